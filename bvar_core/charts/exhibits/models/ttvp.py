"""A time-varying model's past: its breaks and its coefficients."""

from collections.abc import Sequence

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.charts.description.chart import Bands, Chart, HeatMap, Panel
from bvar_core.charts.exhibits.fan import excluded_spans
from bvar_core.charts.exhibits.models.shocks import volatility_chart
from bvar_core.charts.exhibits.provenance import about, of_first_member
from bvar_core.errors import InputError, suggestion
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.bands import BandStyle, fan_of
from bvar_core.formatting import chance, digits_for, number
from bvar_core.models.ttvp.history import History
from bvar_core.models.ttvp.posterior import TtvpPosterior

_BANDS = BandStyle((0.68, 0.9))
_COEFFICIENTS_SHOWN = 4
# The colour scale reaches at least this, so that the background rate of breaks does not look like evidence.
_LEAST_TOP = 0.2

_of_own_member = of_first_member(lambda model: model.kind == "ttvp")


def reported(run: Run) -> list[Chart]:
    return [*([break_chart(run)] if _history(run).design.dates_breaks else []), volatility_chart(run)]


@_of_own_member
def break_chart(run: Run, variable: str | None = None) -> Chart:
    """A row for each coefficient of one variable's equation; or for each equation, its likeliest break."""
    history = _history(run)
    if not history.design.dates_breaks:
        raise InputError(
            f"In this run the coefficients {run.spec.model.breaks} break, so there are no dates to find. "
            "Choose a run with mixture or threshold breaks."
        )
    shares, labels = history.break_shares.T, _labels(run, history)
    equations = {name: _breakable(run, history, name) for name in ([variable] if variable else run.variables)}
    shown = np.concatenate(list(equations.values()))
    if variable:
        title = f"{_title(run, variable)}: when its coefficients broke"
        rows, values, unit = [labels[j] for j in shown], shares[shown], "Probability of a break"
    else:
        title, unit = "When the equations broke", "Probability of a break in the coefficient likeliest to have one"
        rows = [_title(run, name) for name in equations]
        values = np.array([shares[own].max(axis=0) for own in equations.values()])
    row, date = np.unravel_index(shares[shown].argmax(), (len(shown), len(history.periods)))
    best, highest = shown[row], shares[shown].max()
    equation = run.spec.variables[history.design.equation_of[best]].title
    sentence = (
        f"The likeliest break is in {history.periods[date]}, in the equation of {equation}, in '{labels[best]}': "
        f"{chance(highest)}, against {chance(shares[shown].mean())} for an average coefficient and date."
    ) + (" No single date reaches 50%." if highest < 0.5 else "")
    top = max(_LEAST_TOP, np.ceil(10 * highest) / 10)
    heat = HeatMap(history.periods, rows, values, run.colour, limits=(0, top))
    return Chart(title=title, panels=[Panel([heat], unit=unit, percent=True)], sentence=sentence, **about(run))


def coefficient_choices(run: Run, variable: str) -> dict[str, str]:
    """The coefficients of a variable's equation: each name with its label."""
    history = _history(run)
    labels, own = _labels(run, history), history.design.equation_of == run.index_of(variable)
    return {history.design.names[j]: labels[j] for j in np.flatnonzero(own)}


@_of_own_member
def coefficient_chart(run: Run, variable: str, coefficients: Sequence[str] = ()) -> Chart:
    """A panel for each named coefficient of a variable's equation; by default for those that moved most."""
    history = _history(run)
    design, periods, labels = history.design, history.periods, _labels(run, history)
    own = {design.names[j]: j for j in np.flatnonzero(design.equation_of == run.index_of(variable))}
    for name in coefficients:
        if name not in own:
            raise InputError(f"The equation of '{variable}' has no coefficient '{name}'. {suggestion(name, own)}")
    chosen = np.array([own[name] for name in coefficients or own])
    chosen = chosen[np.argsort(-history.movements(chosen), kind="stable")][: len(coefficients) or _COEFFICIENTS_SHOWN]
    panels = {j: _panel(run, history, history.coefficient_paths(j), labels[j]) for j in chosen}
    median = panels[chosen[0]].of(Bands)[0].fan.median
    low, high = (number(value, digits_for(median) if np.ptp(median) else None) for value in (min(median), max(median)))
    sentence = (
        f"'{labels[chosen[0]]}' moved most: its median was lowest in {periods[median.argmin()]} "
        f"({low}) and highest in {periods[median.argmax()]} ({high})."
        if np.ptp(median)
        else "These coefficients are the same at every date."
    )
    if "constant" in (design.names[j] for j in chosen):
        sentence += " The constant is the value expected when every series has been at its sample mean."
    title = f"{_title(run, variable)}: coefficients through time"
    return Chart(title=title, panels=[panels[j] for j in sorted(panels)], sentence=sentence, **about(run))


def _history(run: Run) -> History:
    if not isinstance(run.posterior, TtvpPosterior):
        raise InputError(f"A {run.label} has no breaks. Choose a TTVP run.")
    return run.posterior.history


def _panel(run: Run, history: History, paths: Floats, title: str) -> Panel:
    bands = Bands(history.periods, fan_of(paths, _BANDS), colour=run.colour)
    return Panel([*excluded_spans(run), bands], title=title)


def _title(run: Run, variable: str) -> str:
    return run.spec.variables[run.index_of(variable)].title


def _labels(run: Run, history: History) -> list[str]:
    """The lag comes first, since a long label is cut short at its end."""
    parts = (name.rpartition(", ") for name in history.design.names)
    return [what[0].upper() + what[1:] + (f" of {_title(run, of)}" if of else "") for of, _, what in parts]


def _breakable(run: Run, history: History, variable: str) -> Ints:
    return np.flatnonzero(history.design.breakable & (history.design.equation_of == run.index_of(variable)))
