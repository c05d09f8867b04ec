"""Impose a judgement on a stored run."""

from pathlib import Path

from bvar_core.analysis.judgement import Judgement
from bvar_core.progress import Progress
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.judged_runs import name_alternative, store_judged


def finish(workspace: Workspace, job: Job, data: None, outputs: list[Path], progress: Progress) -> str:
    made = store_judged(workspace, job.arguments["run"], Judgement.parse(job.arguments["judgement"]), progress).id
    name_alternative(workspace, made, job.arguments.get("name", ""))
    return made
