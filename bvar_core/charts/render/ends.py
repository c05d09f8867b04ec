"""The last values of a panel's fans and lines."""

from dataclasses import dataclass

import numpy as np

from bvar_core.charts.description.chart import Bands, HeatMap, Line
from bvar_core.charts.description.style import channels
from bvar_core.charts.render.axes import Axes

# More would hide one another, as would those of a backtest's many past forecasts.
_MOST = 6
_LIGHTEST = 105


@dataclass(frozen=True)
class End:
    mark: Bands | Line
    position: float
    value: float
    text: str
    at_edge: bool
    """It ends with the panel, so its label goes in the margin."""
    on_a_fan: bool
    """Its label needs a white ground."""

    @property
    def colour(self) -> str:
        """The mark's, darkened until small type in it can be read."""
        own = np.array(channels(self.mark.colour))
        lightness = float(own @ [0.2126, 0.7152, 0.0722])
        return "#" + bytes((own * min(1, _LIGHTEST / max(lightness, 1))).round().astype(int).tolist()).hex()


def ends_of(axes: Axes) -> list[End]:
    """Only where the horizontal axis is time. A value beyond the axis has a label of its own."""
    if not axes.x.freq or axes.panel.of(HeatMap) or axes.panel.hide_y:
        return []
    ends: dict[tuple[float, str], End] = {}
    marks = [mark for mark in axes.panel.marks if isinstance(mark, Bands | Line)]
    filled = [mark for mark in axes.panel.of(Bands) if len(mark.x) and not mark.outline]
    opening = min((axes.x.place(mark.x)[0] for mark in filled), default=np.inf)
    for mark in marks if len(marks) <= _MOST else [mark for mark in marks if mark.name == "Data"]:
        values = np.asarray(mark.fan.median if isinstance(mark, Bands) else mark.y, dtype=float)
        known = np.flatnonzero(np.isfinite(values))
        if len(known) and axes.y.low <= values[known[-1]] <= axes.y.high:
            position, value = float(axes.x.place(mark.x)[known[-1]]), float(values[known[-1]])
            at_edge = axes.x.high - position <= max(0.5, 0.02 * (axes.x.high - axes.x.low))
            text, covered = axes.y.text(value), not at_edge and position > opening
            ends[position, text] = End(mark, position, value, text, at_edge, covered)
    return list(ends.values())
