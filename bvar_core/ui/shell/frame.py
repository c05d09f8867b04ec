"""The frame around every page, and the one callback that draws a page from the address."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, Output, dcc, html, set_props
from dash.development.base_component import Component

from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback, clientside_callback
from bvar_core.ui.kit import notices
from bvar_core.ui.kit.actions import CLICKED, DIALOG, DOWNLOAD
from bvar_core.ui.kit.exhibits import PINNING_TO, measure
from bvar_core.ui.kit.feedback import TOASTS
from bvar_core.ui.kit.page import Layout, Page, RunNotReady
from bvar_core.ui.navigation import ADDRESS, GO, PAGES, href
from bvar_core.ui.server_state import current_workspace
from bvar_core.ui.shell import header
from bvar_core.ui.shell.welcome import waiting_for_run

_HOME = "/fans"
_UNANSWERED = "Fanlight is not answering. Check that it is running, then reload this page. Your saved work is safe."
_FONT = "Inter, 'Segoe UI Variable Text', 'Segoe UI', system-ui, -apple-system, Roboto, 'Helvetica Neue', sans-serif"
_BLUES = ["#e9f0f7", "#d5e2ef", "#afc8e0", "#85abd0", "#5f90c0", "#3a70a6", "#1d4f80", "#173a5e", "#12304f", "#0d253d"]
_THEME: Any = {
    "fontFamily": _FONT,
    "black": "#17222f",
    "colors": {"brand": _BLUES},
    "primaryColor": "brand",
    "defaultRadius": 6,
    "cursorType": "pointer",
    "respectReducedMotion": True,
}


def layout() -> Component:
    logo = html.Img(src=dash.get_asset_url("logo.svg"), alt="", width=26, height=26)
    top = [dcc.Link([logo, "Fanlight"], href=href("/"), className="brand"), *header.layout()]
    closing: Any = kit.aria("Close")
    return dmc.MantineProvider(
        [
            html.Header([html.A("Skip to the page", href="#page", className="skip"), *top], className="top"),
            html.Nav(id="pages", className="side", **kit.aria("Pages")),
            html.Main(id="page", tabIndex=-1),
            html.Div(kit.notice(_UNANSWERED, tone="warning"), className="connection"),
            dmc.Modal(id=DIALOG, centered=True, closeButtonProps=closing, size=520),
            dmc.NotificationContainer(id=TOASTS, position="bottom-right", limit=3),
            dcc.Download(id=DOWNLOAD),
            dcc.Store(id=PINNING_TO, storage_type="local"),
            *(dcc.Store(id=name) for name in (ADDRESS, CLICKED, GO, "shown")),
        ],
        theme=_THEME,
        forceColorScheme="light",
    )


clientside_callback(ClientsideFunction("fanlight", "address"), Output(ADDRESS, "data"), Input("page", "id"))
clientside_callback(ClientsideFunction("fanlight", "go"), Input(GO, "data"), prevent_initial_call=True)
clientside_callback(ClientsideFunction("fanlight", "arrived"), Input("shown", "data"), prevent_initial_call=True)


@callback(Output("page", "children"), Output("pages", "children"), Output("shown", "data"), Input(ADDRESS, "data"))
def _draw(address: dict[str, Any]) -> tuple[Component, list[Component], dict[str, Any]]:
    page = Page.at(current_workspace(), address)
    measure(page, address["width"], address["height"])
    path = "/" + (dash.strip_relative_path(address["path"]) or "")
    path = _home(page) if path == "/" else path
    layouts = {entry["path"]: entry["layout"] for entry in dash.page_registry.values()}
    if path in layouts:
        title, content = PAGES[path].title, _framed(path, layouts[path], page)
    else:
        title, content = "Not found", _not_found()
    # Left to the default, the selected run would change whenever a newer one arrives.
    if page.selected:
        page.pinned.setdefault("run", page.selected)
    if page.pinned.get("run") != page.selected:
        # The page has selected another run, which the header must learn of.
        set_props(ADDRESS, {"data": address | {"search": f"{address['search']}&run={page.pinned['run']}"}})
    shown = {"title": f"{title} · Fanlight", "visit": address["visit"], "pinned": page.pinned}
    return content, _links(path, page), shown


def _home(page: Page) -> str:
    """The newest round, once there is one, unless the address asks for a run."""
    return "/round" if page.get("round") or (not page.get("run") and page.workspace.items("round")) else _HOME


def _framed(path: str, page_layout: Layout, page: Page) -> Component:
    try:
        results = list(page_layout(page))
    except RunNotReady as reason:
        results, page.panel, page.tab_bar = waiting_for_run(page.workspace, reason.job), [], None
    except Exception as error:
        results = [kit.problem(error)]
    serious, notes = notices.place(page)
    panel = html.Aside(page.panel, className="card panel", **kit.aria("Settings")) if page.panel else None
    head = [html.H1(PAGES[path].title), html.P(PAGES[path].question), html.Div(page.tools, className="tools")]
    body = html.Div(
        [html.Div([*results, notes], className="results"), panel],
        className="page-body" + (" wide" if page.is_wide else " with-panel") * bool(panel),
    )
    # The id makes another page start afresh rather than inherit this one's components.
    return html.Div(
        [html.Div(head, className="page-head"), serious, page.tab_bar, body], id=f"page-{path[1:]}", className="page"
    )


def _not_found() -> Component:
    button = kit.link_button("Go to the fan charts", href(_HOME), primary=True)
    return html.Div(
        [html.H1("Not found"), kit.empty("There is no page here", "Check the address.", button)], className="page"
    )


def _links(current: str, page: Page) -> list[Component]:
    links: list[Component] = []
    group, run = None, page.pinned.get("run")
    for path, destination in PAGES.items():
        if destination.group != group:
            group = destination.group
            links.append(html.Div(group, className="group"))
        marked: dict[str, Any] = {"aria-current": "page"} if path == current else {}
        dataset = page.get("dataset") if current == "/data" and path == "/estimate" else None
        link = href(path, run=run, variable=page.get("variable"), dataset=dataset)
        links.append(html.A([kit.icon(path[1:]), destination.title], href=link, disable_n_clicks=True, **marked))
    return links
