import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy import stats

from bvar_core.analysis.backtest import assembly, backtest
from bvar_core.analysis.backtest.effort import enough_to_score
from bvar_core.analysis.backtest.official import with_official
from bvar_core.analysis.backtest.plan import make_plan
from bvar_core.analysis.backtest.ranking import standings
from bvar_core.analysis.backtest.storage import read_backtest, write_backtest
from bvar_core.analysis.official import read_official
from bvar_core.errors import Cancelled, InputError
from bvar_core.forecast.runner import run
from bvar_core.reading.derived import with_derived
from bvar_core.reading.reader import Source
from bvar_core.spec import Spec
from tests.analysis.backtest.specs import quick
from tests.support import KINDS, US_VARIABLES, as_they_are, frame_of


def test_scores_are_those_of_runs_made_by_hand(example):
    spec = quick(forecast={"paths": 20_000}, data={"end": "1999Q4"})
    found = backtest(spec, example, first="2007Q3", last="2008Q2").scores().set_index(["variable", "horizon"])
    plan = make_plan(spec, example, first="2007Q3", last="2008Q2")
    runs = [run(plan.inputs(*fit)[0], example) for fit in plan.fits]
    assert [str(one.periods[0]) for one in runs] == ["2007Q4", "2008Q1", "2008Q2", "2008Q3"]
    paths = np.array([one.paths[:, 1, 1] for one in runs])
    outturns = example["FEDFUNDS"]["2008Q1":"2008Q4"].to_numpy()
    low, high = np.quantile(paths, [0.05, 0.95], axis=1)
    row = found.loc["rate", 2]
    assert row["n"] == 4
    assert row["rmse"] == pytest.approx(np.sqrt(((paths.mean(axis=1) - outturns) ** 2).mean()))
    assert row["crps"] == pytest.approx(scoringrules.crps_ensemble(outturns, paths, estimator="qd").mean(), rel=2e-3)
    assert row["coverage_90"] == ((low <= outturns) & (outturns <= high)).mean()


@pytest.mark.long
def test_a_right_model_scores_as_theory_says():
    shocks, values = np.random.default_rng(1).normal(size=700), np.zeros(700)
    for t in range(1, 700):
        values[t] = 0.5 * values[t - 1] + shocks[t]
    frame = frame_of(values[:, None], "1960-01", "M")
    spec = quick(
        variables=as_they_are(frame), model={"lags": 1}, data={"start": None}, forecast={"horizon": 2, "paths": 20_000}
    )
    result = backtest(spec, frame, first=str(frame.index[649]), last=str(frame.index[679]))
    errors, sds = np.array([shocks[650:681], shocks[651:682] + 0.5 * shocks[650:681]]), np.sqrt([[1], [1.25]])
    assert result.scores()["rmse"].to_numpy() == pytest.approx(np.sqrt((errors**2).mean(axis=1)), rel=0.03)
    assert result.scores()["crps"].to_numpy() == pytest.approx(
        scoringrules.crps_normal(errors, 0, sds).mean(axis=1), rel=0.03
    )
    assert result.scores()["log_score"].to_numpy() == pytest.approx(
        stats.norm(0, sds).logpdf(errors).mean(axis=1), abs=0.04
    )


def test_data_after_an_origin_change_nothing_at_that_origin(example):
    derived = [{"name": "adjusted", "column": "CPIAUCSL", "seasonally_adjusted": True}]
    variables = [US_VARIABLES[0], US_VARIABLES[1] | {"column": "adjusted"}, US_VARIABLES[2]]
    specs = [quick(kind, variables, data={"derived": derived, "start": "2005Q1"}) for kind in KINDS]
    specs[0] = specs[0].replace(
        model={"lags": "auto", "prior": {"own": "auto"}, "deterministic": {"steps": ["2021Q1"]}}
    )
    later = example.index > "2020Q1"
    other = example.copy()
    other[later] = example[later] * np.random.default_rng(0).uniform(0.5, 2, example[later].shape)
    one, two = (
        backtest(specs, with_derived(frame, specs[0].data.derived), first="2019Q2", last="2020Q1")
        for frame in (example, other)
    )
    assert one.models == ["CVAR", "TVAR", "TVSS", "TTVP", "Model average", "Random walk"]
    for model in one.models:
        assert not np.isnan(one.forecasters[model].quantiles).any()
        np.testing.assert_array_equal(one.forecasters[model].quantiles, two.forecasters[model].quantiles)
    np.testing.assert_allclose(one.pool_weights, two.pool_weights, rtol=1e-9)
    assert np.ptp(one.pool_weights[:, -1]) > 0


def test_an_origin_depends_on_neither_the_cores_nor_the_other_origins(example, two_models, monkeypatch):
    monkeypatch.setattr(assembly, "cores", lambda: 1)
    alone = backtest(quick("tvar"), example, first="2006Q1", last="2006Q4", every=3)
    np.testing.assert_array_equal(alone.forecasters["TVAR"].quantiles, two_models.forecasters["TVAR"].quantiles[4:8:3])


