"""A panel's marks as Plotly traces."""

import html
from typing import Any

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Bands, HeatMap, Line, Markers, Rule
from bvar_core.charts.description.style import MUTED, band_tints, channels, hue
from bvar_core.charts.render.axes import Axes, Horizontal
from bvar_core.charts.render.layout import Cell
from bvar_core.charts.render.legend import FILL_OPACITY, Key, heat_colours

Json = dict[str, Any]
_DASHES = {"solid": "solid", "dash": "7px,4px", "dot": "2px,3px"}
_MONTH_MS = 30.4375 * 86_400_000


def plain(text: str) -> str:
    """Plotly reads tags, $formulas$ and %{templates} in any text."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def coordinates(x: Horizontal, positions: Floats | list[float]) -> list[Any]:
    """Periods lie on a date axis, whose ticks Plotly thins out to suit the width of the screen."""
    if not x.freq:
        return np.asarray(positions).tolist()
    nearest = np.round(positions)
    months = 12 // x.per_year
    starts = (months * nearest).astype(int).astype("datetime64[M]")
    days = np.round((positions - nearest) * months * 30.4375).astype(int)
    return (starts.astype("datetime64[D]") + days).astype(str).tolist()


def stroke(colour: str, width: float, dash: str = "solid") -> Json:
    return {"color": hue(colour), "width": width, "dash": _DASHES[dash]}


def traces_of(cell: Cell, scale: float) -> list[Json]:
    axes, traces = cell.axes, []
    for bars, centres, width, base in axes.bar_slots():
        unit = _MONTH_MS * 12 / axes.x.per_year if axes.x.freq else 1
        offset = (centres - axes.x.place(bars.x))[0] - width / 2 if len(centres) else 0
        shape = {"width": width * unit, "offset": float(offset) * unit, "base": base.tolist()}
        traces.append(_points(axes, bars) | shape | {"type": "bar", "marker": {"color": hue(bars.colour)}})
    for mark in axes.panel.marks:
        match mark:
            case Bands():
                traces += _bands(axes, mark, scale)
            case Line():
                trace = _points(axes, mark) | {
                    "mode": "lines",
                    "line": stroke(mark.colour, mark.width * scale, mark.dash),
                }
                if mark.fill:
                    trace |= {"fill": "tozeroy", "fillcolor": _see_through(mark.colour, FILL_OPACITY)}
                if len(mark.x) == 1:
                    trace["mode"] = "markers"
                traces.append(trace)
            case Markers():
                marker = _marker(mark.symbol, mark.colour, scale * cell.marker_scale)
                traces.append(_points(axes, mark) | {"mode": "markers", "marker": marker})
            case HeatMap():
                traces.append(_heat_map(axes, mark))
            case Rule():
                traces.append(_rule(axes, mark, scale))
    return traces


def legend_trace(key: Key, scale: float) -> Json:
    """An empty trace that only makes an entry."""
    trace: Json = {"type": "scatter", "x": [None], "y": [None], "name": plain(key.text)}
    trace |= {"showlegend": True, "hoverinfo": "skip"}
    if key.shape == "line":
        return trace | {"mode": "lines", "line": stroke(key.colour, 2 * scale, key.dash)}
    box = {"symbol": "square", "size": 14 * scale, "color": key.colour}
    return trace | {"mode": "markers", "marker": box if key.shape == "box" else _marker(key.shape, key.colour, scale)}


def _values(values: Any) -> list[Any]:
    numbers = np.asarray(values, dtype=float)
    return np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()


def _see_through(colour: str, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*channels(colour), opacity)


def value_format(axes: Axes) -> str:
    return f".{max(axes.y.digits - 2, 0)}%" if axes.y.percent else f",.{axes.y.digits}f"


def _marker(symbol: str, colour: str, scale: float) -> Json:
    inside, edge = ("#ffffff", hue(colour)) if symbol == "ring" else (hue(colour), "#ffffff")
    return {
        "symbol": "diamond" if symbol == "diamond" else "circle",
        "size": (7 if symbol == "ring" else 9) * scale,
        "color": inside,
        "line": {"color": edge, "width": (1.6 if symbol == "ring" else 1) * scale},
    }


def _trace(axes: Axes, positions: Floats, values: Any, name: str) -> Json:
    return {
        "type": "scatter",
        "x": coordinates(axes.x, positions),
        "y": _values(values),
        "name": plain(name),
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _points(axes: Axes, mark: Any) -> Json:
    return _trace(axes, axes.x.place(mark.x), mark.y, mark.name)


def _rule(axes: Axes, rule: Rule, scale: float) -> Json:
    at = float(axes.x.place(rule.at)) if rule.vertical else rule.at
    x, y = ([at, at], [axes.y.low, axes.y.high]) if rule.vertical else ([axes.x.low, axes.x.high], [at, at])
    line = stroke(rule.colour, 1.3 * scale, rule.dash)
    return _trace(axes, np.array(x), y, rule.name) | {"mode": "lines", "line": line}


def _bands(axes: Axes, mark: Bands, scale: float) -> list[Json]:
    fan, positions = mark.fan, axes.x.place(mark.x)
    # A fan of a single period is drawn as a box.
    drawn = positions + np.array([-0.3, 0.3]) if len(positions) == 1 else positions
    traces = []
    for band, fill in zip(fan.bands[::-1], band_tints(mark.colour, len(fan.bands))[::-1], strict=True):
        low, high = np.broadcast_to(band.low, drawn.shape), np.broadcast_to(band.high, drawn.shape)
        name, known = mark.label(band.label), np.isfinite(low + high)
        if mark.outline:
            edge = {"mode": "lines", "line": stroke(mark.colour, 2 * scale, "dot")}
            traces += [_trace(axes, drawn, side, name) | edge for side in (low, high)]
            break
        around = _trace(axes, np.r_[drawn[known], drawn[known][::-1]], np.r_[high[known], low[known][::-1]], name)
        traces.append(around | {"mode": "lines", "line": {"width": 0}, "fill": "toself", "fillcolor": fill})
    line = {"mode": "lines", "line": stroke(mark.colour, 2.2 * scale)}
    return [*traces, _trace(axes, drawn, np.broadcast_to(fan.median, drawn.shape), mark.label("median")) | line]


def _heat_map(axes: Axes, heat: HeatMap) -> Json:
    colours, positions = heat_colours(heat), axes.x.place(heat.x)
    gap = 2 if len(positions) <= 48 else 0
    ticks, labels = axes.y.ticks(4)
    return {
        "type": "heatmap",
        # The cells' edges, which also give a single cell its width.
        "x": coordinates(axes.x, np.r_[axes.x.low, (positions[1:] + positions[:-1]) / 2, axes.x.high]),
        "y": list(range(len(heat.rows))),
        "z": _values(heat.values),
        "zmin": axes.y.low,
        "zmax": axes.y.high,
        "colorscale": [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)],
        "colorbar": {"tickvals": ticks.tolist(), "ticktext": labels, "tickfont": {"color": MUTED}},
        "xgap": gap,
        "ygap": 2 if len(heat.rows) <= 30 else 0,
        "text": [[f"{plain(row)}, {plain(axes.x.label(at))}" for at in positions] for row in heat.rows]
        if gap
        else [[plain(row)] * len(positions) for row in heat.rows],
        "hovertemplate": f"%{{text}}{'' if gap else ', %{x}'}: <b>%{{z:{value_format(axes)}}}</b><extra></extra>",
        "hoverongaps": False,
    }
