"""The one loop that makes paths:

    y_t = max(floor, intercept + drift_t + lags · (y_{t−1}, ..., y_{t−p}) + root · diag(scale_t) · rotation · u_t)

Each period takes m standard normals for u, and m more for each of these that the model has, in this order: the steps of
the drift, the steps of the log variances, and the scales of t shocks. In the periods of an `Opening`, u goes
through its law instead, while the drift and the variances move on unseen.
"""

import math

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import inlined, kernel
from bvar_core.kernels.linalg import span
from bvar_core.kernels.stepping.arrays import TAIL_REACH, Guide, MeanArrays, Opening, ShockArrays, Starts
from bvar_core.kernels.stepping.steering import steer


@inlined
def _total(path: Floats, last: int, count: int, variable: int) -> float:
    total = 0.0
    for row in range(last - count + 1, last + 1):
        total += path[row, variable]
    return total


@inlined
def _tail_scale(table: Floats, row: int, score: float) -> float:
    position = (min(max(score, -TAIL_REACH), TAIL_REACH) / TAIL_REACH + 1) / 2 * (table.shape[1] - 1)
    below = min(int(position), table.shape[1] - 2)
    return table[row, below] + (position - below) * (table[row, below + 1] - table[row, below])


@kernel
def walk(
    mean: MeanArrays,
    law: ShockArrays,
    opening: Opening,
    starts: Starts,
    guide: Guide,
    noise: Floats,
    out: Floats,
    fits: Floats,
) -> None:
    """Fill `out` (N × H × m) from `noise` (N × H × width), and `fits` (2 × N) with each path's log weight and miss."""
    n_paths, horizon, m = out.shape
    memory, k = starts.pasts.shape[1], mean.lags.shape[4]
    intercepts, lags, roots, floors = mean.intercepts, mean.lags, law.roots, guide.floors
    drifts, switches = len(mean.drift) > 0, len(mean.thresholds) > 0
    varies, has_tails = len(law.last) > 0, len(law.tail_rows) > 0
    at_variances = m * (1 + drifts)
    at_tails = at_variances + m * varies
    path, recent = np.empty((memory + horizon, m)), np.empty(k + m)
    drifted, h, scales, shocks = np.zeros(m), np.zeros(m), np.ones(m), np.empty(m)
    impact, basis, bounds = np.empty((m, m)), np.empty((m, m)), np.empty((2, m))
    opened = np.empty(len(opening.root))

    for n in range(n_paths):
        g, past, log_weight, missed = starts.systems[n], starts.past_of[n], 0.0, 0.0
        for i in range(m):
            for row in range(memory):
                path[row, i] = starts.pasts[past, row, i]
            for lag in range(k // m):
                recent[lag * m + i] = path[memory - 1 - lag, i]
            drifted[i], h[i] = 0.0, law.last[g, i] if varies else 0.0

        for step in range(horizon):
            row, period, regime = memory + step, starts.first_periods[n] + step, 0
            t_shift = min(period, mean.threshold_shifts.shape[1] - 1)
            if switches:
                z = _total(path, row - mean.delays[g], mean.smoothing, mean.switch_variable) / mean.smoothing
                regime = int(z > mean.thresholds[g] + mean.threshold_shifts[mean.delays[g], t_shift])
                if guide.regime[step] == 1 - regime and step < mean.delays[g]:
                    missed += 1.0
            t_intercept, t_lags = min(period, intercepts.shape[2] - 1), min(period, lags.shape[2] - 1)
            t_root = min(period, roots.shape[2] - 1)

            for i in span(0, m):
                if drifts:
                    for j in range(m):
                        drifted[i] += mean.drift[g, i, j] * noise[n, step, m + j]
                total = intercepts[g, regime, t_intercept, i] + drifted[i]
                for j in span(0, k):
                    total += lags[g, regime, t_lags, i, j] * recent[j]
                path[row, i], shocks[i] = total, noise[n, step, i]

            if varies or has_tails:
                for j in range(m):
                    scales[j] = 1.0
                    if varies:
                        moved = law.persistence[g, j] * (h[j] - law.level[g, j])
                        moved += law.step[g, j] * noise[n, step, at_variances + j]
                        h[j] = min(law.level[g, j] + moved, law.ceiling[g, j])
                        scales[j] = math.exp(h[j] / 2)
                    if has_tails:
                        scales[j] *= _tail_scale(law.tail_scales, law.tail_rows[g, j], noise[n, step, at_tails + j])

            opens, first = step < len(opening.means), step * m
            if opens:
                for i in range(m):
                    path[row, i] = opening.means[step, i]
                    for j in range(first):
                        path[row, i] += opening.root[first + i, j] * opened[j]

            if guide.cells[step, 0] >= 0:
                for i in range(m):
                    bounds[0, i], bounds[1, i] = guide.low[step, i], guide.high[step, i]
                    for j in range(m):
                        if opens:
                            impact[i, j] = opening.root[first + i, first + j]
                        else:
                            impact[i, j] = roots[g, regime, t_root, i, j] * scales[j]
                if switches and step + mean.delays[g] < horizon and guide.regime[step + mean.delays[g]] >= 0:
                    # Today's value decides the regime one delay ahead.
                    v = mean.switch_variable
                    threshold = mean.thresholds[g] + mean.threshold_shifts[0, t_shift]
                    edge = mean.smoothing * threshold - _total(path, row - 1, mean.smoothing - 1, v)
                    if guide.regime[step + mean.delays[g]] == 1:
                        bounds[0, v] = max(bounds[0, v], edge)
                    else:
                        bounds[1, v] = min(bounds[1, v], edge)
                gained, miss = steer(guide, step, path, row, impact, shocks, bounds, basis)
                log_weight, missed = log_weight + gained, missed + miss

            for j in range(k - 1, m - 1, -1):
                recent[j] = recent[j - m]
            for i in span(0, m):
                total = path[row, i]
                if opens:
                    opened[first + i] = shocks[i]
                    for j in range(m):
                        total += opening.root[first + i, first + j] * shocks[j]
                else:
                    for j in span(0, m):
                        total += roots[g, regime, t_root, i, j] * scales[j] * shocks[j]
                path[row, i] = out[n, step, i] = recent[i] = max(total, floors[step, i])
        fits[0, n], fits[1, n] = log_weight, missed
