"""A rectangle of cells, whatever kind of file it came from."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Self

from bvar_core import limits
from bvar_core.errors import InputError

Cell = str | float
"""Text without outer spaces, or a number that a spreadsheet stored as one. Dates are ISO text."""


@dataclass(frozen=True)
class Grid:
    columns: Sequence[Sequence[Cell]]
    separator: str | None = None
    lengths: Sequence[int] = ()
    """In a text file, how many cells each line was written with."""
    turned: bool = False
    """Whether rows and columns are swapped, so that periods which ran across run down."""
    row_numbers: Sequence[int] = ()
    """If this is a part of a sheet, where its rows lie in it."""
    column_numbers: Sequence[int] = ()

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[Cell]], separator: str | None = None) -> Self:
        lengths = [len(row) for row in rows]
        check_size(len(rows), len(rows) * max(lengths, default=0))
        return cls(list(zip_longest(*rows, fillvalue="")), separator, lengths if separator else ())

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, index: int) -> list[Cell]:
        return [column[index] for column in self.columns]

    def turn(self, rows: int | None = None) -> "Grid":
        columns = list(zip(*(column[:rows] for column in self.columns), strict=True))
        return Grid(columns, self.separator, (), not self.turned, self.column_numbers, self.row_numbers[:rows])

    def part(self, rows: Sequence[int], columns: range) -> "Grid":
        """Its cells keep their names."""
        cells = [[column[row] for row in rows] for column in self.columns[columns.start : columns.stop]]
        lengths = [min(max(self.lengths[row] - columns.start, 0), len(columns)) for row in rows] if self.lengths else ()
        numbers = [self.row_number(row) for row in rows], [self.column_number(column) for column in columns]
        return Grid(cells, self.separator, lengths, self.turned, *numbers)

    def row_number(self, index: int) -> int:
        return self.row_numbers[index] if self.row_numbers else index

    def column_number(self, index: int) -> int:
        return self.column_numbers[index] if self.column_numbers else index

    def row_name(self, index: int) -> str:
        number = self.row_number(index)
        return f"column {letters(number)}" if self.turned else f"row {number + 1}"

    def column_name(self, index: int) -> str:
        number = self.column_number(index)
        return f"row {number + 1}" if self.turned else f"column {letters(number)}"


def letters(index: int) -> str:
    """A column's name in a spreadsheet."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_of(name: str) -> int:
    """The column with these letters, from 0."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(name.upper()))) - 1


def text_of(cell: Cell) -> str:
    """A cell as a name: on one line, with accents composed."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return unicodedata.normalize("NFC", " ".join(cell.replace("\u200b", "").split()))


def check_size(rows: int, cells: int) -> None:
    for count, limit, noun in ((rows, limits.ROWS, "rows"), (cells, limits.CELLS, "cells")):
        if count > limit:
            raise InputError(
                f"The table spans {count:,} {noun}; the limit is {limit:,}. "
                "Export fewer series or periods, and clear any stray cell far from the data."
            )


def check_series(count: int) -> None:
    if count > limits.SERIES:
        raise InputError(f"There are {count:,} series; the limit is {limits.SERIES:,}. Export only those you need.")
