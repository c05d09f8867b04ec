"""The named shocks of a run, draw by draw."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from bvar_core.analysis.identification import notices
from bvar_core.analysis.identification.instruments import FirstStage
from bvar_core.analysis.identification.rotations import NoRotation, Restrictions, rotate
from bvar_core.analysis.identification.shocks import NamedShock, Scheme, Unidentified
from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError, listing
from bvar_core.forecast.conditioning.weights import effective_size
from bvar_core.forecast.run import Run
from bvar_core.models.common.posterior import Dynamics
from bvar_core.notices import Notice

Found = TypeVar("Found")

_COUNT = 4000
_FEW, _TOO_FEW = 200, 25
_WEAK_F, _NOISE_F = 10.0, 3.84
_MOST_REMEMBERED = 8
_remembered: WeakKeyDictionary[Run, dict[Hashable, "Identified | str"]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Identified:
    """Equally weighted draws of one model's named shocks."""

    names: tuple[str, ...]
    draws: Ints
    """n, ascending: entries of `Posterior.by_regime`."""
    impacts: Floats
    """n × regime × m × shock: what one standard deviation does at once."""
    notices: tuple[Notice, ...]
    accepted: float | None
    """The share of rotations that met the signs, if any were drawn."""
    effective: float
    """How many independent draws these are worth."""

    def said(self, weight: float) -> list[Notice]:
        """A member needs only its `weight` of each limit for the mixture to meet it."""
        if self.accepted is None:
            return list(self.notices)
        size = self.effective / weight
        say = notices.few_rotations if size < _FEW else notices.rotations_accepted
        return [(notices.too_few_rotations if size < _TOO_FEW else say)(self.accepted, self.effective), *self.notices]


def identify(plain: Run, scheme: Scheme, row: int = -1, count: int = _COUNT) -> Identified:
    """Under the dynamics and the volatilities of that row of the sample. Raises `Unidentified`."""
    row = -1 if plain.posterior.regimes() else row
    known, key = _remembered.setdefault(plain, {}), (scheme, row % len(plain.sample.periods), count)
    if (found := known.get(key)) is None:
        try:
            found = _identified(plain, scheme, plain.posterior.by_regime(row), count)
        except Unidentified as error:
            found = str(error)
        if len(known) >= _MOST_REMEMBERED:
            known.clear()
        known[key] = found
    if isinstance(found, str):
        raise Unidentified(found)
    return found


def of_members(run: Run, work: Callable[[Run], Found]) -> tuple[dict[int, Found], list[Notice]]:
    """By their places, for those members that have the shocks. Some must."""
    found, failed = {}, {}
    for place, part in enumerate(run.parts):
        try:
            found[place] = work(part)
        except Unidentified as error:
            failed[run.members[place].name] = error
    if not found:
        raise next(iter(failed.values()))
    return found, [notices.member_unidentified(name, str(error)) for name, error in failed.items()]


def notices_for(run: Run, scheme: Scheme, row_of: Callable[[Run], int] = lambda part: -1) -> list[Notice]:
    """How well the shocks are identified in each member."""
    members, said = of_members(run, lambda part: identify(part, scheme, row_of(part)))
    found = {place: each.said(run.members[place].weight) for place, each in members.items()}
    weights = {place: run.members[place].weight for place in found}
    unsound = sum(weights[place] for place, own in found.items() if any(each.level == "serious" for each in own))
    is_sound = unsound < sum(weights.values()) / 2
    for place, own in found.items():
        for notice in own:
            if all(notice in others for others in found.values()):
                said.append(notice)
            else:
                # One member's weakness does not condemn a mixture that is mostly sound.
                milder = replace(notice, level="caution") if notice.level == "serious" and is_sound else notice
                said.append(milder.about(run.members[place].name))
    return list(dict.fromkeys(said))


