"""What a backtest will do, checked before any of it is done."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest import notices
from bvar_core.analysis.backtest.effort import enough_to_score
from bvar_core.analysis.backtest.forecaster import floors_of
from bvar_core.analysis.backtest.hindsight import without_hindsight
from bvar_core.analysis.backtest.origin import fitted_to, readjusted, scored_variables, spec_at, year_on_year
from bvar_core.analysis.backtest.outside.matching import Scope, matched
from bvar_core.analysis.backtest.outturns import Outturns, outturns_of
from bvar_core.analysis.backtest.real_time.known import Published, held_origins, read_sources, vintage_warnings
from bvar_core.analysis.backtest.real_time.releases import History, bases, has_a_base, history_of
from bvar_core.analysis.backtest.real_time.setting import FIRST, LATEST, RELEASES, RealTime
from bvar_core.analysis.scores import LEVELS
from bvar_core.arrays import Floats
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.forecast.preparation import prepare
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
    sources: dict[str, Published]
    """Each spec's data."""
    origins: pd.PeriodIndex
    window: int | None
    horizon: int
    score_excluded: bool = False
    warnings: tuple[str, ...] = ()
    real_time: RealTime = field(default_factory=RealTime)
    skipped: frozenset[pd.Period] = frozenset()
    """The origins that have no vintage."""
    outside: dict[str, Floats] = field(default_factory=dict)
    """By forecaster, origin × horizon × variable."""

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """All that are scored, in the order of `outturns`: the specs' own, then those they imply."""
        by_name = {v.name: v for spec in reversed(self.specs.values()) for v in scored_variables(spec)}
        names = [*(name for spec in self.specs.values() for name in spec.names)]
        names += [v.name for spec in self.specs.values() for v in scored_variables(spec)]
        return {name: by_name[name] for name in names}

    @cached_property
    def floors(self) -> Floats:
        return floors_of(self.specs.values(), self.variables)

    @property
    def fits(self) -> list[tuple[str, pd.Period]]:
        return [(name, origin) for origin in self.origins if origin not in self.skipped for name in self.specs]

    @property
    def told_by(self) -> str | None:
        return next(iter(self.outside)) if self.real_time.take_nowcast and self.outside else None

    @cached_property
    def nowcasts(self) -> pd.DataFrame:
        """origin × variable: what the models are told of the period after it; NaN where they are told nothing."""
        told = self.outside[self.told_by][:, 0] if self.told_by else np.nan
        return pd.DataFrame(told, self.origins, list(self.variables))

    def inputs(self, name: str, origin: pd.Period) -> tuple[Spec, pd.DataFrame, dict[str, float]]:
        """All that one fit is given: nothing that was published later."""
        spec, known = self.specs[name].replace(forecast={"horizon": self.horizon}), self.sources[name].at(origin)
        told = self.nowcasts.loc[origin, [each.name for each in scored_variables(spec)]].dropna().to_dict()
        return spec_at(spec, known, origin, self.window), known, told

    def outturns(self, as_of: pd.Period | None = None) -> Outturns:
        """As they stand, or as they stood at an origin."""
        different = {(spec.data, spec.variables): (spec, self.sources[name]) for name, spec in self.specs.items()}
        known = [
            (spec, source.latest if as_of is None else readjusted(spec, source.at(as_of)).loc[:as_of])
            for spec, source in different.values()
        ]
        found = replace(outturns_of(known), told=self._told)
        if not self.histories:
            return found
        scales, shifts = bases(self.variables, self.histories, self.origins, as_of, self.real_time.months_known)
        values = found.values if as_of else found.values.fillna(self.released(LATEST, found.values))
        return replace(found, values=values, scales=scales, shifts=shifts)

    def released(self, release: str, latest: pd.DataFrame) -> pd.DataFrame:
        """The outturns in one of their releases. Those without vintages have only their `latest`."""
        return latest.assign(
            **{name: own.released(self.variables[name], release) for name, own in self.histories.items()}
        )

    @cached_property
    def histories(self) -> dict[str, History]:
        """For the variables that have vintages."""
        found = {
            variable.name: history
            for name, spec in reversed(self.specs.items())
            for variable in scored_variables(spec)
            if (history := history_of(self.sources[name], variable.column))
        }
        return {name: found[name] for name in self.variables if name in found}

    @cached_property
    def _told(self) -> pd.DataFrame | None:
        """A variable's figure settles its year-on-year rate too, and the other way round."""
        if not self.told_by:
            return None
        told = self.nowcasts.notna()
        for name, variable in self.variables.items():
            if (implied := year_on_year(variable).name) in told:
                told[name] = told[implied] = told[name] | told[implied]
        return told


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
    real_time: RealTime | None = None,
) -> Plan:
    named = dict(specs) if isinstance(specs, Mapping) else _named([specs] if isinstance(specs, Spec) else specs)
    if not named:
        raise InputError("A backtest needs a model. Choose at least one.")
    if members and len(named) > 1:
        raise InputError("Members are backtested for one ensemble at a time. Give one spec.")
    if every < 1 or (window is not None and window < 1):
        raise InputError("The window and the step between origins are numbers of periods. Give 1 or more.")
    sources, real_time = read_sources(named, data, real_time or RealTime())
    if members:
        (whole,) = sources.values()
        sources = {name: replace(whole, spec=spec) for name, spec in each_alone(whole.spec, whole.latest).items()}
    if reserved := {RANDOM_WALK, AVERAGE, OFFICIAL}.intersection(sources):
        raise InputError(f"A backtest keeps the name '{reserved.pop()}' for itself. Give your model another name.")
    named, frames = {name: each.spec for name, each in sources.items()}, {n: s.latest for n, s in sources.items()}
    _check_comparable(named, frames)
    origins, skipped = held_origins(sources, _origins(list(frames.values()), str(first), str(last), every))
    warnings = [*real_time.warnings, *vintage_warnings(sources, origins, skipped)]
    for name in named:
        named[name], said = without_hindsight(name, named[name], frames[name], origins[0])
        named[name] = enough_to_score(named[name])
        warnings += said
    if given := dict.fromkeys(each.title for spec in named.values() for each in spec.all_exogenous):
        warnings.append(
            f"The models did not see the future of {listing(given)}. From each origin on, an exogenous level was "
            "assumed to stay where it was, and a change or growth rate to be its average of the last ten years."
        )
    plan = Plan(named, sources, origins, window, 1, score_excluded, (), real_time, frozenset(skipped))
    plan = replace(plan, horizon=max(_horizon(plan, name) for name in named))
    _check_size(plan)
    outturns = plan.outturns()
    _check_outturns(plan, outturns)
    seen = replace(outturns, values=plan.released(FIRST, outturns.values))
    scope = Scope(plan.variables, origins, plan.horizon, seen, real_time.months_known, [*named, AVERAGE, RANDOM_WALK])
    outside, said = matched(real_time.against, scope)
    plan = replace(plan, outside=outside)
    warnings += [*_rebasings(plan), *said, *_missing_nowcasts(plan)]
    return replace(plan, warnings=tuple(dict.fromkeys(warnings)))


