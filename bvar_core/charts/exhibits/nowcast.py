"""What each release did to the nowcast of a quarter."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.charts.description.chart import Bars, Cell, Chart, Column, Mark, Markers, Panel, Table
from bvar_core.charts.description.style import SERIES
from bvar_core.charts.exhibits.changes import digits_between, signed, unit_of_change
from bvar_core.charts.exhibits.provenance import about, is_judged
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import SeriesForecast, series_forecast
from bvar_core.formatting import digits_for, number, quantity

_MOST_SERIES = 6
# Of the nowcast's standard deviation.
_SMALLEST_REACH = 0.25
_OTHERS = "Other series"


def nowcast_periods(run: Run) -> list[str]:
    return list(run.periods[run.nowcast_cells.any(axis=1)].astype(str))


def _chosen(run: Run, variables: list[str] | None, period: str | None) -> tuple[str, dict[str, pd.DataFrame]]:
    """The quarter, by default the last that is nowcast, and the rows of each variable that is open in it."""
    if not (periods := nowcast_periods(run)):
        raise InputError("This run has no nowcast. On the Estimate page, run it on data with the latest months.")
    if (period := period or periods[-1]) not in periods:
        raise InputError(f"{period} is not nowcast in this run. Choose {' or '.join(periods)}.")
    table = run.releases()
    wanted = [run.variables[run.index_of(name)] for name in variables or run.variables]
    rows = {name: table[(table["variable"] == name) & (table["period"] == period)] for name in wanted}
    if not (rows := {name: own for name, own in rows.items() if len(own)}):
        raise InputError(f"That is already published for {period}. Choose another variable, or all of them.")
    return period, rows


def releases_chart(run: Run, variables: list[str] | None = None, period: str | None = None) -> Chart:
    """A panel for each variable, with a stack of the series' effects for each month."""
    period, rows = _chosen(run, variables, period)
    forecasts = {name: series_forecast(run, name) for name in rows}
    effects = {
        name: own.iloc[1:-1].pivot_table("value", "of", "release", "sum", 0.0, sort=False) for name, own in rows.items()
    }
    sizes = pd.concat([each.abs() / _width(run, name, period) for name, each in effects.items()]).max()
    largest = sizes.index if len(sizes) <= _MOST_SERIES else sizes.nlargest(_MOST_SERIES - 1).index
    named, panels = [each for each in sizes.index if each in largest], []
    to_come = [str(pd.Period(period).asfreq("M", "start") + month) for month in range(3)]
    for name, table in effects.items():
        table = table.reindex([*table.index, *(month for month in to_come if month not in table.index)])
        months, forecast = [_in_words(each) for each in table.index], forecasts[name]
        marks: list[Mark] = [
            Bars(months, table[each].to_numpy(), each, colour) for each, colour in zip(named, SERIES, strict=False)
        ]
        if len(named) < len(sizes):
            marks.append(Bars(months, table.drop(columns=named).sum(axis=1, min_count=1).to_numpy(), _OTHERS, "muted"))
        marks.append(Markers(months, table.sum(axis=1, min_count=1).to_numpy(), "Together", symbol="diamond"))
        was, now = _ends(run, name, rows[name], forecast)
        title = f"{forecast.title}: " + (f"stays at {now}" if was == now else f"from {was} to {now}")
        # An effect that does not matter must not fill its panel.
        reach = _SMALLEST_REACH * _width(run, name, period)
        least = (-reach, reach) if table.abs().sum(axis=1).max() < reach else None
        panels.append(Panel(marks, title * (len(rows) > 1), unit_of_change(forecast.unit), y_range=least, stacked=True))

    most = max(rows, key=lambda name: abs(effects[name].to_numpy().sum()) / _width(run, name, period))
    subject = f"{forecasts[most].title}: what" if len(rows) == 1 else "What"
    message, sentence = _words(run, most, rows[most], forecasts[most])
    return Chart(
        title=f"{subject} each release did to the nowcast of {period}",
        message=message,
        panels=panels,
        sentence=sentence,
        **about(run),
    )


