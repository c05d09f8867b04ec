"""Conditions in the form that steers the stepper: each exact one ends in a cell of its own."""

from dataclasses import replace

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.data.sample import Sample
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.conditions import Conditions, Sum
from bvar_core.kernels.stepping.arrays import Guide
from bvar_core.stepping.regimes import Regimes

_NO_WEIGHT = 1e-7
# A published figure may be typed back rounded: this close, in the variable's standard deviations, it agrees.
ROUNDING = 0.02


def open_sums(conditions: Conditions, sample: Sample) -> list[Sum]:
    """The sums, less the cells that are fixed and what other exact sums settle. Each ends in a positive weight."""
    found: list[Sum] = []
    for asked in sorted(conditions.sums, key=lambda each: not _is_exact(each)):
        count, variable = len(asked.weights), asked.variable
        weights, fixed = np.array(asked.weights, dtype=float), conditions.fixed[:count, variable]
        size = np.abs(weights).max()
        settled = float(weights[fixed] @ asked.terms(conditions.low[:count, variable][fixed]))
        weights[fixed] = 0
        for other in sorted(found, key=lambda each: -len(each.weights)):
            end = len(other.weights)
            if _is_exact(other) and (other.variable, other.compounded) == (variable, asked.compounded) and end <= count:
                times = weights[end - 1] / other.weights[-1]
                weights[:end] -= times * np.array(other.weights)
                settled += times * other.low
        low, high = asked.low - settled, asked.high - settled
        if len(weighted := np.flatnonzero(np.abs(weights) > _NO_WEIGHT * size)):
            sign = np.sign(weights[weighted[-1]])
            low, high = sorted([sign * low, sign * high])
            found.append(replace(asked, weights=tuple(sign * weights[: weighted[-1] + 1]), low=low, high=high))
        elif not asked.sd and max(low, -high) > ROUNDING * size * sample.scales[variable]:
            raise InputError(
                f"The conditions on '{sample.variables[variable].title}' contradict each other, or a level that is "
                "already published. Remove or loosen one of them, or start it in a later period."
            )
    return found


def _is_exact(condition: Sum) -> bool:
    return condition.low == condition.high and not condition.sd


def guide_for(conditions: Conditions, sums: list[Sum], floors: Floats, regimes: Regimes | None) -> Guide:
    """`sums` are the conditions' `open_sums`."""
    horizon, m = conditions.low.shape
    exact, steered = conditions.fixed.copy(), conditions.bounded.copy()
    weights = np.zeros((len(sums), horizon))
    for row, each in zip(weights, sums, strict=True):
        row[: len(each.weights)] = each.weights
        steered[len(each.weights) - 1, each.variable] = True
        exact[len(each.weights) - 1, each.variable] |= _is_exact(each)
    if regimes and (conditions.regime >= 0).any():
        steered[: np.flatnonzero(conditions.regime >= 0)[-1], regimes.variable] = True
    order = np.argsort(np.where(exact, 0, np.where(steered, 1, 2)), axis=1, kind="stable")
    return Guide(
        # A published value stands even under the floor.
        floors=np.where(conditions.fixed, np.minimum(floors, conditions.low), floors),
        cells=np.where(np.arange(m) < steered.sum(axis=1, keepdims=True), order, -1),
        low=np.ascontiguousarray(conditions.low),
        high=np.ascontiguousarray(conditions.high),
        regime=conditions.regime.astype(np.int64),
        sum_variables=np.array([each.variable for each in sums], dtype=np.int64),
        sum_ends=np.array([len(each.weights) - 1 for each in sums], dtype=np.int64),
        sum_weights=weights,
        sum_compounded=np.array([each.compounded for each in sums], dtype=np.int64),
        sum_low=np.array([each.low for each in sums], dtype=float),
        sum_high=np.array([each.high for each in sums], dtype=float),
        sum_sd=np.array([each.sd for each in sums], dtype=float),
    )
