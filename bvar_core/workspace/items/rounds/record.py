"""A round: a vintage of the data, the model's run on it, the baseline, named alternatives and the pack."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date

from bvar_core.analysis.judgement import Judgement
from bvar_core.analysis.judgement.judging import checked
from bvar_core.errors import InputError
from bvar_core.progress import Progress, silent
from bvar_core.spec.base import Section
from bvar_core.workspace import Item, Job, Workspace
from bvar_core.workspace.items.judged_runs import judged_from, store_judged
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.storage.item import clean_name

KIND = "round"
BASELINE = "Baseline"
MOST_ALTERNATIVES = 5


class Forecast(Section):
    name: str
    run: str


class Round(Section):
    model: str
    """The run without the round's assumptions."""
    forecasts: tuple[Forecast, ...]
    """The baseline, then the alternatives."""
    dataset: str | None = None
    """The round's own copy."""
    previous: str | None = None
    """Last round's baseline."""
    briefing: str | None = None
    packed: tuple[Forecast, ...] = ()
    """The forecasts that the briefing was made from."""
    made: tuple[str, ...] = ()
    """Runs that the round made, and so may delete once they are replaced."""
    notes: tuple[str, ...] = ()
    """What was not carried over from last round."""
    closed: str | None = None
    """The day. From then on the workspace refuses to change the round or what it holds."""

    @property
    def runs(self) -> dict[str, str]:
        return {each.name: each.run for each in self.forecasts}

    @property
    def baseline(self) -> str:
        return self.forecasts[0].run

    @property
    def held(self) -> list[str]:
        return [each for each in (self.model, *self.runs.values(), self.dataset, self.previous, self.briefing) if each]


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


def change_round(workspace: Workspace, round_id: str, change: Callable[[Round], dict[str, object]]) -> Round:
    """`change` gives the fields to replace."""

    def changed(item: Item) -> Item:
        held = round_of(item).model_copy(update=change(round_of(item)))
        return replace(item, content=held.model_dump(mode="json"), depends_on=tuple(held.held))

    return round_of(workspace.update(workspace.get(round_id, KIND).id, changed))


def request_forecast(workspace: Workspace, round_id: str, name: str, judgement: Judgement) -> Job:
    """Refuse bad assumptions, or queue `store_forecast`."""
    held, name = round_of(workspace.get(round_id, KIND)), clean_name(name)
    workspace.check_open(round_id)
    if name not in held.runs and len(held.runs) > MOST_ALTERNATIVES:
        raise InputError(f"A round has room for {MOST_ALTERNATIVES} alternatives. Remove one first.")
    if judgement.statements:
        checked(open_run(workspace, held.model), judgement)
    return workspace.jobs.submit(KIND, name, {"round": round_id, "judgement": judgement.to_dict()})


def store_forecast(
    workspace: Workspace, round_id: str, name: str, judgement: Judgement, progress: Progress = silent
) -> None:
    """The model's run under these assumptions takes the place of the forecast of this name, or is added."""
    item = workspace.get(round_id, KIND)
    workspace.check_open(round_id)
    run, made = judged_for(workspace, round_of(item).model, f"{item.name}: {name}", judgement, progress)
    change_round(
        workspace,
        round_id,
        lambda held: {"forecasts": as_forecasts(held.runs | {name: run}), "made": (*held.made, *made)},
    )
    _delete_replaced(workspace, round_id)


def judged_for(
    workspace: Workspace, model: str, name: str, judgement: Judgement, progress: Progress
) -> tuple[str, list[str]]:
    """The run's id, and the same in a list unless the run was here before."""
    if not judgement.statements:
        return model, []
    known = {each.id for each in workspace.items("run")}
    run = store_judged(workspace, model, judgement, progress).id
    return run, [] if run in known else [workspace.rename(run, name).id]


def remove_alternative(workspace: Workspace, round_id: str, name: str) -> None:
    def without(held: Round) -> dict[str, object]:
        return {"forecasts": (held.forecasts[0], *(each for each in held.forecasts[1:] if each.name != name))}

    change_round(workspace, round_id, without)
    _delete_replaced(workspace, round_id)


def close_round(workspace: Workspace, round_id: str) -> None:
    """Its briefing must be frozen first."""
    change_round(workspace, round_id, lambda _: {"closed": date.today().isoformat()})


def as_forecasts(runs: dict[str, str]) -> tuple[Forecast, ...]:
    return tuple(Forecast(name=name, run=run) for name, run in runs.items())


def _delete_replaced(workspace: Workspace, round_id: str) -> None:
    """A run stays while anything but a stored comparison was made from it."""
    for run in round_of(workspace.get(round_id)).made:
        users = workspace.dependants(run)
        if all(each.kind == "change" for each in users):
            for unused in (run, *(each.id for each in users)):
                workspace.delete(unused)
    change_round(workspace, round_id, lambda held: {"made": tuple(filter(workspace.has, held.made))})


def _dataset_behind(workspace: Workspace, run_id: str) -> str | None:
    reached = [run_id]
    for each in reached:
        if workspace.has(each, "dataset"):
            return each
        if workspace.has(each, "run"):
            reached += [source for source in workspace.get(each).depends_on if source not in reached]
    return None
