"""Tables that could be read in two ways, and what the reader says when it cannot tell."""

import datetime

import pytest

from bvar_core.errors import InputError
from tests.reading.support import dataset_of, series_of, workbook


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize("months", ["Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", "1 2 3 4 5 6 7 8 9 10 11 12"])
def test_years_by_months(months, across):
    rows = [["Year", *months.split(), "Annual"]]
    rows += [[year, *(year % 100 + month / 100 for month in range(1, 13)), 7.0] for year in (2019, 2020)]
    rows = list(zip(*rows, strict=True)) if across else rows
    expected = {f"{year}-{month:02}": year % 100 + month / 100 for year in (2019, 2020) for month in range(1, 13)}
    assert series_of(workbook({"CPI": rows}, "cpi.xlsx")) == {"cpi": expected}


def test_quintiles_are_not_quarters():
    text = "year,Q1,Q2,Q3,Q4,Q5\n2019,1,2,3,4,5\n2020,2,3,4,5,6\n"
    assert list(series_of(text)) == ["Q1", "Q2", "Q3", "Q4", "Q5"]


def test_monetary_aggregates_are_not_months():
    assert list(series_of("year,M1,M2,M3\n2019,1,2,3\n2020,2,3,4\n")) == ["M1", "M2", "M3"]
    long = "year,aggregate,value\n2019,M1,1\n2019,M2,2\n2020,M1,3\n2020,M2,4\n"
    assert series_of(long) == {"M1": {"2019": 1, "2020": 3}, "M2": {"2019": 2, "2020": 4}}


def test_whole_numbers_under_a_word_for_time_are_data():
    rows = "".join(f"{2000 + at}Q1,{41000 + 700 * at},{1900 + 31 * at},{2000 + 9 * at}\n" for at in range(8))
    assert list(series_of(f"period,y,M2,t\nFrequency,Quarter,Quarter,Quarter\n{rows}")) == ["y", "M2", "t"]


def test_values_that_look_like_periods_are_data():
    text = "period,index,staff,year-like\n2020Q1,2019,44831,2001\n2020Q2,2020,44832,2002\n2020Q3,2021,44833,2003\n"
    assert series_of(text)["index"] == {"2020Q1": 2019, "2020Q2": 2020, "2020Q3": 2021}
    assert list(series_of(text)) == ["index", "staff", "year-like"]


def test_series_that_never_overlap_in_long_form_stay_apart():
    text = "variable,period,value\ngdp,2025Q1,-2\nrate,2025Q2,4\n"
    assert series_of(text) == {"gdp": {"2025Q1": -2}, "rate": {"2025Q2": 4}}


def test_a_status_can_name_a_series():
    text = "Employment status,year,value\nIn work,2019,1\nIn work,2020,2\nRetired,2019,3\nRetired,2020,4\n"
    assert series_of(text)["Retired"] == {"2019": 3, "2020": 4}


def test_a_column_called_value_hides_no_other():
    assert list(series_of("case,year,value,forecast\nMain,2019,1,2\nMain,2020,3,4\n")) == ["value", "forecast"]


def test_a_panel_keeps_each_of_its_columns():
    text = "country,year,gdp,cpi\nCZ,2019,1,2\nCZ,2020,3,4\nSE,2019,5,6\nSE,2020,7,8\n"
    found = series_of(text)
    assert list(found) == ["CZ / gdp", "CZ / cpi", "SE / gdp", "SE / cpi"]
    assert found["SE / gdp"] == {"2019": 5, "2020": 7}


def test_merged_group_names_are_spread_over_their_columns():
    rows = [[None, "CZ", None, "SE", None], ["date", "gdp", "cpi", "gdp", "cpi"]]
    rows += [[datetime.date(2020, month, 1), 1, 2, 3, month] for month in (1, 4, 7)]
    found = series_of(workbook({"data": rows}))
    assert list(found) == ["CZ / gdp", "CZ / cpi", "SE / gdp", "SE / cpi"]
    assert found["SE / cpi"] == {"2020Q1": 1, "2020Q2": 4, "2020Q3": 7}


