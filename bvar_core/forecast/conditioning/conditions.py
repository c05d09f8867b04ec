"""Values and ranges that simulated paths must meet."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.data.gaps import bridges
from bvar_core.data.sample import Sample
from bvar_core.data.transforms import as_logs


@dataclass(frozen=True)
class Sum:
    """A condition on a weighted sum of one variable's cells, such as a level that follows from growth rates."""

    variable: int
    weights: tuple[float, ...]
    """From the forecast's first period on."""
    low: float
    high: float
    sd: float = 0.0
    """Above zero, `low` and `high` are one noisy reading of the sum."""
    compounded: bool = False
    """Whether the cells are percentages that enter as 100 log(1 + y / 100)."""

    def of(self, paths: Floats) -> Floats:
        """Its value in each of ... × H × m paths."""
        return self.terms(paths[..., : len(self.weights), self.variable]) @ np.array(self.weights)

    def terms(self, cells: Floats) -> Floats:
        return as_logs(cells) if self.compounded else cells


@dataclass(frozen=True)
class Conditions:
    low: Floats
    """horizon × variable; −inf where free."""
    high: Floats
    """horizon × variable; inf where free, and equal to `low` for a value."""
    regime: Ints
    """horizon: 1 where a model with regimes must be in its high one, 0 in its low one, −1 where free."""
    sums: tuple[Sum, ...] = ()

    @classmethod
    def free(cls, horizon: int, variables: int) -> Self:
        shape = (horizon, variables)
        return cls(np.full(shape, -np.inf), np.full(shape, np.inf), np.full(horizon, -1))

    @classmethod
    def published(cls, sample: Sample, horizon: int) -> Self:
        """What the data already say of the forecast's first periods."""
        conditions = cls.free(horizon, len(sample.variables))
        known = np.nonzero(~np.isnan(sample.edge[:horizon]))
        conditions.low[known] = conditions.high[known] = sample.edge[known]
        sums = []
        for bridge in bridges(sample):
            steps = np.array(bridge.rows) - len(sample.periods)
            if steps[0] >= 0 and steps[-1] < horizon:
                weights = tuple(np.bincount(steps).astype(float).tolist())
                sums.append(Sum(bridge.variable, weights, bridge.total, bridge.total, compounded=bridge.compounded))
        return replace(conditions, sums=tuple(sums))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], suffix: str = "") -> Self:
        listed = json.loads(str(arrays[f"sums{suffix}"])) if f"sums{suffix}" in arrays else []
        sums = tuple(Sum(**each | {"weights": tuple(each["weights"])}) for each in listed)
        return cls(arrays[f"low{suffix}"], arrays[f"high{suffix}"], arrays[f"regime{suffix}"], sums)

    def arrays(self, suffix: str = "") -> dict[str, np.ndarray]:
        sums = np.array(json.dumps([asdict(each) for each in self.sums]))
        stored = {"low": self.low, "high": self.high, "regime": self.regime, "sums": sums}
        return {name + suffix: values for name, values in stored.items()}

    def reordered(self, places: Sequence[int]) -> "Conditions":
        """For the variables in another order: `places` holds the present place of each."""
        sums = tuple(replace(each, variable=list(places).index(each.variable)) for each in self.sums)
        return Conditions(self.low[:, places], self.high[:, places], self.regime, sums)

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
        last = int(np.flatnonzero(self.bounded.any(axis=1) | (self.regime >= 0)).max(initial=-1))
        return max([last + 1, *(len(each.weights) for each in self.sums)])


@dataclass(frozen=True)
class Conditioned:
    """Equally weighted paths that meet some conditions."""

    paths: Floats
    draws: Ints
    effective_paths: float
    """How many independent paths would be as accurate, given the posterior draws."""
    effective_draws: float
    """How many equally weighted posterior draws the paths rest on."""
    draws_tried: int
