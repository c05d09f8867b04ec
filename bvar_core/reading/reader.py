"""Files in, one table of series out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from bvar_core.errors import InputError, listing, suggestion
from bvar_core.reading.blocks.finding import chosen_grid
from bvar_core.reading.blocks.series import grid_series
from bvar_core.reading.cells.grid import Grid
from bvar_core.reading.columns import Columns
from bvar_core.reading.containers.sources import Source, unpacked
from bvar_core.reading.derived import with_derived
from bvar_core.reading.documents import interpret
from bvar_core.reading.gaps import gap_notes
from bvar_core.reading.merging import merge, merge_with_months
from bvar_core.reading.months import without_months
from bvar_core.reading.questions import Account, NoTable
from bvar_core.reading.series import Series
from bvar_core.reading.vintages.newest import HoldsVintages, revised_series, set_apart, stop_at_vintages
from bvar_core.reading.vintages.series import Vintages
from bvar_core.spec import Reading

__all__ = ["Columns", "Dataset", "Source", "read", "read_columns", "read_dataset"]

_COMPANION = re.compile(r"meta.?data|read.?me|licen[cs]e", re.IGNORECASE)


@dataclass(frozen=True)
class Dataset:
    frame: pd.DataFrame
    """Float columns over an ascending, unbroken PeriodIndex named `period`; NaN is missing."""
    notes: tuple[str, ...] = ()
    """What was detected and done, in words."""
    warnings: tuple[str, ...] = ()
    """What changes or casts doubt on the numbers. These are not among the notes."""
    folded: tuple[str, ...] = ()
    """The series that came at a higher frequency."""
    vintages: Vintages = field(default_factory=dict)
    """The series that came in several vintages, with all of them."""


def read(*files: str | PathLike[str], months: bool = False, **options: Any) -> pd.DataFrame:
    """Read the series in one or more files, and merge them.

    Parameters
    ----------
    *files : str or path
        Text tables or workbooks, in any of the usual layouts.
    months : bool
        Read by quarter, and keep the months of each monthly, weekly or daily series beside it, for a nowcast.
    **options
        The reading keys of a spec's ``[data]`` table, such as `sheet`, `frequency` and `fold`. They are needed only
        where the reader's guess will not do: an ambiguous file raises an `InputError` that names the one to give.

    Returns
    -------
    DataFrame
        Float columns over an ascending `PeriodIndex`. What was detected is in ``attrs["notes"]``. Anything doubtful is
        in ``attrs["warnings"]``, and is also issued as a `UserWarning`.

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> data = fl.read(EXAMPLE_FILE)
    >>> data.index[0], "FEDFUNDS" in data
    (Period('1959Q1', 'Q-DEC'), True)
    """
    import warnings

    dataset = read_dataset([Path(file) for file in files], Reading.parse(options), months=months)
    for warning in dataset.warnings:
        warnings.warn(warning, stacklevel=2)
    dataset.frame.attrs = {"notes": list(dataset.notes), "warnings": list(dataset.warnings)}
    return dataset.frame


def read_dataset(
    files: Sequence[Path | Source], reading: Reading, accounts: list[Account] | None = None, *, months: bool = False
) -> Dataset:
    """`accounts` receives what was found in each file, as far as the reading got."""
    if not files:
        raise InputError("No data file was given. Name one or more.")
    accounts = [] if accounts is None else accounts
    whole = Account()
    tables, vintages = set_apart([each for file in files for each in _tables(_source(file), reading, accounts, whole)])
    names = [account.file for account in accounts]
    for name in reading.per_file.keys() - names:
        raise InputError(
            f"There are settings for a file '{name}', which is not among the data. {suggestion(name, names)}"
        )
    frame, folded = (merge_with_months if months else merge)(tables, reading, whole)
    frame = with_derived(frame, reading.derived)
    notes = [f"{account.file}: {' '.join(account.notes)}" for account in accounts if account.notes]
    warnings = [f"{account.file}: {warning}" for account in accounts for warning in account.warnings]
    notes += [*whole.notes, *gap_notes(without_months(frame))]
    return Dataset(frame, tuple(notes), (*warnings, *whole.warnings), tuple(folded), vintages)


def read_columns(file: Path | Source, reading: Reading | None = None) -> Columns:
    """One table, column by column. It needs a column of periods, which may repeat."""
    source = only_file(file)
    own, account = (reading or Reading()).of_file(source.name), Account(source.name)

    def read(grid: Grid, attempt: Account) -> Columns:
        return Columns.of_grid(chosen_grid(grid, own, attempt), own, attempt, account)

    return interpret(source, own, account, read)


def only_file(file: Path | Source) -> Source:
    """The file itself, or the one data file in an archive."""
    source = _source(file)
    members = data_files(source)
    if len(members) > 1:
        raise InputError(f"'{source.name}' holds {len(members)} files. Unpack it and give the one you mean.")
    return members[0]


def _source(file: Path | Source) -> Source:
    return file if isinstance(file, Source) else Source.of_path(Path(file))


def data_files(source: Source) -> list[Source]:
    members = unpacked(source)
    if not members:
        raise InputError(f"'{source.name}' is an empty archive. Download it again.")
    return [member for member in members if not _COMPANION.search(member.name)] or members


def _tables(
    source: Source, reading: Reading, accounts: list[Account], whole: Account
) -> list[tuple[str, list[Series]]]:
    """In an archive, files without a table are passed over as long as another has one."""
    tables, refusals = [], {}
    for member in data_files(source):
        accounts.append(Account(member.name))
        try:
            tables.append((member.name, _member_series(member, reading, accounts[-1])))
        except NoTable as refusal:
            refusals[member.name] = refusal
    if not tables:
        raise next(iter(refusals.values()))
    if refusals:
        whole.warnings.append(f"{source.name}: no table was found in {listing(refusals, 5)}.")
    return tables


def _member_series(member: Source, reading: Reading, account: Account) -> list[Series]:
    own, stem = reading.of_file(member.name), PurePath(member.name).stem or "series"

    def read(grid: Grid, attempt: Account) -> list[Series]:
        stop_at_vintages(grid, own)
        return grid_series(grid, own, stem, attempt)

    try:
        return interpret(member, own, account, read)
    except HoldsVintages:
        return revised_series(member, own, account)
