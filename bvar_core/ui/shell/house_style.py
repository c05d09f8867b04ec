"""The house style, applied to whatever a request draws."""

from contextlib import ExitStack, suppress

import flask

from bvar_core.charts.description.style import use_style
from bvar_core.errors import InputError
from bvar_core.ui.server_state import current_workspace
from bvar_core.workspace.items.house_style import STYLE_ID, load_style


def enter() -> None:
    """It lasts until `flask.g.styled` is closed."""
    workspace = current_workspace()
    if workspace.has(STYLE_ID):
        flask.g.styled = ExitStack()
        # A damaged style is reported by exports.
        with suppress(InputError):
            flask.g.styled.enter_context(use_style(load_style(workspace)))
