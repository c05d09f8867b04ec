"""From the baseline to the scenario."""

from dataclasses import replace

import numpy as np

from bvar_core.analysis.identification.identified import identify, notices_for, of_members
from bvar_core.analysis.judgement import notices
from bvar_core.analysis.judgement.conditions import open_figures
from bvar_core.analysis.judgement.figures import title_of
from bvar_core.analysis.judgement.scenarios.aims import Brief, cells_of
from bvar_core.analysis.judgement.scenarios.causes import Causes
from bvar_core.analysis.judgement.scenarios.effects import MEAN_EFFECT, SCENARIO, Effects, mean_surprises
from bvar_core.analysis.judgement.scenarios.mover import Mover
from bvar_core.analysis.judgement.statements import Judgement
from bvar_core.analysis.judgement.sums import corrected
from bvar_core.arrays import Floats, Ints
from bvar_core.forecast.mixture import remixed
from bvar_core.forecast.run import Run
from bvar_core.models.common.simulation import spread_draws
from bvar_core.notices import Notice
from bvar_core.progress import Progress

_PATHS_FOR_EFFECTS = 4000
_FEW_LEFT_OUT = 0.02
# In standard deviations, on this share of the paths.
_WILD_SHOCK, _ABSURD_SHOCK, _WILD_SHARE = 10.0, 50.0, 0.1


def brought_about(baseline: Run, judgement: Judgement, progress: Progress) -> Run:
    """`baseline` meets the judgement's other conditions. Its summary gains the scenario's effects."""
    causes, rng = Causes.of(judgement), np.random.default_rng([baseline.spec.sampler.seed, 6])
    briefs = [Brief.of(part, judgement, causes) for part in baseline.parts]
    if not briefs[0].figures:
        return baseline
    movers, said = _movers(baseline, briefs)
    parts, largest, unreached = [], [], 0
    for place, (brief, mover) in enumerate(zip(briefs, movers, strict=True)):
        progress(0.8 * place / len(briefs), "Solving for the shocks")
        moved = mover.moved(np.arange(len(brief.plain.paths)), *brief.bounds(rng), rng)
        rows = mover.reached(moved)
        parts.append(_with_paths(brief, judgement, moved.paths[rows], rows))
        largest.append(np.abs(moved.shocks[rows]).max(axis=(1, 2)))
        unreached += len(rows) - len(np.unique(rows))
    progress(0.8, "Measuring the effects")
    effects = _effects(baseline, briefs, movers, parts, rng)
    said += [*effects.notices(), *_remarks(baseline, judgement, briefs, parts)]
    if (wild := np.quantile(np.concatenate(largest), 1 - _WILD_SHARE)) > max(_WILD_SHOCK, 3 * effects.largest):
        doubt = notices.shocks_barely_steer(effects.titles, wild)
        said.append(replace(doubt, level="serious") if wild > _ABSURD_SHOCK else doubt)
    said += [notices.paths_unreached(unreached / len(baseline.paths))] * bool(unreached)
    scenario = remixed(baseline, parts).noticing(said)
    return scenario.with_summary(scenario.summary | {SCENARIO: effects.as_entry()})


def _movers(run: Run, briefs: list[Brief]) -> tuple[list[Mover], list[Notice]]:
    """Each member's paths are moved by its own shocks, or else by those of the weightiest member that has them."""
    scheme = briefs[0].causes.scheme
    able = of_members(run, lambda part: scheme and identify(part, scheme))[0]
    lender = max(able, key=lambda place: run.members[place].weight)
    movers = [Mover.of(brief, run.parts[place if place in able else lender]) for place, brief in enumerate(briefs)]
    left_out = sum(member.weight * mover.left_out for member, mover in zip(run.members, movers, strict=True))
    said = [(notices.rotations_cannot_steer if left_out > _FEW_LEFT_OUT else notices.few_cannot_steer)(left_out)]
    return movers, (notices_for(run, scheme) if scheme else []) + said * bool(left_out)


