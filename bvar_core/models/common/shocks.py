"""Shocks whose size varies: their priors, their law in a forecast, and what they say about the past."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.data.baseline import Baseline
from bvar_core.data.sample import Sample
from bvar_core.kernels.shock_sizes import (
    CONSTANT,
    DEGREES,
    HIGHEST_LOG_VARIANCE,
    LAST_LOG_VARIANCE,
    RANDOM_WALK,
    STOCHASTIC,
    SizePrior,
)
from bvar_core.kernels.volatility import LEVEL, PERSISTENCE, PERSISTENCE_PRIOR, STEP, VolatilityPrior
from bvar_core.spec import ModelSettings
from bvar_core.stepping.shocks import Volatility

QUANTILE_LEVELS = {"q05": 0.05, "q16": 0.16, "q50": 0.5, "q84": 0.84, "q95": 0.95}
_PROCESSES = {"constant": CONSTANT, "stochastic": STOCHASTIC, "random_walk": RANDOM_WALK}
_DEGREES = np.array([4.0, 5.0, 6.0, 8.0, 12.0])
_LEVEL_VARIANCE = 25.0
_REVERTING_STEP_VARIANCE = 0.3
_WALK_VARIANCE_PER_YEAR, _WALK_STEP_SPREAD = 0.08, 0.3
# No shock is taken to be under 3% of the recent ones, nor under about 30% in a series that hardly ever moves.
_OFFSET, _STICKY_OFFSET, _STILL_BY_CHANCE = 0.001, 0.12, 0.25
_HEADROOM = 2 * np.log(2)
_RECENT_YEARS, _FEWEST_RECENT_ROWS = 10, 25
_LEAST_RECENT_SHARE = 0.01
# The median surprise of a rate that mostly stands still is nothing.
_LEAST_ORDINARY_SHARE = 0.25


def size_prior(volatility: str, errors: str | None, per_year: int, offset: float = _OFFSET) -> SizePrior:
    """For shocks whose recent size is about one."""
    step = _WALK_VARIANCE_PER_YEAR / per_year if volatility == "random_walk" else _REVERTING_STEP_VARIANCE
    degrees = _DEGREES[: len(_DEGREES) * (errors == "t")]
    return SizePrior(_PROCESSES[volatility], VolatilityPrior(_LEVEL_VARIANCE, step, offset), _WALK_STEP_SPREAD, degrees)


def shock_offsets(sample: Sample) -> Floats:
    """m: added to each squared shock, in units of its recent size.

    An administered rate that stands still is not calm but waiting. Taken for tiny shocks, its unchanged periods would
    shrink the fan to a line and make every move an outlier.
    """
    rows = np.flatnonzero(sample.usable(1))[-sample.recent_rows :]
    still = np.abs(sample.values[rows] - sample.values[rows - 1]) <= 1e-9 * sample.scales
    return _OFFSET + _STICKY_OFFSET * np.maximum(still.mean(axis=0) - _STILL_BY_CHANCE, 0)


def shocks_vary(model: ModelSettings) -> bool:
    """Whether the settings ask a CVAR or TVSS for anything but normal shocks of one size."""
    return model.volatility not in (None, "constant") or model.errors == "t"


class RecentlyScaled(Sample):
    """A sample whose priors take their centre and scale from its last ten years, lest a hyperinflation set them."""

    @classmethod
    def of(cls, sample: Sample) -> "RecentlyScaled":
        return cls(*(getattr(sample, field.name) for field in fields(sample)))

    @property
    def recent_rows(self) -> int:
        return max(_RECENT_YEARS * self.per_year, _FEWEST_RECENT_ROWS)

    @cached_property
    def _whole(self) -> Sample:
        return Sample(*(getattr(self, field.name) for field in fields(self)))

    @cached_property
    def _recent(self) -> Sample:
        first = np.flatnonzero(self.usable(1))[-self.recent_rows :][0] - 1
        return replace(self._whole, excluded=self.excluded | (np.arange(len(self.periods)) < first))

    def fit_baseline(self, *, with_dummies: bool) -> Baseline:
        whole, recent = super().fit_baseline(with_dummies=with_dummies), ~self._recent.excluded
        loadings = whole.loadings.copy()
        loadings[0] += (self.values - whole.at(self.periods))[recent].mean(axis=0)
        return replace(whole, loadings=loadings)

    @property
    def scales(self) -> Floats:
        return np.maximum(self._recent.scales, _LEAST_RECENT_SHARE * self._whole.scales)

    @property
    def ordinary_scales(self) -> Floats:
        """Like `scales`, but from the median surprise, which a crisis does not move."""
        recent = self._recent
        rows = np.flatnonzero(recent.usable(1))
        surprises = recent.net[rows] - recent.autoregressions[0] * recent.net[rows - 1]
        robust = 1.4826 * np.median(np.abs(surprises - np.median(surprises, axis=0)), axis=0)
        return np.clip(robust, _LEAST_ORDINARY_SHARE * self.scales, self.scales)


def volatility_of(laws: Floats) -> Volatility:
    """From G × columns × m recorded laws.

    A log-normal volatility has such tails that single paths would decide a fan's mean. So a shock's standard
    deviation stops at twice the highest in the sample.
    """
    last, level, persistence, step = (laws[:, column] for column in (LAST_LOG_VARIANCE, LEVEL, PERSISTENCE, STEP))
    return Volatility(last, level, persistence, step, laws[:, HIGHEST_LOG_VARIANCE] + _HEADROOM)


def degrees_of(laws: Floats) -> Floats | None:
    """G × m, for t shocks."""
    return laws[:, DEGREES] if laws[:, DEGREES:].any() else None


def log_tail_variance(laws: Floats) -> Floats:
    """G × m: what t tails add to a shock's log variance."""
    degrees = degrees_of(laws)
    return np.zeros_like(laws[:, LEVEL]) if degrees is None else np.log(degrees / (degrees - 2))


