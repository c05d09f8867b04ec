"""Cutting a spec's sample out of a dataset, and refusing what no model could use."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats
from bvar_core.data import notices
from bvar_core.data.deterministic import build_terms
from bvar_core.data.exclusions import excluded_periods
from bvar_core.data.exogenous import given_over, has_begun
from bvar_core.data.gaps import recent_gaps
from bvar_core.data.nowcast.nowcaster import Nowcaster
from bvar_core.data.sample import Sample
from bvar_core.data.transforms import TRANSFORMATIONS, transformed
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.notices import Notice
from bvar_core.reading.months import and_their_months, known_at
from bvar_core.reading.periods import parse_period, periods_per_year
from bvar_core.spec import Data, Spec, Variable

FEWEST_PERIODS = 10
_RECENT_PERIODS = {1: 1, 4: 4, 12: 6}
# The share of a series' surprises that the others must leave unexplained.
_LEAST_OWN_VARIANCE = 1e-9


def sample_periods(spec: Spec, frame: pd.DataFrame) -> tuple[pd.PeriodIndex, pd.PeriodIndex, list[Notice]]:
    """The periods to estimate on, the ragged edge after them, and notes on both."""
    for column in spec.columns:
        if column not in frame.columns:
            raise InputError(f"The data have no column '{column}'. {suggestion(column, frame)}")
    there = {v.name: frame[v.column].notna().to_numpy() for v in spec.variables}
    # Where there is something to transform, whether or not the transformation is defined there.
    present = {v.name: _present(there[v.name], v, periods_per_year(frame.index)) for v in spec.variables}
    present |= {each.name: has_begun(each, frame) for each in spec.exogenous or ()}
    last_month = _last_month(spec, frame)
    # A quarter that the end cuts short has only its months.
    span = spec.data.replace(end=str((last_month + 1).asfreq("Q") - 1)) if last_month else spec.data
    published = pd.Series(np.any(list(there.values()), axis=0), frame.index)
    return _span(span, pd.DataFrame(present, frame.index), published, {v.name: v.title for v in spec.variables})


def select_sample(spec: Spec, frame: pd.DataFrame) -> Sample:
    periods, edge_periods, notes = sample_periods(spec, frame)
    history = pd.DataFrame({v.name: transformed(frame[v.column], v.transform) for v in spec.variables})
    levels = pd.DataFrame({v.name: frame[v.column] for v in spec.variables})
    values = np.array(history.loc[periods], dtype=float, order="C")
    excluded, exclusion_notes = excluded_periods(spec, periods, values)
    gaps = [recent_gaps(v, frame[v.column], history[v.name][periods], ~excluded) for v in spec.variables]
    excluded = np.any([excluded, *(missing for missing, _ in gaps)], axis=0)
    notes += [notice for _, said in gaps for notice in said]

    edge = np.array(history.loc[edge_periods], dtype=float)
    given = tuple(given_over(each, frame, periods, excluded) for each in spec.exogenous or ())
    notes += [notices.taken_as_given([each.settings.title for each in given])] if given else []
    terms = build_terms(spec.model.deterministic, periods, given)
    anchors, anchor_notes = _long_run_series(spec, frame[frame.index <= periods[-1] + len(edge)])
    said, centred = (*notes, *exclusion_notes, *anchor_notes), spec.model.prior.centred
    known = levels.loc[: periods[-1] + len(edge)]
    sample = Sample(spec.variables, periods, values, excluded, edge, history, known, terms, said, centred, anchors)
    _check_informative(sample)
    if spec.nowcast is None:
        return sample
    own = frame[and_their_months(frame, spec.nowcast_columns)]
    own = known_at(own, last_month) if (last_month := _last_month(spec, frame)) else own
    return replace(sample, nowcast=Nowcaster(spec.variables, spec.nowcast.indicators, own, periods, excluded, terms))


def columns_of(spec: Spec, frame: pd.DataFrame) -> list[str]:
    """Those of the data that a run reads: the spec's own, and for a nowcast their months."""
    return list(dict.fromkeys([*spec.columns, *and_their_months(frame, spec.nowcast_columns)]))


def _last_month(spec: Spec, frame: pd.DataFrame) -> pd.Period | None:
    """That a nowcast may see, if the sample has an end."""
    if spec.nowcast and periods_per_year(frame.index) != 4:
        raise InputError("A nowcast is for quarterly runs. Set the data's frequency to quarterly, or drop the nowcast.")
    if not (spec.nowcast and spec.data.end):
        return None
    # In quarterly data, 2024:1 is a quarter.
    quarter, month = (parse_period(spec.data.end, like, last=True) for like in (frame.index, frame.index.asfreq("M")))
    return month if month.asfreq("Q") == quarter and ":" not in spec.data.end else quarter.asfreq("M", "end")


