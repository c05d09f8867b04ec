"""A panel as a native PowerPoint chart, whose numbers can be edited in PowerPoint."""

import io
import math
from dataclasses import replace
from typing import Any

import numpy as np
import xlsxwriter
from pptx.chart.data import CategoryChartData
from pptx.chart.series import AreaSeries, BarSeries, LineSeries
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE, XL_LABEL_POSITION, XL_MARKER_STYLE, XL_TICK_LABEL_POSITION, XL_TICK_MARK
from pptx.enum.dml import MSO_LINE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Pt

from bvar_core.charts.description.chart import Bands, Bars, Column, HeatMap, Line, Series
from bvar_core.charts.description.style import GRID, MUTED, RULE, channels
from bvar_core.charts.render.axes import PADDING, Axes
from bvar_core.charts.render.ends import End
from bvar_core.charts.render.labels import end_labels
from bvar_core.charts.render.layout import Box, Cell
from bvar_core.charts.render.text import printable
from bvar_core.reports.excel import TEXT_STAYS_TEXT, number_format
from bvar_core.reports.powerpoint_series import AXIS_LABELS, Plotted, plotted_of

DASHES = {"solid": MSO_LINE.SOLID, "dash": MSO_LINE.DASH, "dot": MSO_LINE.SQUARE_DOT}
_SYMBOLS = {
    "dot": XL_MARKER_STYLE.SQUARE,
    "ring": XL_MARKER_STYLE.CIRCLE,
    "diamond": XL_MARKER_STYLE.DIAMOND,
    "tick": XL_MARKER_STYLE.PLUS,
}
_MOST_CATEGORIES = 1500
_TOO_FINE_TO_SEE = 80


class _Data(CategoryChartData):
    @property
    def xlsx_blob(self) -> bytes:
        """python-pptx would write a name that starts with = as a formula."""
        content = io.BytesIO()
        with xlsxwriter.Workbook(content, TEXT_STAYS_TEXT) as book:
            sheet = book.add_worksheet()
            sheet.write_column(1, 0, [category.label for category in self.categories])
            for index, series in enumerate(self, 1):
                sheet.write_string(0, index, series.name)
                sheet.write_column(1, index, series.values)
            sheet.set_column(0, len(self), 16)
        return content.getvalue()


def rgb(colour: str) -> RGBColor:
    return RGBColor(*channels(colour))


def is_native(axes: Axes) -> bool:
    """PowerPoint has no heat map, and its areas and bars need evenly spaced categories."""
    x, marks = axes.x, [mark for mark in axes.panel.marks if isinstance(mark, Series)]
    # A line is drawn only between neighbouring categories.
    steps = [np.diff(x.place(mark.x)) for mark in marks if isinstance(mark, Bands | Line)]
    broken = any(not len(step) or step.max() > 1 for step in steps)
    evenly = bool(x.categories or x.whole) and x.high - x.low <= _MOST_CATEGORIES and not axes.panel.x_range
    return bool(marks) and evenly and not broken and not axes.panel.of(HeatMap) and not _would_taper(axes)


def _would_taper(axes: Axes) -> bool:
    """An area cannot stop short of the axis's end: it narrows over one more category, which would misstate a fan."""
    x, filled = axes.x, [mark for mark in axes.panel.of(Bands) if not mark.outline]
    early = any(x.place(m.x)[-1] + 1 <= x.high or (x.place(m.x)[0] - 1 >= x.low and not m.joined) for m in filled)
    return early and x.high - x.low < _TOO_FINE_TO_SEE


def from_round_value(cell: Cell) -> tuple[Cell, float]:
    """PowerPoint counts ticks from the bottom of the axis, so that must be one. Also returns their step."""
    y = cell.axes.y
    ticks = y.ticks(min(cell.box.height / (1.3 * cell.font), 9))[0]
    step = float(f"{ticks[1] - ticks[0] if len(ticks) > 1 else (y.high - y.low) / 2:.1g}")
    lowest = y.low if cell.axes.panel.y_range else y.low + (y.high - y.low) * PADDING / (1 + 2 * PADDING)
    y = replace(y, low=float(f"{step * math.floor(lowest / step + 1e-9):.12g}"))
    return replace(cell, axes=replace(cell.axes, y=y)), step


