"""A scenario's difference from its baseline, and the shocks that it took."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.analysis.identification.schemes import OUTPUT_ROLES, PRICE_ROLES, RATE_ROLES, domestic
from bvar_core.analysis.judgement import notices
from bvar_core.analysis.judgement.figures import title_of
from bvar_core.analysis.judgement.scenarios.aims import first_unknown
from bvar_core.analysis.judgement.scenarios.causes import Causes
from bvar_core.analysis.judgement.statements import Judgement
from bvar_core.arrays import Floats
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.intervention import surprises
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import series_forecast, view_of, views_of
from bvar_core.models.common.shocks import QUANTILE_LEVELS
from bvar_core.models.common.simulation import spread_draws
from bvar_core.notices import Notice

SCENARIO, MEAN_EFFECT = "scenario", "scenario_mean_effect"
"""Entries of a summary: the run's, and each member's."""
# In standard deviations: of all the shocks together, and of the largest.
_UNUSUAL, _BEYOND_THE_MODEL = 3.0, 10.0
# A perverse effect is mentioned from this share of the rate's move, each in its own standard deviations.
_NOTICEABLE = 0.01
_PATHS_FOR_SURPRISES = 20_000


@dataclass(frozen=True)
class Effects:
    baseline: Run
    causes: Causes
    stated: set[str]
    """The variables that the shocks were solved for."""
    before: Floats
    """N × H × m."""
    after: Floats
    shocks: Floats
    """N × H × shock, in standard deviations."""

    @property
    def titles(self) -> list[str]:
        named = {shock.name for shock in self.causes.scheme}
        return [name if name in named else title_of(self.baseline, name) for name in self.causes.names]

    @property
    def largest(self) -> float:
        return float(np.abs(np.median(self.shocks, axis=0)).max())

    @property
    def together(self) -> float:
        """The size of the one shock that is as unlikely as they all are."""
        return float(np.linalg.norm(np.median(self.shocks, axis=0)))

    def notices(self) -> list[Notice]:
        sizes = np.abs(np.median(self.shocks, axis=0)).max(axis=1)
        say = notices.shocks_unusual if self.together > _UNUSUAL else notices.shocks_needed
        say = notices.shocks_beyond_the_model if self.largest > _BEYOND_THE_MODEL else say
        period = str(self.baseline.periods[sizes.argmax()])
        return [say(self.titles, self.largest, period, self.together), *self._puzzles()]

    def _puzzles(self) -> Iterator[Notice]:
        """Where a policy decision moves output or prices the way that it moves the rate."""
        run = self.baseline
        rates = [name for name in domestic(run, RATE_ROLES) if name in self.stated]
        if not rates or any(self.causes.variable_of(name) != rates[0] for name in self.causes.names):
            return
        medians = np.median(self.after - self.before, axis=0) / run.sample.scales
        so_far = medians.cumsum(axis=0) / np.arange(1, len(medians) + 1)[:, None]
        rate = run.index_of(rates[0])
        stance = (so_far if run.spec.variables[rate].transform == "level" else medians.cumsum(axis=0))[:, rate]
        # Policy works with a lag, so after the stance has turned either sign may be right.
        clear = np.abs(stance) > _NOTICEABLE * np.abs(stance).max()
        if not clear.any():
            return
        sign = np.sign(stance[clear][0])
        steady = np.logical_and.accumulate(~clear | (np.sign(stance) == sign))
        for name in (*domestic(run, OUTPUT_ROLES), *domestic(run, PRICE_ROLES)):
            index = run.index_of(name)
            effect = (medians if run.spec.variables[index].transform == "log" else so_far)[:, index] * sign * steady
            if effect.max() > _NOTICEABLE * np.abs(stance).max():
                yield notices.perverse_effect(title_of(run, name), bool(sign > 0), str(run.periods[effect.argmax()]))

    def as_entry(self) -> dict[str, Any]:
        run = self.baseline
        shocks = [
            {"shock": title, "period": list(run.periods.astype(str)), **_quantiles(self.shocks[:, :, place])}
            for place, title in enumerate(self.titles)
        ]
        differences = [self._difference(name, view) for view in views_of(run) for name in run.variables]
        return {"largest": self.largest, "together": self.together, "shocks": shocks, "effects": differences}

    def _difference(self, name: str, view: str) -> dict[str, Any]:
        run, index = self.baseline, self.baseline.index_of(name)
        with np.errstate(all="ignore"):
            both = series_forecast(run, name, view, paths=np.r_[self.before[:, :, index], self.after[:, :, index]])
            was, now = np.split(both.paths, 2)
            in_percent = view == "level" and TRANSFORMATIONS[run.spec.variables[index].transform].needs_positive
            change = 100 * (now / was - 1) if in_percent else now - was
        unit = "%" if in_percent else unit_of_a_change(both.unit)
        about = {"variable": name, "view": view, "title": both.title, "unit": unit}
        return {**about, "period": list(both.periods.astype(str)), **_quantiles(change)}


def unit_of_a_change(unit: str) -> str:
    return "%" if unit == "100 × log" else "percentage points" + unit[1:] if unit.startswith("%") else unit


def _quantiles(draws: Floats) -> dict[str, list[float | None]]:
    """To ten digits of the largest, which rids them of rounding error. None where they cannot be computed."""
    with np.errstate(invalid="ignore"):
        found = np.quantile(draws, list(QUANTILE_LEVELS.values()), axis=0)
    size = np.abs(found[np.isfinite(found)]).max(initial=0) or 1
    found = np.round(found, 10 - int(np.ceil(np.log10(max(size, 1e-2))))) + 0.0
    return {
        name: [x if np.isfinite(x) else None for x in row]
        for name, row in zip(QUANTILE_LEVELS, found.tolist(), strict=True)
    }


def mean_surprises(plain: Run, throughout: bool = False) -> Floats:
    """periods × m: the forecast's mean surprises, for as long as data or conditions make them other than zero."""
    known = max(plain.conditions.span, first_unknown(plain))
    if not (count := len(plain.periods) if throughout else known):
        return np.empty((0, len(plain.variables)))
    rows = spread_draws(len(plain.paths), min(len(plain.paths), _PATHS_FOR_SURPRISES))
    draws, systems = np.unique(plain.draws[rows], return_inverse=True)
    return surprises(plain.posterior.standing_process(draws, count), systems, plain.paths[rows, :count]).mean(axis=0)


