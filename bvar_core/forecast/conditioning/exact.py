"""Conditions on a linear model, by Gaussian algebra for each posterior draw (Waggoner and Zha 1999)."""

import numpy as np

from bvar_core.arrays import Floats, Ints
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
from bvar_core.models.common.posterior import Linear, Posterior

FEWEST_EFFECTIVE_DRAWS = 30
# The loadings of every conditioned cell on every shock are held for each draw in use.
_MOST_LOADINGS = 15_000_000
_FEWEST_DRAWS = 100


def draws_in_reach(posterior: Posterior, linear: Linear, conditions: Conditions) -> int:
    """How many posterior draws the exact method can afford; 0 if too few to be of use."""
    shocks = conditions.span * conditions.low.shape[1] * (1 if linear.drift is None else 2)
    affordable = _MOST_LOADINGS // (shocks * int(conditions.bounded.sum()))
    return min(affordable, posterior.n_draws) if affordable >= _FEWEST_DRAWS else 0


def condition_exactly(
    posterior: Posterior, linear: Linear, conditions: Conditions, n_paths: int, rng: np.random.Generator
) -> Conditioned:
    (horizon, m), span = conditions.low.shape, conditions.span
    used = spread_draws(posterior.n_draws, min(draws_in_reach(posterior, linear, conditions), n_paths))
    # Values come first, so that they weigh the draws before any range is sampled.
    steps, variables = np.hstack([np.nonzero(conditions.fixed), np.nonzero(conditions.bounded & ~conditions.fixed)])
    low, high, values = conditions.low[steps, variables], conditions.high[steps, variables], int(conditions.fixed.sum())
    width = m if linear.drift is None else 2 * m
    means = _propagate(posterior, linear, used, np.zeros((len(used), span, width)))[:, steps, variables]
    basis, lower = orthogonalise(_loadings(linear, used, steps, variables, span))

    every = np.arange(len(used))
    _, log_density = meet_cells(means[:, :values], lower, every, low, high, rng)
    weights, enough = normalised(log_density), min(FEWEST_EFFECTIVE_DRAWS, len(used) / 4)
    weighted = effective_size(weights) >= enough
    which = resample(weights if weighted else np.ones(len(used)), n_paths, rng)
    z, log_weights = meet_cells(means[which], lower, which, low, high, rng)
    log_weights -= log_density[which]
    weights = normalised(log_weights)
    if not weighted or effective_size(np.bincount(which, weights)) < enough:
        weighted, weights = False, equal_by_group(log_weights, which)
    chosen = resample(weights, n_paths, rng)
    which, z = which[chosen], z[chosen]

    shocks = rng.standard_normal((n_paths, horizon * width))
    distinct, starts = np.unique(which, return_index=True)
    for draw, own, target in zip(distinct, np.split(shocks, starts[1:]), np.split(z, starts[1:]), strict=True):
        early = own[:, : span * width]
        early += (target - early @ basis[draw].T) @ basis[draw]
    paths = _propagate(posterior, linear, used[which], shocks.reshape(n_paths, horizon, width))
    draw_share = effective_size(np.bincount(which)) / len(used)
    size = min(effective_size(weights), n_paths * draw_share)
    return Conditioned(np.clip(paths, conditions.low, conditions.high), used[which], size, weighted)


def _propagate(posterior: Posterior, linear: Linear, draws: Ints, shocks: Floats) -> Floats:
    """The paths that these shocks make. With drift, each period's m shocks are followed by the m of the intercept."""
    (n_paths, horizon, _), m, memory = shocks.shape, linear.intercepts.shape[2], posterior.memory
    paths, drifted, no_floors = starting_paths(posterior, n_paths, horizon), np.zeros((n_paths, m)), np.full(m, -np.inf)
    for step in range(horizon):
        if linear.drift is not None:
            drifted += np.einsum("nij,nj->ni", linear.drift[draws], shocks[:, step, m:])
        step_means(paths, memory + step, linear.intercepts[draws, step] + drifted, linear.dynamics.lags, draws)
        own = np.ascontiguousarray(shocks[:, step, :m])
        add_shocks(paths, memory + step, linear.dynamics.impact, draws, own, no_floors)
    return paths[:, memory:]


def _loadings(linear: Linear, draws: Ints, steps: Ints, variables: Ints, span: int) -> Floats:
    """draws × cells × shocks: how each conditioned cell depends on the shocks up to the last condition."""
    dynamics = linear.dynamics.subset(draws)
    multipliers = dynamics.multipliers(span)
    effects = multipliers @ dynamics.impact[:, None]
    if linear.drift is not None:
        effects = np.concatenate([effects, multipliers.cumsum(axis=1) @ linear.drift[draws, None]], axis=3)
    loadings = np.zeros((len(draws), len(steps), span, effects.shape[3]))
    for cell, (step, variable) in enumerate(zip(steps, variables, strict=True)):
        loadings[:, cell, : step + 1] = effects[:, step::-1, variable]
    return loadings.reshape(len(draws), len(steps), -1)
