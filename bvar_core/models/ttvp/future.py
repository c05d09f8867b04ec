"""How a TTVP's volatilities and coefficients move on after the sample."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.growth import growth_factors
from bvar_core.models.common.posterior import System
from bvar_core.models.ttvp.design import Design

# Neighbouring paths from one draw share a future of the parameters, which costs far more than their own shocks.
_PATHS_SHARING = 8
_HEADROOM = 2 * np.log(2)


def step_log_variances(volatility: Floats, rng: np.random.Generator) -> Floats:
    """Move the last h of G × 5 × m draws on by a period, in place, and return it.

    A log-normal volatility has such tails that single paths would decide a fan's mean. So a shock's standard
    deviation stops at twice the highest in the sample.
    """
    level, persistence, step, h, highest = volatility.swapaxes(0, 1)
    h[:] = np.minimum(level + persistence * (h - level) + step * rng.standard_normal(h.shape), highest + _HEADROOM)
    return h


def coefficient_changes(sizes: Floats, rates: Floats, rng: np.random.Generator) -> Floats:
    """One period's breaks, each coefficient at its own rate and of its own size."""
    changes = np.zeros(sizes.shape)
    breaking = rng.random(sizes.shape) < rates
    changes[breaking] = sizes[breaking] * rng.standard_normal(np.count_nonzero(breaking))
    return changes


@dataclass
class TtvpEvolution:
    design: Design
    terms: Floats
    """H × q."""
    coefficients: Floats
    """G × 3 × K, as in `Record`."""
    volatility: Floats
    """G × 5 × m."""
    growth: Floats
    """G: the fastest growth that each system may have."""
    which: Ints
    rng: np.random.Generator

    def system(self, step: int, paths: Floats) -> System:
        h = step_log_variances(self.volatility, self.rng)
        if self.design.model.drift:
            self._break()
        terms, dynamics = self.design.reduced_form(self.coefficients[:, 0], h)
        return System((terms @ self.terms[step])[self.which], dynamics, self.which)

    def keep(self, paths: Ints) -> None:
        parents = self.which[paths]
        order = np.argsort(parents, kind="stable")
        ordered = parents[order]
        starts = (np.arange(len(order)) - np.searchsorted(ordered, ordered)) % _PATHS_SHARING == 0
        self.which = np.empty_like(order)
        self.which[order] = np.cumsum(starts) - 1
        self.coefficients = self.coefficients[ordered[starts]].astype(float, copy=False)
        self.volatility, self.growth = self.volatility[ordered[starts]], self.growth[ordered[starts]]

    def _break(self) -> None:
        """A period's breaks do not happen if they would make the system explosive, or more so than it began."""
        values, sizes, rates = self.coefficients.swapaxes(0, 1)
        changes = coefficient_changes(sizes, rates, self.rng)
        moved = np.flatnonzero(changes.any(axis=1))
        proposed = values[moved] + changes[moved]
        lags = self.design.reduced_form(proposed, self.volatility[moved, 3])[1].lags
        allowed = growth_factors(lags, self.design.scales) <= self.growth[moved]
        values[moved[allowed]] = proposed[allowed]
