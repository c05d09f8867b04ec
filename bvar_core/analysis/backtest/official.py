"""A history of official fans, scored beside a backtest's models."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.forecaster import Forecaster, floors_of
from bvar_core.analysis.backtest.plan import OFFICIAL
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.analysis.official import OfficialFan
from bvar_core.analysis.scores import LEVELS
from bvar_core.errors import InputError


def fans_by_origin(fans: Sequence[OfficialFan], origins: pd.PeriodIndex) -> dict[pd.Period, OfficialFan]:
    """Those whose origin is among `origins`. A report's origin is the period before it."""
    if fans[0].periods.freqstr != origins.freqstr:
        raise InputError(
            f"The official fans are for periods like {fans[0].periods[0]}, and the backtest for periods like "
            f"{origins[0]}. Backtest data of the fans' frequency."
        )
    by_origin = {fan.report.asfreq(origins.freq, how="start") - 1: fan for fan in fans}
    shared = {origin: by_origin[origin] for origin in origins if origin in by_origin}
    if not shared:
        raise InputError(
            f"The official fans need origins from {min(by_origin)} to {max(by_origin)}, and the backtest has "
            f"{origins[0]} to {origins[-1]}. Run a backtest over the fans' years."
        )
    return shared


def with_official(backtest: Backtest, fans: Sequence[OfficialFan], variable: str) -> Backtest:
    """The origins that the fans cover, with one more forecaster."""
    column, shared = backtest.column(variable), fans_by_origin(fans, backtest.origins)
    backtest = backtest.between(min(shared), max(shared))
    means = np.full((len(backtest.origins), backtest.horizon, len(backtest.variables)), np.nan)
    quantiles = np.full((*means.shape, len(LEVELS)), np.nan)
    happened, log_scores = backtest.outturns.after(backtest.origins, backtest.horizon), means.copy()
    floors = floors_of(backtest.specs.values(), backtest.variables)
    for origin, fan in shared.items():
        for period, marginal in fan.marginals.items():
            if 0 < (ahead := (period - origin).n) <= backtest.horizon:
                cell = backtest.origins.get_loc(origin), ahead - 1, column
                means[cell], quantiles[cell] = marginal.mean, marginal.quantile(LEVELS)
                if not np.isnan(happened[cell]):
                    log_scores[cell] = marginal.log_score(happened[cell], floors[column])
    official = replace(Forecaster.scored("official", means, quantiles, happened, floors), log_scores=log_scores)
    return replace(backtest, forecasters={OFFICIAL: official, **backtest.forecasters})
