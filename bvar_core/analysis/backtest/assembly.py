"""From the forecasts at each origin to a scored backtest."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import replace
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.forecaster import Forecaster, floors_of
from bvar_core.analysis.backtest.origin import OriginForecast, forecast_at, scored_variables, spec_at, year_on_year
from bvar_core.analysis.backtest.outturns import Outturns
from bvar_core.analysis.backtest.plan import AVERAGE, RANDOM_WALK, Plan
from bvar_core.analysis.backtest.result import SOME_UNCONVERGED, Backtest
from bvar_core.analysis.backtest.weights import pooled, weights_from
from bvar_core.analysis.log_score import EXACT, log_score
from bvar_core.analysis.scores import LEVELS, NORMAL_SCORES
from bvar_core.arrays import Floats
from bvar_core.errors import Cancelled, InputError
from bvar_core.progress import Progress, cores, part, thread_limit
from bvar_core.reading.periods import parse_period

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
    outturns = plan.outturns()
    vintages: list[Outturns | None] = []
    for origin in plan.origins:
        progress(len(vintages) / len(plan.origins) / 2, "Scoring")
        vintages.append(_vintage(plan, origin))
    happened = outturns.after(plan.origins, plan.horizon)
    models, warnings = {}, list(plan.warnings)
    for name, spec in plan.specs.items():
        own = [forecasts[name, origin] for origin in plan.origins]
        models[name] = Forecaster.scored(
            spec.model.kind, *_stacked(plan, name, own), happened, plan.floors, spec.forecast.paths
        )
        warnings += [*_failures(name, plan.origins, own), *_doubts(name, plan.origins, own)]

    progress(0.7, "Pooling")
    weights = _real_time_weights(plan, list(models.values()), happened, vintages)
    if len(models) > 1:
        models[AVERAGE] = pooled(list(models.values()), weights, happened, plan.floors)
    walks = [_random_walk(plan, origin, known) for origin, known in zip(plan.origins, vintages, strict=True)]
    means, quantiles = (np.array(arrays) for arrays in zip(*walks, strict=True))
    models[RANDOM_WALK] = Forecaster.scored("walk", means, quantiles, happened, plan.floors)
    progress(1, "Done")
    unconverged = {name: [str(at) for at in plan.origins if not forecasts[name, at].converged] for name in plan.specs}
    made = Backtest(
        plan.specs,
        plan.variables,
        plan.origins,
        plan.window,
        outturns,
        models,
        weights,
        warnings + _unconverged(plan, unconverged),
        unconverged,
    )
    return scoring_excluded(made) if plan.score_excluded else made


def scoring_excluded(backtest: Backtest) -> Backtest:
    """The same forecasts and weights, scored in the excluded periods too."""
    outturns = backtest.outturns.all_counted()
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
    return replace(backtest, outturns=outturns, forecasters=models)


def _vintage(plan: Plan, origin: pd.Period) -> Outturns | None:
    try:
        return plan.outturns(origin)
    except InputError:
        # Too few periods to adjust for seasons, which has stopped the models there too.
        return None


def _stacked(plan: Plan, name: str, forecasts: Sequence[OriginForecast]) -> tuple[Floats, Floats]:
    """Means and quantiles over all origins and variables of the backtest."""
    if all(forecast.failure for forecast in forecasts):
        raise InputError(f"'{name}' cannot be estimated at any origin. At {plan.origins[-1]}: {forecasts[-1].failure}")
    shape = (len(plan.origins), plan.horizon, len(plan.variables))
    means, quantiles = np.full(shape, np.nan), np.full((*shape, len(LEVELS)), np.nan)
    columns = [list(plan.variables).index(variable.name) for variable in scored_variables(plan.specs[name])]
    for index, forecast in enumerate(forecasts):
        if not forecast.failure:
            means[index][:, columns], quantiles[index][:, columns] = forecast.means, forecast.quantiles
    return means, quantiles


def _failures(name: str, origins: pd.PeriodIndex, forecasts: Sequence[OriginForecast]) -> list[str]:
    failed = [index for index, forecast in enumerate(forecasts) if forecast.failure]
    if not failed:
        return []
    span = str(origins[failed[0]]) + (f" to {origins[failed[-1]]}" if failed[1:] else "")
    return [
        f"{name} could not be estimated at {len(failed)} of {len(origins)} origins ({span}), which are left out "
        f"of its scores. At {origins[failed[-1]]}: {forecasts[failed[-1]].failure}"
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
    weights, final = forecasting.astype(float), np.array([model.log_scores for model in models])
    names, paths = list(plan.variables), [spec.forecast.paths for spec in plan.specs.values()]
    modelled = {name: plan.variables[name] for spec in plan.specs.values() for name in spec.names}
    for origin, vintage in enumerate(vintages):
        for name, variable in modelled.items():
            column = names.index(name)
            used = np.flatnonzero(forecasting[:, origin, column]).tolist()
            if vintage is None or len(used) < 2:
                continue
            known = vintage.after(plan.origins[:origin], plan.horizon)[..., column]
            past = np.where(np.isnan(known), np.nan, final[used, :origin, :, column])
            # Seasonal adjustment and the pandemic rule can change an outturn later.
            revised = ~np.isnan(known) & (known != happened[:origin, :, column])
            for scores, model in zip(past, used, strict=True):
                if revised.any():
                    quantiles = models[model].quantiles[:origin, :, column][revised]
                    scores[revised] = log_score(quantiles, known[revised], paths[model], plan.floors[column])
            weights[used, origin, column] = weights_from(past)
            if (implied := year_on_year(variable).name) in names:
                weights[:, origin, names.index(implied)] *= weights[:, origin, column]
    totals = weights.sum(axis=0)
    return weights / np.where(totals > 0, totals, 1)


def _random_walk(plan: Plan, origin: pd.Period, known: Outturns | None) -> tuple[Floats, Floats]:
    """Each variable's last value plus h steps of its mean change, with variance s²(h + h²/n) from its n changes."""
    means, spreads = np.full((2, plan.horizon, len(plan.variables)), np.nan)
    if known:
        index = known.values.index
        starts = [spec_at(spec, plan.frames[name], origin, plan.window).data.start for name, spec in plan.specs.items()]
        inside = index >= min(parse_period(start, index) if start else index[0] for start in starts)
        all_changes = known.values.mask(known.excluded)[inside].diff().to_numpy()
        for column, values in enumerate(known.values.to_numpy().T):
            changes = all_changes[:, column][~np.isnan(all_changes[:, column])]
            if len(changes) >= _FEWEST_CHANGES:
                latest = np.flatnonzero(~np.isnan(values))[-1]
                steps = len(values) - latest + np.arange(plan.horizon)
                means[:, column] = values[latest] + steps * changes.mean()
                spreads[:, column] = changes.std(ddof=1) * np.sqrt(steps + steps**2 / len(changes))
    return means, means[..., None] + spreads[..., None] * NORMAL_SCORES
