"""The threshold time-varying parameter VAR with stochastic volatility (Huber, Kastner and Feldkircher 2016)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.errors import InputError
from bvar_core.kernels.volatility import PERSISTENCE_PRIOR
from bvar_core.models.chains import Schedule
from bvar_core.models.posterior import Dynamics, Evolution, Posterior
from bvar_core.models.ttvp_design import TUNING, Design
from bvar_core.models.ttvp_future import TtvpEvolution
from bvar_core.models.ttvp_sampling import DEFAULT_GRID, default_schedule, sample_equations
from bvar_core.progress import Progress
from bvar_core.spec import Spec

_DEFAULT_LAGS = 2
_FEWEST_ROWS = 8
# Whole paths are kept for this many draws, or for fewer where that would be too many numbers.
_MOST_TRACED, _FEWEST_TRACED, _TRACED_NUMBERS = 400, 100, 6_000_000


@dataclass(frozen=True)
class TtvpPosterior(Posterior):
    """K coefficients as in `Design`, over the T rows after the initial lags; P of the D draws have whole paths."""

    coefficients: Floats
    """D × 3 × K: the last value, the standard deviation of a break, and its probability."""
    volatility: Floats
    """D × 5 × m: the level, persistence and step of the log variance, and its last and highest values."""
    break_totals: Floats
    """D × m."""
    break_shares: Floats
    """T × K: the posterior probability of a break."""
    path_starts: Ints
    """P × K × T bits, packed: set in the first row and wherever the coefficient takes a new value."""
    path_values: Floats
    """Those values, in the same order."""
    log_variances: Floats
    """P × m × T."""

    title = "TTVP"
    description = "Coefficients may break at any date, and shocks are larger in some periods than in others."

    @classmethod
    def complete(cls, spec: Spec, sample: Sample) -> Spec:
        model = spec.model
        lags = model.lags if isinstance(model.lags, int) else _DEFAULT_LAGS
        if (rows := int(sample.usable(lags).sum())) < _FEWEST_ROWS:
            raise InputError(
                f"The sample is too short for a TTVP with {lags} lags: {rows} periods are left after them, and it "
                f"needs at least {_FEWEST_ROWS}. Use fewer lags or a longer sample."
            )
        breaks = model.breaks or ("threshold" if model.threshold_grid else "mixture")
        settings: dict[str, Any] = {
            "lags": lags,
            "breaks": breaks,
            "threshold_grid": (model.threshold_grid or DEFAULT_GRID) if breaks == "threshold" else None,
            "drift": model.drift is not False,
            "stable": bool(model.stable),
        }
        return spec.replace(model=settings, sampler=default_schedule(breaks).filling(spec.sampler))

    @classmethod
    def stored_numbers(cls, spec: Spec, sample: Sample) -> int:
        design = _design(spec, sample)
        per_draw = 2 * len(design.names) + 4 * design.included.size
        return Schedule.of(spec).kept * per_draw + 3 * _traced(design) * len(design.names) * len(design.observed)

    @classmethod
    def estimate(cls, spec: Spec, sample: Sample, seed: np.random.SeedSequence, progress: Progress) -> Self:
        design = _design(spec, sample)
        draws = sample_equations(design.equations(), Schedule.of(spec), _traced(design), seed, progress)
        starts = np.ones(draws.paths.shape, dtype=bool)
        starts[..., 1:] = draws.paths[..., 1:] != draws.paths[..., :-1]
        return cls(
            spec,
            sample,
            draws.coefficients,
            draws.volatility,
            draws.break_totals,
            draws.break_counts / len(draws.coefficients),
            np.packbits(starts),
            draws.paths[starts],
            draws.log_variances,
        )

    @cached_property
    def design(self) -> Design:
        return _design(self.spec, self.sample)

    @property
    def n_draws(self) -> int:
        return len(self.coefficients)

    @property
    def memory(self) -> int:
        return self.design.lags

    @property
    def periods(self) -> pd.PeriodIndex:
        """Those of the T rows."""
        return self.sample.periods[self.memory :]

    def evolve(self, draws: Ints, horizon: int, rng: np.random.Generator) -> Evolution:
        terms = self.sample.terms.at(self.sample.future(horizon))
        evolution = TtvpEvolution(self.design, terms, self.coefficients, self.volatility, draws, rng)
        evolution.keep(np.arange(len(draws)))
        return evolution

    def dynamics(self, row: int = -1) -> Dynamics:
        """All draws in the last row, and P of them before it. The initial lags have the first estimated row's."""
        row = range(len(self.sample.periods))[row]
        if row == len(self.sample.periods) - 1:
            return self._last_form[1]
        row = max(row - self.memory, 0)
        values = self._values(np.arange(len(self.design.names)), np.array([row]))[:, :, 0]
        return self.design.reduced_form(values, self.log_variances[:, :, row].astype(float))[1]

    def traces(self) -> dict[str, Floats]:
        terms, dynamics = self._last_form
        recent = self.sample.values[: -self.memory - 1 : -1].ravel()
        watched = {
            "next period's mean": terms @ self.sample.terms.at(self.sample.future(1))[0] + dynamics.lags @ recent,
            "latest volatility": self.design.shock_sizes(self.volatility[:, 3]),
            "volatility persistence": self.volatility[:, 1],
            "volatility step": self.volatility[:, 2],
        }
        if self.spec.model.breaks in ("mixture", "threshold"):
            watched["number of breaks"] = self.break_totals
        chains = Schedule.of(self.spec).chains
        return {
            f"{name}: {what}": values[:, i].reshape(chains, -1)
            for i, name in enumerate(self.sample.names)
            for what, values in watched.items()
        }

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        draws = {}
        for name in self.sample.names:
            draws[f"{name}: volatility persistence"] = 2 * rng.beta(*PERSISTENCE_PRIOR, size) - 1
            draws[f"{name}: volatility step"] = np.abs(rng.normal(0, np.sqrt(TUNING.volatility_step), size))
        return draws

    @cached_property
    def _last_form(self) -> tuple[Floats, Dynamics]:
        return self.design.reduced_form(self.coefficients[:, 0], self.volatility[:, 3])

    @cached_property
    def _start_positions(self) -> Ints:
        return np.flatnonzero(np.unpackbits(self.path_starts))

    def _values(self, coefficients: Ints, rows: Ints) -> Floats:
        """P × coefficients × rows."""
        n, k = self.break_shares.shape
        positions = (np.arange(len(self.log_variances))[:, None, None] * k + coefficients[:, None]) * n + rows
        return self.path_values[np.searchsorted(self._start_positions, positions, side="right") - 1]


def _design(spec: Spec, sample: Sample) -> Design:
    assert isinstance(spec.model.lags, int)
    return Design(spec.model, sample, spec.model.lags)


def _traced(design: Design) -> int:
    affordable = _TRACED_NUMBERS // (len(design.names) * len(design.observed))
    return min(max(affordable, _FEWEST_TRACED), _MOST_TRACED)
