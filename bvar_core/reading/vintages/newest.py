"""Among ordinary data files, a file of vintages stands for its newest one."""

from dataclasses import dataclass

from bvar_core.reading.blocks.kinds import Side
from bvar_core.reading.blocks.regions import find_regions
from bvar_core.reading.cells.grid import Grid
from bvar_core.reading.containers.sources import Source
from bvar_core.reading.merging import Tables
from bvar_core.reading.questions import Account
from bvar_core.reading.series import Series
from bvar_core.reading.vintages.series import SeriesVintages, Vintages
from bvar_core.reading.vintages.tables import holds_vintages, joined, vintages_in
from bvar_core.spec import Reading


class HoldsVintages(Exception):
    """Raised in place of reading a table as ordinary series."""


@dataclass(frozen=True)
class _Revised(Series):
    vintages: SeriesVintages


def stop_at_vintages(grid: Grid, reading: Reading) -> None:
    """A layout or block that the user has set is taken at its word."""
    if not reading.layout and not reading.block and holds_vintages(grid, reading):
        # A row of periods may as well head a second table as name vintages.
        regions = find_regions(Side.of_grid(grid), None)
        if len({region.across for region in regions}) < 2:
            raise HoldsVintages


def revised_series(member: Source, reading: Reading, account: Account) -> list[Series]:
    """Each carries its vintages as far as `set_apart`."""
    return [_Revised(**vars(each.at(-1)), vintages=each) for each in vintages_in(member, reading, account)]


def set_apart(tables: Tables) -> tuple[Tables, Vintages]:
    """Where an ordinary file has a series too, that one is today's."""
    vintages = joined(each.vintages for _, found in tables for each in found if isinstance(each, _Revised))
    ordinary = [(file, found) for file, found in tables if not isinstance(found[0], _Revised)]
    names = {each.name for _, found in ordinary for each in found}
    # A table for each, so that a workbook of quarterly and monthly series is read by quarter.
    return [*((name, [each.at(-1)]) for name, each in vintages.items() if name not in names), *ordinary], vintages
