"""Marginal likelihoods of a run's data over lags."""

import pandas as pd

from bvar_core.models.evidence import lag_table
from bvar_core.progress import Progress
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.lag_tables import KIND
from bvar_core.workspace.items.runs import open_run


def finish(workspace: Workspace, job: Job, data: pd.DataFrame | None, outputs: list[object], progress: Progress) -> str:
    run_id, lags = job.arguments["run"], range(1, job.arguments["most"] + 1)
    run = open_run(workspace, run_id).part(supporting="marginal_likelihood")
    table = lag_table(run.spec, run.data, lags=lags, progress=progress)
    evidence = {kind: rows["log_marginal_likelihood"].tolist() for kind, rows in table.groupby("model")}
    content = {"run": run_id, "most": len(lags), "evidence": evidence}
    return workspace.add(KIND, job.name, content, depends_on=[run_id], key=job.arguments["key"]).id
