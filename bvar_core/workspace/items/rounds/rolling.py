"""The next round: the same spec on new files, with the assumptions rolled forward."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bvar_core.analysis.judgement import Judgement, judgement_of
from bvar_core.analysis.judgement.carrying import carried
from bvar_core.analysis.judgement.figures import words
from bvar_core.analysis.judgement.judging import checked
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.progress import Progress, part
from bvar_core.reading.periods import parse_period
from bvar_core.reading.reader import Source
from bvar_core.spec import Spec
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.changes import store_change
from bvar_core.workspace.items.datasets import add_dataset, load_dataset, store_record
from bvar_core.workspace.items.rounds.record import BASELINE, KIND, Round, as_forecasts, judged_for, round_of
from bvar_core.workspace.items.rounds.vintages import moved_on, read_vintage
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.repeats import asked_spec


def next_round(
    workspace: Workspace, round_id: str, sources: Sequence[Source], answers: dict[str, str] | None = None
) -> Job:
    """The job has the id that the round will have. If the files are refused, nothing changes."""
    held = round_of(workspace.get(round_id, KIND))
    old, asked = open_run(workspace, held.model), asked_spec(workspace, held.model)
    if held.dataset and workspace.has(held.dataset):
        record, contents, _ = read_vintage(load_dataset(workspace, held.dataset), sources, answers, [old])
        dataset = store_record(workspace, workspace.copy(held.dataset).id, record, contents)
    else:
        dataset = load_dataset(workspace, add_dataset(workspace, list(sources)).id)
    try:
        notes = ["The official fan that the baseline was combined with is left out. Combine again."] * bool(old.pools)
        spec = moved_on(old, asked).replace(data=dataset.data_settings())
        spec = Spec.parse(_without_published(spec.to_dict(), old, dataset.frame, notes))
        last = {"previous": held.baseline, "runs": list(held.runs.items()), "notes": list(dict.fromkeys(notes))}
        job = submit_run(workspace, spec, dataset.frame, "The next round", depends_on=[dataset.id], then=(KIND, last))
    except InputError:
        workspace.delete(dataset.id)
        raise
    workspace.rename(dataset.id, f"Data to {dataset.frame.last_valid_index()}")
    return job


def store_next(workspace: Workspace, job: Job, model: str, is_new: bool, progress: Progress) -> str:
    """Once the model has been run. An assumption that cannot be met is noted, and the rest goes on."""
    last, new = job.arguments["then"], open_run(workspace, model)
    title, notes = f"Round {new.periods[0]}", list(last["notes"])
    if any(each.name == title for each in workspace.items(KIND)):
        title += ", update"
    if is_new:
        workspace.rename(model, f"{title}: Model alone")
    runs, made, share = {BASELINE: model}, [], 0.8 / len(last["runs"])
    for place, (name, old) in enumerate(last["runs"]):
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
    previous = last["previous"]
    try:
        store_change(workspace, previous, runs[BASELINE], part(progress, 0.8, 1))
    except InputError as error:
        notes.append(f"This round cannot be compared with the last. {error}")
        previous = None
    held = Round(
        model=model,
        forecasts=as_forecasts(runs),
        dataset=job.arguments["depends_on"][0],
        previous=previous,
        made=tuple(made),
        notes=tuple(notes),
    )
    key = job.id.removeprefix(f"{KIND}-")
    return workspace.add(KIND, title, held.model_dump(mode="json"), depends_on=held.held, key=key).id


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


def _without_published(entry: Any, old: Run, frame: pd.DataFrame, notes: list[str]) -> Any:
    """A spec's tables, its members' too, less the assumed exogenous values that the new files supersede."""
    if isinstance(entry, list | tuple):
        return [_without_published(each, old, frame, notes) for each in entry]
    if not isinstance(entry, dict):
        return entry
    if not (isinstance(entry.get("assumed"), dict) and entry.get("column") in frame):
        return {key: _without_published(each, old, frame, notes) for key, each in entry.items()}
    now, before = (table[entry["column"]].dropna().index for table in (frame, old.data))
    past = frame.reindex(columns=[each.column for each in old.spec.variables]).dropna().index
    superseded = now.difference(before).union(now.intersection(past).intersection(old.periods))
    gone = [period for period in entry["assumed"] if parse_period(period, frame.index) in superseded]
    if gone:
        notes.append(f"{entry['column']} now comes from the files in {', '.join(gone)}, where it was assumed.")
    return entry | {"assumed": {period: x for period, x in entry["assumed"].items() if period not in gone} or None}
