"""One variable of a run as modelled, as a level, year on year or by calendar year.

Each view is computed path by path, joined to the data; quantiles are never transformed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import InputError, suggestion
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.bands import BandStyle, Fan, fan_of_sorted
from bvar_core.quantiles import in_order
from bvar_core.spec import Variable

VIEWS = {
    "model": "As modelled",
    "level": "Level",
    "yoy": "Year on year",
    "annual": "Annual average",
    "annual_growth": "Growth of the annual average",
}
_BY_YEAR = ("annual", "annual_growth")
# Such series may be rates or negative, so "on a year before" is a difference for them, not a percentage.
_ADDITIVE = ("level", "diff")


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

    @cached_property
    def ordered(self) -> Floats:
        """period × path, each period ascending."""
        return in_order(self.paths)

    def fan(self, style: BandStyle) -> Fan:
        return fan_of_sorted(self.ordered, style)

    def index_of(self, period: str | pd.Period) -> int:
        known = list(self.periods.astype(str))
        if str(period) not in known:
            raise InputError(f"'{period}' is not in the forecast. Choose a period from {known[0]} to {known[-1]}.")
        return known.index(str(period))


def series_forecast(run: Run, variable: str, view: str = "model", *, paths: Floats | None = None) -> SeriesForecast:
    """`paths`, path × period in the model's units, stand in for the run's own; NaN spreads to what depends on it."""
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
        periods, values = _convert(run, chosen, view, own, future)
        floor = chosen.floor if view == "annual" else None
        if paths is None:
            _check_finite(chosen, view, values)

    settled = np.zeros(len(future), dtype=bool)
    settled[: len(run.periods)] = run.observed[: len(future), index]
    if view != "model":
        # A later figure settles a level or a yearly rate only if no gap lies before it.
        settled = np.logical_and.accumulate(settled)
    observed = settled[future.get_indexer(periods.asfreq(future.freq, how="end"))]
    outturns = np.where(observed, np.nan, actual.reindex(periods).to_numpy())
    history = actual.reindex(pd.period_range(min(actual.index[0], periods[0] - 1), periods[0] - 1))
    unit = _unit(chosen, run.sample.units[index], view)
    return SeriesForecast(chosen.title, unit, history, periods, values, observed, outturns, floor)


def to_model_units(run: Run, variable: str, values: Floats, view: str) -> Floats:
    """The inverse of the "level" and "yoy" views, for values (... × period) that start with the forecast."""
    chosen, per_year = run.spec.variables[run.index_of(variable)], run.sample.per_year
    if view == "model" or (view, chosen.transform) == ("yoy", "growth_yoy"):
        return values
    if view not in ("level", "yoy"):
        raise InputError(f"'{VIEWS.get(view, view)}' does not fix single periods. Give levels or year-on-year rates.")
    past, rule = _last(run.data[chosen.column], run, per_year), TRANSFORMATIONS[chosen.transform]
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


def comparable(one: Variable, other: Variable, view: str) -> bool:
    """Whether two ways of modelling a series give this view the same units."""
    if view in ("model", "annual"):
        return one.transform.replace("log_diff", "growth") == other.transform.replace("log_diff", "growth")
    return view == "level" or (one.transform in _ADDITIVE) == (other.transform in _ADDITIVE)


def _last(series: pd.Series, run: Run, count: int) -> Floats:
    return series.reindex(pd.period_range(end=run.sample.periods[-1], periods=count)).to_numpy(dtype=float)


def _joined(past: Floats, paths: Floats) -> Floats:
    # Column-major, since everything that follows works period by period.
    joined = np.empty((len(paths), len(past) + paths.shape[1]), order="F")
    joined[:, : len(past)], joined[:, len(past) :] = past, paths
    return joined


def _accumulate(past: Floats, steps: Floats, reach: int, combine: np.ufunc) -> Floats:
    levels = _joined(past, steps)
    for period in range(len(past), levels.shape[1]):
        combine(levels[:, period], levels[:, period - reach], out=levels[:, period])
    return levels


def _levels(past: Floats, paths: Floats, transform: str, per_year: int) -> Floats:
    """The source column: `past`, then each path with its transformation undone."""
    if transform in ("level", "log"):
        return _joined(past, paths if transform == "level" else np.exp(paths / 100))
    if transform == "diff":
        return _accumulate(past, paths, 1, np.add)
    share = 1 / per_year if transform.endswith("annualised") else 1
    # A path of Gaussian growth rates can fall below −100%, where nothing is left.
    factors = np.exp(share * paths / 100) if "log" in transform else np.maximum(1 + paths / 100, 1e-12) ** share
    return _accumulate(past, factors, TRANSFORMATIONS[transform].reach(per_year), np.multiply)


def _growth(now: Floats, before: Floats, transform: str) -> Floats:
    return now - before if transform in _ADDITIVE else 100 * (now / before - 1)


def _whole_years(future: pd.PeriodIndex) -> pd.PeriodIndex:
    """The calendar years that end within the forecast."""
    return pd.period_range(future[0].asfreq("Y"), (future[-1] + 1).asfreq("Y") - 1, name="period")


def _convert(
    run: Run, variable: Variable, view: str, paths: Floats, future: pd.PeriodIndex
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
        if view == "annual":
            joined = _joined(_last(run.sample.history[variable.name], run, reach), paths)
        else:
            joined = _levels(_last(run.data[variable.column], run, reach), paths, transform, per_year)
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
            f"The view '{VIEWS[view]}' of '{variable.title}' cannot be computed: the data have a gap in the two years "
            "before the forecast, or some paths explode. Show it as modelled, fill the gap, or keep only stable draws."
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
