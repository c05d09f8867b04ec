"""An exhibit laid out on a page, in points: once, for whatever surface draws it."""

import base64
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Protocol

from PIL import Image

from bvar_core.charts.description.chart import Chart, Table, Text
from bvar_core.charts.description.style import ALERT, ALERT_GROUND, INK, MUTED, WARNING, current_style
from bvar_core.charts.render.labels import LABEL_SIZE, end_labels, labels_of
from bvar_core.charts.render.layout import LINE, Box, Cell, Grid
from bvar_core.charts.render.legend import Key, in_rows, legend_of
from bvar_core.charts.render.paging import TablePage, paginate
from bvar_core.charts.render.text import wrap
from bvar_core.notices import SERIOUS

PAGE = Box(0, 0, 960, 540)
MARGIN = 40
KEY_WIDTH = 3.4
"""Of a legend's symbol and the gaps around it, in font sizes."""
_CHART_FONT = 13
_LOGO = (110, 30)
_ALERT_PADDING, _MOST_ALERTS = 7, 6


@dataclass(frozen=True)
class Type:
    size: float
    colour: str = INK
    bold: bool = False
    align: Literal["left", "center", "right"] = "left"

    def lines(self, text: str, width: float, most: int | None = None) -> list[str]:
        return wrap(text, width / self.size / (1.08 if self.bold else 1), most)

    def height(self, text: str, width: float) -> float:
        return len(self.lines(text, width)) * LINE * self.size


_SUBTITLE = Type(14, MUTED)


class Surface(Protocol):
    def text(self, text: str, box: Box, type: Type) -> None:
        """Wrapped to the box, from its top."""

    def title(self, text: str, box: Box, type: Type) -> None: ...

    def shade(self, box: Box, colour: str) -> None: ...

    def picture(self, png: bytes, box: Box) -> None: ...

    def plot(self, cell: Cell) -> Cell:
        """The marks and axes of a panel, without its heading. Returns the cell as drawn."""

    def legend(self, rows: list[list[Key]], box: Box, size: float) -> None: ...

    def table(self, page: TablePage, box: Box) -> None: ...


@dataclass(frozen=True)
class Sheet:
    """One page of an exhibit: its texts in their places, and the room left for the chart or a part of the table."""

    heading: str
    heading_box: Box
    heading_type: Type
    texts: list[tuple[str, Box, Type]]
    body: Box
    content: Chart | TablePage | None
    alert: Box | None
    """The ground under the serious notices, which are among the texts."""

    def draw(self, surface: Surface) -> None:
        surface.title(self.heading, self.heading_box, self.heading_type)
        if self.alert:
            surface.shade(self.alert, ALERT_GROUND)
            surface.shade(replace(self.alert, width=4), ALERT)
        if isinstance(self.content, Chart):
            _draw_chart(surface, self.content, self.body)
        elif self.content:
            surface.table(self.content, self.body)
        for text in self.texts:
            surface.text(*text)


