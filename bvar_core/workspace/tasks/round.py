"""Make the next round, whose parts are those of its run. Or apply assumptions, or vet a scenario, within a round."""

from pathlib import Path

import pandas as pd

from bvar_core.analysis.judgement import Judgement
from bvar_core.progress import Progress
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.rounds.forecasts import store_forecast
from bvar_core.workspace.items.rounds.record import Vetted
from bvar_core.workspace.items.rounds.rolling import store_next
from bvar_core.workspace.items.rounds.stress import store_scenario
from bvar_core.workspace.tasks import run

compute = run.compute


def finish(workspace: Workspace, job: Job, data: pd.DataFrame, outputs: list[Path], progress: Progress) -> str:
    given = job.arguments
    if "scenario" in given:
        store_scenario(workspace, given["round"], Vetted.parse(given["scenario"]), progress)
        return given["round"]
    if "round" in given:
        store_forecast(workspace, given["round"], job.name, Judgement.parse(given["judgement"]), progress)
        return given["round"]
    is_new = not workspace.has(f"run-{given['key']}")
    return store_next(workspace, job, run.finish(workspace, job, data, outputs, progress), is_new, progress)
