"""The steady state of ỹ_t − μ_t = Σ_l B_l (ỹ_{t−l} − μ_t) + u_t, where ỹ_t = y_t − Γ d_t and A u_t = e_t.

Each μ_j is a random walk whose steps have the variance q_j. Given the rest, each e_it is one reading of μ_t and Γ,
and so is each anchor. They are stacked as the rows of one regression with drifting coefficients.
"""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import span
from bvar_core.kernels.smoother import accumulate, draw_changes, draw_stretch
from bvar_core.kernels.structural.coefficients import Equations


class SteadyPrior(NamedTuple):
    terms: Floats
    """(p + 1) × q × n: the deterministic terms at lags 1 to p and then 0, the constant first."""
    lasting: Bools
    """q: the terms that move the level for good, and so count in what an anchor measures."""
    means: Floats
    """q × m: of the first μ, then of Γ'."""
    variances: Floats
    step_variances: Floats
    """m: q_j is inverse gamma (ν/2, ν/2 · this). Zero keeps μ_j constant."""
    step_degrees: float
    """ν. The larger, the less the data can overrule `step_variances`."""
    anchored: Ints
    """The variables that have anchors."""
    anchors: Floats
    """len(anchored) × n: noisy readings of their steady states."""
    anchor_weights: Floats
    """The precisions of the readings, or zero where there is none."""


class Steady(NamedTuple):
    path: Floats
    """m × n: μ."""
    loadings: Floats
    """q × m: the last μ, then Γ'."""
    step_variances: Floats
    """m: q."""


@kernel
def measure_gaps(series: Floats, observed: Bools, prior: SteadyPrior, steady: Steady, gaps: Floats) -> None:
    """gaps ← `series`, (p + 1)m × n, less the steady state."""
    q, m = steady.loadings.shape
    for row in range(len(gaps)):
        own, path = gaps[row], steady.path[row % m]
        for t in span(0, len(own)):
            own[t] = series[row, t] - path[t]
        for term in range(1, q):
            loading, values = steady.loadings[term, row % m], prior.terms[row // m, term]
            for t in span(0, len(own)):
                own[t] -= loading * values[t]
        for t in span(0, len(own)):
            own[t] *= observed[t]


@kernel
def draw_steady_state(prior: SteadyPrior, equations: Equations, steady: Steady, rng: np.random.Generator) -> None:
    """μ, Γ and q | B, A, precisions. The shocks follow the change.

    A trend or a step is easily mistaken for a drift, so those are drawn with μ. The other terms follow a variable at a
    time, since the cost is in the square of a block's size.
    """
    q, m = steady.loadings.shape
    blocks = len(prior.terms)
    # The effect on e of a unit of steady state at each lag: A B_l, and −A for the current period.
    filters = np.zeros((blocks, m, m))
    for i in range(m):
        for j in range(m):
            filters[blocks - 1, i, j] = -equations.relations[i, j]
            for a in range((blocks - 1) * m):
                filters[a // m, i, a % m] += equations.relations[i, j] * equations.coefficients[j, a]
    block = np.empty(q * m, dtype=np.int64)
    for turn in range(-1, m):
        size = 0
        for entry in range(q * m):
            if prior.lasting[entry // m] if turn < 0 else not prior.lasting[entry // m] and entry % m == turn:
                block[size] = entry
                size += 1
        if size:
            _draw_block(block[:size], filters, prior, equations, steady, rng)


@kernel
def _draw_block(
    block: Ints, filters: Floats, prior: SteadyPrior, equations: Equations, steady: Steady, rng: np.random.Generator
) -> None:
    """Draw the entries `block` of the flattened loadings, as departures from their prior means."""
    (m, n), k = steady.path.shape, len(block)
    width = m + len(prior.anchored)
    rows = n * width
    x, variances, y, weights = np.zeros((rows, k)), np.zeros((rows, k)), np.empty(rows), np.empty(rows)
    _stack(block, filters, prior, equations, steady, y, x, weights, variances)
    changes, path, residuals = np.empty((rows, k)), np.empty((rows, k)), np.empty(rows)
    draw_changes(y, x, weights, variances, changes, path, np.empty((k, k)), np.empty((4, max(rows, k))), rng)
    accumulate(y, x, changes, path, residuals)
    for c in range(k):
        term, j = block[c] // m, block[c] % m
        if term == 0 and prior.step_variances[j] > 0:
            # q_j | μ_j is inverse gamma. The stretch then moves q_j and μ_j together.
            shape, squares = prior.step_degrees / 2, 0.0
            scale = shape * prior.step_variances[j]
            for t in range(1, n):
                squares += changes[t * width, c] ** 2
            drawn = (scale + squares / 2) / rng.standard_gamma(shape + (n - 1) / 2)
            stretch = draw_stretch(x[:, c], weights, shape, scale / drawn, path[:, c], residuals, rng)
            steady.step_variances[j] = drawn * stretch * stretch
        for t in range(n if term == 0 else 0):
            steady.path[j, t] = prior.means[0, j] + path[t * width, c]
        steady.loadings[term, j] = prior.means[term, j] + path[rows - 1, c]
    for t in range(n):
        for i in range(m):
            equations.shocks[i, t] = residuals[t * width + i]


@kernel
def _stack(
    block: Ints,
    filters: Floats,
    prior: SteadyPrior,
    equations: Equations,
    steady: Steady,
    y: Floats,
    x: Floats,
    weights: Floats,
    variances: Floats,
) -> None:
    """Fill in the regression. Each period has a row for each shock and then one for each anchor."""
    m, n = steady.path.shape
    width, effects = m + len(prior.anchored), np.empty(n)
    for t in range(n):
        for i in range(m):
            y[t * width + i], weights[t * width + i] = equations.shocks[i, t], equations.weights[i, t]
        for a, j in enumerate(prior.anchored):
            miss = prior.anchors[a, t] - steady.path[j, t]
            for term in range(1, len(prior.lasting)):
                miss -= prior.lasting[term] * steady.loadings[term, j] * prior.terms[-1, term, t]
            y[t * width + m + a], weights[t * width + m + a] = miss, prior.anchor_weights[a, t]
    for c in range(len(block)):
        term, j = block[c] // m, block[c] % m
        variances[0, c] = prior.variances[term, j]
        for t in range(1, n if term == 0 else 0):
            variances[t * width, c] = steady.step_variances[j]
        for i in range(width):
            effects.fill(0.0)
            for lag in range(len(filters)):
                if i < m:
                    effect = -filters[lag, i, j]
                else:
                    effect = 1.0 * (lag == len(filters) - 1 and prior.anchored[i - m] == j and prior.lasting[term])
                for t in span(0, n):
                    effects[t] += effect * prior.terms[lag, term, t]
            for t in range(n):
                value = steady.path[j, t] if term == 0 else steady.loadings[term, j]
                x[t * width + i, c] = effects[t]
                y[t * width + i] += effects[t] * (value - prior.means[term, j])
