"""Reports stacked down a sheet: target periods across, and a few rows for each report, as the Bank of England has."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from bvar_core.analysis.official.blocks import date_in, is_date, is_period, month_of, titles_in
from bvar_core.analysis.official.headings import has_spread, make_a_fan, part_of_fan, spreads_in
from bvar_core.analysis.official.notices import spread_borrowed
from bvar_core.errors import InputError
from bvar_core.notices import Notice
from bvar_core.reading.cells.grid import Grid, text_of
from bvar_core.reading.cells.labels import MONTHLY, Stamp
from bvar_core.reading.cells.numbers import read_number
from bvar_core.reading.cells.timeline import period_index, placed, settle
from bvar_core.reading.questions import shown
from bvar_core.spec import Reading

_LABEL_COLUMNS = 12


@dataclass
class Stack:
    """The rows of one fan."""

    rows: dict[str, pd.Series] = field(default_factory=dict)
    parts: list[str] = field(default_factory=list)
    margin: list[tuple[str, str]] = field(default_factory=list)
    """The text to its left and just above it, each under its column's heading."""
    titles: int = 0
    """How many of those, the first, stand above it. A date there counts only if none stands beside it."""
    date: Stamp | None = None
    variant: str = ""
    notices: list[Notice] = field(default_factory=list)

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows).dropna(how="all")

    @property
    def first(self) -> pd.Period:
        return min(row.index[0] for row in self.rows.values())


def stacks_in(grid: Grid, reading: Reading) -> tuple[list[Stack], list[str]]:
    """The fans and the sheet's titles. No fans, unless a column names the same part of a fan in more than one."""
    for place, column in enumerate(grid.columns[:_LABEL_COLUMNS]):
        labels = [cell for cell in column if isinstance(cell, str) and cell]
        parts = Counter(filter(None, map(part_of_fan, labels)))
        if max(parts.values(), default=0) < 2 or not make_a_fan(list(dict.fromkeys(labels))):
            continue
        first = next(row for row, cell in enumerate(column) if isinstance(cell, str) and part_of_fan(cell))
        top = next((row for row in reversed(range(first)) if _has_periods(grid, row, place)), None)
        if top is not None and len(stacks := list(_stacks(grid, place, top, reading))) > 1:
            _date(stacks)
            return _with_spreads(stacks), titles_in(grid, range(top))
    return [], []


def _has_periods(grid: Grid, row: int, labels: int) -> bool:
    cells = [cell for cell in grid.row(row)[labels + 1 :] if cell != ""]
    return len(cells) > 1 and sum(map(is_period, cells)) > 0.7 * len(cells)


def _stacks(grid: Grid, labels: int, top: int, reading: Reading) -> Iterator[Stack]:
    """A new fan begins where a part comes again, and under any new title or row of periods."""
    stack, periods, headings = Stack(), {}, [text_of(cell) for cell in grid.row(top)[:labels]]
    above = [("", text) for text in titles_in(grid, range(max(top - 2, 0), top)) if date_in([text])]
    for row in range(top, grid.height):
        cells = grid.row(row)
        label, margin = text_of(cells[labels]), zip(headings, map(text_of, cells[:labels]), strict=True)
        if _has_periods(grid, row, labels) and not part_of_fan(label):
            periods = _periods(grid, row, labels, reading)
            above += [("", text) for text in map(text_of, cells[: labels + 1]) if date_in([text])]
        elif not (part := part_of_fan(label)) or (values := _values(grid, row, periods, reading)).empty:
            if all(cells[column] == "" for column in periods) and not part:
                above += [each for each in [*margin, ("", label)] if each[1]]
        else:
            if stack.rows and (above or stack.parts.count(part) >= _times_allowed(label, stack)):
                yield stack
                stack = Stack()
            stack.rows[f"{label} (2)" if label in stack.rows else label] = values
            stack.parts.append(part)
            stack.titles += len(above)
            stack.margin += [*above, *(each for each in margin if each[1])]
            above = []
    if stack.rows:
        yield stack


def _times_allowed(label: str, stack: Stack) -> int:
    """A band's coverage heads both of its edges, one after the other."""
    return 2 if label.endswith("%") and list(stack.rows)[-1] == label else 1


def _periods(grid: Grid, row: int, labels: int, reading: Reading) -> dict[int, pd.Period]:
    cells = {column: cell for column, cell in enumerate(grid.row(row)) if column > labels and is_period(cell)}
    timeline = settle(cells.values(), reading)
    if timeline.question:
        raise timeline.question
    places = placed(set(timeline.stamps.values()))
    months = Counter(months for months, _ in places.values()).most_common(1)[0][0]
    if months not in (1, 3, 12):
        raise InputError(f"The periods in {grid.row_name(row)} are not months, quarters or years. Give one of those.")
    found = {column: places[timeline.stamps[cell]] for column, cell in cells.items() if cell in timeline.stamps}
    found = {column: place for column, place in found.items() if place[0] == months}
    if len(set(found.values())) < len(found):
        raise InputError(f"A period appears twice in {grid.row_name(row)}. Give each period once.")
    return dict(zip(found, period_index([number for _, number in found.values()], months), strict=True))


def _values(grid: Grid, row: int, periods: dict[int, pd.Period], reading: Reading) -> pd.Series:
    values = {}
    for column, period in periods.items():
        if (cell := grid.columns[column][row]) == "":
            continue
        if (number := read_number(cell)) is None:
            place = f"{grid.row_name(row)}, {grid.column_name(column)}"
            raise InputError(f"There is {shown(cell)} in {place}. Write a number there.")
        if not np.isnan(number.value):
            grouped = number.grouped if reading.decimal not in (None, number.mark) else None
            values[period] = number.value if grouped is None else grouped
    return pd.Series(values, dtype=float).sort_index()


def _date(stacks: list[Stack]) -> None:
    """A year holds until the next is written, and a date for the neighbouring fans that start in the same period."""
    year = None
    for stack in stacks:
        texts = [text for _, text in stack.margin]
        year = next((int(text) for text in texts if is_period(text) and not is_date(text)), year)
        beside = texts[stack.titles :]
        own = beside if date_in(beside) or any(map(month_of, beside)) else texts
        month = next(filter(None, map(month_of, own)), None)
        stack.date = date_in(own) or (Stamp(MONTHLY, year or stack.first.year, month) if month else None)
        rest = [each for each in stack.margin if not (is_period(each[1]) or month_of(each[1]) or date_in([each[1]]))]
        stack.variant = ", ".join(dict.fromkeys(f"{text} ({heading})" if heading else text for heading, text in rest))
    for order in (stacks, stacks[::-1]):
        for known, stack in pairwise(order):
            if stack.date is None and stack.first == known.first:
                stack.date = known.date
    for stack in stacks:
        stack.variant = stack.variant or next(iter(stack.rows))


def _with_spreads(stacks: list[Stack]) -> list[Stack]:
    """A central path given alone takes the spread of another fan of its report, and without one is no fan."""
    whole = [stack for stack in stacks if has_spread(list(stack.rows))]
    for stack in stacks:
        lender = next((other for other in whole if (other.date, other.first) == (stack.date, stack.first)), None)
        if lender and not has_spread(list(stack.rows)):
            stack.rows |= {label: lender.rows[label] for label in spreads_in(list(lender.rows))}
            stack.notices.append(spread_borrowed(stack.variant, lender.variant))
    return [stack for stack in stacks if has_spread(list(stack.rows))]
