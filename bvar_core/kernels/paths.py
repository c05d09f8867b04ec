"""One period of many simulated paths."""

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.jit import kernel


@kernel
def step_means(paths: Floats, row: int, intercept: Floats, lags: Floats, which: Ints) -> None:
    """Write each path's conditional mean into paths[:, row], from the rows before it."""
    m = paths.shape[2]
    recent = np.empty(lags.shape[2])
    for path in range(len(paths)):
        for lag in range(len(recent) // m):
            for j in range(m):
                recent[lag * m + j] = paths[path, row - 1 - lag, j]
        system = which[path]
        for i in range(m):
            total = intercept[path, i]
            for j in range(len(recent)):
                total += lags[system, i, j] * recent[j]
            paths[path, row, i] = total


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
    """Standard normals into a matrix, about twice as fast as NumPy's own loop."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = rng.standard_normal()
