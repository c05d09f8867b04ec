"""A report as an Excel workbook of real, unrounded numbers."""

import base64
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import xlsxwriter

from bvar_core.analysis.estimates import estimates
from bvar_core.analysis.judgement import judgement_of
from bvar_core.analysis.judgement.scenarios.effects import SCENARIO
from bvar_core.charts.description.chart import Chart, Column, Table, Text
from bvar_core.charts.description.style import ALERT, MUTED, WARNING, current_style
from bvar_core.charts.render.text import printable
from bvar_core.forecast.run import Run
from bvar_core.notices import SERIOUS
from bvar_core.reports.report import Report, Slide
from bvar_core.reports.tables import chart_table, members, probabilities, spec_rows

TEXT_STAYS_TEXT = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
_LONGEST_SHEET_NAME = 31
_COLUMNS_IN_SIGHT = 10


def write(report: Report) -> bytes:
    """The runs' own sheets, then one for each slide."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, TEXT_STAYS_TEXT) as workbook:
        workbook.set_properties({"title": printable(report.title), "comments": printable(current_style().marking)})
        book = _Book(workbook)
        book.add_about(report)
        for number, (_, run) in enumerate(report.runs, 1):
            warnings = [notice.text for notice in run.notices if notice.level == "serious"]
            for name, frame in _frames(run).items():
                book.add_frame(f"{name} {number}" if len(report.runs) > 1 else name, frame, warnings)
        for number, slide in enumerate(report.slides, 1):
            book.add_slide(number, slide)
    return content.getvalue()


def _frames(run: Run) -> dict[str, pd.DataFrame]:
    def dated(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.set_axis(frame.index.astype(str)).reset_index(names="period", allow_duplicates=True)

    return {
        "Quantiles": run.quantiles(),
        "Probabilities": probabilities(run),
        **({"Members": members(run)} if run.is_mixture else {}),
        **{stem.replace("_", " ").capitalize(): table for stem, table in run.tables().items()},
        **_estimates(run),
        "Data": dated(run.data),
        "Data as modelled": dated(run.sample.history),
        "Spec": pd.DataFrame(spec_rows(run), columns=["setting", "value"]),
    }


def _estimates(run: Run) -> dict[str, pd.DataFrame]:
    """The decompositions have a column for each shock: those that the run's judgement names, or the variables' own."""
    named = next((each.shock for each in judgement_of(run).caused if each.shock), None)
    frames = {name.capitalize(): estimates(run, name) for name in ("coefficients", "fitted", "autocorrelations")}
    for name, row, column, value in (
        ("variance", "horizon", "shock", "share"),
        ("history", "period", "source", "value"),
    ):
        table = estimates(run, name, identify=named)
        rows, shocks = table[["variable", row]].drop_duplicates().reset_index(drop=True), table[column].unique()
        wide = pd.DataFrame(table[value].to_numpy().reshape(len(rows), -1), columns=shocks)
        frames[f"{name.capitalize()} by shock"] = pd.concat([rows, wide], axis=1)
    if SCENARIO in run.summary:
        frames |= {"Scenario effects": estimates(run, "effects"), "Scenario shocks": estimates(run, "needed_shocks")}
    return frames


class _Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._formats: dict[str, Any] = {}

    def add_about(self, report: Report) -> None:
        sheet, sources = self._sheet("About"), report.sources()
        top = self._lines(sheet, report.title, [report.subtitle, sources.source], report.serious) + 1
        for row, (label, text) in enumerate(sources.text_rows(), top):
            sheet.write_string(row, 0, label, self._format(bold=True, valign="top"))
            sheet.write_string(row, 1, printable(text), self._format(text_wrap=True, valign="top"))
        sheet.set_column(0, 0, 16)
        sheet.set_column(1, 1, 110)
        if logo := current_style().logo:
            picture = {"image_data": io.BytesIO(base64.b64decode(logo)), "x_scale": 0.25, "y_scale": 0.25}
            sheet.insert_image(0, 2, "logo.png", picture)

    def add_frame(self, name: str, frame: pd.DataFrame, warnings: Sequence[str]) -> None:
        """With the headings in the first row, as other programs expect. So what must be said is in a comment."""
        table = Table.from_frame(frame, title=name)
        sheet = self._sheet(name)
        self._grid(sheet, 0, table.columns, table.rows)
        if said := "\n".join(filter(None, [current_style().marking, SERIOUS if warnings else "", *warnings])):
            shown = {"visible": True, "width": 480, "height": 40 + 60 * len(warnings), "start_col": len(frame.columns)}
            sheet.write_comment(0, 0, printable(said), shown if warnings else {})
        if warnings:
            sheet.set_tab_color(ALERT)

    def add_slide(self, number: int, slide: Slide) -> None:
        exhibit = slide.exhibit
        sheet = self._sheet(f"{number} {exhibit.subtitle or exhibit.title}")
        if isinstance(exhibit, Text):
            self._lines(sheet, exhibit.title, exhibit.points, ())
            return
        table = chart_table(exhibit) if isinstance(exhibit, Chart) else exhibit.in_numbers or exhibit
        texts = [exhibit.subtitle, exhibit.sentence, slide.note, exhibit.caution, exhibit.source]
        row = self._lines(sheet, exhibit.title, texts, exhibit.serious)
        self._grid(sheet, row + 1, table.columns, table.rows)

    def _sheet(self, wanted: str) -> Any:
        name = re.sub(r"\s+", " ", re.sub(r"[\[\]:*?/\\']", " ", printable(wanted)))
        # Excel counts a name's length in UTF-16.
        name = name.encode("utf-16-le")[: 2 * _LONGEST_SHEET_NAME].decode("utf-16-le", "ignore").strip()
        sheet = self._workbook.add_worksheet(name)
        if marking := current_style().marking:
            sheet.set_header("&L" + printable(marking).replace("&", "&&"))
        return sheet

    def _format(self, **properties: Any) -> Any:
        key = repr(properties)
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(properties)
        return self._formats[key]

    def _lines(self, sheet: Any, title: str, texts: Iterable[str], warnings: Sequence[str]) -> int:
        """Returns the number of rows written."""
        lines = [
            (current_style().marking, self._format(bold=True, font_color=WARNING)),
            (title, self._format(bold=True, font_size=14)),
            (SERIOUS if warnings else "", self._format(bold=True, font_size=12, font_color=ALERT)),
            *((warning, self._format(font_color=ALERT)) for warning in warnings),
            *((text, self._format(font_color=MUTED)) for text in texts),
        ]
        shown = [(text, look) for text, look in lines if text]
        for row, (text, look) in enumerate(shown):
            sheet.write_string(row, 0, printable(text), look)
        return len(shown)

    def _grid(self, sheet: Any, top: int, columns: Sequence[Column], rows: Sequence[Sequence[Any]]) -> None:
        for index, column in enumerate(columns):
            cells = [row[index] for row in rows]
            texts = [cell for cell in cells if isinstance(cell, str)]
            heading = self._format(bold=True, bottom=1, text_wrap=True, align="left" if texts else "right")
            sheet.write_string(top, index, printable(column.name), heading)
            sheet.set_column(index, index, min(max(13, len(column.name) / 2, *(len(text) + 2 for text in texts)), 60))
            look = self._format(num_format=number_format(column), align="left" if texts else "right")
            for row, cell in enumerate(cells, top + 1):
                if isinstance(cell, str):
                    sheet.write_string(row, index, printable(cell))
                elif cell is not None and math.isfinite(cell):
                    sheet.write_number(row, index, float(cell), look)
        sheet.freeze_panes(top + 1, int(len(columns) > _COLUMNS_IN_SIGHT))


def number_format(column: Column) -> str:
    if column.digits is None and not column.percent:
        return "General"
    return ("#,##0." + "0" * (column.digits or 0)).rstrip(".") + "%" * column.percent
