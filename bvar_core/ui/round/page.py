"""Where does this round stand?"""

from typing import Any

from dash import State, html

from bvar_core.analysis.judgement import Judgement
from bvar_core.errors import InputError
from bvar_core.ui import kit
from bvar_core.ui.judgement import assumptions, causes
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.saving import slides, transfer
from bvar_core.ui.kit.saving.exporting import export
from bvar_core.ui.round import keeping
from bvar_core.ui.round.next_round import ask_files
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items.changes import unfinished_job
from bvar_core.workspace.items.judged_runs import judged_from
from bvar_core.workspace.items.rounds import forecasts, pack, record
from bvar_core.workspace.items.rounds.official import set_official
from bvar_core.workspace.items.rounds.record import BASELINE, KIND, Official, Round
from bvar_core.workspace.items.rounds.stress import remove_scenario
from bvar_core.workspace.items.runs import open_run

_TABS = {"forecast": "Forecast", "scenarios": "Stress scenarios", "official": "Official fan"}
_UPLOAD, _CAUSE = "round-assumptions-file", "round-cause"


def layout(page: Page) -> list[Any]:
    workspace, rounds = page.workspace, page.workspace.items(KIND)
    making = workspace.jobs.get(page.get("round") or "")
    if making and making.state != "done" and not workspace.has(making.id):
        back = None if making.active else kit.link_button("Back to the last round", kit.href("/round"))
        return [kit.card("The next round", kit.job_progress(making), back)]
    if not rounds:
        text = "A round keeps one forecast's work together, up to the pack. Next time, drop the new files on it."
        start = _start.button("Start a round from this run", look="primary", run=page.run_id)
        return [kit.empty("No round yet", text, start, transfer.open_button(), picture="round")]
    item = workspace.get(page.choice("round", "Round", {each.id: each.name for each in rounds}))
    held, page.pinned["round"] = record.round_of(item), item.id
    selected = page.get("run")
    if workspace.has(selected, "run") and not any(selected in each.depends_on for each in rounds):
        page.panel.append(_start.button("Start from the selected run", run=selected))
    elif selected not in held.runs.values():
        page.pinned["run"] = held.baseline
    _controls(page, item, held)
    shows = {"forecast": _forecast, "scenarios": _scenarios, "official": _official}[page.tabs(_TABS)]
    if (job := workspace.jobs.get(page.get("job") or "")) and job.active:
        return [kit.card("Bringing the round up to date", kit.job_progress(job))]
    return [
        kit.job_progress(job) if job and job.state != "done" else None,
        kit.notice(f"This round was closed on {held.closed}, and cannot change.") if held.closed else None,
        kit.card("To check since last round", kit.bullets(held.notes)) if held.notes else None,
        *shows(page, item, held),
    ]


def _forecast(page: Page, item: Item, held: Round) -> list[Any]:
    return [
        None if held.closed else kit.guarded(lambda: _grid(page, item, held)),
        *_exhibits(pack.outlook(held)),
        *_changes(page.workspace, held),
        *_exhibits(pack.alternatives(page.workspace, held)),
    ]


def _scenarios(page: Page, item: Item, held: Round) -> list[Any]:
    add = None if held.closed else kit.link_button("Add a scenario", kit.href("/stress", run=held.model))
    if not held.scenarios:
        text = "Vet one on the Stress tests page and keep it in the round. Each later round vets it again."
        return [kit.empty("No scenario in this round", "" if held.closed else text, add, picture="stress")]
    shown = [kit.hint("Scenarios are vetted against the model alone, without the baseline's assumptions.")]
    for case, summary in zip(held.scenarios, pack.scenarios(held), strict=True):
        whole = kit.link_button("Open the whole verdict", kit.href("/stress", **case.to_dict()))
        remove = _remove_scenario.button("Remove from the round", picture="trash", item=item.id, scenario=case.scenario)
        shown += [*_exhibits([summary]), kit.row(whole, None if held.closed else remove)]
    return [*shown, add and kit.row(add)]


def _official(page: Page, item: Item, held: Round) -> list[Any]:
    label = "Change the pool" if held.official else "Pool with the official fan"
    pool = kit.link_button(label, kit.href("/combine", run=held.baseline, **_pool_settings(held.official)))
    if not held.official:
        text = "Pool it with the baseline on the Combine page, and keep it in the round."
        said = [""] if held.closed else [text, pool]
        return [kit.empty("No official fan in this round", *said, picture="combine")]
    remove = _remove_official.button("Remove from the round", picture="trash", item=item.id)
    return [*_exhibits(pack.official(held)), None if held.closed else kit.row(pool, remove)]


def _pool_settings(official: Official | None) -> dict[str, Any]:
    """As the Combine page's address has them."""
    if official is None:
        return {}
    settings = official.model_dump(exclude={"variable", "shown_as"})
    return settings | {"about": official.variable, f"units.{official.variable}": official.shown_as}


def _controls(page: Page, item: Item, held: Round) -> None:
    page.tools += [
        ask_files.button("Next round", picture="next", last=item.id),
        _to_powerpoint.button("Pack to PowerPoint", picture="download", item=item.id),
    ]
    page.panel.append(_open_pack.button("Open the pack", picture="briefing", item=item.id))
    if not held.closed:
        page.tools.append(kit.item_menu(item))
        page.panel.append(_ask_close.button("Close the round", picture="check", item=item.id))
    page.panel += [html.A("Save the round as a file", href=transfer.save_href(item.id)), transfer.open_button()]


def _exhibits(shown: pack.Shown) -> list[Any]:
    return [kit.exhibit(name, **parameters) for name, parameters in shown]


