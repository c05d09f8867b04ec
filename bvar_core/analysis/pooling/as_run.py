"""A pool as a run."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bvar_core.analysis.alignment import series_forecast_at, varies
from bvar_core.analysis.pooling import notices
from bvar_core.analysis.pooling.components import Component, counterpart
from bvar_core.analysis.pooling.matching import described
from bvar_core.analysis.transport import LEVELS, as_they_stand, repooled
from bvar_core.errors import InputError
from bvar_core.forecast.averaging import average, obstacle
from bvar_core.forecast.run import Run
from bvar_core.notices import Notice
from bvar_core.reading.periods import periods_per_year
from bvar_core.spec import Variable


def carrier(runs: Sequence[Run], shares: Sequence[float]) -> tuple[Run, list[Notice]]:
    """Whose paths are moved: the runs' average, or where there can be none, the weightiest run."""
    used = [(run, share) for run, share in zip(runs, shares, strict=True) if share]
    heaviest = max(used, key=lambda each: each[1])[0]
    if len(used) == 1:
        return heaviest, []
    if reason := next(filter(None, (obstacle(used[0][0], run) for run, _ in used[1:])), None):
        return heaviest, [notices.one_run_carries_pool(heaviest.label, reason)]
    return average([run for run, _ in used], [share for _, share in used]), []


def combined_run(run: Run, wanted: Variable, view: str, periods: pd.PeriodIndex, pool: Component, made_of: str) -> Run:
    """`made_of` names the pool and its members. A variable that was pooled earlier keeps its density."""
    variable, per_year = counterpart(run, wanted, view), periods_per_year(periods)
    forecast = series_forecast_at(run, variable, view, per_year)
    places, quantiles = forecast.periods.get_indexer(periods), pool.quantiles(LEVELS)
    unknown = ~forecast.observed[places]
    if not unknown.any():
        raise InputError("Every pooled period is already published, so the run would not change. Use a later fan.")
    judged = [each.summary["judgement"] for each in (run, *run.parts) if "judgement" in each.summary]
    on_floor = forecast.paths[0, places] == forecast.floor
    for period in periods[unknown & varies(quantiles.T) & ~varies(forecast.paths[:, places]) & ~on_floor]:
        raise InputError(
            f"The run's judgement fixes '{forecast.title}' in {period}, so it cannot take the combined density there. "
            "Combine the run that it came from, or use the logarithmic pool, which keeps that figure."
        )
    entry: dict[str, Any] = {
        "variable": variable,
        "view": view,
        "per_year": per_year,
        "pool": made_of,
        "after_tilt": bool(run.summary.get("judgement", {}).get("tilt")),
        "periods": list(periods[unknown].astype(str)),
        "quantiles": quantiles[unknown].tolist(),
    }
    if any(each["variable"] == variable for each in run.pools):
        raise InputError(f"'{forecast.title}' is already combined in this run. Combine the run that it came from.")
    said = [notices.run_is_combined(described(run, variable, view), entry["periods"][0], entry["periods"][-1], made_of)]
    ranged = any(each.low < each.high for member in run.members for each in member.conditions.sums)
    if ranged or any(each.get("tilt") for each in judged):
        said.append(notices.pool_after_judgement())
    earlier = as_they_stand(run) if entry["after_tilt"] else run.pools
    return repooled(run.with_summary(run.summary | {"pools": [*earlier, entry]}).noticing(said))
