"""A posterior's paths under a run's floors and conditions."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.forecast.conditions import Conditions
from bvar_core.forecast.simulation import simulate, spread_draws
from bvar_core.models.posterior import Posterior
from bvar_core.progress import Progress
from bvar_core.spec import Forecast


@dataclass(frozen=True)
class Prediction:
    paths: Floats
    draws: Ints
    effective_size: float
    notes: tuple[str, ...] = ()


def predict(
    posterior: Posterior, settings: Forecast, conditions: Conditions, seed: np.random.SeedSequence, progress: Progress
) -> Prediction:
    draws = spread_draws(posterior.n_draws, settings.paths)
    paths = simulate(posterior, draws, len(conditions.low), posterior.sample.floors, seed, progress)
    return Prediction(paths, draws, len(paths))
