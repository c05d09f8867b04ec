"""A stored item: a folder named by its id, holding `item.json` and any other files."""

import hashlib
import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from bvar_core.checksums import CheckedFolder, Mismatch, checked_json, is_as_written, reading
from bvar_core.errors import Damage, InputError
from bvar_core.files import check_format, read_bytes, write_bytes

FORMAT = 1
RECORD = "item.json"
_LONGEST_NAME = 200
_REMEDY = "Restore it from a backup, or delete it and make it again."

# Lower case only: Windows and macOS take two names that differ in case for one.
_ID = re.compile(r"[a-z][a-z_]{0,31}-[a-z0-9]{1,64}")
_FILE_NAME = re.compile(r"[A-Za-z0-9_]([A-Za-z0-9_.-]{0,98}[A-Za-z0-9_])?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Item:
    id: str
    """The kind, a hyphen and a key: `run-3fa2c81b0d94e657`."""
    name: str
    created: datetime
    depends_on: tuple[str, ...]
    content: dict[str, Any]
    folder: Path

    @property
    def kind(self) -> str:
        return kind_of(self.id)

    def file(self, name: str) -> Path:
        return inside(self.folder, name)

    def bytes_of(self, name: str, remedy: str = _REMEDY) -> bytes:
        """The content of one of its files, unless that is damaged."""
        with self.reading(remedy):
            name = self.file(name).relative_to(self.folder).as_posix()
            try:
                return CheckedFolder(self.folder).read(name)
            except Mismatch:
                # A colleague may have replaced the file just after its checksum was read.
                return CheckedFolder(self.folder).read(name)

    def check(self, remedy: str = _REMEDY) -> None:
        """Raises unless every file is as it was written."""
        with self.reading(remedy):
            try:
                CheckedFolder(self.folder).check()
            except (Mismatch, FileNotFoundError):
                CheckedFolder(self.folder).check()

    def reading(self, remedy: str = _REMEDY) -> AbstractContextManager[None]:
        return reading(f"The {noun(self.id)} '{self.name}'", remedy)

    @classmethod
    def read(cls, item_id: str, folder: Path) -> Self:
        with reading(f"The {noun(item_id)} '{item_id}'", _REMEDY):
            record = json.loads(stored := read_bytes(folder / RECORD))
            title = f"The {noun(item_id)} '{record.get('name', item_id)!s:.{_LONGEST_NAME}}'"
        check_format(record.get("format"), FORMAT, title)
        with reading(title, _REMEDY):
            created, depends_on = datetime.fromisoformat(record["created"]), tuple(record["depends_on"])
            well_formed = created.tzinfo and _can_be_listed(item_id, record["content"]) and all(map(is_id, depends_on))
            if well_formed and is_as_written(stored):
                return cls(item_id, clean_name(record["name"]), created, depends_on, record["content"], folder)
        raise Damage(f"{title} is damaged. {_REMEDY}")

    def write(self, folder: Path) -> None:
        record = {"name": self.name, "created": self.created.isoformat(), "depends_on": self.depends_on}
        write_bytes(folder / RECORD, checked_json({"format": FORMAT, **record, "content": self.content}))


@dataclass(frozen=True)
class Damaged:
    """An item that cannot be opened, and why."""

    id: str
    problem: str
    may_be_sound: bool = False
    """The system did not hand it over."""


def _can_be_listed(item_id: str, content: Any) -> bool:
    """Every page lists the runs with their variables, so a run that cannot name them must count as damaged."""
    return isinstance(content, dict) and (kind_of(item_id) != "run" or isinstance(content.get("variables", []), list))


def is_id(text: object) -> bool:
    return isinstance(text, str) and _ID.fullmatch(text) is not None


def kind_of(item_id: str) -> str:
    return item_id.partition("-")[0]


def noun(id_or_kind: str) -> str:
    return kind_of(id_or_kind).replace("_", " ")


def clean_name(name: str) -> str:
    """One line of printable text."""
    cleaned = "".join(filter(str.isprintable, " ".join(name.split())))[:_LONGEST_NAME].strip()
    if not cleaned:
        raise InputError("The name is empty. Type one.")
    return cleaned


def inside(folder: Path, name: str) -> Path:
    """The file of this relative name, which is plain enough to mean the same on every system."""
    steps = name.split("/")
    if len(steps) > 4 or not all(_FILE_NAME.fullmatch(step) and not _WINDOWS_DEVICE.fullmatch(step) for step in steps):
        raise InputError(f"{name!r:.80} cannot be the name of a stored file. Use letters, digits, '_', '-' and '.'.")
    return folder.joinpath(*steps)


def digest(*values: Any) -> str:
    """A key that depends only on these JSON values."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:20]


@contextmanager
def saving(what: str) -> Iterator[None]:
    """Put a full or read-only disk into the user's words."""
    try:
        yield
    except InputError:
        raise
    except (OSError, sqlite3.OperationalError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"Could not save {what}: {reason}. Check the free space and permissions of the workspace, then try again."
        ) from error
