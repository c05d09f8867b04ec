"""How far a scenario lies from the simulated paths, over the K cells that it fills."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Floats

# Directions in which the standardised paths vary less than this are identities, which carry no information.
_FLAT = 1e-10
# Keeps a path that is itself the scenario from counting as beyond it.
_MARGIN = 1 + 1e-9
# Few enough at a time to stay in the processor's cache.
_ROWS = 2048


@dataclass(frozen=True, eq=False)
class Distances:
    nearest: int
    nearest_distance: float
    mahalanobis_squared: float
    further_out: float
    """The share of paths at a greater Mahalanobis distance."""
    expected: Floats
    """For each cell, then for the average of each block: what all the other cells predict."""
    residuals: Floats
    """The scenario's gap from each of those, in standard deviations of the prediction's error."""
    less_coherent: float
    """The share of paths whose largest residual is greater than the scenario's."""
    projection: Floats
    """N: weights that turn any simulated quantity into its regression on the cells, at the scenario."""


def measure(paths: Floats, scenario: Floats, blocks: Sequence[slice]) -> Distances:
    """`paths` is N × K, and every cell varies. It is overwritten with its standard scores."""
    count, mean, scores = len(paths), paths.mean(axis=0), paths
    scores -= mean
    products = scores.T @ scores
    sd = np.sqrt(np.diag(products) / count)
    scores /= sd
    own, precision = (scenario - mean) / sd, _inverse(products / np.outer(sd, sd) / (count - 1))
    contrasts = _contrasts(precision, sd, blocks)
    error_sds = np.sqrt(((precision @ contrasts) * contrasts).sum(axis=0))

    def summaries(rows: Floats) -> Floats:
        """Of each row: its squared distance from the scenario, its Mahalanobis one, and its largest residual."""
        gaps, pulls = rows - own, rows @ precision
        largest = np.abs(pulls @ (contrasts / error_sds)).max(axis=1)
        return np.array([np.einsum("nk,nk->n", gaps, gaps), np.einsum("nk,nk->n", pulls, rows), largest])

    squares, distances, largest = np.hstack([summaries(scores[at : at + _ROWS]) for at in range(0, count, _ROWS)])
    _, own_distance, own_largest = summaries(own[None])[:, 0]
    errors = own @ precision @ contrasts
    return Distances(
        int(squares.argmin()),
        float(np.sqrt(squares.min() / len(own))),
        float(own_distance),
        float((distances > own_distance * _MARGIN).mean()),
        np.r_[scenario, [scenario[block].mean() for block in blocks]] - errors,
        errors / error_sds,
        float((largest > own_largest * _MARGIN).mean()),
        1 / count + scores @ (precision @ own) / (count - 1),
    )


def _contrasts(precision: Floats, sd: Floats, blocks: Sequence[slice]) -> Floats:
    """With P the precision, cells b miss their prediction from the others by P_bb⁻¹ (P z)_b. A column averages that."""
    averages = np.zeros((len(sd), len(blocks)))
    for column, block in zip(averages.T, blocks, strict=True):
        column[block] = _inverse(precision[block, block]) @ sd[block] / len(sd[block])
    return np.hstack([np.diag(sd / np.diag(precision)), averages])


def _inverse(matrix: Floats) -> Floats:
    return np.linalg.pinv(matrix, rcond=_FLAT, hermitian=True)
