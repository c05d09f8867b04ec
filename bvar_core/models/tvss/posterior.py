"""The VAR with time-varying steady states: y_t − μ_t = Σ_l B_l (y_{t−l} − μ_t) + ε_t, with μ_t a random walk."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.errors import InputError, listing
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.defaults import default_lags
from bvar_core.models.common.linear import LinearEvolution
from bvar_core.models.common.parameters import (
    by_chain,
    draw_inverse_wishart,
    draw_prior,
    named_parameters,
    stability_warnings,
)
from bvar_core.models.common.posterior import FITTED_DRAWS, Dynamics, Evolution, Linear, Posterior, impact_matrices
from bvar_core.models.common.regression import Regression, covariances_in_units, require_joint_draw, require_rows
from bvar_core.models.common.tuning import longest_lag
from bvar_core.models.tvss.sampler import PATHS_PER_CHAIN, lagged_terms, sample_tvss, steady_state_prior
from bvar_core.progress import Progress
from bvar_core.spec import Spec

_QUARTERLY_K = 0.4
_PRIOR_SD_SHARE = 0.25
_LEVELS = {"q05": 0.05, "q16": 0.16, "q50": 0.5, "q84": 0.84, "q95": 0.95}


def default_steady_states(sample: Sample) -> list[tuple[float, float]]:
    """For each variable: its mean, give or take a quarter of its standard deviation."""
    values = sample.values[~sample.excluded]
    return list(zip(values.mean(axis=0).tolist(), (_PRIOR_SD_SHARE * values.std(axis=0)).tolist(), strict=True))


@dataclass(frozen=True)
class TvssPosterior(Posterior):
    coefficients: Floats
    """D × m × mp."""
    covariances: Floats
    step_covariances: Floats
    """D × m × m: Q."""
    loadings: Floats
    """D × q × m: the last μ, then the steady state's coefficients on the other deterministic terms."""
    steady_quantiles: Floats
    """levels × rows × m, from the first row after the initial lags."""
    path_draws: Ints
    """The few draws whose whole path is kept."""
    steady_paths: Floats
    """len(path_draws) × rows × m: μ."""
    refused_share: float = 0.0

    title = "Time-varying steady states"
    description = "Forecasts return to long-run levels that you have a view on, and that may drift over time."

    @classmethod
    def complete(cls, spec: Spec, sample: Sample) -> Spec:
        asked = spec.model
        if asked.prior.sum_of_coefficients or asked.prior.initial_observation:
            raise InputError(
                "The dummy priors say that series wander, while the TVSS says that they return to a steady state. "
                "Remove the dummy priors, or choose another model."
            )
        model = asked.replace(
            lags=asked.lags or default_lags(sample),
            stable=asked.stable is not False,
            # The same drift in a year, whatever the frequency.
            k=round(_QUARTERLY_K * (4 / sample.per_year) ** 0.5, 2) if asked.k is None else asked.k,
            drift=bool(asked.drift),
        )
        require_rows(sample, longest_lag(model, sample), 8, "a TVSS")
        require_joint_draw(len(sample.variables) ** 2 * longest_lag(model, sample), "A TVSS")
        pairs = zip(spec.variables, default_steady_states(sample), strict=True)
        variables = [variable.replace(steady_state=variable.steady_state or default) for variable, default in pairs]
        return spec.replace(model=model, variables=variables, sampler=Schedule(4, 2000, 3000, 9).filling(spec.sampler))

    @classmethod
    def stored_numbers(cls, spec: Spec, sample: Sample) -> int:
        m, schedule = len(sample.variables), Schedule.of(spec)
        size = m * m * longest_lag(spec.model, sample)
        paths = 4 * min(schedule.draws, PATHS_PER_CHAIN) * len(sample.periods) * m
        return 4 * schedule.kept * (size + 3 * m * m) + schedule.chains * (paths + size**2)

    @classmethod
    def estimate(cls, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> Self:
        lags, scales = longest_lag(spec.model, sample), sample.scales
        regression = Regression(sample, lags, lags)
        kept, with_path, refused = sample_tvss(spec, regression, seed, progress)
        coefficients, precisions, step_precisions, loadings, paths = kept
        loadings *= scales
        loadings[:, 0] += regression.centre
        paths = paths[:, :, 1:].swapaxes(1, 2) * scales + regression.centre
        steady = paths + sample.terms.at(sample.periods[lags:])[:, 1:] @ loadings[with_path, 1:]
        few = slice(None, None, max(1, len(paths) // FITTED_DRAWS))
        return cls(
            spec,
            sample,
            coefficients * scales[:, None] / np.tile(scales, lags),
            covariances_in_units(precisions, scales),
            covariances_in_units(step_precisions, scales) * bool(spec.model.k),
            loadings,
            np.quantile(steady, list(_LEVELS.values()), axis=0),
            with_path[few],
            paths[few].copy(),
            refused,
        )

    @property
    def n_draws(self) -> int:
        return len(self.coefficients)

    @property
    def memory(self) -> int:
        return self.coefficients.shape[2] // self.coefficients.shape[1]

    @cached_property
    def _dynamics(self) -> Dynamics:
        return Dynamics(self.coefficients, impact_matrices(self.covariances, self.sample.order))

    def dynamics(self, row: int = -1) -> Dynamics:
        return self._dynamics

    @cached_property
    def _long_run(self) -> Floats:
        """D × m × m: I − Σ_l B_l, which turns a steady state into an intercept."""
        m = len(self.sample.variables)
        return np.eye(m) - self.coefficients.reshape(self.n_draws, m, -1, m).sum(axis=2)

    @cached_property
    def _drift(self) -> Floats | None:
        drifts = self.spec.model.drift and self.spec.model.k
        return self._long_run @ np.linalg.cholesky(self.step_covariances) if drifts else None

    def _intercepts(self, draws: Ints, steady: Floats, first: int, count: int) -> Floats:
        """len(draws) × count × m, for the periods from row `first`, given their μ."""
        intercepts = steady @ self._long_run[draws].swapaxes(1, 2)
        if self.loadings.shape[1] > 1:
            terms = lagged_terms(self.sample, first, count, self.memory)[:, :, 1:]
            *lagged, current = (own @ self.loadings[draws, 1:] for own in terms)
            intercepts = intercepts + current - np.concatenate(lagged, axis=2) @ self.coefficients[draws].swapaxes(1, 2)
        return np.broadcast_to(intercepts, (len(draws), count, intercepts.shape[2]))

    def _future_intercepts(self, draws: Ints, horizon: int) -> Floats:
        return self._intercepts(draws, self.loadings[draws, :1], len(self.sample.periods), horizon)

    def linear(self, horizon: int) -> Linear:
        return Linear(self._dynamics, self._future_intercepts(np.arange(self.n_draws), horizon), self._drift)

    def fitted(self) -> Linear:
        draws, paths = self.path_draws, self.steady_paths
        return Linear(self._dynamics.subset(draws), self._intercepts(draws, paths, self.memory, paths.shape[1]))

    def evolve(self, draws: Ints, horizon: int, rng: np.random.Generator) -> Evolution:
        distinct, position = np.unique(draws, return_inverse=True)
        intercepts = self._future_intercepts(distinct, horizon)[position]
        return LinearEvolution(self._dynamics, draws, intercepts, self._drift, rng)

    def traces(self) -> dict[str, Floats]:
        named = self._named(self.coefficients, self.covariances, self.step_covariances, self.loadings)
        return by_chain(named, self.spec.sampler.chains)

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        (means, sds), q = steady_state_prior(self.spec), self.loadings.shape[1]
        m, rows = len(means), self.steady_paths.shape[1]
        coefficients, covariances = draw_prior(self.sample, self.spec.model.prior, self.memory, rng, size)
        steps = (self.spec.model.k or 0) ** 2 * draw_inverse_wishart(np.diag((m + 1) * sds**2), m + 1, rng, size)
        loadings = coefficients[:, :, :q].swapaxes(1, 2)
        loadings[:, 0] = rng.normal(means, np.sqrt(sds**2 + rows * np.diagonal(steps, axis1=1, axis2=2)))
        return self._named(coefficients[:, :, q:], covariances, steps, loadings)

    def _named(self, coefficients: Floats, covariances: Floats, steps: Floats, loadings: Floats) -> dict[str, Floats]:
        terms = ["latest steady state", *self.sample.terms.names[1:]]
        joined = np.concatenate([loadings.swapaxes(1, 2), coefficients], axis=2)
        named = named_parameters(self.sample, terms, joined, covariances)
        for i, name in enumerate(self.sample.names if self.spec.model.k else []):
            named[f"{name}: sd of a step in the steady state"] = np.sqrt(steps[:, i, i])
        return named

    def tables(self, paths: Floats, draws: Ints) -> dict[str, pd.DataFrame]:
        periods = self.sample.periods[self.memory :].astype(str)
        index = pd.MultiIndex.from_product([self.sample.names, periods], names=["variable", "period"])
        values = self.steady_quantiles.T.reshape(len(index), -1)
        table = pd.DataFrame(values, index, list(_LEVELS))[["q16", "q50", "q84", "q05", "q95"]]
        return {"steady_states": table.reset_index()}

    def warnings(self) -> list[str]:
        steps, shocks = (
            np.median(np.einsum("dii->di", own), axis=0) for own in (self.step_covariances, self.covariances)
        )
        restless = [
            variable.title for variable, over in zip(self.sample.variables, steps > shocks, strict=True) if over
        ]
        note = (
            f"The steady state of {listing(restless)} moves more each period than the shocks do, so it follows the "
            "data and is no long-run level. For a forecast that returns to the level you set, use k = 0."
        )
        return stability_warnings(float(self.refused_share)) + [note] * bool(restless)
