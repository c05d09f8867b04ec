"""Series that a model is given and does not forecast. They join its deterministic terms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats
from bvar_core.data.transforms import transformed
from bvar_core.errors import InputError, suggestion
from bvar_core.reading.periods import parse_period, spans_of
from bvar_core.spec import Exogenous


@dataclass(frozen=True, eq=False)
class Given:
    settings: Exogenous
    values: pd.Series
    """Transformed, with whatever is assumed. NaN where there is neither."""
    centre: float
    spread: float

    def columns(self, periods: pd.PeriodIndex) -> dict[str, Floats]:
        """In standard deviations from its mean, so that the constant's prior suits it. Unknown values are bridged."""
        known, name = self.values.dropna(), self.settings.name
        standardised = (known.to_numpy() - self.centre) / self.spread
        return {
            f"{name}, lag {lag}" if lag else f"{name}, same period": np.interp(
                periods.asi8 - lag, known.index.asi8, standardised
            )
            for lag in range(self.settings.lags + 1)
        }

    def missing(self, periods: pd.PeriodIndex) -> pd.PeriodIndex:
        return periods[self.values.reindex(periods).isna().to_numpy()]

    def require(self, periods: pd.PeriodIndex) -> None:
        if len(missing := self.missing(periods)):
            raise InputError(
                f"The exogenous series '{self.settings.title}' has no value for {spans_of(missing)}, and it is not "
                "forecast. Give those values, as rows of the data or as assumed values, or shorten the horizon."
            )


def values_of(settings: Exogenous, frame: pd.DataFrame) -> pd.Series:
    if settings.column not in frame.columns:
        raise InputError(f"The data have no column '{settings.column}'. {suggestion(settings.column, frame)}")
    values = transformed(frame[settings.column], settings.transform)
    assumed = assumed_by_period(settings, frame.index)
    return pd.Series(assumed).combine_first(values) if assumed else values


def assumed_by_period(settings: Exogenous, index: pd.PeriodIndex) -> dict[pd.Period, float]:
    """A year's value stands for each of its periods."""
    assumed: dict[pd.Period, float] = {}
    for text, value in (settings.assumed or {}).items():
        span = pd.period_range(parse_period(text, index), parse_period(text, index, last=True))
        assumed |= dict.fromkeys(span, value)
    return assumed


def has_begun(settings: Exogenous, frame: pd.DataFrame) -> pd.Series:
    """For each row of the data, whether the series and its lags have."""
    return values_of(settings, frame).reindex(frame.index).ffill().shift(settings.lags).notna()


def given_over(settings: Exogenous, frame: pd.DataFrame, periods: pd.PeriodIndex, excluded: Bools) -> Given:
    values = values_of(settings, frame)
    own = values.reindex(periods[~excluded]).dropna()
    if not np.ptp(own) > 1e-10 * own.abs().max():
        raise InputError(
            f"The exogenous series '{settings.title}' is constant from {periods[0]} to {periods[-1]}, so its effect "
            "cannot be estimated. Remove it, or choose a sample in which it moves."
        )
    return Given(settings, values, float(own.mean()), float(own.std()))


def neutral_value(settings: Exogenous, values: pd.Series, per_year: int) -> float:
    """For want of an assumption: a level stays where it is, and a change is its average of the last ten years."""
    known = values.dropna()
    return float(known.iloc[-1] if settings.transform in ("level", "log") else known.iloc[-10 * per_year :].mean())
