"""What a scenario changes, the shocks that it takes, and alternatives side by side."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd

from bvar_core.analysis.identification.schemes import OUTPUT_ROLES, PRICE_ROLES, RATE_ROLES, domestic
from bvar_core.analysis.judgement import judgement_of
from bvar_core.analysis.judgement.figures import words
from bvar_core.analysis.judgement.scenarios.causes import Causes
from bvar_core.analysis.judgement.scenarios.effects import effects_table, needed_shocks_table, scenario_of
from bvar_core.charts.description.chart import Bands, Cell, Chart, Column, Line, Mark, Panel, Rule, Table
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.exhibits.headline import headline_table
from bvar_core.charts.exhibits.provenance import About, about
from bvar_core.charts.exhibits.responses import identification
from bvar_core.errors import InputError, listing
from bvar_core.forecast.mixture import notices_of
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.bands import fan_of_quantiles, parse_bands
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.formatting import digits_for, number, quantity
from bvar_core.models.common.shocks import QUANTILE_LEVELS
from bvar_core.notices import ranked

_ZERO = Rule(0, colour="muted", dash="solid")
_HISTORY_YEARS = 1
# Told apart from each other, and from every model's hue.
_COLOURS = ("#d55e00", "#009e73", "#c2479b", "#0091d5", "#8a7400")
_LONGEST_MESSAGE = 110
MOST_PANELS = 6


def _bands(rows: pd.DataFrame, colour: str) -> Bands:
    levels, found = np.array(list(QUANTILE_LEVELS.values())), rows[list(QUANTILE_LEVELS)].to_numpy()
    fan = fan_of_quantiles(
        lambda wanted: found[:, np.abs(levels - wanted[:, None]).argmin(axis=1)], parse_bands("68/90")
    )
    return Bands(pd.period_range(pd.Period(rows["period"].iloc[0]), periods=len(rows)), fan, colour=colour)


def _stated(run: Run) -> list[str]:
    judgement = judgement_of(run)
    return [each.variable for each in judgement.caused or judgement.condition if each.variable in run.variables]


def main_variables(*runs: Run) -> list[str]:
    """As many as one slide holds: output, inflation, the rate and what is assumed come first."""
    roles = [name for each in (OUTPUT_ROLES, PRICE_ROLES, RATE_ROLES) for name in domestic(runs[0], each)]
    stated = [name for run in runs for name in _stated(run)]
    first = list(dict.fromkeys([*roles, *stated, *domestic(runs[0], ("unemployment",)), *runs[0].variables]))
    return [name for name in runs[0].variables if name in first[:MOST_PANELS]]


def _foremost(run: Run, shown: Sequence[str]) -> list[str]:
    """Inflation and output, or else whatever was not stated."""
    free = [name for name in shown if name not in _stated(run)]
    names = [name for name in (*domestic(run, PRICE_ROLES), *domestic(run, OUTPUT_ROLES)) if name in free]
    return names or [*free, *shown][:1]


def effects_chart(
    run: Run, view: str = "model", name: str = "The scenario", variables: Sequence[str] | None = None
) -> Chart:
    shown, table = (
        [run.variables[run.index_of(each)] for each in variables or main_variables(run)],
        effects_table(run, view),
    )
    by_variable = {each: table[table["variable"] == each] for each in shown}
    panels = [
        Panel([_bands(rows, run.colour), _ZERO], rows["title"].iloc[0], rows["unit"].iloc[0])
        for rows in by_variable.values()
    ]
    moves, details = [], []
    for rows in (by_variable[each].dropna() for each in _foremost(run, shown)):
        peak = rows.iloc[int(rows["q50"].abs().argmax())]
        digits = min(digits_for([peak["q16"], peak["q84"], 0]), 2)
        unit = "%" if peak["unit"] == "%" else " points" * peak["unit"].startswith("percentage")
        verb = "raises" if peak["q50"] > 0 else "lowers"
        moves.append(f"{verb} {peak['title']} by up to {number(abs(peak['q50']), digits)}{unit}")
        median, low, high = (number(peak[key], digits) for key in ("q50", "q16", "q84"))
        details.append(f"{peak['title']} differs most in {peak['period']}: {median} (68% between {low} and {high}).")
    said = "; ".join(words(run, each) for each in judgement_of(run).caused)
    messages = [f"{name} {' and '.join(moves[:count])}" for count in (2, 1)]
    return Chart(
        title=f"{name}: the difference from the baseline",
        message=messages[len(messages[0]) > _LONGEST_MESSAGE],
        panels=panels,
        sentence=f"{said}. {' '.join(details)}",
        **_about([run], [name]),
    )


def needed_shocks_chart(run: Run) -> Chart:
    usual = [Rule(2, "Exceeded once in 20 periods", "muted"), Rule(-2, colour="muted")]
    panels = [
        Panel([_bands(rows, run.colour), _ZERO, *usual], f"{name[0].upper()}{name[1:]} shock", "standard deviations")
        for name, rows in ((str(name), rows) for name, rows in needed_shocks_table(run).groupby("shock", sort=False))
    ]
    largest, together = (number(scenario_of(run)[key], 1) for key in ("largest", "together"))
    sentence = f"The largest is {largest} standard deviations. Together they are as unlikely as one of {together}."
    return Chart(title="The shocks that the scenario takes", panels=panels, sentence=sentence, **about(run))


def _about(runs: Sequence[Run], names: Sequence[str]) -> About:
    source = f"{_identified(runs)} {about(runs[0])['source']}".strip()
    return About(source=source, notices=ranked(notices_of(names, runs)))


def _identified(runs: Sequence[Run]) -> str:
    """How the shocks that their conditions name are identified."""
    causes = [(run, Causes.of(judgement_of(run))) for run in runs if judgement_of(run).caused]
    said = [identification(run, tuple(s for s in each.scheme if s.name in each.names)) for run, each in causes]
    return " ".join(dict.fromkeys(said))


def _beside(names: Sequence[str]) -> str:
    return f"{listing(names[1:], quote='')} beside {'the baseline' if names[0].lower() == 'baseline' else names[0]}"


def fit_side_by_side(runs: Sequence[Run]) -> bool:
    return all(run.variables == runs[0].variables and run.periods.equals(runs[0].periods) for run in runs)


def alternatives_chart(
    runs: Sequence[Run], names: Sequence[str], view: str, variables: Sequence[str] | None = None
) -> Chart:
    """The first run's fans, with the others drawn over them."""
    shown = variables or main_variables(*runs)
    chart = fan_chart(
        runs[0], shown, view=view, bands="68", history_years=_HISTORY_YEARS, overlay=runs[1:], names=names
    )
    colours = {f"{name}, median": (name, colour) for name, colour in zip(names[1:], cycle(_COLOURS))}

    def bolder(mark: Mark) -> Mark:
        if isinstance(mark, Line) and mark.name in colours:
            return Line(mark.x, mark.y, *colours[mark.name], width=2.4)
        return mark

    chart = replace(chart, panels=[replace(panel, marks=[*map(bolder, panel.marks)]) for panel in chart.panels])
    sentences, messages = [], []
    for variable in _foremost(runs[-1], shown):
        every = [series_forecast(run, variable, view) for run in runs]
        medians = np.array([each.medians[: min(len(one.periods) for one in every)] for each in every])
        at = int(np.ptp(medians, axis=0).argmax())
        digits = min(digits_for(medians[:, at]), 2)
        figures = [
            f"{name} {quantity(x, every[0].unit, digits)}" for name, x in zip(names, medians[:, at], strict=True)
        ]
        messages.append(f"{every[0].title} in {every[0].periods[at]}: {'; '.join(figures)}")
        sentences.append(f"{every[0].title} differs most in {every[0].periods[at]}: {'; '.join(figures)}.")
    message = messages[0] if len(messages[0]) <= _LONGEST_MESSAGE else ""
    return replace(chart, title=_beside(names), message=message, sentence=" ".join(sentences), **_about(runs, names))


