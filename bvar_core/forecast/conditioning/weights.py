"""Importance weights, and equally weighted samples from them."""

import numpy as np

from bvar_core.arrays import Floats, Ints


def normalised(log_weights: Floats) -> Floats:
    """Weights that sum to one. One of the logs must be finite."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def effective_size(weights: Floats | Ints) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def resample(weights: Floats, size: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling: ascending indices, each repeated in proportion to its weight."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(
        cumulative, (np.arange(size) + rng.random()) * (cumulative[-1] / size * (1 - 1e-12)), "right"
    )
