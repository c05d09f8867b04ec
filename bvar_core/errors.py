"""The errors a user is meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and is shown as it is.

    Examples
    --------
    >>> import bvar_core as fl
    >>> try:
    ...     fl.Spec.parse({"variables": [{"column": "GDP"}], "model": {"kind": "cvar", "lag": 2}})
    ... except fl.InputError as error:
    ...     print(error)
    model: unknown key 'lag'. Did you mean 'lags'?
    """


class NewerFormat(InputError):
    """A stored item that a later release wrote. It is not damaged, and must be left as it is."""


class Damage(InputError):
    """Stored work whose files are missing, or are not as they were written."""


class Unreadable(InputError):
    """Stored work that the system did not hand over. It may be sound, and must be left as it is."""


class InUse(InputError, PermissionError):
    """A file that cannot be replaced, usually because another program on Windows has it open."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


def listing(names: Iterable[str], most: int = 12, quote: str = "'") -> str:
    """'a', 'b' and 'c', cut short when there are many."""
    quoted = [f"{quote}{name}{quote}" for name in names]
    if len(quoted) > most:
        quoted[most:] = [f"{len(quoted) - most} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))


def as_listed(name: str, known: Iterable[str]) -> str:
    """The known choice that this is, whatever its capitals. Otherwise the name as it was given."""
    alike = [choice for choice in known if choice.casefold() == str(name).casefold()]
    return alike[0] if alike and name not in alike else name


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name.lower(), by_lower, n=1)
    return f"Did you mean '{by_lower[nearest[0]]}'?" if nearest else f"The choices are {listing(by_lower.values())}."
