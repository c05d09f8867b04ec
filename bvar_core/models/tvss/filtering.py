"""The Kalman filter of a steady state, given the other parameters: how far other data would have moved it."""

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.data.sample import Sample
from bvar_core.models.common.long_run import Anchors
from bvar_core.models.common.posterior import Dynamics

# In steps' variances: the first steady state is all but unknown.
_FIRST_DOUBT = 1e3


def filtered(sample: Sample, dynamics: Dynamics, steps: Floats, changes: Floats) -> tuple[Floats, Floats]:
    """The move in the last steady state that T × m `changes` in the sample cause, and that state's covariance.

    Both are means over G systems, whose steps have these covariances and whose shocks keep their latest size.
    """
    size, m, k = dynamics.lags.shape
    memory, anchors = k // m, Anchors.of(sample)
    loadings = np.eye(m) - dynamics.lags.reshape(size, m, memory, m).sum(axis=2)
    weighted = np.linalg.solve(dynamics.impact @ dynamics.impact.mT, loadings).mT
    moved, covariance, usable = np.zeros((size, m, 1)), _FIRST_DOUBT * steps, sample.usable(memory)
    for row in range(memory, len(changes)):
        information, pull = np.zeros((size, m, m)), np.zeros((size, m, 1))
        information[:, anchors.variables, anchors.variables] = np.isfinite(anchors.readings[:, row]) / anchors.sds**2
        if usable[row]:
            residuals = changes[row] - dynamics.lags @ changes[row - memory : row][::-1].ravel()
            information, pull = information + weighted @ loadings, weighted @ residuals[..., None]
        covariance = np.linalg.solve(np.eye(m) + (covariance + steps) @ information, covariance + steps)
        moved += covariance @ (pull - information @ moved)
    return moved.mean(axis=0)[:, 0], covariance.mean(axis=0)
