"""From a spec to a finished run."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bvar_core import __version__
from bvar_core.data.advice import cautions, uncentred_cautions
from bvar_core.data.estimability import idle_terms
from bvar_core.data.roles import roles_of
from bvar_core.data.selection import columns_of
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.folder import stored_data
from bvar_core.forecast.member import Member
from bvar_core.forecast.mixture import mix, nowcast_entry
from bvar_core.forecast.notices import edge_not_learned_from, edge_not_sampled, member_left_out, reading_doubt
from bvar_core.forecast.plausibility import fan_notices, regime_notices
from bvar_core.forecast.prediction import Prediction, predict
from bvar_core.forecast.preparation import prepare, roster
from bvar_core.forecast.run import Run
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.convergence import Convergence
from bvar_core.models.common.notices import (
    conjugate_chosen,
    explosive_draws,
    not_converged,
    prior_tightened,
    sampled_longer,
    threshold_chosen,
)
from bvar_core.models.common.parameters import titled
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.common.tuning import needs_tuning, tuned
from bvar_core.models.estimation import estimate
from bvar_core.models.registry import MODELS
from bvar_core.notices import Notice, as_entries
from bvar_core.progress import Progress, part, silent
from bvar_core.reading.frames import Table, read_table
from bvar_core.reading.months import with_twins_joined
from bvar_core.reading.reader import Dataset, read_dataset
from bvar_core.spec import Spec
from bvar_core.spec.kinds import ENSEMBLE
from bvar_core.spec.roles import ROLES

SAMPLER_VERSION = 3
"""Part of a stored run's id. Raise it whenever the same spec and data would give other numbers."""

_OFTEN_EXPLOSIVE = 0.25
# Of chains that are lengthened unasked.
_MOST_DRAWS, _MOST_NUMBERS = 60_000, 30_000_000


def run(spec: Spec, data: Table | None = None, *, progress: Progress = silent) -> Run:
    """Estimate the model and simulate its forecast.

    Parameters
    ----------
    spec : Spec
    data : DataFrame or Series, optional
        With periods or dates in its index or in a column. It is read, folded and derived from as ``spec.data`` says,
        like a file. Without it, the files in ``spec.data.file`` are read.
    progress : callable, optional
        Called now and then with the share done and the name of the stage. An exception that it raises stops the work.

    Returns
    -------
    Run

    References
    ----------
    docs/methods.md gives the priors and the samplers, and docs/replication.md the papers that they follow.

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> run.paths.shape
    (50000, 12, 2)
    """
    frame, notes = read_data(spec, data)
    if spec.model.kind == ENSEMBLE:
        made = _ensemble(spec, frame, progress)
    else:
        made = _plain(spec, frame, progress)
        made = made.noticing(fan_notices(made))
    progress(1, "Done")
    return made.noticing(map(reading_doubt, notes))


def _plain(asked: Spec, frame: pd.DataFrame, progress: Progress) -> Run:
    spec, sample = prepare(asked, frame)
    if needs_tuning(spec.model):
        spec = tuned(spec, sample, part(progress, 0, 0.05))
    model = MODELS[spec.model.kind]
    posterior, convergence, times = estimate(spec, sample, spec.sampler.seed, part(progress, 0.05, 0.85))
    spec = posterior.spec
    conditions = Conditions.published(sample, spec.forecast.horizon or 1)
    predicted, of_paths = _given_published(posterior, conditions, part(progress, 0.85, 0.95))
    progress(0.95, "Checking the fan")
    said = [
        *sample.notices,
        *(sample.nowcast.notices() if sample.nowcast else ()),
        *cautions(sample),
        *idle_terms(sample, posterior.memory),
    ]
    said += uncentred_cautions(sample, spec.model.prior.intercept if model.terms_enter == "equations" else None)
    said += [*of_paths, *regime_notices(posterior, predicted.paths, predicted.draws)]
    if spec.model.threshold and not (asked.model.threshold and asked.model.threshold.variable):
        chosen = spec.variables[spec.names.index(str(spec.model.threshold.variable))]
        said.append(threshold_chosen(chosen.title, ROLES[roles_of(sample)[chosen.name]].words))
    said += _how_estimated(asked, spec, times)
    summary = _summary(posterior, convergence, said)
    member = Member(model.label, 1.0, spec, sample, conditions, summary, lambda: posterior)
    columns = frame[columns_of(spec, frame)]
    return Run.of(member, asked, columns, predicted.paths, predicted.draws)


