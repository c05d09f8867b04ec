"""What a board is shown: messages, last values, and the workings said once."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation

import bvar_core
from bvar_core.charts.description.chart import Bands, Chart, Line, Panel, Span
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.exhibits.judgement import before_after_chart
from bvar_core.charts.render.labels import end_labels
from bvar_core.charts.render.layout import Grid
from bvar_core.charts.render.plotly import to_plotly
from bvar_core.forecast.summaries.bands import Band, Fan
from bvar_core.notices import Notice
from bvar_core.reports.board import headed, message_of
from bvar_core.reports.export import render
from bvar_core.reports.report import Report, Slide
from tests.mixtures import mixture
from tests.reports.test_notices import pages_of, saying
from tests.support import small_run

PERIODS = pd.period_range("2026Q1", periods=5, freq="Q")


def forecast(median, *over):
    median = np.array(median)
    fan = Bands(PERIODS[1:], Fan(median, (Band("90%", median - 2, median + 2),)), joined=True)
    marks = [Span(PERIODS[1], None, "Forecast"), fan, *over, Line(PERIODS[:2], [1.0, median[0]], "Data", spiky=True)]
    return Chart(title="Inflation", panels=[Panel(marks, unit="%")])


@pytest.mark.parametrize(
    ("median", "course"),
    [
        ([3.4, 3.0, 2.5, 2.1], "fall from 3.4% to 2.1% by 2027Q1"),
        ([-0.4, 0.5, 1.0, 1.2], "rise from −0.4% to 1.2% by 2027Q1"),
        ([2.02, 2.1, 2.0, 1.98], "stay near 2.0% until 2027Q1"),
        ([3.0, 4.5, 3.5, 2.5], "rise to 4.5% in 2026Q3, then fall to 2.5%"),
    ],
)
def test_a_fans_message_follows_its_median(median, course):
    assert message_of(forecast(median)) == f"Inflation projected to {course}"


def test_a_title_of_ones_own_leaves_it_said_what_is_drawn():
    assert headed(forecast([1.0, 2, 3, 4]), "Prices run hot").subtitle == "Inflation"


def test_last_values_are_labelled_on_screen_in_print_and_in_powerpoints_own_chart():
    chart = forecast([3.37, 3.0, 2.5, 2.13], Line(PERIODS[1:], [3.37, 3, 2.5, 2.31], "Scenario", "scenario"))
    wanted, report = {"3.4", "2.1", "2.3"}, Report("Round", [Slide(chart)], [])
    assert {f"<b>{text}</b>" for text in wanted} <= {note["text"] for note in to_plotly(chart)["layout"]["annotations"]}
    assert wanted <= set(re.findall(r"\d\.\d", pages_of(render(report, "pdf"), "pdf")[1]))
    shapes = Presentation(io.BytesIO(render(report, "pptx"))).slides[1].shapes
    (native,) = (shape.chart for shape in shapes if shape.has_chart)
    labelled = {
        series.name: series.values[int(index)]
        for series in native.plots[-1].series
        for index in series._element.xpath("c:dLbls/c:dLbl[c:numFmt][c:showVal/@val='1']/c:idx/@val")
    }
    assert labelled == {"Median": 2.13, "Scenario": 2.31, "Data": 3.37}


@pytest.mark.parametrize("seed", range(5))
def test_labels_keep_their_order_and_do_not_cover_one_another(seed):
    values = np.random.default_rng(seed).normal(size=5) / 5
    chart = Chart(title="", panels=[Panel([Line(PERIODS, [-3, 3, 0, 0, value]) for value in values])])
    (cell,) = Grid(chart, 400, 13).cells(0, 0, 200)
    ends, boxes = zip(*end_labels(cell), strict=True)
    assert (np.diff([end.value for end in ends]) < 0).all() and (np.diff([box.top for box in boxes]) > 13).all()
    assert all(cell.box.right < box.left and box.right <= 400 for box in boxes)


def test_seeds_sizes_and_advice_are_said_once_in_the_appendix():
    rough = "The conditioned fan rests on about 80 effective paths, so its bands are rough. Simulate more paths."
    run = saying([Notice("few_effective_paths", "caution", rough), Notice("x", "serious", "It is wrong. Set k = 0.")])
    report = Report("Round", [Slide(fan_chart(run, [name])) for name in ("gdp", "rate")], [("A", run), ("B", run)])
    *pages, appendix = pages_of(render(report, "html"), "html")
    for workings in ("seed", "80 effective paths", "Simulate more", "Set k"):
        assert workings not in " ".join(pages) and appendix.count(workings) == 1
    assert all("It is wrong." in page and "The bands are rough." in page for page in pages[1:])


def test_a_slide_counts_the_members_and_the_appendix_lists_them():
    slide, appendix = Report("Round", [Slide(fan_chart(mixture(False)))], [("A", mixture(False))]).with_sources()
    assert " of 4 members, sample " in slide.exhibit.source and "TTVP(2): weight 10%" in appendix.exhibit.rows[0][1]


def test_a_judgements_message_states_the_medians_before_and_after():
    before = small_run()
    after = bvar_core.judge(before, {"tilt": [{"variable": "inflation", "period": "2020Q4", "mean": 3.5}]})
    said = re.fullmatch(
        r"The judgement (raises|lowers) (\w+) in (\w+) from ([\d.]+)%? to ([\d.]+)%?",
        message_of(before_after_chart(before, after)),
    )
    cell = slice(None), before.periods.get_loc(said[3]), before.index_of(said[2])
    was, now = (np.median(run.paths[cell]) for run in (before, after))
    assert [float(said[4]), float(said[5])] == pytest.approx([was, now], abs=0.051)
    assert (said[1] == "raises") == (now > was)
