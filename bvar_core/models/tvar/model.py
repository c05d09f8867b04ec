"""The threshold VAR: a low and a high regime, each with its own coefficients, covariance and lags."""

import numpy as np

from bvar_core.data.roles import threshold_variable
from bvar_core.data.sample import Sample
from bvar_core.models import conjugate
from bvar_core.models.common.chains import Schedule, generators
from bvar_core.models.common.defaults import default_lags, wants_conjugate
from bvar_core.models.common.model import Model
from bvar_core.models.common.regression import Regression, fits_joint_draw, require_joint_draw, require_rows
from bvar_core.models.common.splits import Partition
from bvar_core.models.common.tuning import longest_lag
from bvar_core.models.tvar.exact import sample_exactly
from bvar_core.models.tvar.posterior import TvarPosterior, reach_of, threshold_of
from bvar_core.models.tvar.sampler import sample_tvar
from bvar_core.progress import Progress
from bvar_core.spec import Spec, Threshold

_FEWEST_ROWS = 16
_SCHEDULE = Schedule(chains=4, draws=1000, burn=150, thin=1)


class Tvar(Model):
    kind = "tvar"
    title = "Threshold VAR"
    description = "Two regimes, such as calm and stress, with a switch when one variable crosses a threshold."
    hue = "#c4501b"
    supports = frozenset({"regimes", "marginal_likelihood"})
    seconds_per_coefficient = 1e-6
    posterior = TvarPosterior

    def complete(self, spec: Spec, sample: Sample) -> Spec:
        threshold = spec.model.threshold or Threshold()
        model = spec.model.replace(
            lags=spec.model.lags or default_lags(sample),
            stable=bool(spec.model.stable),
            threshold=threshold.replace(
                variable=threshold.variable or threshold_variable(sample.variables, sample.levels).name
            ),
        )
        size = _regime_size(spec.replace(model=model), sample)
        must = model.prior.conjugate is None and not fits_joint_draw(size)
        if must or wants_conjugate(model.prior, sample, stable=bool(model.stable)):
            model, schedule = model.replace(prior={"conjugate": True}), conjugate.SCHEDULE
        else:
            require_joint_draw(size, "Each regime of a TVAR", "the conjugate prior")
            schedule = _SCHEDULE
        spec = spec.replace(model=model, sampler=schedule.filling(spec.sampler))
        require_rows(sample, reach_of(spec, sample), _FEWEST_ROWS, "a TVAR")
        Partition.of(sample, threshold_of(spec), sample.usable(reach_of(spec, sample)))
        return spec

    def can_be_conjugate(self, spec: Spec) -> bool:
        return True

    def stored_numbers(self, spec: Spec, sample: Sample) -> int:
        m, schedule, size = len(sample.variables), Schedule.of(spec), _regime_size(spec, sample)
        if spec.model.prior.conjugate:
            return 8 * schedule.kept * (size + m * m)
        splits = 2 * len(sample.periods) * threshold_of(spec).max_delay * (size // m + m) ** 2
        return 8 * schedule.kept * (size + m * m) + splits + schedule.chains * (4 * size**2 + 8 * schedule.iterations)

    def estimate(self, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> TvarPosterior:
        regression = Regression(sample, longest_lag(spec.model, sample), reach_of(spec, sample))
        return self.fit(spec, regression, seed, progress)

    def fit(
        self, spec: Spec, regression: Regression, seed: np.random.SeedSequence, progress: Progress
    ) -> TvarPosterior:
        """`estimate` on chosen rows."""
        model = spec.model
        low, high = model.lags if isinstance(model.lags, tuple) else (regression.lags, regression.lags)
        priors = regression.prior(model.prior, low), regression.prior(model.prior, high)
        partition = Partition.of(regression.sample, threshold_of(spec), regression.rows)
        sampler = sample_exactly if model.prior.conjugate else sample_tvar
        draws = sampler(regression, partition, priors, bool(model.stable), Schedule.of(spec), seed, progress)
        return TvarPosterior(
            spec,
            regression.sample,
            *regression.in_units(draws.coefficients, draws.precisions),
            partition.draw_thresholds(draws.splits, generators(seed, 1)[0]),
            partition.delay[draws.splits] + 1,
            draws.log_evidence,
            draws.jump_share,
            draws.refused_share,
        )


def _regime_size(spec: Spec, sample: Sample) -> int:
    m = len(sample.variables)
    return m * (m * longest_lag(spec.model, sample) + len(sample.terms.names))
