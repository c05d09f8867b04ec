import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bvar_core as fl
from bvar_core.analysis.judgement import extend
from bvar_core.analysis.judgement.judging import unjudged
from bvar_core.cli import main
from tests.support import KINDS, US_VARIABLES, example_frame, small_run, small_spec

SAMPLE = {"start": "1985Q1", "end": "2019Q4"}
HELD = {"condition": [{"variable": "rate", "period": "2020Q3", "value": 2.5}]}


@cache
def four():
    return fl.average([small_run(kind) for kind in KINDS], [4, 3, 2, 1])


def other_run(variables=US_VARIABLES, frame=None, **changes):
    return fl.run(
        small_spec("cvar", variables, data=SAMPLE).replace(**changes), example_frame() if frame is None else frame
    )


def test_the_paths_are_the_members_own_in_proportion_and_none_twice():
    mixed = four()
    assert np.bincount(mixed.owners).tolist() == [1600, 1200, 800, 400]
    assert len(np.unique(mixed.paths[:, 0, 0])) == 4000
    for place, kind in enumerate(KINDS):
        assert np.isin(mixed.paths[mixed.owners == place, 3, 1], small_run(kind).paths[:, 3, 1]).all()
    assert np.bincount(mixed.owners[:1000]) / 1000 == pytest.approx([0.4, 0.3, 0.2, 0.1], abs=0.05)
    assert mixed.summary["max_rhat"] == max(small_run(kind).summary["max_rhat"] for kind in KINDS)
    assert mixed.summary["min_ess"] == min(small_run(kind).summary["min_ess"] for kind in KINDS)


def test_a_members_notice_names_it():
    for kind in KINDS:
        for notice in small_run(kind).notices:
            assert notice.about(kind.upper()) in four().notices


def test_an_average_of_averages_multiplies_the_weights():
    mixed = fl.average([four(), small_run()], [1, 1])
    assert [member.name for member in mixed.members] == ["CVAR 1", "TVAR", "TVSS", "TTVP", "CVAR 2"]
    assert [member.weight for member in mixed.members] == pytest.approx([0.2, 0.15, 0.1, 0.05, 0.5])


def test_members_keep_their_own_order_sample_floor_and_seed(tmp_path):
    variables = [US_VARIABLES[2] | {"floor": 1.0}, *US_VARIABLES[:2], US_VARIABLES[3]]
    other = other_run(variables, data={"start": "1995Q1"}, sampler={"seed": 5}, forecast={"horizon": 6})
    fl.average([small_run(), other]).save(tmp_path)
    mixed = fl.load_run(tmp_path)
    assert mixed.paths.shape == (4000, 6, 4)
    assert any(notice.code == "horizon_cut" for notice in mixed.notices)
    for run in (mixed, fl.judge(mixed, HELD), fl.run(fl.load_spec(tmp_path / "spec.toml"))):
        lowest = [run.paths[run.owners == place, :, 2].min() for place in (0, 1)]
        assert lowest[0] < lowest[1] == 1
        assert np.array_equal(run.parts[1].posterior.coefficients, other.posterior.coefficients)
    own = fl.responses(other, shock="rate").set_index(["variable", "horizon"])
    found = fl.responses(mixed, shock="rate", member="CVAR 2").set_index(["variable", "horizon"])
    pd.testing.assert_frame_equal(found, own.loc[found.index])


def test_a_saved_mixture_opens_whole(tmp_path):
    small_run("tvar").save(tmp_path)
    four().save(tmp_path)
    loaded = fl.load_run(tmp_path)
    assert np.array_equal(loaded.paths, four().paths)
    assert loaded.notices == four().notices
    assert not (tmp_path / "posterior.npz").exists()
    for stem, table in four().tables().items():
        pd.testing.assert_frame_equal(loaded.tables()[stem], table)
    assert set(loaded.tables()["regimes"].member) == {"TVAR"}
    assert np.array_equal(fl.judge(loaded, HELD).paths, fl.judge(four(), HELD).paths)


def test_members_each_meet_a_condition_and_keep_their_weights():
    judged = fl.judge(four(), HELD)
    assert (judged.paths[:, 2, 2] == 2.5).all()
    assert np.bincount(judged.owners).tolist() == [1600, 1200, 800, 400]
    alone = fl.judge(small_run(), HELD).paths
    assert judged.parts[0].paths.mean(axis=0) == pytest.approx(alone.mean(axis=0), abs=0.25)
    longer = extend(judged, 10)
    assert longer.paths.shape == (4000, 10, 4)
    assert (longer.paths[:, 2, 2] == 2.5).all()
    assert unjudged(judged).paths[:, 2, 2].std() == pytest.approx(four().paths[:, 2, 2].std(), rel=0.1)


