"""What each member of a mixture forecasts, and where they disagree."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import series_forecast

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
LOW, LOWER_QUARTILE, MEDIAN, UPPER_QUARTILE, HIGH = range(len(LEVELS))
# A lighter member moves the fan too little for its dissent to matter.
_LEAST_WEIGHT = 0.05
_known: WeakKeyDictionary[Run, dict[tuple[str, str], Floats]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Disagreement:
    """Two members, by their places, whose central 50% bands do not overlap in a period."""

    lower: int
    higher: int
    period: int


def member_quantiles(run: Run, variable: str, view: str) -> Floats:
    """member × `LEVELS` × period."""
    if not run.is_mixture:
        raise InputError(f"A {run.label} is one model, and has no members. Choose an ensemble or an average.")
    known = _known.setdefault(run, {})
    if (variable, view) not in known:
        paths = series_forecast(run, variable, view).paths
        own = (paths[run.owners == place] for place in range(len(run.members)))
        known[variable, view] = np.array([np.quantile(each, LEVELS, axis=0) for each in own])
    return known[variable, view]


def disagreement(run: Run, variable: str, view: str) -> Disagreement | None:
    """Of the pairs and periods in which there is one, that with the medians furthest apart."""
    quantiles = member_quantiles(run, variable, view)
    counts = np.array([member.weight >= _LEAST_WEIGHT for member in run.members])
    gaps = quantiles[None, :, LOWER_QUARTILE] - quantiles[:, None, UPPER_QUARTILE]
    # A value that is published or imposed is the same in every member, up to rounding.
    apart = (gaps > 1e-9 * np.abs(quantiles[:, MEDIAN]).max()) & np.outer(counts, counts)[..., None]
    distances = np.where(apart, quantiles[None, :, MEDIAN] - quantiles[:, None, MEDIAN], 0)
    return Disagreement(*map(int, np.unravel_index(distances.argmax(), distances.shape))) if apart.any() else None
