"""A caller's own table, read as a file with the same cells would be."""

from collections.abc import Collection
from typing import TypeAlias

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.reading.blocks.series import grid_series
from bvar_core.reading.cells.grid import Grid, text_of
from bvar_core.reading.cells.labels import DAILY, Stamp
from bvar_core.reading.cells.numbers import NumberColumn, read_numbers, report_odd_cells, settle_decimals
from bvar_core.reading.cells.timeline import MONTHS_OF
from bvar_core.reading.containers.typed import cell_of, in_calendar, months_of
from bvar_core.reading.derived import with_derived
from bvar_core.reading.merging import merge, merge_with_months
from bvar_core.reading.months import month_columns
from bvar_core.reading.questions import Account, NoTable
from bvar_core.reading.reader import Dataset
from bvar_core.reading.series import Dating, Series
from bvar_core.spec import Reading
from bvar_core.spec.reading import Derived

Table: TypeAlias = pd.DataFrame | pd.Series
_NAME = "The table"


def read_table(
    given: Table, reading: Reading, columns: Collection[str] | None = None, *, with_months: bool = False
) -> Dataset:
    """Only `columns` need to be readable. A table that is already read, folded and derived stays as it is."""
    table = _as_frame(given, columns)
    needed = set(table if columns is None else columns)
    for recipe in reversed(reading.derived):
        needed |= {recipe.column, recipe.minus or recipe.column} if recipe.name in needed else set()
    # The reader puts a heading on one line, so a spec written for the file may have either spelling.
    spelled = {text_of(name): name for name in needed}
    table = table.rename(columns=lambda name: name if name in needed else spelled.get(text_of(name), name))
    account, months = Account(), months_of(table.index)
    if months and months == MONTHS_OF.get(reading.frequency or "", months) and table.index.is_unique:
        index = in_calendar(table.index, months)
        frame = pd.DataFrame(_numbers(table, needed, reading, account), index, columns=table.columns, dtype=float)
        frame = frame.reindex(pd.period_range(index.min(), index.max(), name="period"))
    else:
        made = [recipe.name for recipe in reading.derived if {recipe.name, recipe.column} <= set(table)]
        series = _series(table.drop(columns=made), needed, reading, account)
        names = {each.name for found in series for each in found}
        fold = reading.fold
        fold = (
            {text_of(name): how for name, how in fold.items() if text_of(name) in names}
            if isinstance(fold, dict)
            else fold
        )
        merged = merge_with_months if with_months else merge
        frame, _ = merged(
            [(_NAME, found) for found in series], reading.replace(fold="mean").replace(fold=fold), account
        )
        months_spelled = {
            tidy: own for pair in spelled.items() for tidy, own in zip(*map(month_columns, pair), strict=True)
        }
        frame = frame.rename(columns=spelled | months_spelled)
    for recipe in reading.derived:
        if recipe.name in frame:
            _check_derived(frame, recipe, account)
        elif recipe.name in needed:
            frame = with_derived(frame, [recipe])
    return Dataset(frame, tuple(account.notes), tuple(account.warnings))


def _as_frame(given: Table, columns: Collection[str] | None) -> pd.DataFrame:
    if isinstance(given, pd.Series):
        only = next(iter(columns)) if columns and len(set(columns)) == 1 else "series"
        given = given.to_frame(only if given.name is None else given.name)
    if not isinstance(given, pd.DataFrame):
        raise InputError(
            f"The data must be a DataFrame or a Series, not a {type(given).__name__}. Use `read` for a file."
        )
    if given.empty:
        raise InputError("The table of data is empty. Check the periods and columns that you selected.")
    names = pd.Index([" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in given])
    if names.has_duplicates:
        raise InputError(f"'{names[names.duplicated()][0]}' appears twice in the data. Keep one of the two.")
    table = given.set_axis(names, axis=1)
    return table[table.index.notna()] if isinstance(table.index, pd.PeriodIndex | pd.DatetimeIndex) else table


def _numbers(table: pd.DataFrame, needed: set[str], reading: Reading, account: Account) -> dict[str, Floats]:
    read = {name: _column(table[name], reading.dash) for name in table}
    own = [name for name in table if name in needed]
    # Other columns can show the decimal mark, but their own doubts stop nothing.
    others = [NumberColumn((), np.empty(0), column.marks) for column in read.values()]
    settle_decimals([read[name] for name in own] + others, reading.decimal, ",", account)
    for name in own:
        report_odd_cells(read[name], name, lambda row: str(table.index[row]), account)
    return {name: column.values for name, column in read.items()}


def _column(series: pd.Series, dash: str | None) -> NumberColumn:
    if not pd.api.types.is_numeric_dtype(series):
        return read_numbers([cell_of(value) for value in series], dash)
    values = series.to_numpy(dtype=float, na_value=np.nan)
    return NumberColumn((), np.where(np.isfinite(values), values, np.nan))


def _series(table: pd.DataFrame, needed: set[str], reading: Reading, account: Account) -> list[list[Series]]:
    index, months = table.index, months_of(table.index)
    is_dated = isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) and index.is_unique and needed & set(table)
    if not is_dated or reading.dated_by:
        return _found_in_cells(table, reading, account)
    # A week belongs to the day that it ends on.
    days = index if months is None else index.to_timestamp(how="start" if months else "end")
    stamps = [Stamp(months or DAILY, day.year, day.month, day.day) for day in days]
    dating = Dating(stamps, range(len(stamps)), Grid(()), MONTHS_OF.get(reading.frequency or ""))
    numbers = _numbers(table, needed, reading, account)
    series = [each for name, values in numbers.items() for each in dating.series(text_of(name), values)]
    if not series:
        raise InputError("The table has no numbers. Check the periods and columns that you selected.")
    return [series]


def _found_in_cells(table: pd.DataFrame, reading: Reading, account: Account) -> list[list[Series]]:
    """By the reader's own search for periods and series. Row numbers are taken for years as a last resort."""
    numbered = pd.api.types.is_integer_dtype(table.index) and table.index.name is None
    whole = table.reset_index(allow_duplicates=True, names=[name or "period" for name in table.index.names])
    for cells in [table] * numbered + [whole]:
        grid = Grid([[str(name), *map(cell_of, column)] for name, column in cells.items()], ",")
        attempt = Account()
        try:
            found = grid_series(grid, reading.replace(header_row=None, block=None), "series", attempt)
        except NoTable:
            continue
        account.absorb(attempt)
        return [found]
    raise InputError(
        "The table has no periods or dates, in its index or in a column. Give it some, as in "
        "`data.set_axis(pd.period_range('1995Q1', periods=len(data)))`."
    )


def _check_derived(frame: pd.DataFrame, recipe: Derived, account: Account) -> None:
    """Seasonal adjustment depends on the span, so only the other recipes can be checked."""
    if recipe.seasonally_adjusted or not {recipe.column, recipe.minus or recipe.column} <= set(frame):
        return
    try:
        again = with_derived(frame.drop(columns=recipe.name), [recipe])[recipe.name]
    except InputError:
        return
    if ((again - frame[recipe.name]).abs() > 1e-6 * again.abs().max()).any():
        account.warnings.append(
            f"The table's own '{recipe.name}' is used, and differs from the derived series of that name. "
            "Drop the column to have it derived."
        )
