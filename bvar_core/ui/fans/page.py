"""What may happen?"""

from typing import Any

import numpy as np

from bvar_core.charts.description.style import current_style
from bvar_core.charts.exhibits.headline import column_lengths
from bvar_core.charts.exhibits.models.ensemble import dissent
from bvar_core.charts.exhibits.nowcast import nowcast_periods
from bvar_core.errors import InputError
from bvar_core.forecast.summaries.bands import BAND_STYLES
from bvar_core.forecast.summaries.views import USUAL, long_run_in, series_forecast, view_choices, view_of
from bvar_core.ui import kit
from bvar_core.ui.fans.comparing import chosen_runs, compare_with, having, what_changed
from bvar_core.ui.fans.events import kept_and_edited, probabilities
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.saving.exporting import export_menu

_OWN, _NO_BAND = "own", "none"
_HISTORY = {"2": "2 years", "5": "5 years", "10": "10 years", "20": "20 years", "all": "All of it"}


def layout(page: Page) -> list[Any]:
    page.tools.append(export_menu(page.run_id, *chosen_runs(page)))
    tabs = {"fan": "Fan", "headline": "Headline table"} | ({"nowcast": "Nowcast"} if nowcast_periods(page.run) else {})
    tabs |= {"changes": "What changed", "numbers": "Numbers", "density": "Density", "events": "Probabilities"}
    tab = page.tabs(tabs | ({"members": "Members"} if page.run.is_mixture else {}))
    if tab == "events":
        return probabilities(page, _keep)
    if tab == "nowcast":
        return _nowcast(page)
    if tab == "changes":
        return what_changed(page)
    return {"fan": _fan, "headline": _headline, "numbers": _numbers, "density": _density, "members": _members}[tab](
        page
    )


def _fan(page: Page) -> list[Any]:

    variable = page.variable_or_all()
    shown_as = _shown_as(page)
    bands = _bands(page)
    history = page.choice("history", "History", _HISTORY, "5")
    shown = [variable] if variable else page.run.variables
    overlays = compare_with(page, having(page, shown, shown_as), "Other models, or last round's run.", several=True)
    if variable:
        _target(page, variable, shown_as)
    period = _period(page, variable or page.run.variables[0], shown_as, "The sentence under the chart is about it.")
    outturns = not np.isfinite(page.run.outturns).any() or page.flag(
        "outturns", "Outturns", True, help="What happened after the sample ended."
    )
    targets = {name: page.get_number(_target_name(page, name, shown_as)) for name in shown}
    return [
        kit.exhibit(
            "fans.fan",
            run=page.run_id,
            variables=[variable] if variable else None,
            shown_as=shown_as,
            bands=bands,
            history=None if history == "all" else int(history),
            outturns=outturns,
            targets={name: target for name, target in targets.items() if target is not None},
            period=period,
            overlay=overlays if len(overlays) > 1 else next(iter(overlays), None),
        ),
        _dissent(page, shown, shown_as),
    ]


def _dissent(page: Page, variables: list[str], shown_as: str) -> Any:
    try:
        text = page.run.is_mixture and dissent(page.run, variables, shown_as)
    except InputError:
        # The fan says why this view cannot be drawn.
        return None
    return kit.notice(text, action=kit.changing.button("See the members", to={"tab": "members"})) if text else None


def _members(page: Page) -> list[Any]:
    variable, shown_as = page.variable_or_all(), _shown_as(page)
    period = _period(page, variable or page.run.variables[0], shown_as, "The table is about it.")
    shown = {"run": page.run_id, "variables": [variable] if variable else None, "shown_as": shown_as}
    page.panel += [
        kit.link_button("Change the weights", kit.href("/estimate", run=page.run_id, copy=page.run_id)),
        kit.link_button(
            "Weigh by a backtest", kit.href("/track-record", run=page.run_id, tab="new", new_models="members")
        ),
    ]
    return [kit.exhibit("fans.members", **shown), kit.exhibit("fans.members_in_numbers", **shown, period=period)]


