"""A new vintage of a dataset: its files are replaced and its specs run again. Old runs keep their own data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from bvar_core.errors import InputError, listing
from bvar_core.forecast.run import Run
from bvar_core.reading.cells.timeline import ADJECTIVES
from bvar_core.reading.months import latest_period
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.reader import Source
from bvar_core.spec import Reading, Spec
from bvar_core.workspace import Item, Job, Workspace, digest
from bvar_core.workspace.items.datasets import (
    Record,
    StoredDataset,
    load_dataset,
    read_record,
    store_record,
    unpacked_table,
)
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.repeats import asked_spec
from bvar_core.workspace.storage.item import kind_of

_VINTAGE_IN_NAME = re.compile(r" · data to \S+( \(revised\))?$")


@dataclass(frozen=True)
class Vintage:
    dataset: StoredDataset
    jobs: list[Job]
    refusals: list[str]
    """Why some specs could not be run again."""


def estimated_runs(workspace: Workspace, dataset_id: str) -> list[Item]:
    """The runs made straight from this dataset, newest first. Judged ones are not: judgement belongs to its round."""
    return [
        item
        for item in workspace.items("run")
        if dataset_id in item.depends_on and "run" not in map(kind_of, item.depends_on)
    ]


def new_vintage(
    workspace: Workspace, dataset_id: str, sources: Sequence[Source], answers: dict[str, str] | None = None
) -> Vintage:
    """If the files cannot be read, or lack a series that a run uses, nothing changes. `answers` are reading options."""
    old = load_dataset(workspace, dataset_id)
    runs, refusals = _distinct_runs(workspace, dataset_id)
    record, contents, _ = read_vintage(old, sources, answers, [run for _, run in runs])
    dataset = store_record(workspace, dataset_id, record, contents)
    jobs = []
    for item, run in runs:
        try:
            spec = moved_on(run, asked_spec(workspace, item.id)).replace(data=dataset.data_settings())
            frame = dataset.frame_for(spec)
            jobs.append(submit_run(workspace, spec, frame, _name(item, run, frame), depends_on=[dataset_id]))
        except InputError as error:
            refusals.append(f"'{item.name}' was not run again: {error}")
    return Vintage(dataset, jobs, refusals)


def read_vintage(
    old: StoredDataset, sources: Sequence[Source], answers: dict[str, str] | None, runs: list[Run]
) -> tuple[Record, Mapping[str, bytes], pd.DataFrame]:
    """The new files, read like the old ones and checked against what these runs need. Nothing is stored."""
    files = _replacing(old.sources(), sources)
    record, contents = read_record(files, _carried_over(old, files).replace(**answers or {}))
    frame = unpacked_table(contents[record.table or ""])
    _check_fits(old, frame, runs)
    return record, contents, frame


def plain_name(name: str) -> str:
    """Browsers save a second GDPC1.csv as GDPC1 (1).csv."""
    return re.sub(r" ?\(\d+\)(?=\.|$)", "", name).casefold()


def _replacing(old: list[Source], new: Sequence[Source]) -> list[Source]:
    """Files named like some of the old ones replace just those. Any others replace them all."""
    if not new:
        raise InputError("There is nothing to read. Choose the new files.")
    by_name = {plain_name(source.name): source for source in new}
    if len(by_name) < len(new) or not by_name.keys() <= {plain_name(each.name) for each in old} or len(new) == len(old):
        renamed = {plain_name(source.name): source.name for source in old}
        return [Source(renamed.get(plain_name(source.name), source.name), source.content) for source in new]
    return [Source(source.name, by_name.get(plain_name(source.name), source).content) for source in old]


def _carried_over(old: StoredDataset, files: list[Source]) -> Reading:
    reading = old.record.reading
    before, after = [file.name for file in old.record.files], [source.name for source in files]
    if len(before) == len(after) == 1 and len(reading.per_file) == 1 and len(old.record.accounts) == 1:
        (only,) = reading.per_file.values()
        return reading.model_copy(update={"per_file": {}}).replace(**only.to_dict())
    # Settings for a file inside an archive stay as long as the archives keep their names.
    kept = {name: own for name, own in reading.per_file.items() if name in after or set(before) == set(after)}
    return reading.model_copy(update={"per_file": kept})


def _distinct_runs(workspace: Workspace, dataset_id: str) -> tuple[list[tuple[Item, Run]], list[str]]:
    """The newest run of each spec, oldest first, so that the reruns keep their order."""
    runs: dict[str, tuple[Item, Run]] = {}
    refusals = []
    for item in estimated_runs(workspace, dataset_id):
        try:
            run = open_run(workspace, item.id)
        except InputError as error:
            refusals.append(str(error))
        else:
            runs.setdefault(digest(moved_on(run, asked_spec(workspace, item.id)).to_dict()), (item, run))
    return list(reversed(runs.values())), refusals


def moved_on(run: Run, asked: Spec) -> Spec:
    """A sample that reached the end of the old data reaches the end of the new. One that was cut short stays so."""
    reached = pd.Period(run.sample.end).end_time >= latest_period(run.data).end_time
    return asked.replace(data={"file": [], "end": None if reached else asked.data.end})


def _check_fits(old: StoredDataset, frame: pd.DataFrame, runs: list[Run]) -> None:
    used = dict.fromkeys(column for run in runs for column in run.spec.columns)
    if missing := [column for column in used if column in old.frame and column not in frame]:
        raise InputError(
            f"The new files lack {listing(missing)}, which saved runs use. "
            "Give all of the dataset's files, or upload these as a dataset of their own."
        )
    before, after = (ADJECTIVES[12 // periods_per_year(table.index)] for table in (old.frame, frame))
    if before != after:
        raise InputError(
            f"The new files are {after}, but '{old.name}' is {before}. "
            "Set its frequency first, or upload these as a dataset of their own."
        )


def _name(item: Item, run: Run, frame: pd.DataFrame) -> str:
    last = latest_period(frame[list(run.data)]) if set(run.data) <= set(frame) else frame.index[-1]
    revised = " (revised)" if last == latest_period(run.data) else ""
    return f"{_VINTAGE_IN_NAME.sub('', item.name)} · data to {last}{revised}"
