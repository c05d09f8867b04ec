"""A judgement's conditions as bounds on the paths, checked against each other, the floors and the data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.analysis.alignment import fits_better_rescaled, scale_slip
from bvar_core.analysis.judgement import notices
from bvar_core.analysis.judgement.figures import Figure, figures_of, forecasts_for, rows_of, words
from bvar_core.analysis.judgement.statements import Condition, Judgement, Regime, Stretch
from bvar_core.analysis.judgement.sums import as_sums, is_cell
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.conditioning.guide import ROUNDING, open_sums
from bvar_core.forecast.run import Run
from bvar_core.notices import Notice


def conditions_for(run: Run, judgement: Judgement) -> Conditions:
    """A plain run's published figures, narrowed by the judgement."""
    conditions = Conditions.published(run.sample, len(run.periods))
    figures = open_figures(run, judgement)
    for place, figure in enumerate(figures):
        if is_cell(run, figure):
            cell = run.periods.get_loc(figure.period), run.index_of(figure.source.variable)
            low, high = figure.low, figure.high
            conditions.low[cell], conditions.high[cell] = (
                max(conditions.low[cell], low),
                min(conditions.high[cell], high),
            )
        _check_rivals(run, figure, figures[:place])
    conditions = replace(conditions, sums=(*conditions.sums, *as_sums(run, figures)))
    if "regimes" in run.model.supports:
        _add_regimes(run, judgement.regime, conditions)
    open_sums(conditions, run.sample)
    return conditions


def open_figures(run: Run, judgement: Judgement) -> list[Figure]:
    """Those of the conditions' figures that are not yet published. The others must agree with the data."""
    figures, found = [each for condition in judgement.condition for each in figures_of(condition, run.periods)], []
    for figure in figures:
        one_path = run.paths[:1, :, run.index_of(figure.source.variable)]
        ((forecast, at),) = forecasts_for(run, [figure], one_path)
        _check_possible(run, figure, forecast.floor)
        if not forecast.observed[at]:
            found.append(figure)
        elif not figure.source.sd:
            _check_published(run, figure, forecast.paths[0, at], ROUNDING * forecast.history.diff().std())
    return found


def scale_notices(run: Run, judgement: Judgement) -> list[Notice]:
    """`run` is without judgement."""
    return [
        notices.units_look_off(words(run, condition))
        for condition in judgement.condition
        if (condition.values or condition.value is not None) and _has_slipped(run, condition)
    ]


def regime_notices(run: Run, judgement: Judgement) -> list[Notice]:
    moved = [member.name for member in run.members if "regimes" in member.model.supports]
    return [notices.regime_of_some_members(moved)] if judgement.regime and 0 < len(moved) < len(run.members) else []


def _has_slipped(run: Run, condition: Condition) -> bool:
    figures = figures_of(condition, run.periods)
    values = np.array([figure.low for figure in figures])
    paths = np.column_stack([forecast.paths[:, at] for forecast, at in forecasts_for(run, figures)])
    return fits_better_rescaled(values, paths, scale_slip(values, paths))


def _rows(run: Run, stretch: Stretch) -> slice:
    return rows_of(stretch.period, stretch.until or stretch.period, run.periods)


def _covers(run: Run, stretch: Stretch, row: int) -> bool:
    rows = _rows(run, stretch)
    return rows.start <= row < rows.stop


def _check_possible(run: Run, figure: Figure, floor: float | None) -> None:
    name = figure.source.variable
    if floor is not None and figure.high < floor:
        raise InputError(
            f"'{words(run, figure.source)}' contradicts the floor of {floor:g} on '{name}'. "
            "Raise the condition, or run the model with a lower floor."
        )
    least = {"level": 0, "yoy": -100}.get(figure.view, -np.inf)
    if figure.high <= least and TRANSFORMATIONS[run.spec.variables[run.index_of(name)].transform].needs_positive:
        raise InputError(
            f"'{words(run, figure.source)}' cannot be: '{name}' is modelled in logs or growth rates, so its level must "
            "stay above zero. Raise the condition."
        )


def _check_published(run: Run, figure: Figure, published: float, slack: float) -> None:
    if not figure.low - slack <= published <= figure.high + slack:
        raise InputError(
            f"'{words(run, figure.source)}' contradicts the data: the figure for {figure.period} is already published, "
            f"and is {published:.4g}. Start the condition in a later period."
        )


def _check_rivals(run: Run, figure: Figure, earlier: list[Figure]) -> None:
    for other in earlier:
        alike = (other.measure, other.period) == (figure.measure, figure.period)
        if alike and not (other.source.sd or figure.source.sd) and (other.low > figure.high or other.high < figure.low):
            raise _contradiction(run, other.source, figure.source, figure.period)


def _add_regimes(run: Run, regimes: tuple[Regime, ...], conditions: Conditions) -> None:
    for regime in regimes:
        rows, state = _rows(run, regime), int(regime.state == "high")
        if (clash := conditions.regime[rows] == 1 - state).any():
            row = rows.start + int(clash.argmax())
            rival = next(other for other in regimes if other.state != regime.state and _covers(run, other, row))
            raise _contradiction(run, rival, regime, run.periods[row])
        conditions.regime[rows] = state


def _contradiction(run: Run, first: Condition | Regime, second: Condition | Regime, period: pd.Period) -> InputError:
    return InputError(
        f"'{words(run, first)}' and '{words(run, second)}' contradict each other in {period}. "
        "Remove or loosen one of them."
    )
