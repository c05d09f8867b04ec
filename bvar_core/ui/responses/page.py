"""What does a shock do?"""

from typing import Any

from dash import html

from bvar_core import limits
from bvar_core.analysis.responses.shock import Shock, checked_horizon
from bvar_core.forecast.member import Member
from bvar_core.forecast.run import Run
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.responses import unfinished_job
from bvar_core.workspace.items.runs import open_run

_MOST_DATES = 5
_SIZE_HELP = "Its move on impact, in its own units: 0.25 is 25 basis points on an interest rate."


def layout(page: Page) -> list[Any]:
    named = page.get("member") in [member.name for member in page.run.members]
    tab = page.tabs(_tabs(page.run.part(page.get("member")) if named else page.run))
    if tab == "history":
        page.choose_member(among=[each.name for each in page.run.members if _adds_up(each)])
    else:
        page.choose_member(or_all=True)
    shown = _history(page) if tab == "history" else _variance(page) if tab == "variance" else _responses(page, tab)
    _show_ordering(page)
    return shown


def _tabs(run: Run) -> dict[str, str]:
    if "regimes" in run.model.supports:
        tabs = {"impulse": "By regime", "signs": "Rise against fall", "switches": "Regime switches"}
    elif "changing_dynamics" in run.model.supports:
        tabs = {"impulse": "By date", "time": "Through time"}
    else:
        tabs = {"impulse": "Responses"}
    history = {"history": "History"} if any(map(_adds_up, run.members)) else {}
    return tabs | {"variance": "Variance decomposition"} | history


def _adds_up(member: Member) -> bool:
    return "historical_decomposition" in member.model.supports


def _responses(page: Page, tab: str) -> list[Any]:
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
    settings = page.subject | {"shock": shock, "horizon": horizon}
    if tab != "switches":
        settings["cumulative"] = page.flag(
            "cumulative", "Cumulate", help="Add up the responses, as from growth to level."
        )
    if tab == "signs":
        starts = {"high": "High", "low": "Low"}
        settings["regime"] = page.segments("regime", "Starting regime", starts, help="When the shock strikes.")
    if "regimes" in page.part.model.supports:
        return _while_simulating(page, shock, horizon) or [kit.exhibit(f"responses.{tab}", **settings)]
    if tab == "time":
        return [kit.exhibit("responses.through_time", **settings)]
    if "changing_dynamics" in page.part.model.supports:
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
    return [str(period) for period in page.part.sample.periods[page.part.posterior.memory :]][::-1]


def _while_simulating(page: Page, shock: dict[str, Any], horizon: int) -> list[Any]:

    job = unfinished_job(page.workspace, page.run_id, Shock.of(page.part, **shock), horizon, member=page.member)
    if job is None:
        return []
    again = _retry.button("Try again", picture="repeat", **page.subject, shock=shock, horizon=horizon)
    help = "In a threshold model a shock can change the regime, so its effects are simulated from every past period."
    return [kit.card("Simulating the responses", kit.job_progress(job), None if job.active else again, help=help)]


@kit.action()
def _retry(workspace: Workspace, *, run: str, shock: dict[str, Any], horizon: int, member: str | None = None) -> None:
    impulse = Shock.of(open_run(workspace, run).part(member), **shock)
    unfinished_job(workspace, run, impulse, horizon, member=member, retry=True)
    kit.redraw()


def _variance(page: Page) -> list[Any]:
    horizon, help = _horizon(page), "The dynamics of this date are taken as if they lasted."
    dated = page.part.model.supports & {"regimes", "changing_dynamics"}
    date = page.choice("date", "Date", _dates(page), help=help) if dated else None
    return [kit.exhibit("responses.variance", **page.subject, horizon=horizon, date=date)]


def _history(page: Page) -> list[Any]:
    variable = page.variable()
    spans = {"5": "5 years", "10": "10 years", "20": "20 years", "0": "Whole sample"}
    years = int(page.choice("years", "Show", spans, "20", help="How far back the chart goes."))
    return [kit.exhibit("responses.history", **page.subject, variable=variable, years=years or None)]


def _show_ordering(page: Page) -> None:
    orders = {tuple(part.spec.variables[index].title for index in part.sample.order) for part in page.part.parts}
    page.group("Ordering")
    if len(orders) == 1:
        page.panel.append(html.Ol([html.Li(title) for title in orders.pop()], className="notes help"))
    else:
        page.panel.append(kit.hint("Each member has an order of its own."))
    page.panel.append(kit.hint("A shock moves later variables at once, and earlier ones only from the next period."))
