"""The TVSS whose prior on the drift binds: each steady state takes its own steps, of about the size that k says."""

import numpy as np

from bvar_core.data.sample import Sample
from bvar_core.kernels.structural.sampler import Problem
from bvar_core.kernels.structural.steady_state import SteadyPrior
from bvar_core.models.common.long_run import Anchors
from bvar_core.models.common.regression import Regression
from bvar_core.models.common.shocks import RecentlyScaled
from bvar_core.models.structural.problem import structural_problem
from bvar_core.models.tvss.sampler import lag_prior, lagged_terms, steady_state_prior
from bvar_core.spec import Spec

DEFAULT_DEGREES = 40.0
# A monthly series' long-run scale is about √3 of a quarterly one's, and its step should be 1/√3: hence per year.
K_PER_YEAR = 0.24
_MOST_QUARTERLY_PERSISTENCE = 0.85


def recent_steady_states(sample: Sample) -> list[tuple[float, float]]:
    """For each variable: its recent mean, give or take what a lasting shock of ordinary size would do to it.

    The same k then moves next period's mean by the same share of a shock, however persistent the series is.
    """
    scaled = RecentlyScaled.of(sample)
    persistence = np.clip(sample.autoregressions[0], 0, _MOST_QUARTERLY_PERSISTENCE ** (4 / sample.per_year))
    centres = scaled.fit_baseline(with_dummies=True).centre
    return list(zip(centres.tolist(), (scaled.ordinary_scales / (1 - persistence)).tolist(), strict=True))


def binding_problem(spec: Spec, regression: Regression) -> Problem:
    sample, lags, scales = regression.sample, regression.lags, regression.sample.scales
    m, q, n = len(scales), regression.q, len(sample.periods) - lags
    means, variances = np.zeros((q, m)), np.full((q, m), float(spec.model.prior.intercept))
    levels, sds = steady_state_prior(spec)
    means[0], variances[0] = (levels - regression.centre) / scales, (sds / scales) ** 2
    lasting = np.array([name.startswith(("constant", "trend", "step")) for name in sample.terms.names])
    anchors = Anchors.of(sample)
    own, known = anchors.variables, np.isfinite(anchors.readings[:, lags:])
    level = sample.terms.at(sample.periods[lags:])[:, lasting] @ regression.baseline.loadings[lasting]
    readings = (anchors.readings[:, lags:] - level[:, own].T) / scales[own, None]
    steady = SteadyPrior(
        terms=np.ascontiguousarray(lagged_terms(sample, lags, n, lags).swapaxes(1, 2)),
        lasting=lasting,
        means=means,
        variances=variances,
        step_variances=(spec.model.k or 0.0) ** 2 * variances[0],
        step_degrees=spec.model.k_df or DEFAULT_DEGREES,
        anchored=own,
        anchors=np.ascontiguousarray(np.where(known, readings, 0.0)),
        anchor_weights=np.ascontiguousarray(known * (scales[own] / anchors.sds)[:, None] ** 2),
    )
    return structural_problem(spec, regression, lag_prior(spec, regression), steady)
