"""Holes in a series, and what the levels published after them say of the missing values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools
from bvar_core.data import notices
from bvar_core.data.exclusions import PANDEMIC_YEAR, window_of
from bvar_core.data.sample import Sample
from bvar_core.data.transforms import TRANSFORMATIONS, as_logs
from bvar_core.errors import InputError
from bvar_core.notices import Notice
from bvar_core.reading.periods import periods_per_year, span_of, unbroken
from bvar_core.spec import Variable

# A gap of the last years is passed over. An older or longer one may be a fault in the file, so the user decides.
_RECENT_YEARS = 3


@dataclass(frozen=True)
class Bridge:
    """Missing changes of one variable whose total is known, from the levels on either side."""

    variable: int
    rows: tuple[int, ...]
    """Counted from the sample's first, and on into the ragged edge."""
    total: float
    compounded: bool
    """Whether the total is of their `as_logs`."""


def bridges(sample: Sample) -> list[Bridge]:
    found, first = [], sample.periods[0]
    for index, variable in enumerate(sample.variables):
        rule, levels = TRANSFORMATIONS[variable.transform], sample.levels[variable.name]
        known = (levels > 0 if rule.needs_positive else levels.notna()).to_numpy()
        reach, offset = rule.reach(sample.per_year), (first - levels.index[0]).n
        for end in np.flatnonzero(known[reach:] & ~known[: len(known) - reach]) + reach:
            start = next((row for row in range(end - reach, -1, -reach) if known[row]), None)
            if start is not None and start + reach >= offset:
                change = np.array(rule.formula(levels.iloc[end], levels.iloc[start], sample.per_year))
                rows = tuple(range(start + reach - offset, end - offset + 1, reach))
                found.append(Bridge(index, rows, float(as_logs(change) if rule.compounds else change), rule.compounds))
    return found


def recent_gaps(variable: Variable, raw: pd.Series, series: pd.Series, needed: Bools) -> tuple[Bools, list[Notice]]:
    """Which of the `needed` periods of a transformed series are missing. Refuses what cannot be passed over."""
    missing, per_year = needed & series.isna().to_numpy(), periods_per_year(series.index)
    if not missing.any():
        return missing, []
    periods, rule = series.index[missing], TRANSFORMATIONS[variable.transform]
    sources = raw[periods.union(periods - rule.reach(per_year))]
    if rule.needs_positive and (sources <= 0).any():
        period = sources.index[sources <= 0][0]
        raise InputError(
            f"'{variable.name}' cannot take the transformation '{variable.transform}': column '{variable.column}' is "
            f"{raw[period]:g} in {period}, and logs and growth rates need positive values. Use 'level' or 'diff'."
        )
    gaps = unbroken(periods)
    recent = series.index[-1] - _RECENT_YEARS * per_year
    doubtful = [gap for gap in gaps if gap[0] <= recent or len(gap) > per_year + 1]
    if not doubtful:
        return missing, [notices.gap_left_out(variable.title, [span_of(gap) for gap in gaps])]
    gap = doubtful[0]
    where = f"in {gap[0]}" if len(gap) == 1 else f"from {span_of(gap)}"
    more = f", and {len(periods) - len(gap)} more missing periods besides" if len(periods) > len(gap) else ""
    pandemic = " In a spec, add pandemic = true beside it, to keep 2020 out." * (PANDEMIC_YEAR in series.index.year)
    raise InputError(
        f"'{variable.name}' (column '{variable.column}') has a gap {where}{more}. "
        f"Fill it in, start the sample after it, or exclude {window_of(gap)}.{pandemic}"
    )
