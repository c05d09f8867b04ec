"""A series in all its vintages, and which of them a forecaster had at hand."""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.reading.cells.labels import DAILY
from bvar_core.reading.cells.timeline import period_name
from bvar_core.reading.layouts.headers import JOINER
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.series import Series

_ARRAYS = ("ordinals", "dates", "values")


@dataclass(frozen=True, eq=False)
class SeriesVintages:
    """Days, months and periods are counted from 1970, as pandas counts them."""

    parts: tuple[str, ...]
    """Of its name: what the rows call it, then its column's heading."""
    months: int
    """The length of its periods; 0 for days."""
    ordinals: Ints
    """Its periods, ascending."""
    step: int
    """The months that a vintage's label stands for, such as 3 for 1995Q1; 0 if vintages are dated by the day."""
    dates: Ints
    """The day of each vintage, ascending. A label for a longer span stands for its middle."""
    values: Floats
    """vintage × period."""

    @property
    def name(self) -> str:
        return JOINER.join(self.parts)

    @property
    def first_days(self) -> Ints:
        return first_day(self.ordinals * self.months) if self.months else self.ordinals

    @property
    def last_days(self) -> Ints:
        return first_day((self.ordinals + 1) * self.months) - 1 if self.months else self.ordinals

    @property
    def newest_periods(self) -> Ints:
        """For each vintage, the place of the last period that it has."""
        return self.values.shape[1] - 1 - np.isnan(self.values[:, ::-1]).argmin(axis=1)

    def label(self, row: int) -> str:
        day = self.dates[[row]]
        return period_name(int((month_of(day) // self.step if self.step else day)[0]), self.step)

    def at(self, row: int, until: pd.Period | None = None) -> Series:
        """One vintage, without the periods that end after `until`."""
        kept = ~np.isnan(self.values[row])
        if until is not None:
            kept &= self.last_days <= _days_of(until)[1]
        return Series(self.name, self.months, self.ordinals[kept], self.values[row, kept])

    def with_values(self, values: Floats) -> Self:
        """Less the vintages and periods that are then empty."""
        rows, columns = (~np.isnan(values).all(axis=axis) for axis in (1, 0))
        return replace(self, ordinals=self.ordinals[columns], dates=self.dates[rows], values=values[rows][:, columns])

    def rows_within(self, period: pd.Period) -> range:
        first, last = _days_of(period)
        return range(*np.searchsorted(self.dates, [first, last + 1]))

    def row_at(self, origin: pd.Period, months_known: int | None = None, *, strictly: bool = True) -> int:
        """The vintage at hand in the period after the origin, or -1 if there was none yet.

        It is the newest by the middle of that period, or of its month after those known. If no month is asked for, or
        a vintage's label cannot tell its month, that period's first vintage is waited for.
        """
        length, within = 12 // periods_per_year(origin), self.rows_within(origin + 1)
        month = (origin.ordinal + 1) * length + (length // 2 if months_known is None else months_known)
        row = int(np.searchsorted(self.dates, middle_day(np.array([month]), 1)[0], side="right")) - 1
        waits = months_known is None or self.step >= length or not strictly
        return max(row, within[0]) if within and waits else row


Vintages = Mapping[str, SeriesVintages]
"""By name."""


def first_day(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def month_of(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def middle_day(numbers: Ints, months: int) -> Ints:
    """Of periods so many months long: the 15th of their middle month."""
    return numbers if months == DAILY else first_day(numbers * months + months // 2) + 14


def _days_of(period: pd.Period) -> tuple[int, int]:
    return period.asfreq("D", "start").ordinal, period.asfreq("D", "end").ordinal


def packed(vintages: Vintages) -> bytes:
    about = json.dumps([[each.parts, each.months, each.step] for each in vintages.values()])
    arrays = {f"{key}{at}": getattr(each, key) for at, each in enumerate(vintages.values()) for key in _ARRAYS}
    np.savez_compressed(content := io.BytesIO(), about=about, **arrays)
    return content.getvalue()


def unpacked(content: bytes) -> Vintages:
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        found = [
            SeriesVintages(tuple(parts), months, step=step, **{key: stored[f"{key}{at}"] for key in _ARRAYS})
            for at, (parts, months, step) in enumerate(json.loads(str(stored["about"])))
        ]
    return {each.name: each for each in found}