def _given_published(
    posterior: Posterior, conditions: Conditions, progress: Progress
) -> tuple[Prediction, list[Notice]]:
    """A crisis in the ragged edge must not leave the fan to a handful of draws: nobody can loosen the data."""
    spec = posterior.spec
    predicted, said = predict(posterior, spec.forecast, conditions, seeds(spec)[1], progress), []
    if {notice.code for notice in predicted.notices} & {"conditions_too_far", "few_draws_fit"}:
        predicted = predict(posterior, spec.forecast, conditions, seeds(spec)[1], progress, learning=False)
        said = [edge_not_learned_from()]
    said += [edge_not_sampled() if each.code == "conditions_not_sampled" else each for each in predicted.notices]
    return predicted, said


def _ensemble(spec: Spec, frame: pd.DataFrame, progress: Progress) -> Run:
    prepare(spec, frame)
    members = roster(spec, frame).members
    outcomes: list[Run | str] = []
    for place, member in enumerate(members):
        own = part(progress, 0.98 * place / len(members), 0.98 * (place + 1) / len(members))
        outcomes.append(member_outcome(member.spec, frame, own))
    return assembled(spec, frame, outcomes)


def member_outcome(spec: Spec, frame: pd.DataFrame, progress: Progress) -> Run | str:
    """A member's run, or why there is none."""
    try:
        return _plain(spec, frame, progress)
    except InputError as error:
        return str(error)
    except np.linalg.LinAlgError:
        return "The estimation met a singular matrix. Use a longer sample or a tighter prior."


def assembled(spec: Spec, frame: pd.DataFrame, outcomes: Sequence[Run | str]) -> Run:
    """An ensemble's run, from the outcome for each member of its roster."""
    planned = roster(spec, frame)
    pairs = list(zip(planned.members, outcomes, strict=True))
    made = [(member, outcome) for member, outcome in pairs if isinstance(outcome, Run)]
    if not made:
        raise InputError(str(outcomes[0]))
    names, weights = [member.name for member, _ in made], [member.weight for member, _ in made]
    mixed = mix(spec, spec, [_as_a_member(spec, outcome) for _, outcome in made], names, weights, spec.forecast.paths)
    failed = [member_left_out(member.name, outcome) for member, outcome in pairs if isinstance(outcome, str)]
    # The default members are given their exclusions, so only the whole sample says why.
    shared = () if spec.model.members else mixed.sample.notices
    return mixed.noticing([*shared, *planned.left_out, *failed, *fan_notices(mixed)])


def _as_a_member(spec: Spec, outcome: Run) -> Run:
    """Base effects are judged on the whole sample. A default member's short window takes any large move for one."""
    if spec.model.members:
        return outcome
    kept = (notice for notice in outcome.notices if notice.code != "base_effects")
    return outcome.with_summary(outcome.summary | as_entries(kept))


def seeds(spec: Spec) -> list[np.random.SeedSequence]:
    """For the estimation and for the paths."""
    return np.random.SeedSequence(spec.sampler.seed).spawn(2)


def simulated_again(plain: Run, conditions: Conditions, progress: Progress = silent) -> Prediction:
    """A plain run's paths under other conditions or to another horizon. Its own give back the very same paths."""
    learning = edge_not_learned_from() not in plain.notices
    return predict(plain.posterior, plain.spec.forecast, conditions, seeds(plain.spec)[1], progress, learning=learning)


