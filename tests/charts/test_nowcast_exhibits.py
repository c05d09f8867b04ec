"""How a nowcast is shown."""

import zipfile

import numpy as np
import pytest

import bvar_core as fl
from bvar_core.charts.description.chart import Bars, Markers, Span
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.exhibits.headline import headline_table
from bvar_core.charts.exhibits.nowcast import releases_chart, releases_table
from bvar_core.charts.exhibits.numbers import numbers_table
from tests.months import economy, nowcast_run, nowcast_spec


@pytest.fixture(scope="module")
def ragged():
    """Output is not out for 2019Q1, and April is."""
    data = economy("2019-04")
    data.loc["2019-03", "output"] = np.nan
    return fl.run(nowcast_spec(), data)


@pytest.mark.parametrize("view", ["model", "yoy", "level"])
def test_the_fan_marks_what_is_published_nowcast_and_forecast(ragged, view):
    gdp, inflation, _ = fan_chart(ragged, view=view).panels
    spans = [(span.name, str(span.start), str(span.end)) for span in inflation.of(Span)]
    assert spans == [("Nowcast", "2019Q1", "2019Q2"), ("Forecast", "2019Q2", "None")]
    marked = [{mark.name: list(map(str, mark.x)) for mark in panel.of(Markers)} for panel in (gdp, inflation)]
    assert marked == [{"Nowcast": ["2019Q1", "2019Q2"]}, {"Nowcast": ["2019Q2"], "Already published": ["2019Q1"]}]


def test_the_tables_mark_it(ragged):
    assert [row[0] for row in numbers_table(ragged, "rate").rows[:3]] == [
        "2019Q1 (published)",
        "2019Q2 (nowcast)",
        "2019Q3",
    ]
    headings = [column.name for column in headline_table(ragged, "quarter").columns[3:7]]
    assert headings == ["2018Q4 outturn", "2019Q1 nowcast", "2019Q2 nowcast", "2019Q3"]
    assert "nowcast of 2019Q1 and 2019Q2" in headline_table(ragged, "year").sentence


def test_the_releases_add_up_to_the_nowcast(ragged):
    chart, table = releases_chart(ragged, period="2019Q1"), releases_table(ragged, period="2019Q1").in_numbers
    ((panel,), values) = chart.panels, [row[-1] for row in table.rows]
    assert list(panel.of(Bars)[0].x) == [f"{month}\u00a02019" for month in ("Jan", "Feb", "Mar", "Apr")]
    assert values[0] + sum(bar.y.sum() for bar in panel.of(Bars)) == pytest.approx(values[-4])
    assert values[-4] == pytest.approx(ragged.paths[:, 0, 0].mean(), abs=0.03)
    assert "mainly owing to production" in chart.message
    with pytest.raises(fl.InputError, match="already published"):
        releases_chart(ragged, ["rate"], "2019Q1")
    with pytest.raises(fl.InputError, match="no nowcast"):
        releases_chart(nowcast_run("2018-12"))


def test_months_to_come_are_empty_and_a_trifle_does_not_fill_its_panel():
    data = economy()
    data.loc["2019-01", ["production", "prices"]] = np.nan
    gdp, _, rate = releases_chart(fl.run(nowcast_spec(), data)).panels
    (bars,) = gdp.of(Bars)
    assert np.isnan(bars.y).tolist() == [False, True, True]
    assert gdp.y_range[1] > 2 * abs(bars.y[0]) and rate.y_range is None


@pytest.mark.parametrize(
    "suffix", ["xlsx", *(pytest.param(each, marks=pytest.mark.long) for each in ("pptx", "pdf", "html"))]
)
def test_it_is_exported(ragged, tmp_path, suffix):
    fl.export({"Baseline": ragged}, file := tmp_path / f"fans.{suffix}")
    if suffix in ("xlsx", "pptx"):
        with zipfile.ZipFile(file) as archive:
            assert any(b"release by release" in archive.read(name) for name in archive.namelist())
    else:
        assert file.stat().st_size > 10_000
