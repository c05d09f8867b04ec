"""The dialog that takes the next round's files, and asks what they leave open."""

from typing import Any

from dash import ALL, Input, State, dcc, html, set_props

from bvar_core.analysis.judgement.grid import typed_numbers
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import InputError
from bvar_core.reading.periods import spans_of
from bvar_core.reading.questions import Question
from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.rounds.given import Lack, ValuesLacking
from bvar_core.workspace.items.rounds.record import KIND, round_of
from bvar_core.workspace.items.rounds.rolling import next_round

_FILES, _LAST, _ASKED, _VALUES = "round-files", "round-last", "round-asked", "round-values"


@kit.action()
def ask_files(workspace: Workspace, *, last: str) -> None:
    text = "The model is estimated on the new files, and the assumptions roll forward. This round stays as it is."
    text += " Add the new official fan to the files." * bool(round_of(workspace.get(last, KIND)).official)
    kit.dialog(
        "Next round",
        html.P(text),
        kit.upload(_FILES, "Drop or choose the new files", multiple=True),
        dcc.Store(_LAST, data=last),
        html.Div(id=_ASKED),
        buttons=[],
    )


@callback(Input(_FILES, "contents"), State(_FILES, "filename"), State(_LAST, "data"), prevent_initial_call=True)
def _files_arrived(contents: list[str] | None, names: list[str] | None, last: str) -> None:
    if contents:
        set_props(_ASKED, {"children": None})
        _next(kit.current_workspace(), contents, names, [], [], last=last, answers={})


def _next(
    workspace: Workspace,
    contents: Any,
    names: Any,
    boxes: list[dict[str, str]],
    texts: list[str | None],
    *,
    last: str,
    answers: dict[str, str],
) -> None:
    set_props(kit.DIALOG_ERRORS, {"children": None})
    try:
        values = {box[_VALUES]: typed_numbers(text or "", "One box") for box, text in zip(boxes, texts, strict=True)}
        job = next_round(workspace, last, kit.uploaded(contents, names), answers, values)
    except Question as question:
        buttons = [
            _answer.button(meaning[:1].upper() + meaning[1:], last=last, answers=answers | {question.option: value})
            for value, meaning in question.choices.items()
        ]
        asked = kit.notice(f"{question.file}: {question.problem}", tone="warning")
        set_props(_ASKED, {"children": kit.stack(asked, kit.row(*buttons))})
    except ValuesLacking as error:
        if boxes:
            set_props(kit.DIALOG_ERRORS, {"children": kit.notice(str(error), tone="error")})
            return
        asked = kit.notice("The forecast now reaches further than what was assumed.", tone="warning")
        go_on = _answer.button("Go on with these", look="primary", last=last, answers=answers)
        set_props(_ASKED, {"children": kit.stack(asked, *map(_box, error.lacks), kit.row(go_on))})
    except InputError as error:
        set_props(kit.DIALOG_ERRORS, {"children": kit.notice(f"{error} Nothing was changed.", tone="error")})
    else:
        kit.close_dialog()
        kit.go("/round", round=job.id)


def _box(lack: Lack) -> Any:
    help = f"{TRANSFORMATIONS[lack.series.transform].description}. The last value assumed is filled in."
    help += " Give one for each period, or one for all." * (len(lack.periods) > 1)
    label = f"{lack.series.title} in {spans_of(lack.periods)}"
    return kit.fields.text({_VALUES: lack.series.name}, label, f"{lack.last:.6g}", debounce=False, help=help)


_answer = kit.action(
    State(_FILES, "contents"), State(_FILES, "filename"), State({_VALUES: ALL}, "id"), State({_VALUES: ALL}, "value")
)(_next)
