"""Drawing shocks that meet signs and zeros (Arias, Rubio-Ramírez and Waggoner 2018).

A shock's impact is root · q, and the unit vectors q are uniform and orthogonal. They are drawn one shock at a time,
each inside the space that its zeros and the earlier shocks leave, and kept if its signs hold. A posterior draw is kept
in proportion to the share of its rotations that pass.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.forecast.conditioning.weights import effective_size, resample
from bvar_core.models.common.posterior import Dynamics

# For one shock: rotations tried before giving up, and work done for each draw wanted before making do with fewer.
_TRIES_FOR_A_FIRST, _MOST_NUMBERS_FOR_EACH = 400_000, 15_000
_NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Restrictions:
    """Of one shock. Variables are counted in the model's order."""

    name: str
    signs: tuple[tuple[int, int, int], ...]
    """A variable, a horizon, and 1 or −1."""
    zeros: tuple[int, ...]
    variable: int
    share: float = 0.0
    """The least share of that variable's variance on impact."""


class NoRotation(Exception):
    """`hardest` holds the variables whose signs, if any one's were dropped, would let the others hold.

    None was `tried` if the share alone cannot hold.
    """

    def __init__(self, shock: Restrictions, tried: int, hardest: list[int]) -> None:
        self.shock, self.tried, self.hardest = shock, tried, hardest


@dataclass(frozen=True)
class Rotations:
    draws: Ints
    """n, ascending: the posterior draw behind each."""
    columns: Floats
    """n × regime × m × shock: the q."""
    accepted: float
    """The share of rotations with the zeros and shares that meet every sign. A shock and its opposite count as one."""
    effective: float
    """How many independent ones they are worth."""


def rotate(
    regimes: Sequence[Dynamics], shocks: Sequence[Restrictions], given: Floats, count: int, rng: np.random.Generator
) -> Rotations:
    """`count` rotations whose first columns are `given`, D × regime × m × k, and whose next are the `shocks`.

    Each regime has a rotation of its own, which meets the signs as if that regime lasted.
    """
    known, draws = given.shape[3], np.arange(len(given))
    columns = np.pad(given, ((0, 0), (0, 0), (0, 0), (0, len(shocks))))
    accepted, ancestors = 1.0, np.empty((len(draws), 0), dtype=int)
    for place, shock in enumerate(shocks, known):
        for regime, dynamics in enumerate(regimes):
            space, weights = _free_space(dynamics.impact[draws][:, shock.zeros], columns[:, regime, :, :place])
            own = (_unit(dynamics.impact[draws, shock.variable])[:, None] @ space)[:, 0]
            weights = weights * _Candidates(own, shock.share).weights
            if not weights.any():
                raise NoRotation(shock, 0, [])
            # Each entry is tried in proportion to its weight, so whatever passes counts equally.
            entries = resample(weights, len(draws), rng)
            rows = _signed_rows(dynamics, shock)[draws[entries]] @ space[entries]
            parents, found, share = _passing(rows, _Candidates(own[entries], shock.share), shock, count, rng)
            chosen = resample(np.ones(len(parents)), count, rng)
            parents, accepted = entries[parents[chosen]], accepted * share
            draws, columns, ancestors = draws[parents], columns[parents], np.column_stack([ancestors[parents], chosen])
            columns[:, regime, :, place] = (space[parents] @ found[chosen, :, None])[..., 0]
    effective = min((effective_size(np.bincount(each)) for each in ancestors.T), default=len(draws))
    return Rotations(draws, columns, accepted, effective)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _signed_rows(dynamics: Dynamics, shock: Restrictions) -> Floats:
    """D × sign × m: each sign holds where its row times q is positive."""
    variables, horizons, signs = np.array(shock.signs).T
    return dynamics.responses(horizons.max() + 1)[:, horizons, variables] * signs[:, None]


