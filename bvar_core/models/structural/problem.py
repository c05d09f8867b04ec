"""The data and priors of the structural sampler, and the way back from its draws."""

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.kernels.regression import RegressionPrior
from bvar_core.kernels.shock_sizes import HIGHEST_LOG_VARIANCE, LAST_LOG_VARIANCE, SizePrior
from bvar_core.kernels.structural.sampler import Kept, Problem
from bvar_core.kernels.structural.steady_state import SteadyPrior
from bvar_core.kernels.volatility import LEVEL
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.regression import Regression
from bvar_core.models.common.shocks import log_tail_variance, shock_offsets, size_prior
from bvar_core.spec import Spec

DEFAULT_SCHEDULE = Schedule(chains=4, draws=1000, burn=500, thin=2)
# Of the effect of one surprise on another in the same period, each in its own standard deviations.
_RELATION_VARIANCE = 0.1
_PATHS_KEPT = 400


def size_prior_of(spec: Spec, sample: Sample) -> SizePrior:
    return size_prior(spec.model.volatility or "constant", spec.model.errors, sample.per_year)


def structural_problem(
    spec: Spec, regression: Regression, prior: RegressionPrior, steady: SteadyPrior | None = None
) -> Problem:
    """With a `steady` state, the deterministic terms are not among the regressors."""
    sample, schedule, used = regression.sample, Schedule.of(spec), regression.rows[regression.lags :]
    data = regression.data[:, regression.q * (steady is not None) :]
    series = np.zeros((data.shape[1], len(used)))
    series[:, used] = data.T
    return Problem(
        series,
        np.array(used),
        sample.order,
        prior,
        _RELATION_VARIANCE,
        size_prior_of(spec, sample),
        shock_offsets(sample),
        steady or no_steady_state(len(sample.variables)),
        bool(spec.model.stable),
        schedule.burn,
        schedule.thin,
        min(-(-schedule.kept // _PATHS_KEPT), schedule.draws),
    )


def no_steady_state(m: int) -> SteadyPrior:
    none = np.zeros((0, m))
    anchors = np.zeros(0, dtype=np.int64), none, none
    return SteadyPrior(np.zeros((0, 0, 0)), np.zeros(0, dtype=bool), none, none, np.zeros(m), 1.0, *anchors)


def stored_numbers(spec: Spec, sample: Sample, lags: int) -> int:
    m, schedule, n = len(sample.variables), Schedule.of(spec), len(sample.periods)
    k = m * lags + len(sample.terms.names)
    paths = 8 * (_PATHS_KEPT + schedule.chains) * n * m
    return 4 * schedule.kept * m * (k + 2 * m) + paths + m * k * k + schedule.chains * 4 * n * m * (m + k)


def latest_covariances(kept: Kept, scales: Floats) -> Floats:
    """D × m × m: of the surprises at the last row's volatilities, in the variables' units."""
    laws = kept.laws.swapaxes(1, 2)
    sds = np.exp((laws[:, LAST_LOG_VARIANCE] + log_tail_variance(laws)) / 2)
    roots = scales[:, None] * np.linalg.inv(kept.relations) * sds[:, None]
    return roots @ roots.swapaxes(1, 2)


def shock_fields(spec: Spec, kept: Kept, with_path: Ints) -> dict[str, np.ndarray]:
    """Those of `StructuralShocks`. Log variances are measured from the last row's."""
    laws = kept.laws.swapaxes(1, 2).copy()
    last = laws[:, LAST_LOG_VARIANCE].copy()
    laws[:, [LEVEL, LAST_LOG_VARIANCE, HIGHEST_LOG_VARIANCE]] -= last[:, None]
    fields = {
        "shock_laws": laws,
        "volatility_draws": with_path,
        "log_variances": (kept.log_variances - last[with_path, :, None]).astype(np.float32),
    }
    if spec.model.errors == "t":
        fields["outlier_shares"] = kept.outlier_counts.sum(axis=0).T / len(laws)
    return fields
