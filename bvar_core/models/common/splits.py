"""The splits of a sample into two regimes that a threshold allows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.errors import InputError
from bvar_core.spec import Threshold
from bvar_core.stepping.regimes import Regimes, trailing_mean

_FEWEST_IN_REGIME = 2


@dataclass(frozen=True)
class Partition:
    """The likelihood is flat between neighbouring values of z, so threshold and delay fall into S splits."""

    support: tuple[float, float]
    ranking: Ints
    """delays × n: the rows in use, by ascending z at that delay."""
    delay: Ints
    """S, counted from 0."""
    low_rows: Ints
    edges: Floats
    """S × 2: the prior's distribution function at the split's lowest and highest threshold."""
    beta: tuple[float, float] | None

    @classmethod
    def of(cls, sample: Sample, settings: Threshold, rows: Bools) -> Self:
        name = str(settings.variable)
        adjusted = sample.values - sample.baseline.pattern(sample.periods)
        z = trailing_mean(adjusted[:, sample.names.index(name)], settings.smoothing)
        known = z[sample.usable(settings.smoothing - 1)]
        lowest, highest = np.quantile(known, settings.quantiles)
        if highest - lowest <= 1e-9 * np.ptp(known):
            raise InputError(
                f"The threshold variable '{name}' has too few distinct values: it is {lowest:g} at both of the "
                f"quantiles {list(settings.quantiles)}, so a regime would be empty. Choose another threshold "
                "variable or wider quantiles."
            )
        rankings, splits = [], []
        for delay in range(settings.max_delay):
            lagged = z[np.flatnonzero(rows) - delay - 1]
            rankings.append(np.argsort(lagged, kind="stable"))
            cuts = np.unique([lowest, highest, *lagged[(lagged > lowest) & (lagged < highest)]])
            low_rows = np.searchsorted(np.sort(lagged), cuts[:-1], side="right")
            splits.append(np.column_stack([np.full(len(low_rows), delay), low_rows, cuts[:-1], cuts[1:]]))
        table = np.vstack(splits)
        edges = (table[:, 2:] - lowest) / (highest - lowest)
        if settings.beta:
            from scipy.special import betainc

            edges = betainc(*settings.beta, edges)
        # Values that differ only by rounding make no split of their own.
        real = edges[:, 1] - edges[:, 0] > 1e-11
        delays, low_rows = table[real, 0].astype(np.int64), table[real, 1].astype(np.int64)
        _require_both_regimes(name, settings, int(low_rows.min()), int(rows.sum() - low_rows.max()))
        return cls((float(lowest), float(highest)), np.array(rankings), delays, low_rows, edges[real], settings.beta)

    @property
    def log_prior(self) -> Floats:
        mass = self.edges[:, 1] - self.edges[:, 0]
        return np.log(mass / mass.sum())

    def draw_thresholds(self, splits: Ints, rng: np.random.Generator) -> Floats:
        """From the prior, within each of these splits."""
        return self.threshold_at(rng.uniform(self.edges[splits, 0], self.edges[splits, 1]))

    def threshold_at(self, shares: Floats) -> Floats:
        """The prior's quantile function."""
        if self.beta:
            from scipy.special import betaincinv

            shares = betaincinv(*self.beta, shares)
        return self.support[0] + shares * (self.support[1] - self.support[0])


def regimes_of(sample: Sample, settings: Threshold, thresholds: Floats, delays: Ints) -> Regimes:
    """The rule with these draws, for paths that follow the sample."""
    variable = sample.names.index(str(settings.variable))

    def pattern(rows: Ints) -> Floats:
        periods = pd.PeriodIndex.from_ordinals(sample.periods[0].ordinal + rows.ravel(), freq=sample.periods.freq)
        return sample.baseline.pattern(periods)[:, variable].reshape(rows.shape)

    own = pattern if sample.baseline.loadings[1:].any() else None
    return Regimes(variable, settings.smoothing, thresholds, delays, sample.values[:, variable], own)


def _require_both_regimes(name: str, settings: Threshold, fewest_low: int, fewest_high: int) -> None:
    for regime, rows in (("low", fewest_low), ("high", fewest_high)):
        if rows < _FEWEST_IN_REGIME:
            raise InputError(
                f"The {regime} regime would be {'nearly ' if rows else ''}empty: a threshold for '{name}' between the "
                f"quantiles {list(settings.quantiles)} can leave it {rows} of the sample's periods. Move the quantiles "
                "toward the middle, such as [0.3, 0.7], or use a longer sample."
            )
