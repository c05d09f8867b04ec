"""Runs whose paths have a known distribution."""

from functools import cache

import numpy as np
from click.testing import CliRunner

from bvar_core.cli import main
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.runner import run
from tests.support import US_VARIABLES, example_frame, small_run, small_spec

CELLS = 8 * 4
MEAN = np.tile([2.0, 2.0, 3.0, 2.0], 8)
_LAG = np.abs(np.subtract.outer(np.arange(8), np.arange(8)))
COVARIANCE = np.kron(0.6**_LAG, [[4, 0.6, 0.5, -0.5], [0.6, 1, 0.3, 0], [0.5, 0.3, 1, 0], [-0.5, 0, 0, 0.25]])


def with_paths(paths):
    return small_run().with_paths(paths, np.zeros(len(paths), dtype=int), Conditions.free(*paths.shape[1:]))


@cache
def gaussian_run(count=60_000):
    """2020Q1 to 2021Q4 of gdp, inflation, rate and spread, jointly N(MEAN, COVARIANCE)."""
    return with_paths(np.random.default_rng(5).multivariate_normal(MEAN, COVARIANCE, count).reshape(-1, 8, 4))


@cache
def floored_run():
    """From 2013Q1, when the rate was on its floor."""
    variables = [*US_VARIABLES[:2], US_VARIABLES[2] | {"floor": 0.1}, US_VARIABLES[3]]
    return run(small_spec(variables=variables, data={"start": "1985Q1", "end": "2012Q4"}), example_frame())


@cache
def ragged_run():
    """In 2019Q4 everything but GDP is published."""
    frame = example_frame().loc["1985Q1":"2019Q4"].copy()
    frame.loc["2019Q4", "GDPC1"] = np.nan
    return run(small_spec(), frame)


def fanlight(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])
