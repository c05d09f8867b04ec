"""A mixture's members side by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bvar_core.charts.description.chart import Bands, Cell, Chart, Column, Table
from bvar_core.charts.description.style import distinct_colours, series_colour
from bvar_core.charts.exhibits.fan import brief_history, fan_panel, joined_line
from bvar_core.charts.exhibits.provenance import about, brief_span, weight_of, with_lags
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.members import HIGH, LEVELS, LOW, MEDIAN, disagreement, member_quantiles
from bvar_core.forecast.summaries.views import USUAL, series_forecast, view_of
from bvar_core.formatting import digits_for, number, quantity

_HISTORY_YEARS = 2
_AGREED = "The members broadly agree: in every period, each one's central 50% band overlaps every other's."


def members_chart(run: Run, variables: Sequence[str] | None = None, *, view: str = USUAL) -> Chart:
    """Each member's median over the whole run's bands, in a panel for each variable."""
    variables, panels = variables or run.variables, []
    colours = distinct_colours([member.model.kind for member in run.members])
    if len(set(colours)) < len(colours):
        colours = [series_colour(place) for place in range(len(colours))]
    for variable in variables:
        shown = view_of(run, variable, view)
        forecast, medians = series_forecast(run, variable, shown), member_quantiles(run, variable, shown)[:, MEDIAN]
        lines = [
            replace(joined_line(forecast, median, f"{member.name} ({weight_of(member.weight)})", colour), width=1.8)
            for member, median, colour in zip(run.members, medians, colours, strict=True)
        ]
        years = brief_history(forecast, _HISTORY_YEARS)
        panel = fan_panel(forecast, "muted", bands="50/90", history_years=years, over=lines)
        marks = [replace(mark, name=run.label) if isinstance(mark, Bands) else mark for mark in panel.marks]
        panels.append(replace(panel, marks=marks))
    title = "The members' medians, with their weights"
    if len(panels) == 1:
        title, panels = f"{panels[0].title}: the members' medians, with their weights", [replace(panels[0], title="")]
    return Chart(title=title, panels=panels, sentence=dissent(run, variables, view) or _AGREED, **about(run))


def members_table(
    run: Run, variables: Sequence[str] | None = None, *, view: str = USUAL, period: str | None = None
) -> Table:
    """Each member's median and 90% band in one period, by default the last, and then the whole run's."""
    variables, columns = variables or run.variables, [Column("Member"), Column("Weight"), Column("Model and sample")]
    rows: list[list[Cell]] = [
        [member.name, weight_of(member.weight), f"{with_lags(member)}, {brief_span(member.sample.periods)}"]
        for member in run.members
    ]
    rows.append([run.label, weight_of(1), ""])
    for variable in variables:
        shown = view_of(run, variable, view)
        forecast = series_forecast(run, variable, shown)
        at = forecast.index_of(period) if period else len(forecast.periods) - 1
        values = np.vstack(
            [member_quantiles(run, variable, shown)[:, :, at], np.quantile(forecast.paths[:, at], LEVELS)]
        )
        digits = digits_for(values[-1])
        columns.append(Column(forecast.title + f" ({forecast.unit})" * bool(forecast.unit)))
        for row, own in zip(rows, values, strict=True):
            median, low, high = (number(own[level], digits) for level in (MEDIAN, LOW, HIGH))
            row.append(f"{median} ({low} to {high})")
    return Table(
        title=f"The members' medians and 90% bands in {forecast.periods[at]}",
        columns=columns,
        rows=rows,
        sentence="Each member gives its weight's share of the paths, so the fan also holds their disagreement.",
        **about(run),
    )


def dissent(run: Run, variables: Sequence[str], view: str) -> str:
    """Where members disagree, in words. Empty if they do not."""
    parts = []
    for variable in variables:
        shown = view_of(run, variable, view)
        if found := disagreement(run, variable, shown):
            forecast = series_forecast(run, variable, shown, paths=run.paths[:1, :, run.index_of(variable)])
            pair = [found.lower, found.higher]
            medians = member_quantiles(run, variable, shown)[pair, MEDIAN, found.period]
            low, high = (
                f"{quantity(median, forecast.unit, digits_for(medians))} ({run.members[place].name})"
                for median, place in zip(medians, pair, strict=True)
            )
            parts.append(f"{forecast.title} in {forecast.periods[found.period]}, from {low} to {high}")
    return f"The members disagree, with central 50% bands that do not overlap: {'; '.join(parts)}." if parts else ""
