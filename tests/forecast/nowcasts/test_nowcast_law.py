"""The monthly model's law against closed forms and simulated truth, and what it does with awkward series."""

import numpy as np
import pandas as pd
import pytest

import bvar_core as fl
from benchmarks import nowcasts
from bvar_core.data.selection import select_sample
from bvar_core.forecast.runner import read_data
from tests.months import RATE_SD, VARIABLES, economy, nowcast_spec


def law(table, variables=VARIABLES, **changes):
    spec = nowcast_spec(variables=variables, data={"start": "1991Q1"}).replace(**changes)
    return fl.nowcast(spec, table).set_index(["variable", "period"])


def notices(data, **changes):
    spec = nowcast_spec(**changes)
    return {each.code: each.text for each in select_sample(spec, read_data(spec, data)[0]).nowcast.notices()}


@pytest.mark.parametrize(
    ("fold", "last", "weights", "variance"),
    [
        ("mean", "2019-01", [1, 0], 5 / 9),
        ("mean", "2019-02", [2 / 3, 1 / 3], 1 / 9),
        ("sum", "2019-01", [3, 0], 5),
        ("last", "2019-01", [1, 0], 2),
        ("last", "2019-02", [1, 0], 1),
    ],
)
def test_a_random_walk_has_its_closed_form(fold, last, weights, variance):
    data = economy(last)
    # Steps of one size, so that the recent variance is the true one.
    data["rate"] = 8 + RATE_SD * np.sign(data["rate"].diff().fillna(1)).cumsum()
    found, sd = law(data, data={"fold": {"rate": fold}}).loc["rate", "2019Q1"], RATE_SD * variance**0.5
    assert found["mean"] == pytest.approx(data["rate"].iloc[:-3:-1] @ np.array(weights), abs=0.35 * sd)
    # It allows for its doubt about the coefficients and the variance.
    assert 1 < found["sd"] / sd < 1.2


@pytest.mark.parametrize("transform", ["log", "diff", "log_diff", "growth", "growth_annualised", "growth_yoy"])
def test_every_transformation_tells_of_the_same_level(transform):
    data = economy("2019-02")
    quarters = data["prices"].groupby(data.index.asfreq("Q")).mean()
    growth = law(data).loc["inflation", "2019Q1"]
    found = law(data, [VARIABLES[0], VARIABLES[1] | {"transform": transform}, VARIABLES[2]]).loc["inflation", "2019Q1"]
    level, before, year = quarters["2018Q4"] * np.exp(growth["mean"] / 400), quarters["2018Q4"], quarters["2018Q1"]
    expected = {
        "log": 100 * np.log(level),
        "diff": level - before,
        "log_diff": growth["mean"] / 4,
        "growth": 100 * (level / before - 1),
        "growth_annualised": 100 * ((level / before) ** 4 - 1),
        "growth_yoy": 100 * (level / year - 1),
    }
    assert found["mean"] == pytest.approx(expected[transform], abs=0.3 * found["sd"] if transform == "diff" else 1e-9)


def standard_errors(origins, seeds):
    found = []
    for seed in seeds:
        data = economy("2024-12", seed)
        truth = 400 * np.log(data[["output", "prices"]].groupby(data.index.asfreq("Q")).mean()).diff()
        for month in origins:
            own = law(data.loc[:month]).xs(str(month.asfreq("Q")), level="period").loc[["gdp", "inflation"]]
            found.append((truth.loc[month.asfreq("Q")].to_numpy() - own["mean"]) / own["sd"])
    return np.array(found)


@pytest.mark.long
@pytest.mark.parametrize("month", ["01", "02"])
def test_its_errors_are_as_large_as_it_says(month):
    errors = standard_errors(pd.period_range(f"2005-{month}", "2024-11", freq="M")[::3], range(2))
    assert np.abs(errors.mean(axis=0)).max() < 0.2
    assert errors.std(axis=0) == pytest.approx(1, abs=0.15)


def test_an_indicator_tells_of_a_quarterly_variable():
    data, boom = economy(), economy()
    boom.loc["2019-01", "production"] *= 1.01
    alone, with_it, in_a_boom = (
        each.loc["gdp", "2019Q1"] for each in (law(data, nowcast={"indicators": []}), law(data), law(boom))
    )
    assert with_it["sd"] < 0.7 * alone["sd"]
    # A point more in January is half a point of output, which the cycle's persistence carries to about 0.7.
    assert (in_a_boom["mean"] - with_it["mean"]) / 4 == pytest.approx(0.65, abs=0.2)


def test_units_do_not_matter():
    data = economy()
    other = law(
        data.assign(production=data["production"] / 1e6, output=data["output"] * 1e9, rate=100 * data["rate"] - 7)
    )
    other.loc["rate", ["mean", "sd"]] = (other.loc["rate", ["mean", "sd"]].to_numpy() + np.array([7, 0])) / 100
    assert np.allclose(other[["mean", "sd"]], law(data)[["mean", "sd"]], rtol=1e-5)


