"""A spec's tables as the flat settings of a form, and back. An empty setting is None: the model's default."""

import re
from collections.abc import Mapping
from typing import Any

from bvar_core.errors import InputError
from bvar_core.models.registry import KINDS
from bvar_core.spec import Prior, Spec
from bvar_core.ui.kit import Page
from bvar_core.ui.models import Values, pages_of

SAMPLER = ("chains", "draws", "burn", "thin")
DEFAULT = "default"
"""The option of a list that leaves the choice to the model."""

_SHOCKS = ("volatility", "errors")
_PRIOR_NUMBERS = ("own", "cross", "intercept", "sigma_df", "sum_of_coefficients", "initial_observation")
_NUMBERS = re.compile(
    rf"prior\.({'|'.join(_PRIOR_NUMBERS)})|forecast\.(horizon|paths)|sampler\..*"
    r"|var\.(floor|first_lag|settles|give_or_take)\..*"
)
_FLAGS = re.compile(
    r"prior\.(auto|centred)|terms\.(trend|seasonal)|sample\.pandemic|model\.(stable|drift)\..*|var\.foreign\..*"
)


def parsed(name: str, page: Page, kind: str) -> Any:
    """A setting's value, from its text in the address."""
    text = (page.get(name) or "").strip()
    if _FLAGS.fullmatch(name):
        return text == "yes"
    if not (_NUMBERS.fullmatch(name) or name in pages_of(kind).numbers):
        return text or None
    return None if isinstance(number := page.as_typed(name), str) else number


def flattened(spec: Spec) -> dict[str, Any]:
    """Everything but the variables. Settings whose defaults differ between models carry the model's kind."""
    model, kind = spec.model, spec.model.kind
    scale, lags = model.prior.sigma_scale, model.lags[0] if isinstance(model.lags, tuple) else model.lags
    return {
        "sample.start": spec.data.start,
        "sample.end": spec.data.end,
        "sample.pandemic": spec.data.exclude is None if spec.data.pandemic is None else spec.data.pandemic,
        "sample.exclude": ", ".join(spec.data.exclude or ()),
        "model.lags": str(lags or DEFAULT),
        **pages_of(kind).flattened(model),
        f"model.stable.{kind}": model.stable,
        f"model.drift.{kind}": model.drift,
        **{f"model.{key}.{kind}": getattr(model, key) for key in _SHOCKS},
        **{f"prior.{key}": None if (value := getattr(model.prior, key)) == "auto" else value for key in _PRIOR_NUMBERS},
        **({"prior.cross": None} if model.prior.by_size and model.prior.cross == Prior().cross else {}),
        f"prior.conjugate.{kind}": model.prior.conjugate,
        "prior.centred": model.prior.centred,
        "prior.auto": "auto" in (model.prior.own, model.prior.cross),
        "prior.sigma_scale": " ".join(map(str, scale)) if isinstance(scale, tuple) else scale and str(scale),
        "terms.trend": model.deterministic.trend,
        "terms.seasonal": model.deterministic.seasonal,
        "terms.steps": ", ".join(model.deterministic.steps),
        "terms.pulses": ", ".join(model.deterministic.pulses),
        **{f"forecast.{key}": getattr(spec.forecast, key) for key in ("horizon", "paths", "floor_method")},
        "sampler.seed": spec.sampler.seed,
        **{f"sampler.{key}.{kind}": getattr(spec.sampler, key) for key in SAMPLER},
    }


def tables(values: Values, kind: str) -> dict[str, Any]:
    """The spec's [model], [forecast] and [sampler]."""
    sampler = {"seed": values["sampler.seed"], **{key: values[f"sampler.{key}.{kind}"] for key in SAMPLER}}
    forecast = {key: values[f"forecast.{key}"] for key in ("horizon", "paths", "floor_method")}
    return {"model": _model(values, kind), "forecast": given(forecast), "sampler": given(sampler)}


def periods_in(text: str | None) -> list[str]:
    """From "2009Q1, 2020Q1 to 2020Q4"."""
    return [
        re.sub(r"\s+to\s+|\s*–\s*|\s+-\s+", ":", part.strip()) for part in re.split(r"[,;]", text or "") if part.strip()
    ]


def _model(values: Values, kind: str) -> dict[str, Any]:
    terms = {
        **{key: values[f"terms.{key}"] for key in ("trend", "seasonal")},
        **{key: periods_in(values[f"terms.{key}"]) for key in ("steps", "pulses")},
    }
    shared = {
        "kind": kind,
        "lags": _lags(values),
        "stable": values[f"model.stable.{kind}"],
        "drift": values[f"model.drift.{kind}"],
        **{key: values[f"model.{key}.{kind}"] for key in _SHOCKS},
        "prior": _prior(values, kind),
        "deterministic": terms,
    }
    return given(shared | pages_of(kind).table(values))


def _lags(values: Values) -> int | str | None:
    lags = str(values["model.lags"])
    return int(lags) if lags.isdecimal() else "auto" if lags == "auto" else None


def _prior(values: Values, kind: str) -> dict[str, Any]:
    unused = KINDS[kind].unused_priors
    prior = {key: values[f"prior.{key}"] for key in _PRIOR_NUMBERS if key not in unused}
    prior |= {"centred": values["prior.centred"], "conjugate": values[f"prior.conjugate.{kind}"]}
    if values["prior.auto"]:
        prior |= {"own": "auto", "cross": "auto"}
    if values["prior.sigma_scale"] and "sigma_scale" not in unused:
        try:
            scales = [float(part.replace(",", ".")) for part in re.split(r",?[;\s]+", values["prior.sigma_scale"])]
        except ValueError:
            raise InputError("The covariance's scale is not a number. Give one, or one per variable.") from None
        prior["sigma_scale"] = scales if len(scales) > 1 else scales[0]
    return given(prior)


def given(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value not in (None, DEFAULT)}
