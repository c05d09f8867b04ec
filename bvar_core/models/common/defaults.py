"""Defaults that depend on the data's frequency and the model's size."""

from bvar_core import limits
from bvar_core.data.sample import Sample
from bvar_core.spec import Prior

_LAGS = {1: 1, 4: 4, 12: 6}
_HORIZON = {1: 5, 4: 12, 12: 24}
_ROWS_PER_LAG = 8
_FEWEST_IN_LARGE = 7


def default_lags(sample: Sample) -> int:
    return min(_LAGS[sample.per_year], room_for_lags(int((~sample.excluded).sum()), len(sample.variables)))


def room_for_lags(rows: int, variables: int) -> int:
    return max(1, min(rows // _ROWS_PER_LAG, limits.VARIABLES_TIMES_LAGS // variables))


def default_horizon(sample: Sample) -> int:
    return _HORIZON[sample.per_year]


def is_large(sample: Sample) -> bool:
    return len(sample.variables) >= _FEWEST_IN_LARGE


def sized_prior(prior: Prior, sample: Sample) -> Prior:
    """In a large model the other variables share the room that five would have, lest their noise add up."""
    share = (_FEWEST_IN_LARGE - 2) / (len(sample.variables) - 1) if is_large(sample) else 1
    is_open = prior.by_size and prior.cross == Prior().cross
    return prior.replace(by_size=None, cross=float(f"{share * float(prior.cross):.2g}") if is_open else prior.cross)


def wants_conjugate(prior: Prior, sample: Sample, *, stable: bool) -> bool:
    """Exact draws are made stable only by rejection, which can fail, so that is never the default."""
    return prior.centred and is_large(sample) and not stable if prior.conjugate is None else prior.conjugate
