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
    tempered: bool
    """Whether the fit had to count for less, to keep enough draws."""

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
    picks, steps, power = _fitting(posterior, _outcomes(posterior.sample, opening, conditions, rng), rng)
    return Opened(posterior.spec, posterior.sample, posterior, picks, opening, steps, bool(power < 1)), conditions


def stated_cells(sample: Sample, conditions: Conditions) -> Bools:
    """horizon × variable: the cells that the conditions speak of by themselves, or leave no freedom."""
    stated = conditions.bounded.copy()
    for each in open_sums(conditions, sample):
        stated[len(each.weights) - 1, each.variable] |= _is_of_one_cell(each) or (each.low == each.high and not each.sd)
    return stated


def opening_for(sample: Sample, conditions: Conditions, centre: Floats | None = None) -> tuple[Opening, Conditions]:
    """A figure for one of its cells overrides the nowcast there, and a range moves the cell as far as its edge.

    That variable's other open quarters follow as they would a published figure. Other variables have their own months,
    and stay. `centre` stands in for the nowcast's means where it is not NaN.
    """
    assert sample.nowcast
    means, covariance = sample.nowcast.law
    count, m = min(len(means), len(conditions.low)), means.shape[1]
    means, covariance = means[:count], covariance[: count * m, : count * m]
    means = means if centre is None else np.where(np.isnan(centre[:count]), means, centre[:count])
    low, high, readings, kept = _of_single_cells(sample, conditions, count)
    scales, vague = np.tile(sample.scales, (count, 1)), np.zeros((count, m), dtype=bool)
    for each in Conditions.published(sample, len(conditions.low)).sums:
        # The nowcast knows this total already, so meeting it must not weigh on the earlier cells again.
        vague[len(each.weights) - 1 : len(each.weights), each.variable] = True
    told, own_sds = np.clip(means, low, high), np.zeros((count, m))
    for cell, pairs in readings.items():
        values, sds = np.transpose(pairs)
        told[cell], own_sds[cell] = np.average(values, weights=sds**-2), np.sum(sds**-2) ** -0.5
    # An exact cell is steered to its value, for which it needs some room.
    exact, free = low == high, sample.nowcast_cells(count) & ~vague
    room = np.where(vague, _VAGUE, np.where(exact, 1.0, _LEAST_SD)) * scales
    replaced = (exact | (own_sds > 0)) & free
    gains = _gains(covariance, replaced | (told != means) & free, free)

    from_the_law = np.diag((free & ~replaced).ravel()) - gains * replaced.ravel()
    from_readings = (np.eye(count * m) + gains) * np.where(exact, 0, own_sds).ravel()
    covariance = from_the_law @ covariance @ from_the_law.T + from_readings @ from_readings.T
    covariance += np.diag(1e-9 * np.diag(covariance) + room.ravel() ** 2)
    told = np.where(exact, low, told)
    means = told + (gains @ (told - means).ravel()).reshape(count, m)
    return Opening(means, np.ascontiguousarray(np.linalg.cholesky(covariance))), replace(conditions, sums=kept)


def _of_single_cells(
    sample: Sample, conditions: Conditions, count: int
) -> tuple[Floats, Floats, dict[tuple[int, int], list[tuple[float, float]]], tuple[Sum, ...]]:
    """In the first periods: the cells' bounds, and their uncertain figures with the sds. Then the other sums."""
    low, high = conditions.low[:count].copy(), conditions.high[:count].copy()
    exact = tuple(each for each in conditions.sums if not each.sd)
    for each in open_sums(replace(conditions, sums=exact), sample):
        if (cell := (len(each.weights) - 1, each.variable))[0] < count and _is_of_one_cell(each):
            low[cell] = max(low[cell], _cell_value(each, each.low))
            high[cell] = min(high[cell], _cell_value(each, each.high))
    readings, kept = dict[tuple[int, int], list[tuple[float, float]]](), []
    for each in conditions.sums:
        left = open_sums(replace(conditions, sums=(each,)), sample) if each.sd else []
        if left and len(left[0].weights) <= count and _is_of_one_cell(one := left[0]):
            value = _cell_value(one, one.low)
            sd = one.sd / one.weights[-1] * (1 + value / 100 if one.compounded else 1)
            readings.setdefault((len(one.weights) - 1, one.variable), []).append((value, sd))
        else:
            kept.append(each)
    return low, high, readings, tuple(kept)


def _gains(covariance: Floats, stated: Bools, free: Bools) -> Floats:
    """cell × cell: the regression of each variable's other free cells on those that are stated."""
    gains, cells = np.zeros_like(covariance), np.arange(stated.size).reshape(stated.shape)
    for variable in np.flatnonzero(stated.any(axis=0)):
        given, rest = (cells[which[:, variable], variable] for which in (stated, free & ~stated))
        gains[np.ix_(rest, given)] = covariance[np.ix_(rest, given)] @ np.linalg.pinv(covariance[np.ix_(given, given)])
    return gains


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
    return np.clip(outcomes, *_of_single_cells(sample, conditions, count)[:2])


def _fitting(posterior: Posterior, outcomes: Floats, rng: np.random.Generator) -> tuple[Ints, Floats, float]:
    """Draws and their steps in the open quarters, resampled by a power of how well they fit; and that power."""
    (_, count, m), every = outcomes.shape, np.arange(posterior.n_draws)
    guides = [guide_for(Conditions(each, each, np.full(count, -1)), [], np.full(m, -np.inf), None) for each in outcomes]
    fits, steps = [], []
    for draws in np.array_split(every, -(-len(every) // affordable_systems(posterior, count))):
        process = posterior.process(draws, count, rng)
        tried = _STEPS_TRIED if process.width > m else 1
        systems = np.arange(len(draws)).repeat(tried)
        noise = process.noise(len(systems), count, rng)
        fits.append([process.walk(systems, noise, guide).log_weights for guide in guides])
        steps.append(noise[:, :, m:])
    log_densities = np.fmax(np.hstack(fits), -1e200)
    for power in (*0.7 ** np.arange(40), 0.0):
        weights = np.mean([normalised(power * own) for own in log_densities], axis=0)
        if effective_size(weights.reshape(len(every), -1).sum(axis=1)) >= _KEPT_SHARE * len(every):
            break
    chosen = resample(weights, len(every), rng)
    return chosen // tried, np.concatenate(steps)[chosen], power
