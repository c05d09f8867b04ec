"""What each figure did to a nowcast: its surprise times its weight (Bańbura and Modugno 2014)."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.data.nowcast.nowcaster import Nowcaster
from bvar_core.data.nowcast.system import Figure, Knowledge

BEFORE, NOWCAST = "before", "nowcast"
_MOST_QUARTERS_BACK = 8
_COLUMNS = ["variable", "period", "release", "of", "published", "expected", "value"]


def releases(nowcaster: Nowcaster) -> pd.DataFrame:
    """For each open cell: what was expected before the quarter began, each figure's effect, and the nowcast.

    The data do not say when a figure came out. They are taken month by month, in the order of the spec.
    """
    system, rows = nowcaster.own_system, list[tuple[object, ...]]()
    figures, known = system.figures, Knowledge.of(system.figures)
    steps = np.vstack([np.zeros(known.directions.shape[1]), known.scores[:, None] * known.directions])
    cells, surprises = system.cells(steps.cumsum(axis=0)), known.scores * np.diag(known.root)
    for index, variable in enumerate(nowcaster.variables):
        for step, quarter in enumerate(nowcaster.quarters):
            if not nowcaster.open[step, index]:
                continue
            means, cell = cells[:, step, index], (variable.name, str(quarter))
            first = sum(figure.month.asfreq("Q") < quarter for figure in figures)
            rows.append((*cell, BEFORE, "", np.nan, np.nan, means[first]))
            for at, figure in list(enumerate(figures))[first:]:
                levels = figure.source.natural(np.array([figure.level, figure.level - surprises[at]]))
                rows.append((*cell, figure.source.title, str(figure.period), *levels, means[at + 1] - means[at]))
            rows.append((*cell, NOWCAST, "", np.nan, np.nan, means[-1]))
    return pd.DataFrame(rows, columns=_COLUMNS)


def mean_releases(members: Sequence[tuple[float, Nowcaster]]) -> pd.DataFrame:
    """Over a run's weighted members, whose samples may start at different times."""
    if not members:
        return pd.DataFrame(columns=_COLUMNS)
    total, tables = sum(weight for weight, _ in members), []
    for weight, nowcaster in members:
        table = releases(nowcaster).assign(weight=weight)
        tables.append(table.assign(value=table["value"] * weight / total, expected=table["expected"] * weight))
    rows = pd.concat(sorted(tables, key=len, reverse=True)).groupby(_COLUMNS[:4], sort=False)
    summed = rows[["expected", "value", "weight"]].sum(min_count=1)
    summed = summed.assign(published=rows["published"].first(), expected=summed["expected"] / summed["weight"])
    return summed.reset_index()[_COLUMNS]


@dataclass(frozen=True)
class News:
    effects: dict[str, Floats]
    """By column: open quarter × variable."""
    figures: list[tuple[Figure, NormalDist]]
    """Each new one, with what was expected of its level."""


def news(nowcaster: Nowcaster, earlier: pd.DataFrame, first: pd.Period) -> News:
    """Of the figures that earlier data lacked, whose forecast started in `first`."""
    frame, first = nowcaster.known, max(first, nowcaster.quarters[0] - _MOST_QUARTERS_BACK)
    had = earlier.reindex(index=frame.index, columns=frame.columns).notna()
    # Of a series that they did not use, only the open quarters are news.
    had |= np.outer(frame.index < first, ~frame.columns.isin(earlier.columns))
    before, system = frame.where(had), nowcaster.system(frame, first)
    old = {(figure.source, figure.period) for figure in nowcaster.system(before, first).figures}
    figures = sorted(system.figures, key=lambda figure: (figure.source, figure.period) not in old)
    known, count = Knowledge.of(figures), len(old)
    root, columns = known.root[count:, count:], np.array([figure.source.column for figure in figures[count:]])
    surprises, names = root @ known.scores[count:], list(dict.fromkeys(columns.tolist()))
    moves = [np.linalg.solve(root, surprises * (columns == name)) @ known.directions[count:] for name in names]
    expected = known.scores[:count] @ known.directions[:count]
    cells = system.cells(expected + np.array([np.zeros_like(expected), *moves]), before)[:, -len(nowcaster.quarters) :]
    new = [
        (figure, NormalDist(figure.level - surprise, float(np.linalg.norm(row))))
        for figure, surprise, row in zip(figures[count:], surprises, root, strict=True)
    ]
    return News(dict(zip(names, cells[1:] - cells[0], strict=True)), new)