def test_a_tilt_is_met_by_the_mixture_as_a_whole():
    judged = fl.judge(four(), HELD | {"tilt": [{"variable": "gdp", "period": "2021Q1", "mean": 1.5}]})
    assert judged.paths[:, 4, 0].mean() == pytest.approx(1.5, abs=0.01)
    assert (judged.paths[:, 2, 2] == 2.5).all()


def test_a_regime_is_asked_only_of_the_members_that_have_one():
    judged = fl.judge(four(), {"regime": [{"period": "2021Q2", "state": "high"}]})
    part = judged.part("TVAR")
    assert part.posterior.regimes().high(part.paths, part.draws)[:, 5].all()
    assert "regime_of_some_members" in [notice.code for notice in judged.notices]


def test_a_members_own_judgement_goes_on_holding():
    mixed = fl.average({"Held": fl.judge(small_run(), HELD), "Free": small_run()})
    judged = fl.judge(mixed, {"condition": [{"variable": "gdp", "period": "2020Q1", "value": 1.0}]})
    assert (judged.paths[:, 0, 0] == 1).all()
    for run in (judged, unjudged(judged), extend(mixed, 9)):
        assert np.array_equal(run.paths[:, 2, 2] == 2.5, run.owners == 0)
    assert unjudged(judged).paths[:, 0, 0].std() > 1


def test_responses_are_pooled_by_the_weights():
    runs = [small_run(), other_run(model={"lags": 1, "prior": {"own": 1e-6, "cross": 1e-6}})]
    for weights, heavy in (([999, 1], 0), ([1, 999], 1)):
        pooled = fl.responses(fl.average(runs, weights), shock="rate", size=1, horizon=4)
        assert pooled.q50.to_numpy() == pytest.approx(
            fl.responses(runs[heavy], shock="rate", size=1, horizon=4).q50, abs=0.01
        )


def test_a_mixture_is_stressed_and_pooled_by_its_paths():
    mixed = four()
    result = fl.stress(mixed, pd.DataFrame(mixed.paths[7], mixed.periods, mixed.variables)).to_dict()
    assert result["nearest_path"] == 7
    assert len(result["p_high"]) == 8
    pool = fl.combine([mixed, small_run()], variable="gdp", run_weights=[1, 0])
    assert pool.quantiles().q50.to_numpy() == pytest.approx(np.median(mixed.paths[:, :, 0], axis=0), abs=0.03)


@pytest.mark.parametrize(
    ("other", "said"),
    [
        (lambda: other_run(US_VARIABLES[:3]), "only one of them has 'spread'"),
        (lambda: other_run(data={"end": "2018Q4"}), "start in 2020Q1 and 2019Q1"),
        (lambda: other_run([US_VARIABLES[0] | {"transform": "log_diff"}, *US_VARIABLES[1:]]), "same transformation"),
        (lambda: other_run(frame=example_frame().eval("FEDFUNDS = FEDFUNDS + 1")), "data differ, first for 'rate'"),
    ],
)
def test_runs_of_different_things_are_refused(other, said):
    with pytest.raises(fl.InputError, match=said):
        fl.average([small_run(), other()])


@pytest.mark.parametrize("weights", [[1], [1, -1], [0, 0], [1, np.nan], ["a", "b"]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(fl.InputError, match="each of the 2 runs a weight"):
        fl.average([small_run(), small_run("tvar")], weights)


def test_the_command(tmp_path):
    for kind in KINDS[:2]:
        small_run(kind).save(tmp_path / kind)
    arguments = ["average", str(tmp_path / "cvar"), str(tmp_path / "tvar"), "--out", str(tmp_path / "out")]
    assert CliRunner().invoke(main, [*arguments, "--weights", "3,1"]).exit_code == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert [(member["name"], member["weight"]) for member in summary["members"]] == [("CVAR", 0.75), ("TVAR", 0.25)]
    assert all(set(notice) == {"code", "level", "text"} for notice in summary["notices"])
    for bad in (["--weights", "3;1"], ["--weights", "1,2,3"], ["--out", str(tmp_path / "cvar")]):
        assert CliRunner().invoke(main, [*arguments, *bad]).exit_code == 2


def test_listed_members_take_the_ensembles_settings_and_one_that_cannot_run_is_left_out():
    members = [
        {"kind": "cvar", "weight": 3},
        {"kind": "tvar", "lags": 1},
        {"kind": "cvar", "name": "Long", "lags": 36, "start": "2010Q1"},
    ]
    run = fl.run(small_spec("ensemble", data=SAMPLE, model={"members": members}), example_frame())
    assert [(each.name, each.weight, each.spec.model.lags) for each in run.members] == [
        ("CVAR", 0.75, 2),
        ("TVAR", 0.25, 1),
    ]
    assert np.array_equal(run.parts[0].posterior.coefficients, small_run().posterior.coefficients)
    (left_out,) = (notice for notice in run.notices if notice.code == "member_left_out")
    assert "'Long'" in left_out.text
    assert "Too few rows" in left_out.text
    assert np.array_equal(fl.run(run.spec, example_frame()).paths, run.paths)
