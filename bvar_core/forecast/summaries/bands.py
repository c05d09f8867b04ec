"""The bands of a fan: central or shortest intervals of simulated paths."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.formatting import number
from bvar_core.quantiles import in_order, sorted_quantile

# A style is written as its coverages in percent, followed by "shortest" unless the intervals are central.
BAND_STYLES = {
    "30/50/70/90": "CNB and Norges Bank: 30, 50, 70 and 90%",
    "68/95": "One and two standard deviations: 68 and 95%",
    "50/75/90": "Riksbank: 50, 75 and 90%",
    "30/60/90 shortest": "Bank of England: shortest 30, 60 and 90%",
}
DEFAULT_BANDS = "30/50/70/90"
_MOST_BANDS = 9
# Near its minimum an interval's width is nearly flat, so noise would pick the position. Widths are first averaged
# over this share of the possible positions on either side.
_SMOOTHING = 0.1


@dataclass(frozen=True)
class BandStyle:
    coverages: tuple[float, ...]
    """Shares, ascending."""
    shortest: bool = False

    def __str__(self) -> str:
        return "/".join(f"{100 * coverage:g}" for coverage in self.coverages) + " shortest" * self.shortest

    def label(self, coverage: float) -> str:
        return f"{number(100 * coverage)}%" + " shortest" * self.shortest


@dataclass(frozen=True)
class Band:
    label: str
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Fan:
    median: Floats
    bands: tuple[Band, ...]
    """Nested, the narrowest first."""

    def starting_at(self, value: float) -> "Fan":
        """With one more period in front, in which the value is known."""
        bands = tuple(Band(band.label, np.r_[value, band.low], np.r_[value, band.high]) for band in self.bands)
        return Fan(np.r_[value, self.median], bands)


def parse_bands(text: str) -> BandStyle:
    """From "68/95", "50, 80, 95%" or "30/60/90 shortest"."""
    listed = text.lower().replace("shortest", " ").replace("%", " ").strip()
    # A comma before a single digit, as in 97,5, is a decimal mark.
    listed = re.sub(r"(?<=\d),(?=\d(?![\d.]))", ".", listed)
    try:
        percents = sorted({float(part) for part in re.split(r"[/;,\s]+", listed) if part})
    except ValueError:
        percents = []
    if percents and percents[-1] < 1:
        percents = [100 * share for share in percents]
    if not 1 <= len(percents) <= _MOST_BANDS or not all(1 <= value <= 99.9 for value in percents):
        raise InputError(
            f"'{text}' is not a list of bands. Give up to {_MOST_BANDS} coverages between 1 and 99.9 percent, "
            "such as 50/80/95; add 'shortest' for shortest intervals."
        )
    return BandStyle(tuple(value / 100 for value in percents), "shortest" in text.lower())


def fan_of(paths: Floats, style: BandStyle) -> Fan:
    """Of equally weighted paths, path × period."""
    return fan_of_sorted(in_order(paths), style)


def fan_of_sorted(ordered: Floats, style: BandStyle) -> Fan:
    if not style.shortest:
        return _central(lambda level: sorted_quantile(ordered, level), style)
    ends = np.array([_shortest(values, style.coverages) for values in ordered])
    bands = (Band(style.label(coverage), *ends[:, index].T) for index, coverage in enumerate(style.coverages))
    return Fan(sorted_quantile(ordered, 0.5), tuple(bands))


def fan_of_quantiles(quantiles: Callable[[Floats], Floats], style: BandStyle) -> Fan:
    """Of a distribution given by its quantile function, which maps L levels to period × L values."""
    if style.shortest:
        return fan_of_sorted(quantiles((np.arange(4000) + 0.5) / 4000), style)
    return _central(lambda level: quantiles(np.array([level]))[:, 0], style)


def _central(quantile: Callable[[float], Floats], style: BandStyle) -> Fan:
    bands = (Band(style.label(c), quantile((1 - c) / 2), quantile((1 + c) / 2)) for c in style.coverages)
    return Fan(quantile(0.5), tuple(bands))


def _shortest(ordered: Floats, coverages: tuple[float, ...]) -> list[tuple[float, float]]:
    """The shortest interval of each coverage inside the next wider one. On a heavy floor it is the floor alone."""
    ends = []
    for inside in np.ceil(len(ordered) * np.array(coverages[::-1]) - 1e-9).astype(int):
        start = _steady_minimum(ordered[inside - 1 :] - ordered[: len(ordered) - inside + 1])
        ordered = ordered[start : start + inside]
        ends.append((ordered[0], ordered[-1]))
    return ends[::-1]


def _steady_minimum(widths: Floats) -> int:
    best = int(widths.argmin())
    # The window stays symmetric, so that a minimum at the edge, as on a floor, is left where it is.
    reach = min(int(_SMOOTHING * len(widths)), best // 2, (len(widths) - 1 - best) // 2)
    if reach == 0 or widths[best] == 0:
        return best
    sums = np.cumsum(np.r_[0, widths[best - 2 * reach : best + 2 * reach + 1]])
    smooth = best - reach + int((sums[2 * reach + 1 :] - sums[: -2 * reach - 1]).argmin())
    return smooth if widths[smooth] <= 1.01 * widths[best] else best
