"""Stata and Parquet files. The numbers are made up."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from arro3.core import Array, DataType, Table
from arro3.io import write_parquet

from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.datasets import add_dataset
from tests.reading.support import dataset_of, series_of

VALUES = [1.1, 2.2, 3.3]


def stata(frame, **options):
    frame.to_stata(buffer := io.BytesIO(), write_index=False, **options)
    return Source("data.dta", buffer.getvalue())


def parquet(columns, /, **described):
    """`described` is what pandas says of the table in the file's metadata."""
    arrays = {
        name: Array(values, getattr(DataType, kind)()) if kind else values for name, (values, kind) in columns.items()
    }
    table = Table.from_pydict(arrays, metadata={"pandas": json.dumps(described)} if described else None)
    write_parquet(table, buffer := io.BytesIO(), compression="snappy")
    return Source("data.parquet", buffer.getvalue())


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize(
    ("unit", "dates", "periods"),
    [
        ("tq", "1959-10 1960-10 1961-10", "1959Q4 1960Q4 1961Q4"),
        ("tm", "1999-12 2000-01 2000-02", "1999-12 2000-01 2000-02"),
        ("ty", "2019 2020 2021", "2019 2020 2021"),
        ("td", "2020-03-31 2020-06-30 2020-09-30", "2020Q1 2020Q2 2020Q3"),
        ("tc", "2020-01-01 2020-02-01 2020-03-01", "2020-01 2020-02 2020-03"),
    ],
)
def test_statas_dates_keep_their_own_frequency(version, unit, dates, periods):
    frame = pd.DataFrame({"gdp": np.float32(VALUES), "t": pd.to_datetime(dates.split())})
    found = series_of(stata(frame, convert_dates={"t": unit}, version=version))
    assert found == {"gdp": dict(zip(periods.split(), VALUES, strict=True))}


def test_statas_labels(tmp_path):
    frame = pd.DataFrame({"id": [1, 1, 2, 2], "year": [2019, 2020] * 2, "move": [0, 5, 7, np.nan]})
    panel = stata(frame, value_labels={"id": {1: "North", 2: "South"}, "move": {0: "none"}})
    assert series_of(panel) == {"North": {"2019": 0, "2020": 5}, "South": {"2019": 7}}
    labelled = stata(frame[["year", "move"]][:2], variable_labels={"move": "Change in the rate"})
    assert add_dataset(Workspace(tmp_path), [labelled]).variable("move").title == "Change in the rate"


@pytest.mark.parametrize(
    ("frequency", "start"), [("Q-DEC", "1969Q4"), ("M", "2020-11"), ("Y-DEC", "2019"), ("A-DEC", "2019")]
)
def test_parquet_with_a_period_index(frequency, start):
    periods, name = pd.period_range(start, periods=3, freq=frequency.replace("A", "Y")), "__index_level_0__"
    file = parquet(
        {"gdp": (VALUES, "float32"), name: (periods.asi8.tolist(), "int64")},
        index_columns=[name],
        columns=[{"field_name": name, "numpy_type": f"period[{frequency}]"}],
    )
    assert series_of(file) == {"gdp": dict(zip(map(str, periods), VALUES, strict=True))}


def test_parquet_with_dates_or_a_range_of_years():
    days = Array.from_numpy(np.array(["2020-01-01", "2020-04-01", "2020-07-01"], dtype="datetime64[ns]"))
    dated = parquet({"gdp": ([1.1, None, 3.3], "float64"), "date": (days, None)}, index_columns=["date"])
    assert series_of(dated) == {"gdp": {"2020Q1": 1.1, "2020Q3": 3.3}}
    years = {"kind": "range", "name": None, "start": 2019, "stop": 2022, "step": 1}
    assert series_of(parquet({"gdp": (VALUES, "float64")}, index_columns=[years]))["gdp"]["2021"] == 3.3


def test_parquet_in_long_form_after_a_filter():
    columns = {
        "name": (["a", "a", "b", "b"], "string"),
        "period": (["2020Q1", "2020Q2"] * 2, "string"),
        "level": ([1, 2, 3, 4], "int64"),
        "__index_level_0__": ([3, 8, 9, 20], "int64"),
    }
    found = series_of(parquet(columns, index_columns=["__index_level_0__"]))
    assert found == {"a": {"2020Q1": 1, "2020Q2": 2}, "b": {"2020Q1": 3, "2020Q2": 4}}


def test_files_cut_short():
    files = stata(pd.DataFrame({"year": [2019, 2020], "a": [1, 2]}), version=118), parquet({"a": (VALUES, "float64")})
    for file, kind in zip(files, ("Stata", "Parquet"), strict=True):
        with pytest.raises(InputError, match=f"The {kind} file is damaged or cut short"):
            dataset_of(file.content[:200])
