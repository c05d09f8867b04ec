"""Series of one name in several blocks: the same series again, or different ones that need their blocks' titles."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np

from bvar_core.errors import listing
from bvar_core.reading.cells.words import Words, is_word, unaccented
from bvar_core.reading.layouts.headers import JOINER, numbered_apart
from bvar_core.reading.questions import Account
from bvar_core.reading.series import Series, disagree, joined
from bvar_core.spec import Reading

Piece = tuple[int, Series]
"""With the number of its block."""
# What a title says about a block's frequency or place, and not about its subject.
_FILLER = re.compile(
    r"\b(?:annual\w*|year\w*|quarter\w*|month\w*|week\w*|daily|half|semi|calendar|[a-z]{0,7}(?:jahr|monat|quartal)\w*|"
    r"rocn\w+|roky?|ctvrtlet\w+|mesic\w*|annuel\w*|anual\w*|trimest\w+|mensu\w+|by|per|data|figures|values|averages?|"
    r"series|tab\w*|panel|page|part|continued|cont|[a-z]|\d+)\b"
)
_MOST_NAMED = 5


def named_together(
    blocks: list[list[Series]], titles: list[list[str]], stem: str, reading: Reading, account: Account
) -> list[Series]:
    """One name may still stand for a series at several frequencies."""
    by_name: dict[str, list[Piece]] = defaultdict(list)
    for block, found in enumerate(blocks):
        for series in found:
            by_name[series.name].append((block, series))
    labels = {name: _labels({block: titles[block] for block, _ in pieces}) for name, pieces in by_name.items()}
    # Two scenarios may agree on one variable, which is then named like their others.
    rivals = {
        (one[0], other[0])
        for name, pieces in by_name.items()
        for one, other in combinations(pieces, 2)
        if one[0] != other[0] and all(labels[name].values()) and disagree(one[1], other[1])
    }
    result, together, renamed = [], [], []
    for name, pieces in by_name.items():
        own = labels[name]
        pairs = [(one, other) for one, other in combinations(pieces, 2) if one[0] != other[0]]
        if all((one[0], other[0]) not in rivals and _are_one(one, other, own, reading) for one, other in pairs):
            lengths = dict.fromkeys(series.months for _, series in pieces)
            result += [joined([series for _, series in pieces if series.months == each]) for each in lengths]
            together += [name] * (len(lengths) < len(pieces))
        elif len(set(own.values())) == len(own) and all(list(own.values())[1:]):
            result += [replace(each, name=JOINER.join(filter(None, [own[at], name]))) for at, each in pieces]
        else:
            names = dict(zip(own, numbered_apart([f"{name} ({stem})"] * len(own)), strict=True))
            result += [replace(series, name=names[block]) for block, series in pieces]
            renamed.append(name)
    if together:
        account.notes.append(f"Joined from blocks that agree wherever they overlap: {listing(together, _MOST_NAMED)}.")
    if renamed:
        account.warnings.append(
            f"Different series are called {listing(renamed, _MOST_NAMED)}, and their blocks have no titles that tell "
            "them apart. They are numbered in the order of the blocks."
        )
    return result


def _labels(titles: dict[int, list[str]]) -> dict[int, str]:
    """Each block's likeliest title, or if two share that, the likeliest that the blocks do not all have."""
    likeliest = {block: next(iter(own), "") for block, own in titles.items()}
    if len(set(likeliest.values())) == len(titles):
        return likeliest
    common = set.intersection(*map(set, titles.values()))
    rest = {block: [title for title in own if title not in common] for block, own in titles.items()}
    first = {block: next(iter(own), "") for block, own in rest.items()}
    return (
        first if len(set(first.values())) == len(first) else {at: JOINER.join(own[1::-1]) for at, own in rest.items()}
    )


def _are_one(first: Piece, second: Piece, labels: dict[int, str], reading: Reading) -> bool:
    one, other, titles = first[1], second[1], [labels[first[0]], labels[second[0]]]
    subjects = [" ".join(re.findall(r"\w+", _FILLER.sub("", unaccented(title)))) for title in titles]
    same_subject = subjects[0] in subjects[1] or subjects[1] in subjects[0]
    if one.months != other.months:
        return same_subject
    projected = [is_word(title, Words.PROJECTED) for title in titles]
    if disagree(one, other) or is_word(one.name, Words.VALUE):
        return False
    if projected[0] != projected[1]:
        return reading.projections == "keep"
    return same_subject or bool(np.intersect1d(one.ordinals, other.ordinals).size)
