from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats
from statsmodels.api import OLS

from bvar_core.analysis.backtest import backtest
from bvar_core.analysis.backtest.assembly import with_outside
from bvar_core.analysis.backtest.origin import spec_at
from bvar_core.analysis.backtest.plan import make_plan
from bvar_core.analysis.judgement import judge
from bvar_core.analysis.scores import bias_test
from bvar_core.charts.exhibits.backtest import accuracy, outside
from bvar_core.charts.exhibits.backtest.ranking import ranking_table
from bvar_core.cli import main
from bvar_core.errors import InputError
from bvar_core.forecast.runner import run
from bvar_core.reading.vintages.files import read_forecasts
from bvar_core.spec import Spec
from tests.analysis.backtest.specs import quick
from tests.analysis.backtest.vintages import ORIGINS, long_table, survey
from tests.support import US_VARIABLES


def adding(record, table):
    return with_outside(record, read_forecasts(table, "Survey"))


def corrected_p_value(values, horizon):
    """From statsmodels' t statistic with equally weighted autocovariances, times Harvey, Leybourne and Newbold's."""
    n, options = len(values), {"maxlags": horizon - 1, "kernel": "uniform", "use_correction": False}
    statistic = OLS(values, np.ones(n)).fit(cov_type="HAC", cov_kwds=options).tvalues[0]
    return 2 * stats.t(n - 1).sf(abs(statistic) * np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n))


@pytest.mark.parametrize("horizon", [1, 3])
def test_the_table_is_that_worked_out_by_hand_on_the_origins_in_common(two_models, example, horizon):
    table = survey().query("survey > '2005Q3'")
    found = adding(two_models, table).against().query("model == 'TVAR' and variable == 'rate' and horizon == @horizon")
    theirs = table[table["period"] == table["survey"] + horizon - 1].set_index("survey")["rate"]
    rows = two_models.forecasts().query("model == 'TVAR' and variable == 'rate' and horizon == @horizon")
    medians = rows.set_index("origin")["q50"][(theirs.index - 1).astype(str)].to_numpy()
    happened = example["FEDFUNDS"][theirs.index + horizon - 1].to_numpy()
    own, other = happened - medians, happened - theirs.to_numpy()
    expected = {
        "n": 14,
        "rmse": np.sqrt(np.mean(own**2)),
        "rmse_ratio": np.sqrt(np.sum(own**2) / np.sum(other**2)),
        "rmse_p": corrected_p_value(own**2 - other**2, horizon),
        "mean_error": own.mean(),
        "bias_p": corrected_p_value(own, horizon),
        "mean_error_outside": other.mean(),
        "bias_outside_p": corrected_p_value(other, horizon),
    }
    assert found.iloc[0][list(expected)].to_dict() == pytest.approx(expected)


def test_one_period_ahead_the_test_of_bias_is_students():
    errors = np.random.default_rng(0).normal(0.3, 1, 25)
    assert bias_test(errors, 1) == pytest.approx(tuple(stats.ttest_1samp(errors, 0)))


def test_the_test_of_bias_keeps_its_size_when_forecasts_overlap():
    shocks = np.random.default_rng(1).normal(size=(2000, 83))
    errors = np.lib.stride_tricks.sliding_window_view(shocks, 4, axis=1).sum(axis=2)
    assert 0.04 < np.mean([bias_test(each, 4)[1] < 0.05 for each in errors]) < 0.08
    assert np.mean([bias_test(each, 1)[1] < 0.05 for each in errors]) > 0.25


def test_a_file_that_covers_only_a_part_is_scored_on_that_part(two_models):
    table = survey([1, 5]).drop(columns="inflation").rename(columns={"rate": "FedFunds"}).assign(oil=1.5)
    both = adding(two_models, table)
    assert both.against().query("model == 'CVAR'")[["variable", "horizon", "n"]].to_numpy().tolist() == [
        ["rate", 2, 16]
    ]
    assert both.scores("Survey")["n"].tolist() == [0, 16, 0, 0] and "'oil' is not scored" in both.remarks[-1]
    assert [row[0] for row in outside.summary_table(both, "CVAR", "Survey").rows] == ["The next quarter"]
    assert ranking_table(both).rows == ranking_table(two_models).rows
    assert set(both.comparison("Survey").dropna(subset="rmse_ratio")["horizon"]) == {2}


