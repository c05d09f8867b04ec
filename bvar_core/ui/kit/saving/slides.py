"""A briefing's slides: drawn afresh while all that they show is here, and otherwise from the copy that each keeps."""

from contextlib import suppress
from dataclasses import dataclass, replace

from bvar_core.charts.description.chart import Text
from bvar_core.errors import InputError
from bvar_core.reports import keeping
from bvar_core.reports.board import headed, message_of, without_workings
from bvar_core.reports.keeping import Kept
from bvar_core.reports.report import Origin, Report, Slide, missing_slide
from bvar_core.ui import catalogue
from bvar_core.ui.kit.feedback import explain
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items import briefings
from bvar_core.workspace.items.briefings import Pin
from bvar_core.workspace.items.runs import open_run


@dataclass(frozen=True)
class Shown:
    pin: Pin
    drawn: Kept | None
    """In its own words. None for a text slide."""
    live: bool = False

    @property
    def slide(self) -> Slide:
        """In the user's words."""
        pin = self.pin
        if self.drawn is None:
            return Slide(Text(title=pin.title, body=pin.text))
        own = self.drawn.exhibit
        return Slide(replace(headed(own, pin.title), sentence=pin.sentence or without_workings(own).sentence), pin.note)


def show(workspace: Workspace, briefing: Item, pin: Pin) -> Shown:
    """Drawing a slide also renews its copy."""
    if pin.is_text:
        return Shown(pin, None)
    copy = briefings.kept_copy(briefing, pin)
    if copy and (briefings.is_frozen(briefing) or not all(map(workspace.has, pin.needs))):
        return Shown(pin, keeping.from_bytes(copy))
    try:
        drawn = _draw(workspace, pin)
    except InputError:
        if not copy:
            raise
        return Shown(pin, keeping.from_bytes(copy))
    # A full disk must not keep a slide from being seen.
    with suppress(InputError):
        _keep(workspace, briefing, pin, drawn)
    return Shown(pin, drawn, live=True)


def keep(workspace: Workspace, briefing: Item, pins: list[Pin] | None = None) -> list[str]:
    """Make sure that these slides, by default all, have a current copy. Says which cannot be drawn, and why."""
    failures = []
    for number, pin in enumerate(briefings.pins_of(briefing), 1):
        if pins is None or pin in pins:
            try:
                shown = show(workspace, briefing, pin)
            except Exception as error:
                failures.append(f"Slide {number} cannot be drawn. {explain(error)}")
                continue
            if shown.live and shown.drawn:
                _keep(workspace, workspace.get(briefing.id), pin, shown.drawn)
    return failures


def freeze(workspace: Workspace, briefing_id: str) -> list[str]:
    """From now on the briefing shows its copies, and cannot be edited. Says which slides have none, and why."""
    failures = keep(workspace, workspace.get(briefing_id, briefings.KIND))
    briefings.mark_frozen(workspace, briefing_id)
    return failures


def delete_item(workspace: Workspace, item_id: str) -> None:
    """Delete anything, once the slides that show it have their copies."""
    for briefing in workspace.items(briefings.KIND):
        try:
            pins = [pin for pin in briefings.pins_of(briefing) if item_id in briefings.needs(workspace, pin)]
        except InputError:
            continue
        keep(workspace, briefing, pins)
    workspace.delete(item_id)


def briefing_report(workspace: Workspace, briefing: Item) -> Report:
    """A slide that cannot be drawn is replaced by one that says why."""
    slides = []
    origins: dict[tuple[str, str], Origin] = {}
    for pin in briefings.pins_of(briefing):
        try:
            shown = show(workspace, briefing, pin)
        except Exception as error:
            slides.append(missing_slide(pin.title or pin.label, explain(error)))
            continue
        slides.append(shown.slide)
        origins |= {(each.name, str(each.facts)): each for each in (shown.drawn.origins if shown.drawn else ())}
    if not slides:
        raise InputError("The briefing is empty. Pin a chart to it first.")
    runs = []
    for run in briefings.runs_of(briefing):
        with suppress(InputError):
            runs.append((workspace.get(run).name, open_run(workspace, run)))
    return Report(briefing.name, slides, runs, list(origins.values()), briefings.frozen_on(briefing))


def _draw(workspace: Workspace, pin: Pin) -> Kept:
    exhibit = catalogue.draw(workspace, pin.exhibit, pin.parameters)
    runs = [each for each in pin.ids if workspace.has(each, "run")]
    return Kept(exhibit, [Origin.of(workspace.get(run).name, open_run(workspace, run)) for run in runs])


def _keep(workspace: Workspace, briefing: Item, pin: Pin, drawn: Kept) -> None:
    copy = keeping.to_bytes(drawn)
    if not briefings.is_frozen(briefing) and copy != briefings.kept_copy(briefing, pin):
        briefings.keep_copy(workspace, briefing.id, pin, copy, label=message_of(drawn.exhibit))
