"""Conditions on exogenous series. They change what the model is given, and tell it nothing about its shocks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.analysis.judgement.figures import Figure, figures_of, words
from bvar_core.analysis.judgement.statements import Judgement
from bvar_core.data.exogenous import Given
from bvar_core.data.selection import select_sample
from bvar_core.data.transforms import TRANSFORMATIONS, levels_of
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.spec import Exogenous


def without_given(run: Run, judgement: Judgement) -> Judgement:
    """Less its conditions on any member's exogenous series."""
    names = {each.name for each in run.spec.all_exogenous}
    return judgement.replace(condition=[each for each in judgement.condition if each.variable not in names])


def assumptions(plain: Run, judgement: Judgement) -> tuple[Exogenous, ...] | None:
    """The run's exogenous series, with the values that the judgement gives them."""
    changed = []
    for given in plain.sample.terms.given:
        own = [condition for condition in judgement.condition if condition.variable == given.settings.name]
        values = _values(plain, given, [figure for condition in own for figure in figures_of(condition, plain.periods)])
        changed.append(given.settings.replace(assumed=values) if values else given.settings)
    return tuple(changed) or None


def assuming(plain: Run, exogenous: tuple[Exogenous, ...] | None) -> Run:
    """The same estimate with other assumed values, its paths not yet simulated again."""
    if exogenous == plain.spec.exogenous or not exogenous:
        return plain
    spec = plain.spec.model_copy(update={"exogenous": exogenous})
    sample = select_sample(spec, plain.data)
    posterior = replace(plain.posterior, spec=spec, sample=sample)
    member = replace(plain.members[0], spec=spec, sample=sample, load_posterior=lambda: posterior)
    return Run.of(member, plain.asked, plain.data, plain.paths, plain.draws)


def _values(run: Run, given: Given, figures: list[Figure]) -> dict[str, float]:
    """Period by period, since a level is reached from those before it. Later changes stay as they were."""
    transform, per_year = given.settings.transform, run.sample.per_year
    rule = TRANSFORMATIONS[transform]
    found: dict[str, float] = {}
    span = pd.period_range(run.periods[0] - per_year, run.periods[-1])
    published = run.data[given.settings.column].loc[: run.periods[0] - 1].reindex(span).to_numpy()
    path = np.array(given.values.reindex(span))
    for figure in sorted(figures, key=lambda each: each.period.start_time):
        said = words(run, figure.source)
        if figure.low != figure.high or figure.source.sd or figure.period not in set(span):
            raise InputError(f"'{said}': an exogenous series needs an exact value for each period. Give those.")
        row, value = span.get_loc(figure.period), figure.low
        if figure.view != "model":
            levels = levels_of(path[None], published, transform, per_year)[0]
            if figure.view == "yoy":
                before = levels[row - per_year]
                value = before * (1 + value / 100) if rule.needs_positive else before + value
            with np.errstate(all="ignore"):
                value = float(rule.formula(np.float64(value), levels[row - rule.reach(per_year)], per_year))
        if not np.isfinite(value):
            raise InputError(f"'{said}' cannot be put in the model's units. Give it as modelled, or a positive level.")
        if not np.isclose(found.setdefault(str(figure.period), value), value):
            raise InputError(f"'{said}' contradicts another condition in {figure.period}. Remove one of them.")
        path[row] = value
    return found
