"""The months that a quarterly table keeps beside its series."""

import numpy as np
import pandas as pd
import pytest

import bvar_core as fl
from bvar_core.reading.months import known_at, months_of, with_twins_joined
from tests.months import economy


def read(folder, **tables):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index_label="date")
    return fl.read(*(folder / f"{name}.csv" for name in tables), months=True)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("step", "end", "last"),
    [
        ("B", "2019-02-15", "2019-01"),
        ("B", "2019-02-26", "2019-02"),
        ("B", "2019-03-27", "2019-02"),
        ("W-FRI", "2019-02-08", "2019-01"),
    ],
)
def test_days_and_weeks_join_through_their_whole_months(tmp_path, step, end, last):
    days = pd.date_range("2015-01-01", end, freq=step)
    table = pd.DataFrame({"spread": np.random.default_rng(0).random(len(days))}, days)
    frame = read(tmp_path, days=table)
    months = months_of(frame, "spread").dropna()
    assert str(months.index[-1]) == last and np.isnan(frame["spread"]["2019Q1"])
    assert np.allclose(months, table["spread"].groupby(days.to_period("M")).mean()[months.index])
    assert any("taken for the month's" in each for each in frame.attrs["warnings"]) == (end == "2019-02-26")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_series_given_by_quarter_and_by_month_goes_by_its_plain_name(tmp_path):
    months = economy("2019-04")[["prices"]]
    quarters = months.groupby(months.index.asfreq("Q")).mean()
    frame = with_twins_joined(read(tmp_path, quarters=quarters.loc[:"2018Q4"].round(2), months=months), ["prices"])
    assert frame["prices"]["2018Q4"] == round(quarters["prices"]["2018Q4"], 2)
    assert frame["prices"]["2019Q1"] == pytest.approx(quarters["prices"]["2019Q1"])
    assert np.allclose(months_of(frame, "prices").dropna(), months["prices"])


@pytest.mark.parametrize("month", ["2018-10", "2018-11", "2018-12"])
def test_the_table_as_known_at_a_month_is_the_one_that_was_read_then(tmp_path, month):
    later, then = read(tmp_path, data=economy("2019-05")), read(tmp_path, data=economy(month))
    pd.testing.assert_frame_equal(known_at(later, pd.Period(month)), then)
