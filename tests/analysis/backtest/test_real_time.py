import numpy as np
import pandas as pd
import pytest

from bvar_core.analysis.backtest import backtest
from bvar_core.analysis.backtest.assembly import rescored
from bvar_core.analysis.backtest.plan import make_plan
from bvar_core.analysis.backtest.real_time.setting import RealTime
from bvar_core.analysis.backtest.storage import read_backtest, write_backtest
from bvar_core.charts.exhibits.backtest.fans import past_fans_chart
from bvar_core.errors import InputError
from bvar_core.forecast.runner import read_data, run
from tests.analysis.backtest.specs import quick
from tests.analysis.backtest.vintages import LABELS, ORIGINS, long_table, survey, vintage
from tests.months import economy, nowcast_spec
from tests.support import US_VARIABLES

ONE_ORIGIN = {"first": "2005Q4", "last": "2005Q4"}


def plan_of(spec, data=None, vintages=None, outturns="latest", months_known=None, **origins):
    real_time = RealTime.read(vintages, outturns, months_known, None, False)
    return make_plan(spec, data, **origins or ORIGINS, real_time=real_time)


def outturns(result, variable):
    rows = result.forecasts().query("model == 'CVAR' and variable == @variable and horizon == 1")
    return rows["outturn"].to_numpy()


def assert_same_forecasts(one, two, rows=slice(None)):
    for model in one.models:
        assert not np.isnan(one.forecasters[model].quantiles[rows]).any()
        np.testing.assert_array_equal(one.forecasters[model].quantiles[rows], two.forecasters[model].quantiles[rows])


@pytest.fixture(scope="module")
def record():
    return backtest(quick(), vintages=long_table(), **ORIGINS)


def test_an_origin_is_a_backtest_of_its_own_vintage(record):
    then = vintage(pd.Period("2006Q1"))
    by_hand = backtest(quick(), pd.concat([then, vintage(LABELS[-1]).loc["2006Q1":]]), **ONE_ORIGIN)
    assert_same_forecasts(record.between(*by_hand.origins[[0, 0]]), by_hand)
    assert not any("vintage" in warning for warning in record.warnings)


def test_nothing_published_later_reaches_an_origin(example):
    """Later vintages are rebased, scrambled and lengthened, and so are later surveys and all of today's data."""
    rng = np.random.default_rng(0)

    def scrambled(label, table):
        table = table if label <= pd.Period("2006Q1") else example.loc["1985Q1" : label - 1, list(table)] * 3
        return table * rng.uniform(0.9, 1.1, table.shape) if label > pd.Period("2006Q1") else table

    derived = [{"name": "adjusted", "column": "CPIAUCSL", "seasonally_adjusted": True}]
    variables = [US_VARIABLES[1] | {"column": "adjusted"}, US_VARIABLES[2], US_VARIABLES[3]]
    specs = [quick(kind, variables, data={"derived": derived, "start": None}) for kind in ("cvar", "tvar")]
    other = example.assign(CPIAUCSL=example["CPIAUCSL"] ** 2, FEDFUNDS=example["FEDFUNDS"] + 1)
    other.loc["2006Q1":, "BAA10YM"] += 1
    later = survey()
    later.loc[later["survey"] > "2006Q1", ["inflation", "rate"]] += 0.5
    one, two = (
        backtest(specs, data, vintages=table, against=told, take_nowcast=True, first="2005Q2", last="2006Q1")
        for data, table, told in ((example, long_table(), survey()), (other, long_table(scrambled), later))
    )
    assert one.models == ["CVAR", "TVAR", "Model average", "Random walk"]
    for model in one.models:
        before, after = (each.forecasters[model].quantiles for each in (one, two))
        np.testing.assert_allclose(before[:3], after[:3], rtol=1e-9, atol=1e-9)
        np.testing.assert_allclose(one.untold[model][:3], two.untold[model][:3], rtol=1e-9, atol=1e-9)
        assert not np.isnan(before).any() and not np.allclose(before[3], after[3])
    assert np.ptp(one.pool_weights[:, 2]) > 0


@pytest.mark.long
@pytest.mark.parametrize(("release", "later"), [("first", 1), ("second", 2), ("third", 3), ("year", 5), ("latest", 9)])
def test_outturns_are_the_chosen_release_and_growth_is_taken_within_it(record, release, later):
    targets, scored = record.origins + 1, rescored(record, release)
    rates = [vintage(at + later).loc[at, "FEDFUNDS"] for at in targets]
    inflation = [400 * np.log(vintage(at + later)["CPIAUCSL"]).diff()[at] for at in targets]
    assert outturns(scored, "rate") == pytest.approx(rates)
    assert outturns(scored, "inflation") == pytest.approx(inflation)
    errors = rates - record.forecasters["CVAR"].means[:, 0, 1]
    assert scored.scores().set_index(["variable", "horizon"])["rmse"]["rate", 1] == pytest.approx(
        np.sqrt(np.mean(errors**2))
    )


