"""From a scenario and a run to an assessment."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bvar_core.analysis.stress.assessment import Assessment
from bvar_core.analysis.stress.coherence import Coherence
from bvar_core.analysis.stress.distances import Distances, Moments
from bvar_core.analysis.stress.meanings import adverse_side, is_per_period, is_rate_of_growth
from bvar_core.analysis.stress.scenario import SIDES, Scenario, matched, read_scenario, read_sheets
from bvar_core.analysis.stress.series import ScenarioSeries, open_cells, series_of
from bvar_core.analysis.stress.severity import severities
from bvar_core.data.roles import with_role
from bvar_core.errors import InputError, listing
from bvar_core.forecast.run import Run
from bvar_core.progress import Progress, part, silent
from bvar_core.reading.frames import Table, read_table
from bvar_core.reading.reader import Source
from bvar_core.spec import Reading

_PATHS_PER_CELL = 20
_FAR_FROM_A_NOWCAST = 3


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
    quick: bool = False,
    progress: Progress = silent,
    **options: Any,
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
        By column: model (the default), compounded, yoy, level, level_own_base, level_same_base, deviation,
        level_deviation, fraction or basis_points.
    baseline : str, path or DataFrame, optional
        What deviations are from, in the model's units. By default the run's median.
    adverse : dict, optional
        By variable, whether "low", "high" or "neither" is bad. By default its role tells.
    output : str, optional
        The variable that is real output. By default the one with that role.
    trim : bool
        Leave out the periods beyond the run's horizon, in place of refusing them.
    quick : bool
        Use only the run's own paths: rare chances are then bounds, filling in is linear, and members are not listed.
    progress : callable, optional
        Called now and then with the share done and the name of the stage. An exception that it raises stops the work.
    **options
        How to read the scenario's file, as for `read`: `sheet`, `decimal` and so on.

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
    mapping, reading = dict(mapping or {}), Reading.parse(options)
    base = None if baseline is None else _as_scenario(baseline, run, reading.replace(sheet=None, block=None), mapping)
    if base:
        base = replace(base, mapping={column: name for column, name in mapping.items() if column in base.frame})
    given = _as_scenario(scenario, run, reading, mapping)
    whole = replace(given, mapping=mapping, units=units or {}, adverse=adverse or {}, baseline=base)
    vetted = vet(run, whole, output=output, trim=trim)
    return vetted if quick else vetted.with_chances(part(progress, 0, 0.4)).with_filling(part(progress, 0.4, 1))


def _as_scenario(given: str | Path | Table, run: Run, reading: Reading, mapping: Mapping[str, str]) -> Scenario:
    if isinstance(given, str | Path):
        return _on_its_sheet(Path(given), run, reading, mapping)
    if isinstance(given, Table) and not isinstance(given.index, pd.PeriodIndex):
        # Scattered dates are settled by the run's frequency, as for a file.
        numbered = pd.api.types.is_integer_dtype(given.index) and given.index.name is None and given.index.min() < 1000
        return read_scenario(
            Source.of_text(given.to_csv(index=not numbered), "table.csv"), run.sample.per_year, reading
        )
    dataset = read_table(given, reading)
    return Scenario(dataset.frame, notes=dataset.warnings)


def _on_its_sheet(file: Path, run: Run, reading: Reading, mapping: Mapping[str, str]) -> Scenario:
    """Unless a sheet is named, the one with most of the run's variables. Between equals, the user must choose."""
    sheets = {} if reading.sheet else read_sheets(file, run, reading)
    counts = {
        name: len(matched(run, replace(each, mapping={key: mapping[key] for key in mapping if key in each.frame})))
        for name, each in sheets.items()
    }
    best = [name for name in sheets if counts[name] == max(counts.values()) > 0]
    if len(best) > 1:
        raise InputError(
            f"{file.name}: the sheets {listing(name.strip() for name in best)} each hold a scenario for this run. "
            "Choose one by setting the sheet (--sheet)."
        )
    if not best:
        return read_scenario(file, run.sample.per_year, reading)
    said = [f"{file.name}: the sheet '{best[0]}' was read, as it has the run's variables."] * (len(sheets) > 1)
    return replace(sheets[best[0]], notes=(*said, *sheets[best[0]].notes))


def vet(run: Run, scenario: Scenario, *, output: str | None = None, trim: bool = False) -> Assessment:
    """From the run's own paths alone, which takes a moment."""
    for name, side in scenario.adverse.items():
        run.index_of(name)
        if side not in SIDES:
            raise InputError(f"'{side}' is not an adverse side. Give 'low', 'high' or 'neither' for '{name}'.")
    scenario_series, notes = series_of(run, scenario, trim=trim)
    notes += _cell_notes(scenario_series, len(run.paths))
    counted = [series for series in scenario_series if series.open.any()]
    if not counted:
        raise InputError("Every cell of the scenario is already fixed by the data or a condition. Add later periods.")
    moments, scores = Moments.of(open_cells(counted, [series.forecast.paths for series in counted]))
    cells = open_cells(counted, [series.values[None] for series in counted])[0]

    sides = {name: adverse_side(run, name) for name in run.variables} | ({output: "low"} if output else {})
    sides |= scenario.adverse
    if (output := output or with_role(run.sample, "output")) and is_rate_of_growth(run, output):
        notes += [f"For the fall in output, '{output}' is read as an annual rate."] * (not is_per_period(run, output))
    by_variable = [
        severities(
            run, series, None if (bad := sides[series.variable]) == "neither" else bad, series.variable == output
        )
        for series in sorted(counted, key=lambda series: series.variable != output)
    ]
    return Assessment(
        run,
        scenario_series,
        Distances.of(run.paths, moments, scores, cells),
        Coherence.of(counted, moments, scores),
        by_variable,
        output,
        [series.variable for series in counted if sides[series.variable] is None],
        notes,
        [column for column in scenario.frame if column not in (series.column for series in scenario_series)],
        (*_overlap(run, scenario), *_against_the_months(counted)),
    )


def _overlap(run: Run, scenario: Scenario) -> tuple[str, ...]:
    """A run should end just before the scenario starts. A later one may even have been estimated on it."""
    if scenario.projected_from is None:
        return ()
    first = pd.Period(scenario.projected_from)
    if first.start_time > run.periods[0].end_time:
        return (f"The scenario's history from {run.periods[0]} to {first - 1} is vetted as a part of it.",)
    if first.end_time > run.periods[0].start_time:
        return ()
    return (
        f"The scenario starts in {scenario.projected_from}, but the run's sample goes on to {run.sample.periods[-1]}, "
        "so its opening is not vetted. Estimate on data that end just before it.",
    )


def _against_the_months(scenario_series: list[ScenarioSeries]) -> tuple[str, ...]:
    """A nowcast is narrow, so a scenario that was written before its months came out can fail on that alone."""
    far = []
    for series in scenario_series:
        forecast, cells = series.forecast, series.open & series.forecast.nowcast
        paths = forecast.paths[:, cells]
        if (abs(series.values[cells] - paths.mean(axis=0)) > _FAR_FROM_A_NOWCAST * paths.std(axis=0)).any():
            far.append(forecast.title)
    return (
        f"The scenario's opening is at odds with the months already published, for {listing(far)}, and that counts "
        "in the verdict. To vet it as it was written, use a run without a nowcast.",
    ) * bool(far)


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
