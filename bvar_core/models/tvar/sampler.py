"""Setting up and running the threshold VAR's chains."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.regression import RegressionPrior, condition, conditional_mean, new_conditional
from bvar_core.kernels.tvar import Chain, Proposal, Splits, advance_chain, fit_covariance
from bvar_core.models.common.chains import Advance, Schedule, generators, run_chains
from bvar_core.models.common.regression import Regression, log_mean_exp, log_wishart_constant, pulled_to_stability
from bvar_core.models.common.splits import Partition
from bvar_core.progress import Progress, part, work_through

Priors = tuple[RegressionPrior, RegressionPrior]

_BRIDGE_STEPS = 30
# Each split starts from the one before, which differs by a row.
_FIRST_EM_STEPS, _EM_STEPS = 12, 1
# A share of proposals follows weights raised to this power, so that no split is starved by a poor approximation.
_FLATTENED_SHARE, _FLATTENING = 0.2, 0.3


@dataclass(frozen=True)
class Draws:
    splits: Ints
    coefficients: Floats
    precisions: Floats
    log_evidence: float
    jump_share: float
    refused_share: float


def sample_tvar(
    regression: Regression,
    partition: Partition,
    priors: Priors,
    stable: bool,
    schedule: Schedule,
    seed: np.random.SeedSequence,
    progress: Progress,
) -> Draws:
    splits = tabulate_splits(regression.data, partition)
    proposal = fit_proposal(splits, priors, part(progress, 0, 0.1))

    def run(stable: bool, schedule: Schedule, progress: Progress) -> list[Chain]:
        rngs = generators(seed, schedule.chains)
        started = [start_chain(splits, proposal, priors, stable, schedule, rng) for rng in rngs]
        run_chains([advance for _, advance in started], schedule.iterations, progress)
        return [chain for chain, _ in started]

    chains = run(stable, schedule, part(progress, 0.1, 0.7 if stable else 1))
    # The marginal likelihood is that of the untruncated prior, so it needs unrestricted draws.
    unrestricted = run(False, replace(schedule, thin=1), part(progress, 0.7, 1)) if stable else chains
    jumps, refusals = np.mean([chain.counts for chain in chains], axis=0) / schedule.iterations
    return Draws(
        np.concatenate([chain.kept_splits for chain in chains]),
        np.concatenate([chain.kept_coefficients for chain in chains]),
        np.concatenate([chain.kept_precisions for chain in chains]),
        _log_evidence(unrestricted, schedule.burn) + regression.log_jacobian,
        float(jumps),
        float(refusals) / 2,
    )


def _log_evidence(chains: list[Chain], burn: int) -> float:
    """Meng and Wong's bridge between the proposals and the posterior draws.

    The proposals' mean weight estimates the same, but in a regime with few rows its tail is heavy and it runs low.
    """
    proposed, drawn = np.concatenate([chain.log_weights[burn:] for chain in chains]).T
    estimate = log_mean_exp(proposed)
    for _ in range(_BRIDGE_STEPS):
        estimate += log_mean_exp(-np.logaddexp(0, estimate - proposed)) - log_mean_exp(
            -np.logaddexp(0, drawn - estimate)
        )
    return estimate


def tabulate_splits(data: Floats, partition: Partition) -> Splits:
    moments = np.empty((len(partition.delay), 2, data.shape[1], data.shape[1]))
    total, low, taken = data.T @ data, np.zeros(moments.shape[2:]), 0
    for split, (delay, rows) in enumerate(zip(partition.delay, partition.low_rows, strict=True)):
        if delay != partition.delay[max(split - 1, 0)]:
            low, taken = np.zeros_like(low), 0
        added = data[partition.ranking[delay, taken:rows]]
        low, taken = low + added.T @ added, rows
        moments[split] = low, total - low
    rows = np.column_stack([partition.low_rows, len(data) - partition.low_rows]).astype(float)
    return Splits(moments, rows, partition.log_prior, partition.delay, partition.ranking, np.ascontiguousarray(data.T))


def fit_proposal(splits: Splits, priors: Priors, progress: Progress) -> Proposal:
    """An inverse Wishart for every split and regime, and a weight for every split from its approximate evidence."""
    count, m = len(splits.delay), len(priors[0].scale)
    precisions, fits = np.empty((count, 2, m, m)), np.empty((count, 2, 3))

    def fit_regime(regime: int) -> Iterator[float]:
        prior, precision = priors[regime], np.eye(m)
        scratch = new_conditional(prior)
        for split in range(count):
            steps = _EM_STEPS if split and splits.delay[split] == splits.delay[split - 1] else _FIRST_EM_STEPS
            own = splits.moments[split, regime], splits.rows[split, regime]
            fits[split, regime] = fit_covariance(*own, prior, steps, precision, scratch)
            precisions[split, regime] = precision
            yield split / count

    work_through([fit_regime(0), fit_regime(1)], progress, "Surveying thresholds")
    log_likelihood, log_det, effective = fits.transpose(2, 0, 1)
    prior = priors[0]
    dfs = np.maximum(prior.df + splits.rows - effective, m)
    scales = np.linalg.inv(precisions) * dfs[..., None, None]
    constants = log_wishart_constant(prior.scale, prior.df) - log_wishart_constant(scales, dfs)
    kernels = ((dfs - prior.df) * log_det + m * dfs - (prior.scale * precisions).sum(axis=(2, 3))) / 2
    log_posterior = splits.log_prior + (log_likelihood + constants + kernels).sum(axis=1)
    sharp, flat = (np.exp(power * (log_posterior - log_posterior.max())) for power in (1, _FLATTENING))
    weights = (1 - _FLATTENED_SHARE) * sharp / sharp.sum() + _FLATTENED_SHARE * flat / flat.sum() + 1e-300
    return Proposal(np.cumsum(weights), scales, dfs, splits.log_prior - np.log(weights) + constants.sum(axis=1))


def start_chain(
    splits: Splits, proposal: Proposal, priors: Priors, stable: bool, schedule: Schedule, rng: np.random.Generator
) -> tuple[Chain, Advance]:
    """A chain that starts at a split drawn from the prior, so that R-hat can tell if chains fail to meet."""
    split = rng.choice(len(splits.delay), p=np.exp(splits.log_prior))
    precisions = np.linalg.inv(proposal.scales[split]) * proposal.dfs[split, :, None, None]
    coefficients = np.empty((2, *priors[0].shift.shape))
    current, proposed = (tuple(new_conditional(prior) for prior in priors) for _ in range(2))
    for regime, prior in enumerate(priors):
        condition(splits.moments[split, regime], precisions[regime], prior, current[regime])
        conditional_mean(current[regime], coefficients[regime])
        if stable:
            coefficients[regime] = pulled_to_stability(coefficients[regime], prior.first_lag)
    chain = Chain(
        np.array([split]),
        coefficients,
        precisions,
        -np.linalg.slogdet(precisions)[1],
        np.empty(schedule.draws, dtype=np.int64),
        np.empty((schedule.draws, *coefficients.shape)),
        np.empty((schedule.draws, *precisions.shape)),
        np.empty((schedule.iterations, 2)),
        np.zeros(2),
    )
    settings = (splits, proposal, priors, stable, schedule.burn, schedule.thin)
    return chain, partial(advance_chain, *settings, chain, current, proposed, rng)  # type: ignore[arg-type]
