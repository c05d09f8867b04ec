"""A chart on screen: a Plotly figure as plain JSON. The title, sentence and source are the page's to show."""

from dataclasses import dataclass

import numpy as np

from bvar_core.charts.axes import YEARS_WITH_PERIODS, Axes, axes_of
from bvar_core.charts.description import Chart, HeatMap
from bvar_core.charts.legend import legend_of, span_colour, wrap
from bvar_core.charts.plotly_traces import Json, coordinates, legend_trace, plain, stroke, traces_of, value_format
from bvar_core.charts.style import GRID, INK, MUTED, RULE
from bvar_core.forecast.wording import separators

FONT = "Inter, 'Segoe UI', system-ui, -apple-system, 'Helvetica Neue', Arial, sans-serif"
# No button may send a chart to Plotly's cloud.
PLOTLY_CONFIG = {"displayModeBar": False, "displaylogo": False, "showSendToCloud": False, "showTips": False}
_FONT_SIZE = 13
_CHARACTER = 0.6
"""The width of a character, in font sizes."""
_PERIOD_FORMATS = {1: "%Y", 4: "%YQ%q", 12: "%Y-%m"}
_ROW_LABEL = 34


@dataclass(frozen=True)
class _Cell:
    """Where one panel lies; sizes in pixels."""

    suffix: str
    x_domain: tuple[float, float]
    y_domain: tuple[float, float]
    width: float
    height: float
    font: float
    gutter: float

    @property
    def characters(self) -> float:
        return self.width / (_CHARACTER * self.font)


def to_plotly(chart: Chart, *, width: int = 960, height: int | None = None, scale: float = 1.0) -> Json:
    """`width` is the least the figure is expected to get; it fills whatever it is given. `scale` enlarges the type."""
    (rows, columns), every = chart.grid, axes_of(chart)
    font, keys = _FONT_SIZE * scale * (0.92 if columns > 2 else 1), legend_of(chart)
    gutter = _CHARACTER * font * (max(map(_label_length, every)) + 1.5)
    right = font * (5 if any(axes.panel.of(HeatMap) for axes in every) else 2)
    between = gutter + right + 0.4 * font
    inner_width = width - gutter - right
    panel_width = max((inner_width - between * (columns - 1)) / columns, 4 * font)
    headings = [_heading(axes, (panel_width + gutter) / (_CHARACTER * font)) for axes in every]
    above = font * (1.35 * max(map(len, headings)) + 1)
    below = font * (2.4 + 1.6 * any(p.x_label for p in chart.panels) + 1.3 * any(a.x.categories for a in every))
    legend = font * 1.6 * np.ceil(sum(_CHARACTER * font * len(key.name) + 48 for key in keys) / width) + 6
    height = height or round(rows * (_natural_height(every, rows, columns) * scale + above + below) + legend)
    inner_height = max(height - above - below - legend, rows * (2 * font + above + below))
    panel_height = (inner_height - (above + below) * (rows - 1)) / rows

    layout = _layout(font) | {"height": height, "showlegend": bool(keys)}
    layout["margin"] = {"l": gutter, "r": right, "t": above, "b": below}
    data = []
    for index, (axes, heading) in enumerate(zip(every, headings, strict=True)):
        left = index % columns * (panel_width + between) / inner_width
        top = 1 - index // columns * (panel_height + above + below) / inner_height
        domains = (left, min(left + panel_width / inner_width, 1)), (max(top - panel_height / inner_height, 0), top)
        cell = _Cell(str(index + 1) if index else "", *domains, panel_width, panel_height, font, gutter)
        layout[f"xaxis{cell.suffix}"], layout[f"yaxis{cell.suffix}"] = _x_axis(axes, cell), _y_axis(axes, cell)
        layout["shapes"] += _shapes(axes, cell)
        layout["annotations"] += _annotations(axes, cell, heading)
        data += [_placed(trace, axes, cell) for trace in traces_of(axes, scale**0.7)]
    if any(trace["type"] == "heatmap" for trace in data):
        layout["hovermode"] = "closest"
    return {"data": data + [legend_trace(key, scale**0.7) for key in keys], "layout": layout}


