import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bvar_core.analysis.judgement import judge
from bvar_core.analysis.stress import read_scenario
from bvar_core.analysis.stress import stress as vetted_in_full
from bvar_core.analysis.stress.building import median_path, replay, typical_path
from bvar_core.analysis.stress.scenario import likely_match, likely_unit
from bvar_core.errors import InputError
from bvar_core.forecast.run import load_run
from bvar_core.forecast.runner import run
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.reading.reader import Source, read
from tests.analysis.support import COVARIANCE, MEAN, fanlight, floored_run, gaussian_run, ragged_run, with_paths
from tests.support import KINDS, as_they_are, small_run, small_spec

stress = partial(vetted_in_full, quick=True)


def table(values, of=None):
    of = of or small_run()
    return pd.DataFrame(np.reshape(values, (-1, 4)), of.periods, of.variables)


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_a_simulated_path_is_its_own_nearest(kind):
    paths = small_run(kind).paths
    result = stress(small_run(kind), table(paths[1234])).to_dict()
    assert (result["nearest_path"], result["nearest_distance"]) == (1234, 0)
    assert result["nearest_percentiles"] == result["scenario_percentiles"]
    assert result["scenario_percentiles"]["rate"] == (paths[:, :, 2] < paths[1234, :, 2]).mean(axis=0).tolist()


@pytest.mark.long
@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_only_the_filled_cells_count(seed):
    rng, paths = np.random.default_rng(seed), small_run().paths
    values = paths[:50].mean(axis=0) + rng.normal(0, 1.5, (8, 4)) * paths.std(axis=0)
    filled = rng.random((8, 4)) < 0.4
    filled[3, 1] = True
    result = stress(small_run(), table(np.where(filled, values, np.nan))).to_dict()
    cells, own = paths[:, filled], values[filled]
    distances = np.sqrt((((cells - own) / cells.std(axis=0)) ** 2).mean(axis=1))
    assert (result["nearest_path"], result["nearest_distance"]) == (distances.argmin(), pytest.approx(distances.min()))
    gap = own - cells.mean(axis=0)
    assert result["mahalanobis_squared"] == pytest.approx(gap @ np.linalg.solve(np.atleast_2d(np.cov(cells.T)), gap))
    for key in ("nearest_percentiles", "scenario_percentiles"):
        assert (pd.DataFrame(result[key]).notna() == filled).all(axis=None)


@pytest.mark.long
@pytest.mark.parametrize("squared", [22, 32, 50])
def test_plausibility_is_chi_squared_on_gaussian_paths(squared):
    shocks = np.random.default_rng(1).normal(size=32)
    values = MEAN + np.linalg.cholesky(COVARIANCE) @ (shocks * np.sqrt(squared / (shocks @ shocks)))
    result = stress(gaussian_run(), table(values)).to_dict()
    assert result["mahalanobis_squared"] == pytest.approx(squared, rel=0.02)
    assert result["share_further_out"] == pytest.approx(stats.chi2.sf(result["mahalanobis_squared"], 32), abs=0.005)


def test_the_cell_that_fits_least_is_named_with_its_gaussian_residual():
    values = MEAN.copy()
    values[4 * 3 + 2] += 5
    vetted = stress(gaussian_run(), table(values))
    worst = vetted.misfits[0]
    assert (worst.variable, worst.period) == ("rate", "2020Q4")
    assert worst.residual == pytest.approx(5 * np.sqrt(np.linalg.inv(COVARIANCE)[14, 14]), rel=0.02)
    assert worst.expected == pytest.approx(3, abs=0.02)
    assert (vetted.adverse_enough, vetted.coherent, vetted.answers[0].short) == ("no", "no", "No, so far")
    assert "none of the 60,000 paths" in vetted.verdict


def test_a_smooth_misfit_shows_in_the_variables_average():
    values, own = MEAN.copy(), np.arange(32) % 4 == 3
    values[own] += 1.2
    worst = stress(gaussian_run(), table(values)).misfits[0]
    given_the_rest = np.linalg.inv(np.linalg.inv(COVARIANCE)[np.ix_(own, own)])
    assert (worst.variable, worst.period, worst.expected) == ("spread", None, pytest.approx(2, abs=0.01))
    assert worst.residual == pytest.approx(1.2 / np.sqrt(given_the_rest.mean()), rel=0.02)


