"""A scenario as its author wrote it, and the match between its columns and a run's variables."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from bvar_core.analysis.stress.meanings import is_rate_of_growth, topic_of
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.forecast.run import Run
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.reader import Source, read_columns, read_dataset
from bvar_core.spec import Reading, Variable

UNITS = {
    "model": "The model's units",
    "compounded": "Growth, compounded to a year",
    "yoy": "Year on year",
    "level": "Level",
    "deviation": "Points off the baseline",
    "level_deviation": "% off the baseline's level",
    "fraction": "Fractions (0.05 is 5%)",
    "basis_points": "Basis points",
}
_SUPERVISORY_GROWTH = ("real gdp growth", "nominal gdp growth", "cpi inflation rate")


@dataclass(frozen=True, eq=False)
class Scenario:
    frame: pd.DataFrame
    """A column for each series over a PeriodIndex; NaN where the scenario is silent."""
    mapping: Mapping[str, str] = field(default_factory=dict)
    """Variables by column, where the name does not tell."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Keys of `UNITS` by column; "model" if not stated."""
    adverse: Mapping[str, str] = field(default_factory=dict)
    """"low" or "high" by variable, where the name does not tell which way is bad."""
    baseline: "Scenario | None" = None
    """What deviations are measured from; the run's median if None."""
    unmatched: tuple[str, ...] = ()
    """Variables that the scenario is said not to cover, whatever its columns are called."""
    notes: tuple[str, ...] = ()
    name: str | None = None
    """As the file states it."""


def read_scenario(source: str | Path | Source, per_year: int | None = None) -> Scenario:
    """`per_year` is the frequency of the run that it is for, which settles what scattered months and dates mean."""
    file = source if isinstance(source, Source) else Source.of_path(Path(source))
    dataset = read_dataset([file], Reading())
    frame = _redated(file, dataset.frame, per_year) if per_year else dataset.frame
    return Scenario(frame, notes=tuple(dataset.warnings), name=_stated_name(file, frame))


def _redated(file: Source, frame: pd.DataFrame, per_year: int) -> pd.DataFrame:
    with suppress(InputError):
        columns = read_columns(file)
        periods = columns.forecast_periods(columns.period_names[0], per_year).unique().sort_values()
        if periods_per_year(periods) > periods_per_year(frame.index):
            moved = frame.reindex(periods.asfreq(frame.index.freq)).set_axis(periods)
            return moved.reindex(pd.period_range(periods[0], periods[-1], name="period"))
    return frame


def _stated_name(file: Source, frame: pd.DataFrame) -> str | None:
    with suppress(InputError):
        columns = read_columns(file)
        for heading in (name for name in columns.names if _plain(name) in ("scenario", "scenario name")):
            if len(names := set(columns.texts(heading))) == 1:
                return f"{names.pop()} {frame.index[0].year}"
    return None


def matched(run: Run, scenario: Scenario) -> dict[str, str]:
    """Variables by column, in the run's order. What the user stated comes before names, names before source columns."""
    found = dict(scenario.mapping)
    for column, name in found.items():
        if column not in scenario.frame:
            raise InputError(f"The scenario has no column '{column}'. {suggestion(column, scenario.frame)}")
        run.index_of(name)
        if len(twins := [other for other in found if found[other] == name]) > 1:
            raise InputError(f"The columns {listing(twins)} are both matched to '{name}'. Match only one.")
    for key in (lambda v: v.name, lambda v: v.column):
        for spelling in (str, _plain):
            for column in scenario.frame.columns.difference(list(found), sort=False):
                free = (v for v in run.spec.variables if v.name not in (*found.values(), *scenario.unmatched))
                if variable := next((v for v in free if spelling(key(v)) == spelling(column)), None):
                    found[column] = variable.name
    return dict(sorted(found.items(), key=lambda pair: run.index_of(pair[1])))


def likely_match(run: Run, scenario: Scenario) -> dict[str, str]:
    """`matched`, then labels and usual names: "Real GDP growth" for gdp. For a user who will see and can correct it."""
    found = matched(run, scenario)
    for same in (_same_label, _same_topic):
        for variable in run.spec.variables:
            free = (name for name in scenario.frame if name not in found)
            column = next((name for name in free if same(name, variable)), None)
            if column is not None and variable.name not in (*found.values(), *scenario.unmatched):
                found[column] = variable.name
    return found


def likely_unit(run: Run, scenario: Scenario, column: str, name: str) -> str:
    """What the file's own conventions suggest the column holds."""
    variable, values = run.spec.variables[run.index_of(name)], scenario.frame[column].dropna()
    if variable.transform == "level" or is_rate_of_growth(run, name) or values.empty:
        return "model"
    last = run.data[variable.column].loc[: run.sample.periods[-1]].iloc[-1]
    modelled = run.sample.values[-1, run.index_of(name)]
    if last > 30 and abs(values.iloc[0] - last) < min(0.25 * last, abs(values.iloc[0] - modelled)):
        return "level"
    if variable.transform == "diff":
        return "model"
    if periods_per_year(scenario.frame.index) == 1 < run.sample.per_year:
        return "model" if variable.transform == "log" else "yoy"
    return (
        "compounded" if _plain(column) in _SUPERVISORY_GROWTH and variable.transform != "growth_annualised" else "model"
    )


def _plain(name: str) -> str:
    return " ".join(re.split(r"[\s_]+", name.strip().casefold()))


def _same_label(column: str, variable: Variable) -> bool:
    return _plain(column) == _plain(variable.title)


def _same_topic(column: str, variable: Variable) -> bool:
    topic = topic_of(column)
    return topic is not None and topic == topic_of(variable.name, variable.title, variable.column)