def test_one_row_is_enough():
    assert series_of("period\tgdp\trate\n2027Q1\t-2\t0.5") == {"gdp": {"2027Q1": -2}, "rate": {"2027Q1": 0.5}}
    assert series_of("\t2027\ngdp\t-2") == {"gdp": {"2027": -2}}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("period,a\n2020Q1,1\n2020Q5,2\n2020Q3,3\n", "Row 3 has numbers, but '2020Q5' is not a period"),
        ("period,a\n2020Q1,1\n2020Q2,2\n202Q3,3\n", "Row 4 has numbers, but '202Q3' is not a period"),
        ("period,a\n220Q1,1\n2020Q2,2\n2020Q3,3\n", "Row 2 has numbers, but '220Q1' is not a period"),
        ("220Q1,1\n2020Q2,2\n2020Q3,3\n", "Row 1 has numbers, but '220Q1' is not a period"),
        ("period,a\n2020Q1,1\n,2\n2020Q3,3\n", "Row 3 has numbers, but no period"),
        ("period,a\n2020Q1,1\n2020Q2,2\n2020Q2,3\n", "'a' has two values for 2020Q2: 2 in row 3 and 3 in row 4"),
        ("period,a,b\n2020Q1,1,2\n2020Q2,1,234.5,2\n", "Row 3 has 4 cells, but the header has 3"),
        ("period,a\n2020Q1,1,5\n2020Q2,2,5\n", "Row 2 has 3 cells, but the header has 2"),
        ("period,a\n2020Q1,1\n,break in series\n2020Q2,2\n", "Another table seems to start at row 3"),
        ("period a b\n2020Q1 1 2\n2020Q2 3\n2020Q3 4 5\n", "Row 3 has 2 values where others have 3"),
        ("year,q,a\n2020,Q2,1\n,Q3,2\n,Q4,3\n,Q1,4\n2021,Q2,5\n", "The year of row 5 is unclear"),
        ("a,b\n1.5,2.5\n3.5,4.5\n", "No periods with numbers"),
        ("price\n1999.5\n34.7\n35.1\n", "No periods with numbers"),
        ("date,a\n2020Q1,1\n2020Q2,2\n2020Q3;3\n", "'2020Q3;3' in row 4 is not split like the rest"),
        ("sex,date,a\nTotal,2020Q1,1\nTotal,2020Q7,2\nTotal,2020Q3,3\n", "'2020Q7' is not a period"),
        ("period,a\n", "No periods with numbers"),
        ("", "The file is empty"),
        ('{"data": [1, 2]}', "Download the data as CSV"),
    ],
)
def test_refusals_name_the_place(text, said):
    with pytest.raises(InputError, match=f"^data.csv: .*{said}"):
        dataset_of(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("period,a\n2020Q1,1\n2020Q2,about 2\n2020Q3,3\n", "'a' has 'about 2' in row 3, which is not a number"),
        ("period,a\n2020Q1,1\n2020Q2,2\nlatest,3\n", "Row 4 ('latest') has numbers but no period"),
        ("period,a\n,7\n2020Q1,1\n2020Q2,2\n", "Row 2 has numbers but no period"),
        ("date,a,b\n2020Q1,1,2\n2020Q2,3\n2020Q3,4,5\n", "Row 3 has 2 cells where others have 3"),
        ("date,a\n2020Q1,0.05\n2020Q2,5%\n", "mixes percentages with plain fractions"),
        ("date,a\n2020Q1,1\n2020Q2,2\n2020-03,3\n2020Q3,4\n", "mixes monthly and quarterly data"),
        ("period,a,a\n2020Q1,1,2\n", "the later ones are called 'a (2)'"),
        ("period,a\n2020Q1,1\n2020Q2,-999\n2020Q3,3\n", "'a' has -999, which is taken as a code"),
        ("period,a,b\n2020Q1,1,low\n2020Q2,2,high\n2020Q3,3,4\n", "more text than numbers: 'b'"),
    ],
)
def test_whatever_is_lost_is_named(text, said):
    assert said in " ".join(dataset_of(text).warnings)


def test_each_guess_can_be_overridden():
    text = "released,target,x,y\nfirst,second,a,b\n2020Q1,2021Q1,1,2\n2020Q2,2021Q2,3,4\n"
    assert series_of(text, period_column="target", header_row=2)["a"] == {"2021Q1": 1, "2021Q2": 3}
    assert series_of(text, period_column="A", header_row=1)["y"] == {"2020Q1": 2, "2020Q2": 4}
    square = "x,2019,2020\n2001,1,2\n2002,3,4\n"
    assert series_of(square, layout="across")["2001"] == {"2019": 1, "2020": 2}
    assert series_of(square, layout="down")["2019"] == {"2001": 1, "2002": 3}
    numbered = "year,1,2,3,4\n2019,1,2,3,4\n"
    assert series_of(numbered, layout="matrix")["data"]["2019Q3"] == 3
    assert list(series_of("year,Q1,Q2,Q3,Q4\n2019,1,2,3,4\n", layout="down")) == ["Q1", "Q2", "Q3", "Q4"]
    assert series_of("period~a\n2020~1\n", separator="~") == {"a": {"2020": 1}}
