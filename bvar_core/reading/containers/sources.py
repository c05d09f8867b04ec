"""Files as bytes, and the archives they come in."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Self

from bvar_core import limits
from bvar_core.errors import InputError

CHUNK_BYTES = 2**20
_LONGEST_LINE_BYTES = 32 * 2**20
_MOST_MEMBERS = 1000
_DEEPEST_NESTING = 3


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes

    def __post_init__(self) -> None:
        if len(self.content) > limits.UNPACKED_BYTES:
            raise _too_large(self.name, "holds", limits.UNPACKED_BYTES)

    @classmethod
    def of_text(cls, text: str, name: str = "pasted.txt") -> Self:
        return cls(name, text.encode(errors="replace"))

    @classmethod
    def of_path(cls, path: Path) -> Self:
        try:
            if "\\" in str(path) and not path.exists() and (own := Path(str(path).replace("\\", "/"))).exists():
                # A spec written on Windows, and run elsewhere.
                path = own
            with path.open("rb") as file:
                # A pipe has no size to ask for, so the read is bounded as well.
                fits = path.stat().st_size <= limits.UPLOAD_BYTES
                content = file.read(limits.UPLOAD_BYTES + 1) if fits else b""
        except OSError as error:
            raise InputError(f"Cannot open '{path}': {error.strerror}. Check the path.") from None
        if not fits or len(content) > limits.UPLOAD_BYTES:
            raise _too_large(path.name, "holds", limits.UPLOAD_BYTES)
        return cls(path.name, content)

    @property
    def is_zip(self) -> bool:
        return self.content.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    @property
    def is_workbook(self) -> bool:
        if not self.is_zip:
            return self.content.startswith(b"\xd0\xcf\x11\xe0")
        with opened_zip(self) as archive:
            return not {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist())


def _too_large(name: str, verb: str, limit: int) -> InputError:
    return InputError(f"'{name}' {verb} more than the limit of {limit // 2**20} MB. Export fewer series or periods.")


@contextmanager
def _unpacking(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
        raise InputError(
            f"'{source.name}' cannot be unpacked: it is damaged, cut short or locked by a password. "
            "Download or save it again, without a password."
        ) from None


@contextmanager
def opened_zip(source: Source) -> Iterator[zipfile.ZipFile]:
    with _unpacking(source), zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        # zipfile never yields more of a member than its stated size.
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise _too_large(source.name, "unpacks to", limits.UNPACKED_BYTES)
        yield archive


def unpacked(source: Source) -> list[Source]:
    """The files inside a gzip or zip archive, or else the source itself."""
    found: list[Source] = []
    room, waiting = limits.UNPACKED_BYTES, [(source, 0)]
    while waiting:
        current, depth = waiting.pop()
        if current.content.startswith(b"\x1f\x8b"):
            inner = [_gunzipped(current, room)]
        elif current.is_zip and not current.is_workbook:
            inner = _members(current, room)
        else:
            found.append(current)
            continue
        room -= sum(len(member.content) for member in inner)
        waiting += [(member, depth + 1) for member in reversed(inner)]
        if depth == _DEEPEST_NESTING or len(found) + len(waiting) > _MOST_MEMBERS:
            raise InputError(f"'{source.name}' holds too many files or archives. Unpack it and give the data files.")
    return found


def _gunzipped(source: Source, room: int) -> Source:
    with _unpacking(source), gzip.GzipFile(fileobj=io.BytesIO(source.content)) as stream:
        _measure(stream, source.name, room)
        stream.seek(0)
        return Source(source.name.removesuffix(".gz").removesuffix(".GZ"), stream.read())


def _measure(stream: IO[bytes] | gzip.GzipFile, name: str, room: int) -> None:
    """Read through once, keeping nothing, so that refusing takes no memory."""
    lines = unbroken = 0
    while chunk := stream.read(CHUNK_BYTES):
        room, lines = room - len(chunk), lines + chunk.count(b"\n")
        if room < 0:
            raise _too_large(name, "unpacks to", limits.UNPACKED_BYTES)
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        if unbroken > _LONGEST_LINE_BYTES:
            raise _too_large(name, "has a line of", _LONGEST_LINE_BYTES)
        if lines > limits.ROWS:
            raise InputError(
                f"'{name}' has more than the limit of {limits.ROWS:,} rows. Export fewer series or periods."
            )


def _members(source: Source, room: int) -> list[Source]:
    with opened_zip(source) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
        ]
        if sum(member.file_size for member in members) > room:
            raise _too_large(source.name, "unpacks to", limits.UNPACKED_BYTES)
        for member in members:
            with archive.open(member) as stream:
                _measure(stream, source.name, room)
        return [Source(PurePosixPath(member.filename).name, archive.read(member)) for member in members]
