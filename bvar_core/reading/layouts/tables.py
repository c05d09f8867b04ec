"""Where in a grid the table is: which way its periods run, its header, and its columns of numbers."""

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


def find_tables(grid: Grid, reading: Reading, *, split: bool = True) -> list[Table]:
    """Usually one; more where each series has its own column of dates."""
    grid, axes = _oriented(grid, reading)
    if not axes:
        raise NoTable(NO_TABLE)
    whole = _table(grid, axes[0], range(len(grid.columns)), axes, reading)
    if (
        whole.header is None
        and len(axes[0].timeline.stamps) < 2
        and all(read_label(cell).numeric for cell in axes[0].timeline.stamps)
    ):
        # One number near 2000 among nameless others is no period.
        raise NoTable(NO_TABLE)
    leaders = sorted(
        (axis for axis in axes if axis is axes[0] or _leads_table(axis, whole)), key=lambda axis: axis.columns
    )
    if not split or len(leaders) == 1 or min(whole.numeric, default=0) < leaders[0].columns[0]:
        return [whole]
    starts = [min(axis.columns) for axis in leaders]
    spans = map(range, starts, [*starts[1:], len(grid.columns)])
    tables = [_table(grid, axis, span, axes, reading) for axis, span in zip(leaders, spans, strict=True)]
    return tables if all(table.numeric for table in tables) else [whole]


def _leads_table(axis: Axis, whole: Table) -> bool:
    main = whole.body.axis
    if not set(axis.columns).isdisjoint(main.columns) or len(axis.timeline.stamps) < 2:
        return False
    title = whole.titles[axis.columns[0]]
    return title == whole.titles[main.columns[0]] or not title or names_periods(title) or whole.body.grid.turned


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
        or [index for index in range(len(tops)) if letters(index) == name]
        or [index for index, texts in enumerate(tops) if name.casefold() in map(str.casefold, texts)]
    )
    if not matches:
        known = filter(None, (next(filter(None, texts), "") for texts in tops))
        raise NoTable(f"There is no column '{name}' to take the periods from. {suggestion(name, known)}")
    return matches[0]


def _table(grid: Grid, axis: Axis, columns: range, axes: Sequence[Axis], reading: Reading) -> Table:
    check_series(len(columns) - _ROWS_SEARCHED_ACROSS)
    body = Body(grid, axis, [column for column in columns if column not in axis.columns])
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
        # The last stretch of a wide table that was wrapped may be short.
        return body.grid.turned and not title and other.timeline.regularity == 1
    years = {stamp.year - own.year for stamp, own in pairs if stamp}
    # Besides the same year, a fan's report and target, or the next stretch of a wrapped table.
    return (
        other.timeline.regularity >= 0.9 and max(years) - min(years) <= _LONGEST_LEAD and len(other.timeline.stamps) > 1
    )
