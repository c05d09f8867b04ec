"""A panel's marks on Matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes as Plot
from matplotlib.colors import LinearSegmentedColormap

from bvar_core.charts.description.chart import Bands, HeatMap, Line, Markers, Rule
from bvar_core.charts.description.style import GRID, INK, MUTED, RULE, band_tints, hue
from bvar_core.charts.render.layout import Cell
from bvar_core.charts.render.legend import FILL_OPACITY, heat_colours, heat_is_dark, span_colour

_DASHES: dict[str, Any] = {"solid": "-", "dash": (0, (4.5, 2.8)), "dot": (0, (1.2, 1.8))}


def stroke(colour: str, width: float, dash: str = "solid") -> dict[str, Any]:
    return {"color": hue(colour), "linewidth": width, "linestyle": _DASHES[dash], "solid_capstyle": "round"}


def marker(symbol: str, colour: str, scale: float = 1) -> dict[str, Any]:
    inside, edge = ("white", hue(colour)) if symbol == "ring" else (hue(colour), "white")
    size, width = (5.5, 1.4) if symbol == "ring" else (6.5, 0.8)
    shape = "D" if symbol == "diamond" else "o"
    return {"linestyle": "", "marker": shape, "ms": size * scale, "mfc": inside, "mec": edge, "mew": width * scale}


def draw_panel(plot: Plot, cell: Cell, size: float) -> None:
    """`size` is that of the tick labels."""
    axes = cell.axes
    for span in axes.visible_spans():
        left, right, bottom, top = axes.corners(span)
        plot.fill_between([left, right], bottom, top, color=span_colour(span), linewidth=0, zorder=0)
    for bars, centres, width, base in axes.bar_slots():
        plot.bar(centres, np.nan_to_num(np.asarray(bars.y, dtype=float)), width, base, color=hue(bars.colour))
    for order, mark in enumerate(axes.panel.marks, 3):
        match mark:
            case Bands():
                _bands(plot, axes.x.place(mark.x), mark, order)
            case Line():
                x, lone = axes.x.place(mark.x), "o" if len(mark.x) == 1 else ""
                if mark.fill:
                    plot.fill_between(x, mark.y, color=hue(mark.colour), alpha=FILL_OPACITY, linewidth=0, zorder=order)
                plot.plot(x, mark.y, marker=lone, zorder=order, **stroke(mark.colour, 0.9 * mark.width, mark.dash))
            case Markers():
                plot.plot(
                    axes.x.place(mark.x), mark.y, zorder=order, **marker(mark.symbol, mark.colour, cell.marker_scale)
                )
            case Rule(vertical=True):
                plot.axvline(float(axes.x.place(mark.at)), zorder=order, **stroke(mark.colour, 1.2, mark.dash))
            case Rule():
                plot.axhline(mark.at, zorder=order, **stroke(mark.colour, 1.2, mark.dash))
            case HeatMap():
                _heat_map(plot, cell, mark, size)
    if axes.crosses_zero:
        plot.axhline(0, zorder=len(axes.panel.marks) + 3, alpha=0.8, **stroke(RULE, 0.8))
    _frame(plot, cell, size)


def _frame(plot: Plot, cell: Cell, size: float) -> None:
    axes, heat = cell.axes, cell.axes.panel.of(HeatMap)
    positions, labels = cell.x_ticks()
    plot.set_xticks(positions, ["\n".join(lines) for lines in labels])
    plot.set_yticks(*(([], []) if axes.panel.hide_y else cell.y_ticks()))
    plot.set_xlim(axes.x.low, axes.x.high)
    plot.set_ylim((len(heat[0].rows) - 0.5, -0.5) if heat else (axes.y.low, axes.y.high))
    plot.tick_params(labelsize=size, labelcolor=MUTED, color=RULE, width=0.8)
    plot.tick_params(axis="y", length=0, pad=5)
    plot.spines[:].set_visible(False)
    plot.set_axisbelow(True)
    if not heat:
        plot.spines["bottom"].set(visible=True, color=RULE, linewidth=0.8)
        plot.grid(axis="y", color=GRID, linewidth=0.8)


def _bands(plot: Plot, positions: Any, mark: Bands, order: int) -> None:
    # A fan of a single period is drawn as a box.
    x = positions + np.array([-0.3, 0.3]) if len(positions) == 1 else positions
    for band, fill in zip(mark.fan.bands[::-1], band_tints(mark.colour, len(mark.fan.bands))[::-1], strict=True):
        low, high = np.broadcast_to(band.low, x.shape), np.broadcast_to(band.high, x.shape)
        if mark.outline:
            plot.plot(x, low, x, high, zorder=order, **stroke(mark.colour, 1.8, "dot"))
            break
        plot.fill_between(x, low, high, color=fill, linewidth=0, zorder=order)
    plot.plot(x, np.broadcast_to(mark.fan.median, x.shape), zorder=order, **stroke(mark.colour, 2))


def _heat_map(plot: Plot, cell: Cell, heat: HeatMap, size: float) -> None:
    x, y = cell.axes.x, cell.axes.y
    positions, values = x.place(heat.x), np.asarray(heat.values, dtype=float)
    edges = np.r_[x.low, (positions[1:] + positions[:-1]) / 2, x.high], np.arange(len(heat.rows) + 1) - 0.5
    colours = LinearSegmentedColormap.from_list("heat", heat_colours(heat))
    cells: dict[str, Any] = {"edgecolors": "white", "linewidth": 1} if len(positions) <= 48 else {"rasterized": True}
    plot.pcolormesh(*edges, np.ma.masked_invalid(values), cmap=colours, vmin=y.low, vmax=y.high, **cells)

    scale = plot.inset_axes((1 + 10 / cell.box.width, 0, 8 / cell.box.width, 1))
    scale.imshow(np.linspace(1, 0, 128)[:, None], colours, aspect="auto", extent=(0, 1, y.low, y.high))
    scale.set_xticks([])
    scale.set_yticks(*y.ticks(4))
    scale.tick_params(labelleft=False, labelright=True, length=0, labelsize=0.9 * size, labelcolor=MUTED)
    scale.spines[:].set_visible(False)
    if cell.axes.labels_fit(heat, cell.characters):
        for row, column in np.argwhere(np.isfinite(values)):
            value = values[row, column]
            colour = "white" if heat_is_dark(heat, (value - y.low) / (y.high - y.low)) else INK
            plot.text(positions[column], row, y.text(value), size=0.88 * size, color=colour, ha="center", va="center")
