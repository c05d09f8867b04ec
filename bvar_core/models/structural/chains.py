"""Starting and running the chains of the structural sampler."""

from functools import partial

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.shock_sizes import LAW_COLUMNS, SIZE_WORK_ROWS, first_law
from bvar_core.kernels.structural.coefficients import Equations, new_scratch
from bvar_core.kernels.structural.sampler import Kept, Problem, State, advance_chain
from bvar_core.kernels.structural.steady_state import Steady
from bvar_core.models.common.chains import Schedule, generators, run_chains
from bvar_core.models.common.regression import pulled_to_stability
from bvar_core.progress import Progress


def run_structural(
    problem: Problem, schedule: Schedule, seed: np.random.SeedSequence, progress: Progress
) -> tuple[Kept, Ints, float]:
    """All chains' kept draws, the draws that come with paths, and the share of sweeps refused as unstable."""
    rngs = generators(seed, schedule.chains)
    states = [first_state(problem, rng) for rng in rngs]
    kept = [empty_kept(problem, schedule.draws) for _ in rngs]
    chains = [partial(advance_chain, problem, *own) for own in zip(states, kept, rngs, strict=True)]
    run_chains(chains, schedule.iterations, progress)
    with_path = np.arange(schedule.kept).reshape(schedule.chains, -1)[:, :: problem.path_thin].ravel()
    refused = float(np.mean([state.refusals for state in states])) / schedule.iterations
    return Kept(*map(np.concatenate, zip(*kept, strict=True))), with_path, refused


def first_state(problem: Problem, rng: np.random.Generator) -> State:
    """A start at the prior's mean, with a steady state and shock sizes of the chain's own."""
    prior, steady, n = problem.coefficients, problem.steady, len(problem.observed)
    m, k = prior.shift.shape
    coefficients: Floats = np.zeros((m, k))
    for i, free in enumerate(prior.free):
        coefficients[i, free] = np.linalg.solve(prior.precision[i][np.ix_(free, free)], prior.shift[i, free])
    if problem.stable:
        coefficients = pulled_to_stability(coefficients, prior.first_lag)
    loadings = steady.means.copy()
    loadings[:1] += np.sqrt(steady.variances[:1]) * rng.standard_normal(m) / 2
    path = np.repeat(loadings[:1].reshape(-1, 1), n, axis=1)
    return State(
        Equations(coefficients, np.eye(m), np.zeros((m, n)), np.zeros((m, n))),
        Steady(path, loadings, steady.step_variances.copy()),
        log_variances=np.repeat(rng.standard_normal((m, 1)), n, axis=1),
        inflations=np.ones((m, n)),
        laws=np.tile(first_law(), (m, 1)),
        refusals=np.zeros(1),
        gaps=np.zeros((k + m, n)),
        scratch=new_scratch(m, k, prior.first_lag, n),
        work=np.zeros((SIZE_WORK_ROWS, max(n, len(problem.sizes.degrees)))),
    )


def empty_kept(problem: Problem, draws: int) -> Kept:
    (m, k), n, q = problem.coefficients.shift.shape, len(problem.observed), len(problem.steady.means)
    paths = -(-draws // problem.path_thin)
    each_draw = [(draws, *shape) for shape in [(m, k), (m, m), (m, LAW_COLUMNS), (q, m), (m,)]]
    return Kept(*map(np.zeros, [*each_draw, (paths, m * bool(q), n), (paths, m, n), (1, m, n)]))
