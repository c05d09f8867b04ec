"""A condition taken apart into single figures, each about one period in one view."""

from dataclasses import dataclass, replace

import pandas as pd

from bvar_core.analysis.alignment import series_forecast_at
from bvar_core.analysis.judgement.statements import Condition, Regime, Tilt
from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import SeriesForecast
from bvar_core.reading.periods import parse_period, periods_per_year

_FREQUENCIES = {1: "Y", 4: "Q", 12: "M"}


@dataclass(frozen=True)
class Figure:
    source: Condition
    period: pd.Period
    """One of the run's, or a longer one that is taken as a whole."""
    low: float
    high: float

    @property
    def view(self) -> str:
        return self.source.view or "model"

    @property
    def measure(self) -> tuple[str, str, int]:
        """Figures with the same measure are read off the same series."""
        return self.source.variable, self.view, periods_per_year(self.period)


def figures_of(condition: Condition, periods: pd.PeriodIndex) -> list[Figure]:
    if condition.values:
        first = whole_period(condition.period, periods)
        if condition.until and whole_period(condition.until, periods) != first + len(condition.values) - 1:
            raise InputError(
                f"The {len(condition.values)} values for '{condition.variable}' run from {first} to "
                f"{first + len(condition.values) - 1}, not until {condition.until}. Correct one of the two."
            )
        steps = [
            condition.replace(period=str(first + step), until=None, values=None, value=value)
            for step, value in enumerate(condition.values)
        ]
        return [replace(figure, source=condition) for step in steps for figure in figures_of(step, periods)]
    covered = periods[rows_of(condition.period, condition.until or condition.period, periods)]
    if condition.average:
        covered = covered.asfreq(whole_period(condition.period, periods).freq).unique()
    return [Figure(condition, period, *condition.bounds) for period in covered]


def whole_period(text: str, periods: pd.PeriodIndex) -> pd.Period:
    """At the frequency it is written in: 2027 is a year, even for a quarterly run."""
    start, end = parse_period(text, periods), parse_period(text, periods, last=True)
    return start.asfreq(_FREQUENCIES[periods_per_year(periods) // ((end - start).n + 1)])


def forecasts_for(run: Run, figures: list[Figure], paths: Floats | None = None) -> list[tuple[SeriesForecast, int]]:
    """Each figure's series and its place in it. `paths` (path × period) stand in for their one variable's."""
    series = {measure: series_forecast_at(run, *measure, paths=paths) for measure in {each.measure for each in figures}}
    return [(series[each.measure], series[each.measure].index_of(each.period)) for each in figures]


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


def title_of(run: Run, name: str) -> str:
    given = {each.name: each.title for each in run.spec.all_exogenous}
    return given[name] if name in given else run.spec.variables[run.index_of(name)].title


def words(run: Run, statement: Condition | Regime | Tilt) -> str:
    if isinstance(statement, Regime):
        return statement.words()
    title = title_of(run, statement.variable)
    if isinstance(statement, Tilt):
        return statement.words(title)
    last = statement.values and str(whole_period(statement.period, run.periods) + len(statement.values) - 1)
    return statement.words(title, last or None, {each.name: each.title for each in run.spec.variables})
