"""The monthly VAR, and the bridge equations that give a quarterly series from it. All are in the tracks' own x.

Each equation is a Bayesian regression in which old and turbulent periods count less. Its errors are taken leaving each
period out, so they include the doubt about its coefficients.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Bools, Floats
from bvar_core.data.nowcast.tracks import Track

MONTHLY_LAGS, BRIDGED_MONTHS, QUARTERLY_LAGS = 12, 8, 4
_HALF_LIFE_YEARS, _LOCAL_YEARS = 15, 1.5
# Prior standard deviations. Those of other series' coefficients are chosen by marginal likelihood.
_CONSTANT, _OWN, _CROSS = 1.0, 0.3, (0.02, 0.05, 0.1, 0.2, 0.4)
_TAIL_DEGREES = 5.0
# A variance is the mean of its errors' squares over the last months or quarters, and over the last years.
_MONTHS_REMEMBERED, _QUARTERS_REMEMBERED = {6: 0.7, 36: 0.3}, {8: 0.5, 40: 0.5}
# A variance that rests on a few months is itself in doubt, and errors out of sample are larger by this much.
_DOUBT = 1.15
_CORRELATION_HALF_LIFE_YEARS, _PERIODS_OF_NO_CORRELATION = 10, 20


@dataclass(frozen=True)
class Block:
    """T periods of n tracks."""

    tracks: Sequence[Track]
    x: Floats
    """T × n, NaN where unknown."""
    estimated: Bools
    """T: the periods that the coefficients are fitted to."""
    felt: Bools
    """T: those whose errors show how large the next ones will be."""

    @property
    def damped(self) -> Floats:
        """As lags. An unknown value is taken to be ordinary."""
        return np.nan_to_num(self.x) * damping(self.tracks, self.x)


@dataclass(frozen=True)
class Equations:
    """x_t = constants + lags · (x_{t−1}, x_{t−2}, ...) + on_months · months + on_given · given_t + root · normals."""

    constants: Floats
    lags: Floats
    """n × lag × n."""
    root: Floats
    on_months: Floats
    """n × month × monthly track, from the quarter's last month back."""
    on_given: Floats
    turbulence: float = 1.0
    """The errors' present variance over their usual one."""


def damping(tracks: Sequence[Track], x: Floats) -> Floats:
    return np.array([track.damping(own) for track, own in zip(tracks, x.T, strict=True)]).T.reshape(x.shape)


def monthly_equations(block: Block) -> Equations:
    """On its own last three months, last year and month a year ago, and on the others' last three months."""
    (count, n), single = block.x.shape, np.eye(MONTHLY_LAGS)
    own_filters = np.vstack([single[:3], single[3:6].mean(axis=0), single[6:].mean(axis=0), single[-1]])
    cross_filters = np.vstack([single[0], single[1:3].mean(axis=0)])
    past = _lagged(block.damped, 1, MONTHLY_LAGS)
    crossed = (cross_filters @ past).reshape(count, -1)
    constants, lags, errors = np.zeros(n), np.zeros((n, MONTHLY_LAGS, n)), np.empty((count, n))
    for i, track in enumerate(block.tracks):
        own = past[:, :, i] @ own_filters.T
        target = block.x[:, i] - track.persistence * own[:, 0]
        shares = np.outer([1, 1], np.arange(n) != i).ravel()
        sds = _OWN * np.array([1, 0.7, 0.5, 1, 1, 0.3])
        constants[i], on_own, on_others, errors[:, i] = _regression(target, own, sds, crossed, shares, block, 12)
        lags[i] = cross_filters.T @ on_others.reshape(-1, n)
        lags[i, :, i] = on_own @ own_filters + track.persistence * single[0]
    variances = _variances(errors, block.felt, _MONTHS_REMEMBERED)
    turbulence = float(np.mean(variances / _variances(errors, block.estimated, {12 * _HALF_LIFE_YEARS: 1.0})))
    root = _root(errors, block.estimated, _DOUBT * variances, 12)
    return Equations(constants, lags, root, np.empty((n, 0, 0)), np.empty((n, 0)), turbulence)


