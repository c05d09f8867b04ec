import numpy as np
import pytest

from bvar_core.analysis.hansen import rank_threshold_variables, sup_wald
from bvar_core.forecast.runner import run
from bvar_core.spec import Threshold
from tests.known import prepared, simulate_threshold_var, simulate_var
from tests.support import as_they_are, frame_of, small_spec

RULE = Threshold(variable="y1", smoothing=1, max_delay=1)


@pytest.mark.long
@pytest.mark.parametrize(("samples", "allowed"), [(250, 0.035), pytest.param(2000, 0.015, marks=pytest.mark.long)])
def test_rejects_about_five_percent_of_linear_samples(samples, allowed):
    rng = np.random.default_rng(1)
    tests = [sup_wald(prepared("cvar", simulate_var(90, seed))[1], 2, RULE, rng, 39) for seed in range(samples)]
    assert np.mean([test.p_value <= 0.05 for test in tests]) == pytest.approx(0.05, abs=allowed)


def test_statistic_is_the_wald_statistic_of_two_regressions():
    sample = prepared("cvar", simulate_var(90))[1]
    test = sup_wald(sample, 2, RULE, np.random.default_rng(0), 9)
    x, y, low = sample.regressors(2)[2:], sample.values[2:], sample.values[1:-1, 1] <= test.threshold

    def squares(x):
        residuals = y - x @ np.linalg.lstsq(x, y)[0]
        return residuals.T @ residuals

    apart = squares(np.hstack([x * low[:, None], x * ~low[:, None]]))
    assert test.statistic == pytest.approx(len(y) * np.trace(np.linalg.solve(apart, squares(x) - apart)))


def test_the_true_threshold_variable_ranks_first():
    frame = frame_of(simulate_threshold_var(300), start="1900Q1")
    spec = small_spec("tvar", as_they_are(frame), model={"lags": 1, "threshold": {"variable": "y0", "smoothing": 1}})
    best = rank_threshold_variables(run(spec, frame)).iloc[0]
    assert (best.variable, best.p_value) == ("y1", 1 / 500)
    assert best.threshold == pytest.approx(0.4, abs=0.1)
