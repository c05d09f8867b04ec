"""A spec's data as they had been published by some date."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest import notices
from bvar_core.analysis.backtest.origin import cut_at, last_seen, source_names
from bvar_core.analysis.backtest.real_time.setting import RealTime
from bvar_core.data.transforms import transformed
from bvar_core.errors import InputError, listing
from bvar_core.forecast.runner import dataset_for
from bvar_core.reading.cells.labels import QUARTERLY
from bvar_core.reading.cells.timeline import ADJECTIVES, MONTHS_OF
from bvar_core.reading.derived import with_derived
from bvar_core.reading.frames import Table
from bvar_core.reading.merging import merge, merge_with_months
from bvar_core.reading.months import and_their_months, has_months
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.questions import Account
from bvar_core.reading.series import Series
from bvar_core.reading.vintages.series import SeriesVintages, Vintages
from bvar_core.spec import Reading, Spec

_FREQUENCIES = {months: name for name, months in MONTHS_OF.items()}
# Two vintages of one series are at least this alike.
_LEAST_CORRELATION, _WIDEST_RATIO, _FEWEST_COMPARED = 0.7, 2.0, 8


@dataclass(frozen=True, eq=False)
class Published:
    """One spec's series. Those that have no vintages are today's, cut short."""

    spec: Spec
    today: pd.DataFrame | None
    """The spec's own data, unless the vintages are all that there is."""
    every: Vintages
    months_known: int | None = None
    histories: dict[str, Any] = field(default_factory=dict, init=False)
    """Where `releases.history_of` keeps what it has worked out."""
    _known: dict[pd.Period, pd.DataFrame] = field(default_factory=dict, init=False)

    @cached_property
    def roots(self) -> list[str]:
        """The columns that are read, and not derived."""
        derived = {recipe.name for recipe in self.spec.data.derived}
        return [column for column in source_names(self.spec) if column not in derived]

    @cached_property
    def vintages(self) -> dict[str, SeriesVintages]:
        """By the spec's name for the column, which may differ from theirs in capitals."""
        known = {name.casefold(): each for name, each in self.every.items()} | dict(self.every)
        found = {column: known.get(column) or known.get(column.casefold()) for column in self.roots}
        return {column: replace(each, parts=(column,)) for column, each in found.items() if each}

    @cached_property
    def months(self) -> int:
        """The length of the model's periods."""
        if self.today is not None:
            return 12 // periods_per_year(self.today.index)
        coarsest = QUARTERLY if self.spec.nowcast else max([1, *(each.months for each in self.vintages.values())])
        return MONTHS_OF.get(self.spec.data.frequency or "") or (coarsest if coarsest in _FREQUENCIES else 12)

    @cached_property
    def latest(self) -> pd.DataFrame:
        if not self.every:
            assert self.today is not None
            return self.today
        self._check()
        newest = self._table([each.at(-1) for each in self.vintages.values()], self.today)
        # An older vintage may reach further back.
        begins = pd.Period(ordinal=min(each.first_days[0] for each in self.vintages.values()), freq="D")
        first = min(newest.index[0], begins.asfreq(newest.index.freq))
        return newest.reindex(pd.period_range(first, newest.index[-1], name="period"))

    def rows_at(self, origin: pd.Period) -> dict[str, int]:
        return {column: each.row_at(origin, self.months_known) for column, each in self.vintages.items()}

    def has(self, origin: pd.Period) -> bool:
        """Whether there is a vintage from the period after it, and one of every variable by then."""
        rows, own = self.rows_at(origin), source_names(self.spec, [each.column for each in self.spec.variables])
        fresh = any(each.rows_within(origin + 1) for each in self.vintages.values())
        return not rows or (fresh and all(row >= 0 for column, row in rows.items() if column in own))

    def at(self, origin: pd.Period) -> pd.DataFrame:
        """All that a fit at this origin is given."""
        if origin not in self._known:
            self._known[origin] = self._as_at(origin)
        return self._known[origin]

    def _as_at(self, origin: pd.Period) -> pd.DataFrame:
        today = cut_at(self.spec, self.latest, origin, self.months_known)
        if not self.vintages:
            return today
        last = last_seen(self.spec, origin, self.months_known)
        series = [self.vintages[column].at(row, last) for column, row in self.rows_at(origin).items() if row >= 0]
        known = cut_at(self.spec, self._table(series, today), origin, self.months_known)
        # Where the table starts would otherwise depend on later vintages.
        return known.loc[known.first_valid_index() :]

    def late(self, origin: pd.Period) -> list[str]:
        """The series whose vintage does not reach the origin."""
        end, rows = origin.asfreq("D", "end").ordinal, self.rows_at(origin)
        return [
            column
            for column, each in self.vintages.items()
            if each.months and not (each.last_days[~np.isnan(each.values[rows[column]])] >= end).any()
        ]

    def unlike(self) -> Iterator[str]:
        """The variables whose newest vintage is not the series that the spec's own data have."""
        for variable in self.spec.variables:
            if self.today is not None and variable.column in self.today and variable.column in self.vintages:
                pair = (transformed(table[variable.column], variable.transform) for table in (self.today, self.latest))
                if not are_alike(*pair):
                    yield variable.title

    def _table(self, series: Sequence[Series], today: pd.DataFrame | None) -> pd.DataFrame:
        """Derived series are made afresh, and left empty where they cannot be."""
        tables = [self._folded(series)] if any(len(each.values) for each in series) else []
        if today is not None:
            fixed = [column for column in self.roots if column in today and column not in self.vintages]
            tables.append(today[and_their_months(today, fixed)])
        first, last = min(table.index[0] for table in tables), max(table.index[-1] for table in tables)
        index = pd.period_range(first, last, name="period")
        frame = pd.concat([table.reindex(index) for table in tables], axis=1)
        frame = frame.assign(**{column: np.nan for column in self.vintages if column not in frame})
        return derived_for(self.spec, frame, source_names(self.spec))

    def _folded(self, series: Sequence[Series]) -> pd.DataFrame:
        series = [each for each in series if len(each.values)]
        folds = {each.name: self.spec.data.fold_of(each.name) for each in series}
        reading = Reading.parse({"frequency": _FREQUENCIES[self.months], "fold": folds})
        merged = merge_with_months if self.spec.nowcast else merge
        return merged([(each.name, [each]) for each in series], reading, Account())[0]

    def _check(self) -> None:
        if not self.vintages:
            raise InputError(
                f"The vintages are of {listing(self.every)}, and the model reads {listing(self.roots)}. "
                "Give the vintages' headings the names of the model's columns, or the other way round."
            )
        if absent := [c for c in self.roots if c not in self.vintages and (self.today is None or c not in self.today)]:
            raise InputError(
                f"Neither the data nor the vintages have {listing(absent)}; the vintages are of {listing(self.every)}. "
                "Add a file that has it, or correct the name."
            )
        for column, each in self.vintages.items():
            if each.months > self.months:
                raise InputError(
                    f"The vintages of '{column}' have {ADJECTIVES[each.months]} figures, and the model is "
                    f"{ADJECTIVES[self.months]}. Give vintages of the model's frequency, or of a higher one."
                )


