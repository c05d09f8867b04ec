"""A posterior's paths under a run's floors and conditions."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.conditioning.exact import condition_exactly, draws_in_reach
from bvar_core.forecast.conditioning.particles import condition_by_particles
from bvar_core.forecast.simulation import simulate, spread_draws
from bvar_core.models.common.chains import generators
from bvar_core.models.common.posterior import Posterior
from bvar_core.progress import Progress, part, silent
from bvar_core.spec import Forecast

_FEW_EFFECTIVE_PATHS = 500
_MOST_ROUNDS_OF_DROPPING = 50
_LARGEST_VALUE = 1e140


@dataclass(frozen=True)
class Prediction:
    paths: Floats
    draws: Ints
    effective_size: float
    notes: tuple[str, ...] = ()


def predict(
    posterior: Posterior,
    settings: Forecast,
    conditions: Conditions,
    seed: np.random.SeedSequence,
    progress: Progress = silent,
) -> Prediction:
    """`settings.paths` paths over the horizon of `conditions`."""
    floors = posterior.sample.floors
    if settings.floor_method == "drop" and np.isfinite(floors).any():
        prediction = _dropping(posterior, settings.paths, conditions, seed, progress)
    else:
        prediction = _censoring(posterior, settings.paths, conditions, floors, seed, progress)
    if not max(prediction.paths.max(), -prediction.paths.min()) < _LARGEST_VALUE:
        raise InputError(
            "Some forecast paths explode beyond what can be computed. Keep only stable draws (stable = true), "
            "tighten the prior, or shorten the horizon."
        )
    return prediction


def _censoring(
    posterior: Posterior,
    n_paths: int,
    conditions: Conditions,
    floors: Floats,
    seed: np.random.SeedSequence,
    progress: Progress,
) -> Prediction:
    horizon = len(conditions.low)
    if not conditions.span:
        draws = spread_draws(posterior.n_draws, n_paths)
        return Prediction(simulate(posterior, draws, horizon, floors, seed, progress), draws, n_paths)

    rng, gaussian = generators(seed, 1)[0], np.isinf(floors).all() and (conditions.regime < 0).all()
    linear = posterior.linear(horizon) if gaussian else None
    if linear and draws_in_reach(posterior, linear, conditions):
        met = condition_exactly(posterior, linear, conditions, n_paths, rng)
    else:
        met = condition_by_particles(posterior, conditions, floors, n_paths, rng, progress)
    notes = []
    if not met.weighted:
        notes.append(
            "The conditions are so far from the forecast that hardly any posterior draw fits them. The draws were "
            "kept unweighted: the paths meet the conditions, but the parameters have not learned from them."
        )
    if met.effective_size < min(_FEW_EFFECTIVE_PATHS, n_paths / 10):
        notes.append(
            f"The conditioned fan rests on about {met.effective_size:.0f} effective paths, so its bands are rough. "
            "Simulate more paths, or loosen the conditions."
        )
    return Prediction(met.paths, met.draws, met.effective_size, tuple(notes))


def _dropping(
    posterior: Posterior, n_paths: int, conditions: Conditions, seed: np.random.SeedSequence, progress: Progress
) -> Prediction:
    """Simulate without the floors, and keep only whole paths that respect them."""
    floors = np.where(conditions.fixed, -np.inf, posterior.sample.floors)
    paths, draws, kept, size = [], [], 0, 0.0
    for child in seed.spawn(_MOST_ROUNDS_OF_DROPPING):
        done = kept / n_paths
        if done >= 1:
            break
        free = _censoring(
            posterior, n_paths, conditions, np.full(floors.shape[1], -np.inf), child, part(progress, done, done)
        )
        above = (free.paths >= floors).all(axis=(1, 2))
        paths.append(free.paths[above])
        draws.append(free.draws[above])
        kept, size = kept + int(above.sum()), size + free.effective_size * above.mean()
    tried = len(draws) * n_paths
    if kept < n_paths / 10:
        raise InputError(
            f"Only {kept:,} of {tried:,} paths stay above the floor, too few to drop the rest. "
            'Use floor_method = "censor", or a lower floor.'
        )
    chosen = spread_draws(kept, n_paths)
    note = f"{1 - kept / tried:.1%} of the simulated paths fell below a floor and were dropped."
    return Prediction(
        np.concatenate(paths)[chosen], np.concatenate(draws)[chosen], min(size, n_paths), (note, *free.notes)
    )
