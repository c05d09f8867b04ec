"""Correcting a stored scenario: which column is which, in what units, and its numbers."""

from typing import Any

from dash import ALL, State, html
from dash.development.base_component import Component

from bvar_core.analysis.stress import Assessment
from bvar_core.analysis.stress.levels import BaseUnclear
from bvar_core.analysis.stress.meanings import adverse_side
from bvar_core.analysis.stress.scenario import SIDES, UNITS
from bvar_core.analysis.stress.verdict import what_happens
from bvar_core.errors import InputError, listing
from bvar_core.ui import kit
from bvar_core.ui.data.intake import sentence_case
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.tables import period_grid, rounded, typed_table
from bvar_core.ui.stress.new_scenario import store
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.scenarios import (
    change_settings,
    open_scenario,
    scenario_name,
    scenario_names,
    stored,
    stored_id,
)

_BASELINE, _MATCH_ERRORS = "scenario-baseline", "scenario-match-errors"
_GRID, _NAME, _GRID_ERRORS = "scenario-edited", "scenario-edited-name", "scenario-edited-errors"
_NONE, _MEDIAN, _GUESS = "(none)", "(median)", "auto"
_ANSWERS = {side: side.capitalize() for side in SIDES}


def _field(part: str, place: Any) -> dict[str, Any]:
    return {"match": part, "row": place}


def match_summary(page: Page, vetted: Assessment) -> Component | None:
    """What was matched other than by its own name, or is not in the model's units, and how much is not vetted."""
    parts, by_unit = [], dict[str, list[str]]()
    for series in vetted.scenario_series:
        variable = page.run.spec.variables[page.run.index_of(series.variable)]
        if series.column not in (variable.name, variable.column, variable.title):
            parts.append(
                f"{variable.title} is '{series.column}'"
                + f" ({UNITS[series.unit].lower()})" * (series.unit != "model")
                + "."
            )
        elif series.unit != "model":
            by_unit.setdefault(series.unit, []).append(variable.title)
    parts += [f"Read as '{UNITS[unit].lower()}': {listing(titles, quote='')}." for unit, titles in by_unit.items()]
    if unused := len(vetted.unused_columns):
        used = len(vetted.scenario_series)
        parts.append(f"Of the scenario's {used + unused} columns, the verdict covers the {used} that the run has.")
    correct = kit.changing.button("Correct", look="subtle", to={"tab": "numbers"})
    return kit.notice(" ".join(parts), title="Columns:", action=correct) if parts else None


def side_question(page: Page, scenario_id: str, vetted: Assessment) -> Component | None:
    asked = [each for each in vetted.overall if each.measure.terms.series.variable in vetted.unknown_sides]
    rows = [
        [
            each.subject,
            sentence_case(what_happens(each)),
            kit.row(
                *(
                    _set_side.button(
                        label,
                        run=page.run_id,
                        scenario=scenario_id,
                        variable=each.measure.terms.series.variable,
                        side=side,
                    )
                    for side, label in _ANSWERS.items()
                )
            ),
        ]
        for each in asked
    ]
    table = kit.plain_table(["Variable", "In the scenario", "Which is bad?"], rows, label="Adverse sides")
    help = "That depends on the scenario's story. Until you say, these do not count toward 'adverse enough'."
    if not any(each.known_adverse for each in vetted.shown):
        help = "That depends on the scenario's story. Until you say, a rare move either way counts as adverse."
    return kit.card("Which way is bad?", table, help=help) if rows else None


@kit.action()
def _set_side(workspace: Workspace, *, run: str, scenario: str, variable: str, side: str) -> None:
    own = stored_id(workspace, scenario, open_run(workspace, run))
    change_settings(workspace, own, adverse=stored(workspace.get(own, "scenario"))[1].adverse | {variable: side})
    if own == scenario:
        kit.redraw()
    else:
        kit.change(scenario=own)


def base_question(scenario_id: str, question: BaseUnclear) -> Component:
    answers = {"level_own_base": "It is another base", "level_same_base": "The step is meant"}
    buttons = [
        _set_unit.button(label, scenario=scenario_id, column=question.column, unit=unit)
        for unit, label in answers.items()
    ]
    help = "On another base, only its growth from the second period on is vetted."
    return kit.card(
        "A question about the scenario's levels", html.P(question.problem), kit.row(*buttons), kit.hint(help)
    )


@kit.action()
def _set_unit(workspace: Workspace, *, scenario: str, column: str, unit: str) -> None:
    change_settings(workspace, scenario, units=stored(workspace.get(scenario, "scenario"))[1].units | {column: unit})
    kit.redraw()


