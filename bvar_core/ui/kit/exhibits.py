"""The card that shows an exhibit: its chart or table, its sentence, and the buttons to pin and download it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import flask
from dash import State, dcc, html, set_props
from dash.development.base_component import Component

from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.render.paging import groups
from bvar_core.charts.render.plotly import PLOTLY_CONFIG, to_plotly
from bvar_core.charts.render.text import length
from bvar_core.ui import catalogue
from bvar_core.ui.kit import notices
from bvar_core.ui.kit.actions import action, download
from bvar_core.ui.kit.blocks import aria, card, menu, scrolling, unbroken
from bvar_core.ui.kit.feedback import guarded, toast
from bvar_core.ui.kit.page import Page
from bvar_core.ui.kit.saving.slides import keep
from bvar_core.ui.server_state import current_workspace
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.briefings import pin, pins_of

PINNING_TO = "pinning-to"
"""A store with the id of the briefing that this browser's pins go to."""

# Pixels that the charts cannot have: the navigation with the margins, the settings, and what lies above and below.
_BESIDE, _PANEL, _AROUND = 300, 290, 330
_AROUND_NEXT, _LOWEST = 130, 250
_WIDEST_PAGE, _NARROWEST_PANEL = 1900, 220
_WINDOW_WIDTHS, _WINDOW_HEIGHTS = (900, 2200), (600, 1000)
# In pixels, for 12-pixel type in a face wider than Arial.
_CLOSE_TYPE, _CLOSE_PADDING, _LEAST_FOR_NAMES = 13.7, 6, 90
_MOST_SPACED = 6


def measure(page: Page, width: float, height: float) -> None:
    """Note the page being drawn and the browser window's size, which this request's charts are fitted to."""
    flask.g.page = page
    flask.g.window = sorted([*_WINDOW_WIDTHS, int(width)])[1], sorted([*_WINDOW_HEIGHTS, int(height)])[1]


def _room() -> tuple[int, int]:
    page, (width, height) = flask.g.get("page"), flask.g.get("window", (1280, 720))
    is_narrowed = page is None or (page.panel and not page.is_wide)
    return min(width, _WIDEST_PAGE) - _BESIDE - (_PANEL if is_narrowed else 0), height - _AROUND


def exhibit(name: str, /, **parameters: Any) -> Component:
    return guarded(lambda: _card(name, parameters, 1))


def half_exhibit(name: str, /, **parameters: Any) -> Component:
    """An exhibit for one of two `columns`."""
    return guarded(lambda: _card(name, parameters, 2))


def low_exhibit(name: str, /, **parameters: Any) -> Component:
    """An exhibit that shares the window's height with another."""
    return guarded(lambda: _card(name, parameters, 1, low=True))


def _card(name: str, parameters: dict[str, Any], abreast: int, *, low: bool = False) -> Component:

    workspace = current_workspace()
    drawn = catalogue.draw(workspace, name, parameters)
    called: dict[str, Any] = {"name": name, "parameters": parameters}
    formats = [
        _save.menu_item("PNG picture", kind="png", **called),
        _save.menu_item("SVG drawing", kind="svg", **called),
    ]
    tools = [
        _pin.icon_button(f"Pin '{drawn.title}' to the briefing", "pin", **called),
        menu(f"Download '{drawn.title}'", formats, picture="download"),
    ]
    return exhibit_card(drawn, parameters, abreast=abreast, low=low, tools=tools)


