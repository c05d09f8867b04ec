"""What the server shares between all its users. A user's own selections live in the address."""

from flask import current_app

from bvar_core.workspace import Workspace


def current_workspace() -> Workspace:
    return current_app.config["FANLIGHT_WORKSPACE"]
