"""A structural shock, and responses of a linear system to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bvar_core import limits
from bvar_core.analysis.identification.identified import identify
from bvar_core.analysis.identification.schemes import inline_scheme
from bvar_core.analysis.identification.shocks import NamedShock, Scheme, identified_with
from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError, suggestion
from bvar_core.forecast.run import Run
from bvar_core.reading.periods import parse_period

DEFAULT_HORIZONS = {1: 10, 4: 20, 12: 36}


@dataclass(frozen=True)
class Shock:
    variable: int
    """Whose own shock it is, or in whose units a named one is measured."""
    size: float = 1.0
    in_units: bool = False
    """Whether `size` is the variable's own move on impact, or else a number of standard deviations."""
    name: str | None = None
    scheme: Scheme = ()
    """For a named shock: it, and those that it is identified with."""

    @classmethod
    def of(
        cls, run: Run, variable: str, size: float | None = None, negative: bool = False, shocks: Sequence[Any] = ()
    ) -> Self:
        """Of `size` in the variable's own units, or else of one standard deviation. One of `shocks` may be named."""
        if size is not None and not (math.isfinite(size) and size):
            raise InputError(f"A shock of size {size:g} does nothing that can be shown. Give a size such as 0.25.")
        scheme, signed = inline_scheme(run, shocks) if shocks else (), (size or 1.0) * (-1 if negative else 1)
        if (named := next((each for each in scheme if each.name == variable), None)) is None:
            if variable not in run.variables:
                known = [*(each.name for each in scheme), *run.variables]
                more = " A named shock needs a file of [[shock]] tables, given with --identify." * (not scheme)
                raise InputError(f"There is no shock or variable '{variable}'. {suggestion(variable, known)}{more}")
            return cls(run.index_of(variable), signed, size is not None)
        signs = named.up + named.down + named.then_up + named.then_down
        if size is not None and signs and named.own not in named.up + named.down:
            raise InputError(
                f"'{variable}' may move '{named.own}' either way on impact, so that cannot give it a size. Leave the "
                "size out, or measure it by a variable that is under up or down."
            )
        return cls(run.index_of(named.own), signed, size is not None, variable, identified_with(scheme, [variable]))

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        scheme = tuple(map(NamedShock.parse, stored.get("scheme", ())))
        return cls(stored["variable"], stored["size"], stored["in_units"], stored.get("name"), scheme)

    def to_dict(self) -> dict[str, Any]:
        named = {"name": self.name, "scheme": [each.to_dict() for each in self.scheme]} if self.name else {}
        return {"variable": self.variable, "size": self.size, "in_units": self.in_units, **named}

    def opposite(self) -> "Shock":
        return replace(self, size=-self.size)

    def in_member(self, run: Run, part: Run) -> "Shock":
        return replace(self, variable=part.index_of(run.variables[self.variable]))

    def impacts(self, plain: Run, row: int = -1, **effort: int) -> tuple[Ints, Floats]:
        """n entries of `Posterior.by_regime`, and the n × regime × m effects at once of one standard deviation."""
        if self.name is None:
            own = np.stack([each.impact[:, :, self.variable] for each in plain.posterior.by_regime(row)], axis=1)
            return np.arange(len(own)), own
        found = identify(plain, self.scheme, row, **effort)
        return found.draws, found.impacts[..., found.names.index(self.name)]

    def sized(self, impacts: Floats) -> Floats:
        """From the ... × m effects of one standard deviation to those of this shock."""
        return self.size * (impacts / impacts[..., [self.variable]] if self.in_units else impacts)


def linear_responses(plain: Run, shock: Shock, horizon: int, row: int = -1, **effort: int) -> Floats:
    """draws × (horizon + 1) × m, from the impact on, of a model without regimes."""
    draws, impacts = shock.impacts(plain, row, **effort)
    return plain.posterior.dynamics(row).subset(draws).responses(horizon + 1, shock.sized(impacts).mT)[..., 0]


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
