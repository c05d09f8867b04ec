"""What every model's posterior offers. Forecasts and analyses depend on this, not on the model's kind.

Shapes: D kept draws (chain after chain), N paths, m variables, p lags, H periods ahead. All values are in the
variables' own units and listed order.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.kernels.stability import stable_draws
from bvar_core.models.common.convergence import Convergence, assess
from bvar_core.models.common.gaps import recent_rows
from bvar_core.models.common.long_run import Anchors, anchoring_shifts, settled, settling_periods
from bvar_core.models.common.shocks import ShockHistory
from bvar_core.notices import Notice
from bvar_core.spec import Spec
from bvar_core.stepping.mean import MeanDynamics
from bvar_core.stepping.process import Process
from bvar_core.stepping.regimes import Regimes
from bvar_core.stepping.shocks import ShockLaw

FITTED_DRAWS = 200
_SETTLING_PATHS = 4000
_DRAWS_TESTED_FOR_STABILITY = 500


@dataclass(frozen=True)
class Dynamics:
    """G linear systems y_t = ... + lags · (y_{t−1}, ..., y_{t−p}) + impact · ε_t, with ε_t standard normal."""

    lags: Floats
    """G × m × mp."""
    impact: Floats
    """G × m × m. Column j is variable j's structural shock: the Cholesky factor in `Sample.order`."""

    def __post_init__(self) -> None:
        systems, m, k = self.lags.shape
        if k % m or k < m or self.impact.shape != (systems, m, m):
            raise ValueError("the posterior's lags and covariances do not fit each other")

    def subset(self, entries: Ints) -> "Dynamics":
        return Dynamics(self.lags[entries], self.impact[entries])

    def thinned(self, most: int) -> "Dynamics":
        return self.subset(np.arange(0, len(self.lags), -(-len(self.lags) // most)))

    def responses(self, count: int, surprises: Floats | None = None) -> Floats:
        """G × count × m × s: the effects after 0, 1, ... periods of G × m × s surprises, by default the shocks."""
        surprises = self.impact if surprises is None else surprises
        systems, m, k = self.lags.shape
        effects = np.empty((systems, count, m, surprises.shape[2]))
        recent = np.pad(surprises, ((0, 0), (0, k - m), (0, 0)))
        for step in range(count):
            effects[:, step] = recent[:, :m]
            recent = np.concatenate([self.lags @ recent, recent[:, : k - m]], axis=1)
        return effects


@dataclass(frozen=True)
class InSample:
    """Posterior means of the system in force in each of the sample's T rows from `memory` on."""

    intercepts: Floats
    """T × m."""
    lags: Floats
    """T × m × mp."""
    impact: Floats
    """T × m × m, as in `Dynamics`."""

    @classmethod
    def of_constant_lags(cls, intercepts: Floats, lags: Floats, impact: Floats) -> "InSample":
        """From m × mp lags, and an impact that may be one matrix too."""
        count = len(intercepts)
        return cls(intercepts, *(np.broadcast_to(each, (count, *each.shape[-2:])) for each in (lags, impact)))


@dataclass(frozen=True)
class Coefficients:
    """Draws of the equations at the sample's end."""

    terms: list[str]
    """What the columns before the lags are."""
    draws: Floats
    """D × regime × m × (terms + mp)."""


@dataclass(frozen=True)
class HiddenLevel:
    """The part of G systems' intercepts that the data are filtered for: `drift` times a standard random walk."""

    drift: Floats
    """G × m × m."""
    doubt: Floats
    """G × m × m: the covariance of the walk in the sample's last row."""
    moved: Floats
    """G × m: how far some change in the sample moves it there."""


@dataclass(frozen=True)
class Posterior(ABC):
    """Subclasses add only arrays and numbers as fields; those are what a run folder stores."""

    spec: Spec
    """Completed: no setting that this model uses is None, and by the time of `estimate` none is "auto"."""
    sample: Sample

    parameters_move: ClassVar[bool] = False
    """Whether `laws` draws a future of the parameters, so that two systems from one draw differ."""

    @property
    @abstractmethod
    def n_draws(self) -> int: ...

    @property
    @abstractmethod
    def memory(self) -> int:
        """How many past periods the next one depends on."""

    @abstractmethod
    def laws(self, draws: Ints, periods: pd.PeriodIndex, rng: np.random.Generator) -> tuple[MeanDynamics, ShockLaw]:
        """One system for each entry of `draws`, over consecutive periods, from the parameters at the sample's end."""

    def process(self, draws: Ints, horizon: int, rng: np.random.Generator) -> Process:
        """The forecast's systems, ready to step."""
        return self._shifted_process(draws, horizon, self._anchoring_shifts, rng)

    def _shifted_process(self, draws: Ints, horizon: int, shifts: Floats | None, rng: np.random.Generator) -> Process:
        mean, shocks = self.laws(draws, self.sample.future(horizon), rng)
        if shifts is not None:
            mean = replace(mean, intercepts=mean.intercepts + shifts[draws, None, None])
        return Process(mean, shocks, self.recent(draws, self.memory))

    def standing_process(self, draws: Ints, horizon: int) -> Process:
        """The forecast's systems held as they are at the sample's end: only the m shocks and any regimes move them."""
        if self.regimes():
            process = self.process(draws, horizon, np.random.default_rng(0))
            return Process(replace(process.mean, drift=None), ShockLaw(process.shocks.roots), process.pasts)
        intercepts, lags = (each[draws] for each in self.expected_system(self.sample.future(horizon)))
        if self._anchoring_shifts is not None:
            intercepts = intercepts + self._anchoring_shifts[draws, None]
        shocks = ShockLaw.constant(self.dynamics().impact[draws])
        return Process(MeanDynamics.constant(intercepts, lags), shocks, self.recent(draws, self.memory))

    def expected_system(self, periods: pd.PeriodIndex) -> tuple[Floats, Floats]:
        """D × periods × m intercepts and D × m × mp lags. Where those change, their typical values."""
        mean = self.laws(np.arange(self.n_draws), periods, np.random.default_rng(0))[0]
        intercepts = mean.intercepts[:, 0]
        return np.broadcast_to(intercepts, (self.n_draws, len(periods), intercepts.shape[2])), mean.lags[:, 0, 0]

    @cached_property
    def _anchoring_shifts(self) -> Floats | None:
        """D × m: what the variables' `long_run` adds to the intercepts of a forecast."""
        if not len(Anchors.of(self.sample).variables):
            return None
        periods, seed = settling_periods(self.sample), self.spec.sampler.seed
        draws = np.arange(_SETTLING_PATHS) * self.n_draws // _SETTLING_PATHS

        def simulated(shifts: Floats) -> Floats:
            rng, (distinct, systems) = np.random.default_rng(seed), np.unique(draws, return_inverse=True)
            process = self._shifted_process(distinct, len(periods), shifts, rng)
            return np.median(settled(process.paths(systems, process.noise(len(draws), len(periods), rng))), axis=0)

        system, rng = self.expected_system(periods), np.random.default_rng([seed, 1])
        pasts = self.recent(np.arange(self.n_draws), self.memory)
        return anchoring_shifts(self.sample, *system, pasts, rng, simulated if self.regimes() else None)

    def recent(self, draws: Ints, count: int | None = None) -> Floats:
        """The sample's last rows, with any gaps filled in as these draws have them. Without gaps, once for them all."""
        rows = self._recent[:, -count:] if count else self._recent
        return rows[draws % len(rows)] if np.isnan(self.sample.values[-rows.shape[1] :]).any() else rows[:1]

    @cached_property
    def _recent(self) -> Floats:
        rng = np.random.default_rng([self.spec.sampler.seed, 2])
        return rng.permutation(recent_rows(self.sample, self.memory, self.n_draws, self.laws, rng))

    @abstractmethod
    def dynamics(self, row: int = -1) -> Dynamics:
        """Draws of the system in force in that row of the sample."""

    def by_regime(self, row: int = -1) -> list[Dynamics]:
        """Each regime's system, the low one first. Without regimes, the one in force in that row."""
        if not self.regimes():
            return [self.dynamics(row)]
        process = self.standing_process(np.arange(self.n_draws), 1)
        return [Dynamics(process.mean.lags[:, regime, 0], process.shocks.roots[:, regime, 0]) for regime in range(2)]

    @abstractmethod
    def traces(self) -> dict[str, Floats]:
        """The quantities to watch for convergence, by a name a user can read; each chains × draws."""

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        """Draws from the prior of some of the quantities in `traces`."""
        return {}

    def coefficient_draws(self) -> Coefficients:
        intercepts, lags = self.expected_system(self.sample.future(1))
        return Coefficients(["next period's intercept"], np.concatenate([intercepts.mT, lags], axis=2)[:, None])

    @cached_property
    def in_sample(self) -> InSample:
        intercepts, lags = (each.mean(axis=0) for each in self.expected_system(self.sample.periods[self.memory :]))
        return InSample.of_constant_lags(intercepts, lags, self.dynamics().impact.mean(axis=0))

    @cached_property
    def fitted(self) -> Floats:
        """T × m: the mean of each row from `memory` on, given those before it. NaN after a gap."""
        system, m = self.in_sample, len(self.sample.variables)
        lagged = self.sample.regressors(system.lags.shape[2] // m)[self.memory :, -system.lags.shape[2] :]
        return system.intercepts + (system.lags @ lagged[..., None])[..., 0]

    @property
    def residuals(self) -> Floats:
        return self.sample.values[self.memory :] - self.fitted

    def hidden_level(self, draws: Ints, changes: Floats) -> HiddenLevel | None:
        """Given T × m changes in the sample's values, if the model has such a level."""
        return None

    def regimes(self) -> Regimes | None:
        """The rule that picks each period's regime, if the model has regimes."""
        return None

    def shock_history(self) -> ShockHistory | None:
        """The shocks' sizes through the sample, if they vary."""
        return None

    def summary(self) -> dict[str, Any]:
        """This model's own entries in summary.json."""
        return {}

    def tables(self, paths: Floats, draws: Ints) -> dict[str, pd.DataFrame]:
        """This model's own CSV files, by stem, given the run's paths and the draw behind each."""
        return {}

    def notices(self) -> list[Notice]:
        return []

    def convergence(self) -> Convergence:
        return assess(self.traces())

    def explosive_share(self) -> float:
        """The share of draws whose dynamics at the end of the sample have a root on or outside the unit circle."""
        return explosive_share(self.dynamics().lags, self.sample.scales)

    def arrays(self) -> dict[str, np.ndarray]:
        stored = {field: np.asarray(getattr(self, field.name)) for field in fields(self)[2:]}
        return {field.name: values for field, values in stored.items() if values.size or not field.kw_only}


def absent() -> np.ndarray:
    """The default of a posterior's keyword field, for draws that only some settings make."""
    return np.empty(0)


def explosive_share(lags: Floats, scales: Floats) -> float:
    some = lags[:: max(1, len(lags) // _DRAWS_TESTED_FOR_STABILITY)]
    unit_free = some * np.tile(scales, some.shape[2] // len(scales)) / scales[:, None]
    return float(1 - stable_draws(np.ascontiguousarray(unit_free, dtype=float)).mean())


def intercepts_of(coefficients: Floats, terms: Floats) -> Floats:
    """... × periods × m, from coefficients ... × m × k whose first columns belong to `terms`, periods × q."""
    return terms @ coefficients[..., : terms.shape[1]].swapaxes(-1, -2)


def impact_matrices(covariances: Floats, order: Ints) -> Floats:
    """Cholesky factors in the given order, with rows and columns back in the listed order."""
    back = np.argsort(order)
    factors = np.linalg.cholesky(covariances[..., order[:, None], order])
    return np.ascontiguousarray(factors[..., back[:, None], back])
