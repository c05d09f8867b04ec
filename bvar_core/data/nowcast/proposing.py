"""The indicators that a page proposes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bvar_core.reading.months import has_months, month_columns
from bvar_core.spec import Variable

_MOST_PROPOSED = 6
_QUARTERS_COMPARED, _FEWEST_QUARTERS = 120, 14
# Of the correlation of ranks: a series that is closer to one already there only repeats it.
_ALIKE = 0.9


def proposed_indicators(frame: pd.DataFrame, variables: Sequence[Variable], columns: Sequence[str]) -> list[str]:
    """Those that are long enough and up to date. Of many, the few that move most with the quarterly variables."""
    own = list(dict.fromkeys(each.column for each in variables if each.column in frame))
    if not own or (last := frame[own].dropna().last_valid_index()) is None:
        return []
    values = frame[[*own, *columns]].loc[last - _QUARTERS_COMPARED : last]
    changes = values.apply(lambda series: (np.log(series) if series.min() > 0 else series).diff())
    current = [name for name in columns if frame[month_columns(name)].loc[last:].notna().any(axis=None)]
    usable = [name for name in current if changes[name].count() >= _FEWEST_QUARTERS and changes[name].nunique() > 1]
    if len(usable) <= _MOST_PROPOSED:
        return usable
    ahead = [name for name in usable if frame[month_columns(name)].loc[last + 1 :].notna().any(axis=None)]
    left, chosen = ahead or usable, list[str]()
    closeness = changes[[*own, *left]].rank().corr().abs().fillna(0)
    targets = [name for name in own if not has_months(frame, name)] or own
    for turn in range(_MOST_PROPOSED):
        there = [*chosen, *(name for name in own if has_months(frame, name))]
        if left := [name for name in left if name not in chosen and not (closeness.loc[name, there] > _ALIKE).any()]:
            chosen.append(str(closeness.loc[left, targets[turn % len(targets)]].idxmax()))
    return chosen
