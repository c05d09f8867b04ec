"""One block's table: which way its periods run, its header, and its columns of numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

from bvar_core.errors import suggestion
from bvar_core.reading.cells.grid import Grid, check_series, letters, text_of
from bvar_core.reading.cells.labels import read_label
from bvar_core.reading.layouts.axes import Axis, find_axes, names_periods
from bvar_core.reading.layouts.body import Body
from bvar_core.reading.layouts.headers import column_titles, header_row
from bvar_core.reading.questions import NoTable
from bvar_core.spec import Reading

_ROWS_SEARCHED_ACROSS = 100
_FEWEST_IN_STEP = 4
_LONGEST_LEAD = 4
NO_TABLE = (
    "No periods with numbers beside them were found. The data need a column or row of periods, "
    "such as 2024Q1, 2024-01, 2024 or dates."
)


@dataclass(frozen=True)
class Table:
    body: Body
    header: int | None
    titles: dict[int, str]
    numeric: list[int]
    """The columns of numbers."""
    periodic: list[int]
    """Further columns of periods."""

    @property
    def cells(self) -> str:
        """Its range in the sheet, such as A3:D40."""
        body, grid = self.body, self.body.grid
        rows = [*([] if self.header is None else [self.header]), body.axis.rows[0], body.axis.rows[-1]]
        columns = [*body.axis.columns, *self.numeric, *(column for column in body.columns if self.titles[column])]
        columns = [
            column for column in columns if not grid.turned or column >= min([*body.axis.columns, *self.numeric])
        ]
        along, beside = [grid.row_number(row) for row in rows], [grid.column_number(column) for column in columns]
        down, across = (beside, along) if grid.turned else (along, beside)
        return f"{letters(min(across))}{min(down) + 1}:{letters(max(across))}{max(down) + 1}"


def find_table(grid: Grid, reading: Reading, across: bool | None = None) -> Table:
    """`across` is the way that the periods run, if that is known."""
    if reading.header_row and grid.row_numbers:
        row = reading.header_row - 1
        reading = reading.replace(header_row=grid.row_numbers.index(row) + 1 if row in grid.row_numbers else None)
    way = reading if across is None else reading.replace(layout="across" if across else "down")
    grid, axes = _oriented(grid, way)
    if not axes:
        raise NoTable(NO_TABLE)
    table, stamps = _table(grid, axes, reading), axes[0].timeline.stamps
    if table.header is None and len(stamps) < 2 and all(read_label(cell).numeric for cell in stamps):
        # One number near 2000 among nameless others is no period.
        raise NoTable(NO_TABLE)
    return table


def _oriented(grid: Grid, reading: Reading) -> tuple[Grid, list[Axis]]:
    if reading.layout != "across":
        down = find_axes(grid, reading, _column_named(grid, reading.period_column))
        if (
            reading.layout in ("down", "long")
            or reading.period_column
            or (down and down[0].score >= 2.1 * len(grid.columns))
        ):
            return grid, down
        across = find_axes(grid.turn(_ROWS_SEARCHED_ACROSS), reading.model_copy(update={"header_row": None}))
        if not across or (down and down[0].score >= across[0].score):
            return grid, down
    check_series(grid.height - _ROWS_SEARCHED_ACROSS)
    turned = grid.turn()
    only = min(reading.header_row, grid.height) - 1 if reading.header_row and grid.height else None
    return turned, find_axes(turned, reading.model_copy(update={"header_row": None}), only)


def _column_named(grid: Grid, name: str | None) -> int | None:
    if name is None:
        return None
    tops = [[text_of(cell) for cell in column[:_ROWS_SEARCHED_ACROSS]] for column in grid.columns]
    matches = (
        [index for index, texts in enumerate(tops) if name in texts]
        or [index for index in range(len(tops)) if letters(grid.column_number(index)) == name]
        or [index for index, texts in enumerate(tops) if name.casefold() in map(str.casefold, texts)]
    )
    if not matches:
        known = filter(None, (next(filter(None, texts), "") for texts in tops))
        raise NoTable(f"There is no column '{name}' to take the periods from. {suggestion(name, known)}")
    return matches[0]


def _table(grid: Grid, axes: Sequence[Axis], reading: Reading) -> Table:
    check_series(len(grid.columns) - _ROWS_SEARCHED_ACROSS)
    columns = [column for column in range(len(grid.columns)) if column not in axes[0].columns]
    body = Body(grid, axes[0], columns, reading.dash)
    numeric = [column for column in body.columns if body.numbers[column].is_numeric]
    given = reading.header_row and not grid.turned
    header = (reading.header_row or 0) - 1 if given else header_row(body, numeric or body.columns)
    titles = column_titles(body, header)
    periodic = [
        column
        for other in axes
        if other.columns[0] not in numeric or _is_periodic(other, body, titles[other.columns[0]])
        for column in other.columns
        if column in body.columns
    ]
    return Table(body, header, titles, [column for column in numeric if column not in periodic], periodic)


def _is_periodic(other: Axis, body: Body, title: str) -> bool:
    """Values that happen to lie near 2000 are data, unless they are named as periods or keep step with them."""
    if names_periods(title):
        return True
    if len(body.rows) < _FEWEST_IN_STEP:
        return False
    pairs = [(other.stamp(row), own) for row, own in zip(body.rows, body.stamps, strict=True)]
    if not all(stamp for stamp, _ in pairs):
        return False
    years = {stamp.year - own.year for stamp, own in pairs if stamp}
    # Besides the same year, a fan's report and target.
    return (
        other.timeline.regularity >= 0.9 and max(years) - min(years) <= _LONGEST_LEAD and len(other.timeline.stamps) > 1
    )