def test_missing_variables_are_filled_with_their_conditional_mean():
    scenario = pd.DataFrame({"gdp": [-3.0, -2.0]}, gaussian_run().periods[:2])
    given = [0, 4]
    exact = MEAN + COVARIANCE[:, given] @ np.linalg.solve(COVARIANCE[np.ix_(given, given)], [-5, -4])
    assert stress(gaussian_run(), scenario).filled_in().to_numpy().ravel() == pytest.approx(exact[:8], abs=0.03)


def test_joint_probabilities_match_the_gaussian_orthant():
    vetted = stress(gaussian_run(), table(MEAN))
    cells, signs = [0, 3, 4, 7], np.array([1, -1, 1, -1])
    law = stats.multivariate_normal(
        signs * MEAN[cells], np.outer(signs, signs) * COVARIANCE[np.ix_(cells, cells)], seed=1
    )
    joint = vetted.joint_probability({"gdp": "below", "spread": "above"})
    assert joint.iloc[1] == pytest.approx(law.cdf(signs * vetted.nearest.ravel()[cells]), abs=0.006)


def test_severity_is_measured_against_the_paths_and_the_data(example):
    scenario = pd.DataFrame({"gdp": [2.0, -8, -4, 1], "spread": [2, 3, 4, 3.0]}, small_run().periods[:4])
    vetted = stress(small_run(), scenario)
    fall, shortfall, spread = vetted.overall
    assert fall.value == pytest.approx(100 * (1 - np.exp(-12 / 400)))
    logs = np.c_[np.zeros(4000), small_run().paths[:, :4, 0].cumsum(axis=1)]
    assert fall.as_bad == ((np.maximum.accumulate(logs, axis=1) - logs).max(axis=1) >= 12).mean()
    level = example["GDPC1"]
    assert fall.episodes[0] == (pytest.approx(100 * (1 - level["2009Q2"] / level["2008Q2"])), "2008Q2 to 2009Q2")
    usual = np.median(np.exp(logs[:, 1:] / 400), axis=0)
    assert shortfall.value == pytest.approx(100 * (1 - np.exp(np.cumsum([2, -8, -4, 1]) / 400) / usual).max())
    rise = example["BAA10YM"]["2008Q4"] - example["BAA10YM"]["2007Q4"]
    assert (spread.value, spread.episodes[0]) == (4, (pytest.approx(rise), "2007Q4 to 2008Q4"))
    assert spread.as_bad == (small_run().paths[:, :4, 3].max(axis=1) >= 4).mean()
    assert vetted.answers[0].grade == "yes"


def test_the_median_and_a_boom_are_coherent_but_not_adverse():
    boom = typical_path(small_run(), "gdp", one_in=100, side="high", period="2020Q4", average=True)[["gdp", "spread"]]
    for scenario in (median_path(small_run()), boom):
        assert [answer.short for answer in stress(small_run(), scenario).answers] == ["No", "Yes"]


def test_a_tvar_says_which_regime_the_scenario_implies():
    tvar = small_run("tvar")
    for spread, high in ((5.0, 1), (0.6, 0)):
        assert stress(tvar, pd.DataFrame({"spread": spread}, tvar.periods)).to_dict()["p_high"][-1] == high
    assert "p_high" not in stress(small_run(), median_path(small_run())).to_dict()


