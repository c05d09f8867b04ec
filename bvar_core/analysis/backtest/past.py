"""The past scores that belong to today's runs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.origin import year_on_year
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.spec import Spec

# A revised vintage of a series stays this close to the old one; another country's series of the same name does not.
_LEAST_CORRELATION = 0.95


def matching_models(backtest: Backtest, runs: Sequence[Run], variable: str, view: str) -> tuple[list[str], str]:
    """The backtest's model that is most like each run, and its name for the variable in this view."""
    found = [name for name in backtest.modelled if _same_series(backtest, name, runs[0], variable)]
    if not found:
        raise InputError(f"The backtest has no series like '{variable}'. Backtest the run's own data.")
    models: list[str] = []
    for run in runs:
        alike = {
            name: _likeness(spec, run.spec)
            for name, spec in backtest.specs.items()
            if spec.model.kind == run.spec.model.kind
            and found[0] in spec.names
            and name not in models
            # One member alone does not stand for its ensemble.
            and list(spec.model.weights or ()) != [name]
        }
        if not alike:
            raise InputError(f"The backtest has no {run.label} for this run. Backtest one.")
        models.append(max(alike, key=alike.__getitem__))
    implied = year_on_year(backtest.variables[found[0]]).name
    return models, implied if view == "yoy" and implied in backtest.variables else found[0]


def are_members(backtest: Backtest, ensemble: Spec) -> bool:
    """Whether each of the backtest's models is this ensemble with all the weight on one member."""

    def outline(spec: Spec) -> tuple[object, ...]:
        return spec.variables, spec.model.replace(weights=None), spec.data.file

    return len(backtest.specs) > 1 and all(
        list(spec.model.weights or ()) == [name] and outline(spec) == outline(ensemble)
        for name, spec in backtest.specs.items()
    )


def _same_series(backtest: Backtest, name: str, run: Run, variable: str) -> bool:
    own, theirs = run.spec.variables[run.index_of(variable)], backtest.variables[name]
    if (own.column, own.transform, run.periods.freq) != (theirs.column, theirs.transform, backtest.origins.freq):
        return False
    both = pd.concat([run.sample.history[variable], backtest.outturns.values[name]], axis=1).dropna()
    return len(both) > 2 and bool(both.corr().iloc[0, 1] > _LEAST_CORRELATION)


def _likeness(asked: Spec, completed: Spec) -> tuple[bool, int, int]:
    """The same variables, then the fewest settings that differ, then the most that agree."""
    settings = completed.model.to_dict()
    agreeing = [settings.get(key) == value for key, value in asked.model.to_dict().items()]
    return asked.names == completed.names, -agreeing.count(False), agreeing.count(True)


def past_scores(
    backtest: Backtest, models: Sequence[str], variable: str, known_to: pd.Period
) -> tuple[Floats, pd.PeriodIndex]:
    """model × origin × horizon log scores, NaN for outturns after `known_to`; and the origins that count."""
    scores = np.array([backtest.forecaster(model).log_scores[..., backtest.column(variable)] for model in models])
    scores[:, backtest.origins.asi8[:, None] + np.arange(1, backtest.horizon + 1) > known_to.ordinal] = np.nan
    counting = (~np.isnan(scores)).all(axis=0).any(axis=1)
    if not counting.any():
        raise InputError(f"The backtest has no outturn of '{variable}' up to {known_to}. Backtest earlier origins.")
    return scores, backtest.origins[counting]
