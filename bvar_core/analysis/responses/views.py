"""Responses in other units than the model's."""

import numpy as np

from bvar_core.analysis.judgement.scenarios.effects import unit_of_a_change
from bvar_core.arrays import Floats
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import InputError, as_listed, suggestion
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.titles import title_in

VIEWS = {"model": "As modelled", "level": "Level", "yoy": "Year on year"}
CUMULATED = "cumulated"
"""A further view: the plain sum, in the model's units."""


def checked_view(view: str, cumulative: bool = False) -> str:
    view = as_listed(view, VIEWS)
    if view not in VIEWS:
        raise InputError(f"Responses have no view '{view}'. {suggestion(view, VIEWS)}")
    if cumulative and view != "model":
        raise InputError(f"The view '{view}' already adds up growth rates. Ask for it or for cumulative, not both.")
    return CUMULATED if cumulative else view


def in_view(run: Run, effects: Floats, view: str, axis: int = -2) -> Floats:
    """The horizon is along `axis`, and the variables along the next. A level in logs or growth rates is in percent."""
    if view == "model":
        return effects
    effects, per_year = np.moveaxis(effects, (axis, axis + 1), (0, 1)), run.sample.per_year
    shown = effects.cumsum(axis=0) if view == CUMULATED else effects.copy()
    for index, variable in enumerate(run.spec.variables if view != CUMULATED else ()):
        rule, own = TRANSFORMATIONS[variable.transform], shown[:, index]
        if (view, variable.transform) == ("yoy", "growth_yoy"):
            continue
        own /= per_year if variable.transform.endswith("annualised") else 1
        # A point more of compounded growth is less than one percent more of the level, at the usual growth.
        own /= 1 + np.nanmedian(run.sample.values[-10 * per_year :, index]) / 100 if rule.compounds else 1
        for step in range(reach, len(own)) if (reach := rule.reach(per_year)) else ():
            own[step] += own[step - reach]
        if view == "yoy" and rule.needs_positive:
            own[per_year:] -= own[:-per_year].copy()
    return np.moveaxis(shown, (0, 1), (axis, axis + 1))


def labels(run: Run, index: int, view: str) -> tuple[str, str]:
    """A variable's title and unit. Year on year, a series that is not in logs or growth rates is shown as a level."""
    variable, unit = run.spec.variables[index], unit_of_a_change(run.sample.units[index])
    rule = TRANSFORMATIONS[variable.transform]
    if view in ("model", CUMULATED) or variable.transform == "level":
        return variable.title, ", ".join(filter(None, [unit, "cumulated" * (view == CUMULATED)]))
    if not rule.needs_positive:
        return title_in(variable, "level"), ""
    return title_in(variable, view), "%" if view == "level" else "percentage points"
