"""How a saved run is named and marked, the same on every page."""

from dash import dcc, html
from dash.development.base_component import Component

from bvar_core.charts.description.style import hue
from bvar_core.ui.kit.blocks import notice
from bvar_core.ui.navigation import href
from bvar_core.workspace import Item, Workspace


def model_colour(kind: str) -> str:

    return hue(kind)


def model_dot(run: Item) -> Component:
    return html.Span(className="dot", style={"background": model_colour(str(run.content.get("model")))})


def run_summary(run: Item) -> str:
    content = run.content
    size = len(content.get("variables", ()))
    span = f"{content['start']} to {content['end']}" if content.get("start") else f"data to {content.get('end')}"
    return f"{str(content.get('model')).upper()} · {size} {'variable' if size == 1 else 'variables'} · {span}"


def convergence_warning(run: Item) -> Component | None:
    warning = run.content.get("convergence_warning")
    if not warning:
        return None
    more = dcc.Link("Open the diagnostics", href=href("/diagnostics", run=run.id))
    return notice(warning, tone="warning", action=more)


def compiling_notice(workspace: Workspace) -> Component | None:
    if not workspace.jobs.compiling():
        return None
    text = (
        "The models are being compiled for this machine. "
        "The first time, this takes a minute or so. You can start runs meanwhile: each begins when its model is ready."
    )
    return html.Div(notice(text), className="while-compiling")
