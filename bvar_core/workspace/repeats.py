"""Repeating a saved run with a change."""

from contextlib import suppress
from typing import Any

from bvar_core.analysis.diagnostics import longer_spec
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.spec import Spec
from bvar_core.workspace import Item, Job, Workspace
from bvar_core.workspace.items.runs import open_run, submit_run


def asked_spec(workspace: Workspace, run_id: str, member: str | None = None) -> Spec:
    """With its defaults and every "auto" still open, and with the way its dataset was read.

    A judged or extended run gives that of the run it came from. A run stored without one gives its completed spec.
    `member` names one of a mixture's.
    """
    item = workspace.get(run_id, "run")
    if member is not None:
        part = open_run(workspace, run_id).part(member)
        # The member has only its share of the paths.
        return part.asked.replace(forecast={"paths": asked_spec(workspace, run_id).forecast.paths})
    if asked := item.content.get("asked"):
        return Spec.parse(asked)
    run, sources = open_run(workspace, run_id), [each for each in item.depends_on if workspace.has(each, "run")]
    if (
        len(sources) == 1
        and workspace.get(sources[0]).content.get("model") == run.spec.model.kind
        and not run.is_mixture
    ):
        return asked_spec(workspace, sources[0])
    return run.asked.replace(data={"file": run.summary.get("data_source") or []})


def ancestors(workspace: Workspace, run: Item) -> list[str]:
    """The ids of what it was made from, through any runs in between, the nearest first."""
    found = list(run.depends_on)
    for source in found:
        if workspace.has(source, "run"):
            found.extend(each for each in workspace.get(source).depends_on if each not in found)
    return found


def runs_by_k(workspace: Workspace, run_id: str, member: str | None = None) -> dict[float, str]:
    """The saved runs whose estimation differs from this one's, or its member's, only in k. Itself included."""
    run = open_run(workspace, run_id).part(member)
    outline = [run.spec.model.kind, run.variables, str(run.sample.periods[-1])]
    found = {run.spec.model.k or 0.0: run_id}
    for candidate in workspace.items("run"):
        with suppress(InputError):
            if _outline(candidate) == outline:
                other = open_run(workspace, candidate.id)
                if _but_for_k(other) == _but_for_k(run) and other.data.equals(run.data):
                    found.setdefault(other.spec.model.k or 0.0, candidate.id)
    return found


def submit_with_k(workspace: Workspace, run_id: str, k: float, member: str | None = None) -> Job:
    # A k without its degrees of freedom would ask for the paper's prior.
    degrees = open_run(workspace, run_id).part(member).spec.model.k_df
    spec = asked_spec(workspace, run_id, member).replace(model={"k": k, "k_df": degrees})
    return _submit_changed(workspace, run_id, f"{member}, k = {k:g}" if member else f"k = {k:g}", spec)


def submit_longer(workspace: Workspace, run_id: str) -> Job:
    spec = longer_spec(open_run(workspace, run_id), asked_spec(workspace, run_id))
    return _submit_changed(workspace, run_id, "longer", spec)


def _submit_changed(workspace: Workspace, run_id: str, label: str, spec: Spec) -> Job:
    item, run = workspace.get(run_id, "run"), open_run(workspace, run_id)
    if run.pools:
        raise InputError(
            f"'{item.name}' is a combined run, and estimating it again would lose the combined density. "
            "Do this with the run that it came from, and then combine again."
        )
    datasets = [source for source in ancestors(workspace, item) if workspace.has(source, "dataset")]
    return submit_run(workspace, spec, run.data, f"{item.name}, {label}", depends_on=datasets)


def _outline(item: Item) -> list[Any]:
    return [item.content.get(key) for key in ("model", "variables", "end")]


def _but_for_k(run: Run) -> tuple[Any, ...]:
    return run.spec.variables, run.spec.model.replace(k=0), run.spec.data.replace(file=[])
