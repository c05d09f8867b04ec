"""Unpacking a zip file that may hold anything."""

import math
import shutil
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from tokenize import TokenError
from typing import IO

from bvar_core import limits
from bvar_core.errors import InputError
from bvar_core.workspace.storage.item import inside

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    RuntimeError,
    SyntaxError,
    TokenError,
    FileExistsError,
    NotADirectoryError,
    IsADirectoryError,
)
_BYTES_PER_ENTRY = 500


def unpack(file: IO[bytes], name: str, folder: Path, check: Callable[[zipfile.ZipFile], None]) -> None:
    """Write its files under `folder` and nowhere else, once it has passed `check`."""
    try:
        with _opened(file, name) as archive:
            check(archive)
            room = limits.BUNDLE_UNPACKED_BYTES - _unpacked_size(archive, name, limits.BUNDLE_UNPACKED_BYTES)
            for entry in archive.infolist():
                if not entry.is_dir():
                    room -= _check_arrays(_extract(archive, entry, folder), name, room)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"'{name}' is damaged, or was not saved by Fanlight. Ask for a new copy.") from None


def _opened(file: IO[bytes], name: str) -> zipfile.ZipFile:
    # ZipFile reads the whole directory, into many times its size in memory, and has no public way to ask first.
    end = zipfile._EndRecData(file)  # type: ignore[attr-defined]
    if end and end[zipfile._ECD_SIZE] > limits.BUNDLE_FILES * _BYTES_PER_ENTRY:  # type: ignore[attr-defined]
        raise _too_many(name)
    return zipfile.ZipFile(file)


def _unpacked_size(archive: zipfile.ZipFile, name: str, room: int) -> int:
    """An entry that holds more than it declares is cut off there, and fails its checksum."""
    entries = archive.infolist()
    if len(entries) > limits.BUNDLE_FILES:
        raise _too_many(name)
    # Other methods unpack a block of any size at once.
    methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if any(entry.compress_type not in methods or entry.header_offset < 0 for entry in entries):
        raise zipfile.BadZipFile
    size = sum(entry.file_size for entry in entries)
    texts = (entry.file_size for entry in entries if entry.filename.lower().endswith((".json", ".toml")))
    if size > room or max(texts, default=0) > limits.UPLOAD_BYTES:
        raise InputError(
            f"'{name}' unpacks to more than the limit of {limits.BUNDLE_UNPACKED_BYTES / 2**30:g} GB, or "
            f"{limits.UPLOAD_BYTES / 2**20:g} MB for one record. Save its runs one by one, or with fewer paths."
        )
    return size


def _too_many(name: str) -> InputError:
    return InputError(
        f"'{name}' holds more than the limit of {limits.BUNDLE_FILES:,} files. Save its items one by one."
    )


def _extract(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, folder: Path) -> Path:
    top, _, rest = entry.filename.partition("/")
    path = inside(inside(folder, top), rest) if rest else inside(folder, top)
    path.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(entry) as source, path.open("xb") as target:
        shutil.copyfileobj(source, target)
    return path


def _check_arrays(path: Path, name: str, room: int) -> int:
    """NumPy believes an array's header, and an .npz is a zip in its turn. Returns what that adds when unpacked."""
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        if suffix == ".npy":
            _check_header(file, path.stat().st_size)
        if suffix != ".npz":
            return 0
        with _opened(file, name) as arrays:
            size = _unpacked_size(arrays, name, room + path.stat().st_size)
            for entry in arrays.infolist():
                with arrays.open(entry) as array:
                    _check_header(array, entry.file_size)
    return max(0, size - path.stat().st_size)


def _check_header(file: IO[bytes], size: int) -> None:
    from numpy.lib import format as npy

    if npy.read_magic(file) != (1, 0):
        raise ValueError("an array format that Fanlight does not write")
    shape, _, dtype = npy.read_array_header_1_0(file)
    if dtype.hasobject or math.prod(shape) * dtype.itemsize > size:
        raise ValueError("a pickle, or an array larger than its file")
