import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bvar_core.errors import InputError
from bvar_core.reading.periods import parse_period
from bvar_core.reading.questions import Question
from tests.reading.support import dataset_of, periods_of

QUARTERS = pd.period_range("1998Q2", "2001Q3", freq="Q")
MONTHS = pd.period_range("1999-08", "2001-02", freq="M")
ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]


def written(form, period):
    start, end = period.start_time, period.end_time
    return form.format(
        y=period.year,
        yy=f"{period.year % 100:02}",
        q=period.quarter,
        m=period.month,
        roman=ROMAN[(period.quarter if period.freqstr[0] == "Q" else period.month) - 1],
        share=period.year + (start.month - 1) / 12,
        grouped=100 * period.year + period.month,
        start=start,
        end=end,
        serial=(start - pd.Timestamp("1899-12-30")).days,
    )


DATES = [
    "{start:%Y-%m-%d}",
    "{end:%Y-%m-%d}",
    "{end:%Y-%m-%d %H:%M:%S.%f}",
    "{start:%Y-%m-%dT00:00:00Z}",
    "{start:%Y/%m/%d}",
    "{start:%Y%m%d}",
    "{start:%d/%m/%Y}",
    "{start:%m/%d/%Y}",
    "{start:%m/%d/%Y} 12:00:00 AM",
    "{start:%d/%m/%y}",
    "{start:%m/%d/%y}",
    "{start:%y-%m-%d}",
    "{end:%d.%m.%Y}",
    "{start.day}. {start.month}. {y}",
    "{end:%d.%m.%y}",
    "{end:%m/%d/%y}",
    "{end:%d %b %Y}",
    "{end:%d-%b-%y}",
    "{start:%d%b%Y}",
    "{end:%B %d, %Y}",
    "{end:%Y-%m}",
    "{start:%Y-%m}",
    "{end:%b-%y}",
    "{start:%y-%b}",
    "{end:%Y %b}",
    "{end:%B %Y}",
    "{end:%m/%Y}",
    "{end:%Y%m}",
    "{serial}",
    "{share:.4f}",
]
QUARTER_FORMS = [
    *["{y}Q{q}", "{y} Q{q}", "{y}-Q{q}", "Q{q} {y}", "{q}Q{yy}", "{y}q{q}", "{roman}/{y}", "{y}:{q}", "{share:g}"],
    *["Q{q}/{yy}", "Q{q}'{yy}", "{yy}Q{q}", "{q}Q{y}", "{y}:Q{q}", "{y}.{q}", "{y}-{q}", "{q}/{y}", "{y}{q}"],
    *["{y}:0{q}", "{y}Q0{q}", "{y}K{q}", "{y}-T{q}", "{q}. čtvrtletí {y}", "{q}. Quartal {y}", "{roman}.Q {y}"],
    *["{y}-{roman}", "{y} Quarter {q}", "{y}Q{q}*", "{y} Q{q} (p)", "{y}Q{q}¹", "{start:%b}-{end:%b} {y}", "{y}_Q{q}"],
]
MONTH_FORMS = ["{y}M{m:02}", "{y}m{m}", "{y}:{m}", "{y}:{m:02}", "{m}/{y}", "{m:02}.{y}", "{y}.{m:02}", "{roman}.{yy}"]
MONTH_FORMS += ["{y}-M{m:02}", "{y}年{m}月", "{share:.2f}", "{m:02}/{yy}", "M{m} {y}"]
MONTH_FORMS += ["{grouped:,}"]


@pytest.mark.parametrize(
    ("form", "periods"),
    [*((form, QUARTERS) for form in QUARTER_FORMS + DATES), *((form, MONTHS) for form in MONTH_FORMS + DATES)],
)
def test_forms(form, periods):
    for order in (periods, periods[::-1]):
        assert periods_of([written(form, period) for period in order]) == list(map(str, order))


@pytest.mark.parametrize(
    "names",
    [
        "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
        "led úno bře dub kvě čvn čvc srp zář říj lis pro",
        "Jän Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
    ],
)
def test_month_names(names):
    assert periods_of([f"{name} 2024" for name in names.split()]) == [f"2024-{month:02}" for month in range(1, 13)]


@pytest.mark.parametrize(("first", "last"), [(1947, 2024), (1926, 2024), (2025, 2050), (1950, 1958)])
def test_two_digit_years_run_in_order(first, last):
    years = range(first, last + 1)
    assert periods_of([f"12/31/{year % 100:02}" for year in years]) == list(map(str, years))


def test_october_without_its_zero():
    labels = [f"{2020 + month / 100:.2f}".rstrip("0") for month in range(1, 13)]
    assert periods_of(labels) == [f"2020-{month:02}" for month in range(1, 13)]


def test_midnight_written_in_utc():
    labels = ["2023-12-31T23:00:00Z", "2024-03-31T22:00:00Z", "2024-06-30T22:00:00Z"]
    assert periods_of(labels) == ["2024Q1", "2024Q2", "2024Q3"]


