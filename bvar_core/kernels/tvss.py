"""The sampler of the VAR with time-varying steady states.

With ỹ_t = y_t − Γ d_t for the deterministic terms other than the constant, ỹ_t − μ_t = Σ_l B_l (ỹ_{t−l} − μ_t) + ε_t.
There are n rows; arrays hold them along their last axis, and are zero in missing rows.
"""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import assign, draw_wishart, factorise, invert, solve_lower, solve_upper, span
from bvar_core.kernels.random_walk import Filtered, Walk, draw_walk, filter_walk, multiply_transposed
from bvar_core.kernels.regression import (
    Conditional,
    RegressionPrior,
    condition,
    draw_coefficients,
    draw_precision,
    log_wishart_kernel,
)

_COLLAPSED_STEPS = 3


class Problem(NamedTuple):
    series: Floats
    """(p + 1)m × n: lags 1 to p, then the current values."""
    terms: Floats
    """(p + 1)q × n, in the same order of lags."""
    term_moments: Floats
    term_precision: float
    """Of each entry of Γ, whose prior mean is zero."""
    step_scale: Floats
    """Q ~ IW(step_scale, m + 1); all zero for a constant steady state."""
    stable: bool
    burn: int
    thin: int
    path_thin: int
    """A path is kept with every so many of the kept draws."""


class State(NamedTuple):
    coefficients: Floats
    precision: Floats
    path: Floats
    """m × (n + 1), from μ_0."""
    step_precision: Floats
    loadings: Floats
    """q × m: Γ transposed, under a first row that stays zero."""
    refusals: Floats


class Kept(NamedTuple):
    coefficients: Floats
    precisions: Floats
    step_precisions: Floats
    loadings: Floats
    """With the last μ in the first row."""
    paths: Floats


class Scratch(NamedTuple):
    regression: Conditional
    filtered: Filtered
    proposed: Filtered
    adjusted: Floats
    """`series` with Γ d taken out."""
    gaps: Floats
    """`adjusted` with μ taken out too."""
    moments: Floats
    innovations: Floats
    """m × n: u_t = ỹ_t − Σ_l B_l ỹ_{t−l}."""
    squares: Floats
    """3 × m × m."""


