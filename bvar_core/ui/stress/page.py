"""Is this scenario severe, and coherent?"""

from typing import Any

from dash import html

from bvar_core.analysis.stress import Assessment
from bvar_core.analysis.stress.series import TooLong
from bvar_core.errors import InputError
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.saving import results
from bvar_core.ui.stress import new_scenario, scenario_settings
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.judged_runs import store_extended
from bvar_core.workspace.items.scenarios import fitting_scenario, open_assessment, scenario_names

_TABS = {
    "verdict": "Verdict",
    "severity": "Severity",
    "coherence": "Coherence",
    "percentiles": "Percentiles",
    "compare": "Compare",
    "numbers": "Columns and numbers",
    "new": "New scenario",
    "saved": "Saved",
}
Case = dict[str, Any]


def layout(page: Page) -> list[Any]:

    names, tab = scenario_names(page.workspace, page.run), page.tabs(_TABS)
    if tab == "new":
        return new_scenario.layout(page)
    if tab == "saved":
        return [*results.saved_list(page, results.STRESS_TEST), *_scenario_list(page)]
    add = kit.changing.button(
        "Add a scenario", picture="plus", look="default" if names else "primary", to={"tab": "new"}
    )
    if not names:
        return [
            kit.empty("No scenario yet", "Upload one, type one, or have the model build one.", add, picture="stress")
        ]
    scenario = page.pinned["scenario"] = page.choice(
        "scenario", "Scenario", names, fitting_scenario(page.workspace, page.run)
    )
    page.panel.append(add)
    output = page.get("output") if page.get("output") in page.run.variables else None
    options = {"trim": page.get("trim") == "yes", "output": output}
    try:
        vetted = open_assessment(page.workspace, page.run_id, scenario, trim=bool(options["trim"]), output=output)
    except InputError as error:
        return _refusal(page, scenario, error)
    case = {"run": page.run_id, "scenario": scenario, **options}
    _offer(page, case, vetted, names[scenario])
    shows = {
        "verdict": _verdict,
        "severity": _severity,
        "coherence": _coherence,
        "percentiles": _percentiles,
        "compare": _compare,
        "numbers": _numbers,
    }
    return shows[tab](page, case, vetted)


def _refusal(page: Page, scenario: str, error: InputError) -> list[Any]:

    if isinstance(error, TooLong):
        extend = _extend.button("Extend the run", look="primary", run=page.run_id, horizon=error.horizon)
        trim = kit.changing.button("Vet only the covered periods", to={"trim": True})
        return [kit.empty("The scenario is longer than the run", str(error), extend, trim, picture="stress")]
    repairs = (scenario_settings.match_card, scenario_settings.edit_card)
    return [kit.problem(error), *(repair(page, scenario) for repair in repairs)]


@kit.action()
def _extend(workspace: Workspace, *, run: str, horizon: int) -> None:

    longer = store_extended(workspace, run, horizon)
    kit.toast(f"Saved '{longer.name}'.")
    kit.change(run=longer.id)


def _offer(page: Page, case: Case, vetted: Assessment, name: str) -> None:
    shown = [(f"stress.{part}", case) for part in ("verdict", "paths", "severity", "misfits")]
    shown += [("stress.percentiles", case | {"of": of}) for of in ("scenario", "nearest")]
    shown += [("stress.regime", case)] * (vetted.high_regime is not None) + [("stress.numbers", case)]
    summary = " ".join(f"{answer.question} {answer.short}." for answer in vetted.answers)
    results.offer(page, results.STRESS_TEST, f"{name}, on {page.workspace.get(page.run_id).name}", summary, case, shown)


def _verdict(page: Page, case: Case, vetted: Assessment) -> list[Any]:
    complete = len(vetted.scenario_series) == len(page.run.variables) and all(
        each.filled.all() for each in vetted.scenario_series
    )
    fill = not complete and page.flag(
        "fill", "Fill in what is missing", help="With the model's expectation, given the scenario."
    )
    grades = " ".join(
        f"{place}-{answer.grade}" for place, answer in zip(("first", "second"), vetted.answers, strict=True)
    )
    return [
        scenario_settings.match_summary(page, case["scenario"]),
        html.Div(kit.exhibit("stress.verdict", **case), className=f"verdict {grades}"),
        kit.exhibit("stress.paths", fill=fill, **case),
        results.notes_card(vetted.notes),
    ]


def _severity(page: Page, case: Case, vetted: Assessment) -> list[Any]:
    titles = {variable.name: variable.title for variable in page.run.spec.variables}
    page.choice(
        "output", "Real output", {"auto": "Told by its name", **titles}, help="Its cumulative fall is measured."
    )
    regime = kit.exhibit("stress.regime", **case) if vetted.high_regime is not None else None
    return [kit.exhibit("stress.severity", **case), regime]


def _coherence(page: Page, case: Case, vetted: Assessment) -> list[Any]:
    return [kit.exhibit("stress.residuals", **case), kit.exhibit("stress.misfits", **case)]


def _percentiles(page: Page, case: Case, vetted: Assessment) -> list[Any]:
    titles, usual = {variable.name: variable.title for variable in page.run.spec.variables}, vetted.leanings()
    page.group("Joint probability")
    sides: dict[str, str] = {}
    for side in ("below", "above"):
        first = [name for name, leaning in list(usual.items())[:2] if leaning == side]
        free = {name: title for name, title in titles.items() if name not in sides}
        sides |= dict.fromkeys(
            page.several(side, f"Stay {side} the nearest path", free, [name for name in first if name in free]), side
        )
    heat_maps = [kit.exhibit("stress.percentiles", of=of, **case) for of in ("scenario", "nearest")]
    return [*heat_maps, kit.exhibit("stress.joint", sides=sides, **case)]


def _compare(page: Page, case: Case, vetted: Assessment) -> list[Any]:

    names = {key: name for key, name in scenario_names(page.workspace, page.run).items() if key != case["scenario"]}
    if not names:
        add = kit.changing.button("Add another scenario", look="primary", to={"tab": "new"})
        return [kit.empty("There is only one scenario", "Add another to see them side by side.", add, picture="stress")]
    others = page.several("others", "Compare with", names, list(names)[:1])
    return [kit.exhibit(f"stress.{name}", others=others, **case) for name in ("compared_paths", "compared")]


def _numbers(page: Page, case: Case, vetted: Assessment) -> list[Any]:
    cards = (scenario_settings.match_card, scenario_settings.edit_card)
    return [*(card(page, case["scenario"]) for card in cards), kit.exhibit("stress.numbers", **case)]


def _scenario_list(page: Page) -> list[Any]:
    return results.stored_list(
        page, "scenario", "Scenarios", lambda item: kit.href("/stress", run=page.run_id, scenario=item.id)
    )
