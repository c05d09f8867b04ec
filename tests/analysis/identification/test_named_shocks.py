"""Signs, zeros and instruments, against closed forms, rejection sampling and simulated truth."""

import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import beta, kstest, ortho_group

from bvar_core import InputError, read, responses, run
from bvar_core.analysis.identification.identified import identify
from bvar_core.analysis.identification.schemes import inline_scheme, ready_made, scheme_of
from bvar_core.cli import main
from tests.known import COVARIANCE, known_cvar, run_of
from tests.mixtures import mixture
from tests.support import KINDS, US_VARIABLES, as_they_are, frame_of, small_run, small_spec

# Columns: supply, demand and policy shocks.
IMPACT = np.array([[1.0, 0.8, -0.4], [-0.7, 0.6, -0.3], [0.1, 0.4, 0.8]])
LAGS = np.array([[0.5, 0.0, -0.2], [0.1, 0.6, -0.1], [0.1, 0.2, 0.7]])
MONETARY = {"name": "monetary", "up": ["rate"], "down": ["inflation"], "until": 1, "zero": ["gdp"]}


def known(covariances):
    m = len(covariances[0])
    values, coefficients = np.random.default_rng(0).standard_normal((60, m)), np.zeros((len(covariances), m, 1 + 2 * m))
    return run_of(known_cvar(coefficients, covariances, values=values))


def drawn(plain, *shocks):
    return identify(plain, scheme_of(plain, shocks))


def at(table, horizon, column="q50"):
    return table[table["horizon"] == horizon].set_index("variable")[column]


@pytest.fixture(scope="module")
def economy():
    """A run on simulated data, and the shocks behind them."""
    shocks, values = np.random.default_rng(3).standard_normal((900, 3)), np.zeros((900, 3))
    for t in range(1, 900):
        values[t] = LAGS @ values[t - 1] + IMPACT @ shocks[t]
    frame = frame_of(values, "1940-01", "M")
    spec = small_spec("cvar", as_they_are(frame), model={"lags": 1, "prior": {"cross": 1}}, forecast={"paths": 1000})
    return run(spec, frame), frame_of(shocks, "1940-01", "M")


def instrumented(tmp_path, series, **settings):
    series.rename("z").to_csv(tmp_path / "z.csv")
    return {
        "shock": [{"name": "policy", "variable": "y2", "instrument": {"file": str(tmp_path / "z.csv"), **settings}}]
    }


def test_the_accepted_share_and_the_angles_have_their_closed_form():
    found = drawn(known([COVARIANCE]), {"name": "both", "up": ["y0", "y1"]})
    correlation = COVARIANCE[0, 1] / np.sqrt(np.diag(COVARIANCE).prod())
    assert found.accepted == pytest.approx(0.5 + np.arcsin(correlation) / np.pi, abs=0.015)
    q = np.linalg.solve(np.linalg.cholesky(COVARIANCE), found.impacts[:, 0, :, 0].T)
    evenly = np.linspace(-np.arcsin(correlation), np.pi / 2, len(found.draws))
    np.testing.assert_allclose(np.sort(np.arctan2(q[1], q[0])), evenly, atol=0.07)


def test_signs_and_zeros_follow_rejection_sampling_of_whole_rotations():
    """The zero on the second shock needs the importance weights, and the draws count by how often they pass."""
    other = IMPACT @ np.diag([1, 2, 0.5])
    covariances = [each / np.outer(*[np.sqrt(np.diag(each))] * 2) for each in (IMPACT @ IMPACT.T, other @ other.T)]
    first, second = {"name": "a", "up": ["y1"], "zero": ["y0"]}, {"name": "b", "up": ["y0", "y2"], "zero": ["y1"]}
    found = drawn(known(covariances), first, second)
    rotations, kept = ortho_group.rvs(3, 150_000, random_state=1), []
    for covariance in covariances:
        every = np.concatenate([np.linalg.cholesky(covariance) @ np.roll(rotations, k, 2) for k in range(3)])
        every = every[..., :2] * np.sign(every[:, [1, 0], [0, 1]])[:, None]
        kept.append(every[(np.abs(every[:, [0, 1], [0, 1]]) < 0.06).all(axis=1) & (every[:, 2, 1] > 0)])
    assert found.draws.mean() == pytest.approx(len(kept[1]) / sum(map(len, kept)), abs=0.04)
    np.testing.assert_allclose(found.impacts[:, 0].mean(axis=0), np.concatenate(kept).mean(axis=0), atol=0.035)
    np.testing.assert_allclose(found.impacts[:, 0].std(axis=0), np.concatenate(kept).std(axis=0), atol=0.04)


