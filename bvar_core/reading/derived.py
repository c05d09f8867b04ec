"""Series made from others: differences, moving averages and seasonal adjustment."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bvar_core.errors import InputError, suggestion
from bvar_core.reading.months import derived_months
from bvar_core.reading.periods import periods_per_year
from bvar_core.spec import Derived

_FEWEST_YEARS = 3
# STL's window in years: wide, so that one crisis does not pass for a change in the seasons.
_SEASONAL_WINDOW = 13


def with_derived(frame: pd.DataFrame, derived: Sequence[Derived]) -> pd.DataFrame:
    """Each may build on those before it."""
    for recipe in derived:
        if recipe.name in frame:
            raise InputError(f"There is already a series '{recipe.name}'. Give the derived one another name.")
        for column in filter(None, (recipe.column, recipe.minus)):
            if column not in frame:
                raise InputError(
                    f"'{recipe.name}' needs a series '{column}', which the data lack. {suggestion(column, frame)}"
                )
        series = _made(frame, recipe).replace([np.inf, -np.inf], np.nan)
        if series.isna().all():
            raise InputError(
                f"'{recipe.name}' ({describe(recipe)}) would have no values. Choose series with more periods in common."
            )
        frame = pd.concat([frame, series.rename(recipe.name)], axis=1).assign(**derived_months(frame, recipe))
    return frame


def describe(recipe: Derived) -> str:
    if recipe.minus:
        return f"{recipe.column} minus {recipe.minus}"
    if recipe.moving_average:
        return f"the mean of {recipe.column} over the last {recipe.moving_average} periods"
    return f"{recipe.column}, seasonally adjusted"


def _made(frame: pd.DataFrame, recipe: Derived) -> pd.Series:
    series = frame[recipe.column]
    if recipe.minus:
        return series - frame[recipe.minus]
    if recipe.moving_average:
        return series.rolling(recipe.moving_average).mean()
    return seasonally_adjusted(series)


def seasonally_adjusted(series: pd.Series) -> pd.Series:
    """By robust STL (Cleveland et al. 1990), in logs if the series is positive. Gaps stay gaps."""
    from statsmodels.tsa.seasonal import STL

    per_year = periods_per_year(series.index)
    if per_year == 1:
        raise InputError(f"'{series.name}' is annual, so it has no seasons to adjust for. Use it as it is.")
    if series.count() < _FEWEST_YEARS * per_year:
        raise InputError(
            f"'{series.name}' is too short to adjust seasonally. Give at least {_FEWEST_YEARS} years of it."
        )
    in_logs = series.min() > 0
    values = (np.log(series) if in_logs else series).interpolate(limit_area="inside").dropna()
    fit = STL(values.to_numpy(), period=per_year, seasonal=_SEASONAL_WINDOW, robust=True).fit()
    seasons = pd.Series(fit.seasonal, values.index).reindex(series.index)
    return series / np.exp(seasons) if in_logs else series - seasons
