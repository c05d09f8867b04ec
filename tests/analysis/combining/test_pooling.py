import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from bvar_core.analysis.alignment import series_forecast_at
from bvar_core.analysis.judgement import judge
from bvar_core.analysis.marginals import Point, TwoPieceNormal
from bvar_core.analysis.pooling import combine
from bvar_core.analysis.pooling.pools import pooled
from bvar_core.analysis.pooling.simulated import marginal_of
from bvar_core.errors import InputError
from bvar_core.forecast.runner import run
from bvar_core.forecast.summaries.views import series_forecast
from tests.analysis.support import fanlight, floored_run, gaussian_run, ragged_run, with_paths
from tests.support import as_they_are, frame_of, small_run, small_spec

LEVELS = np.array([0.05, 0.16, 0.5, 0.84, 0.95])
COLUMNS = ["q05", "q16", "q50", "q84", "q95"]


def normal(mean, sd):
    return TwoPieceNormal(mean, sd, sd)


def mixture_quantiles(weight, first, second):
    def gap(x, level):
        return weight * stats.norm.cdf(x, *first) + (1 - weight) * stats.norm.cdf(x, *second) - level

    return [optimize.brentq(gap, -100, 100, (level,)) for level in LEVELS]


def product(weight, first, second):
    precisions = np.array([weight / first[1] ** 2, (1 - weight) / second[1] ** 2])
    return stats.norm(precisions @ [first[0], second[0]] / precisions.sum(), precisions.sum() ** -0.5)


def fan_text(periods, mean=3.0, sd=0.5):
    return "period,central,rmse\n" + "\n".join(f"{period},{mean},{sd}" for period in periods)


@settings(max_examples=40)
@given(st.floats(0.01, 0.99), st.floats(-30, 30), st.floats(0.05, 5))
def test_the_log_pool_of_normals_is_normal(weight, mean, sd):
    pool, exact = (
        pooled([normal(mean, sd), normal(0, 1)], [weight, 1 - weight], "log"),
        product(weight, (mean, sd), (0, 1)),
    )
    assert pool.quantile(LEVELS) == pytest.approx(exact.ppf(LEVELS), abs=1e-4)
    assert pool.mean == pytest.approx(exact.mean(), abs=1e-4)
    assert pool.log_score(1.5) == pytest.approx(exact.logpdf(1.5), abs=1e-4)


@settings(max_examples=40)
@given(st.floats(0.01, 0.99), st.floats(-3, 3), st.floats(0.3, 5))
def test_the_linear_pool_of_normals_is_their_mixture(weight, mean, sd):
    pool = pooled([normal(mean, sd), normal(0, 1)], [weight, 1 - weight], "linear")
    assert pool.quantile(LEVELS) == pytest.approx(mixture_quantiles(weight, (mean, sd), (0, 1)), abs=1e-3)
    assert pool.pdf(1.0) == pytest.approx(weight * stats.norm.pdf(1, mean, sd) + (1 - weight) * stats.norm.pdf(1))


@pytest.mark.parametrize(("weight", "mean", "sd"), [(0.5, 3, 0.5), (0.3, 0, 2), (0.8, 6, 1)])
def test_pools_of_a_gaussian_run_match_the_closed_forms(written, weight, mean, sd):
    fan = written(fan_text(gaussian_run().periods, mean, sd))
    linear = combine(gaussian_run(), fan, variable="inflation", weight=weight).quantiles()
    assert np.abs(linear[COLUMNS] - mixture_quantiles(weight, (mean, sd), (2, 1))).max(axis=None) < 0.03
    assert linear["mean"].to_numpy() == pytest.approx(weight * mean + (1 - weight) * 2, abs=0.01)
    log = combine(gaussian_run(), fan, variable="inflation", weight=weight, pool="log").quantiles()
    # The last case lies beyond all but a handful of paths.
    assert np.abs(log[COLUMNS] - product(weight, (mean, sd), (2, 1)).ppf(LEVELS)).max(axis=None) < (
        0.2 if mean == 6 else 0.04
    )


