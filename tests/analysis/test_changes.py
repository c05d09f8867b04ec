"""What changed between two runs, against closed forms and against changes whose one cause is known."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bvar_core as fl
from bvar_core.analysis.changes import decompose
from bvar_core.analysis.changes.vintages import figures
from bvar_core.analysis.judgement.carrying import carried
from bvar_core.analysis.judgement.statements import Judgement
from bvar_core.cli import main
from tests.support import KINDS, as_they_are, frame_of, small_spec

LAGS = np.array([[0.7, 0.2, 0.0], [0.0, 0.6, -0.3], [0.2, 0.0, 0.8]])
ROOT = np.array([[1.0, 0, 0], [0.5, 0.8, 0], [-0.3, 0.4, 0.6]])
NAMES = ["y0", "y1", "y2"]
EVERY = [*KINDS, "moving tvss", "paper's tvss", "ensemble"]
LAST, NEXT = pd.Period("2019Q4"), pd.Period("2020Q1")
PATH = {"condition": [{"variable": "y2", "period": "2020Q1", "until": "2020Q4", "value": 6.0}]}


@cache
def history():
    rng, values = np.random.default_rng(5), np.zeros((240, 3))
    for row in range(1, len(values)):
        values[row] = LAGS @ values[row - 1] + ROOT @ rng.standard_normal(3)
    return frame_of(values + 5, "1960Q1")


def run_on(frame, kind="cvar", variables=None, paths=20_000, **more):
    spec = small_spec("cvar" if kind == "ensemble" else kind, variables or as_they_are(frame))
    spec = spec.replace(model={"lags": 1}, forecast={"horizon": 6, "paths": paths}, data={"exclude": []})
    if kind == "ensemble":
        members = [{"kind": "cvar", "weight": 2}, {"kind": "tvss", "start": "1980Q1"}, {"kind": "tvar"}]
        spec = fl.Spec.parse(spec.to_dict() | {"model": {"kind": "ensemble", "lags": 1, "members": members}})
    return fl.run(fl.Spec.parse(spec.to_dict() | more), frame)


@cache
def old_run(kind="cvar"):
    return run_on(history(), kind)


def as_forecast(run, count=1, off=0.0):
    """The data with further periods: the run's means, plus `off`."""
    later = pd.DataFrame(run.paths[:, :count].mean(axis=0) + off, run.periods[:count], NAMES)
    return pd.concat([history(), later])


def revision(size=2.0):
    frame = history().copy()
    frame.loc[LAST, "y1"] += size
    return frame


def parts(old, new, view="model"):
    """source -> period × variable, once they are seen to add up."""
    table = fl.compare(old, new, view=view)
    found = {
        source: rows.pivot(index="period", columns="variable", values="value")[new.variables].to_numpy()
        for source, rows in table.groupby("source", sort=False)
    }
    series = [*new.variables, *(each.name for each in new.spec.all_exogenous)]
    assert list(found) == ["old", "revisions", *(f"news: {name}" for name in series), "estimates", "judgement", "new"]
    first, last = found.pop("old"), found.pop("new")
    np.testing.assert_allclose(sum(found.values()), last - first, atol=1e-10)
    if view == "model":
        np.testing.assert_allclose(last, new.paths.mean(axis=0)[: len(last)])
        np.testing.assert_allclose(first, old.paths.mean(axis=0)[-len(first) :][:, [*map(old.index_of, new.variables)]])
    return found


def assert_due_to(found, source, share=0.25):
    """Estimating again moves the forecast a little; nothing else may."""
    main, estimates = found.pop(source), found.pop("estimates")
    assert np.abs(estimates).max() <= share * np.abs(main).max() and np.abs(main).max() > 0.3
    for values in found.values():
        np.testing.assert_allclose(values, 0, atol=1e-9)


