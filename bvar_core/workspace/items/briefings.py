"""Briefings: an ordered list of pins, each the name and parameters of an exhibit."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Annotated, Any
from uuid import uuid4

from pydantic import Field

from bvar_core.errors import InputError
from bvar_core.spec.base import Section
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.storage.item import is_id, kind_of

KIND = "briefing"
LONGEST_TITLE = 160
LONGEST_NOTE = 600


class Pin(Section):
    key: Annotated[str, Field(pattern=r"^[a-z0-9]{1,32}$")]
    view: str
    """The stored key for `exhibit`."""
    parameters: dict[str, Any]
    title: Annotated[str, Field(max_length=LONGEST_TITLE)] = ""
    """The user's, in place of the exhibit's own."""
    note: Annotated[str, Field(max_length=LONGEST_NOTE)] = ""
    label: str = ""
    """The exhibit's own title when it was last drawn, so that a list of pins needs no drawing."""

    @property
    def exhibit(self) -> str:
        """Its name in the catalogue."""
        return self.view

    def edited(self, **changes: Any) -> "Pin":
        """Unlike `replace`, this keeps the parameters that are None."""
        return self.parse(self.model_dump() | changes)


def new_briefing(workspace: Workspace, name: str | None = None) -> Item:
    today = date.today()
    return workspace.add(KIND, name or f"Briefing of {today.day} {today:%B %Y}", {"pins": []})


def pins_of(briefing: Item) -> list[Pin]:
    try:
        return [Pin.parse(entry) for entry in briefing.content["pins"]]
    except (InputError, KeyError, TypeError):
        raise InputError(
            f"The briefing '{briefing.name}' is damaged. Restore it from a backup, or delete it."
        ) from None


def pin(workspace: Workspace, exhibit: str, parameters: Mapping[str, Any], briefing_id: str | None = None) -> Item:
    """Add an exhibit at the end of a briefing: by default the newest, or a new one if there is none."""
    briefing_id = briefing_id or (workspace.items(KIND) or [new_briefing(workspace)])[0].id
    added = Pin(key=uuid4().hex[:12], view=exhibit, parameters=dict(parameters))
    return _change(workspace, briefing_id, lambda pins: [*pins, added])


def edit_pin(workspace: Workspace, briefing_id: str, key: str, **changes: str) -> Item:
    return _change(workspace, briefing_id, lambda pins: [p.edited(**changes) if p.key == key else p for p in pins])


def remove_pin(workspace: Workspace, briefing_id: str, key: str) -> Item:
    return _change(workspace, briefing_id, lambda pins: [each for each in pins if each.key != key])


def move_pin(workspace: Workspace, briefing_id: str, key: str, places: int) -> Item:
    def moved(pins: list[Pin]) -> list[Pin]:
        others = [each for each in pins if each.key != key]
        for index, each in enumerate(pins):
            if each.key == key:
                others.insert(max(index + places, 0), each)
        return others

    return _change(workspace, briefing_id, moved)


def runs_of(briefing: Item) -> list[str]:
    """The ids of the runs it shows, in order of appearance. Some may have been deleted."""
    return [item_id for item_id in _ids(pins_of(briefing)) if kind_of(item_id) == "run"]


def point_at(workspace: Workspace, briefing_id: str, old_run: str, new_run: str, name: str) -> Item:
    """A copy of the briefing that shows `new_run` wherever it showed `old_run`."""
    workspace.get(new_run, "run")
    pins = [
        each.edited(parameters=_swapped(each.parameters, old_run, new_run), label="")
        for each in pins_of(workspace.get(briefing_id, KIND))
    ]
    return workspace.add(KIND, name, _content(pins), depends_on=filter(workspace.has, _ids(pins)))


def _change(workspace: Workspace, briefing_id: str, change: Callable[[list[Pin]], list[Pin]]) -> Item:
    def changed(briefing: Item) -> Item:
        pins = change(pins_of(briefing))
        return replace(briefing, content=_content(pins), depends_on=tuple(filter(workspace.has, _ids(pins))))

    return workspace.update(workspace.get(briefing_id, KIND).id, changed)


def _content(pins: list[Pin]) -> dict[str, Any]:
    return {"pins": [each.model_dump() for each in pins]}


def _ids(pins: list[Pin]) -> list[str]:
    return list(dict.fromkeys(filter(is_id, _leaves([each.parameters for each in pins]))))


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _leaves(inner)
    else:
        yield value


def _swapped(value: Any, old: str, new: str) -> Any:
    if isinstance(value, dict):
        return {name: _swapped(inner, old, new) for name, inner in value.items()}
    if isinstance(value, list):
        return [_swapped(inner, old, new) for inner in value]
    return new if value == old else value
