"""A series as it stands in a file, at its own frequency."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError
from bvar_core.reading.cells.grid import Grid
from bvar_core.reading.cells.labels import DAILY, MONTHLY, Stamp
from bvar_core.reading.cells.timeline import ordinal, period_name, spacing
from bvar_core.reading.questions import shown

# Fewer dates than this say little about their frequency.
_FEWEST_TO_TELL = 4


@dataclass(frozen=True)
class Series:
    name: str
    months: int
    """The length of its periods; 0 for days."""
    ordinals: Ints
    """Ascending and distinct."""
    values: Floats
    """None is missing, except that in a held series NaN says from when there is no value."""
    held: bool = field(default=False, kw_only=True)
    """Whether each value holds from its day until the next."""


def joined(pieces: Sequence[Series]) -> Series:
    """Where pieces of one frequency overlap, the first has its way."""
    ordinals, first = np.unique(np.concatenate([piece.ordinals for piece in pieces]), return_index=True)
    return replace(pieces[0], ordinals=ordinals, values=np.concatenate([piece.values for piece in pieces])[first])


def disagree(one: Series, other: Series) -> bool:
    """Whether they have different values for some period."""
    _, here, there = np.intersect1d(one.ordinals, other.ordinals, assume_unique=True, return_indices=True)
    return one.months == other.months and not np.array_equal(one.values[here], other.values[there], equal_nan=True)


def _length(stamps: set[Stamp], wanted: int | None) -> int:
    """Of the periods that these stamps, all written alike, stand for."""
    written = next(iter(stamps)).months
    if written > MONTHLY:
        return written
    length = spacing(stamps)
    lone_date = len(stamps) == 1 and written == DAILY
    return wanted if wanted and len(stamps) < _FEWEST_TO_TELL and (wanted < length or lone_date) else length


def _are_strays(stamps: set[Stamp], usual: set[Stamp], length: int) -> bool:
    """A few labels that a spreadsheet turned into dates, or that were typed another way, fill holes among the rest."""
    if len(stamps) >= _FEWEST_TO_TELL or length == DAILY or next(iter(stamps)).months > min(length, MONTHLY):
        return False
    own, taken = ({ordinal(stamp, length) for stamp in group} for group in (stamps, usual))
    is_date = next(iter(stamps)).months == DAILY
    return is_date or (len(own) == len(stamps) and own.isdisjoint(taken) and min(own) < max(taken))


class Dating:
    """The periods of some rows, worked out once for all the series that share them."""

    def __init__(
        self, stamps: Sequence[Stamp], rows: Sequence[int], grid: Grid, wanted: int | None, stated: int | None = None
    ) -> None:
        """`wanted` settles what very few dates stand for, and `stated` what any do."""
        self._stamps, self._rows, self._grid = stamps, rows, grid
        self._written = np.array([stamp.months for stamp in stamps])
        self._months = np.array([ordinal(stamp, MONTHLY) for stamp in stamps])
        by_length = defaultdict(set)
        for stamp in stamps:
            by_length[stamp.months].add(stamp)
        usual = max(by_length, key=lambda written: len(by_length[written]))
        self._lengths = {usual: _length(by_length[usual], wanted)}
        for written in by_length.keys() - {usual}:
            stray = _are_strays(by_length[written], by_length[usual], self._lengths[usual])
            self._lengths[written] = self._lengths[usual] if stray else _length(by_length[written], wanted)
        self._stated = stated
        if stated is not None:
            self._lengths = dict.fromkeys(by_length, stated)

    def periods(self) -> list[tuple[int, int]]:
        """The length and number of each row's period."""
        return [(length := self._lengths[stamp.months], ordinal(stamp, length)) for stamp in self._stamps]

    def series(self, name: str, values: Floats) -> list[Series]:
        """One series for each frequency that has values."""
        there = ~np.isnan(values)
        lengths = np.full(len(values), -1)
        for written, length in self._lengths.items():
            rows = np.flatnonzero(there & (self._written == written))
            lengths[rows] = (
                max(length, self._own_length(rows)) if written <= MONTHLY and self._stated is None else length
            )
        return [
            self._at(name, values, np.flatnonzero(lengths == length), length) for length in set(lengths[there].tolist())
        ]

    def changes(self, named: list[tuple[str, Floats]]) -> list[Series]:
        """A blank means no change, unless the table repeats the rates that did not change. Then it ends the rate."""
        restates = len(named) > 1 and any((np.diff(values) == 0).any() for _, values in named)
        found = []
        for name, values in named:
            if (there := ~np.isnan(values)).any():
                series = self._at(name, values, np.flatnonzero(there), DAILY)
                days = np.unique([ordinal(stamp, DAILY) for stamp in self._stamps]) if restates else series.ordinals
                found.append(replace(joined([series, Series(name, DAILY, days, days * np.nan)]), held=True))
        return found

    def _own_length(self, rows: Ints) -> int:
        """A quarterly series among monthly ones has a value in every third row."""
        if not _FEWEST_TO_TELL <= len(rows) < 0.6 * len(self._rows):
            return DAILY
        months = self._months[rows]
        length = spacing({self._stamps[row] for row in rows})
        return (
            length
            if length and len(rows) > 0.8 * (np.ptp(months) / length + 1) and len(set(months)) == len(rows)
            else DAILY
        )

    def _at(self, name: str, values: Floats, rows: Ints, length: int) -> Series:
        numbers = (
            self._months[rows] // length if length else np.array([ordinal(self._stamps[row], DAILY) for row in rows])
        )
        order = np.argsort(numbers, kind="stable")
        rows, numbers = rows[order], numbers[order]
        again = np.flatnonzero(np.diff(numbers) == 0)
        for at in again[values[rows[again]] != values[rows[again + 1]]][:1]:
            first, second = (
                f"{values[row]:.10g} in {self._grid.row_name(self._rows[row])}" for row in rows[at : at + 2]
            )
            raise InputError(
                f"{shown(name)} has two values for {period_name(int(numbers[at]), length)}: {first} and {second}. "
                "Remove one, correct its period, or add a column that names each row's series."
            )
        return Series(name, length, np.delete(numbers, again), np.delete(values[rows], again))
