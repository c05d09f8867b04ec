"""The exhibits of the Diagnostics page."""

from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits.diagnostics import measures_table, prior_chart, trace_chart
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run


@pinnable("diagnostics.measures")
def measures(workspace: Workspace, *, run: str, most: int | None) -> Table:
    return measures_table(open_run(workspace, run), most)


@pinnable("diagnostics.trace")
def trace(workspace: Workspace, *, run: str, quantity: str) -> Chart:
    return trace_chart(open_run(workspace, run), quantity)


@pinnable("diagnostics.prior")
def prior(workspace: Workspace, *, run: str, quantity: str) -> Chart:
    return prior_chart(open_run(workspace, run), quantity)
