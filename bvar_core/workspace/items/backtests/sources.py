"""Where a backtest's vintages and outside forecasts come from: a dataset, a stored file, or the team's own rounds."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import PurePath
from typing import Literal

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.real_time.known import are_alike
from bvar_core.analysis.backtest.real_time.setting import RealTime
from bvar_core.data.transforms import transformed
from bvar_core.errors import InputError, listing
from bvar_core.forecast.run import Run
from bvar_core.reading.months import has_months, months_of, without_months
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.reader import Source, read_dataset
from bvar_core.reading.vintages.files import Forecasts, read_forecasts
from bvar_core.reading.vintages.series import SeriesVintages, Vintages, middle_day
from bvar_core.spec import Reading, Section, Spec
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items.datasets import StoredDataset, add_dataset, load_dataset
from bvar_core.workspace.items.rounds import record as rounds
from bvar_core.workspace.items.runs import open_run, outline_of

KIND = "outside_forecast"
ROUNDS = "rounds"
OUR_BASELINE = "Our baseline"
_FILE = "original"


class Sources(Section):
    """What the user chose. It is stored with the backtest, so that bringing it up to date does the same again."""

    vintages: Literal["dataset", "rounds"] | None = None
    outside: str | None = None
    """The id of a file of outside forecasts, or `ROUNDS` for their baselines."""
    take_nowcast: bool = False
    months_known: int | None = None

    def real_time(self, workspace: Workspace, dataset: str | None, spec: Spec, frame: pd.DataFrame) -> RealTime:
        """The rounds are those on this spec's series."""
        vintages: Vintages = {}
        own, warnings = _rounds_like(workspace, spec, frame) if ROUNDS in (self.vintages, self.outside) else ({}, [])
        if self.vintages:
            vintages = (
                _of_rounds(workspace, own)
                if self.vintages == ROUNDS
                else vintages_of(load_dataset(workspace, str(dataset)))
            )
        against = []
        if self.outside:
            against = [
                _baselines(workspace, own, spec) if self.outside == ROUNDS else open_outside(workspace, self.outside)
            ]
        return RealTime(
            vintages,
            months_known=self.months_known,
            against=tuple(against),
            take_nowcast=self.take_nowcast,
            warnings=tuple(warnings),
        )


def vintages_of(dataset: StoredDataset) -> Vintages:
    return _vintages(tuple(dataset.sources()), dataset.record.reading) if dataset.record.has_vintages else {}


@lru_cache(2)
def _vintages(files: tuple[Source, ...], reading: Reading) -> Vintages:
    return read_dataset(files, reading).vintages


def add_files(workspace: Workspace, files: Sequence[Source]) -> tuple[str | None, str | None]:
    """The ids of a new dataset, if there are vintages among the files, and of the last file of outside forecasts.

    Ordinary files join the vintages. Nothing is stored if a file is refused.
    """
    vintages = [each for each in files if _refusal(_data_with_vintages, each) is None]
    refusals = {each: _refusal(read_forecasts, each) for each in files if each not in vintages}
    if not vintages and (refusal := next(filter(None, refusals.values()), None)):
        raise InputError(f"{refusal} Nor could it be read as vintages; the Data page shows how it is read.")
    forecasts = [each for each, refusal in refusals.items() if refusal is None]
    dataset = add_dataset(workspace, [each for each in files if each not in forecasts]).id if vintages else None
    return dataset, [None, *(add_outside(workspace, each).id for each in forecasts)][-1]


def _data_with_vintages(source: Source) -> None:
    if not read_dataset([source], Reading()).vintages:
        raise InputError(f"'{source.name}' holds no vintages.")


def _refusal(read: Callable[[Source], object], source: Source) -> InputError | None:
    try:
        read(source)
    except InputError as error:
        return error
    return None


def add_outside(workspace: Workspace, source: Source) -> Item:
    """Refuses a file that holds no forecasts."""
    name = _forecasts(source, PurePath(source.name).stem.strip() or "Outside forecasts").name
    return workspace.add(KIND, name, {"file": source.name}, files={_FILE: source.content})


