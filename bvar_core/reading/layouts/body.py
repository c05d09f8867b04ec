"""The rows of a table that hold data, told apart from titles, codes, totals and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bvar_core.errors import InputError, listing
from bvar_core.reading.cells.grid import Cell, Grid, text_of
from bvar_core.reading.cells.labels import ANNUAL, Stamp, read_label
from bvar_core.reading.cells.numbers import (
    NumberColumn,
    is_bracketed,
    is_dash,
    is_number,
    read_number,
    read_numbers,
    report_odd_cells,
)
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.layouts.axes import Axis
from bvar_core.reading.questions import Account, shown

_HEADER_ROWS = 50
# Several years, or the year so far, as in 'Jan-Sep 2024' or '2024 I-IX'.
_SPAN = re.compile(
    r"(?:19|20)\d\d ?(?:[-–]|to) ?(?:19|20)\d\d|"
    r"(?:\d{4} [QM]? ?)?(?:[^\W\d]{1,9}|Q1)\.? ?[-–] ?(?:[^\W\d]{1,9}|Q[2-4])\.?(?: \d{4})?"
)
# Among months, 2010-19 would be a slip.
_SHORT_SPAN = re.compile(r"(?:19|20)(\d\d) ?[-–] ?(\d\d)")
_DASH_EXPLAINED = re.compile(r"(?:^|[\s(\"'])[-–—][)\"']?[ =:]+(?:\w+ ){0,3}(?:nil|zero|null|nichts|noll|nula)", re.I)


@dataclass(frozen=True)
class Body:
    grid: Grid
    axis: Axis
    columns: Sequence[int]
    """Those that belong to this axis, less its own."""
    dash: str | None = None

    @cached_property
    def rows(self) -> list[int]:
        return [row for row in self.axis.rows if self.axis.stamp(row)]

    @cached_property
    def stamps(self) -> list[Stamp]:
        return [self.axis.timeline.stamps[self.axis.labels[row]] for row in self.rows]

    def cells(self, column: int) -> Sequence[Cell]:
        cells, span = self.grid.columns[column], self.axis.rows
        return cells[span.start : span.stop] if len(self.rows) == len(span) else [cells[row] for row in self.rows]

    @cached_property
    def numbers(self) -> dict[int, NumberColumn]:
        found = {column: read_numbers(self.cells(column)) for column in self.columns}
        if self.dash == "zero":
            # Among flags or names, a dash stays a dash.
            zeros = [column for column, numbers in found.items() if numbers.is_numeric or not numbers.unread.size]
            found |= {column: read_numbers(self.cells(column), self.dash) for column in zeros}
        return found

    def check_other_rows(self, values: Sequence[int], header: int | None, account: Account) -> None:
        """No row with numbers is passed over in silence."""
        grid, span = self.grid, self.axis.rows
        headings = [[grid.columns[column][row] for column in values] for row in range(min(span.start, _HEADER_ROWS))]
        skipped = []
        above = header is not None and header < span.start
        for row in range((header or 0) + 1 if above else max(span.start - 1, 0), grid.height):
            if row in span and self.axis.stamp(row):
                continue
            cells = [grid.columns[column][row] for column in values]
            label = " ".join(self._stub(row)).strip()
            if row > span.start and cells in headings:
                continue
            if any(map(is_number, cells)):
                self._check_label(row, label, cells)
                # Above the data, labelled numbers are codes and other facts about the series.
                skipped += [(row, label)] if row > span.start or not label else []
            elif len(parts := re.split("[,;\t|]", label)) > 1 and read_label(parts[0]).forms and is_number(parts[-1]):
                raise InputError(
                    f"{shown(label)} in {grid.row_name(row)} is not split like the rest. Use one separator throughout."
                )
            elif (
                row in span
                and not all(map(is_bracketed, cells))
                and all(read_number(cell) is None and (label or len(str(cell)) > 3) for cell in cells)
            ):
                raise InputError(
                    f"Another table seems to start at {grid.row_name(row)}, with {shown(cells[0])}. "
                    "Set block to the range of the one that you want, such as A3:D40."
                )
        self._report_skipped(skipped, account)

    def _report_skipped(self, skipped: list[tuple[int, str]], account: Account) -> None:
        for summary, said in ((True, account.notes), (False, account.warnings)):
            if rows := [(row, label) for row, label in skipped if self.is_summary(row) == summary]:
                row, label = rows[0]
                named = f" ({shown(label)})" if label else ""
                more = f", as are {len(rows) - 1} more" if len(rows) > 1 else ""
                place = self.grid.row_name(row)
                said.append(f"{place[0].upper()}{place[1:]}{named} has numbers but no period, and is left out{more}.")

    def is_summary(self, row: int) -> bool:
        """Of a row without a period: a total, or last round's figures in brackets."""
        label = self.axis.labels[row]
        cells = [self.grid.columns[column][row] for column in self.axis.columns] if label else self.grid.row(row)
        if _SPAN.fullmatch(text_of(label)) or any(is_word(cell, Words.SUMMARY) for cell in cells):
            return True
        short = _SHORT_SPAN.fullmatch(text_of(label))
        if short and short[2] != short[1] and all(stamp.months == ANNUAL for stamp in self.stamps):
            return True
        figures = [cell for column in self.columns if is_number(cell := self.grid.columns[column][row])]
        return bool(figures) and all(map(is_bracketed, figures)) and not re.search(r"\d", "".join(self._stub(row)))

    def _stub(self, row: int) -> list[str]:
        return [text_of(self.grid.columns[column][row]) for column in self.axis.columns]

    def _check_label(self, row: int, label: str, cells: list[Cell]) -> None:
        like_period = re.fullmatch(r"(\w.{0,5})?\d\d.{0,8}", label) and 2 * sum(map(is_number, cells)) > len(cells)
        if (row in self.axis.rows or like_period) and not self.is_summary(row):
            place = self.grid.row_name(row)
            found = f"{shown(label)} is not a period" if label else "no period"
            remedy = "Check the order of day and month that is set."
            if self.rows:
                remedy = f"Write its period like {shown(text_of(self.axis.labels[self.rows[0]]))}, or remove it."
            raise InputError(f"{place[0].upper()}{place[1:]} has numbers, but {found}. {remedy}")

    def check_lengths(self, header: int | None, account: Account) -> None:
        """A separator inside a number or name pushes the rest of its line into the wrong columns."""
        lengths = self.grid.lengths
        if not lengths or header is None:
            return
        width = max(lengths[header : self.axis.rows.start])
        for row in self.rows:
            if lengths[row] > width and any(map(is_number, self.grid.row(row)[width:])):
                raise InputError(
                    f"Row {self.grid.row_number(row) + 1} has {lengths[row]} cells, but the header has {width}. "
                    f"If a number or name contains {self.grid.separator!r}, put it in quotes; "
                    "otherwise name every column."
                )
        usual = min(lengths[self.rows[0]], lengths[self.rows[-1]], width) if self.rows else 0
        short = [
            row for row in self.rows if lengths[row] < usual and is_number(self.grid.columns[usual - 1][self.rows[0]])
        ]
        if short:
            account.warnings.append(
                f"Row {self.grid.row_number(short[0]) + 1} has {lengths[short[0]]} cells where others have {usual}. "
                "Its last values are taken to be the missing ones."
            )

    def report_odd_cells(self, column: int, name: str, account: Account) -> None:
        report_odd_cells(self.numbers[column], name, lambda row: self.grid.row_name(self.rows[row]), account)

    def report_signs(self, titles: dict[int, str], dash: str | None, account: Account) -> None:
        """Brackets and dashes, which publishers use in more than one way."""
        if aside := next(filter(None, (self.numbers[column].aside for column in titles)), None):
            account.notes.append(f"Of cells such as {shown(aside)}, the figure before the brackets is read.")
        negative = [
            title or self.grid.column_name(column)
            for column, title in titles.items()
            if all(is_bracketed(cell) for cell in self.cells(column) if cell != "")
        ]
        if negative:
            account.warnings.append(f"All the figures of {listing(negative, 5)} are in brackets, and read as negative.")
        span = self.axis.rows
        margins = [cell for column in self.grid.columns for cell in (*column[: span.start], *column[span.stop :])]
        explained = any(isinstance(cell, str) and _DASH_EXPLAINED.search(cell[:300]) for cell in margins)
        doubtful = [
            title or self.grid.column_name(column)
            for column, title in titles.items()
            if dash is None
            and (_dash_may_be_zero(self.numbers[column]) or (explained and any(map(is_dash, self.cells(column)))))
        ]
        if doubtful:
            account.warnings.append(
                f"The dashes in {listing(doubtful, 5)} are taken as missing. If they mean zero, set dash to zero."
            )


def _dash_may_be_zero(numbers: NumberColumn) -> bool:
    """So it may if it stands between numbers, of which none is zero and some have a sign."""
    there = np.flatnonzero(~np.isnan(numbers.values))
    if not there.size or there.size == np.ptp(there) + 1 or (numbers.values == 0).any():
        return False
    cells = numbers.cells[there[0] : there[-1] + 1]
    signed = (numbers.values < 0).any() or any(str(cell).startswith("+") for cell in cells)
    return bool(signed) and any(map(is_dash, cells))
