"""What the Data page shows of a sheet."""

from contextlib import suppress

from bvar_core.errors import InputError
from bvar_core.reading.blocks.excerpts import excerpt_of
from bvar_core.reading.reader import read_dataset
from bvar_core.spec import Reading
from tests.reading.support import source, workbook


def shown(file, months=None, row=None, **options):
    file, reading, accounts = source(file), Reading.parse(options), []
    with suppress(InputError):
        read_dataset([file], reading, accounts)
    return excerpt_of(file, reading, accounts[0], months, row)


def roles(excerpt):
    return ["".join(role[:1] or "." for _, role in row) for row in excerpt.cells]


def test_each_cell_has_its_role():
    text = "Title;;\n;a;b\n2020;9;9\n2020Q1;1,5;..\n2020Q2;2,5;3\nTotal;4;3\n"
    assert roles(shown(text, months=3)) == ["...", ".nn", "uuu", "pv.", "pvv", ".uu"]
    assert roles(shown(",2020Q1,2020Q2\na,1,-\nb,2,3\n", dash="zero")) == [".pp", "nvv", "nvv"]


def test_a_range_is_marked_where_it_lies():
    text = "period,a,,period,b\n2020Q1,1,,2021Q1,3\n2020Q2,2,,2021Q2,4\n"
    assert roles(shown(text, block="D1:E3")) == roles(shown(text, block=2)) == ["....n", ".u.pv", ".u.pv"]


def test_it_is_of_the_sheet_that_was_read():
    book = workbook({"Codes": [[1.5, 2.5, 3.5]] * 9, "Data": [["year", "a"], [2020, 1], [2021, 2]]})
    assert shown(book).cells[2] == [("2021", "periods"), ("2", "values")]
    assert shown("x;y\n1;2\n").cells[1] == [("1", "unused"), ("2", "unused")]


def test_of_a_long_sheet_the_edges_of_every_block_are_in_sight():
    text = "\n".join(f"year,{name}\n" + "".join(f"{1900 + at},1.5\n" for at in range(100)) for name in "ab")
    excerpt = shown(text)
    assert excerpt.height == 203 and {0, 1, 100, 102, 103, 202} <= set(excerpt.rows) and 60 not in excerpt.rows
    assert {0, *range(50, 80)} <= set(shown(text, row=50).rows)
