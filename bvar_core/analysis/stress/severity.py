"""How bad a scenario gets, against the paths and against the worst episodes in the data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.analysis.stress.meanings import adverse_side, is_per_period, is_rate_of_growth
from bvar_core.analysis.stress.series import ScenarioSeries
from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.reading.periods import periods_per_year

EPISODES = 3
_YEARS_APART = 3


@dataclass(frozen=True)
class Severity:
    """One measure of how bad things get."""

    name: str
    unit: str
    value: float
    as_bad: float
    """The share of paths that get at least as bad."""
    episodes: tuple[tuple[float, str], ...]
    """The worst in the data, each with its date; the worst first."""
    side: str
    """"low" or "high": where the measure is bad."""
    known_adverse: bool
    """False if the side is merely the one that the scenario leans to."""

    @property
    def beyond_history(self) -> bool:
        sign = 1 if self.side == "high" else -1
        return bool(self.episodes) and sign * self.value > sign * self.episodes[0][0]


def worst_point(run: Run, series: ScenarioSeries, stated: str | None) -> Severity:
    paths, values = series.forecast.paths[:, series.open], series.values[series.open]
    known = stated or adverse_side(run, series.variable)
    side = known or ("high" if (values - paths.mean(axis=0)).sum() > 0 else "low")
    sign = 1 if side == "high" else -1
    worst, history = (sign * values).max(), series.forecast.history.dropna()
    apart = _YEARS_APART * periods_per_year(series.forecast.periods)
    episodes = tuple((float(history[at]), str(at)) for at in _worst_apart(sign * history, apart))
    return Severity(
        f"{series.forecast.title}, {'highest' if side == 'high' else 'lowest'}",
        series.forecast.unit,
        float(sign * worst),
        float(((sign * paths).max(axis=1) >= worst).mean()),
        episodes,
        side,
        known is not None,
    )


def output_fall(run: Run, name: str, path: Floats, given: bool) -> Severity:
    """The level's largest fall from an earlier peak within the periods of `path`, which is in the model's units."""
    length = len(path)
    history, scenario = _levels(run, name, path[None])
    falls = _deepest_falls(history.iloc[-1], _levels(run, name, run.paths[:, :length, run.index_of(name)])[1])
    fall = float(_deepest_falls(history.iloc[-1], scenario)[0])
    ahead = pd.concat([history.shift(-step) for step in range(1, length + 1)], axis=1)
    past = (100 * (1 - ahead.min(axis=1) / history)).dropna()
    episodes = tuple(
        (float(past[peak]), f"{peak}–{history.loc[peak + 1 : peak + length].idxmin()}")
        for peak in _worst_apart(past[past > 0], max(length, run.sample.per_year))
    )
    title = "Fall in output, peak to trough" + ("" if given else " (filled in)")
    return Severity(title, "%", fall, float((falls >= fall - 1e-9).mean()), episodes, "high", given)


def _levels(run: Run, name: str, paths: Floats) -> tuple[pd.Series, Floats]:
    """Output's level in the data and along these paths."""
    if not is_rate_of_growth(run, name):
        forecast = series_forecast(run, name, "level", paths=paths)
        if not (forecast.history.dropna() > 0).all():
            raise InputError(f"'{name}' is not always above zero, so it is not a level of output. Choose another.")
        return forecast.history, forecast.paths
    share = 1 if is_per_period(run, name) else 1 / run.sample.per_year
    rates = run.sample.history[name].loc[: run.sample.periods[-1]]
    history = ((1 + rates / 100).clip(lower=1e-12) ** share).cumprod()
    return history, history.iloc[-1] * np.cumprod(np.maximum(1 + paths / 100, 1e-12) ** share, axis=1)


def _deepest_falls(start: float, levels: Floats) -> Floats:
    peak, lowest = np.full(len(levels), start), np.ones(len(levels))
    with np.errstate(invalid="ignore"):
        for level in levels.T:
            peak = np.maximum(peak, level)
            lowest = np.fmin(lowest, level / peak)
    return 100 * (1 - lowest)


def _worst_apart(badness: pd.Series, apart: int) -> list[pd.Period]:
    """The periods of the highest values, no two of them in one episode."""
    found: list[pd.Period] = []
    while len(found) < EPISODES and len(badness):
        found.append(badness.idxmax())
        badness = badness[np.abs(badness.index.asi8 - found[-1].ordinal) > apart]
    return found
