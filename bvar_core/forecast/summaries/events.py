"""Events, and which simulated paths they happen in."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from bvar_core.arrays import Bools, Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.titles import subject_of
from bvar_core.forecast.summaries.views import VIEWS, SeriesForecast, series_forecast
from bvar_core.formatting import quantity
from bvar_core.reading.periods import PERIOD_NOUNS, parse_period, periods_per_year
from bvar_core.spec.base import PeriodText, Section

EVENT_KINDS = {
    "above": "Above",
    "below": "Below",
    "within": "Within a range",
    "at_or_under": "At or under a bound",
    "two_negative": "Two negative quarters in a row",
}


class Event(Section):
    variable: str
    kind: Literal["above", "below", "within", "at_or_under", "two_negative"]
    value: float = 0.0
    """The bound, or the lower end of a range."""
    upper: float | None = None
    view: str = "model"
    first: PeriodText | None = None
    last: PeriodText | None = None
    """With `first`, the window; by default the whole forecast. A year stands for all its periods."""
    at_least: Annotated[int, Field(ge=1)] | None = None
    """In how many periods of the window it must hold; by default in all."""
    consecutive: bool = False

    @model_validator(mode="after")
    def _range_ascends(self) -> Self:
        if self.kind == "within" and (self.upper is None or self.upper < self.value):
            raise ValueError("a range needs an upper end that is not below its lower end. Correct the two.")
        return self


def probability(run: Run, events: Sequence[Event]) -> float:
    """That all of them happen, in the same path."""
    return float(np.logical_and.reduce([happens(run, event) for event in events]).mean())


def happens(run: Run, event: Event) -> Bools:
    """For each path."""
    periods, holds = by_period(run, event)
    if event.kind == "two_negative":
        return holds.sum(axis=1) > 0
    needed = event.at_least or len(periods)
    if needed > len(periods):
        raise InputError(
            f"The window from {periods[0]} to {periods[-1]} has {len(periods)} {_noun(periods, len(periods))}, so "
            f"nothing can hold in {needed} of them. Ask for fewer, or widen the window."
        )
    if event.consecutive:
        return (np.lib.stride_tricks.sliding_window_view(holds, needed, axis=1).sum(axis=2) == needed).sum(axis=1) > 0
    return holds.sum(axis=1) >= needed


def by_period(run: Run, event: Event) -> tuple[pd.PeriodIndex, Bools]:
    """The window's periods, and path × period: whether the condition holds then.

    Two negative quarters are dated by the second. The first must lie in the window too, unless it is the last
    quarter of data or the window is a single quarter.
    """
    if event.kind == "two_negative":
        periods, negative = _negative_quarters(run, event.variable)
        window = _window(event, periods[1:])
        pairs = negative[:, 1:] & negative[:, :-1]
        pairs[:, window.start] &= window.start in (0, window.stop - 1)
        return periods[1:][window], pairs[:, window]
    forecast = series_forecast(run, event.variable, event.view)
    window = _window(event, forecast.periods)
    return forecast.periods[window], _meets(event, forecast.paths[:, window])


def describe(run: Run, event: Event) -> str:
    """Such as "Inflation above 3% in 2027Q4"."""
    periods = by_period(_one_path(run), event)[0]
    window = f"from {periods[0]} to {periods[-1]}"
    if len(periods) == 1:
        when = f"in {periods[0]}"
    elif event.kind == "two_negative":
        when = f"at some time {window}"
    elif event.at_least in (None, len(periods)):
        when = f"in every {_noun(periods, 1)} {window}"
    else:
        in_a_row = " in a row" if event.consecutive and event.at_least != 1 else ""
        when = f"in at least {event.at_least} {_noun(periods, event.at_least or 1)}{in_a_row} {window}"
    return f"{describe_condition(run, event)} {when}"


def describe_condition(run: Run, event: Event) -> str:
    """Without the periods."""
    variable = run.spec.variables[run.index_of(event.variable)]
    if event.kind == "two_negative":
        verb = "falling" if variable.transform in ("log", "growth_yoy") else "negative"
        return f"{variable.title} {verb} for two {'years' if run.sample.per_year == 1 else 'quarters'} in a row"
    unit = series_forecast(_one_path(run), event.variable, event.view).unit
    series = subject_of(variable) if event.view == "level" else variable.title
    subject = series if event.view == "model" else f"{series} ({VIEWS[event.view].lower()})"
    if event.kind == "within" and event.upper is not None:
        return f"{subject} between {quantity(event.value, unit)} and {quantity(event.upper, unit)}"
    return f"{subject} {event.kind.replace('_', ' ')} {quantity(event.value, unit)}"


def _one_path(run: Run) -> Run:
    return replace(run, paths=run.paths[:1])


def _noun(periods: pd.PeriodIndex, count: int) -> str:
    return PERIOD_NOUNS[periods_per_year(periods)] + "s" * (count != 1)


def _meets(event: Event, values: Floats) -> Bools:
    # A mean of values that all sit on a floor can miss it by a rounding error.
    slack = 1e-13 * abs(event.value)
    match event.kind:
        case "above":
            return values > event.value + slack
        case "below":
            return values < event.value - slack
        case "within" if event.upper is not None:
            return (values >= event.value - slack) & (values <= event.upper + 1e-13 * abs(event.upper))
    return values <= event.value + slack


def _window(event: Event, periods: pd.PeriodIndex) -> slice:
    first = parse_period(event.first, periods) if event.first else periods[0]
    last = parse_period(event.last, periods, last=True) if event.last else periods[-1]
    if event.first and event.last and first > last:
        raise InputError(f"The event starts ({first}) after it ends ({last}). Swap the two.")
    if first > periods[-1] or last < periods[0] or last > periods[-1]:
        raise InputError(
            f"The event reaches {max(first, last)}, but the forecast runs from {periods[0]} to {periods[-1]}. "
            "Choose periods inside it."
        )
    return slice(int(periods.searchsorted(first)), int(periods.searchsorted(last)) + 1)


def _negative_quarters(run: Run, variable: str) -> tuple[pd.PeriodIndex, Bools]:
    """From the last quarter of data on. Months are averaged to quarters first."""
    # A column that enters as it is must be the growth rate itself; otherwise growth is the change in the level.
    as_it_is = run.spec.variables[run.index_of(variable)].transform == "level"
    periods, means = _quarterly(series_forecast(run, variable, "level"))
    if len(periods) < 3:
        raise InputError("The forecast ends before its first quarter does. Lengthen the horizon.")
    return periods[1:], (means[:, 1:] if as_it_is else np.diff(means, axis=1)) < 0


def _quarterly(forecast: SeriesForecast) -> tuple[pd.PeriodIndex, Floats]:
    """Two quarters of data, then the forecast's whole quarters. Annual data stay annual."""
    monthly = periods_per_year(forecast.periods) == 12
    size, first = (3, forecast.periods[0].asfreq("Q") - 2) if monthly else (1, forecast.periods[0] - 2)
    past = forecast.history.reindex(
        pd.period_range(first.asfreq(forecast.periods.freq, "start"), forecast.periods[0] - 1)
    )
    joined = np.hstack([np.broadcast_to(past.to_numpy(), (len(forecast.paths), len(past))), forecast.paths])
    count = joined.shape[1] // size
    return pd.period_range(first, periods=count), joined[:, : count * size].reshape(-1, count, size).mean(axis=2)
