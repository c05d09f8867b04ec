"""The chance of getting as bad as a scenario: counted where the paths reach it, and else by subset simulation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bvar_core.analysis.judgement import judgement_of
from bvar_core.analysis.stress.coherence import Coherence
from bvar_core.analysis.stress.distances import Moments
from bvar_core.analysis.stress.series import ScenarioSeries, open_cells
from bvar_core.analysis.stress.severity import Adversity, Severity
from bvar_core.arrays import Floats
from bvar_core.forecast.conditioning.rare import Odds, rare_probability
from bvar_core.forecast.notices import edge_not_learned_from
from bvar_core.forecast.run import Run
from bvar_core.progress import Progress, part

# Fewer paths than this leave a share with an error of over a fifth.
_ENOUGH_PATHS = 25


@dataclass(frozen=True)
class MemberVerdict:
    """The scenario against one member's paths alone."""

    name: str
    weight: float
    chance: Odds
    """Of the lead measure."""
    as_adverse: float
    less_coherent: float
    worst_fit: str


@dataclass(frozen=True)
class Chances:
    by_measure: dict[str, Odds]
    """Of the measures that too few paths reach."""
    members: tuple[MemberVerdict, ...]


def is_reweighted(run: Run) -> bool:
    """Whether the paths were tilted, pooled or moved by named shocks, so that new ones would follow another law."""
    return any(judgement_of(each).tilt or judgement_of(each).caused or each.pools for each in (run, *run.parts))


def too_rare(run: Run, measures: Sequence[Severity]) -> list[Severity]:
    """Those whose chance must be simulated, and can be."""
    rare = [each for each in measures if each.reached.sum() < _ENOUGH_PATHS]
    return [] if rare and is_reweighted(run) else rare


def chances(
    run: Run,
    scenario_series: Sequence[ScenarioSeries],
    shown: Sequence[Severity],
    counted: Sequence[Severity],
    lead: Severity,
    span: int,
    progress: Progress,
) -> Chances:
    rare, members = too_rare(run, shown), range(len(run.members))
    wanted = [(each, place) for each in dict.fromkeys([*rare, *[lead] * run.is_mixture]) for place in members]
    found = {
        (each, place): _of_member(run, place, each, span, part(progress, at / len(wanted), (at + 1) / len(wanted)))
        for at, (each, place) in enumerate(wanted)
    }
    weights = np.bincount(run.owners, minlength=len(members)) / len(run.owners)
    by_measure = {each.name: Odds.mixed([found[each, place] for place in members], weights) for each in rare}
    verdicts = (
        _verdict(run, place, scenario_series, counted, found[lead, place])
        for place in members
        if run.is_mixture and weights[place]
    )
    return Chances(by_measure, tuple(verdicts))


def _of_member(run: Run, place: int, severity: Severity, span: int, progress: Progress) -> Odds:
    reached = severity.reached[run.owners == place]
    if reached.sum() >= _ENOUGH_PATHS or is_reweighted(run) or not len(reached):
        return Odds.counted(reached)
    member = run.parts[place]
    order = [member.index_of(name) for name in run.variables]

    def shortfall(paths: Floats) -> Floats:
        return severity.badness - severity.measure.of_paths(run, paths[:, :, order])

    seed = np.random.SeedSequence([member.spec.sampler.seed, 3, place])
    learning = edge_not_learned_from() not in member.notices
    return rare_probability(member.posterior, member.conditions, shortfall, span, seed, progress, learning=learning)


def _verdict(
    run: Run, place: int, scenario_series: Sequence[ScenarioSeries], counted: Sequence[Severity], chance: Odds
) -> MemberVerdict:
    rows = run.owners == place
    own = [series for series in (each.on_paths(rows) for each in scenario_series) if series.open.any()]
    adversity = Adversity.of([each.of_paths[rows] for each in counted])
    as_adverse = float(adversity.as_adverse([np.array([each.badness]) for each in counted])[0])
    name, weight = run.members[place].name, float(rows.mean())
    if not own:
        return MemberVerdict(name, weight, chance, as_adverse, 1.0, "")
    coherence = Coherence.of(own, *Moments.of(open_cells(own, [series.forecast.paths for series in own])))
    cells = open_cells(own, [series.values[None] for series in own])
    worst = coherence.misfits(cells[0])[0]
    return MemberVerdict(name, weight, chance, as_adverse, float(coherence.less_coherent(cells)[0]), str(worst))
