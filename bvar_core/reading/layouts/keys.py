"""Long form: the columns that say which series a row belongs to."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate, pairwise

from bvar_core.reading.cells.grid import Cell, check_series, text_of
from bvar_core.reading.cells.labels import ANNUAL, MONTHLY, QUARTERLY, Stamp
from bvar_core.reading.cells.timeline import ordinal
from bvar_core.reading.cells.words import Words, is_word, unaccented
from bvar_core.reading.layouts.body import Body

_FEW_ROWS = 12
_LENGTHS = {"a|y|rocni|jahr": ANNUAL, "q|ctvrt|viertel|trim": QUARTERLY, "m": MONTHLY}


def key_columns(
    body: Body, titles: Mapping[int, str], candidates: Sequence[int], repeats: bool
) -> dict[int, list[str]]:
    """The fewest of the candidates that tell the series apart as well as all of them do, with their cells."""
    keys: dict[int, list[str]] = {}
    patchy: dict[int, list[str]] = {}
    for column in candidates:
        names = {cell: text_of(cell) for cell in set(body.cells(column))}
        texts = [names[cell] for cell in body.cells(column)]
        if _can_be_key(body, texts, set(names.values()), repeats):
            (patchy if "" in names else keys)[column] = texts
    # A column with blanks is a remark, unless the series cannot be told apart without it.
    for column, texts in patchy.items():
        before = _distinct(keys, body.stamps)
        filled = list(accumulate(texts, _carried))
        best = max(
            [*_by_stretch(texts, body.stamps), filled, texts],
            key=lambda version: _distinct(keys | {column: version}, body.stamps),
        )
        if _distinct(keys | {column: best}, body.stamps) > before:
            keys[column] = best
    # One series may be marked as actual on some rows and forecast on others.
    statuses = [column for column in keys if is_status(titles[column], set(keys[column]))]
    for column in statuses:
        fewer = {other: texts for other, texts in keys.items() if other != column}
        if _distinct(fewer, body.stamps) == _distinct(keys, body.stamps):
            keys = fewer
    groups = _distinct(keys)
    # Beside a heading that only groups the series, the column that names them is the better name.
    grouped = statuses or any(is_word(titles[column], Words.GROUP) for column in keys)
    rank = {
        column: is_word(titles[column], Words.GROUP) - is_word(titles[column], Words.INDICATOR) if grouped else 0
        for column in keys
    }
    # Codes that join several dimensions go first, then the later of a code and its label.
    for column in sorted(keys, key=lambda column: (len(set(keys[column])), rank[column], column), reverse=True):
        fewer = {other: texts for other, texts in keys.items() if other != column}
        if _distinct(fewer) == groups:
            keys = fewer
    return dict(sorted(keys.items()))


def is_status(title: str, kinds: Collection[Cell]) -> bool:
    """Whether a column with these cells says how firm each figure is, such as 'actual' and 'forecast'."""
    if not 1 < len(kinds) <= 5 or is_word(title, Words.INDICATOR) or is_word(title, Words.IDENTIFIER):
        return False
    texts = list(map(text_of, kinds))
    # A letter alone may as well name a series.
    said = is_word(title, Words.PROJECTED) or is_word(title, Words.FLAG) or max(map(len, texts)) > 1
    return said and all(is_word(text, Words.STATUS) for text in texts)


def stated_months(texts: list[str], stamps: Sequence[Stamp]) -> dict[str, int]:
    """If these cells name frequencies, the length of the periods that each stands for."""
    kinds = set(texts)
    if not all(is_word(kind, Words.FREQUENCY) for kind in kinds):
        return {}
    found = {kind: months for kind in kinds for start, months in _LENGTHS.items() if re.match(start, unaccented(kind))}
    # Series that are only called y and m have the same periods.
    periods = {frozenset(stamp for own, stamp in zip(texts, stamps, strict=True) if own == kind) for kind in kinds}
    fits = len(set(found.values())) == len(kinds) == len(periods)
    return found if fits and all(_are_of_length(texts, stamps, *each) for each in found.items()) else {}


def _are_of_length(texts: list[str], stamps: Sequence[Stamp], kind: str, months: int) -> bool:
    own = {stamp for text, stamp in zip(texts, stamps, strict=True) if text == kind}
    distinct = len({ordinal(stamp, months) for stamp in own}) == len(own)
    return distinct and all(stamp.months <= months for stamp in own)


def _by_stretch(texts: list[str], stamps: Sequence[Stamp]) -> list[list[str]]:
    """If the periods come round several times, with one name somewhere in each round: that name throughout it."""
    starts = [at for at, stamp in enumerate(stamps) if stamp == stamps[0]]
    names = [(set(texts[start:stop]) - {""}, stop - start) for start, stop in pairwise([*starts, len(texts)])]
    if any(len(own) != 1 for own, _ in names):
        return []
    return [[name for own, count in names for name in [*own] * count]]


def _carried(last: str, text: str) -> str:
    return text or last


def _can_be_key(body: Body, texts: list[str], kinds: set[str], repeats: bool) -> bool:
    if len(kinds - {""}) < 2 or (len(kinds) > len(texts) / 2 and len(texts) > _FEW_ROWS and not repeats):
        return False
    if len(kinds) == len(texts) > len(set(body.stamps)) > 1 and len(texts) > _FEW_ROWS:
        return False
    if all(is_word(kind, Words.FREQUENCY) for kind in kinds):
        # A column of frequencies only repeats what the periods say.
        return len(set(zip(texts, (stamp.months for stamp in body.stamps), strict=True))) > len(
            {stamp.months for stamp in body.stamps}
        )
    return not repeats or len(set(zip(texts, body.stamps, strict=True))) > len(set(body.stamps))


def _distinct(keys: Mapping[int, list[str]], *more: Sequence[object]) -> int:
    return len(set(zip(*keys.values(), *more, strict=True))) or 1


def grouped_rows(keys: Mapping[int, list[str]], count: int) -> dict[tuple[str, ...], list[int]]:
    if not keys:
        return {(): list(range(count))}
    groups = defaultdict(list)
    for position, key in enumerate(zip(*keys.values(), strict=True)):
        groups[key].append(position)
    check_series(len(groups))
    return groups
