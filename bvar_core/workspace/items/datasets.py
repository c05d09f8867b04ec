"""Datasets in the workspace: the files as uploaded, how they are read, and the table that came of it."""

import hashlib
import io
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from bvar_core.checksums import CheckedFolder
from bvar_core.data.advice import suggest_transform
from bvar_core.data.example import EXAMPLE_CREDIT, EXAMPLE_FILE, EXAMPLE_NAME, EXAMPLE_VARIABLES
from bvar_core.errors import InputError, suggestion
from bvar_core.reading.layouts.headers import numbered_apart
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.questions import Account, Question
from bvar_core.reading.reader import Dataset, Source, read_dataset
from bvar_core.spec import Reading, Section, Spec, Variable
from bvar_core.spec.kinds import DEFAULT_KIND
from bvar_core.workspace import Item, Workspace

KIND = "dataset"
EXAMPLE_ID = f"{KIND}-example"
_DEFAULT_VARIABLES = 4
_TABLES_IN_MEMORY = 8
_REMEDY = "Restore it from a backup, or delete it and upload it again."


class StoredFile(Section):
    name: str
    stored: str


class Problem(Section):
    """Why the files could not be read. With `option`, it is a question that one of `choices` answers."""

    message: str
    file: str = ""
    option: str | None = None
    choices: dict[str, str] = Field(default_factory=dict)


