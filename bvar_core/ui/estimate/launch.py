"""Starting runs, and the panel that follows them."""

import time
from itertools import count
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from bvar_core.data.exclusions import window_of
from bvar_core.errors import InputError, listing
from bvar_core.reading.periods import PERIOD_NOUNS
from bvar_core.ui import kit
from bvar_core.ui.estimate.draft import Draft
from bvar_core.ui.estimate.form import Form
from bvar_core.ui.estimate.settings import periods_in
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.runs import submit_run

_JOBS_SHOWN = 6
_RECENT_SECONDS = 600


def submit(draft: Draft, kinds: list[str]) -> tuple[list[Job], list[str]]:
    """The jobs of the models that can be run, and why the others cannot. Raises if none can."""
    workspace, jobs, refusals = draft.page.workspace, [], {}
    sources = [draft.dataset.id] if draft.dataset else []
    for kind in kinds:
        try:
            name = unused_name(workspace, _name(draft, kind, several=len(kinds) > 1))
            spec = draft.spec(kind)
            jobs.append(submit_run(workspace, spec, draft.frame_for(spec), name, depends_on=sources))
        except InputError as error:
            refusals[kind] = error
    if not jobs:
        raise refusals[kinds[0]]
    return jobs, [f"The {kit.model_label(kind)} was not started. {error}" for kind, error in refusals.items()]


def unused_name(workspace: Workspace, name: str) -> str:
    taken = {item.name for item in workspace.items("run")} | {
        job.name for job in workspace.jobs.recent("run") if job.active
    }
    return next(found for number in count(1) if (found := name if number == 1 else f"{name} ({number})") not in taken)


def _name(draft: Draft, kind: str, *, several: bool = False) -> str:
    if typed := (draft.page.get("name") or "").strip():
        return f"{typed}, {kit.model_label(kind)}" if several else typed
    return f"{kit.model_label(kind)}, {draft.dataset.name if draft.dataset else 'copied data'}"


def run_panel(form: Form, run: kit.Action, dismiss: kit.Action) -> list[Any]:
    draft, kind = form.draft, kit.model_in_words(form.kind)
    name = kit.fields.text(
        kit.setting("name"), "Name of the run", draft.page.get("name"), placeholder=_name(draft, form.kind)
    )
    buttons = [
        run.button(f"Run the {kind}", look="primary", picture="play", every=False),
        run.button(f"Run all {kit.how_many_models()} models", every=True),
    ]
    return [
        name,
        html.Div(buttons, className="run-buttons"),
        _verdict(form),
        *_jobs(draft.page.workspace, dismiss),
    ]


def _verdict(form: Form) -> Any:
    """What would be run, or why it would be refused."""
    outcome = form.draft.outcome
    if not isinstance(outcome, InputError):
        spec, sample = outcome
        periods, noun = sample.future(spec.forecast.horizon or 1), PERIOD_NOUNS[sample.per_year]
        open_quarters = listing(periods[sample.nowcast_cells(len(periods)).any(axis=1)].astype(str), 3, quote="")
        return kit.hint(
            f"{int((~sample.excluded).sum())} {noun}s of data, {sample.periods[0]} to {sample.periods[-1]}. "
            + f"Nowcast of {open_quarters}. " * bool(open_quarters)
            + f"Forecast to {periods[-1]}."
        )
    return kit.stack(kit.problem(outcome), _way_round_gaps(form, str(outcome)))


def _way_round_gaps(form: Form, refusal: str) -> Component | None:
    gaps = form.draft.gaps()
    named = next((gap for gap in gaps if "gap" in refusal and any(str(period) in refusal for period in gap)), None)
    if named is None:
        return None
    windows = periods_in(form.values["sample.exclude"])
    # Excluding is not enough for a gap among the lags that the forecast starts from.
    if window_of(named) in windows:
        return kit.changing.button(f"End the sample in {named[0] - 1}", to={"sample.end": str(named[0] - 1)})
    missing = [window_of(gap) for gap in gaps if window_of(gap) not in windows]
    label = "Exclude the gap" if len(missing) == 1 else f"Exclude all {len(missing)} gaps"
    return kit.changing.button(label, to={"sample.exclude": ", ".join([*windows, *missing])})


def _jobs(workspace: Workspace, dismiss: kit.Action) -> list[Any]:
    jobs = [job for job in workspace.jobs.recent() if job.active or _worth_showing(workspace, job)]
    if not jobs:
        return []
    shown = [*(job for job in reversed(jobs) if job.active), *(job for job in jobs if not job.active)][:_JOBS_SHOWN]
    waiting = sum(job.active for job in jobs) - sum(job.active for job in shown)
    return [
        html.H2("Jobs"),
        *(_job(workspace, job, dismiss) for job in shown),
        kit.hint(f"{waiting} more in the queue.") if waiting else None,
    ]


def _worth_showing(workspace: Workspace, job: Job) -> bool:
    recent = time.time() - (job.ended or 0) < _RECENT_SECONDS
    return job.task == "run" and (
        job.state == "failed" or (recent and (job.state != "done" or workspace.has(job.result)))
    )


def _job(workspace: Workspace, job: Job, dismiss: kit.Action) -> Component:
    if job.active:
        return kit.job_progress(job)
    close = dismiss.icon_button(f"Dismiss {job.name}", "close", job=job.id)
    if job.state == "done":
        link = dcc.Link("See the fans", href=kit.href("/fans", run=job.result))
        doubt = kit.doubt(workspace.get(str(job.result))) if workspace.has(job.result) else None
        return kit.notice(job.name, doubt or html.Br(), link, tone="good", action=close)
    if job.state == "failed":
        return kit.notice(job.error, title=f"{job.name} failed.", tone="error", action=close)
    return kit.notice(f"{job.name} was cancelled.", action=close)
