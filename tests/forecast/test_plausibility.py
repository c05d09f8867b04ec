"""Terms that the data cannot tell, and fans that no economist would accept."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bvar_core import InputError, average, backtest, run
from bvar_core.forecast.notices import OF_THE_FAN
from bvar_core.forecast.plausibility import fan_notices
from tests.known import simulate_var
from tests.support import KINDS, US_VARIABLES, as_they_are, frame_of, small_run, small_spec

FRAME = frame_of(simulate_var(100))


def codes(notices):
    return {each.code: each.level for each in notices}


def with_terms(kind, exclude=(), **terms):
    return small_spec(kind, as_they_are(FRAME), data={"exclude": exclude}, model={"deterministic": terms})


@pytest.mark.parametrize("kind", [*KINDS, "ensemble"])
@pytest.mark.parametrize(
    ("exclude", "terms", "named"),
    [
        (["2004"], {"steps": ["2004Q2"]}, "step 2004Q2"),
        ([], {"steps": ["2004Q4"], "pulses": ["2004Q4"]}, "step 2004Q4"),
        ([], {"seasonal": True, "pulses": [f"{year}Q4" for year in range(1980, 2005)]}, "seasons"),
    ],
)
def test_a_term_that_the_forecast_needs_and_no_row_shows_is_refused(kind, exclude, terms, named):
    with pytest.raises(InputError, match=named):
        run(with_terms(kind, exclude, **terms).replace(model={"lags": 1}), FRAME)


@pytest.mark.parametrize(
    ("exclude", "terms"), [(["1990"], {"pulses": ["1990Q2"]}), (["1980:1990"], {"steps": ["1990Q2"]})]
)
def test_a_dummy_that_the_forecast_does_not_need_is_named_and_harmless(exclude, terms):
    found, plain = run(with_terms("cvar", exclude, **terms), FRAME), run(with_terms("cvar", exclude), FRAME)
    assert any("1990Q2" in warning for warning in found.warnings)
    np.testing.assert_allclose(found.paths.std(axis=0), plain.paths.std(axis=0), rtol=0.1)


def test_an_excluded_pulse_in_the_last_lags_matters_only_where_it_adds_to_the_series():
    assert "idle_dummies" in codes(run(with_terms("cvar", ["2004Q4"], pulses=["2004Q4"]), FRAME).notices)
    with pytest.raises(InputError, match="pulse 2004Q4"):
        run(with_terms("tvss", ["2004Q4"], pulses=["2004Q4"]), FRAME)


def test_a_regime_without_rows_for_a_step_is_serious():
    frame = FRAME.copy()
    frame.iloc[-8:, 1] = frame.y1.quantile(0.1)
    found = run(with_terms("tvar", steps=["2004Q1"]), frame)
    assert codes(found.notices)["regime_lacks_rows"] == "serious" and "step 2004Q1" in found.warnings[0]
    assert "regime_lacks_rows" not in codes(run(with_terms("tvar", steps=["1992Q1"], seasonal=True), FRAME).notices)


def hyperinflation():
    rng, periods = np.random.default_rng(3), pd.period_range("1990Q1", periods=100, freq="Q")
    growth = np.where(np.arange(100) < 4, 600, 5) + rng.normal(0, 2, 100)
    growth[:4] *= [1, 0.1, 2, 0.1]
    return pd.DataFrame({"cpi": np.r_[1, (1 + growth / 100).cumprod()][:-1]}, periods)


def test_growth_under_minus_100_is_announced_also_in_a_backtest_and_its_remedy_works():
    frame, spec = hyperinflation(), small_spec("cvar", [{"column": "cpi", "transform": "growth"}], model={"lags": 1})
    result = run(spec, frame)
    found = next(each for each in result.notices if each.code == "growth_below_minus_100")
    assert found.facts["share"] == (result.paths <= -100).any(axis=1).mean() > 0.1
    assert "band_too_wide" in codes(result.notices)
    assert "growth_below_minus_100" not in codes(run(spec.replace(**found.remedy.changes), frame).notices)
    assert any("100%" in each for each in backtest(spec, frame, first="2012Q1", last="2012Q2").warnings)


def test_a_backtest_names_the_origins_at_which_a_step_is_unknown():
    record = backtest(with_terms("cvar", ["2000"], steps=["2000Q2"]), FRAME, first="2000Q1", last="2002Q1", every=2)
    assert any("2 of 5 origins" in each and "step 2000Q2" in each for each in record.warnings)


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda paths, median: median + 6 * (paths - median), {"band_too_wide": "caution"}),
        (lambda paths, median: median + 40 * (paths - median), {"band_too_wide": "serious"}),
        (lambda paths, median: median + (paths - median) / 40, {"band_too_narrow": "serious"}),
        (lambda paths, median: paths + 20, {"median_outside_the_record": "caution"}),
        (lambda paths, median: paths * np.inf, {"paths_explode": "serious"}),
    ],
)
def test_a_spoilt_fan_is_told(spoil, expected):
    sound = run(with_terms("cvar"), FRAME)
    spoilt = replace(sound, paths=spoil(sound.paths, np.median(sound.paths, axis=0)) * 1.0)
    assert not fan_notices(sound) and codes(fan_notices(spoilt)) == expected


def test_a_trending_level_may_leave_its_record_only_as_it_has_gone():
    frame = frame_of(500 + (2 + simulate_var(30)[:, :1]).cumsum(axis=0))
    sound = run(small_spec("cvar", as_they_are(frame, first_lag=1.0), forecast={"horizon": 12}), frame)
    assert np.median(sound.paths[:, -1]) > frame.y0.max() + 0.2 * np.ptp(frame.y0) and not fan_notices(sound)
    assert "median_outside_the_record" in codes(fan_notices(replace(sound, paths=sound.paths + 100)))


def test_a_misplaced_floor_a_negative_unemployment_rate_and_a_start_from_the_pandemic(example):
    def said(variables, **data):
        return codes(run(small_spec("cvar", variables, data=data), example).notices)

    assert "floor_above_the_data" in said([{"column": "FEDFUNDS", "transform": "diff", "floor": 2}])
    assert "starts_from_an_outlier" in said(US_VARIABLES, end="2020Q2")
    low = example.assign(UNRATE=example.UNRATE - example.UNRATE.min() + 0.01)[:"2019"]
    assert "negative_level" in codes(run(small_spec("cvar", [{"column": "UNRATE"}]), low).notices)


def test_a_mixture_answers_for_its_own_fan():
    sound = run(with_terms("cvar"), FRAME)
    wild = replace(sound, paths=40 * sound.paths)
    wild = wild.noticing(fan_notices(wild))
    assert "band_too_wide" in codes(wild.notices) and "band_too_wide" in codes(average([sound, wild]).notices)
    assert not OF_THE_FAN & set(codes(average([sound, wild], [0.97, 0.03]).notices))


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_the_example_is_not_flagged(kind, example):
    floored = [*US_VARIABLES[:2], US_VARIABLES[2] | {"floor": 0}, US_VARIABLES[3]]
    runs = [
        small_run(kind),
        run(small_spec(kind), example),
        run(small_spec(kind, floored, data={"end": "2014"}), example),
    ]
    assert not [each for one in runs for each in one.notices if each.code in OF_THE_FAN]
