"""Which model, on what?"""

from typing import Any

from bvar_core.models.registry import MODELS
from bvar_core.ui import kit
from bvar_core.ui.estimate import choice, details, exogenous, launch, nowcast, roles, variables
from bvar_core.ui.estimate.draft import Draft
from bvar_core.ui.estimate.form import Form
from bvar_core.ui.estimate.launch import submit
from bvar_core.ui.estimate.saved import saved_runs
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.remedies import COPY_CHANGES
from bvar_core.workspace import Workspace


def layout(page: Page) -> list[Any]:
    if page.tabs({"new": "New run", "saved": f"Saved runs ({len(page.runs)})"}) == "saved":
        return saved_runs(page)

    # First, since it is also the way out when the address names data that cannot be read.
    page.tools.append(kit.link_button("Start afresh", kit.href("/estimate", run=page.get("run"))))
    form = Form(Draft(page))
    page.panel += launch.run_panel(form, _run, _dismiss)
    dataset = form.draft.dataset
    page.pinned |= {"dataset": dataset.id} if dataset else {}
    return [
        kit.compiling_notice(page.workspace),
        _origin(form.draft),
        variables.variables_card(form),
        roles.roles_card(form),
        choice.model_card(form),
        variables.sample_card(form),
        nowcast.card(form.draft),
        exogenous.card(form.draft),
        details.details_card(form),
    ]


def _origin(draft: Draft) -> Any:
    if not draft.origin:
        return None
    whose = f"{draft.member} in " if draft.member else ""
    changed = ", with the change that was proposed" if draft.page.get(COPY_CHANGES) else ""
    return kit.notice(f"These are the settings of {whose}'{draft.origin.name}'{changed}. Running them saves a new run.")


@kit.page_action()
def _run(page: Page, *, every: bool) -> None:

    draft = Draft(page)
    jobs, refusals = submit(draft, list(MODELS) if every else [draft.kind])
    if refusals:
        kit.toast("\n".join(refusals), failed=True)
    elif not any(job.active for job in jobs):
        kit.toast(f"Nothing has changed since '{page.workspace.get(jobs[0].id).name}' was run, so it is ready.")
    kit.change(run=jobs[0].id)


@kit.action()
def _dismiss(workspace: Workspace, *, job: str) -> None:
    workspace.jobs.dismiss(job)
    if workspace.has(job):
        kit.redraw()
    else:
        kit.forget(job)
