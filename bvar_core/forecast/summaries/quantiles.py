"""A few exact quantiles of many paths, several times quicker than sorting them."""

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.forecast.summaries.bands import BandStyle, Fan, fan_of, fan_of_quantiles

_BINS = 2048
_SAMPLE = 1000


def path_quantiles(paths: Floats, levels: Floats) -> Floats:
    """`np.quantile` of path × period, as period × level."""
    position = levels * (len(paths) - 1)
    ranks = np.r_[np.floor(position), np.ceil(position)].astype(int)
    below, above = np.hsplit(np.array([_ranked(values, ranks) for values in np.ascontiguousarray(paths.T)]), 2)
    return below + position % 1 * (above - below)


def quick_fan(paths: Floats, style: BandStyle) -> Fan:
    """The same as `fan_of`."""
    if style.shortest:
        return fan_of(paths, style)
    levels = np.array([0.5, *((1 + side * coverage) / 2 for coverage in style.coverages for side in (-1, 1))])
    found = path_quantiles(paths, levels)
    return fan_of_quantiles(lambda wanted: found[:, np.abs(levels - wanted[:, None]).argmin(axis=1)], style)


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
