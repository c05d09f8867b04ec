"""Publishers' ways with dates, averages, dashes and names. The numbers are made up."""

import pytest

from bvar_core.reading.questions import Question
from bvar_core.reading.reader import read_dataset
from bvar_core.spec import Reading
from tests.reading.support import dataset_of, periods_of, series_of, source

CHANGES = "date,repo\n10 Aug 20,1.00\n26 Mar 20,0.50\n12 Mar 20,1.25\n07 Jan 20,2.00\n"
AT_MONTH_ENDS = {f"2020-{month:02}": rate for month, rate in enumerate([2, 2, 0.5, 0.5, 0.5, 0.5, 0.5, 1], 1)}


@pytest.mark.parametrize(
    "text",
    [
        CHANGES,
        "PLATNA_OD|repo\n20200107|2,00\n20200312|1,25\n20200326|0,50\n20200810|1,00\n",
        "With effect from,,repo\n2020,10 Aug.,1.00\n,26 Mar.,0.50\n,12 Mar.,1.25\n,7 Jan.,2.00\n",
        "Year,Day,Month,repo\n2020,7,Jan,2\n,12,Mar,1.25\n,26,Mar,0.5\n,10,Aug,1\n",
        "Effective,repo\n2020-01-01,2\n2020-03-01,0.5\n2020-08-01,1\n",
        ",2020-01-07,2020-03-12,2020-03-26,2020-08-10\nrepo,2,1.25,0.5,1\n",
    ],
)
def test_a_rate_holds_from_one_change_to_the_next(text):
    assert series_of(text, fold="last") == {"repo": AT_MONTH_ENDS}
    assert "taken as those of changes" in dataset_of(text).warnings[0]


def test_a_policy_rate_need_not_move_in_quarter_points():
    text = "date,Policy rate\n2020-01-17,6.9\n2020-04-03,6.4\n2020-09-22,5.15\n"
    assert series_of(text, fold="last")["Policy rate"]["2020-08"] == 6.4


def test_the_size_of_a_change_does_not_hold():
    text = "date,Increase,Level\n2022-03-17,25,0.5\n2022-05-05,50,1\n2022-09-22,75,1.75\n"
    found = series_of(text, fold="last", incomplete="keep")
    assert found["Level"]["2022-08"] == 1 and found["Increase"] == {"2022-03": 25, "2022-05": 50, "2022-09": 75}


@pytest.mark.parametrize(
    "labels",
    [
        "2019 2/4|2019 3/4|2019 4/4|2020 1/4",
        "2019.2/4|3/4|4/4|2020.1/4",
        "2019년 2분기|2019년 3분기|2019년 4분기|2020년 1분기",
        "2019年第二季度|2019年第三季度|2019年第四季度|2020年第一季度",
        "民國108年第2季|民國108年第3季|民國108年第4季|民國109年第1季",
        "2019年4-6月期|2019年7-9月期|2019年10-12月期|2020年1～3月期",
        "2019/ 4- 6.|7- 9.|10-12.|2020/ 1- 3.",
        "平成31年4-6月|令和元年7-9月|令和元年10-12月|令和2年1-3月",
    ],
)
def test_east_asian_quarters(labels):
    assert periods_of(labels.split("|")) == ["2019Q2", "2019Q3", "2019Q4", "2020Q1"]


@pytest.mark.parametrize("form", ["2020년 {}월", "令和2年{}月", "2020年{}月份"])
def test_east_asian_months(form):
    assert periods_of(map(form.format, (1, 2, 3))) == ["2020-01", "2020-02", "2020-03"]


def test_its_mean_is_over_the_days():
    found = series_of(CHANGES)["repo"]
    assert found["2020-03"] == pytest.approx((11 * 2 + 14 * 1.25 + 6 * 0.5) / 31) and "2020-01" not in found
    assert series_of(CHANGES, frequency="Q")["repo"]["2020Q3"] == pytest.approx((40 * 0.5 + 52) / 92)


def test_it_holds_as_far_as_the_other_data_go():
    files = [source(CHANGES, "rate.csv"), source("period,gdp\n2020Q4,1\n2021Q1,2\n", "gdp.csv")]
    for months in (False, True):
        dataset = read_dataset(files, Reading(), months=months)
        assert dataset.frame.loc["2021Q1", "repo"] == 1 and "to the end of 2021Q1" in " ".join(dataset.warnings)


