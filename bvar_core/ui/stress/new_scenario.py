"""The ways to make a scenario: from a file, typed, replayed from history, or drawn from the paths."""

import re
from itertools import compress
from typing import Any

import pandas as pd
from dash import ALL, State, dcc, html

from bvar_core.analysis.stress.building import FORMS, median_path, replay, starting_point, typical_path
from bvar_core.analysis.stress.meanings import adverse_side
from bvar_core.analysis.stress.scenario import Scenario, likely_match, read_scenario, read_sheets
from bvar_core.charts.exhibits.stress import draft_chart
from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.actions import DIALOG_ERRORS
from bvar_core.ui.kit.tables import Intake, period_grid, rounded, typed_table
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.scenarios import Settings, add_scenario
from bvar_core.workspace.queue import frames

_WAYS = {
    "file": "Upload or paste it",
    "typed": "Type it",
    "replay": "Replay a past episode",
    "tail": "Ask for a 1-in-N outcome",
}
_GRID, _NAME, _ERRORS = "scenario-typed", "scenario-typed-name", "scenario-new-errors"
_SHEET, _SHEETS = "scenario-sheet", "scenario-sheets"


def layout(page: Page) -> list[Any]:
    way = page.choice("way", "Make a scenario", _WAYS)
    return [{"file": _from_file, "typed": _typed, "replay": _replay, "tail": _tail}[way](page), html.Div(id=_ERRORS)]


def store(workspace: Workspace, name: str, frame: pd.DataFrame, **settings: Any) -> None:
    """And show its verdict."""

    kit.change(scenario=add_scenario(workspace, name, frame, Settings.parse(settings)).id, tab=None, trim=None)


def _add_file(page: Page, name: str, source: Source) -> None:
    sheets = read_sheets(source, page.run)
    if len(sheets) > 1:
        _ask_for_sheets(page, name, sheets)
        return
    scenario = next(iter(sheets.values()), None) or read_scenario(source, page.run.sample.per_year)
    store(page.workspace, scenario.name or name, scenario.frame, **_as_read(scenario))


def _as_read(scenario: Scenario) -> dict[str, Any]:
    return {"notes": scenario.notes, "projected_from": scenario.projected_from}


def _ask_for_sheets(page: Page, name: str, sheets: dict[str, Scenario]) -> None:
    """Those with most of the run's variables are ticked."""
    counts = {sheet: len(likely_match(page.run, scenario)) for sheet, scenario in sheets.items()}
    boxes = [
        kit.fields.checkbox(
            {_SHEET: place},
            sheet.strip(),
            count == max(counts.values()) > 0,
            help=f"Has {count or 'none'} of the run's {len(page.run.variables)} variables.",
        )
        for place, (sheet, count) in enumerate(counts.items())
    ]
    held = [
        {"sheet": sheet, "name": each.name, "table": frames.encode(each.frame), "settings": _as_read(each)}
        for sheet, each in sheets.items()
    ]
    kit.dialog(
        "Which sheets are scenarios?",
        html.P("Each becomes a scenario of its own, so that they can be compared."),
        *boxes,
        dcc.Store(_SHEETS, data=held),
        buttons=[_add_sheets.button("Add and vet", look="primary", file=name)],
    )


@kit.action(State({_SHEET: ALL}, "checked"), State(_SHEETS, "data"), errors=DIALOG_ERRORS)
def _add_sheets(workspace: Workspace, ticked: list[bool], held: list[dict[str, Any]], *, file: str) -> None:
    if not any(ticked):
        raise InputError("No sheet is ticked. Tick at least one.")
    chosen = list(compress(held, ticked))
    words = [re.sub("[()]", " ", sheet["sheet"]).split() for sheet in chosen]
    shared = set(words[0]).intersection(*words) if len(words) > 1 else set()
    # Named by what tells them apart. The last is shown, and workbooks put the baseline first.
    for sheet, own in zip(chosen, words, strict=True):
        name = sheet["name"] or f"{' '.join([word for word in own if word not in shared] or own)}, {file}"
        store(workspace, name, frames.decode(sheet["table"]), **sheet["settings"])
    kit.close_dialog()


