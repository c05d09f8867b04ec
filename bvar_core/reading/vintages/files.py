"""Files that are given as vintages, or as outside forecasts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path, PurePath
from typing import TypeAlias

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools
from bvar_core.errors import InputError
from bvar_core.reading.cells.grid import Grid
from bvar_core.reading.containers.sources import Source
from bvar_core.reading.questions import Account
from bvar_core.reading.reader import data_files
from bvar_core.reading.vintages.series import SeriesVintages, Vintages, middle_day, month_of
from bvar_core.reading.vintages.tables import each_sheet, found_in, holds_vintages, joined, vintages_in
from bvar_core.spec import Reading

Given: TypeAlias = str | PathLike[str] | Source | pd.DataFrame
_LARGEST_UNASKED, _FEWEST_ROUNDS, _MOSTLY = 2 * 2**20, 4, 0.6
_Read = Callable[[Source, Reading, Account], list[SeriesVintages]]


@dataclass(frozen=True)
class Forecasts:
    """One file's point forecasts. Each date at which some were made is a vintage."""

    name: str
    series: Vintages
    warnings: tuple[str, ...] = ()


def read_vintages(files: Given | Sequence[Given], reading: Reading | None = None) -> tuple[Vintages, list[str]]:
    """With the reader's warnings."""
    refusal = (
        "holds no vintages. Give a table with a column 'vintage', a column of periods and a column for each series; "
        "or one with a column for each vintage, headed like GDP_1995Q1 or GDP_19950215."
    )
    read = [_read(each, "vintages", vintages_in, reading, refusal) for each in listed(files)]
    return joined(each for series, _ in read for each in series), [text for _, said in read for text in said]


def read_forecasts(file: Given, name: str | None = None) -> Forecasts:
    """By default they are named after the file."""
    refusal = (
        "is not a table of forecasts. Give one with a column 'survey' for when each was made, a column 'period' for "
        "what it is about, and a column for each variable."
    )
    series, warnings = _read(file, "Outside forecasts", _forecasts_in, None, refusal)
    if not any(map(_looks_ahead, series)):
        raise InputError(
            f"{_source(file, 'The table').name}: its figures are for periods before their own date, so these are "
            "vintages of data and not forecasts. Give them as vintages."
        )
    return Forecasts(name or PurePath(_source(file, "Outside forecasts").name).stem, joined(series), tuple(warnings))


def holds_forecasts(source: Source) -> bool:
    """Of a file that nobody has said anything about: whether it has forecasts from many dates, and nothing else."""
    if len(source.content) > _LARGEST_UNASKED:
        return False
    try:
        series = read_forecasts(source).series.values()
    except InputError:
        return False
    return all(_is_ahead(s).mean() > _MOSTLY and len(s.dates) >= _FEWEST_ROUNDS and _overlaps(s) for s in series)


def _looks_ahead(series: SeriesVintages) -> bool:
    """Forecasts can come with their history, and a file of nowcasts alone reaches no later period."""
    return bool(
        np.mean(series.first_days[series.newest_periods] > series.dates) > 0.5 or _is_ahead(series).mean() > 0.25
    )


def _is_ahead(series: SeriesVintages) -> Bools:
    """For each figure, whether its period had not ended by its date."""
    return (series.last_days >= series.dates[:, None])[~np.isnan(series.values)]


def _overlaps(series: SeriesVintages) -> bool:
    """Whether periods are forecast more than once, which a table with two ways of writing its dates never has."""
    return bool(np.median((~np.isnan(series.values)).sum(axis=0)) > 1 and np.isnan(series.values).any())


def listed(files: Given | Sequence[Given]) -> list[Given]:
    return [files] if isinstance(files, str | PathLike | Source | pd.DataFrame) else list(files)


def _read(
    file: Given, noun: str, read: _Read, reading: Reading | None, refusal: str
) -> tuple[list[SeriesVintages], list[str]]:
    source, found, warnings = _source(file, noun), [], []
    for member in data_files(source):
        found += read(member, (reading or Reading()).of_file(member.name), account := Account(member.name))
        warnings += [f"{member.name}: {warning}" for warning in account.warnings]
    if not found:
        raise InputError(f"'{source.name}' {refusal}")
    return found, warnings


def _source(file: Given, noun: str) -> Source:
    if isinstance(file, pd.DataFrame):
        numbered = pd.api.types.is_integer_dtype(file.index) and file.index.name is None
        return Source.of_text(file.to_csv(index=not numbered), noun)
    if not isinstance(file, str | PathLike | Source):
        raise InputError(f"Give the {noun.lower()} as a file or a DataFrame, not as a {type(file).__name__}.")
    return file if isinstance(file, Source) else Source.of_path(Path(file))


def _forecasts_in(member: Source, reading: Reading, account: Account) -> list[SeriesVintages]:
    def read(grid: Grid, stem: str, own: Account) -> list[SeriesVintages]:
        found = found_in(grid, reading, stem, own, forecasts=True)
        # With its two dates swapped, a table of vintages would pass for forecasts.
        series = found.tabulated(forecasts=found.oriented or not holds_vintages(grid, reading)) if found else []
        return [_made_after(each) for each in series] if found and found.from_origins else series

    return each_sheet(member, reading, account, read)


def _made_after(series: SeriesVintages) -> SeriesVintages:
    """A forecast from an origin is made in the period after it."""
    length = max(series.months, 1)
    dates, first = np.unique(middle_day(month_of(series.dates) // length + 1, length), return_index=True)
    return replace(series, step=length, dates=dates, values=series.values[first])
