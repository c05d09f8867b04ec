"""Has the economy changed?"""

import re
from typing import Any

from bvar_core.charts.exhibits.models.ttvp import coefficient_choices
from bvar_core.errors import InputError
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.repeats import runs_by_k, submit_with_k
from bvar_core.workspace.items.threshold_tests import job_of_test, stored_test, submit_test

_MOST_K = 6
_USUAL_K = 0.4


def layout(page: Page) -> list[Any]:
    return _SECTIONS.get(page.run.spec.model.kind, _no_regimes)(page)


def _no_regimes(page: Page) -> list[Any]:
    newest = {kind: next((run for run in page.runs if run.content.get("model") == kind), None) for kind in _SECTIONS}
    buttons = [
        kit.link_button(f"Open the newest {kind.upper()}", kit.href("/regimes", run=run.id))
        if run
        else kit.link_button(f"Set up a {kind.upper()}", kit.href("/estimate", copy=page.run_id, model=kind))
        for kind, run in newest.items()
    ]
    text = (
        "It assumes that the economy has always worked the same way. A TVAR finds high and low regimes, a TVSS shows "
        "how long-run levels have drifted, and a TTVP dates breaks and changes in volatility."
    )
    return [kit.empty(f"A {page.run.spec.model.kind.upper()} has no regimes", text, *buttons, picture="regimes")]


def _thresholds(page: Page) -> list[Any]:
    run = page.run_id
    tab = page.tabs({"regimes": "Regimes", "threshold": "Threshold and delay", "test": "Is there a threshold?"})
    if tab == "regimes":
        return [kit.low_exhibit(name, run=run) for name in ("regimes.probability", "regimes.threshold_variable")]
    if tab == "threshold":
        return [kit.columns(kit.half_exhibit("regimes.threshold", run=run), kit.half_exhibit("regimes.delay", run=run))]
    return _test(page)


def _test(page: Page) -> list[Any]:

    run = page.run_id
    job = job_of_test(page.workspace, run)
    if stored_test(page.workspace, run):
        return [kit.exhibit("regimes.hansen", run=run), kit.exhibit("regimes.candidates", run=run)]
    if job and job.active:
        return [kit.card(None, kit.job_progress(job))]
    text = (
        "Hansen's bootstrap test asks whether two regimes fit better than one by more than chance would allow. Each "
        "variable is also tried as the threshold variable, which takes about as long as a run for each."
    )
    start = _start_test.button("Test the threshold", look="primary", picture="play", run=run)
    ended = kit.job_progress(job) if job and job.state != "done" else None
    return [ended, kit.empty("Do the data need two regimes?", text, start, picture="regimes")]


@kit.action()
def _start_test(workspace: Workspace, *, run: str) -> None:

    submit_test(workspace, run)
    kit.redraw()


def _steady_states(page: Page) -> list[Any]:
    if page.tabs({"steady": "Steady states", "k": "More or less drift"}) == "k":
        return _several_k(page)
    variable = page.variable_or_all()
    return [kit.exhibit("regimes.steady_states", run=page.run_id, variables=variable and [variable])]


def _several_k(page: Page) -> list[Any]:

    variable, wanted = page.variable(), _wanted_k(page)
    found = runs_by_k(page.workspace, page.run_id)
    ready, missing = [k for k in wanted if k in found], [f"{k:g}" for k in wanted if k not in found]
    jobs = [job for name in page.get_all("jobs") if (job := page.workspace.jobs.get(name)) and job.state != "done"]
    offer = kit.notice(
        f"Each k needs a run of its own, and there is none yet for k = {', '.join(missing)}.",
        action=_run_missing.button("Run the missing ones", look="primary", picture="play"),
    )
    return [
        offer if missing and not any(job.active for job in jobs) else None,
        kit.card(None, *map(kit.job_progress, jobs)) if jobs else None,
        kit.exhibit("regimes.by_k", run=page.run_id, variable=variable, ks=ready) if ready else None,
    ]


def _wanted_k(page: Page) -> list[float]:
    own = page.run.spec.model.k or _USUAL_K
    usual = " ".join(f"{k:.15g}" for k in (0, own / 2, own, 2 * own))
    help = "Separated by spaces. 0 is a constant steady state; larger values let it move more."
    text = page.text("k", "Values of k", usual, help=help) or usual
    try:
        wanted = sorted({float(part.replace(",", ".")) for part in re.split(r",?[;\s]+", text.strip(" ,;"))})
    except ValueError:
        wanted = []
    if not 1 <= len(wanted) <= _MOST_K or not all(0 <= k <= 100 for k in wanted):
        raise InputError(f"'{text}' is not a list of k. Give up to {_MOST_K} numbers from 0 to 100, such as {usual}.")
    return wanted


@kit.page_action()
def _run_missing(page: Page) -> None:

    found = runs_by_k(page.workspace, page.run_id)
    kit.change(jobs=[submit_with_k(page.workspace, page.run_id, k).id for k in _wanted_k(page) if k not in found])


def _breaks(page: Page) -> list[Any]:

    run, dated = page.run_id, page.run.spec.model.breaks in ("mixture", "threshold")
    tab = page.tabs(({"breaks": "Breaks"} if dated else {}) | {"paths": "Coefficients", "volatility": "Volatilities"})
    if tab == "breaks":
        return [kit.exhibit("breaks.probabilities", run=run, variable=page.variable_or_all())]
    if tab == "volatility":
        return [kit.exhibit("breaks.volatilities", run=run, variable=page.variable_or_all())]
    variable = page.variable(label="Equation")
    choices = coefficient_choices(page.run, variable)
    names = page.several("coefficients", "Coefficients", choices, help="Leave empty for those that moved most.")
    return [kit.exhibit("breaks.coefficients", run=run, variable=variable, names=names)]


_SECTIONS = {"tvar": _thresholds, "tvss": _steady_states, "ttvp": _breaks}
