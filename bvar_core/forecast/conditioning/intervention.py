"""Conditions that only some shocks bring about (Antolín-Díaz, Petrella and Rubio-Ramírez 2021).

A finished path gives away its shocks. All but the named ones are kept, so they and the parameters keep their law, and
the named ones are moved as little as meets the conditions. That is planned afresh in each period, for the regime then
in force, and so stays exact where a floor or a switch bends the model.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.forecast.conditioning.conditions import Sum
from bvar_core.models.common.posterior import Dynamics
from bvar_core.stepping.process import Process

# In a figure's own one-period standard deviations.
_EXACT, _NO_EFFECT = 1e-7, 1e-9
_RIDGE = 1e-12
_MOST_PASSES = 12


@dataclass(frozen=True)
class Aim:
    """A figure, and the bounds that each of N paths must bring it within."""

    figure: Sum
    """Only its variable and weights count, and for a held one its sd."""
    low: Floats
    high: Floats
    shocks: tuple[int, ...] = ()
    """Those that bring it about. With none it is only held: any shock may undo what the others do to it."""
    first: int = 0
    """The period from which they act."""

    @property
    def last(self) -> int:
        return len(self.figure.weights) - 1

    def subset(self, rows: Ints) -> "Aim":
        return replace(self, low=self.low[rows], high=self.high[rows])


@dataclass(frozen=True)
class Moved:
    paths: Floats
    """N × H × m."""
    shocks: Floats
    """N × H × shock: how far each named shock was moved, in standard deviations."""
    misses: Floats
    """N × aim: what is still lacking, in the figure's standard deviations."""


def intervene(
    process: Process,
    systems: Ints,
    impacts: Floats,
    paths: Floats,
    aims: Sequence[Aim],
    floors: Floats,
    rng: np.random.Generator,
) -> Moved:
    """Move N × H × m paths, each under its system of a `Posterior.standing_process`.

    `impacts`, G × regime × m × shock, are those of the named shocks. `floors` are H × m.
    """
    plan = _Plan(process, impacts, aims)
    noise = _shocks_of(process, plan.inverses, systems, paths, floors, rng)
    moved = Moved(paths.copy(), np.zeros((*paths.shape[:2], impacts.shape[3])), np.zeros((len(paths), len(aims))))
    rows, offsets = np.arange(len(paths)), np.zeros(moved.misses.shape)
    # What a plan could not foresee, such as compounding, is asked for on top the next time.
    for _ in range(_MOST_PASSES):
        own = [aim.subset(rows) for aim in aims]
        shifted = [replace(a, low=a.low + by, high=a.high + by) for a, by in zip(own, offsets[rows].T, strict=True)]
        moved.paths[rows], moved.shocks[rows] = _walked(plan, systems[rows], paths[rows], noise[rows], shifted, floors)
        misses = _misses(own, moved.paths[rows]) * (plan.sds == 0)
        moved.misses[rows], offsets[rows] = misses / plan.scales, offsets[rows] + misses
        if not len(rows := rows[(np.abs(moved.misses[rows]) > _EXACT).any(axis=1)]):
            break
    return moved


def effort(process: Process, impacts: Floats, aims: Sequence[Aim]) -> Floats:
    """G: the sd of the largest change in the named shocks that it takes to pin the figures against ordinary chance.

    It is near one for a shock that steers them well, and explodes for one whose later effects dwarf its first.
    """
    plan = _Plan(process, impacts, [aim for aim in aims if aim.shocks])
    loadings, levers = (each.reshape(*each.shape[:2], -1) for each in (plan.loadings, plan.levers))
    solving = _solved(levers, loadings, plan.sds)
    variances = (solving @ (loadings @ loadings.mT) * solving).reshape(process.size, -1, process.m * len(plan.aims))
    return np.sqrt(np.abs(variances.sum(axis=2)).max(axis=1))


