"""Hansen's test of a run's threshold, and how its other variables would do as the threshold variable."""

import json

import pandas as pd

from bvar_core.analysis.hansen import rank_threshold_variables, threshold_test
from bvar_core.errors import InputError
from bvar_core.progress import Progress, part
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.items.runs import open_run


def finish(workspace: Workspace, job: Job, data: pd.DataFrame | None, outputs: list[object], progress: Progress) -> str:
    run_id, member = job.arguments["run"], job.arguments.get("member")
    run = open_run(workspace, run_id).part(member, "regimes")
    try:
        test: object = vars(threshold_test(run, progress=part(progress, 0, 0.1)))
    except InputError as error:
        # A sample too short for least squares can still be ranked, since the priors make up for it.
        test = str(error)
    ranking = rank_threshold_variables(run, part(progress, 0.1, 1))
    content = {"test": test, "ranking": json.loads(ranking.to_json(orient="records", double_precision=15))}
    content |= {} if member is None else {"member": member}
    return workspace.add("threshold_test", job.name, content, depends_on=[run_id], key=job.arguments["key"]).id
