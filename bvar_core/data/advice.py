"""Which transformation suits a series, and what is wrong with the one it has."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.data import notices
from bvar_core.data.sample import Sample
from bvar_core.data.transforms import transformed
from bvar_core.notices import Notice
from bvar_core.reading.periods import periods_per_year
from bvar_core.spec import Transform

_FEWEST_VALUES = 8
# The chi-squared values, with one degree of freedom fewer than seasons, that chance exceeds once in 10,000 times.
_SEASONAL_CRITICAL = {4: 21.1, 12: 37.4}
_LEAST_SEASONAL_SHARE = 0.15
_NAMED_AS_RATE = re.compile(
    r"rate(?![a-z])|yield|spread|growth|infla|unemp|percent|%|ibor|funds|sazb|míra|zins|taux", re.IGNORECASE
)
# Interest, inflation and unemployment rates can drift one way for decades, but they stay small numbers.
_LARGEST_RATE = 30
_INFLATED, _FAR_PRIOR_SDS = 1.5, 3


def is_trending(series: pd.Series) -> bool:
    """Whether a line explains most of the series and, for one that looks like a rate, its changes have a clear sign."""
    known = series.dropna()
    values = known.to_numpy()
    if len(values) < _FEWEST_VALUES or values.min() == values.max():
        return False
    values = np.log(values) if values.min() > 0 else values / np.abs(values).max()
    changes = np.diff(values)
    if not changes.any():
        return False
    explained = np.corrcoef(known.index.asi8, values)[0, 1] ** 2
    drift = abs(changes.mean()) * np.sqrt(len(changes)) / max(changes.std(), 1e-12)
    if known.abs().max() < _LARGEST_RATE or _NAMED_AS_RATE.search(str(series.name)):
        return bool(explained > 0.8 and drift > 5)
    return bool(explained > 0.6 or (explained > 0.4 and drift > 3))


def is_seasonal(series: pd.Series, *, in_levels: bool = True) -> bool:
    """Kruskal and Wallis's test across seasons, on ranks so that a crisis neither makes nor masks the pattern."""
    per_year = periods_per_year(series.index)
    ranks = (series.diff() if in_levels else series).dropna().rank()
    if per_year == 1 or len(ranks) < 4 * per_year or ranks.var() == 0:
        return False
    share = ranks.groupby(ranks.index.asi8 % per_year).transform("mean").var() / ranks.var()
    return bool(share > _LEAST_SEASONAL_SHARE and (len(ranks) - 1) * share > _SEASONAL_CRITICAL[per_year])


def suggest_transform(series: pd.Series) -> Transform:
    if not is_trending(series):
        return "level"
    if series.min() <= 0:
        return "diff"
    return "growth_yoy" if is_seasonal(series) else "log_diff_annualised"


def series_cautions(series: pd.Series, transform: str) -> list[str]:
    """What to say about a raw series, named as the user knows it, that is about to get this transformation."""
    return [each.text for each in _cautions(transformed(series, transform), transform, trend=False, dummies=False)]


def cautions(sample: Sample) -> list[Notice]:
    """Trending or plainly seasonal variables that enter the model untreated."""
    values = np.where(sample.excluded[:, None], np.nan, sample.values)
    return [
        caution
        for variable, column in zip(sample.variables, values.T, strict=True)
        for caution in _cautions(
            pd.Series(column, sample.periods, name=variable.title),
            variable.transform,
            trend=sample.terms.trend,
            dummies=sample.terms.seasonal,
        )
    ]


def uncentred_cautions(sample: Sample, intercept: float | None) -> list[Notice]:
    """Where the papers' prior matters. `intercept` is the variance of a constant whose prior is around zero."""
    if sample.centred:
        return []
    distorted = sample.scales > _INFLATED * replace(sample, centred=True).scales
    if intercept:
        constants = (1 - sample.first_lags) * sample.baseline.centre / sample.scales
        distorted |= np.abs(constants) > _FAR_PRIOR_SDS * np.sqrt(intercept)
    titles = [variable.title for variable, found in zip(sample.variables, distorted, strict=True) if found]
    return [notices.prior_not_centred(titles)] if titles else []


def _cautions(series: pd.Series, transform: str, *, trend: bool, dummies: bool) -> list[Notice]:
    found = []
    if transform == "level" and not trend and is_trending(series):
        found.append(notices.untreated_trend(str(series.name), bool(series.min() > 0)))
    if transform != "growth_yoy" and not dummies and is_seasonal(series, in_levels=transform in ("level", "log")):
        found.append(notices.untreated_seasons(str(series.name)))
    return found
