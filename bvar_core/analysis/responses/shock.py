"""A structural shock, and responses of a linear system to it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from bvar_core import limits
from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.models.common.posterior import Dynamics
from bvar_core.reading.periods import parse_period

DEFAULT_HORIZONS = {1: 10, 4: 20, 12: 36}


@dataclass(frozen=True)
class Shock:
    variable: int
    size: float = 1.0
    in_units: bool = False
    """Whether `size` is the variable's own move on impact, or else a number of standard deviations."""

    @classmethod
    def of(cls, run: Run, variable: str, size: float | None = None, negative: bool = False) -> Self:
        """Of `size` in the variable's own units, or else of one standard deviation."""
        if size is not None and not (math.isfinite(size) and size):
            raise InputError(f"A shock of size {size:g} does nothing that can be shown. Give a size such as 0.25.")
        return cls(run.index_of(variable), (size or 1.0) * (-1 if negative else 1), size is not None)

    def opposite(self) -> "Shock":
        return Shock(self.variable, -self.size, self.in_units)

    def in_sds(self, impact: Floats) -> Floats:
        """The shock's size under each of these impact matrices."""
        own = impact[:, self.variable, self.variable]
        return self.size / own if self.in_units else np.full(len(own), self.size)


def linear_responses(dynamics: Dynamics, shock: Shock, horizon: int) -> Floats:
    """draws × (horizon + 1) × m, from the impact on."""
    on_impact = dynamics.impact[:, :, shock.variable] * shock.in_sds(dynamics.impact)[:, None]
    return dynamics.responses(horizon + 1, on_impact[:, :, None])[..., 0]


def checked_horizon(run: Run, horizon: int | None) -> int:
    if horizon is None:
        return DEFAULT_HORIZONS[run.sample.per_year]
    if not 0 <= horizon <= limits.HORIZON:
        raise InputError(f"The horizon is {horizon}. Give a number of periods from 0 to {limits.HORIZON}.")
    return horizon


def row_of(run: Run, period: str | None) -> int:
    """The sample's row for a date; the last one for None."""
    periods = run.sample.periods
    if period is None:
        return len(periods) - 1
    asked, first = parse_period(period, periods), periods[max(member.posterior.memory for member in run.members)]
    if not first <= asked <= periods[-1]:
        raise InputError(f"The model was not estimated on {asked}. Give a period from {first} to {periods[-1]}.")
    return int(periods.get_loc(asked))
