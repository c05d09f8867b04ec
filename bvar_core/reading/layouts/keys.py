"""Long form: the columns that say which series a row belongs to."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate

from bvar_core.reading.cells.grid import check_series, text_of
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.layouts.body import Body

_FEW_ROWS = 12


def key_columns(body: Body, candidates: Sequence[int], repeats: bool) -> dict[int, list[str]]:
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
        best = max([filled, texts], key=lambda version: _distinct(keys | {column: version}, body.stamps))
        if _distinct(keys | {column: best}, body.stamps) > before:
            keys[column] = best
    groups = _distinct(keys)
    # Codes that join several dimensions go first, then the later of a code and its label.
    for column in sorted(keys, key=lambda column: (len(set(keys[column])), column), reverse=True):
        fewer = {other: texts for other, texts in keys.items() if other != column}
        if _distinct(fewer) == groups:
            keys = fewer
    return dict(sorted(keys.items()))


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
