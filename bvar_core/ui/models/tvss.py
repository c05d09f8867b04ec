"""The settings of the model with time-varying steady states, and where they have drifted."""

import re
from typing import Any

from dash import html

from bvar_core.charts import Chart
from bvar_core.charts.exhibits.models.tvss import steady_state_chart, steady_states_by_k
from bvar_core.errors import InputError
from bvar_core.forecast.preparation import prepare
from bvar_core.forecast.run import Run
from bvar_core.formatting import number
from bvar_core.models.tvss.binding import DEFAULT_DEGREES
from bvar_core.spec import ModelSettings, Spec
from bvar_core.ui import kit
from bvar_core.ui.catalogue import pinnable
from bvar_core.ui.estimate.draft import Draft
from bvar_core.ui.estimate.form import Form, grid
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.members import member_for, of_member
from bvar_core.ui.models import ModelPages, Values
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.repeats import runs_by_k, submit_with_k

_KIND = "tvss"
_MOST_K = 6
_USUAL_K = 0.4


class Pages(ModelPages):
    numbers = ("model.k", "model.k_df")
    shows = "shows how long-run levels have drifted"

    def flattened(self, model: ModelSettings) -> dict[str, Any]:
        # A k without k_df means the paper's loose prior, which typing a k must not switch to.
        return {"model.k": model.k, "model.k_df": model.k_df or (DEFAULT_DEGREES if model.k is None else None)}

    def table(self, values: Values) -> dict[str, Any]:
        k, degrees = values["model.k"], values["model.k_df"]
        return {"k": k, "k_df": None if (k, degrees) == (None, DEFAULT_DEGREES) else degrees}

    def finished(self, spec: Spec, draft: Draft, values: Values) -> Spec:
        """Where only the level or only its uncertainty is given, the data supply the other."""
        asked = [(values[f"var.settles.{key}"], values[f"var.give_or_take.{key}"]) for key in draft.variables]
        if all(pair == (None, None) for pair in asked):
            return spec
        variables = []
        for variable, usual, pair in zip(spec.variables, prepare(spec, draft.frame)[0].variables, asked, strict=True):
            state = [
                default if own is None else own for own, default in zip(pair, usual.steady_state or (), strict=True)
            ]
            if state[1] <= 0:
                raise InputError(f"'Give or take' must be above zero for '{variable.title}'. Raise it.")
            variables.append(variable if pair == (None, None) else variable.replace(steady_state=state))
        return spec.replace(variables=variables)

    def controls(self, form: Form) -> list[Any]:
        rows = []
        for place, (key, variable) in enumerate(form.draft.variables.items()):
            title = form.values[f"var.label.{key}"] or variable.name
            level, spread = (form.completed.variables[place].steady_state if form.completed else None) or (None, None)
            rows += [
                html.Span([html.Strong(title), " settles near"]),
                form.number(f"var.settles.{key}", f"{title} settles near", usual=level, bare=True),
                html.Span("give or take"),
                form.number(f"var.give_or_take.{key}", f"{title}, give or take", usual=spread, bare=True),
                html.Span(form.sample.units[place] if form.sample else "", className="help"),
            ]
        return [
            html.Div(rows, className="steady-states"),
            kit.hint(
                "Your view of each steady state at the start of the sample: a mean and one standard deviation. "
                "Grey values come from the data."
            ),
            grid(
                form.number(
                    "model.k",
                    "How far they may drift (k)",
                    "0 keeps them constant, as in Villani's model.",
                    usual=form.usual("model.k"),
                ),
                form.flag(
                    "model.drift.tvss",
                    "Keep drifting in the forecast",
                    "Otherwise they stay at their last values.",
                    usual=bool(form.usual("model.drift")),
                ),
            ),
            grid(*form.shock_controls()),
        ]

    def prior_controls(self, form: Form) -> list[Any]:
        help = "It counts for so many periods of data. Empty, beside a k of your own, is the paper's loose prior."
        return [form.number("model.k_df", "How firmly k binds", help, usual=form.usual("model.k_df") or "Loosely")]

    def tabs(self, run: Run) -> dict[str, str]:
        return {"steady": "Steady states", "k": "More or less drift"}

    def section(self, page: Page, tab: str) -> list[Any]:
        if tab == "k":
            return _several_k(page)
        variable = page.variable_or_all()
        return [kit.exhibit("regimes.steady_states", variables=variable and [variable], **page.subject)]


def _several_k(page: Page) -> list[Any]:

    variable, wanted = page.variable(), _wanted_k(page)
    found = runs_by_k(page.workspace, page.run_id, page.member)
    ready, missing = [k for k in wanted if k in found], [f"{k:g}" for k in wanted if k not in found]
    jobs = [job for name in page.get_all("jobs") if (job := page.workspace.jobs.get(name)) and job.state != "done"]
    offer = kit.notice(
        f"Each k needs a run of its own, and there is none yet for k = {', '.join(missing)}.",
        action=_run_missing.button("Run the missing ones", look="primary", picture="play", member=page.member),
    )
    return [
        offer if missing and not any(job.active for job in jobs) else None,
        kit.card(None, *map(kit.job_progress, jobs)) if jobs else None,
        kit.exhibit("regimes.by_k", **page.subject, variable=variable, ks=ready) if ready else None,
    ]


def _wanted_k(page: Page) -> list[float]:
    own = page.part.spec.model.k or _USUAL_K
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
def _run_missing(page: Page, *, member: str | None) -> None:
    page.member = member

    found = runs_by_k(page.workspace, page.run_id, page.member)
    kit.change(
        jobs=[submit_with_k(page.workspace, page.run_id, k, member).id for k in _wanted_k(page) if k not in found]
    )


@pinnable("regimes.steady_states")
def steady_states(
    workspace: Workspace, *, run: str, variables: list[str] | None = None, member: str | None = None
) -> Chart:
    return of_member(workspace, run, member, _KIND, steady_state_chart, variables)


@pinnable("regimes.by_k")
def by_k(workspace: Workspace, *, run: str, variable: str, ks: list[float], member: str | None = None) -> Chart:
    member = member_for(open_run(workspace, run), member, _KIND)
    found = runs_by_k(workspace, run, member)
    if missing := [k for k in ks if k not in found]:
        raise InputError(f"This run has not been repeated with k = {number(missing[0])}. Do so on the Regimes page.")
    return steady_states_by_k([open_run(workspace, found[k]).part(member) for k in ks], variable)
