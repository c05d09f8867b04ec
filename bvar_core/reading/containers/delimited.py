"""Text to cells."""

import csv
import re
from collections.abc import Iterable, Iterator

from bvar_core.errors import InputError
from bvar_core.reading.cells.grid import Grid, check_size
from bvar_core.reading.cells.labels import read_label
from bvar_core.reading.cells.numbers import is_number, read_number
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.containers.aligned import aligned_rows

SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_LINES = 30
_SAMPLE_CHARACTERS = 2**16
_SAMPLE_WIDTH = 2000
_SPACED_DECIMAL_COMMAS = re.compile(r"[^,;|\t]*\d +-?\d+,\d+(?: +-?\d+(?:,\d+)?)* *")


def text_grids(text: str, separator: str | None) -> Iterator[Grid]:
    """The text split at each separator it may have, the likeliest first."""
    if "\r" in text:
        text = re.sub(r"\r*\n|\r", "\n", text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    for candidate in [separator] if separator else _separators(text):
        lines = text.count("\n")
        check_size(lines, lines + (text.count(candidate) if candidate != " " else _words_in(text)))
        rows = aligned_rows(text.split("\n")) if candidate == " " else _rows(text, candidate)
        yield Grid.of_rows(_with_row_names(rows), candidate)


def _words_in(text: str) -> int:
    head = text[:_SAMPLE_CHARACTERS]
    return len(head.split()) * len(text) // max(len(head), 1)


def _separators(text: str) -> list[str]:
    head = text[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_LINES]
    tail = text[-_SAMPLE_CHARACTERS:].split("\n")[-_SAMPLE_LINES:]
    lines = [line[:_SAMPLE_WIDTH] for line in (*head, *tail) if line.strip()]
    scores = {mark: sum(_splits_off_number(line, mark) for line in lines) for mark in SEPARATOR_NAMES}
    if lines and "," not in lines[0] and _SPACED_DECIMAL_COMMAS.fullmatch(lines[-1][:200]):
        scores[","] = 0
    # Commas and spaces also stand inside numbers and names, so a rarer separator goes first even with fewer lines.
    enough = 0.6 * max(score for mark, score in scores.items() if mark != " ")
    likely = [mark for mark, score in scores.items() if score >= (max(enough, 1) if mark == " " else 1)]
    return sorted(likely, key=lambda mark: (mark == " ", scores[mark] < enough)) or [","]


def _splits_off_number(line: str, mark: str) -> bool:
    cells = line.split(mark)
    return len(cells) > 1 and any(cell in (":", ".", "..") or is_number(cell) for cell in map(str.strip, cells[::-1]))


def _rows(text: str, separator: str) -> list[list[str]]:
    # Long form repeats the same few texts a million times, so each is kept once.
    known: dict[str, str] = {}

    def split(lines: Iterable[str], strict: bool) -> list[list[str]]:
        records = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        stripped = (list(map(str.strip, record)) for record in records)
        return [list(map(known.setdefault, cells, cells)) for cells in stripped]

    try:
        return split((line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text)), strict=True)
    except csv.Error:
        pass
    try:
        # A quote that is never closed would swallow the lines after it.
        return [row for line in text.split("\n") for row in split([line], strict=False) or [[]]]
    except csv.Error:
        raise InputError("A cell is over 100,000 characters long, so this is not a table. Check the file.") from None


def _with_row_names(rows: list[list[str]]) -> list[list[str]]:
    """R writes no header above its row names, which leaves the header one cell short."""
    filled = [row for row in rows if any(row)]
    if len(filled) < 2:
        return rows
    header, body = filled[0], filled[1:]
    if any(len(row) != len(header) + 1 for row in body) or not any(row[-1] for row in body):
        return rows
    if read_number(body[0][-1]) is None or read_label(header[0]).forms:
        return rows
    numbered = all(row[0] == str(number) for number, row in enumerate(body, int(body[0][0] == "1")))
    if numbered or (header[0] and not is_word(header[0], Words.PERIOD)):
        header.insert(0, "")
    return rows
