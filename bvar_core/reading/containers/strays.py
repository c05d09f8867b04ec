"""Cells far from the rest of their sheet.

Calamine fills the rectangle around a sheet's cells, so one cell in a far corner would take a gigabyte. Such cells are
found in the stored file, and taken out before it is opened.
"""

import html
import io
import re
import struct
import zipfile
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from bvar_core.arrays import Bools, Ints
from bvar_core.errors import InputError
from bvar_core.reading.cells.grid import check_size, column_of, letters
from bvar_core.reading.containers.sources import CHUNK_BYTES, Source, opened_zip

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c\s(?:[^<>]*\s)?r=["\']([A-Za-z]{1,7})(\d{1,10})["\'][^<>]*(?<!/)>')
_XLSX_END = re.compile(rb"</(?:\w+:)?c\s*>|\Z")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([\s/][^<>]*)?>")
_ODS_END = re.compile(rb"</table:(?:covered-)?table-cell>|\Z")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,10})"')
# The records of an xls file: those that hold a cell, and those that list, size and end a sheet.
_XLS_CELLS = {0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}
_XLS_SHEET, _XLS_SIZE, _XLS_END, _XLS_FORMULA_TEXT, _XLS_PASSWORD = 0x0085, 0x0200, 0x000A, 0x0207, 0x002F
_FAR_ROWS, _FAR_COLUMNS = 500, 100
_FEW_STRAYS = 20
_SMALL_AREA, _LARGE_AREA = 100_000, 2_000_000
# Empty cells for each filled one.
_SPARSE, _TOO_SPARSE = 20, 200


@dataclass
class Extent:
    """Of one sheet."""

    filled: int = 0
    strays: list[str] = field(default_factory=list)
    """The names of the cells that were taken out."""
    fault: InputError | None = None
    """Why it is too large even so."""


def without_strays(source: Source, wanted: str | None = None) -> tuple[bytes, list[Extent]]:
    """The workbook, and what was found in its sheets: in all of them, or at least in the `wanted` one."""
    if not source.is_zip:
        return _xls(source.content)
    with opened_zip(source) as archive:
        if "xl/workbook.bin" in archive.namelist():
            raise InputError("Binary workbooks (xlsb) are not read. Save it as xlsx.")
        changed, extents = _ods(archive) if "content.xml" in archive.namelist() else _xlsx(archive, wanted)
        if not changed:
            return source.content, extents
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, changed[name] if name in changed else archive.read(name))
        return buffer.getvalue(), extents


def _surveyed(places: array) -> tuple[Extent, list[list[int]]]:
    """From each cell's row, column and two offsets in the file: the offsets of those to take out."""
    cells = np.array(places, dtype=np.int64).reshape(-1, 4)
    rows, columns, extent = cells[:, 0], cells[:, 1], Extent(len(cells))
    if not len(cells):
        return extent, []
    far = np.zeros(len(cells), dtype=bool)
    if _is_sparse(*_size(rows, columns), len(cells)):
        far = _beyond_gap(rows, _FAR_ROWS) | _beyond_gap(columns, _FAR_COLUMNS)
        far &= far.sum() <= min(_FEW_STRAYS, len(cells) - 1)
    if _fault(*_size(rows[~far], columns[~far]), len(cells)):
        extent.fault = _fault(*_size(rows, columns), len(cells))
        return extent, cells[:, 2:].tolist()
    extent.strays = [f"{letters(column)}{row + 1}" for row, column in cells[far, :2].tolist()]
    return extent, cells[far, 2:].tolist()


def _size(rows: Ints, columns: Ints) -> tuple[int, int]:
    return int(rows.max()) + 1, int(columns.max()) + 1


def _is_sparse(height: int, width: int, filled: int) -> bool:
    return height * width > max(_SMALL_AREA, _SPARSE * filled)