@pytest.mark.parametrize(("m", "share"), [(3, 0.3), (4, 0.05), (20, 0.6)])
def test_a_least_share_follows_the_truncated_beta_law_however_rare_it_is(m, share):
    """With y0 unmoved, a correlation of y1 with it leaves less of y1's variance within reach."""
    reaches, covariances = np.array([1, 0.92]), np.array([np.eye(m)] * 2)
    covariances[:, 0, 1] = covariances[:, 1, 0] = np.sqrt(1 - reaches)
    found = drawn(known(covariances), {"name": "a", "up": ["y1"], "zero": ["y0"], "share": share})
    law = beta(0.5, (m - 2) / 2)
    masses = law.sf(share / reaches)
    ranks = law.sf(found.impacts[:, 0, 1, 0] ** 2 / reaches[found.draws]) / masses[found.draws]
    assert kstest(ranks, "uniform").statistic < 0.03
    assert abs(found.impacts[:, 0, 2, 0].mean()) < 0.05
    many = drawn(known(covariances.repeat(50, axis=0)), {"name": "a", "up": ["y1"], "zero": ["y0"], "share": share})
    assert (many.draws >= 50).mean() == pytest.approx(masses[1] / masses.sum(), abs=0.02)


def test_enough_zeros_give_the_recursive_shock():
    plain, last = small_run(), {"name": "last", "variable": "spread", "zero": ["gdp", "inflation", "rate"]}
    named, own = responses(plain, shock="last", identify={"shock": [last]}), responses(plain, shock="spread")
    np.testing.assert_allclose(named["q50"], own["q50"], atol=1e-9)


def test_a_known_impact_lies_inside_the_set_that_its_signs_allow(economy):
    signs = [{"up": ["y0"], "down": ["y1"]}, {"up": ["y0", "y1", "y2"]}, {"up": ["y2"], "down": ["y0", "y1"]}]
    found = drawn(economy[0], *({"name": f"s{place}", **each} for place, each in enumerate(signs)))
    impacts, roots = found.impacts[:, 0], economy[0].posterior.dynamics().impact[found.draws]
    low, high = np.quantile(impacts, [0.025, 0.975], axis=0)
    assert ((low < IMPACT) & (high > IMPACT)).all()
    assert np.abs(impacts - IMPACT).max(axis=(1, 2)).min() < 0.1
    np.testing.assert_allclose(impacts @ impacts.mT, roots @ roots.mT, atol=1e-10)


def test_an_instrument_recovers_a_known_impact_and_noise_is_called_noise(economy, tmp_path):
    (plain, shocks), noise = economy, np.random.default_rng(4).standard_normal(900)
    table = responses(plain, shock="policy", identify=instrumented(tmp_path, shocks["y2"] + 0.5 * noise))
    np.testing.assert_allclose(at(table, 0), IMPACT[:, 2], atol=0.08)
    np.testing.assert_allclose(at(table, 2), LAGS @ LAGS @ IMPACT[:, 2], atol=0.08)
    assert not any("weak" in note for note in table.attrs["notes"])
    wide = responses(plain, shock="policy", identify=instrumented(tmp_path, shocks["y2"] + 2 * noise, start="2005"))
    assert (at(wide, 0, "q84") - at(wide, 0, "q16"))["y0"] > 3 * (at(table, 0, "q84") - at(table, 0, "q16"))["y0"]
    useless = responses(plain, shock="policy", identify=instrumented(tmp_path, 0 * shocks["y2"] + noise))
    assert any("too weak" in note for note in useless.attrs["notes"])


def test_the_first_stage_is_that_of_statsmodels(economy, tmp_path):
    import statsmodels.api as sm

    plain, z = economy[0], economy[1]["y2"] + np.random.default_rng(5).standard_normal(900)
    (said,) = identify(plain, scheme_of(plain, instrumented(tmp_path, z, start="1990-01", end="2009"))).notices
    residuals = pd.Series(plain.posterior.residuals[:, 2], plain.sample.periods[1:])["1990":"2009"]
    model = sm.OLS(residuals, sm.add_constant(z["1990":"2009"]))
    assert said.facts["f"] == pytest.approx(model.fit().fvalue)
    assert said.facts["robust_f"] == pytest.approx(model.fit(cov_type="HC1").tvalues.iloc[1] ** 2)


