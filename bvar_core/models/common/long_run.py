"""`long_run`: a lasting shift of a variable's constant, so that its forecast settles where the user says.

ψ is a draw's expected average from five to ten years ahead. The anchored variables' constants may shift by δ, normal
with the size of a recent shock, which moves ψ by G δ. The anchor reads ψ + G δ with an error of sd σ. So each draw
takes δ = K (anchor + σ z − ψ), with the Kalman gain K. A tight anchor is met, and a vague one changes nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.models.common.shocks import RecentlyScaled

_FIRST_YEAR, _LAST_YEAR = 5, 10
# A column says nothing of its own precision, so it is taken to be this share of a recent shock off.
_COLUMN_ERROR = 0.25
_CORRECTIONS = 4


@dataclass(frozen=True)
class Anchors:
    """Those of the A variables that have one."""

    variables: Ints
    readings: Floats
    """A × T, NaN where there is none. The last row always has the latest."""
    sds: Floats

    @classmethod
    def of(cls, sample: Sample) -> "Anchors":
        anchored = [i for i, variable in enumerate(sample.variables) if _has_anchor(sample, i)]
        readings, sds = np.full((len(anchored), len(sample.periods)), np.nan), np.empty(len(anchored))
        for row, i in enumerate(anchored):
            variable = sample.variables[i]
            if isinstance(variable.long_run, tuple):
                readings[row, -1], sds[row] = variable.long_run
            else:
                known = sample.long_run_series[variable.name]
                readings[row] = known.reindex(sample.periods)
                readings[row, -1], sds[row] = known.iloc[-1], usual_errors(sample)[i]
        return cls(np.array(anchored, dtype=np.int64), readings, sds)

    @property
    def latest(self) -> Floats:
        return self.readings[:, -1]


def usual_errors(sample: Sample) -> Floats:
    """m: the sd of an anchor that states none."""
    return _COLUMN_ERROR * RecentlyScaled.of(sample).scales


def _has_anchor(sample: Sample, i: int) -> bool:
    return isinstance(sample.variables[i].long_run, tuple) or sample.names[i] in sample.long_run_series


def settling_periods(sample: Sample) -> pd.PeriodIndex:
    return sample.future(_LAST_YEAR * sample.per_year)


def settled(paths: Floats) -> Floats:
    """N × m: the average over the later years of paths over `settling_periods`."""
    return paths[:, paths.shape[1] * _FIRST_YEAR // _LAST_YEAR :].mean(axis=1)


def anchoring_shifts(
    sample: Sample,
    intercepts: Floats,
    lags: Floats,
    pasts: Floats,
    rng: np.random.Generator,
    simulated: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """D × m: δ, for linear systems with D × `settling_periods` × m intercepts and D × m × mp lags.

    `pasts` are the rows before the forecast, oldest first, for each draw or once for all.
    Where the systems only approximate the model, `simulated` gives the medians at which it settles under given shifts.
    """
    anchors, scales = Anchors.of(sample), RecentlyScaled.of(sample).scales
    own, units = anchors.variables, scales[anchors.variables]
    free, effects = _settling(intercepts, lags, pasts, np.diag(scales)[:, own])
    free, effects = free[:, own] / units, effects[:, own] / units[:, None]
    targets = (anchors.latest + anchors.sds * rng.standard_normal(free.shape)) / units
    # K = G'(G G' + σ²)⁻¹, by the pseudo-inverse of [G σ], which stays accurate where a draw is explosive.
    noise = np.broadcast_to(np.diag(anchors.sds / units), effects.shape)
    gains = np.linalg.pinv(np.concatenate([effects, noise], axis=2))[:, : len(own)]
    shifts, bias = np.zeros((len(lags), len(scales))), np.zeros(len(own))
    for remaining in range(_CORRECTIONS if simulated else 0, -1, -1):
        moves = np.einsum("dab,db->da", gains, targets - free - bias)
        shifts[:, own] = moves * units
        if simulated and remaining:
            bias = simulated(shifts)[own] / units - np.median(free + np.einsum("dab,db->da", effects, moves), axis=0)
    return shifts


def _settling(intercepts: Floats, lags: Floats, pasts: Floats, shifts: Floats) -> tuple[Floats, Floats]:
    """ψ, D × m, and the effects on it of m × A lasting shifts, D × m × A."""
    (draws, m, k), count = lags.shape, intercepts.shape[1]
    recent, total = np.zeros((draws, k, 1 + shifts.shape[1])), np.zeros((draws, m, 1 + shifts.shape[1]))
    recent[:, :, 0], first = pasts[:, ::-1].reshape(len(pasts), -1)[:, :k], count * _FIRST_YEAR // _LAST_YEAR
    for step in range(count):
        now = lags @ recent
        now[:, :, 0] += intercepts[:, step]
        now[:, :, 1:] += shifts
        recent = np.concatenate([now, recent[:, : k - m]], axis=1)
        total += now * (step >= first) / (count - first)
    return total[:, :, 0], total[:, :, 1:]
