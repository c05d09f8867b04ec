"""Whether enough threshold chains were pooled.

Each chain keeps break dates of its own, so R-hat stays high however long they run. What must settle is the fan.
"""

import numpy as np

from bvar_core.models.common.convergence import FAN_GAP_LIMIT
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.common.simulation import simulate, spread_draws

FEWEST_CHAINS = 8
_PATHS = 24_000
_LEVELS = (0.05, 0.5, 0.95, 0.16, 0.84)


def fan_gap(posterior: Posterior) -> float:
    """The largest gap between the 5, 50 or 95% quantiles of the two halves' fans, in half-widths of the 68% band."""
    halves = np.array_split(np.arange(posterior.n_draws), 2)
    seeds = np.random.SeedSequence(posterior.spec.sampler.seed).spawn(2)
    horizon = posterior.spec.forecast.horizon or 1
    fans = [
        np.quantile(simulate(posterior, half[spread_draws(len(half), _PATHS)], horizon, None, seed), _LEVELS, axis=0)
        for half, seed in zip(halves, seeds, strict=True)
    ]
    *compared, lower, upper = np.stack(fans, axis=1)
    half_width = (upper - lower).mean(axis=0) / 2
    return float(max((np.abs(first - second) / half_width).max() for first, second in compared))


def pooling_problem(chains: int, gap: float) -> str | None:
    if chains < FEWEST_CHAINS:
        return f"threshold breaks need many chains pooled, at least {FEWEST_CHAINS}, and it has {chains}"
    if gap > FAN_GAP_LIMIT:
        return f"two halves of its chains give fans that differ by {gap:.2f} half-widths of the 68% band"
    return None
