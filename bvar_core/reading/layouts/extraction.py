"""One table to its series: periods down or across, long form, or years by months."""

from dataclasses import replace

from bvar_core.errors import listing
from bvar_core.reading.cells.numbers import NumberColumn, settle_decimals
from bvar_core.reading.cells.timeline import MONTHS_OF
from bvar_core.reading.layouts.changes import changes_in, is_move
from bvar_core.reading.layouts.description import describe, marks_of
from bvar_core.reading.layouts.headers import JOINER, groups_over_numbers, numbered_apart
from bvar_core.reading.layouts.matrix import find_seasons, restacked
from bvar_core.reading.layouts.projections import settle_projections
from bvar_core.reading.layouts.tables import Table
from bvar_core.reading.layouts.value_columns import SeriesCells, find_series_cells
from bvar_core.reading.questions import Account, Mark
from bvar_core.reading.series import Dating, Series
from bvar_core.spec import Reading


def table_series(
    table: Table,
    values: list[int],
    keys: dict[int, list[str]],
    reading: Reading,
    stem: str,
    marks: set[str],
    account: Account,
) -> tuple[list[Series], list[Mark]]:
    """The series, and the cells that they come from. `marks` are the decimal marks of the whole sheet."""
    body = table.body
    body.check_lengths(table.header, account)
    last_names = max(groups_over_numbers(body, values, table.header) if values else (), default=table.header)
    body.check_other_rows(values or body.columns, last_names, account)
    if not values:
        return [], []
    columns = [body.numbers[column] for column in values]
    others = [] if any(column.marks for column in columns) else [NumberColumn((), columns[0].values[:0], marks)]
    settle_decimals(columns + others, reading.decimal, body.grid.separator, account)
    for column in values:
        body.report_odd_cells(column, table.titles[column] or body.grid.column_name(column), account)
    body.report_signs({column: table.titles[column] for column in values}, reading.dash, account)

    cells = find_series_cells(table, values, keys, stem)
    seasons = find_seasons(table, cells, reading)
    layout = "matrix" if seasons else "long" if keys else "across" if body.grid.turned else "down"
    describe(table, values, list(keys), layout, account)
    left_out = [] if seasons else settle_projections(table, values, reading, account)
    if seasons:
        found = restacked(body, cells, seasons, stem, MONTHS_OF.get(reading.frequency or ""))
    else:
        found = _numbered_apart(_dated(table, cells, reading), account)
    finest = min((series.months for series in found), default=0)
    return found, marks_of(table, cells, list(keys), left_out, finest, by_row=not seasons)


def _dated(table: Table, cells: list[SeriesCells], reading: Reading) -> list[Series]:
    groups: dict[int, list[SeriesCells]] = {}
    for each in cells:
        groups.setdefault(each.positions[0], []).append(each)
    body, found = table.body, []
    for group in groups.values():
        positions, stated = group[0].positions, group[0].months
        stamps, rows = [body.stamps[at] for at in positions], [body.rows[at] for at in positions]
        named = [(JOINER.join(each.parts), body.numbers[each.column].values[positions]) for each in group]
        dated_by = changes_in(stamps, named, table.titles[body.axis.columns[0]], reading)
        dating = Dating(stamps, rows, body.grid, MONTHS_OF.get(reading.frequency or ""), 0 if dated_by else stated)
        if dated_by == "change":
            found += dating.changes([each for each in named if not is_move(each[0])])
            named = [each for each in named if is_move(each[0])]
        found += [series for name, values in named for series in dating.series(name, values)]
    return found


def _numbered_apart(found: list[Series], account: Account) -> list[Series]:
    """One name may stand for a series at several frequencies."""
    renamed = []
    for months in {series.months for series in found}:
        places = [at for at, series in enumerate(found) if series.months == months]
        for at, name in zip(places, numbered_apart([found[at].name for at in places]), strict=True):
            renamed += [name] if name != found[at].name else []
            found[at] = replace(found[at], name=name)
    if renamed:
        account.warnings.append(f"Some series share a name, so the later ones are called {listing(renamed, 5)}.")
    return found
