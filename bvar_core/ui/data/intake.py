"""Bringing data in: as a new dataset, as more files for one, or as its new vintage."""

from typing import Any

from dash import Input, State, dcc, html, set_props
from dash.development.base_component import Component

from bvar_core import limits
from bvar_core.errors import InputError
from bvar_core.reading.questions import Question
from bvar_core.reading.reader import Source
from bvar_core.reading.vintages.files import holds_forecasts
from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.backtests.sources import add_outside
from bvar_core.workspace.items.datasets import add_dataset, load_dataset, reread
from bvar_core.workspace.items.rounds.vintages import estimated_runs, new_vintage

_UPLOAD, _PASTE, _PASTE_ERRORS = "data-upload", "data-paste", "data-paste-errors"
_MORE, _VINTAGE, _TARGET = "data-more", "data-vintage", "data-target"
_FORMATS = f"CSV, text, Excel, ODS, Stata, Parquet or zip, up to {limits.UPLOAD_BYTES // 2**20} MB"


def controls() -> list[Component]:
    return [
        kit.upload(_UPLOAD, "Drop or choose files", help=f"{_FORMATS}. Several merge into one dataset.", multiple=True),
        kit.paste_box(_PASTE, help="With the periods and the names."),
        _read_pasted.button("Read the pasted cells"),
        html.Div(id=_PASTE_ERRORS),
    ]


def _add(workspace: Workspace, sources: list[Source], name: str | None = None) -> None:
    forecasts = list(filter(holds_forecasts, sources))
    for item in (add_outside(workspace, each) for each in forecasts):
        kit.toast(f"'{item.name}' holds forecasts made at many dates. It is kept for the Track record page.")
    if data := [each for each in sources if each not in forecasts]:
        kit.go("/data", dataset=add_dataset(workspace, data, name).id)


@callback(Input(_UPLOAD, "contents"), State(_UPLOAD, "filename"), prevent_initial_call=True)
def _uploaded(contents: list[str] | None, names: list[str] | None) -> None:
    if contents:
        # Cleared, so that choosing the same file again counts as a change.
        set_props(_UPLOAD, {"contents": None})
        _add(kit.current_workspace(), kit.uploaded(contents, names))


@kit.action(State(_PASTE, "value"), errors=_PASTE_ERRORS)
def _read_pasted(workspace: Workspace, text: str | None) -> None:

    if not text or text.isspace():
        raise InputError("The box is empty. Copy the cells in your spreadsheet, and paste them here.")
    _add(workspace, [Source.of_text(text)], "Pasted data")
    set_props(_PASTE, {"value": ""})


@kit.action()
def ask_for_more(workspace: Workspace, *, dataset: str) -> None:
    kit.dialog(
        f"Add files to '{workspace.get(dataset).name}'",
        html.P("Their series join the others, at the coarsest frequency among them."),
        kit.upload(_MORE, "Drop or choose more files", help=_FORMATS, multiple=True),
        dcc.Store(_TARGET, data=dataset),
        buttons=[],
    )


@callback(Input(_MORE, "contents"), State(_MORE, "filename"), State(_TARGET, "data"), prevent_initial_call=True)
def _added(contents: list[str] | None, names: list[str] | None, dataset: str) -> None:

    if contents:
        set_props(_MORE, {"contents": None})
        workspace = kit.current_workspace()
        reading = load_dataset(workspace, dataset).record.reading
        try:
            reread(workspace, dataset, reading, kit.uploaded(contents, names))
        except InputError as error:
            set_props(kit.DIALOG_ERRORS, {"children": kit.problem(error)})
        else:
            kit.close_dialog()
            kit.redraw()


@kit.action()
def ask_for_vintage(workspace: Workspace, *, dataset: str) -> None:

    rerun = "Each spec that was run on it is then run again. " if estimated_runs(workspace, dataset) else ""
    kit.dialog(
        f"New vintage of '{workspace.get(dataset).name}'",
        html.P(f"The new files replace the dataset's own, and are read with the same settings. {rerun}"),
        kit.hint("Earlier runs keep their data, so this round's fan can be drawn over the last round's."),
        kit.upload(_VINTAGE, "Drop or choose the new files", help=_FORMATS, multiple=True),
        dcc.Store(_TARGET, data=dataset),
        buttons=[],
    )


@callback(Input(_VINTAGE, "contents"), State(_VINTAGE, "filename"), State(_TARGET, "data"), prevent_initial_call=True)
def _vintage_arrived(contents: list[str] | None, names: list[str] | None, dataset: str) -> None:
    if contents:
        _replace(kit.current_workspace(), dataset, kit.uploaded(contents, names), {})


@kit.action(State(_VINTAGE, "contents"), State(_VINTAGE, "filename"))
def _answer(workspace: Workspace, contents: Any, names: Any, *, dataset: str, answers: dict[str, str]) -> None:
    _replace(workspace, dataset, kit.uploaded(contents, names), answers)


def _replace(workspace: Workspace, dataset: str, sources: list[Source], answers: dict[str, str]) -> None:

    try:
        vintage = new_vintage(workspace, dataset, sources, answers)
    except Question as question:
        buttons = [
            _answer.button(sentence_case(meaning), dataset=dataset, answers=answers | {question.option: value})
            for value, meaning in question.choices.items()
        ]
        asked = kit.notice(f"{question.file}: {question.problem}", tone="warning")
        set_props(kit.DIALOG_ERRORS, {"children": kit.stack(asked, kit.row(*buttons))})
        return
    except InputError as error:
        set_props(kit.DIALOG_ERRORS, {"children": kit.notice(f"{error} Nothing was changed.", tone="error")})
        return
    for refusal in vintage.refusals:
        kit.toast(refusal, failed=True)
    kit.close_dialog()
    kit.go("/data", dataset=dataset, rerun=[job.id for job in vintage.jobs])


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
