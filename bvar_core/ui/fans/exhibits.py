"""The exhibits of the Fan charts page."""

from typing import Any

from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits.events import event_chart, events_table
from bvar_core.charts.exhibits.fan import HISTORY_YEARS, fan_chart
from bvar_core.charts.exhibits.models.ensemble import members_chart, members_table
from bvar_core.charts.exhibits.numbers import density_chart, numbers_table
from bvar_core.forecast.summaries.events import Event
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run


@pinnable("fans.fan")
def fan(
    workspace: Workspace,
    *,
    run: str,
    variables: list[str] | None = None,
    shown_as: str = "model",
    bands: str | None = None,
    history: float | None = HISTORY_YEARS,
    outturns: bool = True,
    targets: dict[str, float] | None = None,
    period: str | None = None,
    overlay: str | None = None,
) -> Chart:
    return fan_chart(
        open_run(workspace, run),
        variables,
        view=shown_as,
        bands=bands,
        history_years=history,
        outturns=outturns,
        targets=targets,
        period=period,
        **_overlaid(workspace, run, overlay),
    )


@pinnable("fans.numbers")
def numbers(
    workspace: Workspace, *, run: str, variable: str, shown_as: str = "model", bands: str | None = None
) -> Table:
    return numbers_table(open_run(workspace, run), variable, view=shown_as, bands=bands)


@pinnable("fans.density")
def density(
    workspace: Workspace,
    *,
    run: str,
    variable: str,
    period: str | None = None,
    shown_as: str = "model",
    target: float | None = None,
    overlay: str | None = None,
) -> Chart:
    other = _overlaid(workspace, run, overlay)
    return density_chart(open_run(workspace, run), variable, period, view=shown_as, target=target, **other)


@pinnable("fans.members")
def members(workspace: Workspace, *, run: str, variables: list[str] | None, shown_as: str) -> Chart:
    return members_chart(open_run(workspace, run), variables, view=shown_as)


@pinnable("fans.members_in_numbers")
def members_in_numbers(
    workspace: Workspace, *, run: str, variables: list[str] | None, shown_as: str, period: str | None
) -> Table:
    return members_table(open_run(workspace, run), variables, view=shown_as, period=period)


@pinnable("fans.probabilities")
def probabilities(workspace: Workspace, *, run: str, events: list[dict[str, Any]]) -> Table:
    return events_table(open_run(workspace, run), [Event.parse(event) for event in events])


@pinnable("fans.probability_by_period")
def probability_by_period(workspace: Workspace, *, run: str, event: dict[str, Any]) -> Chart:
    return event_chart(open_run(workspace, run), Event.parse(event))


def _overlaid(workspace: Workspace, run: str, overlay: str | None) -> dict[str, Any]:
    """Two runs of one model from one origin are told apart by the names they were saved under."""
    if overlay is None:
        return {}
    items = workspace.get(run, "run"), workspace.get(overlay, "run")
    alike = all(items[0].content.get(key) == items[1].content.get(key) for key in ("model", "end"))
    named = alike and items[0].name != items[1].name
    return {"overlay": open_run(workspace, overlay), "names": (items[0].name, items[1].name) if named else None}
