"""Moving a run's paths so that some variables take given densities, and the others follow.

Each path keeps its rank in every pooled period, which keeps the model's copula. The other cells move by their
regression on the pooled ones, member by member, and keep their residuals. In a Gaussian model that is exactly their
conditional distribution.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from bvar_core.analysis.alignment import series_forecast_at, varies
from bvar_core.arrays import Bools, Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.notices import Notice, as_entries, worded

_SCORES = np.linspace(-4, 4, 201)
LEVELS = ndtr(_SCORES)
"""At which a run stores each pooled period's quantiles."""
_PATHS_PER_CELL = 15
_MOST_STEPS, _CENSORED_ROUNDS = 40, 12
# Shares of the moved paths that lie beyond all but 1% of the model's own.
_STRAINED, _BEYOND_THE_MODEL = 0.15, 0.75
_NOTICEABLE = 0.01


@worded("caution")
def pool_strains_model(share: float) -> str:
    return (
        f"The combined density is far from the model's: {share:.0%} of its paths are stranger than 99% of the model's "
        "own, so the other variables' response is partly extrapolated. Give the official fan less weight to ease that."
    )


@worded("serious")
def pool_beyond_model(share: float) -> str:
    return (
        f"The combined density lies beyond the model: {share:.0%} of its paths are stranger than 99% of the model's "
        "own, so the other variables' response is an extrapolation. Check what the fan measures, or weight it less."
    )


@worded("caution")
def pool_held_back(title: str, share: float, period: str) -> str:
    return (
        f"The run keeps '{title}' within its floor, its conditions and its published figures, so {share:.0%} of the "
        f"paths stop short of the combined density in {period}, the period where most do."
    )


@worded("caution")
def density_kept_under_conditions(title: str) -> str:
    return (
        f"'{title}' keeps its combined density, so the conditions move only the other variables. "
        "For it to respond, judge the run that it came from, and then combine."
    )


@worded("note")
def density_tilted(title: str) -> str:
    return f"The tilts reweight the combined paths, so '{title}' moves from its combined density as far as they imply."


_OWN_CODES = [each.__name__ for each in (pool_strains_model, pool_beyond_model, pool_held_back)]


@dataclass(frozen=True)
class _Pooled:
    """One entry of `Run.pools`, met with a run."""

    entry: dict[str, Any]
    index: int
    compounds: bool

    @classmethod
    def of(cls, run: Run, entry: dict[str, Any]) -> "_Pooled":
        index = run.index_of(entry["variable"])
        in_logs = run.spec.variables[index].transform not in ("level", "diff")
        return cls(entry, index, in_logs and entry["view"] not in ("model", "annual"))

    def shown(self, run: Run, paths: Floats | None = None) -> Floats:
        """path × pooled period, in the pool's view."""
        entry = self.entry
        forecast = series_forecast_at(run, entry["variable"], entry["view"], entry["per_year"], paths=paths)
        return forecast.paths[:, [forecast.index_of(period) for period in entry["periods"]]]

    def straightened(self, shown: Floats) -> Floats:
        """On the scale on which the view is linear in the model's own figures, or nearly."""
        if not self.compounds:
            return shown
        return 100 * np.log(np.maximum(shown if self.entry["view"] == "level" else 1 + shown / 100, 1e-12))

    def cells(self, run: Run, paths: Floats | None = None) -> Floats:
        return self.straightened(self.shown(run, paths))

    def targets(self, cells: Floats, rng: np.random.Generator) -> Floats:
        """Paths that tie, as on a floor, are ranked by their other periods."""
        count, targets = len(cells), np.empty_like(cells)
        scores, tie_breaks = ndtri((np.arange(count) + 0.5) / count), (rng.random(count), cells.sum(axis=1))
        for place, quantiles in enumerate(self.entry["quantiles"]):
            targets[np.lexsort((*tie_breaks, cells[:, place])), place] = np.interp(scores, _SCORES, quantiles)
        return self.straightened(targets)

    def slopes(self, run: Run) -> Floats:
        """horizon × pooled period: how the view answers to each of the variable's own figures."""
        centre, step = np.median(run.paths[:, :, self.index], axis=0), 1e-4
        cells = self.cells(run, np.vstack([centre, centre + step * np.eye(len(centre))]))
        return (cells[1:] - cells[0]) / step


