"""Which of a run's variables an official fan is of, and in which view."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bvar_core.analysis.alignment import root_mean_square, series_forecast_at
from bvar_core.analysis.official import OfficialFan, report_for
from bvar_core.analysis.official import notices as reading_notices
from bvar_core.analysis.official.subject import MEASURES
from bvar_core.analysis.pooling import notices
from bvar_core.data.roles import roles_of, with_role
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import VIEWS, SeriesForecast, series_forecast
from bvar_core.notices import Notice
from bvar_core.reading.periods import periods_per_year
from bvar_core.spec.roles import ROLES

FAN_VIEWS = ("model", "yoy", "level")
_SHORT_GROWTH = ("log_diff", "log_diff_annualised", "growth", "growth_annualised")
_FEWEST_IN_COMMON = 4
# Root mean square gaps between two histories, in standard deviations of the fan's own.
_SAME_HISTORY, _OTHER_HISTORY = 0.3, 0.8
# Gaps between the first medians, in standard deviations of the fan and the run together.
_NEAR_START, _FAR_START = 1.5, 3.0
_PATHS_LOOKED_AT = 500
_LARGEST_USUAL_RATE = 60


class Use(NamedTuple):
    variable: str
    view: str


@dataclass(frozen=True)
class Guess:
    use: Use
    reason: str | None
    """None if nothing in the file tells."""


def described(run: Run, variable: str, view: str) -> str:
    forecast = _forecast(run, Use(variable, view))
    return f"'{forecast.title}'" + f" ({forecast.unit})" * bool(forecast.unit)


def likely_view(run: Run, variable: str) -> str:
    """Banks publish fans of growth and inflation on a year before, whatever a model makes of the series."""
    transform = run.spec.variables[run.index_of(variable)].transform
    return "yoy" if run.sample.per_year > 1 and transform in (*_SHORT_GROWTH, "log") else "model"


def role_of(run: Run, variable: str) -> str | None:
    role = roles_of(run.sample)[variable]
    return None if role == "other" else role


def guess_use(fan: OfficialFan, run: Run) -> Guess:
    """By its history, or else by the words around it, or else by where it starts."""
    gaps = _history_gaps(fan, run)
    if gaps and gaps[best := min(gaps, key=gaps.__getitem__)] < _SAME_HISTORY:
        return Guess(best, "the history beside it is the run's")
    by_name = [(name, text) for text in fan.subject.texts for name in run.variables if _names(text, run, name)]
    roles = roles_of(run.sample)
    alike = sorted(
        filter(lambda name: fan.subject.fits(roles[name]), roles), key=lambda name: roles[name] != fan.subject.role
    )
    by_role = [(name, fan.subject.role_clue) for name in alike]
    for name, clue in [*(each for each in by_name if each[0] in dict(by_role) or not fan.subject.role), *by_role]:
        return Guess(Use(name, view_for(fan, run, name) or likely_view(run, name)), f"its file says '{clue}'")
    usual = with_role(run.sample, "inflation") or run.variables[0]
    use = Use(usual, view_for(fan, run, usual) or likely_view(run, usual))
    return Guess(_starts_better(fan, run, use) or use, None)


def view_for(fan: OfficialFan, run: Run, variable: str) -> str | None:
    """The view that the fan's history or its words point to, if they do."""
    gaps = {use.view: gap for use, gap in _history_gaps(fan, run).items() if use.variable == variable}
    if gaps and gaps[best := min(gaps, key=gaps.__getitem__)] < _SAME_HISTORY:
        return best
    return next(iter(_views_in_units(fan, run, variable) or ()), None)


