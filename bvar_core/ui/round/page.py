"""Where does this round stand?"""

from typing import Any

from dash import Input, State, dcc, html, set_props

from bvar_core.analysis.judgement import Judgement
from bvar_core.errors import InputError
from bvar_core.reading.questions import Question
from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback
from bvar_core.ui.judgement import assumptions
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.saving import slides, transfer
from bvar_core.ui.kit.saving.exporting import export
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items.changes import unfinished_job
from bvar_core.workspace.items.judged_runs import judged_from
from bvar_core.workspace.items.rounds import pack, record
from bvar_core.workspace.items.rounds.record import BASELINE, KIND, Round
from bvar_core.workspace.items.rounds.rolling import next_round
from bvar_core.workspace.items.runs import open_run

_FILES, _LAST, _NAME = "round-files", "round-last", "round-alternative"


def layout(page: Page) -> list[Any]:
    workspace, rounds = page.workspace, page.workspace.items(KIND)
    making = workspace.jobs.get(page.get("round") or "")
    if making and making.state != "done" and not workspace.has(making.id):
        back = None if making.active else kit.link_button("Back to the last round", kit.href("/round"))
        return [kit.card("The next round", kit.job_progress(making), back)]
    if not rounds:
        text = "A round keeps a baseline, its alternatives and the pack together. Next time, drop the new files on it."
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
    if (job := workspace.jobs.get(page.get("job") or "")) and job.active:
        return [kit.card("Applying the assumptions", kit.job_progress(job))]
    return [
        kit.job_progress(job) if job and job.state != "done" else None,
        kit.notice(f"This round was closed on {held.closed}, and cannot change.") if held.closed else None,
        kit.card("Not carried over", kit.bullets(held.notes)) if held.notes else None,
        None if held.closed else kit.guarded(lambda: _grid(page, item, held)),
        *_exhibits(pack.outlook(held)),
        *_changes(workspace, held),
        *(kit.stack(html.H2(title), *_exhibits([each])) for title, each in pack.alternatives(held)),
    ]


def _controls(page: Page, item: Item, held: Round) -> None:
    page.tools += [
        _ask_files.button("Next round", picture="next", last=item.id),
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
    return assumptions.card(open_run(page.workspace, held.model), conditions, buttons, can_load=False)


def _request(workspace: Workspace, records: list[dict[str, Any]], item: str, shown: str, name: str) -> None:
    held = record.round_of(workspace.get(item, KIND))
    said = _said(workspace, held, shown)
    typed = assumptions.typed(open_run(workspace, held.model), records, said.condition)
    job = record.request_forecast(workspace, item, name, Judgement.of([*typed, *said.regime, *said.tilt]))
    kit.change(job=job.id, forecast=job.name)


@kit.action(State(assumptions.GRID, "rowData"), errors=assumptions.ERRORS)
def _apply(workspace: Workspace, records: list[dict[str, Any]], *, item: str, shown: str) -> None:
    _request(workspace, records, item, shown, shown)


@kit.action()
def _ask_name(workspace: Workspace, *, item: str, shown: str) -> None:
    focused: dict[str, Any] = {"data-autofocus": True}
    field = kit.fields.text(_NAME, "Name", "", debounce=False, **focused)
    kit.dialog("Keep as an alternative", field, buttons=[_add.button("Keep", look="primary", item=item, shown=shown)])


@kit.action(State(assumptions.GRID, "rowData"), State(_NAME, "value"), errors=kit.DIALOG_ERRORS)
def _add(workspace: Workspace, records: list[dict[str, Any]], name: str | None, *, item: str, shown: str) -> None:
    name = " ".join((name or "").split())
    if name in record.round_of(workspace.get(item, KIND)).runs:
        raise InputError(f"This round has '{name}' already. Type another name.")
    _request(workspace, records, item, shown, name)
    kit.close_dialog()


@kit.action()
def _remove(workspace: Workspace, *, item: str, shown: str) -> None:
    record.remove_alternative(workspace, item, shown)
    kit.change(forecast=None)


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
    text = html.P("Its data, forecasts and pack can then never be changed or deleted. This cannot be undone.")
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


@kit.action()
def _ask_files(workspace: Workspace, *, last: str) -> None:
    kit.dialog(
        "Next round",
        html.P("The model is estimated on the new files, and the assumptions roll forward. This round stays as it is."),
        kit.upload(_FILES, "Drop or choose the new files", multiple=True),
        dcc.Store(_LAST, data=last),
        buttons=[],
    )


@callback(Input(_FILES, "contents"), State(_FILES, "filename"), State(_LAST, "data"), prevent_initial_call=True)
def _files_arrived(contents: list[str] | None, names: list[str] | None, last: str) -> None:
    if contents:
        _next(kit.current_workspace(), contents, names, last=last, answers={})


def _next(workspace: Workspace, contents: Any, names: Any, *, last: str, answers: dict[str, str]) -> None:
    try:
        job = next_round(workspace, last, kit.uploaded(contents, names), answers)
    except Question as question:
        buttons = [
            _answer.button(meaning[:1].upper() + meaning[1:], last=last, answers=answers | {question.option: value})
            for value, meaning in question.choices.items()
        ]
        asked = kit.notice(f"{question.file}: {question.problem}", tone="warning")
        set_props(kit.DIALOG_ERRORS, {"children": kit.stack(asked, kit.row(*buttons))})
    except InputError as error:
        set_props(kit.DIALOG_ERRORS, {"children": kit.notice(f"{error} Nothing was changed.", tone="error")})
    else:
        kit.close_dialog()
        kit.go("/round", round=job.id)


_answer = kit.action(State(_FILES, "contents"), State(_FILES, "filename"))(_next)
