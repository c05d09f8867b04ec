"""The series of several tables, brought to one frequency and one frame."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import PurePath

import numpy as np
import pandas as pd

from bvar_core.errors import InputError, listing, suggestion
from bvar_core.reading.cells.grid import check_series, check_size
from bvar_core.reading.cells.labels import ANNUAL, DAILY, HALF_YEARLY, MONTHLY, QUARTERLY
from bvar_core.reading.cells.timeline import ADJECTIVES, MONTHS_OF, period_index, period_name
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.folding import fold, held_daily
from bvar_core.reading.layouts.headers import numbered_apart
from bvar_core.reading.months import completed, monthly_table, with_months
from bvar_core.reading.questions import Account
from bvar_core.reading.series import Series, disagree, joined
from bvar_core.spec import Reading

Tables = Sequence[tuple[str, list[Series]]]
"""The series of each table, with the name of its file."""
_FOLD_NAMES = {"mean": "mean", "sum": "sum", "last": "last value"}
_MOST_NAMED = 5
_LAST_INCOMPLETE = "The last period of "


def merge(tables: Tables, reading: Reading, account: Account) -> tuple[pd.DataFrame, list[str]]:
    """The frame, and the names of the series that were folded."""
    months = _frequency(tables, reading, account)
    tables = _with_changes_held(tables, months, reading, account)
    chosen = _named_apart([(file, _nearest(file, series, months, account)) for file, series in tables], account)
    check_series(len(chosen))
    names = [series.name for series in chosen]
    for name in reading.fold if isinstance(reading.fold, dict) else ():
        if name not in names:
            raise InputError(f"There is no series '{name}' to fold. {suggestion(name, names)}")
    ready = [series for series in _folded(chosen, months, reading, account) if len(series.values)]
    if not ready:
        raise InputError(
            f"The data cover no whole {ADJECTIVES[months]} period. "
            "Choose a finer frequency, or keep incomplete periods."
        )
    first = min(int(series.ordinals[0]) for series in ready)
    count = max(int(series.ordinals[-1]) for series in ready) - first + 1
    check_size(count, count * len(ready))
    values = np.full((count, len(ready)), np.nan)
    for column, series in enumerate(ready):
        values[series.ordinals - first, column] = series.values
    frame = pd.DataFrame(values, period_index(range(first, first + count), months), [series.name for series in ready])
    return frame, [series.name for series in chosen if series.months != months and series.name in frame]


def merge_with_months(tables: Tables, reading: Reading, account: Account) -> tuple[pd.DataFrame, list[str]]:
    """By quarter, with the months beside each series that has some. An unfinished quarter has only its months."""
    reading, folding = reading.model_copy(update={"frequency": "Q", "incomplete": "drop"}), Account()
    tables = _with_changes_held(tables, QUARTERLY, reading, folding)
    frame, folded = merge(tables, reading, folding)
    folding.warnings[:] = [each for each in folding.warnings if not each.startswith(_LAST_INCOMPLETE)]
    account.absorb(folding)
    chosen = _named_apart([(file, _nearest(file, found, QUARTERLY, Account())) for file, found in tables], Account())
    finer = {series.name: series for series in chosen if series.months <= MONTHLY}
    by_quarter = {series.name for series in chosen} - finer.keys()
    twins = {each.name: each for _, found in tables for each in found if each.months <= MONTHLY}
    twins = {name: series for name, series in twins.items() if name in by_quarter}
    if finer := finer | twins:
        folds = {name: reading.fold_of(name) for name in finer}
        frame = with_months(frame, monthly_table(finer.values(), folds, account.warnings))
    for name in twins:
        frame = completed(frame, name)
    return frame, folded


def _frequency(tables: Tables, reading: Reading, account: Account) -> int:
    if reading.frequency:
        return MONTHS_OF[reading.frequency]
    finest: dict[str, int] = {}
    for file, found in tables:
        finest[file] = min(finest.get(file, ANNUAL), *(series.months for series in found))
    months = max(MONTHLY, *finest.values())
    months = ANNUAL if months == HALF_YEARLY else months
    if len(set(finest.values())) > 1:
        account.notes.append(f"The files differ in frequency, so the coarsest is taken: {ADJECTIVES[months]}.")
    return months


def _with_changes_held(tables: Tables, months: int, reading: Reading, account: Account) -> Tables:
    """A rate that is listed by its changes becomes daily, as far as any of the data go."""
    every = [series for _, found in tables for series in found]
    if not (held := [series for series in every if series.held]):
        return tables
    last = max(map(_last_month, every)) // months
    if names := [series.name for series in held if reading.fold_of(series.name) != "sum"]:
        day = period_name(max(int(series.ordinals[-1]) for series in held), DAILY)
        account.warnings.append(
            f"The dates of {listing(names, _MOST_NAMED)} are taken as those of changes. Each value holds until the "
            f"next, and the last, of {day}, to the end of {period_name(last, months)}. Check that the list is up to "
            "date. If the values are for their own days only, set dated_by to observation."
        )
    until = int(np.datetime64((last + 1) * months, "M").astype("datetime64[D]").astype(np.int64))
    return [
        (file, [held_daily(each, until if each.name in names else None) if each.held else each for each in found])
        for file, found in tables
    ]


def _last_month(series: Series) -> int:
    last = int(series.ordinals[-1])
    if series.months == DAILY:
        return int(np.datetime64(last, "D").astype("datetime64[M]").astype(np.int64))
    return (last + 1) * series.months - 1


def _nearest(file: str, found: list[Series], months: int, account: Account) -> list[Series]:
    """Of each series, its version at this frequency, or else the one that takes least folding."""
    best: dict[str, Series] = {}
    for series in (series for series in found if series.months <= months):
        finer, coarser = sorted((best.get(series.name, series), series), key=lambda each: each.months)
        # One 'Average' under years of months is that of them all.
        is_lone = len(coarser.values) == 1 and len(finer.values) * finer.months > 2 * coarser.months
        best[series.name] = finer if is_lone else coarser
    lengths = sorted({series.months for series in found})
    if len(lengths) > 1:
        mixed = ", ".join(ADJECTIVES[length] for length in lengths[:-1]) + f" and {ADJECTIVES[lengths[-1]]}"
        sizes = [len(series.values) for series in found if series.months > months and series.name in best]
        loses_most = max(sizes, default=0) > max((len(series.values) for series in best.values()), default=0)
        (account.warnings if loses_most else account.notes).append(
            f"{file} mixes {mixed} data. It is read as {ADJECTIVES[months]}; set the frequency to change that."
        )
    if lost := list(dict.fromkeys(series.name for series in found if series.name not in best)):
        coarse = min(series.months for series in found if series.name in lost)
        if not best:
            raise InputError(
                f"{file} has {ADJECTIVES[coarse]} data, which cannot be made {ADJECTIVES[months]}. "
                "Choose a coarser frequency."
            )
        account.warnings.append(
            f"Left out for having no {ADJECTIVES[months]} values: {listing(lost, _MOST_NAMED)}. "
            f"Set the frequency to {ADJECTIVES[ANNUAL if coarse == HALF_YEARLY else coarse]} to include them."
        )
    return list(best.values())


def _named_apart(tables: Tables, account: Account) -> list[Series]:
    """Pieces of one series are joined. Different series of one name get their files' names."""
    by_name: dict[str, list[tuple[str, Series]]] = defaultdict(list)
    for file, found in tables:
        for series in found:
            by_name[series.name].append((file, series))
    result, together, renamed = [], [], []
    for name, pieces in by_name.items():
        if len(pieces) == 1:
            result.append(pieces[0][1])
        elif whole := _joined([series for _, series in pieces]):
            result.append(whole)
            together.append(name)
        else:
            result += [replace(series, name=f"{name} ({PurePath(file).stem})") for file, series in pieces]
            renamed.append(name)
    if together:
        account.notes.append(
            f"Joined from several tables that agree wherever they overlap: {listing(together, _MOST_NAMED)}."
        )
    if renamed:
        account.warnings.append(
            f"Different series are called {listing(renamed, _MOST_NAMED)}, so each has its file's name added."
        )
    names = numbered_apart([series.name for series in result])
    return [replace(series, name=name) for series, name in zip(result, names, strict=True)]


