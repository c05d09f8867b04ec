"""Setting the house style."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, html
from dash.development.base_component import Component

from bvar_core.charts.description.style import HouseStyle, current_style, hue, hues
from bvar_core.models.registry import KINDS
from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.house_style import (
    KIND,
    TEMPLATE_ID,
    logo_from,
    save_style,
    save_template,
)

_OTHER_ROLES = {
    "official": "Official fan",
    "pool": "Combined fan",
    "scenario": "Scenario",
    "nearest": "Nearest path",
    "history": "Data",
}
_ERRORS = "style-errors"


def _roles() -> dict[str, str]:
    return {kind: model.label for kind, model in KINDS.items()} | _OTHER_ROLES


def editor(page: kit.Page) -> list[Any]:

    style, workspace = current_style(), page.workspace
    colours = [
        dmc.ColorInput(id={"style-colour": role}, label=label, value=hue(role), format="hex", withEyeDropper=False)
        for role, label in _roles().items()
    ]
    bands = "Coverages in percent, such as 30/50/70/90, 68/95, 50/75/90 or 30/60/90 shortest."
    marking = "Shown in the header, and on every slide, page and sheet."
    form = kit.card(
        "House style",
        kit.columns(
            kit.fields.text("style-bands", "Default bands", style.bands, help=bands, debounce=False),
            kit.fields.text("style-marking", "Confidentiality marking", style.marking, help=marking, debounce=False),
            least=280,
        ),
        kit.fields.checkbox("style-comma", "Decimal comma", style.decimal_comma, help="2,5 instead of 2.5."),
        html.H3("Colours"),
        kit.columns(*colours, least=160),
        html.Div(id=_ERRORS),
        kit.row(_save.button("Save the house style", look="primary"), _reset_colours.button("Restore the colours")),
        help="Set once for everyone who uses this workspace: on screen, in exports and by fanlight export.",
    )
    uploads = kit.columns(_logo_card(style.logo), _template_card(workspace), least=320)
    return [*kit.damaged_items(workspace, KIND), form, uploads]


def _logo_card(logo: str) -> Component:
    picture = html.Img(src=f"data:image/png;base64,{logo}", alt="The logo", className="house-logo")
    return kit.card(
        "Logo",
        kit.upload("style-logo", "Choose a picture", help="PNG or JPEG"),
        kit.row(picture, _remove_logo.button("Remove the logo", look="subtle")) if logo else None,
        help="In the top right corner of slides and pages.",
    )


def _template_card(workspace: Workspace) -> Component:
    remove = kit.ask_delete.button("Remove the template", look="subtle", item=TEMPLATE_ID)
    return kit.card(
        "PowerPoint template",
        kit.upload("style-template", "Choose a template", help=".pptx or .potx"),
        kit.row(html.Span(workspace.get(TEMPLATE_ID).name), remove) if workspace.has(TEMPLATE_ID) else None,
        help="Exported decks take its layouts, fonts and logo.",
    )


def _change(workspace: Workspace, **changes: Any) -> None:
    """Starting from this request's style, which is the default if the saved one is damaged."""

    save_style(workspace, HouseStyle.parse(current_style().to_dict() | changes))
    kit.redraw()


_FORM = (
    State("style-bands", "value"),
    State("style-marking", "value"),
    State("style-comma", "checked"),
    State({"style-colour": ALL}, "value"),
)


def _typed(bands: str | None, marking: str | None, comma: bool, colours: list[str]) -> dict[str, Any]:

    own = {role: value.lower() for role, value in zip(_roles(), colours, strict=True) if value}
    return {
        "bands": bands or "",
        "marking": " ".join((marking or "").split()),
        "decimal_comma": bool(comma),
        "colours": {role: value for role, value in own.items() if value != hues()[role]},
    }


@kit.action(*_FORM, errors=_ERRORS)
def _save(workspace: Workspace, *form: Any) -> None:
    _change(workspace, **_typed(*form))
    kit.toast("The house style is saved.")


# The page is drawn again after each of these, so they also save what has been typed.
@kit.action(*_FORM, errors=_ERRORS)
def _reset_colours(workspace: Workspace, *form: Any) -> None:
    _change(workspace, **_typed(*form) | {"colours": {}})


@kit.action(*_FORM, errors=_ERRORS)
def _remove_logo(workspace: Workspace, *form: Any) -> None:
    _change(workspace, logo="", **_typed(*form))


@callback(Input("style-logo", "contents"), State("style-logo", "filename"), *_FORM, prevent_initial_call=True)
def _take_logo(contents: str | None, name: str | None, *form: Any) -> None:
    for source in kit.uploaded(contents, name):
        _change(kit.current_workspace(), logo=logo_from(source.content), **_typed(*form))


@callback(Input("style-template", "contents"), State("style-template", "filename"), *_FORM, prevent_initial_call=True)
def _take_template(contents: str | None, name: str | None, *form: Any) -> None:
    for source in kit.uploaded(contents, name):
        save_template(kit.current_workspace(), source.name, source.content)
        _change(kit.current_workspace(), **_typed(*form))