def add_chart(shapes: Any, cell: Cell, step: float) -> Any:
    axes, outer = cell.axes, cell.outer
    positions = np.arange(math.ceil(axes.x.low), math.floor(axes.x.high) + 1)
    columns = plotted_of(cell, positions)
    data = _Data()
    data.categories = [printable(axes.x.label(position)) for position in positions.tolist()]
    for column in columns:
        data.add_series(printable(column.name), [float(v) if np.isfinite(v) else None for v in column.values])
    frame = shapes.add_chart(XL_CHART_TYPE.LINE, *map(Pt, (outer.left, outer.top, outer.width, outer.height)), data)
    chart = frame.chart
    chart.has_legend = chart.has_title = False
    chart.font.size, chart.font.color.rgb = Pt(round(cell.font * 2) / 2), rgb(MUTED)
    _format_axes(chart, cell, step)
    if columns[-1].name == AXIS_LABELS:
        _label_ticks(chart.plots[0].series[len(columns) - 1], cell, positions[0])
    for end, box in end_labels(cell):
        index = next(index for index, column in enumerate(columns) if column.of is end.mark)
        _label_end(chart.plots[0].series[index], cell, end, box, positions[0])
    _sort_series(chart, columns, axes.panel.stacked)
    _place(chart, cell, positions)
    return frame


def _element(tag: str, inside: str = "", attributes: str = "") -> Any:
    return parse_xml(f"<{tag} {nsdecls('c', 'a')} {attributes}>{inside}</{tag}>")


def _sort_series(chart: Any, columns: list[Plotted], stacked_bars: bool) -> None:
    """python-pptx writes one kind of plot, so all series start as lines and the others move to plots of their own."""
    lines = chart._chartSpace.plotArea.find(qn("c:lineChart"))
    on_axes = "".join(f'<c:axId val="{axis.get("val")}"/>' for axis in lines.findall(qn("c:axId")))
    grouping, overlap = ("stacked", 100) if stacked_bars else ("clustered", 0)
    plots = {
        "area": _element("c:areaChart", f'<c:grouping val="stacked"/><c:varyColors val="0"/>{on_axes}'),
        "bar": _element(
            "c:barChart",
            f'<c:barDir val="col"/><c:grouping val="{grouping}"/><c:varyColors val="0"/>'
            f'<c:gapWidth val="40"/><c:overlap val="{overlap}"/>{on_axes}',
        ),
    }
    for column, series in reversed(list(zip(columns, lines.findall(qn("c:ser")), strict=True))):
        if column.kind == "line":
            _format_line(LineSeries(series), column)
            continue
        for only_for_lines in series.xpath("c:marker | c:smooth"):
            series.remove(only_for_lines)
        plots[column.kind].find(qn("c:varyColors")).addnext(series)
        _format_fill(series, column)
    for plot in plots.values():
        if plot.find(qn("c:ser")) is not None:
            lines.addprevious(plot)
    if lines.find(qn("c:ser")) is None:
        lines.getparent().remove(lines)


def _format_fill(element: Any, column: Plotted) -> None:
    series = AreaSeries(element) if column.kind == "area" else BarSeries(element)
    if isinstance(series, BarSeries):
        series.invert_if_negative = False
    series.format.line.fill.background()
    if column.colour is None:
        series.format.fill.background()
        return
    series.format.fill.solid()
    series.format.fill.fore_color.rgb = rgb(column.colour)
    if column.opacity < 1:
        alpha = _element("a:alpha", attributes=f'val="{round(column.opacity * 100_000)}"')
        element.xpath("c:spPr/a:solidFill/a:srgbClr")[0].append(alpha)


def _format_line(series: Any, column: Plotted) -> None:
    colour, line, marker = rgb(column.colour or RULE), series.format.line, series.marker
    series.smooth = False
    if column.symbol is None:
        line.color.rgb, line.width, line.dash_style = colour, Pt(column.width), DASHES[column.dash]
        return
    line.fill.background()
    marker.style, marker.size = _SYMBOLS[column.symbol], round(column.width)
    # LibreOffice draws no outline around a marker, so a ring is filled, and a dot is square to differ from it.
    marker.format.fill.solid()
    marker.format.fill.fore_color.rgb = marker.format.line.color.rgb = colour


