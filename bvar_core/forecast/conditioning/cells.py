"""Drawing jointly Gaussian cells one after another, each at a value or within a range."""

import numpy as np

from bvar_core.arrays import Floats, Ints


def meet_cell(mean: Floats, sd: Floats, low: Floats, high: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A standard normal z with mean + sd·z in [low, high], and the log probability of that range.

    Where low equals high, z hits the value and its log density is given. Where low exceeds high, the log is −inf.
    """
    a, b = (low - mean) / sd, (high - mean) / sd
    z, log_weight = np.zeros_like(a), np.full_like(a, -np.inf)
    point, interval = np.broadcast_to(low == high, a.shape), a < b
    z[point] = a[point]
    log_weight[point] = -(a[point] ** 2) / 2 - np.log(sd[point])
    if interval.any():
        z[interval], log_weight[interval] = _truncated_normal(a[interval], b[interval], rng)
    return z, log_weight


def _truncated_normal(a: Floats, b: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    from scipy.special import log_ndtr, ndtri_exp

    # Mirrored into the left tail, where logs of probabilities stay accurate far out.
    mirrored = a > -b
    a, b = np.where(mirrored, -b, a), np.where(mirrored, -a, b)
    log_top = log_ndtr(b)
    inside = np.maximum(-np.expm1(log_ndtr(a) - log_top), 1e-300)
    z = np.clip(ndtri_exp(log_top + np.log1p(-inside * rng.uniform(1e-16, 1, len(a)))), a, b)
    return np.where(mirrored, -z, z), log_top + np.log(inside)


def orthogonalise(loadings: Floats) -> tuple[Floats, Floats]:
    """For cells = loadings · shocks (G × c × n): the orthonormal Q and lower triangular L with loadings = L Q."""
    q, r = np.linalg.qr(loadings.swapaxes(1, 2))
    signs = np.where(np.diagonal(r, axis1=1, axis2=2) < 0, -1.0, 1.0)
    return q.swapaxes(1, 2) * signs[:, :, None], r.swapaxes(1, 2) * signs[:, None, :]


def meet_cells(
    means: Floats, lower: Floats, which: Ints, low: Floats, high: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """z (N × c) that puts means + lower[which] · z within the bounds, and each path's log importance weight."""
    z, log_weights = np.zeros(means.shape), np.zeros(len(means))
    for cell in range(means.shape[1]):
        row = lower[which, cell, : cell + 1]
        mean = means[:, cell] + np.einsum("nj,nj->n", row[:, :cell], z[:, :cell])
        z[:, cell], log_weight = meet_cell(mean, row[:, cell], low[..., cell], high[..., cell], rng)
        log_weights += log_weight
    return z, log_weights


def normalised(log_weights: Floats) -> Floats:
    """Weights that sum to one along the last axis, which must hold a finite value."""
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def effective_size(weights: Floats | Ints) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def resample(weights: Floats, size: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling: ascending indices, each repeated in proportion to its weight."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(
        cumulative, (np.arange(size) + rng.random()) * (cumulative[-1] / size * (1 - 1e-12)), "right"
    )


def equal_by_group(log_weights: Floats, groups: Ints) -> Floats:
    """Weights that give each group the same total. A group in which no path is possible gets none."""
    best = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(best, groups, log_weights)
    weights = np.exp(log_weights - np.where(np.isfinite(best), best, 0)[groups])
    return weights / np.maximum(np.bincount(groups, weights), 1)[groups]
