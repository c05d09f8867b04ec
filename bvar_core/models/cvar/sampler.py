"""Running the constant VAR's chains, and its marginal likelihood."""

from copy import deepcopy
from functools import partial

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.cvar import Chain, Rotations, advance_chain
from bvar_core.kernels.regression import RegressionPrior, condition, conditional_mean, new_conditional
from bvar_core.models.common.chains import Schedule, generators, run_chains
from bvar_core.models.common.regression import (
    Regression,
    log_mean_exp,
    log_wishart_constant,
    pulled_to_stability,
)
from bvar_core.models.common.tuning import (
    least_squares_precision,
    log_evidence_given,
)
from bvar_core.models.conjugate import ConjugateVar, Exact, exact_draws
from bvar_core.progress import Progress
from bvar_core.spec import Spec

# Above this many coefficients a draw equation by equation gives more effective draws per second.
MOST_DRAWN_JOINTLY = 200


def sample_chains(
    spec: Spec,
    regression: Regression,
    prior: RegressionPrior,
    stable: bool,
    seed: np.random.SeedSequence,
    progress: Progress,
) -> Chain:
    """All chains' kept draws, one chain after another."""
    schedule, (m, k) = Schedule.of(spec), prior.shift.shape
    sampled = spec.model.covariance == "sampled"
    precision = np.eye(m) if sampled else least_squares_precision(regression)
    start: Floats = np.empty((m, k))
    given = new_conditional(prior)
    condition(regression.moments, precision, prior, given)
    conditional_mean(given, start)
    start = pulled_to_stability(start, prior.first_lag) if stable else start
    rotations = _rotations(regression.moments, prior)
    if len(rotations.eigenvalues):
        given = given._replace(factor=np.empty((0, 0)))

    kept = [np.empty((schedule.chains, schedule.draws, m, width)) for width in (k, m, m)]
    refusals = np.zeros((schedule.chains, 1))
    shared = (regression.moments, float(len(regression.data)), prior, rotations, sampled, stable)
    chains = []
    for index, rng in enumerate(generators(seed, schedule.chains)):
        chain = Chain(start.copy(), precision.copy(), kept[0][index], kept[1][index], kept[2][index], refusals[index])
        scratch = deepcopy(given)
        chains.append(partial(advance_chain, *shared, schedule.burn, schedule.thin, chain, scratch, rng))
    run_chains(chains, schedule.iterations, progress)
    coefficients, precisions, scales = (array.reshape(schedule.kept, m, -1) for array in kept)
    return Chain(start, precision, coefficients, precisions, scales, refusals)


def sample_exactly(
    spec: Spec, regression: Regression, prior: RegressionPrior, seed: np.random.SeedSequence, progress: Progress
) -> tuple[Exact, float, float]:
    """Under the conjugate prior: the draws, the log marginal likelihood, and the share refused as unstable."""
    model = ConjugateVar.of(regression.data, prior, regression.sample.order)

    def draw(count: int, rng: np.random.Generator) -> Exact:
        coefficients, precisions = model.draw(np.arange(len(regression.data)), count, rng)
        return Exact(np.zeros(count, dtype=np.int64), coefficients[:, None], precisions[:, None])

    drawn, refused = exact_draws(
        draw, Schedule.of(spec), prior.first_lag if spec.model.stable else None, seed, progress
    )
    return drawn, model.log_evidence() + regression.log_jacobian, refused


def _rotations(moments: Floats, prior: RegressionPrior) -> Rotations:
    m, k = prior.shift.shape
    equations = m if m * k > MOST_DRAWN_JOINTLY else 0
    rotations = Rotations(np.zeros((equations, k, k)), np.zeros((equations, k)))
    for i, free in enumerate(prior.free[:equations]):
        block = np.ix_(free, free)
        whitening = np.linalg.inv(np.linalg.cholesky(prior.precision[i][block]))
        values, vectors = np.linalg.eigh(whitening @ moments[:k, :k][block] @ whitening.T)
        rotations.transposed[i][block] = vectors.T @ whitening
        rotations.eigenvalues[i, free] = np.maximum(values, 0)
    return rotations


def log_evidence_by_chib(spec: Spec, regression: Regression, prior: RegressionPrior, chains: Chain) -> float:
    """log p(Y) = log p(Y | Σ*) + log p(Σ*) − log p(Σ* | Y), the last averaged over the draws of B."""
    precision = chains.kept_precisions.mean(axis=0)
    log_det = -np.linalg.slogdet(precision)[1]

    def log_density(scales: Floats, df: float) -> Floats:
        kernel = (df + len(precision) + 1) * log_det + (scales * precision).sum(axis=(-2, -1))
        return log_wishart_constant(scales, df) - kernel / 2

    ordinate = log_mean_exp(log_density(chains.kept_scales, prior.df + len(regression.data)))
    likelihood = log_evidence_given(regression, spec.model.prior, precision)
    return likelihood + float(log_density(prior.scale, prior.df)) - ordinate