def test_a_blank_is_no_change_unless_the_others_are_repeated():
    text = "changed,a,b\n2020-01-07,2,3\n2020-03-12,1,\n2020-05-20,{},4\n"
    assert series_of(text.format(""), fold="last")["b"]["2020-04"] == 3
    assert "2020-04" not in series_of(text.format(1), fold="last")["b"]


def test_observations_are_not_held():
    assert list(series_of(CHANGES, dated_by="observation", fold="last", incomplete="keep")["repo"]) == [
        "2020-01",
        "2020-03",
        "2020-08",
    ]
    scattered = "date,yield\n2020-01-07,1.234\n2020-03-12,1.311\n2020-08-20,1.187\n"
    assert len(series_of(scattered)["yield"]) == 3
    with pytest.raises(Question, match="keep to no frequency") as asked:
        dataset_of(scattered + "2020-08-27,1.2\n")
    assert asked.value.option == "dated_by"
    first_fridays = "date,rate\n2020-01-03,1.25\n2020-02-07,1.5\n2020-03-06,1.5\n2020-04-10,1.75\n"
    assert not dataset_of(first_fridays).warnings


def with_averages(line, average):
    rows = [
        line(year, month, year + month / 100) if month else average(year)
        for year in (2019, 2020)
        for month in (*range(1, 13), 0)
    ]
    return "\n".join(rows)


NAMES = ["", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
ROMAN = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]


@pytest.mark.parametrize(
    ("header", "month", "average"),
    [
        ("year,period", "{y},M{m:02}", "{y},M13"),
        ("year,month", "{y},{m}", "{y},13"),
        ("year,month", "{y},{m}", "{y},Average"),
        ("year,month", "{y},{name}", "{y},Annual average"),
        ("year,month", "{once},{name}", ",Average"),
        ("Jahr,Monat", "{once},{name}", ",Jahresdurchschnitt"),
        ("rok,měsíc", "{y},{roman}", "{y},I-XII"),
        ("period", "{y}{m:02}", "{y}13"),
        ("period", "{name} {y}", "Average {y}"),
        ("period", "{y}-{m:02}", "{y} Ø"),
        ("period", "{y}-{m:02}-01", "{y}"),
        ("period", "{y} {name}", "{y} Jan-Dec"),
    ],
)
def test_annual_averages_among_the_months(header, month, average):
    text = f"{header},a\n" + with_averages(
        lambda y, m, value: (
            month.format(y=y, m=m, name=NAMES[m], roman=ROMAN[m], once=y if m == 1 else "") + f",{value}"
        ),
        lambda y: average.format(y=y) + f",{y - 2000}.5",
    )
    expected = {f"{year}-{month:02}": year + month / 100 for year in (2019, 2020) for month in range(1, 13)}
    assert series_of(text) == {"a": expected}
    assert series_of(text, frequency="A") == {"a": {"2019": 19.5, "2020": 20.5}}


def test_averages_of_half_years_and_quarters():
    text = "id,year,period,value\nA,2019,S01,1\nA,2019,S02,2\nA,2019,S03,1.6\nB,2019,Q01,3\nB,2019,Q05,3.5\n"
    assert series_of(text, frequency="A") == {"A": {"2019": 1.6}, "B": {"2019": 3.5}}


def test_the_year_so_far_and_the_average_of_all_years_are_no_periods():
    rows = "".join(
        f"{year if month == 1 else ''},{NAMES[month]},{year}\n" for year in (1, 2, 3) for month in range(1, 13)
    )
    text = "year,month,a\n" + rows.replace("1,Jan", "2018,Jan").replace("2,Jan", "2019,Jan").replace(
        "3,Jan", "2020,Jan"
    )
    assert series_of(text + ",Average,2\n", frequency="A") == {"a": {"2018": 1, "2019": 2, "2020": 3}}
    so_far = "period,a\nJan 2020,1\nFeb 2020,2\nJan-Feb 2020,1.5\nMar 2020,3\n"
    assert series_of(so_far) == {"a": {"2020-01": 1, "2020-02": 2, "2020-03": 3}}


