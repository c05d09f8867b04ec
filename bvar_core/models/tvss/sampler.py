"""Setting up and running the chains of the VAR with time-varying steady states."""

from functools import partial

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.kernels.random_walk import Walk, new_filtered
from bvar_core.kernels.regression import RegressionPrior, new_conditional
from bvar_core.kernels.tvss.moves import Point
from bvar_core.kernels.tvss.sampler import STRETCH, Kept, Problem, Scratch, State, advance_chain
from bvar_core.models.common.chains import Advance, Schedule, generators, run_chains
from bvar_core.models.common.regression import Regression, covariance_prior, minnesota
from bvar_core.progress import Progress, part
from bvar_core.spec import Spec

PATHS_PER_CHAIN = 1000
_MOST_LANDMARKS = 200


def steady_state_prior(spec: Spec) -> tuple[Floats, Floats]:
    """The mean and sd of each variable's first steady state."""
    means, sds = np.array([variable.steady_state for variable in spec.variables], dtype=float).T
    return means, sds


def lagged_terms(sample: Sample, first: int, count: int, lags: int) -> Floats:
    """(p + 1) × count × q: the deterministic terms of `count` periods from row `first`, at lags 1 to p and then 0."""
    periods = sample.periods.append(sample.future(max(first + count - len(sample.periods), 1)))
    terms = sample.terms.at(periods)
    stacked = np.stack([terms[first - lag : first - lag + count] for lag in [*range(1, lags + 1), 0]])
    # A given series is no part of the steady state, so the lags are not taken net of it.
    stacked[:-1, :, sample.terms.deterministic :] = 0
    return stacked


def lag_prior(spec: Spec, regression: Regression) -> RegressionPrior:
    sample, lags = regression.sample, regression.lags
    mean, variance = (moment[:, regression.q :] for moment in minnesota(sample, spec.model.prior, lags, lags))
    free = np.ascontiguousarray(variance > 0)
    precision = free / np.where(free, variance, 1)
    blocks = np.stack([np.diag(row) for row in precision])
    return RegressionPrior(blocks, precision * mean, free, 0.0, *covariance_prior(sample, spec.model.prior), 0)


def kernel_inputs(spec: Spec, regression: Regression) -> tuple[Problem, RegressionPrior, Walk]:
    """The data and priors in the kernel's coordinates."""
    sample, lags, q, schedule = regression.sample, regression.lags, regression.q, Schedule.of(spec)
    used, m = regression.rows[lags:], len(sample.variables)
    series = np.zeros(((lags + 1) * m, len(used)))
    series[:, used] = regression.data[:, q:].T
    terms = np.ascontiguousarray(np.hstack(list(lagged_terms(sample, lags, len(used), lags))).T * used)
    means, sds = steady_state_prior(spec)
    variances = (sds / sample.scales) ** 2
    landmarks = min(schedule.burn * 4 // 5 // STRETCH, _MOST_LANDMARKS)
    problem = Problem(
        series,
        terms,
        terms @ terms.T,
        1 / spec.model.prior.intercept,
        np.diag((spec.model.k or 0.0) ** 2 * (m + 1) * variances),
        np.zeros((schedule.chains * landmarks, m, (lags + 2) * m)),
        bool(spec.model.stable),
        schedule.burn,
        schedule.thin,
        -(-schedule.draws // PATHS_PER_CHAIN),
    )
    prior, initial = lag_prior(spec, regression), (means - regression.centre) / sample.scales
    return problem, prior, Walk(np.zeros((m, m)), np.zeros((m, len(used))), used.astype(float), initial, 1 / variances)


def sample_tvss(
    spec: Spec, regression: Regression, seed: np.random.SeedSequence, progress: Progress
) -> tuple[Kept, Ints, float]:
    """All chains' kept draws, the draws that come with a path, and the share of draws refused as unstable."""
    schedule, (problem, prior, walk) = Schedule.of(spec), kernel_inputs(spec, regression)
    landmarks = np.split(problem.landmarks, schedule.chains)
    pairs = zip(landmarks, generators(seed, schedule.chains), strict=True)
    states, kept, chains = zip(
        *(start_chain(problem, prior, walk, schedule.draws, *pair) for pair in pairs), strict=True
    )
    burnt = schedule.burn / schedule.iterations
    run_chains(chains, schedule.burn, part(progress, 0, burnt))
    resumed = [partial(_after, chain, schedule.burn) for chain in chains]
    run_chains(resumed, schedule.iterations - schedule.burn, part(progress, burnt, 1))
    with_path = np.arange(schedule.kept).reshape(schedule.chains, -1)[:, :: problem.path_thin].ravel()
    refused = float(np.mean([state.refusals for state in states])) / schedule.iterations
    return Kept(*map(np.concatenate, zip(*kept, strict=True))), with_path, refused


def _after(chain: Advance, done: int, start: int, stop: int) -> None:
    chain(done + start, done + stop)


def start_chain(
    problem: Problem, prior: RegressionPrior, walk: Walk, draws: int, landmarks: Floats, rng: np.random.Generator
) -> tuple[State, Kept, Advance]:
    """A chain that starts from a path drawn like those of the prior, with an amount of drift of its own."""
    (m, k), n = prior.shift.shape, len(walk.weights)
    q = len(problem.terms) * m // (k + m)
    level = walk.initial_mean + rng.standard_normal(m) / np.sqrt(walk.initial_precision)
    steps = rng.standard_normal((m, n + 1)) * np.sqrt(np.diag(problem.step_scale)[:, None] / (m + 1))
    path = level[:, None] + (steps * rng.uniform(0.1, 1)).cumsum(axis=1)
    state = State(new_point(walk, k), path, np.zeros((q, m)), np.zeros(1), landmarks)
    shapes = [(draws, m, k), (draws, m, m), (draws, m, m), (draws, q, m), (-(-draws // problem.path_thin), m, n + 1)]
    kept = Kept(*map(np.empty, shapes))
    arrays = (np.zeros(shape) for shape in [(k + m, n), (k + m, n), (k + m, k + m)])
    scratch = Scratch(new_conditional(prior), new_point(walk, k), *arrays)
    return state, kept, partial(advance_chain, problem, prior, state, kept, scratch, rng)


def new_point(walk: Walk, k: int) -> Point:
    m, n = walk.scores.shape
    own = walk._replace(information=np.zeros((m, m)), scores=np.zeros((m, n)))
    parameters = np.zeros((m, k + 2 * m)), np.zeros((m, k)), np.eye(m), np.eye(m)
    return Point(*parameters, np.zeros((m, n)), own, new_filtered(m, n), np.zeros((2, m, m)))
