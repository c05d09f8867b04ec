"""Exports from the page, of runs and of briefings."""

from contextlib import suppress
from dataclasses import replace

import dash_mantine_components as dmc
from dash.development.base_component import Component

from bvar_core.analysis.stress import Assessment
from bvar_core.charts.description.style import use_style
from bvar_core.errors import InputError
from bvar_core.forecast.summaries.views import USUAL
from bvar_core.reports import FORMATS
from bvar_core.reports.export import render
from bvar_core.reports.report import Report, missing_slide
from bvar_core.reports.standard import run_report
from bvar_core.ui import kit
from bvar_core.ui.kit.feedback import explain
from bvar_core.ui.kit.saving.slides import briefing_report
from bvar_core.ui.kit.saving.transfer import save_href
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.house_style import load_style, stored_template
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.scenarios import KIND
from bvar_core.workspace.items.vettings import Case, open_assessment


def export_menu(item_id: str, *other_runs: str | None) -> Component:
    """For a briefing, or for a run and any runs to compare it with."""
    items = [item_id, *filter(None, other_runs)]
    entries = [_export.menu_item(label, kind=kind, items=items) for kind, label in FORMATS.items()]
    whole = dmc.MenuItem("One file to open in another Fanlight", href=save_href(item_id), refresh=True)
    return kit.menu("Export", [*entries, dmc.MenuDivider(), whole], picture="download", labelled=True)


def _without_failures(report: Report, kind: str) -> Report:
    """Each slide that this format cannot draw gives way to one that says so."""
    slides = []
    for slide in report.slides:
        try:
            render(Report(report.title, [slide], []), kind)
            slides.append(slide)
        except Exception as error:
            slides.append(missing_slide(str(slide.exhibit.title), explain(error)))
    return replace(report, slides=slides)


def _vetted_scenarios(workspace: Workspace, run: str) -> list[tuple[str, Assessment]]:
    """Of the saved scenarios, those that fit this run's variables and periods."""

    found = []
    for scenario in workspace.items(KIND):
        with suppress(InputError):
            found.append((scenario.name, open_assessment(workspace, Case(run, scenario.id))))
    return found


def export(workspace: Workspace, *, kind: str, items: list[str]) -> None:
    """From a callback: hand the browser a briefing, or a report on these runs."""
    first, template = workspace.get(items[0]), stored_template(workspace) if kind == "pptx" else None
    # Loaded afresh, so that a damaged style stops the export instead of dropping its marking.
    with use_style(load_style(workspace)):
        if first.kind == "briefing":
            report = briefing_report(workspace, first)
        else:
            runs = [(workspace.get(run).name, open_run(workspace, run)) for run in items]
            report = run_report(runs, _vetted_scenarios(workspace, first.id) if kind == "xlsx" else (), USUAL)
        blank = template.read_bytes() if template else None
        try:
            content = render(report, kind, blank)
        except Exception:
            report = _without_failures(report, kind)
            content = render(report, kind, blank)
    if missing := [str(number) for number, slide in enumerate(report.slides, 1) if slide.missing]:
        kit.toast(f"Exported, but a page saying why stands in for slide {', '.join(missing)}.", failed=True)
    kit.download(content, f"{first.name[:80]}.{kind}")


_export = kit.action()(export)
