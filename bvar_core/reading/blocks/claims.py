"""Which numbers a strip of periods dates: those to its right, as far as the next table."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bvar_core.reading.blocks.kinds import DATELIKE, PERIOD, SEASON, TEXT
from bvar_core.reading.blocks.strips import Strip, is_blank
from bvar_core.reading.cells.labels import ANNUAL, DAILY, MONTHLY, QUARTERLY
from bvar_core.reading.cells.timeline import ordinal, spacing
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.layouts.axes import names_periods

_WIDEST_STUB = 6
_FEWEST_YEARS = 3


@dataclass(frozen=True)
class Claim:
    strip: Strip
    rows: range
    columns: range
    """From the periods to the last value."""
    count: int
    """Of its numbers."""
    cut_short: bool
    """Whether other numbers or periods lie beyond it."""


def claim_of(strip: Strip, parallel: list[Strip], crossing: list[Strip]) -> Claim | None:
    """`parallel` goes from left to right. Of a crossing strip, `column` is a row here, and `rows` are columns."""
    side, rows = strip.side, range(strip.start, strip.stop)
    numeric = strip.column + 1 + np.flatnonzero(side.numbers[rows.start : rows.stop, strip.column + 1 :].any(axis=0))
    if not numeric.size:
        return None
    first, limit = int(numeric[0]), side.kinds.shape[1]
    for other in parallel:
        if other.left > first and other.start < rows.stop and other.stop > rows.start and _leads(other, strip):
            limit = other.left
            break
    limit = min([limit, *_other_tables(strip, numeric[numeric < limit].tolist(), crossing)])
    stop = int(numeric[numeric < limit][-1]) + 1
    values = range(first, stop)
    # Long form may name its series after their values.
    while stop < limit and 2 * (side.kinds[rows.start : rows.stop, stop] == TEXT).sum() > max(len(rows), 2):
        stop += 1
    rows = range(rows.start, _end_of_numbers(strip, values, parallel, crossing))
    count = int(side.numbers[rows.start : rows.stop, first:stop].sum())
    cut_short = numeric[-1] >= limit or any(other.left > stop and _stands_apart(other, strip) for other in parallel)
    return Claim(strip, rows, range(strip.left, stop), count, bool(cut_short))


def _stands_apart(other: Strip, strip: Strip) -> bool:
    """As the periods of a table do that has not been filled in yet."""
    rows = range(other.start, other.stop)
    is_beside = other.start < strip.stop and other.stop > strip.start and is_blank(strip.side, rows, other.left - 1)
    return is_beside and other.is_credible and not strip.repeats and not _in_step(other, strip)


def _end_of_numbers(strip: Strip, values: range, parallel: list[Strip], crossing: list[Strip]) -> int:
    """Totals, the quarters of a year that is written once, and mistyped periods follow the last period."""
    side = strip.side
    ends = [other.left for other in crossing if other.start < values.stop and other.stop > values.start]
    ends += [other.header or other.start for other in parallel if strip.column <= other.column < values.stop]
    limit = min([end for end in ends if end >= strip.stop], default=len(side.kinds))
    below = slice(strip.stop, limit), slice(values.start, values.stop)
    numbers, texts = side.numbers[below].sum(axis=1), (side.kinds[below] == TEXT).sum(axis=1)
    return strip.stop + int(np.append(numbers > texts, False).argmin())


def _other_tables(strip: Strip, numeric: list[int], crossing: list[Strip]) -> list[int]:
    """The columns where a table starts whose periods run the other way, or which has none."""
    side, rows = strip.side, range(strip.start, strip.stop)
    texts = side.kinds[rows.start : rows.stop] == TEXT
    starts = []
    # Dates that each head several rows of a table across, as those of reports do, start no table of their own.
    is_sparse = side.numbers[rows.start : rows.stop, numeric[0]].mean() < 0.5
    names_rows = is_sparse or (strip.repeats and strip.kind == PERIOD)
    for other in crossing:
        if other.start > numeric[0] and other.column < rows.stop and other.is_credible:
            near = range(max(other.start - _WIDEST_STUB, numeric[0] + 1), other.start)
            stubs = [column for column in near if texts[max(other.column + 1 - rows.start, 0) :, column].any()]
            stubs = [column for column in stubs if column not in numeric]
            start = stubs[0] if stubs else other.start if other.column in rows else None
            if start and (side.across or not names_rows or is_blank(side, rows, start - 1)):
                starts.append(start)
    for before, after in pairwise(numeric):
        if after - before > 2 and is_blank(side, rows, before + 1):
            # A small table of its own, such as one of means, has a name beside each of its numbers.
            named, filled = texts[:, after - 1], side.numbers[rows.start : rows.stop, after]
            names = {side.cell(rows.start + at, after - 1) for at in np.flatnonzero(filled).tolist()}
            if named[filled].all() and len(names) == filled.sum() and (len(names) > 2 or not filled.all()):
                starts.append(before + 1)
    return starts


def _leads(other: Strip, strip: Strip) -> bool:
    """Whether `other` has numbers of its own, or is only another column of the table that `strip` dates."""
    side = strip.side
    if not side.numbers[other.start : other.stop, other.column + 1 :].any() or not other.is_credible:
        return False
    is_named = bool(other.title) and not names_periods(other.title) and not is_word(other.title, Words.FREQUENCY)
    if is_blank(side, range(max(other.start, strip.start), min(other.stop, strip.stop)), other.left - 1):
        return other.kind != DATELIKE or not is_named or _is_plainly_time(other)
    same_title, has_seasons = other.title == strip.title, _has_seasons(other)
    if (other.repeats and not has_seasons) or (strip.repeats and strip.kind == PERIOD):
        return same_title and bool(other.title)
    if same_title or other.labels == strip.labels:
        return True
    if is_named and other.kind == DATELIKE and not _is_plainly_time(other):
        return False
    if is_named and not side.across and (_dates_the_release(other, strip) or _is_fiscal_year(other, strip)):
        return False
    return side.across or not _in_step(other, strip)


def _is_plainly_time(numbers: Strip) -> bool:
    """A series may pass through a few numbers that look like years. A row of them between series is a header."""
    return numbers.timeline.form != "serial" and (numbers.side.across or len(numbers.rows) >= _FEWEST_YEARS)


def _is_fiscal_year(other: Strip, strip: Strip) -> bool:
    if other.kind != DATELIKE or other.stamps.keys() != strip.stamps.keys():
        return False
    return {stamp.year - strip.stamps[row].year for row, stamp in other.stamps.items()} in ({-1}, {1})


def _has_seasons(years: Strip) -> bool:
    side, beside = years.side, years.column + 1
    title = years.title_of(beside)
    named = is_word(title, Words.QUARTER) or is_word(title, Words.MONTH)
    return years.kind == SEASON or (years.kind == DATELIKE and (named or SEASON in side.kinds[years.rows, beside]))


def _in_step(other: Strip, strip: Strip) -> bool:
    """Whether both name the same periods, as a date does beside its year."""
    shared = [(stamp, other.stamps[row]) for row, stamp in strip.stamps.items() if row in other.stamps]
    if not shared or len(shared) < min(len(strip.stamps), len(other.stamps)):
        return False
    # Years that stand once each beside as many months are a table of their own.
    coarser = max(strip, other, key=lambda each: next(iter(each.stamps.values())).months)
    return (len(shared) > 1 or coarser.repeats) and all(
        ordinal(one, months := max(one.months, two.months)) == ordinal(two, months) for one, two in shared
    )


def _dates_the_release(other: Strip, strip: Strip) -> bool:
    """Dates that follow each period closely, and are written unlike the periods."""
    if not other.stamps or not other.stamps.keys() <= strip.stamps.keys():
        return False
    own = set(strip.stamps.values())
    if any(stamp.months != DAILY for stamp in other.stamps.values()) or spacing(own) == DAILY:
        return False
    lags = [ordinal(stamp, MONTHLY) - ordinal(strip.stamps[row], MONTHLY) for row, stamp in other.stamps.items()]
    unlike = other.timeline.regularity < 0.6 or any(stamp.months != DAILY for stamp in own)
    return unlike and min(lags) >= 0 and max(lags) <= 2 * ANNUAL and max(lags) - min(lags) <= QUARTERLY
