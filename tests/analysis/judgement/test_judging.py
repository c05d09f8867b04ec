import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bvar_core.analysis.judgement import extend, judge
from bvar_core.analysis.judgement.tilting import entropy_weights
from bvar_core.errors import InputError
from bvar_core.forecast.run import load_run
from bvar_core.forecast.summaries.views import series_forecast
from tests.analysis.support import COVARIANCE, MEAN, fanlight, floored_run, gaussian_run, ragged_run
from tests.support import KINDS, small_run


def on(variable, period, **what):
    return {"variable": variable, "period": period, **what}


def test_tilting_the_mean_of_a_gaussian_shifts_everything_along_its_regression():
    judged = judge(gaussian_run(), {"tilt": [on("inflation", "2021Q1", mean=2.8)]})
    cell = 4 * 4 + 1
    assert judged.paths[:, 4, 1].mean() == pytest.approx(2.8, abs=1e-3)
    assert judged.paths.mean(axis=0).ravel() == pytest.approx(MEAN + 0.8 * COVARIANCE[cell], abs=0.04)
    assert judged.paths[:, 4, 1].std() == pytest.approx(1, abs=0.02)
    assert judged.summary["effective_sample_size"] / 60_000 == pytest.approx(np.exp(-0.64), abs=0.02)


def test_several_tilts_are_met_at_once():
    tilts = [
        on("inflation", "2021Q4", mean=2.5),
        on("inflation", "2021Q4", below=1.0, probability=0.15),
        on("gdp", "2020Q2", median=1.0),
        on("rate", "2021Q1", above=4.0, probability=0.3),
    ]
    paths = judge(gaussian_run(), {"tilt": tilts}).paths
    met = [paths[:, 7, 1].mean(), (paths[:, 7, 1] < 1).mean(), np.median(paths[:, 1, 0]), (paths[:, 4, 2] > 4).mean()]
    assert met == pytest.approx([2.5, 0.15, 1.0, 0.3], abs=2e-3)


@settings(max_examples=30)
@given(st.integers(0, 1000), st.integers(1, 4))
def test_the_weights_are_the_exponential_family_member_with_those_moments(seed, count):
    rng = np.random.default_rng(seed)
    values = rng.standard_t(8, (count, 500)) * 10.0 ** rng.integers(-3, 4, (count, 1))
    truth = np.exp(rng.normal(0, 0.5, count) @ (values / values.std(axis=1, keepdims=True)))
    truth /= truth.sum()
    assert entropy_weights(values - (values @ truth)[:, None]) == pytest.approx(truth, rel=1e-3, abs=1e-9)


def test_a_probability_of_zero_removes_those_paths():
    judged = judge(
        gaussian_run(), {"tilt": [on("gdp", "2020Q1", below=0, probability=0), on("rate", "2020Q4", mean=3)]}
    )
    assert judged.paths[:, 0, 0].min() > 0
    assert judged.paths[:, 3, 2].mean() == pytest.approx(3, abs=0.01)


def test_tilts_of_other_views_and_of_years():
    judged = judge(small_run(), {"tilt": [on("inflation", "2021Q4", view="yoy", mean=2), on("rate", 2021, mean=2)]})
    assert series_forecast(judged, "inflation", "yoy").paths[:, -1].mean() == pytest.approx(2, abs=0.01)
    assert judged.paths[:, 4:, 2].mean() == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_conditions_and_tilts_hold_together_in_every_model(kind):
    conditions = [on("rate", "2020Q1", until="2020Q2", value=1.5), on("spread", "2020Q3", low=2, high=3)]
    judged = judge(small_run(kind), {"condition": conditions, "tilt": [on("inflation", "2021Q4", median=2)]})
    assert judged.paths[:, :2, 2] == pytest.approx(1.5)
    assert 2 <= judged.paths[:, 2, 3].min() < judged.paths[:, 2, 3].max() <= 3
    assert np.median(judged.paths[:, 7, 1]) == pytest.approx(2, abs=0.03)
    assert 1 < judged.summary["effective_sample_size"] < len(judged.paths)


def test_a_tvar_stays_in_the_regime_asked_for():
    judged = judge(small_run("tvar"), {"regime": [{"state": "high", "period": "2021Q1", "until": "2021Q4"}]})
    assert judged.posterior.regimes().high(judged.paths, judged.draws)[:, 4:].all()


def test_a_far_tilt_warns_of_its_small_effective_size():
    assert "effective sample size" in judge(gaussian_run(), {"tilt": [on("rate", "2020Q1", mean=5.5)]}).warnings[-1]


