"""Dash's `callback` and `clientside_callback`, for modules that are imported after the first page was served.

Dash collects its own at the first request and ignores any that come later. These are kept until `attach`.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from dash import Dash

_Function = TypeVar("_Function", bound=Callable[..., Any])

_DECLARED: list[Callable[[Dash], Any]] = []


def callback(*dependencies: Any, **options: Any) -> Callable[[_Function], _Function]:
    def declare(function: _Function) -> _Function:
        _DECLARED.append(lambda app: app.callback(*dependencies, **options)(function))
        return function

    return declare


def clientside_callback(*arguments: Any, **options: Any) -> None:
    _DECLARED.append(lambda app: app.clientside_callback(*arguments, **options))


def attach(app: Dash) -> None:
    for register in _DECLARED:
        register(app)
