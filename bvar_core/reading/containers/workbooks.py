"""Spreadsheets to cells."""

import datetime
import io

from bvar_core.errors import InputError, listing, suggestion
from bvar_core.reading.cells.grid import Cell, Grid, check_size
from bvar_core.reading.containers.sources import Source
from bvar_core.reading.containers.strays import Extent, without_strays
from bvar_core.reading.questions import Account, NoTable


def sheet_grids(source: Source, wanted: str | None, account: Account) -> list[tuple[str, Grid]]:
    """The wanted sheet, or else all of them: visible ones first, and of those the one with most numbers."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        content, found = without_strays(source, wanted)
        fullest = max(found, key=lambda extent: extent.filled, default=Extent())
        if fullest.fault and wanted is None:
            raise fullest.fault
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        extents = dict(zip(book.sheet_names, found, strict=False))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        account.sheets = [sheet.name for sheet in sheets]
        grids, cells = {}, 0
        for name in account.sheets if wanted is None else [_sheet_named(wanted, account.sheets)]:
            extent = extents.get(name, Extent())
            if extent.fault and wanted is not None:
                raise extent.fault
            if extent.fault:
                account.warnings.append(f"The sheet '{name}' is too large to be read, and is passed over.")
                continue
            if extent.strays:
                strays = listing(extent.strays, 5, quote="")
                account.notes.append(f"Left out of the sheet '{name}' for lying far from the rest: {strays}.")
            sheet = book.get_sheet_by_name(name)
            rows, columns = sheet.end or (0, 0)
            check_size(rows + 1, cells := cells + (rows + 1) * (columns + 1))
            grids[name] = Grid.of_rows([list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)])
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in calamine's Rust does not derive from Exception.
        raise NoTable(
            "The workbook cannot be opened: it is damaged, locked by a password, or not a spreadsheet. "
            "Save it again as xlsx, without a password."
        ) from None
    hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
    numbers = {name: _numbers_in(grid) for name, grid in grids.items()}
    visible = {name: count for name, count in numbers.items() if name not in hidden}
    account.leading_sheet = next((name for name in visible if 2 * visible[name] >= max(visible.values())), None)
    return sorted(grids.items(), key=lambda item: (item[0] in hidden, -numbers[item[0]]))


def _sheet_named(wanted: str, names: list[str]) -> str:
    matches = [name for name in names if name == wanted] or [
        name for name in names if name.strip().casefold() == wanted.strip().casefold()
    ]
    if matches:
        return matches[0]
    if wanted in map(str, range(1, len(names) + 1)):
        return names[int(wanted) - 1]
    raise InputError(f"There is no sheet '{wanted}'. {suggestion(wanted, names)}")


def _cell(stored: object) -> Cell:
    if isinstance(stored, str):
        return stored.strip()
    if isinstance(stored, int | float) and not isinstance(stored, bool):
        return float(stored)
    return stored.isoformat() if isinstance(stored, datetime.date) else str(stored)


def _numbers_in(grid: Grid) -> int:
    return sum(isinstance(cell, float) or cell[-1:].isdigit() for column in grid.columns for cell in column)
