"""Every chart and table on a page is a view: a function from the workspace and JSON parameters to its description.

A view is found by name, `module.function`. A briefing stores that name and the parameters, and draws it again later.
"""

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from bvar_core.errors import InputError
from bvar_core.workspace import Workspace

if TYPE_CHECKING:
    from bvar_core.charts.description.chart import Chart, Table

_View = TypeVar("_View", bound=Callable[..., "Chart | Table"])


def view(function: _View) -> _View:
    """Mark a function as a view. Names arrive from browsers and files, and only marked functions answer to them."""
    function.__dict__["is_view"] = True
    return function


def draw(workspace: Workspace, name: str, parameters: Mapping[str, Any]) -> "Chart | Table":
    function = _find(name)
    try:
        inspect.signature(function).bind(workspace, **parameters)
    except TypeError:
        raise InputError(f"The settings saved for the chart '{name}' do not fit it. Pin the chart again.") from None
    return function(workspace, **parameters)


def _find(name: str) -> Callable[..., "Chart | Table"]:
    module, _, attribute = name.partition(".")
    if module in {found.name for found in pkgutil.iter_modules(__path__)}:
        function = vars(import_module(f"{__name__}.{module}")).get(attribute)
        if callable(function) and getattr(function, "is_view", False):
            return function
    raise InputError(f"This Fanlight has no chart called '{name}'. Upgrade Fanlight, or remove the chart.")
