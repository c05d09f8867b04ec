"""What a backtest will do, checked before any of it is done."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.forecaster import floors_of
from bvar_core.analysis.backtest.hindsight import without_hindsight
from bvar_core.analysis.backtest.origin import cut_at, fitted_to, scored_variables, spec_at, year_on_year
from bvar_core.analysis.backtest.outturns import Outturns, outturns_of
from bvar_core.analysis.scores import LEVELS
from bvar_core.arrays import Floats
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.forecast.preparation import prepare
from bvar_core.forecast.runner import read_data
from bvar_core.models.common.defaults import default_horizon
from bvar_core.models.ensemble import distinct, each_alone
from bvar_core.models.registry import KINDS
from bvar_core.reading.frames import Table
from bvar_core.reading.periods import parse_period
from bvar_core.spec import Spec, Variable

RANDOM_WALK, AVERAGE, OFFICIAL = "Random walk", "Model average", "Official fans"
_MOST_QUANTILES = 2 * 10**8


@dataclass(frozen=True)
class Plan:
    specs: dict[str, Spec]
    """By the name that results give them."""
    frames: dict[str, pd.DataFrame]
    origins: pd.PeriodIndex
    window: int | None
    horizon: int
    score_excluded: bool = False
    warnings: tuple[str, ...] = ()

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """All that are scored, in the order of `outturns`: the specs' own, then those they imply."""
        by_name = {v.name: v for spec in reversed(self.specs.values()) for v in scored_variables(spec)}
        return {name: by_name[name] for name in self.outturns().values}

    @cached_property
    def floors(self) -> Floats:
        return floors_of(self.specs.values(), self.variables)

    @property
    def fits(self) -> list[tuple[str, pd.Period]]:
        return [(name, origin) for origin in self.origins for name in self.specs]

    def inputs(self, name: str, origin: pd.Period) -> tuple[Spec, pd.DataFrame]:
        """All that one fit is given. Nothing in it is dated after the origin."""
        spec = self.specs[name].replace(forecast={"horizon": self.horizon})
        return spec_at(spec, self.frames[name], origin, self.window), cut_at(spec, self.frames[name], origin)

    def outturns(self, as_of: pd.Period | None = None) -> Outturns:
        """As they stand, or as they stood at an origin."""
        different = {(spec.data, spec.variables): (spec, self.frames[name]) for name, spec in self.specs.items()}
        return outturns_of(list(different.values()), as_of)


def make_plan(
    specs: Spec | Sequence[Spec] | Mapping[str, Spec],
    data: Table | None,
    *,
    first: str,
    last: str,
    window: int | None = None,
    every: int = 1,
    score_excluded: bool = False,
    members: bool = False,
) -> Plan:
    named = dict(specs) if isinstance(specs, Mapping) else _named([specs] if isinstance(specs, Spec) else specs)
    if not named:
        raise InputError("A backtest needs a model. Choose at least one.")
    if members:
        if len(named) > 1:
            raise InputError("Members are backtested for one ensemble at a time. Give one spec.")
        (whole,) = named.values()
        named = each_alone(whole, read_data(whole, data)[0])
    if reserved := {RANDOM_WALK, AVERAGE, OFFICIAL}.intersection(named):
        raise InputError(f"A backtest keeps the name '{reserved.pop()}' for itself. Give your model another name.")
    if every < 1 or (window is not None and window < 1):
        raise InputError("The window and the step between origins are numbers of periods. Give 1 or more.")
    read = {name: read_data(spec, data) for name, spec in named.items()}
    frames, warnings = (
        {name: frame for name, (frame, _) in read.items()},
        [text for _, own in read.values() for text in own],
    )
    _check_comparable(named, frames)
    origins = _origins(list(frames.values()), str(first), str(last), every)
    for name in named:
        named[name], said = without_hindsight(name, named[name], frames[name], origins[0])
        warnings += said
    if given := dict.fromkeys(each.title for spec in named.values() for each in spec.all_exogenous):
        warnings.append(
            f"The models did not see the future of {listing(given)}. From each origin on, an exogenous level was "
            "assumed to stay where it was, and a change or growth rate to be its average of the last ten years."
        )
    plan = Plan(named, frames, origins, window, 1, score_excluded, tuple(dict.fromkeys(warnings)))
    plan = replace(plan, horizon=max(_horizon(plan, name) for name in named))
    _check_size(plan)
    if np.isnan(
        (plan.outturns().all_counted() if score_excluded else plan.outturns()).after(plan.origins, plan.horizon)
    ).all():
        raise InputError(
            f"There is nothing to score: what follows the origins from {plan.origins[0]} is missing or excluded. "
            "Choose an earlier first origin, or score the excluded periods too."
        )
    return plan


