"""Scores of density forecasts, and the tests of equal accuracy and of bias.

A forecast is kept as its quantiles at `LEVELS`, along the last axis. That is small enough to store for every origin,
and lets a model, a pool and a published fan be scored alike. NaN in a forecast or an outturn gives a NaN score.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from bvar_core.arrays import Floats
from bvar_core.quantiles import in_order, interpolated, sorted_quantile

# Evenly spaced normal scores out to 3.7, which include the 5%, 50% and 95% points.
_STEP = ndtri(0.95) / 20
NORMAL_SCORES = _STEP * np.arange(-45, 46)
LEVELS = ndtr(NORMAL_SCORES)
_MASSES = np.diff(np.r_[0, ndtr(NORMAL_SCORES[1:] - _STEP / 2), 1])

_FEWEST_TESTED = 6


def quantiles_of(draws: Floats) -> Floats:
    """From draw × ... to ... × level."""
    return sorted_quantile(in_order(draws), LEVELS)


def quantiles_at(quantiles: Floats, levels: Floats) -> Floats:
    """The same forecasts at other levels."""
    return interpolated(quantiles, np.interp(ndtri(levels), NORMAL_SCORES, np.arange(len(LEVELS))))


def crps(quantiles: Floats, outturns: Floats) -> Floats:
    """Twice the quantile loss, integrated over the levels. Lower is better."""
    excess = quantiles - outturns[..., None]
    return 2 * (excess * ((excess > 0) - LEVELS)) @ _MASSES


def _distribution(quantiles: Floats, values: Floats) -> Floats:
    """P(Y < value) and P(Y ≤ value) under one forecast. They differ on a floor."""
    return np.array(
        [np.interp(-values, -quantiles[::-1], LEVELS[::-1], 1, 0), np.interp(values, quantiles, LEVELS, 0, 1)]
    )


def pit(quantiles: Floats, outturns: Floats) -> Floats:
    """... × 2: the probability below the outturn, and that up to and including it."""
    result = np.full((*outturns.shape, 2), np.nan)
    for cell in zip(*np.nonzero(~np.isnan(outturns + quantiles[..., 0])), strict=True):
        result[cell] = _distribution(quantiles[cell], outturns[cell])
    return result


def covered(pits: Floats, coverage: float) -> Floats:
    """1 where the outturn fell in the central band of this coverage, 0 where it did not."""
    inside = (pits[..., 1] >= (1 - coverage) / 2) & (pits[..., 0] <= (1 + coverage) / 2)
    return np.where(np.isnan(pits[..., 0]), np.nan, inside)


def pit_histogram(pits: Floats, bins: int) -> Floats:
    """The share of N × 2 PITs in each bin. An outturn on a floor is spread over the floor's probability."""
    low, high, edges = pits[:, :1], pits[:, 1:], np.arange(1, bins) / bins
    up_to_edges = np.clip((edges - low) / np.maximum(high - low, 1e-12), 0, 1).mean(axis=0)
    return np.diff(np.r_[0, up_to_edges, 1])


def pooled_quantiles(quantiles: Floats, weights: Floats) -> Floats:
    """Of the linear pool of M forecasts, M × level, which averages their distribution functions."""
    knots = np.unique(quantiles)
    pooled = sum(weight * _distribution(one, knots) for one, weight in zip(quantiles, weights, strict=True))
    return np.interp(LEVELS, np.maximum.accumulate(np.ravel(pooled, order="F")), np.repeat(knots, 2))


def diebold_mariano(differences: Floats, horizon: int) -> tuple[float, float]:
    """The statistic and two-sided p-value for equal expected loss, with Harvey, Leybourne and Newbold's correction.

    `differences` has one loss difference for each origin, NaN where there is none; forecasts overlap for `horizon`
    origins. Both results are NaN when there are too few to tell.
    """
    known = ~np.isnan(differences)
    n = int(known.sum())
    if n < max(_FEWEST_TESTED, 2 * horizon):
        return math.nan, math.nan
    mean = differences[known].mean()
    centred, lags = np.where(known, differences - mean, 0), np.arange(1, horizon)
    products = np.array([centred[lag:] @ centred[:-lag] for lag in lags])
    variance = centred @ centred + 2 * products.sum()
    if variance <= 0:
        # Unweighted autocovariances can sum to less than nothing; Bartlett's weights cannot.
        variance = centred @ centred + 2 * products @ (1 - lags / horizon)
    if variance <= 0:
        return math.nan, math.nan
    statistic = mean * math.sqrt((n - horizon) * (n - horizon + 1) / variance)
    return float(statistic), float(2 * stdtr(n - 1, -abs(statistic)))


def bias_test(errors: Floats, horizon: int) -> tuple[float, float]:
    """The same test of a zero mean, on the errors themselves. One period ahead it is Student's t test."""
    return diebold_mariano(errors, horizon)
