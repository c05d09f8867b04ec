import numpy as np
import pandas as pd
import pytest

from bvar_core import InputError
from bvar_core.data.transforms import TRANSFORMATIONS, transformed
from bvar_core.forecast.summaries.views import VIEWS, series_forecast, to_model_units, views_of
from tests.charts.runs import index_series, normal_run, run_with

ORIGINS = [("Q", "2015Q4"), ("Q", "2016Q1"), ("Q", "2015Q3"), ("M", "2017-05"), ("M", "2016-12"), ("Y", "2009")]


def expected(level, transform, view):
    """Each view from its definition, on a series that is known throughout."""
    per_year = (level.index.year == level.index[len(level) // 2].year).sum()
    series = transformed(level, transform) if view in ("model", "annual") else level
    if view.startswith("annual"):
        years = series.groupby(series.index.asfreq("Y"))
        series, per_year = years.mean()[years.count() == per_year], 1
    if view in ("yoy", "annual_growth"):
        return series.diff(per_year) if transform in ("level", "diff") else 100 * series.pct_change(per_year)
    return series


def foreseeing(freq, origin, transform):
    """A run whose first path is what then happened."""
    level = index_series(freq)
    future = transformed(level, transform)[pd.Period(origin, freq) + 1 :].to_numpy()
    return level, run_with([future, future + 0.5], {"x": level}, end=origin, transform=transform)


@pytest.mark.parametrize("transform", TRANSFORMATIONS)
@pytest.mark.parametrize(("freq", "origin"), ORIGINS)
def test_a_path_that_came_true_gives_the_view_of_the_data(freq, origin, transform):
    level, run = foreseeing(freq, origin, transform)
    for view in VIEWS:
        forecast, truth = series_forecast(run, "x", view), expected(level, transform, view)
        assert forecast.periods[-1] == truth.index[-1]
        assert forecast.periods[0].end_time > run.sample.periods[-1].end_time >= forecast.history.index[-1].end_time
        np.testing.assert_allclose(forecast.paths[0], truth[forecast.periods], rtol=1e-9)
        np.testing.assert_allclose(forecast.outturns, truth[forecast.periods], rtol=1e-9)
        np.testing.assert_allclose(forecast.history.dropna(), truth[: forecast.periods[0] - 1].dropna(), rtol=1e-9)


@pytest.mark.parametrize("transform", TRANSFORMATIONS)
@pytest.mark.parametrize("view", ["level", "yoy"])
@pytest.mark.parametrize(("freq", "origin"), ORIGINS[2:])
def test_levels_and_yearly_rates_convert_back(freq, origin, transform, view):
    _, run = foreseeing(freq, origin, transform)
    back = to_model_units(run, "x", series_forecast(run, "x", view).paths, view)
    np.testing.assert_allclose(back, run.paths[:, :, 0], atol=1e-9)


def test_yearly_rates_come_from_paths_not_from_quantiles():
    paths = np.random.default_rng(0).normal(2, 4, (40_000, 8))
    forecast = series_forecast(run_with(paths, {"x": index_series()}, transform="log_diff_annualised"), "x", "yoy")
    logs = 100 * np.log1p(forecast.paths / 100)
    np.testing.assert_allclose(logs.std(axis=0), np.sqrt([1, 2, 3, 4, 4, 4, 4, 4]), rtol=0.015)


def test_a_published_figure_is_observed_and_not_an_outturn():
    early, late = index_series(end="2019Q4"), index_series(end="2019Q3", seed=1)
    run = run_with(np.ones((10, 5, 2)), {"early": early, "late": late}, transform="log_diff")
    for view in ("model", "level", "yoy"):
        assert series_forecast(run, "early", view).observed.tolist() == [True, False, False, False, False]
        assert np.isnan(series_forecast(run, "early", view).outturns).all()
    assert series_forecast(run, "early", "annual").observed.tolist() == [True, False]
    assert not series_forecast(run, "late", "annual").observed.any()
    assert series_forecast(run, "early", "level").paths[0, 0] == pytest.approx(early.iloc[-1])


def test_a_horizon_short_of_a_year_has_no_annual_view():
    run = normal_run((10, 3, 1))
    assert list(views_of(run)) == ["model", "level", "yoy"]
    with pytest.raises(InputError, match="ends in 2020Q3, before its first calendar year"):
        series_forecast(run, "a", "annual")


def test_an_overflowing_level_is_refused_rather_than_drawn():
    run = run_with(np.full((10, 4), 1e6), {"x": index_series()}, transform="log_diff")
    with pytest.raises(InputError, match="some paths explode"):
        series_forecast(run, "x", "level")
