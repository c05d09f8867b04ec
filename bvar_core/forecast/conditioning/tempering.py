"""Conditions on any model, by sequential Monte Carlo over whole paths (Del Moral, Doucet and Jasra 2006).

Steering alone cannot see a later condition, so its paths jump at the last step. A cloud of them is therefore reweighted
and moved, a little at a time: first to conditions eased toward the fan, and then along with them out to where they were
asked for. Several clouds do so independently, and their disagreement measures the error.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.cloud import Cloud, Target
from bvar_core.forecast.conditioning.conditions import Conditioned, Conditions, Sum
from bvar_core.forecast.conditioning.guide import guide_for
from bvar_core.forecast.conditioning.weights import effective_size, normalised, resample
from bvar_core.kernels.stepping.arrays import Guide
from bvar_core.models.common.chains import generators
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.common.simulation import affordable_systems, spread_draws
from bvar_core.progress import Progress, work_through
from bvar_core.quantiles import in_order, sorted_quantile

_CLOUDS = 4
_FEWEST_PARTICLES, _MOST_PARTICLES, _PATHS_PER_PARTICLE = 500, 2500, 4
# The share of its effective size that a cloud keeps in a stage, and that spares it all stages.
_KEPT_SHARE, _GOOD_SHARE = 0.6, 0.3
_RENEWED_IN_A_STAGE, _RENEWED_BETWEEN_PATHS = 0.8, 0.5
_EASY_SDS = 2.0
_MOST_STAGES = 60
_MOST_PENALTY = 1e6
_ANNEALING = (0.1, 0.3, 1, 1, 1, 1, 1, 1)


@dataclass(frozen=True)
class _Result:
    paths: Floats
    draws: Ints
    effective_paths: float | None
    """Known only if the cloud needed no stages."""


def condition_by_tempering(
    posterior: Posterior,
    conditions: Conditions,
    sums: list[Sum],
    floors: Floats,
    n_paths: int,
    learning: bool,
    seed: np.random.SeedSequence,
    progress: Progress,
) -> Conditioned:
    horizon, span = len(conditions.low), conditions.span
    guide, counts = (
        guide_for(conditions, sums, floors, posterior.regimes()),
        np.bincount(spread_draws(_CLOUDS, n_paths)),
    )
    particles = int(np.clip(counts[0] // _PATHS_PER_PARTICLE, _FEWEST_PARTICLES, _MOST_PARTICLES))
    systems = max(-(-posterior.n_draws // _CLOUDS), particles) if posterior.parameters_move else posterior.n_draws
    systems = min(systems, affordable_systems(posterior, horizon))
    results: dict[int, _Result] = {}

    def one_cloud(index: int, rng: np.random.Generator) -> Iterator[float]:
        # Where a cloud cannot hold every draw, each takes others.
        draws = spread_draws(posterior.n_draws, systems * _CLOUDS)[index::_CLOUDS]
        process, count = posterior.process(draws, horizon, rng), int(counts[index])
        tried = max(count, _PATHS_PER_PARTICLE * particles)
        cloud = Cloud.of(
            process, Target(guide), resample(np.ones(systems), tried, rng), process.noise(tried, span, rng)
        )
        weights = normalised(np.where(cloud.misses > 0, -1e200, cloud.scores))
        size = effective_size(weights) * (cloud.misses == 0).any() * learning
        if size >= _GOOD_SHARE * tried:
            cloud = cloud.subset(resample(weights, count, rng))
        elif not learning:
            cloud = yield from _annealed(cloud, count, rng)
        else:
            cloud = yield from _tempered(cloud, sums, particles, rng)
            cloud = yield from _multiplied(cloud, count, rng)
        noise = np.concatenate([cloud.noise, process.noise(count, horizon - span, rng)], axis=1)
        paths = np.clip(process.walk(cloud.systems, noise, guide).paths, conditions.low, conditions.high)
        results[index] = _Result(paths, draws[cloud.systems], min(size, count) if size >= _GOOD_SHARE * tried else None)

    work_through(list(map(one_cloud, range(_CLOUDS), generators(seed, _CLOUDS))), progress, "Meeting the conditions")
    clouds = [results[index] for index in range(_CLOUDS)]
    paths, draws = np.concatenate([each.paths for each in clouds]), np.concatenate([each.draws for each in clouds])
    sizes = [each.effective_paths for each in clouds if each.effective_paths]
    size = sum(sizes) if len(sizes) == _CLOUDS else _agreement([each.paths[:, :span] for each in clouds])
    tried = min(posterior.n_draws, systems * _CLOUDS, n_paths)
    return Conditioned(paths, draws, min(size, n_paths), effective_size(np.bincount(draws)), tried)


def settled(
    cloud: Cloud, sums: list[Sum], particles: int, learning: bool, rng: np.random.Generator
) -> Generator[float, None, Cloud]:
    """From unweighted particles to as many as asked for that follow the conditional forecast."""
    weights = normalised(np.where(cloud.misses > 0, -1e200, cloud.scores))
    if learning and (cloud.misses == 0).any() and effective_size(weights) >= particles:
        return cloud.subset(resample(weights, particles, rng))
    return (yield from _tempered(cloud, sums, particles, rng) if learning else _annealed(cloud, particles, rng))


def _tempered(cloud: Cloud, sums: list[Sum], particles: int, rng: np.random.Generator) -> Generator[float, None, Cloud]:
    """From unweighted particles to the cloud's own target."""
    guide, easing = cloud.target.guide, _Easing.of(cloud, sums)
    reached = min(1.0, _EASY_SDS / max(easing.sds, _EASY_SDS))
    cloud, stride = cloud.under(Target(easing.guide(guide, reached), power=0)), 0.5 / max(easing.sds, 1)

    def advanced(scored: Cloud) -> Cloud:
        gain = scored.target.power * scored.scores - cloud.target.power * cloud.scores
        moved = scored.subset(resample(normalised(gain), particles, rng))
        moved.move(_RENEWED_IN_A_STAGE, rng)
        return moved

    stage = 0
    while (power := cloud.target.power) < 1:
        stage += 1
        power = 1 if stage >= _MOST_STAGES else min(power + _bearable(cloud.scores, particles), 1)
        cloud = advanced(cloud.under(replace(cloud.target, power=power)))
        yield 0.2 * power
    while reached < 1:
        stage += 1
        further = min(reached + max(stride, (1 - reached) / max(2 * _MOST_STAGES - stage, 1)), 1)
        scored = cloud.under(Target(easing.guide(guide, further)))
        bearable = _bearable(scored.scores - cloud.scores, particles)
        stride = (further - reached) * min(bearable, 2)
        if bearable > 0.6 or stage >= _MOST_STAGES:
            cloud, reached = advanced(scored), further
        yield 0.2 + 0.6 * reached
    while (cloud.misses > 0).mean() > 1 - _KEPT_SHARE and cloud.target.penalty < _MOST_PENALTY:
        cloud = advanced(cloud.under(replace(cloud.target, penalty=4 * cloud.target.penalty)))
        yield 0.8
    return _meeting(cloud, particles, rng)


