"""A fan depends on neither a series' unit, nor its origin, nor a trend or seasons that the model has terms for."""

import numpy as np
import pandas as pd
import pytest

from bvar_core import Spec, load_run, load_spec, responses, run
from bvar_core.models.presets import PRESETS
from bvar_core.spec import Prior
from tests.known import simulate_var
from tests.support import KINDS, VARIANTS, as_they_are, frame_of, small_spec

PER_YEAR = {"Y": 1, "Q": 4, "M": 12}


def random_case(kind, seed):
    """A spec, its data, the same data disguised, and the way back from the disguised paths."""
    rng = np.random.default_rng([seed, len(kind), *kind.encode()])
    freq, transform = rng.choice(["Q", "M", "Y"], p=[0.5, 0.35, 0.15]), rng.choice(["level", "log", "diff", "log_diff"])
    index = pd.period_range(end=str(rng.choice([2012, 2023])), periods=rng.integers(70, 110), freq=freq, name="period")
    trend, seasonal = rng.random() < 0.5, rng.random() < 0.7
    model = {"lags": int(rng.integers(1, 4)), "deterministic": {"trend": bool(trend), "seasonal": bool(seasonal)}}
    if rng.random() < 0.3:
        model["deterministic"]["pulses"] = [str(index[20])]
    if kind in ("cvar", "tvar", "moving cvar") and rng.random() < 0.4:
        model["prior"] = {"sum_of_coefficients": 2.0, "initial_observation": 1.0}
    if kind == "ensemble" and seed % 2:
        model["members"] = [{"kind": "cvar"}, {"kind": "tvar"}]
    values, time = simulate_var(len(index), seed), np.arange(len(index) + 8)
    values[index.year == 2020] *= rng.choice([1, 30])

    in_logs = transform.startswith("log")
    unit = rng.uniform(0.5, 2, 2) if in_logs else 10.0 ** rng.uniform(-3, 3, 2)
    seasons = rng.normal(0, 40, (PER_YEAR[freq], 2))[time % PER_YEAR[freq]]
    added = unit * (rng.normal(0, 30, 2) + trend * np.outer(time, rng.normal(0, 0.5, 2)) + seasonal * seasons)

    def raw(modelled):
        levels = modelled.cumsum(axis=0) if transform.endswith("diff") else modelled
        return pd.DataFrame(np.exp(levels / 100) if in_logs else levels, index, ["y0", "y1"])

    if transform == "log_diff":
        added /= 5
    frame, disguised = raw(values), raw(values * unit + added[:-8])
    spec = small_spec(kind, as_they_are(frame, transform=str(transform)), model=model, forecast={"paths": 2000})
    return spec, frame, disguised, lambda paths: (paths - added[-8:]) / unit


def check_invariance(kind, seed):
    spec, frame, disguised, back = random_case(kind, seed)
    # Short, since a TTVP's chain magnifies rounding until, some 200 iterations on, it takes another turn.
    spec = spec.replace(sampler={"burn": 30, "draws": 50})
    plain, changed = run(spec, frame), run(spec, disguised)
    assert plain.summary["excluded"] == changed.summary["excluded"]
    # The same seed meets the same standardised data, so the chains differ by rounding alone.
    want, found = (np.quantile(paths, [0.05, 0.5, 0.95], axis=0) for paths in (plain.paths, back(changed.paths)))
    assert (np.abs(found - want) / (want[2] - want[0])).max() < 0.01


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", [*KINDS, *VARIANTS, "ensemble"])
def test_a_disguise_changes_nothing(kind, seed):
    check_invariance(kind, seed)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4, 60))
@pytest.mark.parametrize("kind", [*KINDS, *VARIANTS, "ensemble"])
def test_a_disguise_changes_nothing_in_many_cases(kind, seed):
    check_invariance(kind, seed)


def seasonal_pair():
    frame = frame_of(simulate_var(100))
    return frame, frame + 1000 + np.array([[-40, 30], [25, 0], [10, -50], [5, 20]])[frame.index.quarter - 1]


