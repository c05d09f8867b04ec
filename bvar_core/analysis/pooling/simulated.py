"""A run's distribution in one period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bvar_core.analysis.alignment import varies
from bvar_core.analysis.log_score import Density
from bvar_core.analysis.marginals import Marginal, Point
from bvar_core.analysis.scores import LEVELS
from bvar_core.arrays import Floats
from bvar_core.quantiles import sorted_quantile


@dataclass(frozen=True, eq=False)
class Simulated(Marginal):
    """Probabilities and quantiles are the paths' own. The density is the one that a backtest scores."""

    ordered: Floats
    low: float = -np.inf
    high: float = np.inf

    def cdf(self, x: ArrayLike) -> Floats:
        return np.searchsorted(self.ordered, np.asarray(x), side="right") / len(self.ordered)

    def quantile(self, levels: ArrayLike) -> Floats:
        return sorted_quantile(self.ordered, levels)

    def log_pdf(self, x: ArrayLike) -> Floats:
        x = np.asarray(x)
        return np.where((x >= self.low) & (x <= self.high), self._density.log_pdf(x), -np.inf)

    def log_cdf(self, x: float) -> float:
        return float(self._density.log_cdf(x))

    @cached_property
    def mean(self) -> float:
        return float(self.ordered.mean())

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @cached_property
    def _density(self) -> Density:
        return Density(self.quantile(LEVELS), len(self.ordered))


def marginal_of(ordered: Floats, low: float = -np.inf, high: float = np.inf) -> Marginal:
    """Of values in ascending order, which are known to lie between `low` and `high`."""
    return Simulated(ordered, low, high) if varies(ordered[[0, -1]]) else Point(float(ordered[0]))
