"""A scenario set against a run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.analysis.stress import verdict
from bvar_core.analysis.stress.distances import Distances, measure
from bvar_core.analysis.stress.meanings import about_topic, is_per_period, is_rate_of_growth
from bvar_core.analysis.stress.scenario import Scenario, read_scenario
from bvar_core.analysis.stress.series import ScenarioSeries, series_of
from bvar_core.analysis.stress.severity import Severity, output_fall, worst_point
from bvar_core.arrays import Floats
from bvar_core.errors import InputError, listing
from bvar_core.forecast.run import Run
from bvar_core.reading.frames import Table, read_table
from bvar_core.reading.reader import Source
from bvar_core.spec import Reading

_PATHS_PER_CELL = 20
_MISFITS_LISTED = 5


@dataclass(frozen=True, repr=False, eq=False)
class Assessment:
    """A scenario set against a run: what `stress` returns.

    Attributes
    ----------
    verdict : str
        Both answers and their reasons.
    notes : list of str
        What was assumed or left out.

    Examples
    --------
    >>> import pandas as pd
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> scenario = pd.DataFrame({"UNRATE": [6.0, 9.0]}, run.periods[:2])
    >>> result = fl.stress(run, scenario)
    >>> "Is it adverse enough? Yes" in result.verdict
    True
    """

    run: Run
    scenario_series: list[ScenarioSeries]
    distances: Distances
    misfits: list[verdict.Misfit]
    """For each cell that counts and each variable's average, the worst first."""
    completed: Floats
    """horizon × variable: the scenario in the model's units, with the model's expectation where it is silent."""
    span: int
    """The number of periods up to the scenario's last."""
    severity: list[Severity]
    notes: list[str]

    def __repr__(self) -> str:
        return f"<Vetting: {self.verdict}>"

    @property
    def cells(self) -> int:
        return sum(int(series.open.sum()) for series in self.scenario_series)

    @property
    def nearest(self) -> Floats:
        return self.run.paths[self.distances.nearest]

    @property
    def answers(self) -> tuple[verdict.Answer, verdict.Answer]:
        count, less_coherent = len(self.run.paths), self.distances.less_coherent
        return (
            verdict.adversity(self.severity, count),
            verdict.coherence(self.misfits[0], less_coherent, self.cells, count),
        )

    @property
    def plausibility(self) -> str:
        measured = self.distances
        return verdict.plausibility(measured.mahalanobis_squared, measured.further_out, self.cells, len(self.run.paths))

    @property
    def verdict(self) -> str:
        return " ".join([*map(str, self.answers), self.plausibility])

    def percentiles(self, series: ScenarioSeries, of: str) -> Floats:
        """The share of paths below the "scenario" or the "nearest" path, in each period of the series."""
        paths = series.forecast.paths
        values = series.values if of == "scenario" else paths[self.distances.nearest]
        return np.where(series.filled, np.count_nonzero(paths < values, axis=0) / len(paths), np.nan)

    def filled_in(self) -> pd.DataFrame:
        """The scenario, with the model's expectation where it is silent.

        Returns
        -------
        DataFrame
            Every variable over the scenario's periods, in the model's units.

        Examples
        --------
        >>> result.filled_in()["UNRATE"].round(6).tolist()
        [6.0, 9.0]
        """
        return pd.DataFrame(self.completed, self.run.periods, self.run.variables)[: self.span]

    def joint_probability(self, sides: Mapping[str, str]) -> pd.Series:
        """How often the other paths stay beyond the one nearest to the scenario.

        Parameters
        ----------
        sides : dict
            "below" or "above", for each variable that counts.

        Returns
        -------
        Series
            By period, the share of paths that have so far stayed on those sides in all these variables.

        Examples
        --------
        >>> bool(result.joint_probability({"UNRATE": "above"}).iloc[-1] < 0.01)
        True
        """
        stays = np.ones((len(self.run.paths), self.span), dtype=bool)
        for name, side in sides.items():
            if side not in ("below", "above"):
                raise InputError(f"'{side}' is not a side of the path. Give 'below' or 'above' for '{name}'.")
            paths = self.run.paths[:, : self.span, self.run.index_of(name)]
            stays &= (np.less_equal if side == "below" else np.greater_equal)(paths, paths[self.distances.nearest])
        others = np.logical_and.accumulate(stays, axis=1).sum(axis=0) - 1
        return pd.Series(others / (len(stays) - 1), self.run.periods[: self.span])

    def leanings(self) -> dict[str, str]:
        """Whether the nearest path is mostly "below" or "above" the others, in each variable of the scenario."""
        shares = {each.variable: np.nanmean(self.percentiles(each, "nearest")) for each in self.scenario_series}
        return {name: "below" if share < 0.5 else "above" for name, share in shares.items()}

    @cached_property
    def high_regime(self) -> Floats | None:
        """For each of the scenario's periods, the probability that it puts the model in its high regime.

        Of a mixture, its first member with regimes.
        """
        part = self.run.part(supporting="regimes")
        if (regimes := part.posterior.regimes()) is None:
            return None
        draws = np.arange(len(regimes.thresholds))[:: max(1, len(regimes.thresholds) // 4000)]
        path = self.completed[: self.span, [self.run.index_of(name) for name in part.variables]]
        return regimes.high(np.broadcast_to(path, (len(draws), *path.shape)), draws).mean(axis=0)

    def to_dict(self) -> dict[str, Any]:
        """What `fanlight stress` prints.

        Returns
        -------
        dict
            Plain JSON values, with the keys listed in docs/stress.md.

        Examples
        --------
        >>> result.to_dict()["cells"]
        2
        """
        measured = self.distances
        result = {
            "nearest_path": measured.nearest,
            "nearest_distance": measured.nearest_distance,
            "nearest_percentiles": self._by_variable("nearest"),
            "scenario_percentiles": self._by_variable("scenario"),
            "mahalanobis_squared": measured.mahalanobis_squared,
            "share_further_out": measured.further_out,
            "verdict": self.verdict,
            "periods": [str(period) for period in self.run.periods],
            "cells": self.cells,
            "least_fitting": [
                {"variable": each.variable, "period": each.period, "expected": each.expected, "residual": each.residual}
                for each in self.misfits[:_MISFITS_LISTED]
            ],
            "severity": [
                {"measure": each.name, "value": each.value, "share_as_bad": each.as_bad} for each in self.severity
            ],
            "filled_in": self.filled_in().to_dict("list"),
            "notes": self.notes,
        }
        return result if self.high_regime is None else result | {"p_high": self.high_regime.tolist()}

    def _by_variable(self, of: str) -> dict[str, list[float | None]]:
        periods = self.run.periods
        shares = {each.variable: each.spread_over(periods, self.percentiles(each, of)) for each in self.scenario_series}
        silent = np.full(len(periods), np.nan)
        return {
            name: [None if np.isnan(share) else float(share) for share in shares.get(name, silent)]
            for name in self.run.variables
        }


def stress(
    run: Run,
    scenario: str | Path | Table,
    *,
    mapping: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    baseline: str | Path | Table | None = None,
    adverse: Mapping[str, str] | None = None,
    output: str | None = None,
    trim: bool = False,
) -> Assessment:
    """Say whether a scenario is adverse enough, and whether it is coherent.

    Parameters
    ----------
    run : Run
    scenario : str, path or DataFrame
        A file, or a table with periods or dates and NaN where it is silent.
    mapping : dict, optional
        The variable of each column that is named neither like a variable nor like its source.
    units : dict, optional
        By column: model (the default), compounded, yoy, level, deviation, level_deviation, fraction or basis_points.
    baseline : str, path or DataFrame, optional
        What deviations are from, in the model's units. By default the run's median.
    adverse : dict, optional
        By variable, whether "low" or "high" is bad. By default told from its name.
    output : str, optional
        The variable that is real output. By default told from the names.
    trim : bool
        Leave out the periods beyond the run's horizon, in place of refusing them.

    Returns
    -------
    Assessment
        With `verdict`, `notes`, `to_dict`, `filled_in` and `joint_probability`.

    References
    ----------
    Franta, Baruník, Horváth and Šmídková (2011), section 5.2.

    Examples
    --------
    >>> import pandas as pd
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> scenario = pd.DataFrame({"UNRATE": [6.0, 9.0]}, run.periods[:2])
    >>> result = fl.stress(run, scenario)
    >>> result.to_dict()["share_further_out"] < 0.01
    True
    """
    mapping = dict(mapping or {})
    base = None if baseline is None else _as_scenario(baseline, run)
    if base:
        base = replace(base, mapping={column: name for column, name in mapping.items() if column in base.frame})
    given = _as_scenario(scenario, run)
    whole = replace(given, mapping=mapping, units=units or {}, adverse=adverse or {}, baseline=base)
    return vet(run, whole, output=output, trim=trim)


def _as_scenario(given: str | Path | Table, run: Run) -> Scenario:
    if isinstance(given, str | Path):
        return read_scenario(given, run.sample.per_year)
    if isinstance(given, Table) and not isinstance(given.index, pd.PeriodIndex):
        # Scattered dates are settled by the run's frequency, as for a file.
        numbered = pd.api.types.is_integer_dtype(given.index) and given.index.name is None and given.index.min() < 1000
        return read_scenario(Source.of_text(given.to_csv(index=not numbered), "table.csv"), run.sample.per_year)
    dataset = read_table(given, Reading())
    return Scenario(dataset.frame, notes=dataset.warnings)


def vet(run: Run, scenario: Scenario, *, output: str | None = None, trim: bool = False) -> Assessment:
    scenario_series, notes = series_of(run, scenario, trim=trim)
    notes += _cell_notes(scenario_series, len(run.paths))
    counted = [series for series in scenario_series if series.open.any()]
    if not counted:
        raise InputError("Every cell of the scenario is already fixed by the data or a condition. Add later periods.")
    distances, misfits = _measured(counted)
    span = 1 + max(
        int(np.flatnonzero(~np.isnan(each.spread_over(run.periods, each.values)))[-1]) for each in scenario_series
    )
    completed = _completed(run, scenario_series, distances.projection)
    severity = _severity(run, counted, scenario.adverse, output or about_topic(run, "output"), completed[:span], notes)
    return Assessment(run, scenario_series, distances, misfits, completed, span, severity, notes)


def _measured(scenario_series: list[ScenarioSeries]) -> tuple[Distances, list[verdict.Misfit]]:
    """A smooth path hides a misfit in every cell behind the cell's neighbours, so whole variables are tested too."""
    ends = np.cumsum([0, *(series.open.sum() for series in scenario_series)])
    several = [at for at, series in enumerate(scenario_series) if series.open.sum() > 1 and len(scenario_series) > 1]
    distances = measure(
        np.hstack([series.forecast.paths[:, series.open] for series in scenario_series]),
        np.concatenate([series.values[series.open] for series in scenario_series]),
        [slice(ends[at], ends[at + 1]) for at in several],
    )
    tested: list[tuple[ScenarioSeries, str | None, float]] = [
        (each, str(each.forecast.periods[at]), each.values[at])
        for each in scenario_series
        for at in np.flatnonzero(each.open)
    ]
    tested += [
        (scenario_series[at], None, scenario_series[at].values[scenario_series[at].open].mean()) for at in several
    ]
    fits = zip(tested, distances.expected.tolist(), distances.residuals.tolist(), strict=True)
    misfits = (
        verdict.Misfit(
            series.variable, series.forecast.title, period, series.forecast.unit, float(value), expected, residual
        )
        for (series, period, value), expected, residual in fits
    )
    return distances, sorted(misfits, key=lambda misfit: -abs(misfit.residual))


def _completed(run: Run, scenario_series: list[ScenarioSeries], projection: Floats) -> Floats:
    path = np.tensordot(projection, run.paths, axes=1)
    path = np.clip(np.maximum(path, run.sample.floors), run.conditions.low, run.conditions.high)
    for series in scenario_series:
        if series.as_modelled(run):
            given = series.filled & ~run.observed[:, run.index_of(series.variable)]
            path[given, run.index_of(series.variable)] = series.values[given]
    return path


def _severity(
    run: Run,
    scenario_series: list[ScenarioSeries],
    adverse: Mapping[str, str],
    output: str | None,
    path: Floats,
    notes: list[str],
) -> list[Severity]:
    for name, side in adverse.items():
        run.index_of(name)
        if side not in ("low", "high"):
            raise InputError(f"'{side}' is not an adverse side. Give 'low' or 'high' for '{name}'.")
    points = [worst_point(run, series, adverse.get(series.variable)) for series in scenario_series]
    if output is None:
        return points
    index, given = run.index_of(output), any(series.variable == output for series in scenario_series)
    if is_rate_of_growth(run, output) and not is_per_period(run, output):
        notes.append(f"For the fall in output, '{output}' is read as an annual rate.")
    try:
        return [output_fall(run, output, path[:, index], given), *points]
    except InputError as error:
        notes.append(f"The fall in output is not shown. {error}")
        return points


def _cell_notes(scenario_series: list[ScenarioSeries], count: int) -> list[str]:
    notes = []
    for series in scenario_series:
        forecast = series.forecast
        if (fixed := series.filled & ~series.open).any():
            notes.append(
                f"{forecast.title} is the same on every path in {listing(forecast.periods[fixed].astype(str))}, "
                f"where the data or a condition fix it ({forecast.paths[0, fixed][0]:.4g}; the scenario has "
                f"{series.values[fixed][0]:.4g}). Such cells are left out of the distances."
            )
        if forecast.floor is not None and (under := series.values < forecast.floor).any():
            notes.append(
                f"{forecast.title} is below the run's floor of {forecast.floor:g} in {forecast.periods[under][0]}, "
                "where no path can follow it."
            )
    if count < _PATHS_PER_CELL * (cells_used := sum(int(series.open.sum()) for series in scenario_series)):
        notes.append(f"{count:,} paths are few for {cells_used} cells, so the distances are rough.")
    return notes
