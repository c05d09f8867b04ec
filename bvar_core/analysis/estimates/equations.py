"""One model's coefficients, and how well they fit."""

import numpy as np
import pandas as pd

from bvar_core.analysis.responses.comparison import REGIMES
from bvar_core.forecast.run import Run
from bvar_core.models.common.shocks import QUANTILE_LEVELS

_YEARS_OF_LAGS, _FEWEST_LAGS = 2, 4


def coefficients(plain: Run) -> pd.DataFrame:
    """At the sample's end. Those that the model holds at zero are left out."""
    found, names = plain.posterior.coefficient_draws(), plain.variables
    _, regimes, m, count = found.draws.shape
    lags = [f"{name}, lag {lag + 1}" for lag in range((count - len(found.terms)) // m) for name in names]
    index = pd.MultiIndex.from_product(
        [REGIMES[:regimes], names, [*found.terms, *lags]], names=["regime", "variable", "coefficient"]
    )
    draws = found.draws.reshape(len(found.draws), -1).astype(float)
    quantiles = dict(zip(QUANTILE_LEVELS, np.quantile(draws, list(QUANTILE_LEVELS.values()), axis=0), strict=True))
    table = pd.DataFrame({"mean": draws.mean(axis=0), "sd": draws.std(axis=0), **quantiles}, index)
    return table[draws.any(axis=0)].reset_index().drop(columns=["regime"] * (regimes == 1))


def fitted(plain: Run) -> pd.DataFrame:
    """One period ahead, at the posterior mean. A standardised residual is divided by its period's sd."""
    posterior, sample, memory = plain.posterior, plain.sample, plain.posterior.memory
    columns = {
        "actual": sample.values[memory:],
        "fitted": posterior.fitted,
        "residual": posterior.residuals,
        "standardised": posterior.residuals / np.linalg.norm(posterior.in_sample.impact, axis=2),
        "used": np.tile(sample.usable(memory)[memory:, None], len(plain.variables)),
    }
    periods = sample.periods[memory:].astype(str)
    index = pd.MultiIndex.from_product([plain.variables, periods], names=["variable", "period"])
    return pd.DataFrame({name: values.T.ravel() for name, values in columns.items()}, index).reset_index()


def autocorrelations(plain: Run) -> pd.DataFrame:
    """Of the standardised residuals of the periods used, with Ljung and Box's test of all lags up to each."""
    # SciPy is slow to import, and nothing else here needs it.
    from scipy.special import chdtrc

    tables = {}
    for name, own in fitted(plain).groupby("variable", sort=False):
        values = own["standardised"].where(own["used"])
        count, centred = int(values.count()), (values - values.mean()).fillna(0).to_numpy()
        lags = np.arange(1, min(max(_YEARS_OF_LAGS * plain.sample.per_year, _FEWEST_LAGS), count - 1) + 1)
        found = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
        statistics = count * (count + 2) * np.cumsum(found**2 / (count - lags))
        columns = {"autocorrelation": found, "bound": 1.96 / np.sqrt(count), "p_value": chdtrc(lags, statistics)}
        tables[name] = pd.DataFrame(columns, pd.Index(lags, name="lag"))
    return pd.concat(tables, names=["variable"]).reset_index()
