"""One variable of a run as modelled, as a level, year on year or by calendar year.

Each view is computed path by path, joined to the data; quantiles are never transformed.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats
from bvar_core.data.roles import usual_view
from bvar_core.data.transforms import TRANSFORMATIONS, levels_of
from bvar_core.errors import InputError, suggestion
from bvar_core.forecast.run import Outline, Run
from bvar_core.forecast.summaries.bands import BandStyle, Fan, fan_of_quantiles, fan_of_sorted
from bvar_core.forecast.summaries.titles import title_in
from bvar_core.models.common.gaps import first_recent_row
from bvar_core.quantiles import few_quantiles, in_order
from bvar_core.spec import Variable

VIEWS = {
    "model": "As modelled",
    "level": "Level",
    "yoy": "Year on year",
    "annual": "Annual average",
    "annual_growth": "Growth of the annual average",
}
USUAL = "usual"
"""Stands for each variable's own usual view: see `view_of`."""
_BY_YEAR = ("annual", "annual_growth")
# Such series may be rates or negative, so "on a year before" is a difference for them, not a percentage.
_ADDITIVE = ("level", "diff")
_usual: WeakKeyDictionary[Run, dict[str, str]] = WeakKeyDictionary()


@dataclass(frozen=True)
class SeriesForecast:
    """A variable's past and simulated future in one view."""

    title: str
    unit: str
    history: pd.Series
    """Up to the period before the first of `periods`; NaN where unknown."""
    periods: pd.PeriodIndex
    paths: Floats
    """path × period."""
    observed: Bools
    """period: where the ragged edge has already settled the value."""
    outturns: Floats
    """period: what happened later, or NaN."""
    floor: float | None
    nowcast_to: pd.Period | None = None
    """The last quarter that the months so far speak for."""

    @property
    def nowcast(self) -> Bools:
        """period: those that are not yet published, and end within the nowcast."""
        if self.nowcast_to is None:
            return np.zeros(len(self.periods), dtype=bool)
        return ~self.observed & (self.periods.asfreq("Q", "end") <= self.nowcast_to)

    @cached_property
    def ordered(self) -> Floats:
        """period × path, each period ascending."""
        return in_order(self.paths)

    def fan(self, style: BandStyle) -> Fan:
        if style.shortest:
            return fan_of_sorted(self.ordered, style)
        levels = np.array([0.5, *((1 + side * coverage) / 2 for coverage in style.coverages for side in (-1, 1))])
        found = few_quantiles(self.paths, levels)
        return fan_of_quantiles(lambda wanted: found[:, np.abs(levels - wanted[:, None]).argmin(axis=1)], style)

    @cached_property
    def medians(self) -> Floats:
        return few_quantiles(self.paths, np.array([0.5]))[:, 0]

    def index_of(self, period: str | pd.Period) -> int:
        known = list(self.periods.astype(str))
        if str(period) not in known:
            raise InputError(f"'{period}' is not in the forecast. Choose a period from {known[0]} to {known[-1]}.")
        return known.index(str(period))


def series_forecast(run: Run, variable: str, view: str = "model", *, paths: Floats | None = None) -> SeriesForecast:
    """`paths`, path × period in the model's units, stand in for the run's own; NaN spreads to what depends on it."""
    view = view_of(run, variable, view)
    if view not in VIEWS:
        raise InputError(f"There is no view '{view}'. {suggestion(view, VIEWS)}")
    index = run.index_of(variable)
    chosen = run.spec.variables[index]
    own = np.asarray(run.paths[:, :, index] if paths is None else paths, dtype=float)
    future = run.sample.future(own.shape[1])
    actual = _actual(run, chosen, view)
    if view == "model" or (view, chosen.transform) in (("level", "level"), ("yoy", "growth_yoy")):
        periods, values, floor = future, own, chosen.floor
    else:
        periods, values = _convert(run, chosen, view, own, future, paths is None)
        floor = chosen.floor if view == "annual" else None
        if paths is None:
            _check_finite(chosen, view, values)

    in_data = periods.asfreq(future.freq, how="end") <= run.sample.levels.index[-1]
    observed = in_data & actual.reindex(periods).notna().to_numpy()
    outturns = np.where(observed, np.nan, actual.reindex(periods).to_numpy())
    history = actual.reindex(pd.period_range(min(actual.index[0], periods[0] - 1), periods[0] - 1))
    unit = _unit(chosen, run.sample.units[index], view)
    nowcast_to = max(future[run.sample.nowcast_cells(len(future))[:, index]], default=None)
    return SeriesForecast(title_in(chosen, view), unit, history, periods, values, observed, outturns, floor, nowcast_to)


