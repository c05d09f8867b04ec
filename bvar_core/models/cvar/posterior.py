"""The CVAR's draws, and the laws of its forecast."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.models.common.notices import stability_notices
from bvar_core.models.common.parameters import by_chain, draw_prior, named_parameters
from bvar_core.models.common.posterior import (
    FITTED_DRAWS,
    Dynamics,
    Fitted,
    Posterior,
    impact_matrices,
    intercepts_of,
)
from bvar_core.notices import Notice
from bvar_core.stepping.mean import MeanDynamics
from bvar_core.stepping.shocks import ShockLaw


@dataclass(frozen=True)
class CvarPosterior(Posterior):
    coefficients: Floats
    """D × m × k, the columns as in `Sample.regressors`."""
    covariances: Floats
    log_evidence: float = np.nan
    refused_share: float = 0.0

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

    def fitted(self) -> Fitted:
        draws = np.arange(0, self.n_draws, max(1, self.n_draws // FITTED_DRAWS))
        terms = self.sample.terms.at(self.sample.periods[self.memory :])
        return Fitted(self._dynamics.subset(draws), intercepts_of(self.coefficients[draws], terms))

    def laws(self, draws: Ints, periods: pd.PeriodIndex, rng: np.random.Generator) -> tuple[MeanDynamics, ShockLaw]:
        dynamics = self._dynamics.subset(draws)
        intercepts = intercepts_of(self.coefficients[draws], self.sample.terms.at(periods))
        return MeanDynamics.constant(intercepts, dynamics.lags), ShockLaw.constant(dynamics.impact)

    def traces(self) -> dict[str, Floats]:
        covariances = self.covariances if self.spec.model.covariance == "sampled" else None
        named = named_parameters(self.sample, self.sample.terms.names, self.coefficients, covariances)
        return by_chain(named, self.spec.sampler.chains)

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        drawn = draw_prior(self.sample, self.spec.model.prior, self.memory, rng, size)
        return named_parameters(self.sample, self.sample.terms.names, *drawn)

    def summary(self) -> dict[str, Any]:
        return {"log_marginal_likelihood": float(self.log_evidence)}

    def notices(self) -> list[Notice]:
        return stability_notices(float(self.refused_share))
