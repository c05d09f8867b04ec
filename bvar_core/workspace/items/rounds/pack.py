"""The standard pack: what the board is shown of a round."""

from typing import Any

from bvar_core.analysis.judgement import judgement_of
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


def alternatives(held: Round) -> list[tuple[str, Exhibit]]:
    """Each with a title, since under its own an alternative would pass for the forecast."""
    others = {run: name for name, run in held.runs.items() if run != held.baseline}
    together: dict[str, Any] = {"run": held.baseline, "overlay": list(others), "shown_as": USUAL, "history": 2}
    together["names"] = [BASELINE, *others.values()]
    tables = [
        (
            f"Alternative: {name}"[: briefings.LONGEST["title"]],
            ("fans.headline", {"run": run, "overlay": held.baseline, "name": "the baseline"}),
        )
        for run, name in others.items()
    ]
    return [("The alternatives beside the baseline", ("fans.fan", together)), *tables] if others else []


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
    shown = [*outlook(held), *changes(held), *assumed]
    pins = [briefings.exhibit_pin(*each) for each in shown]
    pins += [briefings.exhibit_pin(*each, title=title) for title, each in alternatives(held)]
    pins += [briefings.exhibit_pin(*each) for each in (*scenarios(held), *official(held))]
    pack = briefings.new_briefing(workspace, item.name, pins)
    change_round(workspace, round_id, lambda _: {"briefing": pack.id, "packed": held.contents})
    return pack
