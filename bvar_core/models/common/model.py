"""What a kind of model is, apart from any estimate of it. Pages and commands ask this, and never test a name."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal

import numpy as np

from bvar_core.data.sample import Sample
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.posterior import Posterior
from bvar_core.progress import Progress
from bvar_core.spec import Spec

Ability = Literal["regimes", "changing_dynamics", "constant_dynamics", "marginal_likelihood"]


class Kind:
    """How a model, or the ensemble, is shown."""

    kind: ClassVar[str]
    title: ClassVar[str]
    description: ClassVar[str]
    hue: ClassVar[str]
    """#rrggbb: the same on every page and in every export."""
    supports: ClassVar[frozenset[Ability]] = frozenset()
    unused_priors: ClassVar[frozenset[str]] = frozenset()
    """The keys of `[model.prior]` that it has no use for."""

    @property
    def label(self) -> str:
        return self.kind.upper()


class Model(Kind, ABC):
    posterior: ClassVar[type[Posterior]]
    terms_enter: ClassVar[Literal["equations", "centred equations", "series"]] = "equations"
    """What the deterministic terms are added to. Only in plain equations can the constant's prior be around zero."""
    lengthens_itself: ClassVar[bool] = False
    """Whether `estimate` sees to `until_converged`."""
    seconds_per_coefficient: ClassVar[float] = 2e-5
    """Of one iteration, roughly. Only the order of jobs depends on it."""

    @abstractmethod
    def complete(self, spec: Spec, sample: Sample) -> Spec:
        """Fill in this model's own defaults, and raise `InputError` if it cannot be estimated. Quick: no kernels."""

    @abstractmethod
    def stored_numbers(self, spec: Spec, sample: Sample) -> int:
        """Roughly how many floats the estimation holds at its peak."""

    @abstractmethod
    def estimate(self, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> Posterior:
        """For a completed spec in which no setting is "auto"."""

    def can_be_conjugate(self, spec: Spec) -> bool:
        return False

    def rough_seconds(self, spec: Spec) -> float:
        """Of a completed spec's estimation."""
        schedule, lags, m = Schedule.of(spec), spec.model.lags, len(spec.variables)
        coefficients = m * (1 + m * (4 if lags == "auto" else int(np.max(lags or 1))))
        return schedule.chains * schedule.iterations * coefficients * self.seconds_per_coefficient
