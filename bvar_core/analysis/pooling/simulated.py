"""A run's distribution in one period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from bvar_core.analysis.alignment import varies
from bvar_core.analysis.marginals import Marginal, Point, QuantileCurve
from bvar_core.arrays import Floats
from bvar_core.quantiles import sorted_quantile

# Normal scores of the quantiles that the density is drawn through: further apart where paths are few.
_KNOTS = np.array([0.55, 1.1, 1.7, 2.3])
_PATHS_BEYOND_LAST_KNOT = 50


@dataclass(frozen=True, eq=False)
class Simulated(Marginal):
    """Probabilities and quantiles are the paths' own. The density is that of a smooth curve through some quantiles.

    A kernel density would not do for a logarithmic pool: beyond the last path it falls at the kernel's rate, so the
    run would overrule any fan that lies out there.
    """

    ordered: Floats
    low: float = -np.inf
    high: float = np.inf

    def cdf(self, x: ArrayLike) -> Floats:
        return np.searchsorted(self.ordered, np.asarray(x), side="right") / len(self.ordered)

    def quantile(self, levels: ArrayLike) -> Floats:
        return sorted_quantile(self.ordered, levels)

    def log_pdf(self, x: ArrayLike) -> Floats:
        x = np.asarray(x)
        return np.where((x >= self.low) & (x <= self.high), self._curve.log_pdf(x), -np.inf)

    @cached_property
    def mean(self) -> float:
        return float(self.ordered.mean())

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @cached_property
    def _curve(self) -> QuantileCurve:
        last = -ndtri(min(_PATHS_BEYOND_LAST_KNOT / len(self.ordered), 0.1))
        upper = np.r_[_KNOTS[last - 0.4 > _KNOTS], last]
        scores = np.r_[-upper[::-1], 0, upper]
        if on_floor := float(self.cdf(self.low)):
            # The curve starts where the floor's point mass ends.
            scores = np.r_[ndtri(on_floor), scores[scores > ndtri(on_floor) + 0.3]]
        values, distinct = np.unique(np.r_[self.quantile(ndtr(scores))], return_index=True)
        scores = scores[distinct]
        if on_floor:
            values[0] = self.low
        if len(values) < 2:
            scores, values = np.r_[scores, scores + 1], np.r_[values, values + np.ptp(self.ordered)]
        return QuantileCurve(scores, values)


def marginal_of(ordered: Floats, low: float = -np.inf, high: float = np.inf) -> Marginal:
    """Of values in ascending order, which are known to lie between `low` and `high`."""
    return Simulated(ordered, low, high) if varies(ordered[[0, -1]]) else Point(float(ordered[0]))
