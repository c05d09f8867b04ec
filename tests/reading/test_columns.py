"""Tables taken column by column, as official fans are."""

import pytest

from bvar_core.errors import InputError
from bvar_core.reading.reader import read_columns
from tests.reading.support import source

FANS = (
    "Illustrative\n\nreport;target;mode;remark\n2024Q1;2024Q1;2,5;\n2024Q1;2024Q2;2,0;low\n"
    "2024Q2;2024Q2;;\n2024Q2;2024Q3;1,5;\n"
)


def test_two_columns_of_periods():
    columns = read_columns(source(FANS))
    assert (columns.names, columns.period_names) == (["report", "target", "mode", "remark"], ["report", "target"])
    assert list(map(str, columns.periods("report"))) == ["2024Q1", "2024Q1", "2024Q2", "2024Q2"]
    assert list(map(str, columns.periods("target", "A"))) == ["2024"] * 4
    assert columns.numbers("mode").tolist() == pytest.approx([2.5, 2, float("nan"), 1.5], nan_ok=True)
    assert columns.texts("remark") == ["", "low", "", ""]


def test_a_column_of_the_wrong_kind_is_refused():
    columns = read_columns(source(FANS))
    with pytest.raises(InputError, match="'remark' has 'low' in row 5"):
        columns.numbers("remark")
    with pytest.raises(InputError, match="'mode' has '2,5' in row 4"):
        columns.periods("mode")
    with pytest.raises(InputError, match=r"has quarterly periods\. Give monthly ones"):
        columns.periods("target", "M")


def test_bank_of_england_fans(shared):
    columns = read_columns(shared / "data/official_fans/boe_fan_parameters_2004_2013.csv")
    assert columns.period_names == ["time0", "time"]
    assert [str(columns.periods(name)[-1]) for name in columns.period_names] == ["2013Q4", "2016Q4"]
    assert columns.numbers("uncertainty")[[0, -1]].tolist() == [0.2249, 1.52]