def _long_run_series(spec: Spec, known: pd.DataFrame) -> tuple[dict[str, pd.Series], list[Notice]]:
    found, said = {}, []
    for variable in spec.variables:
        if isinstance(variable.long_run, tuple):
            said.append(notices.anchored(variable.title, *variable.long_run))
        elif variable.long_run and len(series := known[variable.long_run].dropna()):
            found[variable.name], latest = series, (float(series.iloc[-1]), str(series.index[-1]))
            said.append(notices.anchored_to_column(variable.title, variable.long_run, *latest))
        elif variable.long_run:
            said.append(notices.anchor_has_no_values(variable.title, variable.long_run, str(known.index[-1])))
    return found, said


def _present(there: Bools, variable: Variable, per_year: int) -> Bools:
    reach = TRANSFORMATIONS[variable.transform].reach(per_year)
    return there & np.concatenate([np.zeros(reach, dtype=bool), there])[: len(there)]


def _span(
    data: Data, present: pd.DataFrame, published: pd.Series, titles: dict[str, str]
) -> tuple[pd.PeriodIndex, pd.PeriodIndex, list[Notice]]:
    index = present.index
    start = parse_period(data.start, index) if data.start else index[0]
    end = parse_period(data.end, index, last=True) if data.end else index[-1]
    if data.start and data.end and start > end:
        raise InputError(f"The sample starts ({start}) after it ends ({end}). Swap the two.")
    inside = present[(index >= start) & (index <= end)]
    complete = inside.index[inside.all(axis=1)]
    if complete.empty:
        spans = [
            f"'{name}' runs from {index[there][0]} to {index[there][-1]}" if there.any() else f"'{name}' has no values"
            for name, there in present.items()
        ]
        raise InputError(
            f"No period from {start} to {end} has a value for every variable: {'; '.join(spans)}. "
            "Change the sample or the variables."
        )
    first, last = complete[0], _last_to_estimate(complete)
    latest = inside.index[published[inside.index]][-1]
    notes = []
    if data.start and first > start:
        notes.append(notices.sample_starts_later(str(first), str(start)))
    if latest > last:
        late = [str(name) for name, there in inside.loc[last + 1 : latest].items() if not there.all()]
        notes.append(notices.ragged_edge(str(last), [titles[name] for name in late], str(latest)))
    elif data.end and last < end:
        notes.append(notices.sample_ends_sooner(str(last), str(end)))
    return pd.period_range(first, last, name="period"), index[(index > last) & (index <= latest)], notes


def _last_to_estimate(complete: pd.PeriodIndex) -> pd.Period:
    """A gap just before the end joins the ragged edge, so that the fan shows how uncertain its values are."""
    last, recent = complete[-1], _RECENT_PERIODS[periods_per_year(complete)]
    gaps = [last - back for back in range(recent) if last - back not in complete]
    if gaps and all(gaps[-1] - back in complete for back in range(1, recent + 1)):
        return gaps[-1] - 1
    return last


def _check_informative(sample: Sample) -> None:
    rows = np.flatnonzero(sample.usable(1))
    span = f"from {sample.periods[0]} to {sample.periods[-1]}"
    if len(rows) + 1 < FEWEST_PERIODS:
        raise InputError(
            f"The sample {span} is too short: it has {len(rows) + 1} usable periods and needs at least "
            f"{FEWEST_PERIODS}. Widen the sample or exclude less."
        )
    now = sample.values[rows]
    size = np.abs(now).max(axis=0)
    for index, name in enumerate(sample.names):
        if size[index] > 1e100 or 0 < size[index] < 1e-100:
            raise InputError(f"'{name}' has values of size {size[index]:.0e}. Rescale it to more ordinary units.")
        if np.ptp(now[:, index]) <= 1e-10 * size[index]:
            raise InputError(f"'{name}' is constant {span}. Remove it, or choose a sample in which it moves.")
        if sample.scales[index] <= 1e-10 * size[index]:
            raise InputError(
                f"'{name}' follows an exact trend or pattern {span}, so there is nothing to forecast. Remove it; "
                "the model has a trend among its deterministic terms."
            )
    for changes in (sample.net[rows], sample.net[rows] - sample.net[rows - 1]):
        _check_distinct(sample.names, changes)


def _check_distinct(names: list[str], values: Floats) -> None:
    centred = values - values.mean(axis=0)
    unit = centred / np.linalg.norm(centred, axis=0)
    # With more series than periods, some combination always fits.
    for index in range(1, min(len(names), len(values) - 2)):
        weights = np.linalg.lstsq(unit[:, :index], unit[:, index])[0]
        if ((unit[:, index] - unit[:, :index] @ weights) ** 2).sum() < _LEAST_OWN_VARIANCE:
            others = [names[other] for other in np.flatnonzero(np.abs(weights) > 1e-3)]
            relation = "a duplicate" if len(others) == 1 else "an exact combination"
            raise InputError(f"'{names[index]}' is {relation} of {listing(others)}. Remove one of them.")
