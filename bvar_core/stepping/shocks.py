"""How large the shocks are."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.stepping.arrays import TAIL_REACH, ShockArrays
from bvar_core.stepping.mean import floats

_TAIL_POINTS = 2049


@dataclass(frozen=True)
class Volatility:
    """Each shock's log variance: h_t = min(level + persistence · (h_{t−1} − level) + step · normal, ceiling).

    All are G × m. A persistence of one makes it a random walk.
    """

    last: Floats
    level: Floats
    persistence: Floats
    step: Floats
    ceiling: Floats

    def next_log_variances(self, rng: np.random.Generator) -> Floats:
        moved = self.persistence * (self.last - self.level) + self.step * rng.standard_normal(self.last.shape)
        return np.minimum(self.level + moved, self.ceiling)

    def subset(self, entries: Ints) -> "Volatility":
        return Volatility(*(values[entries] for values in vars(self).values()))


@dataclass(frozen=True)
class ShockLaw:
    """The surprise in y_t is root · e_t, where e_jt = exp(h_jt / 2) · a normal or t variate, each j by itself."""

    roots: Floats
    """G × R × T × m × m."""
    volatility: Volatility | None = None
    """Without it, h is zero."""
    degrees_of_freedom: Floats | None = None
    """G × m, for t shocks. Each distinct value is tabulated, so they should come from a grid."""

    @classmethod
    def constant(
        cls, roots: Floats, volatility: Volatility | None = None, degrees_of_freedom: Floats | None = None
    ) -> "ShockLaw":
        """One regime whose root does not change, from G × m × m."""
        return cls(roots[:, None, None], volatility, degrees_of_freedom)

    @property
    def is_gaussian(self) -> bool:
        return self.volatility is None and self.degrees_of_freedom is None


def shock_arrays(law: ShockLaw) -> ShockArrays:
    volatility = list(vars(law.volatility).values()) if law.volatility else [np.empty((0, 0))] * 5
    rows: Ints = np.empty((0, 0), dtype=np.int64)
    scales: Floats = np.empty((0, 0))
    if law.degrees_of_freedom is not None:
        distinct, places = np.unique(law.degrees_of_freedom, return_inverse=True)
        rows = places.reshape(law.degrees_of_freedom.shape).astype(np.int64)
        scales = np.array([_tail_scales(float(value)) for value in distinct])
    last, level, persistence, step, ceiling = map(floats, volatility)
    return ShockArrays(floats(law.roots), last, level, persistence, step, ceiling, rows, scales)


@cache
def _tail_scales(degrees: float) -> Floats:
    """√(ν / χ²_ν) at the ranks of evenly spaced normal scores: times a normal, it makes a t variate."""
    # SciPy takes longer to import than a small model with normal shocks takes to run.
    from scipy.special import gammaincinv, ndtr

    if np.isinf(degrees):
        return np.ones(_TAIL_POINTS)
    ranks = ndtr(-np.linspace(-TAIL_REACH, TAIL_REACH, _TAIL_POINTS))
    return np.sqrt(degrees / (2 * gammaincinv(degrees / 2, ranks)))
