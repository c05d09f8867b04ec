"""One model at one origin: what it may see, and what is kept of its forecast."""

import json
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from bvar_core.analysis.scores import LEVELS, quantiles_of
from bvar_core.arrays import Floats
from bvar_core.data.exogenous import neutral_value, values_of
from bvar_core.data.selection import select_sample
from bvar_core.errors import InputError
from bvar_core.files import write_bytes
from bvar_core.forecast.run import Run
from bvar_core.forecast.runner import run
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.progress import Progress, silent
from bvar_core.reading.derived import with_derived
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

    def save(self, file: Path) -> None:
        content, about = BytesIO(), json.dumps({key: getattr(self, key) for key in ("converged", "failure", "doubts")})
        np.savez(content, means=self.means, quantiles=self.quantiles, about=about)
        write_bytes(file, content.getvalue())

    @classmethod
    def load(cls, file: Path) -> Self:
        with np.load(file) as stored:
            return cls(stored["means"], stored["quantiles"], **json.loads(str(stored["about"])))


def year_on_year(variable: Variable) -> Variable:
    name, label = f"{variable.name}, year on year", f"{variable.title}, year on year"
    return Variable(column=variable.column, name=name, label=label, transform="growth_yoy")


def scored_variables(spec: Spec) -> list[Variable]:
    """The spec's own, then the year-on-year rates they imply, which is how official fans are published."""
    return [*spec.variables, *(year_on_year(v) for v in spec.variables if v.transform in _IMPLY_YEAR_ON_YEAR)]


def source_columns(spec: Spec, frame: pd.DataFrame) -> pd.DataFrame:
    """The spec's columns, and those that they are derived from."""
    needed = spec.columns
    for derived in reversed(spec.data.derived):
        if derived.name in needed:
            needed += filter(None, [derived.column, derived.minus])
    return frame[[column for column in dict.fromkeys(needed) if column in frame]]


def cut_at(spec: Spec, frame: pd.DataFrame, origin: pd.Period) -> pd.DataFrame:
    return source_columns(spec, frame).reindex(pd.period_range(min(frame.index[0], origin), origin, name="period"))


def readjusted(spec: Spec, frame: pd.DataFrame) -> pd.DataFrame:
    """With the derived series made again from this frame alone, since seasonal adjustment looks ahead."""
    derived = [one for one in spec.data.derived if one.name in frame and one.column in frame]
    if not any(one.seasonally_adjusted for one in derived):
        return frame
    return with_derived(frame.drop(columns=[one.name for one in derived]), derived)


def spec_at(spec: Spec, frame: pd.DataFrame, origin: pd.Period, window: int | None) -> Spec:
    """The spec as it would have been run at the origin, with random numbers of that origin's own."""
    start = parse_period(spec.data.start, frame.index) if spec.data.start else None
    if window and window <= origin.ordinal - (start or frame.index[0]).ordinal:
        start = origin - window + 1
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


def forecast_at(spec: Spec, frame: pd.DataFrame, progress: Progress = silent) -> OriginForecast:
    """The forecast of the periods after `frame`. What stops the estimation is recorded, not raised."""
    try:
        frame = readjusted(spec, frame)
        return _summarised(run(fitted_to(spec, frame), frame, progress=progress), spec)
    except InputError as error:
        failure = str(error)
    except np.linalg.LinAlgError:
        failure = "The estimation met a singular matrix. Use a longer sample or a tighter prior."
    return OriginForecast(np.empty(0), np.empty(0), failure=failure)


def fitted_to(spec: Spec, frame: pd.DataFrame) -> Spec:
    """Without dummies dated outside the sample, and with a horizon that also spans the ragged edge."""
    terms = spec.model.deterministic
    periods = select_sample(spec.replace(model={"deterministic": {"steps": [], "pulses": []}}), frame).periods
    dummies = {
        kind: [date for date in dates if periods[0] < parse_period(date, periods) <= periods[-1]]
        for kind, dates in (("steps", terms.steps), ("pulses", terms.pulses))
    }
    horizon = (spec.forecast.horizon or 1) + (frame.index[-1] - periods[-1]).n
    return spec.replace(model={"deterministic": dummies}, forecast={"horizon": horizon})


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
    try:
        return series_forecast(result, variable, view).paths
    except InputError:
        return None
