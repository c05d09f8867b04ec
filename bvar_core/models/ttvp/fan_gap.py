"""Whether enough threshold chains were pooled.

Each chain keeps break dates of its own, so R-hat stays high however long they run. What must settle is the fan.
"""

from collections.abc import Iterator

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.paths import add_shocks, fill_normal, step_means
from bvar_core.models.common.posterior import Posterior

FAN_GAP_LIMIT = 0.3
"""Halves differ √2 times as much as whole runs do, so this stands for about 0.2 between two seeds."""
FEWEST_CHAINS = 8
_PATHS = 24_000


def fan_gap(posterior: Posterior) -> float:
    """The largest gap between the 5, 50 or 95% quantiles of the two halves' fans, in half-widths of the 68% band."""
    rng = np.random.default_rng(posterior.spec.sampler.seed)
    first, second = (_quantiles(posterior, half, rng) for half in np.array_split(np.arange(posterior.n_draws), 2))
    gaps = [np.abs(a - b)[:3] / ((a + b)[4] - (a + b)[3]) * 4 for a, b in zip(first, second, strict=True)]
    return float(np.max(gaps))


def pooling_problem(chains: int, gap: float) -> str | None:
    if chains < FEWEST_CHAINS:
        return f"threshold breaks need many chains pooled, at least {FEWEST_CHAINS}, and it has {chains}"
    if gap > FAN_GAP_LIMIT:
        return f"two halves of its chains give fans that differ by {gap:.2f} half-widths of the 68% band"
    return None


def _quantiles(posterior: Posterior, draws: Ints, rng: np.random.Generator) -> Iterator[Floats]:
    """Period by period, keeping only the rows that the next one needs."""
    memory, horizon = posterior.memory, posterior.spec.forecast.horizon or 1
    evolution = posterior.evolve(draws[np.arange(_PATHS) * len(draws) // _PATHS], horizon, rng)
    recent = posterior.sample.values[-memory:]
    paths = np.tile(np.vstack([recent, recent[-1]]), (_PATHS, 1, 1))
    shocks, no_floors = np.empty(paths[:, 0].shape), np.full(recent.shape[1], -np.inf)
    for step in range(horizon):
        system = evolution.system(step, paths)
        fill_normal(shocks, rng)
        step_means(paths, memory, system.intercept, system.dynamics.lags, system.which)
        add_shocks(paths, memory, system.dynamics.impact, system.which, shocks, no_floors)
        yield np.quantile(paths[:, -1], [0.05, 0.5, 0.95, 0.16, 0.84], axis=0)
        paths[:, :-1] = paths[:, 1:]
