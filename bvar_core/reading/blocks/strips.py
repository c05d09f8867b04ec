"""Strips of periods: stretches of one column that may date the numbers beside them."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from bvar_core.arrays import Bools, Ints
from bvar_core.reading.blocks.kinds import BLANK, DATELIKE, NUMBER, PERIOD, SEASON, TEXT, Side
from bvar_core.reading.cells.grid import Cell, text_of
from bvar_core.reading.cells.labels import ANNUAL, DAILY, MONTHLY, QUARTERLY, Stamp, read_label
from bvar_core.reading.cells.numbers import FLAGS
from bvar_core.reading.cells.timeline import Timeline, ordinal, settle
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.spec import Reading

_MANY_LINES = 3000
_LOOK = 4
"""How many rows are looked at for a title above a strip, or for the values that it starts with."""
_WIDEST_STUB = 40
_FEWEST_IRREGULAR = 4


@dataclass(frozen=True, eq=False)
class Strip:
    side: Side
    column: int
    rows: Ints
    header: int | None = None
    """The row of names that parts it from the strip above."""
    parted: bool = False
    """Whether there is such a row above or below it."""

    @property
    def start(self) -> int:
        return int(self.rows[0])

    @property
    def stop(self) -> int:
        return int(self.rows[-1]) + 1

    @cached_property
    def kind(self) -> int:
        return int(np.bincount(self.side.kinds[self.rows, self.column]).argmax())

    @cached_property
    def left(self) -> int:
        """Its first column, which for seasons is that of their years."""
        years = self.side.kinds[max(self.start - 1, 0) : self.stop, max(self.column - 1, 0) : self.column]
        return self.column - int(self.kind == SEASON and DATELIKE in years and NUMBER not in years)

    @cached_property
    def labels(self) -> list[Cell]:
        return [self.side.cell(row, self.column) for row in self.rows.tolist()]

    @cached_property
    def timeline(self) -> Timeline:
        return settle(self.labels, Reading())

    @cached_property
    def stamps(self) -> dict[int, Stamp]:
        known = self.timeline.stamps
        return {row: known[cell] for row, cell in zip(self.rows.tolist(), self.labels, strict=True) if cell in known}

    @cached_property
    def repeats(self) -> bool:
        return len(set(self.labels)) < 0.7 * len(self.labels)

    @cached_property
    def title(self) -> str:
        return self.title_of(self.column)

    def title_of(self, column: int) -> str:
        above = range(self.start - 1, max(self.start - _LOOK, -1), -1)
        # The nearest row with anything in it is the header, even if this cell of it is empty.
        row = next((row for row in above if self.side.kinds[row, column : self.column + 2].any()), None)
        return "" if row is None else text_of(self.side.cell(row, column))

    @cached_property
    def is_credible(self) -> bool:
        """Periods come in order. The dates on which series start, end or were released do not date anything."""
        if is_word(self.title, Words.OTHER_DATE):
            return False
        stamps = list(dict.fromkeys(self.stamps.values()))
        if self.kind == SEASON or len(stamps) < 2:
            return self.parted or (self.kind == SEASON and len(self.rows) > 1)
        steps = [later > earlier for earlier, later in pairwise(stamps) if later.months == earlier.months]
        in_order = max(sum(steps), len(steps) - sum(steps)) >= 0.7 * len(steps)
        return in_order and (len(stamps) >= _FEWEST_IRREGULAR or self.timeline.regularity >= 0.2)


def find_strips(side: Side) -> tuple[list[Strip], list[Strip]]:
    """Those that run down, and those that run across."""
    turned = side.turn()
    down, across = _holds(side), _holds(turned).T
    # Where a column of periods meets another table's row of them, the cell goes to the one that holds it firmer.
    return (
        _strips(side, (down > 0) & (down >= across)),
        _strips(turned, ((across > 0) & (across >= down)).T),
    )


def _holds(side: Side) -> NDArray[np.uint8]:
    """How firmly each cell is a period of its column: from 1, alone or in a pair, to 4, inside a longer run."""
    datelike = (side.kinds >= SEASON) & (side.kinds != NUMBER)
    columns, holds = datelike.sum(axis=0) > 1, np.zeros_like(side.kinds)
    if columns.sum() > _MANY_LINES:
        # These are the lines of a long table, which its own periods cross.
        columns &= ~datelike[datelike.sum(axis=1).argmax()]
    for column in np.flatnonzero(columns).tolist():
        rows = np.flatnonzero(_periods_in(side, column))
        follows = np.diff(rows) == 1
        is_first, is_last = ~np.r_[False, follows][: len(rows)], ~np.r_[follows, False][: len(rows)]
        runs = np.cumsum(is_first)
        holds[rows, column] = np.select([np.bincount(runs)[runs] < 3, is_last, is_first], [1, 2, 3], 4)
    # A year goes with its seasons.
    holds[:, :-1][(side.kinds[:, :-1] == DATELIKE) & (side.kinds[:, 1:] == SEASON) & (holds[:, 1:] > 2)] = 5
    return holds


def _strips(side: Side, periods: Bools) -> list[Strip]:
    """A number that is no period ends a strip. Text does not, as it may be a heading within the table."""
    strips = []
    for column in np.flatnonzero(periods.sum(axis=0) > 1).tolist():
        rows = np.flatnonzero(periods[:, column])
        numbers_above = np.cumsum(side.kinds[:, column] == NUMBER)[rows]
        for piece in np.split(rows, np.flatnonzero(np.diff(numbers_above)) + 1):
            strips += _parted(Strip(side, column, piece)) if len(piece) > 1 else []
    return strips


def _periods_in(side: Side, column: int) -> Bools:
    kinds = side.kinds[:, column]
    periods = kinds == PERIOD
    if (seasons := np.flatnonzero(kinds == SEASON)).size:
        nearby = side.kinds[max(seasons[0] - 1, 0) : seasons[-1] + 1, max(column - 1, 0) : column + 1]
        periods[seasons] = DATELIKE in nearby or PERIOD in nearby[:, -1]
    rows = np.flatnonzero(kinds == DATELIKE)
    if rows.size < 2:
        return periods
    plain = np.r_[False, kinds == NUMBER, False]
    for run in np.split(rows, np.flatnonzero(np.diff(np.cumsum(plain)[rows])) + 1):
        whole = not (plain[run[0]] or plain[run[-1] + 2]) and _counts_time(side, column, run)
        periods[run] = whole
        if not whole and run[-1] - run[0] >= len(run):
            for piece in np.split(run, np.flatnonzero(np.diff(run) > 1) + 1):
                periods[piece] = not (plain[piece[0]] or plain[piece[-1] + 2]) and _counts_time(side, column, piece)
    return periods


def _counts_time(side: Side, column: int, rows: Ints) -> bool:
    """Whether these numbers step as only periods do."""
    labels = [side.cell(row, column) for row in rows[:500].tolist()]
    if len(labels) < 2 or not all(read_label(label).forms for label in labels):
        return False
    timeline = settle(labels, Reading())
    if any(stamp.months != ANNUAL or timeline.form == "serial" for stamp in timeline.stamps.values()):
        return len(timeline.stamps) >= max(_FEWEST_IRREGULAR, 0.9 * len(set(labels))) and timeline.regularity >= 0.9
    steps = np.diff([timeline.stamps[label].year for label in labels if label in timeline.stamps])
    steps = steps[steps != 0]
    # A table of projections may skip to every fifth year.
    ahead = np.isin(steps, (1, 5, 10) if len(steps) > 1 else (1,)).sum()
    return steps.size > 0 and max(ahead, (steps == -1).sum()) >= 0.6 * steps.size


def _parted(strip: Strip) -> list[Strip]:
    """Cut wherever a new row of names stands between two periods."""
    headers = {
        at + 1: header
        for at in np.flatnonzero(np.diff(strip.rows) > 1).tolist()
        if (header := _header_before(strip, at + 1)) is not None
    }
    return [
        Strip(strip.side, strip.column, strip.rows[start:stop], headers.get(start), bool(headers))
        for start, stop in pairwise([0, *headers, len(strip.rows)])
    ]


def _header_before(strip: Strip, at: int) -> int | None:
    side, column, (above, below) = strip.side, strip.column, strip.rows[at - 1 : at + 1].tolist()
    beside = side.kinds[below : below + _LOOK, column + 1 : column + _WIDEST_STUB]
    numeric = np.flatnonzero((beside >= NUMBER).any(axis=0))
    if not numeric.size:
        return None
    first = int(numeric[0])
    values = [column + 1 + each for each in range(first, first + 1 + int(NUMBER in beside[:1, first + 1 : first + 2]))]
    gap = side.kinds[above + 1 : below, values]
    continues = _follows(strip.labels[at - 1], strip.labels[at])
    for row in (above + 1 + np.flatnonzero(((gap == TEXT) | (gap == SEASON)).all(axis=1)))[::-1].tolist():
        stub, names = text_of(side.cell(row, column)), {text_of(side.cell(row, each)) for each in values}
        if _are_names(stub, names, continues):
            return row
    # Names that are numbers, such as maturities, show only where the periods start again.
    numbers = np.asarray((gap >= NUMBER).all(axis=1))
    if numbers[-1] and not numbers.all() and strip.kind != SEASON and not continues:
        stub = text_of(side.cell(below - 1, column))
        if strip.labels[at] in strip.labels[:at] and not re.search(r"\d", stub) and not is_word(stub, Words.SUMMARY):
            return below - 1
    return None


def _are_names(stub: str, texts: set[str], continues: bool) -> bool:
    if is_word(stub, Words.PERIOD):
        return True
    if is_word(stub, Words.ABOUT) or is_word(stub, Words.FLAG) or all(is_word(text, Words.UNIT) for text in texts):
        return False
    # One text among periods that run on is a remark, such as 'break in series'.
    return not all(map(FLAGS.fullmatch, texts)) and not (continues and len(texts) == 1)


def _follows(earlier: Cell, later: Cell) -> bool:
    first, second = (next(iter(read_label(cell).forms.values()), None) for cell in (earlier, later))
    if not first or not second or first.months != second.months:
        return False
    distance = abs(ordinal(second, MONTHLY) - ordinal(first, MONTHLY))
    return first != second and distance <= (QUARTERLY if first.months == DAILY else first.months)


def is_blank(side: Side, rows: range, column: int) -> bool:
    """In these rows, and in the header above them."""
    return bool((side.kinds[max(rows.start - 1, 0) : rows.stop, column] == BLANK).all())
