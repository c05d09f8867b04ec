"""The fans of the past."""

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.forecaster import mean_over_origins
from bvar_core.analysis.backtest.plan import RANDOM_WALK
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.analysis.scores import covered, quantiles_at
from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Bands, Chart, Line, Mark, Markers, Panel
from bvar_core.charts.description.style import band_style
from bvar_core.charts.exhibits.backtest.common import about, ahead, colours, in_words, model_line, title_of, unit_of
from bvar_core.errors import InputError
from bvar_core.forecast.summaries.bands import Fan, fan_of_quantiles
from bvar_core.formatting import digits_for, number, percent

_MOST_FANS = 16


def past_fans_chart(backtest: Backtest, model: str, variable: str, horizon: int | None) -> Chart:
    """Whole fans from origins spaced so as not to overlap; or, with a horizon, every fan's slice at that horizon."""
    forecaster, column, colour = backtest.forecaster(model), backtest.column(variable), colours(backtest)[model]
    quantiles, pits = forecaster.quantiles[:, :, column].astype(float), forecaster.pits[:, :, column]
    # The fans are drawn on the outturns' base.
    scales, shifts = (each[:, column, None, None] for each in backtest.outturns.bases(backtest.origins))
    quantiles = (quantiles - shifts) / scales
    made = np.flatnonzero(~np.isnan(quantiles[:, :, 0]).all(axis=1))
    if not len(made):
        raise InputError(f"'{model}' has no forecast of '{title_of(backtest, variable)}'. Choose another of the two.")
    happened, origins = backtest.outturns.values[variable], backtest.origins
    if horizon is None:
        when, fans = "from past origins", []
        for row in made[:: max(backtest.overlap(backtest.horizon), -(-len(made) // _MOST_FANS))]:
            periods = pd.period_range(origins[row], periods=backtest.horizon + 1)
            fan = _fan(quantiles[row]).starting_at(happened.get(origins[row], np.nan))
            fans.append(Bands(periods, fan, colour=colour, joined=True))
        end = periods[-1]
    else:
        when, pits, end = ahead(backtest, horizon), pits[:, horizon - 1], origins[-1] + horizon
        fans = [Bands(origins + horizon, _fan(quantiles[:, horizon - 1]), colour=colour)]
    shown = happened.loc[origins[made[0]] : end]
    marks: list[Mark] = [*fans, Line(shown.index, shown.to_numpy(), "What happened", spiky=True)]
    inside = covered(pits, 0.9)
    count = int((~np.isnan(inside)).sum())
    share = percent(float(mean_over_origins(inside.ravel())))
    return Chart(
        title=f"{title_of(backtest, variable)}: {in_words(model)} {when}",
        panels=[Panel(marks, unit=unit_of(backtest, variable))],
        sentence=f"Over all origins, the central 90% band held {share} of {count} outturns." if count else "",
        **about(backtest),
    )


def _fan(quantiles: Floats) -> Fan:
    return fan_of_quantiles(lambda levels: quantiles_at(quantiles, levels), band_style())


def width_chart(backtest: Backtest, variable: str, horizon: int) -> Chart:
    when, column, widths = ahead(backtest, horizon), backtest.column(variable), {}
    for model, forecaster in backtest.forecasters.items():
        low, high = quantiles_at(forecaster.quantiles[:, horizon - 1, column], np.array([0.05, 0.95])).T
        if model != RANDOM_WALK and not np.isnan(low).all():
            widths[model] = high - low
    if not widths:
        raise InputError(f"No model has a forecast of '{title_of(backtest, variable)}' here. Choose other origins.")
    marks: list[Mark] = [model_line(backtest, model, backtest.origins, own) for model, own in widths.items()]
    if len(backtest.origins) == 1:
        marks += [Markers(backtest.origins, own, colour=colours(backtest)[model]) for model, own in widths.items()]
    model = backtest.headline if backtest.headline in widths else next(iter(widths))
    own, digits = widths[model], digits_for(widths[model])
    ends = [f"{backtest.origins[row]} ({number(own[row], digits)})" for row in (np.nanargmax(own), np.nanargmin(own))]
    return Chart(
        title=f"{title_of(backtest, variable)}, {when}: width of the 90% band",
        panels=[Panel(marks, unit=unit_of(backtest, variable), x_label="Origin")],
        sentence=f"The band of {in_words(model)} was widest from {ends[0]} and narrowest from {ends[1]}.",
        **about(backtest),
    )
