"""A threshold model's responses from each regime, or a mixture's pooled ones."""

import pandas as pd

from bvar_core.analysis.responses.shock import Shock
from bvar_core.progress import Progress
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.shocks.responses import store_responses


def finish(workspace: Workspace, job: Job, data: pd.DataFrame | None, outputs: list[object], progress: Progress) -> str:
    asked = job.arguments
    return store_responses(
        workspace, asked["run"], Shock.from_dict(asked["shock"]), asked["horizon"], progress, asked.get("member")
    ).id
