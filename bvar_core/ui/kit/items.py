"""Renaming, copying and deleting stored items."""

from typing import Any

from dash import State, html
from dash.development.base_component import Component

from bvar_core.ui.kit import fields
from bvar_core.ui.kit.actions import DIALOG_ERRORS, action, close_dialog, dialog
from bvar_core.ui.kit.blocks import menu, notice
from bvar_core.ui.kit.feedback import toast
from bvar_core.ui.kit.saving.slides import delete_item
from bvar_core.ui.navigation import forget, redraw
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.storage.item import noun

_NAME = "new-name"
_DEPENDANTS_LISTED = 8


def item_menu(item: Item, *more: Any) -> Component:
    """Rename, copy and delete, after `more` items of the page's own."""
    return menu(
        f"Actions for {item.name}",
        [
            *more,
            _ask_rename.menu_item("Rename", picture="edit", item=item.id),
            _duplicate.menu_item("Make a copy", picture="copy", item=item.id),
            ask_delete.menu_item("Delete", picture="trash", item=item.id),
        ],
    )


def damaged_items(workspace: Workspace, kind: str) -> list[Component]:
    """A notice for each item of this kind that cannot be opened."""
    return [
        notice(entry.problem, tone="warning", action=None if entry.may_be_sound else _delete_button(entry.id))
        for entry in workspace.damaged(kind)
    ]


def _delete_button(item_id: str) -> Component:
    return ask_delete.button("Delete", look="subtle", item=item_id)


@action()
def _ask_rename(workspace: Workspace, *, item: str) -> None:
    focused: dict[str, Any] = {"data-autofocus": True}
    field = fields.text(_NAME, "Name", workspace.get(item).name, debounce=False, **focused)
    dialog(f"Rename the {noun(item)}", field, buttons=[_rename.button("Rename", look="primary", item=item)])


@action(State(_NAME, "value"), errors=DIALOG_ERRORS)
def _rename(workspace: Workspace, name: str | None, *, item: str) -> None:
    workspace.rename(item, name or "")
    close_dialog()
    redraw()


@action()
def _duplicate(workspace: Workspace, *, item: str) -> None:
    toast(f"Saved '{workspace.copy(item).name}'.")
    redraw()


@action()
def ask_delete(workspace: Workspace, *, item: str) -> None:
    name = workspace.get(item).name if workspace.has(item) else item
    every = workspace.dependants(item)
    dependants = [other for other in every if other.kind != "briefing"]
    kept = html.P("The briefings that show it keep their slides as they are.") if every != dependants else None
    lines = [html.Li(f"{other.name} ({noun(other.id)})") for other in dependants[:_DEPENDANTS_LISTED]]
    if len(dependants) > len(lines):
        lines.append(html.Li(f"and {len(dependants) - len(lines)} more"))
    consequences = (
        [
            html.P("These were made from it. They stay, but whatever they still read from it will be missing:"),
            html.Ul(lines),
        ]
        if dependants
        else [None if kept else html.P("Nothing else depends on it.")]
    )
    dialog(
        f"Delete the {noun(item)} '{name}'?",
        *consequences,
        kept,
        html.P("Deleting cannot be undone."),
        buttons=[_delete.button("Delete", look="danger", item=item)],
    )


@action(errors=DIALOG_ERRORS)
def _delete(workspace: Workspace, *, item: str) -> None:
    delete_item(workspace, item)
    close_dialog()
    forget(item)