@pytest.mark.parametrize("dash", "-–—")
def test_a_dash_may_mean_zero(dash):
    text = f"year;change;flag\n2019;+0,3;p\n2020;{dash};{dash}\n2021;-0,1;{dash}\n2022;...;\n"
    assert series_of(text, dash="zero") == {"change": {"2019": 0.3, "2020": 0, "2021": -0.1}}
    assert "2020" not in series_of(text)["change"] and "set dash to zero" in dataset_of(text).warnings[0]
    assert not dataset_of(text, dash="missing").warnings


def test_a_legend_that_calls_the_dash_nil_is_heeded():
    text = "year,new firms\n2019,3\n2020,-\n2021,1\n"
    assert not dataset_of(text).warnings and "set dash to zero" in dataset_of(f"{text}\n- = nil\n").warnings[0]


def test_averages_of_decades_beside_years():
    assert series_of(",1998-2007,2010-19,2022,2023\ngdp,7,9,1,2\n") == {"gdp": {"2022": 1, "2023": 2}}


def test_days_close_to_their_years_last_digits():
    text = "date,,repo\n2023,20 Sep.,4\n,2 Aug.,3.75\n,21 Jun.,3.5\n2022,21 Dec.,2\n"
    assert series_of(text, fold="last")["repo"]["2023-07"] == 3.5


def test_groups_over_maturities():
    text = ",North yields,,,Real yield,South yields,\nMaturity:,0.25,1,10,,1,5\nHistory\n"
    text += "2020Q1,1,2,3,4,5,6\n2020Q2,1,2,3,4,5,7\n"
    assert list(series_of(text)) == [
        *(f"North yields / {years}" for years in (0.25, 1, 10)),
        "Real yield",
        *(f"South yields / {years}" for years in (1, 5)),
    ]
    distinct = ",North,,South,\ndate,1,2,5,10\n2020Q1,1,2,3,4\n2020Q2,1,2,3,4\n"
    assert list(series_of(distinct)) == ["North / 1", "North / 2", "South / 5", "South / 10"]
    assert not dataset_of(distinct.replace("date,1,2,5,10", ",10,90,10,90")).warnings


@pytest.mark.parametrize(
    ("title", "past", "future"),
    [
        ("is_forecast", "False", "True"),
        ("forecast", "0", "1"),
        ("type", "Actual", "Forecast"),
        ("projection", "", "yes"),
    ],
)
def test_a_flag_is_no_name(title, past, future):
    text = f"group,label,indicator,period,value,{title}\n" + "".join(
        f"{names},{year},{year - 2018}.5,{future if year > 2020 else past}\n"
        for names in ("Real economy,Output growth,gdp", "Costs,Price growth,cpi")
        for year in (2019, 2020, 2021)
    )
    assert series_of(text) == {name: {"2019": 1.5, "2020": 2.5, "2021": 3.5} for name in ("gdp", "cpi")}
    assert "from 2021 are marked as projections" in dataset_of(text).warnings[0]
    assert series_of(text, projections="drop")["cpi"] == {"2019": 1.5, "2020": 2.5}


def test_a_flag_that_tells_two_series_apart_is_one():
    text = "type,year,value\nActual,2019,1\nActual,2020,2\nForecast,2019,3\nForecast,2020,4\n"
    assert series_of(text, projections="keep") == {"Actual": {"2019": 1, "2020": 2}, "Forecast": {"2019": 3, "2020": 4}}


def test_a_frequency_is_no_name():
    text = "name,freq,date,value\n" + "".join(
        f"{name},A,2020-01-01,9\n{name},Q,2020-01-01,1\n{name},Q,2020-04-01,2\n" for name in ("gdp", "cpi")
    )
    assert series_of(text) == {name: {"2020Q1": 1, "2020Q2": 2} for name in ("gdp", "cpi")}
    assert series_of(text, frequency="A")["cpi"] == {"2020": 9}
    across = ",,,2020,2020Q1,2020Q2\nAnnual,final,gdp,9,,\nQuarterly,provisional,gdp,,1,2\n"
    assert series_of(across) == {"gdp": {"2020Q1": 1, "2020Q2": 2}}
    letters = "variable,year,value\ny,2019,1\ny,2020,2\nm,2019,3\nm,2020,4\n"
    assert list(series_of(letters)) == ["y", "m"]
