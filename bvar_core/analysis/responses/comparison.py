"""A threshold model's responses from each regime and of either sign, beside the linear model's."""

from dataclasses import dataclass

import numpy as np

from bvar_core.analysis.responses.generalised import generalised_responses
from bvar_core.analysis.responses.shock import Shock, linear_responses
from bvar_core.arrays import Floats
from bvar_core.forecast.run import Run
from bvar_core.models.evidence import fit_on_common_rows, linear_variant
from bvar_core.progress import Progress, part, silent

REGIMES = ("low", "high")
_LINEAR_DRAWS = 1000


@dataclass(frozen=True)
class ByRegime:
    effects: Floats
    """regime × sign (the shock, then its opposite) × draws × (horizon + 1) × m."""
    high_regime: Floats
    """regime × sign × draws × (horizon + 1)."""
    linear: Floats
    """draws × (horizon + 1) × m: a CVAR with the same priors, for the shock itself."""


def responses_by_regime(run: Run, shock: Shock, horizon: int, progress: Progress = silent) -> ByRegime:
    both = [
        generalised_responses(
            run.posterior,
            [shock, shock.opposite()],
            horizon,
            regime=regime,
            progress=part(progress, start, start + 0.45),
        )
        for regime, start in zip(REGIMES, (0, 0.45), strict=True)
    ]
    linear = linear_variant(run.spec).replace(model={"stable": run.spec.model.stable})
    dynamics = fit_on_common_rows([linear], run.data, part(progress, 0.9, 1))[0].dynamics()
    return ByRegime(
        np.stack([one.effects for one in both]),
        np.stack([one.high_regime for one in both]),
        linear_responses(dynamics.thinned(_LINEAR_DRAWS), shock, horizon),
    )