def _annealed(cloud: Cloud, count: int, rng: np.random.Generator) -> Generator[float, None, Cloud]:
    """Each particle keeps its system, so moves alone must bring its noise to the target."""
    for stage, power in enumerate(_ANNEALING):
        cloud = cloud.under(replace(cloud.target, power=power))
        cloud.move(_RENEWED_IN_A_STAGE, rng, systems_too=False)
        yield stage / len(_ANNEALING)
    return _meeting(cloud, count, rng)


def _meeting(cloud: Cloud, count: int, rng: np.random.Generator) -> Cloud:
    """Of the particles that miss no condition, which from now on none may."""
    if (cloud.misses > 0).all():
        raise InputError(
            "No path can meet the conditions: they contradict each other, the floor or the regime asked for. "
            "Loosen or remove one."
        )
    meeting = cloud.subset(resample(np.where(cloud.misses > 0, 0.0, 1.0), count, rng))
    return meeting.under(Target(cloud.target.guide, penalty=1e100))


def _multiplied(cloud: Cloud, count: int, rng: np.random.Generator) -> Generator[float, None, Cloud]:
    """`count` particles, gathered while the cloud goes on moving."""
    rounds = -(-count // len(cloud.systems))
    gathered = []
    for share in np.bincount(spread_draws(rounds, count)):
        cloud.move(_RENEWED_BETWEEN_PATHS * min(1, _PATHS_PER_PARTICLE / rounds), rng)
        gathered.append(cloud.subset(spread_draws(len(cloud.systems), share)))
        yield 0.8 + 0.2 * len(gathered) / rounds
    systems, noise = (
        np.concatenate([each.systems for each in gathered]),
        np.concatenate([each.noise for each in gathered]),
    )
    return replace(cloud, systems=systems, noise=noise)


def _bearable(log_weights: Floats, particles: int) -> float:
    """The largest power of these weights that leaves enough of their effective size."""
    low, high = -30.0, 2.0
    for _ in range(14):
        middle = (low + high) / 2
        enough = effective_size(normalised(np.exp(middle) * log_weights)) >= _KEPT_SHARE * particles
        low, high = (middle, high) if enough else (low, middle)
    return float(np.exp(low))


@dataclass(frozen=True)
class _Easing:
    """How far each condition lies from the median of the paths without any."""

    cells: Floats
    sums: Floats
    sds: float
    """The furthest, in standard deviations."""

    @classmethod
    def of(cls, cloud: Cloud, sums: list[Sum]) -> "_Easing":
        guide, (_, span, _) = cloud.target.guide, cloud.noise.shape
        free = cloud.process.paths(cloud.systems, cloud.noise)
        values = np.column_stack([free.reshape(len(free), -1), *(each.of(free) for each in sums)])
        lower, median, upper = sorted_quantile(in_order(values), [0.16, 0.5, 0.84]).T
        low, high = np.r_[guide.low[:span].ravel(), guide.sum_low], np.r_[guide.high[:span].ravel(), guide.sum_high]
        gaps, cells = np.clip(median, low, high) - median, np.zeros(guide.low.shape)
        cells[:span] = gaps[: cells[:span].size].reshape(span, -1)
        return cls(cells, gaps[cells[:span].size :], float(np.max(np.abs(gaps) / ((upper - lower) / 2))))

    def guide(self, asked: Guide, share: float) -> Guide:
        """With each condition this share of its way from the median."""
        cells, sums = (1 - share) * self.cells, (1 - share) * self.sums
        low, high = asked.low - cells, asked.high - cells
        return asked._replace(low=low, high=high, sum_low=asked.sum_low - sums, sum_high=asked.sum_high - sums)


def _agreement(clouds: list[Floats]) -> float:
    """The size of an independent sample whose parts' means would differ as much as these clouds' do."""
    every = np.concatenate(clouds)
    # Clipped, so that heavy tails do not decide.
    low, high = np.moveaxis(sorted_quantile(in_order(every[:: max(1, len(every) // 4000)]), [0.02, 0.98]), -1, 0)
    spread = np.clip(every, low, high).var(axis=0)
    moves = high - low > 1e-9 * np.maximum(np.abs(low), np.abs(high))
    between = np.var([np.clip(paths, low, high).mean(axis=0) for paths in clouds], axis=0, ddof=1)
    return len(clouds) / float((between[moves] / spread[moves]).mean()) if moves.any() else len(every)
