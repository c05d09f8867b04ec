"""The charts of a vetted scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bvar_core.analysis.alignment import series_forecast_at
from bvar_core.analysis.stress.assessment import USUAL_RARITY, Assessment
from bvar_core.analysis.stress.meanings import adverse_side, is_inflation
from bvar_core.analysis.stress.series import ScenarioSeries
from bvar_core.analysis.stress.verdict import chance_of, headline, of_paths, what_happens
from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Chart, HeatMap, Line, Mark, Markers, Panel
from bvar_core.charts.description.style import SERIES, band_style
from bvar_core.charts.exhibits.fan import brief_history, fan_panel, joined_line
from bvar_core.charts.exhibits.provenance import About, about, as_member
from bvar_core.data.roles import usual_view
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import SeriesForecast, series_forecast
from bvar_core.formatting import chance, number, percent
from bvar_core.notices import Notice, ranked
from bvar_core.reading.periods import periods_per_year

_HISTORY_YEARS, _BANDS = 3, "50/90"
_COOLER = (SERIES[1], SERIES[2], SERIES[3], SERIES[0], SERIES[7])


def about_vetted(vetted: Assessment, *cautions: str) -> About:
    """As `about`, with what there is to say of the scenario."""
    said = [Notice("scenario", "caution", text) for text in (*vetted.cautions, *cautions)]
    return {"source": about(vetted.run)["source"], "notices": ranked([*vetted.run.notices, *said])}


@dataclass(frozen=True)
class _Shown:
    """A variable in the terms that a scenario gives it in, or else in its usual ones."""

    run: Run
    variable: str
    view: str
    per_year: int

    @classmethod
    def of(cls, run: Run, name: str, series: ScenarioSeries | None) -> "_Shown":
        variable, per_year = run.spec.variables[run.index_of(name)], run.sample.per_year
        if series is None:
            view = usual_view(variable, run.sample.levels[name])
            return cls(run, name, "model" if variable.transform == "level" else view, per_year)
        if not series.as_modelled(run) or not series.filled[: series.length].all():
            return cls(run, name, series.view, periods_per_year(series.forecast.periods))
        in_levels = series.unit.startswith("level")
        view = (
            "yoy"
            if series.unit == "yoy" or (in_levels and is_inflation(run, name))
            else "level"
            if in_levels
            else "model"
        )
        return cls(run, name, "model" if variable.transform == "level" else view, per_year)

    def forecast(self, paths: Floats | None = None) -> SeriesForecast:
        """Of the run's paths, or of these N × H × m."""
        own = None if paths is None else paths[:, :, self.run.index_of(self.variable)]
        forecast = series_forecast_at(self.run, self.variable, self.view, self.per_year, paths=own)
        return replace(forecast, unit="level") if forecast.unit.startswith("level of ") else forecast

    def path(self, path: Floats, span: int) -> Floats:
        periods = self.forecast(path[None])
        return periods.paths[0][periods.periods.start_time <= self.run.periods[span - 1].start_time]

    def given(self, vetted: Assessment, series: ScenarioSeries) -> Floats:
        converted = series.as_modelled(self.run) and self.view != "model"
        return self.forecast(vetted.completed[None]).paths[0, : series.length] if converted else series.values


def scenario_chart(vetted: Assessment, name: str, *, one_in: float = USUAL_RARITY) -> Chart:
    """With the simulated path nearest to it, and the nearest path that is no rarer than 1 in so many."""
    run, panels, plausible = vetted.run, [], vetted.plausible(one_in)
    rarity = f"1 in {number(one_in, 0)}"
    for series in vetted.scenario_series:
        shown = _Shown.of(run, series.variable, series)
        forecast = shown.forecast()
        nearest = joined_line(forecast, shown.path(vetted.nearest, vetted.span), "Nearest simulated path", "nearest")
        over: list[Mark] = [nearest]
        if plausible is not None:
            line = shown.path(plausible, vetted.span)
            over.append(joined_line(forecast, line, f"Nearest plausible path ({rarity})", "history", "dash"))
        over += _path(forecast, shown.given(vetted, series), "Scenario", "scenario")
        panels.append(_panel(run, forecast, over))
    sentence = workings = (
        f"The nearest of {number(len(run.paths), 0)} simulated paths is typically "
        f"{number(vetted.distances.nearest_distance, 2)} standard deviations from the scenario. "
    )
    if plausible is None:
        sentence += f"The scenario itself is no rarer than {rarity}."
    else:
        sentence += f"The dashed path is the scenario eased until it is no rarer than {rarity}. "
        lead, eased = vetted.lead, what_happens(vetted.lead.along(run, plausible))
        if eased != what_happens(lead):
            sentence += f"For {lead.in_a_sentence} it has {eased}, where the scenario has {what_happens(lead)}."
    title = f"{name}: the scenario and its nearest paths"
    message = f"{name}. {vetted.lead.subject}: {what_happens(vetted.lead)}" if plausible is not None else ""
    return Chart(
        title=title,
        message=message,
        panels=panels,
        sentence=sentence.strip(),
        workings=workings.strip(),
        **about_vetted(vetted),
    )