@pytest.mark.parametrize("adjusted", [False, pytest.param(True, marks=pytest.mark.long)])
def test_seasons_are_no_surprise(adjusted):
    data = economy()
    pattern = np.array([1.5, 0.4, -0.6, 0.1, 0.3, -0.2, 0.5, -0.4, -0.9, 0.2, -0.3, -0.6])
    seasonal = data.assign(prices=data["prices"] * np.exp(pattern[data.index.month - 1] / 100))
    derived = [{"name": "adjusted", "column": "prices", "seasonally_adjusted": True}] * adjusted
    variables = [VARIABLES[0], VARIABLES[1] | {"column": "adjusted" if adjusted else "prices"}, VARIABLES[2]]
    plain, found = (
        each.loc["inflation", "2019Q1"] for each in (law(data), law(seasonal, variables, data={"derived": derived}))
    )
    shift = 4 * (pattern[:3].mean() - pattern[-3:].mean())
    if adjusted:
        quarters = read_data(nowcast_spec(variables=variables, data={"derived": derived}), seasonal)[0]
        shift += 400 * np.log(quarters["adjusted"] / quarters["prices"]).diff()["2018Q1"]
    assert found["mean"] == pytest.approx(plain["mean"] + shift, abs=plain["sd"])
    assert found["sd"] == pytest.approx(plain["sd"], rel=0.25)


def test_the_pandemic_in_the_months_does_not_spoil_later_nowcasts():
    data, struck = economy("2023-01"), economy("2023-01")
    dip = pd.Series([0.8, 0.85, 0.93, 0.96, 0.98, 0.99], pd.period_range("2020-04", periods=6, freq="M"))
    struck["production"] *= dip.reindex(data.index, fill_value=1)
    struck["output"] *= dip.reindex(data.index, fill_value=1).rolling(3).mean() ** 0.5
    calm, after = law(data), law(struck)
    assert (np.abs(after["mean"] - calm["mean"]) < 0.25 * calm["sd"]).all()
    assert np.allclose(after["sd"], calm["sd"], rtol=0.25)
    during = law(struck.loc[:"2020-04"]).loc["gdp", "2020Q2"]
    assert during["mean"] < -20 and during["sd"] > 3 * calm.loc[("gdp", "2023Q1"), "sd"]


def test_each_series_ends_where_it_ends_and_months_can_reach_over_two_quarters():
    data = economy("2019-04")
    data.loc["2019-03":, "output"] = data.loc["2019-03":, "production"] = data.loc["2019-04", "prices"] = np.nan
    found = law(data)
    assert list(found.index) == [("gdp", "2019Q1"), ("gdp", "2019Q2"), ("inflation", "2019Q2"), ("rate", "2019Q2")]
    assert found.loc[("gdp", "2019Q1"), "sd"] < 0.6 * found.loc[("gdp", "2019Q2"), "sd"]


def test_a_missing_month_is_passed_over():
    data, holed = economy(), economy()
    holed.loc["2018-11", "production"] = holed.loc["2005-03", "production"] = holed.loc["2018-10", "rate"] = np.nan
    whole, found = law(data), law(holed)
    assert (np.abs(found["mean"] - whole["mean"]) < 0.3 * whole["sd"]).all()


def test_an_exogenous_series_enters_the_bridge():
    data = economy("2019-03")
    oil = np.random.default_rng(1).standard_normal(len(data)) * data["output"] / data["output"]
    data = data.assign(oil=oil, output=data["output"] * np.exp(oil.cumsum() / 100)).loc[:"2019-01"]
    low, high = (
        law(data, exogenous=[{"column": "oil", "assumed": {"2019": value}}]).loc[("gdp", "2019Q1"), "mean"]
        for value in (0, 1)
    )
    assert high - low == pytest.approx(4, abs=0.3)


@pytest.mark.long
@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda series: series.loc["2017-01":], "23 usable months"),
        (lambda series: series.loc["2019-01":], "0 usable months"),
        (lambda series: series.loc[:"2018-05"], "ends in 2018-05"),
        (lambda series: series * 0 + 5, "constant"),
        (lambda series: series - 120, "not always positive"),
        (lambda series: series[series.index.month % 3 == 0], "does not come monthly"),
    ],
)
def test_an_indicator_that_cannot_be_used_is_left_out_with_a_notice(spoil, reason):
    data = economy()
    spoiled = data.assign(production=spoil(data["production"]))
    assert reason in notices(spoiled)["indicator_left_out"]
    assert law(spoiled).equals(law(data, nowcast={"indicators": []}))


def test_it_says_why_there_is_no_nowcast():
    data = economy("2018-12")
    assert "2019Q1" in notices(data)["no_months_yet"]
    assert "nothing_monthly" in notices(data.groupby(data.index.asfreq("Q")).mean())
    with pytest.raises(fl.InputError, match="quarterly runs"):
        nowcast_spec(data={"frequency": "M"})


@pytest.mark.long
def test_one_month_cuts_the_errors_on_freds_data(shared):
    downloads = shared / "data" / "downloads"
    table = nowcasts.scores(*nowcasts.read(downloads / "fred_qd.csv", downloads / "fred_md.csv"))
    assert (table["Ratio"] <= [0.90, 0.58, 0.58, 0.58]).all()
    assert table["In the 90% band"].between(0.83, 0.96).all()
