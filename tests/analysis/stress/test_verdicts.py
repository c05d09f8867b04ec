"""Whether the answers mean what they say."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bvar_core as fl
from bvar_core.analysis.stress.building import replay
from bvar_core.analysis.stress.verdict import one_in
from bvar_core.forecast.summaries.views import series_forecast
from tests.analysis.support import COVARIANCE, MEAN, gaussian_run
from tests.mixtures import mixture
from tests.support import US_VARIABLES, example_frame, small_run, small_spec

UNEMPLOYMENT = {"name": "unemployment", "column": "UNRATE"}


def quick(run, path, **options):
    return fl.stress(run, pd.DataFrame(path, run.periods, run.variables), quick=True, **options)


def shares_at_the_cut_offs(run, count, **options):
    """Of the paths after the first half, vetted against the first half: how many are adverse, and how many severely."""
    half = len(run.paths) // 2
    vetted = quick(run.with_rows(np.arange(half)), run.paths[-1], **options)
    badness = [each.measure.of_paths(run, run.paths[half:]) for each in vetted.counted]
    shares = vetted._adversity.as_adverse(badness)
    for row in np.argsort(shares)[:: len(shares) // 10][:count]:
        assert quick(vetted.run, run.paths[half + row], **options).as_adverse == shares[row]
    return (shares <= 0.05).mean(), (shares <= 0.01).mean()


@pytest.mark.long
@pytest.mark.parametrize(
    "adverse", [{}, {"inflation": "high", "rate": "high"}, dict.fromkeys(["gdp", "spread"], "neither")]
)
def test_as_many_paths_are_adverse_as_the_cut_off_says(adverse):
    at_five, at_one = shares_at_the_cut_offs(gaussian_run(), 2, adverse=adverse)
    assert (at_five, at_one) == (pytest.approx(0.05, abs=0.005), pytest.approx(0.01, abs=0.002))


@cache
def ensemble(last, variables=4, **changes):
    spec = {"variables": [*US_VARIABLES, UNEMPLOYMENT][:variables], "model": {"kind": "ensemble"}}
    spec |= {"data": {"end": last}, "forecast": {"horizon": 12, "paths": changes.get("paths", 50_000)}}
    short = {"sampler": {"chains": 2, "draws": 150, "burn": 150, "thin": 1}} if changes else {}
    return fl.run(fl.Spec.parse(spec | short), example_frame())


@pytest.mark.long
def test_as_many_of_the_ensembles_paths_are_adverse_as_the_cut_off_says():
    at_five, at_one = shares_at_the_cut_offs(ensemble("2007Q4", 5), 5)
    assert (at_five, at_one) == (pytest.approx(0.05, abs=0.006), pytest.approx(0.01, abs=0.003))


def check_history_and_a_boom(run):
    assert quick(run, run.outturns).coherent != "no"
    for growth in (4.0, 5.0, 6.0, run.outturns[:, 0] + 5):
        boom = run.outturns.copy()
        boom[:, 0] = growth
        assert quick(run, boom).coherent != "yes"


@pytest.mark.long
def test_the_great_recession_is_not_refused_but_is_with_a_boom_put_in():
    run = ensemble("2007Q4", 5, paths=8000)
    check_history_and_a_boom(run)
    boom = np.c_[np.full(12, 6.0), run.outturns[:, 1:]]
    worst = quick(run, boom).misfits[0]
    assert worst.period is None and worst.variable in ("gdp", "unemployment")


@pytest.mark.long
@pytest.mark.parametrize("variables", [4, 5])
@pytest.mark.parametrize("last", ["2005Q4", "2006Q4", "2007Q4"])
def test_what_followed_is_never_refused_and_never_passes_with_a_boom(last, variables):
    check_history_and_a_boom(ensemble(last, variables))


def test_the_same_rise_is_more_adverse_if_it_comes_sooner():
    def peaking(step):
        return fl.stress(
            small_run(),
            pd.DataFrame({"spread": np.interp(range(8), [-1, step, 8], [2.1, 3.6, 2.1])}, small_run().periods),
            quick=True,
        )

    soon, late = peaking(2), peaking(7)
    assert soon.overall[0].as_bad == late.overall[0].as_bad and soon.as_adverse < late.as_adverse / 2
    assert soon.lead.as_bad == (small_run().paths[:, :4, 3].max(axis=1) >= 3.6).mean()
    assert "to 3.6 within a year" in soon.verdict


def test_a_five_sd_event_gets_its_probability():
    run = small_run()
    process = run.posterior.process(draws := np.arange(run.posterior.n_draws), 1, np.random.default_rng(0))
    means = process.paths(draws, np.zeros((len(draws), 1, 4)))[:, 0, 3]
    sds = np.linalg.norm(run.posterior.dynamics().impact[:, 3], axis=1)
    value = run.paths[:, 0, 3].mean() + 5 * run.paths[:, 0, 3].std()
    vetted = fl.stress(run, pd.DataFrame({"spread": [value]}, run.periods[:1]))
    found = vetted.to_dict()["severity"][-1]
    assert found["share_as_bad"] == 0 and not found["probability_is_bound"]
    assert 0.5 < found["probability"] / stats.norm.sf(value, means, sds).mean() < 2
    assert one_in(found["probability"], found["probability_error"]) in vetted.verdict


def test_odds_are_written_with_their_error():
    assert [one_in(1 / 623, 1e-4), one_in(1 / 3.14e6, 4e-8), one_in(1 / 50, 1e-5), one_in(1e-9)] == [
        "1 in 620 ± 40",
        "1 in 3.1 ± 0.4 million",
        "1 in 50",
        "1 in 1 billion",
    ]


@pytest.mark.long
def test_each_member_gives_the_verdict_that_it_gives_alone():
    run = mixture()
    scenario = pd.DataFrame({"gdp": [-1.0, -2.0], "inflation": 1.0, "rate": 1.2, "spread": 2.5}, run.periods[:2])
    result = fl.stress(run, scenario).to_dict()
    assert [each["name"] for each in result["members"]] == [member.name for member in run.members]
    for member, part in zip(result["members"], run.parts, strict=True):
        alone = fl.stress(part, scenario, quick=True)
        assert member["coherent"] == alone.coherent
        assert member["probability"] == pytest.approx(alone.lead.as_bad, abs=4 / len(part.paths) ** 0.5 * 0.15)
    weighted = sum(each["weight"] * each["probability"] for each in result["members"])
    assert weighted == pytest.approx(result["severity"][0]["probability"], rel=0.5)


def test_a_tilted_run_gets_bounds_and_a_linear_filling_and_says_so():
    tilted = fl.judge(small_run(), {"tilt": [{"variable": "inflation", "period": "2021Q4", "mean": 2.5}]})
    vetted = fl.stress(tilted, pd.DataFrame({"spread": [6.0]}, tilted.periods[:1]))
    assert vetted.odds(vetted.lead).is_bound and "under 1 in 4,000" in vetted.verdict
    assert sum("tilted or pooled" in note for note in vetted.notes) == 2


def test_the_plausible_path_is_the_nearest_at_its_level():
    values = MEAN + np.where(np.arange(32) % 4 == 1, np.tile([6.0] * 4 + [-6.0] * 4, 4), 0)
    vetted = quick(gaussian_run(), values.reshape(8, 4))
    gap = vetted.plausible(100).ravel() - MEAN
    pull = np.linalg.solve(COVARIANCE, gap)
    assert gap @ pull == pytest.approx(stats.chi2.isf(0.01, 32), rel=0.08)
    # At a constrained minimum the two gradients are parallel.
    assert np.corrcoef(pull, (values - MEAN - gap) / np.diag(COVARIANCE))[0, 1] > 0.999
    assert quick(gaussian_run(), MEAN.reshape(8, 4)).plausible(100) is None


@pytest.mark.long
@pytest.mark.parametrize("rarity", [20, 200])
def test_the_plausible_path_is_as_adverse_as_its_level_allows(rarity):
    slump = MEAN.reshape(8, 4) + np.array([-6, 0, 0, 1.5])
    eased = quick(gaussian_run(), quick(gaussian_run(), slump).plausible(rarity))
    assert 1 <= eased.as_adverse * rarity < 1.3


def test_one_wild_variable_does_not_hold_the_others_back():
    wild = MEAN.reshape(8, 4) + np.array([-1, 0, 0, 4])
    eased = quick(gaussian_run(), wild).plausible(100)
    assert eased[:, 0] == pytest.approx(1, abs=0.05) and eased[:, 3].max() < 4


def test_a_real_episode_gets_the_verdict_of_its_replay():
    run = small_run()
    vetted = fl.stress(run, replay(run, "2008Q1")[0], quick=True)
    episodes, at = vetted.episodes, vetted.episodes.starts.get_loc("2008Q1")
    assert (episodes.as_adverse[at], episodes.less_coherent[at]) == (vetted.as_adverse, vetted.less_coherent)
    assert episodes.starts[-1] + 7 == run.sample.periods[-1]
    harshest = episodes.starts[episodes.harshest(run, vetted.lead, 5)]
    assert any(start.year in (2007, 2008) for start in harshest) and np.diff(np.sort(harshest.asi8)).min() >= 8


def test_the_filling_in_is_the_conditional_forecast_with_its_bands():
    run = small_run("tvar")
    result = fl.stress(run, pd.DataFrame({"spread": [2.4, 2.8]}, run.periods[:2])).to_dict()
    judged = fl.judge(run, {"condition": [{"variable": "spread", "period": "2020Q1", "values": [2.4, 2.8]}]})
    gdp = judged.paths[:, :2, 0]
    assert result["filled_in"]["gdp"] == pytest.approx(gdp.mean(axis=0), abs=0.2 * gdp.std())
    for name, level in (("q16", 0.16), ("q84", 0.84)):
        assert result["filled_in_bands"][name]["gdp"] == pytest.approx(np.quantile(gdp, level, 0), abs=0.3 * gdp.std())
        assert result["filled_in_bands"][name]["spread"] == [2.4, 2.8]


@pytest.mark.long
def test_annual_figures_are_met_by_the_filled_in_paths():
    years = pd.period_range("2020", periods=2, freq="Y")
    vetted = fl.stress(small_run(), pd.DataFrame({"gdp": [-1.0, 0.5], "rate": [1.0, 0.5]}, years), units={"gdp": "yoy"})
    paths = vetted.filling.paths
    assert np.abs(series_forecast(small_run(), "rate", "annual", paths=paths[:, :, 2]).paths - [1, 0.5]).max() < 1e-4
    growth = series_forecast(small_run(), "gdp", "annual_growth", paths=paths[:, :, 0]).paths
    assert np.abs(growth - [-1, 0.5]).mean() < 0.01
    assert vetted.severity[0].value == pytest.approx(1)


def test_a_whole_scenario_keeps_all_draws_and_says_so():
    run = small_run("tvar")
    vetted = fl.stress(run, pd.DataFrame({"gdp": 1.0, "spread": 2.5}, run.periods))
    assert any("keeps the parameters as estimated" in note for note in vetted.notes)
    assert (vetted.filling.paths[:, :, 0] == 1).all() and vetted.filling.paths[:, :, 2].std(axis=0).min() > 0


def test_roles_decide_the_adverse_side_and_the_rest_is_asked():
    frame = example_frame().loc["1985":"2019"]
    frame = frame.assign(
        debt_to_gdp=60 + 3 * frame["UNRATE"], corporate_yield=4 + frame["BAA10YM"], x=frame["FEDFUNDS"]
    )
    run = fl.run(small_spec(variables=[{"column": name} for name in ("debt_to_gdp", "corporate_yield", "x")]), frame)

    def vetted(name, value, **options):
        scenario = pd.DataFrame(np.median(run.paths, axis=0), run.periods, run.variables)
        return fl.stress(run, scenario.assign(**{name: value}), quick=True, **options)

    assert vetted("debt_to_gdp", 55.0).adverse_enough == vetted("corporate_yield", 3.0).adverse_enough == "no"
    assert vetted("corporate_yield", 9.0).adverse_enough == "severely"
    unknown = vetted("x", 9.0)
    assert unknown.adverse_enough == "no" and "may change the answer" in unknown.verdict
    assert any("Which way is 'x' bad?" in note for note in unknown.notes)
    assert vetted("x", 9.0, adverse={"x": "high"}).adverse_enough == "severely"
    assert not vetted("x", 9.0, adverse={"x": "neither"}).unknown_sides


@pytest.mark.long
def test_the_ensemble_on_the_supervisory_history_has_no_serious_notice(shared):
    history = fl.read(shared / "data/scenarios/2024-Table_2A_Historic_Domestic.csv")
    variables = [{"column": "Real GDP growth"}, {"column": "Unemployment rate"}]
    variables.append({"column": "House Price Index (Level)", "transform": "growth_yoy"})
    run = fl.run(fl.Spec.parse({"variables": variables, "model": {"kind": "ensemble"}}), history)
    assert "base_effects" not in [notice.code for notice in run.notices]
