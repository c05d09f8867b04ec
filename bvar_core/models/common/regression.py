"""A VAR as a regression on standardised series, with its Minnesota prior.

Kernels see (y − baseline) / s. That only changes coordinates, and keeps sums of squares accurate whatever the units.
"""

from dataclasses import dataclass
from functools import cached_property
from math import lgamma

import numpy as np

from bvar_core.arrays import Bools, Floats
from bvar_core.data.baseline import Baseline
from bvar_core.data.sample import Sample
from bvar_core.errors import InputError
from bvar_core.kernels.regression import RegressionPrior
from bvar_core.kernels.stability import stable_draws
from bvar_core.spec import Prior

# Every iteration of a TVAR or TVSS factorises a matrix with this many rows.
_MOST_COEFFICIENTS = 900


@dataclass(frozen=True)
class Regression:
    sample: Sample
    lags: int
    reach: int
    """A row is used when it and this many before it are usable; at least `lags`."""
    additive: bool = False
    """Steps and pulses add to the series rather than to their equations, so they belong to the baseline too."""

    @cached_property
    def rows(self) -> Bools:
        return self.sample.usable(self.reach)

    @cached_property
    def q(self) -> int:
        """The number of deterministic terms."""
        return len(self.sample.terms.names)

    @cached_property
    def baseline(self) -> Baseline:
        return self.sample.fit_baseline(with_dummies=True) if self.additive else self.sample.baseline

    @property
    def centre(self) -> Floats:
        return self.baseline.centre

    @cached_property
    def data(self) -> Floats:
        """[X, Y] over the rows in use."""
        series = (self.sample.values - self.baseline.at(self.sample.periods)) / self.sample.scales
        return np.hstack([self.sample.regressors(self.lags, series), series])[self.rows]

    @cached_property
    def moments(self) -> Floats:
        return self.data.T @ self.data

    @property
    def log_jacobian(self) -> float:
        """Added to a log density of the standardised rows, it gives that of the data."""
        return -len(self.data) * float(np.log(self.sample.scales).sum())

    def prior(self, settings: Prior, own_lags: int | None = None) -> RegressionPrior:
        """The prior in the kernels' coordinates. Lags beyond `own_lags` are absent."""
        mean, precision, free = self.stated_prior(settings, own_lags or self.lags)
        log_constant = sum(np.linalg.slogdet(precision[i][np.ix_(kept, kept)])[1] / 2 for i, kept in enumerate(free))
        if not self.sample.centred:
            # Centring moves only the constant: constant' = constant + lags · level − own level.
            level = self.centre / self.sample.scales
            back = np.eye(mean.shape[1])
            back[0, self.q :] = -np.tile(level, self.lags)
            mean[:, 0] += mean[:, self.q :] @ np.tile(level, self.lags) - level
            precision = back.T @ precision @ back
        precision = precision * (free[:, :, None] & free[:, None, :])
        shift = np.einsum("iab,ib->ia", precision, mean)
        log_constant -= float((mean * shift).sum()) / 2
        return RegressionPrior(precision, shift, free, log_constant, *covariance_prior(self.sample, settings), self.q)

    def stated_prior(self, settings: Prior, own_lags: int) -> tuple[Floats, Floats, Bools]:
        """Mean, precision and which coefficients are free: for the series divided by s, net of their baseline only
        if the sample is centred."""
        mean, variance = minnesota(self.sample, settings, self.lags, own_lags)
        if settings.conjugate:
            variance[:, self.q :] = self._in_recursive_form(variance[:, self.q :], settings)
        free = variance > 0
        precision = np.stack([np.diag(row) for row in free / np.where(free, variance, 1)])
        shift = np.einsum("iab,ib->ia", precision, mean)
        x, y = self._dummy_observations(settings, own_lags)
        precision, shift = precision + x.T @ x, shift + y.T @ x
        for i, kept in enumerate(free):
            mean[i, kept] = np.linalg.solve(precision[i][np.ix_(kept, kept)], shift[i, kept])
        return mean, precision, free

    def _in_recursive_form(self, variance: Floats, settings: Prior) -> Floats:
        """The lags' variances for equations that are given the earlier surprises, in units of their own shocks'.

        What `own` allows beyond `cross` enters equation i once for each earlier variable j, times the effect of j's
        surprise on i. Those effects are estimated from the AR(1) surprises, as s is.
        """
        sample, m = self.sample, len(self.centre)
        rows, order = np.flatnonzero(sample.usable(1)), sample.order
        surprises = ((sample.net[rows] - sample.autoregressions[0] * sample.net[rows - 1]) / sample.scales)[:, order]
        surprises -= surprises.mean(axis=0)
        effects = np.empty((m, m))
        covariance = (np.eye(m) + surprises.T @ surprises) / len(rows)
        effects[np.ix_(order, order)] = np.tril(np.linalg.inv(np.linalg.cholesky(covariance)))
        beyond = max(float(settings.own) - float(settings.cross), 0) * (effects**2 - np.eye(m))
        return (variance + np.hstack([beyond / lag**2 for lag in range(1, self.lags + 1)])) * (variance > 0)

    def _dummy_observations(self, settings: Prior, own_lags: int) -> tuple[Floats, Floats]:
        """Rows that say the series stay at their initial level, each with an error of sd s."""
        sample, m = self.sample, len(self.centre)
        series = (sample.net if sample.centred else sample.values)[~sample.excluded] / sample.scales
        level = series[:own_lags].mean(axis=0)
        y, constant = np.empty((0, m)), []
        if settings.sum_of_coefficients:
            # Here the level only sets the weight. The range does that without depending on the origin.
            size = np.ptp(series, axis=0) if sample.centred else level
            y, constant = np.diag(size) / settings.sum_of_coefficients, [0.0] * m
        if settings.initial_observation:
            y = np.vstack([y, level / settings.initial_observation])
            constant.append(1 / settings.initial_observation)
        return np.hstack([np.array(constant)[:, None], np.zeros((len(y), self.q - 1)), np.tile(y, self.lags)]), y

    def in_units(self, coefficients: Floats, precisions: Floats) -> tuple[Floats, Floats]:
        """Draws of B and Σ⁻¹ from a kernel, as B and Σ in the series' own units."""
        return self.coefficients_in_units(coefficients), covariances_in_units(precisions, self.sample.scales)

    def coefficients_in_units(self, coefficients: Floats) -> Floats:
        scales = self.sample.scales
        coefficients = coefficients * (scales[:, None] / np.concatenate([np.ones(self.q), np.tile(scales, self.lags)]))
        coefficients[..., : self.q] += self.baseline.restoring(coefficients[..., self.q :])
        return coefficients


