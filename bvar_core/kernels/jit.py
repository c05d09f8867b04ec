"""Compiling kernels, with a cache that cannot go stale."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

import numba
import platformdirs

from bvar_core.kernels.cache import CheckedCache

Function = TypeVar("Function", bound=Callable[..., object])

_FOLDER = Path(__file__).parent
# Reordered sums let loops vectorise; NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    """Compile on first call, releasing the GIL. Helpers must live in this package for the cache to follow them."""
    return _compiled(function, "never")


def inlined(function: Function) -> Function:
    """A `kernel` so small that a call would cost more than its work."""
    return _compiled(function, "always")


def _compiled(function: Function, inline: str) -> Function:
    root = _cache_root()
    before = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    if root:
        # numba watches only the function's own file, so the folder is named after its callees' sources too.
        numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__.removeprefix(f"{__package__}.")))  # type: ignore[attr-defined]
    try:
        options = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "inline": inline}
        # Without forceinline, a caller may run any of several differently optimised copies of a helper, depending on
        # what was compiled first, and the same seed would give other last digits.
        compiled = numba.njit(function, forceinline=True, no_cfunc_wrapper=True, **options)
        if root:
            # What `cache=True` does, with a safer cache. numba raises if it can write nowhere.
            with suppress(RuntimeError):
                compiled._cache = CheckedCache(function)
        return compiled
    finally:
        numba.config.CACHE_DIR = before  # type: ignore[attr-defined]


@cache
def _cache_root() -> Path | None:
    """A writable folder of this user's. Never a shared temporary one: numba unpickles what it finds there."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("fanlight") / "kernels")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root


@cache
def _fingerprint(module: str) -> str:
    source = _FOLDER.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    imported = re.findall(r"^from bvar_core\.kernels\.([\w.]+) import", source, flags=re.MULTILINE)
    return hashlib.sha256("".join([source, *map(_fingerprint, imported)]).encode()).hexdigest()[:16]
