"""A PowerPoint slide as a surface to lay a sheet on."""

import io
from copy import deepcopy
from dataclasses import replace
from typing import Any

from pptx.enum.shapes import MSO_CONNECTOR, MSO_SHAPE
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Pt

from bvar_core.charts.description.chart import Rule
from bvar_core.charts.description.style import GRID, INK, MUTED
from bvar_core.charts.render.layout import Box, Cell
from bvar_core.charts.render.legend import Key, span_colour
from bvar_core.charts.render.paging import PADDING, TablePage
from bvar_core.charts.render.printing import Paper, printing
from bvar_core.charts.render.sheet import Type
from bvar_core.charts.render.text import printable
from bvar_core.reports.powerpoint_chart import DASHES, add_chart, from_round_value, is_native, rgb

_ALIGNMENTS = {"left": PP_ALIGN.LEFT, "center": PP_ALIGN.CENTER, "right": PP_ALIGN.RIGHT}
_SYMBOLS = {"box": "■", "dot": "▪", "ring": "●", "diamond": "◆"}
_LINES = {"solid": "—", "dash": "– –", "dot": "···"}
# The layout reckons with Arial, but a template's face may be as wide as Verdana.
_WIDEST_FACE = 1.14
_NO_STYLE_NO_GRID = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"


class SlideSurface:
    """On a template, titles keep the template's own look."""

    def __init__(self, slide: Any, *, templated: bool) -> None:
        self._shapes, self._templated = slide.shapes, templated

    def text(self, text: str, box: Box, type: Type) -> None:
        if text:
            _fill(self._frame(self._shapes.add_textbox(*_emu(box))), text, self._fitted(type))

    def title(self, text: str, box: Box, type: Type) -> None:
        holder = self._shapes.title
        if holder is None:
            self.text(text, box, type)
        elif self._templated:
            holder.text = printable(text)
            size = _fitting_size(text, holder)
            for run in holder.text_frame.paragraphs[0].runs if size else ():
                run.font.size = size
        else:
            holder.left, holder.top, holder.width, holder.height = _emu(box)
            _fill(self._frame(holder), text, type)

    def shade(self, box: Box, colour: str) -> None:
        shape = self._shapes.add_shape(MSO_SHAPE.RECTANGLE, *_emu(box))
        _unstyled(shape).fill.solid()
        shape.fill.fore_color.rgb = rgb(colour)
        shape.line.fill.background()

    def picture(self, png: bytes, box: Box) -> None:
        self._shapes.add_picture(io.BytesIO(png), *_emu(box))

    def plot(self, cell: Cell) -> Cell:
        if not is_native(cell.axes):
            with printing():
                paper = Paper(cell.outer)
                paper.plot(cell)
                self.picture(paper.saved("png"), cell.outer)
            return cell
        cell, step = from_round_value(cell)
        axes = cell.axes
        for span in axes.visible_spans():
            left, right, bottom, top = axes.corners(span)
            corner = cell.across(left), cell.down(top)
            self.shade(Box(*corner, cell.across(right) - corner[0], cell.down(bottom) - corner[1]), span_colour(span))
        add_chart(self._shapes, cell, step).name = printable(axes.panel.title or "Chart")
        for rule in axes.panel.of(Rule):
            if rule.vertical:
                x = Pt(cell.across(float(axes.x.place(rule.at))))
                shape = self._shapes.add_connector(MSO_CONNECTOR.STRAIGHT, x, Pt(cell.box.top), x, Pt(cell.box.bottom))
                line = _unstyled(shape).line
                line.color.rgb, line.width, line.dash_style = rgb(rule.colour), Pt(1.2), DASHES[rule.dash]
        return replace(cell, ends_labelled=True)

    def legend(self, rows: list[list[Key]], box: Box, size: float) -> None:
        """As text with coloured symbols: a chart's own legend would list each part of each band."""
        frame = self._frame(self._shapes.add_textbox(*_emu(box)))
        for number, row in enumerate(rows):
            paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
            for key in row:
                symbol = _LINES[key.dash] if key.shape == "line" else _SYMBOLS[key.shape]
                _add_run(paragraph, symbol, self._fitted(Type(size, key.colour, bold=True)))
                _add_run(paragraph, f"\u00a0{key.text}     ", self._fitted(Type(size)))

    def table(self, page: TablePage, box: Box) -> None:
        whole = Box(box.left, box.top, sum(page.widths), sum(page.heights))
        table = self._shapes.add_table(len(page.rows), len(page.widths), *_emu(whole)).table
        table._tbl.tblPr[0].text, table.horz_banding = _NO_STYLE_NO_GRID, False
        for column, width in zip(table.columns, page.widths, strict=True):
            column.width = Pt(width)
        # Styling a cell takes ten times as long as copying one.
        styled: dict[Type, Any] = {}
        for number, (row, texts) in enumerate(zip(table.rows, page.rows, strict=True)):
            row.height = Pt(page.heights[number])
            for cell, text, numeric in zip(list(row.cells), texts, page.numeric, strict=True):
                type = Type(page.size, INK if number else MUTED, not number, "right" if numeric else "left")
                text = text or "\u00a0"
                if text.splitlines() != [text]:
                    self._style(cell, text, type)
                elif type in styled:
                    row._tr.replace(cell._tc, copy := deepcopy(styled[type]))
                    next(copy.iter(qn("a:t"))).text = printable(text)
                else:
                    self._style(cell, text, type)
                    styled[type] = cell._tc

    def _style(self, cell: Any, text: str, type: Type) -> None:
        _fill(cell.text_frame, text, self._fitted(type))
        cell.margin_left = cell.margin_right = Pt(0.8 * PADDING * type.size)
        cell.margin_top = cell.margin_bottom = Pt(1)
        cell.vertical_anchor = MSO_ANCHOR.MIDDLE
        colour = f'<a:solidFill><a:srgbClr val="{(INK if type.bold else GRID)[1:]}"/></a:solidFill>'
        cell._tc.get_or_add_tcPr().append(parse_xml(f'<a:lnB {nsdecls("a")} w="9525">{colour}</a:lnB>'))

    def _fitted(self, type: Type) -> Type:
        return replace(type, size=type.size / _WIDEST_FACE) if self._templated else type

    @staticmethod
    def _frame(shape: Any) -> Any:
        frame = shape.text_frame
        frame.word_wrap, frame.auto_size, frame.vertical_anchor = True, MSO_AUTO_SIZE.NONE, MSO_ANCHOR.TOP
        frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
        return frame


