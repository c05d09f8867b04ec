"""The threshold VAR's mode-jumping sampler. Regime 0 is low and regime 1 high."""

from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import assign, draw_wishart, invert, invert_factor, span
from bvar_core.kernels.regression import (
    Conditional,
    RegressionPrior,
    condition,
    conditional_mean,
    draw_coefficients,
    draw_freely,
    draw_precision,
    log_wishart_kernel,
    posterior_scale,
)
from bvar_core.kernels.stability import is_stable

_SPLIT_EVERY = 4
_LOG_2PI = float(np.log(2 * np.pi))


class Splits(NamedTuple):
    """The S ways in which a threshold and a delay can divide the n rows."""

    moments: Floats
    """S × 2 × (k + m) × (k + m)."""
    rows: Floats
    """S × 2."""
    log_prior: Floats
    delay: Ints
    """S, counted from 0."""
    ranking: Ints
    """delays × n: the rows by ascending threshold variable. A split's low regime is the first of them."""
    columns: Floats
    """(k + m) × n: the data, transposed."""


class Proposal(NamedTuple):
    """A split by its weight, then an inverse Wishart for each regime."""

    cumulative: Floats
    scales: Floats
    dfs: Floats
    log_constant: Floats
    """S: what a proposal's log weight owes to the split alone, normalising constants included."""


class Chain(NamedTuple):
    split: Ints
    """One number."""
    coefficients: Floats
    precisions: Floats
    log_dets: Floats
    kept_splits: Ints
    kept_coefficients: Floats
    kept_precisions: Floats
    log_weights: Floats
    """iterations × 2: of the proposal and of the current state. They give the marginal likelihood."""
    counts: Floats
    """Jumps accepted, and Gibbs draws refused as unstable."""


@kernel
def fit_covariance(
    moments: Floats, rows: float, prior: RegressionPrior, steps: int, precision: Floats, scratch: Conditional
) -> tuple[float, float, float]:
    """Move `precision` by EM steps, B integrated out, to the posterior mean of Σ⁻¹.

    Returns log p(Y | Σ) and log det Σ there, and the effective number of coefficients per equation.
    """
    m, k = prior.shift.shape
    root, projected = np.empty((m * k, m * k)), np.empty((m, k))
    mean, scale, spread = scratch.centre, scratch.squares, np.empty((m, m))
    log_det = effective = 0.0
    for _ in range(steps):
        condition(moments, precision, prior, scratch)
        conditional_mean(scratch, mean)
        posterior_scale(moments, mean, prior.scale, scale, scratch.candidate)
        invert_factor(scratch.factor, root)
        _coefficient_spread(moments, root, prior, projected, spread)
        effective = 0.0
        for i in range(m):
            for j in range(m):
                effective += spread[i, j] * precision[i, j] / m
                scale[i, j] = (scale[i, j] + spread[i, j]) / (prior.df + rows)
        log_det = invert(scale, precision, scratch.work)
    return condition(moments, precision, prior, scratch) - rows * (m * _LOG_2PI + log_det) / 2, log_det, effective


