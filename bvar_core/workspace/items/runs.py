"""Runs in the workspace: items of kind `run` whose files are a run folder."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bvar_core.errors import Damage, InputError
from bvar_core.workspace import Item, Job, Part, Workspace, digest
from bvar_core.workspace.queue.jobs import WARM_UP
from bvar_core.workspace.storage.store import CHECKS

# The engine is imported where it is used: a page is served before pandas and numba have loaded.
if TYPE_CHECKING:
    import pandas as pd

    from bvar_core.forecast.run import Outline, Run
    from bvar_core.spec import Spec

_RUNS_IN_MEMORY = 12


def submit_run(
    workspace: Workspace,
    spec: "Spec",
    data: "pd.DataFrame",
    name: str,
    *,
    depends_on: Iterable[str] = (),
    then: tuple[str, dict[str, Any]] | None = None,
) -> Job:
    """Refuse bad input, or queue the run. If the same run is stored, the job is done at once.

    `then` names another task that makes the run and goes on from it, with the arguments for going on.
    """
    from bvar_core.data.selection import columns_of
    from bvar_core.forecast.preparation import prepare, roster, rough_seconds, single_specs
    from bvar_core.forecast.runner import SAMPLER_VERSION
    from bvar_core.workspace.queue.frames import encode

    completed, _ = prepare(spec, data)
    data = data[columns_of(spec, data)]
    key = digest(encode(data), completed.replace(data={"file": []}).to_dict(), SAMPLER_VERSION)
    if not then and workspace.is_sound(f"run-{key}"):
        return workspace.jobs.already_done("run", name, f"run-{key}", key=key)
    parts = [Part(key, {"spec": spec.to_dict()})]
    if completed.model.members:
        members = [member.spec.to_dict() for member in roster(spec, data).members]
        parts = [Part(digest(key, member, place), {"member": member}) for place, member in enumerate(members)]
    kinds = {each.model.kind for each in single_specs(completed, data)}
    compiling = [kind for kind in workspace.jobs.compiling() if kind in kinds]
    return workspace.jobs.submit(
        then[0] if then else "run",
        name,
        {"key": key, "depends_on": list(depends_on), "asked": spec.to_dict()} | ({"then": then[1]} if then else {}),
        parts=parts,
        data=data,
        key=None if then else key,
        seconds=rough_seconds(completed, data),
        after=f"{WARM_UP}-{compiling[-1]}" if compiling else None,
    )


def store_run(
    workspace: Workspace,
    run: "Run",
    name: str,
    *,
    depends_on: Iterable[str] = (),
    content: Mapping[str, Any] | None = None,
    key: str | None = None,
) -> Item:
    """Store a run made elsewhere, such as a judged one. `content` is added to its overview."""
    return workspace.add(
        "run", name, overview(run) | dict(content or {}), depends_on=depends_on, files=run.write, key=key
    )


def open_run(workspace: Workspace, run_id: str) -> "Run":
    """The run, from memory if it was opened lately. The id may come straight from a user."""
    item = workspace.get(run_id, "run")
    try:
        return _loaded(item.folder, item.created)
    except InputError as error:
        raise _by_name(error, item) from None


def outline_of(item: Item) -> "Outline | None":
    """Without opening the run. None if it is damaged."""
    try:
        return _outline(item.folder, item.created, str(item.content.get("end")))
    except (OSError, ValueError):
        return None


@lru_cache(1024)
def _outline(folder: Path, created: datetime, end: str) -> "Outline":
    import pandas as pd

    from bvar_core.forecast.run import Outline
    from bvar_core.spec import Spec

    spec = Spec.from_toml(folder / "spec.toml")
    return Outline(spec, pd.period_range(pd.Period(end) + 1, periods=spec.forecast.horizon))


def read_whole(item: Item) -> "Run":
    """Raises `InputError` unless every file of this run can be read."""
    from bvar_core.forecast.run import load_run

    try:
        run = load_run(item.folder)
        item.check("Restore it from a backup, or run it again.")
        available = [member.posterior.n_draws for member in run.members]
        if run.draws.dtype.kind != "i" or run.draws.min() < 0 or (run.draws >= run.owners.choose(available)).any():
            raise Damage(f"The run '{item.id}' is damaged: its paths do not belong to its draws. Run it again.")
    except InputError as error:
        raise _by_name(error, item) from None
    return run


CHECKS["run"] = read_whole


def overview(run: "Run") -> dict[str, Any]:
    """What a list of runs shows without opening them."""
    return {
        "model": run.spec.model.kind,
        "variables": run.variables,
        "start": str(run.sample.periods[0]),
        "end": str(run.sample.periods[-1]),
        "horizon": len(run.periods),
        "convergence_warning": run.convergence_warning,
        "serious": [notice.text for notice in run.notices if notice.level == "serious"],
    } | ({"combined": True} if run.pools else {})


def _by_name(error: InputError, item: Item) -> InputError:
    """A run folder's errors name the folder, which the dashboard's user has never seen."""
    if str(item.folder) in str(error):
        return Damage(f"The run '{item.name}' is damaged: a file is missing. Restore a backup, or run it again.")
    return type(error)(str(error).replace(item.id, item.name))


@lru_cache(_RUNS_IN_MEMORY)
def _loaded(folder: Path, created: datetime) -> "Run":
    """`created` tells a run from one that was deleted and made again."""
    from bvar_core.forecast.run import load_run

    return load_run(folder)