def sheets(
    exhibit: Chart | Table | Text, note: str = "", page: Box = PAGE, *, area: Box | None = None, roomy: bool = False
) -> list[Sheet]:
    """A table may need several.

    `area` is the room under the title, where a template decides that. A `roomy` page was made to fit its texts.
    """
    width = page.width - 2 * MARGIN
    title_width = width - (_LOGO[0] + 12) * bool(current_style().logo)
    fitting = (
        size for size in (24, 21) if len(Type(size, bold=True).lines(exhibit.title + " (1/2)", title_width)) == 1
    )
    title = Type(next(fitting, 21 if len(exhibit.title) < 120 else 18), bold=True)
    heading = Box(MARGIN, 30, title_width, title.height(exhibit.title + " (1/2)", title_width))
    area = area or Box(MARGIN, heading.bottom + 6, width, page.height - 20 - heading.bottom - 6)
    if isinstance(exhibit, Text):
        return [Sheet(exhibit.title, heading, title, _points(exhibit.points, area), area, None, None)]
    subtitle = []
    if height := _SUBTITLE.height(exhibit.subtitle, area.width):
        subtitle = [(exhibit.subtitle, replace(area, top=area.top - 4, height=height), _SUBTITLE)]
        area = replace(area, top=area.top + height + 2, height=area.height - height - 2)
    alert, warnings = _alert(exhibit.serious, area)
    if alert:
        area = replace(area, top=alert.bottom + 6, height=area.bottom - alert.bottom - 6)
    footing = _footing(exhibit, note, area, roomy)
    body = replace(area, height=min([area.bottom, *(box.top - 8 for _, box, _ in footing)]) - area.top)
    texts = [*subtitle, *warnings, *footing]
    contents: Sequence[Chart | TablePage] = (
        paginate(exhibit, body.width, body.height) if isinstance(exhibit, Table) else _in_parts(exhibit)
    )
    count = len(contents)
    # Under later panels, a chart's sentence would be about others than those in sight.
    later = [each for each in texts if isinstance(exhibit, Table) or each[0] != exhibit.sentence]
    return [
        Sheet(exhibit.title + f" ({number}/{count})" * (count > 1), heading, title, said, body, content, alert)
        for number, (content, said) in enumerate(zip(contents, [texts, *[later] * (count - 1)], strict=True), 1)
    ]


def whole_sheet(exhibit: Chart | Table | Text) -> tuple[Sheet, Box]:
    """For a picture: the page is as large as the exhibit needs."""
    if isinstance(exhibit, Text):
        return sheets(exhibit)[0], PAGE
    if isinstance(exhibit, Chart):
        alert = sheets(exhibit)[0].alert
        page = replace(PAGE, height=PAGE.height + 150 * max(exhibit.grid[0] - 2, 0) + (alert.height if alert else 0))
        return replace(sheets(exhibit, page=page)[0], heading=exhibit.title, content=exhibit), page
    page = replace(PAGE, height=1e7)
    while len(parts := sheets(exhibit, page=page)) > 1:
        page = replace(page, width=1.2 * page.width)
    (sheet,), content = parts, parts[0].content
    page = replace(page, height=page.height - sheet.body.height + sum(getattr(content, "heights", [])) + 8)
    return replace(sheets(exhibit, page=page, roomy=True)[0], heading=exhibit.title, content=content), page


def draw_house_marks(surface: Surface, page: Box = PAGE, *, logo: bool = True) -> None:
    """The confidentiality marking and the logo."""
    style = current_style()
    surface.text(style.marking, Box(MARGIN, 12, page.width - 2 * MARGIN, 13), Type(10, WARNING, bold=True))
    if style.logo and logo:
        png = base64.b64decode(style.logo)
        pixels = Image.open(io.BytesIO(png)).size
        scale = min(_LOGO[0] / pixels[0], _LOGO[1] / pixels[1])
        surface.picture(png, Box(page.width - MARGIN - scale * pixels[0], 28, scale * pixels[0], scale * pixels[1]))


def draw_page_number(surface: Surface, number: int) -> None:
    surface.text(str(number), Box(PAGE.right - MARGIN - 20, PAGE.bottom - 32, 20, 12), Type(9, MUTED, align="right"))


def _in_parts(chart: Chart) -> list[Chart]:
    """A page holds three rows of panels legibly. If it takes several anyway, each has only two rows of three."""
    (rows, columns), count = chart.grid, len(chart.panels)
    if rows <= 3:
        return [chart]
    if chart.columns:
        size = columns * math.ceil(rows / math.ceil(rows / 3))
    else:
        size, columns = math.ceil(count / math.ceil(count / 6)), 3
    starts = range(0, count, size)
    return [replace(chart, panels=chart.panels[start : start + size], columns=columns) for start in starts]


def _points(points: Sequence[str], area: Box) -> list[tuple[str, Box, Type]]:
    """In the largest type that fits. A single paragraph has no bullet."""
    for size in (22, 20, 18, 16, 14, 12, 10, 8, 6, 4):
        texts, top, type, indent = [], area.top + size, Type(size), 1.1 * size * (len(points) > 1)
        for point in points:
            height = type.height(point, area.width - 30 - indent)
            texts += [("•", Box(area.left, top, indent, LINE * size), Type(size, MUTED))] * bool(indent)
            texts.append((point, Box(area.left + indent, top, area.width - 30 - indent, height), type))
            top += height + 0.7 * size
        if top <= area.bottom:
            break
    return texts


