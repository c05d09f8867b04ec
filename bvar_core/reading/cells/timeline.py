"""A column of labels to periods: which form it has, which century, and how far apart its dates are."""

import calendar
import datetime
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from bvar_core.reading.cells.grid import Cell, text_of
from bvar_core.reading.cells.labels import ANNUAL, DAILY, HALF_YEARLY, MONTHLY, QUARTERLY, Label, Stamp, read_label
from bvar_core.reading.questions import Question, shown
from bvar_core.spec import Reading

MONTHS_OF = {"A": ANNUAL, "Q": QUARTERLY, "M": MONTHLY}
ADJECTIVES = {
    DAILY: "daily or weekly",
    MONTHLY: "monthly",
    QUARTERLY: "quarterly",
    HALF_YEARLY: "half-yearly",
    ANNUAL: "annual",
}
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PANDAS_NAMES = {ANNUAL: "Y", QUARTERLY: "Q", MONTHLY: "M"}
_EPOCH = datetime.date(1970, 1, 1).toordinal()
# A form loses when it leaves the timeline this much emptier than another does.
_CLEARLY_WORSE = 0.6
_FEWEST_AGAINST_CUSTOM = 6
# Two-digit years go to the century that puts their middle no later than this.
_LATEST_MIDDLE_YEAR = 2045


@dataclass(frozen=True)
class Timeline:
    stamps: Mapping[Cell, Stamp]
    """Of each label that is a period."""
    form: str = ""
    regularity: float = 0.0
    """The share of the periods between the first and the last that are there."""
    short_years: bool = False
    question: Question | None = None
    """Set when another form fits as well. It is asked only if this column is used."""

    @property
    def reach(self) -> tuple[int, int]:
        """How many labels it reads, and how many it tells apart."""
        return len(self.stamps), len(set(self.stamps.values()))


def ordinal(stamp: Stamp, months: int) -> int:
    """The number, as pandas counts, of the period of this length that the stamp starts in."""
    if months == DAILY:
        return datetime.date(*stamp[1:]).toordinal() - _EPOCH
    return ((stamp.year - 1970) * 12 + stamp.month - 1) // months


def period_index(ordinals: Iterable[int], months: int) -> pd.PeriodIndex:
    return pd.PeriodIndex.from_ordinals(list(ordinals), freq=_PANDAS_NAMES[months], name="period")


def period_name(number: int, months: int) -> str:
    if months == DAILY:
        return datetime.date.fromordinal(number + _EPOCH).isoformat()
    if months == HALF_YEARLY:
        return f"{1970 + number // 2}H{number % 2 + 1}"
    return str(period_index([number], months)[0])


