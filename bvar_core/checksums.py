"""Telling a stored file from one that has been damaged, and damage from a disk that did not answer.

A folder's `crc32.json` lists its files. A file that it does not list, as in a folder of the first release, is taken as
it is. CRC-32 finds accidents, quickly on any processor; it is no defence against forgery.
"""

import csv
import json
import logging
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

from bvar_core.errors import Damage, NewerFormat, Unreadable
from bvar_core.files import ABSENT, opened, read_bytes, write_bytes

LISTING = "crc32.json"
_KEY = "crc32"
_OWN_CHECKSUM = re.compile(rb'\{"crc32": "([0-9a-f]{8})",(?=\r?\n)')
_RELATIVE_NAME = re.compile(r"[^./\\:\0][^/\\:\0]*(/[^./\\:\0][^/\\:\0]*)*")
_TEXTS = (".json", ".toml", ".csv")
_CHUNK_BYTES = 2**20
_SIGNS_OF_DAMAGE = (
    *(EOFError, LookupError, TypeError, ValueError, AttributeError, OverflowError, RuntimeError, SyntaxError),
    *(csv.Error, zipfile.BadZipFile, zlib.error, TokenError),
)
_log = logging.getLogger(__name__)


class Mismatch(ValueError):
    """A file differs from its checksum."""


class CheckedFolder:
    """Reads a folder's files, and raises `Mismatch` for one that is not as it was written."""

    def __init__(self, path: Path) -> None:
        self.path, self.listed = path, _listed(path)

    def read(self, name: str) -> bytes:
        content = read_bytes(self.path / name)
        self.confirm(name, content)
        return content

    def confirm(self, name: str, content: bytes) -> None:
        self._compare(name, BytesIO(content))

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        """For a file too large to hold twice."""
        with opened(self.path / name) as file:
            self._compare(name, file)
            file.seek(0)
            yield file

    def check(self, but: Collection[str] = ()) -> None:
        for name in self.listed:
            if name not in but:
                with opened(self.path / name) as file:
                    self._compare(name, file)

    def _compare(self, name: str, file: IO[bytes]) -> None:
        if name in self.listed and _checksum(name, file) != self.listed[name]:
            raise Mismatch(f"{name} has changed since it was saved")


def seal(folder: Path) -> None:
    """List whatever a new folder holds. Copied files keep their checksums, so a copy cannot hide damage."""
    listed = _listed(folder)
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if path.is_file() and name not in (LISTING, *listed) and _RELATIVE_NAME.fullmatch(name):
            with opened(path) as file:
                listed[name] = _checksum(name, file)
    if listed:
        _write_listing(folder, listed)


@contextmanager
def changing(folder: Path, files: Mapping[str, bytes | None]) -> Iterator[None]:
    """Around writing these files, or removing those given as None. Meanwhile they are unlisted, in case of a crash."""
    listed = _listed(folder)
    others = {name: checksum for name, checksum in listed.items() if name not in files}
    if others != listed:
        _write_listing(folder, others)
    yield
    if written := {name: _checksum(name, BytesIO(content)) for name, content in files.items() if content is not None}:
        _write_listing(folder, others | written)


def checked_json(record: Mapping[str, Any]) -> bytes:
    """A JSON object whose first entry is the checksum of the rest."""
    rest = json.dumps(record, indent=1, ensure_ascii=False, allow_nan=False).encode()[1:]
    return f'{{"{_KEY}": "{_checksum(LISTING, BytesIO(rest))}",'.encode() + rest


def is_as_written(content: bytes) -> bool:
    """False for what `checked_json` wrote and something else has changed."""
    own = _OWN_CHECKSUM.match(content)
    return own is None or own[1].decode() == _checksum(LISTING, BytesIO(content[own.end() :]))


@contextmanager
def reading(title: str, remedy: str) -> Iterator[None]:
    """Around reading stored work: what fails is `Damage` only if the fault lies in the files themselves."""
    try:
        yield
    except (Damage, NewerFormat, Unreadable):
        raise
    except ABSENT as error:
        missing = Path(error.filename).name if error.filename else "a file"
        raise Damage(f"{title} is damaged ({missing} is missing). {remedy}") from None
    except OSError as error:
        raise Unreadable(
            f"{title} cannot be read just now: {error.strerror or error}. Nothing has been changed. Try again, and if "
            "this lasts, check the disk and the folder's permissions."
        ) from None
    except _SIGNS_OF_DAMAGE as error:
        raise Damage(f"{title} is damaged ({error!s:.200}). {remedy}") from None


def _checksum(name: str, file: IO[bytes]) -> str:
    if name.endswith(_TEXTS):
        # Git and some file transfers change the ends of lines.
        crc = zlib.crc32(file.read().replace(b"\r\n", b"\n"))
    else:
        crc = 0
        while chunk := file.read(_CHUNK_BYTES):
            crc = zlib.crc32(chunk, crc)
    return f"{crc:08x}"


def _listed(folder: Path) -> dict[str, str]:
    """A listing that is itself damaged says nothing against the files."""
    try:
        content = read_bytes(folder / LISTING)
        listed = dict(json.loads(content)["files"])
        if is_as_written(content) and all(map(_RELATIVE_NAME.fullmatch, listed)):
            return listed
    except ABSENT:
        return {}
    except _SIGNS_OF_DAMAGE:
        pass
    _log.warning("%s is damaged, so the files beside it are read unchecked.", folder / LISTING)
    return {}


def _write_listing(folder: Path, listed: dict[str, str]) -> None:
    write_bytes(folder / LISTING, checked_json({"files": dict(sorted(listed.items()))}))
