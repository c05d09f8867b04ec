"""What does a shock do?"""

from typing import Any

from dash import html

from bvar_core import limits
from bvar_core.analysis.responses.shock import Shock, checked_horizon
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.responses import unfinished_job
from bvar_core.workspace.items.runs import open_run

_MOST_DATES = 5
_SIZE_HELP = "Its move on impact, in its own units: 0.25 is 25 basis points on an interest rate."


def layout(page: Page) -> list[Any]:
    posterior = page.run.posterior
    linear = "historical_decomposition" in page.run.model.supports
    if posterior.regimes():
        tabs = {"impulse": "By regime", "signs": "Rise against fall", "switches": "Regime switches"}
    else:
        tabs = {"impulse": "Responses"} if linear else {"impulse": "By date", "time": "Through time"}
    tab = page.tabs({**tabs, "variance": "Variance decomposition", **({"history": "History"} if linear else {})})
    shown = (
        _history(page)
        if tab == "history"
        else _variance(page, linear)
        if tab == "variance"
        else _responses(page, tab, linear)
    )
    _show_ordering(page)
    return shown


def _responses(page: Page, tab: str, linear: bool) -> list[Any]:
    direction = {"rise": "Rise", "fall": "Fall"}
    shock = {
        "variable": page.variable("shock", "Shock to", _likely_shock(page), help="The variable that is surprised."),
        "negative": page.segments("direction", "Direction", direction) == "fall",
        "size": page.number("size", "Size", low=0, placeholder="One standard deviation", help=_SIZE_HELP),
    }
    if tab == "time":
        help = "The response this many periods after the shock, for each date of the shock."
        horizon = page.number(
            "after", "Horizon", page.run.sample.per_year, low=0, high=limits.HORIZON, whole=True, help=help
        )
    else:
        horizon = _horizon(page)
    settings = {"run": page.run_id, "shock": shock, "horizon": horizon}
    if tab != "switches":
        settings["cumulative"] = page.flag(
            "cumulative", "Cumulate", help="Add up the responses, as from growth to level."
        )
    if tab == "signs":
        starts = {"high": "High", "low": "Low"}
        settings["regime"] = page.segments("regime", "Starting regime", starts, help="When the shock strikes.")
    if page.run.posterior.regimes():
        return _while_simulating(page, shock, horizon) or [kit.exhibit(f"responses.{tab}", **settings)]
    if tab == "time":
        return [kit.exhibit("responses.through_time", **settings)]
    if not linear:
        dates = _dates(page)
        help = f"Up to {_MOST_DATES}. Each uses the coefficients of its own date."
        settings["dates"] = page.several("dates", "Dates", dates, [dates[0], dates[len(dates) * 2 // 3]], help=help)[
            :_MOST_DATES
        ]
    return [kit.exhibit("responses.impulse", **settings)]


def _likely_shock(page: Page) -> str:
    """A domestic series in levels, which is usually the policy rate."""
    variables = page.run.spec.variables
    return next((v.name for v in variables if v.transform == "level" and not v.foreign), variables[-1].name)


def _horizon(page: Page) -> int:

    default = checked_horizon(page.run, None)
    return page.number("horizon", "Horizon", default, low=1, high=limits.HORIZON, whole=True, help="Periods to follow.")


def _dates(page: Page) -> list[str]:
    return [str(period) for period in page.run.sample.periods[page.run.posterior.memory :]][::-1]


def _while_simulating(page: Page, shock: dict[str, Any], horizon: int) -> list[Any]:

    job = unfinished_job(page.workspace, page.run_id, Shock.of(page.run, **shock), horizon)
    if job is None:
        return []
    again = _retry.button("Try again", picture="repeat", run=page.run_id, shock=shock, horizon=horizon)
    help = "In a threshold model a shock can change the regime, so its effects are simulated from every past period."
    return [kit.card("Simulating the responses", kit.job_progress(job), None if job.active else again, help=help)]


@kit.action()
def _retry(workspace: Workspace, *, run: str, shock: dict[str, Any], horizon: int) -> None:

    unfinished_job(workspace, run, Shock.of(open_run(workspace, run), **shock), horizon, retry=True)
    kit.redraw()


def _variance(page: Page, linear: bool) -> list[Any]:
    horizon, help = _horizon(page), "The dynamics of this date are taken as if they lasted."
    date = None if linear else page.choice("date", "Date", _dates(page), help=help)
    return [kit.exhibit("responses.variance", run=page.run_id, horizon=horizon, date=date)]


def _history(page: Page) -> list[Any]:
    variable = page.variable()
    spans = {"5": "5 years", "10": "10 years", "20": "20 years", "0": "Whole sample"}
    years = int(page.choice("years", "Show", spans, "20", help="How far back the chart goes."))
    return [kit.exhibit("responses.history", run=page.run_id, variable=variable, years=years or None)]


def _show_ordering(page: Page) -> None:
    titles = [page.run.spec.variables[index].title for index in page.run.sample.order]
    page.group("Ordering")
    page.panel.append(html.Ol([html.Li(title) for title in titles], className="notes help"))
    page.panel.append(kit.hint("A shock moves later variables at once, and earlier ones only from the next period."))