@kernel
def advance_chain(
    problem: Problem,
    prior: RegressionPrior,
    walk: Walk,
    state: State,
    kept: Kept,
    scratch: Scratch,
    rng: np.random.Generator,
    start: int,
    stop: int,
) -> None:
    drifting, rows = problem.step_scale[0, 0] > 0, walk.weights.sum()
    _adjust(problem, state, scratch.adjusted)
    for iteration in range(start, stop):
        _measure_gaps(scratch.adjusted, state.path, walk.weights, scratch.gaps, scratch.moments)
        condition(scratch.moments, state.precision, prior, scratch.regression)
        state.refusals[0] += not draw_coefficients(scratch.regression, prior, problem.stable, state.coefficients, rng)
        draw_precision(scratch.moments, rows, state.coefficients, prior, scratch.regression, state.precision, rng)
        if not drifting or len(state.loadings) > 1:
            _draw_level_and_loadings(problem, walk, state, scratch, rng)
            _adjust(problem, state, scratch.adjusted)
        if drifting:
            _observe(state, scratch, walk)
            _draw_steps_and_path(problem, walk, state, scratch, rng)
        if iteration >= problem.burn and (iteration - problem.burn + 1) % problem.thin == 0:
            slot = (iteration - problem.burn) // problem.thin
            assign(kept.coefficients[slot], state.coefficients)
            assign(kept.precisions[slot], state.precision)
            assign(kept.step_precisions[slot], state.step_precision)
            assign(kept.loadings[slot], state.loadings)
            for i in range(len(state.path)):
                kept.loadings[slot, 0, i] = state.path[i, -1]
            if slot % problem.path_thin == 0:
                assign(kept.paths[slot // problem.path_thin], state.path)


@kernel
def _adjust(problem: Problem, state: State, out: Floats) -> None:
    q, m = state.loadings.shape
    assign(out, problem.series)
    for row in range(len(out)):
        for term in range(1, q):
            loading, source = state.loadings[term, row % m], row // m * q + term
            for t in span(0, out.shape[1]):
                out[row, t] -= loading * problem.terms[source, t]


@kernel
def _measure_gaps(adjusted: Floats, path: Floats, weights: Floats, gaps: Floats, moments: Floats) -> None:
    n = len(weights)
    for a in range(len(gaps)):
        steady = path[a % len(path), 1:]
        for t in span(0, n):
            gaps[a, t] = adjusted[a, t] - steady[t] * weights[t]
        for b in range(a + 1):
            total = 0.0
            for t in span(0, n):
                total += gaps[a, t] * gaps[b, t]
            moments[a, b] = moments[b, a] = total


@kernel
def _apply_lags(coefficients: Floats, series: Floats, out: Floats) -> None:
    """out ← current values less B · lags."""
    m, k = coefficients.shape
    for i in range(m):
        for t in span(0, out.shape[1]):
            out[i, t] = series[k + i, t]
        for a in range(k):
            coefficient = coefficients[i, a]
            for t in span(0, out.shape[1]):
                out[i, t] -= coefficient * series[a, t]


@kernel
def _observe(state: State, scratch: Scratch, walk: Walk) -> None:
    """Fill `walk` from u_t = A μ_t + ε_t, where A = I − Σ_l B_l."""
    m, k = state.coefficients.shape
    transposed, weighted = scratch.squares[0], scratch.squares[1]
    for i in range(m):
        for j in range(m):
            transposed[j, i] = 1.0 * (i == j)
        for a in range(k):
            transposed[a % m, i] -= state.coefficients[i, a]
    multiply_transposed(transposed, state.precision, weighted)
    multiply_transposed(weighted, transposed, walk.information)
    _apply_lags(state.coefficients, scratch.adjusted, scratch.innovations)
    walk.scores.fill(0.0)
    for i in range(m):
        for j in range(m):
            weight = weighted[i, j]
            for t in span(0, len(walk.weights)):
                walk.scores[i, t] += weight * scratch.innovations[j, t]


@kernel
def _draw_steps_and_path(
    problem: Problem, walk: Walk, state: State, scratch: Scratch, rng: np.random.Generator
) -> None:
    """Q given the path, then Metropolis steps for Q with the path integrated out, then the path.

    Given its path, Q is pinned far more tightly than the data pin it, so the first step alone barely moves.
    """
    m, n = walk.scores.shape
    scale, work, candidate, path = scratch.squares[0], scratch.squares[1], scratch.squares[2], state.path
    for i in range(m):
        for j in range(m):
            total = problem.step_scale[i, j]
            for t in range(n):
                total += (path[i, t + 1] - path[i, t]) * (path[j, t + 1] - path[j, t])
            scale[i, j] = total
    log_det = draw_wishart(scale, m + 1.0 + n, state.step_precision, work, rng)

    current, proposed, step_precision = scratch.filtered, scratch.proposed, state.step_precision
    target = filter_walk(walk, step_precision, current)
    target += log_wishart_kernel(problem.step_scale, m + 1.0, step_precision, log_det)
    df = 1.5 * m * (m + 1) + 4
    for _ in range(_COLLAPSED_STEPS):
        invert(step_precision, scale, work)
        _rescale(scale, df)
        new_log_det = draw_wishart(scale, df, candidate, work, rng)
        forward = df * log_det / 2 + log_wishart_kernel(scale, df, candidate, new_log_det)
        invert(candidate, scale, work)
        _rescale(scale, df)
        backward = df * new_log_det / 2 + log_wishart_kernel(scale, df, step_precision, log_det)
        new_target = filter_walk(walk, candidate, proposed)
        new_target += log_wishart_kernel(problem.step_scale, m + 1.0, candidate, new_log_det)
        if np.log(rng.random()) < new_target - target + backward - forward:
            assign(step_precision, candidate)
            target, log_det, current, proposed = new_target, new_log_det, proposed, current
    draw_walk(current, path, rng)


@kernel
def _rescale(matrix: Floats, factor: float) -> None:
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            matrix[i, j] *= factor


@kernel
def _draw_level_and_loadings(
    problem: Problem, walk: Walk, state: State, scratch: Scratch, rng: np.random.Generator
) -> None:
    """A joint draw of Γ and of a shift of the whole path, found as changes from their current values."""
    q, m = state.loadings.shape
    blocks = len(problem.terms) // q
    # Row l·m + i is column i of the filter's matrix at that lag: −B_l, or I for the current values.
    filters, weighted = np.empty((blocks * m, m)), np.empty((blocks * m, m))
    for a in range(blocks * m):
        for i in range(m):
            filters[a, i] = -state.coefficients[i, a] if a < (blocks - 1) * m else 1.0 * (a % m == i)
    products, sums = np.empty((blocks * m, blocks * m)), np.empty((blocks * q, m))
    multiply_transposed(filters, state.precision, weighted)
    multiply_transposed(weighted, filters, products)
    _apply_lags(state.coefficients, scratch.gaps, scratch.innovations)
    multiply_transposed(problem.terms, scratch.innovations, sums)

    precision, change = np.zeros((q * m, q * m)), np.zeros(q * m)
    for row in range(q * m):
        term, i = row // m, row % m
        own = problem.term_precision if term else walk.initial_precision[i]
        precision[row, row] = own
        change[row] = -own * (state.loadings[term, i] if term else state.path[i, 0] - walk.initial_mean[i])
        for lag in range(blocks):
            for j in range(m):
                change[row] += weighted[lag * m + i, j] * sums[lag * q + term, j]
            for other_lag in range(blocks):
                for other in range(term, q):
                    moment = problem.term_moments[lag * q + term, other_lag * q + other]
                    for j in range(m):
                        precision[row, other * m + j] += moment * products[lag * m + i, other_lag * m + j]
    factorise(precision)
    solve_lower(precision, change)
    for row in range(q * m):
        change[row] += rng.standard_normal()
    solve_upper(precision, change)
    for i in range(m):
        for t in range(state.path.shape[1]):
            state.path[i, t] += change[i]
        for term in range(1, q):
            state.loadings[term, i] += change[term * m + i]
