"""The coefficients of y_t = B x_t + u_t, where A u_t = e_t has independent entries with known precisions.

A has ones on its diagonal and is triangular in the Cholesky order. The prior is on B, as in the models with a constant
covariance. Arrays hold their n rows along the last axis; `data` is x, then y, and zero in missing rows.
"""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.jit import inlined, kernel
from bvar_core.kernels.linalg import assign, factorise, solve_lower, solve_upper, span
from bvar_core.kernels.products import add_upper_products
from bvar_core.kernels.regression import RegressionPrior
from bvar_core.kernels.stability import is_stable

_MOST_SLICE_STEPS = 30


class Equations(NamedTuple):
    coefficients: Floats
    """m × k: B."""
    relations: Floats
    """m × m: A."""
    shocks: Floats
    """m × n: e."""
    weights: Floats
    """m × n: the precisions of e, or zero in missing rows."""


class Scratch(NamedTuple):
    factor: Floats
    """k × k."""
    vectors: Floats
    """3 × k."""
    rows: Floats
    """2 × n."""
    weighted: Floats
    """k × n."""
    surprises: Floats
    """m × n: u."""
    before: Floats
    """m × k."""
    direction: Floats
    effects: Floats
    companion: Floats


def new_scratch(m: int, k: int, first_lag: int, n: int) -> Scratch:
    size = k - first_lag
    shapes = [(k, k), (3, k), (2, n), (k, n), (m, n), (m, k), (m,), (m,), (2, size, size)]
    return Scratch(*(np.zeros(shape) for shape in shapes))


@inlined
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for t in span(0, len(a)):
        total += a[t] * b[t]
    return total


@inlined
def _add(out: Floats, factor: float, values: Floats) -> None:
    if factor != 0:
        for t in span(0, len(out)):
            out[t] += factor * values[t]


@kernel
def find_shocks(data: Floats, equations: Equations, surprises: Floats) -> None:
    """u = y − B x into `surprises`, and e = A u."""
    m, k = equations.coefficients.shape
    surprises.fill(0.0)
    equations.shocks.fill(0.0)
    for j in range(m):
        _add(surprises[j], 1.0, data[k + j])
        for a in range(k):
            _add(surprises[j], -equations.coefficients[j, a], data[a])
        for i in range(m):
            _add(equations.shocks[i], equations.relations[i, j], surprises[j])


@kernel
def draw_coefficients(
    data: Floats,
    order: Ints,
    prior: RegressionPrior,
    stable: bool,
    equations: Equations,
    scratch: Scratch,
    rng: np.random.Generator,
) -> bool:
    """B | A, precisions, one equation at a time. Returns False if the sweep was refused as unstable.

    Half the sweeps hold the other rows of B (Carriero, Chan, Clark and Marcellino 2022), which mixes well under a tight
    prior. The rest hold the other rows of A B, which mixes well when the surprises are closely correlated. A sweep
    runs forwards or backwards at random. That makes it reversible, so refusing it is a valid Metropolis step.
    """
    m, coefficients, change = len(order), equations.coefficients, scratch.vectors[0]
    structural, backwards, accepted = rng.random() < 0.5, rng.random() < 0.5, True
    assign(scratch.before, coefficients)
    for turn in range(m):
        i = order[m - 1 - turn if backwards else turn]
        _condition(data, order, prior, i, structural, equations, scratch)
        for a in range(len(change)):
            change[a] += rng.standard_normal() * prior.free[i, a]
        solve_upper(scratch.factor, change)
        fitted = scratch.rows[0]
        fitted.fill(0.0)
        for a in range(len(change)):
            _add(fitted, change[a], data[a])
        for j in range(m):
            _add(coefficients[j], scratch.direction[j], change)
            _add(equations.shocks[j], -scratch.effects[j], fitted)
    if stable:
        accepted = is_stable(coefficients, prior.first_lag, scratch.companion)
        if not accepted:
            assign(coefficients, scratch.before)
            find_shocks(data, equations, scratch.surprises)
        _slice(data, order, prior, int(rng.random() * m), equations, scratch, rng)
    find_shocks(data, equations, scratch.surprises)
    return accepted