class _Plan:
    """How the figures depend on the shocks, for each system and regime as if it lasted: entry system · R + regime."""

    def __init__(self, process: Process, impacts: Floats, aims: Sequence[Aim]) -> None:
        self.process, self.aims, m = process, aims, process.m
        self.regimes, self.span = impacts.shape[1], max(aim.last for aim in aims) + 1
        self.start = min(aim.first for aim in aims if aim.shocks)
        self.roots = process.shocks.roots[:, :, 0].reshape(-1, m, m)
        self.inverses = np.linalg.inv(self.roots)
        directions = self.inverses @ impacts.reshape(-1, m, impacts.shape[3])
        self.readers = np.linalg.pinv(directions)
        effects = Dynamics(process.mean.lags[:, :, 0].reshape(len(self.roots), m, -1), self.roots).responses(self.span)
        sds = np.median(np.linalg.norm(self.roots, axis=2), axis=0)
        self.scales = np.array([sds[aim.figure.variable] * np.abs(aim.figure.weights).max() for aim in aims])
        self.sds = np.array([0.0 if aim.shocks else aim.figure.sd for aim in aims]) / self.scales
        self.named = np.array([bool(aim.shocks) for aim in aims])
        # Entry × aim × period × m: on all the shocks, and on those that may serve the aim.
        self.loadings = np.zeros((len(self.roots), len(aims), self.span, m))
        self.levers = np.zeros_like(self.loadings)
        groups = {aim.shocks: directions[:, :, aim.shocks] for aim in aims if aim.shocks}
        projections = {shocks: own @ np.linalg.pinv(own) for shocks, own in groups.items()}
        for place, aim in enumerate(aims):
            for step in np.flatnonzero(aim.figure.weights):
                weight = aim.figure.weights[step] / self.scales[place]
                self.loadings[:, place, : step + 1] += weight * effects[:, step::-1, aim.figure.variable]
            if aim.shocks:
                self.levers[:, place, aim.first :] = self.loadings[:, place, aim.first :] @ projections[aim.shocks]
        self.levers[np.abs(self.levers).max(axis=3) < _NO_EFFECT] = 0

    def relevant(self, step: int) -> list[int]:
        """The aims that bear on this period's shocks. If those that end now use them all up, later ones have no say."""
        still_open = [place for place, aim in enumerate(self.aims) if aim.last >= step]
        now = [place for place in still_open if self.aims[place].last == step]
        pressing = [self.aims[place].shocks for place in now if self.levers[:, place, step].any()]
        acting = {aim.shocks for aim in self.aims if aim.last > step and aim.first <= step}
        return now if all(shocks and pressing.count(shocks) >= len(shocks) for shocks in acting) else still_open

    def push(self, step: int, places: list[int], entries: Ints, misses: Floats, binding: Bools) -> Floats:
        """N × m: this period's part of the smallest change in the shocks that makes up the binding misses."""
        cases = entries if binding.all() else np.column_stack([entries, np.packbits(binding, axis=1)])
        _, examples, kinds = np.unique(cases, axis=0, return_index=True, return_inverse=True)
        named, binds, m = self.named[places], binding[examples], self.process.m
        loadings, levers = (
            each[:, places, step : max(self.aims[place].last for place in places) + 1][entries[examples]]
            for each in (self.loadings, self.levers)
        )
        loadings, levers = (each.reshape(*binds.shape, -1) * binds[..., None] for each in (loadings, levers))
        solving = _solved(levers[:, named], loadings[:, named], np.zeros(named.sum()))
        # The held figures see the other shocks with the named ones' answer to them.
        disturbed = loadings[:, ~named] @ solving
        left = loadings[:, ~named] - disturbed @ loadings[:, named]
        holding = _solved(left, left, self.sds[places][~named])
        holding = (holding - solving @ (loadings[:, named] @ holding))[:, :m]
        gains = np.empty((len(examples), m, len(places)))
        gains[:, :, named], gains[:, :, ~named] = solving[:, :m] - holding @ disturbed, holding
        return (gains[kinds] @ (misses * binding / self.scales[places])[..., None])[..., 0]


def _solved(levers: Floats, loadings: Floats, sds: Floats) -> Floats:
    """levers′ (loadings · levers′ + sds²)⁻¹. A figure that no lever reaches is passed over."""
    reached = np.abs(levers).max(axis=2, initial=0) > _NO_EFFECT
    products = (loadings * reached[..., None]) @ levers.mT
    extra = _RIDGE * np.einsum("gcc->gc", products) + sds**2 + ~reached
    return np.linalg.solve(products.mT + extra[..., None] * np.eye(len(sds)), levers * reached[..., None]).mT


