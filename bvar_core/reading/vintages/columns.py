"""A column for each vintage, headed like ROUTPUT65Q4 (the Philadelphia Fed), GDPC1_20241030 (ALFRED) or 1995Q1."""

import re
from collections import defaultdict

import numpy as np

from bvar_core.errors import InputError
from bvar_core.reading.cells.grid import Cell, Grid, text_of
from bvar_core.reading.cells.labels import read_label
from bvar_core.reading.cells.numbers import read_numbers, report_odd_cells, settle_decimals
from bvar_core.reading.questions import Account
from bvar_core.reading.vintages.figures import Dates, Figures, Found
from bvar_core.spec import Reading

HEADER_ROWS = 15
"""How far down the headings are looked for."""

_SEASON = r"[ :_-]?(?:Q[1-4]|M(?:0?[1-9]|1[0-2]))"
_DATED = (
    re.compile(rf"(.*?)[ _.(-]*((?:19|20)\d\d(?:{_SEASON}|[-_.]?[01]\d[-_.]?[0-3]\d|[-_][01]\d))\)?", re.IGNORECASE),
    re.compile(r"(.*?)[ _.-]*(\d\d(?:Q[1-4]|M(?:0?[1-9]|1[0-2])))", re.IGNORECASE),
)
_NO_NAME = re.compile(r"v|x|vint|vintage|release|as of|", re.IGNORECASE)
_PERIOD_COLUMNS = 3
_MOSTLY = 0.8


def by_columns(grid: Grid, reading: Reading, stem: str, account: Account) -> Found | None:
    """Series whose headings are only dates are called `stem`."""
    for header in range(min(HEADER_ROWS, grid.height - 1)):
        if (first := _period_column(grid, header)) is None:
            continue
        cells = {at: cell for at, cell in enumerate(grid.row(header)) if at > first and cell != ""}
        headings = {at: heading for at, cell in cells.items() if (heading := _heading(cell))}
        if len(headings) >= _MOSTLY * len(cells) and len({name for name, _ in headings.values()}) < len(headings):
            return _read(grid, header, first, headings, reading, stem, account)
    return None


def _period_column(grid: Grid, header: int) -> int | None:
    for at, column in enumerate(grid.columns[:_PERIOD_COLUMNS]):
        below = [read_label(cell) for cell in column[header + 1 : header + 6] if cell != ""]
        if below and all(label.forms for label in below) and not read_label(column[header]).forms:
            return at
    return None


def _heading(cell: Cell) -> tuple[str, str] | None:
    """The series' name, if it has one, and the vintage."""
    text, label = text_of(cell), read_label(cell)
    if label.forms and not label.numeric:
        return "", text
    if found := next(filter(None, (pattern.fullmatch(text) for pattern in _DATED)), None):
        date = re.sub(r"(?i)^(\d\dM)(\d)$", r"\g<1>0\2", found[2]).replace("_", "-")
        return ("" if _NO_NAME.fullmatch(found[1]) else found[1], date) if read_label(date).forms else None
    return None


def _read(
    grid: Grid,
    header: int,
    first: int,
    headings: dict[int, tuple[str, str]],
    reading: Reading,
    stem: str,
    account: Account,
) -> Found:
    periods = Dates.of_cells(grid.columns[first][header + 1 :], reading)
    rows = (np.flatnonzero(periods.places >= 0) + header + 1).tolist()
    periods = periods[periods.places >= 0]
    numbers = {at: read_numbers([grid.columns[at][row] for row in rows]) for at in headings}
    settle_decimals(list(numbers.values()), reading.decimal, grid.separator, account)
    by_name: dict[str, list[int]] = defaultdict(list)
    for at, (name, _) in headings.items():
        by_name[name or stem].append(at)
        report_odd_cells(numbers[at], text_of(grid.columns[at][header]), lambda i: grid.row_name(rows[i]), account)
    figures = []
    for name, columns in by_name.items():
        issued = Dates.of_cells([headings[at][1] for at in columns], reading)
        if (issued.places < 0).any():
            raise InputError(f"The vintages of '{name}' are dated in several ways. Write them all alike.")
        values = np.array([numbers[at].values for at in columns])
        vintage, period = np.nonzero(~np.isnan(values))
        if len(period):
            figures.append(Figures((name,), issued[vintage], periods[period], values[vintage, period]))
    oriented = all(name for name, _ in headings.values())
    alfred = text_of(grid.columns[first][header]).casefold() == "observation_date"
    return Found(figures, oriented, named=oriented and alfred)
