"""The blocks of a sheet, and the one that the user chose."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bvar_core.arrays import Bools
from bvar_core.errors import InputError, listing
from bvar_core.reading.blocks.kinds import Side
from bvar_core.reading.blocks.regions import find_regions
from bvar_core.reading.blocks.sections import sections_of, titles_of
from bvar_core.reading.cells.grid import Grid, column_of, text_of
from bvar_core.reading.cells.numbers import is_number
from bvar_core.reading.layouts.tables import NO_TABLE, Table, find_table
from bvar_core.reading.questions import Account, NoTable
from bvar_core.spec import Reading

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})?:([A-Z]{1,3})([1-9]\d{0,6})?")


@dataclass(frozen=True)
class Block:
    grid: Grid
    """The right way up, with its titles and footnotes."""
    table: Table

    @cached_property
    def titles(self) -> list[str]:
        return titles_of(self.table)


@dataclass(frozen=True)
class Sheet:
    grid: Grid
    """All of it, or the range that the user gave."""
    blocks: list[Block]
    numbers: Bools
    """Which of the grid's cells hold one."""

    @classmethod
    def of_grid(cls, grid: Grid, reading: Reading, account: Account) -> "Sheet":
        grid = _in_range(grid, reading, account)
        side = Side.of_grid(grid)
        # A column of periods that the user names dates the whole table.
        regions = [] if reading.period_column and not _picks(reading) else find_regions(side, reading.layout)
        parts = [
            (grid.part(region.rows, region.columns), region.across)
            for region in regions
            if grid.row_number(region.rows[-1]) >= (reading.header_row or 0) - 1
        ]
        blocks = []
        for part, across in parts:
            try:
                blocks += _blocks_in(part, reading.replace(period_column=None), across)
            except NoTable:
                continue
        return cls(grid, blocks or _blocks_in(grid, reading, None), side.numbers)

    def chosen(self, reading: Reading) -> list[Block]:
        """All of them, unless one is named by its number or title."""
        if not _picks(reading):
            return self.blocks
        wanted = text_of(reading.block or "").casefold()
        numbered = [block for number, block in enumerate(self.blocks, 1) if str(number) == wanted]
        titled = [block for block in self.blocks if wanted in map(str.casefold, block.titles)]
        partly = [
            block for block in self.blocks if wanted in " ".join(block.titles).casefold() and not wanted.isdigit()
        ]
        if len(found := numbered or titled or partly) != 1:
            known = (f"{number} ({block.table.cells})" for number, block in enumerate(self.blocks, 1))
            raise InputError(
                f"There is no single block '{reading.block}'. Give its number, its title or a range such as A3:D40. "
                f"The sheet has {listing(known, quote='')}."
            )
        (block,) = found
        return [Block(block.grid, find_table(block.grid, reading))] if reading.period_column else found

    def cleared(self, numbers: Bools, grid: Grid, rows: Sequence[int], columns: Sequence[int] = ()) -> None:
        """Take these rows, whole or in these columns, of a part of the sheet out of `numbers`."""
        along = np.array(grid.row_numbers or range(grid.height))[list(rows)]
        beside = np.array(grid.column_numbers or range(len(grid.columns)))[list(columns) or slice(None)]
        down, across = (beside, along) if grid.turned else (along, beside)
        numbers[np.ix_(down - self.grid.row_number(0), across - self.grid.column_number(0))] = False


def chosen_grid(grid: Grid, reading: Reading, account: Account) -> Grid:
    """The cells that `block` names, or else the whole sheet."""
    if not _picks(reading):
        return _in_range(grid, reading, account)
    return Sheet.of_grid(grid, reading, account).chosen(reading)[0].grid


def _picks(reading: Reading) -> bool:
    return reading.block is not None and not is_range(reading.block)


def is_range(block: str | None) -> bool:
    return bool(_RANGE.fullmatch(_plain(block)))


def _plain(block: str | None) -> str:
    return re.sub(r"[$\s]", "", block or "").upper()


def range_of(block: str | None, grid: Grid) -> tuple[range, range] | None:
    """The rows and columns of a range such as A3:D40, or A3:D for all the rows from the third."""
    if not (found := _RANGE.fullmatch(_plain(block))):
        return None
    rows = range(grid.height)[int(found[2] or 1) - 1 : int(found[4] or grid.height)]
    return rows, range(len(grid.columns))[column_of(found[1]) : column_of(found[3]) + 1]


def _in_range(grid: Grid, reading: Reading, account: Account) -> Grid:
    if not (found := range_of(reading.block, grid)):
        return grid
    (rows, columns), name = found, _plain(reading.block)
    if not rows or not columns:
        raise NoTable(f"The range {name} holds no cells. Give its top left cell first, as in A3:D40.")
    if rows.stop < grid.height and any(is_number(grid.columns[column][rows.stop]) for column in columns):
        account.warnings.append(
            f"The numbers go on below {name}. To take new rows as they come, leave out the last row's number."
        )
    return grid.part(rows, columns)


def _blocks_in(grid: Grid, reading: Reading, across: bool | None) -> list[Block]:
    table = find_table(grid, reading, across)
    if not table.numeric and across is not None:
        raise NoTable(NO_TABLE)
    blocks = []
    for part in sections_of(table):
        try:
            blocks.append(Block(part, find_table(part, reading, table.body.grid.turned)))
        except NoTable:
            return [Block(grid, table)]
    return blocks or [Block(grid, table)]
