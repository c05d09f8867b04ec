"""A round's scenarios. They are vetted against the model alone, since assumptions fix what a scenario would move."""

from bvar_core.analysis.stress.series import TooLong
from bvar_core.errors import InputError
from bvar_core.progress import Progress, silent
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items import vettings
from bvar_core.workspace.items.judged_runs import store_extended
from bvar_core.workspace.items.rounds.record import KIND, Round, Vetted, change_round, round_of
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.scenarios import open_scenario, scenario_name


def request_scenario(workspace: Workspace, round_id: str, asked: Vetted) -> Job:
    """Queue `store_scenario`."""
    workspace.check_open(workspace.get(round_id, KIND).id)
    name = f"Vetting '{scenario_name(workspace, asked.scenario)}'"
    return workspace.jobs.submit(KIND, name, {"round": round_id, "scenario": asked.to_dict()})


def store_scenario(workspace: Workspace, round_id: str, asked: Vetted, progress: Progress = silent) -> None:
    """It is added, or takes the place of the same scenario."""
    vetted = _vetted(workspace, round_of(workspace.get(round_id, KIND)).model, asked, progress)

    def with_it(held: Round) -> dict[str, object]:
        return {"scenarios": tuple({each.scenario: each for each in (*held.scenarios, vetted)}.values())}

    change_round(workspace, round_id, with_it)


def remove_scenario(workspace: Workspace, round_id: str, scenario: str) -> None:
    def without(held: Round) -> dict[str, object]:
        return {"scenarios": tuple(each for each in held.scenarios if each.scenario != scenario)}

    change_round(workspace, round_id, without)


def rolled_scenarios(workspace: Workspace, last: Round, model: str, notes: list[str]) -> tuple[Vetted, ...]:
    """Last round's, vetted against the new model. What became of any that lost periods is added to `notes`."""
    kept, new = [], open_run(workspace, model)
    for asked in last.scenarios:
        name = "A scenario"
        try:
            name = scenario_name(workspace, asked.scenario)
            periods = open_scenario(workspace, asked.scenario, new).frame.dropna(how="all").index
            is_past = periods.end_time < new.periods[0].start_time
            if is_past.all():
                notes.append(f"'{name}' is left out, since all of it is past.")
                continue
            kept.append(_vetted(workspace, model, asked))
        except InputError as error:
            notes.append(f"'{name}' is left out. {error}")
            continue
        if (is_past & (periods.end_time > open_run(workspace, last.model).periods[0].start_time)).any():
            notes.append(
                f"'{name}' keeps its dates, so it is now vetted from {new.periods[0]}, and its first step is from "
                "the new data. Replace it if it was meant to start later."
            )
    return tuple(kept)


def _vetted(workspace: Workspace, model: str, asked: Vetted, progress: Progress = silent) -> Vetted:
    case = asked.replace(run=model)
    try:
        vettings.open_assessment(workspace, vettings.Case(**case.to_dict()), ["chances"])
    except TooLong as error:
        case = asked.replace(run=store_extended(workspace, model, error.horizon, progress).id)
        vettings.open_assessment(workspace, vettings.Case(**case.to_dict()), ["chances"])
    return case
