"""Where a dataset's series have holes or end early."""

from collections import defaultdict

import numpy as np
import pandas as pd

from bvar_core.errors import listing

_MOST_NAMED = 3


def gaps(series: pd.Series) -> str:
    """The runs of missing values between the first value and the last, written as excluded windows are."""
    there = np.flatnonzero(series.notna().to_numpy())
    holes = [(there[at] + 1, there[at + 1] - 1) for at in np.flatnonzero(np.diff(there) > 1)]
    index = series.index
    named = [
        str(index[first]) if first == last else f"{index[first]}:{index[last]}" for first, last in holes[:_MOST_NAMED]
    ]
    return ", ".join(named) + (f" and {len(holes) - _MOST_NAMED} more" if len(holes) > _MOST_NAMED else "")


def gap_notes(frame: pd.DataFrame) -> list[str]:
    there = frame.notna().to_numpy()
    first, after_last = there.argmax(axis=0), len(there) - there[::-1].argmax(axis=0)
    by_gaps, by_end = defaultdict(list), defaultdict(list)
    for name in frame.columns[there.sum(axis=0) < after_last - first]:
        by_gaps[gaps(frame[name])].append(name)
    for name, end in zip(frame.columns, after_last, strict=True):
        if end < len(there):
            by_end[end].append(name)
    notes = []
    if by_gaps:
        cases = [f"{where} in {listing(names, _MOST_NAMED)}" for where, names in by_gaps.items()]
        notes.append(f"Gaps: {_some(cases)}. A model needs them excluded, or a sample that avoids them.")
    if by_end:
        cases = [
            f"{listing(by_end[end], _MOST_NAMED)} in {frame.index[end - 1]}" for end in sorted(by_end, reverse=True)
        ]
        notes.append(f"Ending before {frame.index[-1]}: {_some(cases)}. A model nowcasts them from its other series.")
    return notes


def _some(cases: list[str]) -> str:
    return "; ".join(cases[:_MOST_NAMED]) + ("; and others" if len(cases) > _MOST_NAMED else "")
