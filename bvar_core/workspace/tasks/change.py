"""Why one run's forecast differs from another's."""

import pandas as pd

from bvar_core.progress import Progress
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.changes import store_change


def finish(workspace: Workspace, job: Job, data: pd.DataFrame | None, outputs: list[object], progress: Progress) -> str:
    return store_change(workspace, job.arguments["old"], job.arguments["new"], progress).id