def open_outside(workspace: Workspace, item_id: str) -> Forecasts:
    item = workspace.get(item_id, KIND)
    with item.reading():
        source = Source(str(item.content["file"]), item.bytes_of(_FILE))
    return _forecasts(source, item.name)


@lru_cache(4)
def _forecasts(source: Source, name: str) -> Forecasts:
    return read_forecasts(source, name)


def past_rounds(workspace: Workspace, spec: Spec, like: pd.PeriodIndex) -> list[tuple[pd.Period, Item]]:
    """Those whose model has this spec's series, the oldest first, each with the first period that it forecast."""
    found, wanted = [], {variable.column for variable in spec.variables}
    for item in reversed(workspace.items(rounds.KIND)):
        with suppress(InputError):
            outline = outline_of(workspace.get(rounds.round_of(item).model, "run"))
            if outline and outline.periods.freq == like.freq and wanted <= set(outline.spec.columns):
                found.append((outline.periods[0], item))
    return sorted(found, key=lambda pair: pair[0])


def _rounds_like(
    workspace: Workspace, spec: Spec, frame: pd.DataFrame
) -> tuple[dict[pd.Period, rounds.Round], list[str]]:
    """The newest of each period. Another economy's series can have the same names."""
    found, others = {}, []
    for period, item in past_rounds(workspace, spec, frame.index):
        data = open_run(workspace, (held := rounds.round_of(item)).model).data
        pairs = ([transformed(each[v.column], v.transform) for each in (data, frame)] for v in spec.variables)
        if all(are_alike(*pair) for pair in pairs):
            found[period] = held
        else:
            others.append(item.name)
    if not found:
        raise InputError("No round was made on these series. Choose other data, or upload a file of vintages.")
    return found, [f"Left out for being on other data: {listing(others, 5)}."] * bool(others)


def _of_rounds(workspace: Workspace, held: Mapping[pd.Period, rounds.Round]) -> Vintages:
    tables = {period: _data_of(workspace, each) for period, each in held.items()}
    found = {}
    for column in dict.fromkeys(name for table in tables.values() for name in without_months(table)):
        own = {period: table for period, table in tables.items() if column in table}
        by_month = all(has_months(table, column) for table in own.values())
        found[column] = _dated(column, {at: months_of(t, column) if by_month else t[column] for at, t in own.items()})
    return {column: each for column, each in found.items() if each.values.size}


def _data_of(workspace: Workspace, held: rounds.Round) -> pd.DataFrame:
    """What its model saw, and the other series of its dataset."""
    run = open_run(workspace, held.model)
    data = run.data
    if held.dataset and workspace.has(held.dataset):
        whole = load_dataset(workspace, held.dataset).frame
        if whole.index.freq == data.index.freq:
            data = data.join(whole[[column for column in whole if column not in data]])
    # A run whose sample was cut short has later figures, which its round did not use.
    last = run.sample.periods[-1] + len(run.sample.edge)
    return data.loc[:last] if run.asked.data.end and not run.spec.nowcast else data


def _baselines(workspace: Workspace, held: Mapping[pd.Period, rounds.Round], spec: Spec) -> Forecasts:
    runs = {period: open_run(workspace, each.baseline) for period, each in held.items()}
    series = {}
    for variable in spec.variables:
        medians = {at: _median(run, variable.column, variable.transform) for at, run in runs.items()}
        if made := {at: each for at, each in medians.items() if each is not None}:
            series[variable.name] = _dated(variable.name, made)
    return Forecasts(OUR_BASELINE, series)


def _median(run: Run, column: str, transform: str) -> pd.Series | None:
    for place, variable in enumerate(run.spec.variables):
        if (variable.column, variable.transform) == (column, transform):
            return pd.Series(np.median(run.paths[:, :, place], axis=0), run.periods)
    return None


def _dated(name: str, by_round: Mapping[pd.Period, pd.Series]) -> SeriesVintages:
    table, rounds_at = pd.DataFrame(by_round).sort_index(), pd.PeriodIndex(list(by_round))
    months, step = (12 // periods_per_year(index) for index in (table.index, rounds_at))
    values = table.to_numpy(dtype=float).T
    return SeriesVintages(
        (name,), months, table.index.asi8, step, middle_day(rounds_at.asi8, step), values
    ).with_values(values)