def _joined(pieces: list[Series]) -> Series | None:
    if len({piece.months for piece in pieces}) > 1 or is_word(pieces[0].name, Words.VALUE):
        return None
    return None if any(disagree(*pair) for pair in combinations(pieces, 2)) else joined(pieces)


def _folded(chosen: list[Series], months: int, reading: Reading, account: Account) -> list[Series]:
    # Sentences with {} for the names, so that 200 series with the same story take one line.
    notes: dict[str, list[str]] = defaultdict(list)
    warnings: dict[str, list[str]] = defaultdict(list)
    keep, result = reading.incomplete == "keep", []
    for series in chosen:
        if series.months == months:
            result.append(series)
            continue
        method = reading.fold_of(series.name)
        folded, how = fold(series, months, method, keep_incomplete=keep), _FOLD_NAMES[method]
        result.append(folded.series)
        notes[f"Folded from {ADJECTIVES[series.months]} to {ADJECTIVES[months]} by the {how}: {{}}."].append(
            series.name
        )
        fate = f"holds the {how} of only a part" if keep and method != "sum" else "is left empty"
        for end, period in folded.incomplete.items():
            said = warnings if end == "last" or keep else notes
            said[f"The {end} period of {{}} is incomplete: {period}, and {fate}."].append(series.name)
        if folded.patchy:
            periods = listing(folded.patchy, _MOST_NAMED).replace("'", "")
            fate = "left empty" if method == "sum" else f"the {how} of the rest is used"
            warnings[f"Values of {{}} are missing within {periods}: {fate}."].append(series.name)
    for sentences, said_in in ((notes, account.notes), (warnings, account.warnings)):
        said_in += [sentence.format(listing(names, _MOST_NAMED)) for sentence, names in sentences.items()]
    return result
