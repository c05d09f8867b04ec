"""Series that a model takes as given, against the truth that made the data."""

from functools import cache

import numpy as np
import pytest

import bvar_core as fl
from bvar_core.analysis.judgement import extend
from bvar_core.analysis.judgement.judging import unjudged
from tests.support import KINDS, frame_of, small_spec

ROWS, AHEAD = 200, 4
OIL = {"column": "oil", "transform": "log_diff", "lags": 1}
RISE = {"condition": [{"variable": "oil", "period": "2030Q1", "values": [10, 0, 0, 0]}]}
# Of a rise of 10 in oil's growth, for one period.
EFFECTS = 10 * np.array([0.2, 0.2 * 0.5 + 0.1, 0.1, 0.05])


def data():
    """y0 = 0.5 y0[-1] + 0.2 oil + 0.1 oil[-1] + noise. Oil goes on after the sample, unchanged."""
    rng = np.random.default_rng(2)
    growth, values = np.r_[5 * rng.standard_normal(ROWS), np.zeros(AHEAD)], rng.standard_normal((ROWS + AHEAD, 2)) * 0.3
    for t in range(1, ROWS):
        values[t, 0] += 0.5 * values[t - 1, 0] + 0.2 * growth[t] + 0.1 * growth[t - 1]
    values[ROWS:] = np.nan
    return frame_of(values).assign(oil=60 * np.exp(growth.cumsum() / 100))


def spec_of(kind="cvar", oil=OIL, **changes):
    variables = [{"column": "y0"}, {"column": "y1"}]
    return small_spec(kind, variables, exogenous=[oil], data={"exclude": []}, forecast={"horizon": AHEAD}).replace(
        **changes
    )


@cache
def estimated(kind="cvar"):
    return fl.run(spec_of(kind), data())


@pytest.mark.long
@pytest.mark.parametrize("kind", [*KINDS, "moving cvar", "moving tvss", "paper's tvss", "ensemble"])
def test_an_assumed_rise_has_its_true_effect(kind):
    run = estimated(kind)
    assert str(run.periods[0]) == "2030Q1"
    assert run.paths[:, 0, 0].std() < 0.45
    effects = fl.judge(run, RISE).paths.mean(axis=0) - run.paths.mean(axis=0)
    assert effects[:, 0] == pytest.approx(EFFECTS, abs=0.3)
    assert effects[:, 1] == pytest.approx(0, abs=0.3)


@pytest.mark.long
def test_later_rows_assumed_values_and_conditions_in_any_view_agree(tmp_path):
    frame, last = data(), data().oil.iloc[-1]
    frame.loc["2030Q1":, "oil"] *= np.exp(0.1)
    expected = fl.run(spec_of(), frame).paths
    assumed = OIL | {"assumed": {"2030": 0, "2030Q1": 10}}
    assert fl.run(spec_of(oil=assumed), data()[:ROWS]).paths == pytest.approx(expected)
    yoy = 100 * (last * np.exp(0.1) / frame.oil["2029Q1"] - 1)
    for view, value in (("model", 10), ("level", last * np.exp(0.1)), ("yoy", yoy)):
        judged = fl.judge(
            estimated(), {"condition": [{"variable": "oil", "period": "2030Q1", "view": view, "value": value}]}
        )
        assert judged.paths == pytest.approx(expected)
    judged.save(tmp_path)
    assert fl.run(fl.load_spec(tmp_path / "spec.toml")).paths == pytest.approx(expected)
    assert np.array_equal(unjudged(fl.load_run(tmp_path)).paths, estimated().paths)


def test_the_fan_depends_neither_on_its_unit_nor_on_its_origin():
    plain = {"column": "oil"}
    first, second = (
        fl.run(spec_of(oil=plain), data().eval(f"oil = {change}")) for change in ("oil", "1000 * oil - 5e6")
    )
    assert first.paths == pytest.approx(second.paths, abs=1e-6)


def test_missing_values_are_asked_for_by_period():
    with pytest.raises(fl.InputError, match="'oil' has no value for 2030Q3 to 2030Q4"):
        fl.run(spec_of(), data()[:-2])
    with pytest.raises(fl.InputError, match="no value for 1999Q1 to 1999Q2,"):
        fl.run(spec_of(), data().assign(oil=lambda frame: frame.oil.mask(frame.index == "1999Q1")))
    with pytest.raises(fl.InputError, match="no value for 2031Q1,"):
        extend(estimated(), AHEAD + 1)
    with pytest.raises(fl.InputError, match="exact value for each period"):
        fl.judge(estimated(), {"condition": [{"variable": "oil", "period": "2030Q1", "low": 1}]})


def test_a_series_that_starts_late_shortens_the_sample():
    run = fl.run(spec_of(), data().assign(oil=lambda frame: frame.oil.where(frame.index >= "2000Q1")))
    assert run.summary["sample"][0] == "2000Q3"


def test_in_an_average_only_the_members_that_have_it_respond(tmp_path):
    fl.average([fl.run(spec_of(exogenous=None), data()), estimated()]).save(tmp_path)
    mixed = fl.load_run(tmp_path)
    moved = [
        after.paths[:, 0, 0].mean() - before.paths[:, 0, 0].mean()
        for before, after in zip(mixed.parts, fl.judge(mixed, RISE).parts, strict=True)
    ]
    assert moved == pytest.approx([0, EFFECTS[0]], abs=0.15)


def test_a_backtest_does_not_see_its_future_and_says_what_it_assumed():
    changed = data().assign(oil=lambda frame: frame.oil.where(frame.index <= "2020Q1", 500))
    first, second = (fl.backtest(spec_of(), frame, first="2020Q1", last="2020Q1") for frame in (data(), changed))
    assert first.forecasts().equals(second.forecasts())
    assert any("did not see the future of 'oil'" in warning for warning in first.warnings)
