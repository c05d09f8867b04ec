import gzip
import tracemalloc

import pytest

from bvar_core import limits
from bvar_core.errors import InputError
from bvar_core.reading.reader import Source, read
from tests.reading.containers.test_containers import TEXT, zipped
from tests.reading.support import dataset_of


def refused_lightly(file, said, megabytes=8):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=said):
            dataset_of(file)
        assert tracemalloc.get_traced_memory()[1] < megabytes * 2**20
    finally:
        tracemalloc.stop()


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.UPLOAD_BYTES + 1)
    with pytest.raises(InputError, match=r"'large\.csv' holds more than the limit of 100 MB"):
        read(tmp_path / "large.csv")


def test_archives_that_unpack_too_large(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 20 * 2**20)
    filler = bytes(11 * 2**20)
    refused_lightly(Source("a.gz", gzip.compress(filler * 2, 1)), "unpacks to more than the limit of 20 MB")
    refused_lightly(zipped({"a.csv": filler, "b.csv": filler}), "unpacks to more")
    refused_lightly(zipped({"[Content_Types].xml": filler * 2}), "unpacks to more")
    inner = gzip.compress(filler, 1)
    refused_lightly(zipped({"a.gz": inner, "b.gz": inner}), "unpacks to more", megabytes=30)


def test_archives_within_archives():
    content = TEXT.encode()
    for _ in range(6):
        content = gzip.compress(content)
    refused_lightly(content, "too many files or archives")


def test_too_many_rows():
    refused_lightly(b"2020,1\n" * (limits.ROWS + 1), "1,000,001 rows; the limit is 1,000,000", megabytes=16)


def test_too_many_rows_in_an_archive():
    rows = b"2020,1\n" * (3 * limits.ROWS)
    for archive in (gzip.compress(rows, 1), zipped({"a.csv": rows})):
        refused_lightly(archive, "more than the limit of 1,000,000 rows")


def test_one_long_line_does_not_pad_all_the_others():
    refused_lightly("," * 4000 + "\n" + "2020,1\n" * 10_000, "cells; the limit is 20,000,000")


@pytest.mark.parametrize("layout", ["down", "across", "long"])
def test_too_many_series(layout, monkeypatch):
    monkeypatch.setattr(limits, "SERIES", 5)
    names = [f"s{letter}" for letter in "abcdef"]
    text = {
        "down": f"year,{','.join(names)}\n2020{',1' * 6}\n2021{',1' * 6}",
        "across": "name,2020Q1,2020Q2\n" + "".join(f"{name},1,2\n" for name in names),
        "long": "name,year,value\n" + "".join(f"{name},{year},1\n" for name in names for year in (2020, 2021)),
    }
    refused_lightly(text[layout], "There are 6 series; the limit is 5")


def test_a_cell_repeated_without_end_in_an_open_document():
    content = (
        '<table:table table:name="x"><table:table-row table:number-rows-repeated="900000">'
        '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="1000"/>'
    )
    refused_lightly(zipped({"content.xml": content}, "book.ods"), "900,000,000 cells")


def test_one_endless_line_in_an_archive():
    line = b"1," * 17 * 2**20
    for archive in (gzip.compress(line, 1), zipped({"a.csv": line}).content):
        refused_lightly(Source("a", archive), "a line of more than the limit of 32 MB")
