import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bvar_core.reading.cells.numbers import read_number
from bvar_core.reading.questions import Question
from tests.reading.support import dataset_of, series_of, workbook


def column(cells, separator="\t", **options):
    quoted = [f'"{cell}"' for cell in cells]
    text = f"year{separator}x\n" + "".join(f"{2000 + at}{separator}{cell}\n" for at, cell in enumerate(quoted))
    return list(series_of(text, **options)["x"].values())


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[
            (text, 1234.5)
            for text in ("1,234.5", "1.234,5", "1 234,5", "1\xa0234,5", "1\u202f234.5", "1'234.5", "１２３４.５")
        ],
        *[
            (text, -1.5)
            for text in ("−1.5", "–1,5", "(1.5)", "1.5-", "- 1.5", "-1.5%", "-1,5 %", "(1.5%)", "-$1.5", "-15E-1")
        ],
        *[
            (text, 1.5)
            for text in ("+1.5", "1.5 p", "1.5p", "1.5*", "1.5 (e)", "1.5¹", "1.5 Kč", "€ 1.5", '="1.5"', "1,5e0")
        ],
        *[(text, 1234567) for text in ("1,234,567", "1.234.567", "1 234 567", "12,34,567")],
        (".5", 0.5),
        ("5.", 5),
    ],
)
def test_spellings(text, value):
    assert read_number(text).value == value


@pytest.mark.parametrize(
    "text",
    [
        "",
        ".",
        "..",
        "...",
        "…",
        ":",
        ": c",
        "-",
        "–",
        "NA",
        "n/a",
        "n.a.",
        "NaN",
        "ND",
        "#N/A",
        "#DIV/0!",
        "x",
        "[x]",
        "NULL",
        ".a",
    ],
)
def test_marks_for_missing(text):
    assert math.isnan(read_number(text).value)


@pytest.mark.parametrize(
    "text",
    [
        "inf",
        "1e999",
        "1_000",
        "1.2.3",
        "1,23,4",
        "12 34",
        "1-2",
        "<0.1",
        "1/2",
        "1⅓",
        "--1",
        "(-1)",
        "0x10",
        "1.5.2024",
        "10²3",
    ],
)
def test_not_numbers(text):
    assert read_number(text) is None


def test_the_column_settles_the_decimal_mark():
    assert column(["1,234", "0,5"]) == [1.234, 0.5]
    assert column(["1,234", "999.5"]) == [1234, 999.5]
    assert column(["1.234", "1.234.567"]) == [1234, 1234567]
    assert column(["1,234", "1234,567"]) == [1.234, 1234.567]


def test_other_columns_settle_it():
    assert series_of("year;a;b\n2000;1.234;2,5\n2001;1.300;3\n")["a"] == {"2000": 1234, "2001": 1300}


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(["1,234", "2,345"], "\t"), (["1,234", "2,345"], ","), (["1.234", "2.345"], ";"), (["950", "1.020"], "\t")],
)
def test_it_is_asked_when_nothing_settles_it(cells, separator):
    with pytest.raises(Question, match=r"may mean 1\.\d+ or 1\d{3}.*--decimal"):
        column(cells, separator)
    assert {column(cells, separator, decimal=mark)[1] < 10 for mark in ".,"} == {True, False}


def test_custom_settles_it_aloud():
    dataset = dataset_of("year;a\n2000;1,234\n2001;2,345\n")
    assert dataset.frame["a"].tolist() == [1.234, 2.345]
    assert "'1,234' was read as 1.234" in dataset.warnings[0]


def test_stored_numbers_ignore_the_decimal_mark():
    book = workbook({"data": [["year", "a", "b"], [2000, 1.234, "2,5"], [2001, 2.345, "3,5"]]})
    assert series_of(book, decimal=",") == {"a": {"2000": 1.234, "2001": 2.345}, "b": {"2000": 2.5, "2001": 3.5}}


def test_mixed_scales_are_not_dropped():
    dataset = dataset_of("year,a\n2000,800\n2001,900\n2002,1.1 M\n")
    assert dataset.frame["a"].tolist() == [800, 900]
    assert "'1.1 M'" in dataset.warnings[0]


@given(
    st.floats(allow_nan=False, allow_infinity=False),
    st.sampled_from(["{!r}", "{:.17e}", "{:.17g} p"]),
    st.sampled_from(".,"),
)
def test_numbers_come_back_exactly(value, form, mark):
    assert read_number(form.format(value).replace(".", mark)).value == value


@given(st.text("0123456789.,' -−+()%eE$p¹٣", max_size=12) | st.text())
def test_any_text_is_finite_missing_or_refused(text):
    number = read_number(text)
    assert number is None or not math.isinf(number.value)
