"""The combined density as a run."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bvar_core import average, load_run
from bvar_core.analysis.alignment import series_forecast_at
from bvar_core.analysis.judgement import extend, judge
from bvar_core.analysis.pooling import combine
from bvar_core.charts.exhibits.provenance import about
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.runner import run
from bvar_core.reading.periods import periods_per_year
from tests.analysis.combining.test_pooling import fan_text, mixture_quantiles
from tests.analysis.support import COVARIANCE, MEAN, fanlight, floored_run, gaussian_run, ragged_run
from tests.mixtures import mixture
from tests.support import US_VARIABLES, example_frame, small_run, small_spec

LEVELS = np.array([0.05, 0.16, 0.5, 0.84, 0.95])


def codes(made):
    return {notice.code for notice in made.notices}


def assert_has_density(made, pool, first=0):
    """The share of its paths under each of the pool's quantiles."""
    forecast = series_forecast_at(made, pool.variable, pool.view, periods_per_year(pool.periods))
    cells = forecast.paths[:, forecast.periods.get_indexer(pool.periods)]
    shares = (cells[:, :, None] <= pool.pool.quantiles(LEVELS)).mean(axis=0)
    assert np.abs(shares - LEVELS)[first:].max() < 0.004


@pytest.fixture
def pool(written):
    return combine(small_run(), written(fan_text(small_run().periods[:6])), variable="inflation", view="yoy")


def test_in_a_gaussian_model_the_others_have_their_conditional_distribution(written):
    made = combine(
        gaussian_run(), written(fan_text(gaussian_run().periods[:5], 3, 0.5)), variable="inflation", weight=1
    )
    cells, pooled = made.to_run().paths.reshape(-1, 32), np.arange(5) * 4 + 1
    among = COVARIANCE[np.ix_(pooled, pooled)]
    slopes = COVARIANCE[:, pooled] @ np.linalg.inv(among)
    shift = np.ones(5) @ np.linalg.solve(among, np.ones(5))
    standard_errors = np.sqrt(np.diag(COVARIANCE) * (1 + shift) / len(cells))
    assert np.abs((cells.mean(axis=0) - MEAN - slopes @ np.ones(5)) / standard_errors).max() < 4
    assert np.cov(cells.T) == pytest.approx(COVARIANCE - slopes @ (0.75 * among) @ slopes.T, abs=0.06)


def test_a_linear_pool_gives_the_mixtures_quantiles_and_keeps_the_ranks(written):
    made = combine(gaussian_run(), written(fan_text(gaussian_run().periods, 4, 0.5)), variable="inflation").to_run()
    found = np.quantile(made.paths[:, :, 1], LEVELS, axis=0).T
    assert np.abs(found - mixture_quantiles(0.5, (4, 0.5), (2, 1))).max() < 0.03
    assert stats.spearmanr(made.paths[:, 3, 1], gaussian_run().paths[:, 3, 1]).statistic > 0.999999


def test_with_no_weight_the_run_stays_as_it_was(written):
    fan = written(fan_text(small_run().periods))
    made = combine(small_run(), fan, variable="inflation", view="yoy", weight=0).to_run()
    assert np.abs(made.paths - small_run().paths).mean() < 0.02
    assert not {"pool_strains_model", "pool_held_back"} & codes(made)


@pytest.mark.long
@pytest.mark.parametrize("transform", ["log_diff_annualised", "growth", "growth_annualised", "growth_yoy", "log"])
@pytest.mark.parametrize("periods", [["2020Q2", "2020Q3", "2021Q2"], ["2020", "2021"]])
def test_the_density_holds_in_the_pools_view_however_the_variable_is_modelled(written, transform, periods):
    variables = [US_VARIABLES[1] | {"transform": transform}, US_VARIABLES[2]]
    plain = run(small_spec(variables=variables, data={"start": "1985Q1", "end": "2019Q4"}), example_frame())
    pool = combine(plain, written(fan_text(periods)), variable="inflation", view="yoy", pool="log")
    assert_has_density(pool.to_run(), pool)


def test_published_figures_stay(written):
    fan = written(fan_text(ragged_run().periods))
    for variable in ("gdp", "inflation"):
        pool = combine(ragged_run(), fan, variable=variable, view="yoy", weight=1)
        made = pool.to_run()
        assert (made.paths[:, 0, 1:] == ragged_run().paths[:, 0, 1:]).all()
        assert_has_density(made, pool, first=variable == "inflation")


def test_a_pooled_variable_keeps_its_floor_and_says_so(written):
    made = combine(
        floored_run(), written(fan_text(floored_run().periods, 0.1, 0.5)), variable="rate", weight=1
    ).to_run()
    assert made.paths[:, :, 2].min() == 0.1 and "pool_held_back" in codes(made)
    assert np.quantile(made.paths[:, :, 2], 0.9, axis=0) == pytest.approx(stats.norm(0.1, 0.5).ppf(0.9), abs=0.01)


