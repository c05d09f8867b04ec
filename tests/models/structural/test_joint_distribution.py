"""Parameters from the prior are a posterior draw for the data they generate, and a correct sampler keeps them one.

So any function of parameters and data has the same mean before and after some iterations (Geweke 2004).
"""

import numpy as np
import pytest

from bvar_core.kernels.regression import RegressionPrior
from bvar_core.kernels.shock_sizes import CONSTANT, DEGREES, RANDOM_WALK, STOCHASTIC, SizePrior
from bvar_core.kernels.structural.sampler import Problem, advance_chain
from bvar_core.kernels.structural.steady_state import SteadyPrior
from bvar_core.kernels.volatility import VolatilityPrior
from bvar_core.models.structural.chains import empty_kept, first_state
from bvar_core.models.structural.problem import no_steady_state

M, LAGS, ROWS, STEPS = 3, 2, 12, 8
ORDER, OBSERVED, RELATION_VARIANCE = np.array([2, 0, 1]), np.arange(ROWS) != 5, 0.5
T_GRID, NORMAL = np.array([3.0, 6.0, 20.0]), np.zeros(0)


def coefficient_prior(first_lag):
    """The variable ordered first is foreign, and the prior ties each equation's coefficients together."""
    k = first_lag + M * LAGS
    free = np.ones((M, k), dtype=bool)
    free[2, first_lag:] = np.tile([False, False, True], LAGS)
    precision = (12 * np.eye(k) + 2) * (free[:, :, None] & free[:, None])
    mean = 0.6 * np.eye(M, k, first_lag)
    return RegressionPrior(precision, np.einsum("iab,ib->ia", precision, mean), free, 0.0, np.eye(M), 1.0, first_lag)


def steady_prior():
    """A constant, a trend and a seasonal dummy; one steady state that is constant, and one with anchors."""
    time = np.arange(ROWS) - np.array([1, 2, 0])[:, None]
    terms = np.stack([np.ones(time.shape), time / 6 - 1, time % 2 - 0.5], axis=1)
    means, weights = np.outer([1.0, 0, 0], [1, -1, 0.5]), 2.0 * (np.arange(ROWS)[None] % 3 == 2)
    lasting, steps = np.array([True, True, False]), np.array([0.1, 0.0, 0.3])
    return SteadyPrior(terms, lasting, means, np.full((3, M), 0.5), steps, 8.0, np.array([2]), 0 * weights, weights)


def is_stable(lags):
    return np.abs(np.linalg.eigvals(np.vstack([lags, np.eye(M * (LAGS - 1), M * LAGS)]))).max() < 1


def draw_coefficients(problem, out, rng):
    prior = problem.coefficients
    while True:
        for row, precision, shift, free in zip(out, prior.precision, prior.shift, prior.free, strict=True):
            covariance = np.linalg.inv(precision[np.ix_(free, free)])
            row[free] = covariance @ shift[free] + np.linalg.cholesky(covariance) @ rng.standard_normal(free.sum())
        if not problem.stable or is_stable(out[:, prior.first_lag :]):
            return


def draw_sizes(prior, state, rng):
    level = rng.normal(0, np.sqrt(prior.volatility.level_variance), M)
    typical, steps = np.sqrt(prior.volatility.step_variance), rng.standard_normal((ROWS, M))
    persistence, step, h = np.zeros(M), np.zeros(M), [level]
    if prior.process == RANDOM_WALK:
        level, persistence, step = np.zeros(M), np.ones(M), typical * np.exp(rng.normal(0, prior.step_spread, M))
    elif prior.process == STOCHASTIC:
        persistence, step = 2 * rng.beta(25, 5, M) - 1, np.abs(rng.normal(0, typical, M))
        h = [level + step / np.sqrt(1 - persistence**2) * steps[0]]
    for normal in steps[1:]:
        h.append(level + persistence * (h[-1] - level) + step * normal)
    state.log_variances[:], state.laws[:, :3] = np.transpose(h), np.column_stack([level, persistence, step])
    state.inflations[:] = 1
    if len(prior.degrees):
        degrees = state.laws[:, DEGREES] = rng.choice(prior.degrees, M)
        state.inflations[:, OBSERVED] = (degrees / rng.chisquare(degrees, (OBSERVED.sum(), M))).T


