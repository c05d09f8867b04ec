"""The stepper: the one place where shocks become paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.stepping.arrays import Guide, MeanArrays, Opening, ShockArrays, Starts
from bvar_core.kernels.stepping.normal import fill_normal
from bvar_core.kernels.stepping.stepper import walk
from bvar_core.stepping.mean import MeanDynamics, floats
from bvar_core.stepping.shocks import ShockLaw, shock_arrays


@dataclass(frozen=True)
class Walked:
    paths: Floats
    """N × H × m."""
    log_weights: Floats
    """N: how well each path's noise suits the guide's conditions."""
    misses: Floats
    """N: above zero where the path could not meet them all."""


@dataclass(frozen=True)
class Process:
    """A path is a function of its system and its noise, which is standard normal: N × H × `width`."""

    mean: MeanDynamics
    shocks: ShockLaw
    pasts: Floats
    """G × memory × m, or 1 × memory × m for all systems: the rows before the first period, oldest first."""
    opening: Opening | None = None
    """A nowcast's law, which the first periods follow in every system."""
    opening_noise: Floats | None = None
    """G × those periods × (width − m): the steps that each system's drift and volatility take in them."""

    @property
    def size(self) -> int:
        """The number of systems."""
        return len(self.mean.lags)

    @property
    def m(self) -> int:
        return self.pasts.shape[2]

    @property
    def width(self) -> int:
        """Each period's noise: the m shocks first, then m for each further source of chance."""
        sources = (self.mean.drift, self.shocks.volatility, self.shocks.degrees_of_freedom)
        return self.m * (1 + sum(source is not None for source in sources))

    @property
    def is_linear(self) -> bool:
        """Whether a system's paths are Gaussian, with the same responses to a shock in every period."""
        constant = self.mean.lags.shape[1:3] == self.shocks.roots.shape[1:3] == (1, 1)
        return self.shocks.is_gaussian and constant and self.opening is None

    def noise(self, n_paths: int, horizon: int, rng: np.random.Generator) -> Floats:
        drawn = np.empty((n_paths, horizon, self.width))
        fill_normal(drawn, rng)
        return drawn

    def paths(self, systems: Ints, noise: Floats, floors: Floats | None = None) -> Floats:
        """N × H × m, censored at `floors`."""
        return self.walk(systems, noise, unguided(noise.shape[1], self.m, floors)).paths

    def paths_from(
        self, pasts: Floats, first_periods: Ints, systems: Ints, noise: Floats, floors: Floats | None = None
    ) -> Floats:
        """Each path from a past of its own, N × memory × m, and from its own period among the T."""
        starts = Starts(_whole(systems), floats(pasts), np.arange(len(pasts)), _whole(first_periods))
        return self._walk(starts, noise, unguided(noise.shape[1], self.m, floors)).paths

    def walk(self, systems: Ints, noise: Floats, guide: Guide) -> Walked:
        """With each period's shocks steered toward the guide's conditions."""
        systems, zeros = _whole(systems), np.zeros(len(systems), dtype=np.int64)
        return self._walk(
            Starts(systems, floats(self.pasts), systems if self.pasts[1:].size else zeros, zeros), noise, guide
        )

    def _walk(self, starts: Starts, noise: Floats, guide: Guide) -> Walked:
        n_paths, horizon, width = noise.shape
        systems = starts.systems
        fits = width == self.width and len(systems) == n_paths and len(guide.floors) >= horizon
        if (
            not fits
            or starts.pasts.shape[1:] != self.pasts.shape[1:]
            or not 0 <= systems.min() <= systems.max() < self.size
        ):
            raise ValueError("the paths asked for do not fit the process")
        if self.opening_noise is not None and self.opening_noise.size:
            noise = noise.copy()
            noise[:, : self.opening_noise.shape[1], self.m :] = self.opening_noise[systems, :horizon]
        paths, measures = np.empty((n_paths, horizon, self.m)), np.empty((2, n_paths))
        walk(*self._arrays, starts, guide, floats(noise), paths, measures)
        return Walked(paths, *measures)

    @cached_property
    def _arrays(self) -> tuple[MeanArrays, ShockArrays, Opening]:
        """Checked: they may come from a stored run, and the kernel would read past their ends without complaint."""
        mean, law = self.mean.arrays(), shock_arrays(self.shocks)
        size, m, memory = self.size, self.m, self.pasts.shape[1]
        regimes, k = 2 if self.mean.regimes else 1, mean.lags.shape[-1]
        by_period = ((mean.intercepts, (m,)), (mean.lags, (m, k)), (law.roots, (m, m)))
        optional: list[tuple[np.ndarray, tuple[int, ...]]] = [(values, (m,)) for values in (*law[1:6], law.tail_rows)]
        optional += [(mean.drift, (m, m)), (mean.thresholds, ()), (mean.delays, ())]
        if not (
            all(values.shape[:2] == (size, regimes) and values.shape[3:] == tail for values, tail in by_period)
            and all(values.shape == (size, *tail) or not len(values) for values, tail in optional)
            and len(self.pasts) in (1, size)
            and k % m == 0 < k <= memory * m
            and 1 <= mean.delays.min(initial=1) <= mean.delays.max(initial=1) <= memory - mean.smoothing + 1
        ):
            raise ValueError("the posterior's arrays do not fit its spec")
        means, root = self.opening or (np.empty((0, m)), np.empty((0, 0)))
        if means.shape[1] != m or root.shape != (means.size, means.size):
            raise ValueError("the nowcast does not fit the process")
        return mean, law, Opening(floats(means), floats(root))


def unguided(horizon: int, m: int, floors: Floats | None) -> Guide:
    """No conditions, only floors: m, or horizon × m."""
    lowest = np.full((horizon, m), -np.inf if floors is None else floors, dtype=float)
    free, no_sums, no_bounds = np.full((horizon, m), np.inf), np.empty(0, dtype=np.int64), np.empty(0)
    sums = (no_sums, no_sums, np.empty((0, horizon)), no_sums, no_bounds, no_bounds, no_bounds)
    return Guide(lowest, np.full((horizon, m), -1), -free, free, np.full(horizon, -1), *sums)


def _whole(values: Ints) -> Ints:
    return np.require(values, np.int64, ["C", "W"])