def spacing(stamps: Collection[Stamp]) -> int:
    """How many months each of these distinct days, or these months, stands for."""
    months = sorted({ordinal(stamp, MONTHLY) for stamp in stamps})
    if len(stamps) >= 1.5 * len(months):
        return DAILY
    steps = {later - earlier for earlier, later in pairwise(months)}
    if len(months) < 2:
        return MONTHLY
    if all(step % ANNUAL == 0 for step in steps):
        return ANNUAL
    if all(step % QUARTERLY == 0 for step in steps):
        return QUARTERLY
    # A few quarters dated a month off the others are still quarters.
    quarters = {month // QUARTERLY for month in months}
    return QUARTERLY if len(quarters) == len(months) > max(8, 0.9 * (max(quarters) - min(quarters))) else MONTHLY


def placed(stamps: Collection[Stamp]) -> dict[Stamp, tuple[int, int]]:
    """The length and number of the period that each distinct stamp stands for."""
    lengths = {}
    for months in {stamp.months for stamp in stamps}:
        lengths[months] = months if months > MONTHLY else spacing([stamp for stamp in stamps if stamp.months == months])
    return {stamp: (lengths[stamp.months], ordinal(stamp, lengths[stamp.months])) for stamp in stamps}


def settle(cells: Iterable[Cell], reading: Reading) -> Timeline:
    labels = {cell: label for cell in dict.fromkeys(cells) if (label := read_label(cell)).forms}
    unsure = [label for label in labels.values() if "" not in label.forms]
    counts = Counter(form for label in unsure for form in label.forms)
    if reading.date_order and not counts.keys().isdisjoint(DATE_ORDERS):
        named_month = reading.date_order == "mdy" and not any("mdy" in label.forms or label.open for label in unsure)
        return _in_form(labels, "dmy" if named_month else reading.date_order)
    # A form that misses a label or two stays in the running, or one slip of the pen would flip the whole column.
    rivals = [_in_form(labels, form) for form, count in counts.items() if count >= 0.9 * max(counts.values())]
    if len(rivals) < 2:
        return rivals[0] if rivals else _in_form(labels, "")
    is_open = any(label.open for label in unsure)
    if len(unsure) >= (3 if is_open else _FEWEST_AGAINST_CUSTOM):
        best = max(rival.regularity for rival in rivals)
        rivals = [rival for rival in rivals if rival.regularity > _CLEARLY_WORSE * best]
    most = max(rival.reach for rival in rivals)
    return _break_tie([rival for rival in rivals if rival.reach == most], is_open, reading)


def _break_tie(rivals: list[Timeline], is_open: bool, reading: Reading) -> Timeline:
    first, by_form = rivals[0], {rival.form: rival for rival in rivals}
    if reading.frequency == "M" and "month" in by_form:
        return by_form["month"]
    if not is_open or len(rivals) == 1 or (reading.frequency and "quarter" in by_form):
        return first
    places = [placed(set(rival.stamps.values())) for rival in rivals]
    for cell in first.stamps:
        found = {
            rival.form: at[rival.stamps[cell]] for rival, at in zip(rivals, places, strict=True) if cell in rival.stamps
        }
        if len(set(found.values())) > 1:
            return Timeline(first.stamps, first.form, first.regularity, question=_question(rivals, cell))
    return first


def _question(rivals: list[Timeline], differing: Cell) -> Question:
    if any(rival.form not in DATE_ORDERS for rival in rivals):
        problem = f"{shown(text_of(differing))} may be a quarter or a month, and the other periods do not tell which."
        return Question(problem, "frequency", {"Q": "quarters", "M": "months"})
    shared = [cell for cell in rivals[0].stamps if all(cell in rival.stamps for rival in rivals)]
    cell = max(shared or [differing], key=lambda cell: len({rival.stamps.get(cell) for rival in rivals}))
    choices = {
        rival.form: f"{DATE_ORDERS[rival.form]}: {stamp.day} {calendar.month_name[stamp.month]} {stamp.year}"
        for rival in rivals
        if (stamp := rival.stamps.get(cell))
    }
    return Question(
        f"The date {shown(cell)} can be read in more than one way, and the others do not tell which.",
        "date_order",
        choices,
    )


def _in_form(labels: Mapping[Cell, Label], form: str) -> Timeline:
    stamps = {cell: stamp for cell, label in labels.items() if (stamp := label.forms.get(form) or label.forms.get(""))}
    short = sorted({stamp.year for stamp in stamps.values() if stamp.year < 100})
    if short:
        years = _with_century(short)
        stamps = {cell: _in_year(stamp, years.get(stamp.year, stamp.year)) for cell, stamp in stamps.items()}
    return Timeline(stamps, form, _regularity(set(stamps.values())), bool(short))


def _with_century(years: Sequence[int]) -> dict[int, int]:
    """The years run on from the widest gap between them, so 47 to 24 is 1947 to 2024."""
    start = max(zip([years[-1] - 100, *years], years, strict=False), key=lambda pair: pair[1] - pair[0])[1]
    since_start = {year: (year - start) % 100 for year in years}
    first = 2000 + start
    while first + max(since_start.values()) / 2 > _LATEST_MIDDLE_YEAR:
        first -= 100
    return {year: first + since for year, since in since_start.items()}


def _in_year(stamp: Stamp, year: int) -> Stamp:
    return stamp._replace(year=year, day=min(stamp.day, calendar.monthrange(year, stamp.month)[1]))


def _regularity(stamps: Collection[Stamp]) -> float:
    if not stamps:
        return 0.0
    places = placed(stamps)
    months = Counter(months for months, _ in places.values()).most_common(1)[0][0]
    numbers = sorted({number for length, number in places.values() if length == months})
    if months == DAILY:
        weekly = all((number - numbers[0]) % 7 == 0 for number in numbers)
        span = numbers[-1] - numbers[0]
        # Day 0 was a Thursday.
        days_a_week = 1 if weekly else 5 if all(number % 7 not in (2, 3) for number in numbers) else 7
        return min(1.0, len(numbers) / (span * days_a_week / 7 + 1))
    # Publishers date a period at its start, middle or end.
    odd_days = sum(stamp.day not in (1, 2, 3, 4, 15, 16) and stamp.day < 28 for stamp in stamps) > len(stamps) / 2
    return len(numbers) / (numbers[-1] - numbers[0] + 1) * (0.55 if odd_days else 1)
