"""Tables as CSV that a spreadsheet can open safely: it would take a name such as `=A1` for a formula."""

import csv
import re
from typing import Any

import pandas as pd

FORMULA = re.compile(r"'*(?![-+]\d+(\.\d+)?\Z)(\s*[-=+@]|[\t\r])")
"""A signed number is none. Apostrophes before one count, so that adding another can be undone."""
ACTIVE_FORMULA = re.compile(r"\s*(=|[-+@].*(\w\(|[|!]))", re.DOTALL)
"""Only what can call or fetch something. It leaves alone a name such as `- of which: goods`."""


def csv_text(table: pd.DataFrame, *, index: bool = False, formula: re.Pattern[str] = FORMULA) -> str:
    """Text that looks like a formula gets an apostrophe before it, in headings and cells alike."""

    def as_text(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and formula.match(value) else value

    safe, texts = table.rename(columns=as_text), set(table.columns)
    for place, kind in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            values = set(table.iloc[:, place].unique())
            texts |= values
            if any(as_text(value) is not value for value in values):
                safe.isetitem(place, table.iloc[:, place].map(as_text))
    # Only some versions of Python quote a lone carriage return by themselves.
    quoting = csv.QUOTE_ALL if any("\r" in str(text) for text in texts) else csv.QUOTE_MINIMAL
    return safe.to_csv(index=index, lineterminator="\n", quoting=quoting)


def as_it_was(text: str) -> str:
    """A heading or cell of `csv_text`, without the apostrophe that it was given."""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text
