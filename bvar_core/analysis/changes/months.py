"""Nowcasts in two runs. New months are news and altered ones are revisions, as far as they move the open quarters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.analysis.changes.rebasing import Rebasing
from bvar_core.arrays import Floats
from bvar_core.data.nowcast.releases import news
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.conditioning.opening import opening_for, stated_cells
from bvar_core.forecast.run import Run
from bvar_core.reading.months import and_their_months, has_months, months_of, without_months

# As a share of a figure: less is what arithmetic leaves of an unchanged one.
_UNCHANGED = 1e-9


def known_to(run: Run) -> pd.DataFrame:
    """Its source columns, with their months if it used any."""
    return run.sample.nowcast.frame if run.sample.nowcast else run.data.loc[: run.sample.levels.index[-1]]


def have_same_months(old: Run, new: Run) -> bool:
    if not (old.nowcast_cells.any() or new.nowcast_cells.any()):
        return True
    return old.spec.nowcast == new.spec.nowcast and known_to(old).equals(known_to(new))


def indicators_of(run: Run) -> dict[str, str]:
    """The title of each, by the name of its news."""
    own = {variable.column for variable in run.spec.variables}
    listed = run.spec.nowcast.indicators if run.spec.nowcast else ()
    return {each.column: each.label or each.column for each in listed if each.column not in own}


def own_nowcast(plain: Run, vintage: Run) -> Floats:
    """horizon × variable, NaN where it has none: its nowcast from that run's values for the figures that it had."""
    values, nowcaster = np.full(plain.paths.shape[1:], np.nan), plain.sample.nowcast
    if not (nowcaster and nowcaster.open.any()):
        return values
    means, restated = nowcaster.law[0], _restated(nowcaster.known, known_to(vintage))
    if vintage.sample.nowcast and not restated.equals(nowcaster.known):
        means = nowcaster.system(restated, nowcaster.quarters[0]).law()[0]
    values[: len(means)] = Rebasing.between(plain.sample, vintage.sample).to_new(means)[: len(values)]
    return np.where(plain.nowcast_cells, values, np.nan)


def _restated(was: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """The old figures with their new values, on the old base."""
    now, restated = now.reindex(index=was.index), was.copy()
    for column in (name for name in without_months(was) if name in now):
        if has_months(was, column) == has_months(now, column):
            own = and_their_months(was, [column])
            values = now[own] / Rebasing.of(["level"], [(was[column], now[column])]).factors[0]
            restated[own] = was[own].mask((values - was[own]).abs() > _UNCHANGED * was[own].abs(), values)
    return restated


def later_nowcast(old: Run, new: Run) -> tuple[Floats, dict[str, Floats]]:
    """The new run's nowcast over the old run's cells, NaN elsewhere; and by series, what its new figures add to it."""
    means, effects = np.zeros(old.paths.shape[1:]), dict[str, Floats]()
    weights = np.zeros(means.shape)
    for member in new.members:
        if not ((nowcaster := member.sample.nowcast) and nowcaster.open.any()):
            continue
        rows, order = old.periods.get_indexer(nowcaster.quarters), list(map(member.spec.names.index, old.variables))
        shares, inside = member.weight * nowcaster.open, rows >= 0
        names = {variable.column: variable.name for variable in reversed(member.spec.variables)}
        weights[rows[inside]] += shares[inside][:, order]
        means[rows[inside]] += (shares * nowcaster.law[0])[inside][:, order]
        for column, effect in news(nowcaster, known_to(old), old.periods[0]).effects.items():
            total = effects.setdefault(names.get(column, column), np.zeros(means.shape))
            total[rows[inside]] += (shares * effect)[inside][:, order]
    weights = np.where(weights > 0, weights, np.nan)
    return means / weights, {name: effect / weights for name, effect in effects.items()}


def following(conditions: Conditions, plain: Run, nowcast: Floats) -> Floats:
    """A nowcast's means once a variable's open quarters have followed a staff figure for another of them."""
    if not plain.nowcast_cells.any():
        return nowcast
    means = opening_for(plain.sample, conditions, nowcast)[0].means
    return np.where(np.isnan(nowcast), np.nan, np.vstack([means, nowcast[len(means) :]]))


def holding(conditions: Conditions, plain: Run, nowcast: Floats) -> Conditions:
    """With the cells of a nowcast held at its means, unless a figure or a judgement has taken their place."""
    if np.isnan(nowcast).all():
        return conditions
    ranged = conditions.bounded & ~conditions.fixed
    held = ~np.isnan(nowcast) & (ranged | ~stated_cells(plain.sample, conditions))
    values = np.clip(np.maximum(nowcast, plain.sample.floors), conditions.low, conditions.high)
    return replace(conditions, low=np.where(held, values, conditions.low), high=np.where(held, values, conditions.high))


def monthly_figures(old: Run, new: Run) -> pd.DataFrame:
    """The new months of the new run's open quarters, and the revised ones of the old run's, as the data have them.

    `was` is the old figure or, for a new one, what the monthly model expected from the old data, and `rank`
    is its chance of a lower one.
    """
    rows, nowcaster = [], new.sample.nowcast
    if nowcaster and nowcaster.open.any():
        found = news(nowcaster, known_to(old), old.periods[0])
        for figure, expected in found.figures:
            if figure.source.monthly and figure.period.asfreq("Q") in nowcaster.quarters:
                was, now = figure.source.natural(np.array([expected.mean, figure.level]))
                rows.append((figure.source.title, figure.period, True, was, now, expected.cdf(figure.level)))
    if nowcaster and (earlier := old.sample.nowcast) and earlier.open.any():
        restated = _restated(earlier.known, nowcaster.frame)
        for source in earlier.sources:
            before, after = (months_of(each.loc[old.periods[0] :], source.column) for each in (earlier.known, restated))
            rows += [
                (source.title, at, False, before[at], after[at], np.nan)
                for at in before.index[(after - before).abs() > 0]
            ]
    return pd.DataFrame(rows, columns=["title", "period", "is_new", "was", "now", "rank"])
