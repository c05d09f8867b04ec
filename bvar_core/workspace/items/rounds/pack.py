"""The standard pack: what the board is shown of a round."""

from typing import Any

from bvar_core.analysis.judgement import judgement_of
from bvar_core.analysis.judgement.scenarios.effects import SCENARIO
from bvar_core.forecast.summaries.views import USUAL
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items import briefings
from bvar_core.workspace.items.rounds.record import BASELINE, KIND, Round, change_round, round_of
from bvar_core.workspace.items.runs import open_run

Exhibit = tuple[str, dict[str, Any]]
Shown = list[Exhibit]


def outlook(held: Round) -> Shown:
    against = {"run": held.baseline, "overlay": held.previous}
    fan = against | {"shown_as": USUAL, "history": 4, "names": ["This round", "Last round"]}
    return [("fans.headline", against | {"name": "last round"}), ("fans.fan", fan)]


def changes(held: Round) -> Shown:
    runs = {"run": held.baseline, "old": held.previous}
    why = runs | {"variables": None, "shown_as": USUAL, "period": None}
    return [("fans.new_figures", runs), ("fans.change", why)] if held.previous else []


def alternatives(workspace: Workspace, held: Round) -> Shown:
    """Side by side with the baseline, and then what each one's named shocks do."""
    others = {run: name for name, run in held.runs.items() if run != held.baseline}
    together = {"run": held.baseline, "overlay": list(others), "names": [BASELINE, *others.values()]}
    effects: Shown = [
        ("judgement.effects", {"run": run, "shown_as": USUAL, "name": name})
        for run, name in others.items()
        if workspace.has(run) and workspace.get(run).content.get(SCENARIO)
    ]
    both = [("judgement.alternatives", together | {"shown_as": USUAL}), ("judgement.alternatives_in_figures", together)]
    return [*both, *effects] if others else []


def scenarios(held: Round) -> Shown:
    return [("stress.summary", each.to_dict()) for each in held.scenarios]


def official(held: Round) -> Shown:
    return [("combine.fans", {"run": held.baseline, **held.official.to_dict()})] if held.official else []


def pack_of(workspace: Workspace, round_id: str) -> Item:
    """With the user's edits, until the round's contents change. The earlier pack then stays as a briefing."""
    item = workspace.get(round_id, KIND)
    held = round_of(item)
    if held.briefing and workspace.has(held.briefing) and held.packed == held.contents:
        return workspace.get(held.briefing)
    workspace.check_open(round_id)
    is_judged = bool(judgement_of(open_run(workspace, held.baseline)).statements)
    assumed: Shown = [("judgement.statements", {"run": held.baseline})] if is_judged else []
    is_nowcast = open_run(workspace, held.baseline).nowcast_cells.any()
    releases: Shown = [("fans.releases", {"run": held.baseline})] if is_nowcast else []
    shown = [*outlook(held), *releases, *changes(held), *assumed, *alternatives(workspace, held)]
    pins = [briefings.exhibit_pin(*each) for each in shown]
    pins += [briefings.exhibit_pin(*each) for each in (*scenarios(held), *official(held))]
    pack = briefings.new_briefing(workspace, item.name, pins)
    change_round(workspace, round_id, lambda _: {"briefing": pack.id, "packed": held.contents})
    return pack
