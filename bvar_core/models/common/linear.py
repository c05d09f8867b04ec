"""Forecasting with a posterior that is linear given the draw."""

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.models.common.posterior import Dynamics, System


class LinearEvolution:
    def __init__(
        self, dynamics: Dynamics, draws: Ints, intercepts: Floats, drift: Floats | None, rng: np.random.Generator
    ) -> None:
        """`intercepts` is N × H × m, and `drift` is as in `Linear`."""
        self._dynamics, self._draws, self._intercepts, self._drift, self._rng = dynamics, draws, intercepts, drift, rng
        self._drifted = np.zeros((len(draws), intercepts.shape[2]))

    def system(self, step: int, paths: Floats) -> System:
        if self._drift is not None:
            steps = self._rng.standard_normal(self._drifted.shape)
            self._drifted += np.einsum("nij,nj->ni", self._drift[self._draws], steps)
        return System(self._intercepts[:, step] + self._drifted, self._dynamics, self._draws)

    def keep(self, paths: Ints) -> None:
        self._draws, self._intercepts, self._drifted = self._draws[paths], self._intercepts[paths], self._drifted[paths]


def intercepts_of(coefficients: Floats, terms: Floats) -> Floats:
    """... × periods × m, from coefficients ... × m × k whose first columns belong to `terms`, periods × q."""
    own = coefficients[..., : terms.shape[1]]
    if terms.shape[1] == 1:
        return np.broadcast_to(own.swapaxes(-1, -2), (*own.shape[:-2], len(terms), own.shape[-2]))
    return terms @ own.swapaxes(-1, -2)
