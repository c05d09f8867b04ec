"""Tests of a run's threshold, queued and stored."""

from bvar_core.analysis.hansen import ThresholdTest
from bvar_core.spec import Section
from bvar_core.workspace import Job, Workspace, digest
from bvar_core.workspace.items.runs import open_run, rough_seconds

_TEST = "threshold_test"


class Candidate(Section):
    """A threshold variable, or with none the linear model."""

    variable: str | None
    log_marginal_likelihood: float | None
    threshold: float | None
    p_value: float | None


class Tested(Section):
    test: ThresholdTest | str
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
