"""The models, by the `kind` that a spec names."""

from bvar_core.models.cvar import CvarPosterior
from bvar_core.models.posterior import Posterior
from bvar_core.models.ttvp import TtvpPosterior
from bvar_core.models.tvar import TvarPosterior
from bvar_core.models.tvss import TvssPosterior

MODELS: dict[str, type[Posterior]] = {
    "cvar": CvarPosterior,
    "tvar": TvarPosterior,
    "tvss": TvssPosterior,
    "ttvp": TtvpPosterior,
}
