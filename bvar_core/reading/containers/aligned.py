"""Text whose columns are set apart by spaces, as R, Stata and EViews print it."""

import re
from collections import Counter
from itertools import pairwise

from bvar_core.errors import InputError
from bvar_core.reading.cells.labels import read_label
from bvar_core.reading.cells.words import Words, is_word

Token = tuple[str, int, int]
# The rules and row numbers of Stata's listings.
_FRAME = re.compile(r"^ *\d+\. \||^ *[|+][-+|]+$|\|")
_WORDS = re.compile(r'"[^"]*"|\S+')
_PHRASES = re.compile(r'"[^"]*"|\S+(?: \S+)*')
_NUMBER = re.compile(r"[-−+]?[\d.,]*\d(?:[eE][-+]?\d+)?%?|NA|NaN|\.")


def aligned_rows(lines: list[str]) -> list[list[str]]:
    lines = [_FRAME.sub(lambda found: " " * len(found[0]), line.expandtabs()) for line in lines]
    rows = [_tokens(line, _WORDS) for line in lines]
    body = [index for index, row in enumerate(rows) if len(row) > 1 and _NUMBER.fullmatch(row[-1][0])]
    if not body:
        return [[line.strip()] for line in lines]
    header = next((row for row in reversed(rows[: body[0]]) if row), [])
    if len(header) < 2 or not all(is_word(token[0], Words.PERIOD) for token in header[:2]):
        rows = [_with_whole_period(row) for row in rows]
    spans = _spans([rows[index] for index in body], header)

    cells = []
    for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
        if 1 < len(row) < len(spans) and _is_data(row):
            cells.append(_by_position(row, spans, index))
        elif len(row) > len(spans) and not _is_data(row):
            cells.append([token[0] for token in _tokens(line, _PHRASES)])
        else:
            cells.append([token[0] for token in row])
    return cells


def _spans(body: list[list[Token]], header: list[Token]) -> list[tuple[int, int]]:
    """Where each column starts and ends."""
    counts = Counter(map(len, body))
    width = max(count for count, seen in counts.items() if 4 * seen >= max(counts.values()))
    stub = body[0][0]
    if len(header) >= width and header[0][1] >= stub[2] and len(counts) > 1:
        return [token[1:] for token in (stub, *header)]
    full = [row for row in body if len(row) == width]
    return [(min(row[at][1] for row in full), max(row[at][2] for row in full)) for at in range(width)]


def _tokens(line: str, pattern: re.Pattern[str]) -> list[Token]:
    return [(found[0].strip('"'), *found.span()) for found in pattern.finditer(line)]


def _is_data(row: list[Token]) -> bool:
    return bool(_NUMBER.fullmatch(row[-1][0])) and all(_NUMBER.fullmatch(token[0]) for token in row[2:])


def _with_whole_period(row: list[Token]) -> list[Token]:
    """Join a leading '2024' and 'Q1', or '31', 'Jan' and '2024'."""
    words = [token[0] for token in row[:3]]
    # 'Jan 31' alone would pass for January 2031.
    is_date = len(row) > 3 and re.fullmatch(r"(\d\d? \D+|\D+ \d\d?,?) \d{4}", " ".join(words))
    for count in (3,) if is_date else (1, 2):
        joined = " ".join(words[:count])
        if not all(map(_NUMBER.fullmatch, words[:count])) and read_label(joined).forms:
            return [(joined, row[0][1], row[:count][-1][2]), *row[count:]]
    return row


def _by_position(row: list[Token], spans: list[tuple[int, int]], index: int) -> list[str]:
    """A short line's values go to the columns they stand under."""
    cells = [""] * len(spans)
    for text, start, end in row:
        under = [at for at, (left, right) in enumerate(spans) if start < right and end > left]
        if len(under) != 1 or cells[under[0]]:
            break
        cells[under[0]] = text
    else:
        # Words one space apart are not aligned, whatever they happen to stand under.
        if any(after[1] - before[2] > 1 for before, after in pairwise(row)) or not cells[1]:
            return cells
    if not any(read_label(token[0]).forms for token in row[:2]):
        return [" ".join(token[0] for token in row)]
    raise InputError(
        f"Row {index + 1} has {len(row)} values where others have {len(spans)}, and spaces do not show which are "
        "missing. Write NA for each missing value."
    )
