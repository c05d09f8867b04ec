"""The further work that the Regimes page asks of a run: a test of its threshold, and the same run with other k."""

from contextlib import suppress
from typing import Any

from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.spec import Section
from bvar_core.workspace import Item, Job, Workspace, digest
from bvar_core.workspace.runs import open_run, rough_seconds, submit_run

_TEST = "threshold_test"


class Test(Section):
    variable: str
    statistic: float
    p_value: float
    threshold: float
    delay: int
    replications: int


class Candidate(Section):
    """A threshold variable, or with none the linear model."""

    variable: str | None
    log_marginal_likelihood: float | None
    threshold: float | None
    p_value: float | None


class Tested(Section):
    test: Test | str
    """Or why it could not be made."""
    ranking: tuple[Candidate, ...]


def submit_test(workspace: Workspace, run_id: str) -> Job:
    spec, key = open_run(workspace, run_id).spec, digest(run_id)
    name = f"Threshold test of {workspace.get(run_id).name}"
    seconds = len(spec.variables) * rough_seconds(spec)
    return workspace.jobs.submit(_TEST, name, {"run": run_id, "key": key}, key=key, seconds=seconds)


def job_of_test(workspace: Workspace, run_id: str) -> Job | None:
    return workspace.jobs.get(f"{_TEST}-{digest(run_id)}")


def stored_test(workspace: Workspace, run_id: str) -> Tested | None:
    """Found by what it depends on, since an imported test has another id."""
    found = (item for item in workspace.items(_TEST) if run_id in item.depends_on)
    return next((Tested.parse(item.content) for item in found), None)


def runs_by_k(workspace: Workspace, run_id: str) -> dict[float, str]:
    """The saved runs whose estimation differs from this one's only in k, itself included."""
    item, run = workspace.get(run_id, "run"), open_run(workspace, run_id)
    found = {run.spec.model.k or 0.0: run_id}
    for candidate in workspace.items("run"):
        with suppress(InputError):
            if _outline(candidate) == _outline(item):
                other = open_run(workspace, candidate.id)
                if _but_for_k(other) == _but_for_k(run) and other.data.equals(run.data):
                    found.setdefault(other.spec.model.k or 0.0, candidate.id)
    return found


def submit_with_k(workspace: Workspace, run_id: str, k: float) -> Job:
    item, run = workspace.get(run_id, "run"), open_run(workspace, run_id)
    spec = run.spec.replace(model={"k": k}, data={"file": run.summary.get("data_source") or []})
    datasets = [source for source in item.depends_on if workspace.has(source, "dataset")]
    return submit_run(workspace, spec, run.data, f"{item.name}, k = {k:g}", depends_on=datasets)


def _outline(item: Item) -> list[Any]:
    return [item.content.get(key) for key in ("model", "variables", "end")]


def _but_for_k(run: Run) -> tuple[Any, ...]:
    return run.spec.variables, run.spec.model.replace(k=0), run.spec.data.replace(file=[])
