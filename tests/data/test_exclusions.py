import numpy as np
import pandas as pd
import pytest

from bvar_core import load_run, load_spec, run
from bvar_core.data.selection import select_sample
from bvar_core.reading.derived import with_derived
from tests.support import small_spec


def economy(freq="Q", struck="2020-04", months=3):
    """Output that loses a fifth for some months and gets it back, and a calm rate."""
    rng, index = np.random.default_rng(0), pd.period_range("1995", "2025-12", freq=freq, name="period")
    start = pd.Period(struck, "M")
    hit = index.isin(pd.period_range(start, periods=months).asfreq(freq))
    level = 100 * np.exp(rng.normal(0.004, 0.004, len(index)).cumsum() - 0.2 * hit)
    return pd.DataFrame({"output": level, "rate": 3 + rng.normal(0, 0.2, len(index))}, index)


def spec_of(transform="log_diff", column="output", kind="cvar", **data):
    return small_spec(
        kind, [{"column": column, "transform": transform}, {"column": "rate"}], data=data, model={"lags": 1}
    )


def years(spec, frame):
    sample = select_sample(spec, frame)
    return sorted(set(sample.periods[sample.excluded].year))


def notice(result, code):
    return next((each for each in result.notices if each.code == code), None)


@pytest.mark.long
@pytest.mark.parametrize("kind", ["cvar", "ensemble"])
def test_a_list_that_brings_2020_back_is_serious_and_its_remedy_works(kind, tmp_path):
    frame, spec = economy(), spec_of(kind=kind, exclude=["2005Q2"])
    found = notice(run(spec, frame), "pandemic_brought_back")
    assert found.level == "serious" and years(spec, frame) == [2005]
    mended = run(spec.replace(**found.remedy.changes), frame)
    assert not notice(mended, "pandemic_brought_back") and np.ptp(np.quantile(mended.paths[:, 0, 0], [0.05, 0.95])) < 2
    assert all(member.sample.excluded[member.sample.periods.year == 2020].all() for member in mended.members)
    mended.save(tmp_path)
    assert load_run(tmp_path).asked.data.pandemic is True
    np.testing.assert_array_equal(run(load_spec(tmp_path / "spec.toml")).paths, mended.paths)


@pytest.mark.parametrize(
    ("data", "excluded", "codes"),
    [
        ({}, [2020], ["pandemic_excluded"]),
        ({"exclude": []}, [], ["pandemic_kept"]),
        ({"pandemic": False}, [], ["pandemic_kept"]),
        ({"exclude": ["2005"], "pandemic": False}, [2005], ["pandemic_kept"]),
        ({"exclude": ["2005"], "pandemic": True}, [2005, 2020], ["pandemic_excluded"]),
        ({"exclude": ["2020Q2:2020Q3"]}, [2020], []),
        ({"exclude": ["2005"], "end": "2019"}, [2005], []),
    ],
)
def test_what_is_excluded_and_said(data, excluded, codes):
    assert years(spec_of(**data), economy()) == excluded
    assert [each.code for each in select_sample(spec_of(**data), economy()).notices] == codes


@pytest.mark.parametrize(("freq", "per_year"), [("Q", 4), ("M", 12)])
def test_base_effects_are_excluded_however_the_series_was_made(freq, per_year):
    frame = economy(freq)
    frame["yearly"] = 100 * frame.output.pct_change(per_year)
    frame["averaged"] = frame.output.rolling(per_year).mean()
    frame["biennial"] = 100 * frame.output.pct_change(2 * per_year)
    assert years(spec_of("log_diff"), frame) == [2020]
    assert years(spec_of("growth_yoy"), frame) == years(spec_of("level", "yearly"), frame) == [2020, 2021]
    assert years(spec_of("log_diff", "averaged"), frame) == [2020, 2021]
    assert years(spec_of("level", "biennial"), frame) == [2020, 2021, 2022]
    spec = spec_of("log_diff", "long", derived=[{"name": "long", "column": "output", "moving_average": 3 * per_year}])
    assert years(spec, with_derived(frame, spec.data.derived)) == [2020, 2021, 2022, 2023]


@pytest.mark.parametrize(("transform", "echo"), [("growth_yoy", "2010Q2:2010Q2"), ("log_diff", "2009Q3:2009Q3")])
def test_the_echo_of_a_listed_window_is_named_and_never_excluded_unasked(transform, echo):
    frame, spec = economy(struck="2009-04"), spec_of(transform, exclude=["2009Q2"])
    sample = select_sample(spec, frame)
    assert sample.excluded.sum() == 1 and echo in notice(sample, "base_effects").text
    assert not select_sample(spec.replace(**notice(sample, "base_effects").remedy.changes), frame).notices
