"""Marginal likelihoods that can be compared: every model is fitted to the same rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bvar_core.data.selection import select_sample
from bvar_core.models.common.defaults import sized_prior
from bvar_core.models.common.regression import Regression, require_rows
from bvar_core.models.common.tuning import longest_lag, needs_tuning, tuned
from bvar_core.models.cvar.model import Cvar
from bvar_core.models.cvar.posterior import CvarPosterior
from bvar_core.models.tvar.model import Tvar
from bvar_core.models.tvar.posterior import TvarPosterior
from bvar_core.progress import Progress, part, silent
from bvar_core.spec import Spec

_WITH_EVIDENCE: dict[str, Cvar | Tvar] = {Cvar.kind: Cvar(), Tvar.kind: Tvar()}
_SAMPLER = {"chains": 4, "draws": 1000, "burn": 100, "thin": 1}


def variant(spec: Spec, kind: str, **model: object) -> Spec:
    """The spec's data and priors under a CVAR or TVAR, with chains of the length that a marginal likelihood needs."""
    changed = spec.model.as_kind(kind).replace(stable=False, volatility=None, errors=None, **model)
    return spec.replace(model=changed.replace(covariance="sampled") if kind == "cvar" else changed, sampler=_SAMPLER)


def linear_variant(spec: Spec) -> Spec:
    return variant(spec, Cvar.kind)


def threshold_variant(spec: Spec, variable: str) -> Spec:
    return variant(spec, Tvar.kind, threshold={"variable": variable})


def fit_on_common_rows(
    specs: Sequence[Spec], frame: pd.DataFrame, progress: Progress = silent
) -> list[CvarPosterior | TvarPosterior]:
    """Fit variants of one spec, all of them starting after the longest reach of any."""
    sample = select_sample(specs[0], frame)
    specs = [spec.replace(model={"prior": sized_prior(spec.model.prior, sample)}) for spec in specs]
    specs = [_WITH_EVIDENCE[spec.model.kind].complete(spec, sample) for spec in specs]
    if any(spec.model.prior.conjugate for spec in specs):
        specs = [spec.replace(model={"prior": {"conjugate": True}}) for spec in specs]
    reaches = [spec.model.threshold.reach for spec in specs if spec.model.threshold]
    reach = max(*reaches, *(longest_lag(spec.model, sample) for spec in specs), 1)
    require_rows(sample, reach, 16, "a comparison on common rows")
    fits = []
    for index, spec in enumerate(specs):
        own = part(progress, index / len(specs), (index + 1) / len(specs))
        spec = tuned(spec, sample, part(own, 0, 0)) if needs_tuning(spec.model) else spec
        regression = Regression(sample, longest_lag(spec.model, sample), reach)
        fits.append(
            _WITH_EVIDENCE[spec.model.kind].fit(spec, regression, np.random.SeedSequence(spec.sampler.seed), own)
        )
    return fits


def lag_table(
    spec: Spec,
    frame: pd.DataFrame,
    kinds: Sequence[str] = ("cvar", "tvar"),
    lags: Sequence[int] = (1, 2, 3, 4),
    progress: Progress = silent,
) -> pd.DataFrame:
    """Columns model, lags and log_marginal_likelihood, with a row for each kind and lag length."""
    pairs = [(kind, lag) for kind in kinds for lag in lags]
    fits = fit_on_common_rows([variant(spec, kind, lags=lag) for kind, lag in pairs], frame, progress)
    table = pd.DataFrame(pairs, columns=["model", "lags"])
    return table.assign(log_marginal_likelihood=[float(fit.log_evidence) for fit in fits])
