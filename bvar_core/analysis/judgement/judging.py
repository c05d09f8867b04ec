"""From a run and a judgement to a new run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bvar_core.analysis.identification.schemes import Identify, scheme_of
from bvar_core.analysis.judgement import notices
from bvar_core.analysis.judgement.conditions import conditions_for, open_figures, regime_notices, scale_notices
from bvar_core.analysis.judgement.exogenous import assuming, assumptions, without_given
from bvar_core.analysis.judgement.scenarios.causes import Causes, with_causes_checked
from bvar_core.analysis.judgement.scenarios.effects import MEAN_EFFECT, SCENARIO
from bvar_core.analysis.judgement.scenarios.moving import brought_about
from bvar_core.analysis.judgement.statements import Judgement
from bvar_core.analysis.judgement.sums import corrected
from bvar_core.analysis.judgement.tilting import tilt_paths, tilted_values
from bvar_core.analysis.transport import check_can_simulate, check_conditions, density_held, repooled
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.mixture import remixed
from bvar_core.forecast.preparation import check_given, check_paths, check_size
from bvar_core.forecast.run import Run
from bvar_core.forecast.runner import simulated_again, with_more_draws
from bvar_core.notices import as_entries
from bvar_core.progress import Progress, part, silent

_FEW_PATHS, _SMALL_SHARE = 500, 0.05
# Of one core, roughly, for longer chains where few draws fit the conditions.
_SECONDS_FOR_DRAWS = 8.0
_ENTRIES = ("judgement", "judgement_warnings", "effective_sample_size")


def judge(
    run: Run,
    judgement: str | Path | Mapping[str, Any] | Judgement,
    *,
    identify: Identify | None = None,
    progress: Progress = silent,
) -> Run:
    """Make a new run whose paths meet a judgement. Conditions are met first, then those with ``by``, then the tilts.

    Parameters
    ----------
    run : Run
        If it is itself judged, its judgement goes on holding.
    judgement : str, path or dict
        A TOML file of ``[[condition]]``, ``[[regime]]``, ``[[tilt]]`` and ``[[shock]]`` tables, or the same as a
        dictionary.
    identify : str, path or dict, optional
        The shocks that conditions name in ``by``, as for `responses`, unless the judgement has its own.
    progress : callable, optional
        Called now and then with the share done and the name of the stage. An exception that it raises stops the work.

    Returns
    -------
    Run
        Its summary records `judgement` and `effective_sample_size`.

    References
    ----------
    Waggoner and Zha (1999), for conditions. Antolín-Díaz, Petrella and Rubio-Ramírez (2021), for those with ``by``.
    Robertson, Tallman and Whiteman (2005), for tilts.

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> held = fl.judge(run, {"condition": [{"variable": "FEDFUNDS", "period": "2020Q2", "value": 2.0}]})
    >>> float(held.paths[:, 1, 1].mean().round(6))
    2.0
    """
    judgement = checked(run, judgement, identify)
    judged = _imposed(unjudged(run), judgement, progress)
    progress(1, "Done")
    return judged


def _imposed(run: Run, judgement: Judgement, progress: Progress, share: float = 1.0) -> Run:
    """On a run that has none, although its members may. It is itself this `share` of the run being judged."""
    judged, size = run, float(len(run.paths))
    conditions, done = judgement.uncaused.replace(tilt=[]), 0.0
    if conditions.statements:
        count, done = len(run.parts), 0.6 if judgement.caused else 0.9
        met = [
            _conditioned(
                each,
                _for_member(run, each, conditions),
                share * run.members[place].weight,
                part(progress, done * place / count, done * (place + 1) / count),
            )
            for place, each in enumerate(run.parts)
        ]
        judged = repooled(remixed(run, [each for each, _ in met]))
        size = min(1 / sum(member.weight**2 / own for member, (_, own) in zip(run.members, met, strict=True)), size)
    if judgement.caused:
        judged = repooled(brought_about(judged, judgement, part(progress, done, 0.9)))
    said = [*scale_notices(run, without_given(run, judgement)), *regime_notices(run, judgement)]
    said += density_held(run, bool(judgement.condition or judgement.regime), bool(judgement.tilt))
    if judgement.tilt:
        progress(0.9, "Tilting")
        rows, tilted_size = tilt_paths(judged, judgement.tilt, np.random.default_rng([run.spec.sampler.seed, 1]))
        judged, size = judged.with_rows(rows), max(size * tilted_size / len(rows), 1)
        if size < max(min(_FEW_PATHS, len(rows) / 4), _SMALL_SHARE * len(rows)):
            said.append(notices.tilt_too_far(size, len(rows)))
    judged = judged.noticing(said)
    added = [notice.text for notice in judged.notices if notice not in run.notices]
    return judged.with_summary(
        judged.summary | dict(zip(_ENTRIES, (judgement.to_dict(), added, float(size)), strict=True))
    )


def _for_member(run: Run, plain: Run, judgement: Judgement) -> Judgement:
    """Less the conditions on exogenous series that only other members have."""
    foreign = {each.name for each in run.spec.all_exogenous} - {each.name for each in plain.spec.all_exogenous}
    return judgement.replace(condition=[each for each in judgement.condition if each.variable not in foreign])


def _conditioned(plain: Run, judgement: Judgement, share: float, progress: Progress) -> tuple[Run, float]:
    """With its effective sample size. A member's own judgement goes on holding, and stays the one on its record."""
    if (own := judgement_of(plain)).statements:
        both = _imposed(unjudged(plain), Judgement.of([*own.statements, *judgement.statements]), progress, share)
        return both.with_summary(both.summary | {"judgement": own.to_dict()}), both.summary["effective_sample_size"]
    judged, judgement = assuming(plain, assumptions(plain, judgement)), without_given(plain, judgement)
    conditions = conditions_for(plain, judgement)
    met, said = simulated_again(judged, conditions, part(progress, 0, 0.4)), []
    if met.accuracy.wants_draws(share) and (
        longer := with_more_draws(judged, share * _SECONDS_FOR_DRAWS, part(progress, 0.4, 0.7))
    ):
        judged, met = longer, simulated_again(longer, conditions, part(progress, 0.7, 1))
        said.append(notices.chains_lengthened(longer.posterior.n_draws))
    judged = judged.with_paths(met.paths, met.draws, conditions).noticing(
        [*met.remarks, *met.accuracy.doubts(share), *said]
    )
    judged = corrected(judged, open_figures(plain, judgement))
    added = [notice.text for notice in judged.notices if notice not in plain.notices]
    return judged.with_summary(judged.summary | {"judgement_warnings": added}), met.effective_size


