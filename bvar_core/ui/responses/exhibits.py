"""The exhibits of the Responses page. `shock` holds the arguments of `Shock.of`."""

from typing import Any

from bvar_core.analysis.responses.comparison import ByRegime
from bvar_core.analysis.responses.shock import Shock, checked_horizon, row_of
from bvar_core.charts.description.chart import Chart
from bvar_core.charts.exhibits import decompositions, responses
from bvar_core.forecast.run import Run
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.responses import open_responses
from bvar_core.workspace.items.runs import open_run


def _opened(workspace: Workspace, run_id: str, shock: dict[str, Any], horizon: int) -> tuple[Run, Shock, int]:
    run = open_run(workspace, run_id)
    return run, Shock.of(run, **shock), checked_horizon(run, horizon)


def _by_regime(workspace: Workspace, run_id: str, shock: dict[str, Any], horizon: int) -> tuple[Run, Shock, ByRegime]:
    run, impulse, horizon = _opened(workspace, run_id, shock, horizon)
    return run, impulse, open_responses(workspace, run_id, impulse, horizon)


@pinnable("responses.impulse")
def impulse(
    workspace: Workspace,
    *,
    run: str,
    shock: dict[str, Any],
    horizon: int,
    cumulative: bool,
    dates: list[str] | None = None,
) -> Chart:
    opened, impulse, horizon = _opened(workspace, run, shock, horizon)
    if opened.posterior.regimes():
        return responses.regime_chart(*_by_regime(workspace, run, shock, horizon), cumulative)
    return responses.response_chart(
        opened, impulse, horizon, cumulative, [row_of(opened, date) for date in dates or ()]
    )


@pinnable("responses.through_time")
def through_time(workspace: Workspace, *, run: str, shock: dict[str, Any], horizon: int, cumulative: bool) -> Chart:
    return responses.through_time_chart(*_opened(workspace, run, shock, horizon), cumulative)


@pinnable("responses.signs")
def signs(
    workspace: Workspace, *, run: str, shock: dict[str, Any], horizon: int, cumulative: bool, regime: str
) -> Chart:
    return responses.sign_chart(*_by_regime(workspace, run, shock, horizon), regime, cumulative)


@pinnable("responses.switches")
def switches(workspace: Workspace, *, run: str, shock: dict[str, Any], horizon: int) -> Chart:
    return responses.switch_chart(*_by_regime(workspace, run, shock, horizon))


@pinnable("responses.variance")
def variance(workspace: Workspace, *, run: str, horizon: int, date: str | None = None) -> Chart:
    opened = open_run(workspace, run)
    row = row_of(opened, date) if date else None
    return decompositions.variance_chart(opened, max(checked_horizon(opened, horizon), 1), row)


@pinnable("responses.history")
def history(workspace: Workspace, *, run: str, variable: str, years: int | None = None) -> Chart:
    return decompositions.history_chart(open_run(workspace, run), variable, years)
