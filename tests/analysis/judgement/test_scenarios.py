"""Conditions that only some shocks bring about."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.stats import norm

import bvar_core
from bvar_core import InputError, estimates, judge, responses
from bvar_core.analysis.judgement import Judgement, extend, judgement_of
from bvar_core.analysis.judgement.carrying import carried
from bvar_core.analysis.judgement.judging import unjudged
from bvar_core.cli import main
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.runner import simulated_again
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.reports.standard import run_report
from tests.known import COVARIANCE, assert_moments, joint_normal, known_cvar, known_tvar, run_of
from tests.mixtures import mixture
from tests.months import nowcast_run
from tests.support import KINDS, US_VARIABLES, small_run, small_spec

MONETARY = {"name": "monetary", "up": ["rate"], "down": ["inflation"], "zero": ["gdp"], "share": 0.5}
PATH = {"variable": "rate", "period": "2020Q1", "values": [1.9, 2.1, 2.2]}


def simulated(posterior, paths=20_000):
    bare = run_of(replace(posterior, spec=posterior.spec.replace(forecast={"paths": paths})))
    made = simulated_again(bare, Conditions.free(8, 2))
    return bare.with_paths(made.paths, made.draws, Conditions.free(8, 2))


def said(run, variable, step, **more):
    return {"variable": variable, "period": str(run.periods[step]), **more}


def codes(run):
    return {notice.code: notice.level for notice in run.notices}


def structural_form(plain):
    """The stacked forecast as mean + loadings · shocks, from dense algebra."""
    mean, covariance = joint_normal(plain.sample.values, 8)
    return mean, np.linalg.cholesky(covariance)


def test_the_named_shocks_are_solved_for_as_in_the_paper():
    plain = simulated(known_cvar())
    (mean, loadings), rows, values = structural_form(plain), [5, 9], np.array([1.0, -2.0])
    conditions = [said(plain, "y1", step, value=value, by=["y0"]) for step, value in zip((2, 4), values, strict=True)]
    levers = loadings[rows] * (np.arange(16) % 2 == 0)
    gain = loadings @ np.linalg.pinv(levers)
    left = loadings - gain @ loadings[rows]
    assert_moments(judge(plain, {"condition": conditions}).paths, mean + gain @ (values - mean[rows]), left @ left.T)


def test_another_condition_holds_by_the_least_change_of_the_other_shocks():
    plain = simulated(known_cvar())
    loadings, held = structural_form(plain)[1], said(plain, "y0", 3, value=2.0)
    baseline = judge(plain, {"condition": [held]}).paths.reshape(-1, 16)
    moved = judge(plain, {"condition": [held, said(plain, "y1", 0, values=[1.0, 1.5], by=["y1"])]})
    change = np.linalg.solve(loadings, (moved.paths.reshape(-1, 16) - baseline).T)
    # The shocks other than the two solved for move only along what the held figure loads on, net of those.
    others = [0, 2, *range(4, 16)]
    net = loadings[6] - loadings[6, [1, 3]] @ np.linalg.solve(loadings[np.ix_([1, 3], [1, 3])], loadings[[1, 3]])
    np.testing.assert_allclose(change[others], np.outer(net[others], change[6] / net[6]), atol=1e-6)
    np.testing.assert_allclose(moved.paths[:, [0, 1, 3], [1, 1, 0]], np.tile([1, 1.5, 2], (20_000, 1)))
    assert "effects_offset" in codes(moved)


def test_regimes_and_a_floor_follow_a_simulation_with_the_rate_set_by_hand():
    low = np.array([[0.5, 0.5, -0.6, 0, 0], [0.0, 0.2, 0.5, 0, 0]])
    high = np.array([[-1.0, 0.2, 0.4, 0, 0], [0.3, -0.3, 0.7, 0, 0]])
    rule, covariances = {"threshold": {"variable": "y0", "smoothing": 1, "max_delay": 1}}, (COVARIANCE, 2 * COVARIANCE)
    plain = simulated(known_tvar(low, high, covariances, threshold=0.3, delay=1, floor=-0.5, model=rule))
    found = judge(plain, {"condition": [said(plain, "y1", 0, values=[2.0, -0.5, 2.5], by=["y1"])]}).paths

    rng, now, wanted = np.random.default_rng(0), np.tile(plain.sample.values[-1], (200_000, 1)), []
    for value in [2.0, -0.5, 2.5, *[None] * 5]:
        is_high, lagged = now[:, :1] > 0.3, np.column_stack([np.ones(len(now)), now])
        noise = rng.multivariate_normal([0, 0], COVARIANCE, len(now)) * np.where(is_high, np.sqrt(2), 1)
        now = np.where(is_high, lagged @ high[:, :3].T, lagged @ low[:, :3].T) + noise
        now[:, 1] = np.maximum(now[:, 1], -0.5) if value is None else value
        wanted.append(now)
    wanted = np.hstack(wanted)
    assert (plain.paths[:, :, 1] == -0.5).mean() > 0.15
    assert_moments(found, wanted.mean(axis=0), np.cov(wanted.T), size=12_000)


def test_a_range_moves_only_the_paths_outside_it_and_an_uncertain_value_is_weighed():
    plain = simulated(known_cvar())
    was, (mean, loadings) = plain.paths[:, 1, 1], structural_form(plain)
    ranged = judge(plain, {"condition": [said(plain, "y1", 1, low=-1.0, high=0.0, by=["y1"])]}).paths
    np.testing.assert_allclose(ranged[:, 1, 1], np.clip(was, -1, 0), atol=1e-9)
    np.testing.assert_allclose(ranged[(was > -1) & (was < 0)], plain.paths[(was > -1) & (was < 0)], atol=1e-9)
    unsure = judge(plain, {"condition": [said(plain, "y1", 1, value=2.0, sd=0.5, by=["y1"])]}).paths
    variance = 1 / (1 / (loadings[3] @ loadings[3]) + 4)
    wanted = norm(variance * (mean[3] / (loadings[3] @ loadings[3]) + 8), np.sqrt(variance))
    np.testing.assert_allclose(np.quantile(unsure[:, 1, 1], [0.1, 0.5, 0.9]), wanted.ppf([0.1, 0.5, 0.9]), atol=0.03)
    np.testing.assert_allclose(unsure[:, :2, 0], plain.paths[:, :2, 0], atol=1e-9)


@pytest.mark.long
@pytest.mark.parametrize("kind", [*KINDS, "moving tvss", "mixture"])
def test_the_last_shock_leaves_its_quarter_alone_and_all_shocks_are_the_plain_condition(kind):
    plain = mixture() if kind == "mixture" else small_run(kind)
    path = {"variable": "spread", "period": "2020Q2", "values": [2.5, 2.7]}
    moved = judge(plain, {"condition": [path | {"by": ["spread"]}]})
    assert (moved.paths[:, 1:3, 3] == [2.5, 2.7]).all()
    np.testing.assert_allclose(np.sort(moved.paths[:, :2, :3], axis=0), np.sort(plain.paths[:, :2, :3], axis=0))
    assert np.abs(np.median(moved.paths[:, 2, 0]) - np.median(plain.paths[:, 2, 0])) > 0.01
    if kind in ("cvar", "tvar"):
        every = judge(plain, {"condition": [path | {"by": plain.variables}]})
        assert (every.paths == judge(plain, {"condition": [path]}).paths).all()


def test_the_effect_of_one_decision_is_the_response_to_its_shock():
    plain, shocks = small_run(), {"shock": [MONETARY]}
    value = float(np.median(plain.paths[:, 0, 2])) + 0.25
    moved = judge(plain, {"condition": [said(plain, "rate", 0, value=value, by="monetary")]}, identify=shocks)
    wanted = responses(plain, shock="monetary", identify=shocks, size=0.25, horizon=7)
    np.testing.assert_allclose(
        *(each[["q16", "q50", "q84"]] for each in (estimates(moved, "effects"), wanted)), atol=1e-6
    )
    size = responses(plain, shock="monetary", identify=shocks, horizon=0)["q50"][2]
    assert estimates(moved, "needed_shocks")["q50"].tolist() == pytest.approx([0.25 / size] + [0] * 7, abs=1e-3)
    np.testing.assert_allclose(moved.paths[:, 0, 0], plain.paths[:, 0, 0])


def test_a_decision_departs_from_a_baseline_that_assumes_the_same_rate():
    baseline = judge(small_run(), {"condition": [PATH]})
    moved = judge(baseline, {"condition": [PATH | {"values": [2.4, 2.6], "by": ["rate"]}]})
    assert (moved.paths[:, :3, 2] == [2.4, 2.6, 2.2]).all()
    np.testing.assert_allclose(moved.paths[:, 0, :2], baseline.paths[:, 0, :2])
    assert estimates(moved, "effects").query("variable == 'rate'")["q84"][:3].tolist() == pytest.approx([0.5, 0.5, 0])


@pytest.mark.long
@pytest.mark.parametrize("kind", ["cvar", "tvar"])
def test_views_the_ragged_edge_and_an_exogenous_series_hold_together(kind, example):
    data = example.loc["1985":"2020Q1"].copy()
    data.loc["2020Q1", ["GDPC1", "CPIAUCSL", "BAA10YM"]], data.loc["2020Q1", "FEDFUNDS"] = np.nan, 1.6
    variables = [*US_VARIABLES[:2], US_VARIABLES[2] | {"floor": 0}]
    data.loc["2020Q1", "BAA10YM"] = 2.0
    data = data.reindex(example.loc["1985":"2021Q4"].index).fillna({"BAA10YM": 2.0})
    plain = bvar_core.run(
        small_spec(kind, variables, exogenous=[{"column": "BAA10YM"}], forecast={"paths": 1000}), data
    )
    conditions = [
        {"variable": "rate", "period": "2021", "average": True, "value": 1.5, "by": ["rate"]},
        {"variable": "gdp", "period": "2021", "view": "yoy", "average": True, "value": 1.0, "by": ["gdp"]},
        {"variable": "inflation", "period": "2021Q2", "view": "yoy", "low": 1.0, "high": 2.0},
        {"variable": "BAA10YM", "period": "2020Q3", "value": 2.5},
    ]
    moved, baseline = judge(plain, {"condition": conditions}), judge(plain, {"condition": conditions[2:]})
    np.testing.assert_allclose(moved.paths[:, 4:, 2].mean(axis=1), 1.5)
    np.testing.assert_allclose(series_forecast(moved, "gdp", "annual_growth").paths[:, 1], 1.0)
    assert np.abs(series_forecast(moved, "inflation", "yoy").paths[:, 5] - 1.5).max() < 0.5 + 1e-6
    np.testing.assert_allclose(np.median(moved.paths[:, 0], axis=0), np.median(baseline.paths[:, 0], axis=0), atol=0.02)
    assert moved.paths[:, :, 2].min() >= 0
    with pytest.raises(InputError, match="no shock of the model moves an exogenous"):
        judge(plain, {"condition": [conditions[3] | {"by": ["rate"]}]})


@pytest.mark.long
def test_large_shocks_and_perverse_effects_are_said(example):
    plain = bvar_core.run(small_spec(data={"end": "2019Q4"}), example)

    def raised(points, by):
        path = (np.median(plain.paths[:, :4, 2], axis=0) + points).tolist()
        return judge(plain, {"condition": [PATH | {"values": path, "by": by}]}, identify="ready-made")

    assert codes(raised(0.5, "rate")).items() >= {"perverse_effect": "caution", "shocks_needed": "note"}.items()
    assert codes(raised(12, "rate"))["shocks_beyond_the_model"] == "serious"
    tighter = raised(1, "monetary")
    assert "perverse_effect" not in codes(tighter)
    assert (estimates(tighter, "effects", view="level").query("period == '2020Q4'")["q50"][:2] < 0).all()


def test_draws_that_cannot_steer_the_rate_are_left_out_and_the_fan_stays_readable():
    plain, signs = small_run(), {"name": "monetary", "up": ["rate"], "down": ["inflation"], "until": 3}
    moved = judge(plain, {"condition": [PATH | {"values": [2.0] * 8, "by": ["monetary"]}], "shock": [signs]})
    assert codes(moved)["rotations_cannot_steer"] == "caution"
    assert (moved.paths[:, :, 2] == 2).all()
    assert (moved.paths.std(axis=0) < 4 * plain.paths.std(axis=0)).all()


def test_a_member_that_the_instrument_misses_is_moved_by_another_in_its_own_order(example):
    backwards = bvar_core.run(
        small_spec(variables=US_VARIABLES[::-1], data={"start": "2008Q1", "end": "2019Q4"}), example
    )
    plain, mixed = small_run(), bvar_core.average({"Long": small_run(), "Short": backwards})
    early = list(zip(plain.sample.periods[2:80], plain.posterior.residuals[:78, 2], strict=True))
    shocks = [{"name": "surprise", "variable": "rate", "instrument": {"observations": early}}]
    one, both = (
        judge(each, {"condition": [PATH | {"values": [2.5], "by": "surprise"}]}, identify=shocks)
        for each in (plain, mixed)
    )
    assert codes(both)["member_unidentified"] == "caution"
    effects = [estimates(each, "effects")["q50"] for each in (one, both)]
    np.testing.assert_allclose(effects[1] / effects[1][16], effects[0] / effects[0][16], atol=0.05)


def test_a_nowcast_is_kept_unless_the_shocks_are_asked_to_act_in_its_quarter():
    plain = nowcast_run()
    first, second = plain.variables[:2]
    target = float(np.median(plain.paths[:, 2, 1]))
    later = judge(plain, {"condition": [said(plain, second, 2, value=target, by=[first])]})
    assert (later.paths[:, 0] == plain.paths[:, 0]).all()
    assert "acts_in_the_nowcast" not in codes(later)
    assert "acts_in_the_nowcast" in codes(judge(plain, {"condition": [said(plain, first, 0, value=1.0, by=[first])]}))


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ([PATH | {"by": ["monetary"]}], "no shock 'monetary'"),
        ([PATH | {"by": []}], "at least 1"),
        ([PATH | {"by": ["spread"]}], "cannot bring about"),
        ([PATH | {"by": ["gdp"]}, PATH | {"variable": "inflation", "by": ["gdp"]}], "cannot bring about"),
        ([PATH | {"by": ["rate"]}, PATH | {"values": [3.0], "by": ["rate"]}], "contradict"),
    ],
)
def test_refusals(conditions, message):
    with pytest.raises(InputError, match=message):
        judge(small_run(), {"condition": conditions})


def test_a_scenario_is_stored_whole_and_can_be_undone_extended_carried_and_compared(tmp_path):
    plain, periods = small_run(), small_run().sample.periods[2:]
    z = plain.posterior.residuals[:, 2] + 0.1 * np.random.default_rng(0).standard_normal(len(periods))
    (tmp_path / "z.csv").write_text("period,z\n" + "".join(f"{at},{x}\n" for at, x in zip(periods, z, strict=True)))
    (tmp_path / "j.toml").write_text(
        '[[condition]]\nvariable = "rate"\nperiod = "2020Q1"\nvalues = [1.9, 2.1]\nby = ["surprise"]\n'
        '[[shock]]\nname = "surprise"\nvariable = "rate"\ninstrument = {file = "z.csv"}\n'
    )
    plain.save(tmp_path / "run")
    result = CliRunner().invoke(
        main, ["judge", *(str(tmp_path / each) for each in ("run", "j.toml")), "--out", str(tmp_path / "out")]
    )
    assert "standard deviations" in result.stderr
    (tmp_path / "z.csv").unlink()
    moved = bvar_core.load_run(tmp_path / "out")
    assert (unjudged(moved).paths == plain.paths).all()
    assert unjudged(moved).warnings == plain.warnings
    assert (extend(moved, 10).paths[:, :2, 2] == [1.9, 2.1]).all()
    assert carried(judgement_of(moved), plain) == Judgement.from_toml_bytes(judgement_of(moved).to_toml().encode(), "j")
    change = bvar_core.compare(plain, moved).query("variable == 'rate' and period == '2020Q1'").set_index("source")
    assert change["value"]["judgement"] == pytest.approx(1.9 - plain.paths[:, 0, 2].mean())


@pytest.mark.long
def test_the_standard_export_sets_alternatives_side_by_side():
    plain = small_run()
    runs = [("Baseline", plain)] + [
        (name, judge(plain, {"condition": [PATH | {"values": [value] * 4, "by": ["rate"]}]}))
        for name, value in (("Tighter", 2.5), ("Looser", 0.5))
    ]
    shown = {slide.exhibit.title: slide.exhibit for slide in run_report(runs).slides}
    table = shown["Tighter and Looser beside the baseline, in figures"].in_numbers
    year = [column.name for column in table.columns].index("2020")
    assert [row[year] for row in table.rows[7:9]] == pytest.approx([2.5, 0.5])
    assert {"Tighter and Looser beside the baseline", "Looser: the difference from the baseline"} <= shown.keys()
