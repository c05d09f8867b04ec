"""Slowing down whoever tries one password after another.

A guess that comes too soon is refused unread. Merely delaying the answer would not stop guesses sent side by side, and
would tie up the threads that serve everybody else.
"""

import time
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass

_FORGOTTEN_SECONDS = 900
_MOST_REMEMBERED = 10_000


@dataclass
class _Failures:
    count: int = 0
    latest: float = 0.0
    guess: int | None = None


class Guesses:
    """After `free` wrong guesses the next must wait a second, and each one after that twice as long."""

    def __init__(self, free: int, longest_wait: float) -> None:
        self._free, self._longest_wait = free, longest_wait
        self._failures: OrderedDict[Hashable, _Failures] = OrderedDict()

    def seconds_to_wait(self, source: Hashable) -> float:
        failures = self._of(source)
        if failures.count < self._free:
            return 0.0
        wait = min(2.0 ** min(failures.count - self._free, 20), self._longest_wait)
        return max(0.0, failures.latest + wait - time.monotonic())

    def note_wrong(self, source: Hashable, guess: str) -> None:
        """A browser sends an outdated password with each of a page's many requests. That is one guess."""
        failures = self._of(source)
        if failures.guess != hash(guess):
            self._failures[source] = _Failures(failures.count + 1, time.monotonic(), hash(guess))
            self._failures.move_to_end(source)
        if len(self._failures) > _MOST_REMEMBERED:
            self._failures.popitem(last=False)

    def _of(self, source: Hashable) -> _Failures:
        failures = self._failures.get(source)
        return failures if failures and time.monotonic() < failures.latest + _FORGOTTEN_SECONDS else _Failures()
