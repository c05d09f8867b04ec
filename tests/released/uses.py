"""What users' scripts do, with every flag and key, and the shape of what they get back.

Both functions work in a folder that holds the unpacked stored.zip.
"""

import io
import json
import shlex
import zipfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from click.testing import CliRunner

import bvar_core
from bvar_core.cli import main

from .surface import MEMBERS, arguments, keys_of

KINDS = ["cvar", "tvar", "tvss", "ttvp"]
_FOR_EACH_MODEL = [
    "run {kind}.toml --out new/{kind}",
    "judge runs/{kind} judgement.toml --out judged/{kind}",
    "stress runs/{kind} scenario.csv",
    "combine runs/{kind} fan.csv --variable inflation",
    "responses runs/{kind} --shock rate --horizon 3",
    "export runs/{kind} --to {kind}.xlsx --home workspace",
]
# `serve` is used in test_workspace.py. --cluster needs a scheduler, so the tests that start one use it.
COMMANDS = [
    *(line.format(kind=kind) for line in _FOR_EACH_MODEL for kind in KINDS),
    "--version",
    "read us.csv --frequency a --fold last --incomplete drop",
    "read us.csv --frequency A --fold GDPC1=sum --fold FEDFUNDS=mean --incomplete keep",
    "read czech.csv --encoding cp1250 --separator ; --decimal , --date-order dmy --layout down --header-row 2"
    " --period-column datum",
    "read book.xlsx --sheet second",
    "run runs/tvss/spec.toml --out new/again",
    "run reading.toml --out new/reading",
    "judge runs/tvar regime.toml --out judged/regime",
    "judge runs/judged tilt.toml --out judged/twice",
    "stress runs/judged deviations.csv --map policy=rate --units policy=deviation --baseline scenario.csv"
    " --adverse rate=high --output-variable gdp",
    "stress runs/cvar long.csv --trim",
    "stress runs/cvar long.csv --extend longer",
    "combine runs/cvar fan.csv --variable inflation --weight 0.3 --pool log --view yoy --report 2019Q1",
    "combine runs/cvar runs/tvar --variable gdp --pool linear --view level",
    "responses runs/tvar --shock rate --size 0.25 --horizon 2 --regime high --cumulative",
    "responses runs/ttvp --shock rate --at 2010Q1",
    "backtest plain.toml --first 2017Q1 --last 2017Q3 --out one",
    "backtest plain.toml other.toml --first 2018Q2 --last 2018Q4 --every 2 --window 60 --official inflation=fan.csv"
    " --out two",
    "export runs/tvar runs/judged --to board.pptx --template template.pptx --scenario scenario.csv --home workspace",
    *(f"export runs/cvar --to board.{ending} --home workspace" for ending in ("pdf", "html", "png", "svg", "zip")),
]


def run_command(line, folder):
    """Its standard output, and the names in that and in each file that it wrote."""
    words = shlex.split(line)
    with chdir(folder):
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        written = [Path(words[words.index(flag) + 1]) for flag in ("--out", "--to", "--extend") if flag in words]
        files = [file for path in written for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
        names = {file.name: _names_in(file) for file in files}
    if words[0] == "stress":
        names["printed"] = sorted(keys_of(json.loads(result.stdout)))
    elif words[0] in ("read", "combine", "responses", "backtest"):
        names["printed"] = list(pd.read_csv(io.StringIO(result.stdout)))
    return result.stdout, names


def _names_in(file):
    assert file.stat().st_size, file
    if file.suffix == ".csv":
        return list(pd.read_csv(file))
    if file.suffix == ".json":
        return sorted(keys_of(json.loads(file.read_bytes())))
    if file.suffix == ".xlsx":
        # The numbered sheets are named after their charts' titles.
        return [name for name in openpyxl.load_workbook(file, read_only=True).sheetnames if not name[0].isdigit()]
    if file.suffix == ".zip":
        with zipfile.ZipFile(file) as archive:
            return sorted({Path(name).suffix for name in archive.namelist()})
    return []


def use_the_api(folder):
    """For each public member of each result, its arguments if it has any, and what it holds or returns."""
    fl, stages = bvar_core, []

    def progress(share, stage):
        stages.append((share, stage))

    spec, data = fl.load_spec(folder / "plain.toml"), fl.read(folder / "us.csv", frequency="Q")
    run = fl.run(spec, data, progress=progress)
    judged = fl.judge(run, {"condition": [{"variable": "rate", "period": "2019Q2", "value": 3.0}]}, progress=progress)
    assert np.allclose(judged.paths[:, 1, 2], 3.0)
    fl.export({"Baseline": run, "Held": judged}, folder / "api.xlsx", scenarios=[folder / "scenario.csv"])
    x = np.column_stack([np.ones(40), np.sin(np.arange(40))])
    results = {
        "Spec": spec,
        "Run": fl.load_run(folder / "runs" / "tvar"),
        "Backtest": fl.backtest({"a": spec, "b": spec.replace(model={"lags": 2})}, data, first="2018Q1", last="2018Q2"),
        "stress": fl.stress(run, fl.read(folder / "scenario.csv"), adverse={"rate": "high"}),
        "combine": fl.combine([run, judged], folder / "fan.csv", variable="inflation", run_weights=[2, 1]),
        "ttvp_regression": fl.ttvp_regression(x[:, 1] + np.cos(np.arange(40) ** 2), x, chains=1, draws=20, burn=20),
    }
    assert stages and all(0 <= share <= 1 and isinstance(stage, str) for share, stage in stages)
    assert all(isinstance(results[name], getattr(fl, name)) for name in ("Spec", "Run", "Backtest"))
    given = {
        "parse": [spec.to_dict()],
        "save": [folder / "saved"],
        "joint_probability": [{"gdp": "below", "rate": "above"}],
        "predict": [x[-1]],
        "log_density": [0.5, x[-1]],
    }
    found = {"read": _outline(data), "responses": _outline(fl.responses(run, shock="rate", size=0.25, horizon=2))}
    for owner, members in MEMBERS.items():
        for member in members.split():
            value = getattr(results[owner], member)
            found[f"{owner}.{member}"] = (
                {"arguments": arguments(value), **_outline(value(*given.get(member, ())))}
                if callable(value)
                else _outline(value)
            )
    return found


def _outline(value):
    kinds = (pd.DataFrame, pd.Series, pd.PeriodIndex, np.ndarray, bvar_core.Spec, dict, list, tuple, str, float)
    kind = next((kind.__name__ for kind in kinds if isinstance(value, kind)), "other")
    if isinstance(value, np.ndarray):
        return {"type": f"{kind} with {value.ndim} axes", "names": []}
    if isinstance(value, pd.DataFrame):
        return {"type": f"{kind} over a {type(value.index).__name__}", "names": list(map(str, value))}
    return {"type": kind, "names": sorted(keys_of(value)) if isinstance(value, dict) else []}
