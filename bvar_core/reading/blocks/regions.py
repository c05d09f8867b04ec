"""The rectangles of a sheet's tables: each strip of periods with its numbers, and the names and titles around them."""

from dataclasses import dataclass, replace

import numpy as np

from bvar_core.arrays import Bools
from bvar_core.reading.blocks.claims import Claim, claim_of
from bvar_core.reading.blocks.kinds import NUMBER, Side
from bvar_core.reading.blocks.strips import find_strips, is_blank
from bvar_core.spec.reading import Layout

_WIDEST_MARGIN = 100
_NEAR_HEADER = 3


@dataclass(frozen=True)
class Region:
    rows: range
    columns: range
    across: bool


def find_regions(sheet: Side, layout: Layout | None) -> list[Region]:
    """In reading order. There are none if the sheet is one table, or has no clear periods."""
    down, across = find_strips(sheet)
    claims = [
        claim
        for strips, crossing, barred in ((down, across, ("across",)), (across, down, ("down", "long")))
        for strip in strips
        if layout not in barred and (claim := claim_of(strip, strips, crossing))
    ]
    if len(claims) < 2 and not any(claim.cut_short for claim in claims):
        return []
    taken = np.zeros(sheet.kinds.shape, dtype=bool)
    kept: list[Claim] = []
    for claim in sorted(claims, key=lambda claim: -claim.count):
        if not _area(taken, claim).any() and claim.strip.is_credible and not _names_rows(claim, kept):
            _area(taken, claim)[:] = True
            kept.append(claim)
    kept = _with_pages_joined(kept, taken)
    if len(kept) < 2 and not any(claim.cut_short for claim in kept):
        return []
    margins = [_Margins(claim, taken) for claim in kept]
    # First the names that adjoin each table, then its titles, then names that stand further off.
    for upwards, adjoining in ((True, True), (False, True), (True, False), (False, False)):
        for _ in range(_NEAR_HEADER - 1 if upwards and adjoining else _WIDEST_MARGIN):
            for each in margins:
                each.grow(upwards=upwards, adjoining=adjoining)
    for each in margins:
        each.take_below()
    return sorted((each.region for each in margins), key=lambda region: (region.rows.start, region.columns.start))


def _area(taken: Bools, claim: Claim) -> Bools:
    seen = taken.T if claim.strip.side.across else taken
    return seen[claim.rows.start : claim.rows.stop, claim.columns.start : claim.columns.stop]


def _names_rows(claim: Claim, tables: list[Claim]) -> bool:
    """Dates that each head several rows of a table across, as those of reports do, may have a number beside them."""
    side, rows = claim.strip.side, claim.rows
    return (
        not side.across
        and 1 not in np.diff(claim.strip.rows)
        and any(
            table.strip.side.across
            and rows.start in table.columns
            and rows[-1] in table.columns
            and claim.columns.start < table.rows.start
            and not any(is_blank(side, rows, column) for column in range(claim.columns.stop, table.rows.start))
            for table in tables
        )
    )


def _with_pages_joined(claims: list[Claim], taken: Bools) -> list[Claim]:
    """Under a repeat of its header a table may simply go on. `sections` looks at the periods to tell."""
    joined: list[Claim] = []
    for claim in sorted(claims, key=lambda claim: (claim.strip.side.across, claim.strip.column, claim.rows.start)):
        if joined and _repeats_header(claim, last := joined[-1]):
            gap = replace(last, rows=range(last.rows.stop, claim.rows.start))
            if not _area(taken, gap).any():
                _area(taken, gap)[:] = True
                joined[-1] = replace(last, rows=range(last.rows.start, claim.rows.stop))
                continue
        joined.append(claim)
    return joined


def _repeats_header(lower: Claim, upper: Claim) -> bool:
    side, header = lower.strip.side, lower.strip.header
    if header is None or side is not upper.strip.side or lower.columns != upper.columns:
        return False
    if len({lower.strip.timeline.form, upper.strip.timeline.form} - {""}) > 1:
        return False
    names = [side.cell(header, column) for column in lower.columns]
    above = range(max(upper.rows.start - _NEAR_HEADER, 0), upper.rows.start)
    return any(names == [side.cell(row, column) for column in lower.columns] for row in above)


class _Margins:
    """A table takes the free lines around it one at a time, in turn with the others."""

    def __init__(self, claim: Claim, taken: Bools) -> None:
        self._claim, self._side = claim, claim.strip.side
        self._taken = taken.T if self._side.across else taken
        self._top, self._bottom = claim.rows.start, claim.rows.stop
        self._left, self._right = claim.columns.start, claim.columns.stop
        self._adjoins = not self._side.across

    @property
    def region(self) -> Region:
        along, beside = range(self._top, self._bottom), range(self._left, self._right)
        return Region(beside, along, True) if self._side.across else Region(along, beside, False)

    def _take(self, line: Bools) -> bool:
        free = line.size > 0 and not line.any()
        line |= free
        return free

    def grow(self, *, upwards: bool, adjoining: bool) -> None:
        """By one line of the sheet, upwards or leftwards."""
        if upwards != self._side.across:
            line = self._top - 1, slice(self._left, self._right)
            if self._top and (not adjoining or self._side.kinds[line].any()):
                self._top -= self._take(self._taken[line])
        elif self._left:
            kinds = self._side.kinds[self._claim.rows.start : self._claim.rows.stop, self._left - 1]
            # Numbers there would be read as a series, so they must adjoin the periods.
            self._adjoins &= bool(kinds.any())
            if self._adjoins or (not adjoining and NUMBER not in kinds):
                self._left -= self._take(self._taken[self._top : self._bottom, self._left - 1])

    def take_below(self) -> None:
        for row in range(self._bottom, min(self._bottom + _WIDEST_MARGIN, len(self._taken))):
            beside = row, slice(self._left, self._right)
            if self._side.numbers[beside].any() or not self._take(self._taken[beside]):
                return
            self._bottom += 1