def test_extending_and_judging_again_keep_the_tilt():
    tilted = judge(small_run(), {"tilt": [on("inflation", "2021Q4", mean=3)]})
    again = judge(tilted, {"condition": [on("rate", "2020Q2", value=1)]})
    longer = extend(again, 12)
    for result in (again, longer):
        assert result.paths[:, 7, 1].mean() == pytest.approx(3, abs=0.01)
        assert result.paths[:, 1, 2] == pytest.approx(1)
    assert len(longer.periods) == 12
    assert np.array_equal(again.paths, judge(small_run(), again.summary["judgement"]).paths)


def test_a_published_figure_may_be_repeated_but_not_contradicted():
    published = ragged_run().sample.edge[0, 2]
    judged = judge(ragged_run(), {"condition": [on("rate", "2019Q4", until="2020Q1", value=round(published, 2))]})
    assert judged.paths[:, :2, 2].mean(axis=0) == pytest.approx([published, round(published, 2)])
    with pytest.raises(InputError, match="2019Q4 is already published"):
        judge(ragged_run(), {"condition": [on("rate", "2019Q4", value=3)]})
    with pytest.raises(InputError, match="already fix"):
        judge(ragged_run(), {"tilt": [on("rate", "2019Q4", mean=3)]})


def test_the_floor_is_respected_and_cannot_be_contradicted():
    judged = judge(
        floored_run(), {"condition": [on("rate", "2013Q4", low=-1, high=0.5), on("rate", "2013Q2", value=0.1)]}
    )
    assert judged.paths[:, :, 2].min() == 0.1 and judged.paths[:, 3, 2].max() <= 0.5
    with pytest.raises(InputError, match="contradicts the floor"):
        judge(floored_run(), {"condition": [on("rate", "2013Q4", value=-0.5)]})


@pytest.mark.parametrize(
    ("judgement", "message"),
    [
        ({}, "empty"),
        ({"tilt": [on("gdp", "2020Q1", mean=50)]}, "outside the range of the paths"),
        ({"tilt": [on("inflation", "2020Q1", median=200)]}, "factor of 100"),
        ({"tilt": [on("gdp", "2020Q1", mean=1), on("gdp", "2020Q1", mean=2)]}, "cannot be reached together"),
        ({"tilt": [on("gdp", "2020Q1", below=1, probability=0.6), on("gdp", "2020Q1", median=2)]}, "together"),
        ({"tilt": [on("gdp", "2020Q1", below=1)]}, "probability goes with"),
        ({"tilt": [on("gdp", "2020Q1", below=1, probability=30)]}, "probability"),
        ({"tilt": [on("gdp", "2020Q1", means=1)]}, "Did you mean 'mean'"),
        ({"tilt": [on("gdp", "2022Q1", mean=1)]}, "beyond the forecast"),
        ({"condition": [on("gdp", "2019Q4", value=1)]}, "before the forecast"),
        ({"condition": [on("gpd", "2020Q1", value=1)]}, "no variable 'gpd'"),
        ({"condition": [on("gdp", "2020Q1", low=2, high=1)]}, "contradict"),
        ({"condition": [on("gdp", "2020", value=1), on("gdp", "2020Q3", low=2)]}, "contradict each other in 2020Q3"),
        ({"condition": [on("rate", "2020Q1", value=1)], "tilt": [on("rate", "2020Q1", mean=2)]}, "already fix"),
        ({"regime": [{"state": "high", "period": "2021Q1"}]}, "no regimes"),
    ],
)
def test_bad_judgement_is_refused_with_its_cause(judgement, message):
    with pytest.raises(InputError, match=message):
        judge(small_run(), judgement)


def test_the_command_writes_a_run_like_any_other(run_folder, written, tmp_path):
    file = written(
        '[[condition]]\nvariable = "rate"\nperiod = "2020Q4"\nvalue = 2.0\n\n'
        '[[tilt]]\nvariable = "inflation"\nperiod = "2021Q1"\nmean = 2\n',
        "judgement.toml",
    )
    result = fanlight("judge", run_folder, file, "--out", tmp_path / "judged")
    assert "effective sample size" in result.stderr
    table = load_run(tmp_path / "judged").quantiles().set_index(["variable", "period"])
    assert table.loc[("rate", "2020Q4"), "q05"] == pytest.approx(2)
    assert table.loc[("inflation", "2021Q1"), "mean"] == pytest.approx(2, abs=0.01)
    assert json.loads((tmp_path / "judged/summary.json").read_text())["judgement"]["tilt"][0]["mean"] == 2
    assert fanlight("judge", run_folder, file, "--out", run_folder).exit_code == 2
    assert fanlight("judge", run_folder, tmp_path / "absent.toml", "--out", tmp_path / "other").exit_code == 2


def test_a_rate_near_zero_is_not_taken_for_a_slip_of_units():
    assert not judge(small_run(), {"condition": [on("rate", "2020Q4", value=0.05)]}).summary["judgement_warnings"]
    slipped = judge(small_run(), {"condition": [on("rate", "2020Q4", value=0.015)]})
    assert "factor of 100" in slipped.summary["judgement_warnings"][0]
