"""What every model's posterior offers. Forecasts and analyses depend on this, not on the model's kind.

Shapes: D kept draws (chain after chain), N paths, m variables, p lags, H periods ahead. All values are in the
variables' own units and listed order.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Protocol, Self

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.kernels.stability import stable_draws
from bvar_core.models.common.convergence import Convergence, assess
from bvar_core.models.tvar.splits import Regimes
from bvar_core.progress import Progress
from bvar_core.spec import Spec

FITTED_DRAWS = 200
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

    def multipliers(self, count: int) -> Floats:
        """G × count × m × m: the effect of a unit surprise in each variable after 0, 1, ... periods."""
        systems, m, k = self.lags.shape
        effects, recent = np.empty((systems, count, m, m)), np.tile(np.eye(k, m), (systems, 1, 1))
        for step in range(count):
            effects[:, step] = recent[:, :m]
            recent = np.concatenate([self.lags @ recent, recent[:, : k - m]], axis=1)
        return effects


@dataclass(frozen=True)
class System:
    """The law of the next period, path by path."""

    intercept: Floats
    """N × m."""
    dynamics: Dynamics
    which: Ints
    """N: the entry of `dynamics` that each path follows."""


@dataclass(frozen=True)
class Linear:
    """A posterior whose paths are Gaussian given the draw, which makes conditioning exact."""

    dynamics: Dynamics
    intercepts: Floats
    """D × periods × m."""
    drift: Floats | None = None
    """D × m × m: in a forecast, the intercept also takes random-walk steps of `drift` · standard normal."""


class Evolution(Protocol):
    """The parameters behind N paths, as they move through the forecast."""

    def system(self, step: int, paths: Floats) -> System:
        """Called once for each step 0, 1, ... `paths` is N × (memory + H) × m, filled up to row memory + step."""

    def keep(self, paths: Ints) -> None:
        """Continue with these paths, some of them repeated: a particle filter has resampled."""


@dataclass(frozen=True)
class Posterior(ABC):
    """Subclasses add only arrays and numbers as fields; those are what a run folder stores."""

    spec: Spec
    """Completed: no setting that this model uses is None, and by the time of `estimate` none is "auto"."""
    sample: Sample

    title: ClassVar[str]
    description: ClassVar[str]

    @classmethod
    @abstractmethod
    def complete(cls, spec: Spec, sample: Sample) -> Spec:
        """Fill in this model's own defaults, and raise `InputError` if it cannot be estimated. Quick: no kernels."""

    @classmethod
    @abstractmethod
    def stored_numbers(cls, spec: Spec, sample: Sample) -> int:
        """Roughly how many floats the estimation holds at its peak."""

    @classmethod
    @abstractmethod
    def estimate(cls, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> Self: ...

    @property
    @abstractmethod
    def n_draws(self) -> int: ...

    @property
    @abstractmethod
    def memory(self) -> int:
        """How many past periods the next one depends on."""

    @abstractmethod
    def evolve(self, draws: Ints, horizon: int, rng: np.random.Generator) -> Evolution:
        """Start one path at the end of the sample for each entry of `draws`."""

    @abstractmethod
    def dynamics(self, row: int = -1) -> Dynamics:
        """Draws of the system in force in that row of the sample."""

    @abstractmethod
    def traces(self) -> dict[str, Floats]:
        """The quantities to watch for convergence, by a name a user can read; each chains × draws."""

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        """Draws from the prior of some of the quantities in `traces`."""
        return {}

    def linear(self, horizon: int) -> Linear | None:
        """If the model is linear: every draw, over the forecast."""
        return None

    def fitted(self) -> Linear | None:
        """If the model is linear: about `FITTED_DRAWS` draws, over the sample's rows from `memory` on."""
        return None

    def regimes(self) -> Regimes | None:
        """The rule that picks each period's regime, if the model has regimes."""
        return None

    def evolve_from(self, rows: Ints, draws: Ints, horizon: int) -> Evolution:
        """Like `evolve`, but each path's first period is a row of the sample. A model with regimes must offer it."""
        raise NotImplementedError

    def summary(self) -> dict[str, Any]:
        """This model's own entries in summary.json."""
        return {}

    def tables(self, paths: Floats, draws: Ints) -> dict[str, pd.DataFrame]:
        """This model's own CSV files, by stem, given the run's paths and the draw behind each."""
        return {}

    def warnings(self) -> list[str]:
        return []

    def convergence(self) -> Convergence:
        return assess(self.traces())

    def explosive_share(self) -> float:
        """The share of draws whose dynamics at the end of the sample have a root on or outside the unit circle."""
        return explosive_share(self.dynamics().lags, self.sample.scales)

    def arrays(self) -> dict[str, np.ndarray]:
        return {field.name: np.asarray(getattr(self, field.name)) for field in fields(self)[2:]}


def explosive_share(lags: Floats, scales: Floats) -> float:
    some = lags[:: max(1, len(lags) // _DRAWS_TESTED_FOR_STABILITY)]
    unit_free = some * np.tile(scales, some.shape[2] // len(scales)) / scales[:, None]
    return float(1 - stable_draws(np.ascontiguousarray(unit_free, dtype=float)).mean())


def impact_matrices(covariances: Floats, order: Ints) -> Floats:
    """Cholesky factors in the given order, with rows and columns back in the listed order."""
    back = np.argsort(order)
    factors = np.linalg.cholesky(covariances[..., order[:, None], order])
    return np.ascontiguousarray(factors[..., back[:, None], back])
