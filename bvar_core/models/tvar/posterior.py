"""The threshold VAR: a low and a high regime, each with its own coefficients, covariance and lags."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.models.common.chains import Schedule, generators
from bvar_core.models.common.defaults import default_lags
from bvar_core.models.common.parameters import by_chain, draw_prior, named_parameters, stability_warnings
from bvar_core.models.common.posterior import Dynamics, Evolution, Posterior, System, explosive_share, impact_matrices
from bvar_core.models.common.regression import Regression, require_joint_draw, require_rows
from bvar_core.models.common.tuning import longest_lag
from bvar_core.models.tvar.sampler import sample_tvar
from bvar_core.models.tvar.splits import Partition, Regimes
from bvar_core.progress import Progress
from bvar_core.spec import Spec, Threshold

REGIME_NAMES = ("low", "high")
_FEWEST_ROWS = 16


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

    title = "Threshold VAR"
    description = "Two regimes, such as calm and stress, with a switch when one variable crosses a threshold."

    @classmethod
    def complete(cls, spec: Spec, sample: Sample) -> Spec:
        threshold = spec.model.threshold or Threshold()
        model = spec.model.replace(
            lags=spec.model.lags or default_lags(sample),
            stable=bool(spec.model.stable),
            threshold=threshold.replace(variable=threshold.variable or spec.names[-1]),
        )
        spec = spec.replace(model=model, sampler=Schedule(4, 1500, 300, 2).filling(spec.sampler))
        require_joint_draw(_regime_size(spec, sample), "Each regime of a TVAR")
        require_rows(sample, reach_of(spec, sample), _FEWEST_ROWS, "a TVAR")
        Partition.of(sample, _settings(spec), sample.usable(reach_of(spec, sample)))
        return spec

    @classmethod
    def stored_numbers(cls, spec: Spec, sample: Sample) -> int:
        m, schedule, size = len(sample.variables), Schedule.of(spec), _regime_size(spec, sample)
        splits = 2 * len(sample.periods) * _settings(spec).max_delay * (size // m + m) ** 2
        return 8 * schedule.kept * (size + m * m) + splits + schedule.chains * (4 * size**2 + 8 * schedule.iterations)

    @classmethod
    def estimate(cls, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> Self:
        regression = Regression(sample, longest_lag(spec.model, sample), reach_of(spec, sample))
        return cls.fit(spec, regression, seed, progress)

    @classmethod
    def fit(cls, spec: Spec, regression: Regression, seed: np.random.SeedSequence, progress: Progress) -> Self:
        """`estimate` on chosen rows."""
        model = spec.model
        low, high = model.lags if isinstance(model.lags, tuple) else (regression.lags, regression.lags)
        priors = regression.prior(model.prior, low), regression.prior(model.prior, high)
        partition = Partition.of(regression.sample, _settings(spec), regression.rows)
        draws = sample_tvar(regression, partition, priors, bool(model.stable), Schedule.of(spec), seed, progress)
        return cls(
            spec,
            regression.sample,
            *regression.in_units(draws.coefficients, draws.precisions),
            partition.draw_thresholds(draws.splits, generators(seed, 1)[0]),
            partition.delay[draws.splits] + 1,
            draws.log_evidence,
            draws.jump_share,
            draws.refused_share,
        )

    @property
    def n_draws(self) -> int:
        return len(self.coefficients)

    @cached_property
    def memory(self) -> int:
        return reach_of(self.spec, self.sample)

    def regimes(self) -> Regimes:
        settings = _settings(self.spec)
        variable = self.sample.names.index(str(settings.variable))
        return Regimes(variable, settings.smoothing, self.thresholds, self.delays, self.sample.values[:, variable])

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

    def evolve(self, draws: Ints, horizon: int, rng: np.random.Generator) -> Evolution:
        return self.evolve_from(np.full(len(draws), len(self.sample.periods)), draws, horizon)

    def evolve_from(self, rows: Ints, draws: Ints, horizon: int) -> Evolution:
        periods = pd.period_range(self.sample.periods[0], periods=int(rows.max()) + horizon)
        return _Switching(self, self._both, self.sample.terms.at(periods), rows, draws)

    def traces(self) -> dict[str, Floats]:
        named = {"threshold": self.thresholds}
        if _settings(self.spec).max_delay > 1:
            named["delay"] = self.delays.astype(float)
        for regime in range(2):
            named |= self._named(regime, self.coefficients[:, regime], self.covariances[:, regime])
        return by_chain(named, self.spec.sampler.chains)

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        partition = Partition.of(self.sample, _settings(self.spec), self.sample.usable(self.memory))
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
        counts = np.bincount(self.delays - 1, minlength=_settings(self.spec).max_delay)
        return {
            "log_marginal_likelihood": float(self.log_evidence),
            "threshold_variable": _settings(self.spec).variable,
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

    def warnings(self) -> list[str]:
        return stability_warnings(float(self.refused_share))


class _Switching:
    """Each path finds its own regime, period by period."""

    def __init__(self, posterior: TvarPosterior, both: Dynamics, terms: Floats, rows: Ints, draws: Ints) -> None:
        self._regimes, self._memory, self._both = posterior.regimes(), posterior.memory, both
        self._coefficients = posterior.coefficients.reshape(-1, *posterior.coefficients.shape[2:])[
            ..., : terms.shape[1]
        ]
        self._terms, self._rows, self._draws = terms, rows, draws

    def system(self, step: int, paths: Floats) -> System:
        which = 2 * self._draws + self._regimes.high_at(paths, self._memory + step, self._draws)
        intercept = np.einsum("nmq,nq->nm", self._coefficients[which], self._terms[self._rows + step])
        return System(np.ascontiguousarray(intercept), self._both, which)

    def keep(self, paths: Ints) -> None:
        self._rows, self._draws = self._rows[paths], self._draws[paths]


def _settings(spec: Spec) -> Threshold:
    return spec.model.threshold or Threshold()


def _regime_size(spec: Spec, sample: Sample) -> int:
    m = len(sample.variables)
    return m * (m * longest_lag(spec.model, sample) + len(sample.terms.names))


def reach_of(spec: Spec, sample: Sample) -> int:
    """How far back a row looks, through its lags or through the threshold variable."""
    return max(longest_lag(spec.model, sample), _settings(spec).reach)
