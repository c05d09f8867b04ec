"""The exogenous series of the next round: published figures replace assumed ones, and new periods need values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bvar_core.data.exogenous import assumed_by_period, values_of
from bvar_core.data.selection import select_sample
from bvar_core.errors import InputError
from bvar_core.forecast.preparation import horizon_of
from bvar_core.forecast.run import Run
from bvar_core.reading.periods import spans_of
from bvar_core.spec import Exogenous, Spec


@dataclass(frozen=True)
class Lack:
    series: Exogenous
    periods: pd.PeriodIndex
    last: float
    """What last round's baseline assumed at its end."""


class ValuesLacking(InputError):
    def __init__(self, lacks: Sequence[Lack]) -> None:
        each = (f"'{lack.series.title}' has no value for {spans_of(lack.periods)}" for lack in lacks)
        super().__init__(f"An exogenous series is not forecast, and {', and '.join(each)}. Give those values.")
        self.lacks = lacks


def without_published(spec: Spec, old: Run, frame: pd.DataFrame, notes: list[str]) -> Spec:
    """Less the assumed values that the new files supersede, which are named in `notes`."""
    past = frame.reindex(columns=[each.column for each in old.spec.variables]).dropna().index

    def without(series: Exogenous) -> Exogenous:
        if not series.assumed or series.column not in frame:
            return series
        now, before = (table[series.column].dropna().index for table in (frame, old.data))
        superseded = now.difference(before).union(now.intersection(past).intersection(old.periods))
        assumed = {str(period): value for period, value in assumed_by_period(series, frame.index).items()}
        gone = [period for period in assumed if period in superseded]
        if gone:
            notes.append(f"{series.column} now comes from the files in {', '.join(gone)}, where it was assumed.")
        left = {period: value for period, value in assumed.items() if period not in gone}
        return series.model_copy(update={"assumed": left or None})

    return Spec.parse(_each_changed(spec.to_dict(), without))


def with_values(spec: Spec, baseline: Run, frame: pd.DataFrame, typed: Mapping[str, Sequence[float]]) -> Spec:
    """`typed` has, by series, a value for each period that lacks one, or one for all. Raises `ValuesLacking`."""
    if not spec.all_exogenous:
        return spec
    sample = select_sample(spec, frame)
    future, lacks = sample.future(horizon_of(spec, sample)), {}

    def filled(series: Exogenous) -> Exogenous:
        periods, values = future[values_of(series, frame).reindex(future).isna()], list(typed.get(series.name, ()))
        if len(periods) and len(values) not in (1, len(periods)):
            lacks[series.name] = Lack(series, periods, _last_assumed(baseline, series))
        if series.name in lacks or not len(periods):
            return series
        values *= len(periods) // len(values)
        return series.replace(assumed=dict(zip(periods.astype(str), values, strict=True)))

    completed = Spec.parse(_each_changed(spec.to_dict(), filled))
    if lacks:
        raise ValuesLacking(list(lacks.values()))
    return completed


def _last_assumed(baseline: Run, series: Exogenous) -> float:
    every = (given for part in baseline.parts for given in part.sample.terms.given)
    own = (given.values for given in every if given.settings.name == series.name)
    return float(next(own, values_of(series, baseline.data)).loc[: baseline.periods[-1]].dropna().iloc[-1])


def _each_changed(entry: Any, change: Callable[[Exogenous], Exogenous]) -> Any:
    """A spec's tables, its members' too."""
    if isinstance(entry, list):
        return [_each_changed(each, change) for each in entry]
    if not isinstance(entry, dict):
        return entry
    return {
        key: [change(Exogenous.parse(each)).to_dict() for each in inner]
        if key == "exogenous"
        else _each_changed(inner, change)
        for key, inner in entry.items()
    }
