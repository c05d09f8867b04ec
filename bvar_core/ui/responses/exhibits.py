"""The exhibits of the Responses page. `shock` holds the arguments of `Shock.of`.

`member` names one of a mixture's. Without it, `impulse` and the decompositions show them all, and the rest the first
that fits. `shocks` are the named ones, spelled out, so that a pin does not change when the workspace's do.
"""

from collections.abc import Callable
from typing import Any

from bvar_core.analysis.identification.schemes import inline_scheme
from bvar_core.analysis.responses.shock import Shock, checked_horizon, row_of
from bvar_core.analysis.responses.views import checked_view
from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits import decompositions, responses
from bvar_core.forecast.run import Run
from bvar_core.ui.catalogue import pinnable
from bvar_core.ui.kit.members import member_for, of_member
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.shocks.responses import open_pooled, open_responses


def _opened(run: Run, shock: dict[str, Any], horizon: int) -> tuple[Run, Shock, int]:
    return run, Shock.of(run, **shock), checked_horizon(run, horizon)


def _by_regime(
    workspace: Workspace,
    run: str,
    member: str | None,
    shock: dict[str, Any],
    horizon: int,
    draw: Callable[..., Chart],
    *more: Any,
) -> Chart:
    member = member_for(open_run(workspace, run), member, "regimes")

    def chart(part: Run) -> Chart:
        _, impulse, steps = _opened(part, shock, horizon)
        return draw(part, impulse, open_responses(workspace, run, impulse, steps, member), *more)

    return of_member(workspace, run, member, None, chart)


@pinnable("responses.impulse")
def impulse(
    workspace: Workspace,
    *,
    run: str,
    shock: dict[str, Any],
    horizon: int,
    cumulative: bool = False,
    shown_as: str = "model",
    dates: list[str] | None = None,
    member: str | None = None,
) -> Chart:
    def chart(shown: Run) -> Chart:
        rows = [row_of(shown, date) for date in dates or ()]
        return responses.response_chart(*_opened(shown, shock, horizon), view, rows)

    whole, view = open_run(workspace, run), checked_view(shown_as, cumulative)
    if whole.is_mixture and not member and not dates:
        _, pooled, steps = _opened(whole, shock, horizon)
        draws, said = open_pooled(workspace, run, pooled, steps)
        return responses.chart_of_draws(whole, pooled, {"": draws}, view, said)
    if "regimes" in whole.part(member, "changing_dynamics").model.supports:
        return _by_regime(workspace, run, member, shock, horizon, responses.regime_chart, view)
    return of_member(workspace, run, member, "changing_dynamics", chart)


@pinnable("responses.through_time")
def through_time(
    workspace: Workspace,
    *,
    run: str,
    shock: dict[str, Any],
    horizon: int,
    cumulative: bool = False,
    shown_as: str = "model",
    member: str | None = None,
) -> Chart:
    def chart(part: Run) -> Chart:
        return responses.through_time_chart(*_opened(part, shock, horizon), checked_view(shown_as, cumulative))

    return of_member(workspace, run, member, "changing_dynamics", chart)


@pinnable("responses.signs")
def signs(
    workspace: Workspace,
    *,
    run: str,
    shock: dict[str, Any],
    horizon: int,
    cumulative: bool = False,
    shown_as: str = "model",
    regime: str,
    member: str | None = None,
) -> Chart:
    return _by_regime(
        workspace, run, member, shock, horizon, responses.sign_chart, regime, checked_view(shown_as, cumulative)
    )


@pinnable("responses.switches")
def switches(
    workspace: Workspace, *, run: str, shock: dict[str, Any], horizon: int, member: str | None = None
) -> Chart:
    return _by_regime(workspace, run, member, shock, horizon, responses.switch_chart)


@pinnable("responses.variance")
def variance(
    workspace: Workspace,
    *,
    run: str,
    horizon: int,
    date: str | None = None,
    member: str | None = None,
    shocks: list[dict[str, Any]] | None = None,
    shown_as: str = "model",
) -> Chart:
    def chart(shown: Run) -> Chart:
        steps, scheme = max(checked_horizon(shown, horizon), 1), inline_scheme(shown, shocks) if shocks else ()
        return decompositions.variance_chart(shown, steps, date, scheme, checked_view(shown_as))

    return of_member(workspace, run, member, None, chart) if member else chart(open_run(workspace, run))


@pinnable("responses.history")
def history(
    workspace: Workspace,
    *,
    run: str,
    variable: str,
    years: int | None = None,
    member: str | None = None,
    shocks: list[dict[str, Any]] | None = None,
) -> Chart:
    def chart(shown: Run) -> Chart:
        return decompositions.history_chart(shown, variable, years, inline_scheme(shown, shocks) if shocks else ())

    return of_member(workspace, run, member, None, chart) if member else chart(open_run(workspace, run))


@pinnable("responses.identification")
def identification(workspace: Workspace, *, run: str, shocks: list[dict[str, Any]]) -> Table:
    opened = open_run(workspace, run)
    return decompositions.identification_table(opened, inline_scheme(opened, shocks))
