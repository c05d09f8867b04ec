"""What each shock accounts for: of the forecast error's variance, and of what happened."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.models.common.posterior import Dynamics, Posterior


def variance_shares(dynamics: Dynamics, horizon: int) -> Floats:
    """horizon × variable × shock: the posterior mean share of the error's variance 1, 2, ... periods ahead."""
    variances = (dynamics.responses(horizon) ** 2).cumsum(axis=1)
    return (variances / variances.sum(axis=3, keepdims=True)).mean(axis=0)


@dataclass(frozen=True)
class History:
    periods: pd.PeriodIndex
    baseline: Floats
    """periods × variable: the path without shocks, from the initial values and the intercepts."""
    contributions: Floats
    """periods × variable × shock. With the baseline they add up to the data."""


def historical_decomposition(posterior: Posterior) -> History:
    """At the posterior mean of the parameters. A missing value is taken to be what the model expected."""
    fitted = posterior.fitted()
    if fitted is None:
        raise InputError(
            "In a model that switches or drifts, the effects of shocks do not add up to the data. "
            "Choose a model with constant dynamics for a historical decomposition."
        )
    lags, impact, intercepts = (
        draws.mean(axis=0) for draws in (fitted.dynamics.lags, fitted.dynamics.impact, fitted.intercepts)
    )
    sample, p, m = posterior.sample, posterior.memory, len(lags)
    # The last entry of the third axis is the baseline.
    parts = np.zeros((len(sample.periods), m, m + 1))
    parts[:p, :, m] = np.where(np.isnan(sample.values[:p]), np.nanmean(sample.values, axis=0), sample.values[:p])
    for row in range(p, len(parts)):
        parts[row] = lags @ parts[row - p : row][::-1].reshape(p * m, m + 1)
        parts[row, :, m] += intercepts[row - p]
        surprise = np.nan_to_num(sample.values[row] - parts[row].sum(axis=1))
        parts[row, :, :m] += impact * np.linalg.solve(impact / sample.scales[:, None], surprise / sample.scales)
    return History(sample.periods[p:], parts[p:, :, m], parts[p:, :, :m])