def _nowcast(page: Page) -> list[Any]:
    """The last open quarter is left unnamed, so that a pinned chart moves on with a newer run."""
    variable, periods = page.variable_or_all(), nowcast_periods(page.run)
    period = page.choice("quarter", "Quarter", periods, periods[-1]) if len(periods) > 1 else periods[-1]
    shown = {"variables": [variable] if variable else None, "period": None if period == periods[-1] else period}
    return [kit.exhibit(name, run=page.run_id, **shown) for name in ("fans.releases", "fans.releases_in_numbers")]


def _headline(page: Page) -> list[Any]:
    page.is_wide = True
    by = page.choice("by", "A column for each", {noun: noun.capitalize() for noun in column_lengths(page.run)})
    help = "One is shown in brackets, and several side by side."
    compared = compare_with(page, having(page, page.run.variables, USUAL), help, several=True)
    if len(compared) > 1:
        names = [page.workspace.get(each).name for each in (page.run_id, *compared)]
        return [kit.exhibit("judgement.alternatives_in_figures", run=page.run_id, overlay=compared, names=names, by=by)]
    band = page.choice("band", "Band", {_NO_BAND: "None"} | {each: f"{each}%" for each in ("50", "68", "70", "90")})
    settings = {"by": by, "band": None if band == _NO_BAND else int(band), "overlay": next(iter(compared), None)}
    return [kit.exhibit("fans.headline", run=page.run_id, **settings)]


def _numbers(page: Page) -> list[Any]:
    variable, shown_as = page.variable(), _shown_as(page)
    return [kit.exhibit("fans.numbers", run=page.run_id, variable=variable, shown_as=shown_as, bands=_bands(page))]


def _density(page: Page) -> list[Any]:
    variable, shown_as = page.variable(), _shown_as(page)
    settings = {
        "period": _period(page, variable, shown_as, "The slice of the fan to show."),
        "overlay": next(iter(compare_with(page, having(page, [variable], shown_as), "A second density.")), None),
        "target": _target(page, variable, shown_as),
    }
    return [kit.exhibit("fans.density", run=page.run_id, variable=variable, shown_as=shown_as, **settings)]


def _shown_as(page: Page) -> str:
    if page.get("view") is None:
        page.pinned["view"] = USUAL
    return page.choice("view", "Shown as", view_choices(page.run), help="Converted path by path.")


def _bands(page: Page) -> str | None:
    """None while the house style decides, so that a pinned chart goes on following it."""

    usual = current_style().bands
    styles = BAND_STYLES if usual in BAND_STYLES else {usual: "The house style", **BAND_STYLES}
    help = styles.get(page.get("bands") or usual)
    chosen = page.choice("bands", "Bands", {style: style for style in styles} | {_OWN: "My own"}, usual, help=help)
    if chosen == _OWN:
        return page.text(
            "coverages", "Coverages", "50/80/95", help="In percent. Add 'shortest' for shortest intervals."
        )
    return chosen if page.get("bands") == chosen else None


def _target_name(page: Page, variable: str, shown_as: str) -> str:
    """Each variable keeps its own target, and a target for a rate is none for the level."""
    return f"{'level-target' if view_of(page.run, variable, shown_as) == 'level' else 'target'}.{variable}"


def _target(page: Page, variable: str, shown_as: str) -> float | None:
    """A variable with a long run has its line already."""
    name = _target_name(page, variable, shown_as)
    if long_run_in(page.run, variable, shown_as) is not None and page.as_typed(name) is None:
        return None
    return page.number(name, "Target line", help="Adds the chance of being above it.", placeholder="None")


def _period(page: Page, variable: str, shown_as: str, help: str) -> str | None:
    """None for the last period, so that a pinned chart moves on with a newer run."""

    periods = [
        str(period) for period in series_forecast(page.run, variable, shown_as, paths=page.run.paths[:1, :, 0]).periods
    ]
    period = page.choice("period", "Period", periods, periods[-1], help=help)
    return None if period == periods[-1] else period


@kit.page_action()
def _keep(page: Page) -> None:

    kit.change(kept=kept_and_edited(page))
    kit.toast("Kept. Now change the settings to describe the next event.")
