"""The exhibits of the Regimes page that any model may have. Each model's own are in `ui/models`."""

from collections.abc import Callable, Sequence

from bvar_core.charts import Chart
from bvar_core.charts.exhibits.models.shocks import outlier_chart, volatility_chart
from bvar_core.forecast.run import Run
from bvar_core.ui.catalogue import pinnable
from bvar_core.ui.kit.members import of_member
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run


@pinnable("breaks.volatilities")
def volatilities(workspace: Workspace, *, run: str, variable: str | None, member: str | None = None) -> Chart:
    return _drawn(volatility_chart, workspace, run, variable, member)


@pinnable("regimes.outliers")
def outliers(workspace: Workspace, *, run: str, variable: str | None, member: str | None = None) -> Chart:
    return _drawn(outlier_chart, workspace, run, variable, member)


def _drawn(
    draw: Callable[[Run, Sequence[str] | None], Chart],
    workspace: Workspace,
    run: str,
    variable: str | None,
    member: str | None,
) -> Chart:
    """With no member named, the chart finds one that suits."""
    variables = [variable] if variable else None
    if member is None:
        return draw(open_run(workspace, run), variables)
    return of_member(workspace, run, member, None, draw, variables)
