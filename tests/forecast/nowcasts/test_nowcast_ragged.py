"""Whatever the data's ends and holes, the nowcast is a proper law that the analyses can work with."""

import numpy as np
import pandas as pd
import pytest

import bvar_core as fl
from bvar_core.charts.exhibits.changes import figures_table
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.exhibits.nowcast import releases_chart, releases_table
from bvar_core.data.transforms import TRANSFORMATIONS
from tests.months import VARIABLES, economy, nowcast_run, nowcast_spec


def ragged(seed):
    """A spec, its data, and the same data some months earlier."""
    rng = np.random.default_rng(seed)
    last = pd.Period("2017-01") + int(rng.integers(70))
    data = economy(str(last), seed).iloc[int(rng.integers(260)) :].copy()
    data["rate"] += 20
    for column in data:
        data.loc[last + 1 - int(rng.integers(5)) :, column] = np.nan
        data.loc[last - int(rng.integers(12)), column] *= rng.choice([1, np.nan])
    variables = [each | {"transform": str(rng.choice(list(TRANSFORMATIONS)))} for each in VARIABLES]
    settings = {
        "data": {"fold": {"rate": str(rng.choice(["mean", "last"]))}},
        "forecast": {"horizon": int(rng.integers(5, 9)), "paths": 500},
        "nowcast": {"indicators": ["production"]},
    }
    return (
        nowcast_spec(variables=variables[int(rng.integers(2)) :], **settings),
        data,
        data.iloc[: -int(rng.integers(1, 5))],
    )


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 20))])
def test_any_ragged_end_gives_a_fan_its_releases_and_its_news(seed):
    spec, data, earlier = ragged(seed)
    old, new = fl.run(spec, earlier), fl.run(spec, data)
    nowcast, known = new.nowcast_cells, new.observed
    assert np.isfinite(new.paths).all() and not (nowcast & known).any()
    assert not np.ptp(new.paths[:, known], axis=0).any()
    assert not {"edge_not_sampled", "band_too_narrow"} & {notice.code for notice in new.notices}
    change = fl.compare(old, new).pivot(index=["variable", "period"], columns="source", values="value")
    assert np.allclose(change.drop(columns="new").sum(axis=1), change["new"])
    assert figures_table(old, new).sentence and fan_chart(new, view="yoy").panels
    if nowcast.any():
        means, covariance = new.sample.nowcast.law
        cells = new.sample.nowcast.open
        sds = np.sqrt(np.diag(covariance)).reshape(cells.shape)[cells]
        drawn = new.paths[:, : len(cells)][:, cells]
        assert (np.abs(drawn.mean(axis=0) - means[cells]) < 0.25 * sds + 1e-5).all()
        assert np.allclose(drawn.std(axis=0), sds, rtol=0.2, atol=1e-5)
        assert releases_chart(new).panels and releases_table(new).rows


@pytest.mark.long
def test_stress_tests_and_named_shocks_start_from_it():
    run = nowcast_run()
    gdp = np.median(run.paths[:, :, 0], axis=0) - np.array([0, 9, 9, 6, 0, 0, 0, 0])
    vetted = fl.stress(run, pd.DataFrame({"gdp": gdp}, run.periods))
    assert vetted.filled_in()["rate"].iloc[0] == pytest.approx(run.paths[:, 0, 2].mean(), abs=0.15)
    assert vetted.to_dict()["adverse_enough"] == "severely"
    at_once = fl.stress(run, pd.DataFrame({"gdp": gdp - 9}, run.periods), quick=True)
    assert ["months already published" in " ".join(each.notes) for each in (vetted, at_once)] == [False, True]
    hike = {"variable": "rate", "period": "2019Q3", "value": run.paths[:, 2, 2].mean() + 1, "by": ["rate"]}
    moved = fl.judge(run, {"condition": [hike]})
    assert np.allclose(moved.paths[:, 0], run.paths[:, 0])


@pytest.mark.long
def test_a_tilt_and_a_pool_act_on_it(tmp_path):
    run = nowcast_run()
    mean, sd = run.paths[:, 0, 1].mean(), run.paths[:, 0, 1].std()
    tilted = fl.judge(run, {"tilt": [{"variable": "inflation", "period": "2019Q1", "mean": mean + sd / 2}]})
    assert tilted.paths[:, 0, 1].mean() == pytest.approx(mean + sd / 2, abs=0.05 * sd)
    pd.DataFrame({"mean": mean + 1, "sd": 1.0}, run.periods).to_csv(fan := tmp_path / "fan.csv")
    pooled = fl.combine(run, fan, variable="inflation", view="model").to_run()
    assert pooled.paths[:, 0, 1].mean() == pytest.approx(mean + 0.5, abs=0.05)
    for each in (tilted, pooled):
        assert each.summary["nowcast"] == run.summary["nowcast"] and releases_table(each).rows
        assert fl.compare(run, each).query("source == 'judgement'")["value"].abs().max() > sd / 3


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_weekly_and_daily_series_are_used_through_their_months(tmp_path):
    data = economy("2019-03")
    tables = {"months": data[["output", "prices"]].loc[:"2019-01"]}
    for column, step in (("production", "W-FRI"), ("rate", "B")):
        days = pd.date_range("1990-01-01", "2019-02-08", freq=step)
        tables[column] = pd.DataFrame({column: data[column][days.to_period("M")].to_numpy()}, days)
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index_label="date")
    found = fl.nowcast(nowcast_spec(data={"file": [str(tmp_path / f"{name}.csv") for name in tables]}))
    # A daily series' quarter is the mean of its days, which is not quite that of its months.
    expected = fl.nowcast(nowcast_spec(), economy())
    assert ((found[["mean", "sd"]] - expected[["mean", "sd"]]).abs().max(axis=1) < 0.02 * expected["sd"]).all()
