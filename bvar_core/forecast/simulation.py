"""Predictive paths from any posterior."""

from collections.abc import Iterator

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.paths import add_shocks, fill_normal, step_means
from bvar_core.models.common.chains import generators
from bvar_core.models.common.posterior import Evolution, Posterior
from bvar_core.progress import Progress, silent, work_through

# Small enough for a block of paths to stay in the processor's cache.
_BLOCK = 4096


def spread_draws(n_draws: int, n_paths: int) -> Ints:
    """A posterior draw for each path, all of them used evenly."""
    return np.arange(n_paths) * n_draws // n_paths


def starting_paths(posterior: Posterior, n_paths: int, horizon: int) -> Floats:
    """N × (memory + horizon) × m, with the end of the sample in the first rows."""
    recent = posterior.sample.values[-posterior.memory :]
    paths = np.empty((n_paths, len(recent) + horizon, recent.shape[1]))
    paths[:, : len(recent)] = recent
    return paths


def advance(evolution: Evolution, paths: Floats, memory: int, step: int, shocks: Floats, floors: Floats) -> None:
    """Fill one more period of `paths` with these standard normal shocks, N × m."""
    system = evolution.system(step, paths)
    step_means(paths, memory + step, system.intercept, system.dynamics.lags, system.which)
    add_shocks(paths, memory + step, system.dynamics.impact, system.which, shocks, floors)


def simulate(
    posterior: Posterior,
    draws: Ints,
    horizon: int,
    floors: Floats,
    seed: np.random.SeedSequence,
    progress: Progress = silent,
) -> Floats:
    """One path for each entry of `draws`: N × horizon × m, censored at `floors`."""
    memory = posterior.memory
    result = np.empty((len(draws), horizon, len(floors)))

    def block(first: int, rng: np.random.Generator) -> Iterator[float]:
        own = draws[first : first + _BLOCK]
        evolution, paths = posterior.evolve(own, horizon, rng), starting_paths(posterior, len(own), horizon)
        shocks = np.empty((len(own), len(floors)))
        for step in range(horizon):
            fill_normal(shocks, rng)
            advance(evolution, paths, memory, step, shocks, floors)
            yield step / horizon
        result[first : first + _BLOCK] = paths[:, memory:]

    starts = range(0, len(draws), _BLOCK)
    blocks = [block(*pair) for pair in zip(starts, generators(seed, len(starts)), strict=True)]
    work_through(blocks, progress, "Simulating paths")
    return result
