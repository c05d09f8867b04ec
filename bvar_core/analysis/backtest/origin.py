"""One model at one origin: what it may see, and what is kept of its forecast."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from bvar_core.analysis.judgement import judge
from bvar_core.analysis.scores import LEVELS, quantiles_of
from bvar_core.arrays import Floats
from bvar_core.data.exogenous import neutral_value, values_of
from bvar_core.data.selection import sample_periods
from bvar_core.errors import InputError
from bvar_core.files import write_bytes
from bvar_core.forecast.run import Run
from bvar_core.forecast.runner import run
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.progress import Progress, part, silent
from bvar_core.reading.derived import with_derived
from bvar_core.reading.months import and_their_months, known_at
from bvar_core.reading.periods import parse_period, periods_per_year
from bvar_core.spec import Exogenous, Spec, Variable

_IMPLY_YEAR_ON_YEAR = ("log", "log_diff", "log_diff_annualised", "growth", "growth_annualised")
_BEARING_ON_SCORES = ("growth_below_minus_100", "regime_lacks_rows", "member_left_out")


@dataclass(frozen=True)
class OriginForecast:
    """For the spec's `scored_variables`. Both arrays are empty if the model could not be estimated."""

    means: Floats
    """horizon × variable."""
    quantiles: Floats
    """horizon × variable × level."""
    converged: bool = True
    failure: str = ""
    doubts: dict[str, str] = field(default_factory=dict)
    """By code, the text of each notice that bears on the scores."""
    untold: "OriginForecast | None" = None
    """If it was told a nowcast: the same fit's forecast without."""

    def save(self, file: Path) -> None:
        content, about = BytesIO(), json.dumps({key: getattr(self, key) for key in ("converged", "failure", "doubts")})
        untold = {"untold_means": self.untold.means, "untold_quantiles": self.untold.quantiles} if self.untold else {}
        np.savez(content, allow_pickle=False, means=self.means, quantiles=self.quantiles, about=about, **untold)
        write_bytes(file, content.getvalue())

    @classmethod
    def load(cls, file: Path) -> Self:
        with np.load(file) as stored:
            untold = cls(stored["untold_means"], stored["untold_quantiles"]) if "untold_means" in stored else None
            return cls(stored["means"], stored["quantiles"], **json.loads(str(stored["about"])), untold=untold)


def year_on_year(variable: Variable) -> Variable:
    name, label = f"{variable.name}, year on year", f"{variable.title}, year on year"
    return Variable(column=variable.column, name=name, label=label, transform="growth_yoy")


def scored_variables(spec: Spec) -> list[Variable]:
    """The spec's own, then the year-on-year rates they imply, which is how official fans are published."""
    return [*spec.variables, *(year_on_year(v) for v in spec.variables if v.transform in _IMPLY_YEAR_ON_YEAR)]


def source_names(spec: Spec, columns: Sequence[str] | None = None) -> list[str]:
    """These columns, or all the spec's, and those that they are derived from."""
    needed = list(spec.columns if columns is None else columns)
    for derived in reversed(spec.data.derived):
        if derived.name in needed:
            needed += filter(None, [derived.column, derived.minus])
    return list(dict.fromkeys(needed))


def source_columns(spec: Spec, frame: pd.DataFrame) -> pd.DataFrame:
    """With their months, if the spec nowcasts from them."""
    names = [*source_names(spec), *and_their_months(frame, source_names(spec, spec.nowcast_columns))]
    return frame[[column for column in dict.fromkeys(names) if column in frame]]


def last_seen(spec: Spec, origin: pd.Period, months_known: int | None) -> pd.Period:
    """The origin, or the last month after it that the spec's nowcast sees."""
    return origin.asfreq("M", "end") + months_known if spec.nowcast and months_known else origin


def cut_at(spec: Spec, frame: pd.DataFrame, origin: pd.Period, months_known: int | None = None) -> pd.DataFrame:
    """Up to the origin, with one more row for any months known after it."""
    last = last_seen(spec, origin, months_known)
    periods = pd.period_range(min(frame.index[0], origin), last.asfreq(origin.freq), name="period")
    cut = source_columns(spec, frame).reindex(periods)
    return known_at(cut, last) if periods[-1] > origin else cut


def readjusted(spec: Spec, frame: pd.DataFrame) -> pd.DataFrame:
    """With the derived series made again from this frame alone, since seasonal adjustment looks ahead."""
    derived = [one for one in spec.data.derived if one.name in frame and one.column in frame]
    if not any(one.seasonally_adjusted for one in derived):
        return frame
    return with_derived(frame.drop(columns=[one.name for one in derived]), derived)


def start_at(spec: Spec, index: pd.PeriodIndex, origin: pd.Period, window: int | None) -> pd.Period | None:
    start = parse_period(spec.data.start, index) if spec.data.start else None
    return origin - window + 1 if window and window <= origin.ordinal - (start or index[0]).ordinal else start


