"""Exports from the page, of runs and of briefings."""

from contextlib import suppress
from dataclasses import replace

import dash_mantine_components as dmc
from dash.development.base_component import Component

from bvar_core.analysis.stress import Assessment
from bvar_core.charts import Chart, Table
from bvar_core.charts.description.style import use_style
from bvar_core.errors import InputError
from bvar_core.reports import FORMATS
from bvar_core.reports.export import render
from bvar_core.reports.report import Report, Slide
from bvar_core.reports.standard import run_report
from bvar_core.ui import catalogue, kit
from bvar_core.ui.kit.saving.transfer import save_href
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items.briefings import Pin, pins_of, runs_of
from bvar_core.workspace.items.house_style import load_style, stored_template
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.scenarios import KIND, open_assessment


def export_menu(item_id: str, *other_runs: str | None) -> Component:
    """For a briefing, or for a run and any runs to compare it with."""
    items = [item_id, *filter(None, other_runs)]
    entries = [_export.menu_item(label, kind=kind, items=items) for kind, label in FORMATS.items()]
    whole = dmc.MenuItem("One file to open in another Fanlight", href=save_href(item_id), refresh=True)
    return kit.menu("Export", [*entries, dmc.MenuDivider(), whole], picture="download", labelled=True)


def draw_pin(workspace: Workspace, pin: Pin) -> Chart | Table:
    drawn = catalogue.draw(workspace, pin.exhibit, pin.parameters)
    return replace(drawn, title=pin.title or drawn.title)


def briefing_report(workspace: Workspace, briefing: Item) -> Report:

    slides = []
    for number, pin in enumerate(pins_of(briefing), 1):
        try:
            slides.append(Slide(draw_pin(workspace, pin), pin.note))
        except InputError as error:
            raise InputError(f"Slide {number} cannot be drawn, so nothing was exported. {error}") from None
    if not slides:
        raise InputError("The briefing is empty. Pin a chart to it first.")
    runs = [(workspace.get(run).name, open_run(workspace, run)) for run in runs_of(briefing) if workspace.has(run)]
    return Report(briefing.name, slides, runs)


def _vetted_scenarios(workspace: Workspace, run: str) -> list[tuple[str, Assessment]]:
    """Of the saved scenarios, those that fit this run's variables and periods."""

    found = []
    for scenario in workspace.items(KIND):
        with suppress(InputError):
            found.append((scenario.name, open_assessment(workspace, run, scenario.id)))
    return found


@kit.action()
def _export(workspace: Workspace, *, kind: str, items: list[str]) -> None:

    first, template = workspace.get(items[0]), stored_template(workspace) if kind == "pptx" else None
    # Loaded afresh, so that a damaged style stops the export instead of dropping its marking.
    with use_style(load_style(workspace)):
        if first.kind == "briefing":
            report = briefing_report(workspace, first)
        else:
            runs = [(workspace.get(run).name, open_run(workspace, run)) for run in items]
            report = run_report(runs, _vetted_scenarios(workspace, first.id) if kind == "xlsx" else ())
        content = render(report, kind, template.read_bytes() if template else None)
    kit.download(content, f"{first.name[:80]}.{kind}")