@pytest.mark.parametrize("kind", [*KINDS, "moving tvss", "mixture"])
def test_every_kind_meets_the_signs_and_the_zeros_exactly(kind):
    chosen = mixture() if kind == "mixture" else small_run(kind)
    table = responses(chosen, shock="monetary", identify={"shock": [MONETARY]}, size=0.25, horizon=3)
    for column in ("q16", "q84"):
        assert at(table, 0, column)["gdp"] == 0
        assert at(table, 0, column)["rate"] == pytest.approx(0.25)
        assert at(table, 0, column)["inflation"] < 0 < at(table, 1, column)["rate"]
    assert at(table, 1)["inflation"] < 0
    assert any("rotations were accepted" in note for note in table.attrs["notes"])


def test_a_named_shock_ignores_units_and_leaves_the_foreign_block_alone(example):
    variables = [{**variable, "foreign": variable["name"] == "spread"} for variable in US_VARIABLES]
    spec, asked = small_spec("cvar", variables, data={"start": "1990Q1", "end": "2019Q4"}), {"shock": [MONETARY]}
    one, other = (
        responses(run(spec, example.assign(FEDFUNDS=example["FEDFUNDS"] * unit)), shock="monetary", identify=asked)
        for unit in (1, 100)
    )
    np.testing.assert_allclose(one["q50"] * np.where(one["variable"] == "rate", 100, 1), other["q50"], atol=1e-6)
    assert not one[one["variable"] == "spread"][["q16", "q84"]].to_numpy().any()


@pytest.mark.parametrize("transform", ["log_diff_annualised", "growth_annualised", "log_diff", "growth_yoy", "log"])
def test_the_level_responds_as_the_forecast_of_the_level_does(transform, example):
    from bvar_core.forecast.summaries.views import series_forecast

    variables = [US_VARIABLES[0] | {"transform": transform}, US_VARIABLES[2]]
    plain = run(small_spec("cvar", variables, data={"start": "1985Q1", "end": "2019Q4"}), example)
    single = run_of(
        type(plain.posterior)(
            plain.spec, plain.sample, plain.posterior.coefficients[:1], plain.posterior.covariances[:1]
        )
    )
    model, level = (
        responses(single, shock="gdp", size=0.1, horizon=7, view=view)["q50"][:8] for view in ("model", "level")
    )
    path = np.median(plain.paths[:, :, 0], axis=0)
    was, now = series_forecast(plain, "gdp", "level", paths=np.array([path, path + model])).paths
    np.testing.assert_allclose(level, 100 * (now / was - 1), rtol=0.02)


def test_the_ready_made_shocks_follow_the_roles():
    monetary, demand, supply = ready_made(small_run())
    assert (monetary.up, demand.up, supply.down) == (("rate",), ("gdp", "inflation"), ("inflation",))
    table = responses(small_run(), shock="monetary", identify="ready-made", size=1, view="level")
    assert at(table, 0)["gdp"] == 0 > max(at(table, 2, "q84")[["gdp", "inflation"]])


