from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from bvar_core import InputError
from bvar_core.forecast.conditioning.conditions import Conditions, Sum
from bvar_core.forecast.prediction import predict
from bvar_core.spec import Forecast
from tests.known import COEFFICIENTS, COVARIANCE, assert_moments, joint_normal, known_cvar, known_tvar, known_tvss
from tests.support import KINDS, small_run

HORIZON, N = 5, 100_000
# A TVAR with equal regimes is linear, but is conditioned by tempering.
METHODS = pytest.mark.parametrize("known", [known_cvar, known_tvar], ids=["exact", "tempered"])


def conditions_of(cells=(), regime=None, m=2, horizon=HORIZON):
    conditions = Conditions.free(horizon, m)
    for step, variable, low, high in cells:
        conditions.low[step, variable], conditions.high[step, variable] = low, high
    for step, value in (regime or {}).items():
        conditions.regime[step] = value
    return conditions


def predicted(posterior, conditions, n=N, **options):
    return predict(posterior, Forecast(paths=n), conditions, np.random.SeedSequence(4), **options)


def assert_gaussian_conditional(posterior, drift=None, surprises=(0.8, -1.0, 0.3), **options):
    mean, covariance = joint_normal(posterior.sample.values, HORIZON, drift=drift)
    cells, values = [3, 6, 7], mean[[3, 6, 7]] + surprises
    result = predicted(
        posterior, conditions_of([(c // 2, c % 2, v, v) for c, v in zip(cells, values, strict=True)]), **options
    )
    gain = covariance[:, cells] @ np.linalg.inv(covariance[np.ix_(cells, cells)])
    mean, covariance = mean + gain @ (values - mean[cells]), covariance - gain @ covariance[cells]
    flat, free = result.paths.reshape(N, -1), np.setdiff1d(range(10), cells)
    assert (flat[:, cells] == values).all()
    assert result.effective_size > N / 10
    assert_moments(flat[:, free], mean[free], covariance[np.ix_(free, free)], result.effective_size)


def assert_like_rejection(posterior, conditions, keeps):
    free = predicted(posterior, conditions_of(), 6 * N)
    kept, result = free.paths[keeps(free.paths, free.draws)], predicted(posterior, conditions)
    assert keeps(result.paths, result.draws).all()
    flat = kept.reshape(len(kept), -1)
    moving, size = flat.std(axis=0) > 1e-9, 1 / (1 / len(kept) + 1 / result.effective_size)
    assert size > 5000
    assert_moments(result.paths.reshape(N, -1)[:, moving], flat.mean(axis=0)[moving], np.cov(flat[:, moving].T), size)


@METHODS
def test_values_match_gaussian_algebra(known):
    assert_gaussian_conditional(known())


@METHODS
def test_values_ten_sds_out_match_gaussian_algebra(known):
    assert_gaussian_conditional(known(), surprises=(8.0, 12.0, 14.0))


@pytest.mark.long
@METHODS
def test_values_match_gaussian_algebra_without_learning(known):
    assert_gaussian_conditional(known(), learning=False)


@METHODS
def test_sums_and_noisy_readings_match_gaussian_algebra(known):
    posterior = known()
    mean, covariance = joint_normal(posterior.sample.values, HORIZON)
    # Two sums end in the same cell, one of them through a fixed cell, and a reading shares that cell too.
    sums = [
        Sum(0, (1, 1, 1, 1), 9, 9),
        Sum(0, (0, 0, 1, -2), -3, -3),
        Sum(0, (0, 0, 0, 1), 2, 2, 0.5),
        Sum(1, (0, 1, 1), -4, -4, 0.3),
    ]
    rows = np.zeros((5, HORIZON, 2))
    for row, each in zip(rows, sums, strict=False):
        row[: len(each.weights), each.variable] = each.weights
    rows[4, 1, 0] = 1
    rows, values, errors = rows.reshape(5, -1), [9, -3, 2, -4, 3], np.diag([0, 0, 0.25, 0.09, 0])
    gain = covariance @ rows.T @ np.linalg.inv(rows @ covariance @ rows.T + errors)
    mean, covariance = mean + gain @ (values - rows @ mean), covariance - gain @ rows @ covariance
    result = predicted(posterior, replace(conditions_of([(1, 0, 3, 3)]), sums=tuple(sums)))
    flat, free = result.paths.reshape(N, -1), np.setdiff1d(range(10), [2])
    assert flat @ rows[:2].T == pytest.approx(np.tile([9, -3], (N, 1)))
    assert_moments(flat[:, free], mean[free], covariance[np.ix_(free, free)], result.effective_size)


@pytest.mark.long
def test_a_compounded_sum_matches_rejection():
    posterior = known_cvar(covariances=[100 * COVARIANCE])
    free, total = predicted(posterior, conditions_of(), 20 * N).paths, Sum(0, (1, 1, 1), 30, 30, compounded=True)
    kept = free[np.abs(total.of(free) - 30) < 1].reshape(-1, 10)
    result = predicted(posterior, replace(conditions_of(), sums=(total,)))
    assert total.of(result.paths) == pytest.approx(30)
    assert_moments(result.paths, kept.mean(axis=0), np.cov(kept.T), 1 / (1 / len(kept) + 1 / result.effective_size))


def test_values_match_gaussian_algebra_when_steady_states_drift():
    assert_gaussian_conditional(*known_tvss(drift=True))


@pytest.mark.long
@METHODS
def test_ranges_match_rejection(known):
    conditions = conditions_of([(1, 0, 0.5, np.inf), (3, 1, -1.5, -0.2)])
    assert_like_rejection(
        known(), conditions, lambda y, _: ((y >= conditions.low) & (y <= conditions.high)).all(axis=(1, 2))
    )


def test_a_value_at_the_floor_matches_rejection():
    assert_like_rejection(known_cvar(floor=-1.0), conditions_of([(2, 1, -1.0, -1.0)]), lambda y, _: y[:, 2, 1] == -1)


@pytest.mark.long
@pytest.mark.parametrize("regime", [0, 1])
def test_staying_in_a_regime_matches_rejection(regime):
    posterior = known_tvar(high=COEFFICIENTS * 0.5, covariances=(COVARIANCE, 2 * COVARIANCE), threshold=-0.5)
    conditions = conditions_of(regime={3: regime, 4: regime})
    assert_like_rejection(
        posterior, conditions, lambda y, d: (posterior.regimes().high(y, d)[:, 3:] == regime).all(axis=1)
    )


def test_a_regime_that_the_data_have_decided_cannot_be_changed():
    with pytest.raises(InputError, match="already put 1995Q1 in the low regime"):
        predicted(known_tvar(threshold=50.0), conditions_of(regime={0: 1}))


@pytest.mark.parametrize("floor", [None, -1e9], ids=["exact", "tempered"])
@pytest.mark.parametrize("high", [2.0, np.inf])
def test_draws_are_weighted_by_how_well_they_fit(floor, high):
    other = COEFFICIENTS + np.outer([1.5, 0], np.eye(5)[0])
    posterior = known_cvar([COEFFICIENTS, other], [COVARIANCE, 3 * COVARIANCE], floor=floor)
    moments = [
        joint_normal(posterior.sample.values, 2, *pair)
        for pair in [(COEFFICIENTS, COVARIANCE), (other, 3 * COVARIANCE)]
    ]
    fits = [(norm.pdf if high == 2 else norm.sf)(2, mean[2], covariance[2, 2] ** 0.5) for mean, covariance in moments]
    result = predicted(posterior, conditions_of([(1, 0, 2.0, high)]))
    assert result.draws.mean() == pytest.approx(fits[1] / sum(fits), abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_a_scenario_that_no_draw_fits_is_met_and_called_untrustworthy(kind):
    cells = [
        (step, variable, value, value) for step in range(3) for variable, value in [(0, -14.0), (3, 9.0 - step % 2 * 5)]
    ]
    result = predicted(small_run(kind).posterior, conditions_of(cells, m=4, horizon=4), 2000)
    assert (result.paths[:, :3, 0] == -14).all()
    assert [notice.level for notice in result.notices] == ["serious"]
