"""What a variable's numbers mean for a scenario, from its role. The user sees each reading, and can overrule it."""

import re

import pandas as pd

from bvar_core.data.advice import is_trending
from bvar_core.data.roles import role_of
from bvar_core.forecast.run import Run
from bvar_core.spec.roles import ROLES, Side

_INFLATIONS = ("inflation", "deflator", "producer_prices", "foreign_inflation", "wages")
_MARKET_PRICES = ("equity_prices", "commodity_prices", "exchange_rate")
_LARGEST_USUAL_GROWTH = 30


def role(run: Run, name: str) -> str:
    return role_of(run.spec.variables[run.index_of(name)], _source(run, name))


def adverse_side(run: Run, name: str) -> Side | None:
    return ROLES[role(run, name)].adverse


def is_inflation(run: Run, name: str) -> bool:
    return role(run, name) in _INFLATIONS


def is_rate_of_growth(run: Run, name: str) -> bool:
    """Whether a column that enters the model as it is already holds a growth rate."""
    if run.spec.variables[run.index_of(name)].transform != "level" or ROLES[role(run, name)].is_rate:
        return False
    if re.search(r"growth|infla|růst", _names(run, name)):
        return True
    source = _source(run, name)
    small = source.abs().median() < _LARGEST_USUAL_GROWTH and not is_trending(source) and not _is_in_logs(run, name)
    return ROLES[role(run, name)].read_as in ("growth", "yoy") and bool((source <= 0).any() or small)


def is_in_percent(run: Run, name: str) -> bool:
    """Of the source column. A rate that never reaches one may be a fraction."""
    return (ROLES[role(run, name)].is_rate or is_rate_of_growth(run, name)) and bool(_source(run, name).abs().max() > 1)


def is_index(run: Run, name: str) -> bool:
    """Whether such a column is a quantity or a price, whose moves are spoken of in percent."""
    own = role(run, name)
    suits = ROLES[own].read_as in ("growth", "yoy") or own in _MARKET_PRICES
    positive = bool((_source(run, name) > 0).all())
    return suits and positive and not is_rate_of_growth(run, name) and not _is_in_logs(run, name)


def is_per_period(run: Run, name: str) -> bool:
    """Whether a growth rate is said to be on the period before, and not at an annual rate."""
    text = f"{_names(run, name)} {run.sample.units[run.index_of(name)].casefold()}"
    return "annual" not in text and bool(re.search(r"\b([qm])[/o]\1\b|(quarter|month).on.\2|mezičtvrt", text))


def _is_in_logs(run: Run, name: str) -> bool:
    return bool(re.search(r"\b(log|ln\b)", _names(run, name)))


def _source(run: Run, name: str) -> pd.Series:
    return run.sample.levels[name].dropna()


def _names(run: Run, name: str) -> str:
    variable = run.spec.variables[run.index_of(name)]
    return f"{variable.name} {variable.title} {variable.column}".casefold().replace("_", " ")
