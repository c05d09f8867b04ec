"""The threshold time-varying parameter VAR with stochastic volatility (Huber, Kastner and Feldkircher 2016)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.errors import listing
from bvar_core.kernels.growth import growth_factors
from bvar_core.kernels.stability import stable_draws
from bvar_core.kernels.volatility import PERSISTENCE_PRIOR
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.convergence import Convergence, assess
from bvar_core.models.common.defaults import default_lags
from bvar_core.models.common.parameters import by_chain
from bvar_core.models.common.posterior import Dynamics, Evolution, Posterior
from bvar_core.models.common.regression import require_rows
from bvar_core.models.common.tuning import longest_lag
from bvar_core.models.ttvp.design import Design
from bvar_core.models.ttvp.fan_gap import fan_gap, pooling_problem
from bvar_core.models.ttvp.future import TtvpEvolution
from bvar_core.models.ttvp.history import History, pack_paths
from bvar_core.models.ttvp.sampler import DEFAULT_GRID, default_schedule, sample_equations
from bvar_core.progress import Progress
from bvar_core.spec import Spec

_FEWEST_ROWS = 8
# Whole paths are kept for this many draws, or for fewer where that would be too many numbers.
_MOST_TRACED, _FEWEST_TRACED, _TRACED_NUMBERS = 400, 100, 6_000_000
_LEAST_SHARE_USED = 0.1
_OFTEN_LEFT_OUT = 0.25
_UNUSED_PRIORS = ("sigma_df", "sigma_scale", "sum_of_coefficients", "initial_observation")


@dataclass(frozen=True)
class TtvpPosterior(Posterior):
    """D sampled draws of K coefficients, ordered as in `Design`. The last four arrays are those of `History`."""

    coefficients: Floats
    """D × 3 × K: the last value, the standard deviation of a break, and its probability."""
    volatility: Floats
    """D × 5 × m: the level, persistence and step of the log variance, and its last and highest values."""
    break_totals: Floats
    """D × m."""
    used: Ints
    """The draws that forecasts start from: all, or under `stable` those that are stable in the last row."""
    break_shares: Floats
    path_starts: NDArray[np.uint8]
    path_values: Floats
    log_variances: Floats

    title = "Time-varying VAR"
    description = "Coefficients may break at any date, and shocks are larger in some periods than in others."

    @classmethod
    def complete(cls, spec: Spec, sample: Sample) -> Spec:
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
        return spec.replace(model=model, sampler=default_schedule(breaks).filling(spec.sampler))

    @classmethod
    def stored_numbers(cls, spec: Spec, sample: Sample) -> int:
        design = _design(spec, sample)
        per_draw = 2 * len(design.names) + 6 * design.included.size
        return Schedule.of(spec).kept * per_draw + 3 * _traced(design) * len(design.names) * len(design.observed)

    @classmethod
    def estimate(cls, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> Self:
        design = _design(spec, sample)
        draws = sample_equations(design.equations(), Schedule.of(spec), _traced(design), seed, progress)
        used = _admissible(design, design.reduced_form(draws.coefficients[:, 0], draws.volatility[:, 3])[1])
        past = (draws.break_counts / len(draws.coefficients), *pack_paths(draws.paths), draws.log_variances)
        return cls(spec, sample, draws.coefficients, draws.volatility, draws.break_totals, used, *past)

    @cached_property
    def design(self) -> Design:
        return _design(self.spec, self.sample)

    @cached_property
    def history(self) -> History:
        return History(self.design, self.break_shares, self.path_starts, self.path_values, self.log_variances)

    @property
    def n_draws(self) -> int:
        return len(self.used)

    @property
    def memory(self) -> int:
        return self.design.lags

    def evolve(self, draws: Ints, horizon: int, rng: np.random.Generator) -> Evolution:
        terms = self.sample.terms.at(self.sample.future(horizon))
        sampled = (self.coefficients, self.volatility, self._growth)
        evolution = TtvpEvolution(self.design, terms, *sampled, self.used[draws], rng)
        evolution.keep(np.arange(len(draws)))
        return evolution

    def dynamics(self, row: int = -1) -> Dynamics:
        """Before the last row, only the draws with whole paths. The initial lags have the first estimated row's."""
        row = range(len(self.sample.periods))[row]
        if row == len(self.sample.periods) - 1:
            return self._last_form[1].subset(self.used)
        dynamics = self.history.dynamics(max(row - self.memory, 0))
        return dynamics.subset(_admissible(self.design, dynamics))

    def traces(self) -> dict[str, Floats]:
        terms, dynamics = self._last_form
        recent = self.sample.values[: -self.memory - 1 : -1].ravel()
        watched = {
            "next period's mean": terms @ self.sample.terms.at(self.sample.future(1))[0] + dynamics.lags @ recent,
            "sum of own lags": np.einsum("dili->di", dynamics.lags.reshape(*terms.shape[:2], self.memory, -1)),
            "latest shock sd": self.design.shock_sizes(self.volatility[:, 3]),
            "volatility persistence": self.volatility[:, 1],
            "volatility step": self.volatility[:, 2],
        }
        if self.design.dates_breaks:
            watched["number of breaks"] = self.break_totals
        named = {
            f"{name}: {what}": values[:, i]
            for i, name in enumerate(self.sample.names)
            for what, values in watched.items()
        }
        return by_chain(named, self.spec.sampler.chains)

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        draws: dict[str, Floats] = {}
        for name, equation in zip(self.sample.names, self.design.equations(), strict=True):
            draws[f"{name}: volatility persistence"] = 2 * rng.beta(*PERSISTENCE_PRIOR, size) - 1
            draws[f"{name}: volatility step"] = np.abs(rng.normal(0, np.sqrt(equation.volatility.step_variance), size))
            if self.spec.model.breaks == "mixture":
                rates = rng.beta(1, equation.quiet_periods, (size, np.count_nonzero(equation.size_scales)))
                draws[f"{name}: number of breaks"] = rng.binomial(len(equation.y) - 1, rates).sum(axis=1, dtype=float)
        return draws

    def convergence(self) -> Convergence:
        assessed = assess(self.traces())
        if self._fan_gap is None:
            return assessed
        return replace(assessed, problem=pooling_problem(Schedule.of(self.spec).chains, self._fan_gap))

    def summary(self) -> dict[str, Any]:
        entries = {"explosive_share_left_out": self._left_out}
        return entries if self._fan_gap is None else entries | {"fan_gap": self._fan_gap}

    def tables(self, paths: Floats, draws: Ints) -> dict[str, pd.DataFrame]:
        return self.history.tables()

    def warnings(self) -> list[str]:
        warnings = []
        if self.spec.model.stable and self.explosive_share() > 0:
            warnings.append(
                "Hardly any draw was stable at the end of the sample, so the forecast starts from the least explosive "
                "tenth. Use growth rates for trending series, or allow unstable draws."
            )
        elif self._left_out > _OFTEN_LEFT_OUT:
            warnings.append(
                f"{self._left_out:.0%} of the draws were explosive at the end of the sample, and the forecast starts "
                "from the others. Allow unstable draws to use them all."
            )
        if unused := [key for key in _UNUSED_PRIORS if getattr(self.spec.model.prior, key) is not None]:
            warnings.append(f"The TTVP has priors of its own, and takes no account of {listing(unused)}.")
        return warnings

    @property
    def _left_out(self) -> float:
        return 1 - len(self.used) / len(self.coefficients)

    @cached_property
    def _last_form(self) -> tuple[Floats, Dynamics]:
        return self.design.reduced_form(self.coefficients[:, 0], self.volatility[:, 3])

    @cached_property
    def _growth(self) -> Floats:
        return np.maximum(growth_factors(self._last_form[1].lags, self.design.scales), 1)

    @cached_property
    def _fan_gap(self) -> float | None:
        return fan_gap(self) if self.spec.model.breaks == "threshold" else None


def _design(spec: Spec, sample: Sample) -> Design:
    return Design(spec.model, sample, longest_lag(spec.model, sample))


def _traced(design: Design) -> int:
    affordable = _TRACED_NUMBERS // (len(design.names) * len(design.observed))
    return min(max(affordable, _FEWEST_TRACED), _MOST_TRACED)


def _admissible(design: Design, dynamics: Dynamics) -> Ints:
    """The draws to use. Under `stable`, where hardly any is, the least explosive tenth stands in for them."""
    lags, scales = dynamics.lags, design.scales
    if not design.model.stable:
        return np.arange(len(lags))
    stable = np.flatnonzero(stable_draws(lags * np.tile(scales, design.lags) / scales[:, None]))
    fewest = max(2, round(_LEAST_SHARE_USED * len(lags)))
    return stable if len(stable) >= fewest else np.sort(growth_factors(lags, scales).argsort()[:fewest])
