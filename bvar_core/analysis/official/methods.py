"""From a report's rows to a distribution for each period. Each table is indexed by period."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bvar_core.analysis.marginals import Marginal, Point, QuantileCurve, TwoPieceNormal
from bvar_core.errors import InputError

Marginals = dict[pd.Period, Marginal]


def two_piece(centre: pd.Series, uncertainty: pd.Series, skew: pd.Series, centred_on: str) -> Marginals:
    """`centre` is the "mode", "median" or "mean". Rows with no uncertainty are history, and are left out."""

    def placed(value: float, spread: float, lean: float) -> Marginal:
        at_zero = TwoPieceNormal.published(0, spread, lean)
        above_mode = {"mode": 0, "median": float(at_zero.quantile(0.5)), "mean": lean}[centred_on]
        return replace(at_zero, mode=float(value - above_mode))

    rows = pd.concat([centre, uncertainty, skew.fillna(0)], axis=1).dropna()
    return {
        period: placed(value, spread, lean) if spread else Point(value)
        for period, value, spread, lean in rows.itertuples()
    }


def from_halves(mode: pd.Series, left: pd.Series, right: pd.Series) -> Marginals:
    """From the standard deviations on either side of the mode."""
    check_not_negative(left)
    check_not_negative(right)
    rows = pd.concat([mode, left, right], axis=1).dropna()
    for period in rows.index[(rows[left.name] == 0) != (rows[right.name] == 0)]:
        raise InputError(f"Only one of '{left.name}' and '{right.name}' is 0 in {period}. Make both positive.")
    return {
        period: TwoPieceNormal(centre, below, above) if below else Point(centre)
        for period, centre, below, above in rows.itertuples()
    }


def smoothed(rmse: pd.Series) -> pd.Series:
    """The least-squares line through the RMSEs against the horizon, from the first one on. Zeros stay zero."""
    horizons, fitted = rmse.index.asi8 - rmse.index.asi8[0], (rmse > 0).to_numpy()
    if not fitted.any():
        return rmse
    line = np.polyval(np.polyfit(horizons[fitted], rmse[fitted], min(1, fitted.sum() - 1)), horizons)
    # A line through steeply rising errors can start at or below zero.
    line = np.maximum(line, rmse[fitted].min() / 2)
    return pd.Series(line, rmse.index).where(rmse != 0, 0).where(rmse.ffill().notna())


def from_bands(quantiles: pd.DataFrame, levels: dict[str, float]) -> Marginals:
    """Rows with fewer than two quantiles are history, and are left out."""
    marginals: Marginals = {}
    for period, row in quantiles[sorted(levels, key=levels.__getitem__)].iterrows():
        given = row.dropna()
        values = given.to_numpy(dtype=float)
        if len(values) < 2:
            continue
        if (np.diff(values) < 0).any():
            at = int((np.diff(values) < 0).argmax())
            raise InputError(
                f"The bands cross in {period}: '{given.index[at]}' is {values[at]:g}, above '{given.index[at + 1]}' at "
                f"{values[at + 1]:g}. A wider band must enclose a narrower one; correct the numbers or the headings."
            )
        scores = ndtri([levels[heading] for heading in given.index])
        marginals[period] = QuantileCurve(scores, values) if np.ptp(values) else Point(float(values[0]))
    return marginals


def check_not_negative(spread: pd.Series) -> None:
    if (spread < 0).any():
        period = (spread < 0).idxmax()
        raise InputError(f"'{spread.name}' is {spread[period]:g} in {period}, but cannot be negative. Correct it.")
