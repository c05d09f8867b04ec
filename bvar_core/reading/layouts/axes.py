"""Finding the periods: in one column, or as a year in one and a quarter or month in another."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from bvar_core.errors import InputError
from bvar_core.reading.cells.days import day_in, mistaken_days
from bvar_core.reading.cells.grid import Cell, Grid, text_of
from bvar_core.reading.cells.labels import ANNUAL, DAILY, SPAN_OF_MONTHS, Stamp, read_label
from bvar_core.reading.cells.numbers import is_number
from bvar_core.reading.cells.timeline import Timeline, settle
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.questions import shown
from bvar_core.spec import Reading

_SAMPLED_CELLS = 12
_FURTHEST_SEASONS = 20
_HEADER_ROWS = 40
_SEASON_SIGN = re.compile(rf"[^\W\d]|^{SPAN_OF_MONTHS}$|^[1-4]/4$")
# Monetary aggregates, sectors and exports.
_LIKE_SEASONS = re.compile("M[1-4]|S[12]|X", re.IGNORECASE)


@dataclass(frozen=True)
class Axis:
    columns: tuple[int, ...]
    labels: Sequence[Cell]
    """One for each row of the grid."""
    rows: range
    """From the first period to the last."""
    timeline: Timeline
    score: float
    fault: str = ""
    """Why the periods cannot be trusted, should they be used."""

    def stamp(self, row: int) -> Stamp | None:
        return self.timeline.stamps.get(self.labels[row])

    def check(self) -> None:
        if self.timeline.question:
            raise self.timeline.question
        if self.fault:
            raise InputError(self.fault)


def find_axes(grid: Grid, reading: Reading, only: int | None = None) -> list[Axis]:
    """Every column that may hold the periods, the likeliest first."""
    axes = []
    for index, column in enumerate(grid.columns):
        if index == only or (only is None and _has_periods(column)):
            for columns, labels, carried in _spellings(grid, index):
                if axis := _axis(grid, columns, labels, carried, reading, chosen=only is not None):
                    axes.append(axis)
                    break
    # With their year beside them, '18 Sep.' and its like are days.
    days = {
        axis.columns[1]
        for axis in axes
        if len(axis.columns) == 2 and _are_days(*(grid.columns[at] for at in axis.columns[::-1]))
    }
    axes = [axis for axis in axes if axis.columns[0] not in days]
    return sorted(axes, key=lambda axis: -axis.score)


def season_of(cell: Cell) -> bool:
    """Whether the cell is a quarter or month that lacks its year, such as 'Q1', 'IV' or 'březen'."""
    if not isinstance(cell, str) or not _SEASON_SIGN.search(cell) or read_label(cell).forms:
        return False
    return any(stamp.months not in (DAILY, ANNUAL) for stamp in read_label(f"2000 {cell}").forms.values())


def names_periods(header: Cell) -> bool:
    """Such as 'Year' or 'date2'. A letter or two, like y or M2, is as likely a variable."""
    word = text_of(header).rstrip("0123456789")
    return len(word) > 2 and word.lower() != "data" and (is_word(word, Words.PERIOD) or is_word(word, Words.CHANGED))


def _sample(column: Sequence[Cell]) -> list[Cell]:
    filled = [cell for cell in column if cell != ""]
    # An odd step, so as not to meet the same quarter every time.
    return filled[:: -(len(filled) // _SAMPLED_CELLS | 1)]


def _has_periods(column: Sequence[Cell]) -> bool:
    sample = _sample(column)
    if _are_seasons(sample, 0.5):
        return any(read_label(cell).forms for cell in column)
    periods = sum(bool(read_label(cell).forms) for cell in sample)
    return periods > sum(is_number(cell) and not read_label(cell).forms for cell in sample)


def _are_seasons(cells: Sequence[Cell], share: float) -> bool:
    seasons = list(filter(season_of, cells))
    return len(seasons) >= share * len(cells) and not all(_LIKE_SEASONS.fullmatch(str(cell)) for cell in seasons)


def _year_of(cell: Cell) -> int | None:
    stamp = read_label(cell).forms.get("")
    return stamp.year if stamp and stamp.months == ANNUAL else None


def _spellings(grid: Grid, index: int) -> Iterator[tuple[tuple[int, ...], Sequence[Cell], set[int]]]:
    """Labels for each row, with the columns they come from and the rows whose year is carried down from above."""
    column = grid.columns[index]
    sample = _sample(column)
    if _are_seasons(sample, 0.25):
        yield (index,), *_with_years(column, column, "")
    elif 2 * sum(bool(_year_of(cell)) for cell in sample) > sum(bool(read_label(cell).forms) for cell in sample):
        nearby = range(max(index - _FURTHEST_SEASONS, 0), min(index + _FURTHEST_SEASONS, len(grid.columns)))
        for other in sorted(nearby, key=lambda other: abs(other - index - 0.1))[1:]:
            word = _season_word(grid.columns[other], column, adjacent=abs(other - index) == 1)
            if word is not None:
                labels, carried = _with_years(column, grid.columns[other], word)
                days = [at for at in nearby if word not in ("Q", "D") and _is_day(grid.columns[at])][:1]
                for at in days:
                    pairs = zip(labels, grid.columns[at], strict=True)
                    labels = [f"{label} {text_of(day)}" if is_number(day) else label for label, day in pairs]
                yield (index, other, *days), labels, carried
    yield (index,), column, set()


def _is_day(column: Sequence[Cell]) -> bool:
    return _is_headed(column, Words.DAY) and _mostly(_sample(column), r"[0-3]?[0-9]")


def _mostly(cells: Sequence[Cell], pattern: str) -> bool:
    return sum(re.fullmatch(pattern, text_of(cell)) is not None for cell in cells) >= 0.7 * max(len(cells), 1)


def _is_headed(column: Sequence[Cell], words: Words) -> bool:
    return any(is_word(cell, words) for cell in column[:_HEADER_ROWS] if not is_number(cell))


def _season_word(seasons: Sequence[Cell], years: Sequence[Cell], *, adjacent: bool) -> str | None:
    """What goes between the year and this column's cells to make a period; None if they are not seasons."""
    first = next(row for row, cell in enumerate(years) if _year_of(cell))
    sample = _sample(seasons[first:])
    if adjacent and _are_days(seasons[first:], years[first:]):
        return "D"
    if _are_seasons([cell for cell in sample if read_label(cell).forms or not _year_of(f"2000 {cell}")] or sample, 0.6):
        if _is_headed(seasons[:first], Words.MONTH) and _mostly(sample, r"[IVX]+\.?"):
            return "M "
        # A distant column that says 'I' throughout is a code.
        return "" if adjacent or len(set(sample)) > 1 else None
    numbers = [cell for cell in sample if not is_word(cell, Words.SUMMARY)]
    if not _mostly(numbers, r"(0?[1-9]|1[0-3])\.?") or _is_headed(seasons[:first], Words.DAY):
        return None
    for word, words in (("Q", Words.QUARTER), ("M", Words.MONTH), ("", Words.PERIOD)):
        if _is_headed(seasons[:first], words):
            # A column called m, k or t may be money, capital or a trend; seasons come round again within a year.
            return word if len(set(filter(_year_of, years))) < len(years) - first or len(sample) < 3 else None
    # Small whole numbers under any other heading are data, or the codes of countries.
    repeats = len(set(filter(_year_of, years))) < sum(map(is_number, seasons[first:]))
    return "" if adjacent and repeats and (first == 0 or seasons[first - 1] == "") else None