def _changes(workspace: Workspace, held: Round) -> list[Any]:
    if not (held.previous and workspace.has(held.previous) and workspace.has(held.baseline)):
        return []
    if job := unfinished_job(workspace, held.previous, held.baseline):
        return [kit.card("Working out why the forecast changed", kit.job_progress(job))]
    return _exhibits(pack.changes(held))


def _said(workspace: Workspace, held: Round, name: str) -> Judgement:
    return Judgement.of(judged_from(workspace, held.runs.get(name, held.baseline))[1])


def _grid(page: Page, item: Item, held: Round) -> Any:
    page.group("Assumptions")
    name = page.choice("forecast", "Those of", {each: each for each in held.runs})
    which: dict[str, Any] = {"item": item.id, "shown": name}
    if name != BASELINE:
        page.panel.append(_remove.button("Remove this alternative", picture="trash", **which))
    buttons = kit.row(
        _apply.button(f"Apply to {name}", look="primary", **which),
        _ask_name.button("Keep as an alternative", picture="plus", **which),
    )
    conditions = _said(page.workspace, held, name).condition
    return assumptions.card(
        open_run(page.workspace, held.model), conditions, buttons, upload=_UPLOAD, deciding=name != BASELINE
    )


def _fill_grid(page: Page, loaded: Judgement) -> None:
    """Not yet applied, so that a file can as well become an alternative."""
    records, left = assumptions.records_of(page.run, loaded.condition)
    if left or loaded.tilt or loaded.regime:
        raise InputError(
            "This file has statements that the grid cannot show. Load it on the Judgement page, and keep the result "
            "in the round."
        )
    assumptions.show(records)


assumptions.on_load(_fill_grid, _UPLOAD)


def _request(workspace: Workspace, records: list[dict[str, Any]], item: str, shown: str, name: str) -> None:
    held = record.round_of(workspace.get(item, KIND))
    said = _said(workspace, held, shown)
    typed = assumptions.typed(open_run(workspace, held.model), records, said.condition)
    job = forecasts.request_forecast(workspace, item, name, Judgement.of([*typed, *said.regime, *said.tilt]))
    kit.change(job=job.id, forecast=job.name)


@kit.action(State(assumptions.GRID, "rowData"), errors=assumptions.ERRORS)
def _apply(workspace: Workspace, records: list[dict[str, Any]], *, item: str, shown: str) -> None:
    _request(workspace, records, item, shown, shown)


@kit.action(State(assumptions.GRID, "rowData"))
def _ask_name(workspace: Workspace, records: list[dict[str, Any]], *, item: str, shown: str) -> None:
    held, keep = record.round_of(workspace.get(item, KIND)), _add.button("Keep", look="primary", item=item, shown=shown)
    run, answers = open_run(workspace, held.model), [causes.POLICY, causes.ECONOMY]
    asks = assumptions.has_new_rate_path(run, records, _said(workspace, held, shown).condition)
    cause = kit.fields.segments(_CAUSE, "The new rate path is", answers, answers[not asks], help=causes.question(run))
    kit.dialog("Keep as an alternative", keeping.name_field(), html.Div(cause, hidden=not asks), buttons=[keep])


@kit.action(
    State(assumptions.GRID, "rowData"), State(keeping.NAME, "value"), State(_CAUSE, "value"), errors=kit.DIALOG_ERRORS
)
def _add(
    workspace: Workspace, records: list[dict[str, Any]], name: str | None, cause: str, *, item: str, shown: str
) -> None:
    if cause == causes.POLICY:
        records = assumptions.as_a_decision(
            open_run(workspace, record.round_of(workspace.get(item, KIND)).model), records
        )
    _request(workspace, records, item, shown, keeping.new_name(workspace, item, name))
    kit.close_dialog()


@kit.action()
def _remove(workspace: Workspace, *, item: str, shown: str) -> None:
    forecasts.remove_alternative(workspace, item, shown)
    kit.change(forecast=None)


@kit.action()
def _remove_scenario(workspace: Workspace, *, item: str, scenario: str) -> None:
    remove_scenario(workspace, item, scenario)
    kit.redraw()


@kit.action()
def _remove_official(workspace: Workspace, *, item: str) -> None:
    set_official(workspace, item, None)
    kit.redraw()


@kit.action()
def _start(workspace: Workspace, *, run: str) -> None:
    kit.go("/round", round=record.start_round(workspace, run).id)


@kit.action()
def _to_powerpoint(workspace: Workspace, *, item: str) -> None:
    export(workspace, kind="pptx", items=[pack.pack_of(workspace, item).id])


@kit.action()
def _open_pack(workspace: Workspace, *, item: str) -> None:
    kit.go("/briefing", briefing=pack.pack_of(workspace, item).id)


@kit.action()
def _ask_close(workspace: Workspace, *, item: str) -> None:
    text = html.P(
        "Its data, forecasts, scenarios and pack can then never be changed or deleted. This cannot be undone."
    )
    kit.dialog("Close the round?", text, buttons=[_close.button("Close it", look="danger", item=item)])


@kit.action(errors=kit.DIALOG_ERRORS)
def _close(workspace: Workspace, *, item: str) -> None:
    briefing = pack.pack_of(workspace, item)
    if failures := slides.keep(workspace, briefing):
        raise InputError(f"{failures[0]} Remove it from the pack, then close the round.")
    if not briefing.content.get("frozen"):
        slides.freeze(workspace, briefing.id)
    record.close_round(workspace, item)
    kit.close_dialog()
    kit.redraw()
