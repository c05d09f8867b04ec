"""The Gibbs sampler of a VAR with independent structural shocks, with or without a drifting steady state."""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import assign
from bvar_core.kernels.regression import RegressionPrior
from bvar_core.kernels.shock_sizes import OUTLIER_INFLATION, SizePrior, draw_sizes
from bvar_core.kernels.structural.coefficients import Equations, Scratch, draw_coefficients, draw_relations, find_shocks
from bvar_core.kernels.structural.steady_state import Steady, SteadyPrior, draw_steady_state, measure_gaps
from bvar_core.kernels.volatility import VolatilityPrior


class Problem(NamedTuple):
    series: Floats
    """(k + m) × n: the regressors, then the current values. Zero in missing rows."""
    observed: Bools
    order: Ints
    """The Cholesky order."""
    coefficients: RegressionPrior
    relation_variance: float
    sizes: SizePrior
    offsets: Floats
    """m: each shock's own, in place of the one in `sizes`."""
    steady: SteadyPrior
    """With no terms for a CVAR, whose deterministic terms are among the regressors."""
    stable: bool
    burn: int
    thin: int
    path_thin: int
    """Whole paths are kept with every so many of the kept draws."""


class State(NamedTuple):
    equations: Equations
    steady: Steady
    log_variances: Floats
    """m × n: h."""
    inflations: Floats
    """m × n: λ."""
    laws: Floats
    """m × `LAW_COLUMNS`."""
    refusals: Floats
    """One number: how many sweeps were refused as unstable."""
    gaps: Floats
    """`series` less the steady state."""
    scratch: Scratch
    work: Floats


class Kept(NamedTuple):
    """D draws, P of them with their paths."""

    coefficients: Floats
    relations: Floats
    laws: Floats
    loadings: Floats
    step_variances: Floats
    """D × m."""
    steady_paths: Floats
    """P × m × n."""
    log_variances: Floats
    outlier_counts: Floats
    """1 × m × n: in how many of the draws each shock was an outlier."""


@kernel
def advance_chain(problem: Problem, state: State, kept: Kept, rng: np.random.Generator, start: int, stop: int) -> None:
    """Run the iterations from `start` up to `stop`. The steps are:

    1. For each shock, h, its law and the scales of t errors | e, by `draw_sizes`.
    2. B | A, the precisions, the steady state, by `draw_coefficients`.
    3. A | B, the precisions, the steady state, by `draw_relations`.
    4. The steady state and the sizes of its steps | the rest, by `draw_steady_state`.
    """
    equations, scratch, gaps, sizes = state.equations, state.scratch, state.gaps, problem.sizes
    has_steady_state = len(state.steady.loadings) > 0
    if has_steady_state:
        measure_gaps(problem.series, problem.observed, problem.steady, state.steady, gaps)
    else:
        assign(gaps, problem.series)
    for iteration in range(start, stop):
        find_shocks(gaps, equations, scratch.surprises)
        for i in range(len(problem.order)):
            h, law, inflations = state.log_variances[i], state.laws[i], state.inflations[i]
            shocks, weights = equations.shocks[i], equations.weights[i]
            volatility = VolatilityPrior(
                sizes.volatility.level_variance, sizes.volatility.step_variance, problem.offsets[i]
            )
            own = SizePrior(sizes.process, volatility, sizes.step_spread, sizes.degrees)
            draw_sizes(shocks, problem.observed, own, h, law, inflations, weights, state.work, rng)
        moved = draw_coefficients(gaps, problem.order, problem.coefficients, problem.stable, equations, scratch, rng)
        state.refusals[0] += not moved
        draw_relations(problem.order, problem.relation_variance, equations, scratch, rng)
        if has_steady_state:
            draw_steady_state(problem.steady, equations, state.steady, rng)
            measure_gaps(problem.series, problem.observed, problem.steady, state.steady, gaps)
        if iteration >= problem.burn and (iteration - problem.burn + 1) % problem.thin == 0:
            _keep(state, kept, (iteration - problem.burn) // problem.thin, problem.path_thin)


@kernel
def _keep(state: State, kept: Kept, draw: int, path_thin: int) -> None:
    assign(kept.coefficients[draw], state.equations.coefficients)
    assign(kept.relations[draw], state.equations.relations)
    assign(kept.laws[draw], state.laws)
    assign(kept.loadings[draw], state.steady.loadings)
    for i in range(len(state.laws)):
        kept.step_variances[draw, i] = state.steady.step_variances[i]
        for t in range(state.inflations.shape[1]):
            kept.outlier_counts[0, i, t] += state.inflations[i, t] > OUTLIER_INFLATION
    if draw % path_thin == 0:
        assign(kept.steady_paths[draw // path_thin], state.steady.path)
        assign(kept.log_variances[draw // path_thin], state.log_variances)
