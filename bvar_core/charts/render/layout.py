"""Where the panels of a chart go. Sizes are in the renderer's own unit, from the top left corner."""

import math
from dataclasses import dataclass

from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Chart, HeatMap
from bvar_core.charts.render.axes import Axes, axes_of
from bvar_core.charts.render.ends import ends_of
from bvar_core.charts.render.text import length, wrap

LINE = 1.3
"""The height of a line of text, in font sizes."""
_DIGIT = 0.58


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height


@dataclass(frozen=True)
class Margins:
    """Around each plotting area."""

    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True)
class Cell:
    """One panel in its place. `box` is the plotting area."""

    axes: Axes
    box: Box
    margins: Margins
    font: float
    title: list[str]
    unit: list[str]
    ends_labelled: bool = False
    """Whatever drew the marks has also written their last values."""

    @property
    def outer(self) -> Box:
        box, margins = self.box, self.margins
        size = box.width + margins.left + margins.right, box.height + margins.top + margins.bottom
        return Box(box.left - margins.left, box.top - margins.top, *size)

    @property
    def characters(self) -> float:
        """How many digits fit along the horizontal axis."""
        return self.box.width / (_DIGIT * self.font)

    @property
    def marker_scale(self) -> float:
        """Markers shrink where the periods are so close that they would merge."""
        x = self.axes.x
        return min(max(self.box.width / (x.high - x.low) / 9, 0.55), 1) if x.freq else 1

    def across(self, position: float) -> float:
        x = self.axes.x
        return self.box.left + self.box.width * (position - x.low) / (x.high - x.low)

    def down(self, value: float) -> float:
        y = self.axes.y
        return self.box.top + self.box.height * (y.high - value) / (y.high - y.low)

    def x_ticks(self) -> tuple[Floats, list[list[str]]]:
        """Each label as its lines."""
        positions, labels = self.axes.x.ticks(self.characters)
        room = self.box.width / self.font / max(len(labels), 1) - 0.5
        return positions, [wrap(label, room, 2) if self.axes.x.categories else [label] for label in labels]

    def y_ticks(self) -> tuple[Floats | list[int], list[str]]:
        """Of a heat map, the rows."""
        for heat in self.axes.panel.of(HeatMap):
            step = math.ceil(len(heat.rows) * 1.05 * self.font / self.box.height)
            room = self.margins.left / self.font - 0.7
            lines = min(max(int(self.box.height / len(heat.rows) / (LINE * self.font)), 1), 3)
            labels = ["\n".join(wrap(row, room, lines)) for row in heat.rows[::step]]
            return list(range(0, len(heat.rows), step)), labels
        return self.axes.y.ticks(min(self.box.height / (1.7 * self.font), 9))


class Grid:
    """A chart's panels across a given width."""

    def __init__(self, chart: Chart, width: float, font: float) -> None:
        self.every, (self.rows, self.columns) = axes_of(chart), chart.grid
        self.width, self.font = width, font * (0.9 if self.columns > 2 else 1)
        room = width / self.columns / self.font
        self._headings = [
            (wrap(panel.title, (room - 1) / 1.08, 2), wrap(panel.unit, room - 1, 1)) for panel in chart.panels
        ]
        heat = any(panel.of(HeatMap) for panel in chart.panels)
        extra = 1.4 * any(panel.x_label for panel in chart.panels) + 1.2 * any(a.x.categories for a in self.every)
        ends = [end for axes in self.every for end in ends_of(axes) if end.at_edge]
        self.margins = Margins(
            left=self.font * (min(max(map(_label_length, self.every)), 0.28 * room) + 0.9),
            top=self.font * (LINE * max(len(title + unit) for title, unit in self._headings) + 0.9),
            right=self.font * (5 if heat else max([2.1, *(1.1 * length(end.text) + 1.1 for end in ends)])),
            bottom=self.font * (2.5 + extra),
        )

    def height_for(self, plotting_height: float) -> float:
        return self.rows * (plotting_height + self.margins.top + self.margins.bottom)

    def cells(self, left: float, top: float, height: float) -> list[Cell]:
        margins, across, down = self.margins, self.width / self.columns, height / self.rows
        size = max(across - margins.left - margins.right, 1), max(down - margins.top - margins.bottom, 1)
        corners = [
            (left + index % self.columns * across + margins.left, top + index // self.columns * down + margins.top)
            for index in range(len(self.every))
        ]
        return [
            Cell(axes, Box(*corner, *size), margins, self.font, *heading)
            for axes, corner, heading in zip(self.every, corners, self._headings, strict=True)
        ]


def _label_length(axes: Axes) -> float:
    for heat in axes.panel.of(HeatMap):
        return max(map(length, heat.rows), default=0)
    return 1 if axes.panel.hide_y else max(map(length, axes.y.ticks(9)[1]), default=0)
