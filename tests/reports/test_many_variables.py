"""Exhibits and exports of a model of a central bank's size."""

import io

import openpyxl
import pandas as pd
from pptx import Presentation

from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.exhibits.headline import headline_table
from bvar_core.charts.render.axes import Horizontal
from bvar_core.charts.render.sheet import sheets
from bvar_core.reports.export import render
from bvar_core.reports.report import Report, Slide
from tests.support import twenty_variables


def test_the_convergence_warning_calls_a_variable_by_its_label():
    assert "of the accounts: " in twenty_variables().convergence_warning


def test_twenty_fans_are_spread_over_pages_under_a_short_sentence():
    chart = fan_chart(twenty_variables())
    assert [len(sheet.content.panels) for sheet in sheets(chart)] == [5] * 4
    assert chart.sentence.count("of the accounts") == 4 and "other 16" in chart.sentence
    assert [chart.sentence in next(zip(*sheet.texts, strict=True)) for sheet in sheets(chart)] == [True] + [False] * 3


def test_a_wide_sheet_keeps_its_names_in_sight():
    report = Report("Board", [Slide(headline_table(twenty_variables(), by)) for by in ("year", "quarter")], [])
    _, narrow, wide = openpyxl.load_workbook(io.BytesIO(render(report, "xlsx")))
    assert (narrow.freeze_panes[0], wide.freeze_panes[0]) == ("A", "B")


def test_every_page_of_a_headline_table_says_what_its_rows_are():
    table = headline_table(twenty_variables(), "quarter", band=90)
    pages = [sheet.content.rows for sheet in sheets(table)]
    assert len(pages) > 2
    for headings, *rows in pages:
        assert headings[:2] == ["Variable", "Unit"]
        assert all(row[0] for row in rows[::2]) and [row[1] for row in rows[1::2]] == ["90% band"] * len(rows[::2])

    deck = Presentation(io.BytesIO(render(Report("Board", [Slide(table)], []), "pptx")))
    written = [
        [[cell.text.replace("\u00a0", "") for cell in row.cells] for row in shape.table.rows]
        for slide in deck.slides
        for shape in slide.shapes
        if shape.has_table
    ]
    assert written[: len(pages)] == pages


def test_a_narrow_panel_has_two_dates_to_read_its_axis_by():
    first = pd.Period("2020Q3").ordinal
    assert Horizontal(first, first + 32, "Q").ticks(20)[1] == ["2021", "2024", "2027"]
    assert len(Horizontal(0.5, 8.5, whole=True).ticks(20)[1]) > 1
