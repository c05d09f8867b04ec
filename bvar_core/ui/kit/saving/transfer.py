"""Saving an item as one file, and opening such a file. Both stream, since a briefing with its runs is large."""

import shutil
import tempfile
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, dcc, html
from dash.development.base_component import Component
from flask import Response, request, send_file

from bvar_core import limits
from bvar_core.errors import InputError
from bvar_core.ui.callbacks import callback
from bvar_core.ui.kit.blocks import icon
from bvar_core.ui.kit.feedback import explain, toast
from bvar_core.ui.navigation import redraw
from bvar_core.ui.server_state import current_workspace
from bvar_core.workspace.bundles import SUFFIX, open_bundle, save_bundle
from bvar_core.workspace.storage.item import noun, saving

_ANSWER = "opened-file"


def save_href(item_id: str) -> str:
    return dash.get_relative_path(f"/files/{item_id}")


def open_button() -> Component:
    """One to a page. assets/transfer.js sends the file."""
    settings: dict[str, Any] = {
        "data-open-file": dash.get_relative_path("/files/"),
        "data-accept": SUFFIX,
        "data-limit": str(limits.BUNDLE_BYTES),
    }
    button = dmc.Button("Open a saved file", leftSection=icon("upload"), variant="default", **settings)
    return html.Span([button, dcc.Store(id=_ANSWER)])


def save_file(item_id: str) -> Response:
    workspace = current_workspace()
    file = None
    try:
        name = "".join(
            letter if letter.isalnum() or letter in " -_,()" else "_" for letter in workspace.get(item_id).name
        )
        with saving("the file"):
            # The response closes it, which deletes it.
            file = tempfile.TemporaryFile(dir=workspace.home)  # noqa: SIM115
        save_bundle(workspace, item_id, file)
    except InputError as error:
        if file:
            file.close()
        return Response(f"{error}\n", 409 if workspace.has(item_id) else 404, mimetype="text/plain")
    file.seek(0)
    return send_file(file, "application/zip", as_attachment=True, download_name=name[:80].strip() + SUFFIX)


def open_file() -> dict[str, Any]:
    workspace, name = current_workspace(), request.args.get("name", "The file")[:100]
    request.max_content_length = limits.BUNDLE_BYTES
    stream = request.stream
    try:
        with saving(f"'{name}'"), tempfile.TemporaryFile(dir=workspace.home) as file:
            shutil.copyfileobj(stream, file)
            item = open_bundle(workspace, file, name)
    except Exception as error:
        return {"message": explain(error), "failed": True}
    return {"message": f"Opened the {noun(item.id)} '{item.name}'.", "failed": False, "item": item.id}


@callback(Input(_ANSWER, "data"), prevent_initial_call=True)
def _announce(answer: dict[str, Any] | None) -> None:
    if answer:
        toast(answer["message"], failed=answer["failed"])
        if not answer["failed"]:
            redraw()
