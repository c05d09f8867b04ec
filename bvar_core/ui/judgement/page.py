"""What if we know more than the model?"""

import json
from contextlib import suppress
from typing import Any

from dash import State, html

from bvar_core.analysis.judgement import Judgement, judgement_of
from bvar_core.analysis.judgement.figures import words
from bvar_core.analysis.judgement.judging import checked, judge
from bvar_core.analysis.judgement.scenarios.effects import SCENARIO
from bvar_core.charts.exhibits.scenarios import MOST_PANELS, main_variables
from bvar_core.errors import InputError
from bvar_core.forecast.summaries.views import USUAL, view_choices
from bvar_core.ui import kit
from bvar_core.ui.judgement import assumptions, causes
from bvar_core.ui.judgement.statement_form import edited
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.remedies import statement_texts
from bvar_core.ui.kit.saving import results
from bvar_core.ui.navigation import ADDRESS
from bvar_core.ui.round import keeping
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items.judged_runs import (
    alternative_name,
    alternatives_beside,
    judged_from,
    judged_or_job,
    request_judged,
)
from bvar_core.workspace.items.runs import open_run

_NAME = "judgement-name"
_MOST_ALTERNATIVES = 5


def layout(page: Page) -> list[Any]:
    own, said = judgement_of(page.run), _said(page)
    _form(page)
    state = judged_or_job(page.workspace, page.run_id, said) if said.statements else None
    if isinstance(state, Item):
        shown = [_listed(page, said, can_apply=False), *_result(page, state)]
    elif said.statements:
        fault = _fault(page, said)
        status = kit.problem(fault) if fault else kit.job_progress(state) if state else None
        shown = [_listed(page, said, can_apply=not fault and not (state and state.active)), status, _plain_fans(page)]
    else:
        shown = (
            _result(page, page.workspace.get(page.run_id)) if own.statements else [_introduction(), _plain_fans(page)]
        )
    name = page.get("name") or ("" if said.statements else alternative_name(page.workspace.get(page.run_id)))
    named = kit.fields.text(_NAME, "Name, to compare alternatives", name, debounce=False, placeholder="Such as Tighter")
    apply = kit.row(named, _apply_grid.button("Apply the assumptions", look="primary", run=page.run_id))
    return [assumptions.card(page.run, _start(page)[1].condition, apply, deciding=True), *shown, *_saved(page)]


def _start(page: Page) -> tuple[str, Judgement]:
    """The earliest stored run on the way to the selected one, and all that is said on top of it."""
    start, since = judged_from(page.workspace, page.run_id)
    return start, Judgement.of([*since, *_said(page).statements])


@kit.action(
    State(assumptions.GRID, "rowData"), State(_NAME, "value"), State(ADDRESS, "data"), errors=assumptions.ERRORS
)
def _apply_grid(
    workspace: Workspace, records: list[dict[str, Any]], name: str | None, address: dict[str, Any], *, run: str
) -> None:
    page = Page.at(workspace, address)
    start, said = _start(page)
    said = Judgement.of([*assumptions.typed(page.run, records, said.condition), *said.regime, *said.tilt])
    if said.statements:
        request_judged(workspace, start, said, name or "")
    kit.change(run=start, say=statement_texts(said.statements), name=name or None)


def _revise(page: Page, loaded: Judgement) -> None:
    start, said = _start(page)
    kept = Judgement.of([*assumptions.typed(page.run, [], said.condition), *said.regime, *said.tilt])
    kit.change(run=start, say=statement_texts(kept.revised(loaded).statements))


assumptions.on_load(_revise)


def _form(page: Page) -> None:
    page.group("A view on the risks")
    try:
        edited(page)
    except InputError as error:
        reason = str(error).partition("]: ")[2] or str(error)
        page.panel.append(kit.notice(reason[0].upper() + reason[1:], tone="warning"))
    page.panel.append(_add.button("Add and apply", apply=True))
    page.panel.append(_add.button("Add, and apply later", picture="plus", apply=False))


def _fault(page: Page, said: Judgement) -> InputError | None:
    """Why the statements cannot be applied, as far as that can be told without simulating."""

    try:
        if (whole := checked(page.run, said)) == said and not whole.condition and not whole.regime:
            judge(page.run, said)
    except InputError as error:
        return error
    return None


