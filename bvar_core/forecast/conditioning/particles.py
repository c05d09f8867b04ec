"""Conditions on any model, by sequential Monte Carlo with the one-step Gaussian conditional as its proposal."""

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.cells import (
    effective_size,
    equal_by_group,
    meet_cells,
    normalised,
    orthogonalise,
    resample,
)
from bvar_core.forecast.conditioning.conditions import Conditioned, Conditions
from bvar_core.forecast.simulation import spread_draws, starting_paths
from bvar_core.kernels.paths import add_shocks, step_means
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.tvar.splits import Regimes
from bvar_core.progress import Progress, part

_FEWEST_EFFECTIVE_PATHS = 30
_PATHS_PER_ISLAND = 100


def condition_by_particles(
    posterior: Posterior,
    conditions: Conditions,
    floors: Floats,
    n_paths: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Conditioned:
    draws = spread_draws(posterior.n_draws, n_paths)
    result = _filter(posterior, conditions, floors, draws, None, rng, part(progress, 0, 0.7))
    count = min(n_paths // _PATHS_PER_ISLAND, posterior.n_draws)
    if result.effective_size >= _FEWEST_EFFECTIVE_PATHS or count <= result.effective_size:
        return result
    # Islands of paths, one posterior draw each, that keep their share however poorly they fit.
    islands = spread_draws(count, n_paths)
    draws = spread_draws(posterior.n_draws, count)[islands]
    return _filter(posterior, conditions, floors, draws, islands, rng, part(progress, 0.7, 1))


def _filter(
    posterior: Posterior,
    conditions: Conditions,
    floors: Floats,
    draws: Ints,
    islands: Ints | None,
    rng: np.random.Generator,
    progress: Progress,
) -> Conditioned:
    (horizon, m), memory, n_paths = conditions.low.shape, posterior.memory, len(draws)
    regimes = _regimes_in_play(posterior, conditions)
    evolution, paths = posterior.evolve(draws, horizon, rng), starting_paths(posterior, n_paths, horizon)
    ancestors, log_weights = np.arange(n_paths), np.zeros(n_paths)
    if regimes:
        log_weights[~_starts_in_regime(regimes, conditions, draws, posterior)] = -np.inf
    for step in range(horizon):
        progress(step / horizon, "Meeting the conditions")
        row, system = memory + step, evolution.system(step, paths)
        step_means(paths, row, system.intercept, system.dynamics.lags, system.which)
        low, high = (np.tile(bound[step], (n_paths, 1)) for bound in (conditions.low, conditions.high))
        if regimes:
            _bound_by_regime(regimes, conditions.regime, paths[:, :row], step, draws, low, high)
        # An observed value stands even under the floor.
        own_floors = np.where(conditions.fixed[step], np.minimum(floors, conditions.low[step]), floors)
        # Censoring maps everything under the floor onto it, so a bound at the floor opens downward.
        latent_low = np.where((low <= own_floors) & (high >= own_floors), -np.inf, low)
        latent_low[high < own_floors] = np.inf

        shocks = rng.standard_normal((n_paths, m))
        cells = np.flatnonzero((latent_low > -np.inf).any(axis=0) | np.isfinite(high).any(axis=0))
        if len(cells):
            cells = cells[np.argsort(~conditions.fixed[step, cells], kind="stable")]
            basis, lower = orthogonalise(system.dynamics.impact[:, cells])
            bounds = latent_low[:, cells], high[:, cells]
            z, log_weight = meet_cells(paths[:, row, cells], lower, system.which, *bounds, rng)
            basis = basis[system.which]
            shocks += np.einsum("nc,ncm->nm", z - np.einsum("ncm,nm->nc", basis, shocks), basis)
            log_weights += log_weight
        add_shocks(paths, row, system.dynamics.impact, system.which, shocks, own_floors)
        paths[:, row] = np.clip(paths[:, row], low, high)

        if not np.isfinite(log_weights).any():
            raise InputError(
                f"No path can meet the conditions in {posterior.sample.future(horizon)[step]}: they contradict each "
                "other, the floor or the regime asked for. Loosen or remove one."
            )
        weights = normalised(log_weights) if islands is None else equal_by_group(log_weights, islands)
        if step + 1 == conditions.span or (step < conditions.span and effective_size(weights) < n_paths / 2):
            kept = resample(weights, n_paths, rng)
            paths, draws, ancestors, log_weights = paths[kept], draws[kept], ancestors[kept], np.zeros(n_paths)
            islands = None if islands is None else islands[kept]
            evolution.keep(kept)
    # Counted in the first period, where resampling has left the fewest distinct paths.
    size = effective_size(np.bincount(ancestors))
    return Conditioned(np.ascontiguousarray(paths[:, memory:]), draws, size, islands is None)


def _regimes_in_play(posterior: Posterior, conditions: Conditions) -> Regimes | None:
    if not (conditions.regime >= 0).any():
        return None
    if (regimes := posterior.regimes()) is None:
        raise InputError("Only a threshold VAR has regimes. Remove the condition on the regime, or choose a TVAR run.")
    return regimes


def _starts_in_regime(regimes: Regimes, conditions: Conditions, draws: Ints, posterior: Posterior) -> Bools:
    """Which paths are in the regimes asked for during the first periods, which the data have already decided."""
    fits, z, delays = np.ones(len(draws), dtype=bool), regimes.z, regimes.delays[draws]
    for step in np.flatnonzero(conditions.regime[: delays.max()] >= 0).tolist():
        high = z[np.minimum(step - delays, -1)] > regimes.thresholds[draws]
        fits &= (delays <= step) | (high == conditions.regime[step])
        if not fits.any():
            asked, other = ("high", "low") if conditions.regime[step] else ("low", "high")
            raise InputError(
                f"The data already put {posterior.sample.future(step + 1)[step]} in the {other} regime, since the "
                f"regime follows the threshold variable with a delay. Ask for the {asked} regime from a later period."
            )
    return fits


def _bound_by_regime(
    regimes: Regimes, asked: Ints, past: Floats, step: int, draws: Ints, low: Floats, high: Floats
) -> None:
    """Narrow the threshold variable's bounds: today's value decides the regime one delay ahead."""
    ahead = np.append(asked, np.full(regimes.delays.max(), -1))[step + regimes.delays[draws]]
    earlier = past[:, past.shape[1] - regimes.smoothing + 1 :, regimes.variable].sum(axis=1)
    edge, variable = regimes.smoothing * regimes.thresholds[draws] - earlier, regimes.variable
    low[:, variable] = np.maximum(low[:, variable], np.where(ahead == 1, edge, -np.inf))
    high[:, variable] = np.minimum(high[:, variable], np.where(ahead == 0, edge, np.inf))