def as_they_stand(run: Run) -> list[dict[str, Any]]:
    """The run's pools, with the quantiles that its paths now have."""
    return [
        entry | {"quantiles": np.quantile(_Pooled.of(run, entry).shown(run), LEVELS, axis=0).T.tolist()}
        for entry in run.pools
    ]


def repooled(run: Run) -> Run:
    """The run with its paths moved to the densities in `run.pools`. Paths simulated afresh need this again."""
    if not run.pools:
        return run
    pools, rng = [_Pooled.of(run, entry) for entry in run.pools], np.random.default_rng([run.spec.sampler.seed, 2])
    before = [pool.cells(run) for pool in pools]
    targets = [pool.targets(cells, rng) for pool, cells in zip(pools, before, strict=True)]
    moved = replace(run, paths=np.array(run.paths))
    low, high = _bounds(run)

    def move_pooled() -> list[Notice]:
        return [
            notice
            for pool, cells, wanted in zip(pools, before, targets, strict=True)
            for notice in _move_pooled(moved, pool, cells, wanted, low[:, :, pool.index], high[:, :, pool.index])
        ]

    said = move_pooled()
    old, new = np.hstack(before), np.hstack([pool.cells(moved) for pool in pools])
    # Among several pooled variables, each follows the others too, and is then brought back on target.
    followers = [index for index in range(len(run.variables)) if any(index != pool.index for pool in pools)]
    for place, (own, fitted) in enumerate(_groups(run, old.shape[1])):
        regression = _Regression(old[fitted])
        for index in followers:
            floor = low[place, :, index]
            latent = _uncensored(run.paths[fitted, :, index], floor, regression, rng)
            shifted = latent[own[fitted]] + (new - old)[own] @ regression.slopes(latent)
            moved.paths[own, :, index] = np.clip(shifted, floor, high[place, :, index])
    said = move_pooled() if len(pools) > 1 else said
    kept = [notice for notice in run.notices if notice.code not in _OWN_CODES]
    return moved.with_summary(run.summary | as_entries([*kept, *said, *_strain(old, new)]))


def _bounds(run: Run) -> tuple[Floats, Floats]:
    """member × horizon × variable. A published or conditioned figure stands even under a floor."""
    lows, highs = [], []
    for member in run.members:
        order = [member.spec.names.index(name) for name in run.variables]
        low, high = member.conditions.low[:, order], member.conditions.high[:, order]
        lows.append(np.minimum(np.maximum(low, member.sample.floors[order]), high))
        highs.append(high)
    return np.array(lows), np.array(highs)


def _groups(run: Run, cells: int) -> list[tuple[Bools, Bools]]:
    """Each member's paths, and those that its regression is fitted on: all of them, if its own are too few."""
    owns = [run.owners == place for place in range(len(run.members))]
    return [(own, own if own.sum() >= _PATHS_PER_CELL * cells else np.ones_like(own)) for own in owns]


class _Regression:
    """Least squares on the pooled cells. Paths far out count for less, or a few explosive ones would set the slopes."""

    def __init__(self, cells: Floats) -> None:
        low, centre, high = np.quantile(cells, [0.16, 0.5, 0.84], axis=0)
        scale = np.where(varies(cells), np.maximum((high - low) / 2, np.abs(cells - centre).mean(axis=0) / 2), np.inf)
        scaled = (cells - centre) / scale
        self.weights = 1 / np.maximum((scaled**2).mean(axis=1) / 4, 1) ** 2
        self.weights /= self.weights.sum()
        self.centre = self.weights @ cells
        self.centred = cells - self.centre
        scaled = self.centred / scale
        inverse = np.linalg.pinv((scaled.T * self.weights) @ scaled, rcond=1e-10, hermitian=True)
        self.precision = inverse / np.outer(scale, scale)

    def slopes(self, figures: Floats) -> Floats:
        """pooled cell × column of `figures`."""
        return self.precision @ ((self.centred.T * self.weights) @ (figures - self.weights @ figures))

    def distances(self, cells: Floats) -> Floats:
        return (((cells - self.centre) @ self.precision) * (cells - self.centre)).sum(axis=1)