def _layout(font: float) -> Json:
    return {
        "template": {},
        "font": {"family": FONT, "size": font, "color": INK},
        "paper_bgcolor": "#ffffff",
        "plot_bgcolor": "#ffffff",
        "separators": separators(),
        "barmode": "overlay",
        "hovermode": "x unified",
        "hoverdistance": 1,
        "hoverlabel": {
            "bgcolor": "#ffffff",
            "bordercolor": RULE,
            "font": {"size": font, "color": INK},
            "align": "left",
        },
        "legend": {
            "orientation": "h",
            "traceorder": "normal",
            "x": 0,
            "xref": "container",
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "itemdoubleclick": False,
        },
        "shapes": [],
        "annotations": [],
    }


def _natural_height(every: list[Axes], rows: int, columns: int) -> float:
    heat_rows = [len(heat.rows) for axes in every for heat in axes.panel.of(HeatMap)]
    if heat_rows:
        return max(min(36 * max(heat_rows), 300), 17 * max(heat_rows), 90)
    return 170 if rows > 1 else 320 if columns == 1 else 250


def _label_length(axes: Axes) -> int:
    for heat in axes.panel.of(HeatMap):
        return min(max(map(len, heat.rows), default=0), _ROW_LABEL)
    return 1 if axes.panel.hide_y else max(map(len, axes.y.ticks(8)[1]))


def _heading(axes: Axes, characters: float) -> list[str]:
    title, unit = axes.panel.title, axes.panel.unit
    lines = [f"<b>{plain(line)}</b>" for line in wrap(title, characters)]
    units = [f'<span style="color:{MUTED}">{plain(line)}</span>' for line in wrap(unit, characters * 1.1, 1)]
    return ["  ".join(lines + units)] if lines and len(title + unit) + 2 <= characters else lines + units


def _x_axis(axes: Axes, cell: _Cell) -> Json:
    x = axes.x
    axis = {
        "type": "date" if x.freq else "linear",
        "domain": cell.x_domain,
        "anchor": f"y{cell.suffix}",
        "range": coordinates(x, [x.low, x.high]),
        "title": {"text": plain(axes.panel.x_label), "standoff": 6, "font": {"size": cell.font, "color": MUTED}},
        "showgrid": False,
        "zeroline": False,
        "showline": not axes.panel.of(HeatMap),
        "linecolor": RULE,
        "ticks": "outside",
        "tickcolor": RULE,
        "tickfont": {"color": MUTED},
        "tickangle": 0,
        "spikecolor": RULE,
        "spikethickness": -1,
        "spikedash": "solid",
        "hoverformat": _PERIOD_FORMATS[x.per_year] if x.freq else ",.4~r" if not x.whole else ",d",
        "fixedrange": True,
    }
    positions, labels = x.ticks(cell.characters)
    if x.categories:
        room = cell.characters / len(labels)
        labels = ["<br>".join(map(plain, wrap(label, room))) for label in labels]
    elif x.freq and x.years > YEARS_WITH_PERIODS:
        # Long enough to be worth zooming into, so the ticks must follow.
        return axis | {
            "fixedrange": False,
            "nticks": len(positions) + 2,
            "tickformatstops": _zoomed_formats(x.per_year),
        }
    return axis | {"tickvals": coordinates(x, positions), "ticktext": labels}


def _zoomed_formats(per_year: int) -> list[Json]:
    return [
        {"dtickrange": [None, "M6"], "value": _PERIOD_FORMATS[per_year]},
        {"dtickrange": ["M12", None], "value": "%Y"},
    ]


