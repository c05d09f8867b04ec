"""Drawing the values that are missing near the end of a sample, which forecasts and their views start from.

Given a posterior draw, the rows around a gap are a Gaussian linear system in the missing values. Those are drawn from
it, given the totals that published levels fix. A regime is read off the series with its gaps interpolated.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.gaps import Bridge, bridges
from bvar_core.data.sample import Sample
from bvar_core.data.transforms import as_logs
from bvar_core.stepping.mean import MeanDynamics
from bvar_core.stepping.shocks import ShockLaw

Laws = Callable[[Ints, pd.PeriodIndex, np.random.Generator], tuple[MeanDynamics, ShockLaw]]

_SYSTEMS, _FILLINGS_OF_EACH = 100, 40


def first_recent_row(sample: Sample, memory: int) -> int:
    """Far enough back for the lags, and for a year's figure to be set against the year before, with all of any gap."""
    first = max(len(sample.periods) - max(memory, 2 * sample.per_year), 0)
    missing, spans = np.isnan(sample.values.sum(axis=1)), [bridge.rows for bridge in bridges(sample)]
    while first and (missing[first] or any(rows[0] <= first <= rows[-1] for rows in spans)):
        first -= 1
    return first


def recent_rows(sample: Sample, memory: int, n_draws: int, laws: Laws, rng: np.random.Generator) -> Floats:
    """F × rows × m: the sample from its `first_recent_row` on, its gaps filled in F ways. Without gaps F is one."""
    first, (count, m) = first_recent_row(sample, memory), sample.values.shape
    if not np.isnan(sample.values[first:]).any():
        return sample.values[None, first:]
    rough = pd.DataFrame(sample.values).interpolate(limit_direction="both").to_numpy()
    cells = np.argwhere(np.isnan(sample.values[first:])) + np.array([first, 0])
    rows = np.unique(cells[:, :1] + np.arange(memory + 1))
    rows = rows[(rows >= memory) & (rows < count)]
    draws = np.arange(_SYSTEMS) * n_draws // _SYSTEMS
    mean, law = laws(draws, sample.periods[rows[0] : rows[-1] + 1], rng)
    regimes = np.zeros((_SYSTEMS, len(rows)), dtype=int)
    if rule := mean.regimes:
        regimes = (rule.z_of(rule.bridged)[rows - rule.delays[:, None]] > rule.thresholds[:, None]).astype(int)
    scales = np.exp(law.volatility.last / 2) if law.volatility else np.ones((_SYSTEMS, m))
    spans = [bridge for bridge in bridges(sample) if first <= bridge.rows[0] and bridge.rows[-1] < count]
    places = {(row, variable): place for place, (row, variable) in enumerate(cells.tolist())}
    links = [(bridge, [places[row, bridge.variable] for row in bridge.rows]) for bridge in spans]

    # The series, and then its change for one standard deviation in each missing value.
    basis = np.zeros((count, m, 1 + len(cells)))
    basis[:, :, 0], basis[cells[:, 0], cells[:, 1], 1 + np.arange(len(cells))] = rough, sample.scales[cells[:, 1]]
    lagged = basis[rows[:, None] - 1 - np.arange(mean.lags.shape[-1] // m)].reshape(len(rows), -1, basis.shape[2])
    filled = np.tile(sample.values[first:], (_SYSTEMS, _FILLINGS_OF_EACH, 1, 1))
    for system, (own, regime) in enumerate(zip(filled, regimes, strict=True)):
        surprises = basis[rows] - mean.lags[system, regime, 0] @ lagged
        surprises[:, :, 0] -= mean.intercepts[system, regime, np.minimum(rows - rows[0], mean.intercepts.shape[2] - 1)]
        shocks = np.linalg.solve(law.roots[system, regime, 0] * scales[system], surprises).reshape(-1, basis.shape[2])
        values = _drawn(shocks, rough[cells[:, 0], cells[:, 1]], sample.scales[cells[:, 1]], links, rng)
        own[:, cells[:, 0] - first, cells[:, 1]] = np.maximum(values, sample.floors[cells[:, 1]])
    return filled.reshape(-1, count - first, m)


def _drawn(
    shocks: Floats, rough: Floats, units: Floats, links: list[tuple[Bridge, list[int]]], rng: np.random.Generator
) -> Floats:
    """Values rough + units · x, for which shocks · (1, x) is standard normal and each link has its total."""
    # The ridge matters only for a value among the sample's first lags, which no equation explains.
    covariance = np.linalg.inv(shocks[:, 1:].T @ shocks[:, 1:] + 1e-4 * np.eye(len(rough)))
    noise = rng.standard_normal((_FILLINGS_OF_EACH, len(rough))) @ np.linalg.cholesky(covariance).T
    values = rough + units * (noise - covariance @ shocks[:, 1:].T @ shocks[:, 0])
    covariance = covariance * np.outer(units, units)
    # Compounded totals are nearly linear, so a few rounds meet them to the last digit.
    for _ in range(6 * bool(links)):
        slopes, misses = np.zeros((len(links), len(rough))), np.empty((len(values), len(links)))
        for row, (bridge, own) in enumerate(links):
            slopes[row, own] = np.exp(-as_logs(values[:, own].mean(axis=0)) / 100) if bridge.compounded else 1
            misses[:, row] = bridge.total - (as_logs(values[:, own]) if bridge.compounded else values[:, own]).sum(
                axis=1
            )
        values += misses @ np.linalg.solve(slopes @ covariance @ slopes.T, slopes @ covariance)
    return values
