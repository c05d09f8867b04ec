"""Stochastic volatility by mixture sampling with interweaving (Kastner and Frühwirth-Schnatter 2014).

e_t ~ N(0, exp h_t), h_t = μ + φ(h_{t−1} − μ) + σ η_t, with the first h from the stationary law.
"""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Bools, Floats
from bvar_core.kernels.jit import inlined, kernel

# Omori, Chib, Shephard and Nakajima (2007): ten normals that approximate the log of a χ²(1) variable.
MIXTURE_WEIGHTS = np.array([0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115])
MIXTURE_MEANS = np.array([1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65])
MIXTURE_VARIANCES = np.array([0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342])
_PRECISIONS = 1 / MIXTURE_VARIANCES
_HEIGHTS = MIXTURE_WEIGHTS / np.sqrt(MIXTURE_VARIANCES)
_COMPONENTS = len(MIXTURE_WEIGHTS)
WORK_ROWS = 3 + _COMPONENTS

_INTEGRATED_STEPS = 3

LEVEL, PERSISTENCE, STEP = range(3)
PERSISTENCE_PRIOR = (25.0, 5.0)
"""(φ + 1)/2 ~ Beta."""


class VolatilityPrior(NamedTuple):
    level_variance: float
    """μ ~ N(0, this)."""
    step_variance: float
    """±σ ~ N(0, this)."""
    offset: float
    """Added to squared residuals, so that a run of exact zeros cannot take the volatility to zero."""


@kernel
def draw_volatility(
    residuals: Floats,
    observed: Bools,
    prior: VolatilityPrior,
    h: Floats,
    law: Floats,
    work: Floats,
    rng: np.random.Generator,
) -> None:
    """Redraw `h` and its `law` (μ, φ, σ). `work` is `WORK_ROWS` × at least T.

    Given its mixture component c_t, log e_t² less the component's mean is a Gaussian reading of h_t. The steps are
    c | h, e; then φ, σ | μ, c, e; h | μ, φ, σ, c, e; σ, φ, μ | h; and μ, σ | (h − μ)/σ, c, e.
    """
    readings, precisions, spare = work[0], work[1], work[2]
    draw_components(residuals, observed, prior.offset, h, work, rng)
    _draw_law_integrated(readings, precisions, len(h), prior, law, rng)
    draw_log_variances(readings, precisions, law, h, spare, rng)
    _draw_law_centred(h, prior, law, rng)
    _draw_law_uncentred(readings, precisions, prior, h, law, rng)


@kernel
def draw_constant_volatility(
    residuals: Floats, observed: Bools, prior: VolatilityPrior, h: Floats, law: Floats, rng: np.random.Generator
) -> None:
    """The case σ = 0: p(μ | e) ∝ N(μ | 0, level_variance) Π_t N(e_t | 0, exp μ), over the n observed e.

    The likelihood proposes exp μ ~ inverse gamma(n / 2, Σ_t e_t² / 2), and the prior accepts or refuses it.
    """
    count, squares = 0.0, 0.0
    for t in range(len(h)):
        if observed[t]:
            count += 1
            squares += residuals[t] * residuals[t] + prior.offset
    level = np.log(squares / (2 * rng.standard_gamma(count / 2)))
    if rng.random() < np.exp((law[LEVEL] * law[LEVEL] - level * level) / (2 * prior.level_variance)):
        law[LEVEL] = level
    law[PERSISTENCE] = law[STEP] = 0.0
    for t in range(len(h)):
        h[t] = law[LEVEL]


