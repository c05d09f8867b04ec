import numpy as np
import pandas as pd
import pytest

from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from tests.reading.support import dataset_of, series_of


def file(name, periods, values=None, stem=None):
    values = range(1, len(periods) + 1) if values is None else values
    lines = "".join(f"{period},{value}\n" for period, value in zip(periods, values, strict=True))
    return Source.of_text(f"period,{name}\n{lines}", f"{stem or name}.csv")


def months(first, last):
    return pd.period_range(first, last, freq="M")


def days(first, last, freq="B"):
    return pd.date_range(first, last, freq=freq).date


GDP = file("gdp", ["2020Q1", "2020Q2"])


@pytest.mark.parametrize(("fold", "values"), [("mean", [2, 5]), ("sum", [6, 15]), ("last", [3, 6])])
def test_files_merge_at_the_coarsest_frequency(fold, values):
    dataset = dataset_of(GDP, file("cpi", months("2020-01", "2020-06")), fold=fold)
    assert dataset.frame.to_dict("list") == {"gdp": [1, 2], "cpi": values}
    assert "coarsest is taken: quarterly" in " ".join(dataset.notes)
    assert (dataset.folded, dataset.warnings) == (("cpi",), ())


def test_each_series_can_fold_its_own_way():
    files = [file(name, months("2020-01", "2020-03")) for name in "ab"]
    assert series_of(*files, frequency="Q", fold={"b": "sum"}) == {"a": {"2020Q1": 2}, "b": {"2020Q1": 6}}
    with pytest.raises(InputError, match="no series 'c' to fold"):
        series_of(*files, frequency="Q", fold={"c": "sum"})


def test_days_fold_straight_to_quarters():
    dates = days("2020-01-01", "2020-06-30")
    values = np.random.default_rng(1).normal(size=len(dates))
    expected = pd.Series(values, pd.PeriodIndex(dates, freq="Q")).groupby(level=0).mean()
    dataset = dataset_of(file("x", dates, values), frequency="Q")
    np.testing.assert_allclose(dataset.frame["x"], expected, rtol=1e-13)
    assert not dataset.warnings


@pytest.mark.parametrize(
    ("dates", "incomplete"),
    [
        (days("2024-01-02", "2024-03-29"), None),
        (days("2024-01-02", "2024-03-20"), "2024-03"),
        (days("2024-10-01", "2024-12-30"), None),
        (days("2024-01-01", "2024-03-30", "D"), "2024-03"),
        (days("2024-01-01", "2024-03-31", "W-WED"), None),
        (days("2024-01-01", "2024-03-21", "W-WED"), "2024-03"),
    ],
)
def test_an_incomplete_last_month(dates, incomplete):
    dataset = dataset_of(file("x", dates))
    assert len(dataset.frame) == (2 if incomplete else 3)
    assert [f"incomplete: {incomplete}" in warning for warning in dataset.warnings] == [True] * bool(incomplete)


def test_an_incomplete_quarter_is_left_empty_or_flagged():
    cpi = file("cpi", months("2020-01", "2020-05"))
    assert series_of(GDP, cpi)["cpi"] == {"2020Q1": 2}
    assert series_of(GDP, cpi, incomplete="keep")["cpi"] == {"2020Q1": 2, "2020Q2": 4.5}
    assert series_of(GDP, cpi, incomplete="keep", fold="sum")["cpi"] == {"2020Q1": 6}
    for choice in ("drop", "keep"):
        (warning,) = dataset_of(GDP, cpi, incomplete=choice).warnings
        assert "last period of 'cpi' is incomplete: 2020Q2 has data only to 2020-05" in warning


def test_a_late_start_matters_except_for_the_last_value():
    cpi = file("cpi", months("2020-02", "2020-06"))
    assert list(series_of(GDP, cpi)["cpi"]) == ["2020Q2"]
    assert series_of(GDP, cpi, fold="last")["cpi"] == {"2020Q1": 2, "2020Q2": 5}


