"""Runs made from a stored run: judged, or extended to a longer horizon."""

from dataclasses import replace
from functools import lru_cache

from bvar_core.analysis.judgement import Judgement, extend, judge, judgement_of
from bvar_core.analysis.judgement.figures import words
from bvar_core.analysis.judgement.judging import checked, unjudged
from bvar_core.analysis.judgement.scenarios.effects import SCENARIO
from bvar_core.analysis.judgement.statements import Condition, Regime, Tilt
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.runner import SAMPLER_VERSION
from bvar_core.progress import Progress, part, silent
from bvar_core.workspace import Item, Job, Workspace, digest
from bvar_core.workspace.items.runs import open_run, store_run
from bvar_core.workspace.queue.jobs import WARM_UP
from bvar_core.workspace.storage.item import clean_name

_TASK = "judge"
# Keys of an item's content.
_ALTERNATIVE, _BASELINE = "alternative", "baseline"
_LONGEST_NAME = 40
_unjudged = lru_cache(2)(unjudged)


def _key(run_id: str, judgement: Judgement, version: int = SAMPLER_VERSION) -> str:
    return digest(run_id, judgement.to_dict(), version)


def judged_or_job(workspace: Workspace, run_id: str, judgement: Judgement) -> Item | Job | None:
    """The stored result of this judgement, or else the job that was asked to make it."""
    key = _key(run_id, judgement)
    job = workspace.jobs.get(f"{_TASK}-{key}")
    if workspace.has(f"run-{key}") and not (job and job.active):
        return workspace.get(f"run-{key}")
    for version in range(1, SAMPLER_VERSION):
        earlier = f"run-{_key(run_id, judgement, version)}"
        if workspace.has(earlier) and not _is_outdated(open_run(workspace, earlier)):
            return workspace.get(earlier)
    return job if job and job.state != "done" else None


def _is_outdated(run: Run) -> bool:
    return any(notice.code in ("conditions_met_forward", "conditions_too_far") for notice in run.notices)


def request_judged(workspace: Workspace, run_id: str, judgement: Judgement, name: str = "") -> None:
    """Tilts alone take a moment and are stored at once; conditions simulate afresh, so they are queued.

    With a `name`, the result is an alternative to its baseline.
    """
    run = open_run(workspace, run_id)
    checked(run, judgement)
    if isinstance(known := judged_or_job(workspace, run_id, judgement), Item) and workspace.is_sound(known.id):
        name_alternative(workspace, known.id, name)
        return
    if judgement.condition or judgement.regime or judgement_of(run).statements:
        arguments = {"run": run_id, "judgement": judgement.to_dict(), "name": name}
        after = f"{WARM_UP}-{run.members[-1].spec.model.kind}"
        workspace.jobs.submit(_TASK, "The judgement", arguments, key=_key(run_id, judgement), after=after)
    else:
        name_alternative(workspace, store_judged(workspace, run_id, judgement).id, name)


def name_alternative(workspace: Workspace, run_id: str, name: str) -> None:
    """It takes the place of any earlier alternative of this name, which stays as a run."""
    if not name.strip() or workspace.get(run_id).content.get(_ALTERNATIVE) == (name := clean_name(name)):
        return
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 1] + "…"
    if earlier := alternatives_beside(workspace, run_id)[1].get(name):
        renamed = f"{name}, earlier"
        workspace.update(earlier, lambda item: replace(item, name=renamed, content=item.content | {_ALTERNATIVE: None}))
    workspace.update(run_id, lambda item: replace(item, name=name, content=item.content | {_ALTERNATIVE: name}))


def alternative_name(item: Item) -> str:
    return str(item.content.get(_ALTERNATIVE) or "")


def alternatives_beside(workspace: Workspace, run_id: str) -> tuple[str | None, dict[str, str]]:
    """A judged run's baseline, if it is stored, and the named runs with the same one, oldest first."""

    def baseline(item: Item) -> str | None:
        return item.content.get(_BASELINE) or item.content.get("judged")

    own = baseline(workspace.get(run_id, "run"))
    named = [item for item in workspace.items("run") if alternative_name(item) and baseline(item) == own]
    return own if workspace.has(own, "run") else None, {alternative_name(item): item.id for item in reversed(named)}


def store_judged(workspace: Workspace, run_id: str, judgement: Judgement, progress: Progress = silent) -> Item:
    run = open_run(workspace, run_id)
    first, more = words(run, judgement.statements[0]), len(judgement.statements) - 1
    name = f"{workspace.get(run_id).name}, judged: {first}" + f" and {more} more" * bool(more)
    departs = bool(judgement.caused and judgement.uncaused.statements)
    # What conditions with `by` depart from is kept too, so that the two can stand side by side.
    if departs and not workspace.has(baseline := f"run-{_key(run_id, judgement.uncaused)}"):
        store_judged(workspace, run_id, judgement.uncaused, part(progress, 0, 0.4))
    judged = judge(run, judgement, progress=part(progress, 0.4 * departs, 1))
    content = (
        {"judged": run_id}
        | ({SCENARIO: True} if SCENARIO in judged.summary else {})
        | ({_BASELINE: baseline} if departs else {})
    )
    return store_run(workspace, judged, name, depends_on=[run_id], content=content, key=_key(run_id, judgement))


def request_extended(workspace: Workspace, run_id: str, horizon: int) -> Job:
    """A run's job, so that it has the id that the longer run will have."""
    run, key = open_run(workspace, run_id), digest(run_id, horizon, SAMPLER_VERSION)
    name = f"{workspace.get(run_id).name}, to {run.sample.future(horizon)[-1]}"
    after = f"{WARM_UP}-{run.members[-1].spec.model.kind}"
    return workspace.jobs.submit("run", name, {"extends": run_id, "horizon": horizon}, key=key, after=after)


def store_extended(workspace: Workspace, run_id: str, horizon: int, progress: Progress = silent) -> Item:
    key = digest(run_id, horizon, SAMPLER_VERSION)
    if workspace.is_sound(f"run-{key}"):
        return workspace.get(f"run-{key}")
    longer = extend(open_run(workspace, run_id), horizon, progress)
    name = f"{workspace.get(run_id).name}, to {longer.periods[-1]}"
    return store_run(workspace, longer, name, depends_on=[run_id], key=key)


def judged_from(workspace: Workspace, run_id: str) -> tuple[str, list[Condition | Regime | Tilt]]:
    """The earliest stored run on the way to this one, and the statements that have been added since."""
    statements = judgement_of(open_run(workspace, run_id)).statements
    while workspace.has(source := workspace.get(run_id).content.get("judged", ""), "run"):
        run_id = source
    kept = judgement_of(open_run(workspace, run_id)).statements
    return run_id, [each for each in statements if each not in kept]


def before_and_after(workspace: Workspace, run_id: str) -> tuple[Run, Run]:
    """The model alone, and the judged run. The first is simulated again if it is no longer stored."""
    item, after = workspace.get(run_id, "run"), open_run(workspace, run_id)
    if not judgement_of(after).statements:
        raise InputError(f"'{item.name}' carries no judgement. Apply one on the Judgement page.")
    source = item.content.get("judged")
    if workspace.has(source, "run") and not judgement_of(before := open_run(workspace, str(source))).statements:
        return before, after
    return _unjudged(after), after
