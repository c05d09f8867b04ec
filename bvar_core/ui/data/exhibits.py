"""The exhibits of the Data page."""

import pandas as pd

from bvar_core.charts.description.chart import Chart, Line, Panel
from bvar_core.charts.description.style import series_colour
from bvar_core.data.transforms import TRANSFORMATIONS, transformed
from bvar_core.errors import InputError, suggestion
from bvar_core.formatting import number
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.datasets import load_dataset


@pinnable("data.series")
def series(workspace: Workspace, *, dataset: str, column: str, transform: str) -> Chart:
    """A series as it was read, beside what a model gets."""
    stored = load_dataset(workspace, dataset)
    variable = stored.variable(column)
    if transform not in TRANSFORMATIONS:
        raise InputError(f"There is no transformation '{transform}'. {suggestion(str(transform), TRANSFORMATIONS)}")
    raw, rule = stored.frame[column], TRANSFORMATIONS[transform]
    result = transformed(raw, transform)
    unit = (variable.unit if transform == variable.transform else None) or rule.unit
    panels = [
        Panel([_line(raw, "history")], title="As read", unit=unit if transform == "level" else "in its own units")
    ]
    if result.isna().all():
        sentence = "This transformation is not defined anywhere for this series."
    else:
        last = result.last_valid_index()
        sentence = (
            f"Latest, in {last}: {number(result[last])}. Since {result.first_valid_index()} the mean is "
            f"{number(result.mean())}, and the range {number(result.min())} to {number(result.max())}."
        )
        if transform != "level":
            panels.append(Panel([_line(result, series_colour(0))], title=rule.description, unit=unit))
    source = f"Source: {stored.credit}" if stored.credit else f"Data: {stored.name}"
    return Chart(title=variable.title, panels=panels, sentence=sentence, source=source)


def _line(values: pd.Series, colour: str) -> Line:
    known = values.loc[values.first_valid_index() : values.last_valid_index()]
    return Line(known.index, known.to_numpy(), colour=colour, width=1.5)