def named_laws(names: list[str], prior: SizePrior, laws: Floats) -> dict[str, Floats]:
    """The parameters of D × columns × m laws that are estimated under this prior."""
    watched = {
        "volatility persistence": (PERSISTENCE, prior.process == STOCHASTIC),
        "volatility step": (STEP, prior.process != CONSTANT),
        "degrees of freedom": (DEGREES, len(prior.degrees) > 0),
    }
    return {
        f"{name}: {what}": laws[:, column, i]
        for i, name in enumerate(names)
        for what, (column, estimated) in watched.items()
        if estimated
    }


def draw_prior_laws(names: list[str], prior: SizePrior, rng: np.random.Generator, size: int) -> dict[str, Floats]:
    shape, typical_step = (size, len(names)), np.sqrt(prior.volatility.step_variance)
    laws, normal = np.zeros((size, DEGREES + 1, len(names))), rng.standard_normal(shape)
    laws[:, PERSISTENCE] = 2 * rng.beta(*PERSISTENCE_PRIOR, shape) - 1
    laws[:, STEP] = typical_step * (np.exp(prior.step_spread * normal) if prior.process == RANDOM_WALK else abs(normal))
    if len(prior.degrees):
        laws[:, DEGREES] = rng.choice(prior.degrees, shape)
    return named_laws(names, prior, laws)


@dataclass(frozen=True)
class ShockHistory:
    """The structural shocks over the T rows after the initial lags."""

    names: list[str]
    periods: pd.PeriodIndex
    sizes: Floats
    """P × T × m: draws of their standard deviations, in the variables' units."""
    outlier_shares: Floats
    """T × m: the probability that a t shock had over twice its usual scale. Empty for normal shocks."""

    def tables(self) -> dict[str, pd.DataFrame]:
        index = pd.MultiIndex.from_product([self.names, self.periods.astype(str)], names=["variable", "period"])
        quantiles = np.quantile(self.sizes, list(QUANTILE_LEVELS.values()), axis=0).T.reshape(len(index), -1)
        tables = {"volatilities": pd.DataFrame(quantiles, index, list(QUANTILE_LEVELS)).reset_index()}
        if self.outlier_shares.size:
            tables["outliers"] = pd.DataFrame({"p_outlier": self.outlier_shares.T.ravel()}, index).reset_index()
        return tables
