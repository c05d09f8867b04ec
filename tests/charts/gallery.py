"""One exhibit of every kind, with awkward shapes among them."""

from functools import cache

import numpy as np
import pandas as pd

from bvar_core.charts.description.chart import (
    Bands,
    Bars,
    Chart,
    Column,
    HeatMap,
    Line,
    Markers,
    Panel,
    Rule,
    Span,
    Table,
)
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.exhibits.numbers import density_chart
from bvar_core.forecast.summaries.bands import fan_of, parse_bands
from tests.charts.runs import normal_run


@cache
def gallery():
    rng, periods = np.random.default_rng(0), pd.period_range("2020Q1", periods=6, freq="Q")
    run, fan = normal_run((500, 4, 1), floor=1.0), fan_of(rng.normal(size=(200, 6)), parse_bands("68/90"))
    single = fan_of(rng.normal(size=(200, 1)), parse_bands("68/90"))
    holes = np.where(np.eye(2, 6), np.nan, rng.random((2, 6)))
    panels = {
        "Heat map": Panel([HeatMap(periods, ["One", "Two"], holes, diverging=True, labelled=True)], percent=True),
        "Stacked": Panel([Bars(periods, holes[0], "A"), Bars(periods, -holes[1], "B", "tvar")], stacked=True),
        "Categories": Panel([Bars(["A long name of a category", "B"], [1, 2])]),
        "Response": Panel([Bands(np.arange(6), fan), Rule(2, "Then", vertical=True), Span(0, 1, horizontal=True)]),
        "Impact only": Panel([Bands([0], single)]),
        "Flat": Panel([Line(periods, np.zeros(6)), Markers(periods[:1], [0.0])]),
        "All missing": Panel([Line(periods, np.full(6, np.nan))]),
        "Huge": Panel([Line(periods, 1e12 * np.arange(1, 7))]),
    }
    return [
        fan_chart(run, overlay=normal_run((500, 8, 1), kind="tvar"), targets={"a": 2}),
        density_chart(run, "a", target=2),
        *(Chart(title=title, panels=[panel]) for title, panel in panels.items()),
        Table(title="Empty", columns=[Column("A"), Column("B")], rows=[]),
        Table(title="Holes", columns=[Column("A"), Column("B", 1)], rows=[["", None], ["x", np.inf], [None, 1.25]]),
    ]
