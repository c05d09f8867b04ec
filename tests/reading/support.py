"""Reading small files written in a test. All their numbers are made up."""

import io

import openpyxl

from bvar_core.reading.reader import Source, read_dataset
from bvar_core.spec import Reading


def source(content, name="data.csv"):
    if isinstance(content, Source):
        return content
    return Source(name, content if isinstance(content, bytes) else content.encode())


def dataset_of(*contents, **options):
    return read_dataset([source(content) for content in contents], Reading.parse(options))


def series_of(*contents, **options):
    """{name: {period: value}}, without the missing values."""
    frame = dataset_of(*contents, **options).frame
    return {name: {str(period): value for period, value in frame[name].dropna().items()} for name in frame}


def periods_of(labels, **options):
    """The period that each label of a column was read as, in the file's order."""
    text = "period\tx\n" + "".join(f"{label}\t{number}\n" for number, label in enumerate(labels))
    found = series_of(text, **options)["x"]
    return sorted(found, key=found.get)


def workbook(sheets, name="book.xlsx", hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return Source(name, buffer.getvalue())
