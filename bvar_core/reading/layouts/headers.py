"""Names for the columns, from the rows above the data."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bvar_core.reading.cells.grid import text_of
from bvar_core.reading.cells.labels import read_label
from bvar_core.reading.cells.numbers import is_number, read_number
from bvar_core.reading.cells.words import FOOTNOTE, Words, is_word
from bvar_core.reading.layouts.body import Body

JOINER = " / "
_MOST_ROWS = 100
_SAMPLED_COLUMNS = 30


def header_row(body: Body, values: Sequence[int]) -> int | None:
    """The row that best names the columns of numbers."""
    span = body.axis.rows
    rows = [row for row in range(max(span.start - _MOST_ROWS, 0), span.start) if _may_name(body, values, row)]
    if not rows and body.grid.turned:
        # Beside periods that run across, the names may stand on the right.
        after = range(min(span.stop + _MOST_ROWS, body.grid.height) - 1, span.stop - 1, -1)
        rows = [
            row for row in after if not any(map(is_number, _texts(body, values, row))) and _may_name(body, values, row)
        ]
    block = _block(body, rows[-1]) if rows else []
    # Descriptions and units follow names, so of equal rows the first wins.
    return max(rows, key=lambda row: _merit(body, values, row, row in block), default=None)


def _may_name(body: Body, values: Sequence[int], row: int) -> bool:
    """Numbers can be names, as maturities are, but not beside something like a period."""
    texts = [text for text in _texts(body, values, row) if text]
    stub = text_of(body.grid.columns[body.axis.columns[0]][row])
    return bool(texts) and not (re.search(r"\d", stub) and all(map(is_number, texts)))


def _texts(body: Body, columns: Sequence[int], row: int) -> list[str]:
    return [text_of(body.grid.columns[column][row]) for column in columns]


def _block(body: Body, row: int) -> range:
    """The rows that adjoin this one with no empty row between, up to the data."""
    if row >= body.axis.rows.stop:
        return range(body.axis.rows.stop, min(body.axis.rows.stop + _MOST_ROWS, body.grid.height))
    top = row
    while top > max(row - _MOST_ROWS, 0) and any(_texts(body, body.columns, top - 1)):
        top -= 1
    return range(top, body.axis.rows.start)


def _merit(body: Body, values: Sequence[int], row: int, near: bool) -> float:
    texts = _texts(body, values, row)
    sample = [text for text in texts if text][:_SAMPLED_COLUMNS]
    stub = text_of(body.grid.columns[body.axis.columns[0]][row])
    data_like = sum(
        ((number := read_number(text)) is not None and not number.unit) or bool(read_label(text).forms)
        for text in sample
    )
    units = sum(is_word(text, Words.UNIT) or re.fullmatch(r"[(\[].*[)\]]", text) is not None for text in sample)
    merit = 4 * len(set(texts) - {""}) / len(texts) + 4 * sum(map(bool, texts)) / len(texts) + 2 * near
    merit -= (4 * data_like + 3.5 * units) / len(sample) + 4 * _only_describe(sample, stub)
    if is_word(stub, Words.IDENTIFIER) or is_word(stub, Words.PERIOD):
        merit += 3
    elif _states_frequency(body, row):
        merit -= 6
    elif is_word(stub, Words.ABOUT) or stub.endswith(":") or stub.startswith("#"):
        merit -= 3
    return round(merit, 6)


def _only_describe(texts: Sequence[str], stub: str) -> bool:
    """Frequencies, flags and footnotes are no names. A letter alone, such as y or m, may be one."""
    words = [text for text in texts if text]
    if is_word(stub, Words.PERIOD) or max(map(len, words), default=0) < 2:
        return False
    are_words = any(all(is_word(word, kind) for word in words) for kind in (Words.FREQUENCY, Words.STATUS))
    return are_words or all(map(FOOTNOTE.match, words))


def column_titles(body: Body, row: int | None) -> dict[int, str]:
    """The header of every column, the axis included. Where the header row is empty, the nearest text above or below."""
    columns = [*body.axis.columns, *body.columns]
    if row is None:
        return dict.fromkeys(columns, "")
    nearest = sorted(_block(body, row), key=lambda other: abs(other - row))
    cells = body.grid.columns
    return {
        column: next((text for other in nearest if (text := text_of(cells[column][other]))), "") for column in columns
    }


def name_parts(body: Body, titles: dict[int, str], values: Sequence[int], row: int | None) -> list[tuple[str, ...]]:
    """Each column's title, with as many of the other header rows as it takes to tell the columns apart."""
    chosen = groups_over_numbers(body, values, row) or {row or 0: [titles[column] for column in values]}

    def distinct(extra: dict[int, list[str]]) -> int:
        return len(set(zip(*(chosen | extra).values(), strict=True)))

    if row is not None and distinct({}) < len(values):
        others = {
            other: _spread(body, values, other)
            for other in _block(body, row)
            if other not in chosen and not _states_frequency(body, other)
        }
        if _differ_in_frequency(body, values, chosen):
            others = {other: texts for other, texts in others.items() if not _only_describe(texts, "")}
        while others:
            best = max(others, key=lambda other: distinct({other: others[other]}))
            if distinct({best: others[best]}) == distinct({}):
                break
            chosen[best] = others.pop(best)
    in_order = [chosen[other] for other in sorted(chosen)]
    names = [tuple(dict.fromkeys(filter(None, parts))) for parts in zip(*in_order, strict=True)]
    return _under_sections(body, titles, values, names) if body.grid.turned else names


