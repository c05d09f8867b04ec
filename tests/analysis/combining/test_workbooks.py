"""Official fans laid out as banks publish them."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from bvar_core.analysis.official import read_official, report_for
from bvar_core.analysis.official.reading import read_sheets
from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from bvar_core.spec import Reading

FIRST = pd.Period("2020Q1")
LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return Source("report.xlsx", content.getvalue())


def read(text, **options):
    return read_official(Source.of_text(text), **options)


def modes(fan):
    return {str(period): marginal.mode for period, marginal in fan.marginals.items()}


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("forecast,50%,50%,90%,90%", "2,2.4,1.5,3,0"),
        ("forecast,0.5,0.5,0.9,0.9", "2,1.5,2.4,0,3"),
        ("90%,50%,Median,50%,90%", "0,1.5,2,2.4,3"),
        ("Rate,50 per cent,50 per cent,90 per cent,90 per cent", "2,1.5,2.4,3,0"),
        ("central,50% band,50% band,90% band,90% band", "2,1.5,2.4,0,3"),
        ("central,50%,,90%,", "2,1.5,2.4,0,3"),
    ],
)
def test_a_coverage_that_heads_two_columns_is_a_band(headings, row):
    (fan,) = read(f"period,{headings}\n2020Q1,{row}\n2020Q2,{row}")
    assert fan.marginals[FIRST].quantile(LEVELS) == pytest.approx([0, 1.5, 2, 2.4, 3])


def figure(heading, unit, history, first="2020-01-01", step="QS", centre=2.0):
    """History with its own dates, then bands with theirs, under titles."""
    dates = pd.date_range(first, periods=6, freq=step)
    bands = [[date.date(), centre + 1, centre - 1, centre + 2, centre - 2] for date in dates]
    past = [[date.date(), value] for date, value in history.items()]
    length = max(len(past), len(bands))
    past, bands = past + [[None] * 2] * (length - len(past)), bands + [[]] * (length - len(bands))
    titles = [["Heading", heading], ["Subheading", unit], ["Note", "Unlike GDP, it is never revised."], []]
    return [
        *titles,
        [None, "Outcome", None, 0.5, 0.5, 0.9, 0.9],
        *map(list.__add__, past, bands),
        [],
        [None, None, 3.7],
    ]


def test_bands_have_their_own_dates_beside_history_that_is_not_their_centre():
    days = pd.Series(0.25, pd.bdate_range("2019-01-01", "2020-03-31"))
    source = workbook(
        Contents=[["Figure", "Heading"], [1, "CPI"], [2, "Repo rate"]],
        Prices=figure("CPI with uncertainty bands", "Annual percentage change", days[::5] * 40, step="MS"),
        Rates=figure("Repo rate with uncertainty bands", "Per cent", days, centre=0.5),
    )
    sheets = read_sheets(source)
    assert list(sheets) == ["Prices", "Rates"]
    (prices,), (rates,) = sheets.values()
    assert (prices.subject.role, prices.subject.measure, rates.subject.measure) == ("inflation", "yoy", None)
    assert prices.marginals[pd.Period("2020-01")].quantile(LEVELS) == pytest.approx([0, 1, 2, 3, 4])
    assert list(map(str, rates.periods[[0, -1]])) == ["2020Q1", "2021Q2"]
    assert rates.marginals[FIRST].quantile(0.95) == pytest.approx(2.5)
    assert (str(rates.history.index[-1]), set(rates.history)) == ("2019-12", {0.25})
    assert read_official(source, reading=Reading(sheet="3"))[0].source == "report.xlsx, sheet Rates"
    with pytest.raises(InputError, match=r"report\.xlsx"):
        read_official(source, reading=Reading(sheet="Contents"))


def test_outturns_in_the_bands_own_table_are_history():
    (fan,) = read("period,CPI,90%,90%\n2019Q3,1,,\n2019Q4,1.5,,\n2020Q1,9,1,3\n2020Q2,,0,4")
    assert (fan.marginals[FIRST].quantile(0.5), fan.history.tolist()) == (pytest.approx(2), [1, 1.5])


def test_a_central_path_with_its_own_dates_joins_its_bands():
    (fan,) = read("date,forecast,date,90%,90%\n2019Q4,1,2020Q1,0,3\n2020Q1,2,2020Q2,0,4\n2020Q2,3,,,")
    assert [float(each.quantile(0.5)) for each in fan.marginals.values()] == pytest.approx([2, 3])


STACKS = {
    "dates in the margin": (
        "Updated July 2021\n"
        "Report;;;2019Q4;2020Q1;2020Q2\n;;Mode;1,1;1,2;\n2019;November;Uncertainty;0,5;0,6;\n;;Skew;0;0,1;\n"
        ";;Mode;;2,1;2,2\n2020;February;Uncertainty;;0,7;0,8\n;;Skew;;0;0"
    ),
    "titles and periods above each": (
        "Report of November 2019\n,2019Q4,2020Q1\nMode,1.1,1.2\nUncertainty,0.5,0.6\nSkew,0,0.1\n\n"
        "Report of February 2020\n,2020Q1,2020Q2\nMode,2.1,2.2\nUncertainty,0.7,0.8\nSkew,0,0"
    ),
    "newest first and undated": (
        ",2019Q4,2020Q1,2020Q2\nMode,,2.1,2.2\nUncertainty,,0.7,0.8\n\nMode,1.1,1.2,\nUncertainty,0.5,0.6,"
    ),
    "a date on every row": (
        "report,parameter,2019Q4,2020Q1,2020Q2\n2019-11-07,mode,1.1,1.2,\n2019-11-07,sd,0.5,0.6,\n"
        "2020-02-06,mode,,2.1,2.2\n2020-02-06,sd,,0.7,0.8"
    ),
    "periods down": (
        "Report of November 2019\nperiod,mode,uncertainty\n2019Q4,1.1,0.5\n2020Q1,1.2,0.6\n\n"
        "Report of February 2020\nperiod,mode,uncertainty\n2020Q1,2.1,0.7\n2020Q2,2.2,0.8"
    ),
}


@pytest.mark.parametrize("layout", STACKS)
def test_reports_stacked_down_a_sheet(layout):
    old, new = read(STACKS[layout])
    assert (old.name, modes(old)) == ("2019Q4", {"2019Q4": 1.1, "2020Q1": 1.2})
    assert (new.name, modes(new)) == ("2020Q1", {"2020Q1": 2.1, "2020Q2": 2.2})
    assert new.marginals[FIRST].left == pytest.approx(0.7)


def test_a_reports_second_fan_is_chosen_by_name_and_may_borrow_its_spread():
    text = (
        "Forecasts of annual CPI inflation\nDate,Interest rate,,2020Q1,2020Q2\nFeb 2020,0.75,Mode,2,2.1\n"
        ",,Uncertainty,0.5,0.6\n,Market,Market mode,3,3.1"
    )
    fans = read(text)
    assert (len(fans), fans[0].subject.role, fans[0].subject.measure) == (1, "inflation", "yoy")
    market = report_for(fans, FIRST, "2020Q1, market")
    assert (modes(report_for(fans, FIRST))["2020Q1"], modes(market)["2020Q1"]) == (2, 3)
    assert market.marginals[FIRST].left == pytest.approx(0.5) and market.notices[0].code == "spread_borrowed"
    with pytest.raises(InputError, match=r"Market \(Interest rate\)"):
        report_for(fans, FIRST, "2020Q1, constant")
    with pytest.raises(InputError, match="'soon' in row 5, column E"):
        read(text.replace("3.1", "soon"))


def test_months_average_to_whole_quarters():
    (fan,) = read("period,mean,sd\n2019-12,9,9\n2020-01,1,0.5\n2020-02,2,1\n2020-03,6,1.5\n2020-04,9,9")
    ((period, marginal),) = fan.averaged(4).marginals.items()
    assert (period, marginal.quantile([0.5, 0.975])) == (FIRST, pytest.approx([3, 4.959964]))


def cells_of(file, sheet):
    return CalamineWorkbook.from_path(file).get_sheet_by_name(sheet).to_python(skip_empty_area=False)


@pytest.mark.long
def test_every_band_of_the_riksbanks_report_is_its_cell(shared):
    file = shared / "data/official_fans/riksbank_mpr_2022_02.xlsx"
    sheets = read_sheets(file)
    assert list(sheets) == ["12", "13"]
    for sheet, count, frequency, first in (("12", 38, "M", 3), ("13", 13, "Q", 4)):
        (fan,) = sheets[sheet]
        assert len(fan.periods) == count
        for row in cells_of(file, sheet)[8 : 8 + count]:
            found = fan.marginals[pd.Period(row[2], frequency)].quantile([0.05, 0.125, 0.25, 0.75, 0.875, 0.95, 0.5])
            assert found[:6] == pytest.approx(sorted(row[first : first + 6]), abs=1e-9)
            assert found[6] == pytest.approx(row[3] if first == 4 and row[3] != "" else found[2:4].mean(), abs=0.006)


@pytest.mark.long
def test_every_fan_of_the_bank_of_englands_workbook_has_its_published_centres(shared):
    file = shared / "data/official_fans/boe_cpiinternet.xls"
    reports, rows = read_official(file), cells_of(file, "CPI Forecast")
    assert [fan.report for fan in reports] == list(pd.period_range("2004Q1", "2013Q4", freq="Q"))
    fans = [fan for lead in reports for fan in (lead, *lead.others)]
    starts = [at for at, row in enumerate(rows) if row[3].endswith("Mode")]
    gaps = []
    for fan, at in zip(fans, starts, strict=True):
        columns = [column for column in range(4, len(rows[at])) if rows[at][column] != ""]
        assert modes(fan) == {rows[4][column]: rows[at][column] for column in columns}
        for column, marginal in zip(columns, fan.marginals.values(), strict=True):
            gaps.append([marginal.quantile(0.5) - rows[at + 1][column], marginal.mean - rows[at + 2][column]])
    # The sheet's own mean is up to two hundredths from its mode plus its skew.
    assert np.abs(gaps).max().round(9) <= 0.02
    listed = read_official(shared / "data/official_fans/boe_fan_parameters_2004_2013.csv")
    assert [fan.marginals for fan in reports[2:]] == [fan.marginals for fan in listed[2:]]
