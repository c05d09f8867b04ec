"""From a spec to a finished run."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bvar_core import __version__
from bvar_core.data.advice import cautions
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.prediction import predict
from bvar_core.forecast.preparation import check_size, prepare
from bvar_core.forecast.run import Run
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.common.tuning import needs_tuning, tuned
from bvar_core.models.registry import MODELS
from bvar_core.progress import Progress, part, silent
from bvar_core.reading.reader import read_dataset
from bvar_core.spec import Spec

SAMPLER_VERSION = 1
"""Part of a stored run's id. Raise it whenever the same spec and data would give other numbers."""

_OFTEN_EXPLOSIVE = 0.25


def run(spec: Spec, data: pd.DataFrame | None = None, *, progress: Progress = silent) -> Run:
    """Estimate the model and simulate its forecast.

    `data` has a column per series and a row per period. Without it, the files in `spec.data.file` are read.
    `progress` is called now and then with the share done and the name of the stage.
    """
    frame, notes = (checked_frame(data), ()) if data is not None else read_data(spec)
    spec, sample = prepare(spec, frame)
    if needs_tuning(spec.model):
        spec = tuned(spec, sample, part(progress, 0, 0.05))
    estimation, prediction = seeds(spec)
    posterior = MODELS[spec.model.kind].estimate(spec, sample, estimation, part(progress, 0.05, 0.85))
    conditions = Conditions.from_edge(sample.edge, spec.forecast.horizon or 1)
    predicted = predict(posterior, spec.forecast, conditions, prediction, part(progress, 0.85, 0.95))
    progress(0.95, "Checking convergence")
    summary = _summary(posterior, [*notes, *sample.notes, *cautions(sample), *predicted.notes])
    columns = frame[list(dict.fromkeys(variable.column for variable in spec.variables))]
    progress(1, "Done")
    return Run(spec, columns, sample, predicted.paths, predicted.draws, conditions, summary, lambda: posterior)


def seeds(spec: Spec) -> list[np.random.SeedSequence]:
    """For the estimation and for the paths."""
    return np.random.SeedSequence(spec.sampler.seed).spawn(2)


def extend(original: Run, horizon: int, progress: Progress = silent) -> Run:
    """The same estimate and conditions, simulated afresh to a longer horizon."""
    if horizon <= len(original.periods):
        return original
    if original.summary.get("judgement", {}).get("tilt"):
        raise InputError(
            "This run is tilted, and new paths would lose the tilt. Extend the run it came from, and judge that."
        )
    spec = original.spec.replace(forecast={"horizon": horizon})
    check_size(spec, original.sample)
    conditions = original.conditions.extended(Conditions.from_edge(original.sample.edge, horizon))
    predicted = predict(original.posterior, spec.forecast, conditions, seeds(spec)[1], progress)
    return original.with_paths(predicted.paths, predicted.draws, conditions)


def read_data(spec: Spec) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The spec's files as one table, and what the reader wants the user to know."""
    if not spec.data.file:
        raise InputError('The spec names no data. Add a table [data] with file = "your_data.csv".')
    dataset = read_dataset([Path(file) for file in spec.data.file], spec.data)
    return dataset.frame, dataset.warnings


def checked_frame(data: pd.DataFrame) -> pd.DataFrame:
    """A caller's own table in the form that the reader gives."""
    index = data.index
    if not isinstance(index, pd.PeriodIndex) or index.freqstr not in ("Y-DEC", "Q-DEC", "M") or index.empty:
        raise InputError(
            "The data need a calendar-year, quarterly or monthly PeriodIndex. Convert dates with "
            "`data.to_period('Q')`, or read the file with `bvar_core.read`."
        )
    if index.has_duplicates or data.columns.has_duplicates:
        repeated = [*index[index.duplicated()], *data.columns[data.columns.duplicated()]][0]
        raise InputError(f"'{repeated}' appears twice in the data. Keep one of the two.")
    numbers = data.apply(pd.to_numeric, errors="coerce").astype(float).rename(columns=str)
    return numbers.where(np.isfinite(numbers)).reindex(pd.period_range(index.min(), index.max(), name="period"))


def _summary(posterior: Posterior, notes: list[str]) -> dict[str, Any]:
    spec, sample = posterior.spec, posterior.sample
    convergence, explosive = posterior.convergence(), posterior.explosive_share()
    unconverged = convergence.problem and f"This run has not converged: {convergence.problem}. Run it longer."
    warnings = [*filter(None, [unconverged]), *notes, *posterior.warnings()]
    if explosive > _OFTEN_EXPLOSIVE and not any(variable.transform == "log" for variable in spec.variables):
        warnings.append(
            f"{explosive:.0%} of the posterior draws have explosive dynamics, which widens the fan at long horizons. "
            "No path was trimmed."
        )
    return {
        "fanlight": __version__,
        "model": spec.model.kind,
        "variables": spec.names,
        "periods": [str(period) for period in sample.future(spec.forecast.horizon or 1)],
        "sample": [str(sample.periods[0]), str(sample.periods[-1])],
        "excluded": [str(period) for period in sample.periods[sample.excluded]],
        "data_source": ", ".join(Path(file).name for file in spec.data.file),
        "seed": spec.sampler.seed,
        "warnings": warnings,
        "convergence_warning": unconverged,
        "max_rhat": convergence.max_rhat,
        "min_ess": convergence.min_ess,
        "explosive_share": explosive,
        **posterior.summary(),
    }