def _format_axes(chart: Any, cell: Cell, unit: float) -> None:
    across, up, y = chart.category_axis, chart.value_axis, cell.axes.y
    across.tick_label_position, across.major_tick_mark = XL_TICK_LABEL_POSITION.LOW, XL_TICK_MARK.NONE
    across.format.line.color.rgb = rgb(RULE)
    across.tick_labels.font.size = chart.font.size
    across._element.xpath("c:txPr/a:bodyPr")[0].attrib.update({"rot": "0", "vert": "horz"})
    if not cell.axes.x.categories:
        across.tick_label_position = XL_TICK_LABEL_POSITION.NONE

    up.minimum_scale, up.maximum_scale = y.low, y.high
    up.major_unit = unit
    up.major_tick_mark, up.has_major_gridlines = XL_TICK_MARK.NONE, not cell.axes.panel.hide_y
    up.format.line.fill.background()
    if up.has_major_gridlines:
        up.major_gridlines.format.line.color.rgb = rgb(GRID)
    digits = max(0, -math.floor(math.log10(unit * (100 if y.percent else 1)) + 1e-9))
    pattern = number_format(Column("", digits, y.percent))
    up.tick_labels.number_format, up.tick_labels.number_format_is_linked = f'{pattern};"−"{pattern}', False
    up.visible = not cell.axes.panel.hide_y
    # Bars stand on the category axis, so it must run through zero. Without them it runs along the bottom.
    crossing, between = ("autoZero", "between") if cell.axes.panel.of(Bars) else ("min", "midCat")
    across._element.find(qn("c:crosses")).set("val", crossing)
    up._element.find(qn("c:crosses")).addnext(_element("c:crossBetween", attributes=f'val="{between}"'))


def _label_ticks(series: Any, cell: Cell, first: int) -> None:
    """An axis counts its own labels from the first category, which is seldom the start of a year."""
    for position, (text,) in zip(*cell.x_ticks(), strict=True):
        label = series.points[round(position - first)].data_label
        label.position = XL_LABEL_POSITION.BELOW
        run = label.text_frame.paragraphs[0].add_run()
        run.text, run.font.size, run.font.color.rgb = text, Pt(round(cell.font * 2) / 2), rgb(MUTED)
        label.text_frame.word_wrap = False
    # The points without a label of their own show none.
    for flag in series._element.xpath("c:dLbls/*[starts-with(local-name(), 'show')]"):
        flag.set("val", "0")


def _label_end(series: Any, cell: Cell, end: End, box: Box, first: int) -> None:
    """The point's own label, so that it follows when the number is edited."""
    label, y = series.points[round(end.position - first)].data_label, cell.axes.y
    label.font.size, label.font.bold, label.font.color.rgb = Pt(round(cell.font * 2) / 2), True, rgb(end.colour)
    label.position = XL_LABEL_POSITION.RIGHT if end.at_edge else XL_LABEL_POSITION.CENTER
    across = 0 if end.at_edge else (box.left + box.width / 2 - cell.across(end.position)) / cell.outer.width
    down = (box.top + box.height / 2 - cell.down(end.value)) / cell.outer.height
    moved = f'<c:manualLayout><c:x val="{across:.4f}"/><c:y val="{down:.4f}"/></c:manualLayout>'
    pattern = number_format(Column("", max(y.digits - 2 * y.percent, 0), y.percent))
    # A pattern of its own for negative numbers would keep the sign of one that rounds to zero.
    code = pattern if end.value < 0 and "−" not in end.text else f'{pattern};"−"{pattern}'
    digits = _element("c:numFmt", attributes=f"formatCode='{code}' sourceLinked='0'")
    (point,) = series._element.xpath("c:dLbls/c:dLbl")
    point[1:1] = [_element("c:layout", moved), digits]
    if end.on_a_fan:
        point.find(qn("c:spPr")).append(_element("a:solidFill", '<a:srgbClr val="FFFFFF"/>'))
    point.xpath("c:txPr/a:bodyPr")[0].set("wrap", "none")
    for flag in series._element.xpath("c:dLbls//*[starts-with(local-name(), 'show')]"):
        flag.set("val", str(int(flag.getparent() is point and flag.tag == qn("c:showVal"))))


def _place(chart: Any, cell: Cell, positions: Any) -> None:
    """Fix the plotting area, so that the shading behind the chart and the labels on it line up."""
    outer, margin = cell.outer, 0.5 * bool(cell.axes.panel.of(Bars))
    left, right = cell.across(positions[0] - margin), cell.across(positions[-1] + margin)
    shares = {
        "x": (left - outer.left) / outer.width,
        "y": (cell.box.top - outer.top) / outer.height,
        "w": (right - left) / outer.width,
        "h": cell.box.height / outer.height,
    }
    modes = '<c:layoutTarget val="inner"/><c:xMode val="edge"/><c:yMode val="edge"/>'
    inside = modes + "".join(f'<c:{name} val="{share:.5f}"/>' for name, share in shares.items())
    area = chart._chartSpace.plotArea
    for old in area.findall(qn("c:layout")):
        area.remove(old)
    area.insert(0, _element("c:layout", f"<c:manualLayout>{inside}</c:manualLayout>"))
    clear = "<a:noFill/><a:ln><a:noFill/></a:ln>"
    area.append(_element("c:spPr", clear))
    chart._chartSpace.find(qn("c:chart")).addnext(_element("c:spPr", clear))
