"""The simulation smoother of Durbin and Koopman (2002) for a regression whose coefficients are random walks."""

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import factorise, solve_lower, solve_upper, span
from bvar_core.kernels.products import add_upper_products

_ENDLESS_NOISE = 1e60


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

    That is changes | y ~ N(D Z'F⁻¹ y, D − D Z'F⁻¹ Z D), where Z takes the changes to the fitted values,
    D = diag(variances) and F = Z D Z' + diag(1/weights). It is a draw from the prior plus the smoothed rest of y.

    Row 0 is the initial state. A weight of zero is a missing observation, and a variance of zero gives a change of
    exactly zero. Scratch: `gains` T × K, `work` 4 × at least max(T, K), and `square`. If that is K × K,
    F is solved by the Kalman filter. If it is T × T, F is factorised, which is quicker when K is near T.
    """
    n, k = x.shape
    if len(square) == n:
        _solve_directly(y, x, weights, variances, changes, gains, square, work, rng)
    else:
        _filter(y, x, weights, variances, changes, gains, square, work, rng)
    errors, precisions, score = work[0], work[1], work[2]
    for i in range(k):
        score[i] = 0.0
    for t in range(n - 1, -1, -1):
        error = errors[t]
        for i in range(k):
            error -= gains[t, i] * score[i]
        error *= precisions[t]
        for i in range(k):
            score[i] += x[t, i] * error
            changes[t, i] += variances[t, i] * score[i]


@kernel
def _filter(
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
    """Draw `changes` and noise from the prior, and run the Kalman filter on what they leave of y.

    Keeps each row's P x in `gains`, and its prediction error and that error's precision in `work`.
    """
    n, k = x.shape
    errors, precisions, state, gain = work[0], work[1], work[2], work[3]
    for i in range(k):
        state[i] = gain[i] = 0.0
        for j in range(k):
            square[i, j] = 0.0
    error = precision = 0.0
    for t in range(n):
        for i in range(k):
            changes[t, i] = 0.0
            if variances[t, i] > 0:
                changes[t, i] = np.sqrt(variances[t, i]) * rng.standard_normal()
                square[i, i] += variances[t, i]
        spread = fitted = 0.0
        # The last row's update shares one pass over the covariance with this row's prediction.
        for i in range(k):
            factor, total = gain[i] * precision, 0.0
            for j in range(k):
                entry = square[i, j] - factor * gain[j]
                square[i, j] = entry
                total += entry * x[t, j]
            gains[t, i] = total
            state[i] += factor * error + changes[t, i]
            spread += total * x[t, i]
            fitted += state[i] * x[t, i]
        error = precision = 0.0
        if weights[t] > 0:
            noise = 1 / weights[t]
            error, precision = y[t] - fitted - np.sqrt(noise) * rng.standard_normal(), 1 / (max(spread, 0.0) + noise)
        errors[t], precisions[t] = error, precision
        for i in range(k):
            gain[i] = gains[t, i]


@kernel
def _solve_directly(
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
    """Like `_filter`, with the same random numbers, but the errors are left as F⁻¹ times them, and the gains zero.

    F_ts = Σ_j x_tj x_sj V_tj for t ≤ s, where V_t is the variance that has built up by row t.
    """
    n, k = x.shape
    errors, precisions, state, built_up = work[0, :n], work[1], work[2], work[3]
    square.fill(0.0)
    for i in range(k):
        state[i] = built_up[i] = 0.0
    for t in range(n):
        fitted = 0.0
        for i in range(k):
            changes[t, i] = np.sqrt(variances[t, i]) * rng.standard_normal() if variances[t, i] > 0 else 0.0
        for i in span(0, k):
            state[i] += changes[t, i]
            built_up[i] += variances[t, i]
            gains[t, i] = x[t, i] * built_up[i]
            fitted += state[i] * x[t, i]
        # A missing row is given so much noise that it says nothing.
        square[t, t], precisions[t] = 1 / weights[t] if weights[t] > 0 else _ENDLESS_NOISE, 1.0 * (weights[t] > 0)
        errors[t] = y[t] - fitted - np.sqrt(square[t, t]) * rng.standard_normal() if weights[t] > 0 else 0.0
    add_upper_products(gains, x, square)
    factorise(square)
    solve_lower(square, errors)
    solve_upper(square, errors)
    gains.fill(0.0)


@kernel
def accumulate(y: Floats, x: Floats, changes: Floats, path: Floats, residuals: Floats) -> None:
    """The coefficients' `path` and the `residuals` that follow from their changes."""
    for t in range(len(y)):
        fitted = 0.0
        for j in range(x.shape[1]):
            path[t, j] = changes[t, j] + (path[t - 1, j] if t else 0.0)
            fitted += x[t, j] * path[t, j]
        residuals[t] = y[t] - fitted


@kernel
def draw_stretch(
    x: Floats,
    weights: Floats,
    shape: float,
    scale_over_size: float,
    path: Floats,
    residuals: Floats,
    rng: np.random.Generator,
) -> float:
    """Stretch the path away from its start together with the size of its steps, and return the factor.

    A Metropolis step from p(ϑ | η, the first β, y) ∝ inverse gamma(ϑ | shape, scale) · p(y | β), which holds the
    standardised steps η = Δβ / √ϑ. Given hundreds of steps Δβ, the size ϑ alone would hardly move.
    """
    squares = cross = 0.0
    for t in range(len(x)):
        effect = x[t] * (path[t] - path[0])
        squares += weights[t] * effect * effect
        cross += weights[t] * effect * residuals[t]
    log_factor = 0.3 * rng.standard_normal()
    extra = np.expm1(log_factor)
    gain = (
        extra * (cross - 0.5 * extra * squares) - 2 * shape * log_factor - scale_over_size * np.expm1(-2 * log_factor)
    )
    if rng.random() >= np.exp(gain):
        return 1.0
    for t in range(1, len(x)):
        move = extra * (path[t] - path[0])
        path[t] += move
        residuals[t] -= x[t] * move
    return 1 + extra