def draw_steady_state(prior, steady, rng):
    steady.step_variances[:] = prior.step_variances * prior.step_degrees / rng.chisquare(prior.step_degrees, M)
    steady.loadings[:] = rng.normal(prior.means, np.sqrt(prior.variances))
    steps = rng.normal(0, np.sqrt(steady.step_variances), (ROWS, M))
    steady.path[:] = (steady.loadings[0] + steps.cumsum(axis=0) - steps[0]).T
    steady.loadings[0] = steady.path[:, -1]
    prior.anchors[0] = lasting_level(prior, steady) + rng.standard_normal(ROWS) / np.sqrt(2)


def lasting_level(prior, steady):
    return steady.path[2] + steady.loadings[1, 2] * prior.terms[-1, 1]


def expected(problem, state):
    regressors, coefficients = problem.series[:-M], state.equations.coefficients
    if not len(state.steady.loadings):
        return coefficients @ regressors
    *lagged, current = state.steady.path + state.steady.loadings[1:].T @ problem.steady.terms[:, 1:]
    return current + coefficients @ (regressors - np.vstack(lagged))


def features(problem, state):
    equations, steady, h = state.equations, state.steady, state.log_variances
    shocks = equations.relations @ (problem.series[-M:] - expected(problem, state))
    fit = (shocks**2 * np.exp(-h) / state.inflations)[:, OBSERVED].sum(axis=1)
    signed = np.r_[equations.coefficients.ravel(), equations.relations.ravel(), h[:, [0, 5, -1]].ravel()]
    sizes = [*state.laws[:, [1, 2, DEGREES]].T, np.log(state.inflations).sum(axis=1), np.abs(np.diff(h)).sum(axis=1)]
    if len(steady.loadings):
        signed = np.r_[signed, steady.loadings.ravel(), steady.path[:, 0]]
        misses = (
            problem.steady.anchor_weights[0] * (problem.steady.anchors[0] - lasting_level(problem.steady, steady)) ** 2
        )
        sizes += [np.sqrt(steady.step_variances), np.abs(np.diff(steady.path)).sum(axis=1), [misses.sum()]]
    return np.concatenate([signed, signed**2, fit, *sizes])


@pytest.mark.parametrize("size", [1200, pytest.param(40_000, marks=pytest.mark.long)])
@pytest.mark.parametrize(
    ("has_steady_state", "stable", "process", "degrees"),
    [
        (False, False, RANDOM_WALK, T_GRID),
        (False, True, STOCHASTIC, NORMAL),
        (True, True, RANDOM_WALK, T_GRID),
        (True, False, STOCHASTIC, T_GRID),
        (True, False, CONSTANT, NORMAL),
        (False, False, CONSTANT, T_GRID),
    ],
)
def test_the_sampler_keeps_the_joint_distribution(has_steady_state, stable, process, degrees, size):
    rng, prior = np.random.Generator(np.random.SFC64(5)), coefficient_prior(int(not has_steady_state))
    sizes = SizePrior(process, VolatilityPrior(0.5, 0.15, 0.0), 0.4, degrees)
    steady = steady_prior() if has_steady_state else no_steady_state(M)
    series = np.zeros((prior.shift.shape[1] + M, ROWS))
    problem = Problem(
        series, OBSERVED, ORDER, prior, RELATION_VARIANCE, sizes, np.zeros(M), steady, stable, STEPS, 1, 1
    )
    state, kept, changes = first_state(problem, rng), empty_kept(problem, 1), []
    place = np.argsort(ORDER)
    for _ in range(size):
        draw_coefficients(problem, state.equations.coefficients, rng)
        relations = np.eye(M) + (place < place[:, None]) * rng.normal(0, np.sqrt(RELATION_VARIANCE), (M, M))
        state.equations.relations[:] = relations
        draw_sizes(sizes, state, rng)
        if has_steady_state:
            draw_steady_state(steady, state.steady, rng)
        series[:-M] = rng.standard_normal(series[:-M].shape)
        shocks = np.sqrt(np.exp(state.log_variances) * state.inflations) * rng.standard_normal((M, ROWS))
        series[-M:] = expected(problem, state) + np.linalg.solve(relations, shocks)
        series *= OBSERVED
        before = features(problem, state)
        advance_chain(problem, state, kept, rng, 0, STEPS)
        changes.append(features(problem, state) - before)
    moving = np.array(changes)[:, np.abs(changes).max(axis=0) > 1e-9]
    assert moving.shape[1] >= 55
    assert np.abs(moving.mean(axis=0) / moving.std(axis=0)).max() * np.sqrt(size) < 4