def derived_for(spec: Spec, frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    for recipe in spec.data.derived:
        if recipe.name in columns:
            with suppress(InputError):
                frame = with_derived(frame, [recipe])
            frame = frame if recipe.name in frame else frame.assign(**{recipe.name: np.nan})
    return frame


def are_alike(one: pd.Series, other: pd.Series) -> bool:
    """As far as can be told, whether they are vintages of one series."""
    both = pd.concat([one, other], axis=1).dropna().to_numpy()
    if len(both) < _FEWEST_COMPARED or not (spreads := both.std(axis=0)).all():
        return True
    return bool(np.corrcoef(both.T)[0, 1] > _LEAST_CORRELATION and spreads.max() < _WIDEST_RATIO * spreads.min())


def read_sources(
    specs: Mapping[str, Spec], data: Table | None, real_time: RealTime
) -> tuple[dict[str, Published], RealTime]:
    """With months to use, specs nowcast from them: all, unless some have a nowcast of their own."""
    sources, setting = _read(specs, data, real_time)
    if real_time.months_known is None:
        idle = [name for name, spec in specs.items() if spec.nowcast]
        return sources, replace(setting, warnings=(*setting.warnings, *[notices.no_month_chosen(idle)] * bool(idle)))
    if other := next((each.months for each in sources.values() if each.months != QUARTERLY), None):
        raise InputError(
            f"Only a quarterly backtest can stand at a month, and this one is {ADJECTIVES[other]}. "
            'Set frequency = "Q" in [data], or leave the month out.'
        )
    if not real_time.months_known:
        return sources, setting
    if not any(spec.nowcast for spec in specs.values()):
        specs = {name: spec.replace(nowcast={}) for name, spec in specs.items()}
    nowcasting = _read(specs, data, real_time)
    if any(has_months(each.latest, c) for each in nowcasting[0].values() for c in each.spec.nowcast_columns):
        return nowcasting
    if not any(each.step < QUARTERLY for source in sources.values() for each in source.vintages.values()):
        raise InputError(
            "No variable or indicator has months, so it makes no difference how many are known. Give monthly series "
            "as they came, not folded to quarters. In Python, read them with months=True."
        )
    return sources, replace(setting, warnings=(*setting.warnings, notices.only_vintages_move()))


def _read(specs: Mapping[str, Spec], data: Table | None, real_time: RealTime) -> tuple[dict[str, Published], RealTime]:
    """Vintages among the specs' own files join those given, and the reader's warnings join the setting's."""
    read = {
        name: dataset_for(spec, data)
        for name, spec in specs.items()
        if data is not None or spec.data.file or not real_time.vintages
    }
    vintages = {name: each for dataset in read.values() for name, each in dataset.vintages.items()}
    vintages |= real_time.vintages
    warnings = (*(text for dataset in read.values() for text in dataset.warnings), *real_time.warnings)
    sources = {
        name: Published(spec, read[name].frame if name in read else None, vintages, real_time.months_known)
        for name, spec in specs.items()
    }
    return sources, replace(real_time, vintages=vintages, warnings=warnings)


def vintage_warnings(
    sources: Mapping[str, Published], origins: pd.PeriodIndex, skipped: list[pd.Period]
) -> Iterator[str]:
    revised = [each for each in sources.values() if each.vintages]
    if skipped:
        yield notices.no_vintage(skipped)
    if unlike := dict.fromkeys(title for each in revised for title in each.unlike()):
        yield notices.unlike_the_data(unlike)
    if fixed := dict.fromkeys(column for each in revised for column in each.roots if column not in each.vintages):
        yield notices.never_revised(fixed)
    late = {at: [column for each in revised for column in each.late(at)] for at in origins if at not in skipped}
    if short := dict.fromkeys(column for columns in late.values() for column in columns):
        yield notices.published_late(short, [at for at, columns in late.items() if columns])


def held_origins(sources: Mapping[str, Published], origins: pd.PeriodIndex) -> tuple[pd.PeriodIndex, list[pd.Period]]:
    """From the first that has a vintage to the last, and all those that have none."""
    held = np.array([all(each.has(origin) for each in sources.values()) for origin in origins])
    if not held.any():
        spans = [
            f"those of '{column}' run from {each.label(0)} to {each.label(-1)}"
            for column, each in {c: v for source in sources.values() for c, v in source.vintages.items()}.items()
        ]
        raise InputError(
            f"No origin from {origins[0]} to {origins[-1]} has a vintage from the period after it: "
            f"{listing(spans, 4, quote='')}. Choose origins among the vintages."
        )
    first, last = np.flatnonzero(held)[[0, -1]]
    return origins[first : last + 1], list(origins[~held])