def undecided_rate(run: Run, judgement: Judgement) -> str:
    """A reminder, if the policy rate is assumed and nothing says why it takes that path."""
    rates = {each.variable for each in judgement.condition} - {each.variable for each in judgement.caused}
    if not rates & set(domestic(run, RATE_ROLES)):
        return ""
    return "This describes the economies in which the rate takes that path, not what deciding on it would do."


def scenario_of(run: Run) -> dict[str, Any]:
    if SCENARIO not in run.summary:
        raise InputError(
            "No condition of this run says which shocks bring it about. Judge it with a condition with by."
        )
    return run.summary[SCENARIO]


def effects_table(run: Run, view: str = "model") -> pd.DataFrame:
    """The scenario less its baseline. A level that is modelled in logs or growth rates differs in percent."""
    stored = {(each["variable"], each["view"]): each for each in scenario_of(run)["effects"]}
    wanted = [(name, view_of(run, name, view)) for name in run.variables]
    if not stored.keys() >= set(wanted):
        raise InputError(f"This scenario has no view '{view}'. Choose one of {', '.join(views_of(run))}.")
    table = pd.concat([pd.DataFrame(stored[key]) for key in wanted], ignore_index=True).drop(columns="view")
    return table.astype(dict.fromkeys(QUANTILE_LEVELS, float))


def needed_shocks_table(run: Run) -> pd.DataFrame:
    """In standard deviations."""
    return pd.concat(map(pd.DataFrame, scenario_of(run)["shocks"]), ignore_index=True)
