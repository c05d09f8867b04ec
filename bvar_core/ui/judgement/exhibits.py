"""The exhibits of the Judgement page. `run` is the judged run."""

from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits.judgement import before_after_chart, changes_table, statements_table
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.judged_runs import before_and_after


@pinnable("judgement.fans")
def fans(workspace: Workspace, *, run: str, shown_as: str = "model") -> Chart:
    return before_after_chart(*before_and_after(workspace, run), view=shown_as)


@pinnable("judgement.statements")
def statements(workspace: Workspace, *, run: str) -> Table:
    return statements_table(*before_and_after(workspace, run))


@pinnable("judgement.changes")
def changes(workspace: Workspace, *, run: str, shown_as: str = "model") -> Table:
    return changes_table(*before_and_after(workspace, run), view=shown_as)
