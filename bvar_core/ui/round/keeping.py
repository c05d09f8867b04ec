"""The buttons by which the Judgement, Stress and Combine pages hand their result to the open round."""

from typing import Any

from dash import State

from bvar_core.analysis.judgement import Judgement, judgement_of
from bvar_core.errors import InputError
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.judged_runs import alternative_name
from bvar_core.workspace.items.official_fans import ILLUSTRATIVE
from bvar_core.workspace.items.rounds.forecasts import request_forecast
from bvar_core.workspace.items.rounds.official import set_official
from bvar_core.workspace.items.rounds.record import BASELINE, KIND, Official, Vetted, open_round_of, round_of
from bvar_core.workspace.items.rounds.stress import request_scenario
from bvar_core.workspace.items.runs import open_run

NAME = "round-alternative"


def offer_forecast(page: Page, run_id: str) -> None:
    _offer(page, _ask_which, run=run_id)


def offer_scenario(page: Page, case: dict[str, Any]) -> None:
    _offer(page, _keep_scenario, case=case)


def offer_official(page: Page, mix: dict[str, Any]) -> None:
    if mix["fan"] not in (None, ILLUSTRATIVE) and not mix["others"]:
        _offer(page, _keep_official, official={key: mix.get(key) for key in Official.model_fields})


def name_field(name: str = "") -> Any:
    focused: dict[str, Any] = {"data-autofocus": True}
    return kit.fields.text(NAME, "Name", name, debounce=False, placeholder="Such as Tighter policy", **focused)


def new_name(workspace: Workspace, round_id: str, typed: str | None) -> str:
    name = " ".join((typed or "").split())
    if name in round_of(workspace.get(round_id, KIND)).runs:
        raise InputError(f"This round has '{name}' already. Type another name.")
    return name


def _offer(page: Page, action: kit.Action, **arguments: Any) -> None:
    if item := open_round_of(page.workspace, page.run_id):
        page.tools.append(action.button("Keep in the round", picture="round", item=item.id, **arguments))


@kit.action()
def _ask_which(workspace: Workspace, *, item: str, run: str) -> None:
    buttons = [
        _keep_forecast.button("Make it the baseline", item=item, run=run, as_baseline=True),
        _keep_forecast.button("Keep as an alternative", look="primary", item=item, run=run, as_baseline=False),
    ]
    kit.dialog(
        f"Keep in {workspace.get(item, KIND).name}", name_field(alternative_name(workspace.get(run))), buttons=buttons
    )


@kit.action(State(NAME, "value"), errors=kit.DIALOG_ERRORS)
def _keep_forecast(workspace: Workspace, typed: str | None, *, item: str, run: str, as_baseline: bool) -> None:
    name = BASELINE if as_baseline else new_name(workspace, item, typed)
    own = judgement_of(open_run(workspace, round_of(workspace.get(item, KIND)).model)).statements
    added = [each for each in judgement_of(open_run(workspace, run)).statements if each not in own]
    job = request_forecast(workspace, item, name, Judgement.of(added))
    kit.close_dialog()
    kit.go("/round", round=item, job=job.id, forecast=job.name)


@kit.action()
def _keep_scenario(workspace: Workspace, *, item: str, case: dict[str, Any]) -> None:
    kit.go("/round", round=item, job=request_scenario(workspace, item, Vetted.parse(case)).id, tab="scenarios")


@kit.action()
def _keep_official(workspace: Workspace, *, item: str, official: dict[str, Any]) -> None:
    set_official(workspace, item, Official.parse(official))
    kit.go("/round", round=item, tab="official")