def test_a_release_that_is_not_out_yet_is_not_scored(tmp_path):
    result = backtest(quick(), vintages=long_table(), outturns="third", first="2008Q1", last="2008Q2")
    assert result.scores()["n"].tolist()[:4] == [1, 0, 0, 0]
    write_backtest(result, tmp_path)
    stored = read_backtest(tmp_path, "mine")
    assert stored.release == "third" and rescored(stored, "latest").scores()["n"].tolist()[:4] == [2, 2, 1, 0]


@pytest.mark.long
@pytest.mark.parametrize("transform", ["log", "level", "diff", "log_diff"])
def test_a_change_of_base_is_no_forecast_error(transform, tmp_path):
    def rebased(label, table):
        return table.assign(CPIAUCSL=table["CPIAUCSL"] * (0.6 if label > pd.Period("2006Q1") else 1))

    spec = quick(variables=[{"name": "prices", "column": "CPIAUCSL", "transform": transform}])
    plain, moved = (
        backtest(spec, vintages=table, outturns="first", first="2005Q3", last="2005Q4")
        for table in (long_table(), long_table(rebased))
    )
    write_backtest(moved, tmp_path)
    assert_same_forecasts(plain, moved)
    # The factor is measured across a revision, which is up to 0.04% of the level.
    slack = {"log": 0.04, "level": 0.08, "diff": 0.001, "log_diff": 1e-9}[transform]
    assert outturns(read_backtest(tmp_path, "mine"), "prices") == pytest.approx(outturns(plain, "prices"), abs=slack)
    assert any("changes its base" in each for each in moved.warnings) == (transform != "log_diff")
    assert "held" in past_fans_chart(moved, "CVAR", "prices", 1).sentence


def test_a_rate_that_is_revised_up_throughout_has_not_changed_its_base():
    def raised(label, table):
        return table.assign(FEDFUNDS=table["FEDFUNDS"] + (label == LABELS[-1]))

    found = plan_of(quick(), vintages=long_table(raised)).outturns().after(pd.PeriodIndex(["2005Q4"], freq="Q"), 1)
    assert found[0, 0, 1] == vintage(LABELS[-1]).loc["2006Q1", "FEDFUNDS"] + 1


def test_origins_without_a_vintage_are_left_out_and_named(record):
    result = backtest(quick(), vintages=long_table(labels=LABELS.delete([0, 1, 3])), first="2004Q4", last="2005Q4")
    assert list(map(str, result.origins)) == ["2005Q2", "2005Q3", "2005Q4"]
    assert "no vintage for 3 origins (2004Q4 to 2005Q1 and 2005Q3)" in result.remarks[0]
    assert result.scores()["n"].tolist() == result.scores("Random walk")["n"].tolist() == [2] * 8
    assert_same_forecasts(result, record.between(*result.origins[[0, -1]]), [0, 2])


def test_a_figure_that_was_late_is_forecast_too_and_series_without_vintages_are_todays(example):
    late = long_table(lambda label, table: table.iloc[:-1, :1] if label == pd.Period("2006Q1") else table.iloc[:, :1])
    plan = plan_of(quick(), example, late, **ONE_ORIGIN)
    _, known, _ = plan.inputs("CVAR", plan.origins[0])
    assert known.iloc[-1].isna().tolist() == [True, False]
    assert known["FEDFUNDS"].equals(example.loc[:"2005Q4", "FEDFUNDS"])
    assert "no vintages of 'FEDFUNDS'" in plan.warnings[0] and "stops short of the origin" in plan.warnings[1]


def test_a_specs_own_file_of_vintages_makes_it_real_time(tmp_path, record):
    long_table().to_csv(file := tmp_path / "vintages.csv", index=False)
    spec = quick(data={"file": str(file)})
    assert_same_forecasts(backtest(spec, **ONE_ORIGIN), record.between(*pd.PeriodIndex(["2005Q4"] * 2, freq="Q")))
    assert run(spec).sample.periods[-1] == LABELS[-1] - 1


def test_a_spec_can_still_name_one_vintage_as_its_series(tmp_path):
    wide = {f"GDPC1_{at.year}{3 * at.quarter:02}10": vintage(at)["CPIAUCSL"] for at in LABELS[:3]}
    pd.DataFrame(wide).to_csv(file := tmp_path / "alfred.csv")
    frame, _ = read_data(quick(variables=[{"column": "GDPC1_20050310"}], data={"file": str(file)}))
    assert frame["GDPC1_20050310"].dropna().tolist() == vintage(LABELS[0])["CPIAUCSL"].tolist()


