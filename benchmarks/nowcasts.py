"""What one or two known months do for the current quarter, on FRED-QD and FRED-MD."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import time
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
import pandas as pd

from bvar_core import Spec, run
from bvar_core.data.nowcast.releases import releases
from bvar_core.data.selection import columns_of, select_sample
from bvar_core.forecast.conditioning.opening import opened
from bvar_core.forecast.runner import read_data

SPEC = {
    "variables": [
        {"name": "GDP growth", "column": "GDPC1", "transform": "log_diff_annualised"},
        {"name": "Inflation", "column": "CPIAUCSL", "transform": "log_diff_annualised"},
        {"name": "Unemployment", "column": "UNRATE"},
        {"name": "Bill rate", "column": "TB3MS"},
    ],
    "nowcast": {"indicators": [{"column": column, "transform": "log_diff"} for column in ("INDPRO", "PAYEMS")]},
    "model": {"kind": "cvar"},
}
SHORT = {"forecast": {"horizon": 4, "paths": 4000}, "sampler": {"chains": 2, "draws": 250, "burn": 100, "thin": 1}}


def read(quarterly: Path, monthly: Path, start: str = "1975Q1") -> tuple[Spec, pd.DataFrame]:
    spec = Spec.parse(SPEC | {"data": {"file": [str(quarterly), str(monthly)], "start": start}})
    frame = read_data(spec)[0]
    return spec, frame[columns_of(spec, frame)]


def scores(
    spec: Spec, frame: pd.DataFrame, first: str = "2000Q1", last: str = "2019Q4", known: int = 1
) -> pd.DataFrame:
    """By variable, for forecasts of each of these quarters, made when so many of its months were out."""
    errors, covered = [], []
    for quarter in pd.period_range(first, last, freq="Q"):
        ends = (quarter.asfreq("M", "start") + known - 1, quarter - 1)
        runs = [run(spec.replace(**SHORT, data={"end": str(end)}), frame) for end in ends]
        errors.append([each.outturns - each.paths.mean(axis=0) for each in runs])
        low, high = np.quantile(runs[0].paths[:, 0], [0.05, 0.95], axis=0)
        covered.append((low <= runs[0].outturns[0]) & (runs[0].outturns[0] <= high))
    # The last origins' later quarters would reach the pandemic.
    every = np.array(errors)
    (told, untold), later = np.sqrt(np.mean(every[:, :, 0] ** 2, axis=0)), np.mean(every[:-3, :, 1:] ** 2, axis=(0, 2))
    table = {
        "RMSE without": untold,
        "RMSE with": told,
        "Ratio": told / untold,
        "In the 90% band": np.mean(covered, axis=0),
        "Ratio in the next three quarters": np.sqrt(later[0] / later[1]),
    }
    return pd.DataFrame(table, spec.names)


def added_seconds(spec: Spec, frame: pd.DataFrame) -> float:
    """Of one core, with the default chains. The nowcast's own steps are timed, since whole runs vary by more."""
    made = run(spec.replace(data={"end": "2019-10"}), frame)
    began = time.process_time()
    for part in made.parts:
        sample = select_sample(part.spec, frame)
        assert sample.nowcast
        releases(sample.nowcast)
        opened(replace(part.posterior, sample=sample), part.conditions)
    return time.process_time() - began


@click.command()
@click.argument("quarterly", type=click.Path(exists=True, path_type=Path))
@click.argument("monthly", type=click.Path(exists=True, path_type=Path))
@click.option("--months", type=click.IntRange(1, 2), default=1, help="How many months of each quarter are known.")
@click.option("--span", nargs=3, default=("1975Q1", "2000Q1", "2019Q4"), help="The start, first and last quarter.")
@click.option("--kind", default="cvar", help="The quarterly model.")
@click.option("--seconds", is_flag=True, help="Only time what the nowcast adds to a run.")
def report(quarterly: Path, monthly: Path, months: int, span: tuple[str, str, str], kind: str, seconds: bool) -> None:
    """Give the files of FRED-QD and FRED-MD."""
    spec, frame = read(quarterly, monthly, span[0])
    spec = spec.replace(model={"kind": kind})
    if seconds:
        print(f"The nowcast adds {added_seconds(spec, frame):.2f} seconds.")
        return
    print(scores(spec, frame, *span[1:], months).round(3).to_string())


if __name__ == "__main__":
    report()
