"""A table cut into pages. Every page repeats the headings and the columns that name the rows."""

from dataclasses import dataclass

from bvar_core.charts.description.chart import Table
from bvar_core.charts.render.layout import LINE
from bvar_core.charts.render.text import length, wrap

PADDING = 0.55
"""Beside the text of a cell, in font sizes; above and below it, half of that."""
_SIZES = (20, 18, 16, 14, 13, 12, 11, 10)
_FEW_ROWS = 8
_WIDEST_TEXT = 36


@dataclass(frozen=True)
class TablePage:
    rows: list[list[str]]
    """The headings first."""
    numeric: list[bool]
    widths: list[float]
    heights: list[float]
    size: float


def paginate(table: Table, width: float, height: float) -> list[TablePage]:
    """In the largest type that needs no more pages than the smallest."""
    rows = [[column.name for column in table.columns], *table.text_rows()]
    numeric = [table.is_numeric(index) for index in range(len(table.columns))]
    for index in range(1, len(numeric)):
        # Short text after numbers lines up with them, or the two columns would touch.
        numeric[index] |= numeric[index - 1] and all(length(row[index]) < 14 for row in rows[1:])
    sizes = _SIZES if len(rows) <= _FEW_ROWS and len(numeric) <= _FEW_ROWS else _SIZES[2:]
    return min((_pages(table, rows, numeric, width, height, size) for size in sizes), key=len)


def _pages(
    table: Table, rows: list[list[str]], numeric: list[bool], width: float, height: float, size: float
) -> list[TablePage]:
    room, stub, entries = width / size, table.stub, table.entries
    least = [_least_width(column, room) for column in zip(*rows, strict=True)]
    pages = []
    for others in groups(least[stub:], room - sum(least[:stub])):
        columns = [*range(stub), *(index + stub for index in others)]
        cells = [[row[index] for index in columns] for row in rows]
        widths = _stretched([least[index] for index in columns], cells, room)
        heights = [size * _height(row, widths, 1 if number else 1.08) for number, row in enumerate(cells)]
        for part in groups([sum(heights[row + 1] for row in entry) for entry in entries], height - heights[0]):
            chosen = [0, *(row + 1 for index in part for row in entries[index])]
            sizes = [size * each for each in widths], [heights[index] for index in chosen]
            pages.append(TablePage([cells[i] for i in chosen], [numeric[i] for i in columns], *sizes, size))
    return pages


def _least_width(column: tuple[str, ...], room: float) -> float:
    """A heading may break between its words; the cells break only if they are long."""
    heading = max((1.1 * length(word) for word in column[0].split()), default=0)
    widest = max([heading, 1.1 * length(column[0]) / 3, *(1.02 * length(cell) for cell in column[1:])])
    return min(widest, _WIDEST_TEXT, 0.4 * room) + 2 * PADDING + 0.1


def _stretched(least: list[float], cells: list[list[str]], room: float) -> list[float]:
    """Spare room goes first to text that would break, then to all columns alike."""
    wanted = [1.1 * max(map(length, column)) + 2 * PADDING for column in zip(*cells, strict=True)]
    short = [max(full - width, 0) for full, width in zip(wanted, least, strict=True)]
    share = min((room - sum(least)) / max(sum(short), 1e-9), 1)
    widths = [width + share * more for width, more in zip(least, short, strict=True)]
    return [width + min((room - sum(widths)) / len(widths), 8) for width in widths]


def _height(row: list[str], widths: list[float], boldness: float) -> float:
    lines = (len(wrap(text, (width - 2 * PADDING) / boldness)) for text, width in zip(row, widths, strict=True))
    return LINE * max(1, *lines) + PADDING


def groups(sizes: list[float], room: float) -> list[list[int]]:
    """Consecutive indices, in as few groups as fit the room, and those about equally full."""

    def filled(limit: float) -> list[list[int]]:
        found: list[list[int]] = [[]]
        used = 0.0
        for index, size in enumerate(sizes):
            if found[-1] and used + size > limit:
                found.append([])
                used = 0
            found[-1].append(index)
            used += size
        return found

    fewest = filled(room)
    even = filled(min(sum(sizes) / len(fewest) + 0.99 * max(sizes, default=0), room))
    return even if len(even) == len(fewest) else fewest