def match_notices(fan: OfficialFan, run: Run, use: Use, confirmed: bool) -> list[Notice]:
    """Whether the fan is what it is pooled as. A user's word turns a serious doubt into a caution."""
    pooled_with, gaps = described(run, *use), _history_gaps(fan, run)
    best = min(gaps, key=gaps.__getitem__, default=use)
    fits = gaps.get(best, np.inf) < _SAME_HISTORY
    if fits and gaps.get(use, np.inf) < min(_SAME_HISTORY, 2 * gaps[best] + 0.1):
        return [notices.fan_taken_for(pooled_with, "the history beside it is the run's")]
    doubts = _doubts_in_words(fan, run, use)
    if use in gaps and (fits or gaps[use] > _OTHER_HISTORY) and not doubts:
        gap = gaps[use] * _history_scale(fan)
        doubts.append(notices.fan_history_differs(pooled_with, gap, described(run, *best) if fits else None))
    if not (fan.subject.role or doubts or gaps) and (better := _starts_better(fan, run, use)):
        period, theirs, ours, _ = _start(fan, run, use) or ("", 0, 0, 0)
        doubts.append(notices.fan_starts_elsewhere(period, theirs, ours, pooled_with, described(run, *better)))
    if confirmed:
        return [notices.fan_confirmed_despite(re.split(r"\. (?=[A-Z])", each.text)[0]) for each in doubts]
    if doubts:
        return doubts
    if use.view == "model" and likely_view(run, use.variable) == "yoy" and not fan.subject.measure:
        return [notices.fan_taken_as_modelled(_forecast(run, use).unit)]
    named = fan.subject.role or any(_names(text, run, use.variable) for text in fan.subject.texts)
    if not named and role_of(run, use.variable) != "inflation":
        return [notices.fan_is_nameless(pooled_with)]
    told = f"its file says '{fan.subject.role_clue}'" if fan.subject.role else "nothing in its file says otherwise"
    return [notices.fan_taken_for(pooled_with, told)]


def chosen_sheet(sheets: dict[str, list[OfficialFan]], run: Run, variable: str | None) -> tuple[str, list[Notice]]:
    """The first sheet that is about this variable, or about any of the run's."""
    names = list(sheets)
    if len(names) == 1:
        return names[0], []
    guesses = {name: guess_use(report_for(fans, run.periods[0]), run) for name, fans in sheets.items()}
    fitting = [name for name, guess in guesses.items() if guess.reason and variable in (None, guess.use.variable)]
    sheet = (fitting or names)[0]
    say = reading_notices.sheet_matched if len(fitting) == 1 else reading_notices.first_sheet_taken
    return sheet, [say(sheet, [name for name in names if name != sheet])]


def chosen_report(
    fans: list[OfficialFan], run: Run, asked: str | None = None, variable: str | None = None
) -> OfficialFan:
    """The report for this run, with a notice of each choice that the user did not make."""
    first, said = run.periods[0], []
    fan = report_for(fans, first, asked)
    every = [fan, *fan.others]
    if fan.others and "," not in (asked or ""):
        role = role_of(run, variable) if variable else None
        fan = next((each for each in every if each.subject.fits(role)), fan)
        said.append(reading_notices.first_fan_of_report(fan.name, [each.name for each in every if each is not fan]))
    if asked is None and len(fans) > 1:
        in_step = fan.report.start_time <= first.end_time and first.start_time <= fan.report.end_time
        matched = reading_notices.report_matched(len(fans), str(fan.report), str(first))
        said.append(matched if in_step else reading_notices.report_of_another_date(str(fan.report), str(first)))
    return replace(fan, others=()).noticing(said)


