"""Quantiles of simulated values, as `np.quantile` defines them. One sort serves any number of levels."""

import numpy as np
from numpy.typing import ArrayLike

from bvar_core.arrays import Floats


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
