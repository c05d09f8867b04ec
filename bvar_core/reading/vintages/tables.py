"""The series with two dates in one file, on whichever sheets and in whichever layout."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from bvar_core.errors import InputError, listing
from bvar_core.reading.cells.grid import Grid
from bvar_core.reading.containers.sources import Source
from bvar_core.reading.documents import interpret, naming
from bvar_core.reading.questions import Account, NoTable
from bvar_core.reading.vintages.columns import by_columns
from bvar_core.reading.vintages.figures import Found
from bvar_core.reading.vintages.published import as_published, looks_published
from bvar_core.reading.vintages.rows import by_rows
from bvar_core.reading.vintages.series import SeriesVintages
from bvar_core.spec import Reading


def holds_vintages(grid: Grid, reading: Reading) -> bool:
    """Of a table that nobody has said anything about."""
    if (found := found_in(grid, reading, "series", Account(), forecasts=False)) is None:
        return False
    if found.named:
        # A table of forecasts can call its rounds vintages too.
        return bool(np.concatenate([each.periods.days <= each.issued.days for each in found.figures]).mean() > 0.5)
    try:
        return bool(np.mean([looks_published(each) for each in found.tabulated(forecasts=False)]) >= 0.5)
    except InputError:
        return False


def found_in(grid: Grid, reading: Reading, stem: str, account: Account, *, forecasts: bool) -> Found | None:
    found = by_columns(grid, reading, stem, account) or by_rows(grid, reading, stem, account, forecasts=forecasts)
    return found if found and found.figures else None


def each_sheet(
    member: Source, reading: Reading, account: Account, read: Callable[[Grid, str, Account], list[SeriesVintages]]
) -> list[SeriesVintages]:
    """What `read` finds in a text file, or on all the sheets of a workbook. It is given a name for a lone series."""
    found: dict[str | None, list[SeriesVintages]] = {}

    def collect(grid: Grid, attempt: Account) -> None:
        sheet, own = attempt.detected.get("sheet"), Account()
        unnamed = not sheet or (len(account.sheets) == 1 and sheet[-1].isdigit() and sheet[:-1].istitle())
        if sheet not in found and (series := read(grid, PurePath(member.name).stem if unnamed else str(sheet), own)):
            found[sheet] = series
            account.absorb(own)
        if sheet or not found:
            raise NoTable

    with suppress(NoTable):
        interpret(member, reading, account, collect)
    if len(account.sheets) > 1 and found:
        found = {sheet: found[sheet] for sheet in account.sheets if sheet in found}
        account.notes.append(f"Read from {listing(filter(None, found), 5)}, of the workbook's sheets.")
    return [each for series in found.values() for each in series]


def vintages_in(member: Source, reading: Reading, account: Account) -> list[SeriesVintages]:
    """Empty if the file has none."""

    def read(grid: Grid, stem: str, own: Account) -> list[SeriesVintages]:
        found = found_in(grid, reading, stem, own, forecasts=False)
        return as_published(found.tabulated(forecasts=False), own) if found else []

    found = each_sheet(member, reading, account, read)
    with naming(member.name):
        found = list(joined(found).values())
    if found:
        first, last = min(found, key=lambda each: each.dates[0]), max(found, key=lambda each: each.dates[-1])
        count = len({day for each in found for day in each.dates.tolist()})
        account.notes.append(
            f"It holds {count:,} vintages of {listing((each.name for each in found), 5)}, from {first.label(0)} to "
            f"{last.label(-1)}. Runs use the newest, and a backtest gives each origin its own."
        )
    return found


def joined(pieces: Iterable[SeriesVintages]) -> dict[str, SeriesVintages]:
    """By name. ALFRED splits a series with many vintages over several files or sheets."""
    whole: dict[str, SeriesVintages] = {}
    for piece in pieces:
        whole[piece.name] = _together(whole[piece.name], piece) if piece.name in whole else piece
    return whole


def _together(one: SeriesVintages, other: SeriesVintages) -> SeriesVintages:
    clash = InputError(f"Two different tables of vintages are called '{one.name}'. Give only one, or rename the other.")
    if one.months != other.months or (one.step != other.step and one.step and other.step):
        raise clash
    dates, ordinals = np.union1d(one.dates, other.dates), np.union1d(one.ordinals, other.ordinals)
    values = np.full((len(dates), len(ordinals)), np.nan)
    for piece in (one, other):
        cells = np.ix_(np.searchsorted(dates, piece.dates), np.searchsorted(ordinals, piece.ordinals))
        if (np.abs(values[cells] - piece.values) > 0).any():
            raise clash
        values[cells] = np.fmax(values[cells], piece.values)
    return replace(one, ordinals=ordinals, step=min(one.step, other.step), dates=dates, values=values)