def view_of(run: Run, variable: str, view: str) -> str:
    """One of `VIEWS`. A usual view that cannot be computed, as when paths explode, gives way to the model's."""
    if view != USUAL:
        return view
    known = _usual.setdefault(run, {})
    if variable not in known:
        usual = usual_view(run.spec.variables[run.index_of(variable)], run.sample.levels[variable])
        try:
            series_forecast(run, variable, usual)
        except InputError:
            usual = "model"
        known[variable] = usual
    return known[variable]


def long_run_in(run: Run, variable: str, view: str) -> float | None:
    """Where the user says that the variable settles, if that is one number in this view.

    An annualised rate is drawn as it was given on a year-on-year scale too, since a target of 2 is meant for both.
    """
    chosen, view, per_year = (
        run.spec.variables[run.index_of(variable)],
        view_of(run, variable, view),
        run.sample.per_year,
    )
    if isinstance(chosen.long_run, tuple):
        value = chosen.long_run[0]
    elif variable in run.sample.long_run_series:
        value = float(run.sample.long_run_series[variable].iloc[-1])
    else:
        return None
    if view in ("model", "annual"):
        return value
    if view == "level":
        return value if chosen.transform == "level" else None
    if chosen.transform in ("level", "log"):
        return None
    return value * per_year if chosen.transform in ("diff", "log_diff", "growth") else value


def to_model_units(run: Run, variable: str, values: Floats, view: str) -> Floats:
    """The inverse of the "level" and "yoy" views, for values (... × period) that start with the forecast."""
    chosen, per_year = run.spec.variables[run.index_of(variable)], run.sample.per_year
    if view == "model" or (view, chosen.transform) == ("yoy", "growth_yoy"):
        return values
    if view not in ("level", "yoy"):
        raise InputError(f"'{VIEWS.get(view, view)}' does not fix single periods. Give levels or year-on-year rates.")
    past, rule = _past_levels(run, chosen, per_year), TRANSFORMATIONS[chosen.transform]
    rows = np.atleast_2d(np.asarray(values, dtype=float))
    if view == "level":
        levels = _joined(past, rows)
    elif chosen.transform in _ADDITIVE:
        levels = _accumulate(past, rows, per_year, np.add)
    else:
        levels = _accumulate(past, 1 + rows / 100, per_year, np.multiply)
    if rule.needs_positive and (levels[:, per_year:] <= 0).any():
        raise InputError(f"'{variable}' is modelled in logs or growth rates, so its level must stay above zero.")
    before = levels[:, per_year - rule.reach(per_year) : levels.shape[1] - rule.reach(per_year)]
    return np.reshape(rule.formula(levels[:, per_year:], before, per_year), np.shape(values))


def views_of(run: Run) -> dict[str, str]:
    """The views this run's frequency and horizon allow, with their names."""
    no_years = run.sample.per_year == 1 or not len(_whole_years(run.periods))
    return {view: name for view, name in VIEWS.items() if not (no_years and view in _BY_YEAR)}


def view_choices(run: Run) -> dict[str, str]:
    return {USUAL: "Usual units", **views_of(run)}


def comparable(one: Variable, other: Variable, view: str) -> bool:
    """Whether two ways of modelling a series give this view the same units."""
    if view in ("model", "annual"):
        return one.transform.replace("log_diff", "growth") == other.transform.replace("log_diff", "growth")
    return view == "level" or (one.transform in _ADDITIVE) == (other.transform in _ADDITIVE)


def counterpart_name(run: Run, variable: str, other: Run | Outline, view: str) -> str | None:
    """The same series in the other run, found by name or else by source column, if its numbers are comparable."""
    own, view = run.spec.variables[run.index_of(variable)], view_of(run, variable, view)
    if other.periods.freq != run.periods.freq or (view in _BY_YEAR and not len(_whole_years(other.periods))):
        return None
    found = [each for each in other.spec.variables if each.name == own.name]
    found += [each for each in other.spec.variables if each.column == own.column]
    return next((each.name for each in found if comparable(own, each, view)), None)


def _recent(run: Run, variable: Variable, by_path: bool) -> Floats:
    """The variable over the last two years or more. Its gaps are filled as each path has them, or else on average."""
    first = first_recent_row(run.sample, 1)
    series = run.sample.values[first:, run.index_of(variable.name)]
    recent = np.tile(series, (len(run.paths) if np.isnan(series).any() else 1, 1))
    for place, member in enumerate(run.members if np.isnan(series).any() else ()):
        own = run.owners == place
        filled = member.posterior.recent(run.draws[own])[:, -len(series) :, member.spec.names.index(variable.name)]
        recent[own, -filled.shape[1] :] = filled
    return recent if by_path else recent.mean(axis=0, keepdims=True)


