"""One member's paths, moved by draws of the named shocks."""

from dataclasses import dataclass, replace

import numpy as np

from bvar_core.analysis.judgement.figures import words
from bvar_core.analysis.judgement.scenarios.aims import Brief
from bvar_core.analysis.judgement.scenarios.causes import paired
from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.errors import InputError, listing
from bvar_core.forecast.conditioning.guide import ROUNDING
from bvar_core.forecast.conditioning.intervention import Aim, Moved, effort, intervene
from bvar_core.forecast.run import Run
from bvar_core.models.common.simulation import spread_draws

_NUMBERS_AT_ONCE, _MOST_PATHS_AT_ONCE = 3_000_000, 10_000
_MOST_UNREACHED = 0.01
# In standard deviations. However hard the steering, this share of the draws stays.
_MOST_EFFORT, _LEAST_SHARE_KEPT = 5.0, 0.1


@dataclass(frozen=True)
class Mover:
    brief: Brief
    model: Run
    """The plain run whose shocks they are. It may be another member, with its variables in another order."""
    draws: Ints
    impacts: Floats
    """draws × regime × m × shock."""
    left_out: float = 0.0
    """The share of the named shocks' draws that cannot steer the figures."""

    @classmethod
    def of(cls, brief: Brief, model: Run) -> "Mover":
        """Signs admit shocks that hardly move their own variable, and pinning it with those blows the rest up."""
        every = cls(brief, model, *brief.causes.drawn(model))
        if not brief.causes.scheme:
            return every
        values, count = brief.values(brief.plain.paths[:1]), len(every.draws)
        aims, horizon = every._aims(brief.plain.paths[:1], values, values), len(model.periods)
        efforts = np.concatenate(
            [
                effort(model.posterior.standing_process(every.draws[some], horizon), every.impacts[some], aims)
                for some in np.array_split(np.arange(count), -(-count // every._systems_at_once(aims)))
            ]
        )
        kept = ~(efforts > max(_MOST_EFFORT, np.nanquantile(efforts, _LEAST_SHARE_KEPT)))
        return cls(brief, model, every.draws[kept], every.impacts[kept], float(1 - kept.mean()))

    def moved(self, rows: Ints, low: Floats, high: Floats, rng: np.random.Generator, *, strict: bool = True) -> Moved:
        """These rows of the baseline's paths, with row × figure bounds. If `strict`, most must reach them."""
        plain, posterior = self.brief.plain, self.model.posterior
        order, aims = [*map(plain.index_of, self.model.variables)], self._aims(plain.paths[rows], low, high)
        # A published value stands even under the floor.
        paths, floors = plain.paths[rows][:, :, order], np.where(plain.observed, -np.inf, plain.sample.floors)[:, order]
        systems = paired(plain.draws[rows], self.draws, rng) if self.brief.causes.scheme else plain.draws[rows]
        # Paths share their system's algebra, unless ranges bind differently on each.
        sharing = max(1, len(rows) // len(self.draws)) if all((aim.low == aim.high).all() for aim in aims) else 1
        size = min(self._systems_at_once(aims) * sharing, _MOST_PATHS_AT_ONCE)
        batches, found = np.array_split(np.argsort(systems), -(-len(rows) // size)), []
        for batch in batches:
            used, own = np.unique(systems[batch], return_inverse=True)
            process, some = posterior.standing_process(self.draws[used], len(floors)), [a.subset(batch) for a in aims]
            with np.errstate(over="ignore", invalid="ignore"):
                found.append(intervene(process, own, self.impacts[used], paths[batch], some, floors, rng))
            if strict and _unreached(found[-1]).mean() > 0.5:
                raise self._out_of_reach()
        places, fields = np.argsort(np.concatenate(batches)), zip(*(vars(one).values() for one in found), strict=True)
        moved = Moved(*(np.concatenate(each)[places] for each in fields))
        return replace(moved, paths=moved.paths[:, :, np.argsort(order)])

    def reached(self, moved: Moved) -> Ints:
        """Every row, with others in place of the few that could not be brought to the figures."""
        failed, rows = _unreached(moved), np.arange(len(moved.paths))
        if failed.mean() > _MOST_UNREACHED:
            raise self._out_of_reach()
        rows[failed] = rows[~failed][spread_draws(int((~failed).sum()), int(failed.sum()))]
        return rows

    def _aims(self, paths: Floats, low: Floats, high: Floats) -> list[Aim]:
        places = [*map(self.model.index_of, self.brief.plain.variables)]
        return [
            replace(aim, figure=replace(aim.figure, variable=places[aim.figure.variable]))
            for aim in self.brief.aims(paths, low, high)
        ]

    def _systems_at_once(self, aims: list[Aim]) -> int:
        _, regimes, m, _ = self.impacts.shape
        return max(1, _NUMBERS_AT_ONCE // (regimes * m * len(self.model.periods) * max(len(aims), m)))

    def _out_of_reach(self) -> InputError:
        said = listing(dict.fromkeys(words(self.brief.plain, figure.source) for figure in self.brief.figures))
        return InputError(
            f"The shocks named cannot bring about {said}. They may move that variable too little or too late, or be "
            "fewer than the figures asked of them, or a floor or another condition is in the way. Start later, state "
            "fewer figures, or name more shocks."
        )


def _unreached(moved: Moved) -> Bools:
    return np.logical_not((np.abs(moved.misses) <= ROUNDING).all(axis=1) & np.isfinite(moved.paths).all(axis=(1, 2)))
