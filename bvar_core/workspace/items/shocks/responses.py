"""Generalised and pooled responses take seconds, so they are queued and stored.

Of a mixture they are pooled, unless a member is named. The shock then counts the variables in that member's order.
"""

from io import BytesIO
from typing import Any

import numpy as np

from bvar_core.analysis.responses.comparison import ByRegime, responses_by_regime
from bvar_core.analysis.responses.shock import Shock
from bvar_core.analysis.responses.table import notices_of, response_draws
from bvar_core.arrays import Floats
from bvar_core.notices import Notice, as_entries, from_entries
from bvar_core.progress import Progress, silent
from bvar_core.workspace import Item, Job, Workspace, digest
from bvar_core.workspace.items.runs import open_run

_KIND = "responses"
_FILE = "responses.npz"


def _key(run_id: str, shock: Shock, horizon: int, member: str | None) -> str:
    return digest(run_id, shock.to_dict(), horizon, *filter(None, [member]))


def _name(workspace: Workspace, run_id: str, shock: Shock, member: str | None) -> str:
    run = open_run(workspace, run_id)
    title = shock.name or (run.part(member) if member else run).spec.variables[shock.variable].title
    return f"Responses to {title} in {workspace.get(run_id).name}"


def unfinished_job(
    workspace: Workspace, run_id: str, shock: Shock, horizon: int, *, member: str | None = None, retry: bool = False
) -> Job | None:
    """None once the responses are stored. Otherwise their job, queued now unless it failed or was cancelled."""
    key = _key(run_id, shock, horizon, member)
    if workspace.has(f"{_KIND}-{key}"):
        return None
    job = workspace.jobs.get(f"{_KIND}-{key}")
    if job and job.state != "done" and not retry:
        return job
    arguments = {"run": run_id, "shock": shock.to_dict(), "horizon": horizon, "member": member}
    return workspace.jobs.submit(_KIND, _name(workspace, run_id, shock, member), arguments, key=key, seconds=3)


def store_responses(
    workspace: Workspace,
    run_id: str,
    shock: Shock,
    horizon: int,
    progress: Progress = silent,
    member: str | None = None,
) -> Item:
    key = _key(run_id, shock, horizon, member)
    if workspace.has(f"{_KIND}-{key}"):
        return workspace.get(f"{_KIND}-{key}")
    run, content = open_run(workspace, run_id), {"shock": shock.to_dict(), "horizon": horizon}
    if run.is_mixture and not member:
        progress(0, "Pooling the members' responses")
        arrays: dict[str, Any] = {"pooled": response_draws(run, shock, horizon)}
        content |= as_entries(notices_of(run, shock))
    else:
        arrays = vars(responses_by_regime(run.part(member), shock, horizon, progress))
    return workspace.add(
        _KIND,
        _name(workspace, run_id, shock, member),
        content,
        depends_on=[run_id],
        files=lambda folder: np.savez(folder / _FILE, allow_pickle=False, **arrays),
        key=key,
    )


def open_responses(
    workspace: Workspace, run_id: str, shock: Shock, horizon: int, member: str | None = None
) -> ByRegime:
    """Computed on the spot if need be, as for a briefing that was pointed at a newer run."""
    item = store_responses(workspace, run_id, shock, horizon, member=member)
    with workspace.made_again_if_damaged(item), np.load(BytesIO(item.bytes_of(_FILE))) as arrays:
        return ByRegime(**arrays)


def open_pooled(workspace: Workspace, run_id: str, shock: Shock, horizon: int) -> tuple[Floats, tuple[Notice, ...]]:
    """A mixture's draws, and what there is to say of the shock. Likewise computed if need be."""
    item = store_responses(workspace, run_id, shock, horizon)
    with workspace.made_again_if_damaged(item), np.load(BytesIO(item.bytes_of(_FILE))) as arrays:
        return arrays["pooled"], from_entries(item.content)