def gaussian(run):
    """For each draw of a VAR(1): the responses of the stacked forecast to the last row, and its covariance."""
    dynamics, horizon = run.posterior.dynamics(), len(run.periods)
    powers = np.stack([np.linalg.matrix_power(dynamics.lags, step) for step in range(horizon + 1)], axis=1)
    loadings = np.zeros((len(powers), horizon, 3, horizon, 3))
    for step, shock in zip(*np.tril_indices(horizon), strict=True):
        loadings[:, step, :, shock] = powers[:, step - shock] @ dynamics.impact
    loadings = loadings.reshape(len(powers), 3 * horizon, -1)
    counts = np.bincount(run.draws, minlength=len(powers))
    return powers[:, 1:].reshape(len(powers), -1, 3), loadings @ loadings.mT, counts / counts.sum()


def weights_on(covariances, cells):
    return covariances[:, :, cells] @ np.linalg.inv(covariances[:, cells][:, :, cells])


@pytest.mark.parametrize("kind", EVERY)
def test_a_quarter_as_forecast_but_for_one_series_is_put_down_to_that_series(kind):
    old = old_run(kind)
    assert_due_to(parts(old, run_on(as_forecast(old, off=[0, 1.5, 0]), kind)), "news: y1")


@pytest.mark.long
@pytest.mark.parametrize("kind", EVERY)
def test_a_revision_alone_is_put_down_to_revisions(kind):
    assert_due_to(parts(old_run(kind), run_on(revision(), kind)), "revisions")


@pytest.mark.long
@pytest.mark.parametrize("kind", EVERY)
def test_a_judgement_alone_is_put_down_to_judgement(kind):
    old = old_run(kind)
    new = fl.judge(old, {"condition": [{"variable": "y0", "period": "2020Q1", "value": old.paths[:, 0, 0].mean() + 1}]})
    assert_due_to(parts(old, new), "judgement", 1e-9)
    assert_due_to(parts(new, old), "judgement", 1e-9)


def test_revisions_and_news_over_several_periods_and_a_ragged_edge_have_their_closed_forms():
    old = old_run()
    frame = as_forecast(old, 3, [[1, -1, 0.5], [0.3, np.nan, 2], [np.nan, np.nan, -1]])
    frame.loc[LAST, "y1"] += 2
    found = parts(old, run_on(frame))

    powers, covariances, shares = gaussian(old)
    moved = shares @ powers[:, :, 1] * 2
    np.testing.assert_allclose(found["revisions"].ravel(), moved[3:], atol=1e-3)
    cells, surprises = np.array([0, 1, 2, 3, 5, 8]), np.array([1, -1, 0.5, 0.3, 2, -1])
    weights = np.tensordot(shares, weights_on(covariances, cells), 1)
    for index, name in enumerate(NAMES):
        news = weights @ ((surprises - moved[cells]) * (cells % 3 == index))
        np.testing.assert_allclose(found[f"news: {name}"].ravel(), news[3:], atol=2e-3)
    np.testing.assert_allclose(found["estimates"][0, [0, 2]], 0, atol=1e-9)


def test_a_judgement_that_stands_contributes_nothing_and_news_is_weighed_under_it():
    old = fl.judge(old_run(), PATH)
    rolled = {"condition": [PATH["condition"][0] | {"period": "2020Q2"}]}
    found = parts(old, fl.judge(run_on(as_forecast(old, off=[1.5, 0, 0])), rolled))
    _, covariances, shares = gaussian(old)
    weights = np.tensordot(shares, weights_on(covariances, np.array([0, 1, 2, 5, 8, 11])), 1)
    np.testing.assert_allclose(found["news: y0"].ravel(), 1.5 * weights[3:, 0], atol=2e-3)
    assert_due_to(found, "news: y0")


