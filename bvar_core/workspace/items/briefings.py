"""Briefings: an ordered list of pins, each the name and parameters of an exhibit, or a text.

Beside the list, the briefing's folder has a copy of each exhibit as it was last drawn.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Annotated, Any
from uuid import uuid4

from pydantic import Field

from bvar_core.errors import Damage, InputError
from bvar_core.spec.base import Section
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.repeats import runs_by_k
from bvar_core.workspace.storage.item import is_id, kind_of

KIND = "briefing"
LONGEST = {"title": 160, "sentence": 400, "note": 600, "text": 1500}
_TEXT = "text"
# The kind of item that an exhibit reads although its parameters do not name it.
_MADE_FROM_ITS_RUN = {
    "regimes.hansen": "threshold_test",
    "regimes.candidates": "threshold_test",
    "track_record.lags": "lag_table",
    "responses.impulse": "responses",
    "responses.signs": "responses",
    "responses.switches": "responses",
}


class Pin(Section):
    key: Annotated[str, Field(pattern=r"^[a-z0-9]{1,32}$")]
    view: str
    """The stored key for `exhibit`."""
    parameters: dict[str, Any]
    title: Annotated[str, Field(max_length=LONGEST["title"])] = ""
    """The user's, in place of the exhibit's own."""
    sentence: Annotated[str, Field(max_length=LONGEST["sentence"])] = ""
    """Likewise."""
    note: Annotated[str, Field(max_length=LONGEST["note"])] = ""
    text: Annotated[str, Field(max_length=LONGEST["text"])] = ""
    """Of a text slide: a point on each line."""
    needs: tuple[str, ...] = ()
    """The items behind its copy. Once one of them is gone, the copy is shown."""
    label: str = ""
    """The exhibit's own message when it was last drawn, so that a list of pins needs no drawing."""

    @property
    def exhibit(self) -> str:
        """Its name in the catalogue."""
        return self.view

    @property
    def is_text(self) -> bool:
        return self.view == _TEXT

    @property
    def ids(self) -> list[str]:
        """What its parameters name, or seem to: a variable called `cpi-core` looks like an item."""
        return list(dict.fromkeys(filter(is_id, _leaves(self.parameters))))

    def edited(self, **changes: Any) -> "Pin":
        """Unlike `replace`, this keeps the parameters that are None."""
        return self.parse(self.model_dump() | changes)


def exhibit_pin(exhibit: str, parameters: Mapping[str, Any], *, title: str = "", sentence: str = "") -> Pin:
    """`exhibit` is a name in the catalogue."""
    return Pin(key=uuid4().hex[:12], view=exhibit, parameters=dict(parameters), title=title, sentence=sentence)


def text_pin(title: str, text: str = "") -> Pin:
    """Each line of `text` is a point."""
    return Pin(key=uuid4().hex[:12], view=_TEXT, parameters={}, title=title, text=text)


def new_briefing(workspace: Workspace, name: str | None = None, pins: Iterable[Pin] = ()) -> Item:
    today, listed = date.today(), list(pins)
    name = name or f"Briefing of {today.day} {today:%B %Y}"
    return workspace.add(KIND, name, _content(listed), depends_on=filter(workspace.has, _ids(listed)))


def pins_of(briefing: Item) -> list[Pin]:
    try:
        return [Pin.parse(entry) for entry in briefing.content["pins"]]
    except (InputError, KeyError, TypeError):
        raise InputError(
            f"The briefing '{briefing.name}' is damaged. Restore it from a backup, or delete it."
        ) from None


def pin(workspace: Workspace, exhibit: str, parameters: Mapping[str, Any], briefing_id: str | None = None) -> Item:
    """Add an exhibit at the end of a briefing. If none is given, or a frozen one: the newest other, or a new one."""
    if not briefing_id or is_frozen(workspace.get(briefing_id, KIND)):
        editable = [each for each in workspace.items(KIND) if not is_frozen(each)]
        briefing_id = (editable or [new_briefing(workspace)])[0].id
    return add_pin(workspace, briefing_id, exhibit_pin(exhibit, parameters))


def add_pin(workspace: Workspace, briefing_id: str, added: Pin, after: int | None = None) -> Item:
    """After that many slides, or at the end."""
    return _change(workspace, briefing_id, lambda pins: [*pins[:after], added, *pins[len(pins[:after]) :]])


def edit_pin(workspace: Workspace, briefing_id: str, key: str, **changes: str) -> Item:
    return _change(workspace, briefing_id, lambda pins: [p.edited(**changes) if p.key == key else p for p in pins])


