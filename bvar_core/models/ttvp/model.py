"""The threshold time-varying parameter VAR with stochastic volatility (Huber, Kastner and Feldkircher 2016)."""

import numpy as np

from bvar_core.data.sample import Sample
from bvar_core.kernels.shock_sizes import DEGREES, LAST_LOG_VARIANCE
from bvar_core.kernels.ttvp.columns import LAST_VALUE
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.defaults import default_lags
from bvar_core.models.common.model import Model
from bvar_core.models.common.posterior import absent
from bvar_core.models.common.regression import require_rows
from bvar_core.models.common.shocks import log_tail_variance
from bvar_core.models.common.tuning import longest_lag
from bvar_core.models.ttvp.design import Design
from bvar_core.models.ttvp.history import pack_paths
from bvar_core.models.ttvp.posterior import UNUSED_PRIORS, TtvpPosterior, admissible_draws, design_of
from bvar_core.models.ttvp.sampler import DEFAULT_GRID, default_schedule, lengthens, sample_equations
from bvar_core.progress import Progress
from bvar_core.spec import Spec

_FEWEST_ROWS = 8
# Whole paths are kept for this many draws, or for fewer where that would be too many numbers.
_MOST_TRACED, _FEWEST_TRACED, _TRACED_NUMBERS = 400, 100, 6_000_000


class Ttvp(Model):
    kind = "ttvp"
    title = "Time-varying VAR"
    description = "Coefficients may break at any date, and shocks are larger in some periods than in others."
    hue = "#96437f"
    supports = frozenset({"changing_dynamics"})
    unused_priors = frozenset(UNUSED_PRIORS)
    terms_enter = "centred equations"
    lengthens_itself = True
    posterior = TtvpPosterior

    def complete(self, spec: Spec, sample: Sample) -> Spec:
        model = spec.model
        breaks = model.breaks or ("threshold" if model.threshold_grid else "mixture")
        model = model.replace(
            lags=model.lags or default_lags(sample),
            breaks=breaks,
            threshold_grid=(model.threshold_grid or DEFAULT_GRID) if breaks == "threshold" else None,
            drift=model.drift is not False,
            # A series that grows by itself, such as a price index, has no stable model.
            stable=bool((sample.autoregressions[0] < 1).all()) if model.stable is None else model.stable,
        )
        require_rows(sample, longest_lag(model, sample), _FEWEST_ROWS, "a TTVP")
        schedule = default_schedule(breaks) if breaks == "threshold" else default_schedule(breaks).first_try(sample, 3)
        return spec.replace(model=model, sampler=schedule.filling(spec.sampler))

    def stored_numbers(self, spec: Spec, sample: Sample) -> int:
        design = design_of(spec, sample)
        per_draw = 2 * len(design.names) + 6 * design.included.size
        return Schedule.of(spec).kept * per_draw + 3 * _traced(design) * len(design.names) * len(design.observed)

    def estimate(self, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> TtvpPosterior:
        design = design_of(spec, sample)
        watched = design.own_lag_weights() if lengthens(spec.sampler, spec.model.breaks) else None
        draws = sample_equations(design.equations(), Schedule.of(spec), _traced(design), seed, progress, watched)
        used = admissible_draws(
            design, design.reduced_form(draws.coefficients[:, LAST_VALUE], draws.volatility[:, LAST_LOG_VARIANCE])[1]
        )
        has_tails, kept = spec.model.errors == "t", len(draws.coefficients)
        log_variances = (
            draws.log_variances + log_tail_variance(draws.volatility[draws.traced]).astype(np.float32)[..., None]
        )
        return TtvpPosterior(
            spec,
            sample,
            draws.coefficients,
            draws.volatility[:, : DEGREES + has_tails],
            draws.break_totals,
            used,
            draws.break_counts / kept,
            *pack_paths(draws.paths),
            log_variances,
            outlier_shares=draws.outlier_counts / kept if has_tails else absent(),
            lengths=draws.lengths if draws.lengths.max() > 1 else absent(),
        )


def _traced(design: Design) -> int:
    affordable = _TRACED_NUMBERS // (len(design.names) * len(design.observed))
    return min(max(affordable, _FEWEST_TRACED), _MOST_TRACED)
