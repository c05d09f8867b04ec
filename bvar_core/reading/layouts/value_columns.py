"""Which columns hold values, and what their series are called."""

import re
from typing import NamedTuple

import numpy as np

from bvar_core.reading.cells.grid import check_series, text_of
from bvar_core.reading.cells.numbers import is_bracketed
from bvar_core.reading.cells.words import MONTH_NUMBERS, Words, is_word, unaccented
from bvar_core.reading.layouts.body import Body
from bvar_core.reading.layouts.headers import name_parts
from bvar_core.reading.layouts.keys import grouped_rows, is_status, key_columns, stated_months
from bvar_core.reading.layouts.tables import Table
from bvar_core.spec import Reading


class SeriesCells(NamedTuple):
    """The cells of one series."""

    parts: tuple[str, ...]
    """Of its name."""
    positions: list[int]
    """Among the body's rows."""
    column: int
    months: int | None = None
    """The length of its periods, if a column states that."""


def roles(table: Table, reading: Reading) -> tuple[list[int], dict[int, list[str]]]:
    """The columns of values, and in long form the columns that name the series."""
    body, titles = table.body, table.titles
    flags = [column for column in body.columns if _is_flag(body, column, titles[column])]
    values = [column for column in table.numeric if column not in flags and not _is_row_number(table, column)]
    values = [column for column in values if not is_aside(table, column)] or values
    named = [column for column in values if is_word(titles[column], Words.VALUE)]
    repeats = len(set(body.stamps)) < len(body.stamps)
    if reading.layout in ("down", "across") or not (repeats or len(named) == 1 or reading.layout == "long"):
        return values, {}
    texts = [column for column in body.columns if column not in flags and column not in table.numeric]
    texts = [column for column in texts if repeats or column not in table.periodic]
    keys = key_columns(body, titles, texts, repeats)
    if len(set(zip(*keys.values(), body.stamps, strict=True))) < len(body.stamps):
        # A series may be known only by a number, or by something like 'employment status'.
        codes = [column for column in values if column not in named and _is_code(body, column)][: len(values) - 1]
        statuses = [column for column in flags if "" not in body.cells(column)]
        keys = key_columns(body, titles, [*texts, *codes, *statuses], repeats)
    values = [column for column in values if column not in keys]
    if len(named) == 1 and (keys or texts):
        values = [column for column in values if column in named or not _is_attribute(body, column, keys)]
    return values, keys


def is_aside(table: Table, column: int) -> bool:
    """Figures that are all in brackets are last round's, unless the table writes negative numbers so."""
    body, title = table.body, table.titles[column]
    if not all(is_bracketed(cell) for cell in body.cells(column) if cell != "") or not any(body.cells(column)):
        return False
    if not title or title[0] in "([" or is_word(title, Words.PREVIOUS) or body.numbers[column].unread.size:
        return True
    if _names_a_round(title) or list(table.titles.values()).count(title) > 1:
        return True
    return any(str(cell)[:1] in "-−–" and len(str(cell)) > 1 for other in table.numeric for cell in body.cells(other))


def _names_a_round(title: str) -> bool:
    """Such as 'March projection' or 'MPR 2/24'."""
    words = re.findall(r"\w+", unaccented(title))
    return any(word in MONTH_NUMBERS or is_word(word, Words.PROJECTED) or word in ("report", "mpr") for word in words)


def _is_attribute(body: Body, column: int, keys: dict[int, list[str]]) -> bool:
    """Beside a column of values, whether these numbers only describe the series or count its rows."""
    numbers = body.numbers[column]
    if keys and not (numbers.values % 1 > 0).any():
        return True
    return len(set(zip(*keys.values(), numbers.cells, strict=True))) == max(
        len(set(zip(*keys.values(), strict=True))), 1
    )


def _is_flag(body: Body, column: int, title: str) -> bool:
    """'10-year note' has the word too, but flags are whole numbers and few in kind."""
    numbers = body.numbers[column]
    if not numbers.is_numeric:
        return is_word(title, Words.FLAG)
    if (numbers.values % 1 > 0).any():
        return False
    kinds = len(set(numbers.cells))
    if kinds == 2 and is_word(title, Words.PROJECTED) and is_status(title, set(numbers.cells)):
        return True
    return (kinds <= 10 and is_word(title, Words.FLAG)) or (kinds == 1 and is_word(title, Words.CODE))


def _is_row_number(table: Table, column: int) -> bool:
    values, title = table.body.numbers[column].values, table.titles[column].lower()
    unnamed = title in ("unnamed: 0", "index", "#", "no.", "row", "obs", "x", "...1") or (
        not title and table.header is not None
    )
    return column == 0 and unnamed and len(table.numeric) > 1 and bool((np.diff(values) == 1).all())


def _is_code(body: Body, column: int) -> bool:
    values = body.numbers[column].values
    return bool((values % 1 == 0).all()) and len(set(values)) * len(set(body.stamps)) <= 1.5 * len(values)


def find_series_cells(table: Table, values: list[int], keys: dict[int, list[str]], stem: str) -> list[SeriesCells]:
    body = table.body
    groups = grouped_rows(keys, len(body.rows))
    check_series(len(groups) * len(values))
    headings = name_parts(body, table.titles, values, table.header)
    # A column of frequencies parts one series' versions, but is no part of its name.
    lengths = {at: found for at, texts in enumerate(keys.values()) if (found := stated_months(texts, body.stamps))}
    keys = {column: texts for at, (column, texts) in enumerate(keys.items()) if at not in lengths}
    if len(values) == 1 and (keys or not headings[0] or is_word(headings[0][0], Words.VALUE)):
        identifiers = [
            text_of(body.cells(column)[0])
            for column in body.columns
            if column not in values and is_word(table.titles[column], Words.IDENTIFIER)
        ]
        headings = [() if keys else (next(filter(None, [*identifiers, *headings[0]]), stem),)]
    else:
        headings = [parts or (body.grid.column_name(column),) for parts, column in zip(headings, values, strict=True)]
    return [
        SeriesCells(
            (*(part for at, part in enumerate(key) if part and at not in lengths), *heading) or (stem,),
            positions,
            column,
            next((months[key[at]] for at, months in lengths.items()), None),
        )
        for key, positions in groups.items()
        for heading, column in zip(headings, values, strict=True)
    ]
