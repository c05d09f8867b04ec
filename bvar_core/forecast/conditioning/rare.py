"""Probabilities far below one in the number of paths, by subset simulation (Au and Beck 2001).

A rare event is the last of a chain of nested ones, each fairly likely given the one before. A cloud is cut down to its
particles that come nearest, multiplied, and moved without falling back. The shares that were kept multiply to the
probability. Clouds on different posterior draws do so independently, and their disagreement is the error.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.forecast.conditioning.cloud import Cloud, Target
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.conditioning.guide import guide_for, open_sums
from bvar_core.forecast.conditioning.opening import opened
from bvar_core.forecast.conditioning.tempering import settled
from bvar_core.forecast.conditioning.weights import resample
from bvar_core.models.common.chains import generators
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.common.simulation import affordable_systems, spread_draws
from bvar_core.progress import Progress, part, silent, work_through

SMALLEST = 1e-9
"""No probability is followed further down."""

_GIVEN_UP = SMALLEST / 100
_CLOUDS, _PARTICLES, _SCOUTS, _TRIED_PER_PARTICLE = 5, 600, 200, 4
_KEPT_SHARE, _RENEWED = 0.25, 0.8
_MOST_LEVELS = 40


@dataclass(frozen=True)
class Odds:
    """A simulated probability."""

    value: float
    error: float
    """Its Monte Carlo standard error."""
    is_bound: bool = False
    """The event was never reached, and `value` is what its probability is below."""

    @classmethod
    def counted(cls, reached: Bools) -> "Odds":
        """From whether each of some independent paths reached the event."""
        count = max(len(reached), 1)
        share = int(reached.sum()) / count
        return cls(share, (share * (1 - share) / count) ** 0.5) if share else cls(1 / count, 0.0, is_bound=True)

    @classmethod
    def mixed(cls, members: Sequence["Odds"], weights: Floats) -> "Odds":
        """Members that never reach the event add nothing."""
        values, errors = np.array([(each.value * (not each.is_bound), each.error) for each in members]).T
        if weights @ values < SMALLEST:
            return cls(SMALLEST, 0.0, is_bound=True)
        return cls(float(weights @ values), float(np.linalg.norm(weights * errors)))


def rare_probability(
    posterior: Posterior,
    conditions: Conditions,
    shortfall: Callable[[Floats], Floats],
    span: int,
    seed: np.random.SeedSequence,
    progress: Progress = silent,
    *,
    learning: bool = True,
) -> Odds:
    """The chance, given the conditions, that a path's `shortfall` is at most zero. That looks `span` periods ahead."""
    posterior, conditions = opened(posterior, conditions)
    sample, span = posterior.sample, max(span, conditions.span)
    sums = open_sums(conditions, sample)
    guide = guide_for(conditions, sums, sample.floors, posterior.regimes())
    found: dict[int, float] = {}

    def one_cloud(index: int, draws: Ints, particles: int, rng: np.random.Generator) -> Iterator[float]:
        tried = _TRIED_PER_PARTICLE * particles
        systems = min(tried if posterior.parameters_move else len(draws), affordable_systems(posterior, span))
        process = posterior.process(draws[spread_draws(len(draws), systems)], span, rng)
        cloud = Cloud.of(process, Target(guide), spread_draws(systems, tried), process.noise(tried, span, rng))
        if conditions.span:
            cloud = yield from settled(cloud, sums, particles, learning, rng)
        cloud = cloud.under(Target(guide, 1, 1e100, shortfall))
        found[index] = yield from _through_levels(cloud, particles, learning, rng)

    *rngs, scout = generators(seed, _CLOUDS + 1)
    draws, stage = np.arange(max(posterior.n_draws, _CLOUDS)) % posterior.n_draws, "Following rare paths"
    # A small cloud first, since what is out of reach takes longest.
    work_through([one_cloud(_CLOUDS, draws, _SCOUTS, scout)], part(progress, 0, 0.1), stage)
    if found.pop(_CLOUDS):
        clouds = [one_cloud(index, draws[index::_CLOUDS], _PARTICLES, rng) for index, rng in enumerate(rngs)]
        work_through(clouds, part(progress, 0.1, 1), stage)
    estimates = np.array([found.get(index, 0.0) for index in range(_CLOUDS)])
    if estimates.mean() < SMALLEST:
        return Odds(SMALLEST, 0.0, is_bound=True)
    return Odds(float(estimates.mean()), float(estimates.std(ddof=1) / np.sqrt(_CLOUDS)))


def _through_levels(
    cloud: Cloud, particles: int, learning: bool, rng: np.random.Generator
) -> Generator[float, None, float]:
    """Zero if the event is not reached."""
    probability = 1.0
    for _ in range(_MOST_LEVELS):
        misses = np.nan_to_num(cloud.misses, nan=np.inf)
        # Particles that tie with the level go too. Keeping them would overstate each share (Bréhier et al. 2016).
        level = max(float(np.nextafter(np.quantile(misses, _KEPT_SHARE, method="lower"), -np.inf)), 0.0)
        kept = misses <= level
        probability *= float(kept.mean())
        if not level or probability < _GIVEN_UP:
            return probability * (not level)
        cloud = cloud.subset(resample(kept.astype(float), particles, rng)).under(replace(cloud.target, allowed=level))
        cloud.move(_RENEWED, rng, systems_too=learning, aimed=False)
        yield float(np.log(probability) / np.log(_GIVEN_UP))
    return probability * float((cloud.misses <= 0).mean())
