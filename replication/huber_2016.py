"""Huber, Kastner and Feldkircher (2016): cells of the simulation study, and the equity premium."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import t as student

from bvar_core import read, ttvp_regression
from bvar_core.arrays import Floats
from replication.markdown import table

POOLED: dict[str, Any] = {"chains": 8, "draws": 50, "burn": 250, "thin": 1}
UNTIL_CONVERGED: dict[str, Any] = {"chains": 2, "draws": 400, "burn": 200, "thin": 1, "until_converged": True}
SAMPLERS = {"threshold": POOLED} | dict.fromkeys(("mixture", "always", "never"), UNTIL_CONVERGED)
# Table 1: the threshold in standard deviations of a step, that standard deviation, and the noise's.
CELLS = {(2, 0.3, 0.1): 3.2, (2.5, 0.3, 0.05): 4.42, (2.5, 0.1, 0.1): 1.42, (3, 0.5, 0.1): 8.92, (2.5, 0.01, 0.1): 0.92}
REPETITIONS, PERIODS = 15, 500
MONTHS_BETWEEN_ORIGINS = 7


def simulation() -> Iterator[str]:
    rng, rows = np.random.default_rng(2016), []
    for (threshold, step_sd, noise_sd), printed in CELLS.items():
        ratios = []
        for _ in range(REPETITIONS):
            steps, x = rng.normal(0, step_sd, PERIODS), rng.uniform(-1, 1, PERIODS)
            truth = np.cumsum(steps * (np.abs(steps) > threshold * step_sd))
            y = x * truth + rng.normal(0, noise_sd, PERIODS)
            errors = {breaks: _path_error(y, x, truth, breaks) for breaks in ("always", "threshold", "mixture")}
            ratios.append([errors["always"] / errors["threshold"], errors["always"] / errors["mixture"]])
        rows.append([threshold, step_sd, noise_sd, *(f"{ratio:.2f}" for ratio in np.median(ratios, axis=0)), printed])
    yield table(["Threshold", "Step sd", "Noise sd", "Ours, threshold", "Ours, mixture", "Paper"], rows)


def _path_error(y: Floats, x: Floats, truth: Floats, breaks: Any) -> float:
    fit = ttvp_regression(y, x, breaks=breaks, volatility="constant", **SAMPLERS[breaks])
    return float(np.abs(fit.coefficients.to_numpy()[:, 0] - truth).mean())


def premium_and_predictors(raw: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Each month's excess return, and the month before's predictors, less those that others add up to."""
    price = np.log(raw["Index"])
    predictors = raw[["svar", "b/m", "ntis", "tbl", "lty", "infl"]].assign(
        dividend_price=np.log(raw["D12"]) - price,
        dividend_yield=np.log(raw["D12"]) - price.shift(),
        earnings_price=np.log(raw["E12"]) - price,
        default_yield=raw["BAA"] - raw["AAA"],
        default_return=raw["corpr"] - raw["ltr"],
        constant=1.0,
    )
    months = slice("1927-01", "2010-12")
    return (np.log1p(raw["CRSP_SPvw"]) - np.log1p(raw["Rfree"]))[months], predictors.shift()[months]


def least_squares(y: Floats, x: Floats, y_next: float, x_next: Floats) -> tuple[float, float]:
    """The error and log density of a regression with constant coefficients and variance, under a flat prior."""
    coefficients, (squares,), *_ = np.linalg.lstsq(x, y)
    freedom, error = len(y) - x.shape[1], float(y_next - x_next @ coefficients)
    scale = np.sqrt(squares / freedom * (1 + x_next @ np.linalg.solve(x.T @ x, x_next)))
    return error, float(student.logpdf(error, freedom, scale=scale))


def equity_premium(file: Path) -> Iterator[str]:
    premium, predictors = premium_and_predictors(read(file))
    y, x = premium.to_numpy(), predictors.to_numpy()
    targets = range(premium.index.get_loc("1957-01"), len(y), MONTHS_BETWEEN_ORIGINS)
    base = np.array([least_squares(y[:t], x[:t], y[t], x[t]) for t in targets])
    # Table 2, whose log predictive scores are sums over 647 months.
    models = {
        "threshold": ("TTVP, threshold", 4543.57 / 647, 0.97),
        "mixture": ("TTVP, mixture", None, None),
        "always": ("TVP", 4323.55 / 647, 0.94),
        "never": ("Constant, with stochastic volatility", None, None),
    }
    rows = []
    for breaks, (title, gain, ratio) in models.items():
        own = np.array([_one_month(y, x, t, breaks) for t in targets])
        gains = own[:, 1] - base[:, 1]
        ours = f"{gains.mean():.2f} ± {gains.std(ddof=1) / np.sqrt(len(gains)):.2f}"
        rmse = np.linalg.norm(own[:, 0]) / np.linalg.norm(base[:, 0])
        rows.append([title, ours, f"{gain:.2f}" if gain else "", f"{rmse:.2f}", ratio or ""])
    yield table([f"{len(targets)} months", "Log score gain a month", "Paper", "RMSE ratio", "Paper"], rows)


def _one_month(y: Floats, x: Floats, t: int, breaks: Any) -> tuple[float, float]:
    fit = ttvp_regression(y[:t], x[:t], breaks=breaks, seed=t, **SAMPLERS[breaks])
    return y[t] - x[t] @ fit.coefficients.to_numpy()[-1], fit.log_density(y[t], x[t])
