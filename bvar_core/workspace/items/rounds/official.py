"""A round's official fan, which is pooled with its baseline."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from bvar_core.analysis.pooling import combine
from bvar_core.analysis.pooling.matching import Use
from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items import official_fans
from bvar_core.workspace.items.rounds.record import KIND, Official, change_round, round_of
from bvar_core.workspace.items.rounds.vintages import plain_name
from bvar_core.workspace.items.runs import open_run


def set_official(workspace: Workspace, round_id: str, official: Official | None) -> None:
    """Refuses a fan that cannot be pooled with the baseline."""
    if official:
        _report_pooled(workspace, round_of(workspace.get(round_id, KIND)).baseline, official)
    change_round(workspace, round_id, lambda _: {"official": official})


def fan_among(workspace: Workspace, official: Official, sources: Sequence[Source]) -> Source | None:
    """The new file that is named like the old fan's, or else the one that holds a fan."""
    old = workspace.get(official.fan).content.get("file", "") if workspace.has(official.fan) else ""
    named = (each for each in sources if plain_name(each.name) == plain_name(old))
    return next(named, None) or next(filter(official_fans.is_fan, sources), None)


def add_successor(workspace: Workspace, official: Official, source: Source) -> Item:
    """A file of the same name is of the same variables, so what the user confirmed of the old one still holds."""
    old = workspace.get(official.fan).content if workspace.has(official.fan) else {}
    new = official_fans.add_official(workspace, PurePath(source.name).stem, source)
    if "of" not in old or plain_name(old.get("file", "")) != plain_name(source.name):
        return new
    return workspace.update(new.id, lambda item: replace(item, content=item.content | {"of": old["of"]}))


def rolled_official(
    workspace: Workspace, old: Official, old_baseline: str, fan: str | None, baseline: str, notes: list[str]
) -> Official | None:
    """With the report for the new baseline, from `fan` if that is given. Adds to `notes` if there is none."""
    new = old.model_copy(update={"fan": fan or old.fan, "report": None})
    try:
        report = _report_pooled(workspace, baseline, new)
        is_stale = not fan and report == _report_pooled(workspace, old_baseline, old)
    except InputError as error:
        notes.append(f"The official fan is left out. {error}")
        return None
    if is_stale:
        notes.append("The official fan is still last round's. Pool the new one on the Combine page, and keep that.")
    return new


def _report_pooled(workspace: Workspace, baseline: str, official: Official) -> str:
    """The name of the report, once it is seen to pool."""
    run, use = open_run(workspace, baseline), Use(official.variable, official.shown_as)
    fan, confirmed = official_fans.fan_for(workspace, official.fan, run, use, official.sheet, official.report)
    combine(
        run, fan, variable=use.variable, view=use.view, weight=official.weight, pool=official.pool, confirm=confirmed
    )
    return fan.name
