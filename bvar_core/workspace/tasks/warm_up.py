"""Compile a model's kernels ahead of its first run, by a tiny run of it."""

from bvar_core.data.example import EXAMPLE_FILE, example_spec
from bvar_core.forecast.runner import run
from bvar_core.progress import Progress
from bvar_core.workspace import Job, Workspace


def finish(workspace: Workspace, job: Job, data: None, outputs: list[object], progress: Progress) -> None:
    spec = example_spec(job.arguments["kind"]).replace(
        data={"file": str(EXAMPLE_FILE)},
        forecast={"horizon": 2, "paths": 100},
        sampler={"chains": 2, "draws": 10, "burn": 10, "thin": 1},
    )
    run(spec, progress=progress).tables()
