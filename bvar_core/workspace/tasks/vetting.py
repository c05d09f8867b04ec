"""What a scenario's vetting needs new paths for."""

from pathlib import Path

from bvar_core.progress import Progress
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.vettings import Case, store_simulated


def finish(workspace: Workspace, job: Job, data: None, outputs: list[Path], progress: Progress) -> str:
    return store_simulated(workspace, Case(**job.arguments["case"]), job.arguments["work"], progress).id
