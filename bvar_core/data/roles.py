"""A variable's role, and what is proposed from it. Every guess is shown to the user, who can overrule it."""

import math
from collections.abc import Sequence

import pandas as pd

from bvar_core.data.advice import is_trending
from bvar_core.data.role_names import role_named
from bvar_core.data.sample import Sample
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.reading.periods import periods_per_year
from bvar_core.spec import Variable
from bvar_core.spec.roles import ROLES

# A series in percent is under this at least half of the time, even where inflation has been high.
_LARGEST_USUAL_RATE = 60
_FLOOR_STEP = 0.25
# Regimes are most often found in financial stress, and then in the business cycle.
_SETS_REGIMES = (
    *("financial_stress", "spread", "volatility", "output", "output_gap", "unemployment", "term_spread", "credit"),
    *("employment", "consumption", "investment", "nominal_output", "inflation", "policy_rate", "short_rate"),
)


def role_of(variable: Variable, series: pd.Series | None = None) -> str:
    """A key of `ROLES`: the variable's own, or else a guess. `series` is its source column, untransformed."""
    if variable.role:
        return variable.role
    role = role_named(variable.title, variable.name, variable.column, foreign=variable.foreign)
    too_large = series is not None and series.abs().median() > _LARGEST_USUAL_RATE
    return "other" if ROLES[role].is_rate and too_large else role


def roles_of(sample: Sample) -> dict[str, str]:
    """By the variables' names."""
    return {variable.name: role_of(variable, sample.levels[variable.name]) for variable in sample.variables}


def with_role(sample: Sample, *roles: str) -> str | None:
    """The name of the first variable with the first of these roles that any has."""
    found = roles_of(sample)
    return next((name for role in roles for name in found if found[name] == role), None)


def usual_view(variable: Variable, series: pd.Series) -> str:
    """The view that the variable is read in: its own, or else its role's as far as the transformation allows."""
    if variable.view:
        return variable.view
    read_as, transform = ROLES[role_of(variable, series)].read_as, variable.transform
    if read_as == "model" or transform == "level":
        # Nobody reads 100 times a logarithm.
        return "level" if transform == "log" else "model"
    # The change in a rate says nothing of the growth of what it is a rate of.
    if read_as == "level" or not TRANSFORMATIONS[transform].needs_positive:
        return "level" if read_as == "level" or series.abs().median() < _LARGEST_USUAL_RATE else "model"
    per_year = periods_per_year(series.index)
    if transform == "growth_yoy" or (per_year == 1 and transform != "log"):
        return "model"
    # One month's growth is mostly noise.
    return "yoy" if read_as == "yoy" or transform == "log" or per_year == 12 else "model"


def proposed_unit(variable: Variable, series: pd.Series) -> str | None:
    """Percent, for a rate that enters as it is. One that never reaches 1 may be a fraction, and gets no unit."""
    is_rate = variable.transform == "level" and ROLES[role_of(variable, series)].is_rate
    return "%" if is_rate and series.abs().max() > 1 and series.abs().median() <= _LARGEST_USUAL_RATE else None


def proposed_floor(variable: Variable, series: pd.Series) -> float | None:
    """For a policy or short rate in levels: zero, or the quarter point under its lowest value if that was negative."""
    if variable.transform != "level" or series.isna().all():
        return None
    if role_of(variable, series) not in ("policy_rate", "short_rate", "foreign_rate"):
        return None
    lowest = float(series.min())
    # Rates given as fractions have quarter points a hundred times smaller.
    step = _FLOOR_STEP / 100 if series.abs().max() < _FLOOR_STEP else _FLOOR_STEP
    if lowest >= 0:
        return 0.0
    # No central bank has gone so far below zero: this is a real or a shadow rate, or a change.
    return None if lowest < -5 * step else round(step * math.floor(lowest / step), 6)


def threshold_variable(variables: Sequence[Variable], levels: pd.DataFrame) -> Variable:
    """The one most likely to tell regimes apart. `levels` has the source columns under the variables' names."""

    def rank(variable: Variable) -> tuple[bool, bool, int]:
        series = levels[variable.name]
        role = role_of(variable, series)
        # A threshold in a trending series only splits the sample into early and late.
        trends = variable.transform == "log" or (variable.transform == "level" and is_trending(series))
        return trends, role == "exchange_rate", (*_SETS_REGIMES, role).index(role)

    return min(reversed(variables), key=rank)
