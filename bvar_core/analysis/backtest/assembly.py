"""From the forecasts at each origin to a scored backtest."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import replace
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.forecaster import Forecaster, floors_of
from bvar_core.analysis.backtest.origin import OriginForecast, forecast_at, scored_variables, start_at, year_on_year
from bvar_core.analysis.backtest.outside.matching import Scope, matched
from bvar_core.analysis.backtest.outturns import Outturns
from bvar_core.analysis.backtest.plan import AVERAGE, RANDOM_WALK, Plan
from bvar_core.analysis.backtest.real_time.setting import FIRST, LATEST, RELEASES, check_release
from bvar_core.analysis.backtest.result import SOME_UNCONVERGED, Backtest
from bvar_core.analysis.backtest.weights import pooled, weights_from
from bvar_core.analysis.log_score import EXACT, log_score
from bvar_core.analysis.scores import LEVELS, NORMAL_SCORES
from bvar_core.arrays import Floats
from bvar_core.errors import Cancelled, InputError
from bvar_core.progress import Progress, cores, part, thread_limit
from bvar_core.reading.periods import spans_of
from bvar_core.reading.vintages.files import Forecasts

Spread = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]], Progress], Iterator[tuple[int, Any]]]
"""Yields `index, function(*calls[index], progress=...)` as each call ends."""

_FEWEST_CHANGES = 3


def over_cores(
    function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], progress: Progress
) -> Iterator[tuple[int, Any]]:
    """The `Spread` of this machine. Threads will do, since the kernels release the interpreter."""
    stop = Event()

    def heed(share: float, stage: str) -> None:
        if stop.is_set():
            raise Cancelled

    def call(arguments: tuple[Any, ...]) -> Any:
        with thread_limit(max(1, cores() // len(calls))):
            return function(*arguments, progress=heed)

    pool = ThreadPoolExecutor(cores())
    try:
        pending = {pool.submit(call, arguments): index for index, arguments in enumerate(calls)}
        while pending:
            progress(1 - len(pending) / len(calls), "Refitting at each origin")
            for future in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def carry_out(plan: Plan, progress: Progress, spread: Spread = over_cores) -> Backtest:
    fits = plan.fits
    made = spread(forecast_at, [plan.inputs(*fit) for fit in fits], part(progress, 0, 0.95))
    return assemble(plan, {fits[index]: forecast for index, forecast in made}, part(progress, 0.95, 1))


def assemble(plan: Plan, forecasts: Mapping[tuple[str, pd.Period], OriginForecast], progress: Progress) -> Backtest:
    outturns, releases = plan.outturns(), {}
    if plan.histories:
        releases = {each: plan.released(each, outturns.values) for each in RELEASES} | {LATEST: outturns.values}
        outturns = replace(outturns, values=releases[plan.real_time.release])
    known: list[Outturns | None] = []
    for origin in plan.origins:
        progress(len(known) / len(plan.origins) / 2, "Scoring")
        known.append(_known_at(plan, origin))
    warnings, fitted = list(plan.warnings), pd.PeriodIndex([at for at in plan.origins if at not in plan.skipped])
    for name in plan.specs:
        own = [forecasts[name, origin] for origin in fitted]
        warnings += [*_failures(name, fitted, own), *_doubts(name, fitted, own)]
    models, weights = _forecasters(plan, forecasts, outturns, known, plan.nowcasts)
    untold = {}
    if plan.told_by:
        progress(0.8, "Scoring")
        alone = {fit: forecast.untold or forecast for fit, forecast in forecasts.items()}
        every, *then = (each and replace(each, told=None) for each in (outturns, *known))
        made, _ = _forecasters(plan, alone, every or outturns, then, plan.nowcasts * np.nan)
        untold = {name: forecaster.medians for name, forecaster in made.items()}
    progress(1, "Done")
    unconverged = {name: [str(at) for at in fitted if not forecasts[name, at].converged] for name in plan.specs}
    result = Backtest(
        plan.specs,
        plan.variables,
        plan.origins,
        plan.window,
        outturns,
        models,
        weights,
        warnings + _unconverged(plan, unconverged),
        unconverged,
        releases=releases,
        release=plan.real_time.release,
        months_known=plan.real_time.months_known,
        outside=plan.outside,
        told_by=plan.told_by,
        untold=untold,
    )
    return rescored(result, score_excluded=True) if plan.score_excluded else result


def _forecasters(
    plan: Plan,
    forecasts: Mapping[tuple[str, pd.Period], OriginForecast],
    outturns: Outturns,
    known: Sequence[Outturns | None],
    nowcasts: pd.DataFrame,
) -> tuple[dict[str, Forecaster], Floats]:
    """The models, their average and the random walk; and the average's weights."""
    happened, models = outturns.after(plan.origins, plan.horizon), {}
    for name, spec in plan.specs.items():
        means, quantiles = _stacked(plan, name, [forecasts.get((name, origin)) for origin in plan.origins])
        models[name] = Forecaster.scored(spec.model.kind, means, quantiles, happened, plan.floors, spec.forecast.paths)
    weights = _real_time_weights(plan, list(models.values()), happened, known)
    if len(models) > 1:
        models[AVERAGE] = pooled(list(models.values()), weights, happened, plan.floors)
    walks = [_random_walk(plan, *each) for each in zip(plan.origins, known, nowcasts.to_numpy(), strict=True)]
    means, quantiles = (np.array(arrays) for arrays in zip(*walks, strict=True))
    models[RANDOM_WALK] = Forecaster.scored("walk", means, quantiles, happened, plan.floors)
    return models, weights


