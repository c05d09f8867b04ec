"""An average of the four models, for the tests of what accepts one. Shared between tests: do not change it."""

from functools import cache

import bvar_core
from tests.support import KINDS, small_run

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
