"""The last quarters and the open ones as a linear function of standard normal shocks, which the figures speak of.

A quantity is a row: its value without shocks, and then its loading on each shock.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.data.nowcast.equations import BRIDGED_MONTHS, MONTHLY_LAGS, Equations, damping
from bvar_core.data.nowcast.tracks import Link, Source, Track
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.spec import Variable

QUARTERS_BEFORE = 2
"""The system starts so long before the first open quarter, to reach the series that are late."""
_NUDGE = 1e-3


@dataclass(frozen=True)
class MonthlyModel:
    variables: Sequence[Variable]
    monthly: Sequence[Track]
    quarterly: Sequence[Track]
    links: dict[str, Link]
    """By column, of the variables that follow from their own months."""
    by_month: Equations
    by_quarter: Equations


@dataclass(frozen=True)
class Figure:
    """A published month or quarter."""

    source: Source
    period: pd.Period
    level: float
    row: Floats

    @property
    def month(self) -> pd.Period:
        return self.period if self.source.monthly else self.period.asfreq("M", "end")


@dataclass(frozen=True)
class Knowledge:
    """What some figures say, each given those before it: `directions` · shocks = `scores`."""

    directions: Floats
    """figure × shock, orthonormal."""
    scores: Floats
    root: Floats
    """Lower triangular: times the scores, it gives how far the figures lie from their values without shocks."""

    @classmethod
    def of(cls, figures: Sequence[Figure]) -> "Knowledge":
        rows = np.array([figure.row for figure in figures])
        directions, upper = np.linalg.qr(rows[:, 1:].T)
        sizes, gaps = np.diag(upper), np.array([figure.level for figure in figures]) - rows[:, 0]
        return cls(directions.T, np.linalg.solve((upper / sizes[:, None]).T, gaps) / sizes, upper.T)

    @property
    def shocks(self) -> Floats:
        """As expected."""
        return self.scores @ self.directions


class System:
    """Over the last `count` quarters of `frame`, which are open, and those just before."""

    def __init__(self, model: MonthlyModel, frame: pd.DataFrame, count: int, given: Floats) -> None:
        self._model, self._frame, self._count = model, frame, count
        span = count + QUARTERS_BEFORE
        firsts = np.cumsum([1, 3 * span * len(model.monthly), span * len(model.quarterly), span * len(model.links)])
        self._width, self._first_link = int(firsts[-1]), int(firsts[2])
        self._levels: dict[Source, Floats] = {}
        self.figures: list[Figure] = []
        months = self._stepped(model.monthly, model.by_month, np.zeros((3 * span, len(model.monthly), self._width)), 1)
        pushes = np.zeros((span, len(model.quarterly), self._width))
        for quarter, push in enumerate(pushes):
            end = MONTHLY_LAGS + 3 * (quarter + 1)
            push += np.tensordot(model.by_quarter.on_months, months[end - BRIDGED_MONTHS : end][::-1], 2)
            push[:, 0] += model.by_quarter.on_given @ given[quarter - span]
        self._stepped(model.quarterly, model.by_quarter, pushes, int(firsts[1]))
        self.figures.sort(key=lambda figure: figure.month.ordinal)

    def _stepped(self, tracks: Sequence[Track], equations: Equations, pushes: Floats, first_shock: int) -> Floats:
        """Each track's x, from its lags on: period × track × row. Its levels and its figures are kept."""
        (span, n, _), memory = pushes.shape, equations.lags.shape[1]
        levels = [track.source.levels(self._frame) for track in tracks]
        known = np.full((memory + span, n), np.nan)
        for i, (track, own) in enumerate(zip(tracks, levels, strict=True)):
            recent = track.standardised(own)[-len(known) :]
            known[-len(recent) :, i] = recent
        x, factors = np.zeros((memory + span, n, self._width)), damping(tracks, known)
        x[:memory, :, 0] = np.nan_to_num(known[:memory])
        for step in range(span):
            row, own_shocks = memory + step, first_shock + step * n
            x[row] = pushes[step] + np.tensordot(equations.lags * factors[step:row][::-1], x[step:row][::-1], 2)
            x[row, :, 0] += equations.constants
            x[row, :, own_shocks : own_shocks + n] += equations.root
        for i, (track, own) in enumerate(zip(tracks, levels, strict=True)):
            rows, periods = track.scale * x[memory:, i], own.index[-span:]
            rows[:, 0] += track.seasons[periods.asi8 % len(track.seasons)]
            if track.differenced:
                rows = rows.cumsum(axis=0)
                rows[:, 0] += own.interpolate(limit_direction="both").iloc[-span - 1]
            self._levels[track.source] = rows
            published = zip(periods, own.to_numpy()[-span:], rows, strict=True)
            self.figures += [Figure(track.source, *each) for each in published if not np.isnan(each[1])]
        return x

    def cells(self, shocks: Floats, published: pd.DataFrame | None = None) -> Floats:
        """N × open quarter × variable, as modelled, for N × shock. A quarter that is `published` stands as it is."""
        published = self._frame if published is None else published
        rows, count = np.column_stack([np.ones(len(shocks)), shocks]), self._count
        cells = np.empty((len(shocks), count, len(self._model.variables)))
        for index, variable in enumerate(self._model.variables):
            rule, given = TRANSFORMATIONS[variable.transform], published[variable.column]
            given = given.where(given > 0) if rule.needs_positive else given
            levels = np.tile(given.interpolate(limit_direction="both").to_numpy()[-count - 4 :], (len(rows), 1))
            own = self._quarters(variable.column, rows, published)
            np.copyto(levels[:, -own.shape[1] :], own, where=given.isna().to_numpy()[-own.shape[1] :])
            cells[:, :, index] = rule.formula(levels[:, 4:], levels[:, 4 - rule.reach(4) :][:, :count], 4)
        return cells

    def _quarters(self, column: str, rows: Floats, published: pd.DataFrame) -> Floats:
        """N × quarter, in the column's own units."""
        if (link := self._model.links.get(column)) is None:
            source = next(track.source for track in self._model.quarterly if track.source.column == column)
            return source.natural(rows @ self._levels[source].T)
        span = self._count + QUARTERS_BEFORE
        folded = link.source.natural(rows @ self._levels[link.source].T).reshape(len(rows), span, 3) @ link.weights
        first = self._first_link + span * list(self._model.links).index(column)
        gaps = link.expected_gaps(published, span) + link.error * rows[:, first : first + span]
        return folded * np.exp(gaps / 100) if link.source.logs else folded + gaps

    def law(self) -> tuple[Floats, Floats]:
        """The cells' means, open quarter × variable, and their covariance. To first order, given every figure."""
        known = Knowledge.of(self.figures)
        unknown = np.eye(self._width - 1) - known.directions.T @ known.directions
        cells = self.cells(known.shocks + np.vstack([np.zeros(len(unknown)), _NUDGE * unknown]))
        slopes = (cells[1:] - cells[0]).reshape(len(unknown), -1) / _NUDGE
        return cells[0], slopes.T @ slopes