def spec_at(spec: Spec, frame: pd.DataFrame, origin: pd.Period, window: int | None) -> Spec:
    """The spec as it would have been run at the origin, with random numbers of that origin's own."""
    start = start_at(spec, frame.index, origin, window)
    # Ordinals before 1970 are negative.
    stream = np.random.SeedSequence(spec.sampler.seed, spawn_key=(origin.ordinal % 2**32,))
    seed = int(stream.generate_state(1, np.uint64)[0] >> 1)
    spec = spec.replace(data={"file": [], "start": start and str(start), "end": str(origin)}, sampler={"seed": seed})
    return spec.replace(
        exogenous=[_without_hindsight(each, spec, frame, origin) for each in spec.exogenous or ()] or None
    )


def _without_hindsight(settings: Exogenous, spec: Spec, frame: pd.DataFrame, origin: pd.Period) -> Exogenous:
    """From its last value at the origin on, a neutral one is assumed."""
    known = values_of(settings.replace(assumed=None), frame).loc[:origin].dropna()
    if known.empty:
        return settings.replace(assumed=None)
    future = pd.period_range(known.index[-1] + 1, origin + (spec.forecast.horizon or 1))
    value = neutral_value(settings, known, periods_per_year(origin))
    return settings.model_copy(update={"assumed": dict.fromkeys(future.astype(str), value)})


def forecast_at(
    spec: Spec, frame: pd.DataFrame, told: Mapping[str, float], progress: Progress = silent
) -> OriginForecast:
    """The forecast of the periods after the spec's end. What stops the estimation is recorded, not raised.

    `told` has figures for the first of them, by scored variable.
    """
    try:
        frame = readjusted(spec, frame)
        made = run(fitted_to(spec, frame), frame, progress=part(progress, 0, 0.8 if told else 1))
        own = _summarised(made, spec)
        return replace(_given(made, spec, told, part(progress, 0.8, 1)), untold=own) if told else own
    except InputError as error:
        failure = str(error)
    except np.linalg.LinAlgError:
        failure = "The estimation met a singular matrix. Use a longer sample or a tighter prior."
    return OriginForecast(np.empty(0), np.empty(0), failure=failure)


def fitted_to(spec: Spec, frame: pd.DataFrame) -> Spec:
    """Without dummies dated outside the sample, and with a horizon that also spans the ragged edge.

    It sees all of `frame`, which may have some months after the origin.
    """
    origin = parse_period(str(spec.data.end), frame.index)
    spec = spec.replace(data={"end": None}) if frame.index[-1] > origin else spec
    terms = spec.model.deterministic
    periods = sample_periods(spec, frame)[0]
    dummies = {
        kind: [date for date in dates if periods[0] < parse_period(date, periods) <= periods[-1]]
        for kind, dates in (("steps", terms.steps), ("pulses", terms.pulses))
    }
    horizon = (spec.forecast.horizon or 1) + (origin - periods[-1]).n
    return spec.replace(model={"deterministic": dummies}, forecast={"horizon": horizon})


def _given(made: Run, spec: Spec, told: Mapping[str, float], progress: Progress) -> OriginForecast:
    period, doubts = str(made.periods[-(spec.forecast.horizon or 1)]), {}
    conditions: list[Mapping[str, object]] = []
    for variable in spec.variables:
        cell, yearly = {"variable": variable.name, "period": period}, year_on_year(variable).name
        if variable.name in told:
            value = told[variable.name]
            if variable.floor is not None and value < variable.floor:
                doubts["nowcast_under_floor"] = f"The nowcast of {variable.title} was raised to the model's floor."
                value = variable.floor
            conditions.append(cell | {"value": value})
        elif yearly in told:
            conditions.append(cell | {"value": told[yearly], "view": "yoy"})
    forecast = _summarised(judge(made, {"condition": conditions}, progress=progress), spec)
    return replace(forecast, doubts=forecast.doubts | doubts)


def _summarised(result: Run, spec: Spec) -> OriginForecast:
    if not np.isfinite(result.paths).all():
        raise InputError("Some paths explode beyond any number. Keep only stable draws.")
    horizon, scored = spec.forecast.horizon or 1, scored_variables(spec)
    means, quantiles = np.full((horizon, len(scored)), np.nan), np.full((horizon, len(scored), len(LEVELS)), np.nan)
    for variable in spec.variables:
        for view, shown in (("model", variable), ("yoy", year_on_year(variable))):
            if shown in scored and (paths := _viewed(result, variable.name, view)) is not None:
                means[:, scored.index(shown)] = paths[:, -horizon:].mean(axis=0)
                quantiles[:, scored.index(shown)] = quantiles_of(paths[:, -horizon:])
    grave = [each for each in result.notices if each.level == "serious" or each.code in _BEARING_ON_SCORES]
    doubts = {each.code: each.text for each in grave if each.code != "not_converged"}
    return OriginForecast(means, quantiles, result.convergence_warning is None, doubts=doubts)


def _viewed(result: Run, variable: str, view: str) -> Floats | None:
    if view == "model":
        return result.paths[:, :, result.index_of(variable)]
    try:
        return series_forecast(result, variable, view).paths
    except InputError:
        return None
