"""A published figure is always kept, and a missing one is drawn."""

import numpy as np
import pandas as pd
import pytest

import bvar_core as fl
from bvar_core.data.transforms import transformed
from bvar_core.forecast.summaries.views import VIEWS, series_forecast
from tests.known import COEFFICIENTS, assert_moments, joint_normal, known_cvar, simulate_var
from tests.support import KINDS, frame_of, small_spec

TRANSFORMS = ["diff", "log_diff", "log_diff_annualised", "growth", "growth_annualised", "growth_yoy", "log", "level"]


def monthly(missing=()):
    """Prices and a rate, from 2005 to 2019."""
    values = simulate_var(180, seed=3)
    frame = frame_of(np.c_[100 * np.exp(np.cumsum(0.2 + 0.1 * values[:, 0]) / 100), values[:, 1]], "2005-01", "M")
    frame.loc[list(missing), "y0"] = np.nan
    return frame


def run_on(frame, transform, kind="cvar", **changes):
    variables = [{"column": "y0", "transform": transform}, {"column": "y1"}]
    return fl.run(small_spec(kind, variables, forecast={"horizon": 24, "paths": 2000}).replace(**changes), frame)


@pytest.mark.parametrize(
    ("transform", "kind"),
    [*((each, "cvar") for each in TRANSFORMS), *(("growth_annualised", each) for each in KINDS[1:])],
)
@pytest.mark.parametrize("missing", [["2019-09"], ["2019-10", "2019-11"]], ids=["one", "two"])
def test_levels_published_after_a_recent_gap_are_kept(transform, kind, missing):
    frame = monthly(missing)
    result = run_on(frame, transform, kind)
    published = frame.y0.reindex(result.periods).to_numpy()
    known, level = ~np.isnan(published), series_forecast(result, "y0", "level")
    assert known.any()
    assert np.array_equal(level.observed, known)
    assert (level.paths[:, known] == published[known]).all()
    assert level.paths[:, 0].std() > 0
    # The levels give back the paths themselves, so those have kept what was published.
    joined = pd.concat([frame.y0[: result.periods[0] - 1], pd.Series(level.paths[5], result.periods)])
    assert transformed(joined, transform)[result.periods].to_numpy() == pytest.approx(result.paths[5, :, 0], abs=1e-6)
    yoy = series_forecast(result, "y0", "yoy")
    assert np.array_equal(yoy.observed, known)
    assert np.ptp(yoy.paths[:, known], axis=0).max() < 1e-9


def test_a_level_that_alone_follows_a_gap_is_kept():
    frame = monthly(["2019-11"])
    frame.loc["2019-11":, "y1"] = np.nan
    result = run_on(frame, "log_diff")
    assert result.paths[:, :2, 0].sum(axis=1) == pytest.approx(100 * np.log(frame.y0["2019-12"] / frame.y0["2019-10"]))


def test_a_judgement_on_a_missing_month_settles_the_next_and_cannot_contradict_the_level():
    frame = monthly(["2019-10"])
    result, total = run_on(frame, "diff"), frame.y0["2019-11"] - frame.y0["2019-09"]
    judged = fl.judge(result, {"condition": [{"variable": "y0", "period": "2019-11", "value": 0.1}]})
    assert judged.paths[:, 0, 0] == pytest.approx(total - 0.1)
    with pytest.raises(fl.InputError, match="level that is already published"):
        fl.judge(result, {"condition": [{"variable": "y0", "period": "2019-10", "until": "2019-11", "value": 5}]})


@pytest.mark.long
@pytest.mark.parametrize(
    ("transform", "kind"), [*((each, "cvar") for each in TRANSFORMS), *(("log_diff", each) for each in KINDS[1:])]
)
def test_an_older_gap_blocks_nothing_and_hardly_moves_the_fan(transform, kind, tmp_path):
    changes = {"model": {"lags": 10 if kind == "cvar" else 2}}
    whole, gapped = (run_on(monthly(missing), transform, kind, **changes) for missing in ([], ["2019-04"]))
    assert gapped.periods.equals(whole.periods)
    assert any(notice.code == "gap_left_out" and "2019-04" in notice.text for notice in gapped.notices)
    gapped.save(tmp_path)
    for view in VIEWS:
        expected, found = (series_forecast(run, "y0", view).paths for run in (whole, fl.load_run(tmp_path)))
        assert np.array_equal(found, series_forecast(gapped, "y0", view).paths)
        assert (np.abs(np.median(found, axis=0) - np.median(expected, axis=0)) < 0.6 * expected.std(axis=0)).all()


def test_a_mixture_draws_an_older_gap_member_by_member():
    frame = monthly(["2019-04"])
    mixed = fl.average([run_on(frame, "log_diff", kind) for kind in KINDS[:2]])
    level, yoy = (series_forecast(mixed, "y0", view).paths[:, 3] for view in ("level", "yoy"))
    missing = level / (1 + yoy / 100)
    assert abs(missing.mean() - monthly().y0["2019-04"]) < 3 * missing.std() < 1


def test_missing_values_in_the_lags_have_their_gaussian_law():
    values = simulate_var(60)
    # Two gaps close together, so that the later one does not join the ragged edge.
    values[[-6, -2], [1, 0]] = np.nan
    posterior = known_cvar([COEFFICIENTS] * 4000, [np.array([[2.0, 0.9], [0.9, 0.7]])] * 4000, values=values)
    mean, covariance = joint_normal(values[:-6], 6)
    seen = ~np.isnan(flat := values[-6:].ravel())
    gain = covariance[~seen][:, seen] @ np.linalg.inv(covariance[seen][:, seen])
    drawn = posterior.recent(np.arange(4000), 6).reshape(4000, -1)
    assert (drawn[:, seen] == flat[seen]).all()
    law = mean[~seen] + gain @ (flat - mean)[seen], covariance[~seen][:, ~seen] - gain @ covariance[seen][:, ~seen]
    assert_moments(drawn[:, ~seen], *law)
    assert np.array_equal(posterior.process(np.arange(4000), 1, None).pasts, drawn.reshape(4000, 6, 2)[:, -2:])


def test_a_long_or_old_gap_is_refused_until_it_is_excluded():
    with pytest.raises(fl.InputError, match="has a gap in 2010-03"):
        run_on(monthly(["2010-03"]), "level")
    frame = monthly(pd.period_range("2017-06", "2019-01", freq="M"))
    with pytest.raises(fl.InputError, match="has a gap from 2017-06 to 2019-02"):
        run_on(frame, "log_diff")
    result = run_on(frame, "log_diff", data={"exclude": ["2017-06:2019-02"]})
    assert np.isfinite(series_forecast(result, "y0", "yoy").paths).all()


def test_us_prices_after_october_2025(shared):
    frame = fl.read(shared / "data/downloads/fred_md.csv")
    variables = [{"column": "CPIAUCSL", "transform": "log_diff_annualised"}, {"column": "UNRATE"}]
    yoy = series_forecast(fl.run(small_spec("cvar", variables, data={"start": "1985-01"}), frame), "CPIAUCSL", "yoy")
    january = yoy.index_of("2026-01")
    assert yoy.observed[january]
    assert yoy.paths[:, january] == pytest.approx(2.39, abs=0.005)
