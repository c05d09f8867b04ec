"""A posterior's paths under a run's floors and conditions."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError
from bvar_core.forecast import notices
from bvar_core.forecast.conditioning.conditions import Conditioned, Conditions
from bvar_core.forecast.conditioning.exact import condition_exactly, is_gaussian
from bvar_core.forecast.conditioning.guide import open_sums
from bvar_core.forecast.conditioning.tempering import condition_by_tempering
from bvar_core.models.common.chains import generators
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.common.simulation import simulate, spread_draws
from bvar_core.notices import Notice
from bvar_core.progress import Progress, part, silent
from bvar_core.spec import Forecast

# Effective paths or posterior draws: below the first a fan is rough, and below the second it cannot be trusted.
_FEW_PATHS, _TOO_FEW_PATHS = 400, 50
_FEW_DRAWS, _TOO_FEW_DRAWS = 200, 20
_AMPLE_DRAWS = 500
_MOST_ROUNDS_OF_DROPPING = 50
_LARGEST_VALUE = 1e140


@dataclass(frozen=True)
class Prediction:
    paths: Floats
    draws: Ints
    effective_size: float
    notices: tuple[Notice, ...] = ()
    wants_draws: bool = False
    """Whether so few posterior draws fit the conditions that more of them would change the fan."""


def predict(
    posterior: Posterior,
    settings: Forecast,
    conditions: Conditions,
    seed: np.random.SeedSequence,
    progress: Progress = silent,
    *,
    learning: bool = True,
) -> Prediction:
    """`settings.paths` paths over the horizon of `conditions`.

    With `learning`, each posterior draw counts by how well it fits the conditions. Without, all count alike.
    """
    floors = posterior.sample.floors
    if settings.floor_method == "drop" and np.isfinite(floors).any():
        prediction = _dropping(posterior, settings.paths, conditions, learning, seed, progress)
    else:
        prediction = _censoring(posterior, settings.paths, conditions, floors, learning, seed, progress)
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
    learning: bool,
    seed: np.random.SeedSequence,
    progress: Progress,
) -> Prediction:
    sample, horizon = posterior.sample, len(conditions.low)
    if not conditions.span:
        draws = spread_draws(posterior.n_draws, n_paths)
        return Prediction(simulate(posterior, draws, horizon, floors, seed, progress), draws, n_paths)

    _check_regimes(posterior, conditions)
    sums = open_sums(conditions, sample)
    if is_gaussian(posterior, conditions, sums, floors):
        met = condition_exactly(posterior, conditions, sums, n_paths, learning, generators(seed, 1)[0])
    else:
        met = condition_by_tempering(posterior, conditions, sums, floors, n_paths, learning, seed, progress)
    size = min(met.effective_paths, n_paths * met.effective_draws / met.draws_tried)
    return Prediction(
        met.paths, met.draws, size, _doubts(met), met.effective_draws < min(_AMPLE_DRAWS, met.draws_tried / 5)
    )


def _doubts(met: Conditioned) -> tuple[Notice, ...]:
    """A small run is rough in any case, so each limit also scales with what there was to begin with."""
    if met.effective_draws < min(_TOO_FEW_DRAWS, met.draws_tried / 10):
        return (notices.conditions_too_far(met.effective_draws),)
    if met.effective_paths < min(_TOO_FEW_PATHS, len(met.paths) / 40):
        return (notices.conditions_not_sampled(met.effective_paths),)
    if met.effective_draws < min(_FEW_DRAWS, met.draws_tried / 10):
        return (notices.few_draws_fit(met.effective_draws),)
    if met.effective_paths < min(_FEW_PATHS, len(met.paths) / 20):
        return (notices.few_effective_paths(met.effective_paths),)
    return ()


def _check_regimes(posterior: Posterior, conditions: Conditions) -> None:
    """The data have already decided the regime of the first periods."""
    if not (conditions.regime >= 0).any():
        return
    if (regimes := posterior.regimes()) is None:
        raise InputError("This model has no regimes. Remove the condition on the regime, or choose a threshold VAR.")
    fits = np.ones(len(regimes.delays), dtype=bool)
    for step in np.flatnonzero(conditions.regime[: regimes.delays.max()] >= 0).tolist():
        high = regimes.z_of(regimes.bridged)[np.minimum(step - regimes.delays, -1)] > regimes.thresholds
        fits &= (regimes.delays <= step) | (high == conditions.regime[step])
        if not fits.any():
            asked, other = ("high", "low") if conditions.regime[step] else ("low", "high")
            raise InputError(
                f"The data already put {posterior.sample.future(step + 1)[step]} in the {other} regime, since the "
                f"regime follows the threshold variable with a delay. Ask for the {asked} regime from a later period."
            )


def _dropping(
    posterior: Posterior,
    n_paths: int,
    conditions: Conditions,
    learning: bool,
    seed: np.random.SeedSequence,
    progress: Progress,
) -> Prediction:
    """Simulate without the floors, and keep only whole paths that respect them."""
    floors = np.where(conditions.fixed, -np.inf, posterior.sample.floors)
    paths, draws, kept, size = [], [], 0, 0.0
    for child in seed.spawn(_MOST_ROUNDS_OF_DROPPING):
        done = kept / n_paths
        if done >= 1:
            break
        free = _censoring(
            posterior,
            n_paths,
            conditions,
            np.full(floors.shape[1], -np.inf),
            learning,
            child,
            part(progress, done, done),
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
    return Prediction(
        np.concatenate(paths)[chosen],
        np.concatenate(draws)[chosen],
        min(size, n_paths),
        (notices.paths_dropped(1 - kept / tried), *free.notices),
        free.wants_draws,
    )