def remove_pin(workspace: Workspace, briefing_id: str, key: str) -> Item:
    briefing = _change(workspace, briefing_id, lambda pins: [each for each in pins if each.key != key])
    workspace.remove_files(briefing.id, [_copy_name(key)])
    return briefing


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
    return list(dict.fromkeys(each for pin in pins_of(briefing) for each in pin.ids if kind_of(each) == "run"))


def needs(workspace: Workspace, pin: Pin) -> list[str]:
    """The stored items that drawing it reads, including those it finds by way of its run."""
    named = [workspace.get(each) for each in pin.ids if workspace.has(each)]
    found = [item.id for item in named]
    found += [source for item in named for source in item.depends_on if kind_of(source) != "dataset"]
    run, asked = pin.parameters.get("run"), pin.parameters
    if pin.exhibit in _MADE_FROM_ITS_RUN:
        found += [item.id for item in workspace.items(_MADE_FROM_ITS_RUN[pin.exhibit]) if run in item.depends_on]
    elif pin.exhibit == "regimes.by_k":
        with suppress(InputError):
            by_k = runs_by_k(workspace, str(run), asked.get("member"))
            found += [other for k, other in by_k.items() if k in asked.get("ks", ())]
    return list(filter(workspace.has, dict.fromkeys(found)))


def kept_copy(briefing: Item, pin: Pin) -> bytes | None:
    """A damaged copy stays one that cannot be shown, until the slide is next drawn and renews it."""
    try:
        return briefing.bytes_of(_copy_name(pin.key))
    except Damage:
        return b"damaged" if briefing.file(_copy_name(pin.key)).exists() else None


def keep_copy(workspace: Workspace, briefing_id: str, pin: Pin, copy: bytes, *, label: str) -> None:
    changes = {"needs": needs(workspace, pin), "label": label}

    def noted(pins: list[Pin]) -> list[Pin]:
        return [each.edited(**changes) if each.key == pin.key else each for each in pins]

    _change(workspace, briefing_id, noted, {_copy_name(pin.key): copy})


def is_frozen(briefing: Item) -> bool:
    return bool(briefing.content.get("frozen"))


def frozen_on(briefing: Item) -> date | None:
    try:
        return date.fromisoformat(briefing.content["frozen"])
    except (KeyError, TypeError, ValueError):
        return None


def mark_frozen(workspace: Workspace, briefing_id: str, frozen: bool = True) -> Item:
    """Its slides must have their copies first: see `freeze` in `ui.kit.saving.slides`."""

    def marked(item: Item) -> Item:
        day = frozen_on(item) or date.today()
        return replace(item, content=item.content | {"frozen": frozen and day.isoformat()})

    return workspace.update(briefing_id, marked)


def point_at(workspace: Workspace, briefing_id: str, old_run: str, new_run: str, name: str) -> Item:
    """A copy of the briefing that shows `new_run` wherever it showed `old_run`."""
    workspace.get(new_run, "run")
    briefing, pins, copies = workspace.get(briefing_id, KIND), [], {}
    for each in pins_of(briefing):
        if old_run in each.ids:
            each = each.edited(parameters=_swapped(each.parameters, old_run, new_run), label="", needs=())
        elif copy := kept_copy(briefing, each):
            copies[_copy_name(each.key)] = copy
        pins.append(each)
    return workspace.add(KIND, name, _content(pins), depends_on=filter(workspace.has, _ids(pins)), files=copies)


def _change(
    workspace: Workspace,
    briefing_id: str,
    change: Callable[[list[Pin]], list[Pin]],
    files: Mapping[str, bytes] | None = None,
) -> Item:
    def changed(briefing: Item) -> Item:
        if is_frozen(briefing):
            raise InputError(f"'{briefing.name}' is frozen as it was presented. Edit a copy of it instead.")
        pins = change(pins_of(briefing))
        content = briefing.content | _content(pins)
        return replace(briefing, content=content, depends_on=tuple(filter(workspace.has, _ids(pins))))

    return workspace.update(workspace.get(briefing_id, KIND).id, changed, files=files)


def _copy_name(key: str) -> str:
    return f"slide-{key}.json"


def _content(pins: list[Pin]) -> dict[str, Any]:
    return {"pins": [each.model_dump(mode="json") for each in pins]}


def _ids(pins: list[Pin]) -> list[str]:
    return list(dict.fromkeys(item for each in pins for item in (*each.ids, *each.needs)))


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
