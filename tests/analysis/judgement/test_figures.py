"""Conditions in other units than the model's, as paths, and known only so well."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import bvar_core as fl
from bvar_core.analysis.judgement import Judgement
from bvar_core.analysis.judgement.figures import words
from tests.known import assert_moments
from tests.support import US_VARIABLES, example_frame, small_run, small_spec

TRANSFORMS = ["level", "log", "diff", "log_diff", "log_diff_annualised", "growth", "growth_annualised", "growth_yoy"]
GDP = example_frame().GDPC1


def judged(run, *conditions):
    return fl.judge(run, {"condition": list(conditions)})


@cache
def output_as(transform):
    """To mid-2019, so that the first year has begun."""
    variables = [{"name": "gdp", "column": "GDPC1", "transform": transform}, US_VARIABLES[2]]
    return fl.run(small_spec("cvar", variables, data={"start": "1985Q1", "end": "2019Q2"}), example_frame())


def levels(run, transform):
    """By the definitions, for a few paths: period × path."""
    undo = {
        "level": lambda y, x: y,
        "log": lambda y, x: np.exp(y / 100),
        "diff": lambda y, x: x[-1] + y,
        "log_diff": lambda y, x: x[-1] * np.exp(y / 100),
        "log_diff_annualised": lambda y, x: x[-1] * np.exp(y / 400),
        "growth": lambda y, x: x[-1] * (1 + y / 100),
        "growth_annualised": lambda y, x: x[-1] * (1 + y / 100) ** 0.25,
        "growth_yoy": lambda y, x: x[-4] * (1 + y / 100),
    }[transform]
    rows = [np.full(len(run.paths), value) for value in GDP["2018Q1":"2019Q2"]]
    for values in run.paths[:, :, 0].T:
        rows.append(undo(values, rows))
    return pd.DataFrame(rows, pd.period_range("2018Q1", periods=len(rows), freq="Q"))


@pytest.mark.long
@pytest.mark.parametrize("transform", TRANSFORMS)
def test_levels_yearly_rates_and_whole_years_hold_on_every_path(transform):
    additive, level = transform in ("level", "diff"), 1.03 * GDP["2019Q2"]
    rise = 0.015 * level if additive else 1.5
    found = levels(
        judged(
            output_as(transform),
            {"variable": "gdp", "period": "2021Q2", "view": "level", "value": level},
            {"variable": "gdp", "period": "2020Q2", "view": "yoy", "value": rise},
            {"variable": "gdp", "period": "2019", "view": "yoy", "average": True, "values": [1.4 * rise, rise]},
        ),
        transform,
    )

    def change(now, before):
        return (now - before if additive else 100 * (now / before - 1)).to_numpy()

    years = found.groupby(found.index.year).mean()
    assert found.loc["2021Q2"].to_numpy() == pytest.approx(level, rel=1e-9)
    assert change(found.loc["2020Q2"], found.loc["2019Q2"]) == pytest.approx(rise, rel=1e-7)
    assert change(years.loc[2019], years.loc[2018]) == pytest.approx(1.4 * rise, rel=1e-7)
    assert change(years.loc[2020], years.loc[2019]) == pytest.approx(rise, rel=1e-7)


def assert_like_rejection(run, condition, kept):
    plenty = fl.run(run.asked.replace(forecast={"paths": 400_000}), example_frame())
    paths, result = plenty.paths[kept(plenty)].reshape(-1, run.paths[0].size), judged(run, condition)
    size = 1 / (1 / len(paths) + 1 / result.summary["effective_sample_size"])
    assert size > 400
    assert_moments(result.paths, paths.mean(axis=0), np.cov(paths.T), size)
    return result


@pytest.mark.long
def test_a_years_growth_in_a_range_matches_rejection():
    def slow(run):
        years = levels(run, "log_diff").groupby(lambda period: period.year).mean()
        return (100 * (years.loc[2020] / years.loc[2019] - 1) <= 0.5 + 1e-8).to_numpy()

    condition = {"variable": "gdp", "period": "2020", "view": "yoy", "average": True, "high": 0.5}
    assert slow(assert_like_rejection(output_as("log_diff"), condition, slow)).all()


def test_a_years_average_beside_a_floor_matches_rejection():
    variables = [US_VARIABLES[0], US_VARIABLES[2] | {"floor": 1.0}]
    run = fl.run(small_spec("cvar", variables, data={"start": "1985Q1", "end": "2019Q4"}), example_frame())
    condition = {"variable": "rate", "period": "2020", "average": True, "value": 1.15}
    result = assert_like_rejection(run, condition, lambda each: np.abs(each.paths[:, :4, 1].mean(axis=1) - 1.15) < 0.01)
    assert result.paths[:, :4, 1].mean(axis=1) == pytest.approx(1.15)
    assert (result.paths[:, 3, 1] == 1).mean() > 0.3


def test_an_uncertain_figure_is_weighed_against_the_model():
    run = output_as("log_diff_annualised")
    free = 100 * np.expm1(run.paths[:, :4, 0].sum(axis=1) / 400)
    result = judged(run, {"variable": "gdp", "period": "2020Q2", "view": "yoy", "value": 1.0, "sd": 0.8})
    found, gain = 100 * np.expm1(result.paths[:, :4, 0].sum(axis=1) / 400), free.var() / (free.var() + 0.64)
    assert found.mean() == pytest.approx(free.mean() + gain * (1 - free.mean()), abs=0.06)
    assert found.std() == pytest.approx(0.8 * gain**0.5, rel=0.06)


def test_a_path_is_its_values_one_after_another():
    path = judged(small_run(), {"variable": "rate", "period": "2020Q2", "values": [2, 1.75, 1.5]})
    each = [{"variable": "rate", "period": f"2020Q{quarter}", "value": 2.5 - quarter / 4} for quarter in (2, 3, 4)]
    assert np.array_equal(path.paths, judged(small_run(), *each).paths)


@pytest.mark.parametrize(
    ("condition", "said"),
    [
        ({"values": [4, 3.5, 3]}, "rate goes from 4 in 2020Q1 to 3 in 2020Q3"),
        (
            {"values": [4, 5, 2, 3], "sd": 0.5},
            "rate goes from 4 in 2020Q1 by way of 5 and 2 to 3 in 2020Q4, give or take 0.5",
        ),
        ({"values": [4, 4]}, "rate is 4 from 2020Q1 to 2020Q2"),
        ({"period": "2020", "average": True, "low": 2}, "rate, on average, is at least 2 in 2020"),
    ],
)
def test_a_path_is_described_once(condition, said):
    (statement,) = Judgement.parse({"condition": [{"variable": "rate", "period": "2020Q1", **condition}]}).statements
    assert words(small_run(), statement) == said


@pytest.mark.parametrize(
    ("conditions", "said"),
    [
        ([{"values": [1] * 9}], "beyond the forecast"),
        ([{"values": [1, 2], "until": "2020Q4"}], "run from 2020Q1 to 2020Q2, not until 2020Q4"),
        ([{"low": 1, "sd": 1}], "sd goes with value"),
        ([{"view": "level", "value": -3}], "must stay above zero"),
        ([{"until": "2020Q4", "value": 1}, {"period": "2020Q4", "view": "yoy", "value": 5}], "contradict each other"),
    ],
)
def test_refusals(conditions, said):
    with pytest.raises(fl.InputError, match=said):
        judged(small_run(), *({"variable": "gdp", "period": "2020Q1", **each} for each in conditions))
