"""What the renderers share besides the axes: the legend, and the colours of spans and heat maps."""

from dataclasses import dataclass, replace
from typing import Literal

from bvar_core.charts.description.chart import Bands, Bars, Chart, Dash, HeatMap, Line, Mark, Markers, Rule, Span
from bvar_core.charts.description.style import SHADE, band_tints, hue, tint
from bvar_core.charts.render.text import length, printable

FILL_OPACITY = 0.22
_LONGEST_NAME = 70


@dataclass(frozen=True)
class Key:
    """One entry of a legend."""

    name: str
    colour: str
    shape: Literal["line", "box", "dot", "ring", "diamond"]
    dash: Dash = "solid"
    short: str = ""
    """A band's name without its fan's, which will do unless another fan has bands too."""

    @property
    def text(self) -> str:
        """A long name loses its middle, since its end says what is drawn."""
        text = printable(self.short or self.name)
        return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 15]}…{text[-14:]}"


def legend_of(chart: Chart) -> list[Key]:
    """Each name once. A lone entry would only repeat the title."""
    keys: dict[str, Key] = {}
    for panel in chart.panels:
        for mark in sorted(panel.marks, key=_rank):
            for key in _keys(mark):
                keys.setdefault(key.name, key)
    keys.pop("", None)
    if len({(m.name, m.colour) for panel in chart.panels for m in panel.of(Bands) if not m.outline}) > 1:
        keys = {name: replace(key, short="") for name, key in keys.items()}
    has_rule = any(rule.name for panel in chart.panels for rule in panel.of(Rule))
    return list(keys.values()) if len(keys) > 1 or has_rule else []


def in_rows(keys: list[Key], room: float, symbol: float) -> list[list[Key]]:
    """`room` and the width of a symbol with its gaps are in font sizes."""
    rows: list[list[Key]] = []
    used = room
    for key in keys:
        needed = length(key.text) + symbol
        if used + needed > room:
            rows.append([])
            used = 0
        rows[-1].append(key)
        used += needed
    return rows


def _rank(mark: Mark) -> int:
    """The data come first in a legend, though they are drawn last; for shading it is the other way round."""
    return -1 if isinstance(mark, Line) and mark.spiky else int(isinstance(mark, Span))


def _keys(mark: Mark) -> list[Key]:
    match mark:
        case Line() | Rule():
            return [Key(mark.name, hue(mark.colour), "line", mark.dash)]
        case Markers():
            return [Key(mark.name, hue(mark.colour), mark.symbol)]
        case Span() if mark.colour:
            return [Key(mark.name, span_colour(mark), "box")]
        case Bars():
            return [Key(mark.name, hue(mark.colour), "box")]
        case Bands():
            median = Key(mark.label("median"), hue(mark.colour), "line")
            if mark.outline:
                return [median, Key(mark.label(mark.fan.bands[-1].label), hue(mark.colour), "line", "dot")]
            tints = band_tints(mark.colour, len(mark.fan.bands))
            return [
                median,
                *(
                    Key(mark.label(b.label), t, "box", short=b.label)
                    for b, t in zip(mark.fan.bands, tints, strict=True)
                ),
            ]
    return []


def span_colour(span: Span) -> str:
    return tint(span.colour, 0.3 if span.colour == "muted" else 0.16) if span.colour else SHADE


def heat_colours(heat: HeatMap) -> list[str]:
    """Evenly spaced stops from the lower limit to the upper."""
    return ["#2166ac", "#a9cbe3", "#ffffff", "#f3b79b", "#b2182b"] if heat.diverging else ["#ffffff", hue(heat.colour)]


def heat_is_dark(heat: HeatMap, share: float) -> bool:
    """Whether a cell so far between the limits needs white text."""
    return abs(share - 0.5) > 0.42 if heat.diverging else share > 0.7
