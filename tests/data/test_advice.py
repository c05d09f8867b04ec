import numpy as np
import pandas as pd
import pytest

from bvar_core.data.advice import cautions, is_seasonal, series_cautions, suggest_transform
from bvar_core.data.example import EXAMPLE_VARIABLES, example_spec
from bvar_core.data.selection import select_sample
from bvar_core.reading.derived import seasonally_adjusted

PERIODS = pd.period_range("1995Q1", periods=100, freq="Q", name="period")
SEASONS = np.tile([0.03, -0.01, 0.0, -0.02], 25)


def index(seed=0):
    return pd.Series(100 * np.exp(np.random.default_rng(seed).normal(0.01, 0.004, 100).cumsum()), PERIODS, name="x")


def test_the_example_gets_the_transformations_an_economist_would_choose(example):
    assert [suggest_transform(example[v.column]) for v in EXAMPLE_VARIABLES] == [v.transform for v in EXAMPLE_VARIABLES]
    assert cautions(select_sample(example_spec(), example)) == []


def test_other_suggestions(example):
    assert suggest_transform(index() * np.exp(SEASONS)) == "growth_yoy"
    assert suggest_transform(index() - 150) == "diff"
    assert suggest_transform(example["FEDFUNDS"]["1981":"2015"]) == "level"
    assert suggest_transform(index() * 0 + 2) == suggest_transform(index()[:2]) == "level"


def test_seasons_are_not_seen_in_noise():
    assert not any(is_seasonal(index(seed)) for seed in range(100))


@pytest.mark.parametrize(
    ("transform", "words"), [("level", ["trends", "seasonal"]), ("log_diff", ["seasonal"]), ("growth_yoy", [])]
)
def test_cautions_follow_the_transformation(transform, words):
    found = series_cautions(index() * np.exp(SEASONS), transform)
    assert [word in caution for word, caution in zip(words, found, strict=True)] == [True] * len(words)


def test_a_trend_and_dummies_in_the_model_count_as_treatment():
    frame = (index() * np.exp(SEASONS)).to_frame()
    spec = example_spec().replace(variables=[{"column": "x"}], data={"exclude": []})
    assert len(cautions(select_sample(spec, frame))) == 2
    treated = spec.replace(model={"deterministic": {"trend": True, "seasonal": True}})
    assert cautions(select_sample(treated, frame)) == []


def test_adjustment_recovers_the_series_under_the_seasons():
    true = index()
    observed = (true * np.exp(SEASONS)).mask(PERIODS.isin(PERIODS[[0, 40]]))
    adjusted = seasonally_adjusted(observed)
    assert adjusted.isna().equals(observed.isna())
    # The seasons are up to 3%, and the noise 0.4%.
    assert np.log(adjusted / true).abs().max() < 0.004
    assert not is_seasonal(adjusted)
