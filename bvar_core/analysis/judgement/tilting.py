"""Entropic tilting (Robertson, Tallman and Whiteman 2005)."""

import numpy as np

from bvar_core.analysis.alignment import scale_slip, series_forecast_at, varies
from bvar_core.analysis.judgement.figures import rows_of, words
from bvar_core.analysis.judgement.statements import Tilt
from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError, listing
from bvar_core.forecast.run import Run
from bvar_core.reading.periods import parse_period

_TOLERANCE = 1e-7
_MOST_STEPS = 200
_MOST_HALVINGS = 60


def entropy_weights(gaps: Floats) -> Floats | None:
    """The weights closest to equal in relative entropy under which each row of `gaps` (moment × path) has mean zero.

    They are proportional to exp(λ·g), where λ minimises log mean exp(λ·g). None if no weights will do.
    """
    spread = np.sqrt((gaps**2).mean(axis=1, keepdims=True))
    gaps = gaps / np.where(spread > 0, spread, 1)
    multipliers = np.zeros(len(gaps))
    dual, weights = _dual(multipliers @ gaps)
    for _ in range(_MOST_STEPS):
        gradient = gaps @ weights
        if np.abs(gradient).max() < _TOLERANCE:
            return weights
        # The dual's minimum is minus the relative entropy, which no weights can raise above log N.
        if dual < -np.log(gaps.shape[1]) - 1:
            return None
        centred = gaps - gradient[:, None]
        step = np.linalg.solve((centred * weights) @ centred.T + 1e-12 * np.eye(len(gaps)), -gradient)
        for _ in range(_MOST_HALVINGS):
            tried, tried_weights = _dual((multipliers + step) @ gaps)
            if tried <= dual + 1e-4 * (gradient @ step) + 1e-15:
                break
            step = step / 2
        multipliers, dual, weights = multipliers + step, tried, tried_weights
    return None


def _dual(exponents: Floats) -> tuple[float, Floats]:
    largest = exponents.max()
    weights = np.exp(exponents - largest)
    return float(largest + np.log(weights.mean())), weights / weights.sum()


def tilted_values(run: Run, tilt: Tilt) -> Floats:
    """What the tilt is about, path by path. A period longer than the run's stands for its average."""
    rows = rows_of(tilt.period, tilt.period, run.periods)
    per_year = run.sample.per_year // _length(run, tilt.period)
    forecast = series_forecast_at(run, tilt.variable, tilt.view, per_year)
    return forecast.paths[:, forecast.index_of(run.periods[rows.start].asfreq(forecast.periods.freq))]


def _length(run: Run, period: str) -> int:
    return (parse_period(period, run.periods, last=True) - parse_period(period, run.periods)).n + 1


def tilt_paths(run: Run, tilts: tuple[Tilt, ...], rng: np.random.Generator) -> tuple[Ints, float]:
    """The rows of an equally weighted sample that meets the tilts, and the weights' effective sample size."""
    values = [tilted_values(run, tilt) for tilt in tilts]
    gaps = np.array([_gap(run, tilt, each) for tilt, each in zip(tilts, values, strict=True)])
    # A probability of 0 or 1 lies on the boundary, which Newton's method would only approach.
    certain = [tilt.share_below in (0, 1) for tilt in tilts]
    allowed = np.flatnonzero((gaps[certain] == 0).all(axis=0))
    weights = entropy_weights(gaps[:, allowed]) if len(allowed) else None
    if weights is None:
        raise InputError(
            f"The tilts cannot be reached together: no weighting of the paths meets "
            f"{listing(words(run, tilt) for tilt in tilts)}. They contradict each other or go too far; loosen one."
        )
    # Systematic resampling along the tilted values keeps their moments almost exactly.
    order = np.lexsort([values[0][allowed], *(gaps[:, allowed] > 0)])
    positions = (np.arange(len(run.paths)) + rng.random()) / len(run.paths)
    picked = np.minimum(np.searchsorted(np.cumsum(weights[order]), positions), len(order) - 1)
    return np.sort(allowed[order[picked]]), float(1 / (weights**2).sum())


def gaps_of(run: Run, tilts: tuple[Tilt, ...]) -> Floats:
    """tilt × path: what must have a weighted mean of zero."""
    return np.array([_gap(run, tilt, tilted_values(run, tilt)) for tilt in tilts])


def _gap(run: Run, tilt: Tilt, values: Floats) -> Floats:
    share = tilt.share_below
    gap = values - tilt.value if share is None else (values <= tilt.value) - share
    if not varies(values):
        if np.allclose(gap, 0) or (tilt.probability is None and np.isclose(values[0], tilt.value)):
            return np.zeros(len(values))
        raise InputError(
            f"'{words(run, tilt)}' cannot be reached: the data or a condition already fix that value at "
            f"{values[0]:.4g}. Remove the tilt or the condition, or tilt another period."
        )
    if not (gap.min() < 0 < gap.max() or (share in (0, 1) and (gap == 0).any())):
        slipped = scale_slip(np.array([tilt.value]), values[:, None]) != 1
        raise InputError(
            f"'{words(run, tilt)}' cannot be reached: the target is outside the range of the paths, "
            f"{values.min():.4g} to {values.max():.4g}. "
            + ("Its units look off by a factor of 100." if slipped else "Choose a nearer target, or use a condition.")
        )
    return gap
