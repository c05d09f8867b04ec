"""What the deterministic terms explain of the series. Priors are stated for the rest, so that a fan depends neither on
a series' origin nor on a trend or a seasonal pattern that the model has terms for."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.data.deterministic import Terms


@dataclass(frozen=True)
class Baseline:
    terms: Terms
    loadings: Floats
    """q × m."""

    @classmethod
    def mean_of(cls, terms: Terms, values: Floats) -> Self:
        loadings = np.zeros((len(terms.names), values.shape[1]))
        loadings[0] = values.mean(axis=0)
        return cls(terms, loadings)

    @classmethod
    def fitted(cls, terms: Terms, periods: pd.PeriodIndex, values: Floats, *, with_dummies: bool) -> Self:
        """By least squares. Without `with_dummies`, steps and pulses serve only to keep the other terms unbiased."""
        columns, mean = terms.at(periods), values.mean(axis=0)
        loadings = np.linalg.lstsq(columns - columns.mean(axis=0), values - mean)[0]
        loadings[0] = 0
        loadings[terms.deterministic if with_dummies else terms.regular :] = 0
        loadings[0] = mean - columns.mean(axis=0) @ loadings
        return cls(terms, loadings)

    @property
    def centre(self) -> Floats:
        return self.loadings[0]

    def at(self, periods: pd.PeriodIndex) -> Floats:
        """periods × m."""
        return self.centre + self.pattern(periods)

    def pattern(self, periods: pd.PeriodIndex) -> Floats:
        """periods × m: all but the constant."""
        return self.terms.at(periods)[:, 1:] @ self.loadings[1:]

    def lagged(self, lags: int) -> Floats:
        """(m · lags) × q: lags 1, 2... of a baseline without dummies, as loadings on the current terms."""
        regular, m = self.terms.regular, len(self.centre)
        periods = pd.period_range(self.terms.sample[0], periods=2 * regular)
        found = np.zeros((len(self.loadings), m * lags))
        if regular > 1:
            earlier = np.hstack([self.pattern(periods - lag) for lag in range(1, lags + 1)])
            found[:regular] = np.linalg.lstsq(self.terms.at(periods)[:, :regular], earlier)[0]
        found[0] += np.tile(self.centre, lags)
        return found.T

    def restoring(self, lag_coefficients: Floats) -> Floats:
        """... × m × q: added to the terms' coefficients of a VAR in the net series, it gives the VAR in the series."""
        return self.loadings.T - lag_coefficients @ self.lagged(lag_coefficients.shape[-1] // len(self.centre))
