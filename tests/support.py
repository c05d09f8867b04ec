"""Specs, data and small runs that many tests share."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from bvar_core.spec import Spec

EXAMPLE_FILE = Path(__file__).resolve().parents[1] / "bvar_core" / "data" / "example" / "us_quarterly.csv"
REFERENCE = Path(__file__).parent / "reference"
KINDS = ["cvar", "tvar", "tvss", "ttvp"]
_MOVING = {"volatility": "random_walk", "errors": "t"}
VARIANTS = {
    "moving cvar": {"kind": "cvar", **_MOVING},
    "moving tvss": {"kind": "tvss", "volatility": "stochastic", "errors": "t"},
    "paper's tvss": {"kind": "tvss", "k": 0.4},
    "moving ttvp": {"kind": "ttvp", **_MOVING},
}
"""Settings that take another sampler or prior, by a name that serves as a `kind` here."""
US_VARIABLES = [
    {"name": "gdp", "column": "GDPC1", "transform": "log_diff_annualised"},
    {"name": "inflation", "column": "CPIAUCSL", "transform": "log_diff_annualised"},
    {"name": "rate", "column": "FEDFUNDS"},
    {"name": "spread", "column": "BAA10YM"},
]


def example_frame():
    frame = pd.read_csv(EXAMPLE_FILE, index_col=0, dtype=str).astype(float)
    return frame.set_axis(pd.PeriodIndex(frame.index, freq="Q", name="period"))


def small_spec(kind="cvar", variables=US_VARIABLES, **changes):
    """Short chains and few paths; `changes` are merged in as by `Spec.replace`."""
    spec = {
        "variables": variables,
        "model": {"kind": kind, "lags": 2} | VARIANTS.get(kind, {}),
        "forecast": {"horizon": 8, "paths": 4000},
        "sampler": {"chains": 2, "draws": 200, "burn": 100, "thin": 1},
    }
    return Spec.parse(spec).replace(**changes)


@cache
def small_run(kind="cvar"):
    """A run on the example from 1985 to 2019, so it has outturns. Shared between tests: do not change it."""
    from bvar_core.forecast.runner import run

    return run(small_spec(kind, data={"start": "1985Q1", "end": "2019Q4"}), example_frame())


@cache
def twenty_variables():
    """A run on noise, too short to converge, with the labels "Series A of the accounts" and so on."""
    from bvar_core.forecast.runner import run

    frame = frame_of(np.random.default_rng(0).normal(2, 3, (120, 20)))
    labels = {name: f"Series {chr(65 + place)} of the accounts" for place, name in enumerate(frame)}
    variables = [{"column": name, "label": label, "unit": "%, annualised"} for name, label in labels.items()]
    changes = {"model": {"lags": 1}, "forecast": {"horizon": 12, "paths": 500}, "sampler": {"draws": 20, "burn": 10}}
    return run(small_spec("cvar", variables, **changes), frame)


def frame_of(values, start="1980Q1", freq="Q"):
    """Columns y0, y1, ... over consecutive periods."""
    values = np.asarray(values, dtype=float)
    index = pd.period_range(start, periods=len(values), freq=freq, name="period")
    return pd.DataFrame(values, index=index, columns=[f"y{i}" for i in range(values.shape[1])])


def as_they_are(frame, **settings):
    """Every column as a variable."""
    return [{"column": column, **settings} for column in frame]
