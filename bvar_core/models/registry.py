"""The models, by the `kind` that a spec names."""

from bvar_core.models.common.posterior import Posterior
from bvar_core.models.cvar.posterior import CvarPosterior
from bvar_core.models.ttvp.posterior import TtvpPosterior
from bvar_core.models.tvar.posterior import TvarPosterior
from bvar_core.models.tvss.posterior import TvssPosterior

MODELS: dict[str, type[Posterior]] = {
    "cvar": CvarPosterior,
    "tvar": TvarPosterior,
    "tvss": TvssPosterior,
    "ttvp": TtvpPosterior,
}
