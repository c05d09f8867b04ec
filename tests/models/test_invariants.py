"""What must hold for every model."""

import numpy as np
import pytest

from bvar_core import run
from bvar_core.errors import Cancelled
from bvar_core.progress import thread_limit
from tests.known import simulate_var
from tests.support import KINDS, US_VARIABLES, VARIANTS, as_they_are, frame_of, small_spec

pytestmark = pytest.mark.parametrize("kind", [*KINDS, *VARIANTS])
RECENT = {"start": "2000Q1"}


def test_the_seed_alone_decides_the_paths(kind, example):
    spec = small_spec(kind, data=RECENT, forecast={"paths": 9000}, sampler={"burn": 300, "draws": 50})
    with thread_limit(1):
        alone = run(spec, example)
    with thread_limit(3):
        np.testing.assert_array_equal(run(spec, example).paths, alone.paths)
    assert not np.array_equal(run(spec.replace(sampler={"seed": 2}), example).paths, alone.paths)


@pytest.mark.long
def test_a_change_of_units_changes_only_units(kind):
    # Powers of two scale without rounding, so the chains make the same decisions.
    frame, units = frame_of(simulate_var(80) + 3), np.array([2.0**40, 2.0**-14])
    spec = small_spec(kind, as_they_are(frame))
    plain, scaled = run(spec, frame), run(spec, frame * units)
    np.testing.assert_allclose(scaled.paths / units, plain.paths, rtol=1e-5, atol=1e-5)
    if "log_marginal_likelihood" in plain.summary:
        jacobian = plain.sample.usable(plain.posterior.memory).sum() * np.log(units).sum()
        assert scaled.summary["log_marginal_likelihood"] + jacobian == pytest.approx(
            plain.summary["log_marginal_likelihood"]
        )


@pytest.mark.long
def test_excluded_values_have_no_effect(kind, example):
    spec = small_spec(kind, US_VARIABLES[2:], data=RECENT | {"exclude": ["2008Q3:2009Q2"]})
    changed = example.copy()
    changed.loc["2008Q3":"2008Q4", "FEDFUNDS"], changed.loc["2009Q2", "BAA10YM"] = np.nan, 500
    np.testing.assert_array_equal(run(spec, changed).paths, run(spec, example).paths)


@pytest.mark.long
@pytest.mark.parametrize("method", ["censor", "drop"])
def test_the_floor_holds(kind, method, example):
    variables = [*US_VARIABLES[:2], {**US_VARIABLES[2], "floor": -0.25}]
    spec = small_spec(kind, variables, data={"start": "1990Q1", "end": "2009Q4"}, forecast={"floor_method": method})
    result = run(spec, example)
    rate = result.paths[:, :, 2]
    assert rate.shape == (4000, 8)
    assert rate.min() >= -0.25
    assert ((rate == -0.25).mean() > 0.02) == (method == "censor")
    assert any("dropped" in warning for warning in result.warnings) == (method == "drop")


@pytest.mark.long
def test_a_late_series_is_nowcast(kind, example):
    data = example[:"2008Q4"].copy()
    spec = small_spec(kind, data={"start": "1985Q1"})
    blind = run(spec, data[:"2008Q3"])
    data.loc["2008Q4", "GDPC1"] = np.nan
    result = run(spec, data)
    assert str(result.periods[0]) == "2008Q4"
    assert result.observed[0].tolist() == [False, True, True, True]
    assert (result.paths[:, 0, 2] == data.FEDFUNDS["2008Q4"]).all()
    assert np.median(result.paths[:, 0, 0]) < np.median(blind.paths[:, 0, 0])
    assert any("nowcast" in warning for warning in result.warnings)


@pytest.mark.long
def test_progress_rises_and_can_cancel(kind, example):
    shares = []

    def watch(share, stage):
        shares.append(share)
        if stage == "Sampling" and len(shares) > 3:
            raise Cancelled

    with pytest.raises(Cancelled):
        run(small_spec(kind, data=RECENT, sampler={"thin": 1000}), example, progress=watch)
    assert shares == sorted(shares)


def hard_data(name):
    rng = np.random.default_rng(0)
    noise = simulate_var(120, 1)
    return {
        "log levels near a unit root": 900 + (0.6 + 0.3 * noise).cumsum(axis=0),
        "far from zero": 1e6 + noise,
        "nearly collinear": np.column_stack([noise, noise[:, 0] + 1e-3 * rng.standard_normal(120)]),
        "a rate stuck at zero": np.column_stack([noise[:, 0], np.abs(noise[:, 1] + 3) * (np.arange(120) < 80)]),
        "far apart in size": (noise + 5) * [1e12, 1e-4],
        "thirty observations": np.hstack([noise[:30], noise[60:90]]),
        "one variable": noise[:, :1],
        "a series and its own lag": np.column_stack([noise[1:], noise[:-1, 0]]),
    }[name]


@pytest.mark.parametrize(
    "name",
    [
        "log levels near a unit root",
        "far from zero",
        "nearly collinear",
        "a rate stuck at zero",
        "far apart in size",
        "thirty observations",
        "one variable",
        "a series and its own lag",
    ],
)
def test_hard_data_give_a_sensible_fan(kind, name):
    frame = frame_of(hard_data(name))
    result = run(small_spec(kind, as_they_are(frame), model={"lags": None}, sampler={"burn": 300}), frame)
    low, median, high = np.quantile(result.paths, [0.05, 0.5, 0.95], axis=0)
    values, step = frame.to_numpy(), frame.diff().std().to_numpy()
    assert np.isfinite(result.paths).all()
    assert (np.abs(median[0] - values[-1]) < 4 * step).all()
    assert (high > low).all()
    assert (high - low < 30 * step).all()


@pytest.mark.long
@pytest.mark.parametrize(("freq", "start", "horizon"), [("Y", "1950", 5), ("M", "2001-01", 24)])
def test_other_frequencies(kind, freq, start, horizon):
    frame = frame_of(simulate_var(60), start, freq)
    result = run(small_spec(kind, as_they_are(frame), model={"lags": None}, forecast={"horizon": None}), frame)
    assert result.summary["periods"] == [str(frame.index[-1] + step) for step in range(1, horizon + 1)]