def test_several_forecasters_in_one_file_and_year_on_year_rates(two_models, example):
    yearly = survey().rename(columns={"inflation": "Inflation (YoY)"}).assign(forecaster="CVAR")
    yearly["Inflation (YoY)"] = 100 * example["CPIAUCSL"].pct_change(4)[yearly["period"]].to_numpy() - 0.25
    both = adding(two_models, pd.concat([yearly, survey().assign(forecaster="Bank")], ignore_index=True))
    assert list(both.outside) == ["CVAR (2)", "Bank"]
    rows = both.against().query("variable == 'inflation, year on year'")
    assert set(rows["outside"]) == {"CVAR (2)"} and rows["mean_error_outside"].to_numpy() == pytest.approx(0.25)


@pytest.mark.parametrize("factor", [100, 4, 1 / 4, 1 / 100])
def test_forecasts_in_other_units_are_not_scored(two_models, factor):
    both = adding(two_models, survey().assign(inflation=lambda table: factor * table["inflation"]))
    assert set(both.against()["variable"]) == {"rate"}
    assert "forecasts of inflation are in other units" in both.remarks[-1]


def test_other_definitions_are_pointed_out(two_models, example):
    table = survey()
    table["inflation"] = 100 * example["CPIAUCSL"].pct_change(4)[table["period"]].to_numpy()
    said = adding(two_models, table.assign(rate=table["rate"] + 3.5)).remarks[-2:]
    assert "look like year-on-year rates" in said[0] and "times as far off as assuming no change" in said[1]
    assert adding(two_models, survey()).remarks == two_models.remarks


def test_a_crisis_that_nobody_foresaw_is_not_taken_for_other_units(example):
    labels = pd.period_range("2008Q2", "2009Q1", freq="Q")
    table = survey(labels=labels).assign(gdp=2.5)[["survey", "period", "gdp"]]
    result = backtest(quick(variables=US_VARIABLES[:1]), example, first="2008Q1", last="2008Q4", against=table)
    assert result.against()["n"].tolist() == [4] * 8


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            survey().set_axis(["survey", "period", "cpi", "bill"], axis=1),
            "forecasts 'cpi' and 'bill', and the backtest",
        ),
        (survey(labels=pd.period_range("1995Q1", "1996Q1", freq="Q")), "made from 1995Q1 to 1996Q1, and none fits"),
        (survey([4]).assign(period=lambda t: t["period"].dt.year), "are annual and the backtest is quarterly"),
        (survey().drop(columns="rate").assign(inflation=200.5), "in other units"),
        (survey().assign(FEDFUNDS=4.5), "two forecasts of rate"),
    ],
)
def test_refusals(two_models, table, message):
    with pytest.raises(InputError, match=message):
        adding(two_models, table)


def test_taking_the_nowcast_is_judging_the_run_and_that_quarter_is_not_scored(example):
    table = survey().drop(columns="inflation").loc[lambda rows: rows["survey"] != "2005Q3"]
    told = backtest(quick(), example, first="2005Q1", last="2005Q2", against={"Survey": table}, take_nowcast=True)
    plan = make_plan(quick(), example, first="2005Q1", last="2005Q1")
    alone, value = run(*plan.inputs(*plan.fits[0])[:2]), table.set_index("survey").loc["2005Q2", "rate"].iloc[0]
    judged = judge(alone, {"condition": [{"variable": "rate", "period": "2005Q2", "value": value}]})
    assert told.forecaster("CVAR").medians[0, :, :2] == pytest.approx(np.median(judged.paths, axis=0))
    assert told.untold["CVAR"][0, :, :2] == pytest.approx(np.median(alone.paths, axis=0))
    assert told.forecaster("Random walk").means[0, 0, 1] == value
    assert told.scores()["n"].tolist() == [2, 2, 2, 2, 1, 2, 2, 2]
    assert "no nowcast at the origin 2005Q2" in told.remarks[0]
    assert told.against().query("model == 'CVAR'").groupby("told")["horizon"].min().tolist() == [1, 2]
    names = [row[0] for row in outside.summary_table(told, "CVAR", "Survey").rows]
    assert names == ["This quarter", "The next 3 quarters", "The next 3 quarters, told this one"]
    assert (
        "2 quarters ahead"
        in accuracy.score_table(
            replace(told.between(*told.origins[[0, 0]]), unconverged={}), "rate", "crps", "CVAR"
        ).sentence
    )
    with pytest.raises(InputError, match="no nowcast to take"):
        backtest(quick(), example, **ORIGINS, against=survey([1]), take_nowcast=True)


