"""Fan charts. `fan_panel` is the piece that other analyses add their own lines to."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from bvar_core.charts.description import Bands, Chart, Dash, Line, Mark, Markers, Panel, Rule, Span, Values
from bvar_core.charts.provenance import about, is_judged, model_name, span_of
from bvar_core.charts.style import band_style, distinct_colours
from bvar_core.data.periods import periods_per_year
from bvar_core.errors import InputError
from bvar_core.forecast.bands import Fan
from bvar_core.forecast.run import Run
from bvar_core.forecast.views import Outlook, comparable, outlook
from bvar_core.forecast.wording import chance, digits_for, quantity, separators

HISTORY_YEARS = 5
# Sorting the paths is nearly all the work, and a page draws the same fans again at every change of a setting.
_fans: WeakKeyDictionary[Run, dict[Hashable, Fan]] = WeakKeyDictionary()


def fan_chart(
    run: Run,
    variables: Sequence[str] | None = None,
    *,
    view: str = "model",
    bands: str | None = None,
    history_years: float | None = HISTORY_YEARS,
    outturns: bool = True,
    targets: Mapping[str, float] | None = None,
    period: str | None = None,
    overlay: Run | None = None,
    names: tuple[str, str] | None = None,
) -> Chart:
    """A panel for each variable, by default all.

    `history_years` of None shows the whole history. The sentence is about `period`, by default the last. `overlay`
    is a second run, of any origin or vintage, drawn in outline where it has the variable; `names` names the two.
    """
    variables, targets = variables or run.variables, targets or {}
    colours = distinct_colours([each.spec.model.kind for each in (run, overlay or run)])
    names = (names or run_names(run, overlay)) if overlay else ("", "")
    others = {variable: overlay and counterpart(run, variable, overlay, view) for variable in variables}
    if overlay and not any(others.values()):
        raise InputError(
            f"'{names[1]}' has none of these variables at the same frequency and in the same units. "
            "Overlay another run, or compare the two year on year."
        )
    style, panels, sentences = band_style(bands), [], []
    for variable, other in others.items():
        seen, target = outlook(run, variable, view), targets.get(variable)
        known = _fans.setdefault(run, {})
        if (key := (variable, view, style, separators())) not in known:
            known[key] = seen.fan(style)
        fan, about_period = known[key], period or str(seen.periods[-1])
        sentences.append(fan_sentence(seen, fan, period, target, brief=len(others) > 1))
        over: list[Mark] = []
        if other:
            other_fan = other.fan(style)
            over.append(joined_bands(other, other_fan, name=names[1], colour=colours[1], outline=True))
            if len(others) == 1 and about_period in other.periods.astype(str):
                median, low, high = _summary(other, other_fan, other.index_of(about_period))
                sentences.append(f"{names[1]}: median {median}, between {low} and {high}.")
        if target is not None:
            over.append(Rule(target, f"Target {quantity(target, seen.unit)}"))
        panels.append(
            fan_panel(
                seen, colours[0], fan=fan, name=names[0], history_years=history_years, outturns=outturns, over=over
            )
        )
    if len(panels) == 1:
        title, panels = seen.title, [replace(panels[0], title="")]
    else:
        title = f"{model_name(run)} forecast for {span_of(seen.periods)}"
        whose = f" of {names[0]}" if overlay else ""
        sentences.insert(0, f"Medians and {fan.bands[-1].label} bands{whose} in {about_period}.")
    return Chart(title=title, panels=panels, sentence=" ".join(sentences), **about(run, *filter(None, [overlay])))


def brief_history(seen: Outlook, most_years: float) -> float:
    """Years of history for a chart that is about the forecast: fewer if the forecast would be a sliver."""
    return min(most_years, 8 * len(seen.periods) / periods_per_year(seen.periods))


def fan_panel(
    seen: Outlook,
    colour: str,
    *,
    bands: str | None = None,
    fan: Fan | None = None,
    name: str = "",
    history_years: float | None = HISTORY_YEARS,
    outturns: bool = True,
    over: Sequence[Mark] = (),
) -> Panel:
    """History joined to the fan of `seen`, or to `fan` if given. The marks in `over` lie on it, under the data."""
    fan = fan or seen.fan(band_style(bands))
    history = seen.history.loc[seen.history.first_valid_index() or seen.history.index[-1] :]
    if history_years is not None:
        per_year = periods_per_year(seen.periods)
        if history_years == HISTORY_YEARS:
            # Five years of months would squeeze a forecast of one or two to a sliver.
            history_years = min(HISTORY_YEARS, max(2, 20 * len(seen.periods) / per_year))
        shown = history.index[-1] - round(history_years * per_year)
        # An older fan must start on the chart.
        history = history.loc[min([shown, *(mark.x[0] for mark in over if isinstance(mark, Bands))]) :]
    known = int(np.logical_and.accumulate(seen.observed).sum())
    data = np.r_[history.to_numpy(), seen.paths[0, :known]]
    periods = pd.period_range(history.index[0], periods=len(data))
    marks = [
        Span(periods[-1], None, "Forecast"),
        joined_bands(seen, fan, name=name, colour=colour),
        *over,
        Line(periods, data, "Data", spiky=True),
    ]
    if seen.observed.any():
        marks.append(Markers(seen.periods[seen.observed], seen.paths[0, seen.observed], "Already published"))
    if outturns and (happened := np.isfinite(seen.outturns)).any():
        marks.append(Markers(seen.periods[happened], seen.outturns[happened], "Outturn", symbol="ring", spiky=True))
    return Panel(marks, title=seen.title, unit=seen.unit)


def joined_bands(seen: Outlook, fan: Fan, *, name: str = "", colour: str, outline: bool = False) -> Bands:
    """A fan over the first periods of `seen`, opening from the last known value."""
    periods, start = seen.periods[: len(fan.median)], seen.history.iloc[-1]
    if np.isnan(start):
        return Bands(periods, fan, name, colour, outline)
    return Bands(periods.insert(0, periods[0] - 1), fan.starting_at(start), name, colour, outline, joined=True)


def joined_line(seen: Outlook, values: Values, name: str, colour: str, dash: Dash = "solid") -> Line:
    """A path over the first periods of `seen`, such as a scenario, starting from the last known value."""
    periods = pd.period_range(seen.periods[0] - 1, periods=len(values) + 1)
    return Line(periods, np.r_[seen.history.iloc[-1], values], name, colour, dash, width=2.4)


def fan_sentence(
    seen: Outlook, fan: Fan, period: str | None = None, target: float | None = None, *, brief: bool = False
) -> str:
    at = seen.index_of(period) if period else len(seen.periods) - 1
    widest = fan.bands[-1]
    median, low, high = _summary(seen, fan, at)
    if brief:
        return f"{seen.title}: {median} ({'published' if seen.observed[at] else f'{low} to {high}'})."
    if seen.observed[at]:
        return f"{seen.title} in {seen.periods[at]} is already published: {median}."
    if np.ptp(seen.paths[:, at]) == 0:
        return f"{seen.title} in {seen.periods[at]} is {median} in every path."
    parts = [f"{seen.title} in {seen.periods[at]}: median {median}, {widest.label} between {low} and {high}"]
    if target is not None:
        parts.append(
            f"{chance((seen.paths[:, at] > target).mean())} chance of being above {quantity(target, seen.unit)}"
        )
    if seen.floor is not None and (share := (seen.paths[:, at] <= seen.floor).mean()) >= 0.005:
        parts.append(f"{chance(share)} chance of being at the floor of {quantity(seen.floor, seen.unit)}")
    if np.isfinite(seen.outturns[at]):
        parts.append(
            f"the outturn was {quantity(seen.outturns[at], seen.unit, digits_for([widest.low[at], widest.high[at]]))}"
        )
    return "; ".join(parts) + "."


def _summary(seen: Outlook, fan: Fan, at: int) -> list[str]:
    """The median, and the ends of the widest band."""
    values = [fan.median[at], fan.bands[-1].low[at], fan.bands[-1].high[at]]
    return [quantity(value, seen.unit, digits_for(values)) for value in values]


def run_names(run: Run, overlay: Run) -> tuple[str, str]:
    first, second = model_name(run), model_name(overlay)
    if str(run.periods[0]) != str(overlay.periods[0]):
        return f"{first} from {run.periods[0]}", f"{second} from {overlay.periods[0]}"
    if is_judged(run) != is_judged(overlay):
        return (f"{first} with judgement", second) if is_judged(run) else (first, f"{second} with judgement")
    return (first, second) if first != second else ("This run", "Other run")


def counterpart(run: Run, variable: str, overlay: Run, view: str) -> Outlook | None:
    """The same series in the other run, found by name or else by source column, if its numbers are comparable."""
    own = run.spec.variables[run.index_of(variable)]
    found = [v for v in overlay.spec.variables if v.name == own.name]
    found += [v for v in overlay.spec.variables if v.column == own.column]
    for other in found if overlay.sample.per_year == run.sample.per_year else []:
        if comparable(own, other, view):
            return outlook(overlay, other.name, view)
    return None