def _beyond_gap(places: Ints, gap: int) -> Bools:
    """Past the first wide gap that has at least half of the cells before it."""
    ordered = np.sort(places)[(len(places) - 1) // 2 :]
    jumps = np.flatnonzero(np.diff(ordered) > gap)
    return places > ordered[jumps[0] if jumps.size else -1]


def _fault(height: int, width: int, filled: int) -> InputError | None:
    try:
        check_size(height, height * width)
    except InputError as error:
        return error
    if height * width <= max(_LARGE_AREA, _TOO_SPARSE * filled):
        return None
    return InputError(
        f"The sheet has {filled:,} cells scattered as far as {letters(width - 1)}{height}. "
        "Move the data to the top left, and clear any stray cell far from them."
    )


def _cut(content: bytes, spans: list[list[int]]) -> bytes:
    starts, stops = [0, *(stop for _, stop in spans)], [*(start for start, _ in spans), len(content)]
    return b"".join(content[start:stop] for start, stop in zip(starts, stops, strict=True))


def _xlsx(archive: zipfile.ZipFile, wanted: str | None) -> tuple[dict[str, bytes], list[Extent]]:
    sheets, changed, found = _xlsx_sheets(archive), {}, {}
    # Where the list of sheets is unusual, any member may be one.
    members = [sheets[wanted]] if wanted in sheets else list(sheets.values())
    for member in members if members and all(members) else archive.namelist():
        with archive.open(member) as stream:
            height, width, filled = _xlsx_size(stream)
        found[member] = Extent(filled, fault=_fault(height, width, filled))
        if _is_sparse(height, width, filled):
            content, places = archive.read(member), array("q")
            for cell in _XLSX_CELL.finditer(content):
                end = next(_XLSX_END.finditer(content, cell.end())).end()
                places.extend((int(cell[2]) - 1, column_of(cell[1].decode()), cell.start(), end))
            found[member], spans = _surveyed(places)
            changed[member] = _cut(content, spans)
        if (fault := found[member].fault) and member not in sheets.values():
            raise fault
    return changed, [found.get(member, Extent()) for member in sheets.values()]


def _xlsx_sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member that holds each sheet, in the workbook's order; '' if it is not found."""
    members = {name.lower(): name for name in archive.namelist()}

    def tags(member: str, tag: str) -> list[dict[str, str]]:
        text = archive.read(members[member]).decode(errors="replace") if member in members else ""
        return [
            {key: html.unescape(value) for key, _, value in re.findall(r"""(\w+)=(["'])(.*?)\2""", attributes)}
            for attributes in re.findall(rf"<(?:\w+:)?{tag}\s([^<>]*)>", text)
        ]

    targets = {each.get("Id"): each.get("Target", "") for each in tags("xl/_rels/workbook.xml.rels", "Relationship")}
    return {
        sheet.get("name", ""): members.get(re.sub("^/?(xl/)?", "xl/", targets.get(sheet.get("id"), "").lower()), "")
        for sheet in tags("xl/workbook.xml", "sheet")
    }


def _xlsx_size(stream: IO[bytes]) -> tuple[int, int, int]:
    height = width = filled = 0
    for chunk in _whole_tags(stream):
        if cells := _XLSX_CELL.findall(chunk):
            columns, rows = map(set, zip(*cells, strict=True))
            height, width = max(height, *map(int, rows)), max(width, *(column_of(at.decode()) + 1 for at in columns))
            filled += len(cells)
    return height, width, filled


def _whole_tags(stream: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := stream.read(CHUNK_BYTES):
        whole, _, rest = (rest[-CHUNK_BYTES:] + chunk).rpartition(b">")
        yield whole + b">"


def _ods(archive: zipfile.ZipFile) -> tuple[dict[str, bytes], list[Extent]]:
    content, sheets = archive.read("content.xml"), list[array]()
    row = column = 0
    for tag in _ODS_TAG.finditer(content):
        attributes = tag[2] or b""
        repeated = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
        if tag[1] == b"table":
            row = 0
            sheets.append(array("q"))
        elif tag[1] == b"table-row":
            row, column = row + repeated, 0
        else:
            column += repeated
            if b"value-type" in attributes and sheets:
                end = tag if attributes.endswith(b"/") else next(_ODS_END.finditer(content, tag.end()))
                sheets[-1].extend((row - 1, column - 1, tag.start(), end.end()))
    surveys = list(map(_surveyed, sheets))
    spans = [span for _, own in surveys for span in own]
    return {"content.xml": _cut(content, spans)} if spans else {}, [extent for extent, _ in surveys]


def _xls(content: bytes) -> tuple[bytes, list[Extent]]:
    import olefile

    with olefile.OleFileIO(buffer := io.BytesIO(content), write_mode=True) as file:
        name = "Workbook" if file.exists("Workbook") else "Book"
        stream, extents, changed = bytearray(file.openstream(name).read()), [], False
        listed = list(_xls_records(stream, 0))
        if any(kind == _XLS_PASSWORD for kind, _ in listed):
            return content, []
        for start in (struct.unpack_from("<I", stream, at + 4)[0] for kind, at in listed if kind == _XLS_SHEET):
            places, sizes = array("q"), []
            for kind, at in _xls_records(stream, start):
                if kind in _XLS_CELLS:
                    places.extend((*struct.unpack_from("<HH", stream, at + 4), at, at))
                elif kind == _XLS_FORMULA_TEXT and places:
                    places[-1] = at
                elif kind == _XLS_SIZE:
                    sizes.append(at)
            extent, spans = _surveyed(places)
            extents.append(extent)
            for at in np.ravel(spans).tolist() + sizes if spans else ():
                # A record of no known kind is passed over.
                stream[at : at + 2], changed = b"\xff\x7f", True
        if changed:
            file.write_stream(name, bytes(stream))
        return buffer.getvalue(), extents


def _xls_records(stream: bytearray, at: int) -> Iterator[tuple[int, int]]:
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == _XLS_END:
            return
        yield kind, at
        at += 4 + length
