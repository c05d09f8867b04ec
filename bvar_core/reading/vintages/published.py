"""Telling vintages from other tables with two dates, and making each hold just what had been published."""

from dataclasses import replace

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.errors import InputError, listing
from bvar_core.reading.questions import Account
from bvar_core.reading.vintages.series import SeriesVintages, first_day, middle_day, month_of

# Annual figures can come well over a year after their year.
_LONGEST_DELAY_DAYS = 800
_SHORTEST_HISTORY = 4
_FEW_REPEATS = 0.01


def looks_published(series: SeriesVintages) -> bool:
    """Whether each vintage is one history that ends about when it is dated. Forecasts and futures prices are not."""
    delay = np.median(_label_ends(series) - series.first_days[series.newest_periods])
    there = ~np.isnan(series.values)
    if len(there) < 2 or np.median(there.sum(axis=1)) < _SHORTEST_HISTORY or not 0 <= delay <= _LONGEST_DELAY_DAYS:
        return False
    return bool(np.mean(np.diff(there.argmax(axis=1)) == 0) >= 0.5 or _repeats(series.values) > 0.5)


def as_published(found: list[SeriesVintages], account: Account) -> list[SeriesVintages]:
    """Each vintage whole, dated after its last period, and without any projections."""
    if all(np.mean(_unborn(each)[~np.isnan(each.values)]) > 0.5 for each in found):
        raise InputError(
            "Most of its figures are for periods after their own date, so they are forecasts and not vintages of data. "
            "Give them as outside forecasts."
        )
    if brief := [each.name for each in found if _lists_only_changes(each)]:
        account.notes.append(
            f"The vintages of {listing(brief, 5)} list only new and revised figures, so the others are carried forward."
        )
        found = [replace(each, values=_carried(each.values)) if each.name in brief else each for each in found]
    if np.mean([_ends_in_its_own_label(each) for each in found]) >= 0.5:
        example = found[0].label(0)
        found = [_a_step_later(each) for each in found]
        account.warnings.append(
            f"The vintages have figures for the period that they are named after, so {example} is taken to have been "
            f"published in {found[0].label(0)}, and so on."
        )
    if projected := [each.name for each in found if _projected(each).any()]:
        account.warnings.append(
            f"{listing(projected, 5)}: figures dated after their vintage are projections, and are left out."
        )
    cut = (each.with_values(np.where(_projected(each), np.nan, each.values)) for each in found)
    return [each for each in cut if each.values.size]


def _label_ends(series: SeriesVintages) -> Ints:
    """The last day that each vintage's label can mean."""
    return first_day((month_of(series.dates) // series.step + 1) * series.step) - 1 if series.step else series.dates


def _unborn(series: SeriesVintages) -> Bools:
    """vintage × period: the periods that had not begun."""
    return series.first_days > _label_ends(series)[:, None]


def _projected(series: SeriesVintages) -> Bools:
    """vintage × period. Where a vintage projects later periods, its figure for the current one is no outturn either."""
    there = ~np.isnan(series.values)
    projects = (_unborn(series) & there).any(axis=1, keepdims=True)
    return there & projects & (series.last_days >= series.dates[:, None])


def _ends_in_its_own_label(series: SeriesVintages) -> bool:
    """A vintage called 1994Q4 that ends with 1994Q4 is named after its data, and came out later."""
    reached = series.last_days[series.newest_periods] == _label_ends(series)
    return bool(series.step and np.mean(reached) > 0.5)


def _a_step_later(series: SeriesVintages) -> SeriesVintages:
    return replace(series, dates=middle_day(month_of(series.dates) // series.step + 1, series.step))


def _carried(values: Floats) -> Floats:
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))[:, None]))
    return np.take_along_axis(values, latest, axis=0)


def _repeats(values: Floats) -> float:
    """Of the figures that an earlier vintage had too, the share that are the same."""
    before, now = _carried(values)[:-1], values[1:]
    return float((now == before).sum() / max((~np.isnan(now + before)).sum(), 1))


def _lists_only_changes(series: SeriesVintages) -> bool:
    """Whole vintages are never filled in: one with a shorter history may be on another base."""
    filled = (~np.isnan(series.values)).sum(axis=1) / (~np.isnan(_carried(series.values))).sum(axis=1)
    return len(filled) > 1 and np.median(filled[1:]) < 0.5 and _repeats(series.values) < _FEW_REPEATS