def rescored(backtest: Backtest, release: str | None = None, *, score_excluded: bool = False) -> Backtest:
    """The same forecasts and weights, against another release of the outturns, or in the excluded periods too."""
    outturns, release = backtest.outturns, release or backtest.release
    if release != backtest.release:
        check_release(release)
        if release not in backtest.releases:
            raise InputError(f"The backtest has no vintages to tell {RELEASES[release]} from. Score the latest.")
        outturns = replace(outturns, values=backtest.releases[release])
    outturns = outturns.all_counted() if score_excluded else outturns
    happened, floors = (
        outturns.after(backtest.origins, backtest.horizon),
        floors_of(backtest.specs.values(), backtest.variables),
    )
    models: dict[str, Forecaster] = {}
    for name, own in backtest.forecasters.items():
        if name == AVERAGE:
            models[name] = pooled([models[each] for each in backtest.specs], backtest.pool_weights, happened, floors)
        else:
            paths = backtest.specs[name].forecast.paths if name in backtest.specs else EXACT
            models[name] = Forecaster.scored(own.kind, own.means, own.quantiles.astype(float), happened, floors, paths)
    return replace(backtest, outturns=outturns, forecasters=models, release=release)


def with_outside(backtest: Backtest, forecasts: Forecasts) -> Backtest:
    """The same backtest with more outside forecasters. No model is fitted again."""
    taken = [*backtest.models, *backtest.outside]
    seen = replace(backtest.outturns, values=backtest.releases.get(FIRST, backtest.outturns.values))
    scope = Scope(backtest.variables, backtest.origins, backtest.horizon, seen, backtest.months_known, taken)
    outside, warnings = matched([forecasts], scope)
    return replace(backtest, outside=backtest.outside | outside, remarks=[*backtest.remarks, *warnings])


def _known_at(plan: Plan, origin: pd.Period) -> Outturns | None:
    try:
        return None if origin in plan.skipped else plan.outturns(origin)
    except InputError:
        # Too few periods to adjust for seasons, which has stopped the models there too.
        return None


def _stacked(plan: Plan, name: str, forecasts: Sequence[OriginForecast | None]) -> tuple[Floats, Floats]:
    """Means and quantiles over all origins and variables of the backtest."""
    if all(failures := [forecast.failure for forecast in forecasts if forecast]):
        raise InputError(f"'{name}' cannot be estimated at any origin. At {plan.origins[-1]}: {failures[-1]}")
    shape = (len(plan.origins), plan.horizon, len(plan.variables))
    means, quantiles = np.full(shape, np.nan), np.full((*shape, len(LEVELS)), np.nan)
    columns = [list(plan.variables).index(variable.name) for variable in scored_variables(plan.specs[name])]
    for index, forecast in enumerate(forecasts):
        if forecast and not forecast.failure:
            means[index][:, columns], quantiles[index][:, columns] = forecast.means, forecast.quantiles
    return means, quantiles


