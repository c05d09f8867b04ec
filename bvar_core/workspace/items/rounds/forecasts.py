"""A round's baseline and alternatives: its model's run under named sets of assumptions."""

from bvar_core.analysis.judgement import Judgement
from bvar_core.analysis.judgement.judging import checked
from bvar_core.errors import InputError
from bvar_core.progress import Progress, silent
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.judged_runs import store_judged
from bvar_core.workspace.items.rounds.record import KIND, Forecast, Round, change_round, round_of
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.storage.item import clean_name

MOST_ALTERNATIVES = 5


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
