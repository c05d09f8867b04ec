"""Defaults that depend on the data's frequency."""

from bvar_core import limits
from bvar_core.data.sample import Sample

_LAGS = {1: 1, 4: 4, 12: 6}
_HORIZON = {1: 5, 4: 12, 12: 24}
_ROWS_PER_LAG = 8


def default_lags(sample: Sample) -> int:
    return min(_LAGS[sample.per_year], room_for_lags(int((~sample.excluded).sum()), len(sample.variables)))


def room_for_lags(rows: int, variables: int) -> int:
    return max(1, min(rows // _ROWS_PER_LAG, limits.VARIABLES_TIMES_LAGS // variables))


def default_horizon(sample: Sample) -> int:
    return _HORIZON[sample.per_year]
