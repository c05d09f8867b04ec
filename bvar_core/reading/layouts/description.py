"""Saying in words how a table was read."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from bvar_core.errors import listing
from bvar_core.reading.cells.grid import letters, text_of
from bvar_core.reading.cells.labels import MONTHLY
from bvar_core.reading.cells.timeline import DATE_ORDERS
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.layouts.tables import Table
from bvar_core.reading.layouts.value_columns import SeriesCells, is_aside
from bvar_core.reading.questions import Account, Mark, Outline, Runs, shown

_FORM_NOTES = DATE_ORDERS | {"serial": "spreadsheet day numbers", "split year": "each under its first year"}
_MOST_RUNS = 2000
_HEADER_ROWS = 10


def describe(table: Table, values: list[int], keys: list[int], layout: str, account: Account) -> None:
    body, grid, axis = table.body, table.body.grid, table.body.axis.columns[0]
    header = None if table.header is None else grid.row_number(table.header) + 1
    account.detected |= {"layout": layout, "header_row": grid.column_number(axis) + 1 if grid.turned else header}
    if not grid.turned:
        account.detected["period_column"] = _period_title(table, axis) or letters(grid.column_number(axis))
    if body.axis.timeline.form in DATE_ORDERS:
        account.detected["date_order"] = body.axis.timeline.form

    account.notes.append(_periods(table, in_order=not keys))
    if layout == "matrix":
        account.notes.append("Each year's months or quarters stand side by side.")
    elif keys:
        told_by = " and ".join(shown(table.titles[key]) if table.titles[key] else grid.column_name(key) for key in keys)
        account.notes.append(f"The table is in long form: series are told apart by {told_by}.")
    if table.header is not None:
        account.notes.append(f"Names are in {grid.row_name(table.header)}.")
    _left_out(table, [column for column in body.columns if column not in (*values, *keys)], layout, account)


def _period_title(table: Table, column: int) -> str:
    """What stands above the periods is often about the series instead, such as 'Unit'."""
    return table.titles[column] if is_word(table.titles[column], Words.PERIOD) else ""


def _periods(table: Table, *, in_order: bool) -> str:
    body, grid, timeline = table.body, table.body.grid, table.body.axis.timeline
    place = " and ".join(
        shown(title) if (title := _period_title(table, column)) else grid.column_name(column)
        for column in body.axis.columns
    )
    first, last = map(shown, _ends(table))
    details = ["newest first"] if in_order and body.stamps[0][1:] > body.stamps[-1][1:] else []
    details += [_FORM_NOTES[timeline.form]] if timeline.form in _FORM_NOTES else []
    if timeline.short_years:
        years = [stamp.year for stamp in body.stamps]
        details.append(f"taken as the years {min(years)} to {max(years)}")
    remark = f" ({', '.join(details)})" if details else ""
    return f"Periods run {'across' if grid.turned else 'down'} {place}, from {first} to {last}{remark}."


def _ends(table: Table) -> list[str]:
    """The first period and the last, as they are written."""
    body = table.body
    places = (body.stamps.index(end(body.stamps, key=lambda stamp: stamp[1:])) for end in (min, max) if body.stamps)
    return [text_of(body.axis.labels[body.rows[at]]) for at in places]


def _left_out(table: Table, columns: list[int], layout: str, account: Account) -> None:
    body, titles = table.body, defaultdict(list)
    for column in columns:
        numbers, title = body.numbers[column], table.titles[column]
        if is_aside(table, column):
            titles["figures in brackets"].append(title or body.grid.column_name(column))
        elif numbers.count and numbers.unread.size and column not in table.periodic and layout != "long":
            titles["more text than numbers"].append(title or body.grid.column_name(column))
        elif title and (numbers.unread.size or numbers.count) and not body.grid.turned:
            titles["no series"].append(title)
        elif title and not numbers.unread.size and (any(numbers.cells) or not body.grid.turned):
            titles["no values"].append(title)
    for holding, names in titles.items():
        said = account.warnings if holding in ("more text than numbers", "figures in brackets") else account.notes
        said.append(f"Left out for holding {holding}: {listing((name[:60] for name in names), 5)}.")


def outline_of(table: Table, title: str) -> Outline:
    return Outline(table.cells, title, " to ".join(_ends(table)))


def marks_of(
    table: Table, cells: list[SeriesCells], keys: list[int], left_out: list[int], finest: int, *, by_row: bool
) -> list[Mark]:
    """`left_out` are positions among the rows. Unless `by_row`, a row's label is not the period of its values."""
    body, grid = table.body, table.body.grid

    def mark(role: str, rows: Iterable[int], columns: Iterable[int], months: int = 0) -> Mark:
        along, beside = _runs(map(grid.row_number, rows)), _runs(map(grid.column_number, columns))
        return Mark(role, beside, along, months) if grid.turned else Mark(role, along, beside, months)

    by_length, gone, values = defaultdict(list), set(left_out), {each.column for each in cells}
    for at, (row, stamp) in enumerate(zip(body.rows, body.stamps, strict=True)):
        if at not in gone:
            by_length[stamp.months if by_row and stamp.months > MONTHLY else finest].append(row)
    marks = [
        mark(role, rows, columns, months)
        for months, rows in by_length.items()
        for role, columns in (("periods", body.axis.columns), ("names", keys), ("values", values))
        if columns
    ]
    parts, span = {part for each in cells for part in each.parts}, body.axis.rows
    for row in {
        *range(max(span.start - _HEADER_ROWS, 0), span.start),
        *([] if table.header is None else [table.header]),
    }:
        if named := [column for column in body.columns if text_of(grid.columns[column][row]) in parts]:
            marks.append(mark("names", [row], named, finest))
    return marks


def _runs(places: Iterable[int]) -> Runs:
    ordered = np.unique(np.fromiter(places, dtype=np.int64))
    breaks = np.flatnonzero(np.diff(ordered) > 1)[:_MOST_RUNS]
    return list(zip(ordered[np.r_[0, breaks + 1]].tolist(), (ordered[np.r_[breaks, -1]] + 1).tolist(), strict=True))
