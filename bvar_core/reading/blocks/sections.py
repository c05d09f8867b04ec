"""Blocks that share their names: under one header, or a repeat of it, the periods start again."""

import re
from collections import Counter
from itertools import pairwise, takewhile

from bvar_core.reading.cells.grid import Grid, text_of
from bvar_core.reading.cells.labels import MONTHLY, Stamp
from bvar_core.reading.cells.numbers import FLAGS, is_number
from bvar_core.reading.cells.timeline import ordinal
from bvar_core.reading.cells.words import FOOTNOTE, Words, is_word
from bvar_core.reading.layouts.tables import Table

_MOST_TITLES = 6
_NUMBERED = re.compile(r"(?:tab\w*|chart|fig\w*|graf\w*|panel|cuadro)\.? ?\w?[\d.]*\b", re.IGNORECASE)


def sections_of(table: Table) -> list[Grid]:
    """Each with the header, and the right way up. There are none if the table is all of a piece."""
    body, grid = table.body, table.body.grid
    starts = _starts(table)
    if not starts:
        return []
    head = [row for row in range(body.rows[0]) if _has_cells(table, row)][-1:]
    cuts = [_end_of_numbers(table, at) for at in starts]
    parts = []
    for at, (start, stop) in zip([0, *starts], pairwise([0, *cuts, grid.height]), strict=True):
        inherits = head and start and not _repeats_header(table, range(start, body.rows[at]))
        start = next(row for row in range(start, stop) if any(cell != "" for cell in grid.row(row)))
        part = grid.part([*range(head[0] + 1 if inherits else 0), *range(start, stop)], range(len(grid.columns)))
        parts.append(part.turn() if grid.turned else part)
    return parts


def _starts(table: Table) -> list[int]:
    """Among the body's rows, where a section starts."""
    body = table.body
    breaks = [at for at, (above, below) in enumerate(pairwise(body.rows), 1) if below > above + 1]
    if not breaks:
        return []
    steps = Counter(later > first for first, later in pairwise(body.stamps) if later != first)
    rises, starts = steps[True] >= steps[False], [0]
    first_is_titled = table.header is not None and bool(_titles_in(table, range(table.header + 1, body.rows[0])))
    is_wide = len(set(body.stamps)) == len(body.stamps)
    last: dict[int, Stamp] = {}
    for (previous, at), stop in zip(pairwise([0, *breaks]), [*breaks[1:], len(body.rows)], strict=True):
        last |= {stamp.months: stamp for stamp in body.stamps[previous:at]}
        gap, stamp = range(body.rows[at - 1] + 1, body.rows[at]), body.stamps[at]
        titles, before = _titles_in(table, gap), last.get(stamp.months)
        if before and (stamp <= before if rises else stamp >= before):
            # One period out of turn is a slip, for which the reader names the row.
            is_new = bool(titles) or (stop - at > 1 and body.stamps[at + 1] != stamp)
            is_new &= bool(titles) or stamp != before
        else:
            runs_on = _runs_on(body.stamps[max(starts[-1], at - 3) : at + 1])
            if _repeats_header(table, gap):
                is_new = bool(titles) or (is_wide and not runs_on)
            else:
                is_new = bool(titles) and first_is_titled and not runs_on
            is_new &= not any(is_word(title, Words.PROJECTED) for title in titles)
        if is_new and not _rows_are_named(table, starts[-1], at):
            starts.append(at)
            last = {}
    return starts[1:]


def _runs_on(stamps: list[Stamp]) -> bool:
    *usual, step = (abs(ordinal(later, MONTHLY) - ordinal(first, MONTHLY)) for first, later in pairwise(stamps))
    return stamps[-1].months == stamps[-2].months and step <= max([*usual, stamps[-1].months, MONTHLY])


def _rows_are_named(table: Table, first: int, second: int) -> bool:
    """In long form a column tells these two rows' series apart, whatever lies between them."""
    body = table.body
    for column in body.columns:
        cells, title = body.grid.columns[column], table.titles[column]
        one, other, following = (cells[body.rows[min(at, len(body.rows) - 1)]] for at in (first, second, second + 1))
        is_code = column < body.axis.columns[0] and other == following
        is_name = not body.numbers[column].count and not is_word(title, Words.FLAG) and column not in table.periodic
        if "" not in (one, other) and one != other and (is_code or (is_name and not FLAGS.fullmatch(text_of(other)))):
            return True
    return False


def _has_cells(table: Table, row: int) -> bool:
    return row == table.header or sum(table.body.grid.columns[column][row] != "" for column in table.numeric) > 1


def _repeats_header(table: Table, rows: range) -> bool:
    grid = table.body.grid
    return table.header is not None and any(_same_names(table, grid, row, table.header) for row in rows)


def _same_names(table: Table, grid: Grid, row: int, other: int) -> bool:
    return all(grid.columns[column][row] == grid.columns[column][other] for column in table.numeric)


def _end_of_numbers(table: Table, at: int) -> int:
    """Totals stay with the section above them."""
    grid, row = table.body.grid, table.body.rows[at - 1] + 1
    while row < table.body.rows[at] and any(is_number(grid.columns[column][row]) for column in table.numeric):
        if _repeats_header(table, range(row, row + 1)):
            break
        row += 1
    return row


def _titles_in(table: Table, rows: range) -> list[str]:
    grid = table.body.grid
    titles: list[str] = []
    for row in rows:
        line = grid.row(row)
        if _repeats_header(table, range(row, row + 1)):
            # With periods across, a title stands above the names, in their column.
            line = [cell for cell in line[: min(table.body.axis.columns)] if grid.turned and cell][-2:]
            line = [cell for cell in line if _title([cell])]
        titles += filter(None, [_title(line)])
    return titles


def _title(line: list[str | float]) -> str:
    """The text of a line that holds little else, as in 'Table 2' or 'Heading | Prices'."""
    texts = [text_of(cell) for cell in line if cell != ""]
    texts = list(takewhile(lambda text: not FOOTNOTE.match(text), texts))
    if not 0 < len(texts) <= 2 or is_number(texts[-1]) or FLAGS.fullmatch(texts[-1]):
        return ""
    return texts[-1]


def titles_of(table: Table) -> list[str]:
    """What may say which block this is, the likeliest first."""
    grid, axis = table.body.grid, table.body.axis
    if grid.turned:
        lines = [list(column) for column in grid.columns[: min(axis.columns)]]
    else:
        lines = [grid.row(row) for row in range(axis.rows.start) if row != table.header]
    corner = "" if table.header is None else text_of(grid.columns[min(axis.columns)][table.header])
    titles = [title for line in reversed(lines) if (title := _title(line))][:_MOST_TITLES]
    if corner and not any(is_word(corner, words) for words in (Words.PERIOD, Words.IDENTIFIER, Words.ABOUT)):
        titles.append(corner)
    return sorted(titles, key=lambda title: (not _NUMBERED.match(title), is_word(title, Words.UNIT)))
