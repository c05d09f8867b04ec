"""The Regimes page's exhibits for a time-varying model."""

from bvar_core.charts.description.chart import Chart
from bvar_core.charts.exhibits.models.ttvp import break_chart, coefficient_chart, volatility_chart
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run


@pinnable("breaks.probabilities")
def probabilities(workspace: Workspace, *, run: str, variable: str | None) -> Chart:
    return break_chart(open_run(workspace, run), variable)


@pinnable("breaks.coefficients")
def coefficients(workspace: Workspace, *, run: str, variable: str, names: list[str]) -> Chart:
    return coefficient_chart(open_run(workspace, run), variable, names)


@pinnable("breaks.volatilities")
def volatilities(workspace: Workspace, *, run: str, variable: str | None) -> Chart:
    return volatility_chart(open_run(workspace, run), [variable] if variable else None)
