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
from bvar_core.analysis.stress.severity import Severity, output_fall, worst_point
from bvar_core.analysis.stress.strands import Strand, strands_of
from bvar_core.arrays import Floats
from bvar_core.errors import InputError, listing
from bvar_core.forecast.run import Run
from bvar_core.forecast.runner import checked_frame

_PATHS_PER_CELL = 20
_MISFITS_LISTED = 5


@dataclass(frozen=True, repr=False, eq=False)
class Vetting:
    """Public: `verdict`, `notes`, `to_dict`, `filled_in` and `joint_probability`."""

    run: Run
    strands: list[Strand]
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
        return sum(int(strand.open.sum()) for strand in self.strands)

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

    def percentiles(self, strand: Strand, of: str) -> Floats:
        """The share of paths below the "scenario" or the "nearest" path, in each of the strand's periods."""
        paths = strand.seen.paths
        values = strand.values if of == "scenario" else paths[self.distances.nearest]
        return np.where(strand.filled, np.count_nonzero(paths < values, axis=0) / len(paths), np.nan)

    def filled_in(self) -> pd.DataFrame:
        """Every variable over the scenario's periods, in the model's units."""
        return pd.DataFrame(self.completed, self.run.periods, self.run.variables)[: self.span]

    def joint_probability(self, sides: Mapping[str, str]) -> pd.Series:
        """By period, the share of other paths that have stayed "below" or "above" the nearest in all these."""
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
        shares = {each.variable: np.nanmean(self.percentiles(each, "nearest")) for each in self.strands}
        return {name: "below" if share < 0.5 else "above" for name, share in shares.items()}

    @cached_property
    def high_regime(self) -> Floats | None:
        """For each of the scenario's periods, the probability that it puts the model in its high regime."""
        if (regimes := self.run.posterior.regimes()) is None:
            return None
        draws = np.arange(len(regimes.thresholds))[:: max(1, len(regimes.thresholds) // 4000)]
        path = self.completed[: self.span]
        return regimes.high(np.broadcast_to(path, (len(draws), *path.shape)), draws).mean(axis=0)

    def to_dict(self) -> dict[str, Any]:
        """What `fanlight stress` prints."""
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
        shares = {each.variable: each.spread_over(periods, self.percentiles(each, of)) for each in self.strands}
        silent = np.full(len(periods), np.nan)
        return {
            name: [None if np.isnan(share) else float(share) for share in shares.get(name, silent)]
            for name in self.run.variables
        }


def stress(
    run: Run,
    scenario: str | Path | pd.DataFrame,
    *,
    mapping: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    baseline: str | Path | pd.DataFrame | None = None,
    adverse: Mapping[str, str] | None = None,
    output: str | None = None,
    trim: bool = False,
) -> Vetting:
    """Vet a scenario: a file, or a table over a PeriodIndex with NaN where it is silent.

    `mapping` gives variables by column, where a column is named neither like a variable nor like its source. `units`
    gives by column one of model, compounded, yoy, level, deviation, level_deviation, fraction and basis_points.
    Deviations are from `baseline`, a scenario in the model's units, or else from the median. `adverse` says by
    variable whether "low" or "high" is bad, and `output` names real output; both are otherwise guessed from the names.
    `trim` leaves out periods beyond the run's horizon.
    """
    mapping = dict(mapping or {})
    base = None if baseline is None else _as_scenario(baseline, run)
    if base:
        base = replace(base, mapping={column: name for column, name in mapping.items() if column in base.frame})
    given = _as_scenario(scenario, run)
    whole = replace(given, mapping=mapping, units=units or {}, adverse=adverse or {}, baseline=base)
    return vet(run, whole, output=output, trim=trim)


def _as_scenario(given: str | Path | pd.DataFrame, run: Run) -> Scenario:
    if isinstance(given, pd.DataFrame):
        return Scenario(checked_frame(given))
    return read_scenario(given, run.sample.per_year)


def vet(run: Run, scenario: Scenario, *, output: str | None = None, trim: bool = False) -> Vetting:
    strands, notes = strands_of(run, scenario, trim=trim)
    notes += _cell_notes(strands, len(run.paths))
    counted = [strand for strand in strands if strand.open.any()]
    if not counted:
        raise InputError("Every cell of the scenario is already fixed by the data or a condition. Add later periods.")
    distances, misfits = _measured(counted)
    span = 1 + max(int(np.flatnonzero(~np.isnan(each.spread_over(run.periods, each.values)))[-1]) for each in strands)
    completed = _completed(run, strands, distances.projection)
    severity = _severity(run, counted, scenario.adverse, output or about_topic(run, "output"), completed[:span], notes)
    return Vetting(run, strands, distances, misfits, completed, span, severity, notes)


def _measured(strands: list[Strand]) -> tuple[Distances, list[verdict.Misfit]]:
    """A smooth path hides a misfit in every cell behind the cell's neighbours, so whole variables are tested too."""
    ends = np.cumsum([0, *(strand.open.sum() for strand in strands)])
    several = [at for at, strand in enumerate(strands) if strand.open.sum() > 1 and len(strands) > 1]
    distances = measure(
        np.hstack([strand.seen.paths[:, strand.open] for strand in strands]),
        np.concatenate([strand.values[strand.open] for strand in strands]),
        [slice(ends[at], ends[at + 1]) for at in several],
    )
    tested: list[tuple[Strand, str | None, float]] = [
        (each, str(each.seen.periods[at]), each.values[at]) for each in strands for at in np.flatnonzero(each.open)
    ]
    tested += [(strands[at], None, strands[at].values[strands[at].open].mean()) for at in several]
    fits = zip(tested, distances.expected.tolist(), distances.residuals.tolist(), strict=True)
    misfits = (
        verdict.Misfit(strand.variable, strand.seen.title, period, strand.seen.unit, float(value), expected, residual)
        for (strand, period, value), expected, residual in fits
    )
    return distances, sorted(misfits, key=lambda misfit: -abs(misfit.residual))


def _completed(run: Run, strands: list[Strand], projection: Floats) -> Floats:
    path = np.tensordot(projection, run.paths, axes=1)
    path = np.clip(np.maximum(path, run.sample.floors), run.conditions.low, run.conditions.high)
    for strand in strands:
        if strand.as_modelled(run):
            given = strand.filled & ~run.observed[:, run.index_of(strand.variable)]
            path[given, run.index_of(strand.variable)] = strand.values[given]
    return path


def _severity(
    run: Run, strands: list[Strand], adverse: Mapping[str, str], output: str | None, path: Floats, notes: list[str]
) -> list[Severity]:
    for name, side in adverse.items():
        run.index_of(name)
        if side not in ("low", "high"):
            raise InputError(f"'{side}' is not an adverse side. Give 'low' or 'high' for '{name}'.")
    points = [worst_point(run, strand, adverse.get(strand.variable)) for strand in strands]
    if output is None:
        return points
    index, given = run.index_of(output), any(strand.variable == output for strand in strands)
    if is_rate_of_growth(run, output) and not is_per_period(run, output):
        notes.append(f"For the fall in output, '{output}' is read as an annual rate.")
    try:
        return [output_fall(run, output, path[:, index], given), *points]
    except InputError as error:
        notes.append(f"The fall in output is not shown. {error}")
        return points


def _cell_notes(strands: list[Strand], count: int) -> list[str]:
    notes = []
    for strand in strands:
        seen = strand.seen
        if (fixed := strand.filled & ~strand.open).any():
            notes.append(
                f"{seen.title} is the same on every path in {listing(seen.periods[fixed].astype(str))}, where the data "
                f"or a condition fix it ({seen.paths[0, fixed][0]:.4g}; the scenario has "
                f"{strand.values[fixed][0]:.4g}). Such cells are left out of the distances."
            )
        if seen.floor is not None and (under := strand.values < seen.floor).any():
            notes.append(
                f"{seen.title} is below the run's floor of {seen.floor:g} in {seen.periods[under][0]}, where no path "
                "can follow it."
            )
    if count < _PATHS_PER_CELL * (cells_used := sum(int(strand.open.sum()) for strand in strands)):
        notes.append(f"{count:,} paths are few for {cells_used} cells, so the distances are rough.")
    return notes
