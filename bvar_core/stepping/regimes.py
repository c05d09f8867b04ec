"""The rule that puts a period in a regime."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints


def trailing_mean(series: Floats, length: int) -> Floats:
    """Along the last axis; NaN until there are enough values."""
    means = np.full(series.shape, np.nan)
    means[..., length - 1 :] = np.lib.stride_tricks.sliding_window_view(series, length, axis=-1).mean(axis=-1)
    return means


@dataclass(frozen=True)
class Regimes:
    """Period t is high when z[t − delay] > threshold, with z the trailing mean of one variable less its pattern."""

    variable: int
    smoothing: int
    thresholds: Floats
    """One for each posterior draw."""
    delays: Ints
    observed: Floats
    """The variable over the sample, before smoothing."""
    pattern: Callable[[Ints], Floats] | None = None
    """The variable's trend and seasons in any rows, counted from the sample's first, if the model has such terms."""
    first_row: int | None = None
    """Of the paths that the stepper makes, unless they follow the sample."""

    @property
    def z(self) -> Floats:
        return self.z_of(self.observed)

    def z_of(self, series: Floats) -> Floats:
        return trailing_mean(self.adjusted(series, 0), self.smoothing)

    @property
    def bridged(self) -> Floats:
        """The variable over the sample, with a straight line across any gap."""
        known = np.flatnonzero(~np.isnan(self.observed))
        return np.interp(np.arange(len(self.observed)), known, self.observed[known])

    def adjusted(self, series: Floats, first_rows: int | Ints) -> Floats:
        """Stretches of the variable, along the last axis, less its pattern."""
        if self.pattern is None:
            return series
        return series - self.pattern(np.add.outer(first_rows, np.arange(series.shape[-1])))

    def starting(self, row: int) -> "Regimes":
        return replace(self, first_row=row)

    def shifts(self, count: int) -> Floats:
        """(longest delay + 1) × count: the smoothed pattern, so many periods before each of the stepper's."""
        longest = int(self.delays.max())
        if self.pattern is None:
            return np.zeros((longest + 1, 1))
        first = len(self.observed) if self.first_row is None else self.first_row
        rows = first + np.arange(1 - self.smoothing, count) - np.arange(longest + 1)[:, None]
        return trailing_mean(self.pattern(rows), self.smoothing)[:, self.smoothing - 1 :]

    def subset(self, draws: Ints) -> "Regimes":
        return replace(self, thresholds=self.thresholds[draws], delays=self.delays[draws])

    def high(self, paths: Floats, draws: Ints, pasts: Floats | None = None, first_rows: Ints | None = None) -> Bools:
        """N × H: the regime of each period of paths N × H × m under these draws.

        The paths follow the sample, or else their own `pasts`, N × memory × m, from their own `first_rows`.
        """
        reach = int(self.delays.max()) + self.smoothing - 1
        known = self.bridged[-reach:] if pasts is None else pasts[:, -reach:, self.variable]
        series = np.hstack([np.broadcast_to(known, (len(paths), reach)), paths[:, :, self.variable]])
        series = self.adjusted(series, (len(self.observed) if first_rows is None else first_rows) - reach)
        rows = reach + np.arange(paths.shape[1]) - self.delays[draws, None]
        return np.take_along_axis(trailing_mean(series, self.smoothing), rows, axis=1) > self.thresholds[draws, None]

    def probability_high(self, rows: Ints) -> Floats:
        """For these rows of the sample; NaN where the variable is missing."""
        z, total = self.z, np.zeros(len(rows))
        for delay in np.unique(self.delays):
            below = np.searchsorted(np.sort(self.thresholds[self.delays == delay]), z[rows - delay])
            total += np.where(np.isnan(z[rows - delay]), np.nan, below)
        return total / len(self.delays)