def _identified(plain: Run, scheme: Scheme, regimes: list[Dynamics], count: int) -> Identified:
    rng, roots = np.random.default_rng([plain.spec.sampler.seed, 5]), np.stack([each.impact for each in regimes], 1)
    restrictions = {shock.name: _restrictions(plain, shock) for shock in scheme}
    instrumented = [shock for shock in scheme if shock.instrument]
    # A shock with more zeros has less room, so it chooses first.
    signed = sorted((restrictions[each.name] for each in scheme if not each.instrument), key=lambda s: -len(s.zeros))
    order = [shock.name for shock in instrumented] + [shock.name for shock in signed]
    _check_room(plain, [restrictions[name] for name in order])
    # An instrument has doubt of its own, so it takes more draws than a short chain gives.
    draws = np.repeat(np.arange(len(roots)), max(1, count // len(roots)) if instrumented else 1)
    given, said = _instrumented(plain, instrumented, restrictions, roots[draws], rng)
    try:
        found = rotate([each.subset(draws) for each in regimes], signed, given, count, rng)
    except NoRotation as failure:
        raise Unidentified(_why_none(plain, failure, order)) from None
    draws = draws[found.draws]
    impacts = roots[draws] @ found.columns
    for place, name in enumerate(order):
        impacts[:, :, restrictions[name].zeros, place] = 0
    # Few posterior draws are a fault only if there were many to begin with.
    fitting = effective_size(np.bincount(draws))
    size = min(found.effective, fitting if fitting < len(roots) / 10 else np.inf)
    said += [notices.shocks_alike([a.name, b.name]) for a, b in combinations(signed, 2) if _are_alike(a, b)]
    names = tuple(shock.name for shock in scheme)
    impacts = impacts[..., [order.index(name) for name in names]]
    return Identified(names, draws, impacts, tuple(said), found.accepted if signed else None, size)


def _restrictions(plain: Run, shock: NamedShock) -> Restrictions:
    groups = ((shock.up, 0, 1), (shock.down, 0, -1), (shock.then_up, 1, 1), (shock.then_down, 1, -1))
    signs = [
        (plain.index_of(name), horizon, sign)
        for names, first, sign in groups
        for name in names
        for horizon in range(first, shock.until + 1)
    ]
    own, foreign = plain.index_of(shock.own), np.flatnonzero(plain.sample.foreign).tolist()
    # The model keeps domestic shocks out of the foreign block, and so does a shock that does not mention it.
    is_domestic = not {own, *(variable for variable, _, _ in signs)} & set(foreign)
    zeros = {*map(plain.index_of, shock.zero), *(foreign if is_domestic else ())}
    return Restrictions(shock.name, tuple(signs) or ((own, 0, 1),), tuple(sorted(zeros)), own, shock.share or 0.0)


def _check_room(plain: Run, shocks: list[Restrictions]) -> None:
    m = len(plain.variables)
    if len(shocks) > m:
        raise InputError(f"A model of {m} variables has only {m} shocks, and {len(shocks)} are named. Remove some.")
    for before, shock in enumerate(shocks):
        if len(shock.zeros) + before >= m:
            raise InputError(
                f"The zeros of '{shock.name}' cannot hold: with {m} variables and beside "
                f"{listing(each.name for each in shocks[:before])}, it can leave at most {m - before - 1} of them "
                "alone, foreign ones included. Remove a zero or a shock."
            )


def _instrumented(
    plain: Run, shocks: list[NamedShock], restrictions: dict[str, Restrictions], roots: Floats, rng: np.random.Generator
) -> tuple[Floats, list[Notice]]:
    """Their columns of the rotation, draw × regime × m × shock."""
    columns, said = np.zeros((*roots.shape[:3], len(shocks))), []
    for place, shock in enumerate(shocks):
        stage = FirstStage.of(plain.posterior, shock)
        column = np.linalg.solve(roots, stage.impacts(len(roots), rng)[:, None, :, None])
        # Foreign variables come first in the root, so leaving out their shocks leaves them alone.
        column[:, :, restrictions[shock.name].zeros] = 0
        column -= columns @ (columns.mT @ column)
        columns[..., [place]] = column / np.linalg.norm(column, axis=2, keepdims=True)
        f, robust = stage.statistics()
        said.append(notices.first_stage(shock.name, f, robust, len(stage.instrument)))
        if f < _NOISE_F:
            said.append(notices.irrelevant_instrument(shock.name, f))
        elif min(f, robust) < _WEAK_F:
            said.append(notices.weak_instrument(shock.name, min(f, robust)))
        if plain.model.supports & {"regimes", "changing_dynamics"} or plain.posterior.shock_history():
            said.append(notices.one_impact_throughout(shock.name))
    return columns, said + [notices.instruments_ordered([shock.name for shock in shocks])] * (len(shocks) > 1)


def _are_alike(one: Restrictions, other: Restrictions) -> bool:
    """Unless a zero differs, two shocks are told apart by one sign that they share and one that they do not."""
    products = {sign * theirs for *cell, sign in one.signs for *place, theirs in other.signs if cell == place}
    return one.zeros == other.zeros and len(products) == 1 and min(len(one.signs), len(other.signs)) > 1


def _why_none(plain: Run, failure: NoRotation, order: list[str]) -> str:
    earlier = order[: order.index(failure.shock.name)]
    beside = f" beside {listing(earlier)}" * bool(earlier)
    if not failure.tried:
        return (
            f"The shock '{failure.shock.name}' cannot account for {100 * failure.shock.share:g}% of the surprises in "
            f"'{plain.spec.variables[failure.shock.variable].title}'{beside}. Lower its share, or remove a zero."
        )
    hardest = [plain.spec.variables[index].title for index in failure.hardest]
    remedy = f"Drop the sign on {' or '.join(f'{name!r}' for name in hardest)}" if hardest else "Drop some signs"
    return (
        f"The restrictions of '{failure.shock.name}' cannot hold in this model{beside}: none of {failure.tried:,} "
        f"rotations met them. {remedy}, or shorten their horizon"
        f"{', or lower the share' * bool(failure.shock.share)}."
    )
