"""How a saved run is named and marked, the same on every page."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from dash import html
from dash.development.base_component import Component

from bvar_core.charts.description.style import hue
from bvar_core.errors import Damage, NewerFormat, Unreadable
from bvar_core.forecast.run import load_run
from bvar_core.models.registry import KINDS, MODELS
from bvar_core.ui.kit.blocks import badge, icon, notice
from bvar_core.workspace import Item, Workspace


def model_colour(kind: str) -> str:

    return hue(kind)


def model_label(kind: str) -> str:
    """A run from another Fanlight may be of a kind that this one lacks."""
    return KINDS[kind].label if kind in KINDS else kind.upper()


def model_in_words(kind: str) -> str:
    """Inside a sentence."""
    label = model_label(kind)
    return label if label.isupper() else label.lower()


def model_badge(kind: str) -> Component:
    return badge(model_label(kind), model_colour(kind))


def how_many_models() -> str:
    return {4: "four", 5: "five", 6: "six"}.get(len(MODELS), str(len(MODELS)))


def model_dot(run: Item) -> Component:
    role = "pool" if run.content.get("combined") else str(run.content.get("model"))
    return html.Span(className="dot", style={"background": hue(role)})


def run_summary(run: Item) -> str:
    content = run.content
    size = len(content.get("variables", ()))
    span = f"{content['start']} to {content['end']}" if content.get("start") else f"data to {content.get('end')}"
    model = "Combined " * bool(content.get("combined")) + model_label(str(content.get("model")))
    return f"{model} · {size} {'variable' if size == 1 else 'variables'} · {span}"


def run_name(run: Item) -> str:
    """For a list to choose from."""
    return marked(run.name, bool(serious_texts(run)))


def marked(name: str, serious: bool) -> str:
    return f"⚠ {name}" if serious else name


def doubt(run: Item) -> Component | None:
    """To go under its name."""
    texts = serious_texts(run)
    mark: list[Any] = [icon("warning"), " Do not use as it stands"]
    return html.Span(mark, className="doubt", title=" ".join(texts)) if texts else None


def serious_texts(run: Item) -> list[str]:
    """Its serious notices, as a list needs them: quickly."""
    if "serious" in run.content:
        return list(run.content["serious"])
    try:
        return _serious_in_first_format(run.folder)
    except Unreadable:
        return []


@lru_cache(1024)
def _serious_in_first_format(folder: Path) -> list[str]:
    try:
        notices = load_run(folder).notices
    except (Damage, NewerFormat):
        # Opening the run reports the damage.
        return []
    return [each.text for each in notices if each.level == "serious"]


def compiling_notice(workspace: Workspace) -> Component | None:
    if not workspace.jobs.compiling():
        return None
    text = (
        "The models are being compiled for this machine. "
        "The first time, this takes a minute or so. You can start runs meanwhile: each begins when its model is ready."
    )
    return html.Div(notice(text), className="while-compiling")
