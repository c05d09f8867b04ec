"""A stored item: a folder named by its id, holding `item.json` and any other files."""

import hashlib
import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from bvar_core.errors import InputError
from bvar_core.files import check_format, write_json

FORMAT = 1
RECORD = "item.json"
_LONGEST_NAME = 200
_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)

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

    @classmethod
    def read(cls, item_id: str, folder: Path) -> Self:
        title = f"The {noun(item_id)} '{item_id}'"
        try:
            record = json.loads((folder / RECORD).read_bytes())
            title = f"The {noun(item_id)} '{record.get('name', item_id)!s:.{_LONGEST_NAME}}'"
            check_format(record.get("format"), FORMAT, title)
            created, depends_on = datetime.fromisoformat(record["created"]), tuple(record["depends_on"])
            if created.tzinfo and _can_be_listed(item_id, record["content"]) and all(map(is_id, depends_on)):
                return cls(item_id, clean_name(record["name"]), created, depends_on, record["content"], folder)
        except InputError:
            raise
        except _DAMAGE:
            pass
        raise InputError(f"{title} is damaged. Restore it from a backup, or delete it and make it again.")

    def write(self, folder: Path) -> None:
        record = {"name": self.name, "created": self.created.isoformat(), "depends_on": self.depends_on}
        write_json(folder / RECORD, {"format": FORMAT, **record, "content": self.content})


@dataclass(frozen=True)
class Damaged:
    """An item that cannot be opened, and why."""

    id: str
    problem: str


def _can_be_listed(item_id: str, content: Any) -> bool:
    """Every page lists the runs with their variables, so a run that cannot name them must count as damaged."""
    return isinstance(content, dict) and (kind_of(item_id) != "run" or isinstance(content.get("variables", []), list))


def refuse_newer(item_id: str, folder: Path) -> None:
    """A damaged item may be replaced; one that a later release wrote may not."""
    try:
        version = int(json.loads((folder / RECORD).read_bytes())["format"])
    except _DAMAGE:
        return
    check_format(version, FORMAT, f"The {noun(item_id)} '{item_id}'")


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
    except (OSError, sqlite3.OperationalError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"Could not save {what}: {reason}. Check the free space and permissions of the workspace, then try again."
        ) from error
