"""Predictive paths from any posterior."""

from collections.abc import Iterator

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.models.common.chains import generators
from bvar_core.models.common.posterior import Posterior
from bvar_core.progress import Progress, silent, work_through

_BLOCK = 4096
# Paths from one draw share a future of the parameters, which costs far more than their own shocks.
_PATHS_SHARING = 8
_NUMBERS_IN_A_PROCESS = 12_000_000


def spread_draws(n_draws: int, n_paths: int) -> Ints:
    """A posterior draw for each path, all of them used evenly."""
    return np.arange(n_paths) * n_draws // n_paths


def affordable_systems(posterior: Posterior, horizon: int) -> int:
    """How many systems one process may hold in memory."""
    m = len(posterior.sample.variables)
    matrices = m * m * (posterior.memory + 1) * (horizon if posterior.parameters_move else 1)
    return max(1, _NUMBERS_IN_A_PROCESS // (matrices + horizon * m))


def simulate(
    posterior: Posterior,
    draws: Ints,
    horizon: int,
    floors: Floats | None,
    seed: np.random.SeedSequence,
    progress: Progress = silent,
) -> Floats:
    """One path for each entry of `draws`: N × horizon × m, censored at `floors`."""
    result = np.empty((len(draws), horizon, len(posterior.sample.variables)))
    opens_system = np.diff(draws, prepend=-1) != 0
    if posterior.parameters_move:
        opens_system[::_PATHS_SHARING] = True

    def block(first: int, last: int, rng: np.random.Generator) -> Iterator[float]:
        opens = np.r_[True, opens_system[first + 1 : last]]
        process = posterior.process(draws[first:last][opens], horizon, rng)
        result[first:last] = process.paths(np.cumsum(opens) - 1, process.noise(last - first, horizon, rng), floors)
        yield 1

    paths_per_system = len(draws) // int(opens_system.sum())
    size = min(_BLOCK, affordable_systems(posterior, horizon) * paths_per_system)
    starts = range(0, len(draws), size)
    rngs = generators(seed, len(starts))
    blocks = [block(first, min(first + size, len(draws)), rng) for first, rng in zip(starts, rngs, strict=True)]
    work_through(blocks, progress, "Simulating paths")
    return result