def with_more_draws(plain: Run, seconds: float, progress: Progress) -> Run | None:
    """The run with its chains as long as this much rough time allows, its paths not yet simulated again.

    None if that would not even double the draws.
    """
    (member,) = plain.members
    model, spec, schedule = member.model, member.spec, Schedule.of(member.spec)
    draws = _MOST_DRAWS // schedule.chains
    while draws >= 2 * schedule.draws:
        longer = spec.replace(sampler={"draws": draws})
        if model.rough_seconds(longer) <= seconds and model.stored_numbers(longer, member.sample) <= _MOST_NUMBERS:
            break
        draws = draws * 3 // 4
    else:
        return None
    posterior = model.estimate(longer, member.sample, seeds(longer)[0], progress)
    member = replace(member, spec=longer, load_posterior=lambda: posterior)
    return Run.of(member, plain.asked, plain.data, plain.paths, plain.draws)


def read_data(spec: Spec, table: Table | None = None) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The caller's table or else the spec's files as one table, and what the reader wants the user to know."""
    dataset = dataset_for(spec, table)
    return dataset.frame, dataset.warnings


def dataset_for(spec: Spec, table: Table | None = None) -> Dataset:
    files, columns = [Path(file) for file in spec.data.file], spec.columns
    months = spec.nowcast is not None
    reading = spec.data.replace(frequency="Q") if months else spec.data
    if table is not None:
        dataset = read_table(table, reading, columns, with_months=months)
    elif not files:
        raise InputError('The spec names no data. Add a table [data] with file = "your_data.csv".')
    elif (own := stored_data(files, columns)) is not None:
        dataset = read_table(own, reading, columns, with_months=months)
    else:
        dataset = read_dataset(files, reading, months=months)
        # A spec may name a single vintage, such as GDPC1_20241030, as a series of its own.
        if single := [each for each in columns if each not in dataset.frame and each not in dataset.vintages]:
            for layout in ("down", "long") if any(name in single[0] for name in dataset.vintages) else ():
                with suppress(InputError):
                    if single[0] in (apart := read_dataset(files, reading.replace(layout=layout))).frame:
                        dataset = apart
    return replace(dataset, frame=with_twins_joined(dataset.frame, columns)) if months else dataset


def _how_estimated(asked: Spec, spec: Spec, times: int) -> list[Notice]:
    """What was done unasked."""
    given, prior = asked.model.prior, spec.model.prior
    said = [sampled_longer(times)] * (times > 1)
    said += [prior_tightened(len(spec.variables), float(prior.cross))] * (given.cross not in (prior.cross, "auto"))
    return said + [conjugate_chosen()] * bool(prior.conjugate and not given.conjugate)


def _summary(posterior: Posterior, convergence: Convergence, notices: list[Notice]) -> dict[str, Any]:
    spec, sample = posterior.spec, posterior.sample
    explosive = posterior.explosive_share()
    unconverged = [not_converged(titled(spec, convergence.problem))] if convergence.problem else []
    notices = [*unconverged, *notices, *posterior.notices()]
    if explosive > _OFTEN_EXPLOSIVE and not any(variable.transform == "log" for variable in spec.variables):
        notices.append(explosive_draws(explosive))
    return {
        "fanlight": __version__,
        "model": spec.model.kind,
        "variables": spec.names,
        "periods": [str(period) for period in sample.future(spec.forecast.horizon or 1)],
        "sample": [str(sample.periods[0]), str(sample.periods[-1])],
        "excluded": [str(period) for period in sample.periods[sample.excluded]],
        "data_source": ", ".join(Path(file).name for file in spec.data.file),
        "seed": spec.sampler.seed,
        **nowcast_entry(sample, spec.forecast.horizon or 1),
        **as_entries(notices),
        "convergence_warning": unconverged[0].text if unconverged else None,
        "max_rhat": convergence.max_rhat,
        "min_ess": convergence.min_ess,
        "explosive_share": explosive,
        **posterior.summary(),
    }
