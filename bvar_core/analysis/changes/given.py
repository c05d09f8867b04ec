"""Exogenous series in two runs. Their past can be revised, their outturns are news, and their future is judgement."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bvar_core.analysis.changes.rebasing import ROUNDING, Rebasing
from bvar_core.arrays import Floats
from bvar_core.data.exogenous import Given
from bvar_core.forecast.run import Run
from bvar_core.models.common.posterior import Posterior


def given_of(run: Run) -> dict[str, Given]:
    """By name; of a mixture, as the first member that has each."""
    return {each.settings.name: each for member in reversed(run.members) for each in member.sample.terms.given}


def restatements(run: Run, other: Run) -> dict[str, pd.Series]:
    """For each series that both have: the other run's values, on this one's base, in the periods where they differ."""
    found, theirs = {}, given_of(other)
    for name, own in given_of(run).items():
        if name in theirs and (transform := own.settings.transform) == theirs[name].settings.transform:
            columns = run.data[own.settings.column], other.data[theirs[name].settings.column]
            rebasing = Rebasing.of([transform], [columns])
            values = pd.Series(rebasing.to_old(theirs[name].values.to_numpy()), theirs[name].values.index)
            values = values.reindex(own.values.index)
            found[name] = values[(values - own.values).abs() > ROUNDING * own.spread]
    return found


@dataclass(frozen=True, eq=False)
class _Restated(Given):
    """The sample keeps its values, since a posterior's units are worked out from them."""

    later: Given
    last_estimated: pd.Period

    def columns(self, periods: pd.PeriodIndex) -> dict[str, Floats]:
        later, after = self.later.columns(periods), periods > self.last_estimated
        return {name: np.where(after, later[name], values) for name, values in super().columns(periods).items()}


def restated(posterior: Posterior, values: dict[str, pd.Series]) -> Posterior:
    """The same draws, forecasting from these values of the exogenous series."""
    sample = posterior.sample

    def with_values(own: Given) -> Given:
        later = replace(own, values=values[own.settings.name].combine_first(own.values))
        return _Restated(**vars(own), later=later, last_estimated=sample.periods[-1])

    given = tuple(with_values(own) if own.settings.name in values else own for own in sample.terms.given)
    return replace(posterior, sample=replace(sample, terms=replace(sample.terms, given=given)))
