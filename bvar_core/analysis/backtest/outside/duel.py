"""A model's point forecasts against an outside forecaster's, on the outturns that both have forecast."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bvar_core.analysis.backtest.forecaster import mean_over_origins
from bvar_core.analysis.scores import bias_test, diebold_mariano
from bvar_core.arrays import Floats


@dataclass(frozen=True)
class Duel:
    """Errors are outturn less forecast, origin × horizon × variable, and NaN in the same cells."""

    own: Floats
    theirs: Floats
    overlap: Callable[[int], int]
    """For a horizon, how many successive origins have errors in common."""

    @classmethod
    def between(cls, own: Floats, theirs: Floats, outturns: Floats, overlap: Callable[[int], int]) -> Self:
        outturns = np.where(np.isnan(own + theirs), np.nan, outturns)
        return cls(outturns - own, outturns - theirs, overlap)

    @property
    def counts(self) -> Floats:
        return (~np.isnan(self.own)).sum(axis=0)

    @property
    def ratios(self) -> Floats:
        """horizon × variable: the model's RMSE over the outside forecaster's."""
        theirs = _rmse(self.theirs)
        return _rmse(self.own) / np.where(theirs > 0, theirs, np.nan)

    def columns(self) -> dict[str, Floats]:
        """Each horizon × variable."""
        return {
            "n": self.counts,
            "rmse": _rmse(self.own),
            "rmse_outside": _rmse(self.theirs),
            "rmse_ratio": self.ratios,
            "rmse_p": self._p_values(diebold_mariano, self.own**2 - self.theirs**2),
            "mean_error": mean_over_origins(self.own),
            "bias_p": self._p_values(bias_test, self.own),
            "mean_error_outside": mean_over_origins(self.theirs),
            "bias_outside_p": self._p_values(bias_test, self.theirs),
        }

    def mean_ratio(self, horizons: slice, columns: Sequence[int]) -> float:
        """Geometric."""
        ratios = self.ratios[horizons][:, columns].ravel()
        return math.exp(mean_over_origins(np.log(np.where(ratios > 0, ratios, np.nan))))

    def overall_p_value(self, horizons: slice) -> float:
        """Diebold-Mariano, on each origin's mean difference in squared error, every cell scaled by its usual size."""
        own, theirs = self.own[:, horizons] ** 2, self.theirs[:, horizons] ** 2
        scale = mean_over_origins(own + theirs)
        scaled = ((own - theirs) / np.where(scale > 0, scale, np.nan)).reshape(len(own), -1)
        scored = np.arange(1, self.own.shape[1] + 1)[horizons][self.counts[horizons].any(axis=1)]
        return diebold_mariano(mean_over_origins(scaled.T), self.overlap(int(scored.max(initial=1))))[1]

    def _p_values(self, test: Callable[[Floats, int], tuple[float, float]], values: Floats) -> Floats:
        found = np.empty(values.shape[1:])
        for horizon, column in np.ndindex(found.shape):
            found[horizon, column] = test(values[:, horizon, column], self.overlap(horizon + 1))[1]
        return found


def _rmse(errors: Floats) -> Floats:
    return np.sqrt(mean_over_origins(errors**2))
