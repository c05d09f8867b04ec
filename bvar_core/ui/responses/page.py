"""What does a shock do?"""

from typing import Any

from dash import html

from bvar_core import limits
from bvar_core.analysis.identification.shocks import Scheme
from bvar_core.analysis.responses.shock import Shock, checked_horizon
from bvar_core.analysis.responses.views import VIEWS
from bvar_core.forecast.run import Run
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.responses import naming
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.shocks.named import saved_shocks, shocks_for
from bvar_core.workspace.items.shocks.responses import unfinished_job

_MOST_DATES = 5
_NAMED = "named:"
_SIZE_HELP = "Its variable's move on impact: 0.25 is 25 basis points on an interest rate."


def layout(page: Page) -> list[Any]:
    named = page.get("member") in [member.name for member in page.run.members]
    tab = page.tabs(_tabs(page.run.part(page.get("member")) if named else page.run))
    if tab == "shocks":
        return naming.layout(page)
    page.choose_member(or_all=True)
    scheme = shocks_for(page.workspace, page.run)
    if tab in ("history", "variance"):
        return (_history if tab == "history" else _variance)(page, scheme)
    return _responses(page, tab, scheme)


def _tabs(run: Run) -> dict[str, str]:
    if "regimes" in run.model.supports:
        tabs = {"impulse": "By regime", "signs": "Rise against fall", "switches": "Regime switches"}
    elif "changing_dynamics" in run.model.supports:
        tabs = {"impulse": "By date", "time": "Through time"}
    else:
        tabs = {"impulse": "Responses"}
    return tabs | {"variance": "Variance decomposition", "history": "History", "shocks": "Name the shocks"}


def _chosen_shock(page: Page, scheme: Scheme) -> dict[str, Any]:
    """The arguments of `Shock.of`."""
    options = {_NAMED + each.name: f"{each.name[0].upper()}{each.name[1:]} shock" for each in scheme}
    options |= {variable.name: f"{variable.title}: its own shock" for variable in page.run.spec.variables}
    # Ready-made signs often fit only one of a model's regimes.
    leads = scheme and ("regimes" not in page.run.model.supports or scheme[0] in saved_shocks(page.workspace))
    default = _NAMED + scheme[0].name if leads else _likely_shock(page)
    chosen = page.choice("shock", "Shock", options, default, help="A named one, or a surprise in one variable.")
    shock = {
        "variable": chosen if chosen in page.run.variables else chosen.removeprefix(_NAMED),
        "negative": page.segments("direction", "Direction", {"rise": "Rise", "fall": "Fall"}) == "fall",
        "size": page.number("size", "Size", low=0, placeholder="One standard deviation", help=_SIZE_HELP),
    }
    return shock if chosen in page.run.variables else shock | {"shocks": [each.to_dict() for each in scheme]}


def _shown_as(page: Page) -> str:
    return page.choice("units", "Shown as", VIEWS, help="The level of a growth rate responds in percent.")


def _responses(page: Page, tab: str, scheme: Scheme) -> list[Any]:
    shock = _chosen_shock(page, scheme)
    shown = _responses_to(page, tab, shock)
    if "shocks" not in shock:
        _show_ordering(page)
    return shown


def _responses_to(page: Page, tab: str, shock: dict[str, Any]) -> list[Any]:
    if tab == "time":
        help = "The response this many periods after the shock, for each date of the shock."
        horizon = page.number(
            "after", "Horizon", page.run.sample.per_year, low=0, high=limits.HORIZON, whole=True, help=help
        )
    else:
        horizon = _horizon(page)
    settings = page.subject | {"shock": shock, "horizon": horizon}
    if tab != "switches":
        # The level has taken its place. A saved address that asks for the plain sum still gets it.
        settings["cumulative"] = page.get("cumulative") == "yes" and page.flag("cumulative", "Cumulate")
        settings["shown_as"] = "model" if settings["cumulative"] else _shown_as(page)
    if tab == "signs":
        starts = {"high": "High", "low": "Low"}
        settings["regime"] = page.segments("regime", "Starting regime", starts, help="When the shock strikes.")
    if "regimes" in page.part.model.supports or page.part.is_mixture:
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
    help = "Each member's responses are worked out, and pooled by the weights." if page.part.is_mixture else help
    return [kit.card("Simulating the responses", kit.job_progress(job), None if job.active else again, help=help)]


@kit.action()
def _retry(workspace: Workspace, *, run: str, shock: dict[str, Any], horizon: int, member: str | None = None) -> None:
    opened = open_run(workspace, run)
    impulse = Shock.of(opened.part(member) if member else opened, **shock)
    unfinished_job(workspace, run, impulse, horizon, member=member, retry=True)
    kit.redraw()


def _variance(page: Page, scheme: Scheme) -> list[Any]:
    horizon, help = _horizon(page), "The dynamics of this date are taken as if they lasted."
    dated = page.part.model.supports & {"regimes", "changing_dynamics"}
    date = page.choice("date", "Date", _dates(page), help=help) if dated else None
    settings = {"horizon": horizon, "date": date, "shown_as": _shown_as(page), **_split_by(page, scheme)}
    return [kit.exhibit("responses.variance", **page.subject, **settings)]


def _history(page: Page, scheme: Scheme) -> list[Any]:
    variable = page.variable()
    spans = {"5": "5 years", "10": "10 years", "20": "20 years", "0": "Whole sample"}
    years = int(page.choice("years", "Show", spans, "10", help="How far back the chart goes."))
    settings = {"variable": variable, "years": years or None, **_split_by(page, scheme)}
    return [kit.exhibit("responses.history", **page.subject, **settings)]


def _split_by(page: Page, scheme: Scheme) -> dict[str, Any]:
    if (
        scheme
        and page.choice("by", "Split by", {"named": "Named shocks", "own": "Each variable's own shock"}) == "named"
    ):
        return {"shocks": [each.to_dict() for each in scheme]}
    _show_ordering(page)
    return {}


def _show_ordering(page: Page) -> None:
    orders = {tuple(part.spec.variables[index].title for index in part.sample.order) for part in page.part.parts}
    page.group("Ordering")
    if len(orders) == 1:
        page.panel.append(html.Ol([html.Li(title) for title in orders.pop()], className="notes help"))
    else:
        page.panel.append(kit.hint("Each member has an order of its own."))
    page.panel.append(kit.hint("A shock moves later variables at once, and earlier ones only from the next period."))
