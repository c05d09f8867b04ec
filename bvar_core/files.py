"""Writing files so that a crash leaves either the old content or the new, never half."""

import errno
import json
import os
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar
from uuid import uuid4

from bvar_core.errors import Damage, InUse, NewerFormat

Result = TypeVar("Result")

PARTIAL_PREFIX = ".partial-"
ABSENT = (FileNotFoundError, NotADirectoryError, IsADirectoryError)
_EARLIER_PREFIX = f"{PARTIAL_PREFIX}earlier-"
# On Windows a file cannot be renamed while a virus scanner, an indexer or another thread has it or its folder open.
_RENAME_WAITS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
# Nor opened in the instant in which it is replaced.
_READ_WAITS = (0.02, 0.1)


def _retried(act: Callable[[], Result], may_pass: Callable[[OSError], bool], waits: Iterable[float]) -> Result:
    for seconds in waits:
        try:
            return act()
        except OSError as error:
            if not may_pass(error):
                raise
        time.sleep(seconds)
    return act()


def _is_in_use(error: OSError) -> bool:
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def _once_free(act: Callable[[], object], named: Path) -> None:
    try:
        _retried(act, _is_in_use, _RENAME_WAITS)
    except OSError as error:
        if not _is_in_use(error):
            raise
        raise InUse(
            f"'{named}' is open in another program, such as Excel, or you may not change it. "
            "Close it there, or check its permissions, and then try again."
        ) from error


def move(source: Path, target: Path) -> None:
    """Rename a file or folder, waiting a few seconds for whoever has it open."""
    _once_free(lambda: source.rename(target), target if source.name.startswith(PARTIAL_PREFIX) else source)


def remove(file: Path) -> None:
    _once_free(lambda: file.unlink(missing_ok=True), file)


def read_bytes(path: Path) -> bytes:
    return _retried(path.read_bytes, lambda error: not isinstance(error, ABSENT), _READ_WAITS)


def opened(path: Path) -> IO[bytes]:
    return _retried(lambda: path.open("rb"), lambda error: not isinstance(error, ABSENT), _READ_WAITS)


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
        _once_free(lambda: partial.replace(path), path)
    finally:
        with suppress(OSError):
            partial.unlink()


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
            move(path, replaced)
        move(partial, path)
    finally:
        if replaced.exists() and not path.exists():
            move(replaced, path)
        shutil.rmtree(partial, ignore_errors=True)
        shutil.rmtree(replaced, ignore_errors=True)


@contextmanager
def new_files(folder: Path, outdated: Iterable[str] = (), *, last: str = "") -> Iterator[Path]:
    """Yield a scratch folder whose files go into `folder`, in place of the `outdated` ones: all of them, or none.

    Other files stay. The file named `last` is the first to go and the last to arrive, so that it marks a whole set.
    """
    staged = _partial(folder / "staged")
    try:
        with new_folder(staged) as scratch:
            yield scratch
        new = sorted((path.name for path in staged.iterdir()), key=lambda name: name == last)
        old = sorted({*new, *outdated}, key=lambda name: (name != last, name))
        (earlier := folder / f"{_EARLIER_PREFIX}{uuid4().hex}").mkdir()
        moves = [(folder / name, earlier / name) for name in old if (folder / name).exists()]
        try:
            _move_all([*moves, *((staged / name, folder / name) for name in new)])
        finally:
            # It stays if a file could not be put back.
            with suppress(OSError):
                earlier.rmdir()
        for leftover in folder.glob(f"{_EARLIER_PREFIX}*"):
            shutil.rmtree(leftover, ignore_errors=True)
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            move(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            move(target, source)
        raise


def was_interrupted(folder: Path) -> bool:
    """Whether `new_files` was stopped in the middle of changing this folder, or the first release in saving a run."""
    return any(folder.glob(f"{_EARLIER_PREFIX}*")) or (folder / f"{PARTIAL_PREFIX}run").is_dir()


def check_free(files: Iterable[Path]) -> None:
    """Before long work, refuse files that could not be replaced after it."""
    for file in files:
        with suppress(FileNotFoundError):
            # This changes nothing, and fails on Windows if a real rename would.
            move(file, file)


def check_format(found: object, supported: int, name: str) -> None:
    """Refuse an item that a later release wrote."""
    if not isinstance(found, int):
        raise Damage(f"{name} is damaged: it states no format version. Restore it from a backup or make it again.")
    if found > supported:
        raise NewerFormat(
            f"{name} was saved by a newer Fanlight (format {found}; this one reads up to {supported}). "
            "Upgrade Fanlight to open it."
        )
