"""What each shock accounts for: of the forecast error's variance, and of what happened and is forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.analysis.identification import notices
from bvar_core.analysis.identification.identified import identify, notices_for, of_members
from bvar_core.analysis.identification.shocks import NamedShock, Scheme, are_rivals
from bvar_core.analysis.judgement.scenarios.effects import MEAN_EFFECT, mean_surprises
from bvar_core.analysis.responses.shock import row_of
from bvar_core.analysis.responses.table import pooled
from bvar_core.analysis.responses.views import in_view
from bvar_core.arrays import Floats
from bvar_core.forecast.run import Run
from bvar_core.models.common.simulation import spread_draws
from bvar_core.notices import Notice

OTHERS, SCENARIO = "other shocks", "the scenario's shocks"
_DRAWS = 500


@dataclass(frozen=True)
class Shares:
    shocks: list[str]
    mean: Floats
    """horizon × variable × shock, from one period ahead."""
    draws: Floats
    """Of the same."""
    notices: list[Notice]


@dataclass(frozen=True)
class History:
    shocks: list[str]
    periods: pd.PeriodIndex
    """Of the sample, and then of the forecast."""
    baseline: Floats
    """periods × variable: the path without shocks, from the initial values and the intercepts."""
    contributions: Floats
    """periods × variable × shock. With the baseline they add up to the data, and then to the forecast's mean."""
    notices: list[Notice]


def without_rivals(scheme: Scheme) -> tuple[Scheme, list[Notice]]:
    """Shocks that can share out a whole between them."""
    kept: list[NamedShock] = []
    said = []
    for shock in scheme:
        if rival := next((each for each in kept if are_rivals(each, shock)), None):
            said.append(notices.rival_left_out(shock.name, rival.name))
        else:
            kept.append(shock)
    return tuple(kept), said


def _names(run: Run, scheme: Scheme) -> list[str]:
    return [shock.name for shock in scheme] + [OTHERS] * (len(scheme) < len(run.variables)) if scheme else run.variables


def variance_decomposition(
    run: Run, horizon: int, scheme: Scheme = (), date: str | None = None, view: str = "model"
) -> Shares:
    """By the named shocks, or else the variables' own. Dynamics that change are taken as they were at `date`."""
    scheme, said = without_rivals(scheme)

    def of_member(plain: Run) -> Floats:
        order = [plain.index_of(name) for name in run.variables]
        shares = _shares(plain, horizon, scheme, row_of(plain, date), view)[:, :, order]
        return shares if scheme else shares[..., order]

    found = of_members(run, of_member)[0]
    mean = np.average([each.mean(axis=0) for each in found.values()], 0, [run.members[at].weight for at in found])
    said += notices_for(run, scheme, lambda plain: row_of(plain, date)) if scheme else []
    return Shares(_names(run, scheme), mean, pooled(run, found, 2 * _DRAWS), said)


def _shares(plain: Run, horizon: int, scheme: Scheme, row: int, view: str) -> Floats:
    dynamics = plain.posterior.dynamics(row)
    named = identify(plain, scheme, row) if scheme else None
    if named:
        some = spread_draws(len(named.draws), min(_DRAWS, len(named.draws)))
        draws, rule = named.draws[some], plain.posterior.regimes()
        high = rule.z[row - rule.delays[draws]] > rule.thresholds[draws] if rule else np.zeros(len(draws))
        dynamics, impacts = dynamics.subset(draws), named.impacts[some, high.astype(int)]
    else:
        dynamics = dynamics.thinned(_DRAWS)

    def variances(surprises: Floats | None) -> Floats:
        return (in_view(plain, dynamics.responses(horizon, surprises), view, axis=1) ** 2).cumsum(axis=1)

    every = variances(None)
    shares = (variances(impacts) if named else every) / every.sum(axis=3, keepdims=True)
    if shares.shape[3] == every.shape[3]:
        return shares
    return np.concatenate([shares, np.maximum(1 - shares.sum(axis=3, keepdims=True), 0)], axis=3)


def historical_decomposition(run: Run, scheme: Scheme = ()) -> History:
    """At the posterior mean of each period's parameters. A mixture's is its members' mean, where all have one."""
    scheme, said = without_rivals(scheme)
    names, reweighted = _names(run, scheme), bool(run.pools or run.summary.get("judgement", {}).get("tilt"))

    def of_member(plain: Run) -> Floats:
        order = [plain.index_of(name) for name in run.variables]
        parts = _parts(plain, scheme, reweighted)[:, order]
        parts = parts if scheme else parts[..., [*order, -2, -1]]
        causes = plain.summary.get(MEAN_EFFECT, {}).get("shocks", [])
        if len(causes) == 1 and causes[0] in names:
            parts[..., names.index(causes[0])] += parts[..., -2]
            parts[..., -2] = 0
        return parts

    found = of_members(run, of_member)[0]
    count = min(map(len, found.values()))
    parts = np.average([each[-count:] for each in found.values()], 0, [len(run.parts[at].paths) for at in found])
    names = names + [SCENARIO] * bool(parts[..., -2].any())
    said += notices_for(run, scheme) if scheme else []
    if any(member.model.supports & {"regimes", "changing_dynamics"} for member in run.members):
        said.append(notices.changes_taken_as_given())
    periods = run.sample.periods.append(run.periods)[-count:]
    return History(names, periods, parts[..., -1], parts[..., : len(names)], said)