def test_a_nowcast_under_the_floor_is_raised_to_it_and_said_to_be(example):
    spec = quick(variables=[US_VARIABLES[2] | {"floor": 3.5}])
    told = backtest(spec, example, first="2005Q1", last="2005Q1", against=survey(), take_nowcast=True)
    assert told.forecaster("CVAR").means[0, 0, 0] == pytest.approx(3.5)
    assert any("raised to the model's floor" in each for each in told.warnings)


def test_the_exhibits_name_who_is_biased_and_who_was_closer(two_models):
    both = adding(two_models, survey().assign(rate=lambda table: table["rate"] + 0.5))
    assert "Survey was too high at 4 of 4 horizons" in outside.tests_table(both, "CVAR", "Survey", "rate").sentence
    ratios = both.against().query("model == 'CVAR' and horizon > 1")["rmse_ratio"]
    assert outside.summary_table(both, "CVAR", "Survey").rows[1][3] == pytest.approx(stats.gmean(ratios))
    assert f"The next 3 quarters: {stats.gmean(ratios):.2f} times" in outside.verdict(both, "CVAR", "Survey")[1]
    assert [panel.title for panel in outside.ratio_chart(both, "Survey").panels] == ["inflation", "rate"]


@pytest.mark.long
def test_the_command(tmp_path):
    (tmp_path / "mine.toml").write_text(quick().to_toml())
    long_table().to_csv(tmp_path / "vintages.csv", index=False)
    survey().to_csv(tmp_path / "spf.csv", index=False)
    files = ["--vintages", tmp_path / "vintages.csv", "--against", tmp_path / "spf.csv", "--out", tmp_path / "out"]
    arguments = [tmp_path / "mine.toml", "--first", "2005Q1", "--last", "2005Q3", "--outturns", "first", *files]
    result = CliRunner().invoke(main, ["backtest", *map(str, arguments)])
    assert result.exit_code == 0 and "times that of spf" in result.stderr
    expected = backtest(
        {"mine": quick()},
        vintages=long_table(),
        against={"spf": survey()},
        outturns="first",
        first="2005Q1",
        last="2005Q3",
    )
    for name in ("against", "comparison", "forecasts"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out" / f"{name}.csv"), getattr(expected, name)())
    assert expected.comparison()["model"].unique().tolist() == ["mine", "Random walk", "spf"]


@pytest.mark.long
def test_the_us_survey_gives_what_runs_made_by_hand_give(shared):
    folder = shared / "data/contest"
    vintages, answers = (pd.read_csv(folder / name, index_col=[0, 1]) for name in ("us_vintages.csv", "spf.csv"))
    spec = Spec.parse({"variables": [{"column": name} for name in answers], "model": {"kind": "cvar"}})
    spec = spec.replace(forecast={"horizon": 5, "paths": 4000}, sampler={"chains": 1, "draws": 400, "burn": 400})
    files = {"vintages": folder / "us_vintages.csv", "against": folder / "spf.csv"}
    record = backtest(spec, first="1996Q1", last="2018Q3", every=6, take_nowcast=True, **files)
    errors = []
    for origin, date in zip(record.origins, (record.origins + 1).astype(str), strict=True):
        seed = spec_at(spec, record.outturns.values, origin, None).sampler.seed
        alone, answer = run(spec.replace(sampler={"seed": seed}), vintages.loc[date]), answers.loc[date]
        told = judge(
            alone, {"condition": [{"variable": v, "period": date, "value": x} for v, x in answer.iloc[0].items()]}
        )
        forecasts = [answer.to_numpy(), *(np.median(each.paths, axis=0) for each in (alone, told))]
        errors.append(forecasts - vintages.loc["2024Q1"].loc[answer.index].to_numpy())
    theirs, alone, told = np.sqrt(np.mean(np.square(errors), axis=0))
    expected = [(alone / theirs)[0], *(stats.gmean((each / theirs)[1:]) for each in (alone, told))]
    found = [row[1:5] for row in outside.summary_table(record, "CVAR", "spf").rows]
    np.testing.assert_allclose(found, expected, rtol=1e-9)
