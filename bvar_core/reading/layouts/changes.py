"""Rates listed by the dates on which they changed, told apart from observations."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.reading.cells.labels import DAILY, MONTHLY, Stamp
from bvar_core.reading.cells.timeline import ordinal, spacing
from bvar_core.reading.cells.words import Words, is_word, unaccented
from bvar_core.reading.questions import Question, shown
from bvar_core.spec import Reading
from bvar_core.spec.reading import DatedBy

_RATE = re.compile(r"rate|repo|facility|sazb|sadzb|stopa|satz|zins|taux|tas[as]|tipo|r[ae]nt[ae]|kamat|ставка|金利")
_POLICY_RATE = re.compile(r"(?:policy|bank|base|key|cash|discount|repo|refinancing) rate|repo sazba|leitzins|styrranta")
_MOVE = re.compile(r"(?:increase|decrease|change|move|zmena|anderung|variation)s?\b(?: ?\(.*)?")
_HIGHEST_RATE = 60


def changes_in(
    stamps: Sequence[Stamp], named: list[tuple[str, Floats]], heading: str, reading: Reading
) -> DatedBy | None:
    """What dates that keep to no frequency stand for. None if they are ordinary periods."""
    if reading.dated_by == "change":
        return "change"
    dates = set(stamps)
    if len(dates) < 2 or any(stamp.months != DAILY for stamp in dates):
        return None
    said = is_word(heading, Words.CHANGED)
    months = Counter(ordinal(stamp, MONTHLY) for stamp in dates)
    if _keep_a_frequency(dates, months, said):
        return None
    steps = [_moves_in_steps(name, values) for name, values in named if not is_move(name)]
    if reading.dated_by is None and (said or (steps and all(steps))):
        return "change"
    if max(months.values()) == 1:
        return None
    if reading.dated_by is None and len(months) < 0.9 * (max(months) - min(months) + 1):
        raise Question(
            f"The dates of {shown(named[0][0])} keep to no frequency.",
            "dated_by",
            {"change": "each value holds until the next", "observation": "each value is for its own day only"},
        )
    return "observation"


def is_move(name: str) -> bool:
    """The size of a change belongs to its own day, and does not hold until the next."""
    return _MOVE.fullmatch(unaccented(name)) is not None


def _keep_a_frequency(dates: set[Stamp], months: Counter[int], said: bool) -> bool:
    gaps = np.diff(sorted(ordinal(stamp, DAILY) for stamp in dates))
    usual = np.median(gaps)
    if (usual <= 7 or (usual <= 20 and np.quantile(gaps, 0.9) <= 1.6 * usual)) and (len(gaps) > 2 or not said):
        return True
    days = np.array([stamp.day for stamp in dates])
    aligned = max((days >= 26).mean(), (np.abs(days - np.median(days)) <= 2).mean(), (days <= 4).mean()) >= 0.8
    length = max(spacing(dates), MONTHLY)
    whole = len(dates) == len(months) >= 0.9 * ((max(months) - min(months)) // length + 1)
    return (aligned and whole) if said else (aligned or whole or len(dates) < 3)


def _moves_in_steps(name: str, values: Floats) -> bool:
    """Banks set their rates in eighths of a point, or near zero in twentieths."""
    values = values[~np.isnan(values)]
    if not values.size or (_POLICY_RATE.search(unaccented(name)) and np.allclose(values, values.round(2))):
        return True
    eighths, twentieths = (np.isclose(values * parts, np.round(values * parts)) for parts in (8, 20))
    if _RATE.search(unaccented(name)):
        return bool((eighths | twentieths).mean() >= 0.8 and eighths.mean() >= 0.4)
    return bool(eighths.mean() >= 0.7 and (values % 1 > 0).any() and np.abs(values).max() <= _HIGHEST_RATE)
