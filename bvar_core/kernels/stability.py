"""Whether a VAR is stable, without eigenvalues."""

import numpy as np

from bvar_core.arrays import Bools, Floats
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.products import add_square

_MOST_SQUARINGS = 40


@kernel
def is_stable(coefficients: Floats, first: int, work: Floats) -> bool:
    """Whether the companion matrix A of coefficients[:, first:] has all its n roots inside the unit circle.

    A is squared until ‖A^j‖ < 1, which proves it stable, or |trace A^j| > n, which proves it explosive.
    `work` is 2 × n × n.
    """
    m, n = coefficients.shape[0], work.shape[1]
    for i in range(n):
        for j in range(n):
            work[0, i, j] = coefficients[i, first + j] if i < m else 1.0 * (j == i - m)
    for squaring in range(_MOST_SQUARINGS):
        power, square = work[squaring % 2], work[1 - squaring % 2]
        norm, trace = 0.0, 0.0
        for i in range(n):
            trace += power[i, i]
            for j in range(n):
                norm += power[i, j] * power[i, j]
                square[i, j] = 0.0
        if norm < 1:
            return True
        if not (abs(trace) <= n and norm < 1e100):
            return False
        add_square(power, square)
    return False


@kernel
def stable_draws(lags: Floats) -> Bools:
    """`is_stable` for each of D × m × mp lag coefficients."""
    work = np.empty((2, lags.shape[2], lags.shape[2]))
    stable = np.empty(len(lags), dtype=np.bool_)
    for draw in range(len(lags)):
        stable[draw] = is_stable(lags[draw], 0, work)
    return stable
