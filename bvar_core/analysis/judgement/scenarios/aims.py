"""What one member's paths must be brought to, and what must hold meanwhile."""

from dataclasses import dataclass, replace

import numpy as np

from bvar_core.analysis.judgement.conditions import open_figures
from bvar_core.analysis.judgement.figures import Figure, rows_of
from bvar_core.analysis.judgement.scenarios.causes import Causes
from bvar_core.analysis.judgement.statements import Judgement
from bvar_core.analysis.judgement.sums import as_sums, is_cell
from bvar_core.arrays import Bools, Floats
from bvar_core.forecast.conditioning.conditions import Conditions, Sum
from bvar_core.forecast.conditioning.intervention import Aim
from bvar_core.forecast.run import Run


@dataclass(frozen=True)
class Brief:
    """For a plain run that already meets the conditions without `by`."""

    plain: Run
    figures: list[Figure]
    """Those with `by` that are not yet published."""
    sums: list[Sum]
    """One for each of them."""
    causes: Causes

    @classmethod
    def of(cls, plain: Run, judgement: Judgement, causes: Causes) -> "Brief":
        figures = open_figures(plain, Judgement(condition=judgement.caused))
        return cls(plain, figures, [_as_a_sum(plain, figure) for figure in figures], causes)

    def covered(self) -> Bools:
        """horizon × variable: the cells of the figures' periods. What the baseline assumes there is superseded."""
        cells = np.zeros(self.plain.paths.shape[1:], dtype=bool)
        for figure in self.figures:
            cells[cells_of(self.plain, figure)] = True
        return cells & ~self.plain.observed

    def kept(self) -> Conditions:
        """What the baseline meets, and goes on meeting."""
        were, covered, published = self.plain.conditions, self.covered(), self._published()
        sums = [each for each in were.sums if each in published.sums or not covered[_last(each), each.variable]]
        low, high = np.where(covered, -np.inf, were.low), np.where(covered, np.inf, were.high)
        return replace(were, low=low, high=high, sums=tuple(sums))

    def met(self) -> Conditions:
        """All that the moved paths meet."""
        conditions = self.kept()
        for figure, own in zip(self.figures, self.sums, strict=True):
            if is_cell(self.plain, figure):
                cell = _last(own), own.variable
                conditions.low[cell] = max(conditions.low[cell], own.low)
                conditions.high[cell] = min(conditions.high[cell], own.high)
            else:
                conditions = replace(conditions, sums=(*conditions.sums, own))
        return conditions

    def values(self, paths: Floats) -> Floats:
        """path × figure."""
        return np.column_stack([each.of(paths) for each in self.sums])

    def bounds(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """path × figure. An uncertain figure is weighed against the baseline's own forecast of it, as without `by`."""
        values = self.values(self.plain.paths)
        low, high, sds = np.array([[each.low, each.high, each.sd] for each in self.sums]).T
        bounds = np.broadcast_to(np.stack([low, high])[:, None], (2, *values.shape)).copy()
        if sds.any():
            read = low == high
            covariance = np.atleast_2d(np.cov(values[:, read].T))
            sizes = np.sqrt(np.diag(covariance) + sds[read] ** 2 + 1e-300)
            inverse = np.linalg.pinv((covariance + np.diag(sds[read] ** 2)) / np.outer(sizes, sizes), rcond=1e-10)
            surprises = low[read] + sds[read] * rng.standard_normal((len(values), read.sum())) - values[:, read]
            values[:, read] += (surprises / sizes) @ inverse @ (covariance / sizes[:, None])
            bounds[:, :, sds > 0] = values[:, sds > 0]
        return bounds[0], bounds[1]

    def aims(self, paths: Floats, low: Floats, high: Floats) -> list[Aim]:
        """For these paths of the baseline, with path × figure bounds on the figures."""
        firsts, merged = self.firsts(), dict[object, Aim]()
        for place, (figure, own) in enumerate(zip(self.figures, self.sums, strict=True)):
            shocks = self._shocks(figure)
            floor = self.plain.sample.floors[own.variable]
            least = own.terms(floor) * sum(own.weights) if _rises(own) and np.isfinite(floor) else -np.inf
            aim = Aim(own, np.maximum(low[:, place], least), np.maximum(high[:, place], least), shocks, firsts[shocks])
            # The same figure may be bounded twice.
            if earlier := merged.get(key := (own.variable, own.weights, shocks)):
                aim = replace(aim, low=np.maximum(aim.low, earlier.low), high=np.minimum(aim.high, earlier.high))
            merged[key] = aim
        return [*merged.values(), *self._held(paths, list(merged.values()))]

    def _held(self, paths: Floats, asked: list[Aim]) -> list[Aim]:
        """What is assumed of a moved variable in other periods falls to the shocks that move it."""
        kept, published, start = self.kept(), self._published(), min(aim.first for aim in asked)
        cells = [_cell(v, t, kept.low[t, v], kept.high[t, v]) for t, v in np.argwhere(kept.bounded).tolist()]
        held = []
        for each in (each for each in (*cells, *kept.sums) if _last(each) >= start):
            values = each.of(paths)
            # The baseline meets a nonlinear figure exactly, and so its linear form only nearly.
            ends = (
                (values, values) if each.low == each.high else (np.fmin(each.low, values), np.fmax(each.high, values))
            )
            is_data = each in published.sums or published.fixed[_last(each), each.variable]
            movers = [aim for aim in asked if aim.figure.variable == each.variable and aim.first <= _last(each)]
            mover = movers[0] if movers and not is_data and not each.sd else None
            aim = Aim(each, ends[0], ends[1])
            held.append(replace(aim, shocks=mover.shocks, first=mover.first) if mover else aim)
        return held

    def _shocks(self, figure: Figure) -> tuple[int, ...]:
        return tuple(sorted({self.causes.names.index(name) for name in figure.source.by or ()}))

    def firsts(self) -> dict[tuple[int, ...], int]:
        """When each set of shocks starts to act. On their own variable, as a decision does, from the figure's date.

        On another they act from the first period of which nothing is known yet.
        """
        firsts: dict[tuple[int, ...], int] = {}
        unknown = first_unknown(self.plain)
        for figure, own in zip(self.figures, self.sums, strict=True):
            dated = figure.source.variable in map(self.causes.variable_of, figure.source.by or ())
            first = min(max(unknown, int(np.flatnonzero(own.weights)[0]) * dated), _last(own))
            firsts[self._shocks(figure)] = min(first, firsts.get(self._shocks(figure), first))
        return firsts

    def _published(self) -> Conditions:
        return Conditions.published(self.plain.sample, len(self.plain.periods))


def first_unknown(plain: Run) -> int:
    """The first period of which nothing is published, not even a month."""
    nowcast = np.flatnonzero(plain.nowcast_cells.any(axis=1)).max(initial=-1) + 1
    return min(max(len(plain.sample.edge), int(nowcast)), len(plain.periods))


def cells_of(plain: Run, figure: Figure) -> tuple[slice, int]:
    """Those of its own period, which may be a year."""
    return rows_of(str(figure.period), str(figure.period), plain.periods), plain.index_of(figure.source.variable)


def _as_a_sum(plain: Run, figure: Figure) -> Sum:
    if is_cell(plain, figure):
        row = int(plain.periods.get_loc(figure.period))
        return _cell(plain.index_of(figure.source.variable), row, figure.low, figure.high)
    (own,) = as_sums(plain, [figure])
    return own if figure.source.sd else replace(own, sd=0.0)


def _cell(variable: int, row: int, low: float, high: float) -> Sum:
    return Sum(variable, (0.0,) * row + (1.0,), low, high)


def _last(figure: Sum) -> int:
    return len(figure.weights) - 1


def _rises(figure: Sum) -> bool:
    """Whether a floor on the cells is a floor on the figure."""
    return min(figure.weights) >= 0