def releases_table(run: Run, variables: list[str] | None = None, period: str | None = None) -> Table:
    """From what was expected before the quarter, through each figure, to the nowcast and its band."""
    period, rows = _chosen(run, variables, period)
    forecasts, steps = {name: series_forecast(run, name) for name in rows}, next(iter(rows.values()))
    values = np.column_stack([own["value"] for own in rows.values()])
    digits = [_digits(run, name, period) for name in rows]
    shown: list[list[Cell]] = []
    exact: list[list[Cell]] = []
    for at, (step, own) in enumerate(zip(steps.itertuples(), values.tolist(), strict=True)):
        if 0 < at < len(steps) - 1:
            figures = [step.expected, step.published]
            labels, places = [step.release, _in_words(step.of)], digits_between(*figures)
            shown.append([*labels, *(number(each, places) for each in figures), *map(signed, own, digits)])
            exact.append([*labels, *figures, *own])
        else:
            label = "The model's nowcast" if at else "Before the quarter"
            shown.append([label, "", "", "", *map(number, own, digits)])
            exact.append([label, "", None, None, *own])
    cells = np.column_stack([each.paths[:, each.index_of(period)] for each in forecasts.values()])
    label = "In the fan, with judgement" if is_judged(run) else "In the fan"
    for measure, level in (("Median", 0.5), ("5%", 0.05), ("95%", 0.95)):
        own = np.quantile(cells, level, axis=0).tolist()
        shown.append([label * (level == 0.5), measure, "", "", *map(number, own, digits)])
        exact.append([label, measure, None, None, *own])

    headings = [
        "Expected",
        "Published",
        *(each.title + f" ({each.unit})" * bool(each.unit) for each in forecasts.values()),
    ]
    labelled = [Column("Release"), Column("Of")]
    table = Table(
        title=f"The nowcast of {period}, release by release",
        columns=[*labelled, *(Column(heading, figures=True) for heading in headings)],
        rows=shown,
        sentence="A release is in its own units, and counts as far as it differs from what those above led to expect.",
        **about(run),
    )
    in_numbers = replace(table, columns=[*labelled, *(Column(heading, 3) for heading in headings)], rows=exact)
    return replace(table, in_numbers=in_numbers)


def _in_words(period: str) -> str:
    return period if "Q" in period else pd.Period(period).strftime("%b\u00a0%Y")


def _width(run: Run, name: str, period: str) -> float:
    """The yardstick for an effect. A judgement may have closed the fan, so it is never far below a usual surprise."""
    index = run.index_of(name)
    return max(float(run.paths[:, run.periods.get_loc(period), index].std()), 0.2 * float(run.sample.scales[index]))


def _digits(run: Run, name: str, period: str) -> int:
    return max(digits_for([0, 3 * _width(run, name, period)]), 2 * bool(_width(run, name, period) < 10))


def _ends(run: Run, name: str, rows: pd.DataFrame, forecast: SeriesForecast) -> list[str]:
    digits = _digits(run, name, rows["period"].iloc[0])
    return [quantity(value, forecast.unit, digits) for value in rows["value"].iloc[[0, -1]]]


def _words(run: Run, name: str, rows: pd.DataFrame, forecast: SeriesForecast) -> tuple[str, str]:
    period, steps, (was, now) = rows["period"].iloc[0], rows.iloc[1:-1], _ends(run, name, rows, forecast)
    subject, move = f"{forecast.title} in {period}", steps["value"].sum()
    if was == now:
        return f"{subject}: the nowcast stays at {now}", f"{subject}: the releases leave the nowcast at {now}."
    most, way = steps.loc[(steps["value"] * move).idxmax()], "up" if move > 0 else "down"
    effect = signed(most["value"], _digits(run, name, period))
    side = "higher" if most["published"] > most["expected"] else "lower"
    return (
        f"{subject}: the nowcast is {way} to {now}, mainly owing to {most['release']}",
        f"{subject}: the releases take the model's nowcast {way} from {was} to {now}. {most['release']} for "
        f"{_in_words(most['of'])} did most ({effect}), being {side} than expected.",
    )
