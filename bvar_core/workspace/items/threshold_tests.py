"""Tests of a run's threshold, queued and stored."""

from bvar_core.analysis.hansen import ThresholdTest
from bvar_core.forecast.preparation import rough_seconds
from bvar_core.spec import Section
from bvar_core.workspace import Job, Workspace, digest
from bvar_core.workspace.items.runs import open_run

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
    member: str | None = None


def _key(run_id: str, member: str | None) -> str:
    return digest(run_id) if member is None else digest(run_id, member)


def submit_test(workspace: Workspace, run_id: str, member: str | None = None) -> Job:
    """`member` names one of a mixture's."""
    run, key = open_run(workspace, run_id).part(member, "regimes"), _key(run_id, member)
    name = f"Threshold test of {workspace.get(run_id).name}"
    seconds = len(run.variables) * rough_seconds(run.spec, run.data)
    return workspace.jobs.submit(_TEST, name, {"run": run_id, "member": member, "key": key}, key=key, seconds=seconds)


def job_of_test(workspace: Workspace, run_id: str, member: str | None = None) -> Job | None:
    return workspace.jobs.get(f"{_TEST}-{_key(run_id, member)}")


def stored_test(workspace: Workspace, run_id: str, member: str | None = None) -> Tested | None:
    """Found by what it depends on, since an imported test has another id."""
    found = (Tested.parse(item.content) for item in workspace.items(_TEST) if run_id in item.depends_on)
    return next((tested for tested in found if tested.member == member), None)
