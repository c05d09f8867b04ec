"""A posterior whose lags do not change, and whose shocks may."""

from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.kernels.shock_sizes import CONSTANT
from bvar_core.models.common.notices import covariance_prior_unused
from bvar_core.models.common.posterior import Dynamics, Posterior, absent, impact_matrices
from bvar_core.models.common.shocks import (
    RecentlyScaled,
    ShockHistory,
    degrees_of,
    draw_prior_laws,
    log_tail_variance,
    named_laws,
    shocks_vary,
    volatility_of,
)
from bvar_core.models.structural.problem import size_prior_of
from bvar_core.notices import Notice
from bvar_core.stepping.shocks import ShockLaw


@dataclass(frozen=True)
class StructuralShocks(Posterior):
    """The keyword fields are empty unless the structural sampler made the draws."""

    coefficients: Floats
    """D × m × k, the lags last."""
    covariances: Floats
    """D × m × m, in the last row."""
    shock_laws: Floats = field(default_factory=absent, kw_only=True)
    """D × `LAW_COLUMNS` × m, with log variances measured from the last row's."""
    volatility_draws: Ints = field(default_factory=absent, kw_only=True)
    """P: the draws whose whole paths of volatilities are kept."""
    log_variances: Floats = field(default_factory=absent, kw_only=True)
    """P × m × T, likewise measured."""
    outlier_shares: Floats = field(default_factory=absent, kw_only=True)

    @property
    @abstractmethod
    def _lags(self) -> Floats:
        """D × m × mp."""

    @property
    def n_draws(self) -> int:
        return len(self.coefficients)

    @property
    def memory(self) -> int:
        return self._dynamics.lags.shape[2] // len(self.sample.variables)

    @cached_property
    def _dynamics(self) -> Dynamics:
        return Dynamics(np.ascontiguousarray(self._lags), impact_matrices(self.covariances, self.sample.order))

    @property
    def _is_structural(self) -> bool:
        return self.shock_laws.size > 0

    @property
    def _volatility_moves(self) -> bool:
        return size_prior_of(self.spec, self.sample).process != CONSTANT

    @property
    def _scaled(self) -> Sample:
        """The sample as the priors saw it."""
        return RecentlyScaled.of(self.sample) if self._is_structural else self.sample

    def dynamics(self, row: int = -1) -> Dynamics:
        """Where volatilities move, an earlier row has only the draws with whole paths."""
        row = range(len(self.sample.periods))[row]
        if not self._volatility_moves or row == len(self.sample.periods) - 1:
            return self._dynamics
        some = self._dynamics.subset(self.volatility_draws)
        return Dynamics(some.lags, some.impact * np.exp(self.log_variances[:, None, :, max(row - self.memory, 0)] / 2))

    def _mean_impacts(self) -> Floats:
        """m × m, or one for each row from `memory` on where volatilities move."""
        if not self._volatility_moves:
            return self._dynamics.impact.mean(axis=0)
        impact = self._dynamics.impact[self.volatility_draws]
        return np.einsum("dij,djt->tij", impact, np.exp(self.log_variances.astype(float) / 2)) / len(impact)

    def shock_history(self) -> ShockHistory | None:
        if not shocks_vary(self.spec.model):
            return None
        latest = np.einsum("dii->di", self._dynamics.impact[self.volatility_draws])
        sizes = latest[:, None] * np.exp(self.log_variances.swapaxes(1, 2).astype(float) / 2)
        return ShockHistory(self.sample.names, self.sample.periods[self.memory :], sizes, self.outlier_shares)

    def tables(self, paths: Floats, draws: Ints) -> dict[str, pd.DataFrame]:
        history = self.shock_history()
        return history.tables() if history else {}

    def notices(self) -> list[Notice]:
        prior = self.spec.model.prior
        return [covariance_prior_unused()] if self._is_structural and (prior.sigma_df or prior.sigma_scale) else []

    def _shock_law(self, draws: Ints) -> ShockLaw:
        impact = self._dynamics.impact[draws]
        if not self._is_structural:
            return ShockLaw.constant(impact)
        laws = self.shock_laws[draws]
        volatility = volatility_of(laws) if self._volatility_moves else None
        return ShockLaw.constant(impact * np.exp(-log_tail_variance(laws) / 2)[:, None], volatility, degrees_of(laws))

    def _shock_traces(self) -> dict[str, Floats]:
        return named_laws(self.sample.names, size_prior_of(self.spec, self.sample), self.shock_laws)

    def _prior_of_shocks(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        return draw_prior_laws(self.sample.names, size_prior_of(self.spec, self.sample), rng, size)
