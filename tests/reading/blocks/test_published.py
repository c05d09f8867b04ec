"""Sheets of several blocks, in the manner of statistics offices and central banks. The numbers are made up."""

import pytest

from bvar_core.errors import InputError
from bvar_core.reading.questions import Question
from bvar_core.reading.reader import read_dataset
from bvar_core.spec import Reading
from tests.reading.support import dataset_of, series_of, source


def quarters(*values, year=2020):
    return {f"{year + at // 4}Q{at % 4 + 1}": value for at, value in enumerate(values)}


def years(*values, year=2020):
    return {str(year + at): value for at, value in enumerate(values)}


def months(*values, year=2020):
    return {f"{year + at // 12}-{at % 12 + 1:02}": value for at, value in enumerate(values)}


SCENARIOS = (
    "Baseline\nperiod,gdp,rate\n2020Q1,1.5,4\n2020Q2,2.5,4\n\nAdverse\nperiod,gdp,rate\n2020Q1,-1.5,4\n2020Q2,-2.5,4\n"
)
BOTH = {
    "Baseline / gdp": quarters(1.5, 2.5),
    "Adverse / gdp": quarters(-1.5, -2.5),
    "Baseline / rate": quarters(4, 4),
    "Adverse / rate": quarters(4, 4),
}
CASES = {
    "a forecast with its own dates, under a heading": (
        "Month,Outcome,Forecast month,Forecast\n2020-01-01,1.5,2023-11-01,7.5\n2020-02-01,2.5,2023-12-01,8.5\n"
        "2020-03-01,3.5,2024-01-01,9.5\n",
        {"Outcome": months(1.5, 2.5, 3.5), "Forecast": {"2023-11": 7.5, "2023-12": 8.5, "2024-01": 9.5}},
    ),
    "own dates with no heading, beside headed ones": (
        "Date,a,,b\n2020-01-01,1.5,2020-03-01,7.5\n2020-02-01,2.5,2020-04-01,8.5\n2020-03-01,3.5,,\n",
        {"a": months(1.5, 2.5, 3.5), "b": {"2020-03": 7.5, "2020-04": 8.5}},
    ),
    "years beside quarters": (
        "Yearly,,,By quarter,\n,gdp,,,gdp\n2018,7.5,,2020Q1,1.5\n2019,8.5,,2020Q2,2.5\n,,,2020Q3,3.5\n",
        {"gdp": quarters(1.5, 2.5, 3.5)},
    ),
    "years to the right of quarters, under a heading": (
        "Quarterly,gdp,Annual,gdp\n2020Q1,1.5,2016,7\n2020Q2,2.5,2017,8\n2020Q3,3.5,2018,9\n2020Q4,4.5,2019,8\n2021Q1,5.5,,\n",
        {"gdp": quarters(1.5, 2.5, 3.5, 4.5, 5.5)},
    ),
    "three years under a heading of their own": (
        "Quarter,gdp,Budget,deficit\n2020Q1,1.5,2015,7\n2020Q2,2.5,2016,8\n2020Q3,3.5,2017,9\n2020Q4,4.5,,\n",
        {"gdp": quarters(1.5, 2.5, 3.5, 4.5)},
    ),
    "a table with no figures yet beside the data": (
        ",a,,,b\n2020,1.5,,2020Q1,\n2021,2.5,,2020Q2,\n2022,3.5,,2020Q3,\n,,,2020Q4,\n",
        {"a": years(1.5, 2.5, 3.5)},
    ),
    "day numbers in both blocks": (
        ",a,,,b\n43831,1.5,,43862,5.5\n43862,2.5,,43891,6.5\n43891,3.5,,43922,7.5\n43922,4.5,,43952,8.5\n",
        {"a": months(1.5, 2.5, 3.5, 4.5), "b": {"2020-02": 5.5, "2020-03": 6.5, "2020-04": 7.5, "2020-05": 8.5}},
    ),
    "the same names in another order": (
        "period,a,b\n2020Q1,1,2\nperiod,b,a\n2020Q2,4,3\n",
        {"a": quarters(1, 3), "b": quarters(2, 4)},
    ),
    "scenarios stacked": (SCENARIOS, BOTH),
    "scenarios under one header": (
        "period,gdp,rate\nBaseline\n2020Q1,1.5,4\n2020Q2,2.5,4\nAdverse\n2020Q1,-1.5,4\n2020Q2,-2.5,4\n",
        BOTH,
    ),
    "scenarios under one row of periods": (
        ",2020Q1,2020Q2\nBaseline\ngdp,1.5,2.5\nrate,4,4\nAdverse\ngdp,-1.5,-2.5\nrate,4,4\n",
        BOTH,
    ),
    "scenarios named in the corner": (
        "Baseline,2020Q1,2020Q2\ngdp,1.5,2.5\nrate,4,4\nAdverse,2020Q1,2020Q2\ngdp,-1.5,-2.5\nrate,4,4\n",
        BOTH,
    ),
    "scenarios sharing their names, side by side": (
        ",Baseline,,,Adverse,\n,2020Q1,2020Q2,,2020Q1,2020Q2\ngdp,1.5,2.5,,-1.5,-2.5\nrate,4,4,,4,4\n",
        BOTH,
    ),
    "headings in the middle of their years": (
        ",,June,,,Revision,\n,2020,2021,2022,2020,2021,2022\ngdp,1.5,2.5,3.5,0.1,0.2,0.3\ncpi,4,5,6,0,0,0.5\n",
        {
            "June / gdp": years(1.5, 2.5, 3.5),
            "June / cpi": years(4, 5, 6),
            "Revision / gdp": years(0.1, 0.2, 0.3),
            "Revision / cpi": years(0, 0, 0.5),
        },
    ),
    "levels, then growth, each with years and quarters": (
        ",GDP,Exports\n,ABCD,EFGH\n2018,7.5,8.5\n2019,7.7,8.7\n\n2020 Q1,100,50\n2020 Q2,102,51\n\nPercentage change\n"
        ",IJKL,MNOP\n2018,1.1,1.2\n2019,1.3,1.4\n\n2020 Q1,0.5,0.6\n2020 Q2,2,2.1\n",
        {"GDP": quarters(100, 102), "Exports": quarters(50, 51), "IJKL": quarters(0.5, 2), "MNOP": quarters(0.6, 2.1)},
    ),
    "a report's tables, with last round in brackets": (
        "Table 1. Prices\n;2020;2021;2022\nCPI;1,1 (1,0);2,2 (2,0);2,4\nSource: made up.\nTable 2. Abroad\n"
        "GDP;Weight;2021;2022;2023\nNorth;0,4;−2,5 (−2,9);4,2 (4,0);1¼ (1½)\n",
        {"CPI": years(1.1, 2.2, 2.4), "North": years(-2.5, 4.2, 1.25, year=2021)},
    ),
    "last round in the row below": (
        ",2020,2021\ngdp,1.5,-2.5\n,(1.4),(-2.0)\ncpi,3.5,4.5\n,(3.0),(4.0)\n",
        {"gdp": years(1.5, -2.5), "cpi": years(3.5, 4.5)},
    ),
    "last round in a row with its own name": (
        ",2020,2021\ngdp,1.5,2.5\nMarch projection,(1.4),(2.0)\ncpi,3.5,4.5\n",
        {"gdp": years(1.5, 2.5), "cpi": years(3.5, 4.5)},
    ),
    "last round in the next column": (
        ",2020,,2021,\ngdp,1.5,(1.4),-2.5,(-2.0)\ncpi,3.5,(3.0),4.5,(4.0)\n",
        {"gdp": years(1.5, -2.5), "cpi": years(3.5, 4.5)},
    ),
    "brackets that are the only minus sign": (
        "year,a,b\n2020,1,(2)\n2021,3,(4)\n",
        {"a": years(1, 3), "b": years(-2, -4)},
    ),
    "a matrix for each series": (
        "Prices\nYear,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,7,8\n\nWages\nYear,Q1,Q2,Q3,Q4\n2020,2,3,4,5\n2021,6,7,8,9\n",
        {"Prices": quarters(*range(1, 9)), "Wages": quarters(*range(2, 10))},
    ),
    "downloads pasted under one another": (
        "Prices\ndate,value\n2020Q1,1.5\n2020Q2,2.5\n\nWages\ndate,value\n2020Q3,7.5\n2020Q4,8.5\n",
        {"Prices": quarters(1.5, 2.5), "Wages": {"2020Q3": 7.5, "2020Q4": 8.5}},
    ),
    "curves stacked, with maturities for names": (
        "North\nMaturity,2,10\n2020Q1,1.5,2.5\n2020Q2,1.6,2.6\n\nSouth\nMaturity,5,10\n2020Q1,3.5,4.5\n2020Q2,3.6,4.6\n",
        {
            "2": quarters(1.5, 1.6),
            "North / 10": quarters(2.5, 2.6),
            "South / 10": quarters(4.5, 4.6),
            "5": quarters(3.5, 3.6),
        },
    ),
    "a year to a page": (
        ",2020\n,Q1,Q2,Q3,Q4\ngdp,1,2,3,4\ncpi,5,6,7,8\n\n,2021\n,Q1,Q2,Q3,Q4\ngdp,5,6,7,8\ncpi,9,10,11,12\n",
        {"gdp": quarters(*range(1, 9)), "cpi": quarters(*range(5, 13))},
    ),
    "a long table folded into two columns": (
        "Year,cpi,Year,cpi\n2020,1.5,2023,4.5\n2021,2.5,2024,5.5\n2022,3.5,,\n",
        {"cpi": years(1.5, 2.5, 3.5, 4.5, 5.5)},
    ),
    "long form with an empty line between its series": (
        "place,period,value\nNorth,2020Q1,1\nNorth,2020Q2,2\n\nSouth,2020Q1,3\nSouth,2020Q2,4\n",
        {"North": quarters(1, 2), "South": quarters(3, 4)},
    ),
    "long files joined with their headers": (
        "place,period,value\nNorth,2020Q1,1\nNorth,2020Q2,2\nplace,period,value\nSouth,2021Q1,3\nSouth,2021Q2,4\n",
        {"North": quarters(1, 2), "South": quarters(3, 4, year=2021)},
    ),
    "a date of release among the values": (
        "period,a,released,b\n2020Q1,1,2020-05-12,3\n2020Q2,2,2020-08-14,4\n",
        {"a": quarters(1, 2), "b": quarters(3, 4)},
    ),
    "a date's parts among the values": (
        "date,a,year,quarter,b\n2020-01-01,1,2020,1,5\n2020-04-01,2,2020,2,6\n2020-07-01,3,2020,3,7\n2020-10-01,4,2020,4,8\n"
        "2021-01-01,5,2021,1,9\n",
        {"a": quarters(1, 2, 3, 4, 5), "b": quarters(5, 6, 7, 8, 9)},
    ),
    "a date after its parts": (
        "year,quarter,date,a\n2020,1,2020-03-31,1\n2020,2,2020-06-30,2\n2020,3,2020-09-30,3\n2020,4,2020-12-31,4\n"
        "2021,1,2021-03-31,5\n",
        {"a": quarters(1, 2, 3, 4, 5)},
    ),
    "a table of means beside the data": (
        "period,a,,,\n2020Q1,1,,mean,2\n2020Q2,2,,highest,3\n2020Q3,3,,,\n",
        {"a": quarters(1, 2, 3)},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_published(case):
    text, expected = CASES[case]
    assert series_of(text) == expected


def test_a_series_wholly_in_brackets_is_announced():
    assert "'b' are in brackets" in dataset_of(CASES["brackets that are the only minus sign"][0]).warnings[0]


def test_the_dates_of_reports_beside_a_table_are_no_block():
    rows = [("", "", "", "Mode"), (2019, "February", 4, "Median"), ("", "", "", "Skew")]
    rows += [("", "", "", "Mode"), ("", "May", 4.25, "Median"), ("", "", "", "Skew")]
    text = "Report,,Rate,,2020Q1,2020Q2,2020Q3,2020Q4,2021Q1\n"
    text += "".join(f"{','.join(map(str, row))},1,2,3,4,5\n" for row in rows)
    assert list(series_of(text).values()) == [quarters(1, 2, 3, 4, 5)] * 6


def test_each_frequency_is_read_from_its_own_block():
    assert series_of(CASES["years beside quarters"][0], frequency="A") == {"gdp": years(7.5, 8.5, year=2018)}


@pytest.mark.parametrize("block", [2, "2", "adverse", "Adv", "A7:C9", "$A$7:$C", "a7:c"])
def test_a_block_is_chosen_by_number_title_or_range(block):
    dataset = dataset_of(SCENARIOS, block=block)
    assert dataset.frame.to_dict("list") == {"gdp": [-1.5, -2.5], "rate": [4, 4]} and not dataset.warnings


def test_a_block_that_is_not_there():
    with pytest.raises(InputError, match=r"no single block '3'.* 1 \(A2:C4\) and 2 \(A7:C9\)"):
        dataset_of(SCENARIOS, block=3)
    with pytest.raises(InputError, match="holds no cells"):
        dataset_of(SCENARIOS, block="E20:F30")
    assert "go on below A2:C3" in dataset_of(SCENARIOS, block="A2:C3").warnings[0]


def test_faults_are_named_by_their_place_in_the_sheet():
    text = "period,a,,period,b\n2020Q1,1,,2021Q1,1\n2020Q2,2,,2021Q2,about 2\n2020Q3,3,,2021Q3,3\n,,,2021Q7,4\n"
    with pytest.raises(InputError, match=r"Row 5 has numbers, but '2021Q7'.* block D1:E4"):
        dataset_of(text)
    assert series_of(text, block=1) == {"a": quarters(1, 2, 3)}


def test_the_cells_that_were_used_are_recorded():
    accounts = []
    read_dataset([source(SCENARIOS)], Reading(block="2"), accounts)
    first, second = accounts[0].blocks
    assert (first.cells, first.title, first.periods, first.marks) == ("A2:C4", "Baseline", "2020Q1 to 2020Q2", [])
    assert [(mark.role, mark.rows, mark.columns) for mark in second.marks] == [
        ("periods", [(7, 9)], [(0, 1)]),
        ("values", [(7, 9)], [(1, 3)]),
        ("names", [(6, 7)], [(1, 3)]),
    ]


def test_a_forecast_beside_its_history_is_not_taken_for_history():
    text = "Outturn,,,Forecast,\n,gdp,,,gdp\n2020Q1,1,,2020Q3,3\n2020Q2,2,,2020Q4,4\n"
    assert series_of(text)["Outturn / gdp"] == quarters(1, 2)
    assert series_of(text, projections="keep") == {"gdp": quarters(1, 2, 3, 4)}


def test_most_of_the_blocks_at_another_frequency_is_a_question():
    text = ",2020Q1,2020Q2\nrate,1,2\n\n,2020,2021,2022\n" + "".join(
        f"{name},1,2,3\n" for name in ("gdp", "cpi", "pay")
    )
    with pytest.raises(Question) as asked:
        dataset_of(text)
    assert (asked.value.option, asked.value.choices) == (
        "frequency",
        {"A": "annual, 4 series", "Q": "quarterly, 1 series"},
    )
    assert series_of(text, frequency="A")["pay"] == years(1, 2, 3)


def test_most_of_the_numbers_unused_is_a_question():
    text = "period,a,b\n2020Q1,1,2\n2020Q2,3,4\n\n" + "".join(f"{season},1.5,2.5\n" for season in ("wet", "dry") * 4)
    with pytest.raises(Question, match=r"16 of the 20 numbers here, from B5 on") as asked:
        dataset_of(text)
    assert series_of(text, block=next(iter(asked.value.choices)))["b"] == quarters(2, 4)


def test_numbers_outside_every_block_are_named():
    assert "The number in E2 lies in no block" in dataset_of(CASES["a table of means beside the data"][0]).warnings[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (",2020,2021\ngdp,1,2\n,Winter 2018,Winter 2019\ncpi,3,4\n", "Row 3 seems to hold other periods than row 1"),
        ("a,,b,\n1,2020Q1,5,2021Q1\n2,2020Q2,6,2021Q2\n3,2020Q3,7,2021Q3\n", "unclear which numbers they date"),
        (",a,,b\n2020Q1,1,2021Q3,5\n2020Q2,2,2019Q1,6\n2020Q3,3,2022Q4,7\n2020Q4,4,2018Q2,7\n", "unclear which"),
        ("debt,Year,,a,Quarter\n7,2018,,1,2020Q1\n8,2019,,2,2020Q2\n9,2020,,3,2020Q3\n,,,4,2020Q4\n", "unclear which"),
        ("period,a,\n2020Q1,1,1990\n2020Q2,2,1991\n2020Q3,3,1992\n", "column C are years, not a series"),
        ("day,a\nJan 31,1\nFeb 28,2\nMar 31,3\nApr 30,4\n", "look like days without their year"),
        ("day,a\nMar 31,1\nJun 30,2\nSep 30,3\nDec 31,4\n", "look like days"),
        ("day,a\n10-Jan,1\n11-Jan,2\n12-Jan,3\n13-Jan,4\n", "look like days"),
        ("day,a\nJan 06,1\nJan 13,2\nJan 20,3\nJan 27,4\nFeb 03,5\n", "look like days"),
        (
            "day,a\n" + "".join(f"{month} {day},1\n" for month in ("Jan", "Feb") for day in range(10, 29)),
            "look like days",
        ),
        ("day,a\n01/15,1\n01/22,2\n01/29,3\n02/05,4\n02/12,5\n", "look like days"),
        ("date,a\n" + "".join(f"2024-{at % 12 + 1:02}-{at // 12 + 5:02},1\n" for at in range(30)), "taken the year"),
    ],
)
def test_a_doubtful_reading_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        dataset_of(text)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("Dec-19 Dec-20 Dec-21 Dec-22", years(0, 1, 2, 3, year=2019)),
        ("Mar-20 Jun-20 Sep-20 Dec-20 Mar-21", quarters(0, 1, 2, 3, 4)),
        ("20-Jan 20-Feb 20-Mar 20-Apr", months(0, 1, 2, 3)),
    ],
)
def test_short_years_are_still_years(labels, expected):
    assert (
        series_of("date,a\n" + "".join(f"{label},{at}\n" for at, label in enumerate(labels.split())))["a"] == expected
    )
