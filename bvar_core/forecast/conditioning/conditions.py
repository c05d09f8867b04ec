"""Values and ranges that simulated paths must meet."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Conditions:
    low: Floats
    """horizon × variable; −inf where free."""
    high: Floats
    """horizon × variable; inf where free, and equal to `low` for a value."""
    regime: Ints
    """horizon: 1 where a TVAR must be in its high regime, 0 in its low one, −1 where free."""

    @classmethod
    def free(cls, horizon: int, variables: int) -> Self:
        shape = (horizon, variables)
        return cls(np.full(shape, -np.inf), np.full(shape, np.inf), np.full(horizon, -1))

    @classmethod
    def from_edge(cls, edge: Floats, horizon: int) -> Self:
        """Values wherever `edge`, which starts at the first forecast period, is not NaN."""
        conditions = cls.free(horizon, edge.shape[1])
        known = np.nonzero(~np.isnan(edge[:horizon]))
        conditions.low[known] = conditions.high[known] = edge[known]
        return conditions

    def extended(self, longer: "Conditions") -> "Conditions":
        """These conditions, followed by those of `longer` in the periods beyond them."""
        pairs = zip(vars(self).values(), vars(longer).values(), strict=True)
        return Conditions(*(np.concatenate([own, other[len(own) :]]) for own, other in pairs))

    @property
    def fixed(self) -> Bools:
        return self.low == self.high

    @property
    def bounded(self) -> Bools:
        """The cells with a value or a range."""
        return np.isfinite(self.low) | np.isfinite(self.high)

    @property
    def span(self) -> int:
        """The number of periods up to and including the last one with a condition."""
        return int(np.flatnonzero(self.bounded.any(axis=1) | (self.regime >= 0)).max(initial=-1)) + 1


@dataclass(frozen=True)
class Conditioned:
    """Equally weighted paths that meet some conditions."""

    paths: Floats
    draws: Ints
    effective_size: float
    weighted: bool
    """Whether the posterior draws were weighted by how well they fit the conditions."""
