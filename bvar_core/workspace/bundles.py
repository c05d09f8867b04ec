"""An item and all it depends on as one file: a zip of `fanlight.json` and `items/<id>/...`."""

import filecmp
import json
import shutil
import zipfile
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import IO, Any

from bvar_core import __version__
from bvar_core.checksums import LISTING
from bvar_core.errors import InputError
from bvar_core.files import check_format
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items import briefings
from bvar_core.workspace.items.runs import overview, read_whole
from bvar_core.workspace.storage.item import RECORD, is_id, saving
from bvar_core.workspace.storage.store import files_of, new_id, scratch_name
from bvar_core.workspace.storage.unpacking import unpack

FORMAT = 1
SUFFIX = ".fanlight"
_MANIFEST = "fanlight.json"
_ENTRY_SIGNATURE = b"PK\x01\x02"
# Random numbers do not compress, and trying takes seconds.
_STORED_AS_IS = (".npy", ".npz")


def save_bundle(workspace: Workspace, item_id: str, file: IO[bytes]) -> None:
    items = _with_dependencies(workspace, workspace.get(item_id))
    for item in items:
        item.check()
    with saving("the file"), zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr(_MANIFEST, json.dumps({"format": FORMAT, "fanlight": __version__, "item": item_id}))
        for item in items:
            for name in [RECORD, *_files(item.folder)]:
                packing = zipfile.ZIP_STORED if name.endswith(_STORED_AS_IS) else zipfile.ZIP_DEFLATED
                archive.write(item.folder / name, f"items/{item.id}/{name}", packing)


def open_bundle(workspace: Workspace, file: IO[bytes], name: str) -> Item:
    """Add the file's items, but for those that are here already, and return the one it was saved for.

    They get new ids. So nothing here is overwritten, and an imported run never passes for one made here.
    """
    scratch = scratch_name(workspace.home / "items")
    try:
        with saving(f"the contents of '{name}'"):
            unpack(file, name, scratch, lambda archive: _check_manifest(archive, name))
        main, items = _read_items(scratch, name)
        here: dict[str, str] = {}
        for item in items:
            needed = tuple(here[other] for other in item.depends_on if other in here)
            moved = replace(item, content=_with_ids(item.content, here), depends_on=needed)
            stored = _twin(workspace, moved) or workspace.put(
                replace(moved, id=new_id(item.kind)), files_of(item.folder)
            )
            here[item.id] = stored.id
        return workspace.get(here[main])
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _with_dependencies(workspace: Workspace, item: Item) -> list[Item]:
    found, damaged = [item], {entry.id for entry in workspace.damaged()}
    for known in found:
        for other in (*known.depends_on, *_read_by_slides(workspace, known)):
            # One that was deleted is left out; a damaged one is worth the refusal that `get` gives.
            if (workspace.has(other) or other in damaged) and all(other != entry.id for entry in found):
                found.append(workspace.get(other))
    return found


def _read_by_slides(workspace: Workspace, item: Item) -> list[str]:
    pins = briefings.pins_of(item) if item.kind == briefings.KIND else []
    return [other for pin in pins for other in briefings.needs(workspace, pin)]


def _check_manifest(archive: zipfile.ZipFile, name: str) -> None:
    if _MANIFEST not in archive.namelist():
        raise InputError(f"'{name}' was not saved by Fanlight. Choose a {SUFFIX} file; data go on the Data page.")
    # If the length of an entry's comment is spoilt, zipfile takes the later entries for that comment.
    if any(_ENTRY_SIGNATURE in entry.comment + entry.extra for entry in archive.infolist()):
        raise InputError(f"'{name}' is damaged: its list of contents is spoilt. Ask for a new copy.")
    with archive.open(_MANIFEST) as file:
        manifest = json.loads(file.read(2**16))
    check_format(manifest.get("format") if isinstance(manifest, dict) else None, FORMAT, f"'{name}'")


def _read_items(scratch: Path, name: str) -> tuple[str, list[Item]]:
    """The main item's id, and all the items, each after those it depends on. All are checked before any is stored."""
    items = {path.name: Item.read(path.name, path) for path in scratch.glob("items/*") if is_id(path.name)}
    try:
        main = items[json.loads((scratch / _MANIFEST).read_bytes())["item"]].id
        order = list(TopologicalSorter({item.id: item.depends_on for item in items.values()}).static_order())
        for item in items.values():
            json.dumps(_with_ids(item.content, {}), allow_nan=False, ensure_ascii=False).encode()
    except (KeyError, TypeError, ValueError, CycleError, RecursionError):
        raise InputError(f"'{name}' is damaged: its items do not fit together. Ask for a new copy.") from None
    return main, [_checked(items[item_id]) for item_id in order if item_id in items]


def _checked(item: Item) -> Item:
    """Its files must be as they were written. A run must open, and what lists say of it must be true."""
    item.check("Ask for a new copy of the file.")
    return replace(item, content=item.content | overview(read_whole(item))) if item.kind == "run" else item


def _with_ids(value: Any, ids: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {ids.get(key, key): _with_ids(inner, ids) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_ids(inner, ids) for inner in value]
    return ids.get(value, value) if isinstance(value, str) else value


def _twin(workspace: Workspace, item: Item) -> Item | None:
    # The same item has no checksums if the first release stored it.
    names = set(_files(item.folder)) - {LISTING}
    for other in sorted(workspace.items(item.kind), key=lambda other: (other.id != item.id, other.name != item.name)):
        alike = other.content == item.content and set(_files(other.folder)) - {LISTING} == names
        if alike and all(filecmp.cmp(item.folder / name, other.folder / name, shallow=False) for name in names):
            return other
    return None


def _files(folder: Path) -> list[str]:
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*") if path.is_file())
    return sorted(name for name in names if name != RECORD)
