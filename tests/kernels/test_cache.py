"""The cache of compiled code, after a power cut and on a full disk."""

import errno
import os

import pytest

from bvar_core.kernels import jit


def scaled(x):
    return 1234.5 * x


@pytest.fixture
def restart(tmp_path, monkeypatch):
    """`restart()` gives the kernel as a new process would have it."""
    monkeypatch.setattr(jit, "_cache_root", lambda: tmp_path)
    monkeypatch.setattr(jit, "_fingerprint", lambda module: "tiny")
    return lambda: jit.kernel(scaled)


def other_constant(content):
    """Still a sound pickle, and sound machine code."""
    return content.replace(b"\0\0\0\0\0\x4a\x93\x40", b"\0\0\0\0\0\x4a\x92\x40")


SPOILERS = {
    "emptied": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
}


@pytest.mark.long
@pytest.mark.parametrize(
    ("suffix", "spoil"),
    [
        *(pytest.param(end, spoil, id=f"{end} {how}") for end in ("nbi", "nbc") for how, spoil in SPOILERS.items()),
        ("nbc", other_constant),
    ],
)
def test_a_damaged_cache_is_compiled_again_and_mended(restart, tmp_path, suffix, spoil):
    assert restart()(2.0) == 2469.0
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(spoil(file.read_bytes()))
    assert restart()(2.0) == 2469.0
    mended = restart()
    assert mended(2.0) == 2469.0 and mended.stats.cache_hits


def test_a_kernel_that_cannot_be_saved_still_runs(restart, monkeypatch):
    def full(*paths):
        raise OSError(errno.ENOSPC, "No space left on device")

    kernel = restart()
    monkeypatch.setattr(os, "replace", full)
    assert kernel(2.0) == 2469.0
