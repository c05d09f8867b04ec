"""A panel's marks as the series of a PowerPoint chart.

A fan is a stack of areas over an invisible base, with its median and the data as lines on the same axes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.charts.description.chart import Bands, Bars, Line, Mark, Markers, Rule
from bvar_core.charts.description.style import RULE, band_tints
from bvar_core.charts.render.layout import Cell
from bvar_core.charts.render.legend import FILL_OPACITY

AXIS_LABELS = "Axis labels"


@dataclass(frozen=True)
class Plotted:
    """One series, with a value or NaN for each category. An area without a colour only lifts those above it."""

    kind: Literal["area", "bar", "line"]
    name: str
    values: Floats
    colour: str | None
    opacity: float = 1
    width: float = 2
    """Of the line, or of the symbols that stand in for it."""
    dash: str = "solid"
    symbol: str | None = None
    of: Mark | None = None
    """The line that it is, or the fan whose median it is."""


def plotted_of(cell: Cell, positions: Ints) -> list[Plotted]:
    """Areas, then bars, then lines."""
    axes, builder = cell.axes, _Builder(cell, positions)
    series = [each for mark in axes.panel.marks for each in builder.series(mark)]
    if axes.crosses_zero:
        series.append(Plotted("line", "Zero", np.zeros(len(positions)), RULE, width=0.75))
    if not axes.x.categories:
        ticks = np.where(np.isin(positions, cell.x_ticks()[0]), axes.y.low, np.nan)
        series.append(Plotted("line", AXIS_LABELS, ticks, RULE, width=3, symbol="tick"))
    return sorted(series, key=lambda each: each.kind)


class _Builder:
    """A chart has one stack of areas, so each area is given as the distance from the one before."""

    def __init__(self, cell: Cell, positions: Ints) -> None:
        self._cell, self._positions, self._top = cell, positions, np.zeros(len(positions))
        data = [line for line in cell.axes.panel.of(Line) if line.spiky]
        self._data = self._spread(data[0].x, data[0].y) if data else np.full(len(positions), np.nan)

    def series(self, mark: Mark) -> Iterator[Plotted]:
        match mark:
            case Bands():
                yield from self._fan(mark)
            case Line():
                values, name = self._spread(mark.x, mark.y), mark.name or "Value"
                if mark.fill:
                    yield self._area("Back to zero (hidden)", np.zeros(len(values)), None)
                    yield self._area(f"{name}, shaded", values, mark.colour, FILL_OPACITY)
                yield Plotted("line", name, values, mark.colour, width=0.9 * mark.width, dash=mark.dash, of=mark)
            case Markers():
                values, size = self._spread(mark.x, mark.y), 6 * self._cell.marker_scale
                yield Plotted("line", mark.name or "Value", values, mark.colour, width=size, symbol=mark.symbol)
            case Bars():
                yield Plotted("bar", mark.name or "Value", self._spread(mark.x, mark.y), mark.colour)
            case Rule(vertical=False):
                values = np.full(len(self._positions), mark.at)
                yield Plotted("line", mark.name or "Level", values, mark.colour, width=1.2, dash=mark.dash)

    def _fan(self, mark: Bands) -> Iterator[Plotted]:
        bands, fills = mark.fan.bands, band_tints(mark.colour, len(mark.fan.bands))
        names = [mark.label(band.label) for band in bands]
        lows, highs = ([self._spread(mark.x, getattr(band, side)) for band in bands] for side in ("low", "high"))
        if mark.outline:
            for side, edge in (("lower", lows[-1]), ("upper", highs[-1])):
                yield Plotted("line", f"{names[-1]}, {side} edge", edge, mark.colour, width=1.8, dash="dot")
        else:
            # Outside the fan its areas have no height but may show as a hairline, which the data's line then covers.
            yield self._area(f"{names[-1]}, base (hidden)", np.where(np.isnan(lows[-1]), self._data, lows[-1]), None)
            for index in range(len(bands) - 1, 0, -1):
                yield self._area(f"{names[index]}, lower part", lows[index - 1], fills[index])
            for index, high in enumerate(highs):
                yield self._area(names[index] + ", upper part" * (index > 0), high, fills[index])
        yield Plotted("line", mark.label("median"), self._spread(mark.x, mark.fan.median), mark.colour, of=mark)

    def _area(self, name: str, edge: Floats, colour: str | None, opacity: float = 1) -> Plotted:
        known = np.isfinite(edge)
        if colour is None and known.any():
            # PowerPoint takes a blank for zero, and the areas above would slope down to it.
            edge = np.interp(self._positions, self._positions[known], edge[known])
        area = Plotted("area", name, edge - self._top, colour, opacity)
        self._top = np.where(np.isfinite(edge), edge, self._top)
        return area

    def _spread(self, x: Any, values: Any) -> Floats:
        full = np.full(len(self._positions), np.nan)
        full[(self._cell.axes.x.place(x) - self._positions[0]).astype(int)] = values
        return full