@pytest.mark.parametrize("pool", ["linear", "log"])
def test_the_ends_of_the_slider_are_the_members(written, pool):
    fan, own = written(fan_text(small_run().periods)), small_run().quantiles().query("variable == 'rate'")
    ends = [combine(small_run(), fan, variable="rate", weight=weight, pool=pool).quantiles() for weight in (0, 1)]
    pd.testing.assert_frame_equal(ends[0], own.reset_index(drop=True))
    assert ends[1].loc[0, COLUMNS].to_numpy() == pytest.approx(stats.norm.ppf(LEVELS, 3, 0.5))


def test_log_scores_are_of_the_outturn_under_each(written):
    scores = combine(gaussian_run(), written(fan_text(["2021Q3", "2021Q4"], 1, 2)), variable="rate").log_scores()
    outturn = gaussian_run().outturns[6:, 2]
    official, model = stats.norm.logpdf(outturn, 1, 2), stats.norm.logpdf(outturn, 3, 1)
    assert scores["Official"].to_numpy() == pytest.approx(official)
    assert scores["CVAR"].to_numpy() == pytest.approx(model, abs=0.15)
    assert np.exp(scores["Combined"]).to_numpy() == pytest.approx(np.exp(scores[["Official", "CVAR"]]).mean(axis=1))


def test_runs_pool_with_each_other_as_their_paths_would():
    runs = [small_run("cvar"), small_run("tvar")]
    table = combine(runs, variable="gdp", run_weights=[2, 1]).quantiles()
    together = np.concatenate([runs[0].paths, runs[0].paths, runs[1].paths])[:, :, 0]
    assert table[COLUMNS].to_numpy() == pytest.approx(np.quantile(together, LEVELS, axis=0).T, abs=0.03)


def test_a_floor_keeps_its_point_mass():
    censored = marginal_of(np.maximum(stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000, 0.5), 0), low=0)
    linear, log = (pooled([censored, normal(0.5, 1)], [0.5, 0.5], pool) for pool in ("linear", "log"))
    below = stats.norm.cdf(-0.5)
    assert linear.mass_at(0) == pytest.approx(below / 2, abs=1e-3)
    assert linear.quantile([below / 2 + 0.01, below - 0.01]) == pytest.approx(0, abs=1e-12)
    # Censored at the floor, the normal is the run itself, and so is their pool.
    assert log.mass_at(0) == pytest.approx(below, abs=2e-3)
    assert log.quantile(LEVELS) == pytest.approx(np.maximum(stats.norm.ppf(LEVELS, 0.5), 0), abs=0.01)
    assert log.log_score(0) == pytest.approx(np.log(below), abs=0.01)


@pytest.mark.parametrize("pool", ["linear", "log"])
@pytest.mark.parametrize("share", [0.5, 0.97, 0.9995])
def test_a_nearly_full_floor_breaks_nothing(pool, share):
    censored = marginal_of(
        np.sort(np.maximum(np.random.default_rng(1).normal(-stats.norm.ppf(share), size=4000), 0)), low=0
    )
    quantiles = pooled([censored, normal(1, 1)], [0.5, 0.5], pool).quantile(LEVELS)
    assert np.isfinite(quantiles).all() and (np.diff(quantiles) >= 0).all()


@pytest.mark.parametrize("pool", ["linear", "log"])
def test_published_conditioned_and_floored_cells_break_nothing(written, pool):
    published = combine(ragged_run(), written(fan_text(ragged_run().periods)), variable="rate", pool=pool)
    assert published.quantiles().loc[0, COLUMNS].to_numpy() == pytest.approx(ragged_run().sample.edge[0, 2])
    conditions = [
        {"variable": "rate", "period": "2020Q1", "value": 1},
        {"variable": "rate", "period": "2020Q2", "low": 1, "high": 2},
    ]
    table = combine(
        judge(small_run(), {"condition": conditions}),
        written(fan_text(small_run().periods)),
        variable="rate",
        pool=pool,
    ).quantiles()
    assert table.loc[0, "q16"] == 1
    assert pool == "linear" or (table.loc[0, "q95"] == 1 and 1 <= table.loc[1, "q05"] < table.loc[1, "q95"] <= 2)
    floored = combine(floored_run(), written(fan_text(floored_run().periods, 0.3)), variable="rate", pool=pool)
    assert np.isfinite(floored.log_scores()).all(axis=None)
    assert pool == "linear" or floored.quantiles()["q05"].min() == 0.1


