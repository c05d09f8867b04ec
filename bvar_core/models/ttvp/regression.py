"""The TTVP model for a single equation with outside predictors."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bvar_core.arrays import Floats
from bvar_core.errors import InputError, listing
from bvar_core.kernels.shock_sizes import CONSTANT, STOCHASTIC, SizePrior
from bvar_core.kernels.shrinkage import NormalGamma
from bvar_core.kernels.ttvp.sampler import Equation
from bvar_core.kernels.volatility import VolatilityPrior
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.shocks import volatility_of
from bvar_core.models.ttvp.future import coefficient_changes
from bvar_core.models.ttvp.sampler import (
    Draws,
    default_schedule,
    kernel_breaks,
    lengthens,
    sample_equations,
    size_scales,
)
from bvar_core.progress import silent
from bvar_core.spec import ModelSettings, Sampler
from bvar_core.spec.base import Positive, Section

_TRACED = 1000
_FEWEST_ROWS = 8
_QUIET_PERIODS = 50.0


class _Settings(Section):
    break_size: Positive
    volatility: Literal["stochastic", "constant"]


@dataclass(frozen=True, repr=False, eq=False)
class TtvpRegression:
    """The posterior of y_t = x_t'β_t + e_t, in the units of the data: what `ttvp_regression` returns.

    Attributes
    ----------
    coefficients, break_probabilities : DataFrame
        Posterior means, period × predictor.
    coefficient_draws : ndarray
        Up to 1,000 draws × period × predictor.
    volatility : Series
        The posterior mean of the standard deviation of e_t.

    Examples
    --------
    >>> import numpy as np
    >>> import bvar_core as fl
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=(100, 1))
    >>> y = np.where(np.arange(100) < 50, 1.0, 2.0) * x[:, 0] + 0.1 * rng.normal(size=100)
    >>> fit = fl.ttvp_regression(y, x, draws=200)
    >>> abs(int(fit.break_probabilities[0].idxmax()) - 50) <= 2
    True
    """

    coefficients: pd.DataFrame
    """Posterior means."""
    coefficient_draws: Floats
    """Up to 1,000 draws × period × predictor."""
    break_probabilities: pd.DataFrame
    volatility: pd.Series
    """The posterior mean of the standard deviation of e_t."""
    _next_coefficients: Floats = field(repr=False)
    _next_sds: Floats = field(repr=False)
    _next_shocks: Floats = field(repr=False)

    def predict(self, x: ArrayLike) -> Floats:
        """Draws of the next period's y.

        Parameters
        ----------
        x : array_like
            The next period's predictors.

        Returns
        -------
        ndarray
            One for each posterior draw.

        Examples
        --------
        >>> round(float(np.median(fit.predict([1.0]))))
        2
        """
        return self._means(x) + self._next_sds * self._next_shocks

    def log_density(self, y: float, x: ArrayLike) -> float:
        """The log predictive density of the next period's y.

        Parameters
        ----------
        y : float
        x : array_like
            The next period's predictors.

        Returns
        -------
        float

        Examples
        --------
        >>> fit.log_density(2.0, [1.0]) > fit.log_density(1.0, [1.0])
        True
        """
        logs = -0.5 * ((y - self._means(x)) / self._next_sds) ** 2 - np.log(np.sqrt(2 * np.pi) * self._next_sds)
        return float(np.logaddexp.reduce(logs) - np.log(len(logs)))

    def _means(self, x: ArrayLike) -> Floats:
        names = self.coefficients.columns
        if isinstance(x, pd.DataFrame) and len(x) == 1:
            x = x.iloc[0]
        if isinstance(x, pd.Series) and set(names) <= set(x.index):
            x = x[names]
        values = _numbers(np.ravel(x), "x").to_numpy()[:, 0]
        if len(values) != len(names) or not np.isfinite(values).all():
            raise InputError(f"x needs one number for each of {listing(map(str, names))}. Give {len(names)}.")
        return self._next_coefficients @ values


def ttvp_regression(
    y: ArrayLike,
    x: ArrayLike,
    *,
    breaks: Literal["mixture", "threshold", "always", "never"] = "mixture",
    threshold_grid: Literal["break_size", "largest_change"] | None = None,
    break_size: float = 0.1,
    volatility: Literal["stochastic", "constant"] = "stochastic",
    seed: int = 1,
    chains: int | None = None,
    draws: int | None = None,
    burn: int | None = None,
    thin: int | None = None,
    until_converged: bool | None = None,
) -> TtvpRegression:
    """Regress `y` on the columns of `x`, with coefficients that may break at any date.

    Parameters
    ----------
    y : array_like
        A value for each period. A row with a missing value counts as not observed.
    x : array_like
        period × predictor, with a column of ones if a constant is wanted.
    breaks : {"mixture", "threshold", "always", "never"}
        Independent breaks, the paper's threshold rule, a change at every date, or constant coefficients.
    threshold_grid : {"break_size", "largest_change"}, optional
        For threshold breaks: what the grid of thresholds is scaled to.
    break_size : float
        The prior's typical break: the effect of one standard deviation of a predictor, in standard deviations of y.
    volatility : {"stochastic", "constant"}
    seed, chains, draws, burn, thin : int, optional
        As in a spec's ``[sampler]``.
    until_converged : bool, optional
        Run the chains again, up to eight times as long, until they agree. By default, only if no length is given.

    Returns
    -------
    TtvpRegression
        With `coefficients`, `coefficient_draws`, `break_probabilities`, `volatility`, `predict` and `log_density`.

    References
    ----------
    Huber, Kastner and Feldkircher (2016).

    Examples
    --------
    >>> import numpy as np
    >>> import bvar_core as fl
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=(100, 1))
    >>> y = np.where(np.arange(100) < 50, 1.0, 2.0) * x[:, 0] + 0.1 * rng.normal(size=100)
    >>> fit = fl.ttvp_regression(y, x, draws=200)
    >>> fit.coefficients.iloc[[25, 75], 0].round().tolist()
    [1.0, 2.0]
    """
    settings = _Settings.parse({"break_size": break_size, "volatility": volatility})
    ModelSettings.parse({"kind": "ttvp", "breaks": breaks, "threshold_grid": threshold_grid})
    lengths = {"chains": chains, "draws": draws, "burn": burn, "thin": thin, "until_converged": until_converged}
    sampler = Sampler.parse(default_schedule(breaks).filling(Sampler.parse({"seed": seed, **lengths})))

    outcome, predictors = _aligned(y, x)
    observed = np.isfinite(outcome) & np.isfinite(predictors.to_numpy()).all(axis=1)
    if observed.sum() < _FEWEST_ROWS or np.ptp(outcome[observed]) == 0:
        raise InputError(f"y must move over at least {_FEWEST_ROWS} rows without missing values. Give more data.")
    standardised, to_data = _standardised(predictors.to_numpy(), observed)
    unit, k = outcome[observed].std(), predictors.shape[1]
    process = STOCHASTIC if volatility == "stochastic" else CONSTANT
    equation = Equation(
        y=np.where(observed, outcome, 0.0) / unit,
        x=standardised,
        observed=observed,
        base_variances=np.full(k, 1 + (outcome[observed].mean() / unit) ** 2),
        shrunk=np.ptp(standardised[observed], axis=0) > 0,
        size_scales=size_scales(breaks, np.where(standardised.any(axis=0), settings.break_size, 0), _QUIET_PERIODS),
        breaks=kernel_breaks(breaks, threshold_grid),
        quiet_periods=_QUIET_PERIODS,
        shrinkage=NormalGamma(0.1, 0.01, 0.01),
        shocks=SizePrior(process, VolatilityPrior(100.0, 1.0, 1e-10), 0.0, np.zeros(0)),
    )
    equation.base_variances[equation.shrunk] = 1
    sampling, future = np.random.SeedSequence(seed).spawn(2)
    watched = [np.eye(k)] if lengthens(sampler, breaks) else None
    sampled = sample_equations([equation], Schedule.of_sampler(sampler), _TRACED, sampling, silent, watched)
    return _result(sampled, predictors, unit, unit * to_data, np.random.default_rng(future))


def _numbers(given: Any, name: str) -> pd.DataFrame:
    try:
        return pd.DataFrame(given).astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a column or a table of numbers. Check its shape and its values.") from None


def _aligned(y: ArrayLike, x: ArrayLike) -> tuple[Floats, pd.DataFrame]:
    outcome, predictors = _numbers(y, "y"), _numbers(x, "x")
    if outcome.shape != (len(predictors), 1) or predictors.empty:
        raise InputError(
            f"y must be one column with a value for each row of x, but y is {outcome.shape[0]} by {outcome.shape[1]} "
            f"and x is {predictors.shape[0]} by {predictors.shape[1]}. Give them the same periods."
        )
    if isinstance(y, pd.Series | pd.DataFrame):
        if isinstance(x, pd.Series | pd.DataFrame) and not y.index.equals(x.index):
            raise InputError("y and x have different indexes. Align them, for example with x.reindex(y.index).")
        predictors.index = y.index
    return outcome.to_numpy()[:, 0], predictors


def _standardised(x: Floats, observed: np.ndarray) -> tuple[Floats, Floats]:
    """x · M with columns of unit size, centred if one of them is a constant; and M."""
    seen = x[observed]
    constant = np.ptp(seen, axis=0) == 0
    transform = np.eye(x.shape[1])
    for column in np.flatnonzero(constant & (seen[0] != 0))[:1]:
        transform[column, ~constant] = -seen[:, ~constant].mean(axis=0) / seen[0, column]
    sizes = np.sqrt(((seen @ transform) ** 2).mean(axis=0))
    transform /= np.where(sizes > 0, sizes, np.inf)
    return np.ascontiguousarray(np.where(observed[:, None], x, 0.0) @ transform), transform


def _result(
    sampled: Draws, predictors: pd.DataFrame, unit: float, to_data: Floats, rng: np.random.Generator
) -> TtvpRegression:
    paths = sampled.paths.swapaxes(1, 2) @ to_data.T
    last, sizes, rates = sampled.coefficients.swapaxes(0, 1)
    labels = {"index": predictors.index, "columns": predictors.columns}
    return TtvpRegression(
        pd.DataFrame(paths.mean(axis=0), **labels),
        paths,
        pd.DataFrame(sampled.break_counts / len(last), **labels),
        pd.Series(unit * np.exp(sampled.log_variances[:, 0] / 2).mean(axis=0, dtype=float), predictors.index),
        (last + coefficient_changes(sizes, rates, rng)) @ to_data.T,
        unit * np.exp(volatility_of(sampled.volatility).next_log_variances(rng)[:, 0] / 2),
        rng.standard_normal(len(last)),
    )
