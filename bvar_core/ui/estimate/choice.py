"""The choice of model, with the settings that are changed most often."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from bvar_core.models.presets import PRESETS
from bvar_core.models.registry import KINDS, MODELS
from bvar_core.ui import kit
from bvar_core.ui.estimate.form import LAGS, Form, grid
from bvar_core.ui.estimate.settings import DEFAULT
from bvar_core.ui.models import pages_of

_OF_THE_PRESET = (
    "model.",
    "prior.",
    "var.first_lag.",
    *(f"threshold.{start}" for start in ("smoothing", "max_delay", "lowest", "highest", "beta")),
)


def model_face(kind: str) -> list[Component | None]:
    model = KINDS[kind]
    name = kit.model_badge(kind)
    return [
        name,
        html.Strong(model.title) if model.title != model.label else None,
        html.Span(model.description, className="help"),
    ]


def model_card(form: Form) -> Component:
    cards = [
        dmc.RadioCard(model_face(kind), value=kind, className="model", style={"--hue": kit.model_colour(kind)})
        for kind in KINDS
    ]
    choice = dmc.RadioGroup(
        html.Div(cards, className="models with-lead"), id=kit.setting("model"), value=form.kind, **kit.aria("Model")
    )
    own = pages_of(form.kind).controls(form)
    preset = [_preset(form)] if form.kind in MODELS else []
    return kit.card("Model", choice, grid(*preset, _lags(form), _horizon(form)), *own)


def _preset(form: Form) -> Component:
    chosen = form.draft.preset or (None if form.draft.origin else "default")
    return kit.fields.select(
        kit.setting("preset", resets=_OF_THE_PRESET),
        "Preset",
        {name: preset.title for name, preset in PRESETS.items()},
        chosen,
        placeholder="As in the copied run",
        help=PRESETS[chosen].description if chosen else "A paper's priors and lags.",
    )


def _lags(form: Form) -> Component:
    usual = form.usual("model.lags") if form.values["model.lags"] == DEFAULT else None
    default = f"Default ({usual})" if usual else "Default" if form.kind in MODELS else "By member"
    options = {DEFAULT: default, "auto": "Chosen from the data"}
    return form.select(
        "model.lags",
        "Lags",
        options | {lags: lags for lags in LAGS},
        f"How many past {form.noun}s enter each equation.",
    )


def _horizon(form: Form) -> Component:
    return form.count(
        "forecast.horizon", "Horizon", f"How many {form.noun}s to forecast.", usual=form.usual("forecast.horizon")
    )
