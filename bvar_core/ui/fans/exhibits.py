"""The exhibits of the Fan charts page."""

from typing import Any

from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits.changes import change_chart, figures_table
from bvar_core.charts.exhibits.events import event_chart, events_table
from bvar_core.charts.exhibits.fan import HISTORY_YEARS, fan_chart
from bvar_core.charts.exhibits.headline import headline_table
from bvar_core.charts.exhibits.models.ensemble import members_chart, members_table
from bvar_core.charts.exhibits.nowcast import releases_chart, releases_table
from bvar_core.charts.exhibits.numbers import density_chart, numbers_table
from bvar_core.forecast.summaries.events import Event
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.changes import open_change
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
    overlay: str | list[str] | None = None,
    names: list[str] | None = None,
) -> Chart:
    """`names` are what the run and then the overlaid ones are called, in place of their models."""
    return fan_chart(
        open_run(workspace, run),
        variables,
        view=shown_as,
        bands=bands,
        history_years=history,
        outturns=outturns,
        targets=targets,
        period=period,
        **_overlaid(workspace, run, overlay, names),
    )


@pinnable("fans.headline")
def headline(
    workspace: Workspace,
    *,
    run: str,
    by: str | None = None,
    band: float | None = None,
    overlay: str | None = None,
    name: str | None = None,
) -> Table:
    if overlay is None:
        return headline_table(open_run(workspace, run), by, band=band)
    compared, name = open_run(workspace, overlay), name or workspace.get(overlay).name
    return headline_table(open_run(workspace, run), by, band=band, compared=compared, name=name)


@pinnable("fans.releases")
def releases(workspace: Workspace, *, run: str, variables: list[str] | None = None, period: str | None = None) -> Chart:
    return releases_chart(open_run(workspace, run), variables, period)


@pinnable("fans.releases_in_numbers")
def releases_in_numbers(
    workspace: Workspace, *, run: str, variables: list[str] | None = None, period: str | None = None
) -> Table:
    return releases_table(open_run(workspace, run), variables, period)


@pinnable("fans.change")
def change(
    workspace: Workspace, *, run: str, old: str, variables: list[str] | None, shown_as: str, period: str | None
) -> Chart:
    runs = open_run(workspace, old), open_run(workspace, run)
    return change_chart(*runs, open_change(workspace, old, run), variables, view=shown_as, period=period)


@pinnable("fans.new_figures")
def new_figures(workspace: Workspace, *, run: str, old: str) -> Table:
    return figures_table(open_run(workspace, old), open_run(workspace, run))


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


def _overlaid(
    workspace: Workspace, run: str, overlay: str | list[str] | None, given: list[str] | None = None
) -> dict[str, Any]:
    """Runs of one model are told apart by the names they were saved under, unless names are `given`."""
    if not overlay:
        return {"names": given}
    items = [workspace.get(each, "run") for each in (run, *([overlay] if isinstance(overlay, str) else overlay))]
    alike = len({item.content.get("model") for item in items}) < len(items)
    names, others = [item.name for item in items], [open_run(workspace, item.id) for item in items[1:]]
    named = alike and len(set(names)) == len(names)
    return {"overlay": others[0] if isinstance(overlay, str) else others, "names": given or (names if named else None)}
