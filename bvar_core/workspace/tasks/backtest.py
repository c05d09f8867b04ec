"""Refit models at each origin, and score them."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bvar_core.analysis.backtest.assembly import assemble
from bvar_core.analysis.backtest.origin import OriginForecast, cut_at, forecast_at
from bvar_core.analysis.backtest.plan import make_plan
from bvar_core.analysis.backtest.storage import write_backtest
from bvar_core.progress import Progress
from bvar_core.spec import Spec
from bvar_core.workspace import Job, Workspace

KEEP_PARTS = True
_FILE = "forecast.npz"


def compute(arguments: dict[str, Any], data: pd.DataFrame, out: Path, progress: Progress) -> None:
    spec = Spec.parse(arguments["spec"])
    forecast_at(spec, cut_at(spec, data, pd.Period(spec.data.end)), progress).save(out / _FILE)


def finish(workspace: Workspace, job: Job, data: pd.DataFrame, outputs: list[Path], progress: Progress) -> str:
    asked = job.arguments
    plan = make_plan({name: Spec.parse(spec) for name, spec in asked["specs"]}, data, **asked["settings"])
    forecasts = {fit: OriginForecast.load(output / _FILE) for fit, output in zip(plan.fits, outputs, strict=True)}
    files = partial(write_backtest, assemble(plan, forecasts, progress))
    content, made_from = (
        {"dataset": asked["dataset"], "every": asked["settings"]["every"]},
        filter(None, [asked["dataset"]]),
    )
    return workspace.add("backtest", job.name, content, depends_on=made_from, files=files, key=asked["key"]).id
