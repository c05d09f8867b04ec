"""Meeting a user's numbers with a run: at their frequency, and on their scale."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import SeriesForecast, series_forecast
from bvar_core.reading.periods import PERIOD_NOUNS, periods_per_year

_YEARLY_VIEWS = {"model": "annual", "yoy": "annual_growth", "annual": "annual", "annual_growth": "annual_growth"}
# Halfway, in logs, between a factor of 10, which a crisis can reach, and a factor of 100.
_SUSPICIOUS_RATIO = 30


def series_forecast_at(
    run: Run, variable: str, view: str, per_year: int, *, paths: Floats | None = None
) -> SeriesForecast:
    """A view at the run's frequency, or averaged path by path over longer periods."""
    own = run.sample.per_year
    if per_year > own:
        raise InputError(
            f"The run has one value a {PERIOD_NOUNS[own]}, so it says nothing about single {PERIOD_NOUNS[per_year]}s. "
            f"Give one row for each {PERIOD_NOUNS[own]}."
        )
    if per_year == 1 < own and view in _YEARLY_VIEWS:
        return series_forecast(run, variable, _YEARLY_VIEWS[view], paths=paths)
    forecast = series_forecast(run, variable, view, paths=paths)
    if periods_per_year(forecast.periods) < per_year:
        raise InputError(f"An annual view needs whole years, not {PERIOD_NOUNS[per_year]}s. Choose another view.")
    return forecast if per_year == own else _averaged(forecast, per_year)


def averaging_notes(run: Run, periods: pd.PeriodIndex, what: str) -> list[str]:
    """Dates such as 31 December may have been meant as single periods, so say how they were taken."""
    per_year, own = periods_per_year(periods), run.sample.per_year
    if per_year >= own:
        return []
    return [
        f"Each row of the {what} is taken as a whole {PERIOD_NOUNS[per_year]}, and compared with its average. "
        f"For single {PERIOD_NOUNS[own]}s, write periods like {run.periods[0]}."
    ]


def _averaged(forecast: SeriesForecast, per_year: int) -> SeriesForecast:
    frequency, length = "Y" if per_year == 1 else "Q", periods_per_year(forecast.periods) // per_year
    first, last = forecast.periods[0].asfreq(frequency), (forecast.periods[-1] + 1).asfreq(frequency) - 1
    if last < first:
        raise InputError(f"The forecast ends in {forecast.periods[-1]}, before {first} does. Extend the run.")
    periods = pd.period_range(first, last, name="period")
    begun = pd.period_range(first.asfreq(forecast.periods.freq, how="start"), forecast.history.index[-1])
    past = forecast.history.reindex(begun).to_numpy()

    def grouped(before: Floats, values: Floats) -> Floats:
        joined = np.concatenate([np.broadcast_to(before, (*values.shape[:-1], len(before))), values], axis=-1)
        return joined[..., : len(periods) * length].reshape(*values.shape[:-1], len(periods), length)

    by_period = forecast.history.groupby(forecast.history.index.asfreq(frequency))
    history = by_period.mean().where(by_period.count() == length)
    observed = grouped(np.ones(len(past)), forecast.observed.astype(float)).min(axis=-1) == 1
    outturns = grouped(past, np.where(forecast.observed, forecast.paths[0], forecast.outturns)).mean(axis=-1)
    return replace(
        forecast,
        unit=f"{forecast.unit}, average of the {PERIOD_NOUNS[per_year]}".removeprefix(", "),
        history=history.reindex(pd.period_range(min(history.index[0], first - 1), first - 1)),
        periods=periods,
        paths=grouped(past, forecast.paths).mean(axis=-1),
        observed=observed,
        outturns=np.where(observed, np.nan, outturns),
    )


def varies(paths: Floats) -> Bools:
    """For each column, whether the paths differ by more than rounding."""
    return np.ptp(paths, axis=0) > 1e-10 * np.abs(paths[0])


def root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def scale_slip(values: Floats, paths: Floats) -> float:
    """100 if `values` look a hundred times too large for these paths (path × cell), 0.01 if too small, else 1."""
    lower, centre, upper = np.quantile(paths[:: max(1, len(paths) // 2000)], [0.16, 0.5, 0.84], axis=0)
    size, usual, spread = (root_mean_square(each) for each in (values, centre, (upper - lower) / 2))
    if size > _SUSPICIOUS_RATIO * np.hypot(usual, spread):
        return 100
    # Small numbers are ordinary where the fan is centred on zero, and a rate of 0.1 is not 10% written as a fraction.
    finely_written = not np.allclose(values, np.round(values, 1), rtol=0, atol=1e-9)
    return 0.01 if finely_written and usual > 0.3 * spread and size < usual / _SUSPICIOUS_RATIO * 1.5 else 1


def fits_better_rescaled(values: Floats, paths: Floats, slip: float) -> bool:
    """Whether undoing the slip brings `values` nearer the paths. A rate of 0.05 seldom means a jump to 5%."""
    sample = paths[:: max(1, len(paths) // 2000)]
    centre, spread = np.median(sample, axis=0), np.where(varies(sample), sample.std(axis=0), np.inf)
    return root_mean_square((values / slip - centre) / spread) < root_mean_square((values - centre) / spread)
