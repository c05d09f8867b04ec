"""The transformations a variable can enter a model with."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.reading.periods import periods_per_year


@dataclass(frozen=True)
class Transformation:
    description: str
    unit: str
    formula: Callable[[pd.Series, pd.Series, int], pd.Series]
    """Of the value, the earlier value it is compared with, and the periods in a year."""
    needs_positive: bool = True
    compares: bool = True
    yearly: bool = False
    compounds: bool = False
    """Whether it takes `as_logs` for its values to add up over periods."""

    def reach(self, per_year: int) -> int:
        """How many periods back the earlier value lies."""
        return per_year if self.yearly else int(self.compares)


TRANSFORMATIONS = {
    "level": Transformation("As it is", "", lambda x, _, f: x, needs_positive=False, compares=False),
    "log": Transformation("Log level", "100 × log", lambda x, _, f: 100 * np.log(x), compares=False),
    "diff": Transformation("Change", "change", lambda x, b, f: x - b, needs_positive=False),
    "log_diff": Transformation("Log growth", "%", lambda x, b, f: 100 * np.log(x / b)),
    "log_diff_annualised": Transformation(
        "Log growth, annualised", "%, annualised", lambda x, b, f: 100 * f * np.log(x / b)
    ),
    "growth": Transformation("Growth on the period before", "%", lambda x, b, f: 100 * (x / b - 1), compounds=True),
    "growth_annualised": Transformation(
        "Growth, compounded to a year", "%, annualised", lambda x, b, f: 100 * ((x / b) ** f - 1), compounds=True
    ),
    "growth_yoy": Transformation(
        "Growth on a year before", "%, year on year", lambda x, b, f: 100 * (x / b - 1), yearly=True, compounds=True
    ),
}


def transformed(series: pd.Series, transform: str) -> pd.Series:
    """The series after the transformation; missing wherever that is undefined."""
    rule, per_year = TRANSFORMATIONS[transform], periods_per_year(series.index)
    values, reach = series.to_numpy(dtype=float, na_value=np.nan), rule.reach(per_year)
    values = np.where(values > 0, values, np.nan) if rule.needs_positive else values
    before = np.concatenate([np.full((reach, *values.shape[1:]), np.nan), values])[: len(values)]
    with np.errstate(all="ignore"):
        result = rule.formula(values, before, per_year)
    result = np.where(np.isfinite(result), result, np.nan)
    if isinstance(series, pd.DataFrame):
        return pd.DataFrame(result, series.index, series.columns)
    return pd.Series(result, series.index, name=series.name)


def as_logs(growth: Floats) -> Floats:
    """Percentage changes as 100 times log changes. Under −100% nothing is left."""
    return 100 * np.log(np.maximum(1 + growth / 100, 1e-12))


def levels_of(values: Floats, published: Floats, transform: str, per_year: int, past: Floats | None = None) -> Floats:
    """The levels in `past`, then those that N × periods values imply. A level that is `published` (not NaN) stands."""
    rule, share = TRANSFORMATIONS[transform], 1 / per_year if transform.endswith("annualised") else 1
    reach, logs, first = rule.reach(per_year), rule.needs_positive, 0 if past is None else past.shape[1]
    # Column-major, since this and all that follows work period by period.
    levels = np.empty((len(values), first + values.shape[1]), order="F")
    levels[:, :first] = past
    levels[:, first:] = np.exp((as_logs(values) if rule.compounds else values) * (share / 100)) if logs else values
    for period, known in enumerate(published, first):
        if not np.isnan(known):
            levels[:, period] = known
        elif reach:
            before = levels[:, period - reach] if period >= reach else np.nan
            (np.multiply if logs else np.add)(levels[:, period], before, out=levels[:, period])
    return levels
