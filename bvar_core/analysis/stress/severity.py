"""How bad a scenario gets, in its own terms: against the paths, and against the largest moves in the data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from bvar_core.analysis.alignment import series_forecast_at
from bvar_core.analysis.stress.meanings import is_in_percent, is_index, is_inflation, is_per_period, is_rate_of_growth
from bvar_core.analysis.stress.series import ScenarioSeries
from bvar_core.arrays import Bools, Floats
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.titles import subject_of
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.reading.periods import periods_per_year

EPISODES = 3
_ROUNDING = 1e-9
_SOON = {1: " within a year", 2: " within two years"}
Shape = Literal["swing", "point", "shortfall"]
"""A level's largest percentage move from an earlier extreme; the worst value; a level's worst gap to the median."""


@dataclass(frozen=True, eq=False)
class Terms:
    """How people speak of a series: output and asset prices as levels, inflation year on year, rates as they are."""

    series: ScenarioSeries
    is_level: bool
    unit: str
    history: pd.Series
    convert: Callable[[Floats], Floats]
    """From rows of the series' cells, up to its last filled one, to these terms."""

    @classmethod
    def of(cls, run: Run, series: ScenarioSeries) -> "Terms":
        name, shown = series.variable, series.forecast
        transform, per_year = run.spec.variables[run.index_of(name)].transform, periods_per_year(shown.periods)
        grows = TRANSFORMATIONS[transform].needs_positive
        quantity = (grows or is_index(run, name) or is_rate_of_growth(run, name)) and not is_inflation(run, name)
        if series.as_modelled(run) and transform != "level":
            view = "yoy" if grows and not quantity else "level"
            viewed = series_forecast_at(run, name, view, per_year, paths=shown.paths[:1])

            def convert(cells: Floats) -> Floats:
                return series_forecast_at(run, name, view, per_year, paths=cells).paths

            return cls(
                series,
                quantity,
                viewed.unit if view == "yoy" else "%" * is_in_percent(run, name),
                viewed.history,
                convert,
            )
        annual_growth = series.view == "yoy" and per_year == 1 and grows
        if quantity and (annual_growth or is_rate_of_growth(run, name)):
            share = (run.sample.per_year if not grows and is_per_period(run, name) else 1) / per_year
            levels = (_factors(shown.history) ** share).cumprod()
            start = levels.iloc[-1]
            return cls(series, True, "", levels, lambda cells: start * np.cumprod(_factors(cells) ** share, axis=1))
        is_level = (grows and series.view == "level") or (transform == "level" and quantity)
        unit = shown.unit or "%" * (transform == "level" and is_in_percent(run, name))
        return cls(series, is_level, unit, shown.history, lambda cells: cells)

    def track(self, cells: Floats) -> Floats:
        """Rows of all the series' cells, in these terms. Where the scenario is silent, each has the usual value."""
        series = self.series
        given, filled = cells[:, : series.length], series.filled[: series.length]
        return self.convert(given if filled.all() else np.where(filled, given, series.usual))


@dataclass(frozen=True, eq=False)
class Measure:
    """One way in which a scenario can be bad."""

    terms: Terms
    shape: Shape
    side: str
    """"low" or "high": the side of the variable that it looks at."""
    median: Floats | None = None
    """Of the tracks, for a shortfall."""
    until: int | None = None
    """It looks at only so many periods."""

    @property
    def sign(self) -> int:
        return 1 if self.side == "high" else -1

    def by_period(self, tracks: Floats) -> Floats:
        """How bad each row is in each period, the larger the worse; −inf in periods that do not count."""
        series = self.terms.series
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            if self.shape == "point":
                bad = self.sign * tracks
            elif self.median is not None:
                bad = 100 * self.sign * (tracks / self.median - 1)
            else:
                better = np.fmin if self.side == "high" else np.fmax
                bad = 100 * self.sign * (tracks / better(better.accumulate(tracks, axis=1), self.start) - 1)
        return np.where(series.open[: series.length] & ~np.isnan(bad), bad, -np.inf)[:, : self.until]

    @property
    def start(self) -> float:
        return float(self.terms.history.iloc[-1])

    def of_paths(self, run: Run, paths: Floats) -> Floats:
        """How bad each of N × H × m paths is."""
        return self.by_period(self.terms.track(self.terms.series.cells_of(run, paths))).max(axis=1)


