"""k binds, unless a spec asks for the paper's prior."""

import numpy as np
import pytest

from bvar_core import run
from bvar_core.forecast.preparation import prepare
from bvar_core.models.presets import PRESETS
from tests.support import as_they_are, frame_of, small_spec

NOISE = np.random.default_rng(0).standard_normal((160, 2))


def completed(spec, frame):
    model = prepare(spec, frame)[0].model
    return model.k, model.k_df, model.drift


def test_a_k_by_itself_keeps_the_papers_prior():
    frame = frame_of(NOISE)
    spec = small_spec("tvss", as_they_are(frame))
    assert completed(spec, frame) == (0.06, 40, True)
    assert completed(spec.replace(model={"k": 0.1}), frame) == (0.1, None, False)
    assert completed(spec.replace(model={"k": 0.1, "errors": "t"}), frame) == (0.1, 40, True)
    assert completed(PRESETS["louzis_2016"].apply(prepare(spec, frame)[0]), frame) == (0.4, None, False)
    assert prepare(prepare(spec, frame)[0], frame)[0] == prepare(spec, frame)[0]


def test_the_steps_stay_near_k_where_the_paper_lets_the_data_overrule_it():
    frame = frame_of(np.column_stack([NOISE[:, 0].cumsum(), NOISE[:, 1]]))
    variables = as_they_are(frame, first_lag=0.0, steady_state=[0, 1])
    steps = {}
    for degrees in (None, 40):
        spec = small_spec("tvss", variables, model={"k": 0.05, "k_df": degrees}, sampler={"burn": 1000})
        steps[degrees] = np.sqrt(np.median(run(spec, frame).posterior.step_covariances[:, 0, 0]))
    assert steps[40] == pytest.approx(0.05, rel=0.25)
    assert steps[None] > 0.5


def test_the_steady_state_drifts_on_in_the_forecast():
    frame = frame_of(NOISE[:, :1])
    model = {"lags": 1, "k": 0.3, "k_df": 1e6}
    spec = small_spec("tvss", as_they_are(frame, steady_state=[0, 1]), model=model, forecast={"horizon": 41})
    spec = spec.replace(forecast={"paths": 40_000})
    drifting, frozen = (run(spec.replace(model={"drift": drift}), frame).paths[:, -1, 0] for drift in (True, False))
    assert drifting.var() - frozen.var() == pytest.approx(41 * 0.3**2, rel=0.06)
