import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from bvar_core.kernels.linalg import draw_wishart, invert
from bvar_core.kernels.products import add_square, add_upper_products
from bvar_core.kernels.random_walk import Walk, draw_walk, filter_walk, new_filtered
from bvar_core.kernels.stability import stable_draws
from bvar_core.models.common.convergence import assess, rhat_and_ess
from tests.known import assert_moments

SEEDS = st.integers(0, 10**6)


def positive_definite(n, rng):
    root = rng.standard_normal((n + 2, n))
    return root.T @ root


@given(st.integers(1, 40), SEEDS)
def test_inverse_and_determinant(n, seed):
    matrix, out = positive_definite(n, np.random.default_rng(seed)), np.empty((n, n))
    assert invert(matrix, out, np.empty((n, n))) == pytest.approx(np.linalg.slogdet(matrix)[1])
    np.testing.assert_allclose(out @ matrix, np.eye(n), atol=1e-8)


@given(st.integers(1, 4), st.integers(1, 5), st.sampled_from([0.3, 0.95, 0.99999, 1.00001, 1.05, 3]), SEEDS)
def test_stability_agrees_with_eigenvalues(m, p, radius, seed):
    lags = np.random.default_rng(seed).standard_normal((m, m * p))
    largest = np.abs(np.linalg.eigvals(np.vstack([lags, np.eye(m * p - m, m * p)]))).max()
    lags *= (radius / largest) ** np.repeat(np.arange(1, p + 1), m)
    assert stable_draws(lags[None])[0] == (radius < 1)


@given(st.integers(1, 23), st.integers(1, 23), SEEDS)
def test_products_agree_with_numpy(k, n, seed):
    rng = np.random.default_rng(seed)
    (left, right), out = rng.standard_normal((2, k, n)), np.ones((k, k))
    add_upper_products(left, right, out)
    np.testing.assert_allclose(np.triu(out), np.triu(1 + left @ right.T), atol=1e-12)
    matrix, out = rng.standard_normal((k, k)) * (rng.random((k, k)) < 0.2), np.ones((k, k))
    add_square(matrix, out)
    np.testing.assert_allclose(out, 1 + matrix @ matrix, atol=1e-12)


def test_wishart_has_its_mean():
    rng = np.random.default_rng(0)
    scale, draws = positive_definite(3, rng) + np.eye(3), np.empty((20_000, 3, 3))
    log_dets = [draw_wishart(scale, 7.5, out, np.empty((3, 3)), rng) for out in draws]
    np.testing.assert_allclose(log_dets, -np.linalg.slogdet(draws)[1], atol=1e-9)
    np.testing.assert_allclose(draws.mean(axis=0) @ scale / 7.5, np.eye(3), atol=0.03)


def test_the_block_tridiagonal_draw_agrees_with_dense_algebra():
    rng, m, n = np.random.default_rng(0), 3, 6
    weights = 1.0 * (np.arange(n) != 2)
    scores = rng.standard_normal((m, n)) * weights
    walk = Walk(positive_definite(m, rng), scores, weights, rng.standard_normal(m), rng.uniform(0.5, 2, m))

    def dense(step_precision):
        times = np.arange(n + 1)
        covariance = np.kron(np.minimum.outer(times, times), np.linalg.inv(step_precision))
        prior = np.linalg.inv(covariance + np.kron(np.ones((n + 1, n + 1)), np.diag(1 / walk.initial_precision)))
        start, precision = np.tile(walk.initial_mean, n + 1), prior + np.kron(np.diag([0, *weights]), walk.information)
        linear = prior @ start + np.r_[np.zeros(m), scores.T.ravel()]
        mean = np.linalg.solve(precision, linear)
        log_dets = np.linalg.slogdet(prior)[1] - np.linalg.slogdet(precision)[1]
        return mean, np.linalg.inv(precision), (mean @ linear - start @ prior @ start + log_dets) / 2

    first, second, filtered = positive_definite(m, rng), positive_definite(m, rng), new_filtered(m, n)
    ratio = filter_walk(walk, first, filtered) - filter_walk(walk, second, filtered)
    assert ratio == pytest.approx(dense(first)[2] - dense(second)[2], abs=1e-9)
    paths = np.empty((30_000, m, n + 1))
    for path in paths:
        filter_walk(walk, first, filtered)
        draw_walk(filtered, path, rng)
    assert_moments(paths.swapaxes(1, 2), *dense(first)[:2])


@pytest.mark.parametrize("persistence", [-0.3, 0.0, 0.6, 0.95])
def test_rhat_and_ess_agree_with_arviz(persistence):
    traces = lfilter([1], [1, -persistence], np.random.default_rng(0).standard_normal((4, 4, 1001)))
    traces[1, 0] += 1
    traces[2] = traces[2].round()
    traces[3, 0] *= 3
    rhat, ess = rhat_and_ess(traces)
    np.testing.assert_allclose(rhat, array_stats.rhat(traces), rtol=1e-4)
    np.testing.assert_allclose(ess, array_stats.ess(traces), rtol=0.02)


def test_chains_stuck_apart_are_named_and_a_constant_is_not():
    noise = np.random.default_rng(0).standard_normal((2, 500))
    assert assess({"noise": noise, "constant": np.ones((2, 500))}).problem is None
    assert "delay" in assess({"noise": noise, "delay": np.repeat([[1.0], [2.0]], 500, axis=1)}).problem
