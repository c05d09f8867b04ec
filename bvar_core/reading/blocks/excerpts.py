"""A part of a sheet small enough to be shown, with the use that was made of each cell."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from bvar_core.reading.blocks.finding import range_of
from bvar_core.reading.cells.grid import Cell, Grid, text_of
from bvar_core.reading.cells.numbers import is_dash, is_number
from bvar_core.reading.containers.sources import Source
from bvar_core.reading.documents import grids_of, naming
from bvar_core.reading.questions import Account, Mark, NoTable, Runs
from bvar_core.spec import Reading

_MOST_ROWS, _MOST_COLUMNS = 45, 24
_AROUND = 4


@dataclass(frozen=True)
class Excerpt:
    height: int
    width: int
    """Of the whole sheet."""
    rows: list[int]
    columns: list[int]
    cells: list[list[tuple[str, str]]]
    """By row, each cell's text and role: a mark's, 'unused' for any other number, or none."""


def excerpt_of(
    source: Source,
    reading: Reading,
    account: Account,
    months: int | None = None,
    row: int | None = None,
    column: int | None = None,
) -> Excerpt:
    """The edges of the blocks, and the stretch from `row` and `column` on. Periods over `months` long were not used."""
    grid = _grid(source, reading, account)
    marks = [mark for block in account.blocks for mark in block.marks if months is None or mark.months <= months]
    spans = [span for block in account.blocks if (span := range_of(block.cells, grid))]
    down = [*((each.start, each.stop) for each, _ in spans), *(run for mark in marks for run in mark.rows[:2])]
    across = [*((each.start, each.stop) for _, each in spans), *(run for mark in marks for run in mark.columns[:2])]
    rows = _in_sight(grid.height, down, row, _MOST_ROWS)
    columns = _in_sight(len(grid.columns), across, column, _MOST_COLUMNS)
    roles: dict[tuple[int, int], Mark] = {}
    for mark in marks:
        own = _within(columns, mark.columns)
        roles |= {(at, beside): mark for at in _within(rows, mark.rows) for beside in own}
    cells = [[_shown(grid.columns[each][at], roles.get((at, each)), reading) for each in columns] for at in rows]
    return Excerpt(grid.height, len(grid.columns), rows, columns, cells)


def _grid(source: Source, reading: Reading, account: Account) -> Grid:
    """The one that the account is of, or else the first that was tried."""
    found: dict[str, Any] = {
        option: value for option, value in account.detected.items() if option in {"sheet", "encoding"}
    }
    first = None
    with naming(source.name):
        for grid, attempt in grids_of(source, reading.model_copy(update=found), Account()):
            first = first or grid
            if len(grid.columns) > 1 and account.detected.get("separator") in (None, attempt.detected.get("separator")):
                return grid
        if first is None:
            raise NoTable("The file is empty. Export it again.")
    return first


def _in_sight(count: int, runs: Runs, wanted: int | None, most: int) -> list[int]:
    if count <= most:
        return list(range(count))
    edges = list(dict.fromkeys([0, count - 1, *(edge for start, stop in runs for edge in (start, stop - 1))]))
    near = (edge + way * far for far in range(_AROUND) for edge in edges[: most // 3] for way in (1, -1))
    stretch = range(0) if wanted is None else range(wanted, wanted + 2 * most // 3)
    # With room to spare, the start of the sheet says most.
    ranked = dict.fromkeys(at for at in (*stretch, *near, *range(most // 3)) if 0 <= at < count)
    return sorted(list(ranked)[:most])


def _within(places: Sequence[int], runs: Iterable[tuple[int, int]]) -> list[int]:
    return [at for start, stop in runs for at in places if start <= at < stop]


def _shown(cell: Cell, mark: Mark | None, reading: Reading) -> tuple[str, str]:
    text = f"{cell:.10g}" if isinstance(cell, float) else text_of(cell)
    if mark is None:
        return text, "unused" if is_number(cell) else ""
    is_value = is_number(cell) or (reading.dash == "zero" and is_dash(cell))
    return text, mark.role if text and (is_value or mark.role != "values") else ""
