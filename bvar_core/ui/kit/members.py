"""Exhibits about one model, of a run that may have several."""

from collections.abc import Callable
from typing import Any, TypeVar

from bvar_core.charts import Chart, Table
from bvar_core.charts.exhibits.provenance import as_member
from bvar_core.forecast.run import Run
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run

_Drawn = TypeVar("_Drawn", Chart, Table)


def member_for(run: Run, member: str | None, wanted: str | None) -> str | None:
    """None for a plain run. A pin made of one names no member, and may be pointed at an average later.

    It then shows the first member that is of the kind `wanted`, or supports it.
    """
    if not run.is_mixture:
        return None
    suitable = (each.name for each in run.members if wanted in (each.model.kind, *each.model.supports))
    return member or next(suitable, run.members[0].name)


def of_member(
    workspace: Workspace, run_id: str, member: str | None, wanted: str | None, draw: Callable[..., _Drawn], *more: Any
) -> _Drawn:
    """`draw(the member as a plain run, *more)`, under the member's name."""
    run = open_run(workspace, run_id)
    part = run.part(member_for(run, member, wanted))
    return as_member(run, part, draw(part, *more))
