"""Ordinary requests on real data that once gave a wrong or misleading fan. Each asserts the right result."""

import numpy as np
import pandas as pd
import pytest

import bvar_core as fl

GROWTH = "log_diff_annualised"
GDP, CPI = (
    {"name": "gdp", "column": "GDPC1", "transform": GROWTH},
    {"name": "inflation", "column": "CPIAUCSL", "transform": GROWTH},
)
RATE, SPREAD = {"name": "rate", "column": "FEDFUNDS"}, {"name": "spread", "column": "BAA10YM"}


def run(frame, variables, kind="cvar", model=None, paths=8000, horizon=12, **data):
    spec = {
        "data": data,
        "variables": [{"column": v} if isinstance(v, str) else v for v in variables],
        "model": {"kind": kind, **(model or {})},
        "forecast": {"paths": paths, "horizon": horizon},
        "sampler": {"chains": 2, "draws": 500, "burn": 300, "thin": 1},
    }
    return fl.run(fl.Spec.parse(spec), frame)


def width(values):
    return np.diff(np.quantile(values, [0.05, 0.95], axis=0), axis=0)[0]


def says(result, word):
    return any(word in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def us(example):
    return example


@pytest.fixture
def uk(shared):
    return fl.read(shared / "data/series/uk_quarterly.csv")


def test_excluding_a_gap_does_not_quietly_bring_2020_back(uk):
    uk.loc["2005Q2", "bank_rate"] = np.nan
    result = run(uk, [{"column": "real_gdp", "transform": GROWTH}, "bank_rate"], exclude=["2005Q2:2005Q2"])
    assert width(result.paths[:, 0, 0]) < 10 or says(result, "2020")


def test_base_effects_of_2021_are_not_taken_for_shocks(uk):
    variables = [{"column": name, "transform": "growth_yoy"} for name in ("real_gdp", "cpi_index_nsa")] + ["bank_rate"]
    default, by_hand = (run(uk, variables, model={"lags": 1}, **data) for data in ({}, {"exclude": ["2020Q1:2021Q4"]}))
    assert width(default.paths[:, 0, 0]) < 1.3 * width(by_hand.paths[:, 0, 0])


def test_a_dummy_that_no_row_informs_is_named(us):
    with pytest.raises(fl.InputError, match="2020Q2"):
        run(us, [GDP, CPI, RATE, SPREAD], model={"deterministic": {"steps": ["2020Q2"]}}, end="2021Q4")


@pytest.mark.parametrize("kind", ["cvar", "tvar"])
def test_adding_100_only_shifts_the_fan(us, kind):
    """Statistical offices publish growth as 'previous period = 100'."""
    frame = pd.DataFrame({"x": 100 * us.GDPC1.pct_change(), "rate": us.FEDFUNDS}).loc["1995Q1":"2019Q4"]
    plain, shifted = (run(frame.assign(x=frame.x + shift), ["x", "rate"], kind).paths[:, 11, 0] for shift in (0, 100))
    assert abs(width(shifted) / width(plain) - 1) < 0.1 and abs(np.median(shifted) - 100 - np.median(plain)) < 0.05


@pytest.mark.parametrize("kind", ["cvar", "tvar", "tvss"])
def test_a_seasonal_pattern_that_dummies_absorb_is_not_noise(kind):
    rng, periods, x = np.random.default_rng(1), pd.period_range(end="2019Q2", periods=100, freq="Q"), np.zeros((100, 2))
    for t in range(1, 100):
        x[t] = [0.4, 0.8] * x[t - 1] + rng.standard_normal(2) * [0.5, 0.3]
    adjusted = pd.DataFrame(x + np.array([0.6, 3]), periods, ["growth", "rate"])
    raw = adjusted.assign(growth=adjusted.growth + np.array([-10, 7, 2, 1.0])[periods.quarter - 1])
    runs = (run(frame, list(frame), kind, {"deterministic": {"seasonal": True}}) for frame in (adjusted, raw))
    without, with_pattern = (result.paths[:, :4, 0].sum(axis=1).std() for result in runs)
    assert with_pattern < 1.15 * without


def test_growth_below_minus_100_percent_is_announced():
    rng, periods = np.random.default_rng(3), pd.period_range("1985-01", "2019-12", freq="M")
    centre, gap = np.log(np.where(periods < "1991-04", 12, 0.5)), np.zeros(len(periods))
    for t in range(1, len(periods)):
        gap[t] = 0.85 * gap[t - 1] + 0.25 * rng.standard_normal()
    frame = pd.DataFrame({"cpi": np.exp(np.exp(centre + gap).cumsum() / 100)}, periods)
    result = run(frame, [{"column": "cpi", "transform": "growth_annualised"}], model={"lags": 3})
    assert (result.paths < -100).any(axis=1).mean() < 0.01 or says(result, "100")


def test_a_loaded_run_never_takes_another_runs_posterior(us, tmp_path):
    first = run(us, [GDP, CPI, RATE], end="1984Q4")
    first.save(tmp_path)
    loaded = fl.load_run(tmp_path)
    run(us, [GDP, CPI, RATE], start="1990Q1").save(tmp_path)
    try:
        found = fl.responses(loaded, shock="rate", horizon=0).q50
    except fl.InputError:
        return
    assert np.allclose(found, fl.responses(first, shock="rate", horizon=0).q50)


def test_text_in_a_callers_table_does_not_cut_the_sample(shared):
    frame = pd.read_csv(shared / "data/series/welch_goyal_monthly.csv")
    frame.index = pd.to_datetime(frame.yyyymm.astype(str), format="%Y%m").dt.to_period("M")
    result = run(frame.loc["1980":"2001-06"], [{"column": "Index", "transform": "log_diff"}, "tbl"])
    assert result.summary["sample"][1] == "2001-06"


def test_a_callers_table_gets_the_same_treatment_as_a_file(shared):
    frame = fl.read(shared / "data/series/czech_monthly.csv")
    assert run(frame, ["pribor_3m", "euribor_3m"], frequency="Q").periods.freqstr.startswith("Q")
    assert run(frame, ["gap"], derived=[{"name": "gap", "column": "pribor_3m", "minus": "euribor_3m"}]).variables == [
        "gap"
    ]
    assert run(frame.to_timestamp().pribor_3m, ["pribor_3m"]).periods.freqstr == "M"


def test_a_folder_repeats_its_run_whatever_the_column_is_called(us, tmp_path):
    result = run(us.rename(columns={"UNRATE": "Unemployment\nrate"}), [{"name": "u", "column": "Unemployment\nrate"}])
    result.save(tmp_path)
    assert np.array_equal(fl.run(fl.load_spec(tmp_path / "spec.toml")).paths, result.paths)


@pytest.mark.long
def test_a_backtest_of_a_finished_runs_spec_does_not_see_the_future(us):
    """The completed spec holds steady states found on the whole sample."""
    spec = run(us, [GDP, CPI, RATE], "tvss", {"k": 0, "lags": 2}, paths=2000).spec
    asked = spec.replace(variables=[GDP, CPI, RATE])
    records = [fl.backtest({"model": s}, us, first="1982Q1", last="1990Q1", every=8) for s in (asked, spec)]
    assert np.allclose(*(record.scores().crps for record in records)) or len(records[1].warnings) > len(
        records[0].warnings
    )
