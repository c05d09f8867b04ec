"""What each model adds to the pages: its settings on Estimate, its section of Regimes, and their exhibits.

A module here is named after the model's kind, and holds a subclass of `ModelPages` called `Pages`. A model without one
gets the settings that all models share.
"""

import pkgutil
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from bvar_core.forecast.run import Run
from bvar_core.spec import ModelSettings, Spec
from bvar_core.ui.kit import Page

if TYPE_CHECKING:
    from bvar_core.ui.estimate.draft import Draft
    from bvar_core.ui.estimate.form import Form

Values = Mapping[str, Any]
"""The form's settings, by their names in the address."""


class ModelPages:
    numbers: ClassVar[tuple[str, ...]] = ()
    """Those of its settings that are numbers."""
    shows: ClassVar[str | None] = None
    """What its section of Regimes is about, in words that follow its label. None if it has no section."""

    def flattened(self, model: ModelSettings) -> dict[str, Any]:
        """Its own settings, as the form holds them."""
        return {}

    def table(self, values: Values) -> dict[str, Any]:
        """And back: its own keys of `[model]`."""
        return {}

    def finished(self, spec: Spec, draft: "Draft", values: Values) -> Spec:
        """With whatever it sets outside `[model]`."""
        return spec

    def controls(self, form: "Form") -> list[Any]:
        return []

    def prior_controls(self, form: "Form") -> list[Any]:
        return []

    def tabs(self, run: Run) -> dict[str, str]:
        """Its own on the Regimes page."""
        return {}

    def section(self, page: Page, tab: str) -> list[Any]:
        """One of those, about `page.part`."""
        return []


@cache
def pages_of(kind: str) -> ModelPages:
    if kind not in {module.name for module in pkgutil.iter_modules(__path__)}:
        return ModelPages()
    return import_module(f"{__name__}.{kind}").Pages()
