"""Telling the user of letters that an export shows as boxes, because no installed font has them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_MOST_NAMED = 12
_boxed: ContextVar[set[str] | None] = ContextVar("boxed", default=None)


@contextmanager
def telling_of_boxes(tell: Callable[[str], object]) -> Iterator[None]:
    """Calls `tell` once afterwards if there were any. Inside another of these, it leaves the telling to that one."""
    if _boxed.get() is not None:
        yield
        return
    token = _boxed.set(letters := set[str]())
    try:
        yield
    finally:
        _boxed.reset(token)
    if letters:
        named = " ".join(sorted(letters)[:_MOST_NAMED]) + " …" * (len(letters) > _MOST_NAMED)
        tell(
            f"Some letters are drawn as boxes ({named}), because no font on the machine that runs Fanlight has them. "
            "Install one that does, such as Noto Sans for that script, and start Fanlight again. Or export to HTML "
            "or Excel, which use the reader's own fonts."
        )


def note_boxes(letters: set[str]) -> None:
    if (boxed := _boxed.get()) is not None:
        boxed |= letters
