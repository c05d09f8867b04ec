"""Where in a sheet the fans are: in one table, beside history with its own dates, or report under report."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from bvar_core.analysis.official.headings import make_a_fan, names_report
from bvar_core.reading.cells.grid import Cell, Grid, text_of
from bvar_core.reading.cells.labels import ANNUAL, Stamp, read_label
from bvar_core.reading.cells.numbers import is_number
from bvar_core.reading.cells.words import MONTH_NUMBERS, unaccented

_ROWS_SEARCHED = 40
_COLUMNS_SEARCHED = 60
_NOT_A_TITLE = re.compile(r"(sources?|notes?|anm|zdroj|pozn\w*|källor|källa)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Block:
    """A table with periods down, whose rows and columns outside it are blank, so that cells keep their names."""

    grid: Grid
    titles: list[str]


def is_date(cell: Cell) -> bool:
    """Of a cell that cannot be an ordinary number."""
    return isinstance(cell, str) and bool((label := read_label(cell)).forms) and not label.numeric


def is_period(cell: Cell) -> bool:
    return is_date(cell) or bool(re.fullmatch(r"(19|20)\d\d", text_of(cell)))


def date_in(texts: Sequence[str]) -> Stamp | None:
    """The month or quarter that a title such as 'Monetary Policy Report, February 2020' names."""
    for text in texts:
        words = re.findall(r"[^\s,;()]+", text)
        for length in (3, 2, 1):
            for phrase in (" ".join(words[at : at + length]) for at in range(len(words) - length + 1)):
                forms = read_label(phrase).forms if is_date(phrase) else {}
                stamp = next(iter(forms.values()), None)
                if stamp and stamp.months < ANNUAL and stamp.year > 100 and not read_label(phrase).open:
                    return stamp
    return None


def month_of(text: str) -> int | None:
    return MONTH_NUMBERS.get(unaccented(text).strip(". "))


def titles_in(grid: Grid, rows: range) -> list[str]:
    """The text of these rows, but for sources and footnotes, which speak of other things too."""
    lines = ([text for cell in grid.row(row) if (text := text_of(cell))] for row in rows)
    return [
        text
        for line in lines
        if line and not _NOT_A_TITLE.match(line[0])
        for text in (line[1:] if len(line) == 2 and re.fullmatch(r"(sub)?(heading|title):?", line[0], re.I) else line)
    ]


def heading_rows(grid: Grid, most: int) -> list[int]:
    """The rows that head a fan's columns. Periods follow them closely, which tells them from a title."""
    rows = list(zip(*(column[:most] for column in grid.columns[:_COLUMNS_SEARCHED]), strict=True))
    found = [at for at, row in enumerate(rows) if _heads_a_fan(row) and any(map(_is_dated, rows[at + 1 : at + 4]))]
    return [at for at, later in pairwise([*found, len(rows)]) if any(map(_is_dated, rows[at + 1 : later]))]


def _is_dated(row: Sequence[Cell]) -> bool:
    return any(map(is_period, row)) and any(is_number(cell) and not is_period(cell) for cell in row)


def _heads_a_fan(row: Sequence[Cell]) -> bool:
    """Coverages may be stored as numbers, each of them twice."""
    numbers = Counter(cell for cell in row if isinstance(cell, float))
    if set(numbers.values()) - {2} or any(map(is_period, row)):
        return False
    return make_a_fan([text_of(cell) for cell in row if cell != ""])


def may_hold_a_fan(grid: Grid) -> bool:
    """A quick look, since a report's workbook has scores of sheets."""
    return bool(heading_rows(grid, _ROWS_SEARCHED) or heading_rows(grid.turn(_ROWS_SEARCHED), _COLUMNS_SEARCHED))


def blocks_down(grid: Grid) -> list[Block]:
    """One for each repeat of the headings, with the text just above it. Without repeats, the whole grid."""
    found = heading_rows(grid, _ROWS_SEARCHED)[:1]
    if found:
        words = set(grid.row(found[0])) - {""}
        again = (row for row in range(found[0] + 1, grid.height) if len(words.intersection(grid.row(row))) > 1)
        found += [row for row in again if _heads_a_fan(grid.row(row))]
    ends = [_last_period(grid, range(top, end)) for top, end in pairwise([*found, grid.height])]
    if len(found) < 2 or None in ends:
        first = next((row for row in range(min(grid.height, _ROWS_SEARCHED)) if _is_dated(grid.row(row))), 0)
        return [Block(grid, titles_in(grid, range(found[0] if found else first)))]
    stops = [(end or 0) + 1 for end in ends]
    return [
        Block(_cut(grid, range(top, stop), range(len(grid.columns))), titles_in(grid, range(start, top)))
        for start, top, stop in zip([0, *stops], found, stops, strict=False)
    ]


def _last_period(grid: Grid, rows: range) -> int | None:
    return next((row for row in reversed(rows) if _is_dated(grid.row(row))), None)


def side_by_side(grid: Grid) -> list[Grid]:
    """A table for each column of dates that has its own numbers to its right. Otherwise the grid alone."""
    top = next(iter(heading_rows(grid, _ROWS_SEARCHED)), None)
    if top is None:
        return [grid]
    dated = {}
    for place, column in enumerate(grid.columns[:_COLUMNS_SEARCHED]):
        rows = [row for row in range(top + 1, grid.height) if is_date(column[row])]
        if len(rows) > 1:
            if len({column[row] for row in rows}) < len(rows) or names_report(text_of(column[top])):
                return [grid]
            dated[place] = rows
    spans = [range(start, stop) for start, stop in pairwise([*dated, len(grid.columns)])]
    own = [any(is_number(grid.columns[at][row]) for at in span[1:] for row in dated[span[0]]) for span in spans]
    if len(spans) < 2 or not all(own):
        return [grid]
    return [_cut(grid, range(top, dated[span[0]][-1] + 1), span) for span in spans]


def _cut(grid: Grid, rows: range, columns: range) -> Grid:
    def kept(place: int) -> list[Cell]:
        cells = grid.columns[place][rows.start : rows.stop] if place in columns else [""] * len(rows)
        return [*[""] * rows.start, *cells]

    return Grid([kept(place) for place in range(columns.stop)], grid.separator)
