"""The models, by the `kind` that a spec names."""

from bvar_core.models.common.model import Kind, Model
from bvar_core.models.cvar.model import Cvar
from bvar_core.models.ensemble import Ensemble
from bvar_core.models.ttvp.model import Ttvp
from bvar_core.models.tvar.model import Tvar
from bvar_core.models.tvss.model import Tvss
from bvar_core.spec.kinds import ENSEMBLE, declare_kind

MODELS: dict[str, Model] = {}
"""The single models, in the order in which they are offered."""
KINDS: dict[str, Kind] = {ENSEMBLE: Ensemble()}
"""Those and the ensemble."""


def register(model: Model) -> None:
    declare_kind(model.kind)
    MODELS[model.kind] = KINDS[model.kind] = model


for built_in in (Cvar(), Tvar(), Tvss(), Ttvp()):
    register(built_in)

SIMPLEST = MODELS[Cvar.kind]
"""The quick benchmark, for a spec that needs some model."""
