"""Marginal likelihoods over lags: items of kind `lag_table`, one for each run and longest lag."""

from typing import Annotated

from pydantic import Field

from bvar_core.errors import InputError
from bvar_core.spec import Section
from bvar_core.workspace import Job, Workspace, digest

KIND = "lag_table"
_SECONDS_A_LAG = 1.0


class _Content(Section):
    run: str
    most: int
    evidence: dict[str, Annotated[list[float], Field(min_length=1)]]


def lag_table_id(run_id: str, most: int) -> str:
    """Of the item, and of the job that makes it."""
    return f"{KIND}-{digest(run_id, most)}"


def submit_lag_table(workspace: Workspace, run_id: str, most: int) -> Job:
    name, key = f"Lags of {workspace.get(run_id, 'run').name}", digest(run_id, most)
    arguments = {"run": run_id, "most": most, "key": key}
    return workspace.jobs.submit(KIND, name, arguments, key=key, seconds=_SECONDS_A_LAG * most)


def stored_evidence(workspace: Workspace, run_id: str, most: int) -> dict[str, list[float]]:
    """Each kind of model's log marginal likelihoods for 1 to `most` lags."""
    # Found by content, since an imported item has a new id.
    for item in workspace.items(KIND):
        if (item.content.get("run"), item.content.get("most")) == (run_id, most):
            return _Content.parse(item.content).evidence
    raise InputError("The lags of this run have not been compared yet. Do that on the Track record page, under Lags.")
