"""One forecaster's forecasts and scores at every origin."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from bvar_core.analysis import scores
from bvar_core.analysis.log_score import EXACT, log_score
from bvar_core.arrays import Bools, Floats
from bvar_core.spec import Spec

Measure = Literal["crps", "rmse", "log_score"]
ARRAYS = ("means", "quantiles", "errors", "crps", "log_scores", "pits")


@dataclass(frozen=True)
class Forecaster:
    """Each array starts origin × horizon × variable. Scores are NaN without a forecast or an outturn that counts."""

    kind: str
    """A kind of model, "walk", "pool", "official" or "outside"."""
    means: Floats
    quantiles: Floats
    errors: Floats
    crps: Floats
    log_scores: Floats
    pits: Floats

    @classmethod
    def scored(
        cls,
        kind: str,
        means: Floats,
        quantiles: Floats,
        outturns: Floats,
        floors: Floats | float = -np.inf,
        paths: int = EXACT,
    ) -> Self:
        """`floors` are those of `floors_of`, and `paths` is how many the quantiles are of."""
        # Origin by origin, which keeps the working arrays small.
        log_scores = np.array([log_score(*pair, paths, floors) for pair in zip(quantiles, outturns, strict=True)])
        crps, pits = scores.crps(quantiles, outturns), scores.pit(quantiles, outturns)
        return cls(kind, means, quantiles, outturns - means, crps, log_scores, pits)

    @classmethod
    def of_points(cls, points: Floats, outturns: Floats) -> Self:
        """Only its errors can be scored."""
        none, quantiles, pits = (
            np.broadcast_to(np.nan, (*points.shape, *more)) for more in ((), scores.LEVELS.shape, [2])
        )
        return cls("outside", points, quantiles, outturns - points, none, none, pits)

    @property
    def has_score(self) -> Bools:
        return ~np.isnan(self.errors if self.kind == "outside" else self.crps)

    @property
    def medians(self) -> Floats:
        return self.means if self.kind == "outside" else self.quantiles[..., len(scores.LEVELS) // 2].astype(float)

    def losses(self, measure: Measure) -> Floats:
        """Lower is better."""
        return self.crps if measure == "crps" else self.errors**2 if measure == "rmse" else -self.log_scores


def floors_of(specs: Iterable[Spec], variables: Iterable[str]) -> Floats:
    """Each variable's highest floor. Everyone is scored by the probability of an outturn on or under it, since one
    forecaster's point mass does not compare with another's density."""
    floors = [(v.name, v.floor) for spec in specs for v in spec.variables if v.floor is not None]
    return np.array([max((floor for own, floor in floors if own == name), default=-np.inf) for name in variables])


def mean_over_origins(values: Floats) -> Floats:
    """Of the values that are there; NaN, quietly, where none is."""
    count = (~np.isnan(values)).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
