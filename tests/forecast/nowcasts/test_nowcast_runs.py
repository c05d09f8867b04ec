"""Runs that open with a nowcast."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bvar_core as fl
from bvar_core.analysis.judgement.judging import extend, unjudged
from bvar_core.cli import main
from tests.months import RATE_SD, VARIABLES, economy, nowcast_run, nowcast_spec, survey_run
from tests.support import KINDS, VARIANTS

QUICK = ["cvar", "tvar"]
EVERY_KIND = [
    *QUICK,
    *(pytest.param(kind, marks=pytest.mark.long) for kind in [*KINDS, *VARIANTS] if kind not in QUICK),
]


def assert_opens_with_its_nowcast(run):
    for part in run.parts:
        (means, covariance), cells = part.sample.nowcast.law, part.sample.nowcast.open
        drawn, covariance = part.paths[:, : len(means)][:, cells], covariance[np.ix_(cells.ravel(), cells.ravel())]
        sds, error = np.sqrt(np.diag(covariance)), 5 / np.sqrt(len(drawn))
        assert np.abs((drawn.mean(axis=0) - means[cells]) / sds).max() < error
        assert np.abs((np.cov(drawn.T) - covariance) / np.outer(sds, sds)).max() < 1.5 * error


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_the_law_is_imposed_and_not_narrowed_by_the_models_own(kind):
    run = nowcast_run(kind=kind)
    assert run.summary["nowcast"] == {"2019Q1": run.variables}
    assert_opens_with_its_nowcast(run)


def test_the_model_goes_on_from_the_nowcast_as_from_published_figures():
    run, variables = nowcast_run("2019-02"), ["gdp", "inflation", "rate"]
    told = [
        {"variable": name, "period": "2019Q1", "value": run.paths[:, 0, at].mean()} for at, name in enumerate(variables)
    ]
    exact = fl.judge(
        fl.run(run.asked.replace(nowcast=None, data={"frequency": "Q"}), economy("2018-12")), {"condition": told}
    )
    assert np.abs((run.paths.mean(axis=0) - exact.paths.mean(axis=0))[1:] / exact.paths.std(axis=0)[1:]).max() < 0.1
    assert np.corrcoef(run.paths[:, :2, 0].T)[0, 1] > 0.03


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_with_all_three_months_a_variable_is_its_published_value_on_every_path(kind):
    data = economy("2019-04")
    data.loc["2019-03", "output"] = np.nan
    run, quarters = fl.run(nowcast_spec(kind), data), data.groupby(data.index.asfreq("Q")).mean()
    assert np.allclose(run.paths[:, 0, 1], 400 * np.log(quarters["prices"]).diff()["2019Q1"], rtol=1e-12)
    assert np.allclose(run.paths[:, 0, 2], quarters["rate"]["2019Q1"], rtol=1e-14)
    assert run.summary["nowcast"] == {"2019Q1": ["gdp"], "2019Q2": run.variables}
    assert_opens_with_its_nowcast(run)


@pytest.mark.parametrize(("end", "last"), [("2019-01", "2019-01"), ("2019-02", "2019-02"), ("2018Q4", "2018-12")])
def test_nothing_after_the_end_reaches_it(end, last):
    data = economy("2021-06")
    data.loc[pd.Period(last) + 1 :] *= 1.5
    run = fl.run(nowcast_spec(data={"end": end}), data)
    assert np.array_equal(run.paths, nowcast_run(last).paths)
    assert np.isfinite(run.outturns).all()


@pytest.mark.long
def test_a_drifting_mean_learns_from_the_nowcast_as_from_a_published_quarter():
    """With the surprise in two months and the third as expected, against the same quarter in the ragged edge."""
    spec = nowcast_spec("moving tvss", sampler={"draws": 1500}, model={"k": 0.3}, forecast={"paths": 20_000})
    data = economy("2019-02")
    data.loc["2019-01":, "prices"] *= 1.008
    run = fl.run(spec, data)
    means, bare = run.paths[:, 0].mean(axis=0), fl.run(spec, economy("2018-12"))
    told = [
        {"variable": name, "period": "2019Q1", "value": mean} for name, mean in zip(run.variables, means, strict=True)
    ]
    exact, without, found = (each.paths[:, 4:, 1].mean() for each in (fl.judge(bare, {"condition": told}), bare, run))
    assert exact - without > 0.1 and found - without == pytest.approx(exact - without, rel=0.15)


def test_without_open_months_the_run_is_the_plain_one():
    run = nowcast_run("2018-12")
    plain = fl.run(run.asked.replace(nowcast=None, data={"frequency": "Q"}), economy("2018-12"))
    assert np.array_equal(run.paths, plain.paths)
    assert "nowcast" not in plain.summary and "nowcast" not in plain.spec.to_dict()


def test_a_floor_holds_in_the_nowcast():
    floor = float(np.median(nowcast_run().paths[:, 0, 2]))
    rate = fl.run(nowcast_spec(variables=[*VARIABLES[:2], VARIABLES[2] | {"floor": floor}]), economy()).paths[:, 0, 2]
    assert rate.min() == floor and (rate == floor).mean() == pytest.approx(0.5, abs=0.04)


@pytest.mark.long
def test_a_level_published_after_a_gap_is_met():
    data = economy()
    data.loc["2018-09", "output"] = np.nan
    run = fl.run(nowcast_spec(), data)
    assert np.allclose(
        run.paths[:, :2, 0].sum(axis=1), 400 * np.log(data["output"]["2018-12"] / data["output"]["2018-06"])
    )
    means, covariance = run.sample.nowcast.law
    assert run.paths[:, 0, 0].std() == pytest.approx(covariance[0, 0] ** 0.5, rel=0.06)
    assert run.paths[:, 0, 0].mean() == pytest.approx(means[0, 0], abs=0.1 * covariance[0, 0] ** 0.5)


@pytest.mark.parametrize("stated", [{}, {"sd": 0.5}, {"view": "level"}])
def test_a_staff_nowcast_overrides_the_models_and_leaves_the_other_variables(stated):
    run, data = nowcast_run("2019-02"), economy("2018-12")
    growth = run.paths[:, 0, 1].mean() + 12 * run.paths[:, 0, 1].std()
    value = data["prices"].iloc[-3:].mean() * np.exp(growth / 400) if "view" in stated else growth
    judged = fl.judge(run, {"condition": [{"variable": "inflation", "period": "2019Q1", "value": value, **stated}]})
    assert judged.paths[:, 0, 1].mean() == pytest.approx(growth, abs=0.03 if "sd" in stated else 1e-6)
    assert judged.paths[:, 0, 1].std() == pytest.approx(stated.get("sd", 0), abs=0.03 if "sd" in stated else 1e-6)
    others, before = judged.paths[:, 0, [0, 2]], run.paths[:, 0, [0, 2]]
    assert np.abs((others.mean(axis=0) - before.mean(axis=0)) / before.std(axis=0)).max() < 0.1
    assert judged.paths[:, 1, 1].mean() > run.paths[:, 1, 1].mean() + 0.2
    assert not [notice for notice in judged.notices if notice.level == "serious"]


@pytest.mark.parametrize("sd", [0, 0.5])
def test_a_variables_next_open_quarter_follows_a_staff_figure(sd):
    """The rate is a random walk whose quarters have steps of variance 3 · RATE_SD²."""
    run = survey_run()
    figure = {"variable": "rate", "period": "2019Q1", "value": run.paths[:, 0, 2].mean() + 2} | (
        {"sd": sd} if sd else {}
    )
    judged = fl.judge(run, {"condition": [figure]})
    moved = (judged.paths - run.paths.mean(axis=0))[:, 1]
    assert moved[:, 2].mean() == pytest.approx(2, rel=0.15)
    assert moved[:, 2].std() == pytest.approx((3 * RATE_SD**2 + sd**2) ** 0.5, rel=0.15)
    assert np.abs(moved.mean(axis=0) / moved.std(axis=0))[:2].max() < 0.1


@pytest.mark.long
def test_a_range_that_does_not_bind_changes_nothing_and_a_far_one_holds():
    run = survey_run()
    cell, far = {"variable": "rate", "period": "2019Q1"}, run.paths[:, 0, 2].mean() + 5
    assert_opens_with_its_nowcast(fl.judge(run, {"condition": [cell | {"low": -100}]}))
    judged = fl.judge(run, {"condition": [cell | {"low": far}]})
    assert judged.paths[:, 0, 2].min() >= far and judged.paths[:, 1, 2].mean() == pytest.approx(far, abs=0.8)
    assert not [notice for notice in judged.notices if notice.level == "serious"]


def test_it_says_when_the_parameters_cannot_learn_from_all_of_a_surprise():
    data = economy("2019-02")
    data.loc["2019-01":, "prices"] *= 1.1
    run = fl.run(nowcast_spec(), data)
    assert "nowcast_partly_learned_from" in [notice.code for notice in run.notices]
    assert len(set(run.draws)) > 0.15 * run.posterior.n_draws
    assert_opens_with_its_nowcast(run)


def test_it_lasts_through_a_judgement_and_a_longer_horizon():
    run = nowcast_run()
    judged = fl.judge(run, {"condition": [{"variable": "rate", "period": "2020Q2", "low": -100}]})
    assert_opens_with_its_nowcast(judged)
    assert_opens_with_its_nowcast(extend(run, 12))
    assert np.array_equal(unjudged(judged).paths, run.paths)


@pytest.mark.long
def test_an_ensemble_and_an_average_open_with_it(tmp_path):
    members = [{"kind": "cvar"}, {"kind": "cvar", "start": "2005Q1", "lags": 1}]
    ensemble = fl.run(nowcast_spec("ensemble", model={"members": members}), economy())
    for run in (ensemble, fl.average([ensemble, nowcast_run()])):
        run.save(tmp_path)
        stored = fl.load_run(tmp_path)
        assert_opens_with_its_nowcast(stored)
        assert [notice.code for notice in stored.notices].count("nowcast_made") == 1
        nowcasts = stored.releases().query("release == 'nowcast'")["value"]
        assert np.allclose(nowcasts, run.paths[:, 0].mean(axis=0), atol=0.06)
    with pytest.raises(fl.InputError, match="knows more"):
        fl.average([nowcast_run(), nowcast_run("2019-02")])


def test_releases_add_up_and_one_that_comes_as_expected_does_nothing():
    table = nowcast_run("2019-02").releases()
    for _, rows in table.groupby("variable"):
        assert rows["value"].iloc[:-1].sum() == pytest.approx(rows["value"].iloc[-1])
    data, last = economy("2019-02"), table.query("variable == 'gdp' and release == 'production' and of == '2019-02'")
    assert last["published"].item() == pytest.approx(data["production"].iloc[-1]) and abs(last["value"].item()) > 0.02
    data.loc["2019-02", "production"] = last["expected"].item()
    assert abs(fl.run(nowcast_spec(), data).releases()["value"][last.index].item()) < 0.02 * abs(last["value"].item())


@pytest.mark.parametrize("together", [True, False])
def test_the_command_reads_one_file_or_several_and_its_folder_repeats_the_run(tmp_path, together):
    data = economy()
    output = data[["output"]].dropna()
    tables = [data] if together else [data.drop(columns="output"), output.set_axis(output.index.asfreq("Q"))]
    for place, table in enumerate(tables):
        table.to_csv(tmp_path / f"{place}.csv")
    spec = nowcast_spec(data={"file": [f"{place}.csv" for place in range(len(tables))]})
    (tmp_path / "spec.toml").write_text(spec.to_toml())
    for source, out in (("spec.toml", "run"), ("run/spec.toml", "again")):
        result = CliRunner().invoke(main, ["run", str(tmp_path / source), "--out", str(tmp_path / out)])
        assert result.exit_code == 0, result.output
        assert np.allclose(np.load(tmp_path / out / "paths.npy"), nowcast_run().paths, atol=1e-6)
        summary = json.loads((tmp_path / out / "summary.json").read_text())
        assert [notice["code"] for notice in summary["notices"]] == ["nowcast_made"]
        assert len(pd.read_csv(tmp_path / out / "releases.csv")) == 3 * 5
