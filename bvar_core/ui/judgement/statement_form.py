"""The settings that spell out one statement of a judgement."""

from typing import Any

import numpy as np

from bvar_core.analysis.judgement import Judgement
from bvar_core.forecast.summaries.views import VIEWS, series_forecast
from bvar_core.formatting import digits_for
from bvar_core.ui.kit import Page

_TILTS = {
    "mean": "Its mean is",
    "median": "Its median is",
    "below": "Its chance of being below",
    "above": "Its chance of being above",
}
_CONDITIONS = {"value": "It is exactly", "range": "It stays in a range"}
_REGIME = "(regime)"


def edited(page: Page) -> Judgement:
    """Adds the controls to the page. Raises `InputError` if they do not make a statement."""

    run = page.run
    subjects = {variable.name: variable.title for variable in run.spec.variables}
    subjects |= {_REGIME: "The regime"} if any("regimes" in member.model.supports for member in run.members) else {}
    variable = page.choice("variable", "About", subjects)
    if variable == _REGIME:
        state = page.segments("state", "The economy stays in the", {"low": "Low regime", "high": "High regime"})
        return Judgement.parse({"regime": [{"state": state, **_stretch(page)}]})
    help = "This reweights the paths, so the uncertainty remains."
    # Conditions belong in the grid. A saved address that spells one out here still does.
    kind = page.choice(
        "kind", "What we know", _TILTS | (_CONDITIONS if page.get("kind") in _CONDITIONS else {}), help=help
    )
    if kind in _TILTS:
        return Judgement.parse({"tilt": [{"variable": variable, **_tilt(page, variable, kind)}]})
    return Judgement.parse({"condition": [{"variable": variable, **_condition(page, variable, kind)}]})


def _usual(values: Any) -> list[float]:
    """Round numbers near the quartiles and the median."""

    quartiles = np.quantile(values, [0.25, 0.5, 0.75])
    return [round(float(value), digits_for(quartiles) - 1 or 1) for value in quartiles]


def _tilt(page: Page, variable: str, kind: str) -> dict[str, Any]:

    view = page.choice("of", "Measured", {view: VIEWS[view] for view in ("model", "yoy", "level")})
    forecast = series_forecast(page.run, variable, view)
    periods = list(forecast.periods.astype(str))
    period = page.choice("period", "In", periods, periods[-1])
    usual = _usual(forecast.paths[:, forecast.index_of(period)])[1]
    tilt = {
        "view": view,
        "period": period,
        kind: page.number(f"value.{view}.{variable}", "Value", usual, help=_unit(forecast.unit)),
    }
    if kind in ("below", "above"):
        tilt["probability"] = page.number("chance", "Chance, in percent", 25, low=0, high=100) / 100
    return tilt


def _condition(page: Page, variable: str, kind: str) -> dict[str, Any]:
    index = page.run.index_of(variable)
    stretch, unit = _stretch(page), _unit(page.run.sample.units[index])
    low, median, high = _usual(page.run.paths[:, page.run.periods.get_loc(stretch["until"]), index])
    if kind == "value":
        return stretch | {"value": page.number(f"value.model.{variable}", "Value", median, help=unit)}

    def end(name: str, label: str, usual: float, help: str | None = None) -> float | None:
        # Once the user has emptied the field, that side is open.
        return page.number(name, label, usual if page.get(name) is None else None, help=help, placeholder="No limit")

    return stretch | {
        "low": end(f"low.{variable}", "At least", low),
        "high": end(f"high.{variable}", "At most", high, unit),
    }


def _stretch(page: Page) -> dict[str, Any]:
    periods = list(page.run.periods.astype(str))
    first = page.choice("from", "From", periods, periods[min(len(page.run.sample.edge), len(periods) - 1)])
    later = periods[periods.index(first) :]
    return {
        "period": first,
        "until": page.choice("until", "Until", later, later[min(page.run.sample.per_year, len(later)) - 1]),
    }


def _unit(unit: str) -> str | None:
    return f"In {unit}." if unit else None
