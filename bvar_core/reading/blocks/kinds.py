"""What sort of thing each cell holds. The shape of a sheet's tables shows in that alone."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bvar_core.arrays import Bools, Floats
from bvar_core.reading.cells.grid import Cell, Grid, text_of
from bvar_core.reading.cells.labels import read_label
from bvar_core.reading.cells.numbers import read_number
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.layouts.axes import season_of

BLANK, MISSING, TEXT, SEASON, PERIOD, NUMBER, DATELIKE = range(7)
"""A season is a quarter or month without its year. A datelike number, such as 2024 or 202401, may be a period."""
_MONTH_POINT_YEAR = re.compile(r"[01][0-9]\.(?:19|20)[0-9]{2}")
_SEASON_WORD = 7
_SEASON_NUMBER = re.compile(r"(?:0?[1-9]|1[0-3])\.?")
_LONGEST_SEASON = 24
_HEAD = 30


@dataclass(frozen=True)
class Side:
    """A sheet as it is, or with rows and columns swapped, so that one search finds periods down and across."""

    grid: Grid
    kinds: NDArray[np.uint8]
    across: bool = False

    @classmethod
    def of_grid(cls, grid: Grid) -> "Side":
        kinds = np.zeros((grid.height, len(grid.columns)), dtype=np.uint8)
        for index, cells in enumerate(grid.columns):
            head = _kinds(cells[:_HEAD])
            kinds[:_HEAD, index] = head
            kinds[_HEAD:, index] = _of_numbers(cells[_HEAD:]) if NUMBER in head else _kinds(cells[_HEAD:])
        side = cls(grid, kinds)
        for row, column in np.argwhere(kinds == _SEASON_WORD).tolist():
            kinds[row, column] = TEXT
            side._find_numbered_seasons(row, column)
            side.turn()._find_numbered_seasons(column, row)
        return side

    def _find_numbered_seasons(self, heading: int, column: int) -> None:
        """Under 'Quarter' or 'Month' and beside years, small whole numbers are seasons."""
        if DATELIKE in self.kinds[heading + 1 : heading + 3, max(column - 1, 0) : column + 2]:
            for row in range(heading + 1, len(self.kinds)):
                if self.kinds[row, column] == NUMBER and _SEASON_NUMBER.fullmatch(text_of(self.cell(row, column))):
                    self.kinds[row, column] = SEASON
                elif self.kinds[row, column] > TEXT:
                    return

    def turn(self) -> "Side":
        return Side(self.grid, self.kinds.T, not self.across)

    def cell(self, row: int, column: int) -> Cell:
        return self.grid.columns[row][column] if self.across else self.grid.columns[column][row]

    @cached_property
    def numbers(self) -> Bools:
        return self.kinds >= NUMBER


def _kinds(cells: Sequence[Cell]) -> NDArray[np.uint8]:
    known = {cell: _kind(cell) for cell in set(cells)}
    return np.frombuffer(bytes(map(known.__getitem__, cells)), dtype=np.uint8)


def _of_numbers(cells: Sequence[Cell]) -> NDArray[np.uint8]:
    """The usual column, of nothing but plain numbers, is sorted at once."""
    try:
        values = np.array([math.nan if cell == "" else float(cell) for cell in cells])
    except ValueError:
        return _kinds(cells)
    return np.select([np.isnan(values), _is_datelike(values)], [BLANK, DATELIKE], NUMBER).astype(np.uint8)


def _is_datelike(value: float | Floats) -> bool | Bools:
    """Years, spreadsheet day numbers, and a year run together with its month or day."""
    whole = (
        ((value > 18_000) & (value < 60_000)) | ((value > 18e4) & (value < 22e4)) | ((value > 18e6) & (value < 22e6))
    )
    return ((value >= 1800) & (value < 2200)) | (whole & (value == np.floor(value)))


def _kind(cell: Cell) -> int:
    if cell == "":
        return BLANK
    try:
        value = float(cell)
    except ValueError:
        text, number = str(cell), read_number(cell)
        if number is None or number.unit:
            if any(map(str.isdigit, text)) and read_label(text).forms:
                return PERIOD
            if len(text) <= _LONGEST_SEASON and season_of(text):
                return SEASON
        if number is None:
            is_heading = 2 < len(text) < _LONGEST_SEASON and (
                is_word(text, Words.QUARTER) or is_word(text, Words.MONTH)
            )
            return _SEASON_WORD if is_heading else TEXT
        value = number.value
    if value < 1800:
        return DATELIKE if type(cell) is str and len(cell) == 7 and _MONTH_POINT_YEAR.fullmatch(cell) else NUMBER
    if math.isnan(value):
        return MISSING
    return DATELIKE if _is_datelike(value) else NUMBER
