"""The sampler of the VAR with time-varying steady states.

With ỹ_t = y_t − Γ d_t for the deterministic terms other than the constant, ỹ_t − μ_t = Σ_l B_l (ỹ_{t−l} − μ_t) + ε_t.
There are n rows; arrays hold them along their last axis, and are zero in missing rows.
"""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import assign, draw_wishart, factorise, solve_lower, solve_upper, span
from bvar_core.kernels.random_walk import draw_walk, multiply_transposed
from bvar_core.kernels.regression import (
    Conditional,
    RegressionPrior,
    condition,
    draw_coefficients,
    draw_precision,
)
from bvar_core.kernels.tvss.moves import Point, apply_lags, locate, move

STRETCH = 100
"""The iterations averaged into one landmark: enough to cancel quick noise, too few to blur the modes."""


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
    landmarks: Floats
    """Those of all chains."""
    stable: bool
    burn: int
    thin: int
    path_thin: int
    """A path is kept with every so many of the kept draws."""


class State(NamedTuple):
    point: Point
    path: Floats
    """m × (n + 1), from μ_0."""
    loadings: Floats
    """q × m: Γ transposed, under a first row that stays zero."""
    refusals: Floats
    landmarks: Floats
    """This chain's: the average position in each stretch of its burn-in."""


class Kept(NamedTuple):
    coefficients: Floats
    precisions: Floats
    step_precisions: Floats
    loadings: Floats
    """With the last μ in the first row."""
    paths: Floats


class Scratch(NamedTuple):
    regression: Conditional
    spare: Point
    adjusted: Floats
    """`series` with Γ d taken out."""
    gaps: Floats
    """`adjusted` with μ taken out too."""
    moments: Floats


@kernel
def advance_chain(
    problem: Problem,
    prior: RegressionPrior,
    state: State,
    kept: Kept,
    scratch: Scratch,
    rng: np.random.Generator,
    start: int,
    stop: int,
) -> None:
    """Run the iterations from `start` up to `stop`. The steady state moves as μ_t = μ_{t−1} + N(0, Q). The steps are:

    1. B | Σ, μ, Γ, Y ~ N(V r, V), as in `regression`, of ỹ_t − μ_t on the lags ỹ_{t−l} − μ_t.
    2. Σ | B, μ, Γ, Y ~ IW(S₀ + E'E, ν₀ + rows).
    3. Γ and the path's level, by `_draw_level_and_loadings`. With a drifting μ this is needed only if there is a Γ.

    And, if μ drifts:

    4. Q | μ, by `_draw_steps`.
    5. Metropolis moves from p(B, Σ, Q | Γ, Y), μ integrated out.
    6. μ | B, Σ, Q, Γ, Y, a Gaussian path, by `draw_walk`.
    """
    point, regression, weights = state.point, scratch.regression, state.point.walk.weights
    drifting, rows = problem.step_scale[0, 0] > 0, weights.sum()
    _adjust(problem, state.loadings, scratch.adjusted)
    for iteration in range(start, stop):
        _measure_gaps(scratch.adjusted, state.path, weights, scratch.gaps, scratch.moments)
        condition(scratch.moments, point.precision, prior, regression)
        state.refusals[0] += not draw_coefficients(regression, prior, problem.stable, point.coefficients, rng)
        draw_precision(scratch.moments, rows, point.coefficients, prior, regression, point.precision, rng)
        if not drifting or len(state.loadings) > 1:
            _draw_level_and_loadings(problem, state, scratch.gaps, rng)
            _adjust(problem, state.loadings, scratch.adjusted)
        if drifting:
            _draw_steps(problem.step_scale, state.path, point, rng)
            locate(point)
            # All chains finish their burn-in before any of them reads the landmarks.
            landmarks = problem.landmarks[: len(problem.landmarks) * (iteration >= problem.burn)]
            stable, work = problem.stable, regression.companion
            move(point, scratch.spare, landmarks, scratch.adjusted, prior, problem.step_scale, stable, work, rng)
            draw_walk(point.filtered, state.path, rng)
        _record(problem, state, kept, iteration)


@kernel
def _record(problem: Problem, state: State, kept: Kept, iteration: int) -> None:
    point = state.point
    if iteration < problem.burn:
        stretch = (problem.burn - 1 - iteration) // STRETCH
        if stretch < len(state.landmarks):
            for i in range(point.position.shape[0]):
                for j in range(point.position.shape[1]):
                    state.landmarks[stretch, i, j] += point.position[i, j] / STRETCH
    elif (iteration - problem.burn + 1) % problem.thin == 0:
        slot = (iteration - problem.burn) // problem.thin
        assign(kept.coefficients[slot], point.coefficients)
        assign(kept.precisions[slot], point.precision)
        assign(kept.step_precisions[slot], point.step_precision)
        assign(kept.loadings[slot], state.loadings)
        for i in range(len(state.path)):
            kept.loadings[slot, 0, i] = state.path[i, -1]
        if slot % problem.path_thin == 0:
            assign(kept.paths[slot // problem.path_thin], state.path)


@kernel
def _adjust(problem: Problem, loadings: Floats, out: Floats) -> None:
    q, m = loadings.shape
    assign(out, problem.series)
    for row in range(len(out)):
        for term in range(1, q):
            loading, source = loadings[term, row % m], row // m * q + term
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
def _draw_steps(step_scale: Floats, path: Floats, point: Point, rng: np.random.Generator) -> None:
    """Q | μ ~ IW(step_scale + Σ_t Δμ_t Δμ_t', m + 1 + n), kept as Q⁻¹."""
    m, n = len(path), path.shape[1] - 1
    scale = point.work[0]
    for i in range(m):
        later, earlier = path[i, 1:], path[i, :-1]
        for j in range(i + 1):
            total, other = step_scale[i, j], path[j, 1:]
            for t in span(0, n):
                total += (later[t] - earlier[t]) * (other[t] - path[j, t])
            scale[i, j] = scale[j, i] = total
    draw_wishart(scale, m + 1.0 + n, point.step_precision, point.work[1], rng)


@kernel
def _draw_level_and_loadings(problem: Problem, state: State, gaps: Floats, rng: np.random.Generator) -> None:
    """A joint draw of Γ and of a shift of the whole path, as a change δ from their current values θ.

    The residuals then become ε_t − Z_t δ, so with the prior θ ~ N(θ̄, P⁻¹):
    δ | B, Σ, Δμ, Y ~ N(V r, V), where V⁻¹ = P + Σ_t Z_t'Σ⁻¹Z_t and r = P(θ̄ − θ) + Σ_t Z_t'Σ⁻¹ε_t.
    """
    q, m = state.loadings.shape
    blocks, point, walk = len(problem.terms) // q, state.point, state.point.walk
    # Row l·m + i is column i of the filter's matrix at that lag: −B_l, or I for the current values.
    filters, weighted = np.empty((blocks * m, m)), np.empty((blocks * m, m))
    for a in range(blocks * m):
        for i in range(m):
            filters[a, i] = -point.coefficients[i, a] if a < (blocks - 1) * m else 1.0 * (a % m == i)
    products, sums = np.empty((blocks * m, blocks * m)), np.empty((blocks * q, m))
    multiply_transposed(filters, point.precision, weighted)
    multiply_transposed(weighted, filters, products)
    apply_lags(point.coefficients, gaps, point.innovations)
    multiply_transposed(problem.terms, point.innovations, sums)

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
