"""Buttons and dialogs that call a function on the server."""

import base64
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from bvar_core.charts.render.boxes import telling_of_boxes
from bvar_core.charts.render.text import file_name
from bvar_core.ui.callbacks import callback
from bvar_core.ui.kit.blocks import aria, icon, stack
from bvar_core.ui.kit.feedback import problem, toast
from bvar_core.ui.kit.page import Page
from bvar_core.ui.navigation import change
from bvar_core.ui.server_state import current_workspace

DIALOG = "dialog"
DIALOG_ERRORS = "dialog-errors"
DOWNLOAD = "download"
CLICKED = "clicked"

_PAGE_HANDLERS: dict[str, tuple[Callable[..., None], str | None]] = {}


@dataclass(frozen=True)
class Action:
    """Makes the controls that call one handler. Their keyword arguments, any JSON, are passed on to it."""

    name: str

    def id(self, **arguments: Any) -> dict[str, str]:
        """Give this id to any component that has `n_clicks` and `disabled`."""
        return {"action": self.name, "with": pack(arguments)}

    def button(
        self,
        label: str,
        /,
        *,
        picture: str | None = None,
        look: str = "default",
        disabled: bool = False,
        **arguments: Any,
    ) -> Component:
        """`look` is "primary" (one to a screen), "default", "subtle" or "danger"."""
        looks: dict[str, Any] = {
            "primary": {"variant": "filled"},
            "default": {"variant": "default"},
            "subtle": {"variant": "subtle", "size": "compact-sm"},
            "danger": {"variant": "filled", "color": "red.9"},
        }
        left = icon(picture) if picture else None
        return dmc.Button(label, id=self.id(**arguments), leftSection=left, disabled=disabled, **looks[look])

    def icon_button(self, label: str, picture: str, /, *, disabled: bool = False, **arguments: Any) -> Component:
        return html.Button(
            icon(picture),
            id=self.id(**arguments),
            className="icon-button",
            title=label,
            disabled=disabled,
            **aria(label),
        )

    def menu_item(self, label: str, /, *, picture: str | None = None, **arguments: Any) -> Component:
        return dmc.MenuItem(label, id=self.id(**arguments), leftSection=icon(picture) if picture else None)


def action(*states: State, errors: str | None = None) -> Callable[[Callable[..., None]], Action]:
    """Turn `handler(workspace, *values of the states, **arguments)` into an `Action`.

    The handler answers with `go`, `change`, `redraw`, `toast`, `download`, `dialog` or `dash.set_props`. What it raises
    is shown in the element whose id is `errors`, or else in a corner of the page.
    """

    def register(handler: Callable[..., None]) -> Action:
        pattern = {"action": _name_of(handler), "with": MATCH}

        # Having an output in the button itself keeps Dash from calling this each time a button is drawn.
        @callback(Output(pattern, "disabled"), Input(pattern, "n_clicks"), *states, prevent_initial_call=True)
        def respond(clicks: int | None, *values: Any) -> Any:
            if clicks:
                with _shown_in(errors):
                    handler(current_workspace(), *values, **unpack(ctx.triggered_id["with"]))
            return no_update

        return Action(_name_of(handler))

    return register


def page_action(*, errors: str | None = None) -> Callable[[Callable[..., None]], Action]:
    """Like `action`, for `handler(page, **arguments)`. The page includes a setting typed just before the click.

    That setting has the page drawn again, which can replace the button and lose its click. So the browser reports the
    click through a store outside the page.
    """

    def register(handler: Callable[..., None]) -> Action:
        name = f"on-page-{_name_of(handler)}"
        _PAGE_HANDLERS[name] = handler, errors
        return Action(name)

    return register


@callback(Input(CLICKED, "data"), prevent_initial_call=True)
def _respond_on_page(click: dict[str, str]) -> None:
    handler, errors = _PAGE_HANDLERS[click["action"]]
    with _shown_in(errors):
        handler(Page.at(current_workspace(), click), **unpack(click["with"]))


def _name_of(handler: Callable[..., None]) -> str:
    return f"{handler.__module__}.{handler.__name__}".replace(".", "-")


@contextmanager
def _shown_in(errors: str | None) -> Iterator[None]:
    if errors:
        set_props(errors, {"children": None})
    try:
        # Many buttons export something.
        with telling_of_boxes(partial(toast, failed=True)):
            yield
    except Exception as error:
        if not errors:
            raise
        set_props(errors, {"children": problem(error)})


def pack(arguments: dict[str, Any]) -> str:
    """JSON as text that is safe inside a component's id."""
    return base64.urlsafe_b64encode(json.dumps(arguments, sort_keys=True).encode()).decode()


def unpack(text: str) -> dict[str, Any]:
    return json.loads(base64.urlsafe_b64decode(text))


def download(content: bytes, filename: str) -> None:
    """From a callback: hand the browser a file."""
    safe = file_name(filename, " -_.,()", "_").lstrip(". ")
    set_props(DOWNLOAD, {"data": dcc.send_bytes(content, safe)})


def dialog(title: str, *children: Any, buttons: Sequence[Component]) -> None:
    """From a callback: ask something. Its buttons' actions take `errors=DIALOG_ERRORS` and call `close_dialog`."""
    footer = html.Div([_dismiss.button("Cancel"), *buttons], className="row end")
    content = stack(*children, html.Div(id=DIALOG_ERRORS), footer)
    set_props(DIALOG, {"title": title, "children": content, "opened": True})


def close_dialog() -> None:
    set_props(DIALOG, {"opened": False})


@action()
def _dismiss(workspace: object) -> None:
    close_dialog()


@action()
def changing(workspace: object, *, to: dict[str, Any], key: str = "") -> None:
    """Buttons that only change the address: `changing.button("Reset", to={"bands": None})`.

    `key` tells apart two buttons that do the same.
    """
    change(**to)
