"""Frequencies, the single periods that users name in a spec, and spans of periods in words."""

import numpy as np
import pandas as pd

from bvar_core.errors import InputError, listing
from bvar_core.reading.cells.labels import MONTHLY, read_label
from bvar_core.reading.cells.timeline import DATE_ORDERS, ordinal, period_index
from bvar_core.reading.questions import shown

_PER_YEAR = {"Y": 1, "Q": 4, "M": 12}
PERIOD_NOUNS = {1: "year", 4: "quarter", 12: "month"}


def periods_per_year(index: pd.PeriodIndex | pd.Period) -> int:
    return _PER_YEAR[index.freqstr[0]]


def parse_period(text: str, like: pd.PeriodIndex, *, last: bool = False) -> pd.Period:
    """The period of `like`'s frequency that `text` names. A longer span gives its first period, or its last."""
    months = 12 // periods_per_year(like)
    label = read_label(text.strip())
    forms = {form: stamp for form, stamp in label.forms.items() if form != "serial" or len(text) > 4}
    if "" in forms:
        stamps = [forms[""]]
    elif label.open and forms.keys() <= DATE_ORDERS.keys():
        stamps = [stamp for form, stamp in forms.items() if form != "ymd" or len(forms) == 1]
    else:
        # 2024:1 is January in monthly data, but 2024-03 is March in any.
        stamps = (
            [forms["month"]] if months == MONTHLY and "month" in forms and "." not in text else list(forms.values())[:1]
        )
    found = set()
    for stamp in stamps:
        year = stamp.year if stamp.year >= 100 else _nearest_year(stamp.year, like[len(like) // 2].year)
        month = stamp.month + (max(stamp.months - 1, 0) if last else 0)
        found.add(ordinal(stamp._replace(year=year, month=month), months))
    if len(found) != 1:
        fault = "may have its day or its month first" if found else "is not a period"
        raise InputError(f"{shown(text)} {fault}. Write it like {like[-1]}.")
    return period_index(found, months)[0]


def unbroken(periods: pd.PeriodIndex) -> list[pd.PeriodIndex]:
    """Each stretch without a gap, of periods in ascending order."""
    rows = np.split(np.arange(len(periods)), np.flatnonzero(np.diff(periods.asi8) > 1) + 1)
    return [periods[each] for each in rows if len(each)]


def span_of(periods: pd.PeriodIndex) -> str:
    """From the first to the last, whatever lies between."""
    return f"{periods[0]} to {periods[-1]}" if len(periods) > 1 else str(periods[0])


def spans_of(periods: pd.PeriodIndex) -> str:
    """Such as "2001Q1, 2003Q2 to 2004Q1 and 2006Q3"."""
    return listing(map(span_of, unbroken(periods)), 6, quote="")


def _nearest_year(two_digits: int, near: int) -> int:
    return near + (two_digits - near + 50) % 100 - 50
