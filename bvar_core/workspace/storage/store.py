"""The store of items. Several processes may use one folder at once."""

import os
import shutil
import stat
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any
from uuid import uuid4

import platformdirs
from filelock import FileLock

from bvar_core.checksums import changing, reading, seal
from bvar_core.errors import Damage, InputError, Unreadable
from bvar_core.files import PARTIAL_PREFIX, move, new_folder, remove, write_bytes
from bvar_core.workspace.queue.jobs import Jobs
from bvar_core.workspace.storage.item import RECORD, Damaged, Item, clean_name, inside, is_id, kind_of, noun, saving

Files = Mapping[str, bytes] | Callable[[Path], object]
"""Contents by file name, or a function that writes into the folder it is given."""
CHECKS: dict[str, Callable[[Item], object]] = {}
"""By kind, what must succeed for an item to be sound, if checksums are not enough: the first release's have none."""
_OWN_NAMES = {"items", "queue", "damaged", "items.lock", "pool.lock", ".gitignore"}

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
            self._items.mkdir(mode=0o700, exist_ok=True)
        _make_private(self.home)

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.home / "queue", self.is_sound)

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
        """Store a new item. With a `key`, its id is `kind-key`, and a sound item that has that id is kept."""
        item_id = f"{kind}-{key}" if key else new_id(kind)
        needed = tuple(dict.fromkeys(depends_on))
        return self.put(
            Item(item_id, clean_name(name), datetime.now(UTC), needed, dict(content), self._folder(item_id)), files
        )

    def put(self, item: Item, files: Files | None) -> Item:
        """Store an item under its own id and date, unless a sound one has that id. A damaged one gives it its name."""
        if not self.is_sound(item.id):
            with suppress(InputError):
                item = replace(item, name=self.get(item.id).name)
            staged = scratch_name(self._items)
            try:
                with saving(f"'{item.name}'"):
                    with new_folder(staged) as folder:
                        _write(files, folder)
                        seal(folder)
                        item.write(folder)
                    self._publish(staged, item.id)
            finally:
                shutil.rmtree(staged, ignore_errors=True)
        return self.get(item.id)

    def get(self, item_id: str, kind: str | None = None) -> Item:
        """The item, or an `InputError` that says why not. The id may come straight from a user."""
        folder = self._folder(item_id, kind)
        try:
            return Item.read(item_id, folder)
        except Damage:
            if _is_there(folder):
                raise
        raise InputError(f"The {noun(item_id)} '{item_id}' is not here: it may have been deleted. Choose another.")

    def has(self, item_id: str | None, kind: str | None = None) -> bool:
        """Whether it is here with a sound record. One that cannot be read just now counts."""
        try:
            self.get(item_id or "", kind)
        except InputError as error:
            return isinstance(error, Unreadable)
        return True

    def is_sound(self, item_id: str | None) -> bool:
        """Reads all its files. Raises where that cannot be told: it is unreadable just now, or of a newer format."""
        if not item_id or not _is_there(self._folder(item_id)):
            return False
        try:
            item = Item.read(item_id, self._folder(item_id))
            CHECKS.get(item.kind, Item.check)(item)
        except Damage:
            return False
        return True

    def items(self, kind: str | None = None) -> list[Item]:
        """The items that can be opened, newest first."""
        return _newest_first(self._scan(kind))

    def damaged(self, kind: str | None = None) -> list[Damaged]:
        return [entry for entry in self._scan(kind) if isinstance(entry, Damaged)]

    def dependants(self, item_id: str) -> list[Item]:
        """Whatever was made from this item, directly or not."""
        items, reached, size = self._all_for_certain(None, but=item_id), {item_id}, 0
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
            with changing(before.folder, files or {}):
                _write(files, before.folder)
            needed = tuple(dict.fromkeys(after.depends_on))
            replace(after, name=clean_name(after.name), depends_on=needed).write(before.folder)
            return self.get(item_id)

    def remove_files(self, item_id: str, names: Iterable[str]) -> None:
        """Files that its record no longer needs. One that will not go does no harm."""
        folder, gone = self._folder(item_id), dict.fromkeys(names)
        with suppress(OSError), self._locked(), changing(folder, gone):
            for name in gone:
                remove(inside(folder, name))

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

    @contextmanager
    def made_again_if_damaged(self, item: Item) -> Iterator[None]:
        """Around reading an item that a page computes whenever it is missing."""
        try:
            with item.reading("Reload the page to compute it again."):
                yield
        except Damage:
            with saving("the repair"), self._locked():
                self._set_aside(item.id)
            raise Damage(f"'{item.name}' was damaged. Reload the page to compute it again.") from None

    def check_open(self, item_id: str) -> None:
        """Refuses a closed round, and whatever one holds."""
        for item in self._all_for_certain("round", but=None):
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
                    if isinstance(error, Unreadable) or folder.is_dir():
                        yield Damaged(folder.name, str(error), isinstance(error, Unreadable))

    def _all_for_certain(self, kind: str | None, but: str | None) -> list[Item]:
        """Like `items`, for deciding what may go: an item that cannot be read just now might forbid it."""
        entries = list(self._scan(kind))
        for entry in entries:
            if isinstance(entry, Damaged) and entry.may_be_sound and entry.id != but:
                raise Unreadable(entry.problem)
        return _newest_first(entries)

    def _publish(self, staged: Path, item_id: str) -> None:
        with self._locked():
            if not self.is_sound(item_id):
                self._set_aside(item_id)
                move(staged, self._items / item_id)

    def _set_aside(self, item_id: str) -> None:
        """Only the user deletes their work, even when it is damaged."""
        if _is_there(self._items / item_id):
            (self.home / "damaged").mkdir(mode=0o700, exist_ok=True)
            move(self._items / item_id, self.home / "damaged" / f"{item_id}.{uuid4().hex[:8]}")

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with FileLock(self.home / "items.lock", timeout=60):
            yield


def _newest_first(entries: Iterable[Item | Damaged]) -> list[Item]:
    sound = [entry for entry in entries if isinstance(entry, Item)]
    return sorted(sound, key=lambda item: (item.created, item.id), reverse=True)


def _is_there(folder: Path) -> bool:
    """`Path.exists` may say no when the system would not tell."""
    with reading(f"The {noun(folder.name)} '{folder.name}'", ""):
        try:
            folder.stat()
        except FileNotFoundError:
            return False
    return True


def _make_private(home: Path) -> None:
    """Git makes a checkout's `cache/` readable by everyone. A folder that also holds other things keeps its mode."""
    with suppress(OSError):
        is_ours = {path.name for path in home.iterdir()} <= _OWN_NAMES
        for folder in [home] * is_ours + [home / "items", home / "queue"]:
            if folder.stat().st_mode & stat.S_IRWXO and os.name == "posix":
                folder.chmod(0o700)


def new_id(kind: str) -> str:
    return f"{kind}-{uuid4().hex[:20]}"


def scratch_name(folder: Path) -> Path:
    return folder / (PARTIAL_PREFIX + uuid4().hex)


def discard(folder: Path) -> None:
    if folder.exists():
        # Renamed first, so that a crash cannot leave half of it.
        move(folder, scratch := scratch_name(folder.parent))
        shutil.rmtree(scratch, ignore_errors=True)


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
