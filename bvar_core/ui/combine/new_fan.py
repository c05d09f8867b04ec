"""Adding an official fan: from a file, or typed."""

from typing import Any

import pandas as pd
from dash import State, html

from bvar_core.analysis.official.tables import fan_of_table
from bvar_core.charts.description.style import current_style
from bvar_core.forecast.summaries.bands import parse_bands
from bvar_core.reading.reader import Source
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.tables import Intake, period_grid, typed_table
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.official_fans import add_official

_GRID, _NAME, _ERRORS = "fan-typed", "fan-typed-name", "fan-typed-errors"
_PAST_FORECASTS = 12
_OF_THE_LAST_FAN = ("sheet", "report", "about")
_FORMS = {
    "rmse": (
        "Central path and RMSEs",
        ["Central", "RMSE"],
        "The CNB's method: normal around the central path, with the RMSEs smoothed along a line.",
    ),
    "errors": (
        "Central path and past errors",
        ["Central", *(f"Error {count + 1}" for count in range(_PAST_FORECASTS))],
        "Each error column is one past forecast: how far off it was at that row's horizon. Use as many as you have.",
    ),
    "two_piece": (
        "Mode, uncertainty and skew",
        ["Mode", "Uncertainty", "Skew"],
        "As the Bank of England publishes them: the skew is the mean less the mode.",
    ),
    "bands": ("Published bands", [], "The edges of each central band, and the median."),
}


def layout(page: Page) -> list[Any]:
    if page.segments("way", "Add an official fan", {"file": "Upload or paste", "typed": "Type"}) == "typed":
        return [_typed(page)]
    page.panel.append(kit.hint("The Bank of England's and the Riksbank's workbooks load as they are."))
    return [
        _intake.card(
            "A column of periods, and beside it: 'central' and 'rmse'; or 'central' and past errors ('error 1', ...); "
            "or 'mode', 'uncertainty' and 'skew'; or bands ('lower 90', 'median', 'upper 90', or 'q05', 'q50', 'q95')."
        )
    ]


def _add(workspace: Workspace, name: str, source: Source) -> None:

    kit.change(fan=add_official(workspace, name, source).id, tab=None, **dict.fromkeys(_OF_THE_LAST_FAN))


_intake = Intake("official fan", lambda page, name, source: _add(page.workspace, name, source))


def _typed(page: Page) -> Any:

    form = page.choice(
        "form", "It is given as", {key: form[0] for key, form in _FORMS.items()}, help="Changing this resets the grid."
    )
    title, columns, help = _FORMS[form]
    if form == "bands":
        listed = page.text(
            "coverages", "Bands", current_style().bands.removesuffix(" shortest"), help="Their coverages in percent."
        )
        widths = [f"{100 * coverage:g}%" for coverage in parse_bands(listed).coverages]
        columns = [*(f"Lower {width}" for width in widths[::-1]), "Median", *(f"Upper {width}" for width in widths)]
    name = kit.fields.text(_NAME, "Name", f"Official fan from {page.run.periods[0]}", debounce=False, w=280)
    return kit.card(
        title,
        period_grid(_GRID, pd.DataFrame(float("nan"), page.run.periods, columns)),
        kit.row(name, _save_typed.button("Save and pool", look="primary", columns=columns)),
        html.Div(id=_ERRORS),
        help=f"{help} Leave out the periods that the fan does not cover.",
    )


@kit.action(State(_GRID, "rowData"), State(_NAME, "value"), errors=_ERRORS)
def _save_typed(workspace: Workspace, rows: list[dict], name: str, *, columns: list[str]) -> None:

    table = fan_of_table(typed_table(rows, columns)).table
    _add(workspace, name or "", Source("typed.csv", table.to_csv().encode()))
