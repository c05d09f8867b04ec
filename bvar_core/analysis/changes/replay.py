"""One model's forecast under other data, always from the same draws and the same noise.

Differences between such forecasts have hardly any simulation error, which sampling each of them afresh would not give.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.analysis.changes.given import restated
from bvar_core.analysis.changes.rebasing import Rebasing
from bvar_core.arrays import Floats
from bvar_core.data.sample import Sample
from bvar_core.forecast.conditioning.conditions import Conditions, Sum
from bvar_core.forecast.conditioning.guide import guide_for, open_sums
from bvar_core.forecast.run import Run
from bvar_core.models.common.simulation import affordable_systems, spread_draws
from bvar_core.stepping.process import Process

_NUDGE = 1e-6


class Replay:
    """No draw, volatility or break is weighted by how well it fits the data: that would be estimating anew.

    A hidden level is a state and no parameter, so it does follow them.
    """

    def __init__(self, plain: Run, n_paths: int, rng: np.random.Generator) -> None:
        posterior, horizon, m = plain.posterior, len(plain.periods), len(plain.variables)
        pairs = -(-n_paths // 2)
        size = min(pairs, affordable_systems(posterior, horizon))
        self._plain, self._draws = plain, np.sort(plain.draws)[spread_draws(len(plain.draws), size)]
        self._systems = np.tile(spread_draws(size, pairs), 2)[:n_paths]
        self._seed = rng.integers(2**32)
        process = posterior.process(self._draws, horizon, np.random.default_rng(self._seed))
        drifts_on = process.mean.drift is not None
        self._level = posterior.hidden_level(self._draws, np.zeros(plain.sample.values.shape))
        if self._level:
            process = replace(process, mean=replace(process.mean, drift=self._level.drift))
        noise = process.noise(pairs, horizon, rng)
        if self._level:
            noise[:, :, m : 2 * m] *= drifts_on
        mirrored = noise * np.where(np.arange(process.width) < m, -1, 1)
        self._process, self._noise, self._drifts_on = process, np.concatenate([noise, mirrored])[:n_paths], drifts_on
        self._gains: dict[object, Floats] = {}

    def paths(self, sample: Sample, conditions: Conditions, rebasing: Rebasing, given: dict[str, pd.Series]) -> Floats:
        """From the last rows of `sample`. It, the conditions and the paths are all on the new base.

        `given` has other values for exogenous series, on the old base.
        """
        posterior, own, pasts, m = self._plain.posterior, self._plain.sample, self._process.pasts, self._process.m
        known = rebasing.to_old(sample.history.reindex(own.periods).to_numpy())
        recent = known[-pasts.shape[1] :]
        process, noise = replace(self._process, pasts=np.where(np.isnan(recent), pasts, recent)), self._noise.copy()
        if any(map(len, given.values())):
            other = restated(posterior, given).process(self._draws, noise.shape[1], np.random.default_rng(self._seed))
            process = replace(process, mean=replace(process.mean, intercepts=other.mean.intercepts))
        if (changes := np.nan_to_num(known - own.values)).any() and (
            level := posterior.hidden_level(self._draws, changes)
        ):
            noise[:, 0, m : 2 * m] += level.moved[self._systems]
        conditions = _on_old_base(conditions, rebasing)
        sums = open_sums(conditions, own)
        self._aim(process, noise, conditions, sums)
        guide = guide_for(conditions, [each for each in sums if not each.sd], own.floors, posterior.regimes())
        return rebasing.to_new(process.walk(self._systems, noise, guide).paths)

    def _aim(self, process: Process, noise: Floats, conditions: Conditions, sums: list[Sum]) -> None:
        """Move the noise to where the values put it, to first order.

        Steering then meets each period's conditions as it comes to them, which is enough while nothing before is free.
        """
        m, complete = process.m, int(np.logical_and.accumulate(conditions.fixed.all(axis=1)).sum())
        lead = 0 if self._level else complete
        cells = [(step, v) for step, v in np.argwhere(conditions.fixed).tolist() if step >= lead]
        values = [Sum(v, (0.0,) * step + (1.0,), *[conditions.low[step, v]] * 2) for step, v in cells]
        values += [each for each in sums if each.low == each.high]
        if not values:
            return
        span, leading = max(len(each.weights) for each in values), Conditions.free(*conditions.low.shape)
        leading.low[:lead] = leading.high[:lead] = conditions.low[:lead]
        guide = guide_for(leading, [], np.full(m, -np.inf), None)

        def misses(tried: Floats) -> Floats:
            paths = process.walk(self._systems, tried, guide).paths
            return np.column_stack([each.low - each.of(paths) for each in values])

        # The level's first step stands also for the doubt about where it starts, so its places come first.
        walking = (span if self._drifts_on else max(complete, 1)) if self._level else 0
        places = [(step, m + j) for step, j in np.ndindex(walking, m)]
        places += [(lead + step, j) for step, j in np.ndindex(span - lead, m)]
        tried = noise[:, :span].copy()
        missed, key = misses(tried), (lead, *((each.variable, each.weights) for each in values))
        if key not in self._gains:
            slopes = np.empty((*missed.shape, len(places)))
            for index, (step, j) in enumerate(places):
                tried[:, step, j] += _NUDGE
                slopes[:, :, index] = (missed - misses(tried)) / _NUDGE
                tried[:, step, j] = noise[:, step, j]
            covariances = slopes.copy()
            if self._level:
                covariances[:, :, :m] += slopes[:, :, :m] @ self._level.doubt[self._systems]
            variances = covariances @ slopes.mT + np.diag([each.sd**2 for each in values])
            # The expected noise for each unit by which a value is missed (Waggoner and Zha 1999).
            self._gains = {key: np.linalg.solve(variances * (1 + 1e-12 * np.eye(len(values))), covariances).mT}
        noise[:, *np.transpose(places)] += (self._gains[key] @ missed[:, :, None])[:, :, 0]


def _on_old_base(conditions: Conditions, rebasing: Rebasing) -> Conditions:
    scales = rebasing.scales
    sums = tuple(
        replace(each, low=each.low / scales[each.variable], high=each.high / scales[each.variable])
        for each in conditions.sums
    )
    return replace(conditions, low=rebasing.to_old(conditions.low), high=rebasing.to_old(conditions.high), sums=sums)
