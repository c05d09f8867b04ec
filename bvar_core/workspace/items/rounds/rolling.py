"""The next round: the same spec on new files, with the assumptions rolled forward."""

from collections.abc import Mapping, Sequence

from bvar_core.analysis.judgement import Judgement, judgement_of
from bvar_core.analysis.judgement.carrying import carried
from bvar_core.analysis.judgement.figures import words
from bvar_core.analysis.judgement.judging import checked
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.progress import Progress, part
from bvar_core.reading.months import latest_period
from bvar_core.reading.reader import Source
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.changes import store_change
from bvar_core.workspace.items.datasets import add_dataset, load_dataset, store_record
from bvar_core.workspace.items.rounds.forecasts import as_forecasts, judged_for
from bvar_core.workspace.items.rounds.given import with_values, without_published
from bvar_core.workspace.items.rounds.official import add_successor, fan_among, rolled_official
from bvar_core.workspace.items.rounds.record import BASELINE, KIND, Round, needed_by, round_of
from bvar_core.workspace.items.rounds.stress import rolled_scenarios
from bvar_core.workspace.items.rounds.vintages import moved_on, plain_name, read_vintage
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.repeats import asked_spec


def next_round(
    workspace: Workspace,
    round_id: str,
    sources: Sequence[Source],
    answers: dict[str, str] | None = None,
    values: Mapping[str, Sequence[float]] | None = None,
) -> Job:
    """The job has the id that the round will have. If the files are refused, nothing changes.

    One of them may be the new official fan. `answers` are reading options, and `values` those of exogenous series.
    """
    held = round_of(workspace.get(round_id, KIND))
    old, asked = open_run(workspace, held.model), asked_spec(workspace, held.model)
    last_data = load_dataset(workspace, held.dataset) if held.dataset and workspace.has(held.dataset) else None
    known = {plain_name(each.name) for each in (last_data.record.files if last_data else ())}
    strangers = [each for each in sources if plain_name(each.name) not in known]
    fan = fan_among(workspace, held.official, strangers) if held.official else None
    sources = [each for each in sources if each is not fan]
    if last_data:
        record, contents, _ = read_vintage(last_data, sources, answers, [old])
        dataset = store_record(workspace, workspace.copy(last_data.id).id, record, contents)
    else:
        dataset = load_dataset(workspace, add_dataset(workspace, sources).id)
    added = [dataset.id]
    try:
        notes = ["The baseline was a combined run, and is now the model's own. Combine again."] * bool(old.pools)
        spec = moved_on(old, asked).replace(data=dataset.data_settings())
        spec = without_published(spec, old, dataset.frame, notes)
        spec = with_values(spec, open_run(workspace, held.baseline), dataset.frame, values or {})
        added += [add_successor(workspace, held.official, fan).id] if held.official and fan else []
        last = {"round": held.model_dump(mode="json"), "fan": fan and added[-1], "notes": list(dict.fromkeys(notes))}
        job = submit_run(
            workspace, spec, dataset.frame_for(spec), "The next round", depends_on=[dataset.id], then=(KIND, last)
        )
    except InputError:
        for each in added:
            workspace.delete(each)
        raise
    workspace.rename(dataset.id, f"Data to {latest_period(dataset.frame_for(spec))}")
    return job


def store_next(workspace: Workspace, job: Job, model: str, is_new: bool, progress: Progress) -> str:
    """Once the model has been run. An assumption that cannot be met is noted, and the rest goes on."""
    given, new = job.arguments["then"], open_run(workspace, model)
    last, title, notes = Round.parse(given["round"]), f"Round {new.periods[0]}", list(given["notes"])
    if any(each.name == title for each in workspace.items(KIND)):
        title += ", update"
    if is_new:
        workspace.rename(model, f"{title}: Model alone")
    runs, made, share = {BASELINE: model}, [], 0.7 / len(last.runs)
    for place, (name, old) in enumerate(last.runs.items()):
        try:
            judgement, dropped = _rolled(open_run(workspace, old), new)
            notes += [f"{name}: {each}" for each in dropped]
            if judgement.statements or name == BASELINE:
                stage = part(progress, place * share, (place + 1) * share)
                runs[name], own = judged_for(workspace, model, f"{title}: {name}", judgement, stage)
                made += own
            else:
                notes.append(f"{name} is left out, since none of its assumptions remains.")
        except InputError as error:
            outcome = "is the model alone" if name == BASELINE else "is left out"
            notes.append(f"{name} {outcome}, since its assumptions could not be met. {error}")
    progress(0.7, "Vetting the scenarios")
    scenarios, official = rolled_scenarios(workspace, last, model, notes), last.official
    if official:
        official = rolled_official(workspace, official, last.baseline, given["fan"], runs[BASELINE], notes)
    previous: str | None = last.baseline
    try:
        store_change(workspace, last.baseline, runs[BASELINE], part(progress, 0.8, 1))
    except InputError as error:
        notes.append(f"This round cannot be compared with the last. {error}")
        previous = None
    held = Round(
        model=model,
        forecasts=as_forecasts(runs),
        scenarios=scenarios,
        official=official,
        dataset=job.arguments["depends_on"][0],
        previous=previous,
        made=tuple(made),
        notes=tuple(notes),
    )
    key = job.id.removeprefix(f"{KIND}-")
    return workspace.add(KIND, title, held.model_dump(mode="json"), depends_on=needed_by(workspace, held), key=key).id


def _rolled(old: Run, new: Run) -> tuple[Judgement, list[str]]:
    kept, dropped = [], []
    for statement in judgement_of(old).statements:
        said = words(old, statement)
        try:
            if (left := carried(Judgement.of([statement]), new)).statements:
                checked(new, left)
        except InputError as error:
            dropped.append(f"'{said}' is dropped. {error}")
            continue
        kept += left.statements
        if not left.statements:
            dropped.append(f"'{said}' is dropped, being past or published.")
        elif list(left.statements) != [statement]:
            dropped.append(f"'{said}' goes on without its periods that are past or published.")
    return Judgement.of(kept), dropped
