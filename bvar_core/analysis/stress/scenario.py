"""A scenario as its author wrote it, and the match between its columns and a run's variables."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from bvar_core.analysis.stress.levels import unit_by_history
from bvar_core.analysis.stress.meanings import is_rate_of_growth, role
from bvar_core.data.role_names import role_named
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.forecast.run import Run
from bvar_core.reading.containers.workbooks import sheet_grids
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.questions import Account
from bvar_core.reading.reader import Columns, Source, read_columns, read_dataset
from bvar_core.spec import Reading, Variable

UNITS = {
    "model": "The model's units",
    "compounded": "Growth, compounded to a year",
    "yoy": "Year on year",
    "level": "Level",
    "level_own_base": "Level, on a base of its own",
    "level_same_base": "Level, on the data's base",
    "deviation": "Points off the baseline",
    "level_deviation": "% off the baseline's level",
    "fraction": "Fractions (0.05 is 5%)",
    "basis_points": "Basis points",
}
SIDES = {"low": "Low is bad", "high": "High is bad", "neither": "Neither is bad"}
_LEAST_INDEX = 50
# Two series with one of these roles are seldom the same series.
_TOO_WIDE = ("other", "exchange_rate", "commodity_prices")
_STANDS_IN = {"policy_rate": "short_rate", "short_rate": "policy_rate"}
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
    """By variable, a key of `SIDES`: which way is bad, where its role does not say or is overruled."""
    baseline: "Scenario | None" = None
    """What deviations are measured from; the run's median if None."""
    unmatched: tuple[str, ...] = ()
    """Variables that the scenario is said not to cover, whatever its columns are called."""
    notes: tuple[str, ...] = ()
    name: str | None = None
    """As the file states it."""
    projected_from: str | None = None
    """The first period that the file heads as a projection."""


def read_scenario(source: str | Path | Source, per_year: int | None = None, reading: Reading | None = None) -> Scenario:
    """`per_year` is the frequency of the run that it is for, which settles what scattered months and dates mean."""
    file, accounts = _source(source), list[Account]()
    reading = (reading or Reading()).replace(projections="keep")
    dataset = read_dataset([file], reading, accounts)
    frame, name = dataset.frame, None
    with suppress(InputError):
        columns = read_columns(file, reading.replace(sheet=accounts[0].detected.get("sheet")))
        name = _stated_name(columns, frame)
        frame = _redated(columns, frame, per_year) if per_year and not reading.frequency else frame
    return Scenario(frame, notes=tuple(dataset.warnings), name=name, projected_from=accounts[0].projected_from)


def read_sheets(source: str | Path | Source, run: Run, reading: Reading | None = None) -> dict[str, Scenario]:
    """By name, each sheet of a workbook that has a period of the run's forecast. Nothing for any other file."""
    file, account, found = _source(source), Account(), {}
    if file.is_workbook:
        with suppress(InputError):
            sheet_grids(file, "1", account)
    for sheet in account.sheets:
        with suppress(InputError):
            scenario = read_scenario(file, run.sample.per_year, (reading or Reading()).replace(sheet=sheet))
            if overlaps(run, scenario.frame.index):
                found[sheet] = scenario
    return found


def overlaps(run: Run, periods: pd.PeriodIndex) -> bool:
    return bool(
        run.periods.asfreq(periods.freq).isin(periods).any() or periods.asfreq(run.periods.freq).isin(run.periods).any()
    )


def _source(given: str | Path | Source) -> Source:
    return given if isinstance(given, Source) else Source.of_path(Path(given))


def _redated(columns: Columns, frame: pd.DataFrame, per_year: int) -> pd.DataFrame:
    periods = columns.forecast_periods(columns.period_names[0], per_year).unique().sort_values()
    if periods_per_year(periods) <= periods_per_year(frame.index):
        return frame
    moved = frame.reindex(periods.asfreq(frame.index.freq)).set_axis(periods)
    return moved.reindex(pd.period_range(periods[0], periods[-1], name="period"))


def _stated_name(columns: Columns, frame: pd.DataFrame) -> str | None:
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
    """`matched`, then labels and roles: "Real GDP growth" for gdp. For a user who will see and can correct it."""
    found = matched(run, scenario)
    roles = {column: role_named(column) for column in scenario.frame}
    own = {name: role(run, name) for name in run.variables}
    suits: list[Callable[[str, Variable], bool]] = [
        lambda column, variable: _plain(column) == _plain(variable.title),
        lambda column, variable: roles[column] == own[variable.name] not in _TOO_WIDE,
        lambda column, variable: roles[column] == _STANDS_IN.get(own[variable.name]),
    ]
    for same in suits:
        for variable in run.spec.variables:
            free = [column for column in scenario.frame if column not in found and same(column, variable)]
            if free and variable.name not in (*found.values(), *scenario.unmatched):
                found[_most_alike(free, variable)] = variable.name
    return found


def likely_unit(run: Run, scenario: Scenario, column: str, name: str) -> str:
    """What the file's own conventions suggest the column holds."""
    variable, values = run.spec.variables[run.index_of(name)], scenario.frame[column].dropna()
    if unit := unit_by_history(run, name, scenario.frame[column]):
        return unit
    if variable.transform == "level" or is_rate_of_growth(run, name) or values.empty:
        return "model"
    last = run.data[variable.column].loc[: run.sample.periods[-1]].iloc[-1]
    modelled = run.sample.values[-1, run.index_of(name)]
    if last > 30 and abs(values.iloc[0] - last) < min(0.25 * last, abs(values.iloc[0] - modelled)):
        return "level"
    usual = run.sample.history[name].abs().quantile(0.95)
    if variable.transform not in ("diff", "log") and values.min() > max(_LEAST_INDEX, 2 * usual):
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


def _most_alike(columns: list[str], variable: Variable) -> str:
    """The one that shares most words with its names, such as '10-year' or 'US'; of equals, the first."""
    words = set(re.findall(r"\w+", _plain(f"{variable.name} {variable.title} {variable.column}")))
    return max(columns, key=lambda column: len(words & set(re.findall(r"\w+", _plain(column)))))
