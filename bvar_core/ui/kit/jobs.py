"""Following a queued job."""

from typing import Any

from dash import MATCH, Input, Output, ctx, dcc, html, no_update
from dash.development.base_component import Component

from bvar_core.ui.callbacks import callback
from bvar_core.ui.kit.actions import action
from bvar_core.ui.kit.blocks import aria, notice
from bvar_core.ui.navigation import redraw
from bvar_core.ui.server_state import current_workspace
from bvar_core.workspace import Job, Workspace

_POLL_MILLISECONDS = 600


def job_progress(job: Job) -> Component:
    """Progress, time left and a cancel button; afterwards, how it ended. The page is drawn again when it ends."""
    if job.state == "failed":
        return notice(job.error, tone="error", title=f"{job.name} failed.")
    if job.state == "cancelled":
        return notice(f"{job.name} was cancelled.")
    if job.state == "done":
        return notice(f"{job.name} is done.", tone="good")
    status = html.Div(_status(job), id={"part": "status", "job": job.id})
    clock = dcc.Interval(id={"part": "clock", "job": job.id}, interval=_POLL_MILLISECONDS, max_intervals=-1)
    return html.Div([status, cancel.button("Cancel", look="subtle", job=job.id), clock], className="job")


def time_left(seconds: float) -> str:
    if seconds < 55:
        return f"about {max(1, round(seconds))} s left"
    return f"about {round(seconds / 60)} min left" if seconds < 5400 else f"about {seconds / 3600:.1f} h left"


def _status(job: Job) -> list[Any]:
    left = job.seconds_left
    detail = [job.stage, f"{job.share:.0%}" if job.state == "running" else "", "" if left is None else time_left(left)]
    words = [html.Strong(job.name), html.Span(" · ".join(filter(None, detail)), className="help")]
    return [html.Div(words, className="job-text"), html.Progress(value=f"{job.share:.3f}", max="1", **aria(job.name))]


@action()
def cancel(workspace: Workspace, *, job: str) -> None:
    workspace.jobs.cancel(job)
    redraw()


@callback(
    Output({"part": "status", "job": MATCH}, "children"),
    Output({"part": "clock", "job": MATCH}, "max_intervals"),
    Input({"part": "clock", "job": MATCH}, "n_intervals"),
    # A new tick would discard the answer to the last, so a busy server would never be heard.
    running=[(Output({"part": "clock", "job": MATCH}, "disabled"), True, False)],
    prevent_initial_call=True,
)
def _poll(ticks: int) -> tuple[Any, Any]:
    job = current_workspace().jobs.get(ctx.triggered_id["job"])
    if job and job.active:
        return _status(job), no_update
    redraw()
    return no_update, 0
