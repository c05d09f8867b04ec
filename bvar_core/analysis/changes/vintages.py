"""What one run's data add to, and alter in, those of an earlier run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.analysis.changes.given import given_of, restatements
from bvar_core.analysis.changes.rebasing import ROUNDING, Rebasing
from bvar_core.data.sample import Sample
from bvar_core.errors import listing
from bvar_core.forecast.run import Outline, Run


def obstacle(old: Run | Outline, new: Run | Outline) -> str | None:
    """Why the change from one run to the other cannot be explained, with the remedy."""
    ours, theirs = ({variable.name: variable for variable in run.spec.variables} for run in (old, new))
    if unshared := sorted(ours.keys() ^ theirs.keys()):
        return f"only one of them has {listing(unshared)}. Run both on the same variables."
    if old.periods.freq != new.periods.freq:
        return "their data are at different frequencies. Run both at one."
    if unlike := [name for name in ours if ours[name].transform != theirs[name].transform]:
        return f"they transform {listing(unlike)} differently. Make the two agree."
    if new.periods[0] < old.periods[0]:
        return f"the old forecast starts in {old.periods[0]}, after the new one in {new.periods[0]}. Swap the two."
    if new.periods[0] > old.periods[-1]:
        return (
            f"the old forecast ends in {old.periods[-1]}, before the new one starts in {new.periods[0]}. "
            "Give the old run a longer horizon."
        )
    return None


def published(sample: Sample) -> pd.DataFrame:
    """The figures that a run knew, as modelled."""
    return sample.history.loc[: sample.periods[-1] + len(sample.edge)]


def revised(old: Run, new: Run) -> Sample:
    """The old run's sample with the new run's figures for the periods that it had.

    A gap among its last rows is filled: with the figure if that is out now, and else with what the old run expected.
    """
    sample, rebasing, last = old.sample, Rebasing.between(old.sample, new.sample), old.sample.periods[-1]

    def overwritten(was: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
        now = now.reindex_like(was)
        # A figure that is withdrawn from the ragged edge is forecast again; one before it has to stand.
        return pd.concat([now.loc[:last].fillna(was), now.where(was.notna()).loc[last + 1 :]])

    known = published(sample)
    history = overwritten(known * rebasing.scales + rebasing.shifts, published(new.sample))
    levels = overwritten(sample.levels * rebasing.factors, new.sample.levels)
    values = history.loc[sample.periods].to_numpy(copy=True)
    for part in old.parts:
        filled = part.posterior.recent(part.draws).mean(axis=0)[:, [part.index_of(name) for name in old.variables]]
        recent = values[-len(filled) :]
        np.copyto(recent, rebasing.to_new(filled[-len(recent) :]), where=np.isnan(recent))
    return replace(sample, values=values, edge=history.loc[last + 1 :].to_numpy(), history=history, levels=levels)


def informed(sample: Sample, new: Run) -> Sample:
    """An earlier sample with all that the new run knows of later periods as its ragged edge."""
    later = published(new.sample).loc[sample.periods[-1] + 1 :, sample.names]
    return replace(sample, edge=later.to_numpy(), levels=new.sample.levels[sample.names])


def figures(old: Run, new: Run) -> pd.DataFrame:
    """A row for each figure that is new or revised, as modelled and on the new run's base.

    `was` is the old figure or, for a new one, the old run's mean. `rank` is the share of the old paths below a new one.
    An exogenous series has rows only where it differs from what the old run had or assumed.
    """
    rebasing, after = Rebasing.between(old.sample, new.sample), published(new.sample)[old.variables]
    before = (published(old.sample) * rebasing.scales + rebasing.shifts).reindex_like(after)
    changed = (after - before).abs() > ROUNDING * old.sample.scales * rebasing.scales
    differs = (changed | (before.isna() != after.isna())).loc[old.sample.periods[0] :]
    rows = []
    for name in new.variables:
        index = old.index_of(name)
        for period in differs.index[differs[name]]:
            was, now, rank = before.at[period, name], after.at[period, name], np.nan
            if np.isnan(now) and period < new.sample.periods[0]:
                continue
            is_new = np.isnan(was)
            if is_new and period in old.periods:
                paths = old.paths[:, old.periods.get_loc(period), index] * rebasing.scales[index]
                paths = paths + rebasing.shifts[index]
                was, rank = paths.mean(), ((paths < now).mean() + (paths <= now).mean()) / 2
                rank = rank if np.ptp(paths) else np.nan
            rows.append((name, period, is_new, was, now, rank))
    for name, was in restatements(new, old).items():
        for period in was.loc[old.sample.periods[0] : new.sample.periods[-1]].index:
            rows.append((name, period, period in old.periods, was[period], given_of(new)[name].values[period], np.nan))
    return pd.DataFrame(rows, columns=["variable", "period", "is_new", "was", "now", "rank"])
