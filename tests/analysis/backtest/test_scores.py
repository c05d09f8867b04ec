import numpy as np
import pytest
import scoringrules
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.api import OLS

from bvar_core.analysis import scores
from bvar_core.analysis.backtest.weights import best_weights
from bvar_core.analysis.log_score import log_score
from bvar_core.analysis.pooling.simulated import marginal_of

OUTTURNS = np.array([-3.0, -0.4, 1.0, 1.3, 4.4, 6.0])


def repeated(quantiles, outturns=OUTTURNS):
    return np.broadcast_to(quantiles, (len(outturns), len(quantiles)))


def normal(mean=1.0, sd=2.0):
    return mean + sd * scores.NORMAL_SCORES


def test_crps_of_a_normal_is_its_closed_form():
    outturns = np.r_[OUTTURNS, 40.0]
    expected = scoringrules.crps_normal(outturns, 1.0, 2.0)
    assert scores.crps(repeated(normal(), outturns), outturns) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.gamma(2, 1, 20_000),
        lambda rng: rng.standard_t(3, 20_000),
        lambda rng: rng.normal(size=20_000).clip(1),
    ],
    ids=["skewed", "fat tails", "floor"],
)
def test_crps_of_draws_matches_scoringrules(draw):
    draws = draw(np.random.default_rng(1))
    expected = scoringrules.crps_ensemble(OUTTURNS, repeated(draws), estimator="qd")
    assert scores.crps(repeated(scores.quantiles_of(draws)), OUTTURNS) == pytest.approx(expected, rel=5e-3)


def test_log_score_is_the_log_density():
    assert log_score(repeated(normal()), OUTTURNS) == pytest.approx(
        -scoringrules.logs_normal(OUTTURNS, 1.0, 2.0), abs=0.02
    )
    skewed, outturns = stats.gamma(3), np.array([0.7, 2.0, 5.0, 10.0])
    estimate = log_score(repeated(skewed.ppf(scores.LEVELS), outturns), outturns)
    assert estimate == pytest.approx(skewed.logpdf(outturns), abs=0.02)


def test_mean_log_score_of_draws_is_minus_the_entropy():
    quantiles = scores.quantiles_of(np.random.default_rng(2).normal(1, 2, 5000))
    outturns = stats.norm(1, 2).ppf((np.arange(2000) + 0.5) / 2000)
    assert log_score(repeated(quantiles, outturns), outturns, 5000).mean() == pytest.approx(
        -stats.norm(1, 2).entropy(), abs=0.005
    )