def exhibit_card(
    drawn: Chart | Table,
    parameters: Mapping[str, Any],
    *,
    abreast: int = 1,
    low: bool = False,
    tools: Sequence[Any] = (),
    title: Any = None,
    sentence: Any = None,
) -> Component:
    said = notices.traced(current_workspace(), drawn, parameters)
    body = numbers(drawn, _room()[0] // abreast) if isinstance(drawn, Table) else graph(drawn, abreast=abreast, low=low)
    return card(
        drawn.title if title is None else title,
        notices.above_exhibit(said),
        body,
        html.P(sentence or unbroken(drawn.sentence), className="sentence") if sentence or drawn.sentence else None,
        notices.caution(said),
        html.P(unbroken(drawn.source), className="source") if drawn.source else None,
        help=drawn.subtitle,
        tools=tools,
        look="exhibit",
    )


def graph(chart: Chart, *, abreast: int = 1, low: bool = False) -> Component:

    full_width, full_height = _room()
    width = max(full_width // abreast - 28 * (abreast - 1), 380)
    # A page can scroll, so it takes more rows than a slide would.
    if chart.grid[1] > (fitting := max(width // _NARROWEST_PANEL, 3)):
        chart = replace(chart, columns=2 if len(chart.panels) == 4 else fitting)
    figure = to_plotly(chart, width=width)
    room = min(full_height, width * (0.45 if len(chart.panels) == 1 else 0.55))
    if low:
        figure = to_plotly(chart, width=width, height=max((full_height - _AROUND_NEXT) // 2, _LOWEST))
    elif abreast == 1 and figure["layout"]["height"] < room and (len(chart.panels) == 1 or chart.grid[0] > 1):
        figure = to_plotly(chart, width=width, height=round(room))
    config: Any = PLOTLY_CONFIG
    plot = dcc.Graph(figure=figure, config=config, responsive=True, style={"height": figure["layout"]["height"]})
    return html.Div(plot, role="figure", **aria(chart.title))


def numbers(table: Table, room: float = math.inf) -> Component:
    """Many columns of written figures are set closely, and in blocks under one another if `room` is too narrow."""
    rows, stub = table.text_rows(), table.stub
    if len(table.columns) - stub <= _MOST_SPACED or not table.columns[-1].figures:
        return scrolling(_block(table, rows, range(len(table.columns)), "numbers"), table.title)
    widths = [
        _CLOSE_PADDING + _CLOSE_TYPE * max(map(length, [*column.name.split(), *(row[index] for row in rows)]))
        for index, column in enumerate(table.columns)
    ]
    parts = groups(widths[stub:], room - sum(min(width, _LEAST_FOR_NAMES) for width in widths[:stub]))
    blocks = [_block(table, rows, [*range(stub), *(stub + each for each in part)], "numbers close") for part in parts]
    return scrolling(html.Div(blocks), table.title)


def _block(table: Table, rows: list[list[str]], shown: Sequence[int], look: str) -> Component:
    looks, stub = {index: "figure" if table.is_numeric(index) else None for index in shown}, table.stub
    head = [html.Th(unbroken(table.columns[index].name), scope="col", className=looks[index]) for index in shown]
    body = []
    for entry in table.entries:
        # A name runs down over the rows that continue it.
        spanning = [index for index in range(stub) if entry[1:] and not any(rows[row][index] for row in entry[1:])]
        for row in entry:
            cells = [
                html.Td(
                    unbroken(rows[row][index]),
                    className=looks[index],
                    rowSpan=len(entry) if index in spanning else None,
                )
                for index in shown
                if row == entry[0] or index not in spanning
            ]
            body.append(html.Tr(cells, className=None if row == entry[0] else "continued"))
    return html.Table([html.Thead(html.Tr(head)), html.Tbody(body)], className=look)


@action(State(PINNING_TO, "data"))
def _pin(workspace: Workspace, briefing: str | None, *, name: str, parameters: dict[str, Any]) -> None:

    pinned = pin(workspace, name, parameters, briefing if workspace.has(briefing, "briefing") else None)
    keep(workspace, pinned, pins_of(pinned)[-1:])
    set_props(PINNING_TO, {"data": pinned.id})
    toast(f"Pinned to '{pinned.name}'.")


@action()
def _save(workspace: Workspace, *, name: str, parameters: dict[str, Any], kind: Any) -> None:
    # Matplotlib takes half a second to import, and most sessions never print.
    from bvar_core.charts.render.printing import to_image

    drawn = catalogue.draw(workspace, name, parameters)
    download(to_image(drawn, kind), f"{drawn.title[:80]}.{kind}")