def test_a_log_pool_of_two_different_certainties_is_their_mixture():
    assert pooled([Point(1), Point(2)], [0.5, 0.5], "log").quantile([0.25, 0.75]).tolist() == [1, 2]


def test_the_view_is_taken_path_by_path_and_an_annual_fan_meets_annual_averages(written):
    for periods, view in ((small_run().periods, "yoy"), (["2020", "2021"], "annual_growth")):
        table = combine(small_run(), written(fan_text(periods)), variable="inflation", weight=0, view="yoy").quantiles()
        assert table["q50"].to_numpy() == pytest.approx(
            np.median(series_forecast(small_run(), "inflation", view).paths, axis=0)
        )


def test_a_monthly_run_is_averaged_to_quarters_with_the_months_already_known():
    frame = frame_of(np.random.default_rng(2).normal(size=(121, 2)), "2010-01", "M")
    monthly = run(small_spec(variables=as_they_are(frame), forecast={"horizon": 6, "paths": 200}), frame)
    forecast = series_forecast_at(monthly, "y0", "model", 4)
    assert list(map(str, forecast.periods)) == ["2020Q1", "2020Q2"]
    assert forecast.paths[:, 0] == pytest.approx((frame["y0"].iloc[-1] + monthly.paths[:, :2, 0].sum(axis=1)) / 3)
    assert forecast.paths[:, 1] == pytest.approx(monthly.paths[:, 2:5, 0].mean(axis=1))
    assert forecast.history.iloc[-1] == pytest.approx(frame["y0"].iloc[-4:-1].mean())


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (fan_text(["2030Q1", "2030Q2"]), {}, "miss the forecast"),
        (fan_text(["2020Q1", "2020Q2"], 200, 50), {}, "factor of 100.*Divide"),
        (fan_text(["2020Q1", "2020Q2"], 0.02, 0.005), {}, "factor of 100.*Multiply"),
        (fan_text(["2020-01", "2020-02"]), {}, "one value a quarter"),
        (fan_text(["2020Q1"]), {"weight": 50}, "between 0 and 1"),
        (fan_text(["2020Q1"]), {"variable": "inflaton"}, "Did you mean 'inflation'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(written, text, options, message):
    with pytest.raises(InputError, match=message):
        combine(small_run(), written(text), **{"variable": "inflation"} | options)


def test_runs_must_share_periods():
    with pytest.raises(InputError, match="miss the forecast"):
        combine([with_paths(small_run().paths), floored_run()], variable="gdp")


def test_the_command_prints_quantiles_and_says_what_it_chose(run_folder, written):
    rows = [
        f"{report},{pd.Period(report) + step},{mode},1,0"
        for report, mode in (("2019Q4", 1), ("2020Q1", 3))
        for step in range(3)
    ]
    fan = written("report,period,mode,uncertainty,skew\n" + "\n".join(rows))
    result = fanlight("combine", run_folder, fan, "--variable", "inflation", "--weight", 1)
    table = pd.read_csv(io.StringIO(result.stdout))
    assert list(table)[:8] == ["variable", "period", "mean", *COLUMNS]
    assert (table["period"].tolist(), table["q50"].tolist()) == (["2020Q1", "2020Q2", "2020Q3"], [3, 3, 3])
    assert "that of 2020Q1 is used" in result.stderr and "--view yoy" in result.stderr
    earlier = fanlight("combine", run_folder, fan, "--variable", "inflation", "--report", "2019Q4", "--view", "yoy")
    assert pd.read_csv(io.StringIO(earlier.stdout))["period"].tolist() == ["2020Q1", "2020Q2"]
    assert "--view yoy" not in earlier.stderr
    assert fanlight("combine", run_folder, run_folder, "--variable", "gdp").exit_code == 0
    assert fanlight("combine", run_folder, fan, "--variable", "gdp", "--weight", "nan").exit_code == 2


def test_a_narrow_fan_of_a_rate_near_zero_is_not_a_slip_of_units(written):
    fan = written("period,central,sd\n2020Q3,0.05,0.01\n2020Q4,0.05,0.01")
    assert list(combine(small_run(), fan, variable="rate", weight=1).quantiles()["q50"]) == pytest.approx([0.05] * 2)
