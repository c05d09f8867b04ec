"""A stored scenario set against a stored run. What takes new paths is queued, and stored under what it rests on."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from io import BytesIO
from typing import Literal

import numpy as np
from pydantic import TypeAdapter

from bvar_core.analysis.stress import Assessment, Scenario, vet
from bvar_core.analysis.stress.filling import Filling
from bvar_core.analysis.stress.odds import Chances
from bvar_core.forecast.run import Run
from bvar_core.forecast.runner import SAMPLER_VERSION
from bvar_core.progress import Progress, silent
from bvar_core.workspace import Item, Job, Workspace, digest
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.scenarios import open_scenario, scenario_name
from bvar_core.workspace.queue import frames
from bvar_core.workspace.queue.jobs import WARM_UP

Work = Literal["chances", "filling"]
WORK: tuple[Work, ...] = ("chances", "filling")
_KIND, _FILE = "vetting", "paths.npz"
_NAMES = {"chances": "The chances of '{}'", "filling": "Filling in '{}'"}


@dataclass(frozen=True)
class Case:
    """`trim` and `output` are as in `analysis.stress.stress`."""

    run: str = ""
    scenario: str = ""
    trim: bool = False
    output: str | None = None
    compared_with: str | None = None
    """Another scenario, whose adverse sides this one takes where it has none."""


@dataclass(frozen=True)
class _Asked:
    """A case by its content, which changes when a scenario's columns are corrected."""

    key: str
    run: Run
    scenario: Scenario = field(compare=False)
    case: Case = field(compare=False)

    @classmethod
    def of(cls, workspace: Workspace, case: Case) -> "_Asked":
        run = open_run(workspace, case.run)
        scenario = open_scenario(workspace, case.scenario, run)
        if case.compared_with:
            sides = open_scenario(workspace, case.compared_with, run).adverse
            scenario = replace(scenario, adverse={**sides, **scenario.adverse})
        content = [
            (frames.encode(each.frame), each.mapping, each.unmatched, each.units, each.adverse, each.notes)
            for each in filter(None, [scenario, scenario.baseline])
        ]
        return cls(digest(case.run, content, scenario.projected_from, case.trim, case.output), run, scenario, case)

    def key_of(self, work: Work) -> str:
        return digest(self.key, work, SAMPLER_VERSION)


def open_assessment(workspace: Workspace, case: Case, needing: Iterable[Work] = ()) -> Assessment:
    """With whatever has been simulated, from memory while nothing has changed.

    What is `needing` and was never queued is simulated on the spot, as for a briefing pointed at a newer run.
    """
    asked = _Asked.of(workspace, case)
    for work in needing:
        if _is_lacking(workspace, asked, work) and not _job(workspace, asked, work):
            store_simulated(workspace, case, work)
    ids = (f"{_KIND}-{asked.key_of(work)}" for work in WORK)
    return _with_stored(asked, workspace, *(each if workspace.has(each) else None for each in ids))


def unfinished_job(workspace: Workspace, case: Case, work: Work, *, retry: bool = False) -> Job | None:
    """None if the result is stored or not needed. Else its job, queued now unless it failed or was cancelled."""
    asked = _Asked.of(workspace, case)
    if not _is_lacking(workspace, asked, work):
        return None
    if not retry and (job := _job(workspace, asked, work)):
        return job
    return workspace.jobs.submit(
        _KIND,
        _NAMES[work].format(scenario_name(workspace, case.scenario)),
        {"case": asdict(case), "work": work},
        key=asked.key_of(work),
        seconds=(1 if work == "chances" else 3) * len(asked.run.members),
        after=f"{WARM_UP}-{asked.run.members[-1].spec.model.kind}",
    )


def store_all(workspace: Workspace, case: Case) -> None:
    """For a report, which cannot do with less."""
    for work in WORK:
        if _is_lacking(workspace, _Asked.of(workspace, case), work):
            store_simulated(workspace, case, work)


def store_simulated(workspace: Workspace, case: Case, work: Work, progress: Progress = silent) -> Item:
    asked = _Asked.of(workspace, case)
    key, name = asked.key_of(work), _NAMES[work].format(scenario_name(workspace, case.scenario))
    if workspace.has(f"{_KIND}-{key}"):
        return workspace.get(f"{_KIND}-{key}")
    if work == "chances":
        content = TypeAdapter(Chances | None).dump_python(_quick(asked).with_chances(progress).chances, mode="json")
        return workspace.add(_KIND, name, content, depends_on=[case.run], key=key)
    vetted = _quick(asked).with_filling(progress)
    filled = vetted.filling or Filling(vetted.completed[None])
    return workspace.add(
        _KIND,
        name,
        {"cautions": list(filled.cautions)},
        depends_on=[case.run],
        files=lambda folder: np.savez(folder / _FILE, paths=filled.paths),
        key=key,
    )


def _is_lacking(workspace: Workspace, asked: _Asked, work: Work) -> bool:
    needed = _quick(asked).lacks_chances if work == "chances" else _quick(asked).lacks_filling
    return needed and not workspace.has(f"{_KIND}-{asked.key_of(work)}")


def _job(workspace: Workspace, asked: _Asked, work: Work) -> Job | None:
    job = workspace.jobs.get(f"{_KIND}-{asked.key_of(work)}")
    return job if job and job.state != "done" else None


@lru_cache(6)
def _quick(asked: _Asked) -> Assessment:
    return vet(asked.run, asked.scenario, trim=asked.case.trim, output=asked.case.output)


@lru_cache(6)
def _with_stored(asked: _Asked, workspace: Workspace, chances: str | None, filling: str | None) -> Assessment:
    vetted = _quick(asked)
    for item in map(workspace.get, filter(None, [chances, filling])):
        with workspace.made_again_if_damaged(item):
            if item.id == chances:
                vetted = replace(vetted, chances=TypeAdapter(Chances).validate_python(item.content))
            else:
                with np.load(BytesIO(item.bytes_of(_FILE))) as arrays:
                    vetted = replace(vetted, filling=Filling(arrays["paths"], tuple(item.content["cautions"])))
    return vetted
