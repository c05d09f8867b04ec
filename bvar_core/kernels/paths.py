"""One period of many simulated paths."""

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import span


@kernel
def _check(paths: Floats, row: int, matrices: Floats, which: Ints, vectors: Floats) -> None:
    """The arrays may come from a stored run, and a kernel would read past their ends without complaint."""
    n, length, m = paths.shape
    fits = vectors.shape == (n, m) and len(which) == n and matrices.shape[1] == m and row < length
    for system in which:
        fits &= 0 <= system < len(matrices)
    if not fits:
        raise ValueError("the posterior's arrays do not fit its spec")


@kernel
def step_means(paths: Floats, row: int, intercept: Floats, lags: Floats, which: Ints) -> None:
    """Write each path's conditional mean into paths[:, row], from the rows before it."""
    _check(paths, row, lags, which, intercept)
    m, k = lags.shape[1:]
    if k > row * m:
        raise ValueError("the posterior has more lags than its spec")
    now, flat, recent = np.uint64(row), paths.reshape(len(paths), -1), np.empty(k)
    # Where each lagged value lies in a path, which runs forward in time while lags run backward.
    places = np.empty(k, dtype=np.uint64)
    for j in range(k):
        places[j] = (row - 1 - j // m) * m + j % m
    for path in span(0, len(paths)):
        system = np.uint64(which[path])
        for j in span(0, k):
            recent[j] = flat[path, places[j]]
        for i in span(0, m):
            total = intercept[path, i]
            for j in span(0, k):
                total += lags[system, i, j] * recent[j]
            paths[path, now, i] = total


@kernel
def add_shocks(paths: Floats, row: int, impact: Floats, which: Ints, shocks: Floats, floors: Floats) -> None:
    """Add impact · shocks (N × m) to paths[:, row], then raise what lies under its floor."""
    _check(paths, row, impact, which, shocks)
    m = paths.shape[2]
    for path in range(len(paths)):
        system = which[path]
        for i in range(m):
            total = paths[path, row, i]
            for j in range(m):
                total += impact[system, i, j] * shocks[path, j]
            paths[path, row, i] = max(total, floors[i])


@kernel
def fill_normal(out: Floats, rng: np.random.Generator) -> None:
    """Standard normals into a matrix, faster than NumPy's own loop."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = rng.standard_normal()
