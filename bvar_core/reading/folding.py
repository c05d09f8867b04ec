"""Folding a series to a lower frequency, with an eye on periods that it covers only in part."""

import math
from dataclasses import dataclass, field

import numpy as np

from bvar_core.arrays import Bools, Ints
from bvar_core.reading.cells.labels import DAILY
from bvar_core.reading.cells.timeline import period_name
from bvar_core.reading.series import Series
from bvar_core.spec.reading import Fold

# Days without a value that holidays and a weekend explain.
_LONGEST_BREAK = 5
_LEAST_SHARE_OF_DAYS = 0.6


@dataclass(frozen=True)
class Folded:
    series: Series
    incomplete: dict[str, str] = field(default_factory=dict)
    """For a 'first' or 'last' period that is incomplete, its name and where the data start or end."""
    patchy: list[str] = field(default_factory=list)
    """Periods in between that lack some of their values."""


def fold(series: Series, months: int, method: Fold, *, keep_incomplete: bool) -> Folded:
    if series.months == DAILY:
        in_months: Ints = series.ordinals.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    else:
        in_months = series.ordinals * np.int64(series.months)
    periods, starts, counts = np.unique(in_months // months, return_index=True, return_counts=True)
    parts = np.split(series.values, starts[1:])
    if method == "last":
        values = np.array([part[-1] for part in parts])
    else:
        with np.errstate(over="ignore"):
            values = np.array([_total(part, method) for part in parts])

    if series.months == DAILY:
        late_start, early_end = _ragged_days(series.ordinals, periods * months, months)
        short = counts < _LEAST_SHARE_OF_DAYS * np.median(counts)
    else:
        late_start, early_end = in_months[0] % months > 0, (in_months[-1] + series.months) % months > 0
        short = counts < months // series.months
    ends: Bools = np.zeros(len(periods), dtype=bool)
    incomplete = {}
    for end, at, side, ragged in (
        ("first", 0, "from", late_start and method != "last"),
        ("last", -1, "to", early_end),
    ):
        if ragged:
            ends[at] = True
            edge = period_name(int(series.ordinals[at]), series.months)
            incomplete[end] = f"{period_name(int(periods[at]), months)} has data only {side} {edge}"
    if method == "last" and series.months != DAILY:
        short = (in_months[starts + counts - 1] + series.months) % months > 0
    patchy = [period_name(int(period), months) for period in periods[short & ~ends]]
    # A sum of part of a period is not an estimate of the whole.
    dropped = ends | short if method == "sum" else ends & (not keep_incomplete)
    dropped |= ~np.isfinite(values)
    return Folded(Series(series.name, months, periods[~dropped], values[~dropped]), incomplete, patchy)


def held_daily(series: Series, until: int | None) -> Series:
    """Each value for every day up to the next, and the last up to `until`. Without that, only for its own day."""
    days = series.ordinals if until is None else np.arange(series.ordinals[0], until)
    values = series.values[np.searchsorted(series.ordinals, days, side="right") - 1]
    return Series(series.name, DAILY, days[~np.isnan(values)], values[~np.isnan(values)])


def _total(values: np.ndarray, method: Fold) -> float:
    count = len(values) if method == "mean" else 1
    try:
        return math.fsum(values) / count
    except OverflowError:
        return float((values / count).sum())


def _ragged_days(days: Ints, first_months: Ints, months: int) -> tuple[bool, bool]:
    """Whether days are missing at the start of the first period, and at the end of the last."""
    bounds = np.array([first_months[0], first_months[-1] + months]).astype("datetime64[M]").astype("datetime64[D]")
    first, last = days[[0, -1]].astype("datetime64[D]")
    step = int(np.median(np.diff(days))) if len(days) > 1 else 1
    late_start = (first - bounds[0]).astype(int) >= max(step, _LONGEST_BREAK)
    if step > _LONGEST_BREAK:
        return bool(late_start), bool(last + step < bounds[1])
    if not np.is_busday(days.astype("datetime64[D]")).all():
        return bool(first > bounds[0]), bool(last + 1 < bounds[1])
    # Many markets close on New Year's Eve.
    closed = [bounds[1] - 1] if (first_months[-1] + months) % 12 == 0 else []
    return bool(late_start), bool(np.busday_count(last + 1, bounds[1], holidays=closed) > 0)
