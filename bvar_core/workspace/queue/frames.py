"""A table of series as JSON values, without losing a digit."""

from typing import Any

import numpy as np
import pandas as pd


def encode(frame: pd.DataFrame) -> dict[str, Any]:
    columns = [[name, [None if np.isnan(value) else value for value in frame[name].astype(float)]] for name in frame]
    return {"frequency": frame.index.freqstr, "periods": frame.index.asi8.tolist(), "columns": columns}


def decode(encoded: dict[str, Any]) -> pd.DataFrame:
    index = pd.PeriodIndex.from_ordinals(encoded["periods"], freq=encoded["frequency"], name="period")
    return pd.DataFrame({name: np.array(values, dtype=float) for name, values in encoded["columns"]}, index=index)
