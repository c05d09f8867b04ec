"""Which periods have no weight: those asked for, the pandemic, and their echoes in year-on-year rates and averages."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats
from bvar_core.data import notices
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import InputError
from bvar_core.notices import Notice, Remedy
from bvar_core.reading.periods import parse_period, periods_per_year, unbroken
from bvar_core.spec import Spec, Variable

PANDEMIC_YEAR = 2020
_EXTREME_SDS = 5
# An echo mirrors the moves that it comes from: their cosine is below this, and it has at least half their size.
_MIRRORED, _LEAST_ECHO = -0.7, 0.5


def excluded_periods(spec: Spec, periods: pd.PeriodIndex, values: Floats) -> tuple[Bools, list[Notice]]:
    """For the spec's transformed variables over these periods. With what the user must know of it."""
    data, moves = spec.data, _Moves(spec, periods, values)
    own = _windows(data.exclude or (), periods)
    pandemic, struck = moves.pandemic()
    if struck and (data.exclude is None if data.pandemic is None else data.pandemic):
        last = periods[pandemic][-1]
        said = [notices.pandemic_excluded(PANDEMIC_YEAR, struck, _EXTREME_SDS)]
        said += [notices.pandemic_echo_excluded(str(last))] if last.year > PANDEMIC_YEAR else []
        return own | pandemic, said + _echo_notices(moves, own, own | pandemic)
    said = _echo_notices(moves, own, own)
    if counted := moves.extreme_in((periods.year == PANDEMIC_YEAR) & moves.weighted(own)):
        meant = data.pandemic is False or not data.exclude
        said.insert(0, (notices.pandemic_kept if meant else notices.pandemic_brought_back)(PANDEMIC_YEAR, counted))
    return own, said


def as_windows(periods: pd.PeriodIndex) -> list[str]:
    """Each unbroken stretch, as `exclude` takes it."""
    return [window_of(stretch) for stretch in unbroken(periods)]


def window_of(periods: pd.Index) -> str:
    return f"{periods[0]}:{periods[-1]}"


def _echo_notices(moves: "_Moves", own: Bools, excluded: Bools) -> list[Notice]:
    """A listed window is never widened unasked, since a stored spec must keep its distribution."""
    echoes = {title: echo & ~excluded for title, echo in moves.echoes(own).items() if (echo & ~excluded).any()}
    if not echoes:
        return []
    windows = as_windows(moves.periods[np.any(list(echoes.values()), axis=0)])
    changes = {"data": {"exclude": [*(moves.spec.data.exclude or ()), *windows]}}
    notice = notices.base_effects(list(echoes), windows)
    return [replace(notice, remedy=Remedy("Edit a copy without them", "edit", changes))]