def _move_pooled(run: Run, pool: _Pooled, cells: Floats, targets: Floats, low: Floats, high: Floats) -> list[Notice]:
    """Changes `run.paths`, stepping along each member's regression until the view is on target."""
    figures, answers, steps = run.paths[:, :, pool.index], pool.slopes(run), []
    for place, (own, fitted) in enumerate(_groups(run, cells.shape[1])):
        free = low[place] < high[place]
        slopes = _Regression(cells[fitted]).slopes(figures[fitted]) * free
        # Where the paths do not vary, as on a floor, the regression is silent: take the smallest change that serves.
        missing = np.eye(len(slopes)) - slopes @ answers
        steps.append((own, slopes + missing @ np.linalg.pinv(answers * free[:, None], rcond=1e-6)))
    spread, gaps = np.maximum(targets.std(axis=0), 1e-9 * (1 + np.abs(targets[0]))), targets - pool.cells(run)
    for _ in range(_MOST_STEPS):
        for place, (own, step) in enumerate(steps):
            figures[own] = np.clip(figures[own] + gaps[own] @ step, low[place], high[place])
        gaps, earlier = targets - pool.cells(run), gaps
        if (np.abs(gaps - earlier) < 1e-7 * spread).all():
            break
    short = pd.Series((np.abs(gaps) > _NOTICEABLE * spread).mean(axis=0), pool.entry["periods"])
    title = run.spec.variables[pool.index].title
    return [pool_held_back(title, short.max(), short.idxmax())] if short.max() >= _NOTICEABLE else []


def _uncensored(figures: Floats, floor: Floats, regression: _Regression, rng: np.random.Generator) -> Floats:
    """With each figure on a floor replaced by a draw of how far under it would be, as in a Tobit model.

    Otherwise the smallest push upwards would lift every path off the floor.
    """
    on_floor = (figures <= floor) & varies(figures)
    columns = np.flatnonzero(on_floor.any(axis=0))
    latent, under = figures[:, columns], on_floor[:, columns]
    for _ in range(_CENSORED_ROUNDS if len(columns) else 0):
        fitted = regression.weights @ latent + regression.centred @ regression.slopes(latent)
        sd = np.maximum(np.sqrt(regression.weights @ (latent - fitted) ** 2), 1e-12)
        drawn = fitted + sd * ndtri_exp(log_ndtr((floor[columns] - fitted) / sd) - rng.exponential(size=fitted.shape))
        latent = np.where(under, np.minimum(drawn, floor[columns]), latent)
    whole = figures.copy()
    whole[:, columns] = latent
    return whole


def _strain(old: Floats, new: Floats) -> list[Notice]:
    regression = _Regression(old)
    share = float((regression.distances(new) > np.quantile(regression.distances(old), 0.99)).mean())
    if share > _BEYOND_THE_MODEL:
        return [pool_beyond_model(share)]
    return [pool_strains_model(share)] if share > _STRAINED else []


def density_held(run: Run, conditioned: bool, tilted: bool) -> list[Notice]:
    """What a judgement does to a combined run's densities."""
    titles = [run.spec.variables[run.index_of(entry["variable"])].title for entry in run.pools]
    return [*map(density_kept_under_conditions, titles * conditioned), *map(density_tilted, titles * tilted)]


def check_conditions(run: Run, variables: list[str]) -> None:
    """Of a new judgement on this run, whose conditions are about these variables."""
    check_can_simulate(run)
    for variable in {entry["variable"] for entry in run.pools}.intersection(variables):
        raise InputError(
            f"'{variable}' has a combined density in this run, which a condition on it would replace. "
            "Tilt it instead, or judge the run that it came from."
        )


def check_can_simulate(run: Run) -> None:
    """Fresh paths are pooled before they are tilted, so a pool that came after a tilt could not be repeated."""
    if any(entry["after_tilt"] for entry in run.pools):
        raise InputError(
            "This run was combined after a tilt, and simulating it again would change its combined density. "
            "Judge or extend the run that it came from, and combine again."
        )
