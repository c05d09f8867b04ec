"""Estimate a model and simulate its paths. Each member of an ensemble is a part of its own. Or extend a run."""

from pathlib import Path
from typing import Any

import pandas as pd

from bvar_core.forecast.run import Run, load_run
from bvar_core.forecast.runner import assembled, member_outcome, run
from bvar_core.progress import Progress
from bvar_core.spec import Spec
from bvar_core.spec.kinds import ENSEMBLE
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.judged_runs import store_extended
from bvar_core.workspace.items.runs import overview
from bvar_core.workspace.storage.store import Files, files_of

_REFUSAL = "refusal.txt"


def compute(arguments: dict[str, Any], data: pd.DataFrame, out: Path, progress: Progress) -> None:
    if "spec" in arguments:
        run(Spec.parse(arguments["spec"]), data, progress=progress).write(out)
    elif isinstance(outcome := member_outcome(Spec.parse(arguments["member"]), data, progress), str):
        (out / _REFUSAL).write_text(outcome, encoding="utf-8")
    else:
        outcome.write(out)


def finish(workspace: Workspace, job: Job, data: pd.DataFrame, outputs: list[Path], progress: Progress) -> str:
    if "extends" in job.arguments:
        return store_extended(workspace, job.arguments["extends"], job.arguments["horizon"], progress).id
    progress(0.0, "Saving")
    given, asked = job.arguments, Spec.parse(job.arguments["asked"])
    if asked.model.kind == ENSEMBLE:
        made = assembled(asked, data, [_outcome(folder) for folder in outputs])
        files: Files = made.write
    else:
        made, files = load_run(outputs[0]), files_of(outputs[0])
    # Unlike the folder's own, this one still says how the dataset was read.
    content = overview(made) | {"asked": given["asked"]}
    return workspace.add("run", job.name, content, depends_on=given["depends_on"], files=files, key=given["key"]).id


def _outcome(folder: Path) -> Run | str:
    return (folder / _REFUSAL).read_text(encoding="utf-8") if (folder / _REFUSAL).exists() else load_run(folder)