def _said(page: Page) -> Judgement:
    """The statements in the address that are about this run's variables."""

    statements = []
    for text in page.get_all("say"):
        with suppress(ValueError, RecursionError):
            statements += Judgement.parse(json.loads(text)).statements
    known = (None, *page.run.variables, *(each.name for each in page.run.spec.all_exogenous))
    return causes.with_shocks(
        page.run, Judgement.of([each for each in statements if getattr(each, "variable", None) in known])
    )


@kit.page_action()
def _add(page: Page, *, apply: bool) -> None:
    said = _said(page).revised(edited(page))
    if apply:
        _request(page, said)
    kit.change(say=statement_texts(said.statements))


@kit.page_action()
def _apply(page: Page) -> None:
    _request(page, _said(page))
    kit.redraw()


def _request(page: Page, said: Judgement) -> None:

    try:
        request_judged(page.workspace, page.run_id, said, page.get("name") or "")
    except InputError:
        # The page itself says what is wrong with a statement, for as long as it is listed.
        if not _fault(page, said):
            raise


def _listed(page: Page, said: Judgement, *, can_apply: bool) -> Any:

    chips = []
    for statement in said.statements:
        text, others = (
            words(page.run, statement),
            statement_texts([other for other in said.statements if other != statement]),
        )
        chips.append(
            html.Span(
                [text, kit.changing.icon_button(f"Remove: {text}", "close", to={"say": others})], className="chip"
            )
        )
    return kit.row(*chips, _apply.button("Apply", look="primary") if can_apply else None)


def _introduction() -> Any:
    return kit.notice(
        "Put what you assume in the grid, such as a path for the rate, or give a mean or a chance in the settings. "
        "Every variable responds, and the result is saved as a new run."
    )


def _plain_fans(page: Page) -> Any:
    return kit.exhibit("fans.fan", run=page.run_id, history=3)


def _result(page: Page, judged: Item) -> list[Any]:

    page.group("The result")
    result = open_run(page.workspace, judged.id)
    is_scenario = SCENARIO in result.summary
    shown_as = page.choice("view", "Shown as", view_choices(page.run), USUAL if is_scenario else "model")
    shown: dict[str, Any] = {"shown_as": shown_as}
    if len(result.variables) > MOST_PANELS and (is_scenario or alternative_name(judged)):
        titles = {each.name: each.title for each in result.spec.variables}
        shown["variables"] = page.several("show", "Variables", titles, main_variables(result))
    keeping.offer_forecast(page, judged.id)
    page.tools += [
        _download.button("Judgement file", picture="download", run=judged.id),
        kit.link_button("Open as a run", kit.href("/fans", run=judged.id)),
    ]
    effects = (
        [
            kit.exhibit("judgement.effects", run=judged.id, **shown),
            kit.low_exhibit("judgement.shocks", run=judged.id),
        ]
        if is_scenario
        else []
    )
    return [
        *_alternatives(page, judged, shown),
        *effects,
        kit.exhibit("judgement.fans", run=judged.id, shown_as=shown_as),
        kit.exhibit("judgement.statements", run=judged.id),
        kit.exhibit("judgement.changes", run=judged.id, shown_as=shown_as),
    ]


def _alternatives(page: Page, judged: Item, shown: dict[str, Any]) -> list[Any]:
    baseline, named = alternatives_beside(page.workspace, judged.id)
    if not (baseline and alternative_name(judged)):
        return []
    chosen = list(named)
    if len(named) > 1:
        chosen = page.several("beside", "Alternatives", chosen, chosen[-_MOST_ALTERNATIVES:])[:_MOST_ALTERNATIVES]
    if not chosen:
        return []
    together = {"run": baseline, "overlay": [named[each] for each in chosen], "names": ["Baseline", *chosen]}
    return [
        kit.exhibit("judgement.alternatives", **together, **shown),
        kit.exhibit("judgement.alternatives_in_figures", **together),
    ]


@kit.action()
def _download(workspace: Workspace, *, run: str) -> None:

    kit.download(judgement_of(open_run(workspace, run)).to_toml().encode(), "judgement.toml")


def _saved(page: Page) -> list[Any]:
    judged = [item for item in page.runs if item.content.get("judged")]
    return (
        [results.items_card("Judged runs", judged, lambda item: kit.href("/judgement", run=item.id))] if judged else []
    )
