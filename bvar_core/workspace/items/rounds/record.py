"""A round: a vintage of the data, the model's run on it, the baseline, its alternatives, scenarios and official fan."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

from bvar_core.errors import InputError
from bvar_core.spec.base import Section
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items.judged_runs import judged_from
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.storage.item import is_id

KIND = "round"
BASELINE = "Baseline"


class Forecast(Section):
    name: str
    run: str


class Vetted(Section):
    """A scenario, and how it is set against the model. The fields are those of `vettings.Case`."""

    scenario: str
    run: str = ""
    """The round's model, simulated further if the scenario is longer."""
    trim: bool = False
    output: str | None = None


class Official(Section):
    """An official fan, and how it is pooled with the baseline. The fields are those of the Combine page's exhibits."""

    fan: str
    sheet: str | None = None
    report: str | None = None
    variable: str
    shown_as: str
    weight: float = 0.5
    pool: str = "linear"


class Round(Section):
    model: str
    """The run without the round's assumptions."""
    forecasts: tuple[Forecast, ...]
    """The baseline, then the alternatives."""
    scenarios: tuple[Vetted, ...] = ()
    official: Official | None = None
    dataset: str | None = None
    """The round's own copy."""
    previous: str | None = None
    """Last round's baseline."""
    briefing: str | None = None
    packed: Any = None
    """The `contents` that the briefing was made from."""
    made: tuple[str, ...] = ()
    """Runs that the round made, and so may delete once they are replaced."""
    notes: tuple[str, ...] = ()
    """What did not carry over from last round as it was."""
    closed: str | None = None
    """The day. From then on the workspace refuses to change the round or what it holds."""

    @property
    def runs(self) -> dict[str, str]:
        return {each.name: each.run for each in self.forecasts}

    @property
    def baseline(self) -> str:
        return self.forecasts[0].run

    @property
    def contents(self) -> dict[str, Any]:
        return self.model_dump(mode="json", include={"forecasts", "scenarios", "official"})

    @property
    def held(self) -> list[str]:
        vetted = [each for case in self.scenarios for each in (case.scenario, case.run)]
        fan = self.official and self.official.fan
        every = (self.model, *self.runs.values(), *vetted, fan, self.dataset, self.previous, self.briefing)
        return [each for each in every if each and is_id(each)]


def round_of(item: Item) -> Round:
    with suppress(InputError):
        if (held := Round.parse(item.content)).forecasts:
            return held
    raise InputError(f"The round '{item.name}' is damaged. Restore it from a backup.")


def start_round(workspace: Workspace, run_id: str) -> Item:
    """This run becomes the baseline."""
    name, model = f"Round {open_run(workspace, run_id).periods[0]}", judged_from(workspace, run_id)[0]
    source = _dataset_behind(workspace, run_id)
    dataset = workspace.copy(source, f"{name}: data").id if source else None
    held = Round(model=model, forecasts=(Forecast(name=BASELINE, run=run_id),), dataset=dataset)
    return workspace.add(KIND, name, held.model_dump(mode="json"), depends_on=held.held)


def open_round_of(workspace: Workspace, run_id: str) -> Item | None:
    """The newest open round whose model is this run, or the one that this run was judged or extended from."""
    line = [run_id]
    for each in line:
        item = workspace.get(each, "run")
        sources = [source for source in item.depends_on if workspace.has(source, "run") and source not in line]
        line += sources if len(sources) == 1 and not item.content.get("combined") else []
    rounds = (item for item in workspace.items(KIND) if not item.content.get("closed"))
    return next((item for item in rounds if item.content.get("model") in line), None)


def change_round(workspace: Workspace, round_id: str, change: Callable[[Round], dict[str, object]]) -> Round:
    """`change` gives the fields to replace."""

    def changed(item: Item) -> Item:
        held = round_of(item).model_copy(update=change(round_of(item)))
        return replace(item, content=held.model_dump(mode="json"), depends_on=needed_by(workspace, held))

    return round_of(workspace.update(workspace.get(round_id, KIND).id, changed))


def needed_by(workspace: Workspace, held: Round) -> tuple[str, ...]:
    """With the scenarios that its own are measured from, which must not change under a closed round either."""
    scenarios = [workspace.get(each) for each in held.held if workspace.has(each, "scenario")]
    return (*held.held, *(each for item in scenarios for each in item.depends_on if workspace.has(each, "scenario")))


def close_round(workspace: Workspace, round_id: str) -> None:
    """Its briefing must be frozen first."""
    change_round(workspace, round_id, lambda _: {"closed": date.today().isoformat()})


def _dataset_behind(workspace: Workspace, run_id: str) -> str | None:
    reached = [run_id]
    for each in reached:
        if workspace.has(each, "dataset"):
            return each
        if workspace.has(each, "run"):
            reached += [source for source in workspace.get(each).depends_on if source not in reached]
    return None
