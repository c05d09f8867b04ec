"""An ensemble: several models on the same variables, whose paths are mixed by weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.selection import select_sample
from bvar_core.errors import InputError, suggestion
from bvar_core.limits import FEWEST_PATHS
from bvar_core.models.common.model import Kind
from bvar_core.models.ensemble_defaults import default_members
from bvar_core.reading.periods import parse_period
from bvar_core.spec import MemberSettings, Spec
from bvar_core.spec.kinds import ENSEMBLE

_ABOUT_THE_MEMBER = ("name", "weight", "start", "exclude", "variables", "exogenous", "floor_method", "seed", "sampler")


class Ensemble(Kind):
    kind = ENSEMBLE
    title = "Ensemble"
    description = "Recommended. Several models together, so that no one model's mistake decides the fan."
    hue = "#43318f"

    @property
    def label(self) -> str:
        return self.title


@dataclass(frozen=True)
class MemberSpec:
    name: str
    weight: float
    spec: Spec
    """Of a single model."""


def member_specs(spec: Spec, frame: pd.DataFrame) -> list[MemberSpec]:
    """The ensemble's members, each as a run of its own."""
    members = spec.model.members or default_members(spec, select_sample(spec, frame))
    names = distinct([member.name or member.kind.upper() for member in members])
    weights = spec.model.weights or {name: member.weight for name, member in zip(names, members, strict=True)}
    for name in weights:
        if name not in names:
            raise InputError(f"The weights name '{name}', which is not a member. {suggestion(name, names)}")
    listed = [
        MemberSpec(name, weights[name], _spec_of(member, spec, frame.index))
        for name, member in zip(names, members, strict=True)
        if weights.get(name)
    ]
    return sharing_paths(listed, spec.forecast.paths)


def each_alone(spec: Spec, frame: pd.DataFrame) -> dict[str, Spec]:
    """For each member, the ensemble with all the weight on it. Unlike the member's own spec, this suits any sample."""
    if spec.model.kind != ENSEMBLE:
        raise InputError(f'A {spec.model.kind} has no members. Give a spec with kind = "{ENSEMBLE}".')
    plain = spec.replace(model={"weights": None})
    return {each.name: plain.replace(model={"weights": {each.name: 1}}) for each in member_specs(plain, frame)}


def sharing_paths(members: Sequence[MemberSpec], total: int) -> list[MemberSpec]:
    """Each with its share of so many paths."""
    counts = np.maximum(path_counts([member.weight for member in members], total), FEWEST_PATHS).tolist()
    return [
        replace(each, spec=each.spec.replace(forecast={"paths": n})) for each, n in zip(members, counts, strict=True)
    ]


def path_counts(weights: Sequence[float] | Floats, total: int) -> Ints:
    """In proportion to the weights, as nearly as whole numbers allow, and at least one each."""
    shares = np.asarray(weights) / np.sum(weights)
    counts = np.maximum(np.diff(np.round(total * np.r_[0, shares.cumsum()])), 1).astype(np.int64)
    counts[counts.argmax()] -= min(counts.sum() - total, counts.max() - 1)
    return counts


def _spec_of(member: MemberSettings, ensemble: Spec, periods: pd.PeriodIndex) -> Spec:
    own = {key: value for key, value in member.to_dict().items() if key not in _ABOUT_THE_MEMBER}
    shared = ensemble.model.as_kind(member.kind).to_dict() | {"stable": ensemble.model.stable}
    starts = [start for start in (member.start, ensemble.data.start) if start]
    data = {
        "start": max(starts, key=lambda start: parse_period(start, periods), default=None),
        "exclude": ensemble.data.exclude if member.exclude is None else member.exclude,
    }
    sampler = (member.sampler.to_dict() if member.sampler else {}) | ensemble.sampler.to_dict()
    return Spec.parse(
        {
            "data": ensemble.data.replace(**data),
            "variables": member.variables or ensemble.variables,
            "exogenous": (ensemble.exogenous if member.exogenous is None else member.exogenous) or None,
            "nowcast": ensemble.nowcast,
            "model": shared | own,
            "forecast": ensemble.forecast.replace(floor_method=member.floor_method or ensemble.forecast.floor_method),
            "sampler": sampler if member.seed is None else sampler | {"seed": member.seed},
        }
    )


def listing_members(base: Spec, members: Sequence[MemberSpec]) -> Spec:
    """The inverse of `member_specs`: `base`'s data, variables, forecast and seed, with these members spelled out."""
    # The pandemic rule for the mixture's own sample needs to know of the seasons.
    terms = {"seasonal": base.model.deterministic.seasonal}
    model = {"kind": ENSEMBLE, "deterministic": terms, "members": [_settings_of(member, base) for member in members]}
    return Spec.parse(base.to_dict() | {"model": model, "sampler": {"seed": base.sampler.seed}})


def _settings_of(member: MemberSpec, ensemble: Spec) -> dict[str, Any]:
    spec = member.spec
    pairs = {
        "start": (spec.data.start, ensemble.data.start),
        "exclude": (spec.data.exclude, ensemble.data.exclude),
        "variables": (spec.variables, ensemble.variables),
        "exogenous": (spec.exogenous or (), ensemble.exogenous or ()),
        "floor_method": (spec.forecast.floor_method, ensemble.forecast.floor_method),
        "seed": (spec.sampler.seed, ensemble.sampler.seed),
    }
    differing = {key: own for key, (own, shared) in pairs.items() if own != shared}
    chains = spec.sampler.model_dump(exclude={"seed"}, exclude_none=True)
    return {
        "name": member.name,
        "weight": member.weight,
        **spec.model.to_dict(),
        **differing,
        "sampler": chains or None,
    }


def distinct(names: Sequence[str]) -> list[str]:
    """Repeated names are numbered."""
    numbered = [
        name if names.count(name) == 1 else f"{name} {names[: at + 1].count(name)}" for at, name in enumerate(names)
    ]
    return numbered if len(set(numbered)) == len(numbered) else distinct(numbered)
