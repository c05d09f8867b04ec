"""Pages and pictures, drawn by Matplotlib."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from typing import Any, Literal

import matplotlib
from matplotlib.axes import Axes as Plot
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.text import Text as Lettering
from matplotlib.transforms import Affine2D

from bvar_core.charts.description.chart import Chart, Table, Text
from bvar_core.charts.description.style import GRID, INK, MUTED
from bvar_core.charts.render.boxes import note_boxes
from bvar_core.charts.render.fonts import OWN_FACE, faces_for, usual_faces
from bvar_core.charts.render.layout import LINE, Box, Cell
from bvar_core.charts.render.legend import Key
from bvar_core.charts.render.paging import PADDING, TablePage
from bvar_core.charts.render.printed_marks import draw_panel, marker, stroke
from bvar_core.charts.render.sheet import KEY_WIDTH, PAGE, Type, draw_house_marks, whole_sheet
from bvar_core.charts.render.text import length, printable

DPI = 300
_MOST_PIXELS = 30e6
# Matplotlib's settings and fonts belong to the process, and the server has many threads.
_lock = threading.RLock()


def to_image(exhibit: Chart | Table | Text, kind: Literal["png", "svg"]) -> bytes:
    """With its title, sentence, source and warnings, under the current house style."""
    sheet, page = whole_sheet(exhibit)
    with printing():
        paper = Paper(page)
        sheet.draw(paper)
        draw_house_marks(paper, page)
        stated = " ".join([exhibit.source, *(notice.text for notice in exhibit.notices)])
        return paper.saved(kind, {"Title": printable(exhibit.title), "Description": printable(stated)})


@contextmanager
def printing() -> Iterator[None]:
    """Make and save every `Paper` inside this."""
    settings: Any = {key: matplotlib.rcParamsDefault[key] for key in matplotlib.rcParamsDefault if key != "backend"}
    # A $ in a name is a dollar sign.
    settings |= {"text.parse_math": False, "svg.hashsalt": "fanlight", "font.family": usual_faces()}
    with _lock, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class Paper:
    """A `Surface` that shows the part `page` of a sheet."""

    def __init__(self, page: Box = PAGE) -> None:
        self.figure, self._page = Figure((page.width / 72, page.height / 72), dpi=72), page
        to_shares = Affine2D().translate(-page.left, -page.bottom).scale(1 / page.width, -1 / page.height)
        self._to_shares, self._points = to_shares, to_shares + self.figure.transFigure
        # The layout reckons with Arial. Matplotlib's own face is wider, so it is set smaller.
        self._scale = 0.87 if usual_faces()[0] == OWN_FACE else 1

    def saved(self, kind: str, metadata: dict[str, str] | None = None) -> bytes:
        content = io.BytesIO()
        dpi = min(DPI, 72 * (_MOST_PIXELS / self._page.width / self._page.height) ** 0.5)
        self.choose_fonts()
        self.figure.savefig(content, format=kind, dpi=dpi, metadata=metadata)
        return content.getvalue()

    def choose_fonts(self) -> list[str]:
        """For all its letters, once everything is on it."""
        texts = self.figure.findobj(Lettering)
        faces, lacking = faces_for("".join(text.get_text() for text in texts))
        note_boxes(lacking)
        if faces != usual_faces():
            for text in texts:
                text.set_fontfamily(faces)
        return faces

    def text(self, text: str, box: Box, type: Type) -> None:
        x = {"left": box.left, "center": box.left + box.width / 2, "right": box.right}[type.align]
        look: Any = {"size": type.size * self._scale, "color": type.colour, "weight": "bold" if type.bold else "normal"}
        for number, line in enumerate(type.lines(text, box.width)):
            y = box.top + type.size * (LINE * number + 1)
            self.figure.text(x, y, line, ha=type.align, transform=self._points, **look)

    title = text

    def shade(self, box: Box, colour: str) -> None:
        corner = box.left, box.top
        self.figure.add_artist(Rectangle(corner, box.width, box.height, fc=colour, lw=0, transform=self._points))

    def picture(self, png: bytes, box: Box) -> None:
        holder = self._axes(box)
        holder.imshow(imread(io.BytesIO(png)), aspect="auto")
        holder.set_axis_off()

    def plot(self, cell: Cell) -> Cell:
        draw_panel(self._axes(cell.box), cell, cell.font * self._scale)
        return cell

    def legend(self, rows: list[list[Key]], box: Box, size: float) -> None:
        for number, row in enumerate(rows):
            left, top = box.left, box.top + 1.5 * size * number
            for key in row:
                middle = top + 0.65 * size
                if key.shape == "box":
                    self.shade(Box(left + 0.2 * size, middle - 0.45 * size, 1.3 * size, 0.9 * size), key.colour)
                elif key.shape == "line":
                    self._line([left, left + 1.5 * size], middle, stroke(key.colour, 1.8, key.dash))
                else:
                    self._line([left + size], middle, marker(key.shape, key.colour))
                self.text(key.text, Box(left + 2 * size, top, box.width, size), Type(size))
                left += size * (length(key.text) + KEY_WIDTH)

    def table(self, page: TablePage, box: Box) -> None:
        lefts, pad = list(accumulate(page.widths, initial=box.left)), PADDING * page.size
        tops = list(accumulate(page.heights, initial=box.top))
        for number, row in enumerate(page.rows):
            for text, numeric, left, width in zip(row, page.numeric, lefts, page.widths, strict=False):
                type = Type(page.size, INK if number else MUTED, not number, "right" if numeric else "left")
                # Headings stand on their rule.
                top = tops[number] + pad / 2 if number else tops[1] - pad / 2 - type.height(text, width - 2 * pad)
                self.text(text, Box(left + pad, top, width - 2 * pad, 0), type)
            self._line([lefts[0], lefts[-1]], tops[number + 1], stroke(GRID if number else INK, 0.8))

    def _line(self, across: list[float], down: float, look: dict[str, Any]) -> None:
        self.figure.add_artist(Line2D(across, [down] * len(across), transform=self._points, **look))

    def _axes(self, box: Box) -> Plot:
        left, bottom = self._to_shares.transform((box.left, box.bottom))
        return self.figure.add_axes((left, bottom, box.width / self._page.width, box.height / self._page.height))
