"""What happened, and which of it counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.origin import cut_at, readjusted, scored_variables
from bvar_core.arrays import Floats
from bvar_core.data.exclusions import excluded_periods
from bvar_core.data.transforms import transformed
from bvar_core.reading.periods import parse_period, periods_per_year
from bvar_core.spec import Spec


@dataclass(frozen=True)
class Outturns:
    values: pd.DataFrame
    """period × scored variable."""
    excluded: pd.DataFrame
    """The same shape: true where some model excludes the period, so that all are scored on the same outturns."""

    def after(self, origins: pd.PeriodIndex, horizon: int) -> Floats:
        """origin × horizon × variable; NaN where there is no outturn, or it is excluded."""
        counted = self.values.mask(self.excluded).to_numpy()
        rows = origins.asi8[:, None] + np.arange(1, horizon + 1) - self.values.index[0].ordinal
        inside = (rows >= 0) & (rows < len(counted))
        return np.where(inside[..., None], counted[np.where(inside, rows, 0)], np.nan)

    def all_counted(self) -> "Outturns":
        return Outturns(self.values, self.excluded & False)

    def left_out(self, origins: pd.PeriodIndex, horizon: int, variables: list[str]) -> pd.PeriodIndex:
        """The periods whose outturns are known and were forecast, but do not count."""
        forecast = np.isin(self.values.index.asi8, origins.asi8[:, None] + np.arange(1, horizon + 1))
        return self.values.index[forecast & (self.excluded & self.values.notna())[variables].any(axis=1).to_numpy()]


def outturns_of(models: Sequence[tuple[Spec, pd.DataFrame]], as_of: pd.Period | None) -> Outturns:
    """With `as_of`, from the data up to then alone."""
    end = as_of or max(frame.index[-1] for _, frame in models)
    index = pd.period_range(min(end, *(frame.index[0] for _, frame in models)), end, name="period")
    series: dict[str, pd.Series] = {}
    excluded = pd.Series(False, index)
    for spec, frame in models:
        frame = (readjusted(spec, cut_at(spec, frame, as_of)) if as_of else frame).reindex(index)
        own = {v.name: transformed(frame[v.column], v.transform) for v in scored_variables(spec)}
        series |= {name: series.get(name, values).fillna(values) for name, values in own.items()}
        periods = index[index >= parse_period(spec.data.start, index)] if spec.data.start else index
        if len(periods):
            history = np.column_stack([own[name][periods] for name in spec.names])
            excluded[periods] |= excluded_periods(spec, periods, history)[0]

    modelled = list(dict.fromkeys(name for spec, _ in models for name in spec.names))
    implied = list(dict.fromkeys(v.name for spec, _ in models for v in scored_variables(spec)[len(spec.names) :]))
    # A year-on-year rate is the sum of a year's changes, and so is spoilt by any of them.
    within_year = excluded.rolling(periods_per_year(index), min_periods=1).max() > 0
    flags = dict.fromkeys(modelled, excluded) | dict.fromkeys(implied, within_year)
    return Outturns(pd.DataFrame(series)[list(flags)], pd.DataFrame(flags))