def _walked(
    plan: _Plan, systems: Ints, paths: Floats, noise: Floats, aims: list[Aim], floors: Floats
) -> tuple[Floats, Floats]:
    """The moved paths and the sizes of the moves."""
    process, (count, horizon, _) = plan.process, paths.shape
    whole, sizes = _with_pasts(process, systems, paths), np.zeros((count, horizon, plan.readers.shape[1]))
    memory = whole.shape[1] - horizon
    moved = whole[:, memory:]

    def ahead(step: int, stop: int, floors: Floats | None) -> Floats:
        pasts = whole[:, step : step + memory]
        return process.paths_from(pasts, np.full(count, step), systems, noise[:, step:stop], floors)

    for step in range(plan.start, plan.span):
        places, latent = plan.relevant(step), ahead(step, step + 1, None)[:, 0]
        own, stop = [aims[place] for place in places], max(aims[place].last for place in places) + 1
        moved[:, step] = unpushed = np.maximum(latent, floors[step])
        if stop > step + 1:
            moved[:, step:stop] = ahead(step, stop, floors[step:stop])
        entries = systems * plan.regimes + _regimes(process, systems, whole, step + 1)[:, step]
        misses = _misses(own, moved)
        binding = (misses != 0) | np.column_stack([aim.low == aim.high for aim in own])
        ending = np.array([aim.last == step for aim in own])
        # To lift a cell off its floor, a push must first make up what the floor hides.
        hidden = (
            np.column_stack([(unpushed - latent)[:, a.figure.variable] * a.figure.weights[-1] for a in own]) * ending
        )
        for _ in own:
            lifted = np.where(misses > _EXACT * plan.scales[places], misses + hidden, misses * (hidden == 0))
            push = plan.push(step, places, entries, lifted, binding)
            moved[:, step] = np.maximum(latent + (plan.roots[entries] @ push[..., None])[..., 0], floors[step])
            # The push may itself take a figure out of its range.
            if binding.all() or not (broken := ((after := _misses(own, moved)) != 0) & ending & ~binding).any():
                break
            reached = _values(own, moved) + after
            moved[:, step] = unpushed
            misses, binding = np.where(broken, reached - _values(own, moved), misses), binding | broken
        sizes[:, step] = (plan.readers[entries] @ push[..., None])[..., 0]
    if plan.span < horizon:
        moved[:, plan.span :] = ahead(plan.span, horizon, floors[plan.span :])
    return moved, sizes


def _values(aims: Sequence[Aim], paths: Floats) -> Floats:
    return np.column_stack([aim.figure.of(paths) for aim in aims])


def _misses(aims: Sequence[Aim], paths: Floats) -> Floats:
    values = _values(aims, paths)
    return np.clip(values, np.column_stack([a.low for a in aims]), np.column_stack([a.high for a in aims])) - values


def _with_pasts(process: Process, systems: Ints, paths: Floats) -> Floats:
    return np.concatenate([process.pasts[systems % len(process.pasts)], paths], axis=1)


def _regimes(process: Process, systems: Ints, whole: Floats, count: int) -> Ints:
    """N × count, for paths with their pasts."""
    rule, memory = process.mean.regimes, process.pasts.shape[1]
    if rule is None:
        return np.zeros((len(whole), count), dtype=int)
    return rule.high(whole[:, memory : memory + count], systems, whole[:, :memory]).astype(int)


def surprises(process: Process, systems: Ints, paths: Floats) -> Floats:
    """N × H × m: each period of the paths, less what its system expected of it."""
    (count, horizon, m), whole, memory = paths.shape, _with_pasts(process, systems, paths), process.pasts.shape[1]
    expected = [
        process.paths_from(whole[:, step : step + memory], np.full(count, step), systems, np.zeros((count, 1, m)))
        for step in range(horizon)
    ]
    return paths - np.concatenate(expected, axis=1)


def _shocks_of(
    process: Process, inverses: Floats, systems: Ints, paths: Floats, floors: Floats, rng: np.random.Generator
) -> Floats:
    """The noise that gives these paths. What a floor has hidden of it is drawn, given that it was hidden."""
    regimes = _regimes(process, systems, _with_pasts(process, systems, paths), paths.shape[1])
    entries = systems[:, None] * process.shocks.roots.shape[1] + regimes
    noise = surprises(process, systems, paths)
    for step, own in enumerate(entries.T):
        noise[:, step] = (inverses[own] @ noise[:, step, :, None])[..., 0]
    for variable in np.flatnonzero((paths <= floors).any(axis=(0, 1))):
        # SciPy is slow to import, and most paths never touch a floor.
        from scipy.special import log_ndtr, ndtri_exp

        censored = paths[:, :, variable] <= floors[:, variable]
        # The direction of the noise that moves this variable alone.
        alone = inverses[entries[censored], :, variable]
        alone /= np.linalg.norm(alone, axis=1, keepdims=True)
        most = (noise[censored] * alone).sum(axis=1)
        drawn = np.minimum(ndtri_exp(log_ndtr(most) - rng.standard_exponential(len(most))), most)
        noise[censored] += (drawn - most)[:, None] * alone
    return noise