def _forecast(run: Run, use: Use, per_year: int | None = None) -> SeriesForecast:
    paths = run.paths[:: max(1, len(run.paths) // _PATHS_LOOKED_AT), :, run.index_of(use.variable)]
    if per_year is None:
        return series_forecast(run, *use, paths=paths[:1])
    return series_forecast_at(run, *use, per_year, paths=paths)


def _names(text: str, run: Run, variable: str) -> bool:
    own = run.spec.variables[run.index_of(variable)]
    words = [word.casefold().replace("_", " ") for word in (own.name, own.title, own.column) if len(word) > 2]
    return any(re.search(rf"\b{re.escape(word)}\b", text.casefold().replace("_", " ")) for word in words)


def _views_in_units(fan: OfficialFan, run: Run, variable: str) -> list[str] | None:
    """The views that have the fan's stated units. None if it states none, or if the variable's own are unknown."""
    transform, measure = run.spec.variables[run.index_of(variable)].transform, fan.subject.measure
    if measure is None:
        return None
    if transform in ("level", "diff"):
        # The column may itself be a rate of growth, of a kind that only the user knows.
        is_a_rate = run.sample.levels[variable].abs().median() < _LARGEST_USUAL_RATE
        return (["model", "level"] if transform == "level" else ["level"]) if measure == "level" or is_a_rate else []
    yearly = transform == "growth_yoy" or (run.sample.per_year == 1 and transform != "log")
    return {
        "yoy": ["yoy", *["model"] * yearly],
        "annualised": ["model"] * transform.endswith("annualised"),
        "period": ["model"] * (transform in ("log_diff", "growth")),
        "level": ["level"],
    }[measure]


def _doubts_in_words(fan: OfficialFan, run: Run, use: Use) -> list[Notice]:
    subject, forecast = fan.subject, _forecast(run, use)
    role, guess = role_of(run, use.variable), guess_use(fan, run)
    elsewhere = role is not None or (guess.reason is not None and guess.use.variable != use.variable)
    named = role is None and _names(subject.role_clue, run, use.variable)
    if subject.role and not subject.fits(role) and elsewhere and not named:
        return [notices.fan_of_another_variable(subject.role_clue, ROLES[subject.role].words, forecast.title)]
    if (views := _views_in_units(fan, run, use.variable)) is not None and use.view not in views:
        unit = (
            f"'{forecast.title}' in {forecast.unit}"
            if forecast.unit
            else f"'{forecast.title}' {VIEWS[use.view].lower()}"
        )
        measure = MEASURES[subject.measure or ""]
        return [notices.fan_in_other_units(subject.measure_clue, measure, unit, next(iter(views), None))]
    return []


def _every_use(run: Run) -> list[Use]:
    return [Use(name, view) for name in run.variables for view in FAN_VIEWS]


def _history_scale(fan: OfficialFan) -> float:
    return 1.0 if fan.history is None else max(float(np.std(fan.history.to_numpy())), 0.1)


def _history_gaps(fan: OfficialFan, run: Run) -> dict[Use, float]:
    """For each use whose data overlap the fan's history enough."""
    if fan.history is None:
        return {}
    gaps, scale = {}, _history_scale(fan)
    for use in _every_use(run):
        forecast = _forecast(run, use)
        ours = pd.concat([forecast.history, pd.Series(forecast.outturns, forecast.periods)])
        coarser = min(ours.index, fan.history.index, key=periods_per_year).freq
        theirs, ours = (each.groupby(each.index.asfreq(coarser)).mean() for each in (fan.history, ours))
        if len(gap := (theirs - ours).dropna()) >= _FEWEST_IN_COMMON:
            gaps[use] = root_mean_square(gap.to_numpy()) / scale
    return gaps


def _start(fan: OfficialFan, run: Run, use: Use) -> tuple[str, float, float, float] | None:
    """The first period in common, the fan's and the run's medians, and their distance."""
    with suppress(InputError):
        forecast = _forecast(run, use, periods_per_year(fan.periods))
        for period in fan.periods.intersection(forecast.periods)[:1]:
            theirs = fan.marginals[period].quantile([0.16, 0.5, 0.84])
            ours = np.quantile(forecast.paths[:, forecast.index_of(period)], [0.16, 0.5, 0.84])
            spread = max(np.hypot(np.ptp(theirs), np.ptp(ours)) / 2, 1e-9)
            return str(period), float(theirs[1]), float(ours[1]), float(abs(theirs[1] - ours[1]) / spread)
    return None


def _starts_better(fan: OfficialFan, run: Run, use: Use) -> Use | None:
    """If the fan starts far from this use, a usual one that it starts near: inflation, if that will do."""
    if (own := _start(fan, run, use)) is None or not own[-1] > _FAR_START:
        return None
    usual = [Use(name, likely_view(run, name)) for name in run.variables]
    near = {each: found[-1] for each in usual if (found := _start(fan, run, each)) and found[-1] < _NEAR_START}
    return min(near, key=lambda each: (role_of(run, each.variable) != "inflation", near[each]), default=None)