def _check_outturns(plan: Plan, outturns: Outturns) -> None:
    outturns = outturns.all_counted() if plan.score_excluded else outturns
    if np.isnan(outturns.after(plan.origins, plan.horizon)).all():
        raise InputError(
            f"There is nothing to score: what follows the origins from {plan.origins[0]} is missing or excluded. "
            "Choose an earlier first origin, or score the excluded periods too."
        )
    if (release := plan.real_time.release) == LATEST:
        return
    if not plan.histories:
        raise InputError(f"Without vintages, {RELEASES[release]} cannot be told. Give vintages, or score the latest.")
    released = replace(outturns, values=plan.released(release, outturns.values))
    if np.isnan(released.after(plan.origins, plan.horizon)).all():
        raise InputError(
            f"The vintages end before {RELEASES[release]} of any outturn. Choose an earlier release or earlier origins."
        )


def _rebasings(plan: Plan) -> Iterator[str]:
    for name, history in plan.histories.items():
        since = history.series.row_at(plan.origins[0], plan.real_time.months_known)
        if has_a_base(plan.variables[name]) and (vintages := history.rebased_after(since)):
            yield notices.rebased(plan.variables[name].title, vintages)


def _missing_nowcasts(plan: Plan) -> list[str]:
    if not plan.told_by:
        return []
    lacking = plan.origins[plan.nowcasts.isna().all(axis=1)]
    if len(lacking) == len(plan.origins):
        raise InputError(
            f"{plan.told_by} has no forecast of the period in which it was made, so there is no nowcast to take. "
            "Add those rows, or backtest without taking it."
        )
    return [notices.no_nowcast(plan.told_by, list(lacking))] if len(lacking) else []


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
    for origin in (each for each in plan.origins[::-1] if each not in plan.skipped):
        try:
            spec, frame, _ = plan.inputs(name, origin)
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
