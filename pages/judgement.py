"""What if we know more than the model?"""

import json
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from dash import html

from bvar_core.errors import InputError
from bvar_core.ui import kit
from bvar_core.ui.kit import Page, register_page
from bvar_core.ui.policy import results
from bvar_core.ui.policy.statement_form import edited
from bvar_core.workspace import Item, Job, Workspace

if TYPE_CHECKING:
    from bvar_core.analysis.judgement import Judgement

_ERRORS = "judgement-errors"


@register_page("/judgement")
def layout(page: Page) -> list[Any]:
    from bvar_core.analysis.judgement import judgement_of
    from bvar_core.workspace.judged_runs import judged_or_job

    own, said = judgement_of(page.run), _said(page)
    page.group("A statement")
    # Whatever is wrong with it is said when a button is pressed.
    with suppress(InputError):
        edited(page)
    page.panel += [
        _add.button("Add and apply", look="primary", apply=True),
        _add.button("Add, and apply later", picture="plus", apply=False),
    ]
    state = judged_or_job(page.workspace, page.run_id, said) if said.statements else None
    if isinstance(state, Item):
        shown = _result(page, state)
    elif said.statements:
        shown = [kit.card(None, kit.job_progress(state)) if isinstance(state, Job) else None, _plain_fans(page)]
    else:
        shown = (
            _result(page, page.workspace.get(page.run_id)) if own.statements else [_introduction(), _plain_fans(page)]
        )
    pending = not isinstance(state, Item) and not (state and state.active)
    return [html.Div(id=_ERRORS), _listed(page, said, pending), *shown, *_saved(page)]


def _said(page: Page) -> "Judgement":
    """The statements in the address that are about this run's variables."""
    from bvar_core.analysis.judgement import Judgement

    statements = []
    for text in page.get_all("say"):
        with suppress(ValueError, RecursionError):
            statements += Judgement.parse(json.loads(text)).statements
    return Judgement.of([each for each in statements if getattr(each, "variable", None) in (None, *page.run.variables)])


def _texts(statements: list[Any]) -> list[str] | None:
    from bvar_core.analysis.judgement import Judgement

    return [Judgement.of([each]).model_dump_json(exclude_defaults=True) for each in statements] or None


@kit.page_action(errors=_ERRORS)
def _add(page: Page, *, apply: bool) -> None:
    from bvar_core.analysis.judgement.judging import checked

    said = _said(page).revised(edited(page))
    checked(page.run, said)
    if apply:
        _request(page, said)
    kit.change(say=_texts(said.statements))


@kit.page_action(errors=_ERRORS)
def _apply(page: Page) -> None:
    _request(page, _said(page))
    kit.redraw()


def _request(page: Page, said: "Judgement") -> None:
    from bvar_core.workspace.judged_runs import request_judged

    request_judged(page.workspace, page.run_id, said)


def _listed(page: Page, said: "Judgement", pending: bool) -> Any:
    from bvar_core.analysis.judgement.conditions import words

    chips = []
    for statement in said.statements:
        text, others = words(page.run, statement), _texts([other for other in said.statements if other != statement])
        chips.append(
            html.Span(
                [text, kit.changing.icon_button(f"Remove: {text}", "close", to={"say": others})], className="chip"
            )
        )
    return kit.row(*chips, _apply.button("Apply", look="primary") if pending else None) if chips else None


def _introduction() -> Any:
    return kit.notice(
        "Say what you know in the settings, such as a path for the rate or a mean for inflation, and apply it. "
        "Every variable responds, and the result is saved as a new run."
    )


def _plain_fans(page: Page) -> Any:
    return kit.exhibit("fans.fan", run=page.run_id, history=3)


def _result(page: Page, judged: Item) -> list[Any]:
    from bvar_core.forecast.views import views_of
    from bvar_core.workspace.runs import open_run

    page.group("The result")
    shown_as = page.choice("view", "Shown as", views_of(page.run))
    page.tools += [
        _download.button("Judgement file", picture="download", run=judged.id),
        kit.link_button("Open as a run", kit.href("/fans", run=judged.id)),
    ]
    return [
        *(
            kit.notice(text, tone="warning")
            for text in open_run(page.workspace, judged.id).summary["judgement_warnings"]
        ),
        kit.exhibit("judgement.fans", run=judged.id, shown_as=shown_as),
        kit.exhibit("judgement.statements", run=judged.id),
        kit.exhibit("judgement.changes", run=judged.id, shown_as=shown_as),
    ]


@kit.action()
def _download(workspace: Workspace, *, run: str) -> None:
    from bvar_core.analysis.judgement import judgement_of
    from bvar_core.workspace.runs import open_run

    kit.download(judgement_of(open_run(workspace, run)).to_toml().encode(), "judgement.toml")


def _saved(page: Page) -> list[Any]:
    judged = [item for item in page.runs if item.content.get("judged")]
    return (
        [results.items_card("Judged runs", judged, lambda item: kit.href("/judgement", run=item.id))] if judged else []
    )
