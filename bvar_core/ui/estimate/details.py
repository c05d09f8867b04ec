"""The settings that few runs change, folded away."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from bvar_core.spec import Forecast, Prior, Sampler
from bvar_core.ui import kit
from bvar_core.ui.estimate.form import Form, grid
from bvar_core.ui.models import pages_of


def details_card(form: Form) -> Component:
    return kit.card(
        None,
        kit.fold("Priors", *_priors(form)),
        kit.fold("Trend, seasons and dummies", *_terms(form)),
        kit.fold("Sampler and simulation", *_sampler(form)),
        look="folds",
    )


def _priors(form: Form) -> list[Any]:
    usual, auto, size = Prior(), bool(form.values["prior.auto"]), len(form.draft.variables)
    members = form.usual("model.members")
    controls = {
        "own": form.number(
            "prior.own",
            "Own lags",
            "Prior variance. Smaller pulls harder toward the prior.",
            usual="By member" if members else usual.own,
            disabled=auto,
        ),
        "cross": form.number(
            "prior.cross",
            "Other variables' lags",
            "Prior variance. Smaller means less interplay.",
            usual="By member" if members else (not auto and form.usual("model.prior.cross")) or usual.cross,
            disabled=auto,
        ),
        "intercept": form.number(
            "prior.intercept", "Constant", "Prior variance. Large leaves it to the data.", usual=usual.intercept
        ),
        "sigma_df": form.number(
            "prior.sigma_df", "Covariance: weight", "The inverse Wishart's degrees of freedom.", usual=size + 2
        ),
        "sigma_scale": form.text(
            "prior.sigma_scale", "Covariance: scale", "One number, or one per variable.", placeholder="From the data"
        ),
        "sum_of_coefficients": form.number(
            "prior.sum_of_coefficients",
            "Sum-of-coefficients dummy",
            "For data in levels. 1 is usual; smaller is tighter.",
            usual="Off",
        ),
        "initial_observation": form.number(
            "prior.initial_observation",
            "Initial-observation dummy",
            "For levels with a shared trend. 1 is usual.",
            usual="Off",
        ),
    }
    used = [control for name, control in controls.items() if name not in form.model.unused_priors]
    first_lags = [
        form.number(
            f"var.first_lag.{key}",
            form.values[f"var.label.{key}"] or variable.name,
            usual=form.sample and float(form.sample.first_lags[place]),
        )
        for place, (key, variable) in enumerate(form.draft.variables.items())
    ]
    return [
        form.flag(
            "prior.auto",
            "Choose the tightness from the data",
            "Sets the first two below to maximise the marginal likelihood.",
        ),
        form.flag(
            "prior.centred",
            "Centre the prior on the data",
            "The fan then does not depend on a series' origin, trend or seasons. The papers do not centre it.",
        ),
        grid(*used, *pages_of(form.kind).prior_controls(form)),
        html.Div(
            [
                html.H3("Persistence"),
                kit.hint("The prior mean of each variable's own first lag: 0 for noise, 1 for a random walk."),
            ]
        ),
        grid(*first_lags),
    ]


def _terms(form: Form) -> list[Any]:
    example = form.draft.frame.index[len(form.draft.frame) * 3 // 4]
    return [
        grid(
            form.flag("terms.trend", "Linear trend", "For trending series that enter in levels."),
            form.flag("terms.seasonal", "Seasonal dummies", "For series that are not seasonally adjusted."),
        ),
        grid(
            form.text(
                "terms.steps",
                "Lasting shifts (steps)",
                f"The periods they start in, such as {example}.",
                placeholder="None",
            ),
            form.text("terms.pulses", "One-off events (pulses)", "Periods, separated by commas.", placeholder="None"),
        ),
    ]


def _sampler(form: Form) -> list[Any]:
    lengths = {
        "chains": ("Chains", "Independent starts, compared to check convergence."),
        "draws": ("Draws kept per chain", "More give a steadier estimate."),
        "burn": ("Burn-in", "Iterations dropped at the start of each chain."),
        "thin": ("Thinning", "Keep one iteration in this many."),
    }
    floors = {"censor": "Raise to the floor", "drop": "Drop the whole path"}
    return [
        grid(
            *(
                form.count(f"sampler.{key}.{form.kind}", *words, usual=form.usual(f"sampler.{key}"))
                for key, words in lengths.items()
            ),
            form.count("sampler.seed", "Seed", "The same seed gives the same numbers.", usual=Sampler().seed),
            form.count(
                "forecast.paths",
                "Simulated paths",
                "More give smoother bands and tail probabilities.",
                usual=Forecast().paths,
            ),
            form.select(
                "forecast.floor_method", "A path below a floor", floors, "Dropping paths is there for comparison."
            ),
            form.flag(
                f"model.stable.{form.kind}",
                "Keep only stable draws",
                "Rules out explosive dynamics.",
                usual=any(each.stable for each in form.usual("model.members") or ())
                or bool(form.usual("model.stable")),
            ),
        )
    ]
