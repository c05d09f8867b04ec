import numpy as np
import pytest
from scipy.stats import norm

from bvar_core.models.common.simulation import simulate
from tests.known import COEFFICIENTS, COVARIANCE, assert_moments, joint_normal, known_cvar, known_tvar, known_tvss

N = 200_000


def paths_of(posterior, horizon=6):
    return simulate(posterior, np.zeros(N, dtype=int), horizon, posterior.sample.floors, np.random.SeedSequence(1))


@pytest.mark.parametrize("known", [known_cvar, known_tvar])
def test_a_known_var2_has_its_analytic_mean_and_variance(known):
    posterior = known()
    assert_moments(paths_of(posterior), *joint_normal(posterior.sample.values, 6))


@pytest.mark.parametrize("drift", [False, True])
def test_a_known_tvss_has_its_analytic_mean_and_variance(drift):
    posterior, intercept_steps = known_tvss(drift)
    assert_moments(paths_of(posterior), *joint_normal(posterior.sample.values, 6, drift=intercept_steps))


def test_the_floor_is_fed_forward():
    posterior = known_cvar(floor=-1.0)
    paths, (mean, covariance) = paths_of(posterior, 2), joint_normal(posterior.sample.values, 1)
    assert (paths[:, 0, 1] == -1).mean() == pytest.approx(norm.cdf(-1, mean[1], covariance[1, 1] ** 0.5), abs=0.004)
    regressors = np.r_[1, paths[:, 0].mean(axis=0), posterior.sample.values[-1]]
    assert paths[:, 1, 0].mean() == pytest.approx(COEFFICIENTS[0] @ regressors, abs=0.015)


def test_each_path_switches_regime_by_itself():
    low, high = np.zeros((2, 5)), np.zeros((2, 5))
    high[0, 0] = 100
    posterior = known_tvar(low, high, threshold=0.1, delay=2)
    paths = paths_of(posterior)
    series = np.hstack([np.tile(posterior.sample.values[-3:, 1], (N, 1)), paths[:, :, 1]])
    wanted = (series[:, :6] + series[:, 1:7]) / 2 > 0.1
    np.testing.assert_array_equal(paths[:, :, 0] > 50, wanted)
    forecast = posterior.tables(paths, np.zeros(N, dtype=int))["regimes"].p_high[-6:]
    np.testing.assert_allclose(forecast, wanted.mean(axis=0))
    assert forecast.iloc[-1] == pytest.approx(norm.sf(0.1, 0, (COVARIANCE[1, 1] / 2) ** 0.5), abs=0.005)


def test_arrays_that_do_not_fit_are_refused_before_a_kernel_reads_them():
    with pytest.raises(ValueError, match="do not fit each other"):
        paths_of(known_cvar(covariances=[COVARIANCE] * 2))
    with pytest.raises(ValueError, match="do not fit its spec"):
        paths_of(known_tvar(np.zeros((2, 13)), np.zeros((2, 13))))