def _y_axis(axes: Axes, cell: _Cell) -> Json:
    axis = {"domain": cell.y_domain, "anchor": f"x{cell.suffix}", "zeroline": False, "fixedrange": True}
    axis |= {"type": "linear", "tickfont": {"color": MUTED}, "ticklabelstandoff": 5}
    for heat in axes.panel.of(HeatMap):
        step = int(np.ceil(len(heat.rows) * 1.15 * cell.font / cell.height))
        labels = [plain("".join(wrap(row, _ROW_LABEL, 1))) for row in heat.rows[::step]]
        ticks = {"tickvals": list(range(0, len(heat.rows), step)), "ticktext": labels}
        return axis | ticks | {"range": [len(heat.rows) - 0.5, -0.5], "showgrid": False}
    positions, labels = axes.y.ticks(min(cell.height / (2 * cell.font), 9))
    axis |= {"range": [axes.y.low, axes.y.high], "tickvals": positions.tolist(), "ticktext": labels}
    return axis | {"gridcolor": GRID, "visible": not axes.panel.hide_y}


def _shapes(axes: Axes, cell: _Cell) -> list[Json]:
    def shape(across: tuple[float, float], up: tuple[float, float]) -> Json:
        x0, x1 = coordinates(axes.x, list(across))
        return {"xref": f"x{cell.suffix}", "yref": f"y{cell.suffix}", "x0": x0, "x1": x1, "y0": up[0], "y1": up[1]}

    width, height = (axes.x.low, axes.x.high), (axes.y.low, axes.y.high)
    shapes = [
        (shape(width, axes.y.extent(span)) if span.horizontal else shape(axes.x.extent(span), height))
        | {"type": "rect", "fillcolor": span_colour(span), "line": {"width": 0}, "layer": "below"}
        for span in axes.visible_spans()
    ]
    if axes.crosses_zero:
        shapes.append(shape(width, (0, 0)) | {"type": "line", "line": stroke(RULE, 1), "opacity": 0.8})
    return shapes


def _annotations(axes: Axes, cell: _Cell, heading: list[str]) -> list[Json]:
    def note(text: str, x: float, y: float, **settings: object) -> Json:
        place = {"xref": f"x{cell.suffix}", "yref": f"y{cell.suffix}", "x": coordinates(axes.x, [x])[0], "y": y}
        font = {"size": 0.88 * cell.font, "color": MUTED}
        return place | {"text": plain(text), "showarrow": False, "font": font} | settings

    corner = {"xref": f"x{cell.suffix} domain", "yref": f"y{cell.suffix} domain", "x": 0, "y": 1, "showarrow": False}
    corner |= {"xanchor": "left", "yanchor": "bottom", "align": "left", "xshift": 2 - cell.gutter, "yshift": 6}
    notes = [corner | {"text": "<br>".join(heading)}] if heading else []
    for name, x, y in axes.span_labels(cell.characters):
        notes.append(note(name, x, y, xanchor="left", yanchor="top", xshift=3))
    for peak in axes.clipped():
        sides = {"xanchor": "left" if peak.text_on_right else "right", "yanchor": "top" if peak.above else "bottom"}
        notes.append(note(peak.text, peak.position, peak.edge, xshift=5 if peak.text_on_right else -5, **sides))
    return notes


def _placed(trace: Json, axes: Axes, cell: _Cell) -> Json:
    trace |= {"xaxis": f"x{cell.suffix}", "yaxis": f"y{cell.suffix}"}
    for heat in axes.panel.of(HeatMap):
        if trace["type"] != "heatmap":
            break
        trace["colorbar"] |= {"x": cell.x_domain[1], "y": cell.y_domain[1], "yanchor": "top", "ypad": 2}
        trace["colorbar"] |= {"len": cell.y_domain[1] - cell.y_domain[0], "thickness": 10, "outlinewidth": 0}
        if axes.labels_fit(heat, cell.characters):
            trace["texttemplate"] = f"%{{z:{value_format(axes)}}}"
            trace["textfont"] = {"size": 0.9 * cell.font}
    return trace
