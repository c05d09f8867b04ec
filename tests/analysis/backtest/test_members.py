"""Weights for an ensemble from a backtest of its members, and no winner where chains have not converged."""

import json
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from bvar_core.analysis.backtest import backtest
from bvar_core.analysis.backtest.storage import read_backtest, write_backtest
from bvar_core.charts.exhibits.backtest import accuracy, ranking
from bvar_core.cli import main
from bvar_core.errors import InputError
from bvar_core.models.ensemble import each_alone, member_specs
from bvar_core.spec import Spec
from tests.analysis.backtest.specs import CONVERGING, quick, sound_and_deaf
from tests.support import EXAMPLE_FILE

WALK = "Random walk"
ORIGINS = {"first": "2010Q1", "last": "2012Q4"}


@pytest.fixture(scope="module")
def record(example):
    return backtest(sound_and_deaf(), example, **ORIGINS, members=True)


@pytest.fixture(scope="module")
def noisy(example):
    return backtest({"Short": quick(sampler={"draws": 20}), "Long": quick(sampler=CONVERGING)}, example, **ORIGINS)


def test_the_weights_maximise_the_mixtures_log_score(record):
    sound, deaf = (np.exp(record.forecasters[name].log_scores.ravel()) for name in ("Sound", "Deaf"))
    grid = np.linspace(0.0005, 0.9995, 1999)[:, None]
    # The pull towards equal weights counts for one origin's four outturns each.
    scores = np.log(grid * sound + (1 - grid) * deaf).sum(axis=1) + 4 * np.log(grid * (1 - grid))[:, 0]
    assert record.overall_weights()["Sound"] == pytest.approx(grid[scores.argmax(), 0], abs=0.002)
    assert record.overall_weights()["Sound"] > 0.6


def test_the_weights_use_no_later_outturn(record, example):
    then = backtest(sound_and_deaf(), example.loc[:"2011Q2"], first="2010Q1", last="2011Q1", members=True)
    assert record.overall_weights("2011Q2") == then.overall_weights() != record.overall_weights()
    with pytest.raises(InputError, match="no outturn by then"):
        record.overall_weights("2010Q1")


def test_a_default_member_alone_keeps_its_window_rolling(example):
    for name, alone in each_alone(quick("ensemble"), example).items():
        early = example.loc[:"2012"]
        (member,) = member_specs(alone, early)
        usual = next(each for each in member_specs(quick("ensemble"), early) if each.name == name)
        assert (member.spec.data, member.spec.model) == (usual.spec.data, usual.spec.model)


def test_weights_that_cannot_be_used_are_refused(example):
    with pytest.raises(InputError, match=r"'Sond'.*Sound"):
        member_specs(sound_and_deaf(model={"weights": {"Sond": 1}}), example)
    with pytest.raises(InputError, match="above zero"):
        sound_and_deaf(model={"weights": {"Sound": 0}})
    with pytest.raises(InputError, match="has no members"):
        backtest(quick(), example, **ORIGINS, members=True)


@pytest.mark.long
def test_the_command_writes_weights_to_append_to_the_spec_only_from_converged_chains(tmp_path, record):
    def invoke(spec):
        (file := tmp_path / "spec.toml").write_text(spec.to_toml())
        options = [f"--{key}={value}" for key, value in {**ORIGINS, "out": tmp_path}.items()]
        return CliRunner().invoke(main, ["backtest", str(file), "--members", *options])

    spec = sound_and_deaf(data={"file": str(EXAMPLE_FILE)})
    assert "No winner" not in invoke(spec).stderr
    joined = Spec.parse(tomllib.loads(spec.to_toml() + (tmp_path / "weights.toml").read_text()))
    assert joined.model.weights == record.overall_weights()
    assert "No winner can be named" in invoke(spec.replace(sampler={"draws": 20})).stderr
    assert not (tmp_path / "weights.toml").exists()


def test_no_exhibit_names_a_winner_on_chains_that_have_not_converged(noisy):
    exhibits = [
        ranking.ranking_table(noisy),
        ranking.sub_period_table(noisy),
        accuracy.relative_chart(noisy, "crps", WALK),
        accuracy.score_table(noisy, "rate", "crps", WALK),
        accuracy.cumulative_chart(noisy, "rate", 1, "crps", WALK),
    ]
    for sentence in [" ".join(ranking.verdict(noisy, WALK)), *(each.sentence for each in exhibits)]:
        assert sentence.startswith("No winner") and "best" not in sentence
    assert all("Short at 12 of 12" in each.serious[0] for each in exhibits)
    assert [row[0] for row in exhibits[0].rows] == noisy.models
    with pytest.raises(InputError, match="had not converged"):
        noisy.overall_weights()


def test_one_fit_in_twelve_decides_nothing_unless_the_sub_period_is_short(noisy):
    once = replace(noisy, unconverged={"Short": ["2010Q1"]})
    assert "made the best forecasts" in ranking.verdict(once, WALK)[0]
    assert once.between(once.origins[0], once.origins[3]).undecided


def test_a_stored_backtest_stays_undecided_also_as_first_released(noisy, tmp_path):
    write_backtest(noisy, tmp_path)
    assert read_backtest(tmp_path, "New").undecided == noisy.undecided
    about = json.loads((tmp_path / "backtest.json").read_text())
    del about["unconverged"]
    (tmp_path / "backtest.json").write_text(json.dumps(about))
    assert read_backtest(tmp_path, "Old").undecided == noisy.undecided
