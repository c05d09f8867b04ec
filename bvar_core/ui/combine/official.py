"""Choosing the official fan, its sheet and its report, and saying what it is of."""

from dataclasses import dataclass, field
from typing import Any

from bvar_core.analysis.official import OfficialFan, report_for
from bvar_core.analysis.pooling.matching import (
    FAN_VIEWS,
    Guess,
    Use,
    chosen_report,
    chosen_sheet,
    described,
    guess_use,
    likely_view,
    view_for,
)
from bvar_core.data.roles import with_role
from bvar_core.forecast.summaries.views import VIEWS
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.workspace import Workspace
from bvar_core.workspace.items import official_fans as stored
from bvar_core.workspace.items.runs import open_run

NO_FAN = "none"
OF_A_FAN = ("sheet", "report", "about", "units.")
"""The settings that another fan should not inherit."""


@dataclass(frozen=True)
class Choice:
    settings: dict[str, Any]
    """Those of the exhibits."""
    reports: list[OfficialFan] = field(default_factory=list)
    said: Any = None
    """What the fan is taken for, and the button that changes or confirms it."""


def choose(page: Page) -> Choice:
    fans = stored.official_names(page.workspace) | {NO_FAN: "None: pool runs only"}
    fitting = stored.fitting_fan(page.workspace, page.run)
    fan = page.pinned["fan"] = _resetting(page, "fan", "Official fan", fans, fitting, OF_A_FAN)
    if fan in (NO_FAN, stored.ILLUSTRATIVE):
        use = _use(page, with_role(page.run.sample, "inflation"), {})
        reports = [] if fan == NO_FAN else stored.sheets_for(page.workspace, fan, page.run, use)[""]
        settings = {"fan": fan if reports else None, "report": None, "variable": use.variable, "shown_as": use.view}
        return Choice(settings, reports)
    sheets = stored.open_sheets(page.workspace, fan, per_year=page.run.sample.per_year)
    sheet = _sheet(page, sheets)
    lead = report_for(sheets[sheet], page.run.periods[0])
    remembered = stored.remembered_use(page.workspace, fan, sheet, page.run)
    guess = Guess(remembered, None) if remembered else guess_use(lead, page.run)
    use = _use(page, guess.use.variable, {guess.use.variable: guess.use.view}, lead)
    reports = stored.sheets_for(page.workspace, fan, page.run, use).get(sheet, sheets[sheet])
    settings = {"fan": fan, "report": _report(page, reports, use), "variable": use.variable, "shown_as": use.view}
    settings |= {"sheet": sheet} if len(sheets) > 1 else {}
    if use == remembered:
        return Choice(settings, reports, kit.hint(f"The official fan is of {described(page.run, *use)}, as confirmed."))
    # A file of several variables is of whichever is asked for.
    own = guess_use(chosen_report(reports, page.run, settings["report"], use.variable), page.run)
    return Choice(settings, reports, _question(page, fan, sheet, use, own if own.use == use and own.reason else guess))


def _resetting(
    page: Page, name: str, label: str, options: dict[str, str], default: str, resets: tuple[str, ...]
) -> str:
    value = page.get(name) or ""
    value = value if value in options else default
    page.panel.append(kit.fields.select(kit.setting(name, resets=resets), label, options, value))
    return value


def _sheet(page: Page, sheets: stored.Sheets) -> str:
    about = page.get("about") if page.get("about") in page.run.variables else None
    usual = chosen_sheet(sheets, page.run, about)[0]
    if len(sheets) == 1:
        return usual
    clues = {name: fans[0].subject.role_clue for name, fans in sheets.items()}
    options = {name: f"{name}: {clue}" if clue not in ("", name) else name for name, clue in clues.items()}
    page.pinned["sheet"] = _resetting(page, "sheet", "Sheet", options, usual, OF_A_FAN[1:])
    return page.pinned["sheet"]


def _use(page: Page, usual: str | None, views: dict[str, str], fan: OfficialFan | None = None) -> Use:
    # Not the variable that other pages carry along, which the fan is unlikely to be about.
    variable = page.variable("about", default=usual, help="The one that the official fan is about.")
    view = views.get(variable) or (fan and view_for(fan, page.run, variable)) or likely_view(page.run, variable)
    help = "As the official fan measures it. Banks publish inflation and growth year on year."
    options = {each: VIEWS[each] for each in FAN_VIEWS}
    return Use(variable, page.choice(f"units.{variable}", "Measured", options, view, help=help))


def _report(page: Page, reports: list[OfficialFan], use: Use) -> str | None:
    """None for the usual one, so that a pinned chart moves on with a newer run."""
    names = [each.name for lead in reports[::-1] for each in (lead, *lead.others)]
    if len(names) == 1:
        return None
    usual = chosen_report(reports, page.run, None, use.variable).name
    chosen = page.choice("report", "Report", names, usual, help="By default, the one at the run's start.")
    return None if chosen == usual else chosen


def _question(page: Page, fan: str, sheet: str, use: Use, guess: Guess) -> Any:
    confirm: dict[str, Any] = {
        "fan": fan,
        "sheet": sheet,
        "run": page.run_id,
        "variable": use.variable,
        "view": use.view,
    }
    taken = described(page.run, *use)
    if use == guess.use:
        reason = f"since {guess.reason}" if guess.reason else "but that is only a guess"
        text = f"The official fan is taken to be of {taken}, {reason}. If it is not, change 'Variable' or 'Measured'."
        return kit.notice(
            text, tone="info" if guess.reason else "warning", action=_remember.button("That is right", **confirm)
        )
    guessed = described(page.run, *guess.use)
    back = kit.changing.button("Go back to that", to={"about": None, f"units.{guess.use.variable}": None})
    buttons = kit.row(back, _remember.button("Remember my choice", **confirm))
    return kit.notice(f"You are pooling the official fan as {taken}. It was taken to be of {guessed}.", action=buttons)


@kit.action()
def _remember(workspace: Workspace, *, fan: str, sheet: str, run: str, variable: str, view: str) -> None:
    stored.remember_use(workspace, fan, sheet, open_run(workspace, run), Use(variable, view))
    kit.redraw()
