"""Scores against a benchmark: by horizon, and as they built up over time."""

import numpy as np

from bvar_core.analysis.backtest.forecaster import Measure
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.charts.description.chart import Bars, Cell, Chart, Column, Mark, Markers, Panel, Rule, Table
from bvar_core.charts.exhibits.backtest.common import (
    SIGNIFICANCE,
    about,
    ahead,
    capital,
    colours,
    in_words,
    joined,
    measure_name,
    model_line,
    noun,
    shown_variables,
    title_of,
    unless_undecided,
)
from bvar_core.errors import InputError
from bvar_core.formatting import digits_for, number, percent


def _rivals(backtest: Backtest, benchmark: str, variable: str) -> list[str]:
    column = backtest.column(variable)
    scored = [model for model, one in backtest.forecasters.items() if one.has_score[..., column].any()]
    if benchmark not in scored or len(scored) < 2:
        raise InputError(
            f"{capital(in_words(benchmark))} has no scored forecast of '{title_of(backtest, variable)}' from these "
            "origins. Choose another benchmark, variable or period."
        )
    return [model for model in scored if model != benchmark]


def relative_chart(backtest: Backtest, measure: Measure, benchmark: str) -> Chart:
    """A panel for each variable. Dots mark the differences that the Diebold-Mariano test finds."""
    name, higher = measure_name(measure), measure == "log_score"
    compared = {model: backtest.relative(model, benchmark, measure) for model in backtest.models if model != benchmark}
    horizons, hues, level = np.arange(1, backtest.horizon + 1), colours(backtest), float(not higher)
    columns = [backtest.column(variable) for variable in shown_variables(backtest)]
    panels = []
    for variable, column in zip(shown_variables(backtest), columns, strict=True):
        marks: list[Mark] = [Rule(level, colour="muted", dash="solid")]
        for model, (values, p_values) in compared.items():
            clear = p_values[:, column] < SIGNIFICANCE
            marks.append(model_line(backtest, model, horizons, values[:, column]))
            marks.append(Markers(horizons[clear], values[clear, column], colour=hues[model]))
            if len(horizons) == 1 and not clear.any():
                marks.append(Markers(horizons, values[:, column], colour=hues[model], symbol="ring"))
        unit = "gain; higher is better" if higher else "ratio; lower is better"
        panels.append(Panel(marks, title_of(backtest, variable), unit, f"{noun(backtest).capitalize()}s ahead"))

    wins = {
        model: int(((p_values < SIGNIFICANCE) & ((values > level) == higher))[:, columns].sum())
        for model, (values, p_values) in compared.items()
    }
    sentence = (
        f"Dots mark differences significant at {percent(SIGNIFICANCE)} (Diebold-Mariano). Clearly better than "
        f"{in_words(benchmark)}, out of {len(columns) * len(horizons)} cases: "
        f"{joined(f'{in_words(model)} in {count}' for model, count in wins.items())}."
    )
    title = f"{name} against {in_words(benchmark)}"
    return Chart(title=title, panels=panels, sentence=unless_undecided(backtest, sentence), **about(backtest))


def score_table(backtest: Backtest, variable: str, measure: Measure, benchmark: str) -> Table:
    """Each model's own score, with the test against the benchmark."""
    name, column, rivals = measure_name(measure), backtest.column(variable), _rivals(backtest, benchmark, variable)
    levels = {model: backtest.averages(model)[measure][:, column] for model in [benchmark, *rivals]}
    digits = max(2, digits_for([0, *levels[benchmark]]) + 1)
    columns = [Column(f"{noun(backtest).capitalize()}s ahead", 0), Column("Outturns", 0), Column(benchmark, digits)]
    cells = [np.arange(1, backtest.horizon + 1), backtest.averages(benchmark)["n"][:, column], levels[benchmark]]
    for model in rivals:
        columns += [Column(model, digits), Column("p", 3)]
        cells += [levels[model], backtest.relative(model, benchmark, measure)[1][:, column]]
    rows: list[list[Cell]] = np.column_stack(cells).tolist()
    row = int((~np.isnan(levels[benchmark])).argmax())
    first = {model: own[row] for model, own in levels.items() if not np.isnan(own[row])} or {benchmark: np.nan}
    best = (max if measure == "log_score" else min)(first, key=first.__getitem__)
    winner = f"At {ahead(backtest, row + 1)}, {in_words(best)} did best, with {number(first[best], digits)}."
    sentence = (
        f"{unless_undecided(backtest, winner)} Each p is the Diebold-Mariano test of the model to its left against "
        f"{in_words(benchmark)}, on the outturns both scored."
    )
    title = f"{name}: {title_of(backtest, variable)}"
    return Table(title=title, columns=columns, rows=rows, sentence=sentence, **about(backtest))


def cumulative_chart(backtest: Backtest, variable: str, horizon: int, measure: Measure, benchmark: str) -> Chart:
    """Each model's running total of the benchmark's loss less its own, dated by the outturn."""
    name = "squared error" if measure == "rmse" else measure_name(measure).replace("Log", "log")
    when, cell = ahead(backtest, horizon), (slice(None), horizon - 1, backtest.column(variable))
    base = backtest.forecaster(benchmark).losses(measure)[cell]
    gains = {m: base - backtest.forecasters[m].losses(measure)[cell] for m in _rivals(backtest, benchmark, variable)}
    scored = np.flatnonzero(~np.isnan(list(gains.values())).all(axis=0))
    if not len(scored):
        raise InputError(f"No outturn lies {when} of these origins. Choose a shorter horizon or earlier origins.")
    totals = {model: np.nancumsum(gain)[: scored[-1] + 1] for model, gain in gains.items()}
    periods = backtest.origins[: scored[-1] + 1] + horizon
    marks: list[Mark] = [Rule(0, colour="muted", dash="solid")]
    marks += [model_line(backtest, model, periods, total) for model, total in totals.items()]
    best = max(totals, key=lambda model: totals[model][-1])
    if totals[best][-1] > 0:
        sentence = (
            f"A line rises while its model beats {in_words(benchmark)}. {capital(in_words(best))} ends furthest "
            f"ahead; it gained most in {periods[np.nanargmax(gains[best])]}."
        )
    else:
        sentence = f"A line rises while its model beats {in_words(benchmark)}. None ends ahead of it."
    return Chart(
        title=f"{title_of(backtest, variable)}, {when}: gain over {in_words(benchmark)}",
        panels=[Panel(marks, unit=f"cumulative gain in {name}")],
        sentence=unless_undecided(backtest, sentence),
        **about(backtest),
    )


def weights_chart(backtest: Backtest, variable: str) -> Chart:
    weights, hues = backtest.pool_weights[:, :, backtest.column(variable)], colours(backtest)
    shares = {model: own for model, own in zip(backtest.specs, weights, strict=True) if own.any()}
    marks = [Bars(backtest.origins, own, model, hues[model]) for model, own in shares.items()]
    latest = joined(f"{model} {percent(own[-1])}" for model, own in sorted(shares.items(), key=lambda s: -s[1][-1]))
    return Chart(
        title=f"{title_of(backtest, variable)}: weights in the model average",
        panels=[Panel(marks, unit="weight", x_label="Origin", percent=True, stacked=True, y_range=(0, 1))],
        sentence=f"Each origin's weights use only outturns known by then. At {backtest.origins[-1]}: {latest}.",
        **about(backtest),
    )
