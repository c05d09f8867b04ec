"""Series whose base year or unit has changed between two vintages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.data.sample import Sample
from bvar_core.data.transforms import TRANSFORMATIONS

ROUNDING = 1e-7
"""In a series' standard deviations: less is what arithmetic leaves of an unchanged figure."""
# A rebased level is the old one times a factor: for most periods, to within this share of the factor's distance from 1.
_EVEN = 0.1
_LEAST_REBASING = 0.01


@dataclass(frozen=True)
class Rebasing:
    """A variable as the new run has it is `scales` times the old run's, plus `shifts`."""

    factors: Floats
    """Of the source columns; one where there is no change of base or unit."""
    scales: Floats
    shifts: Floats

    @classmethod
    def between(cls, old: Sample, new: Sample) -> Self:
        """In the order of the old sample's variables."""
        columns = [(old.levels[name], new.levels[name]) for name in old.names]
        return cls.of([variable.transform for variable in old.variables], columns)

    @classmethod
    def of(cls, transforms: Sequence[str], columns: Sequence[tuple[pd.Series, pd.Series]]) -> Self:
        """From each source column, old and new."""
        factors, rules = np.array([_factor(*pair) for pair in columns]), [TRANSFORMATIONS[each] for each in transforms]
        in_units = np.array([not rule.needs_positive for rule in rules])
        in_logs = np.array([rule.needs_positive and not rule.compares for rule in rules])
        return cls(factors, np.where(in_units, factors, 1), np.where(in_logs, 100 * np.log(factors), 0))

    def to_new(self, values: Floats) -> Floats:
        return values * self.scales + self.shifts

    def to_old(self, values: Floats) -> Floats:
        return (values - self.shifts) / self.scales


def _factor(old: pd.Series, new: pd.Series) -> float:
    ratios = (new / old.where(old != 0)).dropna()
    low, middle, high = ratios.quantile([0.25, 0.5, 0.75])
    rebased = middle > 0 and abs(middle - 1) > _LEAST_REBASING and high - low <= _EVEN * abs(middle - 1)
    return float(middle) if rebased else 1.0
