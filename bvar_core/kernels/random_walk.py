"""The path of a vector random walk μ_0..μ_n with step covariance Q, seen through Gaussian noise.

Row t adds scores[:, t] · μ − weights[t] · μ' H μ / 2 to the log density, so the path's precision is block tridiagonal.
In the basis that makes Q the identity and H diagonal, the blocks are diagonal: m scalar recursions then give both the
likelihood and the draw, tied together only by the prior on μ_0.
"""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import assign, factorise, invert_factor, solve_lower, solve_upper, span

_MOST_SWEEPS = 30


class Walk(NamedTuple):
    """What the data and the prior say about the path."""

    information: Floats
    """H."""
    scores: Floats
    """m × n."""
    weights: Floats
    """n: 1, or 0 for a missing row."""
    initial_mean: Floats
    initial_precision: Floats
    """m: the diagonal."""


class Filtered(NamedTuple):
    basis: Floats
    """Row i is the direction in which scalar walk i moves μ."""
    linear: Floats
    """m × (n + 1). Given its last value, scalar walk i is next N(variance · (linear + last), variance)."""
    variances: Floats
    initial_factor: Floats
    initial: Floats
    work: Floats


def new_filtered(m: int, n: int) -> Filtered:
    return Filtered(*(np.zeros(shape) for shape in [(m, m), (m, n + 1), (m, n + 1), (m, m), (m,), (2, m, m)]))


@kernel
def filter_walk(walk: Walk, step_precision: Floats, out: Filtered) -> float:
    """Prepare the draw given Q⁻¹. Returns the log likelihood with the path integrated out, less terms free of Q."""
    m, n = walk.scores.shape
    basis, rotated, linear, variances = out.basis, out.work[0], out.linear, out.variances
    assign(rotated, step_precision)
    log_det = factorise(rotated)
    invert_factor(rotated, basis)
    _sandwich(basis, walk.information, rotated, out.work[1])
    _diagonalise(rotated, basis)

    fit, product = 0.0, 1.0
    for i in range(m):
        for t in span(0, n):
            linear[i, t] = 0.0
        for j in range(m):
            loading = basis[i, j]
            for t in span(0, n):
                linear[i, t] += loading * walk.scores[j, t]
        eigenvalue, precision, score = max(rotated[i, i], 0.0), 0.0, 0.0
        for t in range(n - 1, -1, -1):
            precision += eigenvalue * walk.weights[t]
            score += linear[i, t]
            variance = 1 / (1 + precision)
            linear[i, t + 1], variances[i, t + 1] = score, variance
            fit += score * score * variance
            product *= variance
            if product < 1e-200:
                log_det, product = log_det - np.log(product), 1.0
            precision, score = precision * variance, score * variance
        for j in range(m):
            score += basis[i, j] * walk.initial_precision[j] * walk.initial_mean[j]
            total = precision if i == j else 0.0
            for a in range(m):
                total += basis[i, a] * walk.initial_precision[a] * basis[j, a]
            out.initial_factor[i, j] = total
        out.initial[i] = score
    log_det += factorise(out.initial_factor) - np.log(product)
    solve_lower(out.initial_factor, out.initial)
    for i in range(m):
        fit += out.initial[i] ** 2
    return (fit - log_det) / 2


@kernel
def draw_walk(filtered: Filtered, path: Floats, rng: np.random.Generator) -> None:
    """path, m × (n + 1), ← μ_0..μ_n | Q, data ~ N(K⁻¹ c, K⁻¹). This uses up `filtered`.

    K is the prior's block tridiagonal precision plus weights[t] · H on its diagonal, and c holds the scores and the
    prior's term for μ_0. The draw goes forwards: μ_0 given all the data, then each μ_t given μ_{t−1} and the data.
    """
    m, length = path.shape
    scalar, variances, initial = filtered.linear, filtered.variances, filtered.initial
    for i in range(m):
        initial[i] += rng.standard_normal()
    solve_upper(filtered.initial_factor, initial)
    path.fill(0.0)
    for i in range(m):
        value = scalar[i, 0] = initial[i]
        for t in range(1, length):
            value = variances[i, t] * (scalar[i, t] + value) + np.sqrt(variances[i, t]) * rng.standard_normal()
            scalar[i, t] = value
        for j in range(m):
            loading = filtered.basis[i, j]
            for t in span(0, length):
                path[j, t] += loading * scalar[i, t]


@kernel
def _sandwich(outer: Floats, middle: Floats, out: Floats, work: Floats) -> None:
    """out ← outer · middle · outer', for a symmetric middle."""
    multiply_transposed(outer, middle, work)
    multiply_transposed(work, outer, out)


@kernel
def multiply_transposed(a: Floats, b: Floats, out: Floats) -> None:
    """out ← A B'."""
    for i in range(len(a)):
        for j in range(len(b)):
            total = 0.0
            for k in range(a.shape[1]):
                total += a[i, k] * b[j, k]
            out[i, j] = total


@kernel
def _diagonalise(a: Floats, rows: Floats) -> None:
    """Jacobi rotations that make symmetric A diagonal, applied to the rows of `rows` as well."""
    m = len(a)
    for _ in range(_MOST_SWEEPS):
        settled = True
        for p in range(m):
            for q in range(p + 1, m):
                if a[p, q] ** 2 <= 1e-24 * (1 + abs(a[p, p])) * abs(a[q, q]):
                    continue
                settled = False
                half = (a[q, q] - a[p, p]) / (2 * a[p, q])
                tangent = (1.0 if half >= 0 else -1.0) / (abs(half) + np.sqrt(half * half + 1))
                cos = 1 / np.sqrt(tangent * tangent + 1)
                sin = tangent * cos
                for k in range(m):
                    a[k, p], a[k, q] = cos * a[k, p] - sin * a[k, q], sin * a[k, p] + cos * a[k, q]
                for k in range(m):
                    a[p, k], a[q, k] = cos * a[p, k] - sin * a[q, k], sin * a[p, k] + cos * a[q, k]
                    rows[p, k], rows[q, k] = cos * rows[p, k] - sin * rows[q, k], sin * rows[p, k] + cos * rows[q, k]
        if settled:
            return