@kernel
def draw_components(
    residuals: Floats, observed: Bools, offset: float, h: Floats, work: Floats, rng: np.random.Generator
) -> None:
    """P(c_t = i | h_t, e_t) ∝ weight_i · N(log e_t² − h_t | mean_i, variance_i), over the mixture's components.

    What log e_t² then says of h_t, and how precisely, goes into work[0] and work[1].
    """
    n, readings, precisions, running = len(h), work[0], work[1], work[2:]
    for t in range(n):
        readings[t] = np.log(residuals[t] * residuals[t] + offset) if observed[t] else 0.0
        running[0, t] = 0.0
    for i in range(_COMPONENTS):
        before, after = running[i], running[i + 1]
        mean, height, steepness = MIXTURE_MEANS[i], _HEIGHTS[i], 0.5 * _PRECISIONS[i]
        for t in range(n):
            gap = readings[t] - h[t] - mean
            after[t] = before[t] + height * _decay(steepness * gap * gap)
    for t in range(n):
        target, component = rng.random() * running[_COMPONENTS, t], 0
        for i in range(1, _COMPONENTS):
            component += running[i, t] <= target
        readings[t] -= MIXTURE_MEANS[component]
        precisions[t] = _PRECISIONS[component] * observed[t]


@inlined
def _decay(x: float) -> float:
    """exp(−x) for x ≥ 0, to eight digits where it is above 1e-13. Unlike the library's, it runs in vector loops."""
    z = -(x if x < 500 else 500.0) / 1024
    value = 1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z / 120))))
    for _ in range(10):
        value *= value
    return value


@kernel
def draw_log_variances(
    readings: Floats, precisions: Floats, law: Floats, h: Floats, pivots: Floats, rng: np.random.Generator
) -> None:
    """h | μ, φ, σ, readings ~ N(μ + K⁻¹ D (readings − μ), K⁻¹), for readings_t ~ N(h_t, 1/precisions_t).

    D = diag(precisions), and K is D plus the AR(1)'s tridiagonal precision, which is factored as LDL'.
    """
    n, level, persistence = len(h), law[LEVEL], law[PERSISTENCE]
    stiffness = 1 / (law[STEP] * law[STEP])
    link = persistence * stiffness
    pivot = solved = 0.0
    for t in range(n):
        own = stiffness + (link * persistence if 0 < t < n - 1 else 0.0) + precisions[t]
        pivot = 1 / (own - link * link * pivot)
        solved = (precisions[t] * (readings[t] - level) + link * solved) * pivot
        pivots[t], h[t] = pivot, solved
    later = 0.0
    for t in range(n - 1, -1, -1):
        later = h[t] + link * pivots[t] * later + np.sqrt(pivots[t]) * rng.standard_normal()
        h[t] = level + later


@kernel
def _draw_law_integrated(
    readings: Floats, precisions: Floats, n: int, prior: VolatilityPrior, law: Floats, rng: np.random.Generator
) -> None:
    """Metropolis steps from p(φ, σ | μ, readings) ∝ p(φ) p(σ) ∫ p(readings | h) p(h | μ, φ, σ) dh.

    They are random-walk steps on artanh φ and log σ. h is integrated out, since it holds both of them back.
    """
    persistence, step, current = law[PERSISTENCE], law[STEP], -np.inf
    for _ in range(1 + _INTEGRATED_STEPS):
        density = _log_posterior(readings, precisions, n, law[LEVEL], persistence, step, prior)
        if np.log(rng.random()) < density - current:
            law[PERSISTENCE], law[STEP], current = persistence, step, density
        # The posterior's ridge runs from high persistence with small steps to the reverse.
        along, across = 4 * rng.standard_normal() / np.sqrt(n), 3 * rng.standard_normal() / np.sqrt(n)
        persistence, step = np.tanh(np.arctanh(law[PERSISTENCE]) - 0.7 * along + across), law[STEP] * np.exp(along)


@inlined
def _log_posterior(
    readings: Floats, precisions: Floats, n: int, level: float, persistence: float, step: float, prior: VolatilityPrior
) -> float:
    """Of artanh φ and log σ, by the factor in `draw_log_variances` scaled by σ²."""
    variance, pivot, solved = step * step, 0.0, 0.0
    product, log_determinant, fit = 1.0, 0.0, 0.0
    for t in range(n):
        square = persistence * persistence
        diagonal = 1 + (square if 0 < t < n - 1 else 0.0) + variance * precisions[t] - square * pivot
        total = precisions[t] * (readings[t] - level) + persistence * solved
        pivot = 1 / diagonal
        solved = total * pivot
        fit += total * solved
        product *= diagonal
        if product > 1e100 or t == n - 1:
            product, log_determinant = 1.0, log_determinant + np.log(product)
    priors = _persistence_weight(persistence, 0.0) - variance / (2 * prior.step_variance)
    return 0.5 * (variance * fit - log_determinant) + priors + np.log((1 - persistence * persistence) * step)


