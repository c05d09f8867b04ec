"""A grid to its series: periods down or across, long form, or years by months."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bvar_core.data.parsing.axes import Axis, find_axes, season_of
from bvar_core.data.parsing.body import Body
from bvar_core.data.parsing.grid import Grid, check_series, letters, text_of
from bvar_core.data.parsing.headers import JOINER, column_titles, header_row, name_parts, numbered_apart
from bvar_core.data.parsing.keys import grouped_rows, key_columns
from bvar_core.data.parsing.labels import ANNUAL, Stamp
from bvar_core.data.parsing.numbers import settle_decimals
from bvar_core.data.parsing.questions import Account, NoTable, shown
from bvar_core.data.parsing.series import Dating, Series
from bvar_core.data.parsing.timeline import DATE_ORDERS, MONTHS_OF, settle
from bvar_core.data.parsing.words import Words, is_word
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.spec import Reading

_ROWS_SEARCHED_ACROSS = 100
_NO_TABLE = (
    "No periods with numbers beside them were found. The data need a column or row of periods, "
    "such as 2024Q1, 2024-01, 2024 or dates."
)
Strand = tuple[tuple[str, ...], list[int], int]
"""The parts of a series' name, its positions among the body's rows, and its column."""


@dataclass(frozen=True)
class Table:
    body: Body
    header: int | None
    titles: dict[int, str]
    numeric: list[int]
    """The columns of numbers."""
    periodic: list[int]
    """Further columns of periods."""


def grid_series(grid: Grid, reading: Reading, stem: str, account: Account) -> list[list[Series]]:
    """The series of each table in the grid. Unnamed ones are called after `stem`."""
    tables = [_series(table, reading, stem, account) for table in find_tables(grid, reading)]
    if not any(tables):
        raise NoTable(_NO_TABLE)
    return tables


def find_tables(grid: Grid, reading: Reading, *, split: bool = True) -> list[Table]:
    """Usually one; more where each series has its own column of dates."""
    grid, axes = _oriented(grid, reading)
    if not axes:
        raise NoTable(_NO_TABLE)
    whole = _table(grid, axes[0], range(len(grid.columns)), axes, reading)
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
    return (
        title == whole.titles[main.columns[0]]
        or not title
        or is_word(title.rstrip("0123456789"), Words.PERIOD)
        or whole.body.grid.turned
    )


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
    for index, texts in enumerate(tops):
        if name.casefold() in map(str.casefold, texts):
            return index
    by_letters = {letters(index): index for index in range(len(tops))}
    if name not in by_letters:
        first_texts = [next(filter(None, texts), "") for texts in tops]
        raise NoTable(
            f"There is no column '{name}' to take the periods from. {suggestion(name, filter(None, first_texts))}"
        )
    return by_letters[name]


def _table(grid: Grid, axis: Axis, columns: range, axes: Sequence[Axis], reading: Reading) -> Table:
    check_series(len(columns) - _ROWS_SEARCHED_ACROSS)
    body = Body(grid, axis, [column for column in columns if column not in axis.columns])
    periodic = [
        column for other in axes for column in other.columns if column in body.numbers and _is_periodic(other, body)
    ]
    numeric = [column for column in body.columns if body.numbers[column].is_numeric and column not in periodic]
    if reading.header_row and not grid.turned:
        header: int | None = reading.header_row - 1
    else:
        header = header_row(body, numeric or body.columns)
    return Table(body, header, column_titles(body, header), numeric, periodic)


def _is_periodic(other: Axis, body: Body) -> bool:
    """Values that happen to lie near 2000 are data. Years must be named so, or be those of the periods."""
    column = other.columns[0]
    if not body.numbers.get(column, None) or not body.numbers[column].is_numeric:
        return True
    if any(
        is_word(text_of(cell).rstrip("0123456789"), Words.PERIOD)
        for cell in body.grid.columns[column][: other.rows.start]
    ):
        return True
    same_years = all(
        (stamp := other.stamp(row)) and stamp.year == own.year for row, own in zip(body.rows, body.stamps, strict=True)
    )
    return same_years or (body.grid.turned and other.timeline.regularity == 1 and len(other.timeline.stamps) > 3)


def _series(table: Table, reading: Reading, stem: str, account: Account) -> list[Series]:
    body = table.body
    body.axis.check()
    values, keys = _roles(table, reading)
    body.check_lengths(table.header)
    body.check_other_rows(values or body.columns, table.header, account)
    if not values:
        return []
    settle_decimals([body.numbers[column] for column in values], reading.decimal, body.grid.separator, account)
    for column in values:
        body.report_unread(column, table.titles[column] or body.grid.column_name(column), account)

    strands = _strands(table, values, keys, stem)
    seasons = _seasons(body, strands, reading)
    _describe(
        table,
        values,
        list(keys),
        "matrix" if seasons else "long" if keys else "across" if body.grid.turned else "down",
        account,
    )
    wanted = MONTHS_OF.get(reading.frequency or "")
    if seasons:
        return _restacked(body, strands, seasons, stem, wanted)
    names = [JOINER.join(parts) for parts, _, _ in strands]
    unique = numbered_apart(names)
    if renamed := [new for old, new in zip(names, unique, strict=True) if old != new]:
        account.warnings.append(f"Some series share a name, so the later ones are called {listing(renamed, 5)}.")
    datings: dict[int, Dating] = {}
    found = []
    for name, (_, positions, column) in zip(unique, strands, strict=True):
        if positions[0] not in datings:
            stamps, rows = [body.stamps[at] for at in positions], [body.rows[at] for at in positions]
            datings[positions[0]] = Dating(stamps, rows, body.grid, wanted)
        found += datings[positions[0]].series(name, body.numbers[column].values[positions])
    return found


def _roles(table: Table, reading: Reading) -> tuple[list[int], dict[int, list[str]]]:
    """The columns of values, and in long form the columns that name the series."""
    body, titles = table.body, table.titles
    flags = {column for column in body.columns if is_word(titles[column], Words.FLAG) and _is_flag(body, column)}
    values = [column for column in table.numeric if column not in flags and not _is_row_number(table, column)]
    named = [column for column in values if is_word(titles[column], Words.VALUE)]
    repeats = len(set(body.stamps)) < len(body.stamps)
    if reading.layout in ("down", "across") or not (repeats or len(named) == 1 or reading.layout == "long"):
        return values, {}
    coded = [column for column in values if repeats and _is_code(body, column)][: len(values) - 1]
    candidates = [column for column in body.columns if column not in flags and column not in table.numeric]
    if not repeats:
        candidates = [column for column in candidates if column not in table.periodic]
    keys = key_columns(body, candidates, repeats)
    if len(set(zip(*keys.values(), body.stamps, strict=True))) < len(body.stamps):
        keys = key_columns(body, [*candidates, *(column for column in coded if column not in named)], repeats)
    if len(named) == 1 and (keys or any(not is_word(titles[column], Words.PERIOD) for column in candidates)):
        values = named
    return [column for column in values if column not in keys], keys


def _is_flag(body: Body, column: int) -> bool:
    """'10-year note' has the word, but flags are few in kind."""
    numbers = body.numbers[column]
    return not numbers.is_numeric or (not (numbers.values % 1 > 0).any() and len(set(numbers.cells)) <= 10)


def _is_row_number(table: Table, column: int) -> bool:
    values, title = table.body.numbers[column].values, table.titles[column].lower()
    unnamed = title in ("unnamed: 0", "index", "#", "no.", "row", "obs", "x", "...1") or (
        not title and table.header is not None
    )
    return column == 0 and unnamed and len(table.numeric) > 1 and bool((np.diff(values) == 1).all())


def _is_code(body: Body, column: int) -> bool:
    values = body.numbers[column].values
    return bool((values % 1 == 0).all()) and len(set(values)) * len(set(body.stamps)) <= 1.5 * len(values)


def _strands(table: Table, values: list[int], keys: dict[int, list[str]], stem: str) -> list[Strand]:
    body = table.body
    groups = grouped_rows(keys, len(body.rows))
    check_series(len(groups) * len(values))
    headings = name_parts(body, table.titles, values, table.header)
    if len(values) == 1 and (keys or not headings[0] or is_word(headings[0][0], Words.VALUE)):
        identifiers = [
            text_of(body.cells(column)[0])
            for column in body.columns
            if column not in values and is_word(table.titles[column], Words.IDENTIFIER)
        ]
        headings = [() if keys else (next(filter(None, [*identifiers, *headings[0]]), stem),)]
    else:
        headings = [parts or (body.grid.column_name(column),) for parts, column in zip(headings, values, strict=True)]
    return [
        ((*filter(None, key), *heading) or (stem,), positions, column)
        for key, positions in groups.items()
        for heading, column in zip(headings, values, strict=True)
    ]


def _seasons(body: Body, strands: list[Strand], reading: Reading) -> dict[str, Stamp]:
    """In a matrix of years by months or quarters, the part of the year that each heading names."""
    if reading.layout not in (None, "matrix") or any(stamp.months != ANNUAL for stamp in body.stamps):
        return {}
    parts = {part for names, _, _ in strands for part in names}
    numbers = {part for part in parts if part.rstrip(".").isdecimal() and len(part) < 4}
    named = {part for part in parts if season_of(part)}
    if len(named) < 2 and (reading.layout or {int(part.rstrip(".")) for part in numbers} == set(range(1, 13))):
        named = numbers
    stamps = settle(
        [f"2000 {part}" for part in named], reading.model_copy(update={"frequency": reading.frequency or "Q"})
    ).stamps
    seasons = {part: stamp for part in named if (stamp := stamps.get(f"2000 {part}")) and stamp.months != ANNUAL}
    covered = sum(stamp.months for stamp in set(seasons.values()))
    if reading.layout and not seasons:
        raise InputError("No headings name months or quarters, so this is not a matrix. Choose another layout.")
    whole = covered >= 12 or len(seasons) == len(strands) > 2
    return seasons if reading.layout or (whole and "q5" not in map(str.lower, parts)) else {}


def _restacked(
    body: Body, strands: list[Strand], seasons: dict[str, Stamp], stem: str, wanted: int | None
) -> list[Series]:
    cells: dict[str, list[tuple[Stamp, int, float]]] = defaultdict(list)
    for parts, positions, column in strands:
        season = next((seasons[part] for part in parts if part in seasons), Stamp(ANNUAL, 0))
        name = JOINER.join(part for part in parts if part not in seasons) or stem
        values = body.numbers[column].values
        cells[name] += [(season._replace(year=body.stamps[at].year), body.rows[at], values[at]) for at in positions]
    found = []
    for name, entries in cells.items():
        stamps, rows, numbers = zip(*entries, strict=True)
        found += Dating(stamps, rows, body.grid, wanted).series(name, np.array(numbers))
    return found


def _describe(table: Table, values: list[int], keys: list[int], layout: str, account: Account) -> None:
    body, grid, timeline = table.body, table.body.grid, table.body.axis.timeline

    def called(column: int) -> str:
        return shown(table.titles[column]) if table.titles[column] and not grid.turned else grid.column_name(column)

    account.detected["layout"] = layout
    first, last = (shown(text_of(body.axis.labels[row])) for row in (body.rows[0], body.rows[-1]))
    details = ["newest first"] if body.stamps[0] > body.stamps[-1] and not keys else []
    if timeline.form in DATE_ORDERS:
        account.detected["date_order"] = timeline.form
        details.append(DATE_ORDERS[timeline.form])
    details += {"serial": ["spreadsheet day numbers"], "split year": ["each under its first year"]}.get(
        timeline.form, []
    )
    if timeline.short_years:
        details.append(f"taken as the years {min(body.stamps).year} to {max(body.stamps).year}")
    place = " and ".join(map(called, body.axis.columns))
    said = f"Periods run {'across' if grid.turned else 'down'} {place}, from {first} to {last}"
    said += f" ({', '.join(details)})." if details else "."
    if layout == "matrix":
        said += " Each year's months or quarters stand side by side."
    elif keys:
        said += f" The table is in long form: series are told apart by {' and '.join(map(called, keys))}."
    if table.header is not None:
        said += f" Names are in {grid.row_name(table.header)}."
    account.notes.append(said)
    if not grid.turned:
        account.detected["period_column"] = table.titles[body.axis.columns[0]] or letters(body.axis.columns[0])
    account.detected["header_row"] = (
        body.axis.columns[0] + 1 if grid.turned else None if table.header is None else table.header + 1
    )

    unused = [column for column in body.columns if column not in values and column not in keys and table.titles[column]]
    blank = [column for column in unused if not body.numbers[column].unread and not body.numbers[column].count]
    mixed = [
        column
        for column in unused
        if body.numbers[column].count
        and body.numbers[column].unread
        and column not in table.periodic
        and layout != "long"
    ]
    text = [column for column in unused if column not in blank and column not in mixed]
    for columns, reason, said_in in (
        (
            [column for column in blank if not grid.turned or any(body.cells(column))],
            "they have no values",
            account.notes,
        ),
        (text, "they hold no series", account.notes),
        (mixed, "they hold more text than numbers", account.warnings),
    ):
        if columns:
            said_in.append(
                f"Left out because {reason}: {listing((table.titles[column][:60] for column in columns), 5)}."
            )