def test_default_fits_are_short_but_score_as_full_ones_and_given_lengths_are_kept(example):
    default = Spec.parse(quick().to_dict() | {"sampler": {}, "forecast": {"horizon": 4}})
    spelled = default.replace(sampler={"draws": 1000}, forecast={"paths": 50_000})
    result = backtest({"short": default, "full": spelled}, example, first="2007Q1", last="2008Q4", every=2)
    assert result.specs["full"] == spelled and not result.unconverged["short"]
    assert (result.specs["short"].forecast.paths, result.specs["short"].sampler.until_converged) == (8000, True)
    for score in ("rmse", "crps"):
        assert result.scores("short")[score].to_numpy() == pytest.approx(result.scores("full")[score], rel=0.02)
    for own in (default.replace(sampler={"until_converged": False}), default.replace(model={"errors": "t"})):
        assert enough_to_score(own.replace(forecast={"paths": 20_000})) == own.replace(forecast={"paths": 20_000})


def test_each_origin_has_its_own_seed_even_before_1970(example):
    plan = make_plan(quick(data={"start": None}), example, first="1968Q1", last="1971Q4")
    assert len({plan.inputs(*fit)[0].sampler.seed for fit in plan.fits}) == 16


def test_a_rolling_window_forgets_what_came_before_it(example):
    other = example.copy()
    other.loc[:"1999Q3"] *= 1.5
    spec = quick(variables=US_VARIABLES[2:])
    one, two = (backtest(spec, frame, first="2009Q3", last="2009Q3", window=40) for frame in (example, other))
    pd.testing.assert_frame_equal(one.forecasts(), two.forecasts())
    assert not backtest(spec, other, first="2009Q3", last="2009Q3", window=41).forecasts().equals(one.forecasts())


def test_a_window_longer_than_the_data_is_an_expanding_one(example):
    one, two = (backtest(quick(), example, first="2009Q3", last="2009Q3", window=window) for window in (None, 10**6))
    pd.testing.assert_frame_equal(one.forecasts(), two.forecasts())


@pytest.mark.parametrize(
    ("exclude", "counts"), [(None, [1, 0, 1, 2]), ([], [4, 4, 4, 4]), (["2020Q2:2020Q3"], [2, 2, 2, 3])]
)
def test_excluded_outturns_are_left_out(example, exclude, counts):
    spec = quick(variables=US_VARIABLES[:1], data={"exclude": exclude})
    assert backtest(spec, example, first="2019Q3", last="2020Q2").scores()["n"].tolist() == counts


def test_horizons_count_from_the_origin_across_a_ragged_edge(example):
    frame = example.loc[:"2010Q4"].copy()
    frame.loc["2010Q1", "CPIAUCSL"] = np.nan
    first = backtest(quick(), frame, first="2010Q1", last="2010Q1").forecasts().query("model == 'CVAR'")
    rate = first.query("variable == 'rate'")
    assert rate["outturn"].tolist()[:3] == frame["FEDFUNDS"]["2010Q2":].tolist()
    assert (rate["q95"] > rate["q05"]).all()


def test_an_origin_that_cannot_be_estimated_is_reported(example):
    late = quick(data={"start": "1995Q1"}, model={"lags": 1})
    result = backtest({"long": quick(), "late": late}, example, first="1996Q1", last="1997Q4")
    # A sample needs ten periods.
    assert "late could not be estimated at 5 of 8 origins (1996Q1 to 1997Q1)" in result.remarks[0]
    assert "too short" in result.remarks[0]
    assert [result.scores(model)["n"][0] for model in result.models] == [8, 3, 8, 8]
    np.testing.assert_allclose(result.forecasters["Model average"].crps[:5], result.forecasters["long"].crps[:5])


def test_the_random_walk_is_the_textbook_one(example, two_models):
    rate = example["FEDFUNDS"]["1990Q1":"2005Q1"]
    row = two_models.forecasts().query("model == 'Random walk' and variable == 'rate' and horizon == 3").iloc[0]
    assert row["mean"] == pytest.approx(rate.iloc[-1] + 3 * rate.diff().mean())
    assert row["q95"] - row["mean"] == pytest.approx(stats.norm.ppf(0.95) * rate.diff().std() * np.sqrt(3 + 9 / 60))


def test_the_model_average_is_the_pool_of_its_members(two_models):
    members = [two_models.forecasters[name] for name in two_models.specs]
    weights, pool = two_models.pool_weights[:, :, None, :], two_models.forecasters["Model average"]
    assert two_models.pool_weights[:, 0] == pytest.approx(0.5)
    assert two_models.pool_weights.sum(axis=0) == pytest.approx(1)
    assert np.exp(pool.log_scores) == pytest.approx((weights * np.exp([m.log_scores for m in members])).sum(axis=0))
    assert pool.pits[..., 1] == pytest.approx((weights * [m.pits[..., 1] for m in members]).sum(axis=0), abs=0.01)