def _failures(name: str, origins: pd.PeriodIndex, forecasts: Sequence[OriginForecast]) -> list[str]:
    failed = [index for index, forecast in enumerate(forecasts) if forecast.failure]
    if not failed:
        return []
    return [
        f"{name} could not be estimated at {len(failed)} of {len(origins)} origins ({spans_of(origins[failed])}), "
        f"which are left out of its scores. At {origins[failed[-1]]}: {forecasts[failed[-1]].failure}"
    ]


def _doubts(name: str, origins: pd.PeriodIndex, forecasts: Sequence[OriginForecast]) -> Iterator[str]:
    """Those fits are scored all the same, as they would have been published."""
    for code in dict.fromkeys(code for forecast in forecasts for code in forecast.doubts):
        at = [index for index, forecast in enumerate(forecasts) if code in forecast.doubts]
        yield (
            f"{name}'s fan is in doubt at {len(at)} of {len(origins)} origins. "
            f"At {origins[at[-1]]}: {forecasts[at[-1]].doubts[code]}"
        )


def _unconverged(plan: Plan, origins: Mapping[str, Sequence[str]]) -> list[str]:
    listed = ", ".join(f"{name} at {len(own)}" for name, own in origins.items() if own)
    text = (
        f"{SOME_UNCONVERGED} ({listed} of {len(plan.origins)} origins), which adds noise to the scores. "
        "Use longer chains before you rely on a small difference."
    )
    return [text] if listed else []


def _real_time_weights(
    plan: Plan, models: Sequence[Forecaster], happened: Floats, vintages: Sequence[Outturns | None]
) -> Floats:
    """model × origin × variable, each from the outturns as they stood at that origin."""
    forecasting = ~np.isnan([model.means[:, 0] for model in models])
    weights, scores = forecasting.astype(float), np.array([model.log_scores for model in models])
    scored_against = happened.copy()
    names, paths = list(plan.variables), [spec.forecast.paths for spec in plan.specs.values()]
    modelled = {name: plan.variables[name] for spec in plan.specs.values() for name in spec.names}
    for origin, vintage in enumerate(vintages):
        if vintage is None or len(models) < 2:
            continue
        known = vintage.after(plan.origins[:origin], plan.horizon)[..., : len(modelled)]
        # Revisions, seasonal adjustment and the pandemic rule can change an outturn later.
        cells = np.nonzero(~np.isnan(known) & (known != scored_against[:origin, :, : len(modelled)]))
        scored_against[cells] = known[cells]
        for own, model, count in zip(scores, models, paths, strict=True) if len(cells[0]) else ():
            own[cells] = log_score(model.quantiles[cells], known[cells], count, plan.floors[cells[2]])
        for name, variable in modelled.items():
            column = names.index(name)
            used = np.flatnonzero(forecasting[:, origin, column]).tolist()
            if len(used) < 2:
                continue
            past = np.where(np.isnan(known[..., column]), np.nan, scores[used, :origin, :, column])
            weights[used, origin, column] = weights_from(past)
            if (implied := year_on_year(variable).name) in names:
                weights[:, origin, names.index(implied)] *= weights[:, origin, column]
    totals = weights.sum(axis=0)
    return weights / np.where(totals > 0, totals, 1)


def _random_walk(plan: Plan, origin: pd.Period, known: Outturns | None, told: Floats) -> tuple[Floats, Floats]:
    """Each variable's last value plus h steps of its mean change, with variance s²(h + h²/n) from its n changes.

    It starts from the nowcast where the models are `told` one.
    """
    means, spreads = np.full((2, plan.horizon, len(plan.variables)), np.nan)
    if known:
        index = known.values.index
        inside = index >= min(start_at(spec, index, origin, plan.window) or index[0] for spec in plan.specs.values())
        all_changes = known.values.mask(known.excluded)[inside].diff().to_numpy()
        for column, values in enumerate(np.vstack([known.values.to_numpy(), told]).T):
            changes = all_changes[:, column][~np.isnan(all_changes[:, column])]
            if len(changes) >= _FEWEST_CHANGES:
                latest = np.flatnonzero(~np.isnan(values))[-1]
                steps = len(values) - 1 - latest + np.arange(plan.horizon)
                means[:, column] = values[latest] + steps * changes.mean()
                spreads[:, column] = changes.std(ddof=1) * np.sqrt(steps + steps**2 / len(changes))
    return means, means[..., None] + spreads[..., None] * NORMAL_SCORES
