"""The constant VAR: y_t = B x_t + ε_t, with ε_t ~ N(0, Σ)."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.kernels.cvar import Chain, Rotations, advance_chain
from bvar_core.kernels.regression import RegressionPrior, condition, conditional_mean, new_conditional
from bvar_core.models.common.chains import Schedule, generators, run_chains
from bvar_core.models.common.defaults import default_lags
from bvar_core.models.common.linear import LinearEvolution, intercepts_of
from bvar_core.models.common.parameters import by_chain, draw_prior, named_parameters, stability_warnings
from bvar_core.models.common.posterior import FITTED_DRAWS, Dynamics, Evolution, Linear, Posterior, impact_matrices
from bvar_core.models.common.regression import (
    Regression,
    log_mean_exp,
    log_wishart_constant,
    pulled_to_stability,
    require_rows,
)
from bvar_core.models.common.tuning import (
    least_squares_precision,
    log_evidence_given,
    longest_lag,
    require_least_squares,
)
from bvar_core.progress import Progress, part
from bvar_core.spec import Spec

# Above this many coefficients a draw equation by equation gives more effective draws per second.
MOST_DRAWN_JOINTLY = 200
_FEWEST_ROWS = 8


@dataclass(frozen=True)
class CvarPosterior(Posterior):
    coefficients: Floats
    """D × m × k, the columns as in `Sample.regressors`."""
    covariances: Floats
    log_evidence: float = np.nan
    refused_share: float = 0.0

    title = "Constant VAR"
    description = "One set of dynamics for the whole sample: the quick, well-understood benchmark."

    @classmethod
    def complete(cls, spec: Spec, sample: Sample) -> Spec:
        model = spec.model.replace(
            lags=spec.model.lags or default_lags(sample),
            stable=bool(spec.model.stable),
            covariance=spec.model.covariance or "sampled",
        )
        lags = longest_lag(model, sample)
        require_rows(sample, lags, _FEWEST_ROWS, "a CVAR")
        if model.covariance == "fixed":
            require_least_squares(sample, lags)
        return spec.replace(model=model, sampler=Schedule(4, 1000, 200, 2 if model.stable else 1).filling(spec.sampler))

    @classmethod
    def stored_numbers(cls, spec: Spec, sample: Sample) -> int:
        m, schedule = len(sample.variables), Schedule.of(spec)
        size = m * (m * longest_lag(spec.model, sample) + len(sample.terms.names))
        return 4 * schedule.kept * (size + 2 * m * m) + 2 * size**2

    @classmethod
    def estimate(cls, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> Self:
        lags = longest_lag(spec.model, sample)
        return cls.fit(spec, Regression(sample, lags, lags), seed, progress)

    @classmethod
    def fit(cls, spec: Spec, regression: Regression, seed: np.random.SeedSequence, progress: Progress) -> Self:
        """`estimate` on chosen rows."""
        prior, stable = regression.prior(spec.model.prior), bool(spec.model.stable)
        sampled = spec.model.covariance == "sampled"
        chains = sample_chains(spec, regression, prior, stable, seed, part(progress, 0, 0.5 if stable else 1))
        if sampled:
            # The marginal likelihood is that of the untruncated prior, so it needs unrestricted draws.
            free = sample_chains(spec, regression, prior, False, seed, part(progress, 0.5, 1)) if stable else chains
            evidence = _chib(spec, regression, prior, free)
        else:
            evidence = log_evidence_given(regression, spec.model.prior, chains.kept_precisions[0])
        coefficients, covariances = regression.in_units(chains.kept_coefficients, chains.kept_precisions)
        refused = float(chains.refusals.mean()) / Schedule.of(spec).iterations
        return cls(spec, regression.sample, coefficients, covariances, evidence, refused)

    @property
    def n_draws(self) -> int:
        return len(self.coefficients)

    @property
    def memory(self) -> int:
        return self._dynamics.lags.shape[2] // len(self.sample.variables)

    @cached_property
    def _dynamics(self) -> Dynamics:
        lags = np.ascontiguousarray(self.coefficients[:, :, len(self.sample.terms.names) :])
        return Dynamics(lags, impact_matrices(self.covariances, self.sample.order))

    def dynamics(self, row: int = -1) -> Dynamics:
        return self._dynamics

    def linear(self, horizon: int) -> Linear:
        terms = self.sample.terms.at(self.sample.future(horizon))
        return Linear(self._dynamics, intercepts_of(self.coefficients, terms))

    def fitted(self) -> Linear:
        draws = np.arange(0, self.n_draws, max(1, self.n_draws // FITTED_DRAWS))
        terms = self.sample.terms.at(self.sample.periods[self.memory :])
        return Linear(self._dynamics.subset(draws), intercepts_of(self.coefficients[draws], terms))

    def evolve(self, draws: Ints, horizon: int, rng: np.random.Generator) -> Evolution:
        terms = self.sample.terms.at(self.sample.future(horizon))
        intercepts = intercepts_of(self.coefficients[draws, :, : terms.shape[1]], terms)
        return LinearEvolution(self._dynamics, draws, intercepts, None, rng)

    def traces(self) -> dict[str, Floats]:
        covariances = self.covariances if self.spec.model.covariance == "sampled" else None
        named = named_parameters(self.sample, self.sample.terms.names, self.coefficients, covariances)
        return by_chain(named, self.spec.sampler.chains)

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        drawn = draw_prior(self.sample, self.spec.model.prior, self.memory, rng, size)
        return named_parameters(self.sample, self.sample.terms.names, *drawn)

    def summary(self) -> dict[str, Any]:
        return {"log_marginal_likelihood": float(self.log_evidence)}

    def warnings(self) -> list[str]:
        return stability_warnings(float(self.refused_share))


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


def _chib(spec: Spec, regression: Regression, prior: RegressionPrior, chains: Chain) -> float:
    """log p(Y) = log p(Y | Σ*) + log p(Σ*) − log p(Σ* | Y), the last averaged over the draws of B."""
    precision = chains.kept_precisions.mean(axis=0)
    log_det = -np.linalg.slogdet(precision)[1]

    def log_density(scales: Floats, df: float) -> Floats:
        kernel = (df + len(precision) + 1) * log_det + (scales * precision).sum(axis=(-2, -1))
        return log_wishart_constant(scales, df) - kernel / 2

    ordinate = log_mean_exp(log_density(chains.kept_scales, prior.df + len(regression.data)))
    likelihood = log_evidence_given(regression, spec.model.prior, precision)
    return likelihood + float(log_density(prior.scale, prior.df)) - ordinate