def checked(run: Run, given: str | Path | Mapping[str, Any] | Judgement, identify: Identify | None = None) -> Judgement:
    """The run's own judgement and the given one together. Quickly raises whatever can be told without simulating."""
    new = Judgement.from_toml(Path(given)) if isinstance(given, str | Path) else Judgement.parse(given)
    if not new.statements:
        raise InputError("The judgement is empty. Add a [[condition]], a [[tilt]] or a [[regime]].")
    new = new if identify is None else new.naming(scheme_of(run, identify))
    # A `Judgement` may come from a browser, and brings its instruments with it.
    folder = Path(given).parent if isinstance(given, str | Path) else Path() if isinstance(given, Mapping) else None
    new = with_causes_checked(run, new, folder)
    check_conditions(run, [each.variable for each in new.condition])
    whole = Judgement.of([*judgement_of(run).statements, *new.statements])
    if whole.regime and not any("regimes" in member.model.supports for member in run.members):
        raise InputError(
            f"The {run.label} run has no regimes. Remove the statement about the regime, or judge a threshold VAR."
        )
    for each in run.parts:
        own = Judgement.of([*judgement_of(each).statements, *whole.statements])
        assumptions(each, own)
        conditions_for(each, without_given(run, own.uncaused))
        conditions_for(each, Judgement(condition=own.caused))
    Causes.of(whole)
    for tilt in whole.tilt:
        tilted_values(run, tilt)
    return whole


def judgement_of(run: Run) -> Judgement:
    return Judgement.parse(run.summary.get("judgement", {}))


def extend(run: Run, horizon: int, progress: Progress = silent) -> Run:
    """The same estimate and judgement, simulated afresh to a longer horizon."""
    if horizon <= len(run.periods):
        return run
    check_paths(run.spec.replace(forecast={"horizon": horizon}))
    for member in run.members:
        check_size(member.spec.replace(forecast={"horizon": horizon}), member.sample)
    return _afresh(run, horizon, judgement_of(run), progress)


def unjudged(run: Run) -> Run:
    """A plain run's seed gives back the very paths that the judgement was first imposed on."""
    return _afresh(run, len(run.periods), Judgement(), silent) if "judgement" in run.summary else run


def _afresh(run: Run, horizon: int, judgement: Judgement, progress: Progress) -> Run:
    check_can_simulate(run)
    said = run.summary.get("judgement_warnings", [])
    summary = {key: value for key, value in run.summary.items() if key not in (*_ENTRIES, SCENARIO, MEAN_EFFECT)}
    bare = run.with_summary(summary | as_entries(notice for notice in run.notices if notice.text not in said))
    if run.is_mixture:
        fresh = remixed(
            bare, [_afresh(each, horizon, judgement_of(each), part(progress, 0, 0.3)) for each in run.parts]
        )
    else:
        bare = assuming(bare, bare.asked.exogenous)
        check_given(bare.sample, horizon)
        conditions = Conditions.published(run.sample, horizon)
        free = simulated_again(bare, conditions, part(progress, 0, 0.3))
        fresh = bare.with_paths(free.paths, free.draws, conditions)
    fresh = repooled(fresh)
    return _imposed(fresh, judgement, part(progress, 0.3, 1)) if judgement.statements else fresh
