"""The CVAR's draws, and the laws of its forecast."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.models.common.notices import stability_notices
from bvar_core.models.common.parameters import by_chain, draw_prior, named_parameters
from bvar_core.models.common.posterior import Coefficients, InSample, intercepts_of
from bvar_core.models.structural.posterior import StructuralShocks
from bvar_core.notices import Notice
from bvar_core.stepping.mean import MeanDynamics
from bvar_core.stepping.shocks import ShockLaw


@dataclass(frozen=True)
class CvarPosterior(StructuralShocks):
    """The columns of the coefficients are as in `Sample.regressors`."""

    log_evidence: float = np.nan
    refused_share: float = 0.0

    @property
    def _lags(self) -> Floats:
        return self.coefficients[:, :, len(self.sample.terms.names) :]

    def coefficient_draws(self) -> Coefficients:
        return Coefficients(self.sample.terms.names, self.coefficients[:, None])

    @cached_property
    def in_sample(self) -> InSample:
        terms = self.sample.terms.at(self.sample.periods[self.memory :])
        intercepts = intercepts_of(self.coefficients.mean(axis=0), terms)
        return InSample.of_constant_lags(intercepts, self._lags.mean(axis=0), self._mean_impacts())

    def laws(self, draws: Ints, periods: pd.PeriodIndex, rng: np.random.Generator) -> tuple[MeanDynamics, ShockLaw]:
        intercepts = intercepts_of(self.coefficients[draws], self.sample.terms.at(periods))
        return MeanDynamics.constant(intercepts, self._dynamics.lags[draws]), self._shock_law(draws)

    def traces(self) -> dict[str, Floats]:
        covariances = self.covariances if self.spec.model.covariance == "sampled" else None
        named = named_parameters(self.sample, self.sample.terms.names, self.coefficients, covariances)
        return by_chain(named | self._shock_traces(), self.spec.sampler.chains)

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        coefficients, covariances = draw_prior(self._scaled, self.spec.model.prior, self.memory, rng, size)
        wishart = None if self._is_structural else covariances
        named = named_parameters(self.sample, self.sample.terms.names, coefficients, wishart)
        return named | self._prior_of_shocks(rng, size)

    def summary(self) -> dict[str, Any]:
        return {} if self._is_structural else {"log_marginal_likelihood": float(self.log_evidence)}

    def notices(self) -> list[Notice]:
        return [*super().notices(), *stability_notices(float(self.refused_share))]
