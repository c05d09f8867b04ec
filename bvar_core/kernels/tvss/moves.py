"""Metropolis moves for the TVSS's parameters with the steady-state path integrated out.

Given the path, the parameters are pinned far more tightly than the data pin them. The posterior also has long ridges,
often with two modes: a series is persistent through its lags, or through its steady state. A move along the difference
of two landmarks, each an average of a stretch of the burn-in, follows such a ridge in one step.

A position is m × (mp + 2m): B, then the upper triangle of Σ, then the upper Cholesky factor of Q.
"""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import assign, factorise, gram, invert, span
from bvar_core.kernels.random_walk import Filtered, Walk, filter_walk, multiply_transposed
from bvar_core.kernels.regression import RegressionPrior, log_wishart_kernel
from bvar_core.kernels.stability import is_stable

_MOVES = 4
_SHARE_RESCALING = 0.25


class Point(NamedTuple):
    """Parameters, and what follows from them for the path."""

    position: Floats
    coefficients: Floats
    precision: Floats
    step_precision: Floats
    innovations: Floats
    """m × n: u_t = ỹ_t − Σ_l B_l ỹ_{t−l}."""
    walk: Walk
    filtered: Filtered
    work: Floats
    """2 × m × m."""


@kernel
def apply_lags(coefficients: Floats, series: Floats, out: Floats) -> None:
    """out ← current values less B · lags."""
    m, k = coefficients.shape
    for i in range(m):
        for t in span(0, out.shape[1]):
            out[i, t] = series[k + i, t]
        for a in range(k):
            coefficient = coefficients[i, a]
            for t in span(0, out.shape[1]):
                out[i, t] -= coefficient * series[a, t]


@kernel
def locate(point: Point) -> None:
    """Set the position from the parameters."""
    m, k = point.coefficients.shape
    position, matrix = point.position, point.work[0]
    for i in range(m):
        for a in range(k):
            position[i, a] = point.coefficients[i, a]
    for block in range(2):
        invert(point.step_precision if block else point.precision, matrix, point.work[1])
        if block:
            factorise(matrix)
        for i in range(m):
            for j in range(m):
                position[i, k + block * m + j] = matrix[i, j] if j >= i else 0.0


@kernel
def evaluate(point: Point, series: Floats, prior: RegressionPrior, step_scale: Floats) -> float:
    """Set everything else from the position, and return its log posterior density up to a constant."""
    m, k = point.coefficients.shape
    position, first, second = point.position, point.work[0], point.work[1]
    total = 0.0
    for i in range(m):
        for a in range(k):
            value = point.coefficients[i, a] = position[i, a]
            total += value * (prior.shift[i, a] - value * prior.precision[i, a, a] / 2)
        for j in range(m):
            first[i, j], second[i, j] = position[i, k + j], position[i, k + m + j]
        if second[i, i] <= 0 or first[i, i] <= 0:
            return -np.inf
        total += (m - i) * np.log(second[i, i])
    gram(second, point.step_precision)
    log_det = invert(point.step_precision, point.step_precision, second)
    total += log_wishart_kernel(step_scale, m + 1.0, point.step_precision, log_det)
    log_det = invert(first, point.precision, second)
    for i in range(m):
        # The factorisation has had to prop up a pivot: Σ is not positive definite.
        if not point.precision[i, i] * first[i, i] < 1e12:
            return -np.inf
    total += log_wishart_kernel(prior.scale, prior.df + point.walk.weights.sum(), point.precision, log_det)
    return total + _observe(point, series) + filter_walk(point.walk, point.step_precision, point.filtered)


@kernel
def _observe(point: Point, series: Floats) -> float:
    """Fill the walk from u_t = A μ_t + ε_t, where A = I − Σ_l B_l. Returns −Σ_t u_t' Σ⁻¹ u_t / 2."""
    m, k = point.coefficients.shape
    transposed, weighted, innovations, scores = point.work[0], point.work[1], point.innovations, point.walk.scores
    for i in range(m):
        for j in range(m):
            transposed[j, i] = 1.0 * (i == j)
        for a in range(k):
            transposed[a % m, i] -= point.coefficients[i, a]
    multiply_transposed(transposed, point.precision, weighted)
    multiply_transposed(weighted, transposed, point.walk.information)
    apply_lags(point.coefficients, series, innovations)
    scores.fill(0.0)
    total = 0.0
    for i in range(m):
        for j in range(m):
            weight, product = weighted[i, j], 0.0
            for t in span(0, scores.shape[1]):
                scores[i, t] += weight * innovations[j, t]
                product += innovations[i, t] * innovations[j, t]
            total -= point.precision[i, j] * product / 2
    return total


@kernel
def move(
    current: Point,
    spare: Point,
    landmarks: Floats,
    series: Floats,
    prior: RegressionPrior,
    step_scale: Floats,
    stable: bool,
    companion: Floats,
    rng: np.random.Generator,
) -> None:
    """Metropolis steps from p(B, Σ, Q | Γ, Y) ∝ p(B) p(Σ) p(Q) ∫ p(Y | B, Σ, Γ, μ) p(μ | Q) dμ.

    Each moves `current` between landmarks or rescales one variable's steps. It is left ready for a path's draw.
    """
    density, moved = -np.inf, False
    # The first turn measures the start and the last restores the winner: one call site compiles in a third of the time.
    for turn in range(_MOVES + 2):
        proposes = 0 < turn <= _MOVES
        if turn > _MOVES and not moved:
            break
        point = spare if proposes else current
        log_jacobian = _propose(current.position, landmarks, spare.position, rng) if proposes else 0.0
        found = evaluate(point, series, prior, step_scale)
        if not proposes:
            density = found
        elif np.log(rng.random()) < found - density + log_jacobian and (
            not stable or is_stable(spare.coefficients, 0, companion)
        ):
            assign(current.position, spare.position)
            density, moved = found, True


@kernel
def _propose(position: Floats, landmarks: Floats, out: Floats, rng: np.random.Generator) -> float:
    """out ← a new position. Returns the log Jacobian of the move."""
    m, width = position.shape
    assign(out, position)
    if len(landmarks) > 1 and rng.random() > _SHARE_RESCALING:
        a = int(rng.random() * len(landmarks))
        b = (a + 1 + int(rng.random() * (len(landmarks) - 1))) % len(landmarks)
        length = 0.35 + 0.85 * rng.random()
        for i in range(m):
            for j in range(width):
                out[i, j] += length * (landmarks[a, i, j] - landmarks[b, i, j])
        return 0.0
    variable, stretch = int(rng.random() * m), 0.6 * rng.standard_normal()
    for i in range(variable + 1):
        out[i, width - m + variable] *= np.exp(stretch)
    return (variable + 1) * stretch
