"""Everything that can be checked before a run starts."""

import numpy as np
import pandas as pd

from bvar_core import limits
from bvar_core.data.sample import Sample
from bvar_core.data.selection import select_sample
from bvar_core.errors import InputError
from bvar_core.models.common.defaults import default_horizon
from bvar_core.models.common.tuning import longest_lag, needs_tuning, require_least_squares
from bvar_core.models.registry import MODELS
from bvar_core.spec import Spec

# The paths, and the copies made to sort, condition and save them.
_COPIES_OF_PATHS = 4


def prepare(spec: Spec, frame: pd.DataFrame) -> tuple[Spec, Sample]:
    """The spec with its defaults filled in, and its sample. Raises `InputError` for a run that cannot be made."""
    sample = select_sample(spec, frame)
    spec = MODELS[spec.model.kind].complete(spec, sample)
    horizon = spec.forecast.horizon or min(default_horizon(sample) + len(sample.edge), limits.HORIZON)
    spec = spec.replace(forecast={"horizon": horizon})
    lags = longest_lag(spec.model, sample)
    if needs_tuning(spec.model):
        require_least_squares(sample, lags)
    _check_origin(sample, lags if spec.model.threshold is None else max(lags, spec.model.threshold.reach))
    check_size(spec, sample)
    return spec, sample


def estimated_memory(spec: Spec, sample: Sample) -> int:
    """Bytes, at the peak of a run of this completed spec."""
    paths = spec.forecast.paths * (spec.forecast.horizon or 1) * len(spec.variables)
    return 8 * (MODELS[spec.model.kind].stored_numbers(spec, sample) + _COPIES_OF_PATHS * paths)


def check_size(spec: Spec, sample: Sample) -> None:
    m, lags = len(spec.variables), longest_lag(spec.model, sample)
    if m * lags > limits.VARIABLES_TIMES_LAGS:
        raise InputError(
            f"{m} variables times {lags} lags is above the limit of {limits.VARIABLES_TIMES_LAGS}. "
            "Use fewer variables or lags."
        )
    paths, horizon = spec.forecast.paths, spec.forecast.horizon or 1
    if paths * horizon > limits.PATHS_TIMES_HORIZON:
        raise InputError(
            f"{paths:,} paths times a horizon of {horizon} is above the limit of {limits.PATHS_TIMES_HORIZON:,}. "
            f"Use at most {limits.PATHS_TIMES_HORIZON // horizon:,} paths, or a shorter horizon."
        )
    if (needed := estimated_memory(spec, sample)) > limits.RUN_MEMORY_BYTES:
        raise InputError(
            f"This run would need about {needed / 2**30:.1f} GB of memory, and the limit is "
            f"{limits.RUN_MEMORY_BYTES / 2**30:.0f} GB. Keep fewer draws (thinning lengthens a chain at no cost in "
            "memory), or use fewer paths, variables or lags."
        )


def _check_origin(sample: Sample, memory: int) -> None:
    rows, columns = np.nonzero(np.isnan(sample.values[-memory:]))
    if len(rows):
        period = sample.periods[-memory:][rows[-1]]
        raise InputError(
            f"The forecast starts from the last {memory} periods, but '{sample.names[columns[-1]]}' has no value in "
            f"{period}. Fill it in, use fewer lags, or end the sample before the gap."
        )
