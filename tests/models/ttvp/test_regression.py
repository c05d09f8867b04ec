import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bvar_core.errors import InputError
from bvar_core.models.ttvp.regression import ttvp_regression
from tests.support import REFERENCE

SHORT = {"chains": 2, "draws": 500, "burn": 300, "thin": 1}


def simulation_errors(settings):
    samples = [pd.read_csv(REFERENCE / "ttvp_simulation" / f"seed{seed}.csv") for seed in range(1, 6)]
    fits = [ttvp_regression(sample["y"], sample["x"], **settings).coefficients["x"] for sample in samples]
    return np.mean([abs(fit - sample["beta_true"]) for fit, sample in zip(fits, samples, strict=True)])


@pytest.mark.long
@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"breaks": "mixture", **SHORT}, 0.012),
        ({"breaks": "threshold", "chains": 8}, 0.016),
        ({"breaks": "threshold", "threshold_grid": "largest_change", "chains": 8}, 0.016),
        pytest.param({"breaks": "mixture"}, 0.012, marks=pytest.mark.long),
        pytest.param({"breaks": "threshold"}, 0.016, marks=pytest.mark.long),
    ],
)
def test_the_papers_simulation(settings, limit):
    assert simulation_errors(settings) <= limit


def test_always_breaking_has_the_reference_error_of_a_plain_time_varying_regression():
    errors = simulation_errors({"breaks": "always", "volatility": "constant", **SHORT})
    assert errors == pytest.approx(0.0477, abs=0.001)


def broken_data(n=200, seed=1):
    rng = np.random.default_rng(seed)
    x = pd.DataFrame({"constant": 1.0, "slope": rng.normal(size=n), "idle": rng.normal(50, 10, n)})
    x.index = pd.period_range("1970Q1", periods=n, freq="Q")
    x.iloc[118:122, 1] = [1.5, -1.5, 1.5, -1.5]
    noise = rng.normal(size=n) * np.where(np.arange(n) < 60, 0.6, 0.2)
    return 7 + x["slope"] * np.where(np.arange(n) < 120, 1, -1) + noise, x


def test_a_break_is_dated_and_a_change_in_volatility_is_not_taken_for_one():
    y, x = broken_data()
    y.iloc[150:154] = np.nan
    fit = ttvp_regression(y, x, **SHORT)
    assert fit.break_probabilities["slope"].idxmax() == x.index[120]
    assert fit.break_probabilities["slope"].max() > 0.95 > 0.3 > fit.break_probabilities[30:110].max().max()
    np.testing.assert_allclose(fit.coefficients["slope"].iloc[[90, 152]], [1, -1], atol=0.1)
    np.testing.assert_allclose(fit.coefficients.iloc[-1] @ [1, 0, 50], 7, atol=0.1)
    assert fit.coefficient_draws.shape == (1000, 200, 3)


def test_volatilities_are_recovered_on_average():
    sds = np.mean([ttvp_regression(*broken_data(seed=seed), **SHORT).volatility for seed in range(1, 7)], axis=0)
    np.testing.assert_allclose([sds[:50].mean(), sds[70:].mean()], [0.6, 0.2], rtol=0.2)


def test_constant_coefficients_and_volatility_give_the_least_squares_forecast():
    rng = np.random.default_rng(2)
    x = np.column_stack([np.ones(400), rng.normal(3, 2, 400)])
    y = x @ [100, 2] + 3 * rng.normal(size=400)
    fit = ttvp_regression(y, x, breaks="never", volatility="constant", draws=1000, thin=1)
    coefficients, squares = np.linalg.lstsq(x, y)[:2]
    expected = stats.norm(coefficients @ [1, 4], np.sqrt(squares[0] / 398))
    assert stats.kstest(fit.predict([1, 4]), expected.cdf).statistic < 0.03
    for outturn in (104, 108, 113):
        assert fit.log_density(outturn, [1, 4]) == pytest.approx(expected.logpdf(outturn), abs=0.03)
    assert np.isfinite(fit.log_density(1e4, [1, 4]))


def test_units_change_only_units_and_names_find_their_predictor():
    y, x = broken_data()
    fit, scaled = ttvp_regression(y, x, **SHORT), ttvp_regression(y * 2**20, x * [1, 2**-9, 4], **SHORT)
    np.testing.assert_allclose(scaled.coefficients, fit.coefficients * 2**20 / [1, 2**-9, 4])
    np.testing.assert_array_equal(fit.predict(x.iloc[-1][::-1]), fit.predict(x.iloc[-1].to_numpy()))
    np.testing.assert_array_equal(fit.predict(x.iloc[-1:, ::-1]), fit.predict(x.iloc[-1].to_numpy()))


def test_repeated_and_empty_predictors_do_no_harm():
    y, x = broken_data()
    fit = ttvp_regression(y, x.assign(again=x["slope"], nothing=0.0), **SHORT)
    assert fit.coefficients[["slope", "again"]].iloc[-1].sum() == pytest.approx(-1, abs=0.1)
    assert not fit.coefficients["nothing"].any()
    assert not fit.break_probabilities["nothing"].any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y, x: ttvp_regression(y[1:], x), "same periods"),
        (lambda y, x: ttvp_regression(y.shift(1, freq="Q"), x), "different indexes"),
        (lambda y, x: ttvp_regression(y, x.assign(idle="high")), "numbers"),
        (lambda y, x: ttvp_regression(y[:5], x[:5]), "at least 8 rows"),
        (lambda y, x: ttvp_regression(y, x, breaks="often"), "breaks"),
        (lambda y, x: ttvp_regression(y, x, break_size=0), "break_size"),
        (lambda y, x: ttvp_regression(y, x, chains=0), "chains"),
        (lambda y, x: ttvp_regression(y, x, draws=4, burn=0).predict([1, 2]), "one number for each"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        change(*broken_data())


def test_with_default_chains_a_constant_slope_is_the_least_squares_one():
    x, noise = np.random.default_rng(0).normal(size=(2, 60))
    y = 2 * x + 0.1 * noise
    fit = ttvp_regression(y, x, breaks="never", volatility="constant")
    assert fit.coefficients.iloc[-1, 0] == pytest.approx(x @ y / (x @ x), abs=0.005)
