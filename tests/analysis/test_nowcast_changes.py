"""What changed between runs that nowcast."""

import numpy as np
import pytest

import bvar_core as fl
from bvar_core.charts.exhibits.changes import figures_table
from tests.months import economy, nowcast_run, nowcast_spec, survey_run


def parts(old, new, period="2019Q1"):
    """variable × source. In every period they add up."""
    table = fl.compare(old, new).pivot(index=["period", "variable"], columns="source", values="value")
    assert np.allclose(table.drop(columns="new").sum(axis=1), table["new"], atol=1e-10)
    return table.loc[period]


def changed(column, month, factor, last="2019-02"):
    data = economy(last)
    data.loc[month, column] *= factor
    return fl.run(nowcast_spec(), data)


@pytest.mark.parametrize(
    ("before", "after", "period"),
    [("2018-12", "2019-01", "2019Q1"), ("2019-01", "2019-02", "2019Q1"), ("2019-02", "2019-04", "2019Q2")],
)
def test_new_months_are_news(before, after, period):
    new = nowcast_run(after)
    found, sds = parts(nowcast_run(before), new, period), new.paths[:, 1].std(axis=0)
    assert not found[["revisions", "judgement"]].any(axis=None)
    assert (found["estimates"].abs() < 0.1 * sds).all()
    assert (found["new"] - found["old"]).abs().max() > 0.3
    assert abs(found.loc["gdp", "news: production"]) > 0.02


@pytest.mark.long
def test_a_surprise_in_an_indicator_is_its_own_news_and_is_carried_on():
    old, boom = nowcast_run(), changed("production", "2019-02", 1.015)
    for period, least in (("2019Q1", 1), ("2019Q2", 0.2)):
        more = (parts(old, boom, period) - parts(old, nowcast_run("2019-02"), period)).loc["gdp"]
        assert more["new"] > least and more["news: production"] == pytest.approx(more["new"], rel=0.2)
    assert "production in 2019-02: higher than expected, and outside" in figures_table(old, boom).message


def test_a_revised_month_is_a_revision_and_a_new_base_is_nothing():
    old = nowcast_run("2019-02")
    revised = changed("prices", "2019-02", 1.003)
    found = parts(old, revised).loc["inflation"]
    assert found["revisions"] == pytest.approx(found["new"] - found["old"], abs=0.02) and found["revisions"] > 0.8
    assert not found.filter(like="news").any()
    assert [row[1] for row in figures_table(old, revised).rows] == ["2019-02, revised"]
    assert parts(old, changed("production", slice(None), 1.7)).drop(columns=["old", "new"]).abs().max(axis=None) < 1e-6


@pytest.mark.long
def test_a_staff_nowcast_is_judgement_and_holds_against_the_news():
    staff = {"condition": [{"variable": "gdp", "period": "2019Q1", "value": 6.0}]}
    old, new = nowcast_run(), nowcast_run("2019-02")
    added = parts(old, fl.judge(new, staff)).loc["gdp"]
    assert added["judgement"] == pytest.approx(6 - new.paths[:, 0, 0].mean())
    held = parts(fl.judge(old, staff), fl.judge(new, staff))
    assert held.loc["gdp"].drop(["old", "new"]).abs().max() < 1e-9
    assert held.loc["inflation"].filter(like="news").abs().sum() > 0.05


@pytest.mark.long
def test_a_staff_figure_for_the_quarter_before_sets_what_was_expected():
    bare = survey_run()
    value = bare.paths[:, 0, 2].mean() + 2
    staff = {"condition": [{"variable": "rate", "period": "2019Q1", "value": value}]}
    old, published = fl.judge(bare, staff), survey_run("2019-05", "2019-03")
    held = parts(old, fl.judge(survey_run("2019-05"), staff), "2019Q2").loc["rate"]
    assert held.drop(["old", "new"]).abs().max() < 0.1
    overtaken = parts(old, published, "2019Q2").loc["rate"]
    assert overtaken["news: rate"] == pytest.approx(economy("2019-03")["rate"].iloc[-1] - value, rel=0.2)
    assert abs(overtaken["estimates"]) < 0.1


@pytest.mark.long
def test_mixtures_and_runs_without_a_nowcast_can_be_compared():
    spec = nowcast_spec("ensemble", model={"members": [{"kind": "cvar"}, {"kind": "cvar", "start": "2005Q1"}]})
    plain = fl.run(spec.replace(nowcast=None, data={"frequency": "Q"}), economy())
    nowcast = fl.run(spec, economy())
    assert parts(plain, nowcast)["estimates"].abs().max() < 0.1
    assert not parts(nowcast, plain).filter(like="news").any(axis=None)
