"""Refit models at each origin, and score them."""

from base64 import b64decode
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bvar_core.analysis.backtest.assembly import assemble
from bvar_core.analysis.backtest.origin import OriginForecast, cut_at, forecast_at
from bvar_core.analysis.backtest.plan import make_plan
from bvar_core.analysis.backtest.real_time.setting import RealTime
from bvar_core.analysis.backtest.storage import write_backtest
from bvar_core.files import read_bytes, write_bytes
from bvar_core.progress import Progress
from bvar_core.spec import Spec
from bvar_core.workspace import Job, Workspace
from bvar_core.workspace.queue.frames import decode

KEEP_PARTS = True
_FILE, _REAL_TIME = "forecast.npz", "real-time.zip"


def compute(arguments: dict[str, Any], data: pd.DataFrame, out: Path, progress: Progress) -> None:
    """A part fits one model at one origin, or else keeps the vintages and outside forecasts for the scoring."""
    if "real_time" in arguments:
        write_bytes(out / _REAL_TIME, b64decode(arguments["real_time"]))
        return
    spec = Spec.parse(arguments["spec"])
    if "vintage" in arguments:
        known = decode(arguments["vintage"])
    else:
        known = cut_at(spec, data, pd.Period(spec.data.end), arguments.get("months_known"))
    forecast_at(spec, known, arguments.get("told", {}), progress).save(out / _FILE)


def finish(workspace: Workspace, job: Job, data: pd.DataFrame, outputs: list[Path], progress: Progress) -> str:
    asked, real_time = job.arguments, None
    content = {"dataset": asked["dataset"], "every": asked["settings"]["every"]}
    if sources := asked.get("sources"):
        *outputs, kept = outputs
        real_time, content["sources"] = RealTime.from_bytes(read_bytes(kept / _REAL_TIME)), sources
    specs = {name: Spec.parse(spec) for name, spec in asked["specs"]}
    plan = make_plan(specs, data, **asked["settings"], real_time=real_time)
    forecasts = {fit: OriginForecast.load(output / _FILE) for fit, output in zip(plan.fits, outputs, strict=True)}
    files = partial(write_backtest, assemble(plan, forecasts, progress))
    made_from = [str(each) for each in (asked["dataset"], (sources or {}).get("outside")) if workspace.has(each)]
    return workspace.add("backtest", job.name, content, depends_on=made_from, files=files, key=asked["key"]).id
