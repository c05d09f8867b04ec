"""From the baseline to the scenario."""

from dataclasses import replace

import numpy as np

from bvar_core.analysis.identification.identified import identify, notices_for, of_members
from bvar_core.analysis.judgement import notices
from bvar_core.analysis.judgement.conditions import open_figures
from bvar_core.analysis.judgement.figures import title_of, words
from bvar_core.analysis.judgement.scenarios.aims import Brief, cells_of
from bvar_core.analysis.judgement.scenarios.causes import Causes
from bvar_core.analysis.judgement.scenarios.effects import MEAN_EFFECT, SCENARIO, Effects, mean_surprises
from bvar_core.analysis.judgement.statements import Judgement
from bvar_core.analysis.judgement.sums import corrected
from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError, listing
from bvar_core.forecast.conditioning.guide import ROUNDING
from bvar_core.forecast.conditioning.intervention import Moved, intervene
from bvar_core.forecast.mixture import remixed
from bvar_core.forecast.run import Run
from bvar_core.models.common.simulation import spread_draws
from bvar_core.notices import Notice
from bvar_core.progress import Progress

_PATHS_FOR_EFFECTS = 4000
_NUMBERS_AT_ONCE, _MOST_PATHS_AT_ONCE = 3_000_000, 10_000
_MOST_UNREACHED = 0.01
# In standard deviations, on this share of the paths.
_WILD_SHOCK, _WILD_SHARE = 10.0, 0.1


def brought_about(baseline: Run, judgement: Judgement, progress: Progress) -> Run:
    """`baseline` meets the judgement's other conditions. Its summary gains the scenario's effects."""
    causes, rng = Causes.of(judgement), np.random.default_rng([baseline.spec.sampler.seed, 6])
    briefs = [Brief.of(part, judgement, causes) for part in baseline.parts]
    if not briefs[0].figures:
        return baseline
    movers, said = _movers(baseline, causes)
    parts, largest, unreached = [], [], 0
    for place, (brief, mover) in enumerate(zip(briefs, movers, strict=True)):
        progress(0.8 * place / len(briefs), "Solving for the shocks")
        moved = _moved(brief, mover, np.arange(len(brief.plain.paths)), *brief.bounds(rng), rng)
        rows = _reached(brief, moved)
        parts.append(_with_paths(brief, judgement, moved.paths[rows], rows))
        largest.append(np.abs(moved.shocks[rows]).max(axis=(1, 2)))
        unreached += len(rows) - len(np.unique(rows))
    progress(0.8, "Measuring the effects")
    effects = _effects(baseline, briefs, movers, parts, rng)
    said += [*effects.notices(), *_remarks(baseline, judgement, briefs, parts)]
    if (wild := np.quantile(np.concatenate(largest), 1 - _WILD_SHARE)) > max(_WILD_SHOCK, 3 * effects.largest):
        said.append(notices.shocks_barely_steer(effects.titles, wild))
    said += [notices.paths_unreached(unreached / len(baseline.paths))] * bool(unreached)
    scenario = remixed(baseline, parts).noticing(said)
    return scenario.with_summary(scenario.summary | {SCENARIO: effects.as_entry()})


def _movers(run: Run, causes: Causes) -> tuple[list[Run], list[Notice]]:
    """The model whose shocks move each member's paths: its own, or else the weightiest that has them."""
    if not causes.scheme:
        return list(run.parts), []
    able = of_members(run, lambda part: identify(part, causes.scheme))[0]
    lender = max(able, key=lambda place: run.members[place].weight)
    movers = [run.parts[place if place in able else lender] for place in range(len(run.parts))]
    return movers, notices_for(run, causes.scheme)


def _moved(
    brief: Brief, mover: Run, rows: Ints, low: Floats, high: Floats, rng: np.random.Generator, *, strict: bool = True
) -> Moved:
    """These rows of the baseline's paths, with row × figure bounds. If `strict`, most must reach them."""
    plain, posterior = brief.plain, mover.posterior
    order, back = [*map(plain.index_of, mover.variables)], [*map(mover.index_of, plain.variables)]
    paths, horizon = plain.paths[rows], len(plain.periods)
    aims = [
        replace(aim, figure=replace(aim.figure, variable=back[aim.figure.variable]))
        for aim in brief.aims(paths, low, high)
    ]
    # A published value stands even under the floor.
    floors = np.where(plain.observed, -np.inf, plain.sample.floors)[:, order]
    draws, impacts, systems = brief.causes.drawn(mover, plain.draws[rows], rng)
    size = _NUMBERS_AT_ONCE // (impacts[0, ..., 0].size * horizon * max(len(aims), len(order)))
    # Paths share their system's algebra, unless ranges bind differently on each.
    size *= max(1, len(rows) // len(draws)) if all((aim.low == aim.high).all() for aim in aims) else 1
    batches = np.array_split(np.argsort(systems), -(-len(rows) // min(max(size, 1), _MOST_PATHS_AT_ONCE)))
    found = []
    for batch in batches:
        used, own = np.unique(systems[batch], return_inverse=True)
        process, some = posterior.standing_process(draws[used], horizon), [aim.subset(batch) for aim in aims]
        with np.errstate(over="ignore", invalid="ignore"):
            found.append(intervene(process, own, impacts[used], paths[batch][:, :, order], some, floors, rng))
        if strict and _unreached(found[-1]).mean() > 0.5:
            raise _out_of_reach(brief)
    places = np.argsort(np.concatenate(batches))
    moved = Moved(*(np.concatenate(each)[places] for each in zip(*(vars(one).values() for one in found), strict=True)))
    return replace(moved, paths=moved.paths[:, :, back])


def _unreached(moved: Moved) -> np.ndarray:
    return np.logical_not((np.abs(moved.misses) <= ROUNDING).all(axis=1) & np.isfinite(moved.paths).all(axis=(1, 2)))


def _reached(brief: Brief, moved: Moved) -> Ints:
    """Every row, with others in place of the few that could not be brought to the figures."""
    failed, rows = _unreached(moved), np.arange(len(moved.paths))
    if failed.mean() > _MOST_UNREACHED:
        raise _out_of_reach(brief)
    rows[failed] = rows[~failed][spread_draws(int((~failed).sum()), int(failed.sum()))]
    return rows


def _out_of_reach(brief: Brief) -> InputError:
    said = listing(dict.fromkeys(words(brief.plain, figure.source) for figure in brief.figures))
    return InputError(
        f"The shocks named cannot bring about {said}. They may not move that variable so soon, or be fewer than the "
        "figures asked of them, or a floor or another condition is in the way. Start later, or name more shocks."
    )


def _with_paths(brief: Brief, judgement: Judgement, paths: Floats, rows: Ints) -> Run:
    plain, conditions, covered = brief.plain, brief.met(), brief.covered()
    moved = plain.with_paths(np.clip(paths, conditions.low, conditions.high), plain.draws[rows], conditions)
    own = [each for each in judgement.uncaused.condition if each.variable in plain.variables]
    holding = [each for each in open_figures(plain, Judgement.of([*own])) if not covered[cells_of(plain, each)][-1]]
    moved = corrected(moved, [*holding, *brief.figures])
    effect = {"shocks": list(brief.causes.names), "means": (moved.paths.mean(0) - plain.paths.mean(0)).tolist()}
    return moved.with_summary(moved.summary | {MEAN_EFFECT: effect | {"surprises": mean_surprises(plain).tolist()}})


def _effects(
    baseline: Run, briefs: list[Brief], movers: list[Run], parts: list[Run], rng: np.random.Generator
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
        moved = _moved(brief, mover, rows, targets, targets, rng, strict=False)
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
