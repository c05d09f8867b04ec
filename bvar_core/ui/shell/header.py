"""The bar above every page: the selected run, and what the workers are doing."""

from typing import Any

from dash import Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from bvar_core.charts.description.style import current_style
from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback
from bvar_core.ui.kit.page import Page, setting
from bvar_core.ui.navigation import ADDRESS, href
from bvar_core.ui.server_state import current_workspace
from bvar_core.workspace import Job
from bvar_core.workspace.items.house_style import STYLE_ID

_POLL_MILLISECONDS = 1500


def layout() -> list[Component]:
    return [
        html.Div(id="selected-run"),
        dcc.Interval(id="activity-clock", interval=_POLL_MILLISECONDS, max_intervals=0),
        dcc.Store(id="activity"),
    ]


@callback(
    Output("selected-run", "children"),
    Output("activity", "data"),
    Output("activity-clock", "max_intervals"),
    Input(ADDRESS, "data"),
    Input("activity-clock", "n_intervals"),
    State("activity", "data"),
    running=[(Output("activity-clock", "disabled"), True, False)],
)
def _draw(address: dict[str, Any], ticks: int | None, before: list[Any] | None) -> tuple[Any, Any, int]:
    page = Page.at(current_workspace(), address)
    active = [job for job in page.workspace.jobs.recent() if job.active]
    compiling = page.workspace.jobs.compiling()
    activity = [address["visit"], [job.id for job in active], bool(compiling)]
    if activity == before and ctx.triggered_id == "activity-clock":
        return no_update, no_update, -1
    content = [*_picker(page, active), _activity(page, active, bool(compiling)), *_house_marks(page)]
    return content, activity, -1 if active or compiling else 0


def _picker(page: Page, active: list[Job]) -> list[Any]:
    names = {job.id: f"Running: {job.name}" for job in active if job.task == "run"}
    names |= {item.id: kit.run_name(item) for item in page.runs}
    item = next((item for item in page.runs if item.id == page.selected), None)
    picker = kit.fields.select(
        setting("run"),
        "Selected run",
        names,
        page.selected if page.selected in names else None,
        bare=True,
        placeholder="Choose a run" if names else "No run yet",
        disabled=not names,
        leftSection=kit.model_dot(item) if item else None,
    )
    return [picker, html.Span(kit.run_summary(item) if item else "", className="help")]


def _house_marks(page: Page) -> list[Any]:
    if not page.workspace.has(STYLE_ID):
        return []

    style = current_style()
    logo = html.Img(src=f"data:image/png;base64,{style.logo}", alt="", className="house-logo") if style.logo else None
    return [html.Span(style.marking, className="marking") if style.marking else None, logo]


def _activity(page: Page, active: list[Job], compiling: bool) -> Component | None:
    if active:
        text = f"{len(active)} {'job' if len(active) == 1 else 'jobs'} running"
    elif compiling:
        text = "Compiling the models"
    else:
        return None
    return dcc.Link(
        [html.Span(className="spinner"), text],
        href=href("/estimate", run=page.get("run")),
        className="activity compiling" if compiling else "activity",
    )
