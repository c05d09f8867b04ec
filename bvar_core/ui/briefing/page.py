"""What do we show the board?"""

from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, Input, Output, State, ctx, dcc, html, set_props
from dash.development.base_component import Component

from bvar_core.errors import InputError
from bvar_core.ui import catalogue, kit
from bvar_core.ui.briefing import styling
from bvar_core.ui.briefing.presenting import slide
from bvar_core.ui.callbacks import callback
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.exhibits import PINNING_TO, exhibit_card
from bvar_core.ui.kit.saving import transfer
from bvar_core.ui.kit.saving.exporting import export_menu
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items import briefings
from bvar_core.workspace.items.briefings import Pin


def layout(page: Page) -> list[Any]:
    if page.tabs({"slides": "Slides", "style": "House style"}) == "style":
        return styling.editor(page)
    workspace = page.workspace
    saved, damaged = workspace.items(briefings.KIND), kit.damaged_items(workspace, briefings.KIND)
    page.tools += [_new.button("New briefing", picture="plus"), transfer.open_button()]
    if not saved:
        return [*damaged, _how_to_pin(page, "No briefing yet")]
    names = {item.id: item.name for item in saved}
    briefing = workspace.get(page.choice("briefing", "Briefing", names, help="New pins go to the one opened last."))
    set_props(PINNING_TO, {"data": briefing.id})
    page.tools.append(kit.item_menu(briefing))
    pins = briefings.pins_of(briefing)
    if not pins:
        return [*damaged, _how_to_pin(page, "Nothing is pinned to this briefing yet")]
    number = min(max(round(page.get_number("slide") or 1), 1), len(pins))
    if page.get("present") == "yes":
        page.panel, page.tools, page.tab_bar = [], [], None
        return [slide(page, pins, number)]

    start: dict[str, Any] = {"data-present": "start"}
    present = html.Button(html.Span([kit.icon("play"), "Present"]), className="link-button primary", **start)
    page.tools[:0] = [present, export_menu(briefing.id)]
    page.group("Slides")
    page.panel.append(
        html.Ol([_entry(workspace, briefing, pins, at, number) for at in range(len(pins))], className="pins")
    )
    if briefings.runs_of(briefing):
        page.group("Next round")
        page.panel += [_ask_run.button("Point at a newer run", briefing=briefing.id), kit.hint("Makes a copy.")]
    return [*damaged, _editor(briefing, pins[number - 1]), _preview(workspace, pins[number - 1])]


def _how_to_pin(page: Page, title: str) -> Component:
    text = "Every chart and table has a pin in its top right corner. Pin what the meeting should see, then come back."
    buttons = [kit.link_button("Go to the fan charts", kit.href("/fans", run=page.get("run")), primary=True)]
    return kit.empty(title, text, *buttons, picture="briefing")


def _label(workspace: Workspace, briefing: Item, pin: Pin) -> str:
    if pin.title or pin.label:
        return pin.title or pin.label
    drawn = kit.guarded(lambda: catalogue.draw(workspace, pin.exhibit, pin.parameters))
    if isinstance(drawn, Component):
        return "Cannot be drawn"
    briefings.edit_pin(workspace, briefing.id, pin.key, label=drawn.title)
    return drawn.title


def _entry(workspace: Workspace, briefing: Item, pins: list[Pin], index: int, number: int) -> Component:
    pin = pins[index]
    link = dcc.Link(
        html.Span(_label(workspace, briefing, pin), id={"pin-label": pin.key}),
        href=kit.href("/briefing", briefing=briefing.id, slide=index + 1),
    )
    if index + 1 != number:
        return html.Li(link)
    which: dict[str, Any] = {"briefing": briefing.id, "key": pin.key}
    tools = [
        _move.icon_button("Move this slide up", "up", disabled=index == 0, places=-1, **which),
        _move.icon_button("Move this slide down", "down", disabled=index == len(pins) - 1, places=1, **which),
        _ask_remove.icon_button("Remove this slide", "trash", **which),
    ]
    return html.Li([link, html.Div(tools, className="tools")], className="current")


def _preview(workspace: Workspace, pin: Pin) -> Component:
    def card() -> Component:
        drawn = catalogue.draw(workspace, pin.exhibit, pin.parameters)
        return exhibit_card(
            drawn, pin.parameters, title=html.Span(pin.title or drawn.title, id={"pin-heading": pin.key})
        )

    return kit.guarded(card)


