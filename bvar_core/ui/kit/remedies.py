"""The buttons that carry out a notice's remedy."""

import json
from collections.abc import Sequence
from typing import Any
from uuid import uuid4

from dash.development.base_component import Component

from bvar_core.analysis.judgement import Judgement, judgement_of
from bvar_core.forecast.run import Run
from bvar_core.notices import Notice
from bvar_core.ui.kit.actions import action
from bvar_core.ui.kit.blocks import link_button
from bvar_core.ui.kit.feedback import toast
from bvar_core.ui.kit.page import Page
from bvar_core.ui.navigation import change, go, href
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.judged_runs import judged_from
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.repeats import submit_longer

# Settings of the Estimate page, which go with `copy`.
COPIED_MEMBER, COPY_CHANGES = "copy.member", "copy.changes"


def remedy_button(page: Page, run_id: str, notice: Notice) -> Component | None:
    """For a notice of this stored run."""
    member, own = _of_member(open_run(page.workspace, run_id), notice)
    if (remedy := own.remedy) is None:
        return None
    if remedy.action == "longer":
        return longer_button(page, run_id, remedy.label)
    if remedy.action == "edit":
        settings = {COPIED_MEMBER: member, COPY_CHANGES: json.dumps(remedy.changes) if remedy.changes else None}
        return link_button(remedy.label, href("/estimate", copy=run_id, run=run_id, **settings))
    start, statements = _judged_from(page.workspace, run_id, notice)
    # The Judgement page has the statements open already.
    if page.get("say") and page.selected == start:
        return None
    return link_button(remedy.label, href("/judgement", run=start, say=statement_texts(statements)))


def longer_button(page: Page, run_id: str, label: str) -> Component:
    selected = page.shown is not None and page.shown.id == run_id
    return _run_longer.button(label, picture="play", run=run_id, selected=selected, key=uuid4().hex[:8])


def statement_texts(statements: Sequence[Any]) -> list[str] | None:
    """As the Judgement page's address lists them. The named shocks are left to the workspace."""
    shocks = {"condition": {"__all__": {"shock"}}}
    return [Judgement.of([each]).model_dump_json(exclude_defaults=True, exclude=shocks) for each in statements] or None


def _of_member(run: Run, notice: Notice) -> tuple[str | None, Notice]:
    """The member that a mixture's notice is about, and the notice as that member has it."""
    for member, part in zip(run.members, run.parts, strict=True):
        for own in part.notices:
            if run.is_mixture and notice in (own, own.about(member.name)):
                # What all default members say is put right in the ensemble's own settings.
                return None if notice == own and not run.asked.model.members else member.name, own
    return None, notice


def _judged_from(workspace: Workspace, run_id: str, notice: Notice) -> tuple[str, list[Any]]:
    """`judged_from`, for the run whose judgement the notice is about."""
    if not judgement_of(open_run(workspace, run_id)).statements:
        # An average, in which a member was judged.
        for source in workspace.get(run_id).depends_on:
            if workspace.has(source, "run") and any(
                notice.text.endswith(text) for text in open_run(workspace, source).warnings if text
            ):
                return _judged_from(workspace, source, notice)
    return judged_from(workspace, run_id)


@action()
def _run_longer(workspace: Workspace, *, run: str, selected: bool, key: str) -> None:
    """`key` tells apart the buttons of several notices."""
    job = submit_longer(workspace, run)
    if statements := judgement_of(open_run(workspace, run)).statements:
        toast("The longer run starts from the model's own forecast. Apply the judgement to it when it is done.")
        go("/judgement", run=job.id, say=statement_texts(statements))
    elif selected:
        change(run=job.id)
    else:
        go("/fans", run=job.id)