def covariances_in_units(precisions: Floats, scales: Floats) -> Floats:
    inverse = np.linalg.inv(precisions)
    return (inverse + inverse.swapaxes(-1, -2)) / 2 * np.outer(scales, scales)


def minnesota(sample: Sample, settings: Prior, lags: int, own_lags: int) -> tuple[Floats, Floats]:
    """Mean and variance, m × k, of the coefficients on series divided by s. An absent coefficient has no variance."""
    m, q = len(sample.variables), len(sample.terms.names)
    first = np.where(np.eye(m, dtype=bool), float(settings.own), float(settings.cross))
    first[np.outer(sample.foreign, ~sample.foreign)] = 0
    by_lag = [first / lag**2 * (lag <= own_lags) for lag in range(1, lags + 1)]
    variance = np.hstack([np.full((m, q), settings.intercept), *by_lag])
    mean = np.zeros_like(variance)
    mean[:, :q], mean[:, q : q + m] = sample.term_means, np.diag(sample.first_lags)
    return mean, variance


def covariance_prior(sample: Sample, settings: Prior) -> tuple[Floats, float]:
    """The inverse Wishart's scale, for series divided by s, and its degrees of freedom."""
    m = len(sample.variables)
    scale = np.ones(m) if settings.sigma_scale is None else np.array(settings.sigma_scale) / sample.scales**2
    return np.diag(scale), float(settings.sigma_df or m + 2)


def log_wishart_constant(scales: Floats, dfs: Floats | float) -> Floats:
    """The part of log IW(Σ | scale, df) that does not depend on Σ."""
    m, halves = scales.shape[-1], np.asarray(dfs) / 2
    log_gamma = np.vectorize(lgamma)(halves[..., None] - np.arange(m) / 2).sum(axis=-1)
    return halves * (np.linalg.slogdet(scales)[1] - m * np.log(2)) - log_gamma - m * (m - 1) / 4 * np.log(np.pi)


def log_mean_exp(values: Floats) -> float:
    return float(values.max() + np.log(np.exp(values - values.max()).mean()))


def pulled_to_stability(coefficients: Floats, first_lag: int) -> Floats:
    """A start for a chain of stable draws: every root is shrunk until all are inside the unit circle."""
    m, pulled = len(coefficients), coefficients.copy()
    lags = pulled[:, first_lag:]
    while not stable_draws(np.ascontiguousarray(lags[None]))[0]:
        lags *= 0.99 ** (np.arange(lags.shape[1]) // m + 1)
    return pulled


def require_rows(sample: Sample, reach: int, needed: int, purpose: str) -> None:
    rows = int(sample.usable(reach).sum())
    if rows < needed:
        raise InputError(
            f"Too few rows for the lags: {sample.periods[0]} to {sample.periods[-1]} leaves {rows} after {reach} "
            f"initial periods{' and the excluded ones' if sample.excluded.any() else ''}, and {purpose} needs "
            f"{needed}. Use fewer lags or a longer sample."
        )


def fits_joint_draw(coefficients: int) -> bool:
    return coefficients <= _MOST_COEFFICIENTS


def require_joint_draw(coefficients: int, subject: str, remedy: str) -> None:
    if not fits_joint_draw(coefficients):
        raise InputError(
            f"{subject} of this size has {coefficients} coefficients, and the limit is {_MOST_COEFFICIENTS}. "
            f"Use fewer variables or lags, or {remedy}."
        )
