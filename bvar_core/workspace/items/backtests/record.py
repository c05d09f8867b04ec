"""Backtests in the workspace: items of kind `backtest`, made by a job with one part for each model and origin."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import pandas as pd

from bvar_core.analysis.backtest.assembly import rescored, with_outside
from bvar_core.analysis.backtest.effort import enough_to_score
from bvar_core.analysis.backtest.official import with_official
from bvar_core.analysis.backtest.origin import source_columns
from bvar_core.analysis.backtest.past import matching_models, past_scores
from bvar_core.analysis.backtest.plan import OFFICIAL, Plan, make_plan
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.analysis.backtest.storage import read_backtest
from bvar_core.analysis.backtest.weights import weights_from
from bvar_core.analysis.official import OfficialFan
from bvar_core.errors import InputError, listing
from bvar_core.forecast.preparation import single_specs
from bvar_core.forecast.run import Run
from bvar_core.forecast.runner import SAMPLER_VERSION
from bvar_core.reading.months import without_months
from bvar_core.reading.periods import parse_period
from bvar_core.spec import Spec
from bvar_core.workspace import Item, Job, Part, Workspace, digest
from bvar_core.workspace.items.backtests.sources import Sources, open_outside
from bvar_core.workspace.items.datasets import load_dataset
from bvar_core.workspace.items.official_fans import open_official
from bvar_core.workspace.queue.frames import encode
from bvar_core.workspace.queue.jobs import WARM_UP
from bvar_core.workspace.storage.store import CHECKS

_BACKTESTS_IN_MEMORY = 4
_SECONDS_A_FIT = 1.0
CHECKS["backtest"] = lambda item: read_backtest(item.folder, item.name)


@dataclass(frozen=True)
class PastWeights:
    weights: list[float]
    """One for each run, then the official fan's."""
    backtest: str
    """The item they come from."""
    sentence: str


def submit_backtest(
    workspace: Workspace,
    specs: Mapping[str, Spec],
    data: pd.DataFrame,
    name: str,
    *,
    first: str,
    last: str,
    window: int | None = None,
    every: int = 1,
    dataset: str | None = None,
    sources: Sources | None = None,
) -> Job:
    """Refuse bad input, or queue the fits that no stored backtest has made. `dataset` is where `data` is from."""
    settings = {"first": first, "last": last, "window": window, "every": every}
    sources = None if sources == Sources() else sources
    real_time = sources.real_time(workspace, dataset, next(iter(specs.values())), data) if sources and specs else None
    plan = make_plan(specs, data, first=first, last=last, window=window, every=every, real_time=real_time)
    data = data[list(dict.fromkeys(column for spec in plan.specs.values() for column in source_columns(spec, data)))]
    listed = [[model, enough_to_score(spec).to_dict()] for model, spec in specs.items()]
    # The vintages are too large for the job's own record, so a last part hands them on to the scoring.
    kept = [b64encode(real_time.to_bytes()).decode()] if real_time else []
    key = digest(encode(data), listed, settings, SAMPLER_VERSION, *kept)
    arguments = {"key": key, "specs": listed, "settings": settings, "dataset": dataset}
    if workspace.is_sound(f"backtest-{key}"):
        return workspace.jobs.already_done("backtest", name, f"backtest-{key}", key=key)
    kinds = {each.model.kind for spec in specs.values() for each in single_specs(spec, data)}
    compiling = [kind for kind in workspace.jobs.compiling() if kind in kinds]
    return workspace.jobs.submit(
        "backtest",
        name,
        arguments | ({"sources": sources.to_dict()} if sources else {}),
        parts=[*(_part(plan, *fit) for fit in plan.fits), *(Part(digest(each), {"real_time": each}) for each in kept)],
        data=data,
        key=key,
        seconds=_SECONDS_A_FIT * len(plan.fits),
        after=f"{WARM_UP}-{compiling[-1]}" if compiling else None,
    )


