"""The numbers behind a run or a chart, as tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.charts.description.chart import Bands, Bars, Cell, Chart, Column, HeatMap, Line, Markers, Table
from bvar_core.charts.render.axes import Axes, axes_of
from bvar_core.forecast.folder import portable_spec
from bvar_core.forecast.run import Run


def probabilities(run: Run) -> pd.DataFrame:
    """For each variable and period, the chances that need no threshold from the user."""
    frames = []
    for index, variable in enumerate(run.spec.variables):
        paths, latest = np.array(run.paths[:, :, index]), run.sample.values[-1, index]
        shares = {
            "p_below_zero": (paths < 0).mean(axis=0),
            "latest_value": latest,
            "p_above_latest": (paths > latest).mean(axis=0),
        }
        if variable.floor is not None:
            shares["p_at_floor"] = (paths <= variable.floor).mean(axis=0)
        frames.append(pd.DataFrame({"variable": variable.name, "period": run.periods.astype(str), **shares}))
    return pd.concat(frames, ignore_index=True)


def members(run: Run) -> pd.DataFrame:
    """A mixture's members, with their weights and the number of its paths that each gave."""
    rows = [(member.name, member.model.label, member.weight) for member in run.members]
    counts = np.bincount(run.owners, minlength=len(rows))
    return pd.DataFrame(rows, columns=["member", "model", "weight"]).assign(paths=counts)


def spec_rows(run: Run) -> list[tuple[str, Cell]]:
    """Every setting under its dotted name."""
    return list(_flattened(portable_spec(run).to_dict(), ""))


def _flattened(value: Any, name: str) -> Iterator[tuple[str, Cell]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flattened(inner, f"{name}.{key}".lstrip("."))
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from _flattened(inner, f"{name}[{number}]")
    elif isinstance(value, bool) or (isinstance(value, int) and value >= 10**15):
        # A spreadsheet keeps fifteen digits, and a seed can have more.
        yield name, str(value).lower()
    else:
        yield name, value


def chart_table(chart: Chart) -> Table:
    """A row for each panel and position, and a column for each series."""
    every = axes_of(chart)
    series = [_series(axes) for axes in every]
    names = list(dict.fromkeys(name for panel in series for name in panel))
    rows: list[list[Cell]] = []
    for axes, panel in zip(every, series, strict=True):
        for position in sorted({position for values in panel.values() for position in values}):
            label = axes.x.label(position) if axes.x.freq or axes.x.categories else position
            cells = [panel.get(name, {}).get(position) for name in names]
            rows.append([axes.panel.title or chart.title, axes.panel.unit, label, *cells])
    across = "Period" if every[0].x.freq else chart.panels[0].x_label or "Position"
    columns = [Column(name) for name in ("Panel", "Unit", across, *names)]
    return Table(title=chart.title, columns=columns, rows=rows)


def _series(axes: Axes) -> dict[str, dict[float, float]]:
    series: dict[str, dict[float, float]] = {}

    def add(name: str, x: Any, values: Any) -> None:
        while name in series:
            name += "′"
        series[name] = dict(zip(axes.x.place(x).tolist(), np.asarray(values, dtype=float).tolist(), strict=True))

    for mark in axes.panel.marks:
        match mark:
            case Line() | Markers() | Bars():
                add(mark.name or "Value", mark.x, mark.y)
            case HeatMap():
                for row, values in zip(mark.rows, mark.values, strict=True):
                    add(row, mark.x, values)
            case Bands():
                start = int(mark.joined)
                add(mark.label("median"), mark.x[start:], mark.fan.median[start:])
                for band in mark.fan.bands:
                    add(f"{mark.label(band.label)} from", mark.x[start:], band.low[start:])
                    add(f"{mark.label(band.label)} to", mark.x[start:], band.high[start:])
    return series
