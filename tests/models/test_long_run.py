"""`long_run` anchors a variable in every model."""

import numpy as np
import pytest

from bvar_core import InputError, backtest, judge, load_run, load_spec, run
from tests.known import simulate_var
from tests.support import KINDS, VARIANTS, frame_of, small_spec

# The series settle at 6 and 3, with shocks of sd 1.
FRAME = frame_of(
    simulate_var(120, coefficients=np.array([[0, 0.7, 0.1], [0, 0.2, 0.5]]), covariance=np.eye(2)) + np.array([6, 3])
)


def anchored(kind, long_run, frame=FRAME, other=None, **changes):
    variables = [{"column": "y0", "long_run": long_run}, {"column": "y1"} | (other or {})]
    return run(small_spec(kind, variables, forecast={"horizon": 40}, **changes), frame)


def settles(result):
    return np.median(result.paths[:, 20:].mean(axis=1), axis=0)


@pytest.mark.parametrize("kind", [*KINDS, *VARIANTS, "ensemble"])
def test_a_tight_anchor_is_met_and_a_vague_one_changes_nothing(kind):
    free, tight, vague = (anchored(kind, long_run) for long_run in (None, [2, 0.05], [2, 1000]))
    assert settles(free)[0] > 4.5
    assert settles(tight)[0] == pytest.approx(2, abs=0.2)
    # The other variable follows through the lags, unless it has a steady state of its own.
    # The ensemble's members have that, or hardly any links between the variables.
    assert tight.is_mixture or tight.spec.model.k_df or settles(tight)[1] < settles(free)[1] - 0.3
    np.testing.assert_allclose(settles(vague), settles(free), atol=0.35)
    assert vague.paths[:, -1, 0].std() == pytest.approx(free.paths[:, -1, 0].std(), rel=0.15)
    assert [notice.code for notice in tight.notices].count("anchored") == 1


def test_the_shift_is_the_kalman_update_of_the_unconditional_mean():
    frame = FRAME[["y0"]]
    spec = small_spec("cvar", [{"column": "y0", "long_run": [2, 3]}], model={"lags": 1}, sampler={"draws": 4000})
    posterior = run(spec, frame).posterior
    constant, slope = posterior.coefficients[:, 0].T
    intercepts = posterior.process(np.arange(len(slope)), 1, np.random.default_rng(0)).mean.intercepts[:, 0, 0, 0]
    recent = frame.y0.to_numpy()[-41:]
    scale = np.sqrt(np.polyfit(recent[:-1], recent[1:], 1, full=True)[1][0] / 38)
    gain = 1 / (1 + (3 * (1 - slope) / scale) ** 2)
    before, after = constant / (1 - slope), intercepts / (1 - slope)
    scores = ((after - before) / gain + before - 2) / 3
    assert scores.mean() == pytest.approx(0, abs=0.05)
    assert scores.std() == pytest.approx(1, abs=0.05)


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_two_anchors_are_both_met_and_a_foreign_variable_is_left_alone(kind):
    np.testing.assert_allclose(settles(anchored(kind, [2, 0.05], other={"long_run": [5, 0.05]})), [2, 5], atol=0.25)
    free, tight = (anchored(kind, long_run, other={"foreign": True}) for long_run in (None, [2, 0.05]))
    if kind != "tvar":
        assert settles(tight)[1] == pytest.approx(settles(free)[1], abs=0.25)


@pytest.mark.long
def test_a_column_anchors_with_its_latest_known_value(tmp_path):
    frame = FRAME.assign(target=np.select([FRAME.index < "1990Q1", FRAME.index <= "2007Q1"], [np.nan, 4.0], 40.0))
    frame.loc["2006Q4":"2007Q1", "target"] = [2.0, np.nan]
    result = anchored("ensemble", "target", frame, data={"end": "2007Q1"})
    assert settles(result)[0] == pytest.approx(2, abs=0.25)
    assert any("the value of 'target' in 2006Q4" in notice.text for notice in result.notices)
    result.save(tmp_path)
    np.testing.assert_array_equal(run(load_spec(tmp_path / "spec.toml")).paths, result.paths)
    judged = judge(load_run(tmp_path), {"condition": [{"variable": "y1", "period": "2007Q2", "value": 3.0}]})
    assert settles(judged)[0] == pytest.approx(2, abs=0.25)


def test_a_steady_state_follows_the_history_of_a_column():
    target = np.linspace(7, 5, len(FRAME))
    table = anchored("tvss", "target", FRAME.assign(target=target)).tables()["steady_states"]
    np.testing.assert_allclose(table.query("variable == 'y0'").q50, target[2:], atol=0.15)


def test_a_column_that_is_missing_or_empty_is_named():
    with pytest.raises(InputError, match="no column 'y2'"):
        anchored("cvar", "y2")
    result = anchored("cvar", "target", FRAME.assign(target=np.nan))
    assert "anchor_has_no_values" in [notice.code for notice in result.notices]
    np.testing.assert_array_equal(result.paths, anchored("cvar", None).paths)


def test_a_backtest_sees_only_the_targets_of_the_time():
    spec = small_spec("cvar", [{"column": "y0", "long_run": "target"}], forecast={"paths": 500})
    frames = [FRAME.assign(target=np.where(FRAME.index <= "2001Q1", 2.0, later)) for later in (2.0, 50.0)]
    first, second = (backtest({"model": spec}, frame, first="2000Q4", last="2001Q1").forecasts() for frame in frames)
    np.testing.assert_array_equal(first.q50, second.q50)
    assert first.query("model == 'model' and horizon == 8").q50.max() < 3.5
