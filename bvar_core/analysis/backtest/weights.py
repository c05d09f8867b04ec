"""Linear pools whose weights maximise the past log score (Geweke and Amisano 2011)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from bvar_core.analysis.backtest.forecaster import Forecaster
from bvar_core.analysis.scores import LEVELS, pooled_quantiles
from bvar_core.arrays import Floats

PRIOR_ORIGINS = 1.0
"""The pull towards equal weights: as if each model had alone been right at this many origins."""

_TOLERANCE = 1e-7
_MOST_STEPS = 5000


def best_weights(log_scores: Floats, prior: float = 0.0) -> Floats:
    """The w on the simplex that maximises Σ_n log Σ_m w_m exp(log_scores[m, n]) + prior Σ_m log w_m, by EM.

    Only outturns that every model has scored count.
    """
    common = log_scores[:, ~np.isnan(log_scores).any(axis=0)]
    weights = np.full(len(common), 1 / len(common))
    if not common.size:
        return weights
    densities = np.exp(common - common.max(axis=0))
    for _ in range(_MOST_STEPS):
        counts = weights * (densities @ (1 / (weights @ densities))) + prior
        before, weights = weights, counts / counts.sum()
        if np.abs(weights - before).max() < _TOLERANCE:
            break
    return weights


def weights_from(log_scores: Floats) -> Floats:
    """From one variable's model × origin × horizon scores, NaN where the outturn is not known."""
    return best_weights(log_scores.reshape(len(log_scores), -1), PRIOR_ORIGINS * log_scores.shape[2])


def pooled(
    members: Sequence[Forecaster], weights: Floats, outturns: Floats, floors: Floats | float = -np.inf
) -> Forecaster:
    """The pool with these model × origin × variable weights, which are zero for a model without a forecast."""
    shares = weights[:, :, None, :]
    means = np.sum(shares * np.nan_to_num([member.means for member in members]), axis=0)
    quantiles = np.full((*means.shape, len(LEVELS)), np.nan)
    for origin, variable in zip(*np.nonzero(weights.any(axis=0)), strict=True):
        used = np.flatnonzero(weights[:, origin, variable]).tolist()
        for horizon, cell in enumerate(np.stack([members[m].quantiles[origin, :, variable] for m in used], axis=1)):
            quantiles[origin, horizon, variable] = pooled_quantiles(cell, weights[used, origin, variable])
    pool = Forecaster.scored("pool", np.where(np.isnan(quantiles[..., 0]), np.nan, means), quantiles, outturns, floors)
    # The members' own densities, which smoothing the pool would blur.
    terms = np.array([member.log_scores for member in members]) + np.log(np.where(shares > 0, shares, 1))
    log_scores = logsumexp(np.where(shares > 0, terms, -np.inf), axis=0)
    return replace(pool, log_scores=np.where(pool.has_score, log_scores, np.nan))
