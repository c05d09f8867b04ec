"""The Gibbs sampler of one regression with breaking coefficients (Huber, Kastner and Feldkircher 2016).

y_t = x_t'β_t + e_t, with β_jt = β_j,t−1 + s_jt √ϑ_j η_jt, a Normal-Gamma prior on the first β, and stochastic
volatility in e. T rows, K coefficients.
"""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import span
from bvar_core.kernels.shock_sizes import LAW_COLUMNS, OUTLIER_INFLATION, SizePrior, draw_sizes
from bvar_core.kernels.shrinkage import NormalGamma, draw_shrinkage
from bvar_core.kernels.smoother import accumulate, draw_changes, draw_stretch
from bvar_core.kernels.ttvp.breaks import draw_mixture_breaks, draw_threshold
from bvar_core.kernels.ttvp.columns import BREAK_RATE, BREAK_SIZE, LAST_VALUE

NEVER, ALWAYS, MIXTURE, THRESHOLD_ON_CHANGE, THRESHOLD_ON_SIZE = range(5)
SIZE_SHAPE = 3.0
"""ϑ_j ~ inverse gamma with this shape."""
# The variance of a change that is no break: a share of ϑ as in the paper, or fixed at a share of ϑ's prior scale.
_SPIKE, _FIXED_SPIKE = 1e-7, 5e-6
# A threshold chain loses breaks and hardly ever gains one, so every date stays open until the volatility has settled.
_WARM_UP = 30
# The volatility mixes slowest, and in a large equation it is cheap beside the coefficients, so it is drawn more often.
_COEFFICIENTS_PER_REPEAT, _MOST_REPEATS = 25, 4


class Equation(NamedTuple):
    y: Floats
    x: Floats
    """T × K. Zero, like y, in the rows that are not observed."""
    observed: Bools
    base_variances: Floats
    """K: of the first coefficients, whose prior mean is zero."""
    shrunk: Bools
    """K: whether the Normal-Gamma prior rescales the base variance."""
    size_scales: Floats
    """K: the scale of ϑ's prior, or zero for a coefficient that never breaks."""
    breaks: int
    quiet_periods: float
    """Mixture breaks: each coefficient's break probability is Beta(1, this)."""
    shrinkage: NormalGamma
    shocks: SizePrior


class State(NamedTuple):
    path: Floats
    """T × K."""
    broke: Bools
    """T × K; never in row 0."""
    variances: Floats
    """T × K: of each change; row 0 is that of the first coefficients."""
    sizes: Floats
    """K: ϑ."""
    rates: Floats
    """K: the probability of a break."""
    tightness: Floats
    """One number: λ², the global shrinkage of the first coefficients."""
    h: Floats
    law: Floats
    """`LAW_COLUMNS`."""
    inflations: Floats
    """T: the scales of t errors."""
    residuals: Floats
    weights: Floats
    """T: the precision of e, or zero where not observed."""
    changes: Floats
    gains: Floats
    square: Floats
    work: Floats


class Record(NamedTuple):
    """One chain's D kept draws, P of them with their whole paths."""

    coefficients: Floats
    """D × 3 × K: the last β, √ϑ and the break probability."""
    volatility: Floats
    """D × `LAW_COLUMNS`."""
    break_totals: Floats
    """D: the number of breaks."""
    break_counts: Ints
    """T × K, over the draws."""
    outlier_counts: Ints
    """T, over the draws."""
    slots: Ints
    """D: the draw's place in the two arrays below, or −1."""
    paths: Floats
    """P × K × T."""
    log_variances: Floats
    """P × T."""


