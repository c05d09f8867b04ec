"""What is expected of a period, given those before it."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.stepping.arrays import MeanArrays
from bvar_core.stepping.regimes import Regimes


@dataclass(frozen=True)
class MeanDynamics:
    """E y_t = intercept + lags · (y_{t−1}, ..., y_{t−p})."""

    intercepts: Floats
    """G × R × T × m."""
    lags: Floats
    """G × R × T × m × mp."""
    drift: Floats | None = None
    """G × m × m: the intercept also takes random-walk steps of `drift` · standard normal."""
    regimes: Regimes | None = None
    """With one threshold and delay for each system, if there are two regimes."""

    @classmethod
    def constant(cls, intercepts: Floats, lags: Floats, drift: Floats | None = None) -> "MeanDynamics":
        """One regime whose lags do not change, from G × T × m and G × m × mp."""
        return cls(intercepts[:, None], lags[:, None, None], drift)

    def arrays(self) -> MeanArrays:
        rule = self.regimes
        return MeanArrays(
            floats(self.intercepts),
            floats(self.lags),
            np.empty((0, 0, 0)) if self.drift is None else floats(self.drift),
            floats(rule.thresholds) if rule else np.empty(0),
            np.array(rule.delays if rule else [], dtype=np.int64),
            floats(rule.shifts(self.intercepts.shape[2])) if rule else np.empty((0, 0)),
            rule.variable if rule else 0,
            rule.smoothing if rule else 1,
        )


def floats(values: Floats) -> Floats:
    """In the one layout that the stepper is compiled for."""
    return np.require(values, float, ["C", "W"])