def match_card(page: Page, scenario_id: str) -> Component | None:

    if not page.workspace.has(scenario_id):
        return None
    scenario, rows = open_scenario(page.workspace, scenario_id, page.run), []
    columns = {name: column for column, name in scenario.mapping.items()}
    options = {_NONE: "Not in the scenario", **{column: column for column in scenario.frame}}
    for place, variable in enumerate(page.run.spec.variables):
        column, title = columns.get(variable.name, _NONE), variable.title
        by_role = f"By its role: {side}" if (side := adverse_side(page.run, variable.name)) else "Not given"
        cells = [
            ("column", f"Column of {title}", options, column),
            ("units", f"Units of {title}", UNITS, scenario.units.get(column, "model")),
            (
                "adverse",
                f"Adverse side of {title}",
                {_GUESS: by_role, **SIDES},
                scenario.adverse.get(variable.name, _GUESS),
            ),
        ]
        rows.append(
            [
                title,
                *(
                    kit.fields.select(_field(part, place), label, choices, value, bare=True)
                    for part, label, choices, value in cells
                ),
            ]
        )
    others = {
        key: name
        for key, name in scenario_names(page.workspace, page.run).items()
        if key != scenario_id and page.workspace.has(key)
    }
    baseline = stored(page.workspace.get(scenario_id))[1].baseline
    return kit.card(
        "Columns and units",
        kit.plain_table(["Variable", "Column", "The column holds", "Adverse side"], rows, label="Columns and units"),
        kit.row(
            kit.fields.select(
                _BASELINE,
                "Deviations are from",
                {_MEDIAN: "The run's median", **others},
                baseline if baseline in others else _MEDIAN,
            ),
            _save_match.button("Save the match", look="primary", scenario=scenario_id, variables=page.run.variables),
        ),
        html.Div(id=_MATCH_ERRORS),
        help="A row for a whole year is that year's average; with 'year on year', the growth of that average.",
    )


@kit.action(
    *(State(_field(part, ALL), "value") for part in ("column", "units", "adverse")),
    State(_BASELINE, "value"),
    errors=_MATCH_ERRORS,
)
def _save_match(
    workspace: Workspace,
    columns: list[str],
    units: list[str],
    sides: list[str],
    baseline: str,
    *,
    scenario: str,
    variables: list[str],
) -> None:

    used = [column for column in columns if column != _NONE]
    if twice := {column for column in used if used.count(column) > 1}:
        raise InputError(f"{listing(twice)} is matched to more than one variable. Match it to one.")
    frame, before = stored(workspace.get(scenario, "scenario"))
    change_settings(
        workspace,
        scenario,
        mapping={column: name for column, name in zip(columns, variables, strict=True) if column != _NONE},
        unmatched=[name for column, name in zip(columns, variables, strict=True) if column == _NONE],
        units=before.units | {column: unit for column, unit in zip(columns, units, strict=True) if column in frame},
        adverse={name: side for name, side in zip(variables, sides, strict=True) if side != _GUESS},
        baseline=None if baseline == _MEDIAN else baseline,
    )
    kit.change(tab=None)


def edit_card(page: Page, scenario_id: str) -> Component:

    scenario = open_scenario(page.workspace, scenario_id, page.run)
    columns = [column for column in scenario.frame if scenario.mapping.get(column)] or list(scenario.frame)
    frame = scenario.frame[columns]
    kept = stored(page.workspace.get(scenario_id))[1].to_dict() if page.workspace.has(scenario_id) else {}
    settings = kept | {
        "mapping": dict(scenario.mapping),
        "units": {column: unit for column, unit in scenario.units.items() if column in columns},
        "notes": [],
    }
    titles = {v.name: v.title for v in page.run.spec.variables if scenario.mapping.get(v.name) == v.name}
    name = kit.fields.text(
        _NAME, "Name", f"{scenario_name(page.workspace, scenario_id)}, changed", debounce=False, w=320
    )
    return kit.card(
        "The scenario as it was given",
        period_grid(_GRID, frame if frame.round(6).equals(frame) else rounded(frame), titles),
        kit.row(name, _save_edited.button("Save as a new scenario", columns=columns, settings=settings)),
        html.Div(id=_GRID_ERRORS),
        help="Click a cell to change it. The original stays as it is.",
    )


@kit.action(State(_GRID, "rowData"), State(_NAME, "value"), errors=_GRID_ERRORS)
def _save_edited(workspace: Workspace, rows: list[dict], name: str, *, columns: list[str], settings: dict) -> None:
    store(workspace, name or "", typed_table(rows, columns), **settings)
