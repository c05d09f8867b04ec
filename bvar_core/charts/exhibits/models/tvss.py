"""The levels that a model's variables settle at, as they moved through the sample."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from bvar_core.charts.description.chart import Bands, Chart, Line, Panel
from bvar_core.charts.exhibits.fan import excluded_spans
from bvar_core.charts.exhibits.provenance import about, of_first_member
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.bands import Band, Fan
from bvar_core.formatting import digits_for, number, quantity

# Grey, so that decades of noisy data do not hide the band.
_DATA = "#737d8a"

_of_own_member = of_first_member(lambda model: model.kind == "tvss")


def reported(run: Run) -> list[Chart]:
    return [steady_state_chart(run)]


@_of_own_member
def steady_state_chart(run: Run, variables: Sequence[str] | None = None) -> Chart:
    """A panel for each variable, by default all."""
    table = _table(run)
    panels = [_panel(run, table, variable) for variable in variables or run.variables]
    parts = " ".join(f"{panel.title}: {_latest(panel)}." for panel in panels)
    sentence = f"Steady states and 68% bands in {run.sample.periods[-1]}. {parts}"
    return Chart(title="Where each series settles: steady states", panels=panels, sentence=sentence, **about(run))


def steady_states_by_k(runs: Sequence[Run], variable: str) -> Chart:
    """One variable under runs that let the steady state move more or less, on a common scale."""
    ordered = sorted(runs, key=lambda run: run.spec.model.k or 0)
    panels = [_panel(run, _table(run), variable) for run in ordered]
    names = [f"k = {number(run.spec.model.k)}" for run in ordered]
    parts = "; ".join(f"{_latest(panel)} with {name}" for name, panel in zip(names, panels, strict=True))
    return Chart(
        title=f"{panels[0].title}: the steady state when it may move more or less",
        panels=[
            replace(panel, title=name + ", constant" * (run.spec.model.k == 0))
            for run, name, panel in zip(ordered, names, panels, strict=True)
        ],
        shared_y=True,
        sentence=f"The latest steady state, with its 68% band, is {parts}.",
        **about(*ordered),
    )


def _table(run: Run) -> pd.DataFrame:
    table = run.tables().get("steady_states")
    if table is None:
        raise InputError(f"A {run.label} has no steady states. Choose a TVSS run.")
    return table


def _panel(run: Run, table: pd.DataFrame, variable: str) -> Panel:
    index, sample = run.index_of(variable), run.sample
    rows = table[(table["variable"] == variable) & table["period"].isin(sample.periods.astype(str))]
    periods = sample.periods[sample.periods.astype(str).isin(rows["period"])]
    fan = Fan(rows["q50"].to_numpy(), (Band("68%", rows["q16"].to_numpy(), rows["q84"].to_numpy()),))
    marks = [
        *excluded_spans(run),
        Bands(periods, fan, "Steady state", run.colour),
        Line(sample.periods, sample.values[:, index], "Data", _DATA, width=1, spiky=True),
    ]
    return Panel(marks, title=run.spec.variables[index].title, unit=sample.units[index])


def _latest(panel: Panel) -> str:
    fan = panel.of(Bands)[0].fan
    values = [fan.median[-1], fan.bands[0].low[-1], fan.bands[0].high[-1]]
    return "{} ({} to {})".format(*(quantity(value, panel.unit, digits_for(values)) for value in values))