def test_news_and_a_changed_judgement_are_told_apart():
    old = fl.judge(old_run(), PATH)
    higher = {"condition": [PATH["condition"][0] | {"period": "2020Q2", "value": 7.0}]}
    found = parts(old, fl.judge(run_on(as_forecast(old, off=[1.5, 0, 0])), higher))
    np.testing.assert_allclose(found["judgement"][:3, 2], 1)
    _, covariances, shares = gaussian(old)
    weights = np.tensordot(shares, weights_on(covariances, np.array([0, 1, 2, 5, 8, 11])), 1)
    np.testing.assert_allclose(found["judgement"].ravel(), weights[3:, 3:].sum(axis=1), atol=0.06)


def test_a_tilt_that_stands_holds_its_mean_against_a_revision():
    tilt = {"tilt": [{"variable": "y1", "period": "2020Q2", "mean": old_run().paths[:, 1, 1].mean() + 0.3}]}
    found = parts(fl.judge(old_run(), tilt), fl.judge(run_on(revision()), tilt))
    assert abs(found["revisions"][1, 1]) < 1e-5
    assert_due_to(found, "revisions")


@pytest.mark.long
def test_a_members_own_judgement_is_matched_by_its_name():
    def averaged(frame, judgement):
        return fl.average({"Staff": fl.judge(run_on(frame), judgement), "Model": run_on(frame, "tvss")})

    old = averaged(history(), PATH)
    higher = {"condition": [PATH["condition"][0] | {"value": 7.0}]}
    found = parts(old, averaged(revision(), higher))
    np.testing.assert_allclose(found["judgement"][:4, 2], 0.5, atol=0.03)
    assert np.abs(found["estimates"]).max() < 0.15


def test_a_judgement_that_cannot_be_carried_is_said_so():
    old = fl.judge(old_run(), {"condition": [{"variable": "y2", "period": "2020Q3", "value": 3.0}]})
    floored = [*as_they_are(history())[:2], {"column": "y2", "floor": 3.2}]
    new = run_on(revision(), variables=floored)
    assert "could not be held" in fl.compare(old, new).attrs["notes"][0]
    effect = old.paths.mean(axis=0) - old_run().paths.mean(axis=0)
    np.testing.assert_allclose(parts(old, new)["judgement"], -effect, atol=1e-9)


@pytest.mark.parametrize("kind", ["cvar", "ensemble"])
def test_a_combination_with_an_official_fan_is_judgement(kind, tmp_path):
    old = old_run(kind)
    fan = pd.DataFrame({"period": old.periods, "mean": old.paths[:, :, 0].mean(axis=0) + 1.5, "sd": 1.0})
    fan.to_csv(tmp_path / "fan.csv", index=False)
    combined = fl.combine(old, tmp_path / "fan.csv", variable="y0", view="model").to_run()
    assert_due_to(parts(old, combined), "judgement", 1e-9)
    assert_due_to(parts(combined, old), "judgement", 1e-9)


def test_an_outlier_that_the_new_estimates_discount_is_pointed_out():
    old = old_run("moving tvss")
    usual, wild = (fl.compare(old, run_on(as_forecast(old, off=[0, size, 0]), "moving tvss")) for size in (1, 25))
    assert not usual.attrs["notes"] and "'y1'" in wild.attrs["notes"][0] and "undo much" in wild.attrs["notes"][0]


def test_a_figure_in_the_old_edge_is_revised_and_the_rest_of_its_period_is_news():
    frame = as_forecast(old_run(), off=[1, np.nan, np.nan])
    old = run_on(frame)
    frame.loc[NEXT] = old.paths[:, 0].mean(axis=0) + np.array([0, 0, 1.5])
    assert_due_to(parts(old, run_on(frame)), "news: y2")
    frame.loc[NEXT] += np.array([1.5, np.nan, np.nan])
    found = parts(old, new := run_on(frame))
    assert found["revisions"][0, 0] == pytest.approx(1.5)
    assert_due_to(found, "revisions")
    assert figures(old, new)[["variable", "is_new"]].to_numpy().tolist() == [["y0", False]]


def levels(frame):
    return frame.assign(y0=100 * np.exp(frame["y0"].cumsum() / 100))


GROWTH = [{"column": "y0", "transform": "log_diff"}, {"column": "y1"}, {"column": "y2"}]


