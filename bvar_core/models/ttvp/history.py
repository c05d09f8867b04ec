"""What a TTVP says about the past: where its coefficients broke, and how they and the volatilities moved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bvar_core.arrays import Floats, Ints
from bvar_core.models.common.posterior import Dynamics
from bvar_core.models.ttvp.design import Design


def pack_paths(paths: Floats) -> tuple[NDArray[np.uint8], Floats]:
    """`History.starts` and `History.values` for P × K × T paths, which mostly stand still."""
    starts = np.ones(paths.shape, dtype=bool)
    starts[..., 1:] = paths[..., 1:] != paths[..., :-1]
    return np.packbits(starts), paths[starts]


@dataclass(frozen=True)
class History:
    """P draws of K coefficients, ordered as in `Design`, over the T rows after the initial lags."""

    design: Design
    break_shares: Floats
    """T × K: the posterior probability of a break."""
    starts: NDArray[np.uint8]
    """P × K × T packed bits: set in the first row, and wherever the coefficient takes a new value."""
    values: Floats
    """Those values, in the same order."""
    log_variances: Floats
    """P × m × T."""

    @property
    def periods(self) -> pd.PeriodIndex:
        return self.design.sample.periods[self.design.lags :]

    def coefficient_paths(self, coefficient: int) -> Floats:
        """P × T, in the variables' own units."""
        values = self._at(np.array([coefficient]), np.arange(len(self.periods)))[:, 0]
        zero, one = self.design.in_own_units(np.outer([0, 1], np.ones(len(self.design.names))))[:, coefficient]
        return zero + (one - zero) * values.astype(float)

    def movements(self, coefficients: Ints) -> Floats:
        """The range of each one's posterior mean, by its effect on the equation, so that they can be compared."""
        return np.ptp(self._at(coefficients, np.arange(len(self.periods))).mean(axis=0), axis=1)

    def shock_sizes(self) -> Floats:
        """P × T × m: the standard deviations of the structural shocks."""
        return self.design.shock_sizes(self.log_variances.swapaxes(1, 2).astype(float))

    def dynamics(self, row: int) -> Dynamics:
        return self.reduced_form(row)[1]

    def reduced_form(self, row: int) -> tuple[Floats, Dynamics]:
        values = self._at(np.arange(len(self.design.names)), np.array([row]))[:, :, 0]
        return self.design.reduced_form(values, self.log_variances[:, :, row].astype(float))

    def tables(self) -> dict[str, pd.DataFrame]:
        design, periods = self.design, self.periods.astype(str)
        breaks = pd.DataFrame(
            {
                "variable": np.repeat(np.array(design.sample.names)[design.equation_of], len(periods)),
                "coefficient": np.repeat(design.names, len(periods)),
                "period": np.tile(periods, len(design.names)),
                "p_break": self.break_shares.T.ravel(),
            }
        )
        return {"breaks": breaks} if design.dates_breaks else {}

    @cached_property
    def _positions(self) -> Ints:
        return np.flatnonzero(np.unpackbits(self.starts))

    def _at(self, coefficients: Ints, rows: Ints) -> Floats:
        """P × coefficients × rows."""
        n, k = self.break_shares.shape
        wanted = (np.arange(len(self.log_variances))[:, None, None] * k + coefficients[:, None]) * n + rows
        return self.values[np.searchsorted(self._positions, wanted, side="right") - 1]
