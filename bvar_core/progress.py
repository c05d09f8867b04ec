"""Progress reports, cancelling, and spreading work over the cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event

Progress = Callable[[float, str], None]
"""Called with the share done and what is being done. It may raise `Cancelled`."""

_threads: ContextVar[int | None] = ContextVar("threads", default=None)


def silent(share: float, stage: str) -> None:
    """The `Progress` of a caller that does not care."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """A `Progress` for a step that takes the stretch from `start` to `end` of the whole."""
    return lambda share, stage: progress(start + (end - start) * share, stage)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