@kernel
def advance(
    equation: Equation,
    state: State,
    record: Record,
    start: int,
    stop: int,
    burn: int,
    thin: int,
    rng: np.random.Generator,
) -> None:
    """Run the iterations from `start` up to `stop`. Nothing is allocated. The steps are:

    1. With mixture breaks, s_j and then β_j | the other coefficients, ϑ_j, p_j, h, y, by `draw_mixture_breaks`.
    2. β | s, ϑ, ψ, h, y, a Gaussian path, by `draw_changes`.
    3. ϑ_j, and the break probability p_j or the threshold, by `_draw_break_laws`.
    4. The first β's prior variances ψ and λ², by `draw_shrinkage`.
    5. h and its law and the scales of t errors | y − x'β, by `draw_sizes`.
    """
    y, x, observed = equation.y, equation.x, equation.observed
    path, residuals, weights, h, work = state.path, state.residuals, state.weights, state.h, state.work
    for iteration in range(start, stop):
        if equation.breaks == MIXTURE:
            _draw_indicators(equation, state, rng)
        draw_changes(y, x, weights, state.variances, state.changes, state.gains, state.square, work, rng)
        accumulate(y, x, state.changes, path, residuals)
        _draw_break_laws(equation, state, iteration >= _WARM_UP, rng)
        state.tightness[0] = draw_shrinkage(
            path[0],
            equation.base_variances,
            equation.shrunk,
            equation.shrinkage,
            state.tightness[0],
            state.variances[0],
            rng,
        )
        for _ in range(min(1 + x.shape[1] // _COEFFICIENTS_PER_REPEAT, _MOST_REPEATS)):
            draw_sizes(residuals, observed, equation.shocks, h, state.law, state.inflations, weights, work, rng)
        if iteration >= burn and (iteration - burn + 1) % thin == 0:
            _keep(state, record, (iteration - burn) // thin)


@kernel
def _draw_indicators(equation: Equation, state: State, rng: np.random.Generator) -> None:
    """One coefficient after another, its breaks s_j and its path given the paths of the others."""
    x, broke, variances, sizes = equation.x, state.broke, state.variances, state.sizes
    for j in range(len(sizes)):
        if sizes[j] > 0:
            draw_mixture_breaks(
                x[:, j],
                state.weights,
                variances[0, j],
                sizes[j],
                state.rates[j],
                broke[:, j],
                state.path[:, j],
                state.residuals,
                state.work,
                rng,
            )
    for t in span(1, len(x)):
        for j in range(len(sizes)):
            variances[t, j] = sizes[j] * broke[t, j]


@kernel
def _draw_break_laws(equation: Equation, state: State, warm: bool, rng: np.random.Generator) -> None:
    """Each coefficient's ϑ, and its break probability or its threshold. With n_j breaks in the T − 1 changes:

    ϑ_j | s, β ~ inverse gamma(`SIZE_SHAPE` + n_j / 2, scale_j + Σ_t s_jt Δβ_jt² / 2).
    Mixture breaks: p_j | s ~ Beta(1 + n_j, `quiet_periods` + T − 1 − n_j).
    Threshold breaks: d_j | β, ϑ_j by `draw_threshold`, which sets s_jt = 1 where |Δβ_jt| > d_j.
    Always breaking: a Metropolis step that stretches the path together with ϑ_j, by `draw_stretch`.
    """
    changes, broke, variances, sizes, kind = state.changes, state.broke, state.variances, state.sizes, equation.breaks
    n = len(changes)
    for j in range(len(sizes)):
        scale = equation.size_scales[j]
        if scale == 0:
            continue
        count, squares = 0, 0.0
        for t in span(1, n):
            if broke[t, j]:
                count += 1
                squares += changes[t, j] * changes[t, j]
        size = (scale + squares / 2) / rng.standard_gamma(SIZE_SHAPE + count / 2)
        if kind == MIXTURE:
            hits, misses = rng.standard_gamma(1.0 + count), rng.standard_gamma(equation.quiet_periods + n - 1 - count)
            sizes[j], state.rates[j] = size, hits / (hits + misses)
            continue
        spike = _SPIKE * size if kind == THRESHOLD_ON_CHANGE else _FIXED_SPIKE * scale
        if kind == ALWAYS:
            stretch = draw_stretch(
                equation.x[:, j], state.weights, SIZE_SHAPE, scale / size, state.path[:, j], state.residuals, rng
            )
            size *= stretch * stretch
        elif warm:
            high = np.sqrt(size)
            if kind == THRESHOLD_ON_CHANGE:
                high = 0.0
                for t in range(1, n):
                    high = max(high, abs(changes[t, j]))
            threshold = draw_threshold(changes[:, j], size, spike, 0.1 * high, high, state.work[0], rng)
            count = 0
            for t in range(1, n):
                broke[t, j] = abs(changes[t, j]) > threshold
                count += broke[t, j]
        sizes[j], state.rates[j] = size, count / (n - 1)
        for t in range(1, n):
            variances[t, j] = size if broke[t, j] else spike


@kernel
def _keep(state: State, record: Record, draw: int) -> None:
    path, broke, h, counts = state.path, state.broke, state.h, record.break_counts
    n, k = path.shape
    total = 0
    for t in range(n):
        record.outlier_counts[t] += state.inflations[t] > OUTLIER_INFLATION
        for j in range(k):
            counts[t, j] += broke[t, j]
            total += broke[t, j]
    record.break_totals[draw] = total
    for j in range(k):
        record.coefficients[draw, LAST_VALUE, j] = path[n - 1, j]
        record.coefficients[draw, BREAK_SIZE, j] = np.sqrt(state.sizes[j])
        record.coefficients[draw, BREAK_RATE, j] = state.rates[j]
    for i in range(LAW_COLUMNS):
        record.volatility[draw, i] = state.law[i]
    slot = record.slots[draw]
    if slot >= 0:
        for t in range(n):
            record.log_variances[slot, t] = h[t]
            for j in range(k):
                record.paths[slot, j, t] = path[t, j]
