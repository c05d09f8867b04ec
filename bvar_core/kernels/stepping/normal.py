"""Standard normals: many at a time, and confined to a range however far out it lies."""

import math

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import inlined, kernel

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# Beyond this many standard deviations, a bound cuts off less than a double can tell from nothing.
_OUT_OF_REACH = 8.3


@kernel
def fill_normal(out: Floats, rng: np.random.Generator) -> None:
    """Into a contiguous array, faster than NumPy's own loop."""
    flat = out.reshape(-1)
    for i in range(len(flat)):
        flat[i] = rng.standard_normal()


@inlined
def _log_cdf(x: float) -> float:
    if x > -37:
        return math.log(0.5 * math.erfc(-x / math.sqrt(2)))
    return -x * x / 2 - math.log(-x) - LOG_ROOT_TWO_PI + math.log1p(-1 / (x * x))


@inlined
def _quantile(log_share: float) -> float:
    """The x with log Φ(x) = `log_share`, by Halley's method from a rough start in the nearer tail."""
    upper = log_share > -math.log(2)
    tail = math.log(max(-math.expm1(log_share), 1e-300)) if upper else log_share
    x = -math.sqrt(max(-2 * tail - math.log(1 - 4 * math.pi * tail), 0.0))
    for _ in range(3):
        reached = _log_cdf(x)
        slope = math.exp(-reached - x * x / 2 - LOG_ROOT_TWO_PI)
        x -= (reached - tail) / (slope + (reached - tail) * (x + slope) / 2)
    return -x if upper else x


@kernel
def confine(z: float, low: float, high: float) -> tuple[float, float]:
    """The value with z's rank among standard normals between `low` and `high`, and the range's log probability."""
    if low < -_OUT_OF_REACH and high > _OUT_OF_REACH:
        return z, 0.0
    # Mirrored into the left tail, where logs of probabilities stay accurate.
    sign = -1.0 if low > -high else 1.0
    bottom, top = min(sign * low, sign * high), max(sign * low, sign * high)
    log_top = _log_cdf(top)
    inside = 1.0 if bottom == -np.inf else max(-math.expm1(_log_cdf(bottom) - log_top), 1e-300)
    share = max(1 - inside + inside * 0.5 * math.erfc(-sign * z / math.sqrt(2)), 1e-300)
    return sign * min(max(_quantile(log_top + math.log(share)), bottom), top), log_top + math.log(inside)
