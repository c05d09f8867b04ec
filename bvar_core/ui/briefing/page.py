"""What do we show the board?"""

from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, Input, Output, State, ctx, dcc, html, set_props
from dash.development.base_component import Component

from bvar_core.charts.description.chart import Text
from bvar_core.errors import InputError
from bvar_core.reports.board import message_of, without_workings
from bvar_core.ui import kit
from bvar_core.ui.briefing import styling
from bvar_core.ui.briefing.presenting import points, slide
from bvar_core.ui.callbacks import callback
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.exhibits import PINNING_TO, exhibit_card
from bvar_core.ui.kit.saving import slides, transfer
from bvar_core.ui.kit.saving.exporting import export_menu
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items import briefings
from bvar_core.workspace.items.briefings import Pin

_UNTITLED = "Untitled"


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
        writing = _add_text.button("Add a text slide", briefing=briefing.id, after=0)
        return [*damaged, _how_to_pin(page, "Nothing is pinned to this briefing yet", writing)]
    number = min(max(round(page.get_number("slide") or 1), 1), len(pins))
    if page.get("present") == "yes":
        page.panel, page.tools, page.tab_bar = [], [], None
        return [slide(page, briefing, pins, number)]

    start: dict[str, Any] = {"data-present": "start"}
    present = html.Button(html.Span([kit.icon("play"), "Present"]), className="link-button primary", **start)
    page.tools[:0] = [present, export_menu(briefing.id)]
    # Drawing the open slide may change its name in the list.
    opened = kit.guarded(lambda: _opened(workspace, briefing, pins[number - 1]))
    briefing = workspace.get(briefing.id)
    pins = briefings.pins_of(briefing)
    page.group("Slides")
    page.panel.append(
        html.Ol([_entry(workspace, briefing, pins, at, number) for at in range(len(pins))], className="pins")
    )
    if not briefings.is_frozen(briefing):
        page.panel.append(_add_text.button("Add a text slide", picture="plus", briefing=briefing.id, after=number))
    if briefings.runs_of(briefing):
        page.group("Next round")
        page.panel += [_ask_run.button("Point at a newer run", briefing=briefing.id), kit.hint("Makes a copy.")]
    return [*damaged, opened]


def _how_to_pin(page: Page, title: str, *more: Component) -> Component:
    text = "Every chart and table has a pin in its top right corner. Pin what the meeting should see, then come back."
    buttons = [kit.link_button("Go to the fan charts", kit.href("/fans", run=page.get("run")), primary=True)]
    return kit.empty(title, text, *buttons, *more, picture="briefing")


def _label(workspace: Workspace, briefing: Item, pin: Pin) -> str:
    if pin.title or pin.label:
        return pin.title or pin.label
    shown = kit.guarded(lambda: slides.show(workspace, briefing, pin))
    return "Cannot be drawn" if isinstance(shown, Component) else shown.slide.exhibit.title or _UNTITLED


def _entry(workspace: Workspace, briefing: Item, pins: list[Pin], index: int, number: int) -> Component:
    pin = pins[index]
    link = dcc.Link(
        html.Span(_label(workspace, briefing, pin), id={"pin-label": pin.key}),
        href=kit.href("/briefing", briefing=briefing.id, slide=index + 1),
    )
    if index + 1 != number or briefings.is_frozen(briefing):
        return html.Li(link)
    which: dict[str, Any] = {"briefing": briefing.id, "key": pin.key}
    tools = [
        _move.icon_button("Move this slide up", "up", disabled=index == 0, places=-1, **which),
        _move.icon_button("Move this slide down", "down", disabled=index == len(pins) - 1, places=1, **which),
        _ask_remove.icon_button("Remove this slide", "trash", **which),
    ]
    return html.Li([link, html.Div(tools, className="tools")], className="current")


def _opened(workspace: Workspace, briefing: Item, pin: Pin) -> Component:
    shown = slides.show(workspace, briefing, pin)
    if briefings.is_frozen(briefing):
        copy = _edit_copy.button("Edit a copy", look="subtle", briefing=briefing.id)
        return kit.stack(kit.notice("This briefing is frozen as it was presented.", action=copy), _preview(shown))
    gone = kit.notice("Something behind this slide is no longer here, so it stays as it was last drawn.")
    return kit.stack(_editor(briefing, shown), None if shown.live or pin.is_text else gone, _preview(shown))


