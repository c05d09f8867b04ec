"""Each step of the sampler against algebra, enumeration or a reference posterior."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bvar_core.kernels import volatility
from bvar_core.kernels.growth import growth_factors
from bvar_core.kernels.shrinkage import draw_gig
from bvar_core.kernels.smoother import draw_changes
from bvar_core.kernels.ttvp.breaks import GRID_POINTS, draw_mixture_breaks, draw_threshold
from tests.support import REFERENCE


def dense_posterior(y, design, weights, variances):
    """Mean, covariance and log evidence of c in y ~ N(design · c, 1/weights), c ~ N(0, diag(variances))."""
    seen = weights > 0
    y, design = y[seen], design[seen]
    total = design * variances @ design.T + np.diag(1 / weights[seen])
    gain = np.linalg.solve(total, design * variances).T
    return gain @ y, np.diag(variances) - gain @ design * variances, stats.multivariate_normal(cov=total).logpdf(y)


def assert_gaussian(draws, mean, covariance):
    white = np.linalg.solve(np.linalg.cholesky(covariance), (draws - mean).T)
    error = 1 / np.sqrt(len(draws))
    assert np.abs(white.mean(axis=1)).max() < 4 * error
    assert np.abs(np.cov(white) - np.eye(len(mean))).max() < 6 * error


@pytest.mark.parametrize("side", [3, 9], ids=["filtered", "factorised"])
def test_the_simulation_smoother_agrees_with_dense_algebra(side):
    rng, n, k = np.random.default_rng(1), 9, 3
    y, x, weights = rng.normal(size=n), rng.normal(size=(n, k)), rng.uniform(1, 9, n)
    weights[[3, 8]] = 0
    variances = rng.choice([0, 1e-8, 0.4], (n, k))
    variances[0] = [100, 1, 0.01]
    draws, scratch = np.empty((40_000, n, k)), (np.empty((n, k)), np.empty((side, side)), np.empty((4, n)))
    for draw in draws:
        draw_changes(y, x, weights, variances, draw, *scratch, rng)
    free = variances > 0
    design = (np.tri(n)[:, :, None] * x[:, None])[:, free]
    assert_gaussian(draws[:, free], *dense_posterior(y, design, weights, variances[free])[:2])
    assert not draws[:, ~free].any()


def test_the_tridiagonal_draw_of_log_variances_agrees_with_dense_algebra():
    rng, n, law = np.random.default_rng(2), 8, np.array([-1.0, 0.9, 0.5])
    readings, precisions = rng.normal(size=n), rng.uniform(0.2, 5, n) * (np.arange(n) != 4)
    draws = np.empty((40_000, n))
    for draw in draws:
        volatility.draw_log_variances(readings, precisions, law, draw, np.empty(n), rng)
    prior = np.linalg.inv(0.25 / (1 - 0.81) * 0.9 ** np.abs(np.arange(n) - np.arange(n)[:, None]))
    covariance = np.linalg.inv(prior + np.diag(precisions))
    assert_gaussian(draws, -1 + covariance @ (precisions * (readings + 1)), covariance)


@pytest.mark.long
@pytest.mark.parametrize("rate", [0.03, 0.4])
def test_mixture_breaks_agree_with_listing_every_set_of_dates(rate):
    rng, n, size = np.random.default_rng(3), 7, 1.5
    x, weights = rng.normal(size=n), np.array([4, 2, 0, 5, 3, 6, 2.0])
    y = x * np.where(np.arange(n) < 4, 0.5, 2.5) + 0.3 * rng.normal(size=n)
    patterns = np.array(list(itertools.product([0, 1], repeat=n - 1)))
    fits = [dense_posterior(y, np.tri(n) * x[:, None], weights, np.r_[2, size * pattern]) for pattern in patterns]
    odds = np.exp([fit[2] for fit in fits]) * (rate / (1 - rate)) ** patterns.sum(axis=1)
    odds /= odds.sum()
    means = np.array([fit[0].cumsum() for fit in fits])
    variances = np.array([np.diag(np.tri(n) @ fit[1] @ np.tri(n).T) for fit in fits])

    broke, path, residuals, work, kept = np.zeros(n, dtype=bool), np.zeros(n), y.copy(), np.empty((2, n)), []
    for _ in range(60_000):
        draw_mixture_breaks(x, weights, 2.0, size, rate, broke, path, residuals, work, rng)
        kept.append([broke.copy(), path.copy()])
    breaks, paths = np.array(kept).swapaxes(0, 1)
    np.testing.assert_allclose(breaks[:, 1:].mean(axis=0), odds @ patterns, atol=0.015)
    np.testing.assert_allclose(paths.mean(axis=0), odds @ means, atol=0.015)
    np.testing.assert_allclose(paths.var(axis=0), odds @ (variances + means**2) - (odds @ means) ** 2, rtol=0.05)
    np.testing.assert_allclose(residuals, y - x * path, atol=1e-9)


def test_the_bucketed_threshold_grid_agrees_with_evaluating_every_point():
    rng = np.random.default_rng(4)
    changes = np.r_[9, rng.normal(0, 0.3, 30)]
    high = np.abs(changes[1:]).max()
    grid = np.linspace(0.1 * high, high, GRID_POINTS)
    sds = np.where(np.abs(changes[1:]) > grid[:, None], 0.4, 0.25)
    weights = stats.norm.pdf(changes[1:], 0, sds).prod(axis=1)
    draws = [draw_threshold(changes, 0.16, 0.0625, grid[0], high, np.empty(GRID_POINTS), rng) for _ in range(20_000)]
    shares = (np.array(draws)[:, None] <= grid + 1e-12).mean(axis=0)
    np.testing.assert_allclose(shares, weights.cumsum() / weights.sum(), atol=0.012)


@pytest.mark.long
@pytest.mark.parametrize(
    ("power", "chi", "psi"), [(-0.4, 1e-4, 0.3), (0.5, 2, 2), (0, 0.01, 0.01), (-0.4, 50, 4), (1.5, 1e-3, 7)]
)
def test_generalised_inverse_gaussian_draws(power, chi, psi):
    rng = np.random.default_rng(5)
    draws = np.array([draw_gig(power, chi, psi, rng) for _ in range(20_000)])
    points = np.exp(np.linspace(-25, 12, 40_001))
    density = stats.geninvgauss(power, np.sqrt(chi * psi), scale=np.sqrt(chi / psi)).pdf(points) * points
    assert stats.kstest(draws, lambda z: np.interp(z, points, density.cumsum() / density.sum())).pvalue > 0.001


def test_generalised_inverse_gaussian_draws_reach_the_gamma_limit():
    rng = np.random.default_rng(6)
    draws = [draw_gig(0.5, 1e-30, 3.0, rng) for _ in range(20_000)]
    assert stats.kstest(draws, stats.gamma(0.5, scale=2 / 3).cdf).pvalue > 0.001


def test_the_ten_normals_approximate_a_log_chi_square():
    z = np.linspace(-20, 4, 500)
    parts = stats.norm.pdf(z[:, None], volatility.MIXTURE_MEANS, np.sqrt(volatility.MIXTURE_VARIANCES))
    np.testing.assert_allclose(parts @ volatility.MIXTURE_WEIGHTS, stats.chi2(1).pdf(np.exp(z)) * np.exp(z), atol=5e-4)


@pytest.mark.long
def test_stochastic_volatility_matches_the_reference_posterior():
    series = pd.read_csv(REFERENCE / "stochastic_volatility" / "series.csv")
    reference = pd.read_csv(REFERENCE / "stochastic_volatility" / "parameters.csv")
    rng, y, n = np.random.default_rng(7), np.array(series["y"]), len(series)
    h, law, work, kept = (
        np.zeros(n),
        np.array([0, 0.8, 0.3]),
        np.empty((volatility.WORK_ROWS, n)),
        np.empty((30_000, n + 3)),
    )
    observed, prior = np.ones(n, dtype=bool), volatility.VolatilityPrior(100.0, 1.0, 0.0)
    for draw in kept:
        volatility.draw_volatility(y, observed, prior, h, law, work, rng)
        draw[:3], draw[3:] = law, h
    means, sds = kept[500:].mean(axis=0), kept[500:].std(axis=0)
    assert (np.abs(means[:3] - reference["mean"]) / reference["sd"]).max() < 0.15
    assert np.abs(means[3:] - series["h_mean"]).max() < 0.06
    np.testing.assert_allclose(sds, np.r_[reference["sd"], series["h_sd"]], rtol=0.1)


def test_growth_factors_are_near_the_largest_root_in_any_units():
    rng, scales = np.random.default_rng(8), np.array([1e6, 1, 1e-3])
    lags = np.eye(3, 6) * rng.uniform(0.7, 1.1, (500, 1, 1)) + rng.normal(0, 0.05, (500, 3, 6))
    companions = np.concatenate([lags, np.broadcast_to(np.eye(3, 6), lags.shape)], axis=1)
    factors = growth_factors(lags, np.ones(3))
    assert np.quantile(np.abs(factors - np.abs(np.linalg.eigvals(companions)).max(axis=1)), 0.9) < 0.015
    np.testing.assert_allclose(growth_factors(lags * scales[:, None] / np.tile(scales, 2), scales), factors)