def alternatives_table(runs: Sequence[Run], names: Sequence[str], by: str | None = None) -> Table:
    """The headline table, with a line for each run under each variable."""
    tables = [headline_table(run, by) for run in runs]
    if not fit_side_by_side(runs):
        raise InputError("Runs stand side by side only if they have the same variables and periods. Choose one other.")
    shown: list[list[Cell]] = []
    exact: list[list[Cell]] = []
    numbers = [table.in_numbers or table for table in tables]
    for lines in zip(*(table.rows for table in numbers), strict=True):
        values = np.array([line[3:] for line in lines], dtype=float)
        # Policy moves a rate in quarter points, and other figures by less.
        digits = max(digits_for(values), 2 * bool(np.nanmax(np.abs(values)) < 100))
        for place, (name, own) in enumerate(zip(names, values.tolist(), strict=True)):
            labels = list(lines[0][:2])
            shown.append([*(["", ""] if place else labels), name, *(number(value, digits) for value in own)])
            exact.append([*labels, name, *own])
    title, made = f"{_beside(names)}, in figures", _about(runs, names)
    columns = [*tables[0].columns[:2], Column("Forecast"), *tables[0].columns[2:]]
    table = replace(tables[0], title=title, message=title, columns=columns, rows=shown, **made)
    in_numbers = replace(table, columns=[*columns[:3], *numbers[0].columns[3:]], rows=exact, in_numbers=None)
    return replace(table, sentence="Forecasts are medians.", in_numbers=in_numbers)
