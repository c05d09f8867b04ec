"""A scenario's columns, each brought to a form in which it can be set against the paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bvar_core.analysis.alignment import averaging_notes, fits_better_rescaled, scale_slip, series_forecast_at, varies
from bvar_core.analysis.stress import levels
from bvar_core.analysis.stress.meanings import is_rate_of_growth
from bvar_core.analysis.stress.scenario import UNITS, Scenario, likely_unit, matched
from bvar_core.arrays import Bools, Floats
from bvar_core.data.transforms import TRANSFORMATIONS, transformed
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import SeriesForecast, to_model_units
from bvar_core.reading.periods import PERIOD_NOUNS, periods_per_year

_FACTORS = {"fraction": 100, "basis_points": 0.01}
_TIMES_THE_RECORD = 2
_LARGEST_VALUE = 1e100


class TooLong(InputError):
    """The scenario needs a run of `horizon` periods."""

    def __init__(self, message: str, horizon: int) -> None:
        super().__init__(message)
        self.horizon = horizon


@dataclass(frozen=True, eq=False)
class ScenarioSeries:
    """One variable of a scenario. It is in the model's units unless it fixes only averages or scattered levels."""

    variable: str
    column: str
    view: str
    forecast: SeriesForecast
    values: Floats
    """One for each period of `forecast`; NaN where the scenario is silent."""
    unit: str = "model"
    """What the column held, as a key of `UNITS`."""

    @property
    def filled(self) -> Bools:
        return ~np.isnan(self.values)

    @property
    def length(self) -> int:
        """The number of periods up to the last filled one."""
        return int(np.flatnonzero(self.filled)[-1]) + 1

    @cached_property
    def usual(self) -> Floats:
        """The forecast's median over that length."""
        paths = self.forecast.paths
        return np.median(paths[:: max(1, len(paths) // 10_000), : self.length], axis=0)

    @cached_property
    def open(self) -> Bools:
        """The filled cells in which the paths differ. The others are fixed by the data or a condition."""
        return self.filled & varies(self.forecast.paths)

    def as_modelled(self, run: Run) -> bool:
        return self.view == "model" and self.forecast.periods.equals(run.periods)

    def cells_of(self, run: Run, paths: Floats) -> Floats:
        """N × H × m paths of the model in the form of this series, as far as they go."""
        own = paths[:, :, run.index_of(self.variable)]
        if self.as_modelled(run):
            return own
        return series_forecast_at(
            run, self.variable, self.view, periods_per_year(self.forecast.periods), paths=own
        ).paths

    def on_paths(self, rows: Bools) -> "ScenarioSeries":
        return replace(self, forecast=replace(self.forecast, paths=self.forecast.paths[rows]))

    def spread_over(self, periods: pd.PeriodIndex, values: Floats) -> Floats:
        """A year's value in each of its periods."""
        own = self.forecast.periods
        return pd.Series(values, own).reindex(periods.asfreq(own.freq)).to_numpy()


def open_cells(scenario_series: Sequence[ScenarioSeries], rows: Sequence[Floats]) -> Floats:
    """n × K: the cells that count, from n rows in the form of each series."""
    return np.hstack([own[:, series.open] for series, own in zip(scenario_series, rows, strict=True)])


def series_of(run: Run, scenario: Scenario, *, trim: bool = False) -> tuple[list[ScenarioSeries], list[str]]:
    """And notes for the user. `trim` leaves out periods beyond the horizon, which otherwise raise `TooLong`."""
    columns = matched(run, scenario)
    if not columns:
        raise InputError(
            f"No column of the scenario matches a variable. Its columns are {listing(scenario.frame)}; the run's "
            f"variables are {listing(run.variables)}. Rename the columns, or say which is which."
        )
    for column, unit in scenario.units.items():
        if column not in scenario.frame:
            raise InputError(f"The scenario has no column '{column}'. {suggestion(column, scenario.frame)}")
        if unit not in UNITS:
            raise InputError(f"'{unit}' is not a unit of a scenario. {suggestion(unit, UNITS)}")
    frame, notes = _within_forecast(run, scenario.frame[list(columns)], trim)
    columns = {column: name for column, name in columns.items() if frame[column].notna().any()}
    for column, name in columns.items():
        if column not in scenario.units and (told := levels.unit_by_history(run, name, scenario.frame[column])):
            scenario = replace(scenario, units={**scenario.units, column: told})
            notes.append(f"'{column}' is read as '{UNITS[told].lower()}', since its history then matches the data.")
    scenario_series = [
        replace(_series(run, scenario, name, frame[column], notes), unit=scenario.units.get(column, "model"))
        for column, name in columns.items()
    ]
    scenario_series = [series for series in scenario_series if series.filled.any()]
    return scenario_series, [*scenario.notes, *notes, *_unit_notes(run, scenario, scenario_series)]


def _within_forecast(run: Run, frame: pd.DataFrame, trim: bool) -> tuple[pd.DataFrame, list[str]]:
    frame, periods, notes = frame.dropna(how="all"), run.periods, []
    if frame.empty:
        raise InputError(f"The scenario has no numbers in {listing(frame)}. Fill in at least one cell.")
    if (largest := frame.abs().max()).max() > _LARGEST_VALUE:
        raise InputError(f"'{largest.idxmax()}' has a value of size {largest.max():.0e}. Correct it.")
    if periods_per_year(frame.index) > run.sample.per_year:
        grouped = frame.groupby(frame.index.asfreq(periods.freq))
        if grouped.ngroups < len(frame):
            notes.append(
                f"The scenario was averaged to one value a {PERIOD_NOUNS[run.sample.per_year]}, as the run has."
            )
        frame = grouped.mean()
    notes += averaging_notes(run, frame.index, "scenario")
    ends = frame.index.asfreq(periods.freq, how="end")
    starts = frame.index.asfreq(periods.freq, how="start")
    early, late = ends < periods[0], ends > periods[-1]
    spans = f"runs from {frame.index[0]} to {frame.index[-1]}, and the forecast from {periods[0]} to {periods[-1]}"
    if (early | (starts > periods[-1])).all() or (trim and (early | late).all()):
        raise InputError(
            f"The scenario's periods miss the forecast: it {spans}. Use a run whose sample ends just before the "
            "scenario starts, or change the scenario's periods."
        )
    if late.any() and not trim:
        horizon = (ends[-1] - periods[0]).n + 1
        raise TooLong(
            f"The scenario is longer than the run's horizon: it {spans}. Extend the run to {horizon} "
            f"{PERIOD_NOUNS[run.sample.per_year]}s, or vet only the periods that it covers.",
            horizon,
        )
    if early.any():
        notes.append(f"The scenario's rows up to {frame.index[early][-1]} are before the forecast, and are not vetted.")
    if late.any():
        notes.append(f"The scenario's rows from {frame.index[late][0]} are beyond the horizon, and are left out.")
    return frame[~early & ~late], notes


def _series(run: Run, scenario: Scenario, name: str, series: pd.Series, notes: list[str]) -> ScenarioSeries:
    column, per_year = str(series.name), periods_per_year(series.index)
    unit = scenario.units.get(column, "model")
    whole = levels.at_frequency(run, scenario.frame[column])
    as_it_is = run.spec.variables[run.index_of(name)].transform == "level"
    if unit.startswith("level") and unit != "level_deviation":
        if not as_it_is:
            return _from_levels(run, name, whole, series, unit, notes)
        if is_rate_of_growth(run, name) and (growth := levels.growth_like_the_data(run, name, whole)) is not None:
            series, whole = growth.reindex(series.index), growth
    if as_it_is and unit in ("model", "level") and (tied := levels.chained(run, name, whole, as_modelled=True)):
        series = tied[0].reindex(series.index)
        notes += tied[1]
    view = {"yoy": "yoy", "compounded": "yoy", "level_deviation": "level"}.get(unit, "model")
    if view == "yoy" and is_rate_of_growth(run, name):
        view, unit = "model", "model"
    if unit == "compounded" and per_year > 1:
        return _from_compounded(run, name, series)
    periods = _periods(run, name, view, per_year)
    values = series.reindex(periods).to_numpy() * _FACTORS.get(unit, 1)
    if unit.endswith("deviation"):
        base = _baseline(run, scenario.baseline, name, view, per_year)
        if (unknown := np.isnan(base) & ~np.isnan(values)).any():
            raise InputError(
                f"The baseline has no value of '{name}' for {periods[unknown][0]}. Add it, or use the median."
            )
        values = base + values if unit == "deviation" else base * (1 + values / 100)
    return _in_model_units_if_possible(run, name, column, view, per_year, values)


def _periods(run: Run, name: str, view: str, per_year: int) -> pd.PeriodIndex:
    return series_forecast_at(run, name, view, per_year, paths=run.paths[:1, :, run.index_of(name)]).periods


def _from_levels(
    run: Run, name: str, whole: pd.Series, series: pd.Series, unit: str, notes: list[str]
) -> ScenarioSeries:
    """`whole` is the column with any history, and `series` its part within the forecast."""
    column, per_year = str(series.name), periods_per_year(series.index)
    transform = run.spec.variables[run.index_of(name)].transform
    rule, periods = TRANSFORMATIONS[transform], _periods(run, name, "level", per_year)
    tied = None if unit == "level_same_base" else levels.chained(run, name, whole)
    by_period = rule.compares and per_year == run.sample.per_year
    if tied is None and unit == "level_own_base":
        view = "model" if by_period else "yoy"
        growth = transformed(whole, transform if by_period else "growth_yoy") if rule.needs_positive else None
        growth = whole.diff(1 if by_period else per_year) if growth is None else growth
        values = growth.reindex(series.index).reindex(periods).to_numpy()
        notes.append(f"'{column}' is on a base of its own, so its growth from the data's last value is left open.")
        return _in_model_units_if_possible(run, name, column, view, per_year, values)
    if tied is None and unit == "level":
        levels.check_first_step(run, name, series)
    notes += tied[1] if tied else []
    values = (tied[0].reindex(series.index) if tied else series).reindex(periods).to_numpy()
    found = _in_model_units_if_possible(run, name, column, "level", per_year, values)
    if not (tied and by_period and found.as_modelled(run)):
        return found
    # Growth on a year before looks past the link, where another vintage of the data differs.
    own = transformed(tied[0], transform).reindex(periods).to_numpy()
    return replace(found, values=np.where(found.filled & ~np.isnan(own), own, found.values))


def _in_model_units_if_possible(
    run: Run, name: str, column: str, view: str, per_year: int, values: Floats
) -> ScenarioSeries:
    if per_year == run.sample.per_year:
        converted = to_model_units(run, name, values, view)
        if (np.isnan(converted) == np.isnan(values)).all():
            view, values = "model", converted
    return ScenarioSeries(name, column, view, series_forecast_at(run, name, view, per_year), values)


def _from_compounded(run: Run, name: str, series: pd.Series) -> ScenarioSeries:
    variable, per_year = run.spec.variables[run.index_of(name)], run.sample.per_year
    if periods_per_year(series.index) != per_year or (series <= -100).any():
        raise InputError(
            f"'{series.name}' cannot be read as compounded growth: that needs a rate above −100 for single "
            f"{PERIOD_NOUNS[per_year]}s. Choose other units."
        )
    factors = (1 + series.reindex(run.periods).to_numpy() / 100) ** (1 / per_year)
    rule = TRANSFORMATIONS[variable.transform]
    if rule.needs_positive and rule.reach(per_year) == 1:
        return _in_model_units_if_possible(
            run, name, str(series.name), "model", per_year, rule.formula(factors, 1, per_year)
        )
    path = run.data[variable.column][run.sample.periods[-1]] * np.cumprod(factors)
    if (gaps := np.isnan(path) & ~np.isnan(factors)).any():
        raise InputError(
            f"'{series.name}' has a gap before {run.periods[gaps][0]}, so its growth rates do not give the level of "
            f"'{name}'. Fill the gap."
        )
    return _in_model_units_if_possible(run, name, str(series.name), "level", per_year, path)


def _baseline(run: Run, baseline: Scenario | None, name: str, view: str, per_year: int) -> Floats:
    if baseline is None:
        return np.median(series_forecast_at(run, name, view, per_year).paths, axis=0)
    own = next(
        (each for each in series_of(run, replace(baseline, baseline=None), trim=True)[0] if each.variable == name),
        None,
    )
    if own and own.as_modelled(run):
        return series_forecast_at(run, name, view, per_year, paths=own.values[None]).paths[0]
    if own and (own.view, periods_per_year(own.forecast.periods)) == (view, per_year):
        return own.values
    raise InputError(f"The baseline does not give '{name}' in the form of the deviations. Add it, or use the median.")


def _unit_notes(run: Run, scenario: Scenario, scenario_series: list[ScenarioSeries]) -> list[str]:
    """Refuses a scenario that is plainly on another scale, unless the user has stated its units."""
    slips = [scale_slip(each.values[each.filled], each.forecast.paths[:, each.filled]) for each in scenario_series]
    # A column whose history is the data's is on their scale, however small its numbers become.
    slips = [
        1 if levels.continues(run, each.variable, scenario.frame[each.column]) else slip
        for each, slip in zip(scenario_series, slips, strict=True)
    ]
    notes = []
    for series, slip in zip(scenario_series, slips, strict=True):
        values, column = series.values[series.filled], series.column
        stated, likely = column in scenario.units, likely_unit(run, scenario, column, series.variable)
        if slip == 1 and not stated and likely == "level" and values.min() > series.forecast.history.abs().max():
            raise InputError(
                f"'{column}' looks like a level: the scenario has {values[0]:.4g} where the run has "
                f"{series.forecast.unit}. Set its units to level, or to model if the numbers are meant as they are."
            )
        if slip == 1:
            if not stated and likely != "model":
                notes.append(
                    f"'{column}' is taken to be in the model's units ({series.forecast.unit}), but looks like "
                    f"'{UNITS[likely].lower()}'. If it is, set its units to {likely}."
                )
            continue
        guess = likely if likely == "level" else "fraction" if slip < 1 else "basis_points"
        median = np.median(series.forecast.paths[:, series.filled.argmax()])
        problem = (
            f"The units of '{column}' look off by a factor of 100{' or more' * (slip > 1)}: the scenario has "
            f"{values[0]:.4g} where the forecast's median is {median:.3g}."
        )
        if not stated and _is_plain_slip(series, slip, alone=slips.count(slip) == 1):
            raise InputError(f"{problem} Set its units to {guess}, or to model if the numbers are meant as they are.")
        notes.append(f"{problem} Check them.")
    return notes


def _is_plain_slip(series: ScenarioSeries, slip: float, *, alone: bool) -> bool:
    """A return to rates that the data have seen may well be meant, as may a small number or two, or a fall to zero."""
    values = series.values[series.filled]
    if slip > 1:
        return np.abs(values).max() > _TIMES_THE_RECORD * series.forecast.history.abs().max()
    moves = len(np.unique(values)) > (2 if alone else 1)
    return moves and fits_better_rescaled(values, series.forecast.paths[:, series.filled], slip)
