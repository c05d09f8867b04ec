"""A cell far from the rest neither blocks a workbook nor fills the memory."""

import io
import struct
import zipfile

import pytest
from odf import opendocument, table
from python_calamine import CalamineWorkbook

from bvar_core.errors import InputError
from bvar_core.reading.containers.strays import without_strays
from bvar_core.reading.reader import Source
from tests.reading.containers.test_containers import zipped
from tests.reading.support import dataset_of, series_of, workbook

DATA = {(0, 0): 2020.0, (0, 1): 1.5, (1, 0): 2021.0, (1, 1): 2.5}
SERIES = {"book": {"2020": 1.5, "2021": 2.5}}


def xlsx(sheets):
    with zipfile.ZipFile(io.BytesIO(workbook({name: [[0]] for name in sheets}).content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for number, cells in enumerate(sheets.values(), 1):
        rows = "".join(
            f'<row r="{row + 1}"><c r="{chr(64 + column // 26) * (column > 25)}{chr(65 + column % 26)}{row + 1}">'
            f"<v>{value}</v></c></row>"
            for (row, column), value in sorted(cells.items())
        )
        members[f"xl/worksheets/sheet{number}.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    return zipped(members, "book.xlsx")


def ods(sheets):
    document = opendocument.OpenDocumentSpreadsheet()
    for name, cells in sheets.items():
        document.spreadsheet.addElement(sheet := table.Table(name=name))
        last_row = last_column = -1
        for (row, column), value in sorted(cells.items()):
            if row > last_row + 1:
                sheet.addElement(gap := table.TableRow(numberrowsrepeated=row - last_row - 1))
                gap.addElement(table.TableCell())
            if row > last_row:
                sheet.addElement(line := table.TableRow())
                last_column = -1
            if column > last_column + 1:
                line.addElement(table.TableCell(numbercolumnsrepeated=column - last_column - 1))
            line.addElement(table.TableCell(valuetype="float", value=value))
            last_row, last_column = row, column
    document.write(buffer := io.BytesIO())
    return Source("book.ods", buffer.getvalue())


def xls(sheets):
    """The least that makes an Excel 97 workbook: its records, as the one stream of a compound file."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def substream(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0x0A)

    def head(starts):
        listed = zip(sheets, starts, strict=False)
        return substream(
            5, [record(0x85, struct.pack("<IHBB", at, 0, len(name), 0) + name.encode()) for name, at in listed]
        )

    parts = [
        substream(
            0x10, [record(0x203, struct.pack("<HHHd", *place, 0, value)) for place, value in sorted(cells.items())]
        )
        for cells in sheets.values()
    ]
    starts = [len(head([0] * len(parts))) + sum(map(len, parts[:at])) for at in range(len(parts))]
    stream, end, free = (head(starts) + b"".join(parts)).ljust(4096, b"\0"), -2, -1

    def entry(name, kind, child, start, size):
        return struct.pack(
            "<64sHBB3i36xiQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, free, free, child, start, size
        )

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0, 0
    )
    sectors = struct.pack("<10i", -3, end, *range(3, 10), end)
    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, 4096)
    return Source(
        "book.xls", header.ljust(512, b"\xff") + sectors.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream
    )


@pytest.mark.parametrize(
    ("write", "far", "name"),
    [
        (xlsx, (1_039_999, 4), "E1040000"),
        (xlsx, (999_999, 18), "S1000000"),
        (ods, (999_999, 18), "S1000000"),
        (xls, (65_535, 255), "IV65536"),
    ],
)
def test_a_far_cell_is_left_out_before_the_sheet_is_opened(write, far, name):
    for sheets in ({"Notes": {(0, 0): 7.0, far: 7.0}, "Data": DATA}, {"Data": DATA | {far: 7.0}}):
        book = write(sheets)
        opened = CalamineWorkbook.from_filelike(io.BytesIO(without_strays(book)[0]))
        assert all(opened.get_sheet_by_name(sheet).end <= (1, 1) for sheet in sheets)
        assert series_of(book) == series_of(book, sheet="Data") == SERIES
        assert f"for lying far from the rest: {name}." in dataset_of(book).notes[0]


@pytest.mark.parametrize("write", [xlsx, ods, xls])
def test_a_sheet_of_scattered_cells_blocks_no_other(write):
    scattered = {(2000 * at, 8 * at): 7.0 for at in range(30)}
    data = {(row, column): 2000.0 * (1 - column) + row for row in range(20) for column in (0, 1)}
    book = write({"Scraps": scattered, "Data": data})
    assert series_of(book)["book"]["2019"] == 19 and "'Scraps' is too large" in dataset_of(book).warnings[0]
    with pytest.raises(InputError, match="30 cells scattered as far as HY58001"):
        dataset_of(book, sheet="Scraps")


@pytest.mark.long
def test_a_second_table_far_down_is_no_stray():
    lower = {(9000 + row, column): 2022.0 * (1 - column) + row for row in range(15) for column in (0, 1)}
    upper = {(row, column): 1990.0 * (1 - column) + row for row in range(32) for column in (0, 1)}
    assert series_of(xlsx({"Data": upper | lower | {(0, 20): 1.0}}))["column B"]["2036"] == 14
