"""Repeating a saved run with more sampling."""

from bvar_core.analysis.diagnostics import longer
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.repeats import asked_spec
from bvar_core.workspace.runs import open_run, submit_run


def submit_longer(workspace: Workspace, run_id: str) -> Job:
    item, run = workspace.get(run_id, "run"), open_run(workspace, run_id)
    spec = asked_spec(workspace, run_id).replace(sampler=longer(run))
    datasets = [source for source in item.depends_on if workspace.has(source, "dataset")]
    return submit_run(workspace, spec, run.data, f"{item.name}, longer", depends_on=datasets)
