"""Small dense linear algebra, in place. A factor U is upper triangular with U'U = A; its lower triangle is junk."""

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import inlined, kernel

_LEAST_PIVOT = 1e-14


@inlined
def span(start: int, stop: int) -> range:
    """An unsigned range: without the check for negative indices, loops over it vectorise."""
    return range(np.uint64(start), np.uint64(stop))


@kernel
def factorise(a: Floats) -> float:
    """Overwrite the upper triangle with its Cholesky factor, and return log det A."""
    n = len(a)
    log_det, product = 0.0, 1.0
    least = following = 0.0
    for i in range(n):
        # Rows are reduced two at a time, by four earlier rows at a time, which saves most of the loads and stores.
        least, paired = following, i - i % 4
        if i % 2 == 0:
            other = min(i + 1, n - 1)
            least, following = _LEAST_PIVOT * a[i, i], _LEAST_PIVOT * a[other, other]
            if other == i:
                paired = 0
            for k in range(0, paired, 4):
                f0, f1, f2, f3 = a[k, i], a[k + 1, i], a[k + 2, i], a[k + 3, i]
                g0, g1, g2, g3 = a[k, other], a[k + 1, other], a[k + 2, other], a[k + 3, other]
                for j in span(i, n):
                    x0, x1, x2, x3 = a[k, j], a[k + 1, j], a[k + 2, j], a[k + 3, j]
                    a[i, j] -= f0 * x0 + f1 * x1 + f2 * x2 + f3 * x3
                    a[other, j] -= g0 * x0 + g1 * x1 + g2 * x2 + g3 * x3
        for k in range(paired, i):
            f0 = a[k, i]
            for j in span(i, n):
                a[i, j] -= f0 * a[k, j]
        # Rounding can push a pivot of nearly collinear data below zero.
        a[i, i] = max(a[i, i], least)
        product *= a[i, i]
        if not 1e-100 < product < 1e100:
            log_det, product = log_det + np.log(product), 1.0
        scale = 1 / np.sqrt(a[i, i])
        for j in span(i, n):
            a[i, j] *= scale
    return log_det + np.log(product)


@kernel
def solve_lower(u: Floats, x: Floats) -> None:
    """x ← U'⁻¹ x."""
    for i in range(len(x)):
        value = x[i] / u[i, i]
        x[i] = value
        for j in span(i + 1, len(x)):
            x[j] -= value * u[i, j]


@kernel
def solve_upper(u: Floats, x: Floats) -> None:
    """x ← U⁻¹ x."""
    for i in range(len(x) - 1, -1, -1):
        total = x[i]
        for j in span(i + 1, len(x)):
            total -= u[i, j] * x[j]
        x[i] = total / u[i, i]


@kernel
def invert_factor(u: Floats, out: Floats) -> None:
    """out ← U'⁻¹, lower triangular with zeros above."""
    n = len(u)
    for i in range(n):
        for j in range(n):
            out[i, j] = 0.0
        out[i, i] = 1.0
        for k in range(i):
            factor = u[k, i]
            for j in span(0, k + 1):
                out[i, j] -= factor * out[k, j]
        scale = 1 / u[i, i]
        for j in span(0, i + 1):
            out[i, j] *= scale


@kernel
def gram(a: Floats, out: Floats) -> None:
    """out ← A'A."""
    n = a.shape[1]
    for i in range(n):
        for j in range(n):
            out[i, j] = 0.0
        for k in range(len(a)):
            factor = a[k, i]
            if factor != 0:
                for j in span(0, n):
                    out[i, j] += factor * a[k, j]


@kernel
def assign(out: Floats, values: Floats) -> None:
    """out ← values, for matrices. Slice assignment compiles far more slowly."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = values[i, j]


@kernel
def invert(a: Floats, out: Floats, work: Floats) -> float:
    """out ← A⁻¹ for positive definite A, which may be `out` itself; returns log det A. `work` has A's shape."""
    assign(out, a)
    log_det = factorise(out)
    invert_factor(out, work)
    gram(work, out)
    return log_det


@kernel
def inner(a: Floats, b: Floats) -> float:
    """trace(A'B)."""
    total = 0.0
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            total += a[i, j] * b[i, j]
    return total


@kernel
def draw_wishart(scale: Floats, df: float, out: Floats, work: Floats, rng: np.random.Generator) -> float:
    """out ← Σ⁻¹ with Σ ~ IW(scale, df), by Bartlett's decomposition; returns log det Σ. `work` has scale's shape."""
    m = len(scale)
    assign(out, scale)
    log_det = factorise(out)
    for i in range(m):
        for j in range(m):
            work[i, j] = rng.standard_normal() if j > i else 0.0
        chi_squared = max(2 * rng.standard_gamma((df - i) / 2), 1e-100)
        work[i, i] = np.sqrt(chi_squared)
        log_det -= np.log(chi_squared)
        solve_upper(out, work[i])
    gram(work, out)
    return log_det
