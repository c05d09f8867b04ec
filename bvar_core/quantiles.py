"""Quantiles of simulated values, as `np.quantile` defines them. One sort serves many levels; a few need none."""

import numpy as np
from numpy.typing import ArrayLike

from bvar_core.arrays import Floats, Ints

_BINS = 2048
_SAMPLE = 1000


def in_order(draws: Floats) -> Floats:
    """From draw × ... to ... × draw, ascending along the last axis."""
    ordered = np.array(np.moveaxis(draws, 0, -1), dtype=float, order="C")
    ordered.sort()
    return ordered


def sorted_quantile(ordered: Floats, levels: ArrayLike) -> Floats:
    """Of values that ascend along the last axis. The levels become that axis."""
    return interpolated(ordered, np.asarray(levels, dtype=float) * (ordered.shape[-1] - 1))


def interpolated(values: Floats, positions: Floats) -> Floats:
    """At fractional positions along the last axis."""
    below, above = values[..., np.floor(positions).astype(int)], values[..., np.ceil(positions).astype(int)]
    return below + (positions % 1) * (above - below)


def few_quantiles(paths: Floats, levels: Floats) -> Floats:
    """Of path × period, as period × level, several times quicker than sorting."""
    positions = levels * (len(paths) - 1)
    ranks = np.c_[np.floor(positions), np.ceil(positions)].astype(int).ravel()
    neighbours = np.array([_ranked(values, ranks) for values in np.ascontiguousarray(paths.T)])
    return interpolated(neighbours, 2 * np.arange(len(levels)) + positions % 1)


def _ranked(values: Floats, ranks: Ints) -> Floats:
    """A histogram tells which bins hold these ranks, and only those are sorted."""
    some = np.sort(values[:: max(1, len(values) // _SAMPLE)])
    low, high = some[len(some) // 50], some[-1 - len(some) // 50]
    if not high - low > 1e-300:
        return np.sort(values)[ranks]
    bins = ((np.clip(values, low, high) - low) * (_BINS / (high - low))).astype(np.intp)
    counts = np.bincount(bins)
    holding = np.searchsorted(np.cumsum(counts), ranks, side="right")
    wanted = np.zeros(len(counts), dtype=bool)
    wanted[holding] = True
    passed_over = np.cumsum(np.where(wanted, 0, counts))
    return np.sort(values[wanted[bins]])[ranks - passed_over[holding]]