@pytest.mark.parametrize(
    "unit", ["level", "yoy", "compounded", "deviation", "level_deviation", "fraction", "basis_points"]
)
def test_a_path_is_its_own_nearest_in_any_units(unit):
    own, levels = small_run().paths[:, :, 0], series_forecast(small_run(), "gdp", "level").paths
    values = {
        "level": levels[77],
        "yoy": series_forecast(small_run(), "gdp", "yoy").paths[77],
        "compounded": 100 * np.expm1(own[77] / 100),
        "deviation": own[77] - np.median(own, axis=0),
        "level_deviation": 100 * (levels[77] / np.median(levels, axis=0) - 1),
        "fraction": own[77] / 100,
        "basis_points": own[77] * 100,
    }[unit]
    whole = pd.DataFrame({"gdp": values}, small_run().periods)
    for scenario in (whole, whole.iloc[[2, 5, 7]]):
        result = stress(small_run(), scenario, units={"gdp": unit}).to_dict()
        assert (result["nearest_path"], result["nearest_distance"]) == (77, pytest.approx(0, abs=1e-9))


def test_annual_averages_are_compared_as_annual_averages():
    years = pd.period_range("2020", periods=2, freq="Y")
    growth, rates = (
        series_forecast(small_run(), *pair).paths for pair in (("gdp", "annual_growth"), ("rate", "annual"))
    )
    vetted = stress(small_run(), pd.DataFrame({"gdp": growth[9], "rate": rates[9]}, years), units={"gdp": "yoy"})
    result = vetted.to_dict()
    assert (result["nearest_path"], result["cells"]) == (9, 4)
    assert result["scenario_percentiles"]["rate"] == np.repeat((rates < rates[9]).mean(axis=0), 4).tolist()
    assert vetted.filled_in()["rate"].to_numpy().reshape(2, 4).mean(axis=1) == pytest.approx(rates[9])


def test_deviations_may_be_from_another_scenario():
    base, path = table(small_run().paths[1]), table(small_run().paths[2])
    units = dict.fromkeys(base, "deviation")
    assert stress(small_run(), path - base, units=units, baseline=base).distances.nearest == 2
    with pytest.raises(InputError, match="baseline has no value of 'gdp' for 2021Q1"):
        stress(small_run(), path - base, units=units, baseline=base[:4])


def test_cells_with_no_variance_are_left_out():
    conditioned = judge(small_run(), {"condition": [{"variable": "rate", "period": "2020", "value": 1.5}]})
    for each, cells in ((ragged_run(), 29), (conditioned, 28), (floored_run(), 32)):
        result = stress(each, table(each.paths[5] + 1e-7, each)).to_dict()
        assert (result["cells"], result["nearest_distance"]) == (cells, pytest.approx(0, abs=1e-5))
        json.dumps(result, allow_nan=False)
    with pytest.raises(InputError, match="already fixed"):
        stress(ragged_run(), median_path(ragged_run()).iloc[:1, 1:])


def test_an_identity_among_the_cells_adds_nothing_to_the_distance():
    paths = gaussian_run().paths[:5000].copy()
    paths[:, :, 3] = paths[:, :, 2] - paths[:, :, 1]
    whole = stress(with_paths(paths), table(paths[0])).distances.mahalanobis_squared
    assert whole == pytest.approx(stress(with_paths(paths), table(paths[0]).iloc[:, :3]).distances.mahalanobis_squared)


def test_a_replay_repeats_growth_and_moves_levels_from_today(example):
    episode, notes = replay(small_run(), "2008Q1")
    then = example.loc["2007Q4":"2009Q4"]
    assert episode["gdp"].to_numpy() == pytest.approx(400 * np.diff(np.log(then["GDPC1"])))
    spread = then["BAA10YM"].to_numpy()
    assert episode["spread"].to_numpy() == pytest.approx(spread[1:] - spread[0] + example["BAA10YM"]["2019Q4"])
    assert episode["rate"].min() == example["FEDFUNDS"].min() and "rate is held" in notes[0]
    with pytest.raises(InputError, match="do not cover 1929Q4"):
        replay(small_run(), "1929Q4")


def test_the_typical_path_is_the_gaussian_mean_given_the_outcome():
    path = typical_path(gaussian_run(), "gdp", one_in=20, side="low", period="2020Q3", average=False)
    assert path["gdp"].iloc[2] == pytest.approx(np.quantile(gaussian_run().paths[:, 2, 0], 0.05))
    assert path.to_numpy().ravel() == pytest.approx(MEAN + COVARIANCE[8] / 2 * stats.norm.ppf(0.05), abs=0.1)
    with pytest.raises(InputError, match="1 in 3,000"):
        typical_path(gaussian_run(), "gdp", one_in=10_000, side="low", period="2020Q3", average=False)


