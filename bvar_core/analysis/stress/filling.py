"""What the model expects where a scenario is silent: its own paths, on the condition that they meet the scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bvar_core.analysis.judgement.figures import Figure
from bvar_core.analysis.judgement.statements import Condition
from bvar_core.analysis.judgement.sums import as_sums
from bvar_core.analysis.stress.distances import Distances
from bvar_core.analysis.stress.odds import is_reweighted
from bvar_core.analysis.stress.series import ScenarioSeries, open_cells
from bvar_core.arrays import Floats
from bvar_core.errors import InputError, listing
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.conditioning.exact import is_gaussian
from bvar_core.forecast.conditioning.guide import open_sums
from bvar_core.forecast.prediction import Prediction, predict
from bvar_core.forecast.run import Run
from bvar_core.models.common.simulation import spread_draws
from bvar_core.progress import Progress, part

_PATHS, _EXACT_PATHS, _FEWEST_OF_A_MEMBER = 2000, 10_000, 400
# More cells nearly always leave a handful of draws, and finding that out takes most of the time.
_MOST_CELLS_LEARNED_FROM = 12


@dataclass(frozen=True, eq=False)
class Filling:
    paths: Floats
    """N × horizon × variable, each of which meets the scenario."""
    cautions: tuple[str, ...] = ()


def within_bounds(run: Run, paths: Floats) -> Floats:
    return np.clip(np.maximum(paths, run.sample.floors), run.conditions.low, run.conditions.high)


def with_scenario(run: Run, scenario_series: Sequence[ScenarioSeries], paths: Floats) -> Floats:
    """... × horizon × variable, changed in place to hold the cells that the scenario gives in the model's units."""
    for series in scenario_series:
        if series.as_modelled(run):
            given = series.filled & ~run.observed[:, run.index_of(series.variable)]
            paths[..., given, run.index_of(series.variable)] = series.values[given]
    return paths


def filling(run: Run, scenario_series: Sequence[ScenarioSeries], distances: Distances, progress: Progress) -> Filling:
    """Each member meets the scenario and keeps its weight, as with a judgement."""
    if is_reweighted(run):
        return _by_regression(run, scenario_series, distances, "The run's paths were moved, tilted or pooled.")
    try:
        asked = [_conditions(member, scenario_series) for member in run.parts]
        exact = list(map(_is_exact, run.parts, asked))
        shares = np.bincount(run.owners, minlength=len(asked)) / len(run.owners)
        counts = np.ceil(shares * (_EXACT_PATHS if all(exact) else _PATHS)).astype(int).tolist()
        small = sum(series.open.sum() for series in scenario_series) <= _MOST_CELLS_LEARNED_FROM
        outcomes = [
            _met(
                member,
                asked[at],
                counts[at],
                small or exact[at],
                part(progress, at / len(asked), (at + 1) / len(asked)),
            )
            for at, member in enumerate(run.parts)
        ]
    except InputError:
        return _by_regression(run, scenario_series, distances, "No path of the model could meet the scenario.")
    paths = [
        met.paths[spread_draws(len(met.paths), count)][:, :, [*map(member.index_of, run.variables)]]
        for member, (met, _), count in zip(run.parts, outcomes, counts, strict=True)
    ]
    cautions = []
    if not all(learned for _, learned in outcomes):
        cautions.append("The filling in keeps the parameters as estimated, since few of their draws fit the scenario.")
    if rough := [member.name for member, (met, _) in zip(run.members, outcomes, strict=True) if _doubts(met)]:
        cautions.append(f"The filling in is rough, as few paths of {listing(rough)} could be brought to the scenario.")
    return Filling(with_scenario(run, scenario_series, np.concatenate(paths)), tuple(cautions))


def _is_exact(member: Run, conditions: Conditions) -> bool:
    return is_gaussian(member.posterior, conditions, open_sums(conditions, member.sample), member.sample.floors)


def _doubts(met: Prediction) -> bool:
    return bool(met.accuracy.doubts())


def _met(
    member: Run, conditions: Conditions, count: int, learning: bool, progress: Progress
) -> tuple[Prediction, bool]:
    """And whether the posterior draws count by how well they fit. Where too few would, all count alike."""
    settings = member.spec.forecast.replace(paths=max(count, _FEWEST_OF_A_MEMBER))
    seed = np.random.SeedSequence([member.spec.sampler.seed, 2])
    met = predict(member.posterior, settings, conditions, seed, progress, learning=learning)
    return _met(member, conditions, count, False, progress) if learning and _doubts(met) else (met, learning)


def _conditions(member: Run, scenario_series: Sequence[ScenarioSeries]) -> Conditions:
    """The member's own, and the scenario: cell by cell, or as sums where it gives averages or scattered levels."""
    own, figures = member.conditions, list[Figure]()
    low, high = own.low.copy(), own.high.copy()
    for series in scenario_series:
        variable, values = member.index_of(series.variable), series.values[series.open]
        if series.as_modelled(member):
            low[series.open, variable] = high[series.open, variable] = values
            continue
        for period, value in zip(series.forecast.periods[series.open], values.tolist(), strict=True):
            said = {"variable": series.variable, "period": str(period), "value": value, "view": series.view}
            figures.append(Figure(Condition.parse(said), period, value, value))
    return replace(own, low=low, high=high, sums=(*own.sums, *as_sums(member, figures)))


def _by_regression(run: Run, scenario_series: Sequence[ScenarioSeries], distances: Distances, why: str) -> Filling:
    rows = spread_draws(len(run.paths), min(_PATHS, len(run.paths)))
    scores = distances.moments.scores(
        open_cells(scenario_series, [each.forecast.paths[rows] for each in scenario_series])
    )
    moved = run.paths[rows] + distances.expected(distances.own - scores) - distances.centre
    caution = f"The filling in is a linear regression across the run's paths. {why}"
    return Filling(with_scenario(run, scenario_series, within_bounds(run, moved)), (caution,))
