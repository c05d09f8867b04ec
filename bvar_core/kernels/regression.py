"""The Gibbs steps of a multivariate regression Y = X B' + E, from its sufficient statistics.

m equations share k regressors, the lags last. `moments` is Z'Z for Z = [X, Y]; B is m × k; `precision` is Σ⁻¹.
Equation i's coefficients have the prior b_i ~ N(b̄_i, P_i⁻¹), and Σ ~ IW(S₀, ν₀). With B stacked by equation:

    B | Σ, Y ~ N(V r, V),   V⁻¹ = diag(P_1, …, P_m) + Σ⁻¹ ⊗ X'X,   r = (P_i b̄_i)_i + vec(X'Y Σ⁻¹)
    Σ | B, Y ~ IW(S₀ + E'E, ν₀ + rows)
"""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Bools, Floats
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import assign, draw_wishart, factorise, inner, solve_lower, solve_upper, span
from bvar_core.kernels.stability import is_stable

_MOST_SLICE_STEPS = 30


class RegressionPrior(NamedTuple):
    """Independent normal equations, and Σ ~ IW(scale, df)."""

    precision: Floats
    """m × k × k."""
    shift: Floats
    """m × k: precision times mean."""
    free: Bools
    """m × k: False for a coefficient that is exactly zero."""
    log_constant: float
    """(log det precision − mean' precision mean) / 2, over the free coefficients."""
    scale: Floats
    df: float
    first_lag: int
    """The column where the lags begin."""


class Conditional(NamedTuple):
    """B given Σ, as N(U⁻¹ whitened, (U'U)⁻¹), with scratch space for drawing from it."""

    factor: Floats
    whitened: Floats
    centre: Floats
    candidate: Floats
    direction: Floats
    companion: Floats
    squares: Floats
    work: Floats


def new_conditional(prior: RegressionPrior) -> Conditional:
    m, k = prior.shift.shape
    n = k - prior.first_lag
    shapes = [(m * k, m * k), (m * k,), (m, k), (m, k), (m, k), (2, n, n), (m, m), (m, m)]
    return Conditional(*(np.zeros(shape) for shape in shapes))


@kernel
def condition(moments: Floats, precision: Floats, prior: RegressionPrior, into: Conditional) -> float:
    """Prepare B | Σ, Y ~ N(V r, V): `into` gets the factor U of V⁻¹ = U'U, and U'⁻¹ r.

    Returns log p(Y | Σ), B integrated out, but for its term −(rows / 2) log det 2πΣ.
    """
    m, k = prior.shift.shape
    factor, whitened, prior_precision, free = into.factor, into.whitened, prior.precision, prior.free
    fit = 0.0
    for i in range(m):
        for a in range(k):
            row, total = i * k + a, prior.shift[i, a]
            for j in range(m):
                total += precision[i, j] * moments[a, k + j]
            whitened[row] = total
            for j in range(i, m):
                weight, offset = precision[i, j], np.uint64(j * k)
                for b in span(0, k):
                    factor[row, offset + b] = weight * moments[a, b]
            offset = np.uint64(i * k)
            for b in span(0, k):
                factor[row, offset + b] += prior_precision[i, a, b]
        for j in range(m):
            fit -= precision[i, j] * moments[k + i, k + j]
    for i in range(m):
        for a in range(k):
            if not free[i, a]:
                row = i * k + a
                for other in range(m * k):
                    factor[row, other] = factor[other, row] = 0.0
                factor[row, row], whitened[row] = 1.0, 0.0
    log_det = factorise(factor)
    solve_lower(factor, whitened)
    for row in range(m * k):
        fit += whitened[row] ** 2
    return prior.log_constant + (fit - log_det) / 2


@kernel
def conditional_mean(given: Conditional, out: Floats) -> None:
    flat = out.reshape(-1)
    for row in range(len(flat)):
        flat[row] = given.whitened[row]
    solve_upper(given.factor, flat)


@kernel
def draw_freely(given: Conditional, free: Bools, out: Floats, rng: np.random.Generator) -> None:
    """out ← B | Σ, Y ~ N(V r, V), stable or not."""
    flat, is_free = out.reshape(-1), free.reshape(-1)
    for row in range(len(flat)):
        flat[row] = given.whitened[row] + rng.standard_normal() if is_free[row] else 0.0
    solve_upper(given.factor, flat)


@kernel
def draw_coefficients(
    given: Conditional, prior: RegressionPrior, stable: bool, coefficients: Floats, rng: np.random.Generator
) -> bool:
    """B | Σ, Y ~ N(V r, V), restricted to stable B if `stable`. Returns False if the first draw was refused.

    After a refusal B moves by an elliptical slice step, so that it mixes even where nearly every draw is unstable.
    The chance of a refusal does not depend on the old B, which keeps this mixture of two steps valid.
    """
    candidate, centre, direction = given.candidate, given.centre, given.direction
    draw_freely(given, prior.free, candidate, rng)
    if not stable or is_stable(candidate, prior.first_lag, given.companion):
        assign(coefficients, candidate)
        return True
    conditional_mean(given, centre)
    draw_freely(given, prior.free, direction, rng)
    angle = 2 * np.pi * rng.random()
    low, high = angle - 2 * np.pi, angle
    for _ in range(_MOST_SLICE_STEPS):
        cos, sin = np.cos(angle), np.sin(angle)
        for i in range(centre.shape[0]):
            for a in range(centre.shape[1]):
                candidate[i, a] = centre[i, a] * (1 - cos - sin) + coefficients[i, a] * cos + direction[i, a] * sin
        if is_stable(candidate, prior.first_lag, given.companion):
            assign(coefficients, candidate)
            break
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = low + (high - low) * rng.random()
    return False


@kernel
def posterior_scale(moments: Floats, coefficients: Floats, prior_scale: Floats, out: Floats, work: Floats) -> None:
    """out ← the prior's scale plus E'E. `work` is m × k."""
    m, k = coefficients.shape
    for i in range(m):
        for a in range(k):
            total = -moments[a, k + i]
            for b in span(0, k):
                total += moments[a, b] * coefficients[i, b]
            work[i, a] = total
        for j in range(i + 1):
            total = moments[k + i, k + j]
            for a in span(0, k):
                total += work[i, a] * coefficients[j, a] - coefficients[i, a] * moments[k + j, a]
            out[i, j] = out[j, i] = total + prior_scale[i, j]


@kernel
def draw_precision(
    moments: Floats,
    rows: float,
    coefficients: Floats,
    prior: RegressionPrior,
    scratch: Conditional,
    precision: Floats,
    rng: np.random.Generator,
) -> float:
    """Σ | B, Y ~ IW(S₀ + E'E, ν₀ + rows), kept as Σ⁻¹. Returns log det Σ, and leaves the scale in `scratch.squares`."""
    posterior_scale(moments, coefficients, prior.scale, scratch.squares, scratch.candidate)
    return draw_wishart(scratch.squares, prior.df + rows, precision, scratch.work, rng)


@kernel
def log_wishart_kernel(scale: Floats, df: float, precision: Floats, log_det: float) -> float:
    """The part of log IW(Σ | scale, df) that depends on Σ."""
    return -((df + len(scale) + 1) * log_det + inner(scale, precision)) / 2
