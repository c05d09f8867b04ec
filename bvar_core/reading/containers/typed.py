"""Tables whose columns have types, to cells: Stata and Parquet files, and a caller's DataFrame."""

import datetime
import io
import json
import math
import re
import warnings
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.errors import InputError
from bvar_core.reading.cells.grid import Cell, Grid, check_size, text_of
from bvar_core.reading.cells.labels import ANNUAL, DAILY, HALF_YEARLY, MONTHLY, QUARTERLY
from bvar_core.reading.cells.timeline import period_name
from bvar_core.reading.questions import Account, NoTable

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
_MONTHS = {"M": MONTHLY, "Y-DEC": ANNUAL} | {f"Q-{month}": QUARTERLY for month in ("MAR", "JUN", "SEP", "DEC")}
_STATA_ORIGIN = 1960
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def typed_grid(content: bytes, account: Account) -> Grid | None:
    """None for any other kind of file."""
    if not (stata := _STATA.match(content)) and not content.startswith(b"PAR1\x15"):
        return None
    kind = "Stata" if stata else "Parquet"
    try:
        columns = _stata(content, account) if stata else _parquet(content)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in Arrow's Rust does not derive from Exception.
        raise NoTable(f"The {kind} file is damaged or cut short. Save it again, or export it as CSV.") from None
    account.notes.append(f"A {kind} file.")
    return Grid(columns, ",")


def months_of(periods: pd.Index | pd.Period) -> int | None:
    """The length of its periods, which is 0 for days and weeks. None for anything but periods."""
    if not isinstance(periods, pd.PeriodIndex | pd.Period):
        return None
    if periods.freqstr not in _MONTHS and periods.freqstr[0] in "YQ":
        raise InputError(
            f"The periods ({periods.freqstr}) are not calendar years or quarters. Say which calendar periods they "
            "stand for, as in `data.set_axis(data.index.asfreq('Y'))`."
        )
    return _MONTHS.get(periods.freqstr, DAILY)


def in_calendar(periods: Any, months: int) -> Any:
    return periods.asfreq({MONTHLY: "M", QUARTERLY: "Q", ANNUAL: "Y"}[months])


def cell_of(value: object) -> Cell:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, pd.Period):
        months = months_of(value)
        return str(in_calendar(value, months)) if months else cell_of(value.end_time)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return float(value) if isinstance(value, Real | Decimal) else str(value).strip()


def _cells(values: Iterable[Any], *, single: bool = False) -> list[Cell]:
    """In single precision, 1.1 would come out as 1.100000023."""
    if single:
        values = (value if value is None else float(str(np.float32(value))) for value in values)
    # Long form repeats its texts and dates, so each is converted and kept once.
    known: dict[Any, Cell] = {}
    return [
        value
        if type(value) is float and math.isfinite(value)
        else known[value]
        if value in known
        else known.setdefault(value, cell_of(value))
        for value in values
    ]


def _stata(content: bytes, account: Account) -> list[list[Cell]]:
    def read(**options: bool) -> pd.DataFrame:
        with warnings.catch_warnings(action="ignore"):
            return pd.read_stata(io.BytesIO(content), **options)

    with pd.read_stata(io.BytesIO(content), iterator=True) as file:
        account.labels = {name: text_of(label) for name, label in file.variable_labels().items() if label.strip()}
    stored = read(convert_dates=False, convert_categoricals=False)
    check_size(len(stored), stored.size)
    try:
        table = read()
    except ValueError:
        # Two codes share a label.
        table = read(convert_categoricals=False)
    return [[name, *_stata_column(table[name], stored[name])] for name in table]


def _stata_column(column: pd.Series, stored: pd.Series) -> list[Cell]:
    """pandas turns %tq and its like into dates. The stored count since 1960 shows which period a date stands for."""
    if pd.api.types.is_datetime64_any_dtype(column):
        since, there = (column.dt.year - _STATA_ORIGIN) * 12 + column.dt.month - 1, column.notna()
        for months, first in ((MONTHLY, 0), (QUARTERLY, 0), (HALF_YEARLY, 0), (ANNUAL, _STATA_ORIGIN)):
            if (since // months + first == stored)[there].all():
                names = {at: period_name(int(at - 120) // months, months) for at in since[there].unique()}
                return [names.get(at, "") for at in since]
    # Labels on a few values of a series, such as 0 for 'no change', do not make it text.
    if isinstance(column.dtype, pd.CategoricalDtype) and not all(isinstance(each, str) for each in column.dropna()):
        column = stored
    return _cells(column, single=column.dtype == np.float32)


def _parquet(content: bytes) -> list[list[Cell]]:
    from arro3.core import DataType
    from arro3.io import read_parquet

    batches = read_parquet(content)
    described = json.loads(batches.schema.metadata.get(b"pandas", b"{}"))
    fields = [
        field for field in map(batches.schema.field, range(len(batches.schema))) if not DataType.is_nested(field.type)
    ]
    columns: dict[str, list[Cell]] = {field.name: [] for field in fields}
    count = 0
    for batch in batches:
        count += batch.num_rows
        check_size(count, count * len(fields))
        for field in fields:
            values: list[Any] = list(batch.column(field.name).to_pylist())
            if frequency := _period_frequency(field, described):
                values = [value if value is None else pd.Period(ordinal=value, freq=frequency) for value in values]
            columns[field.name] += _cells(values, single=DataType.is_float32(field.type))
    # pandas stores its index after the columns, and a range of years only as a description.
    index = []
    for level in described.get("index_columns", ()):
        if isinstance(level, str) and level in columns:
            name, cells = "" if _UNNAMED_INDEX.fullmatch(level) else level, columns.pop(level)
            # What is left of row numbers after a filter.
            numbers_rows = not name and all(isinstance(cell, float) for cell in cells)
            index += [] if numbers_rows and not all(1800 <= float(cell) <= 2200 for cell in cells) else [[name, *cells]]
        elif isinstance(level, dict) and level["start"] > 1000:
            index.append([level["name"] or "", *(float(level["start"] + level["step"] * at) for at in range(count))])
    return [*index, *([name, *cells] for name, cells in columns.items())]


def _period_frequency(field: Any, described: dict[str, Any]) -> str | None:
    """pandas stores periods as counts, with their frequency among the file's metadata."""
    for column in described.get("columns", ()):
        if column.get("field_name") == field.name and (found := re.fullmatch(r"period\[(.+)\]", column["numpy_type"])):
            # Before pandas 2.2, years were A.
            return re.sub("^A", "Y", found[1])
    return None
