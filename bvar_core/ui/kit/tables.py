"""Tables by period that the user uploads, pastes or types."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Input, State, html, set_props
from dash.development.base_component import Component

from bvar_core.errors import InputError
from bvar_core.formatting import digits_for
from bvar_core.reading.reader import Source
from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback
from bvar_core.ui.navigation import ADDRESS

_PERIOD = "period"


class Intake:
    """A place to drop a file and a box to paste into. `add(page, name, source)` stores what arrives."""

    def __init__(self, noun: str, add: Callable[[kit.Page, str, Source], None]) -> None:
        self._noun, self._add = noun, add
        stem = noun.replace(" ", "-")
        self._upload, self._paste, self._read, self._errors = (
            f"{stem}-{part}" for part in ("upload", "paste", "read", "errors")
        )
        address = State(ADDRESS, "data")
        callback(Input(self._upload, "contents"), State(self._upload, "filename"), address, prevent_initial_call=True)(
            self._uploaded
        )
        callback(Input(self._read, "n_clicks"), State(self._paste, "value"), address, prevent_initial_call=True)(
            self._pasted
        )

    def card(self, help: str, *tools: Component) -> Component:
        return kit.card(
            "From a file or a spreadsheet",
            kit.upload(self._upload, f"Drop or choose the {self._noun}'s file", help="CSV, text or Excel."),
            kit.paste_box(self._paste),
            kit.row(dmc.Button("Read the pasted cells", id=self._read, variant="default"), *tools),
            html.Div(id=self._errors),
            help=help,
        )

    def _uploaded(self, contents: str | None, name: str, address: dict[str, Any]) -> None:
        if contents:
            # Cleared, so that choosing the same file again counts as a change.
            set_props(self._upload, {"contents": None})
            self._store(
                address, PurePath(name).stem.replace("_", " ").strip() or name, lambda: kit.uploaded(contents, name)[0]
            )

    def _pasted(self, clicks: int | None, text: str | None, address: dict[str, Any]) -> None:

        def source() -> Source:
            if not text or text.isspace():
                raise InputError("The box is empty. Copy the cells in your spreadsheet, and paste them here.")
            return Source.of_text(text)

        if clicks:
            self._store(address, f"Pasted {self._noun}", source)

    def _store(self, address: dict[str, Any], name: str, source: Callable[[], Source]) -> None:
        page = kit.Page.at(kit.current_workspace(), address)
        set_props(self._errors, {"children": kit.guarded(lambda: self._add(page, name, source()))})


_SPACED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(\s\d{3})+([.,]\d+)?")


def period_grid(id: str, frame: pd.DataFrame, titles: Mapping[str, str] | None = None) -> Component:
    """Every cell can be edited. Columns are keyed by position, since their names are the user's."""
    headings = {str(place): (titles or {}).get(name, name) for place, name in enumerate(frame)}
    rows = [
        {_PERIOD: str(period)}
        | {key: "" if math.isnan(value) else f"{value:.10g}" for key, value in zip(headings, values, strict=True)}
        for period, *values in frame.itertuples()
    ]
    return kit.grid(id, {_PERIOD: "Period", **headings}, rows, editable=list(headings))


def typed_table(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> pd.DataFrame:
    """What a `period_grid` over these columns holds now."""

    index = pd.PeriodIndex([pd.Period(row[_PERIOD]) for row in rows], name=_PERIOD)
    values = [[_number(row.get(str(place)), name, row[_PERIOD]) for place, name in enumerate(columns)] for row in rows]
    frame = pd.DataFrame(values, index, list(columns))
    if frame.isna().all(axis=None):
        raise InputError("The grid is empty. Type at least one number.")
    return frame


def rounded(frame: pd.DataFrame) -> pd.DataFrame:
    """To as many decimals as someone would type."""

    return frame.round({name: max(2, digits_for([0, *frame[name]])) for name in frame}) + 0.0


def _number(cell: Any, column: str, period: str) -> float:
    text = str("" if cell is None else cell).strip()
    # A space can part thousands, as in 12 500. Anywhere else it parts two numbers.
    plain = text.replace("−", "-").removesuffix("%").strip()
    plain = "".join(plain.split()) if _SPACED_THOUSANDS.fullmatch(plain) else plain
    try:
        value = float(plain.replace(",", ".") or "nan")
    except ValueError:
        value = math.inf
    if text and not math.isfinite(value):
        raise InputError(f"'{column}' in {period} is '{cell}', which is not a number. Type one, or clear the cell.")
    return value
