"""Generalised responses take seconds, so they are queued and stored.

Of a mixture they are one member's, and the shock counts the variables in that member's order.
"""

from dataclasses import asdict
from io import BytesIO

import numpy as np

from bvar_core.analysis.responses.comparison import ByRegime, responses_by_regime
from bvar_core.analysis.responses.shock import Shock
from bvar_core.progress import Progress, silent
from bvar_core.workspace import Item, Job, Workspace, digest
from bvar_core.workspace.items.runs import open_run

_KIND = "responses"
_FILE = "responses.npz"


def _key(run_id: str, shock: Shock, horizon: int, member: str | None) -> str:
    return digest(run_id, asdict(shock), horizon, *filter(None, [member]))


def _name(workspace: Workspace, run_id: str, shock: Shock, member: str | None) -> str:
    title = open_run(workspace, run_id).part(member, "regimes").spec.variables[shock.variable].title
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
    arguments = {"run": run_id, "shock": asdict(shock), "horizon": horizon, "member": member}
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
    found = responses_by_regime(open_run(workspace, run_id).part(member, "regimes"), shock, horizon, progress)
    return workspace.add(
        _KIND,
        _name(workspace, run_id, shock, member),
        {"shock": asdict(shock), "horizon": horizon},
        depends_on=[run_id],
        files=lambda folder: np.savez(folder / _FILE, allow_pickle=False, **vars(found)),
        key=key,
    )


def open_responses(
    workspace: Workspace, run_id: str, shock: Shock, horizon: int, member: str | None = None
) -> ByRegime:
    """Computed on the spot if need be, as for a briefing that was pointed at a newer run."""
    item = store_responses(workspace, run_id, shock, horizon, member=member)
    with workspace.made_again_if_damaged(item), np.load(BytesIO(item.bytes_of(_FILE))) as arrays:
        return ByRegime(**arrays)
