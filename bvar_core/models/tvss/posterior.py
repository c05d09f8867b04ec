"""The TVSS's draws, and the laws of its forecast."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.models.common.long_run import Anchors, settling_periods
from bvar_core.models.common.notices import stability_notices
from bvar_core.models.common.parameters import (
    by_chain,
    draw_inverse_wishart,
    draw_prior,
    named_parameters,
)
from bvar_core.models.common.posterior import Coefficients, HiddenLevel, InSample
from bvar_core.models.common.shocks import QUANTILE_LEVELS
from bvar_core.models.structural.posterior import StructuralShocks
from bvar_core.models.tvss.filtering import filtered
from bvar_core.models.tvss.notices import restless_steady_state
from bvar_core.models.tvss.sampler import lagged_terms, steady_state_prior
from bvar_core.notices import Notice
from bvar_core.stepping.mean import MeanDynamics
from bvar_core.stepping.shocks import ShockLaw

_DRAWS_FILTERED = 40


@dataclass(frozen=True)
class TvssPosterior(StructuralShocks):
    """The coefficients are the lags' alone."""

    step_covariances: Floats
    """D × m × m: Q."""
    loadings: Floats
    """D × q × m: the last μ, then the steady state's coefficients on the other deterministic terms."""
    steady_quantiles: Floats
    """levels × rows × m, from the first row after the initial lags."""
    path_draws: Ints
    """The few draws whose whole path is kept."""
    steady_paths: Floats
    """len(path_draws) × rows × m: μ."""
    refused_share: float = 0.0

    @property
    def _lags(self) -> Floats:
        return self.coefficients

    @cached_property
    def _long_run(self) -> Floats:
        """D × m × m: I − Σ_l B_l, which turns a steady state into an intercept."""
        m = len(self.sample.variables)
        return np.eye(m) - self.coefficients.reshape(self.n_draws, m, -1, m).sum(axis=2)

    @cached_property
    def _drift(self) -> Floats | None:
        return self._long_run @ self._steps if self.spec.model.drift and self.spec.model.k else None

    @cached_property
    def _steps(self) -> Floats:
        """D × m × m: the root of a future step's covariance."""
        steps, anchors = np.linalg.cholesky(self.step_covariances), Anchors.of(self.sample)
        # An anchored steady state drifts no further in ten years than its anchor's sd.
        reach = np.linalg.norm(steps[:, anchors.variables], axis=2) * np.sqrt(len(settling_periods(self.sample)))
        steps[:, anchors.variables] *= np.minimum(anchors.sds / reach, 1)[..., None]
        return steps

    def hidden_level(self, draws: Ints, changes: Floats) -> HiddenLevel | None:
        if not self.spec.model.k:
            return None
        some = np.arange(0, self.n_draws, max(1, self.n_draws // _DRAWS_FILTERED))
        moved, covariance = filtered(self.sample, self._dynamics.subset(some), self.step_covariances[some], changes)
        inverse = np.linalg.inv(self._steps[draws])
        return HiddenLevel((self._long_run @ self._steps)[draws], inverse @ covariance @ inverse.mT, inverse @ moved)

    def _intercepts(self, draws: Ints, steady: Floats, first: int, count: int) -> Floats:
        """len(draws) × count × m, for the periods from row `first`, given their μ."""
        intercepts = steady @ self._long_run[draws].swapaxes(1, 2)
        if self.loadings.shape[1] > 1:
            terms = lagged_terms(self.sample, first, count, self.memory)[:, :, 1:]
            *lagged, current = (own @ self.loadings[draws, 1:] for own in terms)
            intercepts = intercepts + current - np.concatenate(lagged, axis=2) @ self.coefficients[draws].swapaxes(1, 2)
        return np.broadcast_to(intercepts, (len(draws), count, intercepts.shape[2]))

    @property
    def _steady_terms(self) -> list[str]:
        return ["latest steady state", *self.sample.terms.names[1:]]

    def coefficient_draws(self) -> Coefficients:
        return Coefficients(self._steady_terms, np.concatenate([self.loadings.mT, self.coefficients], axis=2)[:, None])

    @cached_property
    def in_sample(self) -> InSample:
        draws, paths = self.path_draws, self.steady_paths
        intercepts = self._intercepts(draws, paths, self.memory, paths.shape[1]).mean(axis=0)
        return InSample.of_constant_lags(intercepts, self.coefficients[draws].mean(axis=0), self._mean_impacts())

    def laws(self, draws: Ints, periods: pd.PeriodIndex, rng: np.random.Generator) -> tuple[MeanDynamics, ShockLaw]:
        first = (periods[0] - self.sample.periods[0]).n
        intercepts = self._intercepts(draws, self.loadings[draws, :1], first, len(periods))
        drift = None if self._drift is None else self._drift[draws]
        return MeanDynamics.constant(intercepts, self._dynamics.lags[draws], drift), self._shock_law(draws)

    def traces(self) -> dict[str, Floats]:
        named = self._named(self.coefficients, self.covariances, self.step_covariances, self.loadings)
        return by_chain(named | self._shock_traces(), self.spec.sampler.chains)

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        (means, sds), q = steady_state_prior(self.spec), self.loadings.shape[1]
        m, rows = len(means), self.steady_paths.shape[1]
        coefficients, covariances = draw_prior(self._scaled, self.spec.model.prior, self.memory, rng, size)
        if degrees := self.spec.model.k_df:
            steps = np.diag(sds**2) * degrees / rng.chisquare(degrees, (size, m, 1))
        else:
            steps = draw_inverse_wishart(np.diag((m + 1) * sds**2), m + 1, rng, size)
        steps *= (self.spec.model.k or 0) ** 2
        spread = np.sqrt(self.spec.model.prior.intercept) * self._scaled.scales
        loadings = rng.normal(self.sample.fit_baseline(with_dummies=True).loadings, spread, (size, q, m))
        loadings[:, 0] = rng.normal(means, np.sqrt(sds**2 + rows * np.diagonal(steps, axis1=1, axis2=2)))
        named = self._named(coefficients[:, :, q:], None if self._is_structural else covariances, steps, loadings)
        return named | self._prior_of_shocks(rng, size)

    def _named(
        self, coefficients: Floats, covariances: Floats | None, steps: Floats, loadings: Floats
    ) -> dict[str, Floats]:
        joined = np.concatenate([loadings.swapaxes(1, 2), coefficients], axis=2)
        named = named_parameters(self.sample, self._steady_terms, joined, covariances)
        for i, name in enumerate(self.sample.names if self.spec.model.k else []):
            named[f"{name}: sd of a step in the steady state"] = np.sqrt(steps[:, i, i])
        return named

    def tables(self, paths: Floats, draws: Ints) -> dict[str, pd.DataFrame]:
        periods = self.sample.periods[self.memory :].astype(str)
        index = pd.MultiIndex.from_product([self.sample.names, periods], names=["variable", "period"])
        values = self.steady_quantiles.T.reshape(len(index), -1)
        table = pd.DataFrame(values, index, list(QUANTILE_LEVELS))[["q16", "q50", "q84", "q05", "q95"]]
        return {"steady_states": table.reset_index()} | super().tables(paths, draws)

    def notices(self) -> list[Notice]:
        steps, shocks = (
            np.median(np.einsum("dii->di", own), axis=0) for own in (self.step_covariances, self.covariances)
        )
        # A prior that binds gives the steps that were asked for, however calm the latest shocks are.
        overruled = (steps > shocks) & (not self._is_structural)
        restless = [variable.title for variable, over in zip(self.sample.variables, overruled, strict=True) if over]
        found = [*super().notices(), *stability_notices(float(self.refused_share))]
        return [*found, restless_steady_state(restless)] if restless else found
