"""The list of saved runs."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from bvar_core.ui import kit
from bvar_core.ui.estimate.averaging import ask_average
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.saving import transfer
from bvar_core.workspace import Item, Workspace

_SHOWN = 30


def saved_runs(page: Page) -> list[Any]:
    damaged, wanted = kit.damaged_items(page.workspace, "run"), (page.get("find") or "").strip()
    if not page.runs:
        start = kit.changing.button("Set up a run", look="primary", to={"tab": None})
        text = "Every finished run is saved here, to open again, rename, copy or share."
        return [*damaged, kit.empty("No saved runs yet", text, start, transfer.open_button(), picture="estimate")]
    found = [run for run in page.runs if wanted.casefold() in f"{run.name} {kit.run_summary(run)}".casefold()]
    shown = found if page.get("all") else found[:_SHOWN]
    search = kit.fields.text(
        kit.setting("find"), "Find a run", wanted, bare=True, placeholder="Find by name or model", debounce=300
    )
    table = kit.plain_table(
        ["Name", "Model", "Variables", "Sample", "Horizon", "Saved", ""], list(map(_row, shown)), label="Saved runs"
    )
    more = (
        kit.changing.button(f"Show all {len(found)}", look="subtle", to={"all": True})
        if len(found) > len(shown)
        else None
    )
    body = table if found else kit.hint("No run matches.")
    chosen = page.selected if page.workspace.has(page.selected, "run") else page.runs[0].id
    average = ask_average.button("Average runs", run=chosen) if len(page.runs) > 1 else None
    tools = [search, average, transfer.open_button()]
    return [*damaged, kit.card("Saved runs", body, more, tools=tools, look="saved-runs")]


def _row(run: Item) -> list[Any]:
    content, kind = run.content, str(run.content.get("model"))
    names = ", ".join(map(str, content.get("variables", ())))
    return [
        [dcc.Link(run.name, href=kit.href("/fans", run=run.id)), kit.doubt(run)],
        kit.model_badge(kind),
        html.Div(names, title=names, className="clipped"),
        f"{content.get('start') or ''} to {content.get('end')}".strip(),
        str(content.get("horizon")),
        f"{run.created.astimezone():%d %b %Y, %H:%M}",
        _menu(run),
    ]


def _menu(run: Item) -> Component:
    return kit.item_menu(
        run,
        dmc.MenuItem(
            "Edit a copy of its settings",
            href=kit.href("/estimate", copy=run.id, run=run.id),
            leftSection=kit.icon("estimate"),
        ),
        ask_average.menu_item("Average it with others", picture="combine", run=run.id, key="menu"),
        _download_spec.menu_item("Download the spec", picture="file", run=run.id),
        _download_data.menu_item("Download the data that the spec reads", picture="data", run=run.id),
        dmc.MenuItem(
            "Save as one file", href=transfer.save_href(run.id), refresh=True, leftSection=kit.icon("download")
        ),
    )


@kit.action()
def _download_spec(workspace: Workspace, *, run: str) -> None:
    item = workspace.get(run, "run")
    kit.download(item.bytes_of("spec.toml"), f"{item.name[:80]}.toml")


@kit.action()
def _download_data(workspace: Workspace, *, run: str) -> None:
    kit.download(workspace.get(run, "run").bytes_of("data.csv"), "data.csv")
