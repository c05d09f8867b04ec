"""Estimate a model and simulate its paths."""

from pathlib import Path
from typing import Any

import pandas as pd

from bvar_core.forecast.folder import load_run, write_run
from bvar_core.forecast.runner import run
from bvar_core.progress import Progress
from bvar_core.spec import Spec
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.runs import overview
from bvar_core.workspace.storage.store import files_of


def compute(arguments: dict[str, Any], data: pd.DataFrame, out: Path, progress: Progress) -> None:
    write_run(run(Spec.parse(arguments["spec"]), data, progress=progress), out)


def finish(workspace: Workspace, job: Job, data: pd.DataFrame, outputs: list[Path], progress: Progress) -> str:
    progress(0.0, "Saving")
    given, files = job.arguments, files_of(outputs[0])
    # The run's own spec has its blanks filled in from the whole sample, which a backtest must not know.
    content = overview(load_run(outputs[0])) | {"asked": given["asked"]}
    return workspace.add("run", job.name, content, depends_on=given["depends_on"], files=files, key=given["key"]).id
