"""A judgement's conditions as bounds on the paths, checked against each other, the floors and the data."""

import numpy as np
import pandas as pd

from bvar_core.analysis.alignment import fits_better_rescaled, scale_slip
from bvar_core.analysis.judgement import notices
from bvar_core.analysis.judgement.statements import Condition, Judgement, Regime, Stretch, Tilt
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.conditioning.guide import ROUNDING, open_sums
from bvar_core.forecast.run import Run
from bvar_core.notices import Notice
from bvar_core.reading.periods import parse_period


def words(run: Run, statement: Condition | Regime | Tilt) -> str:
    if isinstance(statement, Regime):
        return statement.words()
    return statement.words(run.spec.variables[run.index_of(statement.variable)].title)


def rows_of(first: str, last: str, periods: pd.PeriodIndex) -> slice:
    """A year stands for all of its periods that lie in the forecast."""
    start, end = parse_period(first, periods), parse_period(last, periods, last=True)
    if end < start:
        raise InputError(f"'{last}' comes before '{first}'. Swap period and until.")
    if end > periods[-1]:
        raise InputError(
            f"'{last}' lies beyond the forecast, which runs from {periods[0]} to {periods[-1]}. "
            "Choose an earlier period, or give the run a longer horizon."
        )
    if parse_period(first, periods, last=True) < periods[0]:
        raise InputError(f"'{first}' is before the forecast. Choose a period from {periods[0]} to {periods[-1]}.")
    return slice(max(0, (start - periods[0]).n), (end - periods[0]).n + 1)


def conditions_for(run: Run, judgement: Judgement) -> Conditions:
    """A plain run's published figures, narrowed by the judgement."""
    conditions = Conditions.published(run.sample, len(run.periods))
    for place, condition in enumerate(judgement.condition):
        index, rows = run.index_of(condition.variable), _rows(run, condition)
        _check_floor(run, condition)
        for row in range(rows.start, rows.stop):
            if run.observed[row, index]:
                _check_published(run, condition, row)
                continue
            low = max(conditions.low[row, index], condition.bounds[0])
            high = min(conditions.high[row, index], condition.bounds[1])
            if low > high:
                raise _contradiction(run, _rival(run, condition, judgement.condition[:place], row), condition, row)
            conditions.low[row, index], conditions.high[row, index] = low, high
    if "regimes" in run.model.supports:
        _add_regimes(run, judgement.regime, conditions)
    open_sums(conditions, run.sample)
    return conditions


def scale_notices(run: Run, judgement: Judgement) -> list[Notice]:
    """`run` is without judgement."""
    return [
        notices.units_look_off(words(run, condition))
        for condition in judgement.condition
        if condition.value is not None and _has_slipped(run, condition)
    ]


def regime_notices(run: Run, judgement: Judgement) -> list[Notice]:
    moved = [member.name for member in run.members if "regimes" in member.model.supports]
    return [notices.regime_of_some_members(moved)] if judgement.regime and 0 < len(moved) < len(run.members) else []


def _has_slipped(run: Run, condition: Condition) -> bool:
    value, paths = np.array([condition.value]), run.paths[:, _rows(run, condition), run.index_of(condition.variable)]
    return fits_better_rescaled(value, paths, scale_slip(value, paths))


def _rows(run: Run, stretch: Stretch) -> slice:
    return rows_of(stretch.period, stretch.until or stretch.period, run.periods)


def _covers(run: Run, stretch: Stretch, row: int) -> bool:
    rows = _rows(run, stretch)
    return rows.start <= row < rows.stop


def _check_floor(run: Run, condition: Condition) -> None:
    floor = run.spec.variables[run.index_of(condition.variable)].floor
    if floor is not None and condition.bounds[1] < floor:
        raise InputError(
            f"'{words(run, condition)}' contradicts the floor of {floor:g} on '{condition.variable}'. "
            "Raise the condition, or run the model with a lower floor."
        )


def _check_published(run: Run, condition: Condition, row: int) -> None:
    index = run.index_of(condition.variable)
    published, slack = run.sample.edge[row, index], ROUNDING * run.sample.scales[index]
    if not condition.bounds[0] - slack <= published <= condition.bounds[1] + slack:
        raise InputError(
            f"'{words(run, condition)}' contradicts the data: the figure for {run.periods[row]} is already published, "
            f"and is {published:.4g}. Start the condition in a later period."
        )


def _rival(run: Run, condition: Condition, earlier: tuple[Condition, ...], row: int) -> Condition:
    low, high = condition.bounds
    return next(
        other
        for other in earlier
        if other.variable == condition.variable
        and _covers(run, other, row)
        and (other.bounds[0] > high or other.bounds[1] < low)
    )


def _add_regimes(run: Run, regimes: tuple[Regime, ...], conditions: Conditions) -> None:
    for regime in regimes:
        rows, state = _rows(run, regime), int(regime.state == "high")
        if (clash := conditions.regime[rows] == 1 - state).any():
            row = rows.start + int(clash.argmax())
            rival = next(other for other in regimes if other.state != regime.state and _covers(run, other, row))
            raise _contradiction(run, rival, regime, row)
        conditions.regime[rows] = state


def _contradiction(run: Run, first: Condition | Regime, second: Condition | Regime, row: int) -> InputError:
    return InputError(
        f"'{words(run, first)}' and '{words(run, second)}' contradict each other in {run.periods[row]}. "
        "Remove or loosen one of them."
    )