def _named(specs: Sequence[Spec]) -> dict[str, Spec]:
    return dict(zip(distinct([KINDS[spec.model.kind].label for spec in specs]), specs, strict=True))


def _check_comparable(specs: dict[str, Spec], frames: dict[str, pd.DataFrame]) -> None:
    if len({frame.index.freqstr for frame in frames.values()}) > 1:
        raise InputError("The models' data have different frequencies. Backtest each frequency by itself.")
    seen: dict[str, tuple[str, Variable, pd.Series]] = {}
    for name, spec in specs.items():
        frame = frames[name]
        for variable in spec.variables:
            if variable.column not in frame:
                raise InputError(f"The data have no column '{variable.column}'. {suggestion(variable.column, frame)}")
            other, known, series = seen.setdefault(variable.name, (name, variable, frame[variable.column]))
            both = pd.concat([series, frame[variable.column]], axis=1).dropna().to_numpy()
            if known.transform != variable.transform or not np.allclose(both[:, 0], both[:, 1], rtol=1e-9, atol=0):
                raise InputError(
                    f"'{variable.name}' is not the same series with the same transformation in '{other}' and "
                    f"'{name}', so their scores would not compare. Make the two agree, or rename one."
                )
    for _, variable, _ in seen.values():
        if (derived := year_on_year(variable).name) in seen:
            raise InputError(f"A backtest keeps the name '{derived}' for a series of its own. Rename your variable.")


def _origins(frames: list[pd.DataFrame], first: str, last: str, every: int) -> pd.PeriodIndex:
    index = frames[0].index
    start, end = parse_period(first, index), parse_period(last, index, last=True)
    begins, ends = min(frame.index[0] for frame in frames), max(frame.index[-1] for frame in frames)
    if start > end:
        raise InputError(f"The first origin ({start}) is after the last ({end}). Swap the two.")
    if start < begins or end > ends:
        raise InputError(
            f"The origins run from {start} to {end}, but the data only from {begins} to {ends}. "
            "Choose origins inside the data."
        )
    return pd.period_range(start, end, name="origin")[::every]


def _horizon(plan: Plan, name: str) -> int:
    """The model's own. Raises what stops it at the last origin, unless it can be estimated at some origin."""
    refusals = []
    for origin in plan.origins[::-1]:
        try:
            spec, frame = plan.inputs(name, origin)
            _, sample = prepare(fitted_to(spec, frame), frame)
        except InputError as error:
            refusals.append(error)
        else:
            return plan.specs[name].forecast.horizon or default_horizon(sample)
    raise InputError(f"'{name}' cannot be estimated at any origin. At {plan.origins[-1]}: {refusals[0]}")


def _check_size(plan: Plan) -> None:
    each_origin = (len(plan.specs) + 2) * plan.horizon * len(plan.variables) * len(LEVELS)
    if each_origin * len(plan.origins) > _MOST_QUANTILES:
        raise InputError(
            f"A backtest of this size has room for {_MOST_QUANTILES // each_origin} origins, not "
            f"{len(plan.origins)}. Use fewer origins, models or variables, or a shorter horizon."
        )
