"""Steering one period's shocks so that a path meets the conditions that end in that period.

Given the past, the period's cells are jointly Gaussian. They are taken one after another. A cell with a value is set to
it, and the path is weighted by its density; one with a range is drawn inside it, and weighted by its probability.
"""

import math

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import inlined, kernel
from bvar_core.kernels.stepping.arrays import Guide
from bvar_core.kernels.stepping.normal import LOG_ROOT_TWO_PI, confine

# In standard deviations of the cell: bounds that miss each other by less are taken to touch.
_ROUNDING = 1e-7
_LEAST_MISS = 0.1


@inlined
def _linked(value: float, compounded: int) -> float:
    return 100 * math.log(max(1 + value / 100, 1e-12)) if compounded else value


@inlined
def _unlinked(value: float, compounded: int) -> float:
    return 100 * math.expm1(value / 100) if compounded else value


@inlined
def _slope(value: float, compounded: int) -> float:
    return 1 / max(1 + value / 100, 1e-12) if compounded else 1.0


@inlined
def _earlier_part(path: Floats, first: int, weights: Floats, index: int, end: int, v: int, compounded: int) -> float:
    """Of a weighted sum, from the periods before its last. The path's first period is in row `first`."""
    total = 0.0
    for step in range(end):
        if weights[index, step] != 0:
            total += weights[index, step] * _linked(path[first + step, v], compounded)
    return total


@kernel
def _meet(z: float, mean: float, sd: float, low: float, high: float, floor: float) -> tuple[float, float, float]:
    """The cell's standard score, its log weight, and by how many sds its bounds contradict each other."""
    miss = (max(low, floor) - high) / sd
    miss = miss + _LEAST_MISS if miss > _ROUNDING else 0.0
    if low <= floor:
        # Censoring maps everything under the floor onto it, so a bound at the floor opens downward.
        low, high = -np.inf, max(high, floor)
    if high - low > _ROUNDING * sd:
        z, log_weight = confine(z, (low - mean) / sd, (high - mean) / sd)
        return z, log_weight, miss
    z = (high - mean) / sd
    return z, -z * z / 2 - math.log(sd) - LOG_ROOT_TWO_PI, miss


@inlined
def steer(
    guide: Guide,
    step: int,
    path: Floats,
    row: int,
    impact: Floats,
    shocks: Floats,
    bounds: Floats,
    basis: Floats,
) -> tuple[float, float]:
    """Change `shocks` so that path[row] + impact · shocks lies within `bounds` (2 × m) and meets the guide's sums.

    Returns the log weight and the miss. `basis` is m × m scratch.
    """
    m, log_weight, missed = len(shocks), 0.0, 0.0
    for cell in range(m):
        v = guide.cells[step, cell]
        if v < 0:
            break
        # The direction of the shocks that moves this cell, and none of those already steered.
        for j in range(m):
            basis[cell, j] = impact[v, j]
        for earlier in range(cell):
            shared = 0.0
            for j in range(m):
                shared += basis[cell, j] * basis[earlier, j]
            for j in range(m):
                basis[cell, j] -= shared * basis[earlier, j]
        variance, own, value = 0.0, 0.0, path[row, v]
        for j in range(m):
            variance += basis[cell, j] ** 2
            own += basis[cell, j] * shocks[j]
            value += impact[v, j] * shocks[j]
        sd = math.sqrt(variance)
        mean, free = value - own, own / sd

        # Noisy readings, linearised, narrow the Gaussian that the cell is drawn from. The weight undoes that.
        low, high, precision, pull = bounds[0, v], bounds[1, v], 1.0, 0.0
        for index in range(len(guide.sum_ends)):
            if guide.sum_ends[index] != step or guide.sum_variables[index] != v:
                continue
            compounded, weight = guide.sum_compounded[index], guide.sum_weights[index, step]
            rest = _earlier_part(path, row - step, guide.sum_weights, index, step, v, compounded)
            least = _unlinked((guide.sum_low[index] - rest) / weight, compounded)
            if guide.sum_sd[index] > 0:
                sharpness = (sd * weight * _slope(least, compounded) / guide.sum_sd[index]) ** 2
                precision, pull = precision + sharpness, pull + sharpness * (least - mean) / sd
            else:
                low, high = max(low, least), min(high, _unlinked((guide.sum_high[index] - rest) / weight, compounded))
                if guide.sum_low[index] == guide.sum_high[index]:
                    log_weight -= math.log(_slope(least, compounded))
        floor = guide.floors[step, v]
        if mean + sd * pull / precision < floor + sd / math.sqrt(precision) * 3:
            # Near a floor the narrowed Gaussian would hardly reach the censored values that fit as well.
            precision, pull = 1.0, 0.0
        centre, spread = pull / precision, 1 / math.sqrt(precision)
        drawn, log_share, miss = _meet(free, mean + sd * centre, sd * spread, low, high, floor)
        z = centre + spread * drawn
        log_weight += log_share + (drawn * drawn - z * z) / 2 + math.log(spread)
        missed += miss
        for j in range(m):
            basis[cell, j] /= sd
            shocks[j] += (z - free) * basis[cell, j]
        log_weight += _fit_of_readings(guide, step, path, row, v, max(mean + sd * z, floor))
    return log_weight, missed


@inlined
def _fit_of_readings(guide: Guide, step: int, path: Floats, row: int, v: int, value: float) -> float:
    """The log likelihood of the noisy readings that end in this cell, given its value."""
    total = 0.0
    for index in range(len(guide.sum_ends)):
        if guide.sum_sd[index] > 0 and guide.sum_ends[index] == step and guide.sum_variables[index] == v:
            compounded = guide.sum_compounded[index]
            reached = _earlier_part(path, row - step, guide.sum_weights, index, step, v, compounded)
            reached += guide.sum_weights[index, step] * _linked(value, compounded)
            total -= ((reached - guide.sum_low[index]) / guide.sum_sd[index]) ** 2 / 2
    return total
