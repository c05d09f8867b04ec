"""The TTVP's draws, and the laws of its forecast."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.kernels.growth import growth_factors
from bvar_core.kernels.shock_sizes import LAST_LOG_VARIANCE
from bvar_core.kernels.stability import stable_draws
from bvar_core.kernels.ttvp.columns import LAST_VALUE
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.convergence import Convergence, assess
from bvar_core.models.common.parameters import by_chain
from bvar_core.models.common.posterior import Coefficients, Dynamics, InSample, Posterior, absent, intercepts_of
from bvar_core.models.common.shocks import (
    RecentlyScaled,
    ShockHistory,
    degrees_of,
    draw_prior_laws,
    log_tail_variance,
    named_laws,
    volatility_of,
)
from bvar_core.models.common.tuning import longest_lag
from bvar_core.models.ttvp import notices
from bvar_core.models.ttvp.design import Design, has_papers_shocks
from bvar_core.models.ttvp.fan_gap import fan_gap, pooling_problem
from bvar_core.models.ttvp.future import future_dynamics
from bvar_core.models.ttvp.history import History
from bvar_core.notices import Notice
from bvar_core.spec import Spec
from bvar_core.stepping.mean import MeanDynamics
from bvar_core.stepping.shocks import ShockLaw

_LEAST_SHARE_USED = 0.1
_OFTEN_LEFT_OUT = 0.25
UNUSED_PRIORS = ("sigma_df", "sigma_scale", "sum_of_coefficients", "initial_observation")


@dataclass(frozen=True)
class TtvpPosterior(Posterior):
    """D sampled draws of K coefficients, ordered as in `Design`. The four arrays after `used` are `History`'s."""

    coefficients: Floats
    """D × 3 × K: the last value, the standard deviation of a break, and its probability."""
    volatility: Floats
    """D × `LAW_COLUMNS` × m. Only t errors have the last column."""
    break_totals: Floats
    """D × m."""
    used: Ints
    """The draws that forecasts start from: all, or under `stable` those that are stable in the last row."""
    break_shares: Floats
    path_starts: NDArray[np.uint8]
    path_values: Floats
    log_variances: Floats
    outlier_shares: Floats = field(default_factory=absent, kw_only=True)
    lengths: Ints = field(default_factory=absent, kw_only=True)
    """m: how many times as long as the spec's each equation's chains were, if any was longer."""

    parameters_move = True

    @cached_property
    def design(self) -> Design:
        return design_of(self.spec, self.sample)

    @cached_property
    def history(self) -> History:
        return History(self.design, self.break_shares, self.path_starts, self.path_values, self.log_variances)

    @property
    def n_draws(self) -> int:
        return len(self.used)

    @property
    def memory(self) -> int:
        return self.design.lags

    def laws(self, draws: Ints, periods: pd.PeriodIndex, rng: np.random.Generator) -> tuple[MeanDynamics, ShockLaw]:
        own, terms = self.used[draws], self.sample.terms.at(periods)
        mean, roots = future_dynamics(self.design, terms, self.coefficients[own], self._growth[own], rng)
        return mean, ShockLaw(roots, volatility_of(self.volatility[own]), degrees_of(self.volatility[own]))

    def expected_system(self, periods: pd.PeriodIndex) -> tuple[Floats, Floats]:
        terms, dynamics = self._last_form
        return intercepts_of(terms[self.used], self.sample.terms.at(periods)), dynamics.lags[self.used]

    def dynamics(self, row: int = -1) -> Dynamics:
        """Before the last row, only the draws with whole paths. The initial lags have the first estimated row's."""
        row = range(len(self.sample.periods))[row]
        if row == len(self.sample.periods) - 1:
            return self._last_form[1].subset(self.used)
        dynamics = self.history.dynamics(max(row - self.memory, 0))
        return dynamics.subset(admissible_draws(self.design, dynamics))

    def coefficient_draws(self) -> Coefficients:
        terms, dynamics = self._last_form
        return Coefficients(self.sample.terms.names, np.concatenate([terms, dynamics.lags], axis=2)[self.used, None])

    @cached_property
    def in_sample(self) -> InSample:
        means, tails = [], np.exp(log_tail_variance(self.volatility) / 2).mean(axis=0)
        for row, terms in enumerate(self.sample.terms.at(self.history.periods)):
            loadings, dynamics = self.history.reduced_form(row)
            means.append([each.mean(axis=0) for each in (loadings @ terms, dynamics.lags, dynamics.impact * tails)])
        return InSample(*map(np.array, zip(*means, strict=True)))

    def traces(self) -> dict[str, Floats]:
        terms, dynamics = self._last_form
        recent = self.recent(np.arange(self.n_draws), self.memory).mean(axis=0)[::-1].ravel()
        watched = {
            "next period's mean": terms @ self.sample.terms.at(self.sample.future(1))[0] + dynamics.lags @ recent,
            "sum of own lags": np.einsum("dili->di", dynamics.lags.reshape(*terms.shape[:2], self.memory, -1)),
            "latest shock sd": self.design.shock_sizes(self._last_log_variances),
        }
        if self.design.dates_breaks:
            watched["number of breaks"] = self.break_totals
        named = {
            f"{name}: {what}": values[:, i]
            for i, name in enumerate(self.sample.names)
            for what, values in watched.items()
        }
        return by_chain(
            named | named_laws(self.sample.names, self.design.size_prior(), self.volatility), self.spec.sampler.chains
        )

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        draws = draw_prior_laws(self.sample.names, self.design.size_prior(), rng, size)
        for name, equation in zip(self.sample.names, self.design.equations(), strict=True):
            if self.spec.model.breaks == "mixture":
                rates = rng.beta(1, equation.quiet_periods, (size, np.count_nonzero(equation.size_scales)))
                draws[f"{name}: number of breaks"] = rng.binomial(len(equation.y) - 1, rates).sum(axis=1, dtype=float)
        return draws

    def convergence(self) -> Convergence:
        assessed = assess(self.traces())
        if self._fan_gap is None:
            return assessed
        return replace(assessed, problem=pooling_problem(Schedule.of(self.spec).chains, self._fan_gap))

    def summary(self) -> dict[str, Any]:
        entries = {"explosive_share_left_out": self._left_out}
        return entries if self._fan_gap is None else entries | {"fan_gap": self._fan_gap}

    def tables(self, paths: Floats, draws: Ints) -> dict[str, pd.DataFrame]:
        return self.shock_history().tables() | self.history.tables()

    def shock_history(self) -> ShockHistory:
        return ShockHistory(self.sample.names, self.history.periods, self.history.shock_sizes(), self.outlier_shares)

    def notices(self) -> list[Notice]:
        found = []
        if self.spec.model.stable and self.explosive_share() > 0:
            found.append(notices.least_explosive_draws())
        elif self._left_out > _OFTEN_LEFT_OUT:
            found.append(notices.explosive_draws_left_out(self._left_out))
        if self.lengths.size:
            slow = [each.title for each, times in zip(self.sample.variables, self.lengths, strict=True) if times > 1]
            found.append(notices.equations_sampled_longer(slow, int(self.lengths.max())))
        if unused := [key for key in UNUSED_PRIORS if getattr(self.spec.model.prior, key) is not None]:
            found.append(notices.unused_priors(unused))
        return found

    @property
    def _left_out(self) -> float:
        return 1 - len(self.used) / len(self.coefficients)

    @property
    def _last_log_variances(self) -> Floats:
        return self.volatility[:, LAST_LOG_VARIANCE] + log_tail_variance(self.volatility)

    @cached_property
    def _last_form(self) -> tuple[Floats, Dynamics]:
        return self.design.reduced_form(self.coefficients[:, LAST_VALUE], self._last_log_variances)

    @cached_property
    def _growth(self) -> Floats:
        return np.maximum(growth_factors(self._last_form[1].lags, self.design.scales), 1)

    @cached_property
    def _fan_gap(self) -> float | None:
        return fan_gap(self) if self.spec.model.breaks == "threshold" else None


def design_of(spec: Spec, sample: Sample) -> Design:
    scaled = sample if has_papers_shocks(spec.model) else RecentlyScaled.of(sample)
    return Design(spec.model, scaled, longest_lag(spec.model, sample))


def admissible_draws(design: Design, dynamics: Dynamics) -> Ints:
    """The draws to use. Under `stable`, where hardly any is, the least explosive tenth stands in for them."""
    lags, scales = dynamics.lags, design.scales
    if not design.model.stable:
        return np.arange(len(lags))
    stable = np.flatnonzero(stable_draws(lags * np.tile(scales, design.lags) / scales[:, None]))
    fewest = max(2, round(_LEAST_SHARE_USED * len(lags)))
    return stable if len(stable) >= fewest else np.sort(growth_factors(lags, scales).argsort()[:fewest])
