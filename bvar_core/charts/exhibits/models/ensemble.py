"""A mixture's members side by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bvar_core.charts.description.chart import Bands, Cell, Chart, Column, Span, Table
from bvar_core.charts.description.style import distinct_colours, series_colour
from bvar_core.charts.exhibits.fan import brief_history, fan_panel, joined_line
from bvar_core.charts.exhibits.provenance import about, brief_span, weight_of, with_lags
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.members import HIGH, LEVELS, LOW, MEDIAN, disagreement, member_quantiles
from bvar_core.forecast.summaries.views import USUAL, series_forecast, view_of
from bvar_core.formatting import digits_for, quantity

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
        panel = fan_panel(forecast, "pool", bands="50/90", history_years=years, over=lines)
        marks = [replace(mark, name=run.label) if isinstance(mark, Bands) else mark for mark in panel.marks]
        marks = [mark for mark in marks if not isinstance(mark, Span)]
        panels.append(replace(panel, marks=marks))
    title = "The members' medians, with their weights"
    if len(panels) == 1:
        title, panels = f"{panels[0].title}: the members' medians, with their weights", [replace(panels[0], title="")]
    return Chart(title=title, panels=panels, sentence=dissent(run, variables, view) or _AGREED, **about(run))


def members_table(
    run: Run, variables: Sequence[str] | None = None, *, view: str = USUAL, period: str | None = None
) -> Table:
    """Each member's medians in one period, by default the last, then the whole run's. One variable gets bands too."""
    variables = variables or run.variables
    columns = [Column("Member"), Column("Weight", 0, percent=True)]
    rows: list[list[Cell]] = [[member.name, member.weight] for member in run.members]
    rows.append([run.label, 1.0])
    for variable in variables:
        shown = view_of(run, variable, view)
        forecast = series_forecast(run, variable, shown)
        at = forecast.index_of(period) if period else len(forecast.periods) - 1
        whole = np.quantile(forecast.paths[:, at], LEVELS)
        values = np.vstack([member_quantiles(run, variable, shown)[:, :, at], whole])
        subject = forecast.title + f" ({forecast.unit})" * bool(forecast.unit)
        headings = {MEDIAN: subject} if variables[1:] else {LOW: "5%", MEDIAN: "Median", HIGH: "95%"}
        columns += [Column(heading, digits_for(whole)) for heading in headings.values()]
        for row, own in zip(rows, values, strict=True):
            row += own[list(headings)].tolist()
    if not variables[1:]:
        columns.append(Column("Model and sample"))
        made = [f"{with_lags(member)}, {brief_span(member.sample.periods)}" for member in run.members]
        rows = [[*row, text] for row, text in zip(rows, [*made, ""], strict=True)]
    return Table(
        title=f"{'Medians' if variables[1:] else subject} in {forecast.periods[at]}, member by member",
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
