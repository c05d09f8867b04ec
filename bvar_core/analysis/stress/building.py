"""Scenarios made from a run. A table is over the forecast's periods, in the model's units."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bvar_core.analysis.alignment import series_forecast_at, varies
from bvar_core.analysis.judgement.figures import rows_of
from bvar_core.analysis.stress.distances import Distances, share_above
from bvar_core.analysis.stress.filling import within_bounds
from bvar_core.analysis.stress.scenario import Scenario
from bvar_core.analysis.stress.series import ScenarioSeries
from bvar_core.analysis.stress.severity import Adversity, Severity
from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.reading.periods import parse_period

_FEWEST_BEYOND = 20
_PERSISTENT = 0.6
_EPISODE_YEARS = 4
_STEPS = 400
FORMS = {
    "model": "In the model's units",
    "yoy": "With growth year on year",
    "level": "As levels",
    "annual": "As annual averages",
    "deviation": "As deviations from the median",
}


def median_path(run: Run) -> pd.DataFrame:
    return pd.DataFrame(np.median(run.paths, axis=0), run.periods, run.variables)


def starting_point(run: Run, form: str) -> Scenario:
    """The median in one of the `FORMS`, for the user to change."""
    if form == "deviation":
        return Scenario(pd.DataFrame(0.0, run.periods, run.variables), units=dict.fromkeys(run.variables, form))
    columns, units = {}, {}
    for variable in run.spec.variables:
        wanted = {"annual": "model" if variable.transform == "diff" else "yoy"}.get(form, form)
        unit = units[variable.name] = "model" if variable.transform == "level" else wanted
        forecast = series_forecast_at(run, variable.name, unit, 1 if form == "annual" else run.sample.per_year)
        columns[variable.name] = pd.Series(np.median(forecast.paths, axis=0), forecast.periods)
    return Scenario(pd.DataFrame(columns), units=units)


def replayed(run: Run, starts: pd.PeriodIndex, length: int) -> tuple[Floats, Floats]:
    """start × period × variable: the episodes that began then, from today's starting point. And each variable's lowest.

    Growth rates and changes repeat themselves. Persistent levels move from their latest value as they then moved
    from their value on the eve.
    """
    sample = run.sample
    rows = (starts.asi8[:, None] + np.arange(-1, length)).ravel()
    past = sample.history.reindex(pd.PeriodIndex.from_ordinals(rows, freq=starts.freq)).to_numpy()
    past = past.reshape(len(starts), length + 1, len(run.variables))
    episodes, lowest = past[:, 1:].copy(), np.full(len(run.variables), -np.inf)
    for index, variable in enumerate(run.spec.variables):
        levelled = variable.transform in ("level", "growth_yoy") and sample.autoregressions[0][index] > _PERSISTENT
        if levelled or variable.transform == "log":
            episodes[:, :, index] += (
                sample.history[variable.name][: sample.periods[-1]].dropna().iloc[-1] - past[:, :1, index]
            )
        record = sample.history[variable.name].min()
        # A rate or a spread that has never been negative should not become so only because it starts lower today.
        lowest[index] = (
            variable.floor if variable.floor is not None else record if levelled and record >= 0 else -np.inf
        )
    return np.maximum(episodes, lowest), lowest


def replay(run: Run, start: str) -> tuple[pd.DataFrame, list[str]]:
    """The episode that began in `start`, as `replayed`, and what was done to each variable."""
    first, periods = parse_period(start, run.periods), run.periods[: _EPISODE_YEARS * run.sample.per_year]
    (values,), lowest = replayed(run, pd.PeriodIndex([first]), len(periods))
    notes = [
        f"{variable.title} is held at {'its lowest value in the data' if variable.floor is None else 'its floor'}, "
        f"{bound:.3g}, where the replay would go lower."
        for variable, bound, held in zip(run.spec.variables, lowest, (values == lowest).any(axis=0), strict=True)
        if held
    ]
    episode = pd.DataFrame(values, periods, run.variables).mask(run.observed[: len(periods)])
    if episode.isna().all(axis=None):
        known = run.sample.history.dropna(how="all").index
        raise InputError(f"The run's data do not cover {first}. Choose a start from {known[0] + 1} to {known[-1]}.")
    return episode.dropna(how="all"), notes


def typical_path(run: Run, variable: str, *, one_in: float, side: str, period: str, average: bool) -> pd.DataFrame:
    """The mean path given a 1-in-N "low" or "high" outcome: the variable in `period`, or its average until then.

    It is a straight-line fit through the paths between the 1-in-2N and the 3-in-2N outcome.
    """
    index, last = run.index_of(variable), rows_of(period, period, run.periods).stop
    outcome = run.paths[:, 0 if average else last - 1 : last, index].mean(axis=1)
    if not 2 <= one_in <= len(outcome) / _FEWEST_BEYOND:
        raise InputError(
            f"The run's {len(outcome):,} paths show outcomes from 1 in 2 to 1 in {len(outcome) // _FEWEST_BEYOND:,}. "
            "Choose one of those, or simulate more paths."
        )
    if not varies(outcome):
        raise InputError(f"'{variable}' is the same on every path in {period}. Choose a later period.")
    signed = outcome if side == "low" else -outcome
    furthest, target, nearest = np.quantile(signed, np.array([0.5, 1, 1.5]) / one_in)
    around = (signed >= furthest) & (signed <= nearest)
    paths, gaps = run.paths[around], signed[around] - signed[around].mean()
    path = paths.mean(axis=0)
    if varies(signed[around]):
        path += np.tensordot(gaps, paths, axes=1) / (gaps @ gaps) * (target - signed[around].mean())
    return pd.DataFrame(np.maximum(path, run.sample.floors), run.periods, run.variables).mask(run.observed)


def eased(
    run: Run,
    scenario_series: Sequence[ScenarioSeries],
    distances: Distances,
    adversity: Adversity,
    counted: Sequence[Severity],
    share: float,
) -> Floats:
    """horizon × variable: a path near the scenario, with this share of the paths as adverse and as many further out.

    Each variable that is too adverse is first drawn toward the mean by itself, so that it holds back no other.
    """
    factors = np.linspace(0, 1, _STEPS)
    paths = within_bounds(run, distances.expected(factors[:, None] * distances.own))
    badness, goal = [each.measure.of_paths(run, paths) for each in counted], []
    for series in scenario_series:
        own = [
            bad if each.measure.terms.series is series else np.full(_STEPS, -1e300)
            for each, bad in zip(counted, badness, strict=True)
        ]
        goal += [factors[adversity.as_adverse(own) >= share].max(initial=0)] * int(series.open.sum())
    scores = distances.approaches(distances.own * goal, _STEPS)
    paths = within_bounds(run, distances.expected(scores))
    shares = np.minimum(
        adversity.as_adverse([each.measure.of_paths(run, paths) for each in counted]),
        share_above(distances.of_paths, distances.moments.squared_distances(scores)),
    )
    return paths[np.flatnonzero(shares >= share).max(initial=0)]
