"""The components of a pool, brought to the same variable, units and periods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.analysis.alignment import (
    averaging_notes,
    fits_better_rescaled,
    root_mean_square,
    scale_slip,
    series_forecast_at,
)
from bvar_core.analysis.marginals import Marginal
from bvar_core.analysis.official import OfficialFan
from bvar_core.analysis.pooling import notices
from bvar_core.analysis.pooling.simulated import marginal_of
from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import SeriesForecast, comparable
from bvar_core.models.ensemble import distinct
from bvar_core.notices import Notice
from bvar_core.reading.periods import periods_per_year
from bvar_core.spec import Variable

_AVERAGEABLE = ("level", "log", "growth_yoy")
_WIDTH = np.array([0.16, 0.5, 0.84])


@dataclass(frozen=True, eq=False)
class Component:
    name: str
    role: str
    """"official", "pool", or the model's kind."""
    marginals: tuple[Marginal, ...]

    def quantiles(self, levels: Floats) -> Floats:
        """period × level."""
        return np.array([marginal.quantile(levels) for marginal in self.marginals])


def components_of(
    runs: Sequence[Run], fan: OfficialFan | None, variable: str, view: str
) -> tuple[SeriesForecast, pd.PeriodIndex, list[Component], list[Notice]]:
    """The first run's forecast, the common periods, the components over them, and notices."""
    wanted = runs[0].spec.variables[runs[0].index_of(variable)]
    names = [counterpart(run, wanted, view) for run in runs]
    coarsest = min(run.sample.per_year for run in runs)
    # Growth on the month before does not average to growth on the quarter before.
    if fan and periods_per_year(fan.periods) > coarsest and (view != "model" or wanted.transform in _AVERAGEABLE):
        fan = fan.averaged(coarsest) or fan
    per_year = periods_per_year(fan.periods) if fan else coarsest
    per_year = 1 if not fan and view.startswith("annual") else per_year
    forecasts = [series_forecast_at(run, name, view, per_year) for run, name in zip(runs, names, strict=True)]
    spans = {"the official fan": fan.periods} if fan else {}
    labels = distinct([run.label for run in runs])
    spans |= {f"the {label} run": forecast.periods for label, forecast in zip(labels, forecasts, strict=True)}
    periods, said = _common(spans)
    components = [
        Component(label, run.colour, _marginals(run, name, forecast, periods, view))
        for label, run, name, forecast in zip(labels, runs, names, forecasts, strict=True)
    ]
    if fan:
        components.insert(0, Component("Official", "official", tuple(fan.marginals[period] for period in periods)))
        paths = forecasts[0].paths[:, forecasts[0].periods.get_indexer(periods)]
        averages = map(notices.fan_rows_are_averages, averaging_notes(runs[0], periods, "official fan"))
        said = [*fan.notices, *said, *averages, *_scale_notices(components[0], components[1], paths, wanted.title)]
    return forecasts[0], periods, components, said


def counterpart(run: Run, wanted: Variable, view: str) -> str:
    """The same series in this run: by name, or else by source column."""
    own = run.spec.variables
    found = [v for v in own if v.name == wanted.name] or [v for v in own if v.column == wanted.column]
    if not found:
        raise InputError(f"The {run.label} run has no variable '{wanted.name}'. Pool other runs.")
    if not comparable(wanted, found[0], view):
        raise InputError(
            f"The runs model '{wanted.title}' in different units ({wanted.transform} and {found[0].transform}). "
            "Pool them year on year or as levels."
        )
    return found[0].name


def _common(spans: dict[str, pd.PeriodIndex]) -> tuple[pd.PeriodIndex, list[Notice]]:
    common = sorted(set.intersection(*map(set, spans.values())))
    covers = "; ".join(f"{name} covers {span[0]} to {span[-1]}" for name, span in spans.items())
    if not common:
        raise InputError(
            f"The periods miss the forecast: {covers}. Choose another report, or end the run's sample just before "
            "the fan starts."
        )
    partial = any(len(span) > len(common) for span in spans.values())
    note = notices.pooled_periods(str(common[0]), str(common[-1]), covers)
    return pd.PeriodIndex(common, name="period"), [note] if partial else []


def _marginals(
    run: Run, variable: str, forecast: SeriesForecast, periods: pd.PeriodIndex, view: str
) -> tuple[Marginal, ...]:
    low = np.full(len(forecast.periods), -np.inf if forecast.floor is None else forecast.floor)
    high = np.full(len(forecast.periods), np.inf)
    if view == "model" and forecast.periods.equals(run.periods):
        index = run.index_of(variable)
        low, high = np.maximum(low, run.conditions.low[:, index]), run.conditions.high[:, index]
    return tuple(marginal_of(forecast.ordered[at], low[at], high[at]) for at in forecast.periods.get_indexer(periods))


def _scale_notices(official: Component, model: Component, paths: Floats, title: str) -> list[Notice]:
    """A slip of the decimal point changes a fan's width as well as its centre, which disagreement does not."""
    theirs, ours = official.quantiles(_WIDTH), model.quantiles(_WIDTH)
    their_width, our_width = (root_mean_square(each[:, 2] - each[:, 0]) for each in (theirs, ours))
    slip = scale_slip(theirs[:, 1], paths)
    too_small = slip < 1 and their_width < our_width / 20 and fits_better_rescaled(theirs[:, 1], paths, slip)
    if too_small or (slip > 1 and their_width > 10 * our_width > 0):
        raise InputError(
            f"The official fan's units look off by a factor of 100: it is centred near {theirs[:, 1].mean():.3g}, and "
            f"the run's '{title}' near {ours[:, 1].mean():.3g}. {'Divide' if slip > 1 else 'Multiply'} the fan's "
            "numbers by 100, or choose another variable or view."
        )
    if root_mean_square(theirs[:, 1] - ours[:, 1]) > 3 * (their_width + our_width) > 0:
        return [notices.fans_hardly_overlap(title)]
    return []
