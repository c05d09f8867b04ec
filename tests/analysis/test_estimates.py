import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.api import VAR, acf

from bvar_core import InputError, estimates, export, judge, run
from bvar_core.charts.description.chart import Bars
from bvar_core.charts.exhibits.decompositions import history_chart, variance_chart
from bvar_core.cli import main
from tests.known import COVARIANCE, known_cvar, run_of, simulate_threshold_var, simulate_var
from tests.mixtures import mixture, small_ensemble
from tests.support import KINDS, as_they_are, frame_of, small_run, small_spec

SHOCKS = {"shock": [{"name": "monetary", "up": ["rate"], "down": ["inflation"], "zero": ["gdp"], "share": 0.5}]}


def wide(table, variable, columns="source", values="value"):
    rows = table[table["variable"] == variable]
    return rows.pivot(index=rows.columns[1], columns=columns, values=values)


def test_a_flat_prior_gives_the_tables_of_least_squares():
    frame = frame_of(simulate_var(240))
    prior = {"own": 1e4, "cross": 1e4, "intercept": 1e4}
    plain = run(
        small_spec("cvar", as_they_are(frame), model={"prior": prior}, data={"exclude": []}, sampler={"draws": 1000}),
        frame,
    )
    wanted, found = VAR(frame.to_numpy()).fit(2), estimates(plain)
    np.testing.assert_allclose(found["mean"], wanted.params.T.ravel(), atol=0.015)
    np.testing.assert_allclose((found["q95"] - found["q05"]) / 3.29, wanted.bse.T.ravel(), rtol=0.08)
    residuals = estimates(plain, "fitted").query("variable == 'y1'")["residual"]
    np.testing.assert_allclose(residuals, wanted.resid[:, 1], atol=0.03)
    found = estimates(plain, "autocorrelations").query("variable == 'y1'")
    np.testing.assert_allclose(found["autocorrelation"], acf(residuals, nlags=8)[1:])
    np.testing.assert_allclose(found["p_value"], acorr_ljungbox(residuals, 8)["lb_pvalue"])


def test_a_threshold_model_is_fitted_in_the_regime_of_each_period():
    frame = frame_of(simulate_threshold_var(400), "1900Q1")
    model = {"lags": 1, "threshold": {"variable": "y1", "smoothing": 1, "max_delay": 2}}
    plain = run(small_spec("tvar", as_they_are(frame), model=model), frame)
    y0, y1 = frame.shift(1).to_numpy().T
    wanted = np.where(frame["y1"].shift(2) > 0.4, -1.5 + 0.1 * y0 - 0.5 * y1, 1 + 0.5 * y0)[2:]
    assert np.abs(estimates(plain, "fitted").query("variable == 'y0'")["fitted"] - wanted).mean() < 0.12
    constants = estimates(plain).query("variable == 'y0' and coefficient == 'constant'").set_index("regime")["q50"]
    assert constants.to_dict() == pytest.approx({"low": 1, "high": -1.5}, abs=0.25)


@pytest.mark.parametrize("kind", [*KINDS, "moving cvar", "moving ttvp"])
def test_every_kind_has_residuals_of_the_size_it_says_and_shocks_that_add_up(kind):
    plain = small_run(kind)
    sizes = estimates(plain, "fitted").groupby("variable")["standardised"]
    assert sizes.mean().abs().max() < 0.25
    assert sizes.std().between(0.6, 1.2).all()
    parts = wide(estimates(plain, "history", identify=SHOCKS), "rate")
    np.testing.assert_allclose(parts[["no shocks", "monetary", "other shocks"]].sum(axis=1), parts["total"])
    np.testing.assert_allclose(parts["total"][-12:], [*plain.sample.values[-4:, 2], *plain.paths[:, :, 2].mean(axis=0)])
    shares = estimates(plain, "variance", identify=SHOCKS).query("shock == 'monetary' and horizon == 1")
    assert shares.set_index("variable")["q84"]["gdp"] == 0
    assert shares.set_index("variable")["q16"]["rate"] > 0.5


