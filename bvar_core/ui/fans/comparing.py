"""The choice of other runs, and the tab that says why the forecast changed."""

from collections.abc import Callable
from typing import Any

from bvar_core.analysis.changes.vintages import obstacle
from bvar_core.forecast.run import Outline
from bvar_core.forecast.summaries.views import USUAL, counterpart_name, view_choices, view_of
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.saving.results import exports_of
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.changes import open_change, unfinished_job
from bvar_core.workspace.items.runs import open_run, outline_of

_NAME, _LABEL = "overlay", "Compare with"
_MOST_RUNS = 5


def chosen_runs(page: Page) -> list[str]:
    """Those in the address, whether or not they suit the tab."""
    named = dict.fromkeys(page.get_all(_NAME))
    return [each for each in named if each != page.run_id and page.workspace.has(each, "run")]


def compare_with(page: Page, fits: Callable[[Outline], bool], help: str, *, several: bool = False) -> list[str]:
    """Only runs that fit are offered. One that was chosen under other settings stays in the address, unused."""
    options = {
        item.id: kit.run_name(item)
        for item in page.runs
        if item.id != page.run_id and (outline := outline_of(item)) and fits(outline)
    }
    asked = chosen_runs(page)
    chosen = [each for each in asked if each in options][: _MOST_RUNS if several else 1]
    if unfit := [each for each in asked if each not in options]:
        help = (
            f"'{page.workspace.get(unfit[0]).name}' is left out here, since it has other variables, units or periods."
        )
    props: dict[str, Any] = {"help": help, "placeholder": "" if chosen else "None" if options else "No other run fits"}
    if several:
        control = kit.fields.multiselect(kit.setting(_NAME), _LABEL, options, chosen, maxValues=_MOST_RUNS, **props)
    else:
        value = chosen[0] if chosen else None
        control = kit.fields.select(kit.setting(_NAME), _LABEL, options, value, clearable=True, **props)
    page.panel.append(control)
    return chosen


def having(page: Page, variables: list[str], view: str) -> Callable[[Outline], bool]:
    """Whether a run has any of these in the same units."""
    views = {name: view_of(page.run, name, view) for name in variables}
    return lambda other: any(counterpart_name(page.run, name, other, own) for name, own in views.items())


def what_changed(page: Page) -> list[Any]:
    def fits(other: Outline) -> bool:
        return not (obstacle(other, page.run) and obstacle(page.run, other))

    chosen = compare_with(page, fits, "Last round's run, or this one before a judgement.")
    if not chosen:
        text = "Choose an earlier run of the same variables under 'Compare with', to see what has moved the forecast."
        return [kit.card("What changed", kit.hint(text))]
    old, new = chosen[0], page.run_id
    if obstacle(open_run(page.workspace, old), page.run):
        old, new = new, old
    runs, variable = {"run": new, "old": old}, page.variable_or_all()
    offered = view_choices(open_run(page.workspace, old))
    views = {view: name for view, name in view_choices(page.run).items() if view in offered}
    job = unfinished_job(page.workspace, old, new)
    means = None if job else open_change(page.workspace, old, new).means
    if means is not None:
        views = {view: name for view, name in views.items() if view == USUAL or (means["view"] == view).any()}
    shown_as = page.choice("view", "Shown as", views, USUAL)
    settings: dict[str, Any] = {"variables": [variable] if variable else None, "shown_as": shown_as, "period": None}
    fan = {"run": new, "overlay": old, "history": 2, **settings}
    if means is not None:
        own = view_of(page.run, variable or page.run.variables[0], shown_as)
        periods = {period: period for period in means["period"][means["view"] == own]}
        help = "The sentences under the charts are about it."
        period = page.choice("changed", "Period", {"ahead": "A year ahead", **periods}, help=help)
        settings["period"] = periods.get(period)
        fan["period"] = periods.get(period) or max(periods, default=None)

    shown = [("fans.change", runs | settings), ("fans.new_figures", runs), ("fans.fan", fan)]
    if job:
        again = None if job.active else _retry.button("Try again", picture="repeat", old=old, new=new)
        waiting = kit.card("Working out why the forecast changed", kit.job_progress(job), again)
        return [waiting, *(kit.exhibit(name, **parameters) for name, parameters in shown[1:])]
    headline = ("fans.headline", {"run": new, "overlay": old})
    page.tools[:] = [exports_of(f"What changed in {page.workspace.get(new).name}", [headline, *shown])]
    return [kit.exhibit(name, **parameters) for name, parameters in shown]


@kit.action()
def _retry(workspace: Workspace, *, old: str, new: str) -> None:
    unfinished_job(workspace, old, new, retry=True)
    kit.redraw()
