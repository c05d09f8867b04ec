"""How far a scenario lies from the simulated paths, over the K cells that it fills."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Floats

# Directions in which the standardised paths vary less than this are identities, which carry no information.
_FLAT = 1e-10
MARGIN = 1 + 1e-9
"""Keeps a path that is itself the scenario from counting as beyond it."""


@dataclass(frozen=True, eq=False)
class Moments:
    """Of the cells, over the paths."""

    mean: Floats
    sd: Floats
    correlation: Floats
    precision: Floats
    """Of the standard scores."""

    @classmethod
    def of(cls, cells: Floats) -> tuple["Moments", Floats]:
        """And the standard scores, which overwrite `cells`. That is N × K, and every cell varies."""
        mean = cells.mean(axis=0)
        cells -= mean
        products = cells.T @ cells
        sd = np.sqrt(np.diag(products) / len(cells))
        cells /= sd
        correlation = products / np.outer(sd, sd) / (len(cells) - 1)
        return cls(mean, sd, correlation, inverse(correlation)), cells

    def scores(self, cells: Floats) -> Floats:
        return (cells - self.mean) / self.sd

    def squared_distances(self, scores: Floats) -> Floats:
        """Mahalanobis', of each row."""
        return np.einsum("nk,nk->n", scores @ self.precision, scores)


@dataclass(frozen=True, eq=False)
class Distances:
    moments: Moments
    own: Floats
    """K: the scenario's standard scores."""
    nearest: int
    nearest_distance: float
    mahalanobis_squared: float
    of_paths: Floats
    """N: their squared Mahalanobis distances, ascending."""
    centre: Floats
    """horizon × variable: the mean path."""
    slopes: Floats
    """K × horizon × variable: the regression of whole paths on the standard scores."""

    @classmethod
    def of(cls, paths: Floats, moments: Moments, scores: Floats, scenario: Floats) -> "Distances":
        own = moments.scores(scenario)
        nearest = int((np.einsum("nk,nk->n", scores, scores) - 2 * scores @ own).argmin())
        slopes = moments.precision @ (scores.T @ paths.reshape(len(paths), -1)) / (len(paths) - 1)
        return cls(
            moments,
            own,
            nearest,
            float(np.sqrt(np.mean((scores[nearest] - own) ** 2))),
            float(moments.squared_distances(own[None])[0]),
            np.sort(moments.squared_distances(scores)),
            paths.mean(axis=0),
            slopes.reshape(-1, *paths.shape[1:]),
        )

    @property
    def further_out(self) -> float:
        """The share of paths at a greater Mahalanobis distance."""
        return float(share_above(self.of_paths, np.array(self.mahalanobis_squared)))

    def expected(self, scores: Floats) -> Floats:
        """... × horizon × variable: the regression's path for each row of standard scores."""
        return self.centre + np.tensordot(scores, self.slopes, axes=1)

    def approaches(self, goal: Floats, count: int) -> Floats:
        """count × K standard scores, from the mean to those of the goal.

        Each is the nearest to the goal of all that lie at its own Mahalanobis distance: a ridge regression's fit.
        """
        variances, axes = np.linalg.eigh(self.moments.correlation)
        variances, ridges = np.maximum(variances, 0), np.geomspace(1e4, 1e-4, count)[:, None]
        return variances / (variances + ridges) * (goal @ axes) @ axes.T


def share_above(ascending: Floats, values: Floats) -> Floats:
    return 1 - np.searchsorted(ascending, values * MARGIN, side="right") / len(ascending)


def inverse(matrix: Floats) -> Floats:
    return np.linalg.pinv(matrix, rcond=_FLAT, hermitian=True)