@kernel
def _draw_law_centred(h: Floats, prior: VolatilityPrior, law: Floats, rng: np.random.Generator) -> None:
    """σ, φ and μ in turn, each given h and the other two. With g = h − μ:

    σ²: propose inverse gamma((T − 1)/2, ((1 − φ²) g_0² + Σ_t (g_t − φ g_{t−1})²) / 2), and accept by σ's prior.
    φ: propose N(Σ g_t g_{t−1} / Σ g_{t−1}², σ² / Σ g_{t−1}²), and accept by φ's prior and the density of g_0.
    μ ~ N(v r, v), where 1/v = 1/level_variance + (1 − φ² + (T − 1)(1 − φ)²) / σ²
    and r = ((1 − φ²) h_0 + (1 − φ) Σ_t (h_t − φ h_{t−1})) / σ².
    """
    n, level, persistence, step = len(h), law[LEVEL], law[PERSISTENCE], law[STEP]
    first = h[0] - level
    before_squares = cross = 0.0
    squares = (1 - persistence * persistence) * first * first
    for t in range(1, n):
        before, now = h[t - 1] - level, h[t] - level
        before_squares += before * before
        cross += before * now
        squares += (now - persistence * before) * (now - persistence * before)

    variance = squares / (2 * rng.standard_gamma((n - 1) / 2))
    if rng.random() < np.exp((step * step - variance) / (2 * prior.step_variance)):
        step = np.sqrt(variance)

    proposed = (cross + step * np.sqrt(before_squares) * rng.standard_normal()) / before_squares
    if abs(proposed) < 1:
        gain = _persistence_weight(proposed, first / step) - _persistence_weight(persistence, first / step)
        if rng.random() < np.exp(gain):
            persistence = proposed

    stationary, pull = 1 - persistence * persistence, 1 - persistence
    total = stationary * h[0]
    for t in range(1, n):
        total += pull * (h[t] - persistence * h[t - 1])
    precision = (stationary + (n - 1) * pull * pull) / (step * step) + 1 / prior.level_variance
    law[LEVEL] = total / (step * step * precision) + rng.standard_normal() / np.sqrt(precision)
    law[PERSISTENCE], law[STEP] = persistence, step


@inlined
def _persistence_weight(persistence: float, first: float) -> float:
    """The log of φ's prior times the density of the first h, given in units of σ from μ."""
    above, below = PERSISTENCE_PRIOR
    return (
        (above - 0.5) * np.log(1 + persistence)
        + (below - 0.5) * np.log(1 - persistence)
        - 0.5 * (1 - persistence * persistence) * first * first
    )


@kernel
def _draw_law_uncentred(
    readings: Floats, precisions: Floats, prior: VolatilityPrior, h: Floats, law: Floats, rng: np.random.Generator
) -> None:
    """Hold z = (h − μ)/σ and redraw μ and ±σ as the coefficients of the readings' regression on Z = [1, z]:

    (μ, ±σ) | z, readings ~ N(V Z'D readings, V), where V⁻¹ = diag(1/level_variance, 1/step_variance) + Z'DZ.
    """
    ones, cross, squares = 1 / prior.level_variance, 0.0, 1 / prior.step_variance
    on_one = on_shape = 0.0
    for t in range(len(h)):
        h[t] = (h[t] - law[LEVEL]) / law[STEP]
        ones += precisions[t]
        cross += precisions[t] * h[t]
        squares += precisions[t] * h[t] * h[t]
        on_one += precisions[t] * readings[t]
        on_shape += precisions[t] * readings[t] * h[t]
    precision = squares - cross * cross / ones
    step = (on_shape - cross * on_one / ones) / precision + rng.standard_normal() / np.sqrt(precision)
    level = (on_one - cross * step) / ones + rng.standard_normal() / np.sqrt(ones)
    for t in range(len(h)):
        h[t] = level + step * h[t]
    law[LEVEL], law[STEP] = level, abs(step)
