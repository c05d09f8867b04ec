import pandas as pd
import pytest

from bvar_core import InputError
from bvar_core.analysis.judgement.grid import Row, conditions_of_rows, rows_of_conditions, rows_of_table
from tests.support import small_run


def typed(view="model", **cells):
    row = Row("rate", view, {pd.Period(period.removeprefix("_")): text for period, text in cells.items()})
    return conditions_of_rows(small_run(), [row])


def plainly(conditions):
    return [{key: value for key, value in each.to_dict().items() if key != "variable"} for each in conditions]


@pytest.mark.parametrize(
    "text", ["4 3.75 -0.5", "4\t3,75\t−0,5", "4%; 3.75%; -.5%", "4, 3.75, -0.5", "4\n3.75\n-5e-1\n"]
)
def test_several_numbers_in_a_cell_run_along_the_row(text):
    assert plainly(typed(_2020Q2=text)) == [{"period": "2020Q2", "values": [4, 3.75, -0.5]}]


def test_cells_of_every_kind_go_there_and_back():
    conditions = typed(
        "yoy", _2020Q1="1 1", _2020Q4="2 +- 0.5 3±0.5", _2021Q2="-1 to 2 -1–2", _2021Q4=">= 0", _2021="<3"
    )
    assert plainly(conditions) == [
        {"period": "2020Q1", "until": "2020Q2", "value": 1, "view": "yoy"},
        {"period": "2020Q4", "values": [2, 3], "sd": 0.5, "view": "yoy"},
        {"period": "2021Q2", "until": "2021Q3", "low": -1, "high": 2, "view": "yoy"},
        {"period": "2021Q4", "low": 0, "view": "yoy"},
        {"period": "2021", "high": 3, "view": "yoy", "average": True},
    ]
    rows, others = rows_of_conditions(small_run(), [*conditions, conditions[3].replace(low=1)])
    assert conditions_of_rows(small_run(), rows) == conditions
    assert [each.low for each in others] == [1]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"_2020Q1": "about 3"}, "'rate' in 2020Q1 is 'about 3'"),
        ({"_2020Q1": "3-4"}, "Write a number such as"),
        ({"_2020Q1": "1.2.3"}, "Write a number such as"),
        ({"_2020Q1": "21,500"}, "Write 21500 or 21.500"),
        ({"_2021Q4": "1 2"}, "no empty cell for 2022Q1"),
        ({"_2020Q1": "1 2", "_2020Q2": "3"}, "no empty cell for 2020Q2"),
    ],
)
def test_what_could_be_misread_is_refused(cells, said):
    with pytest.raises(InputError, match=said):
        typed(**cells)


def test_a_files_columns_are_matched_by_name_or_source_column():
    table = pd.DataFrame(
        {"fedfunds": [1.6, 2, 2.5], "GDP": [None, None, 1]}, pd.period_range("2019Q4", periods=3, freq="Q")
    )
    conditions = conditions_of_rows(small_run(), rows_of_table(small_run(), table, {"gdp": "yoy"}))
    assert plainly(conditions) == [
        {"period": "2020Q1", "values": [2, 2.5]},
        {"period": "2020Q2", "value": 1, "view": "yoy"},
    ]
    with pytest.raises(InputError, match="no variable 'oil'"):
        rows_of_table(small_run(), table.assign(oil=1.0), {})
