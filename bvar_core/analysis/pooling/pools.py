"""The linear and the logarithmic pool of distributions."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bvar_core.analysis.marginals import LEVELS, Marginal, Point
from bvar_core.arrays import Floats

POOLS = {"linear": "Linear", "log": "Logarithmic"}
_GRID = 4001
# A density this far below its peak, in logs, adds nothing to an integral.
_NEGLIGIBLE = 36


def pooled(parts: Sequence[Marginal], weights: Sequence[float], pool: str) -> Marginal:
    """The weights sum to one. Where the parts have no value in common, the logarithmic pool gives way to the linear."""
    weighted = tuple((part, weight) for part, weight in zip(parts, weights, strict=True) if weight > 0)
    if len(weighted) == 1:
        return weighted[0][0]
    low, high = _common_support(weighted)
    if pool == "linear" or low > high:
        return LinearPool(weighted)
    return LogPool(weighted) if low < high else Point(low)


def _common_support(parts: Sequence[tuple[Marginal, float]]) -> tuple[float, float]:
    return max(part.support[0] for part, _ in parts), min(part.support[1] for part, _ in parts)


@dataclass(frozen=True, eq=False)
class _Supervisor(Marginal):
    parts: tuple[tuple[Marginal, float], ...]

    @property
    @abstractmethod
    def _table(self) -> tuple[Floats, Floats]:
        """Ascending values, and the distribution function at each."""

    def quantile(self, levels: ArrayLike) -> Floats:
        values, below = self._table
        return np.interp(np.asarray(levels), below, values)

    def _knots(self) -> Floats:
        return np.unique(np.concatenate([part.quantile(LEVELS) for part, _ in self.parts]))


class LinearPool(_Supervisor):
    """F = Σ w F_i."""

    def cdf(self, x: ArrayLike) -> Floats:
        return np.sum([weight * part.cdf(x) for part, weight in self.parts], axis=0)

    def log_pdf(self, x: ArrayLike) -> Floats:
        return np.logaddexp.reduce([np.log(weight) + part.log_pdf(x) for part, weight in self.parts])

    def mass_at(self, x: float) -> float:
        return sum(weight * part.mass_at(x) for part, weight in self.parts)

    @property
    def mean(self) -> float:
        return sum(weight * part.mean for part, weight in self.parts)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        values = self._knots()
        below = self.cdf(values)
        # A point mass enters twice, at the foot and at the top of its step.
        ends = np.unique([end for part, _ in self.parts for end in part.support if np.isfinite(end)])
        feet = self.cdf(ends) - [self.mass_at(end) for end in ends]
        values, below = np.r_[ends, values, ends], np.r_[feet, below, self.cdf(ends)]
        order = np.lexsort((below, values))
        return values[order], np.maximum.accumulate(below[order])


class LogPool(_Supervisor):
    """f ∝ Π f_i^w, on the values that every part allows.

    On a floor, each part counts with all its probability at or below it, as if it too were censored there.
    """

    def cdf(self, x: ArrayLike) -> Floats:
        return np.interp(np.asarray(x), *self._table, left=0)

    def log_pdf(self, x: ArrayLike) -> Floats:
        return self._log_product(x) - self._integrated[2]

    @property
    def mean(self) -> float:
        values, below = self._table
        return float(np.diff(below) @ (values[1:] + values[:-1]) / 2)

    @property
    def support(self) -> tuple[float, float]:
        return _common_support(self.parts)

    @property
    def _table(self) -> tuple[Floats, Floats]:
        return self._integrated[:2]

    def _log_product(self, x: ArrayLike) -> Floats:
        return np.sum([weight * part.log_pdf(x) for part, weight in self.parts], axis=0)

    @cached_property
    def _integrated(self) -> tuple[Floats, Floats, float]:
        """Values, the distribution function there, and the log of the product's integral."""
        low, high = self.support
        values = np.unique(np.clip(self._knots(), low, high))
        # Parts far apart put the pool between them, where neither has a knot: find it, then tabulate it finely.
        for _ in range(2):
            values = np.union1d(values, np.linspace(values[0], values[-1], _GRID))
            heights = self._log_product(values)
            first, last = np.flatnonzero(heights >= heights.max() - _NEGLIGIBLE)[[0, -1]]
            kept = slice(max(first - 1, 0), last + 2)
            values, heights = values[kept], heights[kept]
        with np.errstate(divide="ignore"):
            on_floor = sum(weight * np.log(part.cdf(low)) for part, weight in self.parts) if low > -np.inf else -np.inf
        peak = max(heights.max(), on_floor)
        density, atom = np.exp(heights - peak), np.exp(on_floor - peak)
        below = atom + np.r_[0, np.cumsum(np.diff(values) * (density[1:] + density[:-1]) / 2)]
        if atom:
            values, below = np.r_[low, low, values], np.r_[0, atom, below]
        return values, below / below[-1], float(peak + np.log(below[-1]))
