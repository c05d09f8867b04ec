"""Explaining the change between two runs takes seconds, so it is queued and stored."""

from io import BytesIO

import pandas as pd

from bvar_core.analysis.changes import Change, decompose
from bvar_core.csv_text import as_it_was, csv_text
from bvar_core.notices import as_entries, from_entries
from bvar_core.progress import Progress, silent
from bvar_core.workspace import Item, Job, Workspace, digest
from bvar_core.workspace.items.runs import open_run

_KIND = "change"
_FILE = "means.csv"


def _name(workspace: Workspace, old: str, new: str) -> str:
    return f"Change from {workspace.get(old, 'run').name} to {workspace.get(new, 'run').name}"


def unfinished_job(workspace: Workspace, old: str, new: str, *, retry: bool = False) -> Job | None:
    """None once the change is stored. Otherwise its job, queued now unless it failed or was cancelled."""
    key = digest(old, new)
    if workspace.has(f"{_KIND}-{key}"):
        return None
    job = workspace.jobs.get(f"{_KIND}-{key}")
    if job and job.state != "done" and not retry:
        return job
    return workspace.jobs.submit(_KIND, _name(workspace, old, new), {"old": old, "new": new}, key=key, seconds=3)


def store_change(workspace: Workspace, old: str, new: str, progress: Progress = silent) -> Item:
    key = digest(old, new)
    if workspace.has(f"{_KIND}-{key}"):
        return workspace.get(f"{_KIND}-{key}")
    change = decompose(open_run(workspace, old), open_run(workspace, new), progress=progress)
    return workspace.add(
        _KIND,
        _name(workspace, old, new),
        as_entries(change.notices),
        depends_on=[old, new],
        files={_FILE: csv_text(change.means).encode()},
        key=key,
    )


def open_change(workspace: Workspace, old: str, new: str) -> Change:
    """Computed on the spot if need be, as for a briefing that was pointed at a newer run."""
    item = store_change(workspace, old, new)
    with workspace.made_again_if_damaged(item):
        means = pd.read_csv(BytesIO(item.bytes_of(_FILE)), dtype=str, keep_default_na=False)
        columns = means[["view", "variable", "period", "source", "value"]].map(as_it_was)
        return Change(columns.astype({"value": float}), from_entries(item.content))
