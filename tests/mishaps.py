"""What disks, Windows and Excel do to files."""

import errno
import io
import os
import time
from contextlib import contextmanager
from pathlib import Path

import pytest


def zero_second_half(path):
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2].ljust(len(content), b"\0"))


def change_a_digit(path):
    """The last one, so that a text stays well formed. In a binary file, a bit near the middle."""
    content = bytearray(path.read_bytes())
    if path.suffix in (".csv", ".toml", ".json"):
        content[max(place for place, byte in enumerate(content) if byte in b"234567")] ^= 1
    else:
        content[len(content) // 2] ^= 1
    path.write_bytes(content)


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def _without_waiting():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "sleep", lambda seconds: None)
        yield patch


@contextmanager
def windows_renames(is_held):
    """A path for which `is_held` is true can be neither renamed, replaced nor deleted."""

    def guarded(act):
        def call(*paths, **options):
            if not options and any(is_held(Path(path)) for path in paths if os.path.lexists(path)):
                raise PermissionError(errno.EACCES, "The file is being used by another process", str(paths[0]))
            return act(*paths, **options)

        return call

    with _without_waiting() as patch:
        for name in ("rename", "replace", "unlink"):
            patch.setattr(os, name, guarded(getattr(os, name)))
        yield


def for_a_moment(refusals=3):
    """A virus scanner: it holds each file and folder for the first few tries."""
    tries = {}

    def is_held(path):
        tries[path] = tries.get(path, 0) + 1
        return tries[path] <= refusals and path.suffix != ".lock"

    return is_held


@contextmanager
def unreadable(path, times=10**6):
    """The disk does not hand over this file, the first so many times."""
    real, failures = io.open, iter(range(times))

    def failing(file, *arguments, **options):
        if not isinstance(file, int) and Path(file) == path and next(failures, None) is not None:
            raise OSError(errno.EIO, "Input/output error", str(path))
        return real(file, *arguments, **options)

    with _without_waiting() as patch:
        patch.setattr(io, "open", failing)
        patch.setattr("builtins.open", failing)
        yield
