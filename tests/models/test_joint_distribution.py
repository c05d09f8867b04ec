"""Parameters from the prior are a posterior draw for the data they generate, and a correct sampler keeps them one.

So any function of parameters and data has the same mean before and after some iterations (Geweke 2004).
"""

import numpy as np
import pytest
from scipy.stats import invwishart

from bvar_core.kernels import cvar, tvar
from bvar_core.kernels.random_walk import Walk
from bvar_core.kernels.regression import RegressionPrior, new_conditional
from bvar_core.kernels.tvss.sampler import Problem
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.splits import Partition
from bvar_core.models.cvar import sampler as cvar_model
from bvar_core.models.tvar import sampler as tvar_sampler
from bvar_core.models.tvss import sampler as tvss_sampler
from bvar_core.progress import silent

M, ROWS, STEPS = 2, 10, 12
SIZES = pytest.mark.parametrize("size", [1500, pytest.param(40_000, marks=pytest.mark.long)])


def regression_prior(first_lag):
    """With one coefficient absent, as under block exogeneity."""
    mean = np.hstack([np.zeros((M, first_lag)), 0.6 * np.eye(M)])
    free = np.ones_like(mean, dtype=bool)
    free[0, -1] = False
    precision = np.stack([np.diag(4.0 * row) for row in free])
    constant = (free.sum() * np.log(4) - 4 * (mean**2).sum()) / 2
    return RegressionPrior(precision, 4 * mean, free, constant, np.diag([3.0, 6.0]), 6.0, first_lag)


def from_prior(prior, stable, rng):
    while True:
        coefficients = (prior.shift / 4 + rng.standard_normal(prior.free.shape) / 2) * prior.free
        if not stable or np.abs(np.linalg.eigvals(coefficients[:, prior.first_lag :])).max() < 1:
            return coefficients, np.linalg.inv(invwishart.rvs(prior.df, prior.scale, random_state=rng))


def noise(precision, rng):
    return rng.standard_normal((ROWS, M)) @ np.linalg.inv(np.linalg.cholesky(precision))


def features(coefficients, precision, residuals):
    correlation = precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    fit = ((residuals @ precision) * residuals).sum()
    return np.r_[coefficients.ravel(), coefficients.ravel() ** 2, np.log(np.diag(precision)), correlation**2, fit]


def assert_invariant(changes):
    changes = np.array(changes)
    moving = changes[:, changes.any(axis=0)]
    assert moving.shape[1] >= 8
    assert np.abs(moving.mean(axis=0) / moving.std(axis=0)).max() * np.sqrt(len(moving)) < 4


def regressors(rng):
    return np.column_stack([np.ones(ROWS), rng.standard_normal((ROWS, M))])


@SIZES
@pytest.mark.parametrize("jointly", [True, False])
@pytest.mark.parametrize("stable", [False, True])
def test_cvar(stable, jointly, size, monkeypatch):
    monkeypatch.setattr(cvar_model, "MOST_DRAWN_JOINTLY", 100 * jointly)
    rng, prior = np.random.Generator(np.random.SFC64(1)), regression_prior(1)
    x, changes = regressors(rng), []
    rotations = cvar_model._rotations(x.T @ x, prior)
    for _ in range(size):
        coefficients, precision = from_prior(prior, stable, rng)
        y = x @ coefficients.T + noise(precision, rng)
        before, data = features(coefficients, precision, y - x @ coefficients.T), np.hstack([x, y])
        chain = cvar.Chain(coefficients, precision, *[np.empty((0, M, M))] * 3, np.zeros(1))
        settings = (float(ROWS), prior, rotations, True, stable, STEPS, 1)
        cvar.advance_chain(data.T @ data, *settings, chain, new_conditional(prior), rng, 0, STEPS)
        changes.append(features(coefficients, precision, y - x @ coefficients.T) - before)
    assert_invariant(changes)


