"""The store of items. Several processes may use one folder at once."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any
from uuid import uuid4

import platformdirs
from filelock import FileLock

from bvar_core.errors import InputError
from bvar_core.files import PARTIAL_PREFIX, new_folder, write_bytes
from bvar_core.workspace.queue.jobs import Jobs
from bvar_core.workspace.storage.item import (
    RECORD,
    Damaged,
    Item,
    clean_name,
    inside,
    is_id,
    kind_of,
    noun,
    refuse_newer,
    saving,
)

Files = Mapping[str, bytes] | Callable[[Path], object]
"""Contents by file name, or a function that writes into the folder it is given."""

_PACKAGE = Path(__file__).resolve().parents[2]
# Only an installed copy carries the pages inside the package.
CHECKOUT = None if (_PACKAGE / "_web").is_dir() else _PACKAGE.parent


def default_home() -> Path:
    if given := os.environ.get("FANLIGHT_HOME"):
        return Path(given)
    return CHECKOUT / "cache" if CHECKOUT else platformdirs.user_data_path("fanlight", appauthor=False)


class Workspace:
    def __init__(self, home: Path | None = None) -> None:
        self.home = (home or default_home()).expanduser().resolve()
        self._items = self.home / "items"
        with saving(f"anything in '{self.home}'"):
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._items.mkdir(exist_ok=True)

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.home / "queue", self.has)

    def add(
        self,
        kind: str,
        name: str,
        content: Mapping[str, Any],
        *,
        depends_on: Iterable[str] = (),
        files: Files | None = None,
        key: str | None = None,
    ) -> Item:
        """Store a new item. With a `key`, its id is `kind-key`, and an item that already has that id is kept."""
        item_id = f"{kind}-{key}" if key else new_id(kind)
        needed = tuple(dict.fromkeys(depends_on))
        return self.put(
            Item(item_id, clean_name(name), datetime.now(UTC), needed, dict(content), self._folder(item_id)), files
        )

    def put(self, item: Item, files: Files | None) -> Item:
        """Store an item under its own id and date, unless a sound one has that id."""
        if not self.has(item.id):
            staged = scratch_name(self._items)
            try:
                with saving(f"'{item.name}'"):
                    with new_folder(staged) as folder:
                        _write(files, folder)
                        item.write(folder)
                    self._publish(staged, item.id)
            finally:
                shutil.rmtree(staged, ignore_errors=True)
        return self.get(item.id)

    def get(self, item_id: str, kind: str | None = None) -> Item:
        """The item, or an `InputError` that says why not. The id may come straight from a user."""
        folder = self._folder(item_id, kind)
        if not folder.is_dir():
            raise InputError(f"The {noun(item_id)} '{item_id}' is not here: it may have been deleted. Choose another.")
        return Item.read(item_id, folder)

    def has(self, item_id: str | None, kind: str | None = None) -> bool:
        try:
            self.get(item_id or "", kind)
        except InputError:
            return False
        return True

    def items(self, kind: str | None = None) -> list[Item]:
        """The items that can be opened, newest first."""
        sound = [entry for entry in self._scan(kind) if isinstance(entry, Item)]
        return sorted(sound, key=lambda item: (item.created, item.id), reverse=True)

    def damaged(self, kind: str | None = None) -> list[Damaged]:
        return [entry for entry in self._scan(kind) if isinstance(entry, Damaged)]

    def dependants(self, item_id: str) -> list[Item]:
        """Whatever was made from this item, directly or not."""
        items, reached, size = self.items(), {item_id}, 0
        while len(reached) > size:
            size = len(reached)
            reached |= {item.id for item in items if reached.intersection(item.depends_on)}
        return [item for item in items if item.id in reached and item.id != item_id]

    def update(self, item_id: str, change: Callable[[Item], Item], *, files: Mapping[str, bytes] | None = None) -> Item:
        """Change an item's name, content or dependencies without losing a colleague's change made at the same time."""
        with saving(f"the {noun(str(item_id))}"), self._locked():
            before = self.get(item_id)
            self.check_open(item_id)
            after = change(before)
            _write(files, before.folder)
            needed = tuple(dict.fromkeys(after.depends_on))
            replace(after, name=clean_name(after.name), depends_on=needed).write(before.folder)
            return self.get(item_id)

    def rename(self, item_id: str, name: str) -> Item:
        return self.update(item_id, lambda item: replace(item, name=name))

    def copy(self, item_id: str, name: str | None = None) -> Item:
        item = self.get(item_id)
        name = name or f"{item.name} (copy)"
        return self.add(item.kind, name, item.content, depends_on=item.depends_on, files=files_of(item.folder))

    def delete(self, item_id: str) -> None:
        """Remove an item, sound or damaged. Its dependants stay."""
        with saving("the deletion"), self._locked():
            if self.has(item_id):
                self.check_open(item_id)
            discard(self._folder(item_id))

    def check_open(self, item_id: str) -> None:
        """Refuses a closed round, and whatever one holds."""
        for item in self.items("round"):
            if item.content.get("closed") and item_id in (item.id, *item.depends_on):
                held = "" if item_id == item.id else f" Nor can its {noun(item_id)}: work on a copy of that."
                raise InputError(f"'{item.name}' is closed, so it cannot change.{held}")

    def _folder(self, item_id: str, kind: str | None = None) -> Path:
        if not is_id(item_id) or kind not in (None, kind_of(item_id)):
            raise InputError(f"{item_id!r:.60} does not name a saved {noun(kind or 'item')}. Choose one from the list.")
        return self._items / item_id

    def _scan(self, kind: str | None) -> Iterator[Item | Damaged]:
        for folder in sorted(self._items.glob(f"{kind}-*" if kind else "*")):
            if is_id(folder.name):
                try:
                    yield Item.read(folder.name, folder)
                except InputError as error:
                    if folder.is_dir():
                        yield Damaged(folder.name, str(error))

    def _publish(self, staged: Path, item_id: str) -> None:
        with self._locked():
            if not self.has(item_id):
                refuse_newer(item_id, self._items / item_id)
                discard(self._items / item_id)
                staged.rename(self._items / item_id)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with FileLock(self.home / "items.lock", timeout=60):
            yield


def new_id(kind: str) -> str:
    return f"{kind}-{uuid4().hex[:20]}"


def scratch_name(folder: Path) -> Path:
    return folder / (PARTIAL_PREFIX + uuid4().hex)


def discard(folder: Path) -> None:
    if folder.exists():
        # Renamed first, so that a crash cannot leave half of it.
        shutil.rmtree(folder.rename(scratch_name(folder.parent)), ignore_errors=True)


def files_of(source: Path) -> Files:
    """The files of another folder, as those of a new item."""
    return lambda folder: shutil.copytree(
        source, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*", RECORD)
    )


def _write(files: Files | None, folder: Path) -> None:
    if callable(files):
        files(folder)
    else:
        for name, content in (files or {}).items():
            write_bytes(inside(folder, name), content)