def _are_days(cells: Sequence[Cell], years: Sequence[Cell]) -> bool:
    """Such as '18 Sep.' beside 2024. But 'Sep-24' there only repeats the year."""
    sample = _sample(cells)
    if sum(day_in(cell) is not None for cell in sample) < 0.7 * max(len(sample), 1):
        return False
    pairs, year = [], 0
    for cell, own in zip(cells, years, strict=True):
        if (year := _year_of(own) or year) and (day := day_in(cell)):
            pairs.append((day, year % 100))
    return all(day <= 31 for day, _ in pairs) and 2 * sum(abs(day - year) > 1 for day, year in pairs) > len(pairs)


def _with_years(years: Sequence[Cell], seasons: Sequence[Cell], word: str) -> tuple[list[Cell], set[int]]:
    labels: list[Cell] = []
    carried, year = set(), None
    for row, (cell, season) in enumerate(zip(years, seasons, strict=True)):
        stamp = next(iter(read_label(cell).forms.values()), None)
        year = stamp.year if stamp else year
        lacks_year = season_of(season) if years is seasons else season != "" and (cell == "" or stamp is not None)
        if year is None or not lacks_year:
            labels.append(cell)
            continue
        text = text_of(season).rstrip(".")
        # 'Average' under the heading 'Month' is no month.
        whole = word != "D" and not is_number(season) and _year_of(f"{year:02} {text}")
        labels.append(f"{text} {year}" if word == "D" else f"{year:02} {'' if whole else word}{text}")
        if stamp is None:
            carried.add(row)
    return labels, carried


