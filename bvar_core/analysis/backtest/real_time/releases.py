"""Each period's figure in its successive releases, across changes of base."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.origin import source_names
from bvar_core.analysis.backtest.real_time.known import Published, derived_for
from bvar_core.analysis.backtest.real_time.setting import FIRST, LATEST
from bvar_core.arrays import Floats
from bvar_core.data.advice import is_trending
from bvar_core.data.transforms import TRANSFORMATIONS, transformed
from bvar_core.reading.folding import fold
from bvar_core.reading.vintages.series import SeriesVintages
from bvar_core.spec import Variable

_RANKS = {FIRST: 1, "second": 2, "third": 3}
# Releases do not fall on the same day each year.
_DAYS_IN_ABOUT_A_YEAR = 355
# A change of base moves nearly every figure the same way, by more than this share.
_LEAST_REBASING, _NEARLY_ALL, _FEWEST_COMMON, _LATEST_COMMON = 0.01, 0.95, 4, 8
# A change of unit moves them all by the same factor, but for rounding.
_EVEN = 0.02


@dataclass(frozen=True)
class History:
    """One column in all its vintages, at the model's frequency."""

    series: SeriesVintages
    index: pd.PeriodIndex

    @cached_property
    def bases(self) -> Floats:
        """Each vintage's unit, as a multiple of the first one's. None depends on a later vintage."""
        rows = self.series.values
        return np.cumprod([1.0, *(self._factor(old, new) for old, new in pairwise(rows))])

    def _factor(self, old: Floats, new: Floats) -> float:
        common = ~np.isnan(old + new) & (old != 0)
        ratios = new[common] / old[common]
        if len(ratios) < _FEWEST_COMMON or max(np.mean(ratios > 1), np.mean((ratios < 1) & (ratios > 0))) < _NEARLY_ALL:
            return 1.0
        low, middle, high = np.quantile(ratios, [0.25, 0.5, 0.75])
        factor = float(np.median(ratios[-_LATEST_COMMON:]))
        if factor <= 0 or abs(factor - 1) <= _LEAST_REBASING:
            return 1.0
        # New weights make a volume or an index change unevenly. A rate has no base, and can only change its unit.
        is_index = np.nanmin(new) > 0 and is_trending(pd.Series(new, self.index, name=self.series.name))
        return factor if is_index or high - low <= _EVEN * abs(middle - 1) else 1.0

    def rebased_after(self, row: int) -> list[str]:
        return [self.series.label(each + 1) for each in np.flatnonzero(np.diff(self.bases)).tolist() if each >= row]

    def released(self, variable: Variable, release: str) -> pd.Series:
        """On the newest base. A growth rate is taken within one vintage."""
        levels = self.series.values * (self.bases[-1] / self.bases)[:, None]
        values = transformed(pd.DataFrame(levels.T, self.index), variable.transform).to_numpy().T
        there, dates = ~np.isnan(values), self.series.dates
        if release in _RANKS:
            chosen = there & (there.cumsum(axis=0) == _RANKS[release])
        elif release == LATEST:
            chosen = there & (there.cumsum(axis=0) == there.sum(axis=0))
        else:
            chosen = there & (dates[:, None] >= dates[there.argmax(axis=0)] + _DAYS_IN_ABOUT_A_YEAR)
        picked = values[chosen.argmax(axis=0), np.arange(len(self.index))]
        return pd.Series(np.where(chosen.any(axis=0), picked, np.nan), self.index)

    def base_at(self, origin: pd.Period | None, months_known: int | None) -> float:
        """Of the origin's vintage, or without one of the newest."""
        return float(self.bases[-1 if origin is None else max(self.series.row_at(origin, months_known), 0)])


def history_of(source: Published, column: str) -> History | None:
    """None if neither it nor anything that it is derived from has vintages."""
    if column not in source.histories:
        source.histories[column] = _history(source, column)
    return source.histories[column]


def _history(source: Published, column: str) -> History | None:
    index, names = source.latest.index, source_names(source.spec, [column])
    roots = {name: _folded(source, name) for name in names if name in source.vintages}
    if column in roots or not roots:
        return History(roots[column], index) if roots else None
    dates = np.unique(np.concatenate([each.dates for each in roots.values()]))
    dates, values = dates[dates >= max(each.dates[0] for each in roots.values())], []
    fixed = source.latest[[name for name in names if name in source.roots]]
    for day in dates:
        then = {name: each.values[np.searchsorted(each.dates, day, "right") - 1] for name, each in roots.items()}
        frame = fixed.assign(**then)
        frame = frame.loc[: frame[list(roots)].last_valid_index()]
        values.append(derived_for(source.spec, frame, names)[column].reindex(index).to_numpy())
    first = next(iter(roots.values()))
    step = min(each.step for each in roots.values())
    return History(replace(first, parts=(column,), step=step, dates=dates, values=np.array(values)), index)


def bases(
    variables: Mapping[str, Variable],
    histories: Mapping[str, History],
    origins: pd.PeriodIndex,
    as_of: pd.Period | None,
    months_known: int | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """origin × variable: the scales and shifts from the base of the newest vintage, or of that at `as_of`."""
    scales, shifts = (pd.DataFrame(value, origins, list(variables)) for value in (1.0, 0.0))
    for name, history in histories.items():
        if has_a_base(variables[name]) and np.ptp(history.bases):
            factors = np.array([history.base_at(origin, months_known) for origin in origins])
            factors /= history.base_at(as_of, months_known)
            if TRANSFORMATIONS[variables[name].transform].needs_positive:
                shifts[name] = 100 * np.log(factors)
            else:
                scales[name] = factors
    return scales, shifts


def has_a_base(variable: Variable) -> bool:
    """Whether its values change with the base of its column, as a growth rate's do not."""
    rule = TRANSFORMATIONS[variable.transform]
    return not (rule.needs_positive and rule.compares)


def _folded(source: Published, column: str) -> SeriesVintages:
    series, index = source.vintages[column], source.latest.index
    values = np.full((len(series.dates), len(index)), np.nan)
    for row, own in enumerate(values):
        one = series.at(row)
        if one.months != source.months:
            one = fold(one, source.months, source.spec.data.fold_of(column), keep_incomplete=False).series
        inside = (one.ordinals >= index[0].ordinal) & (one.ordinals <= index[-1].ordinal)
        own[one.ordinals[inside] - index[0].ordinal] = one.values[inside]
    return replace(series, months=source.months, ordinals=index.asi8, values=values)