def _with_past(run: Run, variable: Variable, paths: Floats, count: int, by_path: bool, *, levels: bool) -> Floats:
    """The `count` periods before the forecast and then the paths, as modelled or as the source column."""
    recent, per_year = _recent(run, variable, by_path), run.sample.per_year
    span = pd.period_range(end=run.sample.periods[-1], periods=max(recent.shape[1] + per_year, count))
    past = np.tile(run.sample.history[variable.name].reindex(span).to_numpy(), (len(recent), 1))
    past[:, -recent.shape[1] :] = recent
    if not levels:
        return _joined(past[:, -count:], paths)
    published, transform = run.sample.levels[variable.name], variable.transform
    past = levels_of(past, published.reindex(span).to_numpy(), transform, per_year)[:, -count:]
    return levels_of(paths, published.reindex(run.sample.future(paths.shape[1])).to_numpy(), transform, per_year, past)


def _past_levels(run: Run, variable: Variable, count: int) -> Floats:
    return _with_past(run, variable, np.empty((1, 0)), count, False, levels=True)[0]


def _joined(past: Floats, paths: Floats) -> Floats:
    # Column-major, since everything that follows works period by period.
    first = past.shape[-1]
    joined = np.empty((len(paths), first + paths.shape[1]), order="F")
    joined[:, :first], joined[:, first:] = past, paths
    return joined


def _accumulate(past: Floats, steps: Floats, reach: int, combine: np.ufunc) -> Floats:
    levels = _joined(past, steps)
    for period in range(len(past), levels.shape[1]):
        combine(levels[:, period], levels[:, period - reach], out=levels[:, period])
    return levels


def _growth(now: Floats, before: Floats, transform: str) -> Floats:
    return now - before if transform in _ADDITIVE else 100 * (now / before - 1)


def _whole_years(future: pd.PeriodIndex) -> pd.PeriodIndex:
    """The calendar years that end within the forecast."""
    return pd.period_range(future[0].asfreq("Y"), (future[-1] + 1).asfreq("Y") - 1, name="period")


def _convert(
    run: Run, variable: Variable, view: str, paths: Floats, future: pd.PeriodIndex, by_path: bool
) -> tuple[pd.PeriodIndex, Floats]:
    per_year, transform = run.sample.per_year, variable.transform
    years = _whole_years(future)
    if view in _BY_YEAR and not len(years):
        raise InputError(
            f"The forecast ends in {future[-1]}, before its first calendar year does. "
            "Lengthen the horizon to see annual averages."
        )
    # Back to the start of the year before the forecast's first.
    reach = per_year + (future[0].month - 1) * per_year // 12
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        joined = _with_past(run, variable, paths, reach, by_path, levels=view != "annual")
        if view == "level":
            return future, joined[:, reach:]
        if view == "yoy":
            return future, _growth(joined[:, reach:], joined[:, reach - per_year : -per_year], transform)
        starts = per_year * np.arange(len(years) + 1)
        means = np.array([joined[:, start : start + per_year].mean(axis=1) for start in starts]).T
        return years, means[:, 1:] if view == "annual" else _growth(means[:, 1:], means[:, :-1], transform)


def _actual(run: Run, variable: Variable, view: str) -> pd.Series:
    """The view of the data themselves, over the whole dataset."""
    series = run.sample.history[variable.name] if view in ("model", "annual") else run.data[variable.column]
    reach = run.sample.per_year
    if view in _BY_YEAR:
        by_year = series.groupby(series.index.asfreq("Y"))
        series, reach = by_year.mean().where(by_year.count() == reach), 1
    if view in ("yoy", "annual_growth"):
        series = series if variable.transform in _ADDITIVE else series.where(series > 0)
        series = _growth(series, series.shift(reach), variable.transform)
    return series


def _check_finite(variable: Variable, view: str, values: Floats) -> None:
    if not np.isfinite(values).all():
        raise InputError(
            f"The view '{VIEWS[view]}' of '{variable.title}' cannot be computed: the data start too late for it, "
            "or some paths explode. Show it as modelled, or keep only stable draws."
        )


def _unit(variable: Variable, modelled: str, view: str) -> str:
    additive = variable.transform in _ADDITIVE
    if view == "model" or (view, variable.transform) == ("level", "level"):
        return modelled
    if view == "level":
        return f"level of {variable.column}"
    if view == "annual":
        return f"{modelled}, annual average".removeprefix(", ")
    change = "percentage points, change" if modelled.startswith("%") else "change"
    if view == "yoy":
        return f"{change} on a year before" if additive else "%, year on year"
    return f"{change} in the annual average" if additive else "%, growth of the annual average"
