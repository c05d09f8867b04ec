"""The grid of assumptions: variables by periods, typed, pasted or loaded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import Input, State, dcc, html, set_props
from dash.development.base_component import Component

from bvar_core.analysis.judgement import Judgement
from bvar_core.analysis.judgement.figures import title_of, words
from bvar_core.analysis.judgement.grid import Row, columns_of, conditions_of_rows, rows_of_conditions, rows_of_table
from bvar_core.analysis.judgement.statements import Condition
from bvar_core.charts.exhibits.nowcast import nowcast_periods
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import VIEWS
from bvar_core.reading.reader import Source, read_dataset
from bvar_core.spec import Reading
from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback
from bvar_core.ui.judgement import causes
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.inputs import GRID_OPTIONS, GRID_ROW
from bvar_core.ui.navigation import ADDRESS

GRID, ERRORS = "assumptions", "assumptions-errors"
_UPLOAD = "assumptions-file"
_UNITS = {view: VIEWS[view] for view in ("model", "yoy", "level")}
_HELP = (
    "Type or paste a row. A cell is exact (3.5), uncertain (3.5 ± 0.2, or +-) or a range (3 to 4, > 3). "
    "Under a year, at the right, give its average, or its growth in a year-on-year row."
)
_ROWS_SHOWN = 10


def records_of(
    run: Run, conditions: Sequence[Condition], *, deciding: bool = False
) -> tuple[list[dict[str, Any]], Sequence[Condition]]:
    """The grid's rows, and the conditions that it cannot show. If `deciding`, an empty policy rate is a decision."""
    used, left = rows_of_conditions(run, conditions)
    names, rate = [*run.variables, *(each.name for each in run.spec.all_exogenous)], causes.policy_rate(run)
    # Where the grid scrolls, the row that is asked for most stays in sight.
    names.sort(key=lambda name: len(run.variables) > _ROWS_SHOWN and name != rate)
    rows = [row for name in names for row in [each for each in used if each.variable == name] or [Row(name, "model")]]
    return [_record(run, row, deciding and not row.cells) for row in rows], left


def show(records: list[dict[str, Any]]) -> None:
    """From a callback: replace what the grid holds."""
    set_props(GRID, {"rowData": records, "style": _height(records)})


def _height(records: Sequence[object]) -> dict[str, int]:
    return {"height": 54 + GRID_ROW * min(len(records), _ROWS_SHOWN)}


def card(
    run: Run, conditions: Sequence[Condition], apply: Component, *, upload: str = _UPLOAD, deciding: bool = False
) -> Component:
    """`upload` is the id of its file button, as given to `on_load`."""
    records = records_of(run, conditions, deciding=deciding)[0]
    fixed = {"pinned": "left", "tooltipField": "title"}
    columns: list[Any] = [
        {"field": "title", "headerName": "Variable", "width": 112, **fixed},
        {"field": "units", "headerName": "Given as", "width": 112, "editable": True}
        | {
            "cellEditor": "agSelectCellEditor",
            "cellEditorParams": {"values": list(_UNITS.values())},
            "cellClass": "choice",
        },
        {"field": "cause", "headerName": "Brought about by", "width": 168, "editable": True}
        | {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"function": "params.data.causes"}}
        | {"cellClass": "choice"},
    ]
    for period in columns_of(run):
        is_year = period.freq != run.periods.freq
        columns.append(
            {"field": str(period), "headerName": str(period), "editable": True, "type": "rightAligned"}
            | {
                "minWidth": 52 if is_year else 68,
                "flex": 1,
                "valueSetter": {"function": "runOn(params)"},
                "cellClass": ["ag-right-aligned-cell", "year" if is_year else "period"],
            }
        )
    grid = dag.AgGrid(
        id=GRID,
        columnDefs=columns,
        rowData=records,
        defaultColDef={"sortable": False, "resizable": False, "cellDataType": False},
        dashGridOptions=GRID_OPTIONS
        | {"headerHeight": 34, "alwaysShowHorizontalScroll": True, "enterNavigatesVerticallyAfterEdit": False},
        className="assumptions",
        style=_height(records),
    )
    load = dcc.Upload(
        dmc.Button("Load a file", variant="default", leftSection=kit.icon("upload")),
        id=upload,
        className="upload-button",
    )
    return kit.card(
        "Assumptions",
        html.Div(grid, className="cells"),
        kit.hint(asked) if (asked := causes.question(run)) else None,
        kit.row(apply, load),
        html.Div(id=ERRORS),
        help=_HELP
        + (f" A figure for {' or '.join(open_)} overrides the nowcast." if (open_ := nowcast_periods(run)) else ""),
    )