@pytest.mark.long
@pytest.mark.parametrize("kind", ["cvar", "tvar"])
def test_tuning_evidence_and_responses_ignore_origin_and_seasons(kind):
    model = {"lags": "auto", "prior": {"own": "auto"}, "deterministic": {"seasonal": True}}
    plain, raw = (run(small_spec(kind, as_they_are(frame), model=model), frame) for frame in seasonal_pair())
    assert raw.spec.model.lags == plain.spec.model.lags
    assert raw.spec.model.prior.own == pytest.approx(plain.spec.model.prior.own)
    assert raw.summary["log_marginal_likelihood"] == pytest.approx(plain.summary["log_marginal_likelihood"])
    np.testing.assert_allclose(*(responses(each, shock="y1", horizon=4).q50 for each in (plain, raw)), atol=1e-6)
    for stem in set(plain.tables()) & {"regimes"}:
        np.testing.assert_allclose(raw.tables()[stem].p_high, plain.tables()[stem].p_high)


def test_the_centred_prior_is_the_papers_on_centred_data():
    frame = frame_of(simulate_var(40) + np.array([100, -7]))
    spec = small_spec("cvar", as_they_are(frame), model={"prior": {"intercept": 0.01, "centred": True}})
    papers = run(spec.replace(model={"prior": Prior(intercept=0.01)}), frame - frame.mean())
    np.testing.assert_allclose(run(spec, frame).paths, papers.paths + frame.mean().to_numpy())


@pytest.mark.parametrize("kind", KINDS)
def test_a_huge_pulse_with_its_dummy_does_not_widen_the_fan(kind):
    frame = frame_of(simulate_var(100))
    struck = frame.copy()
    struck.iloc[50, 0] += 500
    # The second pulse takes the row that has the outlier as its lag.
    model = {"lags": 1, "deterministic": {"pulses": [str(frame.index[50]), str(frame.index[51])]}}
    plain, found = (
        run(small_spec(kind, as_they_are(frame), model=model), each).paths[:, 0, 0] for each in (frame, struck)
    )
    assert np.ptp(np.quantile(found, [0.05, 0.95])) < 1.25 * np.ptp(np.quantile(plain, [0.05, 0.95]))


@pytest.mark.parametrize("kind", KINDS)
def test_a_large_step_with_its_dummy_only_shifts_the_fan(kind):
    frame = frame_of(simulate_var(120))
    date = str(frame.index[40])
    spec = small_spec(kind, as_they_are(frame), model={"lags": 1, "deterministic": {"steps": [date], "pulses": [date]}})
    shifted = frame.assign(y0=frame.y0 + 60 * (frame.index >= date))
    plain, found = (np.quantile(run(spec, each).paths[:, 0, 0], [0.05, 0.5, 0.95]) for each in (frame, shifted))
    np.testing.assert_allclose(found - 60, plain, atol=0.2 * np.ptp(plain))


@pytest.mark.parametrize(("kind", "told"), [("cvar", True), ("tvar", True), ("tvss", False), ("ttvp", False)])
def test_the_papers_prior_is_warned_of_where_it_matters(kind, told):
    def warned(frame, seasonal=False):
        model = {"prior": {"intercept": 100}, "deterministic": {"seasonal": seasonal}}
        return "prior_not_centred" in [
            each.code for each in run(small_spec(kind, as_they_are(frame), model=model), frame).notices
        ]

    plain, raw = seasonal_pair()
    assert not warned(plain, True) and warned(raw - 1000, True) and warned(plain + 100) == told


def test_a_completed_spec_names_its_prior_and_repeats_its_run(tmp_path):
    frame = seasonal_pair()[1]
    result = run(small_spec("tvar", as_they_are(frame), model={"deterministic": {"seasonal": True}}), frame)
    result.save(tmp_path)
    prior = load_spec(tmp_path / "spec.toml").to_dict()["model"]["prior"]
    assert prior["centred"] is True
    np.testing.assert_array_equal(run(load_spec(tmp_path / "spec.toml")).paths, result.paths)
    np.testing.assert_array_equal(load_run(tmp_path).tables()["regimes"].p_high, result.tables()["regimes"].p_high)


def test_an_intercept_replaces_the_centred_default():
    spec = Spec.parse({"variables": [{"column": "a"}], "model": {"kind": "cvar"}})
    assert spec.model.prior.centred and spec.replace(model={"prior": {"own": 1}}).model.prior.centred
    assert not spec.replace(model={"prior": {"intercept": 5}}).model.prior.centred
    assert not PRESETS["franta_2011"].apply(spec).model.prior.centred
