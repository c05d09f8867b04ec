"""One estimated model behind a run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bvar_core.data.sample import Sample
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.models.common.model import Model
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.registry import MODELS
from bvar_core.spec import Spec


@dataclass(frozen=True, repr=False, eq=False)
class Member:
    """All that it takes to simulate its share of a run's paths again. Its variables are in an order of its own."""

    name: str
    weight: float
    """A run's weights sum to one."""
    spec: Spec
    """Completed, and of a single model."""
    sample: Sample
    conditions: Conditions
    """What its paths were made to meet: the published figures, and any judgement."""
    summary: dict[str, Any]
    load_posterior: Callable[[], Posterior]

    @property
    def model(self) -> Model:
        return MODELS[self.spec.model.kind]

    @property
    def posterior(self) -> Posterior:
        return self.load_posterior()