@SIZES
@pytest.mark.parametrize("stable", [False, True])
def test_tvar(stable, size):
    rng, priors = np.random.Generator(np.random.SFC64(2)), (regression_prior(1),) * 2
    x, changes = regressors(rng), []
    edges = np.array([[0, 0.1], [0.1, 0.7], [0.7, 1], [0, 0.5], [0.5, 1]])
    rankings = np.array([rng.permutation(ROWS) for _ in range(2)])
    partition = Partition((0, 1), rankings, np.array([0, 0, 0, 1, 1]), np.array([3, 4, 7, 2, 6]), edges, None)
    # Fitted once, to unrelated data: a poor proposal must be as correct as a good one.
    unrelated = tvar_sampler.tabulate_splits(np.hstack([x, rng.standard_normal((ROWS, M))]), partition)
    proposal = tvar_sampler.fit_proposal(unrelated, priors, silent)
    chain, advance = tvar_sampler.start_chain(unrelated, proposal, priors, stable, Schedule(1, 1, STEPS, 1), rng)

    def is_low(split):
        return np.isin(np.arange(ROWS), rankings[partition.delay[split], : partition.low_rows[split]])

    def observed(y):
        low, parts = is_low(chain.split[0]), [np.arange(5) == chain.split[0]]
        for own, precision, rows in zip(chain.coefficients, chain.precisions, (low, ~low), strict=True):
            parts.append(features(own, precision, (y - x @ own.T)[rows]))
        return np.concatenate(parts)

    for _ in range(size):
        chain.split[0] = rng.choice(5, p=np.exp(partition.log_prior))
        outcomes = []
        for regime in range(2):
            chain.coefficients[regime], chain.precisions[regime] = from_prior(priors[0], stable, rng)
            outcomes.append(x @ chain.coefficients[regime].T + noise(chain.precisions[regime], rng))
        chain.log_dets[:] = -np.linalg.slogdet(chain.precisions)[1]
        y = np.where(is_low(chain.split[0])[:, None], *outcomes)
        before = observed(y)
        tvar.advance_chain(tvar_sampler.tabulate_splits(np.hstack([x, y]), partition), *advance.args[1:], 0, STEPS)
        changes.append(observed(y) - before)
    assert chain.counts[0] > size / 2, "too few jumps were accepted for this to test them"
    assert_invariant(changes)


@SIZES
@pytest.mark.parametrize(("drift", "stable"), [(0.6, True), (0.6, False), (0.0, True)])
def test_tvss(drift, stable, size):
    rng, prior = np.random.Generator(np.random.SFC64(3)), regression_prior(0)
    weights = 1.0 * (np.arange(ROWS) != 4)
    lagged, term = rng.standard_normal((ROWS, M)), rng.standard_normal(ROWS + 1)
    terms = np.array([np.ones(ROWS), term[:-1], np.ones(ROWS), term[1:]]) * weights
    landmarks = 0.15 * rng.standard_normal((20, M, 3 * M))
    landmarks *= np.hstack([prior.free, np.triu(np.ones((M, M))), np.triu(np.ones((M, M)))])
    series, step_scale = np.zeros((2 * M, ROWS)), drift * np.diag([1.0, 2.0])
    problem = Problem(series, terms, terms @ terms.T, 1.0, step_scale, landmarks, stable, 0, 10**6, 1)
    walk = Walk(np.zeros((M, M)), np.zeros((M, ROWS)), weights, np.array([1.0, -1.0]), np.array([1.0, 4.0]))
    state, _, advance = tvss_sampler.start_chain(problem, prior, walk, 1, landmarks[:0], rng)
    point, changes = state.point, []

    def expected():
        steady, loading = state.path[:, 1:].T, state.loadings[1]
        gaps = lagged - steady - np.outer(term[:-1], loading)
        return steady + np.outer(term[1:], loading) + gaps @ point.coefficients.T

    def observed(y):
        steps, own = np.diff(state.path).T, np.r_[state.path[:, 0], state.loadings[1]]
        fit = features(point.coefficients, point.precision, (y - expected()) * weights[:, None])
        return np.r_[fit, own**2, features(own, point.step_precision, steps), np.tanh(state.path[:, -1])]

    for _ in range(size):
        point.coefficients[:], point.precision[:] = from_prior(prior, stable, rng)
        state.path[:] = (walk.initial_mean + rng.standard_normal(M) / np.sqrt(walk.initial_precision))[:, None]
        if drift:
            point.step_precision[:] = np.linalg.inv(invwishart.rvs(M + 1, step_scale, random_state=rng))
            state.path[:, 1:] += noise(point.step_precision, rng).cumsum(axis=0).T
        state.loadings[1] = rng.standard_normal(M)
        y = expected() + noise(point.precision, rng)
        series[:], before = np.hstack([lagged, y]).T * weights, observed(y)
        advance(0, STEPS)
        changes.append(observed(y) - before)
    assert_invariant(changes)
