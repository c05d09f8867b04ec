"""Days and two-digit years look alike: 'Jan 31' is a date without its year, or January 2031."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from bvar_core.reading.cells.grid import Cell, text_of
from bvar_core.reading.cells.labels import ANNUAL, DAILY, MONTHLY, Stamp
from bvar_core.reading.cells.timeline import Timeline, ordinal
from bvar_core.reading.cells.words import MONTH_NUMBERS, unaccented
from bvar_core.reading.questions import shown

_DAY_AND_MONTH = re.compile(r"(\d\d?)\.?[ -]?([^\W\d]{3,})\.?|([^\W\d]{3,})\.?[ -]?(\d\d?)")
_FEWEST = 4


def day_in(cell: Cell) -> int | None:
    """Of a label such as '18 Sep.' or 'March 5'."""
    found = _DAY_AND_MONTH.fullmatch(unaccented(text_of(cell)))
    return int(found[1] or found[4]) if found and (found[2] or found[3]) in MONTH_NUMBERS else None


def mistaken_days(labels: Sequence[Cell], timeline: Timeline) -> str:
    """Why these labels cannot be trusted, if their days and years seem to have changed places."""
    cells = [cell for cell in dict.fromkeys(labels) if cell in timeline.stamps]
    stamps = [timeline.stamps[cell] for cell in cells]
    if len(stamps) < _FEWEST:
        return ""
    examples = " and ".join(shown(text_of(cell)) for cell in cells[:2])
    if timeline.short_years and _are_days(stamps, text_of(cells[0])):
        return (
            f"Labels such as {examples} look like days without their year, and not like months with a short year. "
            "Write the year in full in each."
        )
    if _were_months(stamps):
        return (
            f"Dates such as {examples} run through the months of one year again and again. A spreadsheet may have "
            "taken the year in 'Jan-05' for a day. Download the file again, and do not save it from a spreadsheet."
        )
    return ""


def _are_days(stamps: list[Stamp], first: str) -> bool:
    if any(stamp.months != MONTHLY or not 1 <= stamp.year % 100 <= 31 for stamp in stamps):
        return False
    rises = [(later.month, later.year) > (earlier.month, earlier.year) for earlier, later in pairwise(stamps)]
    if max(sum(rises), len(rises) - sum(rises)) < 0.65 * len(rises):
        return False
    steps = [ordinal(later, MONTHLY) - ordinal(earlier, MONTHLY) for earlier, later in pairwise(stamps)]
    if len({stamp.month for stamp in stamps}) == 1:
        # The ends of years are written 'Dec-19', follow without a weekend's gap, and do not fill a month.
        return first[0].isdigit() or len(set(steps)) > 1 or max(stamp.year % 100 for stamp in stamps) >= 30
    orderly = max(sum(0 < step <= ANNUAL for step in steps), sum(-ANNUAL <= step < 0 for step in steps))
    usual, count = Counter(map(abs, steps)).most_common(1)[0]
    return orderly < 0.7 * len(steps) or (usual == ANNUAL and count > 2 and 2 * count > len(steps) and len(steps) > 6)


def _were_months(stamps: list[Stamp]) -> bool:
    if len({stamp.year for stamp in stamps}) > 1 or any(stamp.months != DAILY for stamp in stamps):
        return False
    monthly = sum(later.day == earlier.day and later.month > earlier.month for earlier, later in pairwise(stamps))
    wraps = [later.day - earlier.day for earlier, later in pairwise(stamps) if later.month < earlier.month]
    return set(wraps) == {1} and monthly + len(wraps) == len(stamps) - 1 and monthly > 2 * len(wraps)