class Record(Section):
    """The content of a dataset's item."""

    files: tuple[StoredFile, ...]
    reading: Reading = Reading()
    table: str | None = None
    problem: Problem | None = None
    accounts: tuple[Account, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    folded: tuple[str, ...] = ()
    variables: tuple[Variable, ...] = ()
    """Those the user has named or transformed."""
    credit: str | None = None
    has_vintages: bool | None = None
    """Whether its files hold earlier vintages too. The table has the newest."""


@dataclass(frozen=True)
class StoredDataset:
    item: Item
    record: Record

    @property
    def id(self) -> str:
        return self.item.id

    @property
    def name(self) -> str:
        return self.item.name

    @property
    def credit(self) -> str | None:
        return self.record.credit

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.record.warnings

    @cached_property
    def frame(self) -> pd.DataFrame:
        if self.record.table is None:
            raise InputError(f"The dataset '{self.name}' has not been read yet. Open it on the Data page to see why.")
        with self.item.reading(_REMEDY):
            return _table(self.item.folder, self.item.file(self.record.table).name).copy(deep=False)

    @cached_property
    def with_months(self) -> Dataset:
        """Read again, with the months of the series that were folded to quarters. Other data stay as they are."""
        if not self.record.folded or periods_per_year(self.frame.index) != 4:
            return Dataset(self.frame, warnings=self.warnings)
        with self.item.reading(_REMEDY):
            read = _with_months(self.item.folder, self.record.files, self.record.reading)
        return replace(read, frame=read.frame.copy(deep=False))

    def frame_for(self, *specs: Spec) -> pd.DataFrame:
        """With its months, if any of the specs nowcasts from them."""
        return self.with_months.frame if any(spec.nowcast for spec in specs) else self.frame

    def warnings_for(self, nowcasting: bool) -> tuple[str, ...]:
        """An unfinished quarter is no loss to a nowcast."""
        return self.with_months.warnings if nowcasting else self.warnings

    def sources(self) -> list[Source]:
        return [Source(file.name, self.item.bytes_of(file.stored, _REMEDY)) for file in self.record.files]

    def variable(self, column: str) -> Variable:
        """How this series enters a model: as chosen on the Data page, or else as suggested."""
        if column not in self.frame:
            raise InputError(f"'{self.name}' has no series '{column}'. {suggestion(column, self.frame)}")
        chosen = next((variable for variable in self.record.variables if variable.column == column), None)
        label = next((own.labels[column] for own in self.record.accounts if column in own.labels), None)
        return chosen or Variable(
            column=column, name=column, label=label, transform=suggest_transform(self.frame[column])
        )

    def default_spec(self, kind: str = DEFAULT_KIND) -> Spec:
        """On the series the user has set up, and then the first others, up to four in all."""
        chosen = [variable.column for variable in self.record.variables if variable.column in self.frame]
        wanted = list(dict.fromkeys([*chosen, *self.frame]))[:_DEFAULT_VARIABLES]
        variables = [self.variable(column).to_dict() for column in self.frame if column in wanted]
        return Spec.parse({"data": self.data_settings(), "variables": variables, "model": {"kind": kind}})

    def data_settings(self) -> dict[str, Any]:
        """The part of a spec's [data] table that reads the files as they were read here."""
        return self.record.reading.to_dict() | {"file": [file.name for file in self.record.files]}


def ensure_example(workspace: Workspace) -> Item:
    if workspace.has(EXAMPLE_ID):
        return workspace.get(EXAMPLE_ID)
    record, files = read_record([Source.of_path(EXAMPLE_FILE)], Reading())
    content = record.model_copy(update={"variables": EXAMPLE_VARIABLES, "credit": EXAMPLE_CREDIT}).to_dict()
    return workspace.add(KIND, EXAMPLE_NAME, content, files=files, key="example")


def list_datasets(workspace: Workspace, *, unread: bool = False) -> list[Item]:
    """Newest first, with the example last. `unread` adds those whose reading still needs an answer."""
    example = ensure_example(workspace)
    own = [item for item in workspace.items(KIND) if item.id != EXAMPLE_ID and (unread or item.content.get("table"))]
    return [*own, example]


def load_dataset(workspace: Workspace, dataset_id: str) -> StoredDataset:
    return _opened(ensure_example(workspace) if dataset_id == EXAMPLE_ID else workspace.get(dataset_id, KIND))


def add_dataset(workspace: Workspace, sources: Sequence[Source], name: str | None = None) -> StoredDataset:
    """The files are kept even if they cannot be read yet, so that a setting can put that right."""
    if not sources:
        raise InputError("There is nothing to read. Choose a file, or paste some cells.")
    record, files = read_record(sources, Reading(projections="drop"), keep_problem=True)
    # A workbook opens on its main sheet, which is not always the fullest. The choice is kept as a setting.
    leading = {
        account.file: {"sheet": account.leading_sheet}
        for account in record.accounts
        if account.leading_sheet not in (None, account.detected.get("sheet"))
    }
    if leading:
        with suppress(InputError):
            record, files = read_record(sources, record.reading.replace(per_file=leading))
    stems = [PurePosixPath(file.name).stem for file in record.files]
    name = name or ", ".join(stems[:4]) + (f" and {len(stems) - 4} more" if len(stems) > 4 else "")
    taken = [item.name for item in workspace.items(KIND)]
    name = numbered_apart([*taken, name.strip() or "Data"])[-1]
    return _opened(workspace.add(KIND, name, record.to_dict(), files=files))


def reread(workspace: Workspace, dataset_id: str, reading: Reading, more: Sequence[Source] = ()) -> StoredDataset:
    """Read the files again, with any more beside them. If that fails, a dataset that could be read stays as it was."""
    dataset = load_dataset(workspace, dataset_id)
    record, files = read_record([*dataset.sources(), *more], reading, keep_problem=dataset.record.table is None)
    return store_record(workspace, dataset_id, record.model_copy(update={"credit": dataset.credit}), files)


def set_variable(workspace: Workspace, dataset_id: str, variable: Variable) -> StoredDataset:
    def change(record: Record) -> Record:
        variables = {known.column: known for known in record.variables} | {variable.column: variable}
        if any(other.name == variable.name for other in variables.values() if other is not variable):
            raise InputError(f"Another series is already called '{variable.name}'. Choose another name.")
        return record.model_copy(update={"variables": tuple(variables.values())})

    return _updated(workspace, dataset_id, change, {})


def read_record(
    sources: Sequence[Source], reading: Reading, *, keep_problem: bool = False
) -> tuple[Record, dict[str, bytes]]:
    """What to store for these files: the record, and the contents by their stored names."""
    names = numbered_apart([PurePosixPath(source.name.replace("\\", "/")).name or "data" for source in sources])
    sources = [Source(name, source.content) for name, source in zip(names, sources, strict=True)]
    files = {_stored_name("original", source.content): source.content for source in sources}
    listed = [StoredFile(name=source.name, stored=_stored_name("original", source.content)) for source in sources]
    accounts: list[Account] = []
    try:
        dataset = read_dataset(sources, reading, accounts)
    except InputError as error:
        if not keep_problem:
            raise
        found: dict[str, Any] = {"problem": _problem(error)}
    else:
        table = _packed(dataset.frame)
        files[name := _stored_name("table", table) + ".npz"] = table
        found = {"table": name, "notes": dataset.notes, "warnings": dataset.warnings, "folded": dataset.folded}
        found["has_vintages"] = bool(dataset.vintages) or None
    return Record.parse({"files": listed, "reading": reading, "accounts": map(asdict, accounts), **found}), files


def store_record(workspace: Workspace, dataset_id: str, record: Record, files: Mapping[str, bytes]) -> StoredDataset:
    """Put new files and their reading in place, keeping the user's names and transformations."""
    return _updated(workspace, dataset_id, lambda old: record.model_copy(update={"variables": old.variables}), files)


def _updated(
    workspace: Workspace, dataset_id: str, change: Callable[[Record], Record], files: Mapping[str, bytes]
) -> StoredDataset:
    replaced: set[str] = set()

    def changed(item: Item) -> Item:
        old = _opened(item).record
        new = change(old)
        replaced.update(_stored_names(old) - _stored_names(new))
        return replace(item, content=new.to_dict())

    # Files are named by their content, so the old ones stay whole until the record that lists them is gone.
    item = workspace.update(load_dataset(workspace, dataset_id).id, changed, files=files)
    workspace.remove_files(item.id, replaced)
    return _opened(item)


def _opened(item: Item) -> StoredDataset:
    try:
        return StoredDataset(item, Record.parse(item.content))
    except InputError:
        raise _damaged(item.name) from None


def _damaged(name: str) -> InputError:
    return InputError(f"The dataset '{name}' is damaged. {_REMEDY}")


def _problem(error: InputError) -> Problem:
    if isinstance(error, Question):
        return Problem(message=error.problem, file=error.file, option=error.option, choices=error.choices)
    return Problem(message=str(error))


def _stored_name(role: str, content: bytes) -> str:
    return f"{role}-{hashlib.sha256(content).hexdigest()[:20]}"


def _stored_names(record: Record) -> set[str]:
    return {file.stored for file in record.files} | ({record.table} if record.table else set())


def _packed(frame: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    columns, periods = np.array(frame.columns, dtype=str), frame.index
    np.savez(buffer, values=frame.to_numpy(), columns=columns, start=periods.asi8[0], frequency=periods.freqstr[0])
    return buffer.getvalue()


@lru_cache(_TABLES_IN_MEMORY)
def _table(folder: Path, name: str) -> pd.DataFrame:
    return unpacked_table(CheckedFolder(folder).read(name))


@lru_cache(_TABLES_IN_MEMORY)
def _with_months(folder: Path, files: tuple[StoredFile, ...], reading: Reading) -> Dataset:
    sources = [Source(file.name, CheckedFolder(folder).read(file.stored)) for file in files]
    return read_dataset(sources, reading, months=True)


def unpacked_table(content: bytes) -> pd.DataFrame:
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        values = stored["values"].astype(float)
        frequency = {name: name for name in "YQM"}[str(stored["frequency"])]
        index = pd.PeriodIndex.from_ordinals(stored["start"] + np.arange(len(values)), freq=frequency, name="period")
        return pd.DataFrame(values, index, list(map(str, stored["columns"])))