def test_the_supervisors_columns_are_matched_and_their_growth_is_known_to_be_compounded():
    scenario = read_scenario(
        Source.of_text(
            "Scenario Name,Date,Nominal GDP growth,Real GDP growth,CPI inflation rate,3-month Treasury rate,Prime\n"
            "Illustrative,2020 Q1,-3,-5,1.5,0.5,3\nIllustrative,2020 Q2,-4,-6,1.2,0.1,3"
        )
    )
    match = likely_match(small_run(), scenario)
    assert match == {"Real GDP growth": "gdp", "CPI inflation rate": "inflation", "3-month Treasury rate": "rate"}
    assert [likely_unit(small_run(), scenario, *pair) for pair in match.items()] == [
        "compounded",
        "compounded",
        "model",
    ]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("period,gdp\n2030Q1,1\n2030Q2,1", [], "miss the forecast"),
        ("period,gdp\n2010Q1,1\n2010Q2,1", [], "miss the forecast"),
        ("period,output\n2020Q1,1\n2020Q2,1", [], "No column of the scenario matches"),
        ("period,gdp\n2021Q4,1\n2022Q1,1", [], "longer than the run's horizon.*Extend the run to 9 quarters"),
        ("period,gdp,rate\n2020Q1,1,150\n2020Q2,1,175", [], "'rate' look off by a factor of 100"),
        ("period,gdp,rate\n2020Q1,-0.05,0.015\n2020Q2,-0.02,0.01", [], "look off by a factor of 100"),
        ("period,gdp\n2020Q1,1e200\n2020Q2,1", ["--units", "gdp=model"], "'gdp' has a value of size 1e.200"),
        ("period,GDPC1\n2020Q1,21000\n2020Q2,20500", [], "Set its units to level"),
        ("period,gdp\n2020Q1,1\n2020Q2,1", ["--map", "gdp"], "not a pair"),
        ("period,gdp\n2020Q1,1\n2020Q2,1", ["--map", "GDP growth=gdp"], "no column 'GDP growth'"),
        ("period,a,b\n2020Q1,1,1\n2020Q2,1,1", ["--map", "a=gdp", "--map", "b=gdp"], "both matched"),
        ("period,gdp\n2020Q1,1\n2020Q2,1", ["--units", "gdp=levels"], "Did you mean 'level'"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(run_folder, written, text, options, message):
    result = fanlight("stress", run_folder, written(text), *options)
    assert result.exit_code == 2 and pd.Series([result.stderr]).str.contains(message).all()


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("period,rate\n2020Q3,0.05", 1),
        ("period,rate\n2020Q1,0.05\n2020Q2,0.04\n2020Q3,0.03", 3),
        ("period,inflation\n2020Q1,0.05\n2020Q2,-0.03\n2020Q3,0.02", 3),
        ("period,gdp,rate\n2020Q1,0.05,0.05\n2020Q2,0.05,0.05", 4),
        ("period,rate\n2020Q1,0.1\n2020Q2,0.1\n2020Q3,0.1", 3),
        ("period,gdp,rate\n2020Q1,0,\n2020Q2,,\n2020Q3,-30,", 2),
        ("date,FEDFUNDS,Gdp\n2019-12-31,1.6,2\n2020-03-31,1,-2\n2020-06-30,1,-3", 4),
        ("date,rate\n2020-06-30,1", 1),
        ("variable,2020Q1,2020Q2,2020Q3\ngdp,-1,-2,-3\nrate,1,1,", 5),
        ("period,gdp,rate\n2020Q1,-1,\n2020Q2,-2,\n2022Q4,,", 2),
    ],
)
def test_ordinary_files_are_not_refused(run_folder, written, text, cells):
    assert json.loads(fanlight("stress", run_folder, written(text)).stdout)["cells"] == cells


