"""Which deterministic terms the weighted rows can tell apart. Any other would send its prior straight into the fan."""

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.data import notices
from bvar_core.data.sample import Sample
from bvar_core.errors import InputError, listing
from bvar_core.notices import Notice

_ROUNDING = 1e-6


def unknown_parts(weighted: Floats, wanted: Floats) -> Floats:
    """Of each wanted row of terms, the part that no combination of the weighted rows gives; zero if there is none."""
    parts = wanted - wanted @ np.linalg.pinv(weighted.T @ weighted, rcond=1e-11, hermitian=True) @ weighted.T @ weighted
    return np.where(np.abs(parts) > _ROUNDING, parts, 0)


def blamed(sample: Sample, parts: Floats) -> list[str]:
    """The names of the terms in these unknown parts. One season without rows leaves all of them in doubt."""
    terms = sample.terms
    seasons = terms.names[1 + terms.trend : terms.regular]
    names = ["seasons" if name in seasons else name for name in np.array(terms.names)[parts.any(axis=0)].tolist()]
    return [name for name in dict.fromkeys(names) if name != "constant"]


def check_terms(sample: Sample, reach: int, horizon: int, *, lagged: bool) -> None:
    """Refuse a forecast that needs terms which the rows cannot estimate. `lagged` terms act through the lags too."""
    rows = sample.usable(reach)
    columns, periods = sample.terms.at(sample.periods), sample.future(horizon)
    if lagged:
        periods = sample.periods[-reach:].append(periods)
    if names := blamed(sample, unknown_parts(columns[rows], sample.terms.at(periods))):
        raise InputError(
            f"The data cannot tell the effect of {listing(names)}: every period that would show it is excluded, "
            f"is one of the {reach} after an exclusion, or has another dummy. The forecast would rest on the prior "
            "alone. Remove the term, or exclude less (pandemic = false keeps 2020)."
        )


def idle_terms(sample: Sample, reach: int) -> list[Notice]:
    """Those that cannot be estimated, and that the forecast does not need."""
    columns = sample.terms.at(sample.periods)
    names = blamed(sample, unknown_parts(columns[sample.usable(reach)], np.eye(columns.shape[1])))
    return [notices.idle_dummies(names)] if names else []
