"""How a TTVP's coefficients move on after the sample."""

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.growth import growth_factors
from bvar_core.kernels.ttvp.columns import BREAK_RATE, BREAK_SIZE, LAST_VALUE
from bvar_core.models.common.posterior import intercepts_of
from bvar_core.models.ttvp.design import Design
from bvar_core.stepping.mean import MeanDynamics


def coefficient_changes(sizes: Floats, rates: Floats, rng: np.random.Generator) -> Floats:
    """One period's breaks, each coefficient at its own rate and of its own size."""
    changes = np.zeros(sizes.shape)
    breaking = rng.random(sizes.shape) < rates
    changes[breaking] = sizes[breaking] * rng.standard_normal(np.count_nonzero(breaking))
    return changes


def future_dynamics(
    design: Design, terms: Floats, recorded: Floats, fastest: Floats, rng: np.random.Generator
) -> tuple[MeanDynamics, Floats]:
    """A future of each of G × 3 × K recorded draws over `terms` (T × q), and its shocks' roots at log variance zero.

    A period's breaks do not happen if they would make a system grow faster than its entry of `fastest`.
    """
    values, unit_variances = recorded[:, LAST_VALUE].astype(float), np.zeros((len(recorded), design.m))
    loadings, now = design.reduced_form(values, unit_variances)
    if not design.model.drift:
        return MeanDynamics.constant(intercepts_of(loadings, terms), now.lags), now.impact[:, None, None]
    shapes = (now.lags.shape[1:2], now.lags.shape[1:], now.impact.shape[1:])
    intercepts, lags, roots = (np.empty((len(values), 1, len(terms), *shape)) for shape in shapes)
    for step, own_terms in enumerate(terms):
        changes = coefficient_changes(recorded[:, BREAK_SIZE], recorded[:, BREAK_RATE], rng)
        moved = np.flatnonzero(changes.any(axis=1))
        new_loadings, new = design.reduced_form(values[moved] + changes[moved], unit_variances[moved])
        allowed = growth_factors(new.lags, design.scales) <= fastest[moved]
        moved = moved[allowed]
        values[moved] += changes[moved]
        loadings[moved], now.lags[moved], now.impact[moved] = (
            new_loadings[allowed],
            new.lags[allowed],
            new.impact[allowed],
        )
        intercepts[:, 0, step], lags[:, 0, step], roots[:, 0, step] = loadings @ own_terms, now.lags, now.impact
    return MeanDynamics(intercepts, lags), roots
