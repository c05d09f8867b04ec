"""The size of one structural shock: e_t = exp(h_t / 2) √λ_t z_t, with z_t standard normal.

The log variance h is constant, reverts to a mean, or is a random walk. λ_t is 1 for normal errors; for Student's t with
ν degrees of freedom it is inverse gamma (ν/2, ν/2), so a large λ_t marks an outlier.
"""

from math import lgamma
from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Bools, Floats
from bvar_core.kernels.jit import inlined, kernel
from bvar_core.kernels.volatility import (
    LEVEL,
    PERSISTENCE,
    STEP,
    WORK_ROWS,
    VolatilityPrior,
    draw_components,
    draw_constant_volatility,
    draw_volatility,
)

CONSTANT, STOCHASTIC, RANDOM_WALK = range(3)
LAST_LOG_VARIANCE, HIGHEST_LOG_VARIANCE, DEGREES = range(3, 6)
"""With `LEVEL`, `PERSISTENCE` and `STEP`, the columns of a law: μ, φ, σ, the last h, the highest h and ν."""
LAW_COLUMNS = 6
SIZE_WORK_ROWS = WORK_ROWS + 1
OUTLIER_INFLATION = 4.0
"""A shock counts as an outlier when λ is above this: its scale is over twice the usual."""


class SizePrior(NamedTuple):
    process: int
    volatility: VolatilityPrior
    """Under a random walk, `level_variance` is that of the first h, and `step_variance` the median of σ²."""
    step_spread: float
    """Under a random walk, the standard deviation of log σ."""
    degrees: Floats
    """The equally likely values of ν. Empty for normal errors."""


def first_law() -> Floats:
    """Where a chain starts."""
    law = np.zeros(LAW_COLUMNS)
    law[PERSISTENCE], law[STEP] = 0.8, 0.3
    return law


@kernel
def draw_sizes(
    residuals: Floats,
    observed: Bools,
    prior: SizePrior,
    h: Floats,
    law: Floats,
    inflations: Floats,
    weights: Floats,
    work: Floats,
    rng: np.random.Generator,
) -> None:
    """Redraw ν, λ (`inflations`), h and its `law` given the residuals.

    `weights` become the precisions exp(−h)/λ, or zero where not observed. `work` is `SIZE_WORK_ROWS` × at least T.
    """
    n, offset, scaled = len(h), prior.volatility.offset, work[WORK_ROWS]
    if len(prior.degrees):
        squares = work[0]
        for t in range(n):
            squares[t] = (residuals[t] * residuals[t] + offset) * np.exp(-h[t]) if observed[t] else 0.0
        degrees = law[DEGREES] = _draw_degrees(squares[:n], observed.sum(), prior.degrees, work[1], rng)
        # λ_t | e_t, h_t, ν ~ inverse gamma((ν + 1)/2, (ν + e_t² exp(−h_t))/2).
        for t in range(n):
            inflations[t] = (degrees + squares[t]) / (2 * rng.standard_gamma((degrees + 1) / 2)) if observed[t] else 1.0
    for t in range(n):
        scaled[t] = np.sqrt((residuals[t] * residuals[t] + offset) / inflations[t])
    # The offset is in `scaled` already. What is left of it only keeps the log of an exact zero finite.
    volatility = VolatilityPrior(prior.volatility.level_variance, prior.volatility.step_variance, 1e-300)
    if prior.process == RANDOM_WALK:
        _draw_random_walk(scaled, observed, volatility, prior.step_spread, h, law, work, rng)
    elif prior.process == STOCHASTIC:
        draw_volatility(scaled, observed, volatility, h, law, work, rng)
    else:
        draw_constant_volatility(scaled, observed, volatility, h, law, rng)
    law[LAST_LOG_VARIANCE] = law[HIGHEST_LOG_VARIANCE] = h[n - 1]
    for t in range(n):
        weights[t] = np.exp(-h[t]) / inflations[t] if observed[t] else 0.0
        law[HIGHEST_LOG_VARIANCE] = max(law[HIGHEST_LOG_VARIANCE], h[t])


@kernel
def _draw_degrees(squares: Floats, count: int, grid: Floats, chances: Floats, rng: np.random.Generator) -> float:
    """ν | e, h with λ integrated out: each value on the grid has the t density of the standardised residuals."""
    best = -np.inf
    for g, degrees in enumerate(grid):
        logs = 0.0
        # One logarithm serves eight factors, whose product cannot overflow.
        for first in range(0, len(squares), 8):
            product = 1.0
            for t in range(first, min(first + 8, len(squares))):
                product *= 1 + min(squares[t], 1e30) / degrees
            logs += np.log(product)
        height = lgamma((degrees + 1) / 2) - lgamma(degrees / 2) - np.log(degrees) / 2
        chances[g] = count * height - (degrees + 1) / 2 * logs
        best = max(best, chances[g])
    total = 0.0
    for g in range(len(grid)):
        total += np.exp(chances[g] - best)
        chances[g] = total
    target, chosen = rng.random() * total, 0
    for g in range(len(grid) - 1):
        chosen += chances[g] <= target
    return grid[chosen]


@kernel
def _draw_random_walk(
    residuals: Floats,
    observed: Bools,
    prior: VolatilityPrior,
    step_spread: float,
    h: Floats,
    law: Floats,
    work: Floats,
    rng: np.random.Generator,
) -> None:
    """Given the mixture components, log e_t² is h_t plus normal noise: a local level model."""
    n, readings, precisions, means, variances = len(h), work[0], work[1], work[2], work[3]
    draw_components(residuals, observed, prior.offset, h, work, rng)
    # σ | components, by a Metropolis step on log σ with h integrated out.
    step, current, centre = law[STEP], -np.inf, np.log(prior.step_variance) / 2
    for _ in range(3):
        density = _filter(readings, precisions, n, prior.level_variance, step * step, means, variances)
        density -= ((np.log(step) - centre) / step_spread) ** 2 / 2
        if np.log(rng.random()) < density - current:
            law[STEP], current = step, density
        step = law[STEP] * np.exp(min(0.4, 2 * step_spread) * rng.standard_normal())
    # h | σ, components, by forward filtering and backward sampling.
    step_variance = law[STEP] * law[STEP]
    _filter(readings, precisions, n, prior.level_variance, step_variance, means, variances)
    h[n - 1] = means[n - 1] + np.sqrt(variances[n - 1]) * rng.standard_normal()
    for t in range(n - 2, -1, -1):
        gain = variances[t] / (variances[t] + step_variance)
        h[t] = means[t] + gain * (h[t + 1] - means[t]) + np.sqrt(gain * step_variance) * rng.standard_normal()
    law[LEVEL], law[PERSISTENCE] = 0.0, 1.0


@inlined
def _filter(
    readings: Floats, precisions: Floats, n: int, first: float, step: float, means: Floats, variances: Floats
) -> float:
    """The local level's Kalman filter, from the variances of its `first` value and of a `step`.

    Returns the log likelihood, less terms free of both.
    """
    mean, variance, fit, product = 0.0, first, 0.0, 1.0
    for t in range(n):
        spread = 1 + variance * precisions[t]
        error = readings[t] - mean
        score = precisions[t] * error / spread
        fit += error * score
        product *= spread
        if product > 1e100:
            fit, product = fit + np.log(product), 1.0
        mean += variance * score
        variance /= spread
        means[t], variances[t] = mean, variance
        variance += step
    return -(fit + np.log(product)) / 2
