"""The VAR with time-varying steady states: y_t − μ_t = Σ_l B_l (y_{t−l} − μ_t) + ε_t, with μ_t a random walk."""

import numpy as np

from bvar_core.data.sample import Sample
from bvar_core.errors import InputError
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.defaults import default_lags
from bvar_core.models.common.model import Model
from bvar_core.models.common.posterior import FITTED_DRAWS
from bvar_core.models.common.regression import Regression, covariances_in_units, require_joint_draw, require_rows
from bvar_core.models.common.shocks import QUANTILE_LEVELS, RecentlyScaled, shocks_vary
from bvar_core.models.common.tuning import longest_lag
from bvar_core.models.structural import problem as structural
from bvar_core.models.structural.chains import run_structural
from bvar_core.models.tvss.binding import DEFAULT_DEGREES, K_PER_YEAR, binding_problem, recent_steady_states
from bvar_core.models.tvss.posterior import TvssPosterior
from bvar_core.models.tvss.sampler import PATHS_PER_CHAIN, sample_tvss
from bvar_core.progress import Progress
from bvar_core.spec import Spec

_PAPERS_SCHEDULE = Schedule(chains=4, draws=2000, burn=3000, thin=9)
_PRIOR_SD_SHARE = 0.25


def default_steady_states(sample: Sample) -> list[tuple[float, float]]:
    """For each variable, net of the deterministic terms: its mean, give or take a quarter of its standard deviation."""
    values = (sample.values - sample.fit_baseline(with_dummies=True).pattern(sample.periods))[~sample.excluded]
    return list(zip(values.mean(axis=0).tolist(), (_PRIOR_SD_SHARE * values.std(axis=0)).tolist(), strict=True))


class Tvss(Model):
    kind = "tvss"
    title = "Time-varying steady states"
    description = "Forecasts return to long-run levels that you have a view on, and that may drift over time."
    hue = "#00805f"
    supports = frozenset({"constant_dynamics"})
    unused_priors = frozenset({"sum_of_coefficients", "initial_observation"})
    terms_enter = "series"
    seconds_per_coefficient = 3e-6
    posterior = TvssPosterior

    def complete(self, spec: Spec, sample: Sample) -> Spec:
        asked = spec.model
        if asked.prior.sum_of_coefficients or asked.prior.initial_observation:
            raise InputError(
                "The dummy priors say that series wander, while the TVSS says that they return to a steady state. "
                "Remove the dummy priors, or choose another model."
            )
        # A k by itself keeps the paper's prior, which is what a stored spec means by it.
        binds = asked.k is None or asked.k_df is not None or shocks_vary(asked)
        model = asked.replace(
            lags=asked.lags or default_lags(sample),
            stable=asked.stable is not False,
            k=K_PER_YEAR / sample.per_year if asked.k is None else asked.k,
            k_df=(asked.k_df or DEFAULT_DEGREES) if binds else None,
            drift=binds if asked.drift is None else asked.drift,
        )
        require_rows(sample, longest_lag(model, sample), 8, "a TVSS")
        if not binds:
            require_joint_draw(
                len(sample.variables) ** 2 * longest_lag(model, sample), "A TVSS with the paper's prior", "leave k out"
            )
        pairs = zip(spec.variables, (recent_steady_states if binds else default_steady_states)(sample), strict=True)
        variables = [variable.replace(steady_state=variable.steady_state or default) for variable, default in pairs]
        schedule = structural.DEFAULT_SCHEDULE.first_try(sample) if binds else _PAPERS_SCHEDULE
        return spec.replace(model=model, variables=variables, sampler=schedule.filling(spec.sampler))

    def stored_numbers(self, spec: Spec, sample: Sample) -> int:
        m, schedule, lags = len(sample.variables), Schedule.of(spec), longest_lag(spec.model, sample)
        if spec.model.k_df:
            return structural.stored_numbers(spec, sample, lags)
        size = m * m * lags
        paths = 4 * min(schedule.draws, PATHS_PER_CHAIN) * len(sample.periods) * m
        return 4 * schedule.kept * (size + 3 * m * m) + schedule.chains * (paths + size**2)

    def estimate(self, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> TvssPosterior:
        lags, shocks = longest_lag(spec.model, sample), {}
        regression = Regression(RecentlyScaled.of(sample) if spec.model.k_df else sample, lags, lags, additive=True)
        scales = regression.sample.scales
        if spec.model.k_df:
            drawn, with_path, refused = run_structural(
                binding_problem(spec, regression), Schedule.of(spec), seed, progress
            )
            coefficients, loadings, paths = drawn.coefficients, drawn.loadings, drawn.steady_paths
            covariances = structural.latest_covariances(drawn, scales)
            steps = drawn.step_variances[:, :, None] * np.diag(scales**2)
            shocks = structural.shock_fields(spec, drawn, with_path)
        else:
            kept, with_path, refused = sample_tvss(spec, regression, seed, progress)
            coefficients, loadings, paths = kept.coefficients, kept.loadings, kept.paths[:, :, 1:]
            covariances = covariances_in_units(kept.precisions, scales)
            steps = covariances_in_units(kept.step_precisions, scales) * bool(spec.model.k)
        loadings *= scales
        loadings += regression.baseline.loadings
        paths = paths.swapaxes(1, 2) * scales + regression.centre
        own = slice(1, sample.terms.deterministic)
        steady = paths + sample.terms.at(sample.periods[lags:])[:, own] @ loadings[with_path, own]
        few = slice(None, None, max(1, len(paths) // FITTED_DRAWS))
        return TvssPosterior(
            spec,
            sample,
            coefficients * scales[:, None] / np.tile(scales, lags),
            covariances,
            steps,
            loadings,
            np.quantile(steady, list(QUANTILE_LEVELS.values()), axis=0),
            with_path[few],
            paths[few].copy(),
            refused,
            **shocks,
        )