def summary_chart(vetted: Assessment, name: str) -> Chart:
    """For a board: the scenario over the fans, under the verdict, with its rarest move."""
    panels, lead = [], vetted.lead
    for series in vetted.scenario_series:
        shown = _Shown.of(vetted.run, series.variable, series)
        forecast = shown.forecast()
        panels.append(
            _panel(vetted.run, forecast, _path(forecast, shown.given(vetted, series), "Scenario", "scenario"))
        )
    odds = chance_of(replace(vetted.odds(lead), error=0.0))
    sentence = f"{lead.subject}: {what_happens(lead)}. The chance of as much or more is {odds}."
    message = f"{name}: {headline(vetted.answers, vetted.further_answers)}"
    said = about_vetted(vetted, *vetted.chance_cautions)
    return Chart(title=message, message=message, panels=panels, sentence=sentence, **said)


def filled_chart(vetted: Assessment, name: str) -> Chart:
    """The variables that the scenario leaves open, wholly or in part, as the model expects them to go with it."""
    run, panels = vetted.run, []
    scenario_series = {series.variable: series for series in vetted.scenario_series}
    for variable in run.variables:
        series = scenario_series.get(variable)
        if (
            series
            and series.as_modelled(run)
            and (series.filled | run.observed[:, run.index_of(variable)])[: vetted.span].all()
        ):
            continue
        shown = _Shown.of(run, variable, None)
        forecast = shown.forecast()
        over: list[Mark] = [
            joined_line(
                forecast,
                np.median(forecast.paths, axis=0)[: vetted.span],
                "Median without the scenario",
                run.colour,
                "dash",
            )
        ]
        paths = vetted.filling.paths if vetted.filling else vetted.completed[None]
        fan = shown.forecast(paths[:, : vetted.span]).fan(band_style(None))
        years = brief_history(forecast, _HISTORY_YEARS)
        panels.append(fan_panel(forecast, "scenario", fan=fan, history_years=years, outturns=False, over=over))
    if not panels:
        raise InputError("The scenario gives every variable in every period, so there is nothing to fill in.")
    sentence = "The fans are the model's forecast on the condition that everything in the scenario comes true."
    title = f"{name}: what the model fills in"
    return Chart(title=title, panels=panels, sentence=sentence, **about_vetted(vetted, *vetted.filling_cautions))


def _path(forecast: SeriesForecast, values: Floats, name: str, colour: str) -> list[Mark]:
    """A line, and a dot for each value that has no neighbour to be joined to."""
    line = joined_line(forecast, values, name, colour)
    known = np.r_[np.isfinite(line.y), False]
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    return [line, Markers(forecast.periods[alone], values[alone], name, colour)] if alone.any() else [line]


def draft_chart(run: Run, frame: pd.DataFrame) -> Chart:
    """A scenario in the model's units that has not been vetted yet."""
    panels = []
    for variable in frame:
        forecast = series_forecast(run, variable)
        panels.append(
            _panel(
                run, forecast, _path(forecast, frame[variable].reindex(run.periods).to_numpy(), "Scenario", "scenario")
            )
        )
    return Chart(title="The scenario over the fans", panels=panels, **about(run))


def _panel(run: Run, forecast: SeriesForecast, over: Sequence[Mark]) -> Panel:
    # Few and pale bands, so that the lines over them stand out.
    fan, years = forecast.fan(band_style(_BANDS)), brief_history(forecast, _HISTORY_YEARS)
    return fan_panel(forecast, run.colour, fan=fan, history_years=years, outturns=False, over=over)


def comparison_chart(vetted: Sequence[tuple[str, Assessment]]) -> Chart:
    """In the terms of the first scenario that has the variable; dotted where the model filled it in."""
    run, panels, filled = vetted[0][1].run, [], list[str]()
    # A milder scenario never has the hotter colour.
    ranking = sorted(vetted, key=lambda pair: (pair[1].as_adverse, -pair[1].distances.mahalanobis_squared))
    colours = {
        name: _COOLER[(place - 1) % len(_COOLER)] if place else "scenario" for place, (name, _) in enumerate(ranking)
    }
    for variable in run.variables:
        given = [next((s for s in each.scenario_series if s.variable == variable), None) for _, each in vetted]
        if not any(given):
            continue
        shown = _Shown.of(run, variable, next(filter(None, given)))
        forecast, over = shown.forecast(), list[Mark]()
        for (name, each), series in zip(vetted, given, strict=True):
            line = shown.path(each.completed, each.span)
            if series and series.as_modelled(run) and series.filled[: each.span].all():
                over += _path(forecast, line, name, colours[name])
            elif series and (series.view, series.forecast.periods.freq) == (shown.view, forecast.periods.freq):
                over += _path(forecast, series.values, name, colours[name])
            else:
                over.append(joined_line(forecast, line, f"{name}, filled in", colours[name], "dot"))
                filled += each.filling_cautions
        panels.append(_panel(run, forecast, over))
    (name, harshest), count = ranking[0], len(run.paths)
    sentence = (
        f"'{name}' is the most adverse: as adverse an outcome is found in {of_paths(harshest.as_adverse, count)}."
    )
    if len(ranking) > 1 and ranking[1][1].as_adverse == harshest.as_adverse:
        sentence = f"The run's paths cannot tell whether '{name}' or '{ranking[1][0]}' is the more adverse."
    return Chart(title="Scenarios compared", panels=panels, sentence=sentence, **about_vetted(harshest, *filled))


