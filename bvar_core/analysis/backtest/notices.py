"""What a backtest says of its outturns, its vintages and its outside forecasts."""

from collections.abc import Iterable, Sequence

import pandas as pd

from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import listing
from bvar_core.reading.periods import span_of, spans_of
from bvar_core.spec import Variable


def _origins(periods: Sequence[pd.Period]) -> str:
    spans = spans_of(pd.PeriodIndex(periods))
    return f"{len(periods)} origins ({spans})" if periods[1:] else f"the origin {spans}"


def not_scored(periods: pd.PeriodIndex) -> str:
    return (
        f"The outturns of {spans_of(periods)} are not scored, since a model excludes those periods. "
        "To count them, score the excluded periods too (--score-excluded)."
    )


def no_vintage(origins: Sequence[pd.Period]) -> str:
    return f"There is no vintage for {_origins(origins)}, so nothing is forecast from there."


def never_revised(columns: Iterable[str]) -> str:
    return (
        f"There are no vintages of {listing(columns)}, so every origin sees today's figures for it. "
        "That is right for a series that is never revised."
    )


def published_late(columns: Iterable[str], origins: Sequence[pd.Period]) -> str:
    return (
        f"At {_origins(origins)}, the vintage of {listing(columns)} stops short of the origin. "
        "The models forecast the missing figures too."
    )


def unlike_the_data(titles: Iterable[str]) -> str:
    return (
        f"The vintages of {listing(titles)} do not look like the series of that name in the data. The backtest uses "
        "the vintages alone, so check that the variable's transformation suits them."
    )


def rebased(title: str, vintages: Sequence[str]) -> str:
    return (
        f"{title} changes its base or unit in the vintages of {listing(vintages, 5, quote='')}. "
        "Each forecast is scored against the outturn converted to the base of its own origin."
    )


def no_month_chosen(models: Iterable[str]) -> str:
    return (
        f"{listing(models)} can nowcast, but is given no month after its origins. "
        "To score the nowcast, say how many months are known (--months-known)."
    )


def only_vintages_move() -> str:
    return "No variable or indicator has months, so the chosen month decides only which vintage each origin sees."


def no_nowcast(forecaster: str, origins: Sequence[pd.Period]) -> str:
    return f"{forecaster} has no nowcast at {_origins(origins)}, so the models are told nothing there."


def _as_modelled(variable: Variable) -> str:
    return TRANSFORMATIONS[variable.transform].description.lower()


def other_units(forecaster: str, variable: Variable, theirs: float, ours: float) -> str:
    return (
        f"{forecaster}: the forecasts of {variable.title} are in other units, and are not scored: they are usually "
        f"about {theirs:.3g} in size, and the variable ({_as_modelled(variable)}) about {ours:.3g}. "
        "Convert them, or give the variable their transformation."
    )


def look_year_on_year(forecaster: str, variable: Variable) -> str:
    return (
        f"{forecaster}: the forecasts of {variable.title} look like year-on-year rates, and the variable is not one. "
        f"If so their scores mean nothing: head them '{variable.name}, year on year', or convert them."
    )


def far_off(forecaster: str, variable: Variable, times: float) -> str:
    return (
        f"{forecaster}: the nearest forecasts of {variable.title} are {times:.0f} times as far off as assuming no "
        f"change. Check that they are of the same series, base and unit ({_as_modelled(variable)})."
    )


def other_frequency(forecaster: str, title: str, theirs: str, ours: str) -> str:
    return (
        f"{forecaster}: the forecasts of {title} are {theirs} and the backtest is {ours}, so they are not scored. "
        f"Give {ours} forecasts."
    )


def other_years(forecaster: str, title: str, first: str, last: str, origins: pd.PeriodIndex) -> str:
    return (
        f"{forecaster}: the forecasts of {title} were made from {first} to {last}, and none fits the backtest's "
        f"horizon and its origins, {span_of(origins)}. A forecast's origin is the period before it was made."
    )


def no_variable_in_common(file: str, theirs: Iterable[str], ours: Iterable[str]) -> str:
    return (
        f"{file} forecasts {listing(theirs)}, and the backtest has {listing(ours)}. "
        "Give the file's columns the names of the variables."
    )
