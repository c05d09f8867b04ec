"""What a page shows while there is no run for it."""

from typing import Any

from bvar_core.ui import kit
from bvar_core.workspace import Job, Workspace


def waiting_for_run(workspace: Workspace, job: Job | None) -> list[Any]:
    if job:
        return [kit.compiling_notice(workspace), kit.card(None, kit.job_progress(job))]
    return [kit.empty("No run yet", "Estimate a model first.", kit.link_button("Estimate", kit.href("/estimate")))]