def bridge_equations(block: Block, months: Block, given: Floats, turbulence: float) -> Equations:
    """On its own last year, on every monthly series in this quarter and the last, and on the exogenous series."""
    (count, n), single = block.x.shape, np.eye(QUARTERLY_LAGS)
    # The change in a quarter's mean weighs five monthly changes by 1, 2, 3, 2 and 1 (Mariano and Murasawa 2003).
    this = np.array([[1, 2, 3, 2, 1] if track.differenced else [1, 1, 1, 0, 0] for track in months.tracks]).T
    filters = np.array([np.pad(this, ((0, 3), (0, 0))), np.pad(this, ((3, 0), (0, 0)))], dtype=float)
    quarters = np.einsum("tlj,flj->tfj", _lagged(np.nan_to_num(months.x), 0, BRIDGED_MONTHS)[2::3], filters)
    known = ~np.isnan(months.x[2::3]) & block.estimated[:, None]
    sizes = np.sqrt((quarters[:, 0] ** 2 * known).sum(axis=0) / np.maximum(known.sum(axis=0), 1)).clip(1e-6)
    past, width = _lagged(block.damped, 1, QUARTERLY_LAGS), 2 * len(sizes)
    crossed = np.hstack([(quarters / sizes).reshape(count, -1), past[:, 0]])

    constants, lags, errors = np.zeros(n), np.zeros((n, QUARTERLY_LAGS, n)), np.empty((count, n))
    on_months, on_given = np.zeros((n, BRIDGED_MONTHS, len(sizes))), np.zeros((n, given.shape[1]))
    for i, track in enumerate(block.tracks):
        own, target = np.hstack([past[:, :, i], given]), block.x[:, i] - track.persistence * past[:, 0, i]
        sds = _OWN * np.r_[1, 0.5, 0.3, 0.3, np.full(given.shape[1], 3.0)]
        shares = np.r_[np.repeat([1, 0.4], len(sizes)), 0.4 * (np.arange(n) != i)]
        constants[i], on_own, on_others, errors[:, i] = _regression(target, own, sds, crossed, shares, block, 4)
        on_months[i] = np.einsum("fj,flj->lj", on_others[:width].reshape(2, -1) / sizes, filters)
        lags[i, 0] = on_others[width:]
        lags[i, :, i], on_given[i] = on_own[:QUARTERLY_LAGS] + track.persistence * single[0], on_own[QUARTERLY_LAGS:]
    # When the months are wild, so is what they leave unexplained, before any quarter has shown it.
    variances = _variances(errors, block.felt, _QUARTERS_REMEMBERED) * np.sqrt(max(turbulence, 1))
    return Equations(constants, lags, _root(errors, block.estimated, variances, 4), on_months, on_given)


def _lagged(x: Floats, first: int, count: int) -> Floats:
    """T × count × n: the lags from `first` on, zero before the start."""
    padded = np.vstack([np.zeros((first + count, x.shape[1])), x])
    return np.stack([padded[count - lag : count - lag + len(x)] for lag in range(count)], axis=1)


def _regression(
    target: Floats, own: Floats, own_sds: Floats, crossed: Floats, shares: Floats, block: Block, per_year: int
) -> tuple[float, Floats, Floats, Floats]:
    """The constant, the coefficients of `own` and of `crossed`, and the errors.

    The prior sd of a crossed coefficient is its share of a tightness that they have in common.
    """
    design, rows = np.column_stack([np.ones(len(own)), own, crossed]), block.estimated & ~np.isnan(target)
    x, y, time = design[rows], target[rows], np.flatnonzero(rows)
    age = 0.5 ** ((time[-1] - time) / (_HALF_LIFE_YEARS * per_year))
    near = 0.5 ** (np.abs(time[:, None] - time) / (_LOCAL_YEARS * per_year))
    errors = y - y.mean()
    for _ in range(2):
        squares = errors**2 + 1e-12
        local = 0.9 * near @ squares / near.sum(axis=1) + 0.1 * squares.mean()
        weights = age / local * (_TAIL_DEGREES + 1) / (_TAIL_DEGREES + squares / local)
        moments, products, fits = (x.T * weights) @ x, (x.T * weights) @ y, []
        for tightness in _CROSS:
            sds = np.r_[_CONSTANT, own_sds, tightness * shares]
            precision = sds[:, None] * moments * sds + np.eye(len(sds))
            evidence = (sds * products) @ np.linalg.solve(precision, sds * products) - np.linalg.slogdet(precision)[1]
            fits.append((evidence, sds, precision))
        _, sds, precision = max(fits, key=lambda fit: fit[0])
        covariance = sds[:, None] * np.linalg.inv(precision) * sds
        coefficients = covariance @ products
        errors = (y - x @ coefficients) / (1 - weights * ((x @ covariance) * x).sum(axis=1)).clip(0.05)
    every = target - design @ coefficients
    every[rows] = errors
    return coefficients[0], coefficients[1 : 1 + own.shape[1]], coefficients[1 + own.shape[1] :], every


def _variances(errors: Floats, rows: Bools, shares_by_half_life: dict[int, float]) -> Floats:
    total = np.full(errors.shape[1], 1e-12)
    for i, own in enumerate(errors[rows].T):
        squares = own[~np.isnan(own)][::-1] ** 2
        for half_life, share in shares_by_half_life.items():
            total[i] += share * np.average(squares, weights=0.5 ** (np.arange(len(squares)) / half_life))
    return total


def _root(errors: Floats, rows: Bools, variances: Floats, per_year: int) -> Floats:
    """With the correlations of the errors' ranks, so that no crisis decides them, shrunk a little to zero."""
    own = errors[rows]
    known = ~np.isnan(own)
    scores = np.where(known, (own.argsort(axis=0).argsort(axis=0) + 0.5) / known.sum(axis=0).clip(1) - 0.5, 0)
    weights = 0.5 ** (np.arange(len(own))[::-1] / (_CORRELATION_HALF_LIFE_YEARS * per_year))
    moments = (scores.T * weights) @ scores + np.eye(own.shape[1]) * _PERIODS_OF_NO_CORRELATION / 12
    sds = np.sqrt(np.diag(moments))
    return np.sqrt(variances)[:, None] * np.linalg.cholesky(moments / np.outer(sds, sds))
