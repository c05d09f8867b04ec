"""One period of many simulated paths."""

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import span


@kernel
def step_means(paths: Floats, row: int, intercept: Floats, lags: Floats, which: Ints) -> None:
    """Write each path's conditional mean into paths[:, row], from the rows before it."""
    m, k = lags.shape[1:]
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
