"""The text inside a panel: the values that leave it, and the names of its shaded spans."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Bools
from bvar_core.charts.description.chart import Bands, Line, Markers
from bvar_core.charts.render.axes import Axes
from bvar_core.charts.render.layout import Cell


@dataclass(frozen=True)
class Label:
    """Text inside a panel, which runs from a point to the right or left, and down or up."""

    text: str
    position: float
    value: float
    rightward: bool = True
    downward: bool = True


def labels_of(cell: Cell) -> list[Label]:
    """The values that leave the panel, and the names of the grey spans that have room."""
    axes = cell.axes
    character = 0.9 * (axes.x.high - axes.x.low) / cell.characters
    line = 1.1 * cell.font / cell.box.height * (axes.y.high - axes.y.low)
    labels = _clipped(axes, 8 * character)
    taken = [label.position - 8 * character * (not label.rightward) for label in labels if label.downward]

    def is_free(start: float, end: float) -> bool:
        beside_peak = any(start - 8 * character < position < end for position in taken)
        return start >= axes.x.low and not beside_peak and not _reaches(axes, start, end, axes.y.high - line)

    for span in axes.visible_spans():
        left, right, _, top = axes.corners(span)
        needed = len(span.name) * character
        if span.colour or not span.name:
            continue
        if needed <= right - left and (span.horizontal or is_free(left, left + needed)):
            labels.append(Label(span.name, left, top))
        elif span.end is None and is_free(left - needed - 2 * character, left):
            labels.append(Label(f"{span.name} →", left, top, rightward=False))
    return labels


def _reaches(axes: Axes, start: float, end: float, level: float) -> bool:
    """Whether anything between these positions rises above the level."""
    tops = [(mark.x, mark.y) for mark in axes.panel.marks if isinstance(mark, Line | Markers)]
    tops += [(mark.x, mark.fan.bands[-1].high) for mark in axes.panel.of(Bands)]
    placed = ((axes.x.place(x), np.asarray(y)) for x, y in tops)
    return any((y[(x >= start) & (x <= end)] > level).any() for x, y in placed)


def _clipped(axes: Axes, room: float) -> list[Label]:
    """The peak of each excursion, written beside it; of several close together, the furthest."""
    excursions = []
    for mark in axes.panel.marks:
        if isinstance(mark, Line | Markers) and mark.spiky:
            x, y, aside = axes.x.place(mark.x), np.asarray(mark.y, dtype=float), 0.8 * isinstance(mark, Line)
            for above, beyond in ((True, y - axes.y.high), (False, axes.y.low - y)):
                for first, last in stretches(beyond > 0):
                    peak = first + int(beyond[first : last + 1].argmax())
                    ends = (x[first] - aside, x[last] + aside) if aside else (x[peak], x[peak])
                    excursions.append((beyond[peak], above, y[peak], *ends))
    labels: list[Label] = []
    for _, above, value, start, end in sorted(excursions, reverse=True):
        rightward = bool(end < axes.x.high - room)
        position = end if rightward else max(start, axes.x.low + room)
        if not any(label.downward == above and abs(label.position - position) < 1.5 * room for label in labels):
            text, edge = f"{'▲' if above else '▼'} {axes.y.text(value)}", axes.y.high if above else axes.y.low
            labels.append(Label(text, position, edge, rightward, above))
    return labels


def stretches(flags: Bools) -> list[tuple[int, int]]:
    """The first and last index of each run of true values."""
    edges = np.flatnonzero(np.diff(np.r_[False, flags, False]))
    return list(zip(edges[::2], edges[1::2] - 1, strict=True))
