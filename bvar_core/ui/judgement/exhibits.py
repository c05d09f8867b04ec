"""The exhibits of the Judgement page. `run` is the judged run."""

from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits.judgement import before_after_chart, changes_table, statements_table
from bvar_core.charts.exhibits.scenarios import (
    alternatives_chart,
    alternatives_table,
    effects_chart,
    needed_shocks_chart,
)
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.judged_runs import alternative_name, before_and_after
from bvar_core.workspace.items.runs import open_run


@pinnable("judgement.fans")
def fans(workspace: Workspace, *, run: str, shown_as: str = "model") -> Chart:
    return before_after_chart(*before_and_after(workspace, run), view=shown_as)


@pinnable("judgement.statements")
def statements(workspace: Workspace, *, run: str) -> Table:
    return statements_table(*before_and_after(workspace, run))


@pinnable("judgement.changes")
def changes(workspace: Workspace, *, run: str, shown_as: str = "model") -> Table:
    return changes_table(*before_and_after(workspace, run), view=shown_as)


@pinnable("judgement.effects")
def effects(
    workspace: Workspace,
    *,
    run: str,
    shown_as: str = "model",
    name: str | None = None,
    variables: list[str] | None = None,
) -> Chart:
    name = name or alternative_name(workspace.get(run, "run")) or "The scenario"
    return effects_chart(open_run(workspace, run), shown_as, name, variables)


@pinnable("judgement.shocks")
def shocks(workspace: Workspace, *, run: str) -> Chart:
    return needed_shocks_chart(open_run(workspace, run))


def _side_by_side(workspace: Workspace, run: str, overlay: list[str], names: list[str]) -> list[Run]:
    if not overlay or len(names) != 1 + len(overlay):
        raise InputError("The saved alternatives do not fit their names. Pin the chart again.")
    return [open_run(workspace, each) for each in (run, *overlay)]


@pinnable("judgement.alternatives")
def alternatives(
    workspace: Workspace,
    *,
    run: str,
    overlay: list[str],
    names: list[str],
    shown_as: str,
    variables: list[str] | None = None,
) -> Chart:
    """Here `run` is the baseline."""
    return alternatives_chart(_side_by_side(workspace, run, overlay, names), names, shown_as, variables)


@pinnable("judgement.alternatives_in_figures")
def alternatives_in_figures(
    workspace: Workspace, *, run: str, overlay: list[str], names: list[str], by: str | None = None
) -> Table:
    return alternatives_table(_side_by_side(workspace, run, overlay, names), names, by)
