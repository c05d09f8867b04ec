"""The members of an ensemble that lists none. docs/track-record.md says how they were chosen."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bvar_core.data.exclusions import as_windows
from bvar_core.data.sample import Sample
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.defaults import default_lags, room_for_lags, wants_conjugate
from bvar_core.models.conjugate import SCHEDULE as EXACT_SCHEDULE
from bvar_core.reading.periods import parse_period
from bvar_core.spec import Deterministic, MemberSettings, Prior, Spec
from bvar_core.spec.kinds import has_setting

_MOVING_SHOCKS = {"volatility": "random_walk", "errors": "t"}
_FEW_LAGS = {1: 1, 4: 2, 12: 3}
_OWN = 0.2
_FEWEST_ROWS, _ROWS_PER_VARIABLE = 40, 5
# A model with more variables shares out the same prior room among them.
_OTHERS_AT_FULL_ROOM = 3
_TRENDING_SDS = 3.0


@dataclass(frozen=True)
class _Recipe:
    name: str
    kind: str
    weight: float
    cross: float
    """The prior variance of other variables' first lags."""
    schedule: Schedule
    years: int | None = None
    """It sees only so many of the last years."""
    few_lags: bool = True
    settings: dict[str, Any] = field(default_factory=dict)


_RECIPES = (
    _Recipe("Linked VAR", "tvss", 0.5, 0.02, Schedule(4, 1000, 400, 3), 20, False, _MOVING_SHOCKS),
    _Recipe("Own history", "tvss", 0.2, 0.002, Schedule(4, 1000, 400, 2), settings=_MOVING_SHOCKS),
    _Recipe("Recent VAR", "cvar", 0.1, 0.005, Schedule(4, 750, 300, 2), 10, settings=_MOVING_SHOCKS),
    _Recipe("TTVP", "ttvp", 0.1, 0.01, Schedule(4, 600, 400, 6), settings=_MOVING_SHOCKS),
    _Recipe("TVAR", "tvar", 0.1, 0.01, Schedule(4, 750, 300, 2), 20),
)


def default_members(spec: Spec, sample: Sample) -> list[MemberSettings]:
    """Whatever the ensemble's own `[model]` table sets is left to it."""
    recipes = list(_RECIPES)
    if _lacks_steady_state(spec, sample):
        recipes = [replace(recipe, kind="cvar") if recipe.kind == "tvss" else recipe for recipe in recipes]
    else:
        recipes = [replace(recipe, settings=recipe.settings | {"stable": True}) for recipe in recipes]
    return [_member(recipe, spec, sample) for recipe in recipes]


def _lacks_steady_state(spec: Spec, sample: Sample) -> bool:
    """Whether the user says that the series wander, or one of them grows with no trend in the model to follow it."""
    prior, rows = spec.model.prior, np.flatnonzero(sample.usable(1))
    if prior.sum_of_coefficients or prior.initial_observation:
        return True
    changes = sample.net[rows] - sample.net[rows - 1]
    trending = np.abs(changes.sum(axis=0)) > _TRENDING_SDS * changes.std(axis=0) * np.sqrt(len(rows))
    return not sample.terms.trend and (trending.any() or any(each.transform == "log" for each in sample.variables))


def _member(recipe: _Recipe, spec: Spec, sample: Sample) -> MemberSettings:
    asked, m = spec.model, len(sample.variables)
    first = _first_row(recipe.years, spec, sample)
    settings = {"lags": _lags(recipe, sample, first), **recipe.settings}
    if asked.covariance == "fixed" and has_setting(recipe.kind, "covariance"):
        settings = {key: value for key, value in settings.items() if key not in _MOVING_SHOCKS}
    tightness = {"own": _OWN, "cross": recipe.cross * _OTHERS_AT_FULL_ROOM / max(m - 1, _OTHERS_AT_FULL_ROOM)}
    # A spec always spells its prior out, so a value that equals the plain default counts as left open.
    left_open = {key: value for key, value in tightness.items() if getattr(asked.prior, key) == getattr(Prior(), key)}
    conjugate = (wants_conjugate(asked.prior, sample, stable=False) or None) if recipe.kind == "tvar" else None
    schedule = EXACT_SCHEDULE if conjugate else recipe.schedule.first_try(sample, 6 if recipe.kind == "ttvp" else 2)
    return MemberSettings.parse(
        {
            "name": recipe.name,
            "kind": recipe.kind,
            "weight": recipe.weight,
            **{key: value for key, value in settings.items() if getattr(asked, key) is None},
            "prior": asked.prior.replace(**left_open, by_size=None, conjugate=conjugate),
            "deterministic": _terms_after(asked.deterministic, sample, first),
            "start": str(sample.periods[first]) if first else None,
            # The pandemic rule is applied once, to the whole sample, so that every window leaves out the same.
            "exclude": spec.data.exclude or as_windows(sample.periods[sample.excluded]) or None,
            "sampler": vars(schedule) | {"until_converged": spec.sampler.leaves_length_open or None},
        }
    )


def _lags(recipe: _Recipe, sample: Sample, first: int) -> int:
    room, per_year = room_for_lags(int((~sample.excluded[first:]).sum()), len(sample.variables)), sample.per_year
    if recipe.kind in ("tvar", "ttvp"):
        return min(room, _FEW_LAGS[per_year])
    # A shock drops out of a year-on-year rate a year later, which fewer lags cannot see.
    if per_year > 1 and any(variable.transform == "growth_yoy" for variable in sample.variables):
        return min(room, per_year + 1)
    return min(room, _FEW_LAGS[per_year] if recipe.few_lags else default_lags(sample))


def _first_row(years: int | None, spec: Spec, sample: Sample) -> int:
    """Of a window with so many years of usable rows, or with more where that is too few for the model's size."""
    if years is None:
        return 0
    lags = spec.model.lags
    initial = int(np.max(lags)) if lags and lags != "auto" else default_lags(sample)
    rows = max(years * sample.per_year, _FEWEST_ROWS, _ROWS_PER_VARIABLE * len(sample.variables), 4 * initial)
    kept = np.flatnonzero(~sample.excluded)
    return int(kept[-rows - initial]) if len(kept) > rows + initial else 0


def _terms_after(terms: Deterministic, sample: Sample, first: int) -> Deterministic:
    """Without the dummies that are dated before a window."""
    inside = {
        key: [date for date in dates if parse_period(date, sample.periods) > sample.periods[first]]
        for key, dates in (("steps", terms.steps), ("pulses", terms.pulses))
    }
    return terms.replace(**inside)
