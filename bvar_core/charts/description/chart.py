"""A chart or table as plain data. Plotly, Matplotlib, PowerPoint and Excel all draw from it.

Text is plain: each renderer escapes it. A colour is a role in `style.hues`, such as `run.colour`, or #rrggbb.
NaN leaves a gap. Marks are drawn in order, and those that share a name share one entry in the legend.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, Self, TypeAlias, TypeVar

import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.charts.description.style import SERIES
from bvar_core.forecast.summaries.bands import Fan
from bvar_core.formatting import number, percent
from bvar_core.notices import Notice

# Periods, numbers or category names; the marks of one panel all use the same kind.
Positions: TypeAlias = pd.PeriodIndex | Floats | Sequence[float] | Sequence[str]
Values = Floats | Sequence[float]
Dash = Literal["solid", "dash", "dot"]
Cell = str | float | None
M = TypeVar("M")
_BULLET = re.compile(r"^(•\s*|[-*]\s+(?!\d))")
_SENTENCE_END = re.compile(r"(?<=[a-z\d%)']{2}\.)\s+(?=[A-Z])")


@dataclass(frozen=True, eq=False)
class Line:
    x: Positions
    y: Values
    name: str = ""
    colour: str = "history"
    dash: Dash = "solid"
    width: float = 2.0
    fill: bool = False
    """Shade down to zero, as for a density or a probability."""
    spiky: bool = False
    """Its outliers may leave the chart, marked, rather than flatten everything else."""


@dataclass(frozen=True, eq=False)
class Markers:
    x: Positions
    y: Values
    name: str = ""
    colour: str = "history"
    symbol: Literal["dot", "ring", "diamond"] = "dot"
    spiky: bool = False


@dataclass(frozen=True, eq=False)
class Bands:
    """A median inside nested bands."""

    x: Positions
    fan: Fan
    name: str = ""
    """Put before "median" and each band's label in the legend; needed only to tell several fans apart."""
    colour: str = SERIES[0]
    outline: bool = False
    """Draw only the median and the edges of the widest band, to lie over another fan."""
    joined: bool = False
    """The first point is data, there only to join the fan to the history."""

    def label(self, part: str) -> str:
        return f"{self.name}, {part}" if self.name else part[0].upper() + part[1:]


@dataclass(frozen=True, eq=False)
class Bars:
    """Several stand side by side, or are stacked if the panel says so. For a histogram, `x` holds the bins' centres."""

    x: Positions
    y: Values
    name: str = ""
    colour: str = SERIES[0]


@dataclass(frozen=True, eq=False)
class HeatMap:
    """The only mark of its panel. The panel's `unit` and `percent` describe the values."""

    x: Positions
    rows: Sequence[str]
    values: Floats
    """row × x; the first row is on top."""
    colour: str = SERIES[0]
    limits: tuple[float, float] | None = None
    diverging: bool = False
    """From blue through white, in the middle of the limits, to red; otherwise from white to `colour`."""
    labelled: bool = False
    """Write each value in its cell, if there is room."""


@dataclass(frozen=True)
class Rule:
    """A reference line across the panel: horizontal at a value, or vertical at a position."""

    at: float | pd.Period
    name: str = ""
    colour: str = "history"
    dash: Dash = "dash"
    vertical: bool = False


@dataclass(frozen=True)
class Span:
    """A shaded stretch behind the marks. An end of None is the panel's edge.

    A grey one has its name written in it, and a coloured one in the legend.
    """

    start: float | pd.Period | None
    end: float | pd.Period | None
    name: str = ""
    colour: str | None = None
    horizontal: bool = False
    """Between two values instead of two positions."""
    whole_periods: bool = False
    """Reach half a period further on both sides, so that a single period has a width."""


Series = Line | Markers | Bands | Bars | HeatMap
Mark = Series | Rule | Span


@dataclass(frozen=True, eq=False)
class Panel:
    marks: Sequence[Mark]
    title: str = ""
    unit: str = ""
    """Written above the vertical axis."""
    x_label: str = ""
    y_range: tuple[float, float] | None = None
    x_range: tuple[float, float] | None = None
    """For a numeric axis."""
    percent: bool = False
    """The values are shares, shown as percentages."""
    stacked: bool = False
    hide_y: bool = False
    """For densities, whose height says little."""

    def of(self, kind: type[M]) -> list[M]:
        return [mark for mark in self.marks if isinstance(mark, kind)]


