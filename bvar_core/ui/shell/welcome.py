"""What a page shows while there is no run for it."""

from typing import Any

import dash
from dash import html

from bvar_core.models.registry import MODELS
from bvar_core.spec.kinds import ENSEMBLE
from bvar_core.ui import kit
from bvar_core.ui.estimate.choice import model_face
from bvar_core.ui.estimate.draft import Draft
from bvar_core.ui.estimate.launch import submit
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.datasets import ensure_example


def waiting_for_run(workspace: Workspace, job: Job | None) -> list[Any]:
    if job is None:
        return [_welcome()]
    if not job.active:
        return [kit.job_progress(job), kit.row(kit.link_button("Set up a run", kit.href("/estimate"), primary=True))]
    others = [other for other in workspace.jobs.recent("run")[::-1] if other.active and other.id != job.id]
    card = kit.card(
        "Estimating",
        *(kit.job_progress(each) for each in [job, *others[:5]]),
        help=f"This page fills in as soon as {'the first of these' if others else 'it'} is done. "
        "The work goes on if you close the tab.",
    )
    return [kit.compiling_notice(workspace), card]


def _welcome() -> Any:
    words = kit.stack(
        html.H2("From a spreadsheet to a fan chart"),
        html.P(
            "There is no run yet. Try the ensemble, which mixes the models below, on US growth, inflation, the policy "
            "rate and a credit spread. Or start from your own series. Nothing leaves this machine."
        ),
        kit.row(
            _run_example.button("Run the ensemble on the US example", look="primary", picture="play"),
            kit.link_button("Load my own data", kit.href("/data")),
        ),
    )
    picture = html.Img(src=dash.get_asset_url("welcome.svg"), alt="")
    models = html.Div([html.Div(model_face(kind), className="model") for kind in MODELS], className="models")
    return kit.card(None, html.Div([words, picture], className="welcome-top"), models, look="welcome")


@kit.action()
def _run_example(workspace: Workspace) -> None:

    example = ensure_example(workspace)
    jobs, _ = submit(Draft(kit.Page(workspace, {"dataset": [example.id]})), [ENSEMBLE])
    kit.change(run=jobs[0].id)