@kernel
def _condition(
    data: Floats, order: Ints, prior: RegressionPrior, i: int, structural: bool, equations: Equations, scratch: Scratch
) -> None:
    """The law of δ in B + v δ': N(U⁻¹ w, (U'U)⁻¹), with U in `factor` and w in `vectors[0]`.

    v, the `direction`, is column i of the identity or of A⁻¹. The move takes g x_t'δ from e_t, where g = A v, so this
    is a regression whose row t has the weight Σ_j g_j² weights_jt.
    """
    k = equations.coefficients.shape[1]
    direction, effects, factor, whitened = scratch.direction, scratch.effects, scratch.factor, scratch.vectors[0]
    weights, scores, weighted = scratch.rows[0], scratch.rows[1], scratch.weighted
    for array in (direction, weights, scores, whitened):
        array.fill(0.0)
    factor.fill(0.0)
    direction[i] = 1.0
    for j in order:
        effects[j] = _dot(equations.relations[j], direction)
        if structural and j != i:
            direction[j], effects[j] = -effects[j], 0.0
        if effects[j] != 0:
            for t in span(0, len(weights)):
                share = effects[j] * equations.weights[j, t]
                weights[t] += share * effects[j]
                scores[t] += share * equations.shocks[j, t]
        if direction[j] != 0:
            for a in range(k):
                whitened[a] += direction[j] * (
                    prior.shift[j, a] - _dot(prior.precision[j, a], equations.coefficients[j])
                )
                _add(factor[a], direction[j] * direction[j], prior.precision[j, a])
    for a in range(k):
        whitened[a] += _dot(data[a], scores)
        for t in span(0, len(weights)):
            weighted[a, t] = weights[t] * data[a, t]
    add_upper_products(weighted, data, factor)
    for a in range(k):
        if not prior.free[i, a]:
            for b in range(k):
                factor[a, b] = factor[b, a] = 0.0
            factor[a, a], whitened[a] = 1.0, 0.0
    factorise(factor)
    solve_lower(factor, whitened)


@kernel
def _slice(
    data: Floats,
    order: Ints,
    prior: RegressionPrior,
    i: int,
    equations: Equations,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Row i of B | the rest and stability, by an elliptical slice step: it moves even if every sweep is refused."""
    row, centre, noise, start = equations.coefficients[i], scratch.vectors[0], scratch.vectors[1], scratch.vectors[2]
    _condition(data, order, prior, i, False, equations, scratch)
    for a in range(len(row)):
        start[a], noise[a] = row[a], rng.standard_normal() * prior.free[i, a]
    solve_upper(scratch.factor, centre)
    solve_upper(scratch.factor, noise)
    angle = 2 * np.pi * rng.random()
    low, high = angle - 2 * np.pi, angle
    for _ in range(_MOST_SLICE_STEPS):
        cos, sin = np.cos(angle), np.sin(angle)
        for a in range(len(row)):
            row[a] = start[a] + centre[a] * (1 - cos) + noise[a] * sin
        if is_stable(equations.coefficients, prior.first_lag, scratch.companion):
            return
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = low + (high - low) * rng.random()
    for a in range(len(row)):
        row[a] = start[a]


@kernel
def draw_relations(
    order: Ints, variance: float, equations: Equations, scratch: Scratch, rng: np.random.Generator
) -> None:
    """A | B, precisions. Row i: a weighted regression of u_i on the earlier surprises, under N(0, `variance`)."""
    surprises, weighted = scratch.surprises, scratch.rows[0]
    for place in range(1, len(order)):
        i, factor, slopes = order[place], np.empty((place, place)), np.empty(place)
        for a in range(place):
            for t in span(0, len(weighted)):
                weighted[t] = equations.weights[i, t] * surprises[order[a], t]
            slopes[a] = _dot(weighted, surprises[i])
            for b in range(a, place):
                factor[a, b] = _dot(weighted, surprises[order[b]]) + (a == b) / variance
        factorise(factor)
        solve_lower(factor, slopes)
        for a in range(place):
            slopes[a] += rng.standard_normal()
        solve_upper(factor, slopes)
        equations.shocks[i].fill(0.0)
        _add(equations.shocks[i], 1.0, surprises[i])
        for a in range(place):
            equations.relations[i, order[a]] = -slopes[a]
            _add(equations.shocks[i], -slopes[a], surprises[order[a]])
