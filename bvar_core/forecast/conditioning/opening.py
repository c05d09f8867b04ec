"""A nowcast imposed on a quarterly model: the open quarters take its law, and the model goes on from each outcome.

The two are not multiplied, since they rest on the same past. The model still learns from the nowcast, as from a
published quarter: a posterior draw, with the steps of its drift and volatility in the open quarters, counts by its
probability given the outcome, averaged over the outcomes.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.forecast.conditioning.conditions import Conditions, Sum
from bvar_core.forecast.conditioning.guide import guide_for, open_sums
from bvar_core.forecast.conditioning.weights import effective_size, normalised, resample
from bvar_core.kernels.stepping.arrays import Opening
from bvar_core.models.common.posterior import Dynamics, Posterior
from bvar_core.models.common.simulation import affordable_systems
from bvar_core.stepping.mean import MeanDynamics
from bvar_core.stepping.process import Process
from bvar_core.stepping.regimes import Regimes
from bvar_core.stepping.shocks import ShockLaw

_OUTCOMES, _STEPS_TRIED = 16, 4
# However surprising the nowcast, the fan rests on this share of the draws.
_KEPT_SHARE = 0.15
# In a variable's residual standard deviations.
_LEAST_SD, _VAGUE = 1e-7, 10.0


@dataclass(frozen=True)
class Opened(Posterior):
    """Another posterior's draws, each as often as it fits the nowcast, whose forecasts open with the nowcast."""

    inner: Posterior
    picks: Ints
    """The inner draw behind each of its own."""
    opening: Opening
    steps: Floats
    """For each of its draws, a `Process.opening_noise`."""

    @property
    def parameters_move(self) -> bool:  # type: ignore[override]
        return self.inner.parameters_move

    @property
    def n_draws(self) -> int:
        return len(self.picks)

    @property
    def memory(self) -> int:
        return self.inner.memory

    def laws(self, draws: Ints, periods: pd.PeriodIndex, rng: np.random.Generator) -> tuple[MeanDynamics, ShockLaw]:
        return self.inner.laws(self.picks[draws], periods, rng)

    def process(self, draws: Ints, horizon: int, rng: np.random.Generator) -> Process:
        process = self.inner.process(self.picks[draws], horizon, rng)
        return replace(process, opening=self.opening, opening_noise=self.steps[draws])

    def dynamics(self, row: int = -1) -> Dynamics:
        return self.inner.dynamics(row)

    def traces(self) -> dict[str, Floats]:
        return self.inner.traces()

    def regimes(self) -> Regimes | None:
        own = self.inner.regimes()
        return own and own.subset(self.picks)


def opened(posterior: Posterior, conditions: Conditions) -> tuple[Posterior, Conditions]:
    """As they are if the sample has no nowcast. Otherwise with it, and less the conditions that have replaced it."""
    if not posterior.sample.nowcast_cells(len(conditions.low)).any():
        return posterior, conditions
    opening, conditions = opening_for(posterior.sample, conditions)
    rng = np.random.default_rng([posterior.spec.sampler.seed, 4])
    picks, steps = _fitting(posterior, _outcomes(posterior.sample, opening, conditions, rng), rng)
    return Opened(posterior.spec, posterior.sample, posterior, picks, opening, steps), conditions


def stated_cells(sample: Sample, conditions: Conditions) -> Bools:
    """horizon × variable: the cells that the conditions speak of by themselves, or leave no freedom."""
    stated = conditions.bounded.copy()
    for each in open_sums(conditions, sample):
        stated[len(each.weights) - 1, each.variable] |= _is_of_one_cell(each) or (each.low == each.high and not each.sd)
    return stated


