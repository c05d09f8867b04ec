"""The simulation smoother of Durbin and Koopman (2002) for a regression whose coefficients are random walks."""

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import kernel


@kernel
def draw_changes(
    y: Floats,
    x: Floats,
    weights: Floats,
    variances: Floats,
    changes: Floats,
    gains: Floats,
    square: Floats,
    work: Floats,
    rng: np.random.Generator,
) -> None:
    """Draw `changes` given y_t ~ N(x_t'β_t, 1/weights_t), β_t = Σ_{s≤t} changes_s, changes ~ N(0, variances).

    Row 0 is the initial state. A weight of zero is a missing observation, and a variance of zero gives a change of
    exactly zero. Scratch: `gains` T × K, `square` K × K, `work` 3 × at least max(T, K).
    """
    n, k = x.shape
    surprises, state, last_gain = work[0], work[1], work[2]
    for i in range(k):
        state[i] = last_gain[i] = 0.0
        for j in range(k):
            square[i, j] = 0.0
    # One state serves for the path drawn from the prior plus the filtered estimate of its error.
    last_precision = 0.0
    for t in range(n):
        for i in range(k):
            changes[t, i] = 0.0
            if variances[t, i] > 0:
                changes[t, i] = np.sqrt(variances[t, i]) * rng.standard_normal()
                state[i] += changes[t, i]
                square[i, i] += variances[t, i]
        spread = fitted = 0.0
        for i in range(k):
            # The last period's update of the covariance shares this pass over it.
            factor, total = last_gain[i] * last_precision, 0.0
            for j in range(k):
                entry = square[i, j] - factor * last_gain[j]
                square[i, j] = entry
                total += entry * x[t, j]
            gains[t, i] = total
            spread += total * x[t, i]
            fitted += state[i] * x[t, i]
        last_precision = surprises[t] = 0.0
        if weights[t] > 0:
            noise = 1 / weights[t]
            last_precision = 1 / (max(spread, 0.0) + noise)
            surprises[t] = (y[t] - fitted - np.sqrt(noise) * rng.standard_normal()) * last_precision
        for i in range(k):
            last_gain[i] = gains[t, i]
            state[i] += last_gain[i] * surprises[t]
            gains[t, i] *= last_precision

    score = state
    for i in range(k):
        score[i] = 0.0
    for t in range(n - 1, -1, -1):
        error = surprises[t]
        for i in range(k):
            error -= gains[t, i] * score[i]
        for i in range(k):
            score[i] += x[t, i] * error
            changes[t, i] += variances[t, i] * score[i]


@kernel
def accumulate(y: Floats, x: Floats, changes: Floats, path: Floats, residuals: Floats) -> None:
    """The coefficients' `path` and the `residuals` that follow from their changes."""
    for t in range(len(y)):
        fitted = 0.0
        for j in range(x.shape[1]):
            path[t, j] = changes[t, j] + (path[t - 1, j] if t else 0.0)
            fitted += x[t, j] * path[t, j]
        residuals[t] = y[t] - fitted
