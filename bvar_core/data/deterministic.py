"""The constant, trend and dummies of a model, and the series that it takes as given."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.data.exogenous import Given
from bvar_core.errors import InputError
from bvar_core.reading.periods import PERIOD_NOUNS, parse_period, periods_per_year
from bvar_core.spec import Deterministic


@dataclass(frozen=True)
class Terms:
    sample: pd.PeriodIndex
    trend: bool = False
    seasonal: bool = False
    steps: tuple[pd.Period, ...] = ()
    pulses: tuple[pd.Period, ...] = ()
    given: tuple[Given, ...] = ()

    @property
    def names(self) -> list[str]:
        return list(self._columns(self.sample[:1]))

    @property
    def regular(self) -> int:
        """How many terms come before the steps, pulses and given series. A lag of one is a combination of them."""
        return self.deterministic - len(self.steps) - len(self.pulses)

    @property
    def deterministic(self) -> int:
        """How many terms come before the given series, which always enter the equations and never a baseline."""
        return len(self.names) - sum(1 + each.settings.lags for each in self.given)

    def at(self, periods: pd.PeriodIndex) -> Floats:
        """periods × q, with the constant first."""
        return np.column_stack(list(self._columns(periods).values())).astype(float)

    def _columns(self, periods: pd.PeriodIndex) -> dict[str, Floats]:
        time, per_year = periods.asi8, periods_per_year(periods)
        columns = {"constant": np.ones(len(time))}
        if self.trend:
            # In decades from mid-sample: of the constant's size, so the same prior suits both.
            columns["trend"] = (time - self.sample.asi8.mean()) / (10 * per_year)
        for season in range(1, per_year if self.seasonal else 1):
            # Centred, so that the constant stays the average over the year.
            columns[f"{PERIOD_NOUNS[per_year]} {season + 1}"] = (time % per_year == season) - 1 / per_year
        columns |= {f"step {period}": time >= period.ordinal for period in self.steps}
        columns |= {f"pulse {period}": time == period.ordinal for period in self.pulses}
        return columns | {name: values for each in self.given for name, values in each.columns(periods).items()}


def build_terms(asked: Deterministic, sample: pd.PeriodIndex, given: tuple[Given, ...] = ()) -> Terms:
    def dates(texts: tuple[str, ...], kind: str) -> tuple[pd.Period, ...]:
        periods = sorted({parse_period(text, sample) for text in texts})
        for period in periods:
            if not sample[0] < period <= sample[-1]:
                raise InputError(
                    f"The {kind} dummy at {period} cannot be estimated on a sample from {sample[0]} to {sample[-1]}. "
                    "Give a date inside the sample, or remove the dummy."
                )
        return tuple(periods)

    return Terms(sample, asked.trend, asked.seasonal, dates(asked.steps, "step"), dates(asked.pulses, "pulse"), given)