def _preview(shown: slides.Shown) -> Component:
    pin, drawn = shown.pin, shown.slide.exhibit
    title = html.Span(drawn.title or _UNTITLED, id={"pin-heading": pin.key})
    if isinstance(drawn, Text):
        return kit.card(title, html.Div(points(drawn), id={"pin-words": pin.key}), look="exhibit")
    said = [html.Span(drawn.sentence, id={"pin-words": pin.key})]
    return exhibit_card(drawn, pin.parameters if shown.live else {}, title=title, sentence=said)


def _editor(briefing: Item, shown: slides.Shown) -> Component:
    pin = shown.pin

    def box(edits: str, label: str, value: str, **props: Any) -> Component:
        which = {"briefing": briefing.id, "pin": pin.key, "edits": edits}
        return dmc.Textarea(id=which, label=label, value=value, debounce=400, autosize=True, **props)

    if shown.drawn is None:
        boxes = [box("title", "Title", pin.title), box("text", "Text, with a point on each line", pin.text, minRows=5)]
    else:
        # The computed words stand in the boxes, so that they can be reworded and need not be retyped.
        own, said = shown.drawn.exhibit, shown.slide.exhibit
        sentence = box("sentence", "Sentence", said.sentence, placeholder=without_workings(own).sentence)
        boxes = [
            box("title", "Title", said.title, placeholder=message_of(own)),
            kit.columns(sentence, box("note", "Note, shown under it", pin.note), least=280),
            kit.hint("Your words stay as you wrote them when the numbers change. Empty a box to get Fanlight's back."),
        ]
    return html.Section(kit.stack(*boxes), className="card pin-editor", **kit.aria("This slide"))


_FIELD = {"briefing": MATCH, "pin": MATCH, "edits": MATCH}


@callback(Output(_FIELD, "error"), Input(_FIELD, "value"), State(_FIELD, "placeholder"), prevent_initial_call=True)
def _edit(typed: str | None, own: str | None) -> str | None:
    """Saved while it is typed. The page is not drawn again, which would take the cursor away."""
    field, text = ctx.triggered_id, (typed or "").strip()
    edits, key = field["edits"], field["pin"]
    text = " ".join(text.split()) if edits in ("title", "sentence") else text
    text = "" if text == own else text
    if len(text) > briefings.LONGEST[edits]:
        return f"Not saved: a slide has room for {briefings.LONGEST[edits]} characters here, and this has {len(text)}."
    briefings.edit_pin(kit.current_workspace(), field["briefing"], key, **{edits: text})
    if edits == "title":
        for place in ("pin-label", "pin-heading"):
            set_props({place: key}, {"children": text or own or _UNTITLED})
    elif edits != "note":
        set_props(
            {"pin-words": key}, {"children": points(Text(title="", body=text)) if edits == "text" else text or own}
        )
    return None


@kit.action()
def _add_text(workspace: Workspace, *, briefing: str, after: int) -> None:
    briefings.add_pin(workspace, briefing, briefings.text_pin("Key messages"), after)
    kit.change(slide=after + 1)


@kit.action()
def _edit_copy(workspace: Workspace, *, briefing: str) -> None:
    kit.go("/briefing", briefing=briefings.mark_frozen(workspace, workspace.copy(briefing).id, False).id)


@kit.action()
def _new(workspace: Workspace) -> None:
    kit.go("/briefing", briefing=briefings.new_briefing(workspace).id)


@kit.action()
def _move(workspace: Workspace, *, briefing: str, key: str, places: int) -> None:
    keys = [pin.key for pin in briefings.pins_of(briefings.move_pin(workspace, briefing, key, places))]
    kit.change(slide=keys.index(key) + 1 if key in keys else None)


@kit.action()
def _ask_remove(workspace: Workspace, *, briefing: str, key: str) -> None:
    text = html.P("What you wrote on it goes with it. A chart can be pinned again for as long as its run is here.")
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
        kit.hint("Charts and their sentences are computed afresh. Your own words are kept: check them."),
        buttons=[_point.button("Make the copy", look="primary", briefing=briefing)],
    )


@kit.action(State("old-run", "value"), State("new-run", "value"), State("next-name", "value"), errors=kit.DIALOG_ERRORS)
def _point(workspace: Workspace, old: str, new: str, name: str | None, *, briefing: str) -> None:
    copy = briefings.point_at(workspace, briefing, old, new, name or "")
    kit.close_dialog()
    kit.go("/briefing", briefing=copy.id)
