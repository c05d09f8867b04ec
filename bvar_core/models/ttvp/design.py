"""A TTVP-VAR as separate regressions, and the way back from their coefficients to the VAR.

Each series, less its baseline, is divided by its AR(1) residual standard deviation. An equation's regressors are the
deterministic terms, the lags, and the current surprises of the variables ordered before it. A surprise is the series
less its own AR(1) forecast: the same model as with current values, but the priors on the lags keep their meaning.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.kernels.shock_sizes import STOCHASTIC, SizePrior
from bvar_core.kernels.shrinkage import NormalGamma
from bvar_core.kernels.ttvp.sampler import Equation
from bvar_core.kernels.volatility import VolatilityPrior
from bvar_core.models.common.posterior import Dynamics
from bvar_core.models.common.shocks import shock_offsets, size_prior
from bvar_core.models.ttvp.sampler import kernel_breaks, size_scales
from bvar_core.spec import ModelSettings


@dataclass(frozen=True)
class Tuning:
    """The priors that the spec does not set. docs/ttvp.md says how they were chosen."""

    constant_break: float = 0.3
    """A typical break of the constant, in residual standard deviations."""
    slope_break: float = 0.04
    """The same for the effect of one standard deviation of a surprise or a first lag; divided by l at lag l."""
    quiet_years: float = 25.0
    """A coefficient is expected to break about once in this many years."""
    local_shape: float = 1.0
    global_shape: float = 5.0
    volatility_step: float = 1.0


TUNING = Tuning()
# No volatility is taken to be under about a tenth of the typical residual.
_OFFSET = 0.01
_LEAST_UNIT = 1e-3


def has_papers_shocks(model: ModelSettings) -> bool:
    return model.volatility in (None, "stochastic") and model.errors != "t"


@dataclass(frozen=True)
class Design:
    """The K coefficients of all equations lie in one row, equation after equation, in the sampler's own units."""

    model: ModelSettings
    sample: Sample
    lags: int

    @property
    def m(self) -> int:
        return len(self.sample.variables)

    @property
    def dates_breaks(self) -> bool:
        """Whether the dates of breaks are estimated."""
        return self.model.breaks in ("mixture", "threshold")

    @cached_property
    def scales(self) -> Floats:
        return self.sample.scales

    @cached_property
    def q(self) -> int:
        return len(self.sample.terms.names)

    @cached_property
    def observed(self) -> Bools:
        """For each row after the initial lags."""
        return self.sample.usable(self.lags)[self.lags :]

    @cached_property
    def included(self) -> Bools:
        """Equation × regressor."""
        foreign, place = self.sample.foreign, np.argsort(self.sample.order)
        on_lags = np.tile(~foreign[:, None] | foreign, self.lags)
        return np.hstack([np.ones((self.m, self.q), dtype=bool), on_lags, place < place[:, None]])

    @cached_property
    def equation_of(self) -> Ints:
        """K."""
        return np.nonzero(self.included)[0]

    @cached_property
    def names(self) -> list[str]:
        """K: each coefficient's regressor."""
        names = self.sample.names
        lagged = [f"{name}, lag {lag}" for lag in range(1, self.lags + 1) for name in names]
        every = [*self.sample.terms.names, *lagged, *(f"{name}, same-period surprise" for name in names)]
        return [every[column] for column in np.nonzero(self.included)[1]]

    @cached_property
    def breakable(self) -> Bools:
        """K. A trend or a dummy keeps its coefficient: a break in it would repeat one in the constant."""
        columns = np.nonzero(self.included)[1]
        return (columns == 0) | (columns >= self.q)

    def equations(self) -> list[Equation]:
        return [self._equation(i, TUNING) for i in range(self.m)]

    def own_lag_weights(self) -> list[Floats]:
        """For each equation, the weights that sum its own lags, up to a factor and a constant."""
        own = np.hstack([np.zeros((self.m, self.q)), np.tile(np.eye(self.m), self.lags), np.zeros((self.m, self.m))])
        return [row[columns] for row, columns in zip(own / self._spreads, self.included, strict=True)]

    def in_own_units(self, coefficients: Floats) -> Floats:
        """... × K. The constant becomes the variable's expected value when every series is at its sample mean."""
        scales, table = self.scales, self._table(coefficients)
        table *= scales[:, None] / np.concatenate([np.ones(self.q), np.tile(scales, self.lags + 1)])
        table[..., 0] += self.sample.baseline.centre
        return table[..., self.included]

    def shock_sizes(self, h: Floats) -> Floats:
        """... × m: the structural shocks' standard deviations in the variables' units, from their log variances."""
        return np.exp(h / 2) * self._units * self.scales

    def reduced_form(self, coefficients: Floats, h: Floats) -> tuple[Floats, Dynamics]:
        """From G × K and G × m: the G × m × q coefficients of the deterministic terms, and the dynamics."""
        m, q, scales, order = self.m, self.q, self.scales, self.sample.order
        table = self._table(coefficients)
        current = table[:, :, -m:].copy()
        table[:, :, :q] -= current @ self.sample.term_means
        table[:, :, q : q + m] -= current * self.sample.autoregressions[0]
        table[:, :, -m:] = np.eye(m) * (np.exp(h / 2) * self._units)[:, None]
        # Substituting row by row keeps the zeros of the foreign block exact.
        for i in order[1:]:
            table[:, i] += (current[:, i, None] @ table)[:, 0]
        table *= scales[:, None]
        terms, lags = table[:, :, :q], table[:, :, q:-m] / np.tile(scales, self.lags)
        terms += self.sample.baseline.loadings.T - lags @ self._lagged_baseline
        return terms, Dynamics(lags, np.ascontiguousarray(table[:, :, -m:]))

    def _table(self, coefficients: Floats) -> Floats:
        """... × equation × regressor, for the standardised series."""
        table = np.zeros((*coefficients.shape[:-1], *self.included.shape))
        table[..., self.included] = coefficients
        return table * (self._units[:, None] / self._spreads) + self._prior_means

    def _equation(self, i: int, tuning: Tuning) -> Equation:
        m, q, columns = self.m, self.q, self.included[i]
        prior, breaks = self.model.prior, str(self.model.breaks)
        lag = np.repeat(np.arange(1, self.lags + 1), m)
        on_lags = np.tile(np.where(np.arange(m) == i, prior.own, prior.cross), self.lags) / lag**2
        variances = np.concatenate([np.full(q, prior.intercept), on_lags, np.ones(m)])
        typical = np.concatenate([np.full(q, tuning.constant_break), tuning.slope_break / np.append(lag, np.ones(m))])
        quiet_periods = tuning.quiet_years * self.sample.per_year
        return Equation(
            y=(self._outcomes[:, i] - self._regressors @ self._prior_means[i]) / self._units[i],
            x=np.ascontiguousarray((self._regressors / self._spreads)[:, columns]),
            observed=self.observed,
            base_variances=(variances * (self._spreads / self._units[i]) ** 2)[columns],
            shrunk=(np.arange(len(columns)) >= q)[columns],
            size_scales=size_scales(breaks, typical[columns] * self.breakable[self.equation_of == i], quiet_periods),
            breaks=kernel_breaks(breaks, self.model.threshold_grid),
            quiet_periods=quiet_periods,
            shrinkage=NormalGamma(tuning.local_shape, tuning.global_shape, tuning.global_shape / 2),
            shocks=self.size_prior(i, tuning),
        )

    def size_prior(self, i: int = 0, tuning: Tuning = TUNING) -> SizePrior:
        """Of equation i. They differ only in their offsets."""
        if not has_papers_shocks(self.model):
            volatility, offset = self.model.volatility or "stochastic", float(shock_offsets(self.sample)[i])
            return size_prior(volatility, self.model.errors, self.sample.per_year, offset)
        offset = _OFFSET * max(np.median((self._residuals[:, i] / self._units[i]) ** 2), 1e-4)
        return SizePrior(STOCHASTIC, VolatilityPrior(100.0, tuning.volatility_step, offset), 0.0, np.zeros(0))

    @cached_property
    def _lagged_baseline(self) -> Floats:
        return self.sample.baseline.lagged(self.lags)

    @cached_property
    def _outcomes(self) -> Floats:
        standardised = self.sample.net[self.lags :] / self.scales
        return np.where(self.observed[:, None], standardised, 0.0)

    @cached_property
    def _regressors(self) -> Floats:
        sample, q = self.sample, self.q
        columns = sample.regressors(self.lags, sample.net / self.scales)[self.lags :]
        lagged = columns[:, q:]
        surprises = (
            self._outcomes - sample.autoregressions[0] * lagged[:, : self.m] - columns[:, :q] @ sample.term_means.T
        )
        return np.where(self.observed[:, None], np.hstack([columns[:, :q], lagged, surprises]), 0.0)

    @cached_property
    def _spreads(self) -> Floats:
        """Of each regressor, so that a break has the same effect whichever coefficient it is in."""
        spreads = np.sqrt((self._regressors[self.observed] ** 2).mean(axis=0))
        spreads[: self.q] = 1
        return np.maximum(spreads, _LEAST_UNIT)

    @cached_property
    def _prior_means(self) -> Floats:
        means = np.eye(self.m, self.included.shape[1], k=self.q) * self.sample.first_lags[:, None]
        means[:, : self.q] = self.sample.term_means
        return means

    @cached_property
    def _residuals(self) -> Floats:
        """Observed rows × m: each surprise less what the terms and the earlier surprises explain of it."""
        regressors = self._regressors[self.observed][-self.sample.recent_rows :]
        residuals = regressors[:, -self.m :].copy()
        for i, columns in enumerate(self.included.copy()):
            columns[self.q : -self.m] = False
            if 3 * columns.sum() <= len(regressors):
                residuals[:, i] -= regressors[:, columns] @ np.linalg.lstsq(regressors[:, columns], residuals[:, i])[0]
        return residuals

    @cached_property
    def _units(self) -> Floats:
        """m: a rough size of each equation's residual, which is the unit of its breaks."""
        return np.maximum(np.sqrt((self._residuals**2).mean(axis=0)), _LEAST_UNIT)