def test_vintages_of_another_series_than_the_datas_are_pointed_out(example):
    plan = plan_of(quick(), example.assign(FEDFUNDS=example["FEDFUNDS"] / 100), long_table())
    assert "The vintages of 'rate' do not look like" in plan.warnings[0]


@pytest.mark.long
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vintages": long_table().rename(columns={"CPIAUCSL": "a", "FEDFUNDS": "b"})}, "vintages are of 'a' and 'b'"),
        ({"vintages": long_table().drop(columns="FEDFUNDS"), "data": None}, "Neither the data nor the vintages have"),
        ({"first": "1999Q1", "last": "2001Q1"}, "'CPIAUCSL' run from 2005Q1 to 2009Q1"),
        ({"vintages": None, "outturns": "first"}, "Without vintages, the first release cannot be told"),
        ({"outturns": "final"}, "no outturns called 'final'"),
        ({"outturns": "year", "first": "2008Q1", "last": "2008Q2"}, "vintages end before"),
        ({"months_known": 3}, "Give 0, 1 or 2"),
        ({"months_known": 1}, "No variable or indicator has months"),
        ({"take_nowcast": True}, "no nowcast to take"),
    ],
)
def test_refusals(example, changes, message):
    with pytest.raises(InputError, match=message):
        backtest(quick(), **{"data": example, "vintages": long_table(), **ORIGINS} | changes)


def monthly_vintages():
    """On the 10th of each month, up to the month before. The newest month's rate is then 0.5 too high."""
    tables = {}
    for month in pd.period_range("2015-01", "2016-12", freq="M"):
        table = tables[f"{month}-10"] = economy(str(month - 1))
        table.loc[month - 1, "rate"] += 0.5
    table = pd.concat(tables, names=["vintage"]).reset_index()
    quarterly = table.dropna()[["vintage", "period", "output"]]
    return [table.drop(columns="output"), quarterly.assign(period=pd.PeriodIndex(quarterly["period"]).asfreq("Q"))]


@pytest.mark.parametrize("months", [1, 2])
def test_standing_at_a_month_is_a_run_on_the_data_to_that_month_and_nothing_later(months):
    spec, data, origin = nowcast_spec(forecast={"horizon": 2}), economy(), {"first": "2015Q4", "last": "2015Q4"}
    other = data.copy()
    other.loc[f"2016-0{months + 1}" :] *= 1.3
    one, two = (backtest(spec, frame, months_known=months, **origin) for frame in (data, other))
    assert_same_forecasts(one, two)
    seed = plan_of(spec, data, **origin).inputs("CVAR", pd.Period("2015Q4"))[0].sampler.seed
    by_hand = run(spec.replace(sampler={"seed": seed}), data.loc[: f"2016-0{months}"])
    assert by_hand.nowcast_cells[0].all()
    np.testing.assert_allclose(one.forecasters["CVAR"].means[0, :, :3], by_hand.paths.mean(axis=0))


def test_without_a_month_a_nowcast_sees_none_and_with_one_every_spec_gets_a_nowcast():
    origin = {"first": "2015Q4", "last": "2015Q4"}
    idle = plan_of(nowcast_spec(), economy(), **origin)
    assert str(idle.inputs("CVAR", idle.origins[0])[1].index[-1]) == "2015Q4" and "given no month" in idle.warnings[0]
    plain = nowcast_spec(data={"frequency": "Q"}).replace(nowcast=None)
    assert plan_of(plain, economy(), months_known=1, **origin).specs["CVAR"].nowcast
    both = plan_of({"with": nowcast_spec(), "without": plain}, economy(), months_known=1, **origin)
    assert [len(both.inputs(name, both.origins[0])[1].loc["2016Q1":]) for name in both.specs] == [1, 0]
    with pytest.raises(InputError, match="this one is monthly"):
        plan_of(quick(variables=[{"column": "rate"}]), economy(), months_known=1, first="2015-01", last="2015-02")


@pytest.mark.parametrize("months", [1, 2])
def test_a_month_has_its_own_vintage_of_monthly_series(months):
    plan = plan_of(nowcast_spec(), None, monthly_vintages(), "first", months, first="2015Q4", last="2015Q4")
    known, rate = plan.inputs("CVAR", plan.origins[0])[1], economy()["rate"]
    expected = rate["2016-01" : f"2016-0{months}"].to_numpy() + 0.5 * (np.arange(months) == months - 1)
    assert known.filter(like="rate").iloc[-1].dropna().tolist() == pytest.approx(expected)
    assert known["rate"].iloc[-2] == pytest.approx(rate["2015-10":"2015-12"].mean())
    first = plan.released("first", plan.outturns().values).loc["2016Q1", "rate"]
    assert first == pytest.approx(rate["2016-01":"2016-03"].mean() + 0.5 / 3)