def test_a_month_missing_inside_a_quarter_is_named():
    cpi = file("cpi", months("2020-01", "2020-06"), [1, "", 4, 4, 5, 6])
    dataset = dataset_of(GDP, cpi)
    assert dataset.frame["cpi"].tolist() == [2.5, 5]
    assert "'cpi' are missing within 2020Q1" in dataset.warnings[0]
    assert series_of(GDP, cpi, fold="sum")["cpi"] == {"2020Q2": 15}


def test_a_file_of_several_frequencies_gives_its_finest_or_the_one_asked_for():
    mixed = file("x", ["2020", "2020Q1", "2020Q2", "2020Q3", "2020Q4"], [99, 1, 2, 3, 4])
    assert list(series_of(mixed)["x"].values()) == [1, 2, 3, 4]
    assert series_of(mixed, frequency="A") == {"x": {"2020": 99}}
    with pytest.raises(InputError, match="quarterly data, which cannot be made monthly"):
        series_of(mixed, frequency="M")


def test_a_quarterly_column_among_monthly_ones():
    text = "date,m,gdp\n" + "".join(
        f"2020-{month:02}-01,{month},{month if month % 3 == 1 else ''}\n" for month in range(1, 13)
    )
    assert "no monthly values: 'gdp'" in dataset_of(text).warnings[0]
    assert dataset_of(text, frequency="Q").frame.to_dict("list") == {"m": [2, 5, 8, 11], "gdp": [1, 4, 7, 10]}


def test_a_few_dates_take_the_frequency_asked_for():
    assert series_of(file("x", ["2025-03-31"]), frequency="Q") == {"x": {"2025Q1": 1}}
    assert series_of(file("x", ["2025-12-31", "2026-12-31"]), frequency="Q") == {"x": {"2025Q4": 1, "2026Q4": 2}}


def test_files_with_a_name_in_common():
    update = file("gdp", ["2020Q2", "2020Q3"], [2, 3], "update")
    assert series_of(GDP, update) == {"gdp": {"2020Q1": 1, "2020Q2": 2, "2020Q3": 3}}
    assert list(series_of(GDP, file("gdp", ["2020Q2"], [7], "other"))) == ["gdp (gdp)", "gdp (other)"]


def test_each_file_can_have_its_own_settings():
    dates = ["01/01/2020", "01/02/2020"]
    files = [file("a", dates), file("b", ["01/01/2020", "02/01/2020"])]
    found = series_of(*files, date_order="dmy", per_file={"b.csv": {"date_order": "mdy"}})
    assert found["a"] == found["b"] == {"2020-01": 1, "2020-02": 2}
    with pytest.raises(InputError, match=r"Did you mean 'b\.csv'"):
        series_of(*files, date_order="dmy", per_file={"b.cvs": {}})


def test_gaps_and_early_ends_are_named():
    dataset = dataset_of("period,a,b\n2020Q1,1,1\n2020Q4,2,2\n2021Q1,3,\n")
    assert list(map(str, dataset.frame.index)) == ["2020Q1", "2020Q2", "2020Q3", "2020Q4", "2021Q1"]
    assert "Gaps: 2020Q2:2020Q3 in 'a' and 'b'" in dataset.notes[1]
    assert "'b' in 2020Q4" in dataset.notes[2]


def test_derived_series_build_on_each_other():
    derived = [{"name": "gap", "column": "a", "minus": "b"}, {"name": "smooth", "column": "gap", "moving_average": 2}]
    found = series_of("year,a,b\n2020,5,1\n2021,8,2\n2022,9,\n", derived=derived)
    assert (found["gap"], found["smooth"]) == ({"2020": 4, "2021": 6}, {"2021": 5})


@pytest.mark.parametrize(
    ("recipe", "said"),
    [
        ({"name": "gdp", "column": "gdp", "moving_average": 2}, "already a series 'gdp'"),
        ({"name": "x", "column": "gdp", "minus": "GPD"}, "needs a series 'GPD'"),
        ({"name": "x", "column": "gdp", "moving_average": 3}, "would have no values"),
        ({"name": "x", "column": "gdp", "seasonally_adjusted": True}, "too short"),
        ({"name": "x", "column": "gdp"}, "exactly one of"),
    ],
)
def test_derived_series_that_cannot_be_made(recipe, said):
    with pytest.raises(InputError, match=said):
        dataset_of(GDP, derived=[recipe])
