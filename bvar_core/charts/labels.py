"""The text inside a panel: the values that leave it, and the names of its shaded spans."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Bools
from bvar_core.charts.axes import PADDING, Axes
from bvar_core.charts.description import Line, Markers


@dataclass(frozen=True)
class Label:
    """Text inside a panel, which runs from a point to the right or left, and down or up."""

    text: str
    position: float
    value: float
    rightward: bool = True
    downward: bool = True


def labels_of(axes: Axes, characters: float) -> list[Label]:
    """The values that leave the panel, and the names of the grey spans that have room."""
    per_character = 0.9 * (axes.x.high - axes.x.low) / characters
    labels = _clipped(axes, 8 * per_character)
    for span in axes.visible_spans():
        left, right, _, top = axes.corners(span)
        needed = len(span.name) * per_character
        inside = needed <= right - left
        start = left if inside else left - needed - 2 * per_character
        tops = [label.position + 8 * per_character * (label.rightward - 1) for label in labels if label.downward]
        if not span.name or span.colour or any(-8 * per_character < at - start < needed for at in tops):
            continue
        if _reaches_top(axes, start, start + needed):
            continue
        if inside:
            labels.append(Label(span.name, left, top))
        elif span.end is None and 3 * needed < axes.x.high - axes.x.low:
            labels.append(Label(f"{span.name} →", left, top, rightward=False))
    return labels


def _reaches_top(axes: Axes, start: float, end: float) -> bool:
    """Whether points or lines between these positions would run through a label."""
    level = axes.y.high - 1.1 * PADDING * (axes.y.high - axes.y.low)
    return any(
        (np.asarray(mark.y)[(axes.x.place(mark.x) >= start) & (axes.x.place(mark.x) <= end)] > level).any()
        for mark in axes.panel.marks
        if isinstance(mark, Line | Markers)
    )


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