def test_split_years_are_not_months():
    assert periods_of([f"{year}-{year % 100 + 1:02}" for year in range(2003, 2011)]) == list(
        map(str, range(2003, 2011))
    )


def test_a_few_early_months_are_not_quarters():
    assert periods_of(["2024-03", "2024-04", "2025-01"]) == ["2024-03", "2024-04", "2025-01"]


def test_day_against_month_is_asked_when_the_column_cannot_tell():
    labels = ["01/01/2024", "01/02/2024", "01/03/2024", "01/04/2024"]
    with pytest.raises(Question, match=r"'01/02/2024'.*date_order.*1 February 2024.*2 January 2024"):
        periods_of(labels)
    assert periods_of(labels, date_order="dmy") == ["2024-01", "2024-02", "2024-03", "2024-04"]
    assert list(periods_of(labels, date_order="mdy", incomplete="keep")) == ["2024-01"]


def test_no_question_when_both_orders_give_the_same_periods():
    assert periods_of(["01/12/2022", "01/12/2023", "01/12/2024"]) == ["2022", "2023", "2024"]


def test_quarter_against_month_is_asked():
    labels = ["1/2024", "2/2024", "3/2024"]
    with pytest.raises(Question, match="a quarter or a month"):
        periods_of(labels)
    assert periods_of(labels, frequency="Q") == ["2024Q1", "2024Q2", "2024Q3"]
    assert periods_of(labels, frequency="M") == ["2024-01", "2024-02", "2024-03"]


def test_one_slip_does_not_flip_the_column():
    labels = [written("{start:%d/%m/%Y}", period) for period in QUARTERS]
    labels[5] = "07/13/1999"
    with pytest.raises(InputError, match="Row 7 has numbers, but '07/13/1999' is not a period"):
        periods_of(labels)


def test_a_wrong_order_is_refused():
    with pytest.raises(InputError, match="'3/31/2024' is not a period"):
        periods_of(["3/31/2024", "6/30/2024"], date_order="dmy")


def test_a_date_in_the_title_is_not_a_period():
    assert str(dataset_of("01/05/2024\n\nperiod,a\n2020Q1,1\n2020Q2,2\n").frame.index[-1]) == "2020Q2"


@pytest.mark.parametrize(
    "form", [*QUARTER_FORMS[:14], "{end:%Y-%m-%d}", "{end:%d.%m.%Y}", "{end:%m/%d/%y}", "{end:%b-%y}"]
)
def test_one_typed_period(form):
    assert [parse_period(written(form, period), QUARTERS) for period in QUARTERS] == list(QUARTERS)


def test_a_longer_span_gives_its_first_or_last_period():
    assert [str(parse_period("2000", QUARTERS, last=last)) for last in (False, True)] == ["2000Q1", "2000Q4"]
    assert [str(parse_period("2000Q2", MONTHS, last=last)) for last in (False, True)] == ["2000-04", "2000-06"]
    assert str(parse_period("2000:2", MONTHS)) == "2000-02"
    assert str(parse_period("2000-03", QUARTERS)) == "2000Q1"


@pytest.mark.parametrize("text", ["", "now", "2020Q5", "12", "999", "01/04/2020", "2020-13", "2021-02-29"])
def test_a_typed_period_is_never_guessed(text):
    with pytest.raises(InputError, match="Write it like 2001Q3"):
        parse_period(text, QUARTERS)


@given(
    st.lists(st.sampled_from([*"0123456789QMWHqT-/.:, ²٣", "2024", "Jan", "IV", "00"]), max_size=9).map("".join)
    | st.text()
)
def test_any_text_is_a_period_or_a_refusal(text):
    try:
        assert 1200 <= parse_period(text, QUARTERS).year <= 2300
    except InputError as error:
        assert "Write it like" in str(error)


@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        ("2020MM12,2021MM01,2021MM02", "2020-12,2021-01,2021-02"),
        ("2020JJ00,2021JJ00,2022JJ00", "2020,2021,2022"),
        ("20204Q,20211Q,20212Q", "2020Q4,2021Q1,2021Q2"),
        ("2020年第4季度,2021年第1季度,2021年2季度", "2020Q4,2021Q1,2021Q2"),
        ("Dec Qtr 2020,March quarter 2021,Jun Qtr 2021", "2020Q4,2021Q1,2021Q2"),
        ("2020,2021,2022,2020-2022", "2020,2021,2022"),
    ],
)
def test_national_spellings_and_a_closing_span_of_years(labels, periods):
    values = ",".join(f"{at}.5" for at in range(labels.count(",") + 1))
    frame = dataset_of(f"series,{labels}\nx,{values}").frame
    assert dict(zip(frame.index.astype(str), frame["x"], strict=True)) == dict(
        zip(periods.split(","), [0.5, 1.5, 2.5], strict=True)
    )
