"""All variables and horizons in one figure for each model."""

import math
from dataclasses import dataclass

import numpy as np

from bvar_core.analysis.backtest.forecaster import mean_over_origins
from bvar_core.analysis.backtest.plan import OFFICIAL
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.analysis.scores import covered, diebold_mariano
from bvar_core.arrays import Bools, Floats
from bvar_core.errors import InputError


@dataclass(frozen=True)
class Standing:
    """Ratios to the benchmark are geometric means over variables and horizons, so no benchmark changes the order."""

    model: str
    crps: float
    rmse: float
    log_score: float
    """The mean gain over the benchmark."""
    coverage: float
    """Of the 90% band."""
    crps_by_variable: dict[str, float]


def common_cells(backtest: Backtest) -> Bools:
    """origin × horizon × variable: the outturns that every model has scored, each series counted once."""
    common = np.all([forecaster.has_score for forecaster in backtest.forecasters.values()], axis=0)
    if OFFICIAL not in backtest.forecasters:
        common[..., len(backtest.modelled) :] = False
    return common


def standings(backtest: Backtest, benchmark: str) -> list[Standing]:
    """The lowest CRPS first."""
    common, base = common_cells(backtest), backtest.forecaster(benchmark)
    if not common.any():
        raise InputError(
            f"From {backtest.origins[0]} to {backtest.origins[-1]} there is no outturn that every model has forecast. "
            "Choose other origins, or models with a variable in common."
        )

    def log_ratios(own: Floats, other: Floats) -> Floats:
        own, other = (mean_over_origins(np.where(common, losses, np.nan)) for losses in (own, other))
        return np.log(np.where(own > 0, own, np.nan) / np.where(other > 0, other, np.nan))

    def geometric_mean(logs: Floats) -> float:
        return math.exp(mean_over_origins(logs.ravel()))

    found = []
    for model, own in backtest.forecasters.items():
        crps = log_ratios(own.crps, base.crps)
        by_variable = {name: geometric_mean(crps[:, i]) for i, name in enumerate(backtest.variables)}
        standing = Standing(
            model,
            geometric_mean(crps),
            math.sqrt(geometric_mean(log_ratios(own.losses("rmse"), base.losses("rmse")))),
            float((own.log_scores - base.log_scores)[common].mean()),
            float(covered(own.pits, 0.9)[common].mean()),
            {name: ratio for name, ratio in by_variable.items() if not math.isnan(ratio)},
        )
        found.append(standing)
    return sorted(found, key=lambda standing: standing.crps)


def overall_p_value(backtest: Backtest, model: str, other: str) -> float:
    """Diebold-Mariano, on each origin's mean difference in CRPS, every cell scaled by the two models' mean CRPS."""
    common = common_cells(backtest)
    first, second = (np.where(common, backtest.forecaster(name).crps, np.nan) for name in (model, other))
    scale = mean_over_origins(first + second)
    scaled = ((first - second) / np.where(scale > 0, scale, np.nan)).reshape(len(first), -1)
    longest = int(np.flatnonzero(common.any(axis=(0, 2)))[-1]) + 1
    return diebold_mariano(mean_over_origins(scaled.T), backtest.overlap(longest))[1]
