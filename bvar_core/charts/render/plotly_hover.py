"""One hover for a whole panel.

Left to itself, Plotly lists each trace's nearest point, which may belong to the next period.
"""

from collections.abc import Iterator

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Bands, Bars, Line, Markers
from bvar_core.charts.description.style import hue
from bvar_core.charts.render.axes import Axes
from bvar_core.charts.render.plotly_traces import Json, coordinates, plain

_MOST_POINTS = 200
"""On a numeric axis. Every period has its own."""


def hover_traces(axes: Axes) -> list[Json]:
    marks = [mark for mark in axes.panel.marks if isinstance(mark, Line | Markers | Bars | Bands) and len(mark.x)]
    if not marks:
        return []
    positions = np.unique(np.concatenate([axes.x.place(mark.x) for mark in marks]))
    if not (axes.x.freq or axes.x.categories or any(isinstance(mark, Bars | Markers) for mark in marks)):
        positions = positions[:: -(-len(positions) // _MOST_POINTS)]
    texts: dict[float, list[str]] = {position: [] for position in positions.tolist()}
    for mark in marks:
        swatch = f'<span style="color:{hue(mark.colour)}">■</span> '
        for position, text in _fan(axes, mark) if isinstance(mark, Bands) else _values(axes, mark, positions):
            if position in texts:
                texts[position].append(swatch + text)
    shown = {position: "<br>".join(lines) for position, lines in texts.items() if lines}
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "opacity": 0,
            "showlegend": False,
            "marker": {"color": "rgba(0,0,0,0)"},
            "x": coordinates(axes.x, list(shown)),
            "y": [(axes.y.low + axes.y.high) / 2] * len(shown),
            "text": list(shown.values()),
            "hovertemplate": "%{text}<extra></extra>",
        }
    ]


def _values(axes: Axes, mark: Line | Markers | Bars, positions: Floats) -> Iterator[tuple[float, str]]:
    x, y = axes.x.place(mark.x), np.asarray(mark.y, dtype=float)
    if isinstance(mark, Line) and not (axes.x.freq or axes.x.categories):
        x, y = positions, np.interp(positions, x, y, left=np.nan, right=np.nan)
    name, known = f"{plain(mark.name)}: " if mark.name else "", np.isfinite(y)
    for position, value in zip(x[known].tolist(), y[known].tolist(), strict=True):
        yield position, f"{name}<b>{axes.y.text(value)}</b>"


def _fan(axes: Axes, mark: Bands) -> Iterator[tuple[float, str]]:
    text, fan, name = axes.y.text, mark.fan, plain(mark.label("median"))
    for at, position in enumerate(axes.x.place(mark.x).tolist()):
        if at >= mark.joined and np.isfinite(fan.median[at]):
            # A value that is already published has no bands.
            bands = fan.bands if fan.bands[-1].low[at] < fan.bands[-1].high[at] else ()
            lines = (f"<br>\u2003 {plain(b.label)}: {text(b.low[at])} to {text(b.high[at])}" for b in bands)
            yield position, f"{name}: <b>{text(fan.median[at])}</b>{''.join(lines)}"
