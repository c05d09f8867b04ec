"""Where a panel's marks lie: the ranges, ticks and clipped values that every renderer shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Bands, Bars, Chart, HeatMap, Line, Markers, Panel, Rule, Series, Span
from bvar_core.formatting import digits_for, number, percent
from bvar_core.reading.periods import periods_per_year

# Periods between ticks, for each number of periods in a year, before whole years take over.
_SHORT_STEPS = {1: (), 4: (1, 2), 12: (1, 3, 6)}
_YEAR_STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_MOST_SPIKES = 12
YEARS_WITH_PERIODS = 16
PADDING = 0.07
"""Above and below the values, as a share of their range."""


@dataclass(frozen=True)
class Horizontal:
    """Positions are numbers: a period's ordinal, a category's index, or the number itself."""

    low: float
    high: float
    freq: str | None = None
    categories: tuple[str, ...] = ()
    whole: bool = False

    def place(self, x: Any) -> Floats:
        if isinstance(x, pd.Period):
            return np.array(float(x.ordinal))
        if self.freq and np.ndim(x):
            return pd.PeriodIndex(x, freq=self.freq).asi8.astype(float)
        if self.categories and np.ndim(x):
            return np.array([self.categories.index(name) for name in x], dtype=float)
        return np.asarray(x, dtype=float)

    def extent(self, span: Span) -> tuple[float, float]:
        margin = 0.5 * span.whole_periods
        start = self.low if span.start is None else float(self.place(span.start)) - margin
        end = self.high if span.end is None else float(self.place(span.end)) + margin
        return max(start, self.low), min(end, self.high)

    @property
    def per_year(self) -> int:
        return periods_per_year(pd.Period(ordinal=0, freq=self.freq))

    @property
    def years(self) -> float:
        return (self.high - self.low) / self.per_year

    def label(self, position: float) -> str:
        if self.freq:
            return str(pd.Period(ordinal=round(position), freq=self.freq))
        return self.categories[round(position)] if self.categories else number(position)

    def ticks(self, characters: float) -> tuple[Floats, list[str]]:
        """Positions and labels that fit on an axis as wide as so many characters."""
        if self.categories:
            longest = min(max(map(len, self.categories)), 8) + 1
            step = math.ceil(len(self.categories) * longest / characters)
            return np.arange(0.0, len(self.categories), step), list(self.categories[::step])
        if not self.freq:
            longest = len(number(max(-self.low, self.high), 1)) + 5
            positions, digits = round_ticks(self.low, self.high, min(characters / longest, 9), self.whole)
            if len(positions) < 2:
                positions, digits = round_ticks(self.low, self.high, 4, self.whole)
            return positions, [number(position, digits) for position in positions]
        if self.years <= YEARS_WITH_PERIODS:
            positions, labels = self._period_ticks(characters, len(self.label(self.low)))
            if len(labels) > 2 or self.years < 3:
                return positions, labels
        return self._period_ticks(characters, 4)

    def _period_ticks(self, characters: float, length: int) -> tuple[Floats, list[str]]:
        """Labels of four characters are years."""
        steps = [*_SHORT_STEPS[self.per_year] * (length > 4), *(self.per_year * years for years in _YEAR_STEPS)]
        least = (self.high - self.low) / min(characters / (length + 2.5), 14)
        step = next((step for step in steps if step >= least), steps[-1])
        ordinals = np.arange(math.ceil(self.low), math.floor(self.high) + 1)
        chosen = ordinals[(ordinals + 1970 * self.per_year) % step == 0]
        if len(chosen) < 2 and length == 4:
            # One year gives no scale, so count from the first instead of from a round one.
            chosen = ordinals[ordinals % self.per_year == 0][:: math.ceil(least / self.per_year)]
        positions = (chosen if len(chosen) else ordinals[:1]).astype(float)
        return positions, [self.label(position)[:length] for position in positions]


@dataclass(frozen=True)
class Vertical:
    low: float
    high: float
    digits: int
    """For single values, as in a hover."""
    percent: bool

    def text(self, value: float) -> str:
        return percent(value, max(self.digits - 2, 0)) if self.percent else number(value, self.digits)

    def ticks(self, most: float) -> tuple[Floats, list[str]]:
        positions, digits = round_ticks(self.low, self.high, most)
        if len(positions) < 2:
            # One tick gives no scale.
            positions, digits = round_ticks(self.low, self.high, 5)
        if self.percent:
            return positions, [percent(position, max(digits - 2, 0)) for position in positions]
        return positions, [number(position, digits) for position in positions]

    def extent(self, span: Span) -> tuple[float, float]:
        start, end = self.low if span.start is None else span.start, self.high if span.end is None else span.end
        return max(start, self.low), min(end, self.high)


@dataclass(frozen=True)
class Axes:
    panel: Panel
    x: Horizontal
    y: Vertical

    @property
    def crosses_zero(self) -> bool:
        return self.y.low < 0 < self.y.high and not (self.panel.hide_y or self.panel.of(HeatMap))

    def corners(self, span: Span) -> tuple[float, float, float, float]:
        """Left, right, bottom and top."""
        if span.horizontal:
            return self.x.low, self.x.high, *self.y.extent(span)
        return *self.x.extent(span), self.y.low, self.y.high

    def visible_spans(self) -> list[Span]:
        return [span for span in self.panel.of(Span) if (np.diff(self.corners(span))[::2] > 0).all()]

    def labels_fit(self, heat: HeatMap, characters: float) -> bool:
        longest = max(len(self.y.text(self.y.low)), len(self.y.text(self.y.high)))
        return heat.labelled and len(heat.x) * longest <= 1.1 * characters

    def bar_slots(self) -> list[tuple[Bars, Floats, float, Floats]]:
        """Each series of bars with its centres, its width and the values it stands on."""
        bars = self.panel.of(Bars)
        gaps = np.diff(np.unique(_finite([self.x.place(mark.x) for mark in bars])))
        continuous = not (self.x.freq or self.x.categories or self.x.whole)
        room = (gaps.min() if len(gaps) else 1) * (0.94 if continuous else 0.72)
        if self.panel.stacked:
            return [(m, self.x.place(m.x), room, base) for m, base in zip(bars, _bases(bars, self.x), strict=True)]
        width = room / max(len(bars), 1)
        return [
            (mark, self.x.place(mark.x) + (index + 0.5) * width - room / 2, width, np.zeros(len(mark.x)))
            for index, mark in enumerate(bars)
        ]


def axes_of(chart: Chart) -> list[Axes]:
    horizontals = [_horizontal(panel) for panel in chart.panels]
    ranges = [_value_range(panel, x) for panel, x in zip(chart.panels, horizontals, strict=True)]
    if chart.shared_y:
        ranges = [(min(low for low, _ in ranges), max(high for _, high in ranges))] * len(ranges)
    return [
        Axes(panel, x, Vertical(low, high, _digits(panel, low, high), panel.percent))
        for panel, x, (low, high) in zip(chart.panels, horizontals, ranges, strict=True)
    ]


def round_ticks(low: float, high: float, most: float, whole: bool = False) -> tuple[Floats, int]:
    """About `most` or fewer multiples of 1, 2 or 5 times a power of ten, and the decimals they need."""
    least = (high - low) / max(most, 2.5)
    power = 10.0 ** math.floor(math.log10(least))
    step = max(next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9)), whole)
    multiples = np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return step * multiples.astype(float), max(0, -math.floor(math.log10(step) + 1e-9))


def _digits(panel: Panel, low: float, high: float) -> int:
    """A long history can make the axis far wider than the fan, whose numbers must still differ."""
    fans = [digits_for([mark.fan.bands[-1].low, mark.fan.bands[-1].high]) for mark in panel.of(Bands)]
    return max([digits_for([low, high]), *fans, 2 * panel.percent])


def _horizontal(panel: Panel) -> Horizontal:
    series = [mark for mark in panel.marks if isinstance(mark, Series) and len(mark.x)]
    if not series:
        ends = [float(rule.at) for rule in panel.of(Rule) if rule.vertical and not isinstance(rule.at, pd.Period)]
        return Horizontal(min(ends, default=0) - 1, max(ends, default=0) + 1)
    first: Any = next(iter(series[0].x))
    if isinstance(first, str):
        names = tuple(dict.fromkeys(str(name) for mark in series for name in mark.x))
        return Horizontal(-0.5, len(names) - 0.5, categories=names)
    freq = first.freqstr if isinstance(first, pd.Period) else None
    place = Horizontal(0, 1, freq).place
    positions = np.unique(np.concatenate([place(mark.x) for mark in series]))
    ends = [positions[0], positions[-1], *(float(place(rule.at)) for rule in panel.of(Rule) if rule.vertical)]
    if len(positions) == 1 or any(isinstance(mark, Bars | HeatMap) for mark in series):
        margin = np.diff(positions).min() / 2 if len(positions) > 1 else 0.5
    else:
        margin = 0.015 * np.ptp(ends) if panel.of(Markers) or len(ends) > 2 else 0
    low, high = panel.x_range or (min(ends) - margin, max(ends) + margin)
    return Horizontal(float(low), float(high), freq, whole=bool((positions % 1 == 0).all()))


def _bases(bars: Sequence[Bars], x: Horizontal) -> list[Floats]:
    """Positive values stack upward from zero and negative ones downward."""
    reached: dict[tuple[float, bool], float] = {}
    bases = []
    for mark in bars:
        heights = np.nan_to_num(np.asarray(mark.y, dtype=float))
        keys = list(zip(x.place(mark.x), heights >= 0, strict=True))
        bases.append(np.array([reached.get(key, 0.0) for key in keys]))
        reached.update(zip(keys, bases[-1] + heights, strict=True))
    return bases


def _finite(arrays: Sequence[Any]) -> Floats:
    values = np.concatenate([np.asarray(array, dtype=float).ravel() for array in arrays] or [np.empty(0)])
    return values[np.isfinite(values)]


def _value_range(panel: Panel, x: Horizontal) -> tuple[float, float]:
    for heat in panel.of(HeatMap):
        values = _finite([heat.values, [0]])
        size = float(np.abs(values).max()) or 1.0
        return heat.limits or ((-size, size) if heat.diverging else (float(values.min()), float(values.max()) or size))
    if panel.y_range and panel.y_range[0] < panel.y_range[1]:
        return panel.y_range
    lines = [mark for mark in panel.marks if isinstance(mark, Line | Markers)]
    bars = panel.of(Bars)
    grounded = bool(bars) or any(line.fill for line in panel.of(Line))
    firm: list[Any] = [[0] * grounded, *(mark.y for mark in lines if not mark.spiky)]
    firm += [[m.fan.median, m.fan.bands[-1].low, m.fan.bands[-1].high] for m in panel.of(Bands)]
    firm += [rule.at for rule in panel.of(Rule) if not rule.vertical]
    firm += [[end] for span in panel.of(Span) if span.horizontal for end in (span.start, span.end) if end is not None]
    firm += [base * panel.stacked + np.asarray(m.y, dtype=float) for m, base in zip(bars, _bases(bars, x), strict=True)]
    values = _without_spikes(_finite(firm), _finite([mark.y for mark in lines if mark.spiky]))
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    flat = high - low <= 1e-12 * abs(high)
    margin = 0.1 * (abs(high) or 1) if flat else PADDING * (high - low)
    return (0 if grounded and low == 0 else low - margin), high + margin


def _without_spikes(firm: Floats, spiky: Floats) -> Floats:
    """Leave out the far outliers of `spiky`, but only if they would halve the height of all the rest."""
    every = np.concatenate([firm, spiky])
    if not len(spiky):
        return every
    suspect = min(len(spiky) // 5, _MOST_SPIKES) or len(spiky)
    core = np.concatenate([firm, np.sort(spiky)[suspect:-suspect]])
    if not len(core):
        return every
    reach = 0.75 * np.ptp(core)
    kept = every[(every >= core.min() - reach) & (every <= core.max() + reach)]
    return kept if 0 < 2 * np.ptp(kept) < np.ptp(every) else every
