"""The Normal-Gamma prior (Griffin and Brown 2010).

β_j ~ N(0, ψ_j v_j), ψ_j ~ Gamma(a, rate aλ²/2), λ² ~ Gamma(b0, rate b1), for given base variances v_j.
"""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Bools, Floats
from bvar_core.kernels.jit import inlined, kernel

# A coefficient this close to zero is zero for every purpose, and its square cannot underflow.
_LEAST_SQUARE = 1e-30


class NormalGamma(NamedTuple):
    local_shape: float
    global_shape: float
    global_rate: float


@kernel
def draw_shrinkage(
    coefficients: Floats,
    base: Floats,
    shrunk: Bools,
    prior: NormalGamma,
    tightness: float,
    variances: Floats,
    rng: np.random.Generator,
) -> float:
    """Redraw the prior `variances` ψ_j v_j of the J `shrunk` coefficients, and return a new λ², the `tightness`.

    ψ_j | β_j, λ² ~ GIG(a − 1/2, χ = β_j² / v_j, ψ = aλ²), in the notation of `draw_gig`.
    λ² | ψ ~ Gamma(b0 + aJ, rate b1 + a Σ_j ψ_j / 2).
    """
    shape, rate = prior.global_shape, prior.global_rate
    for j in range(len(coefficients)):
        if shrunk[j]:
            square = max(coefficients[j] * coefficients[j] / base[j], _LEAST_SQUARE)
            local = draw_gig(prior.local_shape - 0.5, square, prior.local_shape * tightness, rng)
            variances[j] = local * base[j]
            shape += prior.local_shape
            rate += prior.local_shape * local / 2
    return max(rng.standard_gamma(shape) / rate, _LEAST_SQUARE)


@kernel
def draw_gig(power: float, chi: float, psi: float, rng: np.random.Generator) -> float:
    """From the density ∝ z^(power − 1) exp(−(χ/z + ψz)/2).

    log z has a concave log density, so a flat top with two tangents covers it.
    """
    root = np.sqrt(power * power + chi * psi)
    mode = (root + power) / psi if power >= 0 else chi / (root - power)
    down, up = chi / mode / 2, psi * mode / 2
    right, left = _reach(down, up), _reach(up, down)
    right_slope, left_slope = _slope(down, up, right), _slope(up, down, left)
    # Where the tangents cross the top.
    right -= _fall(down, up, right) / right_slope
    left -= _fall(up, down, left) / left_slope
    while True:
        place = rng.random() * (left + right + 1 / left_slope + 1 / right_slope)
        x, cover = place - left, 0.0
        if x > right:
            cover = -np.log(1 - rng.random())
            x = right + cover / right_slope if x - right < 1 / right_slope else -left - cover / left_slope
        # Written so that a NaN ends the loop.
        if not rng.random() >= np.exp(cover - _fall(down, up, x)):
            return mode * np.exp(x)


@inlined
def _fall(down: float, up: float, x: float) -> float:
    """How far the log density of log z lies under its top, at x from the mode."""
    return down * (np.expm1(-x) + x) + up * (np.expm1(x) - x)


@inlined
def _slope(down: float, up: float, x: float) -> float:
    return up * np.expm1(x) - down * np.expm1(-x)


@inlined
def _reach(down: float, up: float) -> float:
    """An x > 0 at which `_fall` is about 1."""
    return min(1 / down + np.sqrt(2 / down), np.log1p(1 / up + np.sqrt(2 / up)))
