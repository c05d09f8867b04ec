"""Files in, one table of series out."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bvar_core.spec import Reading


@dataclass(frozen=True)
class Dataset:
    frame: pd.DataFrame
    """Float columns over an ascending, unbroken PeriodIndex named `period`; NaN is missing."""
    notes: tuple[str, ...] = ()


def read_dataset(files: Sequence[Path], reading: Reading) -> Dataset:
    frame = pd.read_csv(files[0], index_col=0, float_precision="round_trip").astype(float)
    frame.index = pd.PeriodIndex([pd.Period(str(label)) for label in frame.index], name="period")
    return Dataset(frame)
