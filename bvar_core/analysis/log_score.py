"""The density that a forecast's quantiles imply. Every log score of simulated paths comes from here.

With z the normal score of a value and Q(z) the quantile, the density is φ(z) / Q'(z). In the body, log Q' is smoothed
from the spacings between quantiles. Where paths run out, each tail is Student's t or normal, as its spacings show.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammaln, log_ndtr, ndtr, ndtri, stdtr, stdtrit

from bvar_core.analysis.scores import LEVELS, NORMAL_SCORES
from bvar_core.arrays import Floats, Ints

EXACT = 10**6
"""The number of paths that stands for quantiles from a formula."""

_STEP = NORMAL_SCORES[1] - NORMAL_SCORES[0]
_MIDDLES = NORMAL_SCORES[:-1] + _STEP / 2
_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2
_PATHS_IN_A_TAIL, _PATHS_BEYOND_A_SPACING = 50, 2
_TAILS_FROM = 1.0
# The first is as good as normal.
_FREEDOMS = np.r_[1e9, 1 / np.linspace(0.01, 0.8, 80)]
_UNSEEN_TAIL = int(np.abs(_FREEDOMS - 5).argmin())
_STUDENT = stdtrit(_FREEDOMS[:, None], LEVELS)


def log_score(quantiles: Floats, outturns: Floats, paths: int = EXACT, floors: Floats | float = -np.inf) -> Floats:
    """The log density at the outturn, or for one at or under `floors` the log probability of that. Higher is better."""
    density, censored = Density(quantiles, paths), outturns <= floors
    scores = density.log_pdf(outturns)
    return (
        np.where(censored, density.log_cdf(np.where(censored, floors, outturns)), scores) if censored.any() else scores
    )


@dataclass(frozen=True)
class _Tail:
    """For each forecast, value = start + scale · (t − from_t) beyond its start, with t a Student variable."""

    start: Floats
    from_t: Floats
    scale: Floats
    freedom: Floats

    def _t(self, x: Floats, cell: Ints) -> Floats:
        return np.clip(self.from_t[cell] + (x - self.start[cell]) / self.scale[cell], -1e150, 1e150)

    def log_pdf(self, x: Floats, cell: Ints) -> Floats:
        t, nu = self._t(x, cell), self.freedom[cell]
        student = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(nu * np.pi) / 2 - (nu + 1) / 2 * np.log1p(t**2 / nu)
        return np.where(nu == _FREEDOMS[0], -(t**2) / 2 - _LOG_ROOT_TWO_PI, student) - np.log(self.scale[cell])

    def log_beyond(self, x: Floats, cell: Ints) -> Floats:
        t, nu = self._t(x, cell), self.freedom[cell]
        return np.where(nu == _FREEDOMS[0], log_ndtr(-t), np.log(np.maximum(stdtr(nu, -t), 1e-300)))


@dataclass(frozen=True, eq=False)
class Density:
    """Of forecasts kept as their quantiles at `LEVELS`, along the last axis. Equal quantiles are a point mass."""

    quantiles: Floats
    paths: int = EXACT

    def log_pdf(self, x: ArrayLike) -> Floats:
        """Of the continuous part. NaN where the forecast or x is."""
        x, cell, z = self._placed(x)
        position = np.clip((z - _MIDDLES[0]) / _STEP, 0, len(_MIDDLES) - 1.001)
        below, share = position.astype(int), position % 1
        slope = (1 - share) * self._log_slopes[cell, below] + share * self._log_slopes[cell, below + 1]
        lower, upper = self._tails
        found = np.where(x >= upper.start[cell], upper.log_pdf(x, cell), -(z**2) / 2 - _LOG_ROOT_TWO_PI - slope)
        found = np.where(-x > lower.start[cell], lower.log_pdf(-x, cell), found)
        return np.where(np.isnan(x + self.quantiles[..., 0]), np.nan, found)

    def log_cdf(self, x: ArrayLike) -> Floats:
        x, cell, z = self._placed(x)
        lower = self._tails[0]
        found = np.where(-x > lower.start[cell], lower.log_beyond(-x, cell), log_ndtr(z))
        return np.where(np.isnan(x + self.quantiles[..., 0]), np.nan, found)

    def _placed(self, x: ArrayLike) -> tuple[Floats, Ints, Floats]:
        """x, the forecast that each value belongs to, and its normal score there."""
        cells = np.arange(len(self._table)).reshape(self.quantiles.shape[:-1])
        values, cell = np.broadcast_arrays(np.asarray(x, dtype=float), cells)
        if cells.ndim:
            passed = (self._table[cell] <= values[..., None]).sum(axis=-1)
        else:
            passed = np.searchsorted(self._table[0], values, side="right")
        below = np.clip(passed - 1, 0, len(_MIDDLES) - 1)
        gap = self._spacings[cell, below]
        left = np.nan_to_num(self._table[cell, below + 1] - values)
        # A floor's mass ends somewhere inside the next spacing, which the one after that locates.
        on_floor = (below > 0) & (self._table[cell, 0] == self._table[cell, below])
        gap = np.where(on_floor, np.maximum(gap, self._spacings[cell, np.minimum(below + 1, len(_MIDDLES) - 1)]), gap)
        return values, cell, NORMAL_SCORES[below + 1] - _STEP * np.clip(left, 0, gap) / np.where(gap > 0, gap, 1)

    @cached_property
    def _table(self) -> Floats:
        return np.nan_to_num(np.asarray(self.quantiles, dtype=float)).reshape(-1, len(LEVELS))

    @cached_property
    def _spacings(self) -> Floats:
        return np.diff(self._table)

    @cached_property
    def _counts(self) -> Floats:
        """Forecast × spacing: the paths in it, or none if it touches a point mass or lies beyond the paths."""
        moving = np.pad(self._spacings > 0, ((0, 0), (1, 1)), constant_values=True)
        seen = self.paths * ndtr(-np.abs(_MIDDLES) - _STEP / 2) >= _PATHS_BEYOND_A_SPACING
        return self.paths * np.diff(LEVELS) * (moving[:, :-2] & moving[:, 1:-1] & moving[:, 2:] & seen)

    @cached_property
    def _log_slopes(self) -> Floats:
        """Forecast × spacing: log Q', by local linear regression. A spacing over n paths is gamma with shape n."""
        counts, n = self._counts, np.maximum(self.paths * np.diff(LEVELS), 1)
        logs = np.log(np.where(self._spacings > 0, self._spacings, self._least_scale[:, None]) / _STEP)
        logs += np.log(n) - digamma(n)
        kernel, distance = _smoother(self.paths)
        s0, s1, s2 = (counts @ (kernel * distance**power) for power in range(3))
        t0, t1 = ((counts * logs) @ (kernel * distance**power) for power in range(2))
        s2 = s2 + 1e-6 * s0
        determinant = s0 * s2 - s1**2
        smooth = np.where(s0 > 1e-3, (s2 * t0 - s1 * t1) / np.where(s0 > 1e-3, determinant, 1), logs)
        # What departs from it by more than chance allows is real, such as a mixture's narrow peak.
        allowed = np.where(counts > 0, 3 / np.sqrt(n), np.inf)
        return np.clip(smooth, logs - allowed, logs + allowed)

    @cached_property
    def _least_scale(self) -> Floats:
        """For a tail that no path shows, as of a forecast that lies all on its floor."""
        return np.maximum(np.ptp(self._table, axis=1), 1e-9 * np.maximum(np.abs(self._table[:, 0]), 1))

    @cached_property
    def _tails(self) -> tuple[_Tail, _Tail]:
        """The lower one is that of the values with their sign changed."""
        lower = self._tail(-self._table[:, ::-1], self._counts[:, ::-1])
        return lower, self._tail(self._table, self._counts)

    def _tail(self, table: Floats, counts: Floats) -> _Tail:
        spacings, outer = np.diff(table), counts * (_MIDDLES > _TAILS_FROM)
        n, rows = np.maximum(outer.sum(axis=1), 1e-9), np.arange(len(table))
        scales = np.maximum((outer * spacings) @ (1 / np.diff(_STUDENT)).T / n[:, None], 1e-300)
        fits = -n[:, None] * np.log(scales) - outer @ np.log(np.diff(_STUDENT)).T
        # Schwarz's criterion: the normal has one parameter fewer.
        fits[:, 0] += np.log(n) / 2
        seen = outer.any(axis=1)
        best = np.where(n >= _PATHS_IN_A_TAIL, fits.argmax(axis=1), _UNSEEN_TAIL)
        scale = np.where(seen, scales[rows, best], self._least_scale)
        # Where a normal tail agrees with the body, all the paths measure its scale.
        overall = (counts * spacings).sum(axis=1) / np.maximum(counts.sum(axis=1), 1e-9) / _STEP
        scale = np.where((best == 0) & (np.abs(overall / scale - 1) < 3 / np.sqrt(n)), overall, scale)
        last = np.searchsorted(NORMAL_SCORES, -ndtri(min(_PATHS_IN_A_TAIL / self.paths, 0.1))) - 1
        # Past a floor that holds nearly every path.
        knot = np.maximum(last, (table == table[:, :1]).sum(axis=1) - 1)
        return _Tail(table[rows, knot], _STUDENT[best, knot], scale, _FREEDOMS[best])


@cache
def _smoother(paths: int) -> tuple[Floats, Floats]:
    """Spacing × the spacing estimated: Gaussian weights, wider where paths are few, and the distances."""
    distance = _MIDDLES[:, None] - _MIDDLES
    widths = (paths * np.exp(-(_MIDDLES**2) / 2 - _LOG_ROOT_TWO_PI)) ** -0.2
    return np.exp(-((distance / widths) ** 2) / 2), distance
