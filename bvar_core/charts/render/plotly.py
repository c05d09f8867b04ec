"""A chart on screen: a Plotly figure as plain JSON. The title, sentence and source are the page's to show."""

import numpy as np

from bvar_core.charts.description.chart import Chart, HeatMap
from bvar_core.charts.description.style import GRID, INK, MUTED, RULE
from bvar_core.charts.render.axes import YEARS_WITH_PERIODS
from bvar_core.charts.render.labels import end_labels, labels_of
from bvar_core.charts.render.layout import Cell, Grid
from bvar_core.charts.render.legend import in_rows, legend_of, span_colour
from bvar_core.charts.render.plotly_hover import hover_traces
from bvar_core.charts.render.plotly_traces import (
    Json,
    coordinates,
    legend_trace,
    plain,
    stroke,
    traces_of,
    value_format,
)
from bvar_core.formatting import separators

FONT = "Inter, 'Segoe UI', system-ui, -apple-system, 'Helvetica Neue', Arial, sans-serif"
# No button may send a chart to Plotly's cloud.
PLOTLY_CONFIG = {"displayModeBar": False, "displaylogo": False, "showSendToCloud": False, "showTips": False}
_FONT_SIZE = 13
# Screen faces are wider than Arial, which the layout reckons with.
_WIDER = 1.08
_KEY_PIXELS = 46
# A row of the legend that overflows in a wide face would wrap over the axis.
_LEGEND_SHARE = 0.88
_LEGEND = {
    "orientation": "h",
    "x": 0,
    "xref": "container",
    "yref": "container",
    "yanchor": "bottom",
    "bgcolor": "rgba(0,0,0,0)",
    "traceorder": "normal",
    "itemclick": False,
    "itemdoubleclick": False,
}
_PERIOD_FORMATS = {1: "%Y", 4: "%YQ%q", 12: "%Y-%m"}


def to_plotly(chart: Chart, *, width: int = 960, height: int | None = None, scale: float = 1.0) -> Json:
    """`width` is the least the figure is expected to get; it fills whatever it is given. `scale` enlarges the type."""
    grid, keys = Grid(chart, width, _FONT_SIZE * scale * _WIDER), legend_of(chart)
    font, margins = grid.font / _WIDER, grid.margins
    rows, row_height = in_rows(keys, _LEGEND_SHARE * width / grid.font, _KEY_PIXELS / grid.font), 1.3 * font + 6
    legend = len(rows) * row_height + 6 * bool(keys)
    height = round(
        max(height or grid.height_for(_natural_height(grid) * scale) + legend, grid.height_for(font) + legend)
    )
    layout: Json = _layout(font) | {"height": height, "showlegend": bool(keys)}
    layout["margin"] = {"l": margins.left, "r": margins.right, "t": margins.top, "b": margins.bottom + legend}
    inner = width - margins.left - margins.right, height - legend - margins.top - margins.bottom
    data = []
    for index, cell in enumerate(grid.cells(-margins.left, -margins.top, height - legend)):
        x, y = (f"{letter}{index + 1 if index else ''}" for letter in "xy")
        across = np.clip([cell.box.left / inner[0], cell.box.right / inner[0]], 0, 1).tolist()
        up = np.clip([1 - cell.box.bottom / inner[1], 1 - cell.box.top / inner[1]], 0, 1).tolist()
        layout[f"xaxis{x[1:]}"] = _x_axis(cell) | {"domain": across, "anchor": y}
        layout[f"yaxis{y[1:]}"] = _y_axis(cell) | {"domain": up, "anchor": x}
        layout["shapes"] += [shape | {"xref": x, "yref": y} for shape in _shapes(cell)]
        layout["annotations"] += [note | {"xref": x, "yref": y} for note in _notes(cell) + _last_values(cell)]
        layout["annotations"] += [note | {"xref": f"{x} domain", "yref": f"{y} domain"} for note in _heading(cell)]
        for trace in traces_of(cell, scale**0.7) + hover_traces(cell.axes):
            if trace["type"] == "heatmap":
                layout["hovermode"] = "closest"
                _fit_heat_map(trace, cell, across[1], up)
            data.append(trace | {"xaxis": x, "yaxis": y})
    # A legend for each row: one that wraps by itself takes columns as wide as its longest name, and far more height.
    for index, row in enumerate(rows):
        name = f"legend{index + 1 if index else ''}"
        layout[name] = _LEGEND | {"y": (len(rows) - 1 - index) * row_height / height}
        data += [legend_trace(key, scale**0.7) | {"legend": name} for key in row]
    return {"data": data, "layout": layout}


def _layout(font: float) -> Json:
    hover = {"bgcolor": "#ffffff", "bordercolor": RULE, "font": {"size": font, "color": INK}, "align": "left"}
    return {
        "template": {},
        "font": {"family": FONT, "size": font, "color": INK},
        "paper_bgcolor": "#ffffff",
        "plot_bgcolor": "#ffffff",
        "separators": separators(),
        "barmode": "overlay",
        "hovermode": "x unified",
        "hoverdistance": 80,
        "hoverlabel": hover,
        "shapes": [],
        "annotations": [],
    }


