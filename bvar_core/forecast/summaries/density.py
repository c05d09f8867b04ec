"""A quick kernel density of simulated values, for drawing."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Floats

_POINTS = 400
# Silverman's 0.9 leaves wiggles that a reader takes for features.
_WIDTH = 1.3
_KERNEL_REACH = 4
_TAIL = 0.0005
# The chart of a density with very long tails stops this many interquartile ranges from the quartiles.
_FURTHEST = 8


@dataclass(frozen=True)
class Density:
    x: Floats
    y: Floats
    """Integrates to 1 − `mass`, less whatever lies beyond `x`."""
    mass: float = 0.0
    """The share of values that sit exactly at `mass_at`: a floor, or a value that is known."""
    mass_at: float = np.nan


def density_of(values: Floats, floor: float | None = None) -> Density:
    """Gaussian kernels on binned values, reflected at the floor so that nothing leaks below it."""
    values = np.asarray(values, dtype=float)
    free = values if floor is None else values[values > floor]
    if not len(free) or np.ptp(free) <= 1e-12 * np.abs(free).max():
        at = np.median(values)
        return Density(np.empty(0), np.empty(0), float(np.isclose(values, at, rtol=1e-11, atol=0).mean()), float(at))
    lowest, lower, upper, highest = np.quantile(free, [_TAIL, 0.25, 0.75, 1 - _TAIL])
    spread = upper - lower or free.std()
    width = _WIDTH * min(free.std(), spread / 1.349) * len(free) ** -0.2
    start = max(lowest, lower - _FURTHEST * spread) - 3 * width
    reflected = floor is not None and floor > start - _KERNEL_REACH * width
    start = floor if reflected and floor is not None else start
    step = (min(highest, upper + _FURTHEST * spread) + 3 * width - start) / _POINTS

    pad = int(np.ceil(_KERNEL_REACH * width / step))
    bins = _POINTS + 2 * pad
    counts = np.histogram(free, bins, (start - pad * step, start + (_POINTS + pad) * step))[0]
    if reflected:
        counts[:pad] = counts[pad : 2 * pad][::-1]
    kernel = np.exp(-0.5 * (np.arange(-pad, pad + 1) * step / width) ** 2)
    heights = np.convolve(counts, kernel / kernel.sum(), "valid") / (len(values) * step)
    mass = 1 - len(free) / len(values)
    return Density(start + step * (np.arange(_POINTS) + 0.5), heights, mass, np.nan if floor is None else floor)