def test_a_named_shock_is_credited_with_what_it_did():
    rng, impact = np.random.default_rng(0), np.array([[0.0, np.sqrt(2)], [np.sqrt(0.7 - 0.405), 0.9 / np.sqrt(2)]])
    shocks, lags = rng.standard_normal((40, 2)), np.array([[0.5, 0.3], [-0.2, 0.6]])
    parts = np.zeros((40, 2, 2))
    for t in range(2, 40):
        parts[t] = lags @ parts[t - 1] + impact * shocks[t]
    known = known_cvar([np.hstack([np.zeros((2, 1)), lags, np.zeros((2, 2))])], [COVARIANCE], values=parts.sum(axis=2))
    table = estimates(run_of(known), "history", identify={"shock": [{"name": "own", "up": ["y1"], "zero": ["y0"]}]})
    np.testing.assert_allclose(wide(table, "y0")[["own", "other shocks"]][:38], parts[2:, 0], atol=1e-9)


def test_the_forecast_credits_a_scenario_to_its_shock_and_a_condition_to_the_likely_ones():
    plain, path = small_run(), {"variable": "rate", "period": "2020Q1", "values": [2.2, 2.4]}
    moved = judge(plain, {"condition": [path | {"by": ["monetary"]}]}, identify=SHOCKS)
    before, after = (wide(estimates(each, "history", identify=SHOCKS), "gdp") for each in (plain, moved))
    np.testing.assert_allclose((after - before)[["no shocks", "other shocks"]], 0, atol=1e-9)
    np.testing.assert_allclose(
        (after - before)["monetary"][-8:], (moved.paths - plain.paths)[:, :, 0].mean(axis=0), atol=1e-12
    )
    before, after = (wide(estimates(each, "history"), "rate") for each in (plain, judge(plain, {"condition": [path]})))
    assert (after - before)["no shocks"].abs().max() < 0.15 * (after - before)["total"].max()


def test_a_mixture_lists_its_members_and_averages_their_decompositions():
    ensemble = small_ensemble()
    for table in ("coefficients", "fitted", "autocorrelations"):
        assert estimates(ensemble, table)["member"].unique().tolist() == [each.name for each in ensemble.members]
    whole = wide(estimates(mixture(), "history"), "gdp")
    members = [
        each.weight * wide(estimates(mixture(), "history", member=each.name), "gdp") for each in mixture().members
    ]
    np.testing.assert_allclose(whole, sum(members).dropna(), atol=1e-9)


def test_charts_of_many_shocks_keep_their_colours_apart_and_their_totals():
    values = np.random.default_rng(0).standard_normal((60, 12))
    plain = run_of(known_cvar(np.zeros((1, 12, 25)), [np.eye(12) + 1], values=values))
    shares, parts = variance_chart(plain, 4).panels[11].of(Bars), history_chart(plain, "y11").panels[0].of(Bars)
    for bars in (shares, parts):
        assert len({bar.colour for bar in bars}) == len(bars) == 7
    np.testing.assert_allclose(sum(bar.y for bar in shares), 1)
    # Of a variance of 2, the other eleven variables' shocks explain 11/12.
    assert (shares[0].name, shares[0].y[0]) == ("Its own shock", pytest.approx(13 / 24))
    np.testing.assert_allclose(sum(bar.y for bar in parts)[:58], values[2:, 11], atol=1e-12)


def test_the_command_and_the_workbook_hold_the_tables(tmp_path):
    small_run().save(tmp_path / "run")
    result = CliRunner().invoke(main, ["estimates", str(tmp_path / "run"), "--table", "variance", "--view", "level"])
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(result.stdout)), estimates(small_run(), "variance", view="level")
    )
    export(small_run(), tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", None, engine="calamine")
    np.testing.assert_allclose(sheets["Coefficients"]["q05"], estimates(small_run())["q05"])
    wanted = wide(estimates(small_run(), "history"), "spread")["rate"]
    np.testing.assert_allclose(sheets["History by shock"].query("variable == 'spread'")["rate"], wanted)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [("fited", {}, "Did you mean 'fitted'"), ("fitted", {"horizon": 4}, "no use for"), ("effects", {}, "with by")],
)
def test_refusals(table, options, message):
    with pytest.raises(InputError, match=message):
        estimates(small_run(), table, **options)
