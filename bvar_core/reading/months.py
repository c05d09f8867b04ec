"""The months behind quarterly series. They travel in the quarterly table, as three more columns beside each series."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.reading.cells.labels import DAILY, MONTHLY
from bvar_core.reading.cells.timeline import period_index
from bvar_core.reading.folding import fold
from bvar_core.reading.series import Series
from bvar_core.spec.reading import Derived, Fold

FOLD_WEIGHTS: dict[Fold, Floats] = {"mean": np.full(3, 1 / 3), "sum": np.ones(3), "last": np.array([0.0, 0.0, 1.0])}
_MONTH_COLUMN = re.compile(r" \[month [123]\]\Z")
# The last days hardly move a month's mean, and a file is seldom downloaded just after them.
_DAYS_TO_SPARE = 4
# Two tables of one series differ by their rounding.
_AGREEMENT, _QUARTERS_COMPARED = 1e-3, 4


def month_columns(column: str) -> list[str]:
    return [f"{column} [month {month}]" for month in (1, 2, 3)]


def has_months(frame: pd.DataFrame, column: str) -> bool:
    return all(name in frame for name in month_columns(column))


def and_their_months(frame: pd.DataFrame, columns: Iterable[str]) -> list[str]:
    """The columns, and then the month columns that the table has for them."""
    columns = list(columns)
    months = [name for column in columns if has_months(frame, column) for name in month_columns(column)]
    return list(dict.fromkeys([*columns, *months]))


def without_months(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[[name for name in frame if not _MONTH_COLUMN.search(name)]]


def month_values(frame: pd.DataFrame, column: str) -> Floats:
    """quarter × month."""
    return np.column_stack([frame[name].to_numpy(dtype=float) for name in month_columns(column)])


def months_of(frame: pd.DataFrame, column: str) -> pd.Series:
    """Over every month of the table's quarters."""
    values = month_values(frame, column).ravel()
    return pd.Series(values, pd.period_range(frame.index[0].asfreq("M", "start"), periods=len(values)), name=column)


def latest_period(frame: pd.DataFrame) -> pd.Period:
    """The last with a figure: a month, where a quarter has only its months so far."""
    last = frame.last_valid_index()
    row = frame.loc[last].dropna()
    if not all(map(_MONTH_COLUMN.search, row.index)):
        return last
    return last.asfreq("M", "start") + max(int(name[-2]) for name in row.index) - 1


def with_months(quarterly: pd.DataFrame, monthly: pd.DataFrame) -> pd.DataFrame:
    """The quarterly table with these months beside it, and with rows up to the last of them."""
    if (latest := monthly.last_valid_index()) is None:
        return quarterly
    index = pd.period_range(quarterly.index[0], max(quarterly.index[-1], latest.asfreq("Q")), name="period")
    months = monthly.reindex(pd.period_range(index[0].asfreq("M", "start"), periods=3 * len(index)))
    values = months.to_numpy(dtype=float).reshape(len(index), 3, -1).transpose(0, 2, 1).reshape(len(index), -1)
    beside = pd.DataFrame(values, index, [name for column in monthly for name in month_columns(column)])
    own = [name for name in dict.fromkeys([*quarterly, *monthly]) if name not in beside]
    return pd.concat([quarterly.reindex(index=index, columns=own), beside], axis=1)


def known_at(frame: pd.DataFrame, month: pd.Period) -> pd.DataFrame:
    """A quarterly table with nothing after this month. A quarter that has not ended keeps only its months so far."""
    quarter, out = month.asfreq("Q"), (month.month - 1) % 3 + 1
    known = frame.loc[:quarter].copy()
    if out < 3 and quarter in known.index:
        so_far = tuple(f" [month {each}]" for each in range(1, out + 1))
        known.loc[quarter, [name for name in known if not name.endswith(so_far)]] = np.nan
    return known


def monthly_table(series: Iterable[Series], folds: Mapping[str, Fold], notes: list[str]) -> pd.DataFrame:
    """Monthly series as they are, and weekly and daily ones through their whole months."""
    columns = {}
    for each in series:
        months = _in_months(each, folds[each.name], notes) if each.months == DAILY else each
        columns[each.name] = pd.Series(months.values, months.ordinals)
    table = pd.DataFrame(columns).sort_index()
    return table.set_axis(period_index(table.index.tolist(), MONTHLY))


def _in_months(days: Series, method: Fold, notes: list[str]) -> Series:
    months, last = fold(days, MONTHLY, method, keep_incomplete=False).series, days.ordinals[-1].astype("datetime64[D]")
    month = last.astype("datetime64[M]")
    number, missing = month.astype(np.int64), ((month + 1).astype("datetime64[D]") - last).astype(int) - 1
    # A quarter's third month would settle it, so that one has to be whole.
    if method != "mean" or missing > _DAYS_TO_SPARE or number % 3 == 2 or months.ordinals[-1:].tolist() != [number - 1]:
        return months
    notes.append(f"'{days.name}' has data to {last}, and their mean is taken for the month's.")
    mean = fold(days, MONTHLY, method, keep_incomplete=True).series.values[-1]
    return replace(months, ordinals=np.append(months.ordinals, number), values=np.append(months.values, mean))


def derived_months(frame: pd.DataFrame, recipe: Derived) -> dict[str, pd.Series]:
    """A difference has months of its own. A seasonally adjusted series has its source's, and a moving average none."""
    if recipe.moving_average or not all(has_months(frame, name) for name in (recipe.column, recipe.minus) if name):
        return {}
    names = zip(*map(month_columns, (recipe.name, recipe.column, recipe.minus or "")), strict=True)
    return {name: frame[own] - frame[other] if recipe.minus else frame[own] for name, own, other in names}


def with_twins_joined(frame: pd.DataFrame, wanted: Collection[str]) -> pd.DataFrame:
    """A series that one file has by quarter and another by month is named after each. Its plain name means both."""
    for column in (column for column in wanted if column not in frame):
        twins = [name for name in without_months(frame) if name.startswith(f"{column} (") and name.endswith(")")]
        if [has_months(frame, name) for name in twins] in ([True, False], [False, True]):
            quarterly, monthly = sorted(twins, key=lambda name: has_months(frame, name))
            sources = [quarterly, *month_columns(monthly)]
            joined = frame[sources].set_axis([column, *month_columns(column)], axis=1)
            frame = pd.concat([frame, completed(joined, column)], axis=1)
    return frame


def completed(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """A series given both ways gains the later quarters that its months complete, if the two agree before them."""
    given = frame[column].dropna().iloc[-_QUARTERS_COMPARED:]
    for weights in FOLD_WEIGHTS.values() if len(given) else ():
        folded = pd.Series(month_values(frame, column) @ weights, frame.index)
        if np.allclose(folded[given.index], given, rtol=_AGREEMENT, atol=0):
            return frame.assign(**{column: frame[column].fillna(folded.loc[given.index[-1] :])})
    return frame
