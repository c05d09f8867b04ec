"""Where notices stand: serious ones above an exhibit, cautions under it, and notes folded away at the page's end."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import flask
from dash import html
from dash.development.base_component import Component

from bvar_core.charts import Chart, Table
from bvar_core.charts.description.chart import Exhibit
from bvar_core.notices import SERIOUS, Level, Notice
from bvar_core.ui.kit.blocks import bullets, fold, notice, unbroken
from bvar_core.ui.kit.page import Page
from bvar_core.ui.kit.remedies import remedy_button
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run


@dataclass(frozen=True)
class Traced:
    """A notice, and the stored run that it comes from."""

    notice: Notice
    name: str | None = None
    """Of the run, where an exhibit has several."""
    run: str | None = field(default=None, compare=False)

    @property
    def text(self) -> str:
        return f"In '{self.name}': {self.notice.text}" if self.name else self.notice.text


def traced(workspace: Workspace, drawn: Chart | Table, parameters: Mapping[str, Any]) -> list[Traced]:
    """An exhibit knows its runs by their models. The user knows them by name, and a remedy needs their ids."""
    values = [each for value in parameters.values() for each in (value if isinstance(value, list) else [value])]
    runs = list(dict.fromkeys(each for each in values if isinstance(each, str) and workspace.has(each, "run")))
    found = [
        Traced(own, workspace.get(run).name if len(runs) > 1 else None, run)
        for run in runs
        for own in open_run(workspace, run).notices
        if any(_same(own, shown) for shown in drawn.notices)
    ]
    return found + [Traced(shown) for shown in drawn.notices if not any(_same(each.notice, shown) for each in found)]


def _same(one: Notice, other: Notice) -> bool:
    """Either may begin with the name of a run or a member."""
    return one.code == other.code and (one.text.endswith(other.text) or other.text.endswith(one.text))


def at_level(notices: Iterable[Traced], level: Level) -> list[Traced]:
    return [each for each in dict.fromkeys(notices) if each.notice.level == level]


def banner(page: Page, serious: list[Traced]) -> Component | None:
    """One heading for them all, and each with its remedy."""
    rows = [
        html.Div(
            [
                html.P([html.Strong(f"{SERIOUS} ") if not place else None, said.text]),
                remedy_button(page, said.run, said.notice) if said.run else None,
            ],
            className="remedied",
        )
        for place, said in enumerate(serious)
    ]
    return notice(*rows, tone="serious") if rows else None


def caution_line(notices: Iterable[Traced]) -> str:
    return Exhibit(title="", notices=_once(notices, "caution")).caution


def caution(notices: Iterable[Traced]) -> Component | None:
    return html.P(unbroken(line), className="caution") if (line := caution_line(notices)) else None


def _once(notices: Iterable[Traced], level: Level) -> list[Notice]:
    """What is true of several runs is said once, without their names."""
    by_notice: dict[Notice, list[Traced]] = {}
    for each in at_level(notices, level):
        by_notice.setdefault(each.notice, []).append(each)
    return [replace(shared, text=said[0].text) if len(said) == 1 else shared for shared, said in by_notice.items()]


def above_exhibit(notices: list[Traced]) -> Component:
    """A place for an exhibit's serious notices, which `place` fills once all of the page's exhibits are known."""
    slot = html.Div([], className="stack")
    flask.g.setdefault("exhibited", []).append((slot, notices))
    return slot


def place(page: Page) -> tuple[Component | None, Component | None]:
    """What goes at the top of the page and at its end. The other serious notices go into their exhibits."""
    exhibited: list[tuple[Any, list[Traced]]] = flask.g.pop("exhibited", [])
    every = [each for _, notices in exhibited for each in notices]
    selected = _of_selected(page, every)
    shared = [each for each in every if page.shown and all(each in notices for _, notices in exhibited)]
    top = at_level([*selected, *shared], "serious")
    for slot, notices in exhibited:
        slot.children = banner(page, [each for each in at_level(notices, "serious") if each not in top])
    # A caution's advice is here too, since the line under an exhibit has only its first sentence.
    of_runs = [each for each in every if each.run]
    notes = [each.text for each in [*_once(every, "caution"), *_once(of_runs, "note")]]
    folded = html.Div(fold("Notes on how this was made", bullets(notes)), className="run-notes") if notes else None
    return banner(page, top), folded


def _of_selected(page: Page, exhibited: list[Traced]) -> list[Traced]:
    """Shown even on a page with no exhibit. A page about one member leaves out the other members'."""
    if page.shown is None or not page.is_open:
        return []
    name = page.shown.name if any(each.name for each in exhibited) else None
    others = [member.name for member in page.run.members if page.member not in (None, member.name)]
    return [Traced(each, name, page.shown.id) for each in page.run.notices if each.facts.get("member") not in others]
