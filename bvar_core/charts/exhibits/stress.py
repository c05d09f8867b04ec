"""The charts of a vetted scenario."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.analysis.stress import Assessment
from bvar_core.analysis.stress.series import ScenarioSeries
from bvar_core.analysis.stress.verdict import of_paths
from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Chart, HeatMap, Line, Mark, Markers, Panel
from bvar_core.charts.description.style import band_style, series_colour
from bvar_core.charts.exhibits.fan import brief_history, fan_panel, joined_line
from bvar_core.charts.exhibits.provenance import about, as_member
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import SeriesForecast, series_forecast
from bvar_core.formatting import chance, number, percent

_HISTORY_YEARS = 3


def scenario_chart(vetted: Assessment, name: str, *, fill: bool = False) -> Chart:
    """`fill` adds the model's expectation where the scenario is silent."""
    run, panels = vetted.run, []
    scenario_series = {series.variable: series for series in vetted.scenario_series}
    for variable in run.variables if fill else scenario_series:
        index, series = run.index_of(variable), scenario_series.get(variable)
        forecast = series.forecast if series else series_forecast(run, variable)
        over: list[Mark] = [
            joined_line(forecast, forecast.paths[vetted.distances.nearest], "Nearest path", "nearest", "dash")
        ]
        if fill and not (series and series.filled.all()):
            filled = series.of_path(run, vetted.completed) if series else vetted.completed[:, index]
            over.append(joined_line(forecast, filled, "Filled in by the model", "scenario", "dot"))
        over += _path(forecast, series.values, "Scenario", "scenario") if series else []
        panels.append(_panel(run, forecast, over))
    sentence = (
        f"The nearest of {number(len(run.paths), 0)} simulated paths is {number(vetted.distances.nearest_distance, 2)} "
        f"standard deviations from the scenario on average. {vetted.plausibility}"
    )
    return Chart(title=f"{name}: the scenario and its nearest path", panels=panels, sentence=sentence, **about(run))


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
    fan, years = forecast.fan(band_style(None)), brief_history(forecast, _HISTORY_YEARS)
    return fan_panel(forecast, run.colour, fan=fan, history_years=years, outturns=False, over=over)


def comparison_chart(vetted: Sequence[tuple[str, Assessment]]) -> Chart:
    """Each scenario in the model's units; dotted where the model filled it in."""
    run, panels = vetted[0][1].run, []
    covered = {series.variable for _, each in vetted for series in each.scenario_series}
    for variable in (name for name in run.variables if name in covered):
        forecast, over = series_forecast(run, variable), list[Mark]()
        for place, (name, each) in enumerate(vetted):
            colour = "scenario" if place == 0 else series_colour(place)
            series = next((s for s in each.scenario_series if s.variable == variable and s.as_modelled(run)), None)
            if series is None or not series.filled[: each.span].all():
                filled = each.completed[: each.span, run.index_of(variable)]
                over.append(joined_line(forecast, filled, f"{name}, filled in", colour, "dot"))
            over += _path(forecast, series.values, name, colour) if series else []
        panels.append(_panel(run, forecast, over))
    name, furthest = min(
        vetted, key=lambda pair: (pair[1].distances.further_out, -pair[1].distances.mahalanobis_squared)
    )
    beyond = of_paths(furthest.distances.further_out, len(run.paths))
    sentence = f"The furthest from the model is '{name}', with {beyond} further out."
    return Chart(title="Scenarios compared", panels=panels, sentence=sentence, **about(run))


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

    reach = max(4.0, abs(vetted.misfits[0].residual))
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
    high = periods[implied > 0.5]
    verdict = (
        f"implies the high regime of {watched.title} in {len(high)} of {len(periods)} periods, from {high[0]}"
        if len(high)
        else f"implies the low regime of {watched.title}"
    )
    sentence = f"The scenario {verdict}; in the forecast, the chance of the high one peaks at {chance(usual.max())}."
    if watched.name not in (series.variable for series in vetted.scenario_series):
        sentence += f" {watched.title} is not in the scenario, so the model filled it in."
    panel = Panel(marks, unit="Probability of the high regime", percent=True, y_range=(-0.02, 1.04))
    chart = Chart(title=f"{name}: the regime it implies", panels=[panel], sentence=sentence, **about(run))
    # The scenario was filled in from every member's paths.
    return replace(as_member(vetted.run, run, chart), notices=vetted.run.notices)
