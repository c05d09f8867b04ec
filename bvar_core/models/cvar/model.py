"""The constant VAR: y_t = B x_t + ε_t, with ε_t ~ N(0, Σ) or with shocks whose size varies."""

import numpy as np

from bvar_core.data.sample import Sample
from bvar_core.errors import InputError
from bvar_core.models import conjugate
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.defaults import default_lags, wants_conjugate
from bvar_core.models.common.model import Model
from bvar_core.models.common.regression import (
    Regression,
    require_rows,
)
from bvar_core.models.common.shocks import RecentlyScaled, shocks_vary
from bvar_core.models.common.tuning import (
    log_evidence_given,
    longest_lag,
    require_least_squares,
)
from bvar_core.models.cvar.posterior import CvarPosterior
from bvar_core.models.cvar.sampler import log_evidence_by_chib, sample_chains, sample_exactly
from bvar_core.models.structural import problem as structural
from bvar_core.models.structural.chains import run_structural
from bvar_core.progress import Progress, part
from bvar_core.spec import Spec

_FEWEST_ROWS = 8
_STRUCTURAL_COST = 5


class Cvar(Model):
    kind = "cvar"
    title = "Constant VAR"
    description = "One set of dynamics for the whole sample: the quick, well-understood benchmark."
    hue = "#14599f"
    supports = frozenset({"constant_dynamics", "marginal_likelihood"})
    seconds_per_coefficient = 4e-7
    posterior = CvarPosterior

    def complete(self, spec: Spec, sample: Sample) -> Spec:
        model = spec.model.replace(
            lags=spec.model.lags or default_lags(sample),
            stable=bool(spec.model.stable),
            covariance=spec.model.covariance or "sampled",
        )
        lags = longest_lag(model, sample)
        require_rows(sample, lags, _FEWEST_ROWS, "a CVAR")
        if shocks_vary(model):
            if model.covariance == "fixed":
                raise InputError(
                    'A fixed covariance cannot have a moving volatility or t errors. Set covariance = "sampled".'
                )
            return spec.replace(
                model=model, sampler=structural.DEFAULT_SCHEDULE.first_try(sample).filling(spec.sampler)
            )
        if model.covariance == "fixed":
            require_least_squares(sample, lags)
        elif wants_conjugate(model.prior, sample, stable=bool(model.stable)):
            model = model.replace(prior={"conjugate": True})
            return spec.replace(model=model, sampler=conjugate.SCHEDULE.filling(spec.sampler))
        return spec.replace(model=model, sampler=Schedule(4, 1000, 200, 2 if model.stable else 1).filling(spec.sampler))

    def can_be_conjugate(self, spec: Spec) -> bool:
        return not shocks_vary(spec.model) and spec.model.covariance != "fixed"

    def stored_numbers(self, spec: Spec, sample: Sample) -> int:
        if shocks_vary(spec.model):
            return structural.stored_numbers(spec, sample, longest_lag(spec.model, sample))
        m, schedule = len(sample.variables), Schedule.of(spec)
        size = m * (m * longest_lag(spec.model, sample) + len(sample.terms.names))
        return 4 * schedule.kept * (size + 2 * m * m) + 2 * size**2 * (not spec.model.prior.conjugate)

    def estimate(self, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> CvarPosterior:
        lags = longest_lag(spec.model, sample)
        if not shocks_vary(spec.model):
            return self.fit(spec, Regression(sample, lags, lags), seed, progress)
        regression = Regression(RecentlyScaled.of(sample), lags, lags)
        problem = structural.structural_problem(spec, regression, regression.prior(spec.model.prior))
        kept, with_path, refused = run_structural(problem, Schedule.of(spec), seed, progress)
        return CvarPosterior(
            spec,
            sample,
            regression.coefficients_in_units(kept.coefficients),
            structural.latest_covariances(kept, regression.sample.scales),
            np.nan,
            refused,
            **structural.shock_fields(spec, kept, with_path),
        )

    def rough_seconds(self, spec: Spec) -> float:
        return super().rough_seconds(spec) * (_STRUCTURAL_COST if shocks_vary(spec.model) else 1)

    def fit(
        self, spec: Spec, regression: Regression, seed: np.random.SeedSequence, progress: Progress
    ) -> CvarPosterior:
        """`estimate` on chosen rows, with normal shocks of one size."""
        prior, stable = regression.prior(spec.model.prior), bool(spec.model.stable)
        if spec.model.prior.conjugate:
            drawn, evidence, refused = sample_exactly(spec, regression, prior, seed, progress)
            in_units = regression.in_units(drawn.coefficients[:, 0], drawn.precisions[:, 0])
            return CvarPosterior(spec, regression.sample, *in_units, evidence, refused)
        sampled = spec.model.covariance == "sampled"
        chains = sample_chains(spec, regression, prior, stable, seed, part(progress, 0, 0.5 if stable else 1))
        if sampled:
            # The marginal likelihood is that of the untruncated prior, so it needs unrestricted draws.
            free = sample_chains(spec, regression, prior, False, seed, part(progress, 0.5, 1)) if stable else chains
            evidence = log_evidence_by_chib(spec, regression, prior, free)
        else:
            evidence = log_evidence_given(regression, spec.model.prior, chains.kept_precisions[0])
        coefficients, covariances = regression.in_units(chains.kept_coefficients, chains.kept_precisions)
        refused = float(chains.refusals.mean()) / Schedule.of(spec).iterations
        return CvarPosterior(spec, regression.sample, coefficients, covariances, evidence, refused)
