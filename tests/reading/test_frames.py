"""A caller's table is read as the same cells in a file would be."""

import numpy as np
import pandas as pd
import pytest

import bvar_core as fl
from bvar_core.reading.frames import read_table
from bvar_core.spec import Reading
from tests.known import simulate_var
from tests.support import as_they_are, frame_of, small_run, small_spec

DERIVED = [{"name": "gap", "column": "y0", "minus": "y1"}, {"name": "smooth", "column": "gap", "moving_average": 2}]
MONTHLY = frame_of(1000 + 30 * simulate_var(125).round(2), "1990-02", "M").round(2)
FORMS = {
    "periods": lambda frame: frame,
    "newest first": lambda frame: frame[::-1],
    "dates": lambda frame: frame.to_timestamp(),
    "last days": lambda frame: frame.to_timestamp(how="end"),
    "a time zone": lambda frame: frame.to_timestamp().tz_localize("Asia/Tokyo"),
    "periods in a column": lambda frame: frame.reset_index(),
    "dates in a column": lambda frame: frame.to_timestamp().reset_index().set_axis(range(1900, 1900 + len(frame))),
    "text in the index": lambda frame: frame.set_axis(frame.index.strftime("%YM%m")),
    "thousands": lambda frame: frame.map("{:,.2f}".format),
    "decimal commas": lambda frame: frame.map(lambda value: f"{value:.2f}".replace(".", ",")),
    "nullable": lambda frame: frame.convert_dtypes(),
    "remarks": lambda frame: frame.assign(remark="final"),
    "long": lambda frame: frame.reset_index().melt("period"),
    "stacked": lambda frame: frame.stack().rename("value"),
    "across": lambda frame: frame.T,
}


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:The last period")
@pytest.mark.parametrize("options", [{}, {"frequency": "Q", "fold": {"y0": "last"}, "derived": DERIVED}])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_what_the_file_gives(form, options, tmp_path):
    MONTHLY.to_csv(tmp_path / "file.csv")
    want = fl.read(tmp_path / "file.csv", **options)
    found = read_table(FORMS[form](MONTHLY), Reading.parse(options), list(want)).frame
    pd.testing.assert_frame_equal(found[list(want)], want)
    again = read_table(want, Reading.parse(options), list(want))
    pd.testing.assert_frame_equal(again.frame, want)
    assert not again.warnings


@pytest.mark.filterwarnings("ignore:The last period")
@pytest.mark.parametrize("freq", ["B", "W-FRI", "QS", "YE"])
def test_dates_of_any_frequency(freq, tmp_path):
    frame = pd.DataFrame(
        {"x": np.arange(130.0) ** 0.5}, pd.date_range("1901-01-01", periods=130, freq=freq, name="date")
    )
    frame.to_csv(tmp_path / "file.csv")
    pd.testing.assert_frame_equal(read_table(frame.x, Reading()).frame, fl.read(tmp_path / "file.csv"))


def test_years_as_numbers_and_fiscal_quarters():
    years = pd.Series(np.arange(30.0) ** 0.5, range(1980, 2010))
    assert str(read_table(years, Reading(), ["x"]).frame.x.index[0]) == "1980"
    fiscal = years.set_axis(pd.period_range("2001Q1", periods=30, freq="Q-MAR"))
    assert str(read_table(fiscal, Reading(), ["x"]).frame.index[0]) == "2000Q2"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (pd.DataFrame({"x": [1.5, 2.5, 0.3]}), "no periods or dates"),
        (pd.DataFrame(), "empty"),
        ("data.csv", "DataFrame or a Series"),
        (pd.concat([MONTHLY, MONTHLY + 1]), "two values for 1990-02"),
        (MONTHLY[["y0", "y0"]], "twice"),
    ],
)
def test_refusals(table, words):
    with pytest.raises(fl.InputError, match=words):
        read_table(table, Reading())


def test_what_is_not_a_number_is_announced():
    frame = MONTHLY.astype(object)
    frame.iloc[0] = ["see note", -999]
    result = fl.run(small_spec("cvar", as_they_are(frame)), frame)
    assert result.summary["sample"][0] == "1990-03"
    assert all(any(word in warning for warning in result.warnings) for word in ("'see note' in 1990-02", "-999"))


def test_a_column_that_is_not_its_recipe_is_announced():
    assert "differs" in read_table(MONTHLY.assign(gap=1.0), Reading.parse({"derived": DERIVED}), ["gap"]).warnings[0]


def test_a_backtest_folds_and_derives():
    spec = small_spec("cvar", [{"column": "gap"}], data={"frequency": "Q", "derived": DERIVED}, forecast={"horizon": 1})
    record = fl.backtest(spec, MONTHLY.to_timestamp(), first="1999Q1", last="1999Q1")
    want = (MONTHLY.y0 - MONTHLY.y1)["1999-04":"1999-06"].mean()
    assert record.forecasts().outturn.tolist() == pytest.approx([want, want])


@pytest.mark.long
def test_a_scenario_may_have_dates():
    run = small_run()
    path = pd.Series([3.0, 4.0, 4.5], run.periods[:3], name="spread")
    want = fl.stress(run, path.to_frame()).to_dict()
    for form in (path, path.to_timestamp(), path.to_timestamp(how="end").reset_index(), path.astype(str)):
        assert fl.stress(run, form).to_dict() == want


@pytest.mark.long
@pytest.mark.parametrize(
    "name", ["two\nlines", "a\rb", " x  y ", "period", "year", "2020", "NA", 'a,"b"', "1.5", "e\u0301"]
)
def test_a_folder_repeats_its_run_whatever_a_column_is_called(name, tmp_path):
    frame = MONTHLY.rename(columns={"y0": name})
    result = fl.run(small_spec("cvar", as_they_are(frame)), frame)
    result.save(tmp_path)
    np.testing.assert_array_equal(fl.run(fl.load_spec(tmp_path / "spec.toml")).paths, result.paths)
    pd.testing.assert_frame_equal(fl.load_run(tmp_path).data, frame)


def test_a_loaded_run_keeps_its_own_posterior(tmp_path):
    first, second = (fl.run(small_spec("cvar", as_they_are(MONTHLY)), half) for half in (MONTHLY[:60], MONTHLY[60:]))
    first.save(tmp_path)
    loaded = fl.load_run(tmp_path)
    second.save(tmp_path)
    np.testing.assert_array_equal(loaded.paths, first.paths)
    pd.testing.assert_frame_equal(*(fl.responses(each, shock="y0", horizon=2) for each in (loaded, first)))