def _editor(briefing: Item, pin: Pin) -> Component:
    which = {"briefing": briefing.id, "pin": pin.key}
    title = kit.fields.text(
        which | {"edits": "title"},
        "Title",
        pin.title,
        placeholder="The chart's own title",
        debounce=400,
    )
    note = dmc.Textarea(
        id=which | {"edits": "note"}, label="Note, shown under the chart", value=pin.note, debounce=400, autosize=True
    )
    return html.Section(kit.columns(title, note, least=280), className="card pin-editor", **kit.aria("This slide"))


_FIELD = {"briefing": MATCH, "pin": MATCH, "edits": MATCH}


@callback(Output(_FIELD, "error"), Input(_FIELD, "value"), prevent_initial_call=True)
def _edit(text: str | None) -> str | None:
    """Saved while it is typed. The page is not drawn again, which would take the cursor away."""
    field, text = ctx.triggered_id, (text or "").strip()
    longest = briefings.LONGEST_TITLE if field["edits"] == "title" else briefings.LONGEST_NOTE
    if len(text) > longest:
        return f"Not saved: a slide has room for {longest} characters here, and this has {len(text)}."
    edited = briefings.edit_pin(kit.current_workspace(), field["briefing"], field["pin"], **{field["edits"]: text})
    for pin in briefings.pins_of(edited):
        if pin.key == field["pin"] and (shown := pin.title or pin.label):
            set_props({"pin-label": pin.key}, {"children": shown})
            set_props({"pin-heading": pin.key}, {"children": shown})
    return None


@kit.action()
def _new(workspace: Workspace) -> None:
    kit.go("/briefing", briefing=briefings.new_briefing(workspace).id)


@kit.action()
def _move(workspace: Workspace, *, briefing: str, key: str, places: int) -> None:
    keys = [pin.key for pin in briefings.pins_of(briefings.move_pin(workspace, briefing, key, places))]
    kit.change(slide=keys.index(key) + 1 if key in keys else None)


@kit.action()
def _ask_remove(workspace: Workspace, *, briefing: str, key: str) -> None:
    text = html.P("Its title and note go with it. The chart can be pinned again from its page.")
    kit.dialog(
        "Remove this slide?", text, buttons=[_remove.button("Remove", look="danger", briefing=briefing, key=key)]
    )


@kit.action(errors=kit.DIALOG_ERRORS)
def _remove(workspace: Workspace, *, briefing: str, key: str) -> None:
    briefings.remove_pin(workspace, briefing, key)
    kit.close_dialog()
    kit.redraw()


@kit.action()
def _ask_run(workspace: Workspace, *, briefing: str) -> None:
    item, runs = workspace.get(briefing), workspace.items("run")
    saved, models = {run.id: kit.run_name(run) for run in runs}, {run.id: run.content.get("model") for run in runs}
    used = {run: saved.get(run, "A deleted run") for run in briefings.runs_of(item)}
    # Offer to replace the run on most slides by the newest of the same model.
    first = max(used, key=[pin.parameters.get("run") for pin in briefings.pins_of(item)].count)
    others = [run for run in saved if run != first]
    newest = min(others, key=lambda run: (run in used, models[run] != models.get(first)), default=None)
    if newest is None:
        raise InputError("There is no other run to point at. Estimate one on the Estimate page first.")
    kit.dialog(
        "Point at a newer run",
        kit.fields.select("old-run", "Wherever it shows", used, first),
        kit.fields.select("new-run", "Show instead", saved, newest),
        kit.fields.text("next-name", "Name of the copy", f"{item.name}, next round", debounce=False),
        kit.hint("Charts and their sentences are computed afresh. Your own titles and notes are kept: check them."),
        buttons=[_point.button("Make the copy", look="primary", briefing=briefing)],
    )


@kit.action(State("old-run", "value"), State("new-run", "value"), State("next-name", "value"), errors=kit.DIALOG_ERRORS)
def _point(workspace: Workspace, old: str, new: str, name: str | None, *, briefing: str) -> None:
    copy = briefings.point_at(workspace, briefing, old, new, name or "")
    kit.close_dialog()
    kit.go("/briefing", briefing=copy.id)
