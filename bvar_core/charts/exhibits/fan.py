"""Fan charts. `fan_panel` is the piece that other analyses add their own lines to."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from bvar_core.charts.description.chart import Bands, Chart, Dash, Line, Mark, Markers, Panel, Rule, Span, Values
from bvar_core.charts.description.style import band_style, distinct_colours
from bvar_core.charts.exhibits.provenance import about, is_judged
from bvar_core.charts.render.labels import stretches
from bvar_core.data.roles import roles_of
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.bands import Fan
from bvar_core.forecast.summaries.views import SeriesForecast, counterpart_name, long_run_in, series_forecast, view_of
from bvar_core.formatting import chance, digits_for, quantity, separators
from bvar_core.models.ensemble import distinct
from bvar_core.reading.periods import periods_per_year, span_of

HISTORY_YEARS = 5
_MOST_IN_A_SENTENCE, _FIRST_FEW = 8, 4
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
    overlay: Run | Sequence[Run] | None = None,
    names: Sequence[str] | None = None,
) -> Chart:
    """A panel for each variable, by default all.

    `history_years` of None shows the whole history. The sentence is about `period`, by default the last. `overlay`
    is one or more other runs, of any origin or vintage, drawn where they have the variable: one in outline, several
    by their medians. `names` names the run and then those.
    """
    variables, targets = variables or run.variables, targets or {}
    overlays = [overlay] if isinstance(overlay, Run) else list(overlay or ())
    colours = distinct_colours([each.colour for each in (run, *overlays)])
    model = "The" if names else run.label
    names = (names or run_names(run, *overlays)) if overlays else [""]
    others = {variable: [counterpart(run, variable, each, view) for each in overlays] for variable in variables}
    for name, found in zip(names[1:], zip(*others.values(), strict=True), strict=True):
        if not any(found):
            raise InputError(
                f"'{name}' has none of these variables at the same frequency and in the same units. "
                "Overlay another run, or compare the two year on year."
            )
    style, panels, sentences = band_style(bands), [], []
    for variable, counterparts in others.items():
        forecast = series_forecast(run, variable, view)
        target, target_name = target_line(run, variable, view, targets.get(variable))
        known = _fans.setdefault(run, {})
        if (key := (variable, view, style, separators())) not in known:
            known[key] = forecast.fan(style)
        fan, about_period = known[key], period or str(forecast.periods[-1])
        sentences.append(fan_sentence(forecast, fan, period, target, brief=len(others) > 1))
        over: list[Mark] = []
        for other, name, colour in zip(counterparts, names[1:], colours[1:], strict=True):
            if other is None:
                continue
            other_fan = other.fan(style)
            drawn = other_fan if len(overlays) == 1 else Fan(other_fan.median, ())
            over.append(joined_bands(other, drawn, name=name, colour=colour, outline=True))
            if len(others) == 1 and about_period in other.periods.astype(str):
                median, low, high = _summary(other, other_fan, other.index_of(about_period))
                sentences.append(f"{name}: median {median}" + f", between {low} and {high}" * bool(drawn.bands) + ".")
        if target is not None:
            over.append(Rule(target, f"{target_name} {quantity(target, forecast.unit)}"))
        panels.append(
            fan_panel(
                forecast, colours[0], fan=fan, name=names[0], history_years=history_years, outturns=outturns, over=over
            )
        )
    if len(panels) == 1:
        title, panels = forecast.title, [replace(panels[0], title="")]
    else:
        title = f"{model} forecast for {span_of(forecast.periods)}"
        whose = f" ({names[0]})" if overlays else ""
        if len(panels) > _MOST_IN_A_SENTENCE:
            sentences[_FIRST_FEW:] = [f"The other {len(panels) - _FIRST_FEW} are only drawn."]
        sentences.insert(0, f"Medians and {fan.bands[-1].label} bands in {about_period}{whose}.")
    return Chart(title=title, panels=panels, sentence=" ".join(sentences), **about(run, *overlays))


def target_line(run: Run, variable: str, view: str, given: float | None) -> tuple[float | None, str]:
    """The line that was asked for, or else the variable's long run; and what to call it."""
    if given is not None or (value := long_run_in(run, variable, view)) is None:
        return given, "Target"
    is_number = isinstance(run.spec.variables[run.index_of(variable)].long_run, tuple)
    return value, "Target" if is_number and roles_of(run.sample)[variable] == "inflation" else "Long run"


def brief_history(forecast: SeriesForecast, most_years: float) -> float:
    """Years of history for a chart that is about the forecast: fewer if the forecast would be a sliver."""
    return min(most_years, 8 * len(forecast.periods) / periods_per_year(forecast.periods))


