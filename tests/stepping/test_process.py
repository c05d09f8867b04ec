import numpy as np
import pytest
from scipy import stats

from bvar_core.kernels.stepping.normal import confine
from bvar_core.stepping.mean import MeanDynamics
from bvar_core.stepping.process import Process
from bvar_core.stepping.shocks import ShockLaw, Volatility
from tests.known import COEFFICIENTS, COVARIANCE, assert_moments, joint_normal

N, RECENT, ROOT = 200_000, np.array([[1.0, -2.0], [0.5, 0.3]]), np.linalg.cholesky(COVARIANCE)
KNOWN = MeanDynamics.constant(COEFFICIENTS[None, None, :, 0], COEFFICIENTS[None, :, 1:])
NOISE = MeanDynamics.constant(np.zeros((1, 1, 2)), np.zeros((1, 2, 2)))


def paths_of(process, horizon=4):
    return process.paths(np.zeros(N, dtype=int), process.noise(N, horizon, np.random.default_rng(0)))


def test_paths_have_the_vars_law_and_shocks_act_through_the_root():
    process = Process(KNOWN, ShockLaw.constant(ROOT[None]), RECENT[None])
    assert_moments(paths_of(process), *joint_normal(RECENT, 4))
    impulses = np.array([[[0.0, 0.0]], [[1.0, 0.0]], [[0.0, 1.0]]])
    none, *moved = process.paths(np.zeros(3, dtype=int), impulses)[:, 0]
    assert pytest.approx(ROOT) == (moved - none).T


def test_t_shocks_have_their_own_degrees_of_freedom():
    law = ShockLaw.constant(np.eye(2)[None], degrees_of_freedom=np.array([[3.0, np.inf]]))
    paths = paths_of(Process(NOISE, law, RECENT[None]), 1)[:, 0]
    assert stats.kstest(paths[:, 0], stats.t(3).cdf).pvalue > 0.01
    assert stats.kstest(paths[:, 1], stats.norm.cdf).pvalue > 0.01


def test_log_variances_revert_or_wander_as_the_closed_forms_say():
    last, level, persistence, step = np.array([[[1.0, -1.0]], [[-0.5, 9.0]], [[0.7, 1.0]], [[0.4, 0.3]]])
    volatility = Volatility(last, level, persistence, step, np.full((1, 2), np.inf))
    paths = paths_of(Process(NOISE, ShockLaw.constant(np.eye(2)[None], volatility), RECENT[None]))
    ahead = np.arange(1, 5)[:, None]
    spread = step**2 * np.cumsum(persistence ** (2 * ahead - 2), axis=0)
    assert paths.var(axis=0) == pytest.approx(
        np.exp(level + persistence**ahead * (last - level) + spread / 2), rel=0.02
    )


@pytest.mark.parametrize(("low", "high"), [(-1, 2), (0.5, np.inf), (-np.inf, -6), (9, 9.5), (-np.inf, 3), (45, np.inf)])
def test_a_confined_normal_keeps_its_rank(low, high):
    for z in (-4, -1, 0, 0.3, 2.5):
        value, log_share = confine(float(z), float(low), float(high))
        assert value == pytest.approx(stats.truncnorm.ppf(stats.norm.cdf(z), low, high), abs=1e-5)
        assert log_share == pytest.approx(stats.norm.logpdf(value) - stats.truncnorm.logpdf(value, low, high), abs=1e-5)
