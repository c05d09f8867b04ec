"""How much sampling one origin needs. A score averages over many fits, so each can be noisier than a published fan."""

from bvar_core.models.registry import MODELS
from bvar_core.spec import Forecast, Spec

PATHS = 8_000
_SHORT_CHAINS = {"draws": 200, "burn": 40}


def enough_to_score(spec: Spec) -> Spec:
    """A spec that gives the length of its chains is left as it is, and so is any but the usual number of paths."""
    if not spec.sampler.leaves_length_open:
        return spec
    if spec.forecast.paths == Forecast().paths:
        spec = spec.replace(forecast={"paths": PATHS})
    model, lengthens = MODELS.get(spec.model.kind), spec.sampler.until_converged is not False
    # The draws of such models are nearly independent. The others' chains would only be run again.
    if model and model.can_be_conjugate(spec) and lengthens:
        return spec.replace(sampler=_SHORT_CHAINS | {"until_converged": True})
    return spec
