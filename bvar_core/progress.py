"""Progress reports, cancelling, and spreading work over the cores."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from itertools import product
from pathlib import Path
from threading import Event

Progress = Callable[[float, str], None]
"""Called with the share done and what is being done. It may raise `Cancelled`."""

_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_SYSTEM = Path("/")
_QUOTA_FILES = {"sys/fs/cgroup": ["cpu.max"], "sys/fs/cgroup/cpu": ["cpu.cfs_quota_us", "cpu.cfs_period_us"]}


def silent(share: float, stage: str) -> None:
    """The `Progress` of a caller that does not care."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """A `Progress` for a step that takes the stretch from `start` to `end` of the whole."""
    return lambda share, stage: progress(start + (end - start) * share, stage)


def cores() -> int:
    """Those that this process may use."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([visible, *_cpu_quotas(_SYSTEM)])


@cache
def _cpu_quotas(system: Path) -> list[int]:
    """A container sees all its host's cores. Its limit, in cores, is on its Linux control group or on one above."""
    groups, quotas = {Path("/")}, []
    with suppress(OSError, ValueError):
        for line in (system / "proc/self/cgroup").read_text(encoding="utf-8").splitlines():
            _, controllers, own = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                groups |= {Path(own), *Path(own).parents}
    for group, (mount, files) in product(groups, _QUOTA_FILES.items()):
        # Without a limit the quota is "max" or -1.
        with suppress(OSError, ValueError):
            folder = system / mount / group.relative_to("/")
            quota, period = map(int, " ".join((folder / name).read_text(encoding="utf-8") for name in files).split())
            quotas += [math.ceil(quota / period)] if quota > 0 and period > 0 else []
    return quotas


@contextmanager
def thread_limit(threads: int) -> Iterator[None]:
    """Use at most this many threads. Results never depend on the number."""
    token = _threads.set(threads)
    try:
        yield
    finally:
        _threads.reset(token)


def work_through(tasks: Sequence[Iterator[float]], progress: Progress, stage: str) -> None:
    """Exhaust generators side by side. Each yields its own share done, and can be stopped at any yield."""
    shares = [0.0] * len(tasks)
    stop = Event()

    def exhaust(index: int) -> None:
        while not stop.is_set() and (share := next(tasks[index], None)) is not None:
            shares[index] = share
        shares[index] = 1.0

    with ThreadPoolExecutor(_threads.get() or cores()) as pool:
        try:
            pending = {pool.submit(exhaust, index) for index in range(len(tasks))}
            while pending:
                progress(sum(shares) / len(shares), stage)
                done, pending = wait(pending, timeout=0.2, return_when=FIRST_EXCEPTION)
                for future in done:
                    future.result()
        finally:
            stop.set()