_intake = Intake("scenario", _add_file)


def _from_file(page: Page) -> Any:
    page.panel.append(kit.hint("The Federal Reserve's tables and the Bank of England's workbook load as they are."))
    return _intake.card(
        "A column of periods or years, and a column for each variable it covers. Cells may be empty. "
        "You can correct the match of the columns and their units afterwards.",
        _template.button("Download a template", picture="download", run=page.run_id),
    )


@kit.action()
def _template(workspace: Workspace, *, run: str) -> None:

    table = rounded(median_path(open_run(workspace, run)))
    # A spreadsheet would run a name that starts like a formula; the reader drops the space again.
    table = table.rename(columns=lambda name: f" {name}" if name.startswith(tuple("=+-@")) else name)
    kit.download(table.to_csv().encode("utf-8-sig"), "Scenario template.csv")


def _typed(page: Page) -> Any:

    form = page.choice("form", "Write it", FORMS, help="Changing this resets the grid.")
    titles = {variable.name: variable.title for variable in page.run.spec.variables}
    chosen = page.several("covers", "Variables", titles, titles, help="The model can fill in the others.") or list(
        titles
    )
    start = starting_point(page.run, form)
    units = {name: start.units[name] for name in chosen}
    return kit.card(
        "Type a scenario",
        period_grid(_GRID, rounded(start.frame[chosen]), titles),
        kit.row(
            kit.fields.text(_NAME, "Name", "My scenario", debounce=False),
            _save_typed.button("Save and vet", look="primary", columns=chosen, units=units),
        ),
        help="The grid starts from the median. Click a cell to change it; clear it to leave it to the model.",
    )


@kit.action(State(_GRID, "rowData"), State(_NAME, "value"), errors=_ERRORS)
def _save_typed(
    workspace: Workspace, rows: list[dict], name: str, *, columns: list[str], units: dict[str, str]
) -> None:
    store(workspace, name or "", typed_table(rows, columns), units=units)


def _replayed(page: Page) -> tuple[str, pd.DataFrame, list[str]]:

    periods = page.run.sample.history.dropna().index[1:]
    usual = str(
        next(
            (period for period in periods if period.year == 2008), periods[max(0, len(periods) - len(page.run.periods))]
        )
    )
    start = page.choice(
        "start", "The episode begins in", periods.astype(str)[::-1], usual, help="Its first bad period."
    )
    return f"Replay from {start}", *replay(page.run, start)


def _drawn(page: Page) -> tuple[str, pd.DataFrame, list[str]]:

    run, variable = page.run, page.variable()
    side = page.segments(f"tail.{variable}", "Outcome", {"low": "Low", "high": "High"}, adverse_side(run, variable))
    one_in = page.number("one-in", "As rare as 1 in", 100, low=2, whole=True)
    average = page.segments("measure", "Measured", {"average": "On average until", "at": "In"}) == "average"
    periods = list(run.periods.astype(str))
    period = page.choice("until", "Period", periods, periods[min(run.sample.per_year, len(periods)) - 1])
    title = run.spec.variables[run.index_of(variable)].title
    name = f"1-in-{one_in} {side} {title} {'until' if average else 'in'} {period}"
    return name, typical_path(run, variable, one_in=one_in, side=side, period=period, average=average), []


def _replay(page: Page) -> Any:
    help = "Growth rates repeat themselves; rates and other levels move from today's value as they moved then."
    return _preview(page, *_replayed(page), help, "replay")


def _tail(page: Page) -> Any:
    return _preview(page, *_drawn(page), "What every variable does on average, on the paths with that outcome.", "tail")


def _preview(page: Page, name: str, frame: pd.DataFrame, notes: list[str], help: str, way: str) -> Any:

    page.panel.append(_save_built.button("Save and vet", look="primary", way=way))
    return kit.card(name, kit.graph(draft_chart(page.run, frame)), *map(kit.hint, notes), help=help)


@kit.page_action(errors=_ERRORS)
def _save_built(page: Page, *, way: str) -> None:
    name, frame, notes = (_replayed if way == "replay" else _drawn)(page)
    store(page.workspace, name, frame, units=dict.fromkeys(frame, "model"), notes=notes)
