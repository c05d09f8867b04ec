"""Outside forecasts placed at a backtest's origins, and checked against the units of its variables."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest import notices
from bvar_core.analysis.backtest.outturns import Outturns
from bvar_core.arrays import Floats
from bvar_core.errors import InputError, listing
from bvar_core.reading.cells.timeline import ADJECTIVES
from bvar_core.reading.layouts.headers import JOINER, numbered_apart
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.vintages.files import Forecasts
from bvar_core.reading.vintages.series import SeriesVintages
from bvar_core.spec import Variable

MOST_FORECASTERS = 6
_YEARS_COMPARED = 10
# An annualised rate is four times a quarter's, and a percentage a hundred times a fraction.
_OTHER_SCALE, _FAR_OTHER_SCALE, _FEWEST_TO_TELL = 2.5, 30, 5
_MUCH_WORSE, _MUCH_CLOSER, _FOLLOWING = 5, 0.35, 0.7


@dataclass(frozen=True)
class Scope:
    """What the forecasts have to fit."""

    variables: Mapping[str, Variable]
    origins: pd.PeriodIndex
    horizon: int
    outturns: Outturns
    """As first released, so that no later revision decides which forecasts are scored and told to the models."""
    months_known: int | None
    taken: Collection[str]
    """The names of the other forecasters."""


def matched(files: Sequence[Forecasts], scope: Scope) -> tuple[dict[str, Floats], list[str]]:
    """By forecaster, origin × horizon × variable; and what the user must know."""
    found: dict[str, Floats] = {}
    warnings: list[str] = []
    for file in files:
        warnings += file.warnings
        for name, own in _of_file(file, scope, warnings).items():
            found[numbered_apart([*scope.taken, *found, name])[-1]] = own
    if len(found) > MOST_FORECASTERS:
        raise InputError(
            f"There are {len(found)} outside forecasters, and room for {MOST_FORECASTERS}. "
            "Give their mean, or only those that matter."
        )
    return found, list(dict.fromkeys(warnings))


def _of_file(file: Forecasts, scope: Scope, warnings: list[str]) -> dict[str, Floats]:
    names, months = list(scope.variables), 12 // periods_per_year(scope.origins)
    found: dict[str, Floats] = defaultdict(lambda: np.full((len(scope.origins), scope.horizon, len(names)), np.nan))
    strangers, refusals = [], []
    for series in file.series.values():
        part, variable = next(((p, v) for p in series.parts[::-1] if (v := _variable_called(p, scope))), ("", None))
        if variable is None:
            strangers.append(series.name)
            continue
        forecaster = JOINER.join(other for other in series.parts if other != part) or file.name
        values, title = _placed(series, scope), scope.variables[variable].title
        if series.months != months:
            refusals.append(notices.other_frequency(forecaster, title, ADJECTIVES[series.months], ADJECTIVES[months]))
        elif np.isnan(values).all():
            refusals.append(notices.other_years(forecaster, title, series.label(0), series.label(-1), scope.origins))
        elif sizes := _other_scale(values, variable, scope):
            refusals.append(notices.other_units(forecaster, scope.variables[variable], *sizes))
        elif not np.isnan(found[forecaster][..., names.index(variable)]).all():
            raise InputError(f"'{forecaster}' has two forecasts of {title}. Remove one, such as '{series.name}'.")
        else:
            found[forecaster][..., names.index(variable)] = values
            warnings += _doubts(forecaster, values, variable, scope)
    if not found:
        raise InputError(refusals[0] if refusals else notices.no_variable_in_common(file.name, strangers, names))
    warnings += refusals
    if strangers:
        warnings.append(f"{file.name}: {listing(strangers, 5)} is not scored, since no model has a variable so named.")
    return found


def _variable_called(heading: str, scope: Scope) -> str | None:
    """By its name, or else by its label or its column. Capitals and punctuation do not count."""

    def plain(text: str) -> str:
        return re.sub(r"[\W_]+", "", text.casefold()).replace("yearonyear", "yoy")

    for key in ("name", "title", "column"):
        for name, variable in scope.variables.items():
            if plain(getattr(variable, key)) == plain(heading):
                return name
    return None


def _placed(series: SeriesVintages, scope: Scope) -> Floats:
    """origin × horizon. An origin has the forecast made in the period after it, and never an older one."""
    values = np.full((len(scope.origins), scope.horizon), np.nan)
    for own, origin in zip(values, scope.origins, strict=True):
        if series.rows_within(origin + 1):
            made = series.at(series.row_at(origin, scope.months_known, strictly=False))
            ahead = made.ordinals - origin.ordinal - 1
            inside = (ahead >= 0) & (ahead < scope.horizon)
            own[ahead[inside]] = made.values[inside]
    return values


def _around(scope: Scope, variable: str, steps: np.ndarray) -> Floats:
    return scope.outturns.all_counted().around(scope.origins, steps)[..., list(scope.variables).index(variable)]


def _size(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(np.abs(known))) if len(known) else np.nan


def _other_scale(values: Floats, variable: str, scope: Scope) -> tuple[float, float] | None:
    """The usual size of the forecasts and of the series, if they are on different scales.

    The forecasts must be out of line both with the years before and with what followed, so a crisis that nobody saw
    coming is not taken for a slip.
    """
    made = ~np.isnan(values)
    past = _around(scope, variable, -np.arange(_YEARS_COMPARED * periods_per_year(scope.origins)))[made.any(axis=1)]
    happened = np.where(made, _around(scope, variable, np.arange(1, scope.horizon + 1)), np.nan)
    if np.isnan(usual := _size(past)):
        return None
    ratio = _OTHER_SCALE if made.sum() >= _FEWEST_TO_TELL else _FAR_OTHER_SCALE
    nearest = made.any(axis=0).argmax()
    if _size(values[:, nearest]) > ratio * np.fmax(usual, _size(happened[:, nearest])) > 0:
        return _size(values), usual
    # Good forecasts of a series that swings about zero are small too.
    ratio = ratio if abs(np.nanmedian(past)) > 0.9 * usual else _FAR_OTHER_SCALE
    is_small = 0 < ratio * _size(values) < np.fmin(usual, _size(happened))
    return (_size(values), usual) if is_small else None


def _doubts(forecaster: str, values: Floats, variable: str, scope: Scope) -> list[str]:
    """Signs of another definition that cannot be told from poor forecasting."""
    ahead, per_year = int((~np.isnan(values)).any(axis=0).argmax()) + 1, periods_per_year(scope.origins)
    year = _around(scope, variable, np.arange(ahead - per_year + 1, ahead + 1))
    forecast, happened, last = values[:, ahead - 1], year[:, -1], _around(scope, variable, np.array([0]))[:, 0]
    errors = np.array([happened - forecast, happened - last, year.mean(axis=1) - forecast])
    errors = errors[:, ~np.isnan(errors).any(axis=0)]
    if errors.shape[1] < 2 * _FEWEST_TO_TELL:
        return []
    own, of_no_change, as_yearly = np.sqrt((errors**2).mean(axis=1))
    # A steady forecast of a noisy series is near its yearly mean too, but does not follow it.
    if as_yearly < min(_MUCH_CLOSER * own, _FOLLOWING * np.nanstd(year.mean(axis=1))):
        return [notices.look_year_on_year(forecaster, scope.variables[variable])]
    is_far = own > _MUCH_WORSE * of_no_change > 0
    return [notices.far_off(forecaster, scope.variables[variable], own / of_no_change)] if is_far else []
