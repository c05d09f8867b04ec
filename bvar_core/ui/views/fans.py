"""The exhibits of the Fan charts page."""

from bvar_core.charts.description import Chart
from bvar_core.charts.fan import fan_chart
from bvar_core.ui.views import view
from bvar_core.workspace import Workspace
from bvar_core.workspace.runs import open_run


@view
def fan(workspace: Workspace, *, run: str, variable: str, shown_as: str, bands: str, target: float | None) -> Chart:
    targets = {} if target is None else {variable: target}
    return fan_chart(open_run(workspace, run), [variable], view=shown_as, bands=bands, targets=targets)
