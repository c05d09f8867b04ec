import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from statsmodels.tsa.vector_ar.var_model import VARProcess

from bvar_core import InputError, responses, run
from bvar_core.analysis.responses.decompositions import historical_decomposition, variance_decomposition
from bvar_core.analysis.responses.generalised import generalised_responses
from bvar_core.analysis.responses.shock import Shock
from bvar_core.cli import main
from tests.known import COEFFICIENTS, COVARIANCE, known_cvar, known_tvar, run_of
from tests.support import KINDS, US_VARIABLES, small_run, small_spec

PROCESS = VARProcess(np.stack([COEFFICIENTS[:, 1:3], COEFFICIENTS[:, 3:]]), COEFFICIENTS[:, :1], COVARIANCE)


def medians(table):
    return table.pivot(index="horizon", columns="variable", values="q50").to_numpy()


@pytest.mark.parametrize("shock", [0, 1])
def test_linear_responses_match_statsmodels(shock):
    wanted, known = PROCESS.orth_ma_rep(12)[:, :, shock], run_of(known_cvar())
    asked = {"shock": f"y{shock}", "horizon": 12}
    np.testing.assert_allclose(medians(responses(known, **asked)), wanted, atol=1e-12)
    sized = responses(known, **asked, size=-0.25, cumulative=True)
    np.testing.assert_allclose(medians(sized), -0.25 * wanted.cumsum(axis=0) / wanted[0, shock], atol=1e-12)


def test_variance_shares_match_statsmodels_and_add_up():
    errors = np.array([np.diag(mse) for mse in PROCESS.mse(9)])
    wanted = (PROCESS.orth_ma_rep(8) ** 2).cumsum(axis=0) / errors[:, :, None]
    np.testing.assert_allclose(variance_decomposition(run_of(known_cvar()), 9).mean, wanted, atol=1e-12)
    for kind in KINDS:
        np.testing.assert_allclose(variance_decomposition(small_run(kind), 9).mean.sum(axis=2), 1)


@pytest.mark.parametrize("regime", ["low", "high", None])
@pytest.mark.parametrize("size", [None, -3.0])
def test_generalised_responses_are_linear_when_the_regimes_are_the_same(regime, size):
    asked = {"shock": "y1", "size": size, "horizon": 10}
    found = responses(run_of(known_tvar()), **asked, regime=regime)
    np.testing.assert_allclose(medians(found), medians(responses(run_of(known_cvar()), **asked)), atol=1e-10)


def test_generalised_responses_follow_their_regime_and_count_switches():
    from scipy.stats import norm

    low, high = np.zeros((2, 5)), np.zeros((2, 5))
    high[0, 0] = 4.0
    rule = {"threshold": {"smoothing": 1, "max_delay": 1}}
    posterior = known_tvar(low, high, (np.eye(2), 4 * np.eye(2)), threshold=-0.5, delay=1, model=rule)
    many = {name: np.repeat(value, 400, axis=0) for name, value in posterior.arrays().items() if value.ndim}
    posterior = type(posterior)(posterior.spec, posterior.sample, **many)
    for regime, sd in (("low", 1), ("high", 2)):
        found = generalised_responses(run_of(posterior), [Shock(1)], 1, regime=regime)
        switch = norm.cdf(0.5 / sd + 1) - norm.cdf(0.5 / sd)
        np.testing.assert_allclose(found.effects[0, :, 0], np.tile([0, sd], (400, 1)), atol=1e-12)
        assert found.high_regime[0].mean(axis=0) == pytest.approx([0, switch], abs=0.006)
        assert found.effects[0, :, 1, 0].mean() == pytest.approx(4 * switch, abs=0.03)


@pytest.mark.parametrize("kind", KINDS)
def test_a_domestic_shock_leaves_a_foreign_variable_exactly_alone(kind, example):
    variables = [{**variable, "foreign": variable["name"] == "spread"} for variable in US_VARIABLES]
    result = run(small_spec(kind, variables, data={"start": "1990Q1", "end": "2019Q4"}), example)
    for shocked in range(3):
        effects = result.posterior.dynamics().responses(13)[..., shocked]
        assert not effects[:, :, 3].any()
        assert effects[:, 1, :3].all()
    assert result.posterior.dynamics().impact[:, :, 3].all()


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_history_adds_up_to_the_data(kind, example):
    model = {"deterministic": {"trend": True, "seasonal": True}}
    result = run(small_spec(kind, data={"start": "1990Q1"}, model=model), example)
    history = historical_decomposition(result)
    total = history.baseline + history.contributions.sum(axis=2)
    np.testing.assert_allclose(
        total, np.vstack([result.sample.values[result.posterior.memory :], result.paths.mean(axis=0)]), atol=1e-9
    )
    if "constant_dynamics" in result.model.supports:
        assert np.abs(history.contributions[:40].sum(axis=2).mean(axis=0)).max() < 1.5


def test_history_recovers_a_single_known_shock():
    values, impact = np.zeros((30, 2)), np.linalg.cholesky(COVARIANCE)
    values[:2] = [[1, 3], [-2, 0.5]]
    for t in range(2, 30):
        values[t] = COEFFICIENTS @ np.r_[1, values[t - 1], values[t - 2]] + 2 * impact[:, 0] * (t == 10)
    found = historical_decomposition(run_of(known_cvar(values=values))).contributions
    np.testing.assert_allclose(found[8:, :, 0], 2 * PROCESS.orth_ma_rep(27)[:, :, 0], atol=1e-10)
    np.testing.assert_allclose(found[:, :, 1], 0, atol=1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_command(kind, tmp_path):
    small_run(kind).save(tmp_path / "run")
    arguments = ["responses", str(tmp_path / "run"), "--shock", "rate", "--size", "-0.25", "--horizon", "6"]
    result = CliRunner().invoke(main, [*arguments, "--at", "2008Q4"])
    table = pd.read_csv(io.StringIO(result.stdout)).set_index(["variable", "horizon"])
    assert list(table) == ["q16", "q50", "q84"]
    assert len(table) == 4 * 7
    assert table.loc["rate", 0].tolist() == pytest.approx([-0.25] * 3)
    assert table.loc["gdp", 0].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("kind", "asked", "message"),
    [
        ("cvar", {"shock": "rat"}, "Did you mean 'rate'"),
        ("cvar", {"regime": "high"}, "has no regimes"),
        ("cvar", {"size": 0}, "size 0"),
        ("cvar", {"horizon": -1}, "from 0 to"),
        ("ttvp", {"at": "1970Q1"}, "from 1985Q3 to 2019Q4"),
        ("tvar", {"at": "2009Q2", "regime": "low"}, "2009Q2 is not in the low regime"),
    ],
)
def test_refusals(kind, asked, message):
    with pytest.raises(InputError, match=message):
        responses(small_run(kind), **{"shock": "rate", **asked})