@dataclass(frozen=True)
class _Moves:
    spec: Spec
    periods: pd.PeriodIndex
    values: Floats

    @cached_property
    def changes(self) -> Floats:
        """T × m, in robust standard deviations; zero where unknown."""
        return self._scores(pd.DataFrame(self.values).diff())

    def _scores(self, table: pd.DataFrame) -> Floats:
        seasons = periods_per_year(self.periods) if self.spec.model.deterministic.seasonal else 1
        distance = table - table.groupby(self.periods.asi8 % seasons).transform("median")
        robust_sd, sd = 1.4826 * distance.abs().median(), distance.std()
        # A rate that stands still in most periods has no robust spread, but for rounding.
        return (distance / robust_sd.where(robust_sd > 1e-8 * sd, sd)).fillna(0).to_numpy()

    def weighted(self, excluded: Bools) -> Bools:
        """The periods whose change is taken for a shock."""
        pulses = [parse_period(pulse, self.periods) for pulse in self.spec.model.deterministic.pulses]
        return ~(excluded | _later(excluded, 1) | self.periods.isin(pulses))

    def extreme_in(self, rows: Bools) -> list[str]:
        if not rows.any():
            return []
        extreme = np.abs(self.changes[rows]).max(axis=0) > _EXTREME_SDS
        return [variable.title for variable, found in zip(self.spec.variables, extreme, strict=True) if found]

    def pandemic(self) -> tuple[Bools, list[str]]:
        """The year with its echoes, and the variables that it struck, if any."""
        year = np.asarray(self.periods.year == PANDEMIC_YEAR)
        struck, last = self.extreme_in(year), year.copy()
        for variable in self.spec.variables:
            if variable.title in struck and (memory := self._memory(variable)) > 1:
                last |= _later(year, memory, partly=True)
        for echo in self.echoes(year, after_one=False).values():
            last |= echo
        return np.maximum.accumulate(year) & np.maximum.accumulate(last[::-1])[::-1], struck

    def echoes(self, window: Bools, *, after_one: bool = True) -> dict[str, Bools]:
        """For each variable that has any: the periods in which the window's moves drop out of it again."""
        per_year, found = periods_per_year(self.periods), {}
        if not window.any():
            return {}
        for index, variable in enumerate(self.spec.variables):
            echo, memory = np.zeros_like(window), self._memory(variable)
            # A column may itself be a rate or an average over one or two years.
            for lag in {memory, memory + (memory > 1), per_year, 2 * per_year} - {0, 1} if per_year > 1 else ():
                first = _mirrored(self.changes[:, index], window, lag)
                # A year-on-year rate of an average echoes twice.
                echo |= first | _mirrored(self.changes[:, index], first, lag)
            if after_one and memory == 1:
                echo |= _mirrored(self._scores(pd.DataFrame(self.values[:, index]))[:, 0], window, 1)
            if echo.any():
                found[variable.title] = echo
        return found

    def _memory(self, variable: Variable) -> int:
        """For how many periods the spec itself carries a figure into the variable."""
        recipes = {recipe.name: recipe for recipe in self.spec.data.derived}

        def carried(column: str | None) -> int:
            recipe = recipes.pop(column or "", None)
            if recipe is None:
                return 0
            return (recipe.moving_average or 1) - 1 + max(carried(recipe.column), carried(recipe.minus))

        return carried(variable.column) + TRANSFORMATIONS[variable.transform].reach(periods_per_year(self.periods))


def _later(marks: Bools, lag: int, *, partly: bool = False) -> Bools:
    """The marks moved forward. With `partly`, also every period on the way."""
    moved = np.r_[np.zeros(lag, dtype=bool), marks][: len(marks)]
    return moved | _later(marks, lag - 1, partly=True) if partly and lag > 1 else moved


def _mirrored(scores: Floats, window: Bools, lag: int) -> Bools:
    """The periods `lag` after the window and outside it, if they mirror its extreme moves; or else none."""
    echo = _later(window, lag) & ~window
    after, before = scores[echo], scores[np.flatnonzero(echo) - lag]
    size, cause = np.linalg.norm(after), np.linalg.norm(before)
    extreme = min(np.abs(after).max(initial=0), np.abs(before).max(initial=0)) > _EXTREME_SDS
    return echo & bool(extreme and size > _LEAST_ECHO * cause and after @ before < _MIRRORED * size * cause)


def _windows(windows: tuple[str, ...], periods: pd.PeriodIndex) -> Bools:
    excluded = np.zeros(len(periods), dtype=bool)
    for window in windows:
        parts = window.split(":")
        # A colon also stands inside periods such as 2020:1, which are told by their short second part.
        if len(parts) % 2 == 0 and len(parts[-1].strip()) > 2:
            ends = [":".join(parts[: len(parts) // 2]), ":".join(parts[len(parts) // 2 :])]
        else:
            ends = [":".join(parts[:2]), ":".join(parts[2:])] if len(parts) == 4 else [window, window]
        first, last = parse_period(ends[0].strip(), periods), parse_period(ends[1].strip(), periods, last=True)
        if first > last:
            raise InputError(f"The excluded window '{window}' ends before it starts. Write it as {last}:{first}.")
        excluded |= (periods >= first) & (periods <= last)
    return excluded
