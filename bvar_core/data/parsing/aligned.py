"""Text whose columns are set apart by spaces, as R, Stata and EViews print it."""

import re
from collections import Counter

from bvar_core.data.parsing.labels import read_label
from bvar_core.errors import InputError

Token = tuple[str, int, int]
_WORDS = re.compile(r'"[^"]*"|\S+')
_PHRASES = re.compile(r'"[^"]*"|\S+(?: \S+)*')
_NUMBER = re.compile(r"[-−+]?[\d.,]*\d(?:[eE][-+]?\d+)?%?|NA|NaN|\.")


def aligned_rows(lines: list[str]) -> list[list[str]]:
    rows = [_tokens(line, _WORDS) for line in lines]
    body = [index for index, row in enumerate(rows) if len(row) > 1 and _NUMBER.fullmatch(row[-1][0])]
    if not body:
        return [[line.strip()] for line in lines]
    above = next((row for row in reversed(rows[: body[0]]) if row), [])
    if len(above) < max(len(rows[index]) for index in body) or len(rows[body[0]]) > 2 > len(above):
        rows = [_with_whole_period(row) for row in rows]
    counts = Counter(len(rows[index]) for index in body)
    width = max(count for count, seen in counts.items() if 4 * seen >= max(counts.values()))
    full = [rows[index] for index in body if len(rows[index]) == width]
    spans = [(min(row[at][1] for row in full), max(row[at][2] for row in full)) for at in range(width)]

    cells = []
    for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
        if len(row) < width and len(row) > 1 and _is_data(row):
            cells.append(_by_position(row, spans, index))
        elif len(row) > width and not _is_data(row):
            cells.append([token[0] for token in _tokens(line, _PHRASES)])
        else:
            cells.append([token[0] for token in row])
    return cells


def _tokens(line: str, pattern: re.Pattern[str]) -> list[Token]:
    return [(found[0].strip('"'), *found.span()) for found in pattern.finditer(line.expandtabs())]


def _is_data(row: list[Token]) -> bool:
    return bool(_NUMBER.fullmatch(row[-1][0])) and all(_NUMBER.fullmatch(token[0]) for token in row[2:])


def _with_whole_period(row: list[Token]) -> list[Token]:
    """Join a leading '2024' and 'Q1', or 'Jan' and '2024'."""
    if len(row) > 1 and not (_NUMBER.fullmatch(row[1][0]) and row[0][0][-1:].isdigit() and len(row[0][0]) > 2):
        joined = f"{row[0][0]} {row[1][0]}"
        if (
            not read_label(row[0][0]).forms.keys() - {"", "quarter fraction", "month fraction"}
            and read_label(joined).forms
        ):
            return [(joined, row[0][1], row[1][2]), *row[2:]]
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
        if any(after[1] - before[2] > 1 for before, after in zip(row, row[1:], strict=False)) or not cells[1]:
            return cells
    if not any(read_label(token[0]).forms for token in row[:2]):
        return [" ".join(token[0] for token in row)]
    raise InputError(
        f"Row {index + 1} has {len(row)} values where others have {len(spans)}, and spaces do not show which are "
        "missing. Write NA for each missing value."
    )
