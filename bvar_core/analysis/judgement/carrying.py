"""A judgement carried over to a run on later data."""

from itertools import groupby

import pandas as pd

from bvar_core.analysis.alignment import series_forecast_at
from bvar_core.analysis.judgement.figures import figures_of, whole_period
from bvar_core.analysis.judgement.statements import Condition, Judgement, Regime, Tilt
from bvar_core.forecast.run import Run
from bvar_core.reading.periods import parse_period, periods_per_year

_YEARS_EITHER_SIDE = 100


def carried(judgement: Judgement, run: Run) -> Judgement:
    """What is left of it for `run`: the statements, or the parts of them, about periods that are not yet published."""
    return Judgement.of([left for statement in judgement.statements for left in _left_of(statement, run)])


def _left_of(statement: Condition | Regime | Tilt, run: Run) -> list[Condition | Regime | Tilt]:
    first = run.periods[0]
    if isinstance(statement, Regime):
        if parse_period(statement.period, run.periods) >= first:
            return [statement]
        until = parse_period(statement.until or statement.period, run.periods, last=True)
        return [statement.replace(period=str(first), until=str(until))] * (until >= first)
    if isinstance(statement, Tilt):
        return [statement] * _is_open(run, statement, whole_period(statement.period, run.periods))
    reach = _YEARS_EITHER_SIDE * run.sample.per_year
    figures = figures_of(statement, pd.period_range(first - reach, first + reach))
    groups = groupby(figures, lambda figure: _is_open(run, statement, figure.period))
    stretches = [list(stretch) for is_open, stretch in groups if is_open]
    if stretches == [figures]:
        return [statement]
    return [
        statement.replace(
            period=str(stretch[0].period),
            until=None if statement.values else str(stretch[-1].period),
            values=statement.values and [figure.low for figure in stretch],
        )
        for stretch in stretches
    ]


def _is_open(run: Run, statement: Condition | Tilt, period: pd.Period) -> bool:
    last = period.asfreq(run.periods.freq, how="end")
    if statement.variable not in run.variables or last not in run.periods[: len(run.sample.edge)]:
        return last >= run.periods[0]
    one_path = run.paths[:1, :, run.index_of(statement.variable)]
    view, per_year = statement.view or "model", periods_per_year(period)
    forecast = series_forecast_at(run, statement.variable, view, per_year, paths=one_path)
    return not forecast.observed[forecast.index_of(period)]