def typed(run: Run, records: Sequence[Mapping[str, Any]], earlier: Sequence[Condition]) -> list[Condition]:
    """What the grid holds now, and those of the `earlier` conditions that it could not show.

    Where other numbers are newly put down to a shock, the earlier ones stay: they are the baseline it departs from.
    """
    rows, (before, unshown) = _rows(run, records), rows_of_conditions(run, earlier)
    for row in (row for row in list(rows) if row.by and row.cells):
        was = [each for each in before if each.variable == row.variable]
        is_alone = sum(each.variable == row.variable for each in rows) == 1
        if is_alone and len(was) == 1 and not was[0].by and was[0].cells != row.cells:
            rows.insert(rows.index(row), was[0])
    return list(causes.with_shocks(run, Judgement(condition=(*conditions_of_rows(run, rows), *unshown))).condition)


def has_new_rate_path(run: Run, records: Sequence[Mapping[str, Any]], earlier: Sequence[Condition]) -> bool:
    """Whether the policy rate's one row has new numbers, and is put down to the economy."""
    rows = [row for row in _rows(run, records) if row.variable == causes.policy_rate(run)]
    is_new = len(rows) == 1 and bool(rows[0].cells) and rows[0] not in rows_of_conditions(run, earlier)[0]
    return is_new and not rows[0].by and causes.question(run) is not None


def as_a_decision(run: Run, records: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    rate = causes.policy_rate(run)
    return [{**record, "cause": causes.POLICY} if record["variable"] == rate else {**record} for record in records]


def _record(run: Run, row: Row, deciding: bool) -> dict[str, Any]:
    cells, answers = (
        {str(period): text for period, text in row.cells.items()},
        causes.causes_of(run, row.variable, row.by),
    )
    cause = next(label for label, by in answers.items() if deciding or tuple(by) == row.by)
    about = {"variable": row.variable, "title": title_of(run, row.variable), "units": _UNITS[row.view]}
    return {**about, "cause": cause, "causes": {"values": list(answers)}, "by": answers, **cells}


def _rows(run: Run, records: Sequence[Mapping[str, Any]]) -> list[Row]:
    views = {label: view for view, label in _UNITS.items()}
    return [
        Row(
            record["variable"],
            views[record["units"]],
            {
                period: str(record[str(period)])
                for period in columns_of(run)
                if record.get(str(period)) not in (None, "")
            },
            tuple(record["by"][record["cause"]]),
        )
        for record in records
    ]


def on_load(revise: Callable[[Page, Judgement], None], upload: str = _UPLOAD) -> None:
    """`revise` is given the statements that the grid holds once a file has been laid over it."""

    @callback(
        Input(upload, "contents"),
        State(upload, "filename"),
        State(GRID, "rowData"),
        State(ADDRESS, "data"),
        prevent_initial_call=True,
    )
    def _load(contents: str | None, name: str, records: list[dict[str, Any]], address: dict[str, Any]) -> None:
        if contents:
            # Cleared, so that choosing the same file again counts as a change.
            set_props(upload, {"contents": None})
            page = Page.at(kit.current_workspace(), address)
            fault = kit.guarded(lambda: revise(page, _loaded(page.run, kit.uploaded(contents, name)[0], records)))
            set_props(ERRORS, {"children": fault})


def _loaded(run: Run, file: Source, records: Sequence[Mapping[str, Any]]) -> Judgement:
    rows = _rows(run, records)
    if file.name.lower().endswith(".toml"):
        new = Judgement.from_toml_bytes(file.content, file.name)
        for statement in new.statements:
            words(run, statement)
        causes.adopt_shocks(run, new)
    else:
        table = read_dataset([file], Reading()).frame
        views, by = {row.variable: row.view for row in rows}, {row.variable: row.by for row in rows}
        loaded = [replace(row, by=by[row.variable]) for row in rows_of_table(run, table, views)]
        new = Judgement.of([*conditions_of_rows(run, loaded)])
    replaced = {condition.variable for condition in new.condition}
    return Judgement.of(
        [*conditions_of_rows(run, [row for row in rows if row.variable not in replaced]), *new.statements]
    )