def _part(plan: Plan, model: str, origin: pd.Period) -> Part:
    """Its key leaves out all that came after the origin, so added data leave it as it was."""
    spec, known, told = plan.inputs(model, origin)
    values = pd.util.hash_pandas_object(known).to_numpy().tobytes().hex()
    data = {"vintage": encode(known)} if plan.sources[model].vintages else {"months_known": plan.real_time.months_known}
    key = digest(spec.to_dict(), list(known), values, SAMPLER_VERSION, *told.items())
    return Part(key, {"spec": spec.to_dict(), "told": told, **data})


def extend_backtest(workspace: Workspace, backtest_id: str) -> Job:
    """The same backtest on its dataset as that now stands, with origins up to the latest period."""
    item, old = workspace.get(backtest_id, "backtest"), open_backtest(workspace, backtest_id)
    dataset = load_dataset(workspace, str(item.content.get("dataset")))
    frame = dataset.frame_for(*old.specs.values())
    ends = (without_months(source_columns(spec, frame)).last_valid_index() for spec in old.specs.values())
    last = max(end or old.origins[-1] for end in ends)
    every = item.content.get("every")
    return submit_backtest(
        workspace,
        old.specs,
        frame,
        f"{item.name.partition(', updated to ')[0]}, updated to {last}",
        first=str(old.origins[0]),
        last=str(last),
        window=old.window,
        every=every if isinstance(every, int) else 1,
        dataset=dataset.id,
        sources=sources_of(item),
    )


def sources_of(backtest: Item) -> Sources:
    return Sources.parse(backtest.content.get("sources", {}))


def open_record(
    workspace: Workspace,
    *,
    backtest: str = "",
    first: str | None = None,
    last: str | None = None,
    official: str | None = None,
    official_variable: str = "",
    score_excluded: bool = False,
    outturns: str | None = None,
    outside: str | None = None,
) -> Backtest:
    """A backtest over some of its origins, with stored official fans or outside forecasts beside its models."""
    record = open_backtest(workspace, backtest, score_excluded=score_excluded, outturns=outturns)
    if outside:
        record = with_outside(record, open_outside(workspace, outside))
    if official:
        fans = open_official(workspace, official, record.modelled_as(official_variable))
        record = with_official(record, fans, official_variable)
    ends = [parse_period(str(text), record.origins) if text else None for text in (first, last)]
    return record.between(ends[0] or record.origins[0], ends[1] or record.origins[-1])


def open_backtest(
    workspace: Workspace, backtest_id: str, *, score_excluded: bool = False, outturns: str | None = None
) -> Backtest:
    """From memory if it was opened lately. The id may come straight from a user."""
    item = workspace.get(backtest_id, "backtest")
    return _loaded(item.folder, item.name, item.created, bool(score_excluded), outturns and str(outturns))


@lru_cache(_BACKTESTS_IN_MEMORY)
def _loaded(folder: Path, name: str, created: datetime, score_excluded: bool, release: str | None) -> Backtest:
    if not (score_excluded or release):
        return read_backtest(folder, name)
    stored = _loaded(folder, name, created, False, None)
    return (
        rescored(stored, release, score_excluded=score_excluded)
        if score_excluded or release != stored.release
        else stored
    )


def past_weights(
    workspace: Workspace,
    runs: Sequence[Run],
    variable: str,
    *,
    view: str = "model",
    official: Sequence[OfficialFan] = (),
) -> PastWeights:
    """Pool weights from the newest backtest of the runs' models, using only outturns known at the runs' origin."""
    known_to = min(run.sample.periods[-1] for run in runs)
    for item in workspace.items("backtest"):
        try:
            backtest = open_backtest(workspace, item.id)
            models, scored = matching_models(backtest, runs, variable, view)
            if official:
                backtest, models = with_official(backtest, official, scored), [*models, OFFICIAL]
            scores, origins = past_scores(backtest, models, scored, known_to)
        except InputError:
            continue
        sentence = (
            f"The weights maximise the log score of forecasts from {len(origins)} origins, {origins[0]} to "
            f"{origins[-1]}, in the backtest '{item.name}', using outturns up to {known_to}."
        )
        return PastWeights(weights_from(scores).tolist(), item.id, sentence)
    fans = ", over the years of the official fan's earlier reports" if official else ""
    raise InputError(
        f"No backtest has scored {listing(run.label for run in runs)} on '{variable}' before "
        f"{known_to}{fans}. Run one on the Track record page."
    )
