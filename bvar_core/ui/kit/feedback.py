"""Telling the user what happened. A traceback goes to the log, never to the page."""

import logging
from collections.abc import Callable
from typing import Any
from uuid import uuid4

from dash import set_props
from dash.development.base_component import Component

from bvar_core.errors import InputError
from bvar_core.ui.kit.blocks import notice

TOASTS = "toasts"

_log = logging.getLogger("fanlight")


def explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    _log.error("A page failed", exc_info=error)
    if isinstance(error, OSError) and error.strerror:
        return f"The workspace could not be read or written: {error.strerror}. Check its disk and try again."
    return "Something went wrong inside Fanlight. Your saved work is untouched; the server's log has the details."


def problem(error: Exception) -> Component:
    return notice(explain(error), tone="error")


def guarded(build: Callable[[], Any]) -> Any:
    """What `build` returns, or in its place the reason why it could not."""
    try:
        return build()
    except Exception as error:
        return problem(error)


def toast(message: str, *, failed: bool = False) -> None:
    """From a callback: a short message in the corner. A failure stays until it is closed."""
    note = {
        "action": "show",
        "id": uuid4().hex,
        "message": message,
        "color": "red" if failed else "brand",
        "autoClose": False if failed else 4000,
        "withBorder": True,
        "closeButtonProps": {"aria-label": "Close the message"},
    }
    set_props(TOASTS, {"sendNotifications": [note]})


def on_error(error: Exception) -> None:
    """The app's handler for whatever a callback raises."""
    toast(explain(error), failed=True)
