"""What one run's data add to, and alter in, those of an earlier run."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.data.sample import Sample
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import listing
from bvar_core.forecast.run import Run

# In a series' standard deviations: less is what arithmetic leaves of an unrevised figure.
_ROUNDING = 1e-7
# A rebased level is the old one times a factor: for most periods, to within this share of the factor's distance from 1.
_EVEN = 0.1
_LEAST_REBASING = 0.01


def obstacle(old: Run, new: Run) -> str | None:
    """Why the change from one run to the other cannot be explained, with the remedy."""
    ours, theirs = ({variable.name: variable for variable in run.spec.variables} for run in (old, new))
    if unshared := sorted(ours.keys() ^ theirs.keys()):
        return f"only one of them has {listing(unshared)}. Run both on the same variables."
    if old.sample.per_year != new.sample.per_year:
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


@dataclass(frozen=True)
class Rebasing:
    """A variable as the new run has it is `scales` times the old run's, plus `shifts`."""

    factors: Floats
    """Of the source columns; one where there is no change of base or unit."""
    scales: Floats
    shifts: Floats

    @classmethod
    def between(cls, old: Sample, new: Sample) -> "Rebasing":
        """In the order of the old sample's variables."""
        factors = np.array([_factor(old.levels[name], new.levels[name]) for name in old.names])
        rules = [TRANSFORMATIONS[variable.transform] for variable in old.variables]
        in_units = np.array([not rule.needs_positive for rule in rules])
        in_logs = np.array([rule.needs_positive and not rule.compares for rule in rules])
        return cls(factors, np.where(in_units, factors, 1), np.where(in_logs, 100 * np.log(factors), 0))

    def to_new(self, values: Floats) -> Floats:
        return values * self.scales + self.shifts

    def to_old(self, values: Floats) -> Floats:
        return (values - self.shifts) / self.scales


def _factor(old: pd.Series, new: pd.Series) -> float:
    ratios = (new / old.where(old != 0)).dropna()
    low, middle, high = ratios.quantile([0.25, 0.5, 0.75])
    rebased = middle > 0 and abs(middle - 1) > _LEAST_REBASING and high - low <= _EVEN * abs(middle - 1)
    return float(middle) if rebased else 1.0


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
    """
    rebasing, after = Rebasing.between(old.sample, new.sample), published(new.sample)[old.variables]
    before = (published(old.sample) * rebasing.scales + rebasing.shifts).reindex_like(after)
    changed = (after - before).abs() > _ROUNDING * old.sample.scales * rebasing.scales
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
    return pd.DataFrame(rows, columns=["variable", "period", "is_new", "was", "now", "rank"])
