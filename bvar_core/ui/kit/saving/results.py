"""Saving, reopening and exporting a stress test or a pool. A saved one holds the settings that show it again."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dash import dcc
from dash.development.base_component import Component

from bvar_core.charts.description.style import use_style
from bvar_core.errors import InputError
from bvar_core.reports.export import FORMATS, render
from bvar_core.reports.report import Report, Slide
from bvar_core.ui import catalogue, kit
from bvar_core.ui.kit import Page
from bvar_core.workspace import Item, Workspace, digest
from bvar_core.workspace.items.house_style import load_style, stored_template
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.storage.item import noun

Shown = Sequence[tuple[str, Mapping[str, Any]]]
"""Exhibits by name, each with its parameters."""

STRESS_TEST, POOL = "stress_test", "pool"
_PATHS = {STRESS_TEST: "/stress", POOL: "/combine"}


def offer(page: Page, kind: str, name: str, summary: str, settings: Mapping[str, Any], shown: Shown) -> None:
    """The Save and Export buttons. `settings` is the address that shows this result again."""

    content = {"summary": summary, "settings": dict(settings)}
    needed = [item.id for item in _items_in(page.workspace, shown)]
    page.tools += [
        _save.button("Save the result", kind=kind, name=name, content=content, needed=needed),
        exports_of(name, shown),
    ]


def exports_of(name: str, shown: Shown) -> Component:
    exports = [_export.menu_item(label, ending=ending, name=name, shown=shown) for ending, label in FORMATS.items()]
    return kit.menu("Export", exports, picture="download", labelled=True)


def saved_list(page: Page, kind: str) -> list[Component]:
    rows = [
        [_link(item), str(item.content.get("summary", "")), f"{item.created:%Y-%m-%d}", kit.item_menu(item)]
        for item in page.workspace.items(kind)
    ]
    listed = kit.plain_table(["Name", "Result", "Saved", ""], rows, label="Saved results") if rows else None
    card = kit.card(
        "Saved results", listed or kit.hint("None yet. 'Save the result', beside the title, keeps one here.")
    )
    return [card, *kit.damaged_items(page.workspace, kind)]


def stored_list(page: Page, kind: str, title: str, link: Callable[[Item], str]) -> list[Component | None]:
    items = page.workspace.items(kind)
    return [items_card(title, items, link) if items else None, *kit.damaged_items(page.workspace, kind)]


def items_card(title: str, items: Sequence[Item], link: Callable[[Item], str]) -> Component:
    rows = [[dcc.Link(_name(item), href=link(item)), f"{item.created:%Y-%m-%d}", kit.item_menu(item)] for item in items]
    return kit.card(title, kit.plain_table(["Name", "Added", ""], rows, label=title))


def notes_card(notes: Sequence[str]) -> Component | None:
    return kit.card("Notes", kit.bullets(notes)) if notes else None


def _name(item: Item) -> str:
    return kit.run_name(item) if item.kind == "run" else item.name


def _link(item: Item) -> Component:
    settings = item.content.get("settings")
    return dcc.Link(item.name, href=kit.href(_PATHS[item.kind], **settings if isinstance(settings, dict) else {}))


def _items_in(workspace: Workspace, shown: Shown) -> list[Item]:
    values = [value for _, parameters in shown for value in parameters.values()]
    named = [
        each for value in values for each in (value if isinstance(value, list) else [value]) if isinstance(each, str)
    ]
    return [workspace.get(item_id) for item_id in dict.fromkeys(named) if workspace.has(item_id)]


@kit.action()
def _save(workspace: Workspace, *, kind: str, name: str, content: dict[str, Any], needed: list[str]) -> None:
    if kind not in _PATHS:
        raise InputError(f"A {noun(kind)} cannot be saved here. Reload the page.")
    item = workspace.add(kind, name, content, depends_on=filter(workspace.has, needed), key=digest(content))
    kit.toast(f"Saved '{item.name}'. It is under 'Saved'.")


@kit.action()
def _export(workspace: Workspace, *, ending: str, name: str, shown: Shown) -> None:
    download(workspace, ending, name, shown)


def download(workspace: Workspace, ending: str, name: str, shown: Shown) -> None:
    """From a callback: these exhibits as a report."""
    runs = [(item.name, open_run(workspace, item.id)) for item in _items_in(workspace, shown) if item.kind == "run"]
    template = stored_template(workspace) if ending == "pptx" else None
    with use_style(load_style(workspace)):
        slides = [Slide(catalogue.draw(workspace, exhibit, parameters)) for exhibit, parameters in shown]
        content = render(Report(name, slides, runs), ending, template.read_bytes() if template else None)
    kit.download(content, f"{name[:80]}.{ending}")
