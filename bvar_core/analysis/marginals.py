"""The distribution of one variable in one period, in the forms that official fans and runs give it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from bvar_core.arrays import Floats

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
SCORES = np.linspace(-7, 7, 2801)
"""The normal scores at whose levels a distribution is tabulated."""
LEVELS = ndtr(SCORES)


class Marginal(ABC):
    """Every method takes a number or an array. A distribution may have point masses."""

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of a value at or below x."""

    @abstractmethod
    def quantile(self, levels: ArrayLike) -> Floats: ...

    @abstractmethod
    def log_pdf(self, x: ArrayLike) -> Floats:
        """Of the continuous part."""

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def pdf(self, x: ArrayLike) -> Floats:
        return np.exp(self.log_pdf(x))

    def log_cdf(self, x: float) -> float:
        return float(np.log(np.maximum(self.cdf(x), np.finfo(float).tiny)))

    def mass_at(self, x: float) -> float:
        """The probability of exactly x, where x is an end of the support."""
        low, high = self.support
        if x == low:
            return float(self.cdf(x))
        return float(1 - self.cdf(np.nextafter(x, -np.inf))) if x == high else 0.0

    def log_score(self, outturn: float, floor: float = -np.inf) -> float:
        """The log of the density at the outturn, or of the point mass if it lands on one.

        For an outturn on or under `floor`, the log of the probability of that.
        """
        if outturn <= floor:
            return self.log_cdf(floor)
        mass = self.mass_at(outturn)
        return float(np.log(mass) if mass > 1e-9 else self.log_pdf(outturn))


@dataclass(frozen=True)
class Point(Marginal):
    """A value that is known."""

    value: float

    def cdf(self, x: ArrayLike) -> Floats:
        return (np.asarray(x) >= self.value).astype(float)

    def quantile(self, levels: ArrayLike) -> Floats:
        return np.full(np.shape(levels), self.value)

    def log_pdf(self, x: ArrayLike) -> Floats:
        return np.full(np.shape(x), -np.inf)

    @property
    def mean(self) -> float:
        return self.value

    @property
    def support(self) -> tuple[float, float]:
        return self.value, self.value


@dataclass(frozen=True)
class TwoPieceNormal(Marginal):
    """Halves of two normal densities, joined at the mode. Equal halves make a normal."""

    mode: float
    left: float
    right: float

    @classmethod
    def published(cls, mode: float, uncertainty: float, skew: float) -> Self:
        """From the Bank of England's parameters, whose skew is the mean less the mode."""
        gap = skew * np.sqrt(np.pi / 2)
        product = (uncertainty**2 + uncertainty * np.sqrt(uncertainty**2 + 2 * gap**2)) / 2
        total = np.sqrt(gap**2 + 4 * product)
        return cls(float(mode), float(total - gap) / 2, float(total + gap) / 2)

    def cdf(self, x: ArrayLike) -> Floats:
        gap, total = np.asarray(x) - self.mode, self.left + self.right
        below = 2 * self.left / total * ndtr(gap / self.left)
        return np.where(gap < 0, below, 1 - 2 * self.right / total * ndtr(-gap / self.right))

    def quantile(self, levels: ArrayLike) -> Floats:
        levels, total = np.asarray(levels, dtype=float), self.left + self.right
        below = self.left * ndtri(np.minimum(levels * total / (2 * self.left), 0.5))
        above = self.right * ndtri(np.minimum((1 - levels) * total / (2 * self.right), 0.5))
        return self.mode + below - above

    def log_pdf(self, x: ArrayLike) -> Floats:
        gap = np.asarray(x) - self.mode
        score = gap / np.where(gap < 0, self.left, self.right)
        return -(score**2) / 2 - _LOG_ROOT_TWO_PI - np.log((self.left + self.right) / 2)

    @property
    def mean(self) -> float:
        return float(self.mode + np.sqrt(2 / np.pi) * (self.right - self.left))


@dataclass(frozen=True, eq=False)
class QuantileCurve(Marginal):
    """A monotone curve through quantiles against their normal scores; straight at both ends, so the tails are normal.

    The quantiles of a normal give back that normal. Equal neighbouring quantiles make a point mass.
    """

    scores: Floats
    """Ascending; at least two."""
    values: Floats
    """Not descending, and not all equal."""

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Floats]:
        """Scores, values and slopes, finely enough spaced for linear interpolation."""
        from scipy.interpolate import CubicHermiteSpline, CubicSpline, PchipInterpolator

        scores = np.union1d(self.scores, SCORES[np.abs(SCORES[:, None] - self.scores).min(axis=1) > 1e-6])
        inside = np.clip(scores, self.scores[0], self.scores[-1])
        secants = np.diff(self.values) / np.diff(self.scores)
        curve = CubicSpline(self.scores, self.values, bc_type="natural")
        # The spline has the smoother density, but overshoots where neighbouring bands differ much in width.
        if secants.min() == 0 or curve(inside, 1).min() < secants.min() / 2:
            slopes = PchipInterpolator(self.scores, self.values)(self.scores, 1)
            slopes[[0, -1]] = secants[[0, -1]]
            curve = CubicHermiteSpline(self.scores, self.values, slopes)
        slopes = np.where(curve(inside, 1) > 1e-9 * secants.max(), curve(inside, 1), 0)
        values = curve(inside)
        values[np.searchsorted(scores, self.scores)] = self.values
        values = np.clip(values, self.values[0], self.values[-1]) + slopes * (scores - inside)
        return scores, np.maximum.accumulate(values), slopes

    def _score(self, x: ArrayLike) -> Floats:
        scores, values, slopes = self._table
        beyond = np.asarray(x) - np.clip(x, values[0], values[-1])
        with np.errstate(divide="ignore", invalid="ignore"):
            tail = np.where(beyond == 0, 0, beyond / np.where(beyond < 0, slopes[0], slopes[-1]))
        return np.interp(np.asarray(x), values, scores) + tail

    def cdf(self, x: ArrayLike) -> Floats:
        return ndtr(self._score(x))

    def quantile(self, levels: ArrayLike) -> Floats:
        scores, values, _ = self._table
        return np.interp(ndtri(levels), scores, values)

    def log_pdf(self, x: ArrayLike) -> Floats:
        scores, _, slopes = self._table
        score = self._score(x)
        slope = np.interp(score, scores, slopes)
        return np.where(slope > 0, -(score**2) / 2 - _LOG_ROOT_TWO_PI - np.log(np.where(slope > 0, slope, 1)), -np.inf)

    @property
    def mean(self) -> float:
        scores, values, _ = self._table
        return float(np.trapezoid(values * np.exp(-(scores**2) / 2 - _LOG_ROOT_TWO_PI), scores))

    @property
    def support(self) -> tuple[float, float]:
        first, last = np.diff(self.values)[[0, -1]]
        return -np.inf if first else float(self.values[0]), np.inf if last else float(self.values[-1])