def _alert(warnings: Sequence[str], area: Box) -> tuple[Box | None, list[tuple[str, Box, Type]]]:
    """A band across the top. The type shrinks until it leaves most of the page to the chart."""
    if not warnings:
        return None, []
    listed = list(warnings[:_MOST_ALERTS])
    if len(warnings) > _MOST_ALERTS:
        listed[-1] = f"There are {len(warnings) - _MOST_ALERTS + 1} more serious notices."
    left, width, text = area.left + 2 * _ALERT_PADDING, area.width - 3 * _ALERT_PADDING, "\n".join(listed)
    size = next((size for size in (12, 11, 10, 9) if Type(size).height(text, width) < 60), 8)
    texts, top = [], area.top + _ALERT_PADDING
    for words, type in ((SERIOUS, Type(14, ALERT, bold=True)), (text, Type(size))):
        texts.append((words, Box(left, top, width, type.height(words, width)), type))
        top += type.height(words, width) + 1
    return Box(area.left, area.top, area.width, top + _ALERT_PADDING - 2 - area.top), texts


def _footing(exhibit: Chart | Table, note: str, area: Box, roomy: bool) -> list[tuple[str, Box, Type]]:
    """From the bottom up. The type shrinks until the texts leave most of the page to the chart."""
    for scale in (1, 0.87, 0.75, 0.62, 0.5):
        parts = [
            (exhibit.source, Type(9 * scale**0.5, MUTED)),
            (exhibit.caution, Type(11 * scale**0.5, WARNING)),
            (note, Type(14 * scale, MUTED)),
            (exhibit.sentence, Type(16 * scale)),
        ]
        texts, top = [], area.bottom + 5
        for text, type in parts:
            if height := type.height(text, area.width - 20):
                top -= height + 5
                texts.append((text, Box(area.left, top, area.width - 20, height), type))
        if roomy or area.bottom - top < 0.21 * area.height:
            break
    return texts[::-1]


def _draw_chart(surface: Surface, chart: Chart, body: Box) -> None:
    font = _CHART_FONT * (1 if len(chart.panels) == 1 else 0.9 if chart.grid[0] < 3 else 0.8)
    rows = in_rows(legend_of(chart), body.width / font, KEY_WIDTH)
    legend = 1.5 * font * len(rows)
    for cell in Grid(chart, body.width, font).cells(body.left, body.top, body.height - legend):
        cell = surface.plot(cell)
        outer, box, line = cell.outer, cell.box, LINE * cell.font
        top = box.top - 0.6 * cell.font - line * len(cell.title + cell.unit)
        for lines, type in ((cell.title, Type(cell.font, bold=True)), (cell.unit, Type(cell.font, MUTED))):
            surface.text(" ".join(lines), Box(outer.left, top, outer.width - 0.9 * cell.font, line * len(lines)), type)
            top += line * len(lines)
        x_label = "".join(wrap(cell.axes.panel.x_label, box.width / cell.font, 1))
        under = Box(box.left, outer.bottom - 2 * cell.font, box.width, line)
        surface.text(x_label, under, Type(cell.font, MUTED, align="center"))
        for label in labels_of(cell):
            type = Type(LABEL_SIZE * cell.font, MUTED, align="left" if label.rightward else "right")
            surface.text(label.text, label.box(cell), type)
        for end, room in () if cell.ends_labelled else end_labels(cell):
            if end.on_a_fan:
                surface.shade(replace(room, left=room.left - 0.2 * cell.font), "#ffffff")
            surface.text(end.text, replace(room, width=1.3 * room.width), Type(cell.font, end.colour, bold=True))
    if rows:
        surface.legend(rows, Box(body.left, body.bottom - legend, body.width, legend), font)