def fan_panel(
    forecast: SeriesForecast,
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
    fan = fan or forecast.fan(band_style(bands))
    history = forecast.history.loc[forecast.history.first_valid_index() or forecast.history.index[-1] :]
    if history_years is not None:
        per_year = periods_per_year(forecast.periods)
        if history_years == HISTORY_YEARS:
            # Five years of months would squeeze a forecast of one or two to a sliver.
            history_years = min(HISTORY_YEARS, max(2, 20 * len(forecast.periods) / per_year))
        shown = history.index[-1] - round(history_years * per_year)
        # An older fan must start on the chart.
        history = history.loc[min([shown, *(mark.x[0] for mark in over if isinstance(mark, Bands))]) :]
    known = int(np.logical_and.accumulate(forecast.observed).sum())
    data = np.r_[history.to_numpy(), forecast.paths[0, :known]]
    periods = pd.period_range(history.index[0], periods=len(data))
    nowcast = np.flatnonzero(forecast.nowcast[: len(fan.median)])
    opened = forecast.periods[nowcast[-1]] if len(nowcast) else periods[-1]
    marks = [
        *[Span(periods[-1], opened, "Nowcast", "muted")] * bool(len(nowcast)),
        Span(opened, None, "Forecast"),
        joined_bands(forecast, fan, name=name, colour=colour),
        *map(_median_if_no_bands, over),
        Line(periods, data, "Data", spiky=True),
    ]
    if len(nowcast):
        marks.append(Markers(forecast.periods[nowcast], fan.median[nowcast], "Nowcast", colour, "diamond"))
    if forecast.observed.any():
        marks.append(
            Markers(forecast.periods[forecast.observed], forecast.paths[0, forecast.observed], "Already published")
        )
    if outturns and (happened := np.isfinite(forecast.outturns)).any():
        marks.append(
            Markers(forecast.periods[happened], forecast.outturns[happened], "Outturn", symbol="ring", spiky=True)
        )
    return Panel(marks, title=forecast.title, unit=forecast.unit)


def _median_if_no_bands(mark: Mark) -> Mark:
    if isinstance(mark, Bands) and not mark.fan.bands:
        return Line(mark.x, mark.fan.median, mark.label("median"), mark.colour, "dash")
    return mark


def excluded_spans(run: Run) -> list[Mark]:
    """The periods that had no weight in the estimation."""
    return [
        Span(
            run.sample.periods[first], run.sample.periods[last], "Excluded from estimation", "muted", whole_periods=True
        )
        for first, last in stretches(run.sample.excluded)
    ]


def joined_bands(forecast: SeriesForecast, fan: Fan, *, name: str = "", colour: str, outline: bool = False) -> Bands:
    """A fan over the first periods of `seen`, opening from the last known value."""
    periods, start = forecast.periods[: len(fan.median)], forecast.history.iloc[-1]
    if np.isnan(start):
        return Bands(periods, fan, name, colour, outline)
    return Bands(periods.insert(0, periods[0] - 1), fan.starting_at(start), name, colour, outline, joined=True)


def joined_line(forecast: SeriesForecast, values: Values, name: str, colour: str, dash: Dash = "solid") -> Line:
    """A path over the first periods of `seen`, such as a scenario, starting from the last known value."""
    periods = pd.period_range(forecast.periods[0] - 1, periods=len(values) + 1)
    return Line(periods, np.r_[forecast.history.iloc[-1], values], name, colour, dash, width=2.4)


def fan_sentence(
    forecast: SeriesForecast, fan: Fan, period: str | None = None, target: float | None = None, *, brief: bool = False
) -> str:
    at = forecast.index_of(period) if period else len(forecast.periods) - 1
    widest = fan.bands[-1]
    median, low, high = _summary(forecast, fan, at)
    if brief:
        return f"{forecast.title}: {median} ({'published' if forecast.observed[at] else f'{low} to {high}'})."
    if forecast.observed[at]:
        return f"{forecast.title} in {forecast.periods[at]} is already published: {median}."
    if np.ptp(forecast.paths[:, at]) == 0:
        return f"{forecast.title} in {forecast.periods[at]} is {median} in every path."
    subject = f"{forecast.title} in {forecast.periods[at]}" + ", a nowcast" * bool(forecast.nowcast[at])
    parts = [f"{subject}: median {median}, {widest.label} between {low} and {high}"]
    if target is not None:
        parts.append(
            f"{chance((forecast.paths[:, at] > target).mean())} chance of being above {quantity(target, forecast.unit)}"
        )
    if forecast.floor is not None and (share := (forecast.paths[:, at] <= forecast.floor).mean()) >= 0.005:
        parts.append(f"{chance(share)} chance of being at the floor of {quantity(forecast.floor, forecast.unit)}")
    if np.isfinite(forecast.outturns[at]):
        digits = digits_for([widest.low[at], widest.high[at]])
        parts.append(f"the outturn was {quantity(forecast.outturns[at], forecast.unit, digits)}")
    return "; ".join(parts) + "."


def _summary(forecast: SeriesForecast, fan: Fan, at: int) -> list[str]:
    """The median, and the ends of the widest band."""
    values = [fan.median[at], fan.bands[-1].low[at], fan.bands[-1].high[at]]
    return [quantity(value, forecast.unit, digits_for(values)) for value in values]


def run_names(run: Run, *overlays: Run) -> list[str]:
    """By model, and by origin or judgement where they differ in that."""
    runs = [run, *overlays]
    if len({str(each.periods[0]) for each in runs}) > 1:
        names = [f"{each.label} from {each.periods[0]}" for each in runs]
    else:
        some_judged = len(set(map(is_judged, runs))) > 1
        names = [each.label + " with judgement" * (some_judged and is_judged(each)) for each in runs]
    return ["This run", "Other run"] if names == [names[0]] * 2 else distinct(names)


def counterpart(run: Run, variable: str, overlay: Run, view: str) -> SeriesForecast | None:
    name = counterpart_name(run, variable, overlay, view)
    return None if name is None else series_forecast(overlay, name, view_of(run, variable, view))
