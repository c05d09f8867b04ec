"""Charts of variance and historical decompositions."""

import numpy as np

from bvar_core.analysis.responses.decompositions import historical_decomposition, variance_shares
from bvar_core.analysis.responses.shock import row_of
from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Bars, Chart, Line, Panel
from bvar_core.charts.description.style import series_colour
from bvar_core.charts.exhibits.provenance import of_first_member
from bvar_core.charts.exhibits.responses import identified_chart, periods_words
from bvar_core.forecast.run import Run
from bvar_core.formatting import digits_for, number, percent
from bvar_core.reading.periods import PERIOD_NOUNS

_MOST_DRAWS = 500


def _shock_names(run: Run) -> list[str]:
    return [f"{variable.title} shock" for variable in run.spec.variables]


def variance_chart(run: Run, horizon: int, row: int | None = None) -> Chart:
    """At the dynamics of one row of the sample, if the model's change. A mixture's shares are its members' mean."""
    date = None if row is None else str(run.sample.periods[row])
    shares = np.zeros((horizon, len(run.variables), len(run.variables)))
    for member, part in zip(run.members, run.parts, strict=True):
        own = variance_shares(part.posterior.dynamics(row_of(part, date)).thinned(_MOST_DRAWS), horizon)
        order = [part.index_of(name) for name in run.variables]
        shares += member.weight * own[:, order][:, :, order]
    steps, names = np.arange(1.0, horizon + 1), _shock_names(run)
    panels = [
        Panel(
            [Bars(steps, shares[:, i, j], name, series_colour(j)) for j, name in enumerate(names)],
            variable.title,
            x_label=f"{PERIOD_NOUNS[run.sample.per_year].capitalize()}s ahead",
            y_range=(0, 1),
            percent=True,
            stacked=True,
        )
        for i, variable in enumerate(run.spec.variables)
    ]
    across = shares[-1] - np.eye(len(names))
    i, j = np.unravel_index(across.argmax(), across.shape)
    sentence = (
        f"{periods_words(run, horizon).capitalize()} ahead, the {names[j]} accounts for {percent(shares[-1, i, j])} of "
        f"the uncertainty about {run.spec.variables[i].title}{', the largest spillover' if i != j else ''}."
    )
    sentence += " Each share is the weighted mean of the members'." * run.is_mixture
    when = f", at the dynamics of {date}" if date else ""
    return identified_chart(run, f"Which shocks make the forecast uncertain{when}", panels, sentence)


@of_first_member(lambda model: "historical_decomposition" in model.supports)
def history_chart(run: Run, variable: str, years: int | None = None) -> Chart:
    history, i, names = historical_decomposition(run.posterior), run.index_of(variable), _shock_names(run)
    shown = slice(-years * run.sample.per_year if years else None, None)
    periods, parts = history.periods[shown], history.contributions[shown, i]
    gap = (run.sample.values[-len(history.periods) :, i] - history.baseline[:, i])[shown]
    bars = [Bars(periods, parts[:, j], name, series_colour(j)) for j, name in enumerate(names)]
    ordinary = parts[~run.sample.excluded[-len(periods) :]]
    line = Line(periods, gap, "Data less the path without shocks", spiky=True)
    # Scaled to the periods that the model was fitted to, so that a pandemic does not flatten the rest.
    y_range = _stacked_range(ordinary) if 0 < len(ordinary) < len(parts) else None
    panel = Panel([*bars, line], unit=run.sample.units[i], y_range=y_range, stacked=True)
    title, largest, digits = run.spec.variables[i].title, int(np.abs(parts[-1]).argmax()), digits_for([*parts[-1], 0])
    sentence = (
        f"In {periods[-1]}, {title} was {number(abs(gap[-1]), digits)} {'above' if gap[-1] > 0 else 'below'} its path "
        f"without shocks. The {names[largest]} contributed most: {number(parts[-1, largest], digits)}."
    )
    return identified_chart(run, f"Which shocks moved {title}", [panel], sentence)


def _stacked_range(parts: Floats) -> tuple[float, float]:
    return 1.15 * float(np.minimum(parts, 0).sum(axis=1).min()), 1.15 * float(np.maximum(parts, 0).sum(axis=1).max())
