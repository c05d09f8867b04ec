"""The numbers behind a fan: its table, and its density in one period."""

from collections.abc import Sequence

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Cell, Chart, Column, Line, Mark, Panel, Rule, Table
from bvar_core.charts.description.style import band_style, distinct_colours
from bvar_core.charts.exhibits.fan import counterpart, fan_sentence, run_names, target_line
from bvar_core.charts.exhibits.provenance import about
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.density import density_of
from bvar_core.forecast.summaries.views import SeriesForecast, series_forecast
from bvar_core.formatting import chance, digits_for, number, percent, quantity


def numbers_table(run: Run, variable: str, *, view: str = "model", bands: str | None = None) -> Table:
    """A row per period: the edges of the bands around the median, then the moments, then any outturn."""
    forecast, style = series_forecast(run, variable, view), band_style(bands)
    fan = forecast.fan(style)
    digits = max(digits_for([fan.bands[-1].low, fan.bands[-1].high]), 2 * int(np.abs(fan.median).max() < 1000))

    def edge(coverage: float, side: int) -> Column:
        if style.shortest:
            return Column(f"{number(100 * coverage)}% {'from' if side < 0 else 'to'}", digits)
        return Column(f"{number(50 + 50 * side * coverage)}%", digits)

    pairs = list(zip(style.coverages, fan.bands, strict=True))
    by_period = np.ascontiguousarray(forecast.paths.T)
    mean, sd, skewness = moments(by_period)
    columns = {edge(coverage, -1): band.low for coverage, band in pairs[::-1]}
    columns[Column("Median", digits)] = fan.median
    columns |= {edge(coverage, 1): band.high for coverage, band in pairs}
    columns |= {Column("Mean", digits): mean, Column("Std. dev.", digits): sd, Column("Skewness", 2): skewness}
    if forecast.floor is not None:
        columns[Column("At the floor", percent=True)] = (by_period <= forecast.floor).mean(axis=1)
    if np.isfinite(forecast.outturns).any():
        columns[Column("Outturn", digits)] = forecast.outturns
        columns[Column("Its percentile", 1, percent=True)] = percentiles(by_period, forecast.outturns)
    labels = [
        f"{period}{' (published)' * bool(known)}{' (nowcast)' * bool(nowcast)}"
        for period, known, nowcast in zip(forecast.periods, forecast.observed, forecast.nowcast, strict=True)
    ]
    rows: list[list[Cell]] = [
        [label, *values] for label, values in zip(labels, np.array(list(columns.values())).T.tolist(), strict=True)
    ]
    return Table(
        title=f"{forecast.title}: the numbers" + f" ({forecast.unit})" * bool(forecast.unit),
        columns=[Column("Period"), *columns],
        rows=rows,
        sentence=fan_sentence(forecast, fan),
        **about(run),
    )


def moments(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Mean, standard deviation and skewness of each row. A known value has no skewness."""
    mean = values.mean(axis=1)
    centred = values - mean[:, None]
    variance = np.where(np.ptp(values, axis=1) > 0, np.einsum("ij,ij->i", centred, centred) / values.shape[1], 0)
    third = np.einsum("ij,ij,ij->i", centred, centred, centred) / values.shape[1]
    return mean, np.sqrt(variance), third / np.where(variance > 0, variance, np.nan) ** 1.5


def percentiles(rows: Floats, values: Floats) -> Floats:
    """The share of each row below its value. Ties, as on a floor, count half."""
    shares = ((rows < values[:, None]).mean(axis=1) + (rows <= values[:, None]).mean(axis=1)) / 2
    return np.where(np.isfinite(values), shares, np.nan)


def density_chart(
    run: Run,
    variable: str,
    period: str | None = None,
    *,
    view: str = "model",
    bands: str | None = None,
    target: float | None = None,
    overlay: Run | None = None,
    names: Sequence[str] | None = None,
) -> Chart:
    """Of one period, by default the last. An overlaid run is left out if it does not forecast that period."""
    forecast = series_forecast(run, variable, view)
    period, (target, target_name) = period or str(forecast.periods[-1]), target_line(run, variable, view, target)
    at, fan = forecast.index_of(period), forecast.fan(band_style(bands))
    colours = distinct_colours([each.colour for each in (run, overlay or run)])
    other = counterpart(run, variable, overlay, view) if overlay else None
    if overlay and other and period in other.periods.astype(str):
        names, shown = names or run_names(run, overlay), [run, overlay]
        marks = density_marks(forecast, period, names[0], colours[0]) + density_marks(
            other, period, names[1], colours[1]
        )
    else:
        shown, marks = [run], density_marks(forecast, period, "Density", colours[0])

    digits = digits_for([fan.bands[-1].low[at], fan.bands[-1].high[at]])
    if not forecast.observed[at] and len(shown) == 1:
        median = fan.median[at]
        marks.append(
            Rule(median, f"Median {quantity(median, forecast.unit, digits)}", colours[0], "dot", vertical=True)
        )
    if target is not None:
        marks.append(Rule(target, f"{target_name} {quantity(target, forecast.unit)}", vertical=True))
    if np.isfinite(outturn := forecast.outturns[at]):
        marks.append(Rule(outturn, f"Outturn {quantity(outturn, forecast.unit, digits)}", dash="solid", vertical=True))
    return Chart(
        title=f"{forecast.title} in {period}: the range of outcomes",
        panels=[Panel(marks, unit="Probability density", x_label=forecast.unit, hide_y=True)],
        sentence=fan_sentence(forecast, fan, period, target),
        **about(*shown),
    )


def density_marks(forecast: SeriesForecast, period: str, name: str, colour: str) -> list[Mark]:
    """A point mass has no height on this scale, so it is a line whose name states its probability."""
    density = density_of(forecast.paths[:, forecast.index_of(period)], forecast.floor)
    marks: list[Mark] = [Line(density.x, density.y, name, colour, fill=True)] if len(density.x) else []
    if density.mass >= 0.001:
        share = percent(1) if density.mass == 1 else chance(density.mass)
        label = f"{share} at exactly {quantity(density.mass_at, forecast.unit)}"
        label = label if name == "Density" else f"{name}, {label}"
        marks.append(Rule(density.mass_at, label, colour, "solid", vertical=True))
    return marks
