"""The constant VAR's Gibbs sampler."""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import assign, span
from bvar_core.kernels.regression import Conditional, RegressionPrior, condition, draw_coefficients, draw_precision
from bvar_core.kernels.stability import is_stable


class Chain(NamedTuple):
    coefficients: Floats
    precision: Floats
    kept_coefficients: Floats
    kept_precisions: Floats
    kept_scales: Floats
    """The scale of each kept Σ's conditional, for Chib's marginal likelihood."""
    refusals: Floats
    """One number: how many draws were refused as unstable."""


class Rotations(NamedTuple):
    """For each equation, W with W' P W = I and W' X'X W = diag(eigenvalues), over its free coefficients.

    In that basis an equation's conditional precision is diagonal whatever Σ is, so a draw costs k², not (mk)³.
    """

    transposed: Floats
    """m × k × k: W', with zero rows and columns for absent coefficients. Empty to draw all equations jointly."""
    eigenvalues: Floats


@kernel
def advance_chain(
    moments: Floats,
    rows: float,
    prior: RegressionPrior,
    rotations: Rotations,
    sample_covariance: bool,
    stable: bool,
    burn: int,
    thin: int,
    chain: Chain,
    scratch: Conditional,
    rng: np.random.Generator,
    start: int,
    stop: int,
) -> None:
    """Run the iterations from `start` up to `stop`, in the notation of `regression`. Each has two steps:

    1. B | Σ, Y ~ N(V r, V), restricted to stable B if `stable`: all at once, or by `_sweep_equations`.
    2. Σ | B, Y ~ IW(S₀ + E'E, ν₀ + rows), unless Σ is fixed.
    """
    for iteration in range(start, stop):
        if len(rotations.eigenvalues):
            accepted = _sweep_equations(moments, prior, rotations, stable, chain, scratch, rng)
        else:
            if sample_covariance or iteration == 0:
                condition(moments, chain.precision, prior, scratch)
            accepted = draw_coefficients(scratch, prior, stable, chain.coefficients, rng)
        chain.refusals[0] += not accepted
        if sample_covariance:
            draw_precision(moments, rows, chain.coefficients, prior, scratch, chain.precision, rng)
        if iteration >= burn and (iteration - burn + 1) % thin == 0:
            slot = (iteration - burn) // thin
            assign(chain.kept_coefficients[slot], chain.coefficients)
            assign(chain.kept_precisions[slot], chain.precision)
            assign(chain.kept_scales[slot], scratch.squares)


@kernel
def _sweep_equations(
    moments: Floats,
    prior: RegressionPrior,
    rotations: Rotations,
    stable: bool,
    chain: Chain,
    scratch: Conditional,
    rng: np.random.Generator,
) -> bool:
    """Draw each equation given the others, forwards and then backwards. With Ω = Σ⁻¹:

    b_i | b_−i, Σ, Y ~ N(V_i r_i, V_i), where V_i⁻¹ = P_i + Ω_ii X'X
    and r_i = P_i b̄_i + Σ_j Ω_ij X'y_j − X'X Σ_{j≠i} Ω_ij b_j.

    The double sweep is reversible, so refusing an unstable result is a valid Metropolis step.
    """
    m, k = chain.coefficients.shape
    new, precision, basis = scratch.candidate, chain.precision, rotations.transposed
    others, linear = scratch.centre[0], scratch.direction[0]
    assign(new, chain.coefficients)
    for turn in range(2 * m - 1):
        i = min(turn, 2 * m - 2 - turn)
        for a in range(k):
            others[a], linear[a], new[i, a] = 0.0, prior.shift[i, a], 0.0
        for j in range(m):
            weight = precision[i, j]
            for a in span(0, k):
                others[a] += weight * new[j, a]
                linear[a] += weight * moments[k + j, a]
        for a in range(k):
            total = 0.0
            for b in span(0, k):
                total += moments[a, b] * others[b]
            linear[a] -= total
        for a in range(k):
            total = 0.0
            for b in span(0, k):
                total += basis[i, a, b] * linear[b]
            variance = 1 / (1 + precision[i, i] * rotations.eigenvalues[i, a])
            value = total * variance + np.sqrt(variance) * rng.standard_normal()
            for b in span(0, k):
                new[i, b] += value * basis[i, a, b]
    if stable and not is_stable(new, prior.first_lag, scratch.companion):
        return False
    assign(chain.coefficients, new)
    return True
