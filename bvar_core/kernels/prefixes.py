"""A ridge regression fitted to its first row, its first two rows, and so on, at the cost of one fit."""

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import span


@kernel
def fit_prefixes(factor: Floats, rows: Floats) -> Floats:
    """For M_t = U'U + Σ_{s<t} z_s z_s', where z is the regressors and then the outcome: a row for each t from 0 to n.

    Its columns are log det of the regressors' block of M_t, and log of the penalised sum of squared residuals.
    Each row is rotated into the upper triangular `factor` U, which is used up.
    """
    n, k = rows.shape
    logs, z = np.zeros((n + 1, 2)), np.empty(k)
    for a in range(k):
        logs[0, int(a == k - 1)] += 2 * np.log(factor[a, a])
    for t in range(n):
        logs[t + 1, 0], logs[t + 1, 1] = logs[t, 0], logs[t, 1]
        for a in range(k):
            z[a] = rows[t, a]
        for a in range(k):
            length = np.sqrt(factor[a, a] * factor[a, a] + z[a] * z[a])
            cos, sin = factor[a, a] / length, z[a] / length
            logs[t + 1, int(a == k - 1)] -= 2 * np.log(cos)
            for b in span(a, k):
                factor[a, b], z[b] = cos * factor[a, b] + sin * z[b], cos * z[b] - sin * factor[a, b]
    return logs
