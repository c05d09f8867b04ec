"""A posterior's paths under a run's floors and conditions."""

from dataclasses import dataclass, replace

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError
from bvar_core.forecast import notices
from bvar_core.forecast.conditioning.accuracy import Accuracy
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.conditioning.exact import condition_exactly, is_gaussian
from bvar_core.forecast.conditioning.guide import open_sums
from bvar_core.forecast.conditioning.opening import Opened, opened
from bvar_core.forecast.conditioning.tempering import condition_by_tempering
from bvar_core.models.common.chains import generators
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.common.simulation import simulate, spread_draws
from bvar_core.notices import Notice
from bvar_core.progress import Progress, part, silent
from bvar_core.spec import Forecast

_MOST_ROUNDS_OF_DROPPING = 50
_LARGEST_VALUE = 1e140


@dataclass(frozen=True)
class Prediction:
    paths: Floats
    draws: Ints
    accuracy: Accuracy
    remarks: tuple[Notice, ...] = ()
    """On how it was made, apart from the doubts about its accuracy."""

    @property
    def effective_size(self) -> float:
        return self.accuracy.effective_size

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (*self.remarks, *self.accuracy.doubts())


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
    posterior, conditions = opened(posterior, conditions)
    if settings.floor_method == "drop" and np.isfinite(floors).any():
        prediction = _dropping(posterior, settings.paths, conditions, learning, seed, progress)
    else:
        prediction = _censoring(posterior, settings.paths, conditions, floors, learning, seed, progress)
    if not max(prediction.paths.max(), -prediction.paths.min()) < _LARGEST_VALUE:
        raise InputError(
            "Some forecast paths explode beyond what can be computed. Keep only stable draws (stable = true), "
            "tighten the prior, or shorten the horizon."
        )
    if not isinstance(posterior, Opened):
        return prediction
    remarks = (*prediction.remarks, *[notices.nowcast_partly_learned_from()] * posterior.tempered)
    return replace(prediction, draws=posterior.picks[prediction.draws], remarks=remarks)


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
        return Prediction(simulate(posterior, draws, horizon, floors, seed, progress), draws, Accuracy.full(n_paths))

    _check_regimes(posterior, conditions)
    sums = open_sums(conditions, sample)
    if is_gaussian(posterior, conditions, sums, floors):
        met = condition_exactly(posterior, conditions, sums, n_paths, learning, generators(seed, 1)[0])
    else:
        met = condition_by_tempering(posterior, conditions, sums, floors, n_paths, learning, seed, progress)
    return Prediction(
        met.paths, met.draws, Accuracy(n_paths, met.effective_paths, met.draws_tried, met.effective_draws)
    )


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
        kept, size = kept + int(above.sum()), size + free.accuracy.effective_paths * above.mean()
    tried = len(draws) * n_paths
    if kept < n_paths / 10:
        raise InputError(
            f"Only {kept:,} of {tried:,} paths stay above the floor, too few to drop the rest. "
            'Use floor_method = "censor", or a lower floor.'
        )
    chosen = spread_draws(kept, n_paths)
    accuracy = replace(free.accuracy, effective_paths=min(size, n_paths))
    dropped = (notices.paths_dropped(1 - kept / tried),)
    return Prediction(np.concatenate(paths)[chosen], np.concatenate(draws)[chosen], accuracy, dropped)
