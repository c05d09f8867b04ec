"""Averages of stored runs."""

from collections.abc import Sequence
from dataclasses import replace

from bvar_core.errors import listing
from bvar_core.forecast.averaging import average
from bvar_core.forecast.runner import SAMPLER_VERSION
from bvar_core.models.ensemble import distinct
from bvar_core.workspace import Item, Workspace, digest
from bvar_core.workspace.items.runs import open_run, store_run
from bvar_core.workspace.repeats import asked_spec


def store_average(
    workspace: Workspace, run_ids: Sequence[str], weights: Sequence[float] | None = None, name: str | None = None
) -> Item:
    """Takes a moment, so it is not queued. The members are named after their models, or if those repeat, their runs."""
    runs = [replace(open_run(workspace, run_id), asked=asked_spec(workspace, run_id)) for run_id in run_ids]
    labels = [run.label for run in runs]
    if len(set(labels)) < len(labels):
        labels = distinct([workspace.get(run_id).name for run_id in run_ids])
    mixed = average(dict(zip(labels, runs, strict=True)), weights)
    key = digest(list(run_ids), [member.weight for member in mixed.members], SAMPLER_VERSION)
    name = name or "Average of " + listing(labels, 4, quote="")
    return store_run(workspace, mixed, name, depends_on=run_ids, key=key)