def _natural_height(grid: Grid) -> float:
    rows = max((len(heat.rows) for axes in grid.every for heat in axes.panel.of(HeatMap)), default=0)
    if rows:
        # 38 pixels hold a row's label in two lines.
        return max(min(38 * rows, 380), 17 * rows, 90)
    return 160 if grid.rows > 1 else 300 if grid.columns == 1 else 240


def _x_axis(cell: Cell) -> Json:
    x, panel = cell.axes.x, cell.axes.panel
    axis = {
        "type": "date" if x.freq else "linear",
        "range": coordinates(x, [x.low, x.high]),
        "title": {"text": plain(panel.x_label), "standoff": 6, "font": {"size": cell.font / _WIDER, "color": MUTED}},
        "showgrid": False,
        "zeroline": False,
        "showline": not panel.of(HeatMap),
        "linecolor": RULE,
        "ticks": "outside",
        "tickcolor": RULE,
        "tickfont": {"color": MUTED},
        "tickangle": 0,
        "spikecolor": RULE,
        "spikethickness": -1,
        "spikedash": "solid",
        "hoverformat": _PERIOD_FORMATS[x.per_year] if x.freq else ",d" if x.whole else ",.4~r",
        "fixedrange": True,
    }
    positions, labels = cell.x_ticks()
    if x.freq and x.years > YEARS_WITH_PERIODS:
        # Long enough to be worth zooming into, so the ticks must follow.
        formats = [
            {"dtickrange": [None, "M6"], "value": _PERIOD_FORMATS[x.per_year]},
            {"dtickrange": ["M7", None], "value": "%Y"},
        ]
        return axis | {"fixedrange": False, "nticks": len(positions) + 2, "tickformatstops": formats}
    texts = ["<br>".join(map(plain, lines)) for lines in labels]
    return axis | {"tickvals": coordinates(x, positions), "ticktext": texts}


def _y_axis(cell: Cell) -> Json:
    (positions, labels), axes = cell.y_ticks(), cell.axes
    axis = {"type": "linear", "zeroline": False, "fixedrange": True, "tickfont": {"color": MUTED}}
    axis |= {
        "ticklabelstandoff": 5,
        "tickvals": np.asarray(positions).tolist(),
        "ticktext": [plain(label).replace("\n", "<br>") for label in labels],
    }
    for heat in axes.panel.of(HeatMap):
        return axis | {"range": [len(heat.rows) - 0.5, -0.5], "showgrid": False}
    return axis | {"range": [axes.y.low, axes.y.high], "gridcolor": GRID, "visible": not axes.panel.hide_y}


def _shapes(cell: Cell) -> list[Json]:
    axes = cell.axes

    def between(left: float, right: float, bottom: float, top: float) -> Json:
        x0, x1 = coordinates(axes.x, [left, right])
        return {"x0": x0, "x1": x1, "y0": bottom, "y1": top}

    shapes = [
        between(*axes.corners(span))
        | {"type": "rect", "fillcolor": span_colour(span), "line": {"width": 0}, "layer": "below"}
        for span in axes.visible_spans()
    ]
    if axes.crosses_zero:
        shapes.append(
            between(axes.x.low, axes.x.high, 0, 0) | {"type": "line", "line": stroke(RULE, 1), "opacity": 0.8}
        )
    return shapes


def _heading(cell: Cell) -> list[Json]:
    lines = [f"<b>{plain(line)}</b>" for line in cell.title]
    lines += [f'<span style="color:{MUTED}">{plain(line)}</span>' for line in cell.unit]
    corner = {
        "x": 0,
        "y": 1,
        "xanchor": "left",
        "yanchor": "bottom",
        "xshift": 1 - cell.margins.left,
        "yshift": 0.5 * cell.font,
    }
    return [corner | {"text": "<br>".join(lines), "align": "left", "showarrow": False}] if lines else []


def _notes(cell: Cell) -> list[Json]:
    return [
        {
            "text": plain(label.text),
            "x": coordinates(cell.axes.x, [label.position])[0],
            "y": label.value,
            "xanchor": "left" if label.rightward else "right",
            "xshift": 4 if label.rightward else -4,
            "yanchor": "top" if label.downward else "bottom",
            "showarrow": False,
            "font": {"size": 0.84 * cell.font, "color": MUTED},
        }
        for label in labels_of(cell)
    ]


def _last_values(cell: Cell) -> list[Json]:
    return [
        {
            "text": f"<b>{plain(end.text)}</b>",
            "x": coordinates(cell.axes.x, [end.position])[0],
            "y": end.value,
            "xanchor": "left",
            "xshift": box.left - cell.across(end.position),
            "yshift": cell.down(end.value) - box.top - box.height / 2,
            "borderpad": 0,
            "bgcolor": "#ffffff" if end.on_a_fan else "rgba(0,0,0,0)",
            "showarrow": False,
            "font": {"color": end.colour},
        }
        for end, box in end_labels(cell)
    ]


def _fit_heat_map(trace: Json, cell: Cell, right: float, up: list[float]) -> None:
    trace["colorbar"] |= {"x": right, "y": up[1], "yanchor": "top", "ypad": 2, "len": up[1] - up[0]}
    trace["colorbar"] |= {"thickness": 10, "outlinewidth": 0}
    if cell.axes.labels_fit(cell.axes.panel.of(HeatMap)[0], cell.characters):
        trace |= {"texttemplate": f"%{{z:{value_format(cell.axes)}}}", "textfont": {"size": 0.85 * cell.font}}