def _heat_map(vetted: Assessment, values: Sequence[Floats], limits: tuple[float, float]) -> HeatMap:
    periods = vetted.run.periods[: vetted.span]
    rows = [series.spread_over(periods, own) for series, own in zip(vetted.scenario_series, values, strict=True)]
    titles = [series.forecast.title for series in vetted.scenario_series]
    return HeatMap(periods, titles, np.array(rows), limits=limits, diverging=True, labelled=True)


def percentile_chart(vetted: Assessment, name: str, of: str) -> Chart:
    """`of` is "scenario" or "nearest"."""
    shares = [np.where(series.open, vetted.percentiles(series, of), np.nan) for series in vetted.scenario_series]
    heat = _heat_map(vetted, shares, (0, 1))
    cells = heat.values[np.isfinite(heat.values)]
    subject = "the scenario" if of == "scenario" else "the nearest path"
    outside = int(((cells < 0.05) | (cells > 0.95)).sum())
    return Chart(
        title=f"{name}: share of paths below {subject}",
        panels=[Panel([heat], unit="Share of paths below", percent=True)],
        sentence=f"In {outside} of {len(cells)} cells {subject} lies outside the central {percent(0.9)} of the fan.",
        **about(vetted.run),
    )


def residual_chart(vetted: Assessment, name: str) -> Chart:
    def residuals(series: ScenarioSeries) -> Floats:
        own = {each.period: each.residual for each in vetted.misfits if each.variable == series.variable}
        return np.array([own.get(str(period), np.nan) for period in series.forecast.periods])

    reach = max(4.0, *(abs(each.residual) for each in vetted.misfits if each.period))
    heat = _heat_map(vetted, [residuals(series) for series in vetted.scenario_series], (-reach, reach))
    return Chart(
        title=f"{name}: each cell against all the others",
        panels=[Panel([heat], unit="Standard deviations above what the other cells imply")],
        sentence=str(vetted.answers[1]),
        **about(vetted.run),
    )


def implied_regime_chart(vetted: Assessment, name: str) -> Chart:
    run, implied = vetted.run.part(supporting="regimes"), vetted.high_regime
    regimes = run.posterior.regimes()
    if regimes is None or implied is None:
        raise InputError("This model has no regimes. Select a run of a threshold VAR.")
    periods, watched = run.periods[: vetted.span], run.spec.variables[regimes.variable]
    usual = regimes.high(run.paths[:, : vetted.span], run.draws).mean(axis=0)
    line = Line(periods, implied, "Under the scenario", "scenario", width=2.4)
    marks: list[Mark] = [Line(periods, usual, "In the forecast", "muted", fill=True), line]
    marks.append(Markers(periods, implied, line.name, line.colour))
    # The one to watch is that on the variable's adverse side.
    side, other = ("low", "high") if adverse_side(run, watched.name) == "low" else ("high", "low")
    inside, share = periods[(implied > 0.5) == (side == "high")], usual.mean() if side == "high" else 1 - usual.mean()
    verdict = (
        f"implies the {side} regime of {watched.title} in {len(inside)} of {len(periods)} periods, from {inside[0]}"
        if len(inside)
        else f"implies the {other} regime of {watched.title} throughout"
    )
    sentence = f"The scenario {verdict}. In the forecast, the {side} regime has a chance of {chance(share)} on average."
    if watched.name not in (given := [series.variable for series in vetted.scenario_series]):
        sentence += f" {watched.title} is not in the scenario, so the model filled it in."
    panel = Panel(marks, unit="Probability of the high regime", percent=True, y_range=(-0.02, 1.04))
    chart = Chart(title=f"{name}: the regime it implies", panels=[panel], sentence=sentence, **about(run))
    # The scenario was filled in from every member's paths.
    return replace(
        as_member(vetted.run, run, chart),
        notices=about_vetted(vetted, *vetted.filling_cautions * (watched.name not in given))["notices"],
    )
