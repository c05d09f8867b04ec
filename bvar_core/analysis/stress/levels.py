"""A scenario's own history: what it tells of a column's units, and how it ties levels to the run's data."""

import numpy as np
import pandas as pd

from bvar_core.analysis.stress.meanings import is_rate_of_growth
from bvar_core.arrays import Floats
from bvar_core.data.transforms import TRANSFORMATIONS, transformed
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.formatting import number, percent
from bvar_core.reading.periods import periods_per_year

_YEARS_COMPARED = 5
_CLEARLY_NEARER = 5
_SAME = 5e-4
_FEWEST_RATIOS = 3
# A series that is not in logs may differ from the data by less than this just by being revised.
_OTHER_BASE = 1.05
# A first step is in doubt if it is this many usual steps, and this many times any that follows.
_ODD_STEP, _TIMES_THE_OTHERS = 8, 3


class BaseUnclear(InputError):
    """A column of levels starts far from the data, and has no history to tell whether that is meant."""

    def __init__(self, problem: str, column: str) -> None:
        super().__init__(
            f"{problem} Add its value for the period before, or set its units to level_own_base, or to "
            "level_same_base if the step is meant."
        )
        self.problem, self.column = problem, column


def published_levels(run: Run, name: str, per_year: int) -> pd.Series:
    """The source series up to the sample's end, as averages of whole periods if `per_year` asks for longer ones."""
    levels = run.data[run.spec.variables[run.index_of(name)].column].loc[: run.sample.periods[-1]]
    if per_year >= run.sample.per_year:
        return levels
    grouped = levels.groupby(levels.index.asfreq("Y" if per_year == 1 else "Q"))
    return grouped.mean().where(grouped.count() == run.sample.per_year // per_year)


def at_frequency(run: Run, series: pd.Series) -> pd.Series:
    """Averaged, if it has shorter periods than the run."""
    finer = periods_per_year(series.index) > run.sample.per_year
    return series.groupby(series.index.asfreq(run.periods.freq)).mean() if finer else series


def unit_by_history(run: Run, name: str, column: pd.Series) -> str | None:
    """The units in which the column's past is plainly nearer to the data than it is as it stands."""
    variable, own = run.spec.variables[run.index_of(name)], at_frequency(run, column)
    if periods_per_year(own.index) != run.sample.per_year:
        return None
    own = own.reindex(run.sample.periods[-_YEARS_COMPARED * run.sample.per_year :])
    if not own.notna().any():
        return None
    if variable.transform != "level" and _is_multiple(own, published_levels(run, name, run.sample.per_year)):
        return "level"
    modelled = run.sample.history[name]
    gaps = {"model": own - modelled, "fraction": 100 * own - modelled, "basis_points": own / 100 - modelled}
    if variable.transform != "level":
        yoy = series_forecast(run, name, "yoy", paths=run.paths[:1, :, run.index_of(name)]).history
        gaps |= {"level": transformed(own, variable.transform) - modelled, "yoy": own - yoy}
        if variable.transform == "log":
            gaps["level"] -= gaps["level"].mean()
    elif is_rate_of_growth(run, name) and (growth := growth_like_the_data(run, name, own)) is not None:
        gaps["level"] = growth - modelled
    errors = {unit: gap.abs().mean() for unit, gap in gaps.items() if gap.count() > 1}
    best = min(errors, key=lambda unit: errors[unit], default=None)
    # Levels move smoothly, so scaled down they may pass for anything: the others must also match closely.
    if "level" in errors and _CLEARLY_NEARER * errors["level"] < errors["model"]:
        return "level"
    close = best and _CLEARLY_NEARER * errors[best] < min(errors["model"], modelled.reindex(own.index).abs().mean())
    return best if close else None


def _is_multiple(own: pd.Series, data: pd.Series) -> bool:
    """Whether the ratio of the two is much steadier than the data themselves."""
    ratios = (data / own).dropna()
    data = data[ratios.index]
    if len(ratios) < _FEWEST_RATIOS or not (np.isfinite(ratios) & (ratios > 0)).all():
        return False
    return bool(_CLEARLY_NEARER * ratios.std() / ratios.mean() < data.std() / data.abs().mean())


def growth_like_the_data(run: Run, name: str, column: pd.Series) -> pd.Series | None:
    """For a variable that came as a growth rate: that kind of growth of these levels whose past is nearest to it."""
    if (column <= 0).any() or periods_per_year(column.index) != run.sample.per_year:
        return None
    data = run.sample.history[name].loc[: run.sample.periods[-1]]
    kinds = [transformed(column, kind) for kind in ("growth_annualised", "growth", "growth_yoy")]
    kinds = [growth for growth in kinds if (growth - data).count() > 1]
    return min(kinds, key=lambda growth: (growth - data).abs().mean(), default=None)


def continues(run: Run, name: str, column: pd.Series) -> bool:
    """Whether the column, as it stands, has a past that is nearly the data's."""
    own, data = at_frequency(run, column), run.sample.history[name].loc[: run.sample.periods[-1]]
    if periods_per_year(own.index) != run.sample.per_year or (gaps := (own - data).dropna()).size < _FEWEST_RATIOS:
        return False
    return bool(_CLEARLY_NEARER * gaps.abs().mean() < data[gaps.index].abs().mean())


def chained(run: Run, name: str, column: pd.Series, *, as_modelled: bool = False) -> tuple[pd.Series, list[str]] | None:
    """Levels moved onto the data's base where the two last overlap, with a note if that moved them. None if they don't.

    A series that is modelled as it is keeps its numbers, unless its past is the data's times a constant.
    """
    variable = run.spec.variables[run.index_of(name)]
    data = published_levels(run, name, periods_per_year(column.index))
    both = pd.concat([column, data], axis=1, keys=["own", "data"]).dropna().sort_index()
    if both.empty:
        return None
    (own, known), period = both.iloc[-1], both.index[-1]
    if abs(own - known) <= _SAME * abs(known):
        return (column * (known / own) if own and not as_modelled else column), []
    fact = f"'{column.name}' is {number(own)} in {period}, where the run's data have {number(known)}"
    recent = both.iloc[-_YEARS_COMPARED * periods_per_year(column.index) :]
    rebased = known and _is_multiple(recent["own"], recent["data"]) and not 1 / _OTHER_BASE < own / known < _OTHER_BASE
    if own * known > 0 and (TRANSFORMATIONS[variable.transform].needs_positive or rebased):
        return column * (known / own), [f"{fact}. It is chained there, so that it keeps its own growth."]
    if not as_modelled:
        return column + (known - own), [f"{fact}. It is chained there, so that it keeps its own changes."]
    differs = abs(own - known) > run.sample.scales[run.index_of(name)]
    return column, [f"{fact}. Check that they are the same series: the gap counts as part of the scenario."] * int(
        differs
    )


def check_first_step(run: Run, name: str, column: pd.Series) -> None:
    """Levels with no history of their own must not open with a step that looks like a change of base."""
    logs = TRANSFORMATIONS[run.spec.variables[run.index_of(name)].transform].needs_positive
    per_year, given = periods_per_year(column.index), column.dropna()
    data = published_levels(run, name, per_year).dropna()
    if len(data) < _FEWEST_RATIOS or (logs and min(given.min(), data.iloc[-1]) <= 0):
        return
    past, ahead = (np.log(each[each > 0]) if logs else each for each in (data, pd.concat([data.iloc[-1:], given])))
    usual = _steps(past, 0.0)
    centre = float(np.median(usual))
    steps = np.abs(_steps(ahead, centre))
    if steps[0] > max(
        _ODD_STEP * np.quantile(np.abs(usual - centre), 0.75), _TIMES_THE_OTHERS * steps[1:].max(initial=0)
    ):
        first, last = given.iloc[0], data.iloc[-1]
        size = percent(abs(first / last - 1), 1) if logs else number(abs(first - last))
        raise BaseUnclear(
            f"'{column.name}' starts at {number(first)} in {given.index[0]}, and the run's data end at {number(last)} "
            f"in {data.index[-1]}. Is that a {'rise' if first > last else 'fall'} of {size}, or another base?",
            str(column.name),
        )


def _steps(levels: pd.Series, drift: float) -> Floats:
    """Less the drift, and scaled to one period as a random walk's would be."""
    lengths = np.maximum(np.diff(levels.index.asi8), 1)
    return (np.diff(levels.to_numpy()) - drift * lengths) / np.sqrt(lengths)
