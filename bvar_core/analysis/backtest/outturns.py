"""What happened, and which of it counts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.origin import scored_variables
from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.data.exclusions import excluded_periods
from bvar_core.data.transforms import transformed
from bvar_core.reading.periods import parse_period, periods_per_year
from bvar_core.spec import Spec

BY_ORIGIN = ("scales", "shifts", "told")


@dataclass(frozen=True)
class Outturns:
    values: pd.DataFrame
    """period × scored variable."""
    excluded: pd.DataFrame
    """The same shape: true where some model excludes the period, so that all are scored on the same outturns."""
    scales: pd.DataFrame | None = None
    """origin × variable. On the base of an origin's vintage, an outturn is its value times this, plus its shift."""
    shifts: pd.DataFrame | None = None
    told: pd.DataFrame | None = None
    """origin × variable: true where the models were told the next period's figure, which is then no forecast."""

    def after(self, origins: pd.PeriodIndex, horizon: int) -> Floats:
        """origin × horizon × variable; NaN where there is no outturn, or it does not count."""
        found = self.around(origins, np.arange(1, horizon + 1))
        found[:, 0][self.told_at(origins)] = np.nan
        return found

    def around(self, origins: pd.PeriodIndex, steps: Ints) -> Floats:
        """origin × step × variable, on each origin's base."""
        counted = np.where(self.excluded.to_numpy(), np.nan, self.values.to_numpy())
        rows = origins.asi8[:, None] + steps - self.values.index[0].ordinal
        inside = (rows >= 0) & (rows < len(counted))
        scales, shifts = self.bases(origins)
        values = counted[np.where(inside, rows, 0)] * scales[:, None] + shifts[:, None]
        return np.where(inside[..., None], values, np.nan)

    def bases(self, origins: pd.PeriodIndex) -> tuple[Floats, Floats]:
        """The scales and shifts of these origins."""
        return self._at(self.scales, origins, 1.0), self._at(self.shifts, origins, 0.0)

    def told_at(self, origins: pd.PeriodIndex) -> Bools:
        return self._at(self.told, origins, False)

    def _at(self, table: pd.DataFrame | None, origins: pd.PeriodIndex, otherwise: float) -> np.ndarray:
        shape = len(origins), self.values.shape[1]
        return np.full(shape, otherwise) if table is None else table.reindex(origins, fill_value=otherwise).to_numpy()

    def all_counted(self) -> "Outturns":
        return replace(self, excluded=self.excluded & False)

    def left_out(self, origins: pd.PeriodIndex, horizon: int, variables: list[str]) -> pd.PeriodIndex:
        """The periods whose outturns are known and were forecast, but do not count."""
        forecast = np.isin(self.values.index.asi8, origins.asi8[:, None] + np.arange(1, horizon + 1))
        return self.values.index[forecast & (self.excluded & self.values.notna())[variables].any(axis=1).to_numpy()]


def outturns_of(models: Sequence[tuple[Spec, pd.DataFrame]]) -> Outturns:
    first, last = min(frame.index[0] for _, frame in models), max(frame.index[-1] for _, frame in models)
    index = pd.period_range(first, last, name="period")
    series: dict[str, pd.Series] = {}
    excluded = pd.Series(False, index)
    for spec, frame in models:
        frame = frame.reindex(index)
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
