"""The table at the front of a monetary policy report."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bvar_core.analysis.alignment import series_forecast_at
from bvar_core.charts.description.chart import Cell, Column, Table
from bvar_core.charts.exhibits.fan import run_names
from bvar_core.charts.exhibits.provenance import about
from bvar_core.data.roles import roles_of
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import InputError, listing
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.bands import BandStyle
from bvar_core.forecast.summaries.views import USUAL, SeriesForecast, counterpart_name, view_of
from bvar_core.formatting import MISSING, digits_for, number, quantity
from bvar_core.reading.periods import PERIOD_NOUNS

_FREQUENCIES = {1: "Y", 4: "Q", 12: "M"}
_OUTTURNS = 2
# With more columns than this, the brackets go on a line of their own.
_MOST_ABREAST = 8


@dataclass(frozen=True)
class _Row:
    title: str
    unit: str
    figures: pd.DataFrame
    """By period: median, low, high, and whether it is known. An outturn is its own median."""
    compared: pd.Series
    nowcast: pd.PeriodIndex


def column_lengths(run: Run) -> dict[str, int]:
    """Year, quarter or month, as far as the forecast covers a whole one, each with the number of them in a year."""
    return {
        PERIOD_NOUNS[per_year]: per_year
        for per_year, frequency in _FREQUENCIES.items()
        if per_year <= run.sample.per_year
        and (run.periods[-1] + 1).asfreq(frequency) > run.periods[0].asfreq(frequency)
    }


def headline_table(
    run: Run,
    by: str | None = None,
    *,
    band: float | None = None,
    compared: Run | None = None,
    name: str | None = None,
) -> Table:
    """A row for each variable in its usual unit, and a column for each period: outturns, then medians.

    `by` is a key of `column_lengths`, by default the longest. `band` is a coverage in percent. The figures of the
    `compared` run, called `name`, are in brackets.
    """
    lengths = column_lengths(run)
    if (by := by or next(iter(lengths))) not in lengths:
        raise InputError(f"This forecast covers no whole {by}. Show it by {next(iter(lengths))}.")
    if band is not None and not 1 <= band <= 99.9:
        raise InputError(f"A band cannot cover {number(band)}%. Give a coverage between 1 and 99.9.")
    style = BandStyle(((band or 90) / 100,))
    rows = [_row(run, variable, lengths[by], style, compared) for variable in run.variables]
    periods, band_name = rows[0].figures.index, f"{style.label(style.coverages[0])} band"
    past = np.all([row.figures["known"] for row in rows], axis=0)
    nowcast = np.any([periods.isin(row.nowcast) for row in rows], axis=0)
    headings = [
        f"{period}{' outturn' * bool(known)}{' nowcast' * bool(open_)}"
        for period, known, open_ in zip(periods, past, nowcast, strict=True)
    ]
    other = (name or run_names(run, compared)[1]) if compared else ""

    first, leading = int(past.argmin()), []
    shown: list[list[Cell]] = []
    exact: list[list[Cell]] = []
    for row, role in zip(rows, roles_of(run.sample).values(), strict=True):
        median, low, high, known = (row.figures[key].to_numpy() for key in ("median", "low", "high", "known"))
        # A policy rate moves in quarter points.
        digits = max(digits_for([*median, *low, *high]), 2 * (role in ("policy_rate", "short_rate")))
        texts = [number(value, digits) + "*" * bool(mark) for value, mark in zip(median, known & ~past, strict=True)]
        brackets = [_bracket(*each, digits) for each in zip(median, row.compared, known, strict=True)]
        if len(periods) > _MOST_ABREAST and any(brackets):
            shown += [[row.title, row.unit, *texts], ["", "", *brackets]]
        else:
            shown.append([row.title, row.unit, *(" ".join(pair).strip() for pair in zip(texts, brackets, strict=True))])
        leading.append(f"{row.title} {quantity(median[first], row.unit, digits)}")
        exact.append([row.title, row.unit, "Outturn or median", *median.tolist()])
        if row.compared.notna().any():
            exact.append([row.title, row.unit, other, *row.compared.tolist()])
        if band:
            shown.append(["", band_name, *(_band(*ends, digits) for ends in zip(low, high, strict=True))])
            exact.append([row.title, row.unit, f"{band_name}, from", *low.tolist()])
            exact.append([row.title, row.unit, f"{band_name}, to", *high.tolist()])

    sentence = "Forecasts are medians."
    if len(quarters := run.periods[run.nowcast_cells.any(axis=1)]):
        sentence += f" They start from a nowcast of {listing(quarters.astype(str), 3, quote='')}."
    sentence += f" In brackets: {other}." * any(row.compared.notna().any() for row in rows)
    sentence += " * Already published." * any((row.figures["known"] & ~past).any() for row in rows)
    labels = [Column("Variable"), Column("Unit")]
    table = Table(
        title=f"The forecast by {by}",
        message=f"The {'nowcast' if nowcast[first] else 'forecast'} for {periods[first]}: {'; '.join(leading[:2])}",
        columns=[*labels, *(Column(heading, figures=True) for heading in headings)],
        rows=shown,
        sentence=sentence,
        **about(run, *filter(None, [compared])),
    )
    columns = [*labels, Column("Figure"), *(Column(heading, 2) for heading in headings)]
    return replace(table, in_numbers=replace(table, columns=columns, rows=exact, sentence=""))


def _row(run: Run, variable: str, per_year: int, style: BandStyle, compared: Run | None) -> _Row:
    view, rule = view_of(run, variable, USUAL), TRANSFORMATIONS[run.spec.variables[run.index_of(variable)].transform]
    # A year's growth is that of its average level, not the average of its quarters' growth.
    if view == "model" and rule.compares and rule.needs_positive and per_year == 1 < run.sample.per_year:
        view = "yoy"
    forecast = series_forecast_at(run, variable, view, per_year)
    periods = pd.period_range(forecast.periods[0] - _OUTTURNS, forecast.periods[-1])
    theirs = pd.Series(np.nan, periods)
    name = compared and counterpart_name(run, variable, compared, view)
    if compared and name and per_year in column_lengths(compared).values():
        theirs = _figures(series_forecast_at(compared, name, view, per_year), style, periods)["median"]
    title = forecast.title.removesuffix(", annual average")
    return _Row(title, forecast.unit, _figures(forecast, style, periods), theirs, forecast.periods[forecast.nowcast])


def _figures(forecast: SeriesForecast, style: BandStyle, periods: pd.PeriodIndex) -> pd.DataFrame:
    fan = forecast.fan(style)
    future = pd.DataFrame(
        {"median": fan.median, "low": fan.bands[0].low, "high": fan.bands[0].high, "known": forecast.observed},
        forecast.periods,
    )
    future.loc[future["known"], ["low", "high"]] = np.nan
    figures = pd.concat([pd.DataFrame({"median": forecast.history, "known": True}), future]).reindex(periods)
    return figures.assign(known=figures["known"].astype(bool))


def _bracket(value: float, compared: float, known: bool, digits: int) -> str:
    """An outturn that both runs had alike needs none."""
    other = number(compared, digits)
    return "" if other == MISSING or (known and other == number(value, digits)) else f"({other})"


def _band(low: float, high: float, digits: int) -> str:
    if np.isnan(low):
        return ""
    return number(low, digits) if np.isclose(low, high, atol=0) else f"{number(low, digits)} to {number(high, digits)}"