def _with_paths(brief: Brief, judgement: Judgement, paths: Floats, rows: Ints) -> Run:
    plain, conditions, covered = brief.plain, brief.met(), brief.covered()
    moved = plain.with_paths(np.clip(paths, conditions.low, conditions.high), plain.draws[rows], conditions)
    own = [each for each in judgement.uncaused.condition if each.variable in plain.variables]
    holding = [each for each in open_figures(plain, Judgement.of([*own])) if not covered[cells_of(plain, each)][-1]]
    moved = corrected(moved, [*holding, *brief.figures])
    effect = {"shocks": list(brief.causes.names), "means": (moved.paths.mean(0) - plain.paths.mean(0)).tolist()}
    return moved.with_summary(moved.summary | {MEAN_EFFECT: effect | {"surprises": mean_surprises(plain).tolist()}})


def _effects(
    baseline: Run, briefs: list[Brief], movers: list[Mover], parts: list[Run], rng: np.random.Generator
) -> Effects:
    """Of moving every baseline path by as much as the scenario moves the fan's centre.

    The scenario's own paths also have all chance taken out of the figures, which would drown the effect in noise.
    """
    before = np.concatenate([brief.values(brief.plain.paths) - _origins(brief) for brief in briefs])
    after = np.concatenate([b.values(part.paths) - _origins(b) for b, part in zip(briefs, parts, strict=True)])
    # A range may cut off a tail and leave the median where it was.
    ranged = [each.low < each.high for each in briefs[0].sums]
    gaps = np.where(ranged, (after - before).mean(axis=0), np.median(after, axis=0) - np.median(before, axis=0))
    were, are, shocks = [], [], []
    for brief, mover in zip(briefs, movers, strict=True):
        plain, order = brief.plain, [*map(brief.plain.index_of, baseline.variables)]
        count = -(-len(plain.paths) * _PATHS_FOR_EFFECTS // max(len(baseline.paths), _PATHS_FOR_EFFECTS))
        rows = spread_draws(len(plain.paths), count)
        targets = brief.values(plain.paths[rows]) + gaps
        moved = mover.moved(rows, targets, targets, rng, strict=False)
        sound = np.isfinite(moved.paths).all(axis=(1, 2))
        were.append(plain.paths[rows[sound]][:, :, order])
        are.append(moved.paths[sound][:, :, order])
        shocks.append(moved.shocks[sound])
    stated = {figure.source.variable for figure in briefs[0].figures}
    return Effects(baseline, briefs[0].causes, stated, *map(np.concatenate, (were, are, shocks)))


def _origins(brief: Brief) -> Floats:
    """Each member's linear form of a figure has a constant of its own, which its bounds share."""
    return np.array([each.low if np.isfinite(each.low) else each.high for each in brief.sums])


def _remarks(baseline: Run, judgement: Judgement, briefs: list[Brief], parts: list[Run]) -> list[Notice]:
    brief, said = briefs[0], []
    plain, covered, kept = brief.plain, brief.covered(), brief.kept()
    if superseded := np.flatnonzero((covered & plain.conditions.bounded).any(axis=0)).tolist():
        said.append(notices.baseline_superseded([plain.spec.variables[index].title for index in superseded]))
    start = min(brief.firsts().values())
    held = {*np.nonzero((kept.bounded & ~plain.observed)[start:])[1].tolist()}
    held |= {each.variable for each in kept.sums if len(each.weights) > start}
    names = {plain.variables[index] for index in held} | {tilt.variable for tilt in judgement.tilt}
    if names := names - {figure.source.variable for figure in brief.figures}:
        said.append(notices.effects_offset(sorted(title_of(baseline, name) for name in names)))
    if (plain.nowcast_cells & ~covered)[start:].any():
        said.append(notices.acts_in_the_nowcast(str(plain.periods[start])))
    for part in parts:
        asked = part.conditions.regime
        if (rule := part.posterior.regimes()) and (asked >= 0).any():
            left = (rule.high(part.paths, part.draws) != asked)[:, asked >= 0].any(axis=1).mean()
            said += [notices.regime_left(left)] * bool(left)
        if part.spec.forecast.floor_method == "drop" and (part.paths == part.sample.floors).any():
            said.append(notices.floor_censors_scenario())
    return said + [notices.breaks_not_foreseen()] * any(part.posterior.parameters_move for part in parts)