@dataclass(frozen=True, kw_only=True, eq=False)
class Exhibit:
    title: str
    message: str = ""
    """What it shows, as a headline for a slide. A forecast's fans need none: theirs is worked out."""
    subtitle: str = ""
    """What is drawn, once a message has taken the title's place."""
    sentence: str = ""
    """What the numbers say, computed from them."""
    workings: str = ""
    """The part of the sentence that a slide leaves to the appendix, such as an effective sample size."""
    source: str = ""
    """Model, sample, data vintage and seed: see `provenance.about`."""
    notices: Sequence[Notice] = ()
    """Those of every run behind it."""

    @property
    def serious(self) -> list[str]:
        """The texts that go above it."""
        return [notice.text for notice in self.notices if notice.level == "serious"]

    @property
    def caution(self) -> str:
        """The line under it. A notice opens with its fact; the advice that follows is left to the appendix."""
        facts = dict.fromkeys(first_sentence(notice.text) for notice in self.notices if notice.level == "caution")
        return f"Caution: {' '.join(facts)}" if facts else ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Chart(Exhibit):
    panels: Sequence[Panel]
    columns: int | None = None
    """Of the grid of panels; by default what suits their number."""
    shared_y: bool = False

    @property
    def grid(self) -> tuple[int, int]:
        """Rows and columns."""
        count = len(self.panels)
        columns = min(self.columns or (2 if count in (2, 4) else 3 if count <= 6 or count == 9 else 4), count)
        return math.ceil(count / columns), columns


@dataclass(frozen=True)
class Column:
    name: str
    digits: int | None = None
    """Decimals shown. Exports to Excel keep the whole number."""
    percent: bool = False
    figures: bool = False
    """Its texts are figures already written out, such as "2.1 (2.3)"."""

    def text(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return cell
        return percent(cell, self.digits or 0) if self.percent else number(cell, self.digits)


@dataclass(frozen=True, kw_only=True, eq=False)
class Table(Exhibit):
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    """Text, or unrounded numbers; None or NaN where there is nothing."""
    in_numbers: "Table | None" = None
    """What a spreadsheet gets in its place, if figures are written out or left out here."""

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, *, digits: int | None = None, **exhibit: Any) -> Self:
        """Without the frame's index. Whatever is not a number becomes text."""
        rows = [[_cell(value) for value in row] for row in frame.itertuples(index=False)]
        return cls(columns=[Column(str(name), digits) for name in frame.columns], rows=rows, **exhibit)

    def text_rows(self) -> list[list[str]]:
        return [[column.text(cell) for column, cell in zip(self.columns, row, strict=True)] for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        """Whether to align it to the right."""
        numbers = (row[column] is not None and not isinstance(row[column], str) for row in self.rows)
        return self.columns[column].figures or any(numbers)

    @property
    def stub(self) -> int:
        """How many columns at the left say what a row is. Each part of a table that is cut repeats them."""
        return next((index for index, column in enumerate(self.columns) if column.figures), 1) or 1

    @property
    def entries(self) -> list[range]:
        """The rows that belong together: among written figures, a row without a name continues the one above."""
        written = any(column.figures for column in self.columns)
        starts = [index for index, row in enumerate(self.rows) if not (written and index and row[0] == "")]
        return [range(start, end) for start, end in pairwise([*starts, len(self.rows)])]


@dataclass(frozen=True, kw_only=True, eq=False)
class Text(Exhibit):
    """A slide of words alone."""

    body: str = ""

    @property
    def points(self) -> list[str]:
        """One for each line, without a bullet typed before it."""
        return [_BULLET.sub("", line.strip()) for line in self.body.splitlines() if line.strip()]


def first_sentence(text: str) -> str:
    return _SENTENCE_END.split(text)[0]


def _cell(value: Any) -> Cell:
    if type(value) is float:
        return None if math.isnan(value) else value
    if pd.isna(value):
        return None
    return float(value) if pd.api.types.is_number(value) else str(value)
