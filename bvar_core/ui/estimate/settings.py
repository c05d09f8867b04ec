"""A spec's tables as the flat settings of a form, and back. An empty setting is None: the model's default."""

import re
from collections.abc import Mapping
from typing import Any

from bvar_core.errors import InputError
from bvar_core.spec import Prior, Spec, Threshold

Values = Mapping[str, Any]

SAMPLER = ("chains", "draws", "burn", "thin")
DEFAULT = "default"
"""The option of a list that leaves the choice to the model."""

_PRIOR_NUMBERS = ("own", "cross", "intercept", "sigma_df", "sum_of_coefficients", "initial_observation")
_NUMBERS = re.compile(
    rf"prior\.({'|'.join(_PRIOR_NUMBERS)})|threshold\.(?!variable).*|model\.k|forecast\.(horizon|paths)|sampler\..*"
    r"|var\.(floor|first_lag|settles|give_or_take)\..*"
)
_FLAGS = re.compile(r"prior\.auto|terms\.(trend|seasonal)|sample\.pandemic|model\.(stable|drift)\..*|var\.foreign\..*")


def parsed(name: str, text: str) -> Any:
    """A setting's value, from its text in the address."""
    text = text.strip()
    if _FLAGS.fullmatch(name):
        return text == "yes"
    if not text or not _NUMBERS.fullmatch(name):
        return text or None
    try:
        return int(text) if re.fullmatch(r"-?\d{1,20}", text) else float(text)
    except ValueError:
        return None


def flattened(spec: Spec) -> dict[str, Any]:
    """Everything but the variables. Settings whose defaults differ between models carry the model's kind."""
    model, kind = spec.model, spec.model.kind
    threshold, scale = model.threshold or Threshold(), model.prior.sigma_scale
    low, high = model.lags if isinstance(model.lags, tuple) else (model.lags, None)
    return {
        "sample.start": spec.data.start,
        "sample.end": spec.data.end,
        "sample.pandemic": spec.data.exclude is None,
        "sample.exclude": ", ".join(spec.data.exclude or ()),
        "model.lags": str(low or DEFAULT),
        "model.high_lags": str(high or DEFAULT),
        "model.covariance": model.covariance or "sampled",
        "model.breaks": model.breaks or DEFAULT,
        "model.threshold_grid": model.threshold_grid or DEFAULT,
        "model.k": model.k,
        f"model.stable.{kind}": model.stable,
        f"model.drift.{kind}": model.drift,
        "threshold.variable": threshold.variable,
        "threshold.smoothing": threshold.smoothing,
        "threshold.max_delay": threshold.max_delay,
        **_pair("threshold.lowest", "threshold.highest", [round(100 * share, 10) for share in threshold.quantiles]),
        **_pair("threshold.beta_a", "threshold.beta_b", threshold.beta),
        **{f"prior.{key}": None if (value := getattr(model.prior, key)) == "auto" else value for key in _PRIOR_NUMBERS},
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
    return {"model": _model(values, kind), "forecast": _given(forecast), "sampler": _given(sampler)}


def periods_in(text: str | None) -> list[str]:
    """From "2009Q1, 2020Q1 to 2020Q4"."""
    return [
        re.sub(r"\s+to\s+|\s*–\s*|\s+-\s+", ":", part.strip()) for part in re.split(r"[,;]", text or "") if part.strip()
    ]


def _model(values: Values, kind: str) -> dict[str, Any]:
    own_settings: dict[str, dict[str, Any]] = {
        "cvar": {"covariance": values["model.covariance"]},
        "tvar": {"threshold": _threshold(values)},
        "tvss": {"k": values["model.k"]},
        "ttvp": {
            "breaks": values["model.breaks"],
            "threshold_grid": values["model.threshold_grid"] if values["model.breaks"] == "threshold" else None,
        },
    }
    terms = {
        **{key: values[f"terms.{key}"] for key in ("trend", "seasonal")},
        **{key: periods_in(values[f"terms.{key}"]) for key in ("steps", "pulses")},
    }
    shared = {
        "kind": kind,
        "lags": _lags(values, kind),
        "stable": values[f"model.stable.{kind}"],
        "drift": values[f"model.drift.{kind}"],
        "prior": _prior(values, kind),
        "deterministic": terms,
    }
    return _given(shared | own_settings.get(kind, {}))


def _lags(values: Values, kind: str) -> Any:
    low, high = (str(values[name]) for name in ("model.lags", "model.high_lags"))
    if not low.isdecimal():
        return "auto" if low == "auto" else None
    return [int(low), int(high)] if kind == "tvar" and high.isdecimal() else int(low)


def _threshold(values: Values) -> dict[str, Any]:
    asked = values["threshold.lowest"], values["threshold.highest"]
    quantiles = [
        usual if given is None else round(given / 100, 12)
        for given, usual in zip(asked, Threshold().quantiles, strict=True)
    ]
    beta = values["threshold.beta_a"], values["threshold.beta_b"]
    settings = {key: values[f"threshold.{key}"] for key in ("variable", "smoothing", "max_delay")}
    shape = None if beta == (None, None) else [1 if value is None else value for value in beta]
    return _given(settings | {"quantiles": quantiles, "beta": shape})


def _prior(values: Values, kind: str) -> dict[str, Any]:
    prior = {key: values[f"prior.{key}"] for key in _PRIOR_NUMBERS if key in prior_settings(kind)}
    if values["prior.auto"]:
        prior |= {"own": "auto", "cross": "auto"}
    if values["prior.sigma_scale"] and "sigma_scale" in prior_settings(kind):
        try:
            scales = [float(part.replace(",", ".")) for part in re.split(r",?[;\s]+", values["prior.sigma_scale"])]
        except ValueError:
            raise InputError("The covariance's scale is not a number. Give one, or one per variable.") from None
        prior["sigma_scale"] = scales if len(scales) > 1 else scales[0]
    return _given(prior)


def prior_settings(kind: str) -> set[str]:
    """Those that mean something to this model, so that one form can serve all four."""
    dummies = {"sum_of_coefficients", "initial_observation"}
    return set(Prior.model_fields) - {"tvss": dummies, "ttvp": dummies | {"sigma_df", "sigma_scale"}}.get(kind, set())


def _pair(first: str, second: str, values: Any) -> dict[str, Any]:
    return dict(zip((first, second), values or (None, None), strict=True))


def _given(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value not in (None, DEFAULT)}
