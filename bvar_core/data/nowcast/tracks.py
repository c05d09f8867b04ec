"""A series as the monthly model sees it: changes or levels, less their seasons, in standard deviations."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats
from bvar_core.data.advice import is_seasonal
from bvar_core.reading.months import FOLD_WEIGHTS, month_values, months_of
from bvar_core.reading.periods import periods_per_year

_SEASONS_TESTED_YEARS, _SEASONS_HALF_LIFE_YEARS = 15, 6
_OUTLYING_SDS = 4.0
_LINKED_QUARTERS, _FEWEST_LINKED = 40, 4


@dataclass(frozen=True)
class Source:
    """A column of the data, by month or by quarter."""

    column: str
    title: str
    monthly: bool
    logs: bool
    wandering: float
    """Above this autocorrelation its changes are modelled, and below it its levels."""

    def levels(self, frame: pd.DataFrame) -> pd.Series:
        """100 times its log, or as it is."""
        series = months_of(frame, self.column) if self.monthly else frame[self.column]
        values = series.to_numpy()
        return pd.Series(100 * np.log(np.where(values > 0, values, np.nan)), series.index) if self.logs else series

    def natural(self, levels: Floats) -> Floats:
        return np.exp(levels / 100) if self.logs else levels


@dataclass(frozen=True)
class Track:
    """Its step, a change or a level, is `seasons` + `scale` · x."""

    source: Source
    differenced: bool
    seasons: Floats
    """The mean step in each month or quarter of the year."""
    scale: float
    persistence: float
    """The prior mean of x's first lag."""

    @classmethod
    def fitted(cls, source: Source, levels: pd.Series, counted: Bools) -> Self:
        per_year, own = periods_per_year(levels.index), levels.where(counted)
        persistence = 1.0 if source.logs else _autocorrelation(own)
        differenced = not persistence <= source.wandering
        steps = (levels.diff() if differenced else levels).where(counted).dropna()
        seasons = np.full(per_year, steps.mean())
        if is_seasonal(steps.iloc[-_SEASONS_TESTED_YEARS * per_year :], in_levels=False):
            seasons = _seasonal_means(steps, per_year)
        net = steps - seasons[steps.index.asi8 % per_year]
        scale = max(float(net.std()), 1e-9 * float(steps.abs().max()), 1e-100)
        return cls(source, differenced, seasons, scale, 0.0 if differenced else max(_autocorrelation(net), 0.0))

    def standardised(self, levels: pd.Series) -> Floats:
        steps = levels.diff() if self.differenced else levels
        return (steps.to_numpy() - self.seasons[levels.index.asi8 % len(self.seasons)]) / self.scale

    def damping(self, x: Floats) -> Floats:
        """What each value is multiplied by as a lag: an outlier, such as April 2020, says little of what follows."""
        if not self.differenced:
            return np.ones(len(x))
        return _OUTLYING_SDS / np.maximum(np.abs(np.nan_to_num(x)), _OUTLYING_SDS)


def _autocorrelation(series: pd.Series) -> float:
    net = (series - series.mean()).to_numpy()
    now, before = net[1:], net[:-1]
    both = ~np.isnan(now + before)
    size = np.linalg.norm(now[both]) * np.linalg.norm(before[both])
    return float(now[both] @ before[both] / size) if size else 1.0


def _seasonal_means(steps: pd.Series, per_year: int) -> Floats:
    """Recent years count more, since seasons drift, and an outlier counts as a merely large value."""
    time = steps.index.asi8
    usual = steps.groupby(time % per_year).transform("median")
    reach = _OUTLYING_SDS * 1.4826 * (steps - usual).abs().median()
    values = steps.clip(usual - reach, usual + reach).to_numpy()
    weights = 0.5 ** ((time[-1] - time) / (_SEASONS_HALF_LIFE_YEARS * per_year))
    totals, counts = (np.bincount(time % per_year, each, per_year) for each in (weights * values, weights))
    return np.where(counts > 0, totals / np.maximum(counts, 1e-300), values.mean())


@dataclass(frozen=True)
class Link:
    """How a variable's quarters follow from its months: folded, and then moved by a gap that is mostly zero.

    It is not where the quarters were adjusted seasonally, rounded, or published apart from the months.
    """

    source: Source
    weights: Floats
    gap_lags: dict[int, float]
    """The gap is expected to be this combination of earlier gaps."""
    error: float

    @classmethod
    def fitted(cls, source: Source, frame: pd.DataFrame) -> Self:
        """The one that fits the last quarters best."""
        best, size = cls(source, FOLD_WEIGHTS["mean"], {}, np.inf), source.levels(frame).abs().max()
        for lags in ({}, {1: 1.0}, {1: 1.0, 4: 1.0, 5: -1.0}):
            for weights in FOLD_WEIGHTS.values():
                gaps = cls(source, weights, lags, 0.0).gaps(frame)
                errors = (gaps - sum(weight * np.roll(gaps, lag) for lag, weight in lags.items()))[
                    max(lags, default=0) :
                ]
                errors = errors[~np.isnan(errors)][-_LINKED_QUARTERS:]
                if len(errors) >= _FEWEST_LINKED and (error := float(np.sqrt(np.mean(errors**2)))) < best.error:
                    best = cls(source, weights, lags, error)
                if best.error <= 1e-12 * size:
                    return best
        return best

    def gaps(self, frame: pd.DataFrame) -> Floats:
        folded, given = month_values(frame, self.source.column) @ self.weights, frame[self.source.column].to_numpy()
        if not self.source.logs:
            return given - folded
        return 100 * np.log(given / np.where(given * folded > 0, folded, np.nan))

    def expected_gaps(self, frame: pd.DataFrame, count: int) -> Floats:
        """In the table's last quarters."""
        gaps = np.r_[np.zeros(5), self.gaps(frame)]
        for row in np.flatnonzero(np.isnan(gaps)):
            gaps[row] = sum(weight * gaps[row - lag] for lag, weight in self.gap_lags.items())
        return gaps[-count:]
