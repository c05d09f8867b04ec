"""The choice of model, and each model's own settings."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from bvar_core import limits
from bvar_core.models.presets import PRESETS
from bvar_core.models.registry import MODELS
from bvar_core.reading.periods import PERIOD_NOUNS, periods_per_year
from bvar_core.spec import Threshold
from bvar_core.ui import kit
from bvar_core.ui.estimate.form import Form, grid
from bvar_core.ui.estimate.settings import DEFAULT

_OF_THE_PRESET = (
    "model.",
    "prior.",
    "var.first_lag.",
    *(f"threshold.{start}" for start in ("smoothing", "max_delay", "lowest", "highest", "beta")),
)
_LAGS = [str(lags) for lags in range(1, limits.LAGS + 1)]
_BREAKS = {
    "mixture": "By chance (mixture)",
    "threshold": "Above a threshold",
    "always": "Every period (TVP)",
    "never": "Never: volatility only",
}
_GRIDS = {"break_size": "Typical break size", "largest_change": "Largest change"}


def model_face(kind: str) -> list[Component]:
    model = MODELS[kind]
    name = kit.badge(kind.upper(), kit.model_colour(kind))
    return [name, html.Strong(model.title), html.Span(model.description, className="help")]


def model_card(form: Form) -> Component:
    cards = [
        dmc.RadioCard(model_face(kind), value=kind, className="model", style={"--hue": kit.model_colour(kind)})
        for kind in MODELS
    ]
    choice = dmc.RadioGroup(
        html.Div(cards, className="models"), id=kit.setting("model"), value=form.kind, **kit.aria("Model")
    )
    own = {"cvar": _cvar, "tvar": _tvar, "tvss": _tvss, "ttvp": _ttvp}.get(form.kind, lambda form: [])
    return kit.card("Model", choice, grid(_preset(form), _lags(form), _horizon(form)), *own(form))


def _noun(form: Form) -> str:
    return PERIOD_NOUNS[periods_per_year(form.draft.frame.index)]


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
    options = {DEFAULT: f"Default ({usual})" if usual else "Default", "auto": "Chosen from the data"}
    return form.select(
        "model.lags",
        "Lags",
        options | {lags: lags for lags in _LAGS},
        f"How many past {_noun(form)}s enter each equation.",
    )


def _horizon(form: Form) -> Component:
    return form.count(
        "forecast.horizon", "Horizon", f"How many {_noun(form)}s to forecast.", usual=form.usual("forecast.horizon")
    )


def _cvar(form: Form) -> list[Any]:
    options = {"sampled": "Estimated with the rest", "fixed": "Fixed at least squares"}
    help = "Fixing it gives an exact posterior and a slightly narrower fan."
    return [grid(form.select("model.covariance", "Covariance of shocks", options, help))]


def _tvar(form: Form) -> list[Any]:
    titles = {v.name: form.values[f"var.label.{key}"] or v.name for key, v in form.draft.variables.items()}
    usual, noun = Threshold(), _noun(form)
    high = {DEFAULT: "The same", **{lags: lags for lags in _LAGS}}
    return [
        grid(
            form.select(
                "threshold.variable",
                "Threshold variable",
                titles,
                "The regime is high when it is above the threshold.",
                usual=next(reversed(titles), None),
            ),
            form.count(
                "threshold.smoothing", "Smoothing", f"It is averaged over this many {noun}s.", usual=usual.smoothing
            ),
            form.count(
                "threshold.max_delay",
                "Longest delay",
                f"The regime may follow it up to this many {noun}s later.",
                usual=usual.max_delay,
            ),
            form.number(
                "threshold.lowest",
                "Lowest threshold",
                "As a percentile of the variable.",
                usual=100 * usual.quantiles[0],
            ),
            form.number(
                "threshold.highest",
                "Highest threshold",
                "As a percentile of the variable.",
                usual=100 * usual.quantiles[1],
            ),
            form.select(
                "model.high_lags", "Lags in the high regime", high, "Fewer suit a regime with few observations."
            ),
        )
    ]


def _tvss(form: Form) -> list[Any]:
    rows = []
    for place, (key, variable) in enumerate(form.draft.variables.items()):
        title = form.values[f"var.label.{key}"] or variable.name
        level, spread = (form.completed.variables[place].steady_state if form.completed else None) or (None, None)
        rows += [
            html.Span([html.Strong(title), " settles near"]),
            form.number(f"var.settles.{key}", f"{title} settles near", usual=level, bare=True),
            html.Span("give or take"),
            form.number(f"var.give_or_take.{key}", f"{title}, give or take", usual=spread, bare=True),
            html.Span(form.sample.units[place] if form.sample else "", className="help"),
        ]
    return [
        html.Div(rows, className="steady-states"),
        kit.hint(
            "Your view of each steady state at the start of the sample: a mean and one standard deviation. "
            "Grey values come from the data."
        ),
        grid(
            form.number(
                "model.k",
                "How far they may drift (k)",
                "0 keeps them constant, as in Villani's model.",
                usual=form.usual("model.k"),
            ),
            form.flag("model.drift.tvss", "Keep drifting in the forecast", "Otherwise they stay at their last values."),
        ),
    ]


def _ttvp(form: Form) -> list[Any]:
    thresholds = form.values["model.breaks"] == "threshold"
    scale = "What the possible thresholds are measured against."
    return [
        grid(
            form.select(
                "model.breaks",
                "Coefficients break",
                _BREAKS,
                "The paper's model breaks above a threshold.",
                usual=form.usual("model.breaks"),
            ),
            form.select(
                "model.threshold_grid",
                "Scale of the threshold",
                _GRIDS,
                scale,
                usual=form.usual("model.threshold_grid"),
            )
            if thresholds
            else None,
            form.flag(
                "model.drift.ttvp", "Allow breaks in the forecast", "Each coefficient at its own past rate.", usual=True
            ),
        )
    ]