def test_a_level_published_after_a_gap_is_news_of_its_series():
    old = run_on(levels(history()), variables=GROWTH)
    frame = levels(as_forecast(old, 2, [[1, 0, 0], [1, 0, 0]]))
    frame.loc[NEXT, "y0"] = np.nan
    found = parts(old, run_on(frame, variables=GROWTH))
    assert found["news: y0"][:2, 0].sum() == pytest.approx(2)
    assert_due_to(found, "news: y0")


def test_a_gap_in_the_old_runs_last_lags_that_is_filled_counts_as_a_revision():
    frame = history().copy()
    frame.loc[[LAST - 6, LAST - 1], "y1"] = np.nan
    old = run_on(frame)
    found = parts(old, run_on(history()))
    assert np.abs(found["estimates"]).max() < 0.1 and not found["judgement"].any()


@pytest.mark.long
def test_news_in_another_view_is_that_of_the_paths_converted():
    old = run_on(levels(history()), variables=GROWTH)
    new = run_on(levels(as_forecast(old, off=[1.5, 0, 0])), variables=GROWTH)
    steps = np.r_[1.5, parts(old, new)["news: y0"][:, 0]]
    found = parts(old, new, "yoy")
    growth = 1 + decompose(old, new).of("y0", "yoy")[["old", "new"]].mean(axis=1).to_numpy() / 100
    np.testing.assert_allclose(found["news: y0"][:, 0], np.convolve(steps, np.ones(4))[1:6] * growth, rtol=0.02)
    assert_due_to(found, "news: y0")


@pytest.mark.long
@pytest.mark.parametrize("transform", ["log_diff", "log", "diff"])
def test_a_new_base_is_a_revision_of_the_level_and_of_nothing_else(transform):
    frame = history().assign(y0=100 * np.exp((history()["y0"] - 5).cumsum() / 100))
    variables = [{"column": "y0", "transform": transform}, *GROWTH[1:]]
    old, new = (run_on(frame.assign(y0=frame["y0"] * factor), variables=variables) for factor in (1, 1.25))
    assert figures(old, new).empty and "1.25 times" in fl.compare(old, new).attrs["notes"][0]
    found = parts(old, new, "level")
    np.testing.assert_allclose(found["revisions"][:, 1:], 0, atol=1e-8)
    assert_due_to(found, "revisions", 0.002)


def test_the_order_of_the_variables_does_not_matter():
    old = old_run()
    assert_due_to(parts(old, run_on(as_forecast(old, off=[0, 1.5, 0])[NAMES[::-1]])), "news: y1")


def test_new_figures_are_set_against_the_old_paths():
    old = old_run()
    frame = as_forecast(old, off=[0, old.paths[:, 0, 1].std(), np.nan])
    frame.loc[LAST, "y2"] += 1
    table = figures(old, run_on(frame, paths=1000))
    assert table[["variable", "period", "is_new"]].to_numpy().tolist() == [
        ["y0", NEXT, True],
        ["y1", NEXT, True],
        ["y2", LAST, False],
    ]
    np.testing.assert_allclose(table["rank"], [0.5, 0.841, np.nan], atol=0.015)
    np.testing.assert_allclose(table["now"] - table["was"], [0, old.paths[:, 0, 1].std(), 1], atol=1e-9)


def test_what_is_published_drops_out_of_a_carried_judgement():
    new = run_on(as_forecast(old_run(), 3, [[0, 0, 0], [0, 0, np.nan], [np.nan, np.nan, 0]]), paths=1000)
    tilts = [{"variable": "y0", "period": period, "mean": 5} for period in ("2020Q2", "2020")]
    left = carried(Judgement.parse(PATH | {"tilt": tilts}), new)
    assert [(each.period, each.until) for each in left.condition] == [("2020Q2", "2020Q2"), ("2020Q4", "2020Q4")]
    assert [each.period for each in left.tilt] == ["2020"]


