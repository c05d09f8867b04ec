"""The text inside a panel: last values, the values that leave it, and the names of its shaded spans."""

from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Bools
from bvar_core.charts.description.chart import Bands, Line, Markers
from bvar_core.charts.render.axes import Axes
from bvar_core.charts.render.ends import End, ends_of
from bvar_core.charts.render.layout import LINE, Box, Cell
from bvar_core.charts.render.text import length

LABEL_SIZE = 0.86
"""Beside the type of the axes."""


@dataclass(frozen=True)
class Label:
    """Text inside a panel, which runs from a point to the right or left, and down or up."""

    text: str
    position: float
    value: float
    rightward: bool = True
    downward: bool = True

    def box(self, cell: Cell) -> Box:
        size = LABEL_SIZE * cell.font
        width, height = size * (length(self.text) + 1), LINE * size
        left = cell.across(self.position) + (5 if self.rightward else -5 - width)
        return Box(left, cell.down(self.value) + (2 if self.downward else -2 - height), width, height)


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


def end_labels(cell: Cell) -> list[tuple[End, Box]]:
    """Each last value and the room its text takes: in the margin, or else above or below its point."""
    ends, height = ends_of(cell.axes), LINE * cell.font
    outside = sorted((end for end in ends if end.at_edge), key=lambda end: -end.value)
    middles = _spread([cell.down(end.value) for end in outside], 0.85 * height)
    # The labels of the horizontal axis lie below.
    raised = max([0, *(middle - cell.box.bottom for middle in middles)])
    placed = [
        (end, Box(cell.box.right + 0.3 * cell.font, middle - raised - height / 2, _width(end, cell), height))
        for end, middle in zip(outside, middles, strict=True)
    ]
    for end in (end for end in ends if not end.at_edge):
        x, y, width = cell.across(end.position), cell.down(end.value), _width(end, cell)
        boxes = [
            Box(x - share * width, y + shift * height, width, height)
            for shift in (-1.15, 0.15, -0.5, -1.7, 0.7)
            for share in (1, 0.5, 1.5)
        ]
        taken = [*(box for _, box in placed), *(label.box(cell) for label in labels_of(cell))]
        free = [box for box in boxes if _within(box, cell.box) and not any(_overlap(box, other) for other in taken)]
        if free:
            placed.append((end, min(free, key=lambda box: _crossings(cell, box))))
    return placed


def _width(end: End, cell: Cell) -> float:
    return cell.font * (1.1 * length(end.text) + 0.3)


def _spread(wanted: list[float], gap: float) -> list[float]:
    """The nearest to these ascending places that are `gap` apart."""
    groups: list[list[float]] = []
    for index, place in enumerate(wanted):
        groups.append([place - index * gap])
        while len(groups) > 1 and np.mean(groups[-2]) > np.mean(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    levels = [float(np.mean(group)) for group in groups for _ in group]
    return [level + index * gap for index, level in enumerate(levels)]


def _within(box: Box, outer: Box) -> bool:
    return box.left >= outer.left and box.top >= outer.top and box.bottom <= outer.bottom


def _overlap(one: Box, other: Box) -> bool:
    return one.left < other.right and other.left < one.right and one.top < other.bottom and other.top < one.bottom


def _crossings(cell: Cell, box: Box) -> int:
    """How much of the lines and medians would run through a label here."""
    axes, count = cell.axes, 0
    shares = (np.linspace(box.left - 3, box.right + 3, 40) - cell.box.left) / cell.box.width
    positions = axes.x.low + shares * (axes.x.high - axes.x.low)
    for mark in axes.panel.marks:
        if isinstance(mark, Bands | Line) and len(mark.x):
            values = mark.fan.median if isinstance(mark, Bands) else mark.y
            along = np.interp(positions, axes.x.place(mark.x), values, left=np.nan, right=np.nan)
            count += sum(box.top < cell.down(value) < box.bottom for value in along)
    return count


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