@dataclass(frozen=True, eq=False)
class Severity:
    """A measure of the scenario, beside the same of every path."""

    measure: Measure
    known_adverse: bool
    """False if the side is merely the one that the scenario leans to."""
    badness: float
    period: str
    """Of the worst point."""
    of_paths: Floats
    subject: str
    remark: str = ""
    sooner: tuple["Severity", ...] = ()
    """The same within the first year and the first two. A slump that comes at once is rarer than a slow one."""

    @classmethod
    def of(cls, measure: Measure, tracks: Floats, own: Floats, known_adverse: bool, subject: str) -> "Severity":
        periods, bad, of_paths = (
            measure.terms.series.forecast.periods,
            measure.by_period(own)[0],
            measure.by_period(tracks),
        )

        def within(until: int | None, remark: str) -> Severity:
            at, worst = bad[:until].argmax(), of_paths[:, :until].max(axis=1)
            return cls(
                replace(measure, until=until), known_adverse, float(bad[at]), str(periods[at]), worst, subject, remark
            )

        ends = {years * periods_per_year(periods): remark for years, remark in _SOON.items()}
        sooner = (
            within(end, remark) for end, remark in ends.items() if end < len(bad) and np.isfinite(bad[:end]).any()
        )
        return replace(within(None, ""), sooner=tuple(sooner))

    def along(self, run: Run, path: Floats) -> "Severity":
        """The same measure of a path of the model, in place of the scenario."""
        terms = self.measure.terms
        bad = self.measure.by_period(terms.track(terms.series.cells_of(run, path[None])))[0]
        return replace(self, badness=float(bad.max()), period=str(terms.series.forecast.periods[bad.argmax()]))

    @property
    def in_a_sentence(self) -> str:
        return "output" if self.subject == "Output" else self.subject

    @property
    def name(self) -> str:
        high = self.measure.side == "high"
        if self.measure.shape == "point":
            return f"{self.subject}, {'highest' if high else 'lowest'}{self.remark}"
        if self.measure.shape == "shortfall":
            return f"{self.subject}, furthest below the median forecast{self.remark}"
        subject = self.in_a_sentence
        return (f"Rise in {subject}, trough to peak" if high else f"Fall in {subject}, peak to trough") + self.remark

    @property
    def unit(self) -> str:
        return self.measure.terms.unit if self.measure.shape == "point" else "%"

    @property
    def value(self) -> float:
        return self.badness * (self.measure.sign if self.measure.shape == "point" else 1) + 0.0

    @property
    def move(self) -> float:
        """Toward the bad side: in percent of a level, or in points from the last value in the data."""
        return self.badness - (self.measure.sign * self.measure.start if self.measure.shape == "point" else 0)

    @cached_property
    def reached(self) -> Bools:
        """For each path, whether it gets as bad."""
        return self.of_paths >= self.badness - _ROUNDING * abs(self.badness)

    @property
    def as_bad(self) -> float:
        return float(self.reached.mean())

    @cached_property
    def episodes(self) -> tuple[tuple[float, str], ...]:
        """The largest such moves in the data within as many periods, each with its dates; the largest first."""
        measure, history, length = self.measure, self.measure.terms.history, self.measure.terms.series.length
        length = measure.until or length
        if measure.shape == "shortfall":
            return ()
        past = history.to_numpy()
        ahead = np.lib.stride_tricks.sliding_window_view(np.r_[past[1:], np.full(length, np.nan)], length)
        moves = ahead - past[:, None] if measure.shape == "point" else 100 * (ahead / past[:, None] - 1)
        moves, found = np.nan_to_num(measure.sign * moves, nan=0.0), list[tuple[float, str]]()
        starts = np.arange(len(past))[:, None]
        while len(found) < EPISODES and moves.max() > 0:
            start, steps = np.unravel_index(moves.argmax(), moves.shape)
            end = start + steps + 1
            found.append((float(moves.max()), f"{history.index[start]} to {history.index[end]}"))
            moves[(starts < end) & (starts + 1 + np.arange(length) > start)] = 0
        return tuple(found)


def severities(run: Run, series: ScenarioSeries, side: str | None, is_output: bool) -> list[Severity]:
    """Of one variable. Without a `side`, on the one that it leans to and then on the other."""
    terms = Terms.of(run, series)
    tracks, own = terms.track(series.forecast.paths), terms.track(series.values[None])
    median = np.median(tracks[:: max(1, len(tracks) // 10_000)], axis=0)
    leaning = ["high", "low"] if np.nansum(own[0] - median) > 0 else ["low", "high"]
    measures = [Measure(terms, "swing" if terms.is_level else "point", each) for each in ([side] if side else leaning)]
    output = is_output and terms.is_level and side == "low"
    # Where growth is fast, a bad scenario need not have a fall.
    measures += [Measure(terms, "shortfall", "low", median)] * output
    variable = run.spec.variables[run.index_of(series.variable)]
    subject = "Output" if output else subject_of(variable) if terms.is_level else series.forecast.title
    return [Severity.of(measure, tracks, own, side is not None, subject) for measure in measures]


def filled_in_fall(run: Run, output: str, path: Floats) -> list[Severity]:
    """The fall in output along a path that the model filled in. It is shown, but is no part of the scenario."""
    values = np.full(len(run.periods), np.nan)
    values[: len(path)] = path[:, run.index_of(output)]
    series = ScenarioSeries(output, output, "model", series_forecast(run, output), values)
    falls = severities(run, series, "low", True)[:1] if series.open.any() else []
    return [replace(each, known_adverse=False, remark=" (filled in)") for each in falls]


@dataclass(frozen=True, eq=False)
class Adversity:
    """The more measures are looked at, the likelier one is rare. So the rarest is ranked among the paths' rarest."""

    measures: Floats
    """measure × path, each ascending."""
    rarest: Floats
    """For each path, the number of paths that are as bad on its rarest measure; ascending."""

    @classmethod
    def of(cls, badness: Sequence[Floats]) -> "Adversity":
        measures = np.sort(badness, axis=1)
        return cls(measures, np.sort(_fewest_as_bad(measures, badness)))

    def as_adverse(self, badness: Sequence[Floats]) -> Floats:
        """For each column of measure × n, the share of paths whose own rarest measure is as rare."""
        return np.searchsorted(self.rarest, _fewest_as_bad(self.measures, badness), side="right") / len(self.rarest)


def _fewest_as_bad(measures: Floats, badness: Sequence[Floats]) -> Floats:
    pairs = zip(measures, badness, strict=True)
    below = [np.searchsorted(ascending, own - _ROUNDING * np.abs(np.nan_to_num(own))) for ascending, own in pairs]
    return measures.shape[1] - np.max(below, axis=0)


def _factors(rates: Any) -> Any:
    return np.maximum(1 + rates / 100, 1e-12)
