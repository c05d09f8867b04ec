"""A threshold model's responses from each regime and of either sign, beside the linear model's."""

from dataclasses import dataclass, replace

import numpy as np

from bvar_core.analysis.identification.shocks import Unidentified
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
    """draws × (horizon + 1) × m: a CVAR with the same priors, for the shock itself. Empty if it has no such shock."""


def responses_by_regime(run: Run, shock: Shock, horizon: int, progress: Progress = silent) -> ByRegime:
    both = [
        generalised_responses(
            run,
            [shock, shock.opposite()],
            horizon,
            regime=regime,
            progress=part(progress, start, start + 0.45),
        )
        for regime, start in zip(REGIMES, (0, 0.45), strict=True)
    ]
    linear = linear_variant(run.spec).replace(model={"stable": run.spec.model.stable})
    posterior = fit_on_common_rows([linear], run.data, part(progress, 0.9, 1))[0]
    member = replace(run.members[0], spec=posterior.spec, sample=posterior.sample, load_posterior=lambda: posterior)
    try:
        effects = linear_responses(Run.of(member, run.asked, run.data, run.paths, run.draws), shock, horizon)
    except Unidentified:
        effects = np.empty((0, horizon + 1, len(run.variables)))
    return ByRegime(
        np.stack([one.effects for one in both]),
        np.stack([one.high_regime for one in both]),
        effects[:: max(1, -(-len(effects) // _LINEAR_DRAWS))],
    )
