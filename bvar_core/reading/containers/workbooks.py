"""Spreadsheets to cells."""

import datetime
import io
import re
from collections.abc import Iterator
from typing import IO

from bvar_core.errors import InputError, suggestion
from bvar_core.reading.cells.grid import Cell, Grid, check_size
from bvar_core.reading.containers.sources import CHUNK_BYTES, Source, opened_zip
from bvar_core.reading.questions import Account, NoTable

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c\s(?:[^<>]*\s)?r=["\']([A-Za-z]{1,7})(\d{1,10})["\'][^<>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([\s/][^<>]*)?>")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,10})"')


def sheet_grids(source: Source, wanted: str | None, account: Account) -> list[tuple[str, Grid]]:
    """The wanted sheet, or else all of them: visible ones first, and of those the one with most numbers."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if source.is_zip:
        _check_extent(source)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        account.sheets = [sheet.name for sheet in sheets]
        names = account.sheets if wanted is None else [_sheet_named(wanted, account.sheets)]
        grids, cells = {}, 0
        for name in names:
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
    return sorted(grids.items(), key=lambda item: (item[0] in hidden, -_numbers_in(item[1])))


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


def _check_extent(source: Source) -> None:
    """Calamine fills the rectangle around a sheet's cells, so one cell in a far corner would exhaust the memory."""
    with opened_zip(source) as archive:
        if "xl/workbook.bin" in archive.namelist():
            raise InputError("Binary workbooks (xlsb) are not read. Save it as xlsx.")
        for name in archive.namelist():
            with archive.open(name) as stream:
                (_check_ods if name == "content.xml" else _check_xlsx)(_whole_tags(stream))


def _whole_tags(stream: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := stream.read(CHUNK_BYTES):
        whole, _, rest = (rest[-CHUNK_BYTES:] + chunk).rpartition(b">")
        yield whole + b">"


def _check_xlsx(chunks: Iterator[bytes]) -> None:
    height = width = 0
    for chunk in chunks:
        if cells := _XLSX_CELL.findall(chunk):
            columns, rows = map(set, zip(*cells, strict=True))
            height = max(height, *map(int, rows))
            width = max(width, *map(_column_number, columns))
            check_size(height, height * width)


def _column_number(name: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(name.upper())))


def _check_ods(chunks: Iterator[bytes]) -> None:
    row = column = width = 0
    for chunk in chunks:
        for tag, attributes in _ODS_TAG.findall(chunk):
            repeated = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
            if tag == b"table":
                row = column = width = 0
            elif tag == b"table-row":
                row, column = row + repeated, 0
            else:
                column += repeated
                if b"value-type" in attributes:
                    width = max(width, column)
                    check_size(row, row * width)