@pytest.mark.long
def test_the_average_learns_to_trust_the_better_model(example):
    stubborn = quick(model={"prior": {"own": 1e-8, "cross": 1e-8}}, variables=[US_VARIABLES[2] | {"first_lag": 0}])
    result = backtest({"sound": quick(), "stubborn": stubborn}, example, first="1996Q1", last="1999Q4")
    latest = result.weights().query("origin == '1999Q4' and model == 'sound'").set_index("variable")["weight"]
    assert latest["rate"] > 0.7
    assert latest["inflation"] == 1
    assert result.scores("stubborn")["variable"].unique().tolist() == ["rate"]


def test_the_order_does_not_depend_on_the_benchmark(two_models):
    by_walk, by_cvar = (standings(two_models, benchmark) for benchmark in ("Random walk", "CVAR"))
    assert [one.model for one in by_walk] == [one.model for one in by_cvar]
    ratios = two_models.comparison().query(f"model == '{by_walk[0].model}'")["crps_ratio"]
    assert by_walk[0].crps == pytest.approx(stats.gmean(ratios))


def test_official_fans_are_scored_from_the_period_before_their_report(example, two_models):
    text = "report,target,mode,uncertainty,skew\n2006Q1,2006Q1,3,1,0\n2006Q1,2006Q2,2,2,0\n2006Q3,2006Q3,4,1,0\n"
    both = with_official(two_models, read_official(Source.of_text(text)), "inflation, year on year")
    happened = (100 * example["CPIAUCSL"].pct_change(4))["2006Q1":"2006Q3"].to_numpy()
    found = both.scores("Official fans")
    assert list(map(str, both.origins)) == ["2005Q4", "2006Q1", "2006Q2"]
    assert found["n"].tolist() == [2, 1, 0, 0]
    expected = scoringrules.crps_normal(happened, np.array([3, 2, 4]), np.array([1, 2, 1]))
    assert found["crps"][:2].tolist() == pytest.approx([expected[::2].mean(), expected[1]], rel=2e-3)


@pytest.mark.long
def test_the_bank_of_englands_record(shared):
    from bvar_core.reading.reader import read_dataset
    from bvar_core.spec import Reading

    frame = read_dataset([shared / "data/series/uk_quarterly.csv"], Reading()).frame
    spec = quick(variables=[{"name": "cpi", "column": "cpi_index_nsa", "transform": "growth_yoy"}])
    fans = read_official(shared / "data/official_fans/boe_fan_parameters_2004_2013.csv")
    result = with_official(backtest(spec, frame, first="2003Q4", last="2013Q3"), fans, "cpi")
    table = pd.read_csv(shared / "data/official_fans/boe_fan_parameters_2004_2013.csv").query("time == time0")
    happened = (100 * frame["cpi_index_nsa"].pct_change(4))["2004Q1":"2013Q4"].to_numpy()
    first = result.scores("Official fans").iloc[0]
    assert first["n"] == 40
    assert first["rmse"] == pytest.approx(np.sqrt(((table["mode"] + table["skew"] - happened) ** 2).mean()))


def test_a_stored_backtest_reads_back(two_models, tmp_path):
    write_backtest(two_models, tmp_path)
    pd.testing.assert_frame_equal(read_backtest(tmp_path, "mine").comparison(), two_models.comparison())
    (tmp_path / "backtest.npz").write_bytes(b"PK")
    with pytest.raises(InputError, match="'mine' is damaged"):
        read_backtest(tmp_path, "mine")


def test_it_can_be_cancelled(example):
    def cancel(share, stage):
        if share > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        backtest(quick(), example, first="1995Q1", last="2019Q4", progress=cancel)


@pytest.mark.parametrize(
    ("specs", "first", "last", "message"),
    [
        (quick(), "2005Q1", "2004Q1", "after the last"),
        (quick(), "2005Q1", "2099Q1", "inside the data"),
        (quick(), "soon", "2006Q1", "not a period"),
        (quick(), "2026Q2", "2026Q2", "nothing to score"),
        (quick(), "1990Q2", "1991Q1", "cannot be estimated at any origin.*too short"),
        (quick(), "1980Q2", "1981Q1", "cannot be estimated at any origin"),
        (quick(variables=[{"column": "GDP"}]), "2005Q1", "2006Q1", "Did you mean 'GDPC1'"),
        ([quick(), quick(variables=[{"name": "rate", "column": "UNRATE"}])], "2005Q1", "2006Q1", "not the same series"),
        ({"Random walk": quick()}, "2005Q1", "2006Q1", "another name"),
        ([], "2005Q1", "2006Q1", "needs a model"),
    ],
)
def test_refusals(example, specs, first, last, message):
    with pytest.raises(InputError, match=message):
        backtest(specs, example, first=first, last=last)
