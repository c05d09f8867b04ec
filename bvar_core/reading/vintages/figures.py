"""From figures that each have two dates to a table of vintages by periods."""

import calendar
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bvar_core import limits
from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.errors import InputError
from bvar_core.reading.cells.grid import Cell
from bvar_core.reading.cells.labels import DAILY, MONTHLY, QUARTERLY, Stamp
from bvar_core.reading.cells.timeline import ordinal, period_name, settle, spacing
from bvar_core.reading.layouts.headers import JOINER
from bvar_core.reading.questions import shown
from bvar_core.reading.vintages.series import SeriesVintages, middle_day
from bvar_core.spec import Reading


@dataclass(frozen=True)
class Dates:
    """A date for each of many figures, few of them distinct."""

    stamps: Sequence[Stamp]
    places: Ints
    """Each figure's place among the stamps; -1 if it has none."""

    @classmethod
    def of_cells(cls, cells: Sequence[Cell], reading: Reading) -> Self:
        timeline = settle(cells, reading)
        if timeline.question:
            raise timeline.question
        places = {cell: at for at, cell in enumerate(timeline.stamps)}
        return cls(list(timeline.stamps.values()), np.array([places.get(cell, -1) for cell in cells], dtype=np.int64))

    def __getitem__(self, chosen: Ints | Bools) -> Self:
        return replace(self, places=self.places[chosen])

    @property
    def used(self) -> list[Stamp]:
        return [self.stamps[at] for at in np.unique(self.places)]

    def each(self, number: Callable[[Stamp], int]) -> Ints:
        return np.array([number(stamp) for stamp in self.stamps], dtype=np.int64)[self.places]

    @property
    def days(self) -> Ints:
        """The first of each."""
        return self.each(lambda stamp: ordinal(stamp, DAILY))


@dataclass(frozen=True)
class Figures:
    """Those of one series. None is missing."""

    parts: tuple[str, ...]
    issued: Dates
    periods: Dates
    values: Floats
    valid_to: Ints | None = None
    """The last day on which each stood, where the table says so."""

    def swapped(self) -> Self:
        return replace(self, issued=self.periods, periods=self.issued)


@dataclass(frozen=True)
class Found:
    """What one grid holds."""

    figures: list[Figures]
    oriented: bool
    """Whether the headings say which of the two dates is the period."""
    named: bool
    """Whether they also say that the other is a vintage."""
    from_origins: bool = False
    """Whether they say that it is a forecast's last period of data, and not when it was made."""

    def tabulated(self, *, forecasts: bool) -> list[SeriesVintages]:
        """Unless the headings tell, forecasts are about the later of the two dates, and data about the earlier."""
        lead = sum(float(np.sign(each.periods.days - each.issued.days).sum()) for each in self.figures)
        swap = not self.oriented and (lead < 0 if forecasts else lead > 0)
        every = [each.swapped() if swap else each for each in self.figures]
        step = _step({stamp for each in every for stamp in each.issued.used})
        return [_tabulated(each, step) for each in every]


def _step(stamps: set[Stamp]) -> int:
    """Days that are all the first or all the last of a month stand for months, or for quarters."""
    if written := min(stamp.months for stamp in stamps):
        return written
    starts = all(stamp.day == 1 for stamp in stamps)
    if not (starts or all(stamp.day == calendar.monthrange(stamp.year, stamp.month)[1] for stamp in stamps)):
        return DAILY
    return QUARTERLY if all(stamp.month % 3 == starts for stamp in stamps) else MONTHLY


def _tabulated(figures: Figures, step: int) -> SeriesVintages:
    # Rows of another frequency, such as the years under a table of quarters, are left out.
    written = figures.periods.each(lambda stamp: stamp.months if stamp.months > MONTHLY else DAILY)
    usual = Counter(written.tolist()).most_common(1)[0][0]
    kept = written == usual
    periods, values = figures.periods[kept], figures.values[kept]
    months = usual or spacing(set(periods.used))

    def day(stamp: Stamp) -> int:
        span = stamp.months or step
        return int(middle_day(np.array([ordinal(stamp, span)]), span)[0])

    dates, rows = np.unique(figures.issued[kept].each(day), return_inverse=True)
    ordinals, columns = np.unique(periods.each(lambda stamp: ordinal(stamp, months)), return_inverse=True)
    name = shown(JOINER.join(figures.parts))
    if len(dates) * len(ordinals) > limits.CELLS:
        raise InputError(
            f"{name} has {len(dates):,} vintages of {len(ordinals):,} periods; the limit is {limits.CELLS:,} cells. "
            "Download fewer vintages, or give a series that is never revised as an ordinary file."
        )
    table = np.full((len(dates), len(ordinals)), np.nan)
    table[rows, columns] = values
    made = SeriesVintages(figures.parts, months, ordinals, step, dates, table)
    for at in np.flatnonzero(table[rows, columns] != values)[:1]:
        raise InputError(
            f"{name} has two values for {period_name(int(ordinals[columns[at]]), months)} as of "
            f"{made.label(rows[at])}: {values[at]:.10g} and {table[rows[at], columns[at]]:.10g}. "
            "Remove one, or add a column that names each row's series."
        )
    if figures.valid_to is not None:
        ends = np.searchsorted(dates, figures.valid_to[kept], side="right")
        for at in np.argsort(rows, kind="stable"):
            table[rows[at] : ends[at], columns[at]] = values[at]
    return made