def _emu(box: Box) -> tuple[int, ...]:
    return tuple(Pt(size) for size in (box.left, box.top, box.width, box.height))


def _unstyled(shape: Any) -> Any:
    """Without the theme's shadow and gradient."""
    for style in shape._element.xpath("p:style"):
        shape._element.remove(style)
    return shape


def _fitting_size(text: str, holder: Any) -> int | None:
    """A smaller size for a title that would overflow its placeholder in the template's own."""
    layout = holder.part.slide_layout
    stated = layout._element.xpath(".//p:sp[.//p:ph[@type='title' or @type='ctrTitle']]//a:lvl1pPr/a:defRPr/@sz")
    stated += layout.slide_master._element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr/a:defRPr/@sz")
    own = size = int(stated[0]) / 100 if stated else 32
    width, height = (holder.width or Pt(600)) / Pt(1) - 16, (holder.height or Pt(60)) / Pt(1)
    while (
        size > 12
        and len(lines := Type(size, bold=True).lines(text, width / _WIDEST_FACE)) > 1
        and 1.25 * size * len(lines) > height
    ):
        size -= 2
    return Pt(size) if size < own else None


def _fill(frame: Any, text: str, type: Type) -> None:
    for number, line in enumerate(filter(None, text.splitlines())):
        paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
        paragraph.alignment = _ALIGNMENTS[type.align]
        _add_run(paragraph, line, type)


def _add_run(paragraph: Any, text: str, type: Type) -> None:
    run = paragraph.add_run()
    run.text = printable(text)
    run.font.size, run.font.bold, run.font.color.rgb = Pt(int(2 * type.size) / 2), type.bold, rgb(type.colour)
