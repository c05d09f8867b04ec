"""Choosing lags and tightness by marginal likelihood: the conjugate prior's, or else with the covariance fixed."""

import numpy as np

from bvar_core import limits
from bvar_core.arrays import Floats
from bvar_core.data.sample import Sample
from bvar_core.errors import InputError
from bvar_core.kernels.regression import condition, new_conditional
from bvar_core.models.common.regression import Regression
from bvar_core.models.conjugate import ConjugateVar
from bvar_core.progress import Progress
from bvar_core.spec import ModelSettings, Prior, Spec

_LONGEST_LAG = {1: 3, 4: 6, 12: 13}
_LOG_BOUNDS = (np.log(1e-5), np.log(10.0))


def needs_tuning(model: ModelSettings) -> bool:
    return "auto" in (model.lags, model.prior.own, model.prior.cross)


def longest_lag(model: ModelSettings, sample: Sample) -> int:
    """The most lags that the model may end up with."""
    if model.lags != "auto":
        return int(np.max(model.lags or 1))
    m = len(sample.variables)
    candidates = range(1, min(_LONGEST_LAG[sample.per_year], limits.VARIABLES_TIMES_LAGS // m) + 1)
    return max((lags for lags in candidates if _spare_rows(sample, lags) >= m + 2), default=1)


def _spare_rows(sample: Sample, lags: int) -> int:
    return int(sample.usable(lags).sum()) - len(sample.terms.names) - len(sample.variables) * lags


def require_least_squares(sample: Sample, lags: int) -> None:
    """The least-squares covariance is singular without a spare row for each variable."""
    lacking = len(sample.variables) - _spare_rows(sample, lags)
    if lacking > 0:
        raise InputError(
            f"Too few rows for the lags: a fixed covariance and automatic settings need least squares, which with "
            f"{lags} lags takes {lacking} more periods than the sample has. Use fewer lags, a longer sample, or a "
            "sampled covariance with settings of your own."
        )


def least_squares_precision(regression: Regression) -> Floats:
    """Σ⁻¹ at its OLS estimate, with divisor n − k."""
    m = len(regression.centre)
    x, y = regression.data[:, :-m], regression.data[:, -m:]
    residuals = y - x @ np.linalg.lstsq(x, y)[0]
    covariance = residuals.T @ residuals / (len(x) - x.shape[1])
    # The ridge matters only where the lags fit a series exactly, as they do a moving average of another.
    return np.linalg.inv(covariance + 1e-10 * np.eye(m))


def log_evidence_given(regression: Regression, settings: Prior, precision: Floats) -> float:
    """log p(Y | Σ), with the coefficients integrated out."""
    prior, (n, m) = regression.prior(settings), (len(regression.data), len(precision))
    fit = condition(regression.moments, precision, prior, new_conditional(prior))
    return fit + n * (np.linalg.slogdet(precision)[1] - m * np.log(2 * np.pi)) / 2 + regression.log_jacobian


def tuned(spec: Spec, sample: Sample, progress: Progress) -> Spec:
    """The spec with each "auto" replaced by its best value. All lag lengths are compared on the same rows."""
    model, longest = spec.model, longest_lag(spec.model, sample)
    candidates = range(1, longest + 1) if model.lags == "auto" else [longest]
    found: list[tuple[float, Prior, int]] = []
    for lags in candidates:
        progress(len(found) / len(candidates), "Choosing lags and tightness")
        found.append((*_best_prior(Regression(sample, lags, longest), model.prior, progress), lags))
    _, prior, lags = max(found, key=lambda entry: entry[0])
    return spec.replace(model={"prior": prior.to_dict(), **({"lags": lags} if model.lags == "auto" else {})})


def _best_prior(regression: Regression, asked: Prior, progress: Progress) -> tuple[float, Prior]:
    from scipy.optimize import minimize

    def evidence(prior: Prior) -> float:
        if prior.conjugate:
            exact = ConjugateVar.of(regression.data, regression.prior(prior), regression.sample.order)
            return exact.log_evidence() + regression.log_jacobian
        return log_evidence_given(regression, prior, precision)

    precision = np.empty(0) if asked.conjugate else least_squares_precision(regression)
    keys = [key for key in ("own", "cross") if getattr(asked, key) == "auto"]
    if not keys:
        return evidence(asked), asked

    def settings(logs: Floats) -> Prior:
        return asked.model_copy(update=dict(zip(keys, np.exp(logs).tolist(), strict=True)))

    def loss(logs: Floats) -> float:
        progress(0, "Choosing lags and tightness")
        return -evidence(settings(logs))

    start = np.log([getattr(Prior(), key) for key in keys])
    options = {"xatol": 0.005, "fatol": 1e-4, "initial_simplex": np.vstack([start, start + np.eye(len(keys))])}
    best = minimize(loss, start, method="Nelder-Mead", bounds=[_LOG_BOUNDS] * len(keys), options=options)
    return -float(best.fun), settings(best.x)
