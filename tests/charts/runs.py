"""Runs whose paths a test chooses itself."""

import numpy as np
import pandas as pd

from bvar_core.data.selection import select_sample
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.member import Member
from bvar_core.forecast.run import Run
from bvar_core.notices import as_entries
from bvar_core.spec import Spec


def index_series(freq="Q", end="2019-06", periods=60, seed=0):
    """A positive series that grows with noise."""
    steps = np.random.default_rng(seed).normal(0.01, 0.01, periods)
    return pd.Series(100 * np.exp(steps.cumsum()), pd.period_range(end=end, periods=periods, freq=freq, name="period"))


def run_with(paths, columns, *, end=None, kind="cvar", **settings):
    """`paths` is path × period × variable, and `columns` maps names to series. `settings` go to every variable."""
    paths = np.atleast_3d(np.asarray(paths, dtype=float))
    variables = [{"column": name, **settings} for name in columns]
    data = {"exclude": []} | ({"end": str(end)} if end else {})
    spec = Spec.parse({"data": data, "variables": variables, "model": {"kind": kind, "lags": 1}})
    frame = pd.DataFrame(columns)
    sample = select_sample(spec, frame)
    conditions = Conditions.published(sample, paths.shape[1])
    paths = np.where(conditions.fixed, conditions.low, paths)
    member = Member("Made up", 1, spec, sample, conditions, as_entries([]), None)
    return Run.of(member, spec, frame, paths, np.zeros(len(paths), dtype=int))


def normal_run(shape=(20_000, 8, 1), mean=2.0, **settings):
    """Independent unit normals, after a history of the same."""
    rng = np.random.default_rng(1)
    index = pd.period_range(end="2019Q4", periods=60, freq="Q", name="period")
    columns = {name: pd.Series(rng.normal(mean, 1, 60), index) for name in "abcdefghijklmnop"[: shape[2]]}
    paths = rng.normal(mean, 1, shape)
    return run_with(np.maximum(paths, settings.get("floor", -np.inf)), columns, **settings)
