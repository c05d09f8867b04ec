"""An average of the four models, for the tests of what accepts one. Shared between tests: do not change it."""

from functools import cache

import bvar_core
from bvar_core.forecast.runner import run
from tests.support import KINDS, US_VARIABLES, example_frame, small_run, small_spec

WEIGHTS = [4, 3, 2, 1]
JUDGEMENT = {
    "condition": [{"variable": "rate", "period": "2020Q2", "value": 1.5}],
    "regime": [{"state": "low", "period": "2021Q1"}],
    "tilt": [{"variable": "inflation", "period": "2021Q4", "mean": 2.0}],
}


@cache
def mixture(judged=False):
    if judged:
        return bvar_core.judge(mixture(), JUDGEMENT)
    return bvar_core.average([small_run(kind) for kind in KINDS], WEIGHTS)


@cache
def small_ensemble():
    """The default members on short chains, from 1985 to 2019, with a target for inflation."""
    variables = [US_VARIABLES[0], US_VARIABLES[1] | {"long_run": [2, 0.5]}, US_VARIABLES[2]]
    spec = small_spec(
        "ensemble", variables, data={"start": "1985Q1", "end": "2019Q4"}, sampler={"draws": 50, "burn": 50}
    )
    return run(spec, example_frame())