def test_the_command_maps_trims_and_extends(run_folder, written, tmp_path):
    file = written("period,a = b,inflation\n2021Q4,-1,1\n2022Q1,-2,1")
    trimmed = json.loads(fanlight("stress", run_folder, file, "--map", "a = b=gdp", "--trim").stdout)
    assert trimmed["scenario_percentiles"]["gdp"] == [None] * 7 + [(small_run().paths[:, 7, 0] < -1).mean()]
    assert trimmed["nearest_percentiles"]["spread"] == [None] * 8
    extended = json.loads(fanlight("stress", run_folder, file, "--extend", tmp_path / "longer").stdout)
    assert load_run(tmp_path / "longer").paths[extended["nearest_path"], 7:, 1] == pytest.approx([1, 1], abs=0.2)


@pytest.mark.long
def test_the_2024_supervisory_scenarios(shared):
    folder = shared / "data/scenarios"
    columns = ["Real GDP growth", "CPI inflation rate", "3-month Treasury rate", "Unemployment rate"]
    history = read(folder / "2024-Table_2A_Historic_Domestic.csv")[columns]
    spec = small_spec(variables=as_they_are(history), model={"lags": 4}, forecast={"horizon": 13, "paths": 20_000})
    fitted = run(spec, history)
    baseline = stress(fitted, folder / "2024-Table_3A_Supervisory_Baseline_Domestic.csv")
    adverse = stress(fitted, folder / "2024-Table_4A_Supervisory_Severely_Adverse_Domestic.csv")
    assert baseline.distances.further_out == 1 and [answer.short for answer in baseline.answers] == ["No", "Yes"]
    assert adverse.cells == 52 and adverse.distances.further_out < 0.005
    assert (adverse.misfits[0].variable, adverse.misfits[0].period) == ("Unemployment rate", "2024Q1")
    assert adverse.answers[0].short == "Yes, severely"
    assert adverse.severity[0].value == pytest.approx(100 * (1 - np.prod([0.884, 0.933, 0.92, 0.941, 0.982]) ** 0.25))
    assert stress(fitted, folder / "2024-Severely_Adverse_resaved_by_Excel.csv").to_dict() == adverse.to_dict()
    jobless_boom = baseline.filled_in().assign(**{"Real GDP growth": 3.5, "Unemployment rate": np.linspace(4, 8, 13)})
    assert stress(fitted, jobless_boom).answers[1].grade != "yes"


def test_a_return_from_zero_to_rates_seen_before_is_not_a_slip_of_units():
    at_zero = with_paths(small_run().paths / 20)
    scenario = pd.DataFrame({"rate": [10.0, 15, 20]}, at_zero.periods[:3])
    assert stress(at_zero, scenario).cells == 3
    with pytest.raises(InputError, match="factor of 100"):
        stress(at_zero, scenario * 10)


@pytest.mark.parametrize("labels", [("2020-03", "2021-03"), ("2020-03-31", "2021-03-31")])
def test_rows_a_year_apart_are_single_quarters(written, labels):
    result = stress(small_run(), written(f"period,gdp\n{labels[0]},1\n{labels[1]},2")).to_dict()
    first, fifth = (small_run().paths[:, [0, 4], 0] < [1, 2]).mean(axis=0)
    assert result["scenario_percentiles"]["gdp"] == [first, None, None, None, fifth, None, None, None]


def test_every_third_month_is_a_month_to_a_monthly_run():
    source = Source.of_text("period,x\n2020-03,1\n2020-06,2\n2020-09,3\n2020-12,4")
    for per_year, last in ((12, "2020-12"), (4, "2020Q4")):
        given = read_scenario(source, per_year).frame["x"].dropna()
        assert list(given) == [1, 2, 3, 4] and str(given.index[-1]) == last


def test_year_ends_are_years_and_a_note_says_so(written):
    result = stress(small_run(), written("period,gdp\n2020-12-31,1\n2021-12-31,2"))
    assert "taken as a whole year" in " ".join(result.notes)