def _free_space(zero_rows: Floats, earlier: Floats) -> tuple[Floats, Floats]:
    """An orthonormal basis of what is orthogonal to both, n × m × free, and the importance weights.

    Uniform rotations, held to the zeros, favour earlier shocks that leave little room to break them: the weight is
    √det(Z Z′) / √det(Z P Z′), where Z are the rows and P projects off the earlier shocks.
    """
    rows, before = _unit(zero_rows).mT, earlier.shape[2]
    basis, upper = np.linalg.qr(np.concatenate([earlier, rows], axis=2), mode="complete")
    left = np.abs(np.diagonal(upper, axis1=1, axis2=2)[:, before:]).prod(axis=1)
    return basis[:, :, before + rows.shape[2] :], np.sqrt(np.linalg.det(rows.mT @ rows)) / np.maximum(left, 1e-12)


class _Candidates:
    """Uniform unit vectors q with (own · q)² ≥ share, for each of n × free rows `own`.

    Among many variables hardly any vector has a large share by chance, so they are drawn inside that cap. With u the
    squared sine of the angle to `own`, and b = (free − 1) / 2, the density is u^(b − 1) / √(1 − u) up to u's largest
    value. The first factor is drawn, and the second is met by rejection.
    """

    def __init__(self, own: Floats, share: float) -> None:
        reach, self.power = np.maximum((own**2).sum(axis=1), 1e-300), (own.shape[1] - 1) / 2
        self.axes, self.least = own / np.sqrt(reach)[:, None], np.minimum(share / reach, 1)
        self.in_a_cap = bool(share and self.power)
        # In proportion to each cap's area, once the rejections are counted.
        self.weights = (1 - self.least) ** self.power / np.sqrt(self.least if share else 1) * (self.least < 1)

    def drawn(self, tries: int, rng: np.random.Generator) -> tuple[Floats, Bools]:
        """n × tries × free, and which of them count."""
        size, free = self.axes.shape
        vectors, axes = rng.standard_normal((size, tries, free)), self.axes[:, None]
        if not self.in_a_cap:
            return _unit(vectors), np.ones((size, tries), dtype=bool)
        u = (1 - self.least[:, None]) * rng.random((size, tries)) ** (1 / self.power)
        along = (vectors @ axes.mT)[..., 0]
        scale = np.sqrt(u / np.maximum(np.einsum("ntf,ntf->nt", vectors, vectors) - along**2, 1e-300))
        vectors *= scale[..., None]
        vectors += (np.sqrt(1 - u) - scale * along)[..., None] * axes
        return vectors, rng.random(u.shape) ** 2 * (1 - u) < self.least[:, None]


def _passing(
    rows: Floats, candidates: _Candidates, shock: Restrictions, count: int, rng: np.random.Generator
) -> tuple[Ints, Floats, float]:
    """About `count` unit vectors that pass, each with its entry of `rows`, and the share that did.

    `rows` is n × sign × free. Every entry is tried equally often.
    """
    size, checks, free = rows.shape
    parents, found, tried, passed, offered = [], [], 0, 0, 0
    most_tries = max(1, _NUMBERS_AT_ONCE // (size * max(checks, free)))
    tries = 1 if free == 1 else min(-(-count // size), most_tries)
    while True:
        vectors, valid = candidates.drawn(tries, rng)
        values = rows @ vectors.mT
        rising, falling = values.min(axis=1) > 0, values.max(axis=1) < 0
        passing = (rising | falling) & valid
        parents.append(np.nonzero(passing)[0])
        found.append(vectors[passing] * np.where(rising[passing], 1, -1)[:, None])
        tried, passed = tried + size * tries, passed + len(found[-1])
        offered += int(valid.sum())
        if not passed and (offered >= _TRIES_FOR_A_FIRST or free == 1):
            raise NoRotation(shock, offered, _hardest(values, valid, shock))
        if passed >= count or free == 1 or (passed and tried * max(checks, free) >= _MOST_NUMBERS_FOR_EACH * count):
            order = np.argsort(np.concatenate(parents), kind="stable")
            return np.concatenate(parents)[order], np.concatenate(found)[order], passed / offered
        tries = int(np.clip(1.1 * (count - passed) * tried / max(passed, 1) / size + 1, 1, most_tries))


def _hardest(values: Floats, valid: Bools, shock: Restrictions) -> list[int]:
    variables = np.array(shock.signs)[:, 0]
    others = {variable: values[:, variables != variable] for variable in dict.fromkeys(variables.tolist())}
    return [each for each, rest in others.items() if (((rest > 0).all(axis=1) | (rest < 0).all(axis=1)) & valid).any()]
