"""Moving volatility and t errors, against simulated truth."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from bvar_core import InputError, load_run, load_spec, responses, run
from bvar_core.analysis.responses.decompositions import historical_decomposition
from bvar_core.charts.exhibits.models.shocks import outlier_chart, volatility_chart
from tests.support import as_they_are, frame_of, small_run, small_spec

MOVING = ["moving cvar", "moving tvss", "moving ttvp"]
LAGS, RELATION = np.array([[0.5, 0.0], [0.3, 0.7]]), 0.5
OUTLIER_ROW = 200


def simulated(sds, seed=0, outlier=0.0):
    shocks = np.random.default_rng(seed).standard_normal(sds.shape)
    shocks[OUTLIER_ROW, 0] += outlier
    values = (shocks * sds) @ np.array([[1, RELATION], [0, 1]])
    for t in range(1, len(values)):
        values[t] += LAGS @ values[t - 1]
    return frame_of(values + np.array([2, 5]), "1930Q1")


def fit(kind, frame, model=None, **changes):
    settings = {"model": {"lags": 1} | (model or {}), "sampler": {"draws": 400, "burn": 200}} | changes
    return run(small_spec(kind, as_they_are(frame), **settings), frame)


@cache
def calmed(kind):
    """The first shock falls from an sd of 4 to 1 halfway, and later has one outlier."""
    sds = np.column_stack([np.where(np.arange(280) < 140, 4.0, 1.0), np.full(280, 0.5)])
    return fit(kind, simulated(sds, outlier=12), forecast={"paths": 20_000})


@pytest.mark.parametrize("kind", MOVING)
def test_the_fan_has_the_size_of_the_recent_shocks(kind):
    result = calmed(kind)
    medians = result.tables()["volatilities"].q50.to_numpy().reshape(2, -1)
    assert medians[0, :120].mean() == pytest.approx(4, rel=0.2)
    assert np.median(medians[0, 160:]) == pytest.approx(1, rel=0.25)
    assert medians[1].mean() == pytest.approx(0.5, rel=0.15)
    low, high = np.quantile(result.paths[:, 0], [0.16, 0.84], axis=0)
    np.testing.assert_allclose((high - low) / 2, [1, np.hypot(RELATION, 0.5)], rtol=0.3)


@pytest.mark.parametrize("kind", MOVING)
def test_an_outlier_is_found_and_shown(kind):
    result = calmed(kind)
    table, date = result.tables()["outliers"], str(result.sample.periods[OUTLIER_ROW])
    likeliest = table.loc[table.p_outlier.idxmax()]
    assert (likeliest.variable, likeliest.period) == ("y0", date)
    assert likeliest.p_outlier > 0.8 > 0.1 > table.p_outlier.mean()
    assert f"y0: {date}" in outlier_chart(result).sentence
    shown = volatility_chart(result, ["y1"]).panels[0].marks[-1].fan.median
    np.testing.assert_allclose(shown, result.tables()["volatilities"].query("variable == 'y1'").q50)


@pytest.mark.parametrize("kind", MOVING)
def test_responses_have_the_size_of_their_date(kind):
    then, now = (responses(calmed(kind), shock="y0", horizon=1, at=at).q50.to_numpy() for at in ("1945Q1", "1995Q1"))
    assert then[0] > 2.5 * now[0]
    truth = np.array([1, RELATION, *LAGS @ [1, RELATION]])[[0, 2, 1, 3]]
    np.testing.assert_allclose(now / now[0], truth, atol=0.15)


@pytest.mark.parametrize("kind", MOVING)
def test_a_saved_run_comes_back_and_repeats(kind, tmp_path):
    result = calmed(kind)
    result.save(tmp_path)
    loaded = load_run(tmp_path)
    np.testing.assert_array_equal(loaded.posterior.shock_history().sizes, result.posterior.shock_history().sizes)
    np.testing.assert_array_equal(run(load_spec(tmp_path / "spec.toml")).paths, result.paths)
    traces, prior = loaded.posterior.traces(), loaded.posterior.prior_draws(np.random.default_rng(0), 50)
    assert {"y0: volatility step", "y1: degrees of freedom"} <= set(traces) & set(prior)


@pytest.mark.parametrize("kind", MOVING[:2])
def test_the_shocks_add_up_to_the_data(kind):
    result = calmed(kind)
    history = historical_decomposition(result)
    total = history.baseline + history.contributions.sum(axis=2)
    np.testing.assert_allclose(total[: -len(result.periods)], result.sample.values[1:])


def test_t_errors_of_constant_size_give_a_t_fan():
    rng = np.random.default_rng(1)
    frame = frame_of(3 + 2 * rng.standard_t(4, (1500, 1)), "1600Q1")
    paths = fit("cvar", frame, {"errors": "t"}, forecast={"paths": 100_000, "horizon": 1}).paths[:, 0, 0]
    levels = [0.005, 0.05, 0.25, 0.75, 0.95, 0.995]
    np.testing.assert_allclose(np.quantile(paths - np.median(paths), levels), 2 * stats.t.ppf(levels, 4), rtol=0.1)


def test_a_random_walk_stays_calm_where_a_reverting_volatility_returns():
    frame = simulated(np.where(np.arange(280)[:, None] < 250, 4.0, 0.5) * np.ones(2))
    widths = {}
    for volatility in ("random_walk", "stochastic", "constant"):
        paths = fit("cvar", frame, {"volatility": volatility}, forecast={"horizon": 40}).paths[:, -1, 0]
        widths[volatility] = np.ptp(np.quantile(paths, [0.16, 0.84]))
    assert 1.5 * widths["random_walk"] < widths["stochastic"] < widths["constant"]


@pytest.mark.parametrize("kind", ["moving cvar", "moving tvss", "tvss"])
def test_a_foreign_variable_answers_to_nothing_domestic(kind):
    frame = simulated(np.ones((240, 2)))
    result = run(small_spec(kind, [{"column": "y0"}, {"column": "y1", "foreign": True}]), frame)
    table = responses(result, shock="y0", horizon=6).query("variable == 'y1'")
    np.testing.assert_allclose(table[["q16", "q84"]], 0, atol=1e-12)


@pytest.mark.parametrize("kind", MOVING)
def test_an_administered_rate_keeps_a_fan_that_holds_its_moves(kind):
    rng = np.random.default_rng(2)
    rate = (rng.choice([-0.5, 0.5], 160) * (np.arange(160) % 6 == 0)).cumsum()
    paths = fit(kind, frame_of(np.column_stack([rng.standard_normal(160), rate]))).paths[:, 7, 1]
    # Eight quarters bring one move or two.
    assert 0.5 < np.ptp(np.quantile(paths, [0.05, 0.95])) < 2.5


def test_settings_that_do_not_go_together_are_named():
    frame = simulated(np.ones((240, 2)))
    with pytest.raises(InputError, match="fixed covariance"):
        fit("moving cvar", frame, {"covariance": "fixed"})
    with pytest.raises(InputError, match="not of tvar"):
        fit("tvar", frame, {"errors": "t"})
    assert "covariance_prior_unused" in [n.code for n in fit("tvss", frame, {"prior": {"sigma_df": 9}}).notices]
    with pytest.raises(InputError, match="no outliers"):
        outlier_chart(small_run("ttvp"))