def opening_for(sample: Sample, conditions: Conditions) -> tuple[Opening, Conditions]:
    """A figure for one of its cells overrides the nowcast there, and leaves its other cells as they are."""
    assert sample.nowcast
    means, covariance = sample.nowcast.law
    count, m = min(len(means), len(conditions.low)), means.shape[1]
    means, covariance = means[:count].copy(), covariance[: count * m, : count * m]
    scales, fixed = np.tile(sample.scales, (count, 1)), conditions.fixed[:count]
    means[fixed] = conditions.low[:count][fixed]
    # The sds of the cells that stand apart from the others; NaN elsewhere.
    apart = np.where(conditions.bounded[:count], np.sqrt(np.diag(covariance)).reshape(count, m), np.nan)
    apart[fixed] = scales[fixed]
    means = np.clip(means, conditions.low[:count], conditions.high[:count])

    readings: dict[tuple[int, int], list[tuple[float, float]]] = {}
    kept, published = [], Conditions.published(sample, len(conditions.low)).sums
    exact = tuple(each for each in conditions.sums if not each.sd)
    for each in open_sums(replace(conditions, sums=exact), sample):
        if (cell := (len(each.weights) - 1, each.variable))[0] < count and _is_of_one_cell(each):
            low, high = (_cell_value(each, bound) for bound in (each.low, each.high))
            own = np.sqrt(covariance[cell[0] * m + cell[1]][cell[0] * m + cell[1]])
            means[cell], apart[cell] = np.clip(means[cell], low, high), scales[cell] if low == high else own
    for each in published:
        # The nowcast knows this total already, so meeting it must not weigh on the earlier cells again.
        if (cell := (len(each.weights) - 1, each.variable))[0] < count:
            apart[cell] = _VAGUE * scales[cell]
    for each in conditions.sums:
        left = open_sums(replace(conditions, sums=(each,)), sample) if each.sd else []
        if left and len(left[0].weights) <= count and _is_of_one_cell(one := left[0]):
            value = _cell_value(one, one.low)
            sd = one.sd / one.weights[-1] * (1 + value / 100 if one.compounded else 1)
            readings.setdefault((len(one.weights) - 1, one.variable), []).append((value, sd))
        else:
            kept.append(each)
    for cell, pairs in readings.items():
        values, sds = np.transpose(pairs)
        means[cell], apart[cell] = np.average(values, weights=sds**-2), np.sum(sds**-2) ** -0.5

    joint = np.isnan(apart).ravel()
    covariance = covariance * np.outer(joint, joint) + np.diag(np.nan_to_num(apart).ravel() ** 2)
    covariance += np.diag(1e-9 * np.diag(covariance) + (_LEAST_SD * scales.ravel()) ** 2)
    return Opening(means, np.ascontiguousarray(np.linalg.cholesky(covariance))), replace(conditions, sums=tuple(kept))


def _is_of_one_cell(condition: Sum) -> bool:
    return not np.any(np.abs(condition.weights[:-1]) > 1e-4 * condition.weights[-1])


def _cell_value(condition: Sum, total: float) -> float:
    value = total / condition.weights[-1]
    return float(100 * np.expm1(value / 100) if condition.compounded else value)


def _outcomes(sample: Sample, opening: Opening, conditions: Conditions, rng: np.random.Generator) -> Floats:
    """Some draws of the open quarters, mirrored so that a few have the right mean."""
    count, m = opening.means.shape
    errors = rng.standard_normal((_OUTCOMES // 2, count * m)) @ opening.root.T
    # The vague cells would only add noise.
    errors *= np.diag(opening.root) < 0.99 * _VAGUE * np.tile(sample.scales, count)
    outcomes = np.maximum(opening.means + np.vstack([errors, -errors]).reshape(-1, count, m), sample.floors)
    return np.clip(outcomes, conditions.low[:count], conditions.high[:count])


def _fitting(posterior: Posterior, outcomes: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """As many draws as the posterior has, and their steps in the open quarters, resampled by how well they fit."""
    (_, count, m), every = outcomes.shape, np.arange(posterior.n_draws)
    guides = [guide_for(Conditions(each, each, np.full(count, -1)), [], np.full(m, -np.inf), None) for each in outcomes]
    fits, steps = [], []
    for draws in np.array_split(every, -(-len(every) // affordable_systems(posterior, count))):
        process, systems = posterior.process(draws, count, rng), np.arange(len(draws)).repeat(_STEPS_TRIED)
        noise = process.noise(len(systems), count, rng)
        fits.append([process.walk(systems, noise, guide).log_weights for guide in guides])
        steps.append(noise[:, :, m:])
    log_densities = np.fmax(np.hstack(fits), -1e200)
    for power in (*0.7 ** np.arange(40), 0.0):
        weights = np.mean([normalised(power * own) for own in log_densities], axis=0)
        if effective_size(weights.reshape(len(every), -1).sum(axis=1)) >= _KEPT_SHARE * len(every):
            break
    chosen = resample(weights, len(every), rng)
    return chosen // _STEPS_TRIED, np.concatenate(steps)[chosen]
