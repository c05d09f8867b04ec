"""How far a scenario lies from the simulated paths, over the K cells that it fills."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Floats

# Directions in which the standardised paths vary less than this are identities, which carry no information.
_FLAT = 1e-10


@dataclass(frozen=True, eq=False)
class Distances:
    nearest: int
    nearest_distance: float
    mahalanobis_squared: float
    further_out: float
    """The share of paths at a greater Mahalanobis distance."""
    residuals: Floats
    """K: each cell's gap from what all the others predict, in standard deviations of that prediction's error."""
    expected: Floats
    """K: that prediction."""
    less_coherent: float
    """The share of paths whose largest residual is greater than the scenario's."""
    projection: Floats
    """N: weights that turn any simulated quantity into its regression on the cells, at the scenario."""


def measure(paths: Floats, scenario: Floats) -> Distances:
    """`paths` is N × K, and every cell varies."""
    count, mean, sd = len(paths), paths.mean(axis=0), paths.std(axis=0)
    scores, own = (paths - mean) / sd, (scenario - mean) / sd
    gaps = scores - own
    squares = np.einsum("nk,nk->n", gaps, gaps)
    nearest = int(squares.argmin())

    precision = np.linalg.pinv(scores.T @ scores / (count - 1), rcond=_FLAT, hermitian=True)
    pulls, own_pull = np.matmul(scores, precision, out=gaps), own @ precision
    mahalanobis = float(own @ own_pull)
    # The margin keeps a path that is itself the scenario from counting as beyond it.
    further = np.einsum("nk,nk->n", pulls, scores) > mahalanobis * (1 + 1e-9)
    diagonal = np.diag(precision)
    residuals = own_pull / np.sqrt(diagonal)
    pulls /= np.sqrt(diagonal)
    worse = np.abs(pulls, out=pulls).max(axis=1) > np.abs(residuals).max() * (1 + 1e-9)
    return Distances(
        nearest,
        float(np.sqrt(squares[nearest] / len(own))),
        mahalanobis,
        float(further.mean()),
        residuals,
        scenario - sd * own_pull / diagonal,
        float(worse.mean()),
        1 / count + scores @ own_pull / (count - 1),
    )
