"""One pin of a briefing as a slide that fills the window. assets/briefing.js turns the pages."""

from dataclasses import replace
from typing import Any

import flask
from dash import dcc, html
from dash.development.base_component import Component

from bvar_core.charts import Chart, Table
from bvar_core.charts.description.chart import Text
from bvar_core.charts.description.style import current_style
from bvar_core.charts.render.plotly import PLOTLY_CONFIG, to_plotly
from bvar_core.charts.render.text import wrap
from bvar_core.reports.board import plainly, without_workings
from bvar_core.ui import kit
from bvar_core.ui.kit import notices
from bvar_core.ui.kit.saving import slides
from bvar_core.workspace import Item
from bvar_core.workspace.items.briefings import Pin

_DESIGNED_FOR = (1280, 720)


def slide(page: kit.Page, briefing: Item, pins: list[Pin], number: int) -> Component:
    """`number` counts from 1."""
    style, pin = current_style(), pins[number - 1]
    logo = html.Img(src=f"data:image/png;base64,{style.logo}", alt="") if style.logo else None
    turning = [
        _button("Previous slide", "next", "back", disabled=number == 1),
        html.Span(f"{number} / {len(pins)}", role="status"),
        _button("Next slide", "next", "forward", disabled=number == len(pins)),
        _button("Stop presenting", "close", "stop"),
    ]
    counted: dict[str, Any] = {"data-slides": len(pins)}
    return html.Div(
        [
            html.Div([html.Span(style.marking, className="slide-marking"), logo], className="slide-top"),
            kit.guarded(lambda: _content(page, slides.show(page.workspace, briefing, pin))),
            html.Div(turning, className="slide-turning"),
        ],
        className="presenting",
        **counted,
    )


def _button(label: str, picture: str, move: str, *, disabled: bool = False) -> Component:
    props: dict[str, Any] = {"data-present": move} | kit.aria(label)
    return html.Button(kit.icon(picture), className="icon-button", title=label, disabled=disabled, **props)


def points(text: Text) -> Component:
    if len(text.points) == 1:
        return html.P(text.points[0], className="points")
    return html.Ul([html.Li(point) for point in text.points], className="points")


def _words(text: Text, unit: float) -> Component:
    def fits(size: int) -> bool:
        return sum(1.3 * len(wrap(point, 1100 / size)) + 0.7 for point in text.points) * size < 540

    size = next(filter(fits, (29, 26, 23, 20, 17)), 14)
    body = html.Div(points(text), className="slide-body", style={"fontSize": size * unit}, tabIndex=0)
    return html.Div([html.H2(text.title, style={"fontSize": 32 * unit}), body], className="slide")


def _content(page: kit.Page, shown: slides.Shown) -> Component:
    drawn, note = shown.slide.exhibit, shown.slide.note
    width, height = flask.g.get("window", _DESIGNED_FOR)
    unit = min(width / _DESIGNED_FOR[0], height / _DESIGNED_FOR[1])
    if isinstance(drawn, Text):
        return _words(drawn, unit)
    whole = notices.traced(page.workspace, drawn, shown.pin.parameters if shown.live else {})
    traced = [replace(each, notice=plain) for each in whole if (plain := plainly(each.notice))]
    serious = notices.at_level(traced, "serious")
    said = [drawn.sentence, note, notices.caution_line(traced), *(each.text for each in serious)]
    length = len(" ".join(said))
    size = 21 if length < 220 else 17 if length < 500 else 14
    # A banner's frame and button take about a line.
    lines = len(serious) + sum(len(wrap(text, 1100 / size)) for text in said)
    title = 32 if len(drawn.title) < 60 else 27
    around = 150 + 30 * bool(drawn.subtitle)
    room = height - unit * (
        around
        + 1.3 * title * len(wrap(drawn.title, (950 if current_style().logo else 1050) / title))
        + 1.35 * size * lines
    )
    texts = [
        html.P(drawn.sentence, className="sentence"),
        html.P(note, className="slide-note"),
        notices.caution(traced),
    ]
    body = _table(drawn, room, width, unit) if isinstance(drawn, Table) else _chart(drawn, room, width, unit)
    return html.Div(
        [
            html.H2(drawn.title, style={"fontSize": title * unit}),
            html.P(drawn.subtitle, className="slide-subtitle") if drawn.subtitle else None,
            notices.banner(page, serious),
            body,
            html.Div(texts, style={"fontSize": size * unit}),
            html.P(without_workings(drawn).source, className="source"),
        ],
        className="slide",
    )


def _chart(chart: Chart, height: float, width: float, unit: float) -> Component:
    rows, columns = chart.grid
    scale = unit * (1.55 if len(chart.panels) == 1 else 1.25 if rows <= 2 and columns <= 3 else 1.1)
    height = max(height, 125 * rows * unit)
    figure = to_plotly(chart, width=round(0.93 * width), height=round(height), scale=scale)
    config: Any = PLOTLY_CONFIG
    filling = {"height": "100%", "minHeight": 125 * rows * unit}
    graph = dcc.Graph(figure=figure, config=config, responsive=True, style=filling)
    return html.Div(graph, className="slide-body", role="figure", tabIndex=0, **kit.aria(chart.title))


def _table(table: Table, height: float, width: float, unit: float) -> Component:
    """As large as lets it all be seen, down to a size where it scrolls instead."""
    columns = zip(*table.text_rows(), strict=True)
    across = sum(0.62 * min(max(map(len, column)), 40) + 1.6 for column in columns) or 1
    size = min(height / (1.75 * (len(table.rows) + 1.8)), 0.9 * width / across, 26 * unit)
    return html.Div(kit.numbers(table), className="slide-body", style={"fontSize": max(size, 14 * unit)})