@pytest.mark.parametrize("floor", [-30.0, 0.0, 3.0, 7.5])
def test_the_density_and_the_mass_on_a_floor_add_up_to_one(floor):
    grid = np.linspace(floor, 30, 12_001)
    mass, *density = np.exp(log_score(repeated(normal().clip(floor), grid), grid, floors=floor))
    assert mass == pytest.approx(stats.norm(1, 2).cdf(floor), abs=1e-3)
    assert mass + np.trapezoid(density, grid[1:]) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("law", "outturns", "tolerance"),
    [
        (stats.norm(), [-10, 10], 2.5),
        (stats.norm(), [-4, -3, -1, 0, 2, 4], 0.3),
        (stats.t(3), [-17.3, -5, 0, 2, 17.3], 0.7),
        (stats.t(6), [-12.2, -5, 0, 2, 12.2], 1.5),
        (stats.gamma(3), [0.3, 2, 10, 15], 0.7),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_backtest_and_a_pool_give_one_score_that_is_right_far_out(law, outturns, tolerance, seed):
    draws, outturns = np.sort(law.rvs(50_000, random_state=seed)), np.array(outturns, dtype=float)
    found = log_score(repeated(scores.quantiles_of(draws), outturns), outturns, len(draws))
    assert found == pytest.approx([marginal_of(draws).log_score(outturn) for outturn in outturns])
    assert found == pytest.approx(law.logpdf(outturns), abs=tolerance)


def test_a_mixture_with_two_peaks_keeps_them():
    rng, outturns = np.random.default_rng(0), np.array([0.0, 0.2, 4.0, 6.0])
    draws = np.r_[rng.normal(0, 0.2, 25_000), rng.normal(4, 1, 25_000)]
    exact = np.log((stats.norm(0, 0.2).pdf(outturns) + stats.norm(4, 1).pdf(outturns)) / 2)
    assert log_score(repeated(scores.quantiles_of(draws), outturns), outturns, 50_000) == pytest.approx(exact, abs=0.2)


def test_a_forecast_without_the_floor_is_scored_by_its_probability_of_it():
    outturns = np.array([-19.0, -25.0])
    assert log_score(repeated(normal(), outturns), outturns, floors=-19) == pytest.approx(
        stats.norm.logcdf(-10), abs=0.01
    )


def test_far_outturns_score_ever_worse_but_never_minus_infinity():
    outturns = np.array([10.0, 30.0, 1e3, 1e9, 1e200])
    for quantiles in (normal(), np.zeros(len(scores.LEVELS))):
        found = log_score(repeated(quantiles, outturns), outturns)
        assert np.isfinite(found).all()
        assert (np.diff(found) < 0).all()


def test_pit_and_coverage():
    pits = scores.pit(repeated(normal()), OUTTURNS)
    assert pits[:, 1] == pytest.approx(stats.norm(1, 2).cdf(OUTTURNS), abs=3e-4)
    edges = 1 + 2 * 1.64485 * np.array([-1.001, -0.999, 0.999, 1.001, np.nan])
    np.testing.assert_array_equal(
        scores.covered(scores.pit(repeated(normal(), edges), edges), 0.9), [0, 1, 1, 0, np.nan]
    )


def test_a_right_forecast_with_a_floor_has_a_level_pit_histogram():
    outturns = stats.norm(1, 2).ppf((np.arange(1000) + 0.5) / 1000).clip(1)
    pits = scores.pit(repeated(normal().clip(1), outturns), outturns)
    assert scores.pit_histogram(pits, 10) == pytest.approx(np.full(10, 0.1), abs=0.002)
    assert scores.covered(pits[:500], 0.9).all()


def test_a_pool_averages_distribution_functions():
    pooled = scores.pooled_quantiles(np.array([normal(0, 1), normal(5, 2)]), np.array([0.3, 0.7]))
    levels = 0.3 * stats.norm(0, 1).cdf(pooled) + 0.7 * stats.norm(5, 2).cdf(pooled)
    assert levels == pytest.approx(scores.LEVELS, abs=3e-4)
    expected = [
        scoringrules.crps_mixnorm(y, np.array([0.0, 5]), np.array([1.0, 2]), np.array([0.3, 0.7])) for y in OUTTURNS
    ]
    assert scores.crps(repeated(pooled), OUTTURNS) == pytest.approx(expected, rel=3e-3)


def test_a_pool_keeps_the_mass_on_a_floor():
    pooled = scores.pooled_quantiles(np.array([normal(0, 1).clip(0), normal(9, 1)]), np.array([0.5, 0.5]))
    np.testing.assert_array_equal(pooled == 0, scores.LEVELS <= 0.25)


@settings(max_examples=25)
@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e3), st.floats(-8, 8), st.floats(-3, 2))
def test_scores_follow_a_change_of_units(shift, scale, outturn, floor):
    quantiles, y = scores.NORMAL_SCORES.clip(floor), np.array(outturn)
    moved = shift + scale * quantiles, shift + scale * y
    assert scores.crps(*moved) == pytest.approx(scale * scores.crps(quantiles, y), rel=1e-5)
    if outturn > floor + 1e-3:
        assert log_score(*moved) == pytest.approx(log_score(quantiles, y) - np.log(scale), abs=1e-5)


def test_diebold_mariano_one_step_ahead_is_the_t_test():
    differences = np.random.default_rng(3).normal(0.3, 1, 25)
    assert scores.diebold_mariano(differences, 1) == pytest.approx(tuple(stats.ttest_1samp(differences, 0)))


def test_diebold_mariano_is_the_corrected_hac_statistic():
    n, h = 60, 4
    differences = np.convolve(np.random.default_rng(4).normal(0.1, 1, n + h - 1), np.ones(h), "valid")
    fit = OLS(differences, np.ones(n)).fit(cov_type="HAC", cov_kwds={"maxlags": h - 1, "kernel": "uniform"})
    statistic = fit.tvalues[0] * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    padded = np.r_[np.nan, differences, np.nan]
    assert scores.diebold_mariano(padded, h) == pytest.approx((statistic, 2 * stats.t(n - 1).sf(abs(statistic))))


def test_diebold_mariano_declines_what_it_cannot_test():
    assert np.isnan(scores.diebold_mariano(np.arange(7.0), 4)).all()
    assert np.isnan(scores.diebold_mariano(np.zeros(30), 2)).all()


def test_weights_recover_the_mixture_that_made_the_data():
    rng = np.random.default_rng(5)
    outturns = np.where(rng.random(4000) < 0.3, rng.normal(0, 1, 4000), rng.normal(2, 2, 4000))
    logs = np.array([stats.norm(*law).logpdf(outturns) for law in ((0, 1), (2, 2), (-9, 1))])
    best = optimize.minimize_scalar(lambda w: -np.log(np.array([w, 1 - w]) @ np.exp(logs[:2])).sum(), bounds=(0, 1)).x
    assert best_weights(logs) == pytest.approx([best, 1 - best, 0], abs=1e-4)
    assert best == pytest.approx(0.3, abs=0.04)


def test_weights_are_equal_without_a_past_and_pulled_there_by_the_prior():
    assert best_weights(np.full((4, 3), np.nan), 1) == pytest.approx(np.full(4, 0.25))
    # Six outturns that only the first model explains, and one imagined for each.
    assert best_weights(np.array([[0.0] * 6, [-900.0] * 6]), 1) == pytest.approx([7 / 8, 1 / 8])
