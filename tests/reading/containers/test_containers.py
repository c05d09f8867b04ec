import datetime
import gzip
import io
import zipfile

import pytest
from odf import opendocument, table

from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from tests.reading.containers import code_pages
from tests.reading.support import dataset_of, series_of, workbook

TEXT = "period,a\n2020Q1,1.5\n2020Q2,2.5\n"
SERIES = {"a": {"2020Q1": 1.5, "2020Q2": 2.5}}
ROWS = [["date", "a"], [datetime.date(2020, 1, 1), 1.5], [datetime.datetime(2020, 4, 1, 12), 2.5]]


def zipped(members, name="data.zip"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return Source(name, buffer.getvalue())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode(encoding, line_end):
    text = TEXT.replace(",a", ",Míra růstu").replace("\n", line_end)
    assert series_of(text.encode(encoding)) == {"Míra růstu": SERIES["a"]}


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[
            ("cp1250", name)
            for name in ("Míra nezaměstnanosti", "Měna", "Počet", "Spotřeba", "Průměrná mzda", "Úvěry v Kč")
        ],
        *[
            ("cp1250", name)
            for name in ("Čistý vývoz", "Růst", "Tržby", "Inflace (meziročně)", "Wartość sprzedaży", "Erős nő")
        ],
        ("iso8859-2", "Tržby ve službách, šetření"),
        ("cp852", "Míra nezaměstnanosti žen"),
        *[
            ("cp1252", name)
            for name in ("Dépenses de première nécessité", "Veränderung in €", "Arbeidsløshet", "Año", "Attività £m")
        ],
        ("cp1251", "Валовой внутренний продукт"),
        ("cp1253", "Ακαθάριστο προϊόν"),
        ("cp1254", "İşsizlik oranı"),
        ("cp949", "국내총생산 성장률"),
        ("gb18030", "国内生产总值"),
        ("cp932", "国内総生産の実質成長率"),
        ("cp932", "物価／総合　前年比（％）"),
        ("gb18030", "居民消费价格指数（上年＝１００）"),
        ("cp950", "消費者物價指數"),
        ("cp1250", "Obyvateľstvo"),
        ("iso8859-2", "Běžný účet"),
    ],
)
def test_code_pages(encoding, name):
    dataset = dataset_of(f"period;{name}\n2020;1\n".encode(encoding))
    assert list(dataset.frame) == [" ".join(name.split())]
    assert "is not UTF-8" in dataset.notes[0]


def test_most_short_files_in_old_code_pages_come_out_right():
    least = {"Czech": 0.8, "Other Latin": 0.8, "Greek": 0.8}
    for group, (right, tried) in code_pages.scores(code_pages.ours, each=4).items():
        assert right >= least.get(group, 0.95) * tried, group


def test_the_encoding_can_be_set():
    assert list(series_of("period;Būvniecība\n2020;1\n".encode("cp1257"), encoding="cp1257")) == ["Būvniecība"]
    with pytest.raises(InputError, match="Line 1 is not valid utf-8"):
        series_of("period;Měna\n2020;1\n".encode("cp1250"), encoding="utf8")
    for name in ("klingon", "hex", "zlib"):
        with pytest.raises(InputError, match="is not an encoding"):
            series_of(TEXT, encoding=name)


def test_a_stray_byte_spoils_no_other_name():
    assert list(series_of("period,Měna,Caf".encode() + b"\xe9\n2020,1,2\n")) == ["Měna", "Café"]


def test_archives():
    assert series_of(Source("data.csv.gz", gzip.compress(TEXT.encode()))) == SERIES
    assert series_of(zipped({"book.xlsx": workbook({"x": ROWS}).content})) == SERIES
    members = {"Metadata_Country.csv": "code,year,x\nA,2010,1\n", "__MACOSX/._a.csv": b"\0\5", "in/a.csv": TEXT}
    assert series_of(zipped(members)) == SERIES


def test_the_files_of_an_archive_merge():
    dataset = dataset_of(zipped({"a.csv": TEXT, "b.csv": TEXT.replace(",a", ",b"), "about.txt": "Made up."}))
    assert list(dataset.frame) == ["a", "b"]
    assert dataset.warnings == ("data.zip: no table was found in 'about.txt'.",)


def test_the_sheet_with_the_data_is_found_and_can_be_changed():
    longer = [["year", "b"], *([year, 1.0] for year in range(2000, 2020))]
    longest = [["year", "c"], *([year, 1.0] for year in range(1900, 2020))]
    book = workbook({"Notes": [["Made up", 2024]], "Short": ROWS, "Long": longer, "Old": longest}, hidden=["Old"])
    assert list(series_of(book)) == ["b"]
    assert "To read 'Old' instead, set the sheet" in dataset_of(book).warnings[0]
    assert series_of(book, sheet="short") == series_of(book, sheet=2) == SERIES
    with pytest.raises(InputError, match=r"no sheet 'Shrot'\. Did you mean 'Short'"):
        series_of(book, sheet="Shrot")


def test_open_document():
    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    cells = [
        [{"valuetype": "string", "stringvalue": name} for name in ("date", "a")],
        [{"valuetype": "date", "datevalue": "2020-01-01"}, {"valuetype": "float", "value": 1.5}],
        [{"valuetype": "date", "datevalue": "2020-04-01"}, {"valuetype": "float", "value": 2.5}],
    ]
    for row in cells:
        sheet.addElement(line := table.TableRow())
        for cell in row:
            line.addElement(table.TableCell(**cell))
    sheet.addElement(padding := table.TableRow(numberrowsrepeated=1048570))
    padding.addElement(table.TableCell(numbercolumnsrepeated=1024))
    document.spreadsheet.addElement(sheet)
    document.write(buffer := io.BytesIO())
    assert series_of(Source("book.ods", buffer.getvalue())) == SERIES


def test_the_content_decides_not_the_extension():
    assert series_of(Source("data.xls", TEXT.encode())) == SERIES
    assert series_of(Source("data.csv", workbook({"x": ROWS}).content)) == SERIES


def test_excel_2003_xml():
    def row(*cells):
        return "<Row>" + "".join(f"<Cell{index}><Data>{cell}</Data></Cell>" for index, cell in cells) + "</Row>"

    rows = row(("", "period"), ("", "b"), ("", "a"))
    rows += "".join(row(("", period), (' ss:Index="3"', value)) for period, value in SERIES["a"].items())
    assert (
        series_of(f'<?xml version="1.0"?><Workbook><Worksheet><Table>{rows}</Table></Worksheet></Workbook>') == SERIES
    )


def test_a_csv_saved_with_each_line_in_one_cell():
    assert series_of(workbook({"x": [[line] for line in TEXT.split()]})) == SERIES


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (gzip.compress(TEXT.encode())[:-9], "cut short"),
        (zipped({"a.csv": TEXT}).content[:-30], "cut short"),
        (zipped({}).content, "empty archive"),
        (zipped({"[Content_Types].xml": "<x/>"}).content, "workbook cannot be opened"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook cannot be opened"),
        (b"%PDF-1.7 ...", "neither text nor a spreadsheet"),
        (bytes(range(256)), "neither text nor a spreadsheet"),
    ],
    ids=range(7),
)
def test_damaged_and_foreign_files(content, said):
    with pytest.raises(InputError, match=said):
        dataset_of(content)