def test_a_path_and_a_years_figure_are_carried_from_their_first_open_period():
    new = run_on(as_forecast(old_run(), 2, [[0, 0, 0], [0, 0, np.nan]]), paths=1000)
    path = {"variable": "y0", "period": "2020Q1", "values": [1, 2, 3, 4]}
    years = {"variable": "y1", "period": "2019", "values": [5, 6], "average": True}
    left = carried(Judgement.parse({"condition": [path, years], "regime": [{"state": "low", "period": "2020"}]}), new)
    assert [(each.period, each.values) for each in left.condition] == [("2020Q3", (3, 4)), ("2020", (6,))]
    assert (left.regime[0].period, left.regime[0].until) == ("2020Q2", "2020Q4")


def test_an_uncertain_figure_that_stands_has_the_weights_of_a_noisy_reading():
    reading = {"variable": "y1", "period": "2020Q2", "value": old_run().paths[:, 1, 1].mean(), "sd": 0.8}
    old, new = (fl.judge(run, {"condition": [reading]}) for run in (old_run(), run_on(revision())))
    powers, covariances, shares = gaussian(old)
    moved = 2 * powers[:, :, 1]
    moved -= covariances[:, :, 4] * moved[:, 4:5] / (covariances[:, 4, 4:5] + 0.8**2)
    np.testing.assert_allclose(parts(old, new)["revisions"].ravel(), shares @ moved, atol=2e-3)


@pytest.mark.long
@pytest.mark.parametrize("kind", ["cvar", "ttvp", "ensemble"])
def test_an_exogenous_series_past_is_a_revision_its_outturn_news_and_its_future_judgement(kind):
    oil = frame_of(np.random.default_rng(1).standard_normal((247, 1)), "1960Q1")["y0"].rename("oil")
    effects = np.zeros((240, 3))
    for row in range(1, len(effects)):
        effects[row] = LAGS @ effects[row - 1] + [2 * oil.iloc[row - 1], 0, 0]
    frame = history() + effects

    def run_with(frame, raised=None):
        data = pd.concat([frame, oil + (oil.index == raised)], axis=1)
        return run_on(data, kind, as_they_are(frame), exogenous=[{"column": "oil", "lags": 1}])

    regressors = np.column_stack([np.ones(239), frame[:-1], oil[1:240], oil[:239]])
    fit = np.linalg.lstsq(regressors, frame[1:])[0]
    # A future value also moves its own period, which the next one inherits.
    by_delay = [fit[5, 0], fit[5, 0] + fit[4] @ fit[1:4, 0]]
    old = run_with(frame)
    later = pd.concat([frame, as_forecast(old).iloc[-1:]])
    cases = {"revisions": (frame, LAST, 0), "news: oil": (later, NEXT, 0), "judgement": (later, NEXT + 1, 1)}
    for source, (data, raised, first) in cases.items():
        found = parts(old, run_with(data, raised))
        assert found[source][first, 0] == pytest.approx(by_delay[first], rel=0.05)
        assert_due_to(found, source)


@pytest.mark.long
def test_the_command_prints_the_table_and_refuses_runs_that_do_not_fit(tmp_path):
    old, new = old_run(), run_on(as_forecast(old_run(), off=1), paths=1000)
    for name, run in {"old": old, "new": new, "other": run_on(history()[NAMES[:2]], paths=1000)}.items():
        run.save(tmp_path / name)

    def command(*arguments):
        return CliRunner().invoke(main, ["compare", *(str(tmp_path / each) for each in arguments[:2]), *arguments[2:]])

    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(command("old", "new").stdout)), fl.compare(old, new))
    assert command("old", "new").stdout.startswith("variable,period,source,value\ny0,2020Q2,old,")
    refusals = {("new", "old"): "Swap", ("old", "other"): "only one", ("old", "new", "--view", "yy"): "no view"}
    for arguments, cause in refusals.items():
        result = command(*arguments)
        assert result.exit_code == 2 and cause in result.stderr
