"""Has the economy changed?"""

from typing import Any

from bvar_core.errors import listing
from bvar_core.forecast.run import Run
from bvar_core.models.registry import MODELS
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.models import pages_of

_SHOCK_EXHIBITS = {"volatility": "breaks.volatilities", "outliers": "regimes.outliers"}


def layout(page: Page) -> list[Any]:
    showing = [member.name for member in page.run.members if pages_of(member.model.kind).shows]
    page.choose_member(default=next(iter(showing), None))
    own = pages_of(page.part.model.kind)
    if not (tabs := own.tabs(page.part) | _shock_tabs(page.part)):
        return _no_regimes(page)
    if (tab := page.tabs(tabs)) in _SHOCK_EXHIBITS:
        return [kit.exhibit(_SHOCK_EXHIBITS[tab], **page.subject, variable=page.variable_or_all())]
    return own.section(page, tab)


def _shock_tabs(run: Run) -> dict[str, str]:
    if (history := run.posterior.shock_history()) is None:
        return {}
    moving = {} if run.spec.model.volatility == "constant" else {"volatility": "Volatilities"}
    return moving | ({"outliers": "Outliers"} if history.outlier_shares.size else {})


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