def _differ_in_frequency(body: Body, values: Sequence[int], chosen: dict[int, list[str]]) -> bool:
    """Whether the columns of one name hold periods of different lengths: one series, at several frequencies."""
    lengths = np.array([stamp.months for stamp in body.stamps])
    pairs = [
        (name, months)
        for column, name in zip(values, zip(*chosen.values(), strict=True), strict=True)
        for months in set(lengths[~np.isnan(body.numbers[column].values)].tolist())
    ]
    return len(set(pairs)) == len(pairs)


def groups_over_numbers(body: Body, values: Sequence[int], row: int | None) -> dict[int, list[str]]:
    """A maturity or an age alone names nothing, so the name of its group goes with it."""
    if row is None or row > body.axis.rows.start:
        return {}
    block = _block(body, row)
    lines = {other: _texts(body, values, other) for other in block}
    for upper, lower in ((row, row + 1), (row - 1, row)):
        if upper in block and lower in block and "" in lines[upper] and lines[upper][0]:
            numbers = [text for text in lines[lower] if text]
            fills = any(text and not group for group, text in zip(lines[upper], lines[lower], strict=True))
            several = upper == row or len(set(lines[upper])) > 2
            if fills and several and 2 * sum(map(is_number, numbers)) > len(numbers):
                return {upper: _spread(body, values, upper), lower: lines[lower]}
    return {}


def _under_sections(
    body: Body, titles: dict[int, str], values: Sequence[int], names: list[tuple[str, ...]]
) -> list[tuple[str, ...]]:
    """With periods across, a name that comes again gets the heading that it stands under."""
    heading, headings = "", {}
    for column in body.columns:
        is_heading = titles[column] and not any(cell != "" for cell in body.cells(column))
        headings[column] = heading = titles[column] if is_heading else heading
    seen, under = Counter(names), Counter(zip(names, map(headings.get, values), strict=True))
    return [
        (*filter(None, [headings[column]]), *name) if seen[name] > under[name, headings[column]] else name
        for column, name in zip(values, names, strict=True)
    ]


def _states_frequency(body: Body, row: int) -> bool:
    return text_of(body.grid.columns[body.axis.columns[0]][row]).lower().startswith("freq")


def _spread(body: Body, values: Sequence[int], row: int) -> list[str]:
    """A group's name stands once, over its first column."""
    last, spread = "", {}
    for column, text in zip(body.columns, _texts(body, body.columns, row), strict=True):
        spread[column] = last = text or last
    return [spread[column] for column in values]


def numbered_apart(names: Sequence[str]) -> list[str]:
    """The second 'GDP' becomes 'GDP (2)'."""
    taken, seen, result = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        unique = name
        if seen[name] > 1:
            while (unique := f"{name} ({seen[name]})") in taken:
                seen[name] += 1
            taken.add(unique)
        result.append(unique)
    return result
