"""Writing files so that a crash leaves either the old content or the new, never half."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

from bvar_core.errors import InputError, NewerFormat

PARTIAL_PREFIX = ".partial-"


def _partial(beside: Path) -> Path:
    beside.parent.mkdir(parents=True, exist_ok=True)
    return beside.with_name(PARTIAL_PREFIX + uuid4().hex)


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def write_bytes(path: Path, content: bytes) -> None:
    partial = _partial(path)
    try:
        partial.write_bytes(content)
        _flush(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, content: Any) -> None:
    write_bytes(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False).encode())


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """Yield a scratch folder that takes the place of `path` once the block has ended without error."""
    partial, replaced = _partial(path), _partial(path)
    partial.mkdir()
    try:
        yield partial
        for file in partial.rglob("*"):
            if file.is_file():
                _flush(file)
        if path.exists():
            path.rename(replaced)
        partial.rename(path)
    finally:
        if replaced.exists() and not path.exists():
            replaced.rename(path)
        shutil.rmtree(partial, ignore_errors=True)
        shutil.rmtree(replaced, ignore_errors=True)


def check_format(found: object, supported: int, name: str) -> None:
    """Refuse an item that a later release wrote."""
    if not isinstance(found, int):
        raise InputError(f"{name} is damaged: it states no format version. Restore it from a backup or make it again.")
    if found > supported:
        raise NewerFormat(
            f"{name} was saved by a newer Fanlight (format {found}; this one reads up to {supported}). "
            "Upgrade Fanlight to open it."
        )
