"""What an ensemble is made of when it lists no members."""

import re
import subprocess
import sys

import numpy as np
import pytest

from bvar_core import Spec, read, run
from bvar_core.data.example import example_spec
from bvar_core.forecast.preparation import prepare
from tests.known import simulate_var
from tests.support import US_VARIABLES, as_they_are, frame_of

SHORT = {"forecast": {"paths": 2000}, "sampler": {"chains": 1, "draws": 60, "burn": 60, "thin": 1}}


def ensemble(variables, **model):
    return Spec.parse({"variables": variables, "model": {"kind": "ensemble", **model}, **SHORT})


def members(example, variables=US_VARIABLES, **model):
    return prepare(ensemble(variables, **model), example)[0].model.members


@pytest.mark.long
def test_the_members_differ_and_share_one_pandemic_rule(example):
    result = run(ensemble(US_VARIABLES), example)
    assert {member.spec.model.kind for member in result.members} == {"cvar", "tvar", "tvss", "ttvp"}
    assert sum(member.weight for member in result.members) == pytest.approx(1)
    assert len({member.summary["sample"][0] for member in result.members}) == 3
    assert all(member.summary["excluded"] == result.summary["excluded"] != [] for member in result.members)
    assert [notice.code for notice in result.notices if "pandemic" in notice.code] == ["pandemic_excluded"]
    np.testing.assert_array_equal(run(result.spec, example).paths, result.paths)


def test_the_ensembles_own_settings_reach_its_members(example):
    terms = {"seasonal": True, "steps": ["1984Q1"], "pulses": ["2018Q4"]}
    settings = {"lags": 3, "prior": {"cross": 0.5}, "errors": "normal", "threshold": {"variable": "rate"}}
    for member in members(example, deterministic=terms, **settings):
        assert (member.lags, member.prior.cross, member.prior.own) == (3, 0.5, 0.2)
        assert member.errors == (None if member.kind == "tvar" else "normal")
        assert member.kind != "tvar" or member.threshold.variable == "rate"
        assert member.deterministic.seasonal
        assert member.deterministic.pulses == ("2018Q4",)
        assert member.deterministic.steps == (() if member.start else ("1984Q1",))


@pytest.mark.parametrize(
    ("variables", "model"),
    [
        ([{"column": "GDPC1", "transform": "log"}], {}),
        ([{"column": "CPIAUCSL"}], {}),
        (US_VARIABLES, {"prior": {"sum_of_coefficients": 1}}),
    ],
)
def test_series_that_wander_get_no_steady_state(example, variables, model):
    found = members(example, variables, **model)
    assert len(found) == 5
    assert not any(member.kind == "tvss" or (member.stable and member.kind != "ttvp") for member in found)


@pytest.mark.long
@pytest.mark.parametrize(
    ("freq", "start", "rows", "pairs"), [("Y", "1990", 25, 1), ("M", "1990-01", 300, 1), ("Q", "1990Q1", 60, 6)]
)
def test_other_frequencies_and_sizes(freq, start, rows, pairs):
    frame = frame_of(np.hstack([simulate_var(rows, seed) for seed in range(pairs)]), start, freq)
    result = run(ensemble(as_they_are(frame)), frame)
    low, high = np.quantile(result.paths[:, -1], [0.05, 0.95], axis=0)
    assert len(result.members) == 5
    assert ((low < frame.mean()) & (frame.mean() < high)).all()
    assert ((2 * frame.std() < high - low) & (high - low < 6 * frame.std())).all()


def test_a_member_that_needs_more_rows_is_left_out():
    frame = frame_of(simulate_var(14))
    result = run(ensemble(as_they_are(frame)), frame)
    assert "TVAR" not in [member.name for member in result.members]
    assert ["TVAR" in notice.text for notice in result.notices if notice.code == "member_left_out"] == [True]


@pytest.mark.long
def test_the_default_run_on_the_example_converges():
    summary = run(example_spec("ensemble")).summary
    assert summary["max_rhat"] < 1.05
    assert summary["min_ess"] > 100


@pytest.mark.long
@pytest.mark.parametrize("growth", ["log_diff_annualised", "growth_yoy"])
@pytest.mark.parametrize(("kind", "highest"), [("ensemble", 7), ("tvss", 8)])
def test_czech_inflation_comes_down(shared, kind, highest, growth):
    frame, medians = read(shared / "data/series/czech_quarterly.csv").loc[:"2023Q1"], []
    for long_run in (None, [2.0, 0.5]):
        inflation = {"column": "cpi_index_nsa", "transform": "growth_yoy", "long_run": long_run}
        variables = [{"column": "real_gdp_index_sa", "transform": growth}, inflation, {"column": "pribor_3m"}]
        medians.append(
            np.median(run(Spec.parse({"variables": variables, "model": {"kind": kind}}), frame).paths[:, 11, 1])
        )
    assert medians[0] < highest
    assert 0.5 < medians[1] < 4.5


def contest(shared, name):
    done = subprocess.run([sys.executable, shared / "tools/contest", name], capture_output=True, text=True, check=True)
    return [float(number) for number in re.findall(r"\d\.\d+", done.stdout.splitlines()[-1])]


@pytest.mark.long
def test_twelve_economies_against_an_autoregression(shared):
    crps, worst, coverage, *_ = contest(shared, "world")
    assert crps <= 0.84
    assert worst <= 1
    assert 0.88 <= coverage <= 0.92


@pytest.mark.long
def test_the_us_against_professional_forecasters(shared):
    assert contest(shared, "survey")[0] <= 1.04