def _axis(
    grid: Grid, columns: tuple[int, ...], labels: Sequence[Cell], carried: set[int], reading: Reading, *, chosen: bool
) -> Axis | None:
    rows = _extent(grid, columns, labels, reading.header_row or 0)
    if not rows:
        return None
    inside = labels[rows.start : rows.stop]
    timeline = settle(inside, reading)
    stamps = [stamp for cell in inside if (stamp := timeline.stamps.get(cell))]
    if not stamps:
        return None if not reading.date_order else Axis(columns, labels, rows, timeline, 0.0)
    above = grid.columns[columns[0]][max(rows.start - _HEADER_ROWS, 0) : rows.start]
    named = chosen or any(map(names_periods, above))
    numeric = all(read_label(cell).numeric for cell in timeline.stamps)
    trusted = chosen or (named and (timeline.form != "serial" or timeline.regularity >= 0.3))
    if numeric and not trusted and not _counts_time(stamps, timeline, sum(map(is_number, inside))):
        return None
    least = 0.4 if stamps[0].months == DAILY and named else 0.2
    score = len(set(stamps)) * max(timeline.regularity, least) * (2 if named else 1) * (0.6 if numeric else 1)
    # '2024Q1' says more than the date beside it.
    score *= 1.05 if stamps[0].months != DAILY else 1
    if fault := mistaken_days(inside, timeline):
        return Axis(columns, labels, rows, timeline, score / 4, fault)
    return Axis(columns, labels, rows, timeline, score, _carrying_fault(grid, labels, carried, timeline))


def _counts_time(stamps: list[Stamp], timeline: Timeline, numbers: int) -> bool:
    """Whether plain numbers step through time as only periods do."""
    runs = [stamp for stamp, _ in groupby(stamps)]
    rises = sum(later > earlier for earlier, later in pairwise(runs))
    in_order = max(rises, len(runs) - 1 - rises) >= 0.65 * (len(runs) - 1)
    # Few numbers of eight digits are dates, so these need keep to no frequency.
    are_dates = timeline.form == "" and stamps[0].months == DAILY and len(stamps) == numbers > 2
    return in_order and (are_dates or timeline.regularity >= 0.7) and len(stamps) >= 0.8 * numbers


def _extent(grid: Grid, columns: tuple[int, ...], labels: Sequence[Cell], start: int) -> range:
    """The periods with numbers, and the like of them next to those. A date in a title or footnote has neither."""
    others = [column for index, column in enumerate(grid.columns) if index not in columns]

    def is_data(row: int) -> bool:
        return bool(read_label(labels[row]).forms) and any(is_number(column[row]) for column in others)

    def alike(row: int, other: int) -> bool:
        return not read_label(labels[row]).forms.keys().isdisjoint(read_label(labels[other]).forms)

    first = next(filter(is_data, range(start, len(labels))), None)
    if first is None:
        return range(0)
    last = next(filter(is_data, reversed(range(len(labels)))))
    while first > start and alike(first - 1, first):
        first -= 1
    while last + 1 < len(labels) and alike(last + 1, last):
        last += 1
    return range(first, last + 1)


def _carrying_fault(grid: Grid, labels: Sequence[Cell], carried: set[int], timeline: Timeline) -> str:
    """A year written once must stand at the first of its quarters or months; if not, they come out of order."""
    if not carried:
        return ""
    dated = [(row, stamp) for row, label in enumerate(labels) if (stamp := timeline.stamps.get(label))]
    steps = [
        (row, later > earlier)
        for (_, earlier), (row, later) in pairwise(pair for pair in dated if pair[1].months != ANNUAL)
        if row in carried and later != earlier and later.months == earlier.months
    ]
    for row, rises in steps:
        if rises != steps[0][1]:
            return (
                f"The year of {grid.row_name(row)} is unclear: counting from the last year given, it would be "
                f"{shown(labels[row])}, which is out of order. Write each year at its first quarter or month."
            )
    return ""
