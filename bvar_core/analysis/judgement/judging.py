"""From a run and a judgement to a new run."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bvar_core.analysis.judgement.conditions import conditions_for, edge_of, scale_warnings
from bvar_core.analysis.judgement.statements import Judgement
from bvar_core.analysis.judgement.tilting import tilt_paths, tilted_values
from bvar_core.errors import InputError
from bvar_core.forecast import runner
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.prediction import Prediction, predict
from bvar_core.forecast.run import Run
from bvar_core.progress import Progress, part, silent

_FEW_PATHS, _SMALL_SHARE = 500, 0.05
_ENTRIES = ("judgement", "judgement_warnings", "effective_sample_size")


def judge(run: Run, judgement: str | Path | Mapping[str, Any] | Judgement, *, progress: Progress = silent) -> Run:
    """A new run whose paths meet a judgement: a TOML file, or the same tables as a dictionary.

    Conditions are met first, then the tilts. If `run` is itself judged, its judgement goes on holding. The summary
    records `judgement` and `effective_sample_size`.
    """
    judgement = checked(run, judgement)
    run = unjudged(run)
    conditions, warnings, size = conditions_for(run, judgement), scale_warnings(run, judgement), float(len(run.paths))
    if judgement.condition or judgement.regime:
        met = _predicted(run, conditions, part(progress, 0, 0.9))
        run, size, warnings = (
            run.with_paths(met.paths, met.draws, conditions),
            met.effective_size,
            [*warnings, *met.notes],
        )
    if judgement.tilt:
        progress(0.9, "Tilting")
        rows, tilted_size = tilt_paths(run, judgement.tilt, np.random.default_rng([run.spec.sampler.seed, 1]))
        run, size = run.with_paths(run.paths[rows], run.draws[rows], conditions), max(size * tilted_size / len(rows), 1)
        if size < max(min(_FEW_PATHS, len(rows) / 4), _SMALL_SHARE * len(rows)):
            warnings.append(
                f"The tilt leaves an effective sample size of only {size:,.0f} of {len(rows):,} paths: the judgement "
                "is far from the model, and the bands are rough. Simulate more paths, or soften the judgement."
            )
    progress(1, "Done")
    warnings = [warning for warning in warnings if warning not in run.warnings]
    entries = dict(zip(_ENTRIES, (judgement.to_dict(), warnings, float(size)), strict=True))
    return replace(run, summary=run.summary | entries | {"warnings": [*run.warnings, *warnings]})


def checked(run: Run, given: str | Path | Mapping[str, Any] | Judgement) -> Judgement:
    """The run's own judgement and the given one together. Quickly raises whatever can be told without simulating."""
    new = Judgement.from_toml(Path(given)) if isinstance(given, str | Path) else Judgement.parse(given)
    if not new.statements:
        raise InputError("The judgement is empty. Add a [[condition]], a [[tilt]] or a [[regime]].")
    whole = Judgement.of([*judgement_of(run).statements, *new.statements])
    conditions_for(run, whole)
    for tilt in whole.tilt:
        tilted_values(run, tilt)
    return whole


def judgement_of(run: Run) -> Judgement:
    return Judgement.parse(run.summary.get("judgement", {}))


def extend(run: Run, horizon: int, progress: Progress = silent) -> Run:
    """`runner.extend` for any run: a judgement, tilts included, is imposed again on the longer paths."""
    judgement = judgement_of(run)
    if not judgement.statements or horizon <= len(run.periods):
        return runner.extend(run, horizon, progress)
    longer = runner.extend(_without_record(run), horizon, part(progress, 0, 0.3))
    return judge(longer, judgement, progress=part(progress, 0.3, 1))


def unjudged(run: Run) -> Run:
    """The same seed gives back the very paths that the judgement was first imposed on."""
    if "judgement" not in run.summary:
        return run
    bare = _without_record(run)
    free = _predicted(bare, bare.conditions, silent)
    return bare.with_paths(free.paths, free.draws, bare.conditions)


def _without_record(run: Run) -> Run:
    summary = {key: value for key, value in run.summary.items() if key not in _ENTRIES}
    summary["warnings"] = [warning for warning in run.warnings if warning not in run.summary["judgement_warnings"]]
    return replace(run, summary=summary, conditions=edge_of(run))


def _predicted(run: Run, conditions: Conditions, progress: Progress) -> Prediction:
    return predict(run.posterior, run.spec.forecast, conditions, runner.seeds(run.spec)[1], progress)