def test_the_ready_made_monetary_shock_gives_way_to_a_model_that_rules_it_out():
    """Any rise in the rate raises prices a period later, so only the zeros can hold."""
    plain, coefficients = small_run(), np.zeros_like(small_run().posterior.coefficients[:1])
    coefficients[0, [1, 2], 3] = 0.5
    puzzling = run_of(type(plain.posterior)(plain.spec, plain.sample, coefficients, np.eye(4)[None]))
    monetary = ready_made(puzzling)[0]
    assert (monetary.zero, monetary.down, monetary.then_down) == (("gdp", "inflation"), (), ())
    table = responses(puzzling, shock="monetary", identify="ready-made", size=1)
    assert at(table, 1)["inflation"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("shocks", "message"),
    [
        ([{"up": ["rate"], "zero": ["gdp", "inflation", "spread"], "share": 0.9999}], "cannot account for"),
        ([{"up": ["rate"], "down": ["rate"]}], "contradict each other"),
        ([{"up": ["rate"], "zero": ["rate"], "until": 4}], "contradict each other"),
        ([{"up": ["rat"]}], "Did you mean 'rate'"),
        ([{"variable": "rate"}], "nothing tells"),
        ([{"up": ["rate"]}, {"up": ["gdp"]}], "More than one shock is called"),
        (
            [{"up": "rate", "zero": ["gdp", "inflation", "spread"], "name": name} for name in "ab"],
            "zeros of 'b' cannot",
        ),
        ([{"up": ["rate"], "then_down": ["spread"], "name": name, "until": 1} for name in "abcde"], "only 4 shocks"),
        ([{"up": ["rate", "spread"], "share": 0.99}], "cannot hold in this model"),
        ([{"variable": "rate", "instrument": {"observations": [["1950Q1", 1]]}}], "only 0 of the periods"),
        ([{"variable": "rate", "instrument": {"observations": [["1990", 1]]}}], "one for each quarter"),
        ([{"variable": "rate", "instrument": {"file": "absent.csv"}}], "absent.csv"),
    ],
)
def test_refusals(shocks, message):
    with pytest.raises(InputError, match=message):
        responses(small_run(), shock="a", identify={"shock": [{"name": "a"} | each for each in shocks]})


def test_shocks_from_a_browser_open_no_file(tmp_path):
    with pytest.raises(InputError, match="did not come with it"):
        inline_scheme(small_run(), [{"name": "a", "variable": "rate", "instrument": {"file": str(tmp_path / "z.csv")}}])


def test_the_command_reads_a_monthly_instrument_beside_its_file(tmp_path):
    plain, months = small_run(), pd.period_range("1985-07", "2019-12", freq="M")
    surprises = np.repeat(plain.posterior.residuals[:, 2], 3) / 3
    pd.DataFrame({"other": 1.0, "ff4": surprises}, months).to_csv(tmp_path / "z.csv", index_label="period")
    (tmp_path / "shocks.toml").write_text(
        '[[shock]]\nname = "monetary"\nup = ["rate"]\ndown = ["inflation"]\n'
        '[[shock]]\nname = "surprise"\nvariable = "rate"\ninstrument = {file = "z.csv", column = "ff4"}\n'
    )
    plain.save(tmp_path / "run")
    words = ["responses", str(tmp_path / "run"), "--identify", str(tmp_path / "shocks.toml"), "--view", "level"]
    result = CliRunner().invoke(main, [*words, "--shock", "surprise", "--size", "1"])
    quarterly = {"observations": list(zip(plain.sample.periods[2:], plain.posterior.residuals[:, 2], strict=True))}
    shocks = [{"name": "surprise", "variable": "rate", "instrument": quarterly}]
    wanted = responses(plain, shock="surprise", identify=shocks, size=1, view="level")
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(result.stdout)), wanted)
    assert "first-stage F" in result.stderr
    assert "rotations were accepted" in CliRunner().invoke(main, [*words, "--shock", "monetary"]).stderr
    assert CliRunner().invoke(main, [*words, "--shock", "fiscal"]).exit_code == 2


@pytest.mark.long
def test_the_papers_answers(shared):
    from replication import identified_shocks

    folder = shared / "data" / "structural"
    estimated = identified_shocks.uhlig_run(read(folder / "uhlig_2005.csv"))
    table = identified_shocks.uhlig_responses(estimated)
    rejected = identified_shocks.uhlig_by_rejection(estimated, 20_000, less_coefficients=True)
    assert at(table, 0)["ff"] == pytest.approx(0.2, abs=0.05)
    prices = np.median(rejected[:, [12, 60], estimated.index_of("pi")], axis=0)
    assert [at(table, 12)["pi"], at(table, 60)["pi"]] == pytest.approx(prices, abs=0.03)
    assert table[table["variable"] == "y"]["q50"].abs().max() < 0.2
    table = identified_shocks.gertler_karadi_responses(folder / "gertler_karadi_2015.csv")
    assert at(table, 0)[["ebp", "logcpi", "logip"]].tolist() == pytest.approx([0.58, -0.17, 0.15], abs=0.03)
    assert float(table.attrs["notes"][0].split("F of ")[1].split()[0]) == pytest.approx(21.55, abs=0.3)
