"""numba's cache of compiled code, made safe against power cuts and full disks.

numba neither flushes nor checks its files, and would run whatever machine code a damaged one holds.
"""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from bvar_core.files import write_bytes

_CHECKSUM_BYTES = 4


class CheckedCache(FunctionCache):
    """What cannot be loaded is compiled again, and what cannot be saved is used all the same."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            # All the function's files go: a new index would give the old ones' numbers to other code.
            with suppress(OSError):
                for file in Path(self.cache_path).iterdir():
                    if file.name.startswith(f"{self._impl.filename_base}."):
                        file.unlink()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, ValueError):
            super().save_overload(sig, data)


class _CheckedFiles(IndexDataCacheFile):
    """Each file ends with its checksum, which unpickling does not reach."""

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[BytesIO]:
        yield (file := BytesIO())
        write_bytes(Path(filepath), file.getvalue() + _checksum(file.getvalue()))

    def _load_index(self) -> Any:
        with suppress(FileNotFoundError):
            _check(self._index_path)
        return super()._load_index()

    def _load_data(self, name: str) -> Any:
        _check(self._data_path(name))
        return super()._load_data(name)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES, "little")


def _check(path: str) -> None:
    content = Path(path).read_bytes()
    if len(content) <= _CHECKSUM_BYTES or _checksum(content[:-_CHECKSUM_BYTES]) != content[-_CHECKSUM_BYTES:]:
        raise ValueError(f"{path} is damaged")