def _parts(plain: Run, scheme: Scheme, reweighted: bool) -> Floats:
    """period × variable × (the shocks, a scenario's shocks, the baseline). A missing value is taken as expected."""
    sample, system, memory = plain.sample, plain.posterior.in_sample, plain.posterior.memory
    past, horizon, m = len(system.lags), len(plain.periods), len(plain.variables)
    high = _chances_of_high(plain)
    lags = np.concatenate([system.lags, _ahead(plain, high[past:], "lags")])
    splits = _splits(plain, scheme, np.concatenate([system.impact, _ahead(plain, high[past:], "impact")]), high)
    scenario, surprises = plain.summary.get(MEAN_EFFECT), np.zeros((horizon, m))
    known = np.reshape(scenario["surprises"], (-1, m))[:horizon] if scenario else mean_surprises(plain, reweighted)
    surprises[: len(known)] = known

    parts, order = np.zeros((memory + past + horizon, m, splits.shape[1] + 2)), lags.shape[2] // m
    first = sample.values[:memory]
    parts[:memory, :, -1] = np.where(np.isnan(first), np.nanmean(sample.values, axis=0), first)
    for step, row in enumerate(range(memory, len(parts))):
        parts[row] = lags[step] @ parts[row - order : row][::-1].reshape(order * m, -1)
        if step < past:
            parts[row, :, -1] += system.intercepts[step]
        surprise = np.nan_to_num(sample.values[row] - parts[row].sum(axis=1)) if step < past else surprises[step - past]
        parts[row, :, :-2] += (splits[step] @ surprise).T
    future = parts[-horizon:]
    future[..., -2] = np.array(scenario["means"])[:horizon] if scenario else 0
    future[..., -1] = plain.paths.mean(axis=0) - future[..., :-1].sum(axis=2)
    return parts[memory:]


def _chances_of_high(plain: Run) -> Floats:
    """Of the high regime, in each period of the sample from `memory` on and of the forecast. Zero without regimes."""
    rows = np.arange(plain.posterior.memory, len(plain.sample.periods))
    if (rule := plain.posterior.regimes()) is None:
        return np.zeros(len(rows) + len(plain.periods))
    return np.r_[np.nan_to_num(rule.probability_high(rows)), rule.high(plain.paths, plain.draws).mean(axis=0)]


def _ahead(plain: Run, high: Floats, field: str) -> Floats:
    """The mean of a field of `Dynamics` in each period of the forecast."""
    means = [getattr(each, field).mean(axis=0) for each in plain.posterior.by_regime()]
    return means[0] + high[:, None, None] * (means[-1] - means[0])


def _splits(plain: Run, scheme: Scheme, roots: Floats, high: Floats) -> Floats:
    """period × shock × m × m: the part of a surprise that is due to each shock, as a matrix.

    A named shock keeps the pattern of effects that it has at the sample's end, and is read off each period's surprise
    by generalised least squares under that period's covariance.
    """
    inverses, m = np.linalg.inv(roots), roots.shape[1]
    if not scheme:
        return np.einsum("tik,tkj->tkij", roots, inverses)
    impacts = identify(plain, scheme).impacts
    impacts = impacts[spread_draws(len(impacts), min(_DRAWS, len(impacts)))]
    splits = np.zeros((len(roots), len(scheme), m, m))
    for step, inverse in enumerate(inverses):
        if step and high[step] == high[step - 1] and np.array_equal(inverse, inverses[step - 1]):
            splits[step] = splits[step - 1]
            continue
        for regime in np.flatnonzero([1 - high[step], high[step]]):
            whitened = inverse @ impacts[:, regime]
            readers = np.linalg.solve(whitened.mT @ whitened, whitened.mT @ inverse)
            mean = impacts[:, regime].transpose(2, 1, 0) @ readers.transpose(1, 0, 2) / len(impacts)
            splits[step] += (high[step] if regime else 1 - high[step]) * mean
    others = np.eye(m) - splits.sum(axis=1, keepdims=True)
    return np.concatenate([splits, others], axis=1) if len(scheme) < m else splits
