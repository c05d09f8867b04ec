"""Is this scenario severe, and coherent?"""

from typing import Any

from dash import html

from bvar_core.analysis.stress.assessment import USUAL_RARITY, Assessment
from bvar_core.analysis.stress.levels import BaseUnclear
from bvar_core.analysis.stress.series import TooLong
from bvar_core.errors import InputError
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.saving import results
from bvar_core.ui.round import keeping
from bvar_core.ui.stress import new_scenario, scenario_settings
from bvar_core.workspace import Workspace
from bvar_core.workspace.items import vettings
from bvar_core.workspace.items.judged_runs import request_extended
from bvar_core.workspace.items.scenarios import fitting_scenario, scenario_names

_TABS = {
    "verdict": "Verdict",
    "severity": "Severity",
    "coherence": "Coherence",
    "percentiles": "Percentiles",
    "filled": "Filled in",
    "compare": "Compare",
    "numbers": "Columns",
    "new": "New scenario",
    "saved": "Saved",
}
_RARITIES = {str(each): f"1 in {each:,}" for each in (20, 50, 100, 200, 1000)}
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
    case: Case = {"run": page.run_id, "scenario": scenario, "trim": page.get("trim") == "yes", "output": output}
    try:
        vetted = vettings.open_assessment(page.workspace, vettings.Case(**case))
    except InputError as error:
        return _refusal(page, scenario, error)
    _offer(page, case, vetted, names[scenario])
    shows = {
        "verdict": _verdict,
        "severity": _severity,
        "coherence": _coherence,
        "percentiles": _percentiles,
        "filled": _filled,
        "compare": _compare,
        "numbers": _numbers,
    }
    return shows[tab](page, case, vetted)


def _refusal(page: Page, scenario: str, error: InputError) -> list[Any]:

    if isinstance(error, TooLong):
        extend = _extend.button("Extend the run", look="primary", run=page.run_id, horizon=error.horizon)
        trim = kit.changing.button("Vet only the covered periods", to={"trim": True})
        return [kit.empty("The scenario is longer than the run", str(error), extend, trim, picture="stress")]
    if isinstance(error, BaseUnclear):
        return [scenario_settings.base_question(scenario, error), scenario_settings.edit_card(page, scenario)]
    repairs = (scenario_settings.match_card, scenario_settings.edit_card)
    return [kit.problem(error), *(repair(page, scenario) for repair in repairs)]


@kit.action()
def _extend(workspace: Workspace, *, run: str, horizon: int) -> None:
    kit.change(run=request_extended(workspace, run, horizon).id)


def _offer(page: Page, case: Case, vetted: Assessment, name: str) -> None:
    """The report, which is also what is exported."""
    one_in = int(rarity) if (rarity := page.get("rarity") or "") in _RARITIES else USUAL_RARITY
    parts = ["severity", *["members"] * page.run.is_mixture, "episodes", "residuals", "misfits"]
    parts += ["filled"] * (not vetted.is_complete)
    shown = [("stress.verdict", case), ("stress.paths", case | {"one_in": one_in})]
    shown += [(f"stress.{part}", case) for part in parts] + [("stress.basis", case)]
    more = [("stress.percentiles", case | {"of": of}) for of in ("scenario", "nearest")]
    more += [("stress.regime", case)] * (vetted.high_regime is not None) + [("stress.numbers", case)]
    summary = " ".join(f"{answer.question} {answer.short}." for answer in vetted.answers)
    keeping.offer_scenario(page, case)
    page.tools.append(_report.button("Committee report", picture="download", name=name, case=case, shown=shown))
    title = f"{name}, on {page.workspace.get(page.run_id).name}"
    results.offer(page, results.STRESS_TEST, title, summary, case, [*shown, *more])


@kit.action()
def _report(workspace: Workspace, *, name: str, case: Case, shown: results.Shown) -> None:
    vettings.store_all(workspace, vettings.Case(**case))
    results.download(workspace, "pdf", f"Vetting of the scenario '{name}'", shown)


def _waiting(page: Page, case: Case, work: vettings.Work) -> Any:
    """Queues the work if it is needed, and shows how far it is."""
    if (job := vettings.unfinished_job(page.workspace, vettings.Case(**case), work)) is None:
        return None
    again = None if job.active else _retry.button("Try again", picture="repeat", case=case, work=work)
    return kit.card(None, kit.job_progress(job), again)


@kit.action()
def _retry(workspace: Workspace, *, case: Case, work: vettings.Work) -> None:
    vettings.unfinished_job(workspace, vettings.Case(**case), work, retry=True)
    kit.redraw()


def _verdict(page: Page, case: Case, vetted: Assessment) -> list[Any]:
    help = "A scenario that is rarer than this is also drawn eased to it."
    one_in = int(page.choice("rarity", "Plausible path", _RARITIES, str(USUAL_RARITY), help=help))
    grades = " ".join(
        f"{place}-{answer.grade}" for place, answer in zip(("first", "second"), vetted.answers, strict=True)
    )
    waiting = _waiting(page, case, "chances")
    # A saved address may ask for the filled-in variables here, and not on their own tab.
    fill = {"fill": True} if page.get("fill") == "yes" else {}
    return [
        scenario_settings.match_summary(page, vetted),
        waiting,
        html.Div(kit.exhibit("stress.verdict", **case), className=f"verdict {grades}"),
        scenario_settings.side_question(page, case["scenario"], vetted),
        kit.exhibit("stress.paths", one_in=one_in, **fill, **case),
        kit.exhibit("stress.members", **case) if page.run.is_mixture and not waiting else None,
        results.notes_card(vetted.reading_notes),
    ]


def _severity(page: Page, case: Case, vetted: Assessment) -> list[Any]:
    titles = {variable.name: variable.title for variable in page.run.spec.variables}
    page.choice("output", "Real output", {"auto": "By its role", **titles}, help="Its cumulative fall is measured.")
    waiting = [_waiting(page, case, "chances")]
    # The fall in output and the regime may rest on what the model fills in.
    waiting += [_waiting(page, case, "filling")] if len(vetted.severity) > len(vetted.shown) else []
    regime = kit.exhibit("stress.regime", **case) if vetted.high_regime is not None else None
    return [*waiting, kit.exhibit("stress.severity", **case), kit.exhibit("stress.episodes", **case), regime]


def _coherence(page: Page, case: Case, vetted: Assessment) -> list[Any]:
    return [kit.exhibit(f"stress.{name}", **case) for name in ("residuals", "misfits", "episodes")]


def _filled(page: Page, case: Case, vetted: Assessment) -> list[Any]:
    if vetted.is_complete:
        text = "The scenario gives every variable of the run in every period."
        return [kit.empty("Nothing to fill in", text, picture="stress"), kit.exhibit("stress.numbers", **case)]
    waiting = _waiting(page, case, "filling")
    return [waiting] if waiting else [kit.exhibit(f"stress.{name}", **case) for name in ("filled", "numbers")]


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
    shown = [kit.exhibit(f"stress.{name}", **case) for name in ("numbers", "basis")]
    return [*(card(page, case["scenario"]) for card in cards), *shown]


def _scenario_list(page: Page) -> list[Any]:
    return results.stored_list(
        page, "scenario", "Scenarios", lambda item: kit.href("/stress", run=page.run_id, scenario=item.id)
    )
