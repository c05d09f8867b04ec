"""A judgement carried over to a run on later data."""

from itertools import groupby

import pandas as pd

from bvar_core.analysis.judgement.statements import Condition, Judgement, Regime, Tilt
from bvar_core.forecast.run import Run
from bvar_core.reading.periods import parse_period


def carried(judgement: Judgement, run: Run) -> Judgement:
    """What is left of it for `run`: the statements, or the parts of them, about periods that are not yet published."""
    return Judgement.of([left for statement in judgement.statements for left in _left_of(statement, run)])


def _left_of(statement: Condition | Regime | Tilt, run: Run) -> list[Condition | Regime | Tilt]:
    last = statement.period if isinstance(statement, Tilt) else statement.until or statement.period
    periods = pd.period_range(parse_period(statement.period, run.periods), parse_period(last, run.periods, last=True))
    published = [] if isinstance(statement, Regime) else run.periods[run.observed[:, run.index_of(statement.variable)]]
    unsettled = {period: period >= run.periods[0] and period not in published for period in periods}
    stretches = [list(stretch) for is_open, stretch in groupby(periods, unsettled.get) if is_open]
    if isinstance(statement, Tilt) or all(unsettled.values()):
        return [statement] if stretches else []
    return [statement.replace(period=str(stretch[0]), until=str(stretch[-1])) for stretch in stretches]
