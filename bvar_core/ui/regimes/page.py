"""Has the economy changed?"""

from typing import Any

from bvar_core.errors import listing
from bvar_core.models.registry import MODELS
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.models import pages_of


def layout(page: Page) -> list[Any]:
    showing = [member.name for member in page.run.members if pages_of(member.model.kind).shows]
    page.choose_member(default=next(iter(showing), None))
    own = pages_of(page.part.model.kind)
    return own.section(page) if own.shows else _no_regimes(page)


def _no_regimes(page: Page) -> list[Any]:
    others = [model for model in MODELS.values() if pages_of(model.kind).shows]
    what = listing((f"a {model.label} {pages_of(model.kind).shows}" for model in others), quote="")
    text = f"It assumes that the economy has always worked the same way. Among the other models, {what}."
    buttons = [_way_to(page, model.kind) for model in others]
    return [kit.empty(f"A {page.part.label} has no regimes", text, *buttons, picture="regimes")]


def _way_to(page: Page, kind: str) -> Any:
    label = MODELS[kind].label
    if member := next((each.name for each in page.run.members if each.model.kind == kind), None):
        return kit.link_button(f"Show its {label}", kit.href("/regimes", run=page.run_id, member=member))
    if newest := next((run for run in page.runs if run.content.get("model") == kind), None):
        return kit.link_button(f"Open the newest {label}", kit.href("/regimes", run=newest.id))
    return kit.link_button(f"Set up a {label}", kit.href("/estimate", copy=page.run_id, model=kind))
