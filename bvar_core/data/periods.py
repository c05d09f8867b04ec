"""Frequencies, and the single periods that users name in a spec."""

import pandas as pd

from bvar_core.errors import InputError

_PER_YEAR = {"Y": 1, "Q": 4, "M": 12}
PERIOD_NOUNS = {1: "year", 4: "quarter", 12: "month"}


def periods_per_year(index: pd.PeriodIndex | pd.Period) -> int:
    return _PER_YEAR[index.freqstr[0]]


def parse_period(text: str, like: pd.PeriodIndex, *, last: bool = False) -> pd.Period:
    """The period of `like`'s frequency that `text` names. A longer span gives its first period, or its last."""
    try:
        return pd.Period(text).asfreq(like.freq, how="end" if last else "start")
    except (ValueError, AttributeError, OverflowError):
        raise InputError(f"'{text}' is not a period. Write it like {like[-1]}.") from None
