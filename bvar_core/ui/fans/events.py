"""Asking how likely an event is. The one being edited is in the settings; the address lists those kept."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from bvar_core.errors import InputError
from bvar_core.forecast.summaries.events import EVENT_KINDS, Event, describe, happens
from bvar_core.forecast.summaries.views import USUAL, SeriesForecast, series_forecast, view_of, views_of
from bvar_core.formatting import digits_for
from bvar_core.reading.periods import PERIOD_NOUNS, periods_per_year
from bvar_core.ui import kit
from bvar_core.ui.kit import Page

_WHEN = {"one": "In one period", "every": "In every period of a window", "some": "In some periods of a window"}


def probabilities(page: Page, keep: kit.Action) -> list[Any]:
    kept, edited = _kept(page), _edited(page)
    events = list(dict.fromkeys([*kept, edited]))
    page.panel.append(keep.button("Keep and add another", picture="plus"))
    page.panel.append(kit.hint("Several events also give the chance that they all happen together."))
    return [
        kit.exhibit("fans.probabilities", run=page.run_id, events=[event.to_dict() for event in events]),
        _kept_list(page, kept) if kept else None,
        kit.exhibit("fans.probability_by_period", run=page.run_id, event=edited.to_dict()),
    ]


def kept_and_edited(page: Page) -> list[str]:
    """As the address lists them."""
    edited = _edited(page)
    happens(page.run, edited)
    return _texts([*dict.fromkeys([*_kept(page), edited])])


def _edited(page: Page) -> Event:
    variable = page.variable()
    kind = page.choice("event", "Event", EVENT_KINDS)
    if kind == "two_negative":
        periods = [str(period) for period in page.run.periods]
        return Event.parse({"variable": variable, "kind": kind, **_window(page, periods)})
    # An address with no view is from before there was a usual one, and its bounds are in the model's units.
    usual = view_of(page.run, variable, USUAL) if page.get("view") == USUAL else None
    shown_as = page.choice("view", "Shown as", views_of(page.run), usual)
    forecast = series_forecast(page.run, variable, shown_as)
    bounds = _bounds(page, f"{shown_as}.{variable}", kind, forecast)
    return Event.parse({"variable": variable, "kind": kind, "view": shown_as, **bounds, **_when(page, kind, forecast)})


def _bounds(page: Page, scope: str, kind: str, forecast: SeriesForecast) -> dict[str, float]:
    """They start at round numbers near the quartiles, so that the first answer is neither 0 nor 100%."""
    quartiles = np.quantile(forecast.paths[:, -1], [0.25, 0.75])
    digits = digits_for(quartiles) - 1
    low, high = (round(float(value), digits) for value in quartiles)
    unit = f"In {forecast.unit}." if forecast.unit else None
    if kind == "within":
        lower = page.number(f"lower.{scope}", "Lower end", low)
        return {"value": lower, "upper": page.number(f"upper.{scope}", "Upper end", high, help=unit)}
    usual = high if kind == "above" else forecast.floor if kind == "at_or_under" and forecast.floor is not None else low
    return {"value": page.number(f"bound.{scope}", "Bound", usual, help=unit)}


def _when(page: Page, kind: str, forecast: SeriesForecast) -> dict[str, Any]:
    periods = [str(period) for period in forecast.periods]
    when = page.choice("when", "When", _WHEN, "some" if kind == "at_or_under" else "one")
    if when == "one":
        period = page.choice("period", "Period", periods, periods[-1])
        return {"first": period, "last": period}
    window = _window(page, periods)
    if when == "every":
        return window
    noun = PERIOD_NOUNS[periods_per_year(forecast.periods)]
    count = page.number("at-least", f"In at least this many {noun}s", 1, low=1, high=len(periods), whole=True)
    return {**window, "at_least": count, "consecutive": count > 1 and page.flag("in-a-row", "In a row")}


def _window(page: Page, periods: list[str]) -> dict[str, Any]:
    """An end left at the forecast's own is not stated, so that it moves on with a newer run."""
    first, last = page.choice("from", "From", periods), page.choice("to", "To", periods, periods[-1])
    return {"first": None if first == periods[0] else first, "last": None if last == periods[-1] else last}


def _kept(page: Page) -> list[Event]:
    """Those that mean something for the selected run."""
    events = []
    for text in page.get_all("kept"):
        with suppress(InputError, ValueError, RecursionError):
            event = Event.parse(json.loads(text))
            happens(page.run, event)
            events.append(event)
    return list(dict.fromkeys(events))


def _kept_list(page: Page, kept: list[Event]) -> Component:
    chips = []
    for event in kept:
        words, others = describe(page.run, event), _texts([other for other in kept if other != event])
        remove = kit.changing.icon_button(f"Remove: {words}", "close", to={"kept": others or None})
        chips.append(html.Span([words, remove], className="chip"))
    return kit.row(*chips)


def _texts(events: list[Event]) -> list[str]:
    return [event.model_dump_json(exclude_defaults=True) for event in events]
