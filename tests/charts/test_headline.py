"""The headline table, the exhibits of a change, several overlays, and titles that match what is drawn."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bvar_core as fl
from bvar_core.analysis.changes import decompose
from bvar_core.charts.description.chart import Bands, Bars, Line, Markers
from bvar_core.charts.exhibits.changes import change_chart, figures_table
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.exhibits.headline import column_lengths, headline_table
from bvar_core.forecast.summaries.titles import title_in
from bvar_core.formatting import number
from bvar_core.reports.export import render
from bvar_core.reports.standard import run_report
from bvar_core.spec import Variable
from tests.support import US_VARIABLES, example_frame, frame_of, small_run, small_spec


@cache
def later_run():
    """`small_run` with its last GDP figure revised, and the rate out for one quarter more."""
    frame = example_frame().loc["1985":"2020Q1"].copy()
    frame.loc["2019Q4", "GDPC1"] *= 1.004
    frame.loc["2020Q1", ["GDPC1", "CPIAUCSL", "BAA10YM"]] = np.nan
    return fl.run(small_spec(), frame)


def yearly_growth(run, index, column):
    """path × (2020, 2021), from the annualised log growth rates."""
    past = run.data[column].loc["2019"].to_numpy()
    levels = past[-1] * np.exp(run.paths[:, :, index].cumsum(axis=1) / 400)
    means = np.column_stack([np.full(len(levels), past.mean()), levels.reshape(-1, 2, 4).mean(axis=2)])
    return 100 * (means[:, 1:] / means[:, :-1] - 1)


def test_a_year_has_the_growth_of_its_average_and_the_average_of_a_rate():
    run, data = small_run(), example_frame()
    table = headline_table(run, band=90)
    assert [column.name for column in table.columns[2:]] == ["2018 outturn", "2019 outturn", "2020", "2021"]
    rows = {(row[0], row[2]): row[3:] for row in table.in_numbers.rows}
    growth, yearly = yearly_growth(run, 0, "GDPC1"), data.groupby(data.index.year).mean()
    outturns = 100 * yearly["GDPC1"].pct_change().loc[2018:2019]
    np.testing.assert_allclose(rows["gdp, annual growth", "Outturn or median"], [*outturns, *np.median(growth, axis=0)])
    np.testing.assert_allclose(rows["gdp, annual growth", "90% band, to"][2:], np.quantile(growth, 0.95, axis=0))
    rates = np.median(run.paths[:, :, 2].reshape(-1, 2, 4).mean(axis=2), axis=0)
    np.testing.assert_allclose(rows["rate", "Outturn or median"], [*yearly["FEDFUNDS"].loc[2018:2019], *rates])


def test_the_compared_run_is_in_brackets_and_a_published_figure_is_marked():
    old, new = small_run(), later_run()
    gdp = headline_table(new, compared=old, name="May").text_rows()[0]
    now, was = (np.median(yearly_growth(run, 0, "GDPC1")[:, 0]) for run in (new, old))
    assert "(" not in gdp[2] and "(" in gdp[3] and gdp[4] == f"{number(now, 1)} ({number(was, 1)})"
    table = headline_table(new, "quarter", compared=old, name="May")
    rate, brackets = table.text_rows()[4:6]
    assert rate[4] == number(new.data["FEDFUNDS"].iloc[-1], 2) + "*"
    assert brackets[2:5] == ["", "", f"({number(np.median(old.paths[:, 0, 2]), 2)})"]
    assert table.sentence == "Forecasts are medians. In brackets: May. * Already published."


def test_the_report_opens_with_the_table_and_excel_has_it_in_numbers():
    report = run_report([("August", later_run()), ("May", small_run())])
    assert [slide.exhibit.title for slide in report.slides[:2]] == [
        f"August: The forecast by {noun}" for noun in ("year", "quarter")
    ]
    sheets = pd.read_excel(io.BytesIO(render(report, "xlsx")), None, header=None, engine="calamine")
    sheet = next(sheet for name, sheet in sheets.items() if name.startswith("1 August"))
    assert sheet[sheet[2] == "May"].iloc[0, 5] == pytest.approx(np.median(yearly_growth(small_run(), 0, "GDPC1")[:, 0]))


@pytest.mark.parametrize(
    ("freq", "horizon", "nouns"), [("M", 4, "quarter month"), ("Y", 2, "year"), ("Q", 2, "quarter")]
)
def test_only_whole_periods_are_offered(freq, horizon, nouns):
    frame = frame_of(100 * np.exp(np.random.default_rng(0).normal(0.01, 0.01, (48, 2)).cumsum(axis=0)), "1970", freq)
    variables = [{"column": "y0", "name": "cpi", "transform": "growth"}, {"column": "y1", "transform": "log"}]
    run = fl.run(small_spec(variables=variables, forecast={"horizon": horizon}), frame)
    assert list(column_lengths(run)) == nouns.split()
    for noun in nouns.split():
        assert np.isfinite([row[3:] for row in headline_table(run, noun).in_numbers.rows]).all()
    with pytest.raises(fl.InputError, match="no whole decade"):
        headline_table(run, "decade")


@pytest.mark.long
def test_the_bars_add_up_to_the_marker_and_the_sentence_names_the_cause():
    old, new = small_run(), later_run()
    change = decompose(old, new)
    for view in ("usual", "annual_growth"):
        for panel in change_chart(old, new, change, view=view).panels:
            np.testing.assert_allclose(sum(bar.y for bar in panel.of(Bars)), panel.of(Markers)[0].y, atol=1e-5)
    chart = change_chart(old, new, change, ["rate"], period="2020Q1")
    assert [bar.name for bar in chart.panels[0].of(Bars)] == ["Revised data", "News: rate", "New estimates"]
    assert "is down from" in chart.sentence and "made up of news on rate (−0." in chart.sentence
    assert chart.message == "rate in 2020Q1 is revised down, mainly owing to news on rate"
    assert "stays at" in change_chart(old, old, decompose(old, old)).sentence
    table = figures_table(old, new)
    assert [row[1] for row in table.rows] == ["2020Q1", "2019Q4, revised"]
    assert table.in_numbers.rows[1][5] == pytest.approx(400 * np.log(1.004))
    assert figures_table(old, old).sentence == "The two runs have the same figures."


def test_several_runs_lie_over_a_fan_as_medians_each_panel_in_its_own_units():
    others = [
        small_run("tvar"),
        fl.run(small_spec(variables=US_VARIABLES[1:], data={"end": "2018Q4"}), example_frame()),
    ]
    chart = fan_chart(small_run(), view="usual", overlay=others)
    assert [panel.unit for panel in chart.panels[:2]] == ["%, annualised", "%, year on year"]
    assert [len(panel.of(Line)) - len(panel.of(Bands)) for panel in chart.panels] == [1, 2, 2, 2]
    line = chart.panels[2].of(Line)[1]
    assert line.name == "CVAR from 2019Q1, median"
    np.testing.assert_allclose(line.y[1:], np.median(others[1].paths[:, :, 1], axis=0))


@pytest.mark.parametrize(
    ("label", "transform", "view", "title"),
    [
        ("GDP growth", "log_diff_annualised", "level", "GDP, level"),
        ("GDP growth", "log_diff_annualised", "yoy", "GDP growth"),
        ("GDP growth (q/q)", "growth", "yoy", "GDP, year on year"),
        ("Growth of credit, % y/y", "growth_yoy", "level", "Credit, level"),
        ("Inflation", "log_diff", "level", "Price level"),
        ("Core inflation", "log_diff", "level", "Core price level"),
        ("Wage inflation", "log_diff", "level", "Wages, level"),
        ("Inflation", "level", "level", "Inflation"),
        ("Change in inflation", "diff", "level", "Inflation, level"),
        ("gdp_growth", "log_diff", "level", "gdp, level"),
        ("Growth", "log_diff", "level", "X, level"),
        ("Price level", "log", "yoy", "Price, year on year"),
        ("Log GDP", "log", "annual_growth", "GDP, annual growth"),
        ("Exchange rate", "log_diff", "level", "Exchange rate, level"),
        ("Policy rate", "level", "yoy", "Policy rate, change on a year before"),
    ],
)
def test_a_title_says_what_is_drawn(label, transform, view, title):
    assert title_in(Variable(column="X", name="x", label=label, transform=transform), view) == title
