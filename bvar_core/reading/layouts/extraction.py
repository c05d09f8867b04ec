"""A grid to its series: periods down or across, long form, or years by months."""

from dataclasses import replace

from bvar_core.errors import listing
from bvar_core.reading.cells.grid import Grid
from bvar_core.reading.cells.numbers import settle_decimals
from bvar_core.reading.cells.timeline import MONTHS_OF
from bvar_core.reading.layouts.body import Body
from bvar_core.reading.layouts.description import describe
from bvar_core.reading.layouts.headers import JOINER, numbered_apart
from bvar_core.reading.layouts.matrix import find_seasons, restacked
from bvar_core.reading.layouts.projections import with_projections_settled
from bvar_core.reading.layouts.tables import NO_TABLE, Table, find_tables
from bvar_core.reading.layouts.value_columns import SeriesCells, find_series_cells, roles
from bvar_core.reading.questions import Account, NoTable
from bvar_core.reading.series import Dating, Series
from bvar_core.spec import Reading


def grid_series(grid: Grid, reading: Reading, stem: str, account: Account) -> list[list[Series]]:
    """The series of each table in the grid. Unnamed ones are called after `stem`."""
    tables = [_series(table, reading, stem, account) for table in find_tables(grid, reading)]
    if not any(tables):
        raise NoTable(NO_TABLE)
    return tables


def _series(table: Table, reading: Reading, stem: str, account: Account) -> list[Series]:
    body = table.body
    body.axis.check()
    values, keys = roles(table, reading)
    body.check_lengths(table.header, account)
    body.check_other_rows(values or body.columns, table.header, account)
    if not values:
        return []
    settle_decimals([body.numbers[column] for column in values], reading.decimal, body.grid.separator, account)
    for column in values:
        body.report_odd_cells(column, table.titles[column] or body.grid.column_name(column), account)

    found_series = find_series_cells(table, values, keys, stem)
    seasons = find_seasons(table, found_series, reading)
    layout = "matrix" if seasons else "long" if keys else "across" if body.grid.turned else "down"
    describe(table, values, list(keys), layout, account)
    wanted = MONTHS_OF.get(reading.frequency or "")
    if seasons:
        return restacked(body, found_series, seasons, stem, wanted)
    return with_projections_settled(body, _dated(body, found_series, wanted, account), reading, account)


def _dated(body: Body, found_series: list[SeriesCells], wanted: int | None, account: Account) -> list[Series]:
    datings: dict[int, Dating] = {}
    found = []
    for parts, positions, column in found_series:
        if positions[0] not in datings:
            stamps, rows = [body.stamps[at] for at in positions], [body.rows[at] for at in positions]
            datings[positions[0]] = Dating(stamps, rows, body.grid, wanted)
        found += datings[positions[0]].series(JOINER.join(parts), body.numbers[column].values[positions])
    # One name may stand for a series at several frequencies.
    renamed = []
    for months in {series.months for series in found}:
        places = [at for at, series in enumerate(found) if series.months == months]
        for at, name in zip(places, numbered_apart([found[at].name for at in places]), strict=True):
            renamed += [name] if name != found[at].name else []
            found[at] = replace(found[at], name=name)
    if renamed:
        account.warnings.append(f"Some series share a name, so the later ones are called {listing(renamed, 5)}.")
    return found
