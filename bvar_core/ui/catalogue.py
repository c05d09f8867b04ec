"""Every chart and table on a page is an exhibit: a function from the workspace and JSON parameters to its description.

A pin stores the exhibit's name and its parameters, and draws it again later. So neither may ever change.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from bvar_core.charts import Chart, Table
from bvar_core.errors import InputError
from bvar_core.ui.startup import import_pages
from bvar_core.workspace import Workspace

_Exhibit = TypeVar("_Exhibit", bound=Callable[..., Chart | Table])

_EXHIBITS: dict[str, Callable[..., Chart | Table]] = {}


def pinnable(name: str) -> Callable[[_Exhibit], _Exhibit]:
    """Enter a function in the catalogue. Names arrive from browsers and files, and only these functions answer."""

    def enter(function: _Exhibit) -> _Exhibit:
        _EXHIBITS[name] = function
        return function

    return enter


def names() -> list[str]:
    import_pages()
    return sorted(_EXHIBITS)


def draw(workspace: Workspace, name: str, parameters: Mapping[str, Any]) -> Chart | Table:
    if name not in names():
        raise InputError(f"This Fanlight has no chart called '{name}'. Upgrade Fanlight, or remove the chart.")
    function = _EXHIBITS[name]
    try:
        inspect.signature(function).bind(workspace, **parameters)
    except TypeError:
        raise InputError(f"The settings saved for the chart '{name}' do not fit it. Pin the chart again.") from None
    return function(workspace, **parameters)