def test_a_follower_on_its_floor_moves_as_a_censored_normal_would(written):
    paths = gaussian_run().paths.copy()
    paths[:, :, 2] = np.maximum(paths[:, :, 2] - 2.9, 0.1)
    censored = floored_run().with_paths(paths, np.zeros(len(paths), dtype=int), Conditions.free(8, 4))
    made = combine(censored, written(fan_text(censored.periods[:1], 3, 1)), variable="inflation", weight=1).to_run()
    assert (made.paths[:, 0, 2] == 0.1).mean() == pytest.approx(stats.norm.cdf(-0.3), abs=0.01)


def test_a_far_fan_is_said_to_strain_the_model(written):
    for mean, code in ((4.5, "pool_strains_model"), (8, "pool_beyond_model")):
        fan = written(fan_text(gaussian_run().periods[:2], mean, 1))
        assert code in codes(combine(gaussian_run(), fan, variable="inflation", weight=1).to_run())


@pytest.mark.long
@pytest.mark.parametrize("source", [small_run, mixture])
def test_it_is_stored_whole_and_keeps_its_density_when_judged_or_extended(written, tmp_path, source):
    pool = combine(source(), written(fan_text(source().periods[:6])), variable="inflation", view="yoy")
    pool.to_run().save(tmp_path / "combined")
    made = load_run(tmp_path / "combined")
    assert (made.paths == pool.to_run().paths).all() and len(made.parts) == len(source().parts)
    assert json.loads((tmp_path / "combined/summary.json").read_text())["format"] == 2
    held = judge(made, {"condition": [{"variable": "rate", "period": "2020Q2", "value": 2.0}]})
    longer = extend(held, 10)
    for each in (made, held, extend(made, 10), longer):
        assert_has_density(each, pool)
        assert each.colour == "pool" and "combined for inflation (linear pool of" in about(each)["source"]
    assert longer.paths[:, 1, 2] == pytest.approx(2) and "density_kept_under_conditions" in codes(longer)


def test_a_tilt_reweights_the_combined_paths(pool):
    made = pool.to_run()
    mean = float(made.paths[:, 3, 0].mean())
    tilted = judge(made, {"tilt": [{"variable": "gdp", "period": "2020Q4", "mean": mean + 0.3}]})
    assert np.isin(tilted.paths[:, 0, 1], made.paths[:, 0, 1]).all() and "density_tilted" in codes(tilted)


def test_what_would_lose_the_density_is_refused(pool, written):
    made, fan = pool.to_run(), written(fan_text(small_run().periods, 2))
    condition = {"condition": [{"variable": "inflation", "period": "2020Q2", "value": 2.0}]}
    with pytest.raises(InputError, match="Average the runs first"):
        average([small_run("tvar"), made])
    with pytest.raises(InputError, match="Tilt it instead"):
        judge(made, condition)
    with pytest.raises(InputError, match="already combined"):
        combine(made, fan, variable="inflation").to_run()
    with pytest.raises(InputError, match="judgement fixes 'inflation' in 2020Q2"):
        combine(judge(small_run(), condition), fan, variable="inflation").to_run()
    tilted = judge(small_run(), {"tilt": [{"variable": "gdp", "period": "2020Q4", "mean": 2.5}]})
    with pytest.raises(InputError, match="combined after a tilt"):
        extend(combine(tilted, fan, variable="inflation").to_run(), 12)


def test_a_second_variable_is_combined_beside_the_first(pool, written):
    second = combine(pool.to_run(), written(fan_text(small_run().periods, 2, 1)), variable="gdp", view="yoy")
    for made in (second.to_run(), extend(second.to_run(), 9)):
        assert_has_density(made, pool)
        assert_has_density(made, second)


def test_several_runs_are_averaged_or_else_one_carries_the_pool(written):
    fan = written(fan_text(small_run().periods))
    pool = combine([small_run(), small_run("tvar")], fan, variable="inflation", run_weights=[3, 1])
    assert [member.weight for member in pool.to_run().members] == pytest.approx([0.75, 0.25])
    assert_has_density(pool.to_run(), pool)
    pool = combine([small_run(), ragged_run()], fan, variable="inflation")
    assert "one_run_carries_pool" in codes(pool.to_run())
    assert_has_density(pool.to_run(), pool)


def test_the_command_saves_it(run_folder, written, tmp_path):
    asked = ["combine", run_folder, written(fan_text(small_run().periods)), "--variable", "inflation", "--weight", 1]
    assert "keeps its rank" in fanlight(*asked, "--out", tmp_path / "combined").stderr
    table = pd.read_csv(tmp_path / "combined/quantiles.csv").query("variable == 'inflation'")
    assert table["q50"].to_numpy() == pytest.approx(3, abs=0.002)
    assert fanlight(*asked, "--out", run_folder).exit_code == 2


def test_it_is_stressed_and_exported_by_its_own_paths(written, tmp_path):
    made = combine(small_run(), written(fan_text(small_run().periods, 3, 1)), variable="inflation", weight=1).to_run()
    made.save(tmp_path / "combined")
    scenario = written("period,gdp,inflation\n2020Q1,-1,3\n2020Q2,-2,3")
    assert fanlight("stress", tmp_path / "combined", scenario).exit_code == 0
    assert fanlight("export", tmp_path / "combined", "--to", tmp_path / "report.html").exit_code == 0
    assert "combined for inflation" in (tmp_path / "report.html").read_text(encoding="utf-8")
