"""The TVAR's draws, and the laws of its forecast."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.models.common.notices import stability_notices
from bvar_core.models.common.parameters import by_chain, draw_prior, named_parameters
from bvar_core.models.common.posterior import (
    Coefficients,
    Dynamics,
    InSample,
    Posterior,
    explosive_share,
    impact_matrices,
    intercepts_of,
)
from bvar_core.models.common.splits import Partition, regimes_of
from bvar_core.models.common.tuning import longest_lag
from bvar_core.notices import Notice
from bvar_core.spec import Spec, Threshold
from bvar_core.stepping.mean import MeanDynamics
from bvar_core.stepping.regimes import Regimes
from bvar_core.stepping.shocks import ShockLaw

REGIME_NAMES = ("low", "high")


@dataclass(frozen=True)
class TvarPosterior(Posterior):
    coefficients: Floats
    """D × 2 × m × k, the low regime first. Lags that a regime lacks are zero."""
    covariances: Floats
    thresholds: Floats
    delays: Ints
    log_evidence: float = np.nan
    jump_share: float = np.nan
    refused_share: float = 0.0

    @property
    def n_draws(self) -> int:
        return len(self.coefficients)

    @cached_property
    def memory(self) -> int:
        return reach_of(self.spec, self.sample)

    def regimes(self) -> Regimes:
        return regimes_of(self.sample, threshold_of(self.spec), self.thresholds, self.delays)

    @cached_property
    def _both(self) -> Dynamics:
        """Entry 2·draw + regime."""
        m, lags = len(self.sample.variables), self.coefficients[..., len(self.sample.terms.names) :]
        impact = impact_matrices(self.covariances, self.sample.order)
        return Dynamics(np.ascontiguousarray(lags).reshape(2 * self.n_draws, m, -1), impact.reshape(-1, m, m))

    def dynamics(self, row: int = -1) -> Dynamics:
        regimes = self.regimes()
        high = regimes.z[row % len(self.sample.periods) - self.delays] > self.thresholds
        return self._both.subset(2 * np.arange(self.n_draws) + high)

    def laws(self, draws: Ints, periods: pd.PeriodIndex, rng: np.random.Generator) -> tuple[MeanDynamics, ShockLaw]:
        both, m = self._both.subset((2 * draws[:, None] + np.arange(2)).ravel()), len(self.sample.variables)
        intercepts = intercepts_of(self.coefficients[draws], self.sample.terms.at(periods))
        lags, roots = (values.reshape(len(draws), 2, 1, m, -1) for values in (both.lags, both.impact))
        regimes = self.regimes().subset(draws).starting(periods[0].ordinal - self.sample.periods[0].ordinal)
        return MeanDynamics(intercepts, lags, regimes=regimes), ShockLaw(roots)

    def expected_system(self, periods: pd.PeriodIndex) -> tuple[Floats, Floats]:
        """The regimes, weighted by their shares of the sample."""
        z = self.regimes().z
        high = 1 - np.searchsorted(known := np.sort(z[np.isfinite(z)]), self.thresholds)[:, None, None] / len(known)
        average = (1 - high) * self.coefficients[:, 0] + high * self.coefficients[:, 1]
        return intercepts_of(average, self.sample.terms.at(periods)), average[..., len(self.sample.terms.names) :]

    def coefficient_draws(self) -> Coefficients:
        return Coefficients(self.sample.terms.names, self.coefficients)

    @cached_property
    def in_sample(self) -> InSample:
        """Each draw counts with the regime that it puts the row in."""
        rows, q = np.arange(self.memory, len(self.sample.periods)), len(self.sample.terms.names)
        regimes = self.regimes()
        high = regimes.z_of(regimes.bridged)[rows[:, None] - self.delays] > self.thresholds
        shares = np.stack([~high, high], axis=2) / self.n_draws
        impacts = self._both.impact.reshape(self.covariances.shape)
        coefficients, impact = (np.tensordot(shares, each, 2) for each in (self.coefficients, impacts))
        terms = self.sample.terms.at(self.sample.periods[rows])
        return InSample((coefficients[..., :q] @ terms[..., None])[..., 0], coefficients[..., q:], impact)

    def traces(self) -> dict[str, Floats]:
        named = {"threshold": self.thresholds}
        if threshold_of(self.spec).max_delay > 1:
            named["delay"] = self.delays.astype(float)
        for regime in range(2):
            named |= self._named(regime, self.coefficients[:, regime], self.covariances[:, regime])
        return by_chain(named, self.spec.sampler.chains)

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        partition = Partition.of(self.sample, threshold_of(self.spec), self.sample.usable(self.memory))
        splits = rng.choice(len(partition.delay), size, p=np.exp(partition.log_prior))
        drawn = draw_prior(self.sample, self.spec.model.prior, longest_lag(self.spec.model, self.sample), rng, size)
        rule = {"threshold": partition.draw_thresholds(splits, rng), "delay": partition.delay[splits] + 1.0}
        return rule | self._named(0, *drawn) | self._named(1, *drawn)

    def _named(self, regime: int, coefficients: Floats, covariances: Floats) -> dict[str, Floats]:
        prefix = f"{REGIME_NAMES[regime]} regime, "
        return named_parameters(self.sample, self.sample.terms.names, coefficients, covariances, prefix)

    def explosive_share(self) -> float:
        """Of the draws of both regimes, each taken as if it lasted."""
        return float(np.mean([explosive_share(self._both.lags[regime::2], self.sample.scales) for regime in range(2)]))

    def summary(self) -> dict[str, Any]:
        counts = np.bincount(self.delays - 1, minlength=threshold_of(self.spec).max_delay)
        return {
            "log_marginal_likelihood": float(self.log_evidence),
            "threshold_variable": threshold_of(self.spec).variable,
            "threshold_mean": float(self.thresholds.mean()),
            "delay_probabilities": (counts / self.n_draws).tolist(),
            "jump_acceptance": float(self.jump_share),
        }

    def tables(self, paths: Floats, draws: Ints) -> dict[str, pd.DataFrame]:
        regimes, periods = self.regimes(), self.sample.periods
        past = regimes.probability_high(np.arange(self.memory, len(periods)))
        span = periods[self.memory :].append(self.sample.future(paths.shape[1])).astype(str)
        return {
            "regimes": pd.DataFrame({"period": span, "p_high": [*past, *regimes.high(paths, draws).mean(axis=0)]}),
            "threshold_variable": pd.DataFrame({"period": periods.astype(str), "z": regimes.z}),
        }

    def notices(self) -> list[Notice]:
        return stability_notices(float(self.refused_share))


def threshold_of(spec: Spec) -> Threshold:
    return spec.model.threshold or Threshold()


def reach_of(spec: Spec, sample: Sample) -> int:
    """How far back a row looks, through its lags or through the threshold variable."""
    return max(longest_lag(spec.model, sample), threshold_of(spec).reach)