@kernel
def _coefficient_spread(moments: Floats, root: Floats, prior: RegressionPrior, projected: Floats, out: Floats) -> None:
    """out ← what the uncertainty of B adds to the expected E'E. The rows of `root` sum, as outer products, to Var B."""
    m, k = projected.shape
    out.fill(0.0)
    for row in range(m * k):
        if not prior.free[row // k, row % k]:
            continue
        vector = root[row].reshape(m, k)
        for i in range(row // k + 1):
            for a in range(k):
                total = 0.0
                for b in span(0, k):
                    total += moments[a, b] * vector[i, b]
                projected[i, a] = total
            for j in range(i + 1):
                total = 0.0
                for a in span(0, k):
                    total += projected[i, a] * vector[j, a]
                out[i, j] += total
                out[j, i] = out[i, j]


@kernel
def advance_chain(
    splits: Splits,
    proposal: Proposal,
    priors: tuple[RegressionPrior, RegressionPrior],
    stable: bool,
    burn: int,
    thin: int,
    chain: Chain,
    current: tuple[Conditional, Conditional],
    proposed: tuple[Conditional, Conditional],
    rng: np.random.Generator,
    start: int,
    stop: int,
) -> None:
    """Run the iterations from `start` up to `stop`. With s the split, and each regime r a `regression` on its own rows:

    1. A jump from p(s, Σ_0, Σ_1 | Y), B integrated out: propose all three afresh, and accept with probability
       min(1, w_new / w_old), for w as in `_log_weight`. A jump that then draws an unstable B is refused if `stable`.
    2. B_r | Σ_r, s, Y ~ N(V_r r_r, V_r), restricted to stable B if `stable`.
    3. Σ_r | B_r, s, Y ~ IW(S₀ + E_r'E_r, ν₀ + the regime's rows).
    4. Every `_SPLIT_EVERY` iterations, s | B, Σ, Y by `_draw_split`.
    """
    precisions, log_dets = np.empty_like(chain.precisions), np.empty(2)
    residuals = np.empty((chain.precisions.shape[1] + 2, splits.columns.shape[1]))
    weights = np.empty(len(splits.delay))
    for iteration in range(start, stop):
        split = _pick(proposal.cumulative, rng)
        for regime in range(2):
            scale, df = proposal.scales[split, regime], proposal.dfs[split, regime]
            log_dets[regime] = draw_wishart(scale, df, precisions[regime], proposed[regime].work, rng)
        new = _log_weight(splits, proposal, priors, split, precisions, log_dets, proposed)
        old = _log_weight(splits, proposal, priors, chain.split[0], chain.precisions, chain.log_dets, current)
        chain.log_weights[iteration, 0], chain.log_weights[iteration, 1] = new, old

        jumps = np.log(rng.random()) < new - old
        for regime in range(2):
            if jumps:
                own = proposed[regime]
                draw_freely(own, priors[regime].free, own.candidate, rng)
                jumps = not stable or is_stable(own.candidate, priors[regime].first_lag, own.companion)
        if jumps:
            chain.split[0] = split
            chain.counts[0] += 1
        for regime in range(2):
            prior, coefficients = priors[regime], chain.coefficients[regime]
            if jumps:
                assign(coefficients, proposed[regime].candidate)
            if stable or not jumps:
                # Whether a jump was refused as unstable must not decide the next step, so one always follows.
                given = proposed[regime] if jumps else current[regime]
                chain.counts[1] += not draw_coefficients(given, prior, stable, coefficients, rng)
            moments, rows = splits.moments[chain.split[0], regime], splits.rows[chain.split[0], regime]
            chain.log_dets[regime] = draw_precision(
                moments, rows, coefficients, prior, current[regime], chain.precisions[regime], rng
            )
        if iteration % _SPLIT_EVERY == 0:
            chain.split[0] = _draw_split(splits, chain, residuals, weights, rng)

        if iteration >= burn and (iteration - burn + 1) % thin == 0:
            slot = (iteration - burn) // thin
            chain.kept_splits[slot] = chain.split[0]
            for regime in range(2):
                assign(chain.kept_coefficients[slot, regime], chain.coefficients[regime])
                assign(chain.kept_precisions[slot, regime], chain.precisions[regime])


@kernel
def _log_weight(
    splits: Splits,
    proposal: Proposal,
    priors: tuple[RegressionPrior, RegressionPrior],
    split: int,
    precisions: Floats,
    log_dets: Floats,
    into: tuple[Conditional, Conditional],
) -> float:
    """log of p(Y | Σ, split) p(Σ) p(split) / proposal density."""
    total = proposal.log_constant[split]
    for regime in range(2):
        prior, precision, log_det = priors[regime], precisions[regime], log_dets[regime]
        total += condition(splits.moments[split, regime], precision, prior, into[regime])
        total -= splits.rows[split, regime] * (len(precision) * _LOG_2PI + log_det) / 2
        total += log_wishart_kernel(prior.scale, prior.df, precision, log_det)
        total -= log_wishart_kernel(proposal.scales[split, regime], proposal.dfs[split, regime], precision, log_det)
    return total


@kernel
def _draw_split(splits: Splits, chain: Chain, work: Floats, weights: Floats, rng: np.random.Generator) -> int:
    """P(s | B, Σ, Y) ∝ p(s) Π_t N(y_t | B_r x_t, Σ_r), where r is the regime that split s gives row t.

    This is the textbook step, which explores the mode that a jump has found.
    """
    _, m, k = chain.coefficients.shape
    n, columns = work.shape[1], splits.columns
    gain, running = m, m + 1
    for t in range(n):
        work[gain, t] = (chain.log_dets[1] - chain.log_dets[0]) / 2
    for regime in range(2):
        for i in range(m):
            for t in span(0, n):
                work[i, t] = columns[k + i, t]
            for a in range(k):
                coefficient = chain.coefficients[regime, i, a]
                for t in span(0, n):
                    work[i, t] -= coefficient * columns[a, t]
            for j in range(i + 1):
                weight = (2 * regime - 1) * chain.precisions[regime, i, j] * (0.5 if i == j else 1.0)
                for t in span(0, n):
                    work[gain, t] += weight * work[i, t] * work[j, t]
    best = -np.inf
    for split in range(len(weights)):
        delay = splits.delay[split]
        if split == 0 or delay != splits.delay[split - 1]:
            total = 0.0
            for t in range(n):
                total += work[gain, splits.ranking[delay, t]]
                work[running, t] = total
        weights[split] = splits.log_prior[split] + work[running, int(splits.rows[split, 0]) - 1]
        best = max(best, weights[split])
    total = 0.0
    for split in range(len(weights)):
        if weights[split] > best - 30:
            total += np.exp(weights[split] - best)
        weights[split] = total
    return _pick(weights, rng)


@kernel
def _pick(cumulative: Floats, rng: np.random.Generator) -> int:
    target, index = rng.random() * cumulative[-1], 0
    while index < len(cumulative) - 1 and cumulative[index] <= target:
        index += 1
    return index
