import numpy as np
import pytest
from scipy.stats import invwishart, multivariate_normal

from bvar_core import run
from bvar_core.models.cvar import sampler as cvar
from bvar_core.models.evidence import lag_table
from bvar_core.models.presets import PRESETS
from tests.known import COEFFICIENTS, COVARIANCE, assert_moments, simulate_threshold_var, simulate_var
from tests.support import KINDS, US_VARIABLES, VARIANTS, as_they_are, frame_of, small_spec

LONG = {"draws": 3000}


def fit(kind, values, start="1700Q1", **changes):
    frame = frame_of(values, start)
    papers = {"data": {"exclude": []}, "model": {"prior": {"intercept": 100}}}
    return run(small_spec(kind, as_they_are(frame, first_lag=0.5), **papers).replace(**changes), frame)


def stated_prior(values, own=0.04, cross=0.01):
    """X, Y, s² and the prior's mean and variances for two variables and two lags, written out."""
    before = [np.column_stack([np.ones(len(values) - 1), series[:-1]]) for series in values.T]
    s2 = np.array([np.linalg.lstsq(x, series[1:])[1][0] for x, series in zip(before, values.T, strict=True)])
    s2 /= len(values) - 3
    first = np.array([[own, cross * s2[0] / s2[1]], [cross * s2[1] / s2[0], own]])
    x = np.column_stack([np.ones(len(values) - 2), values[1:-1], values[:-2]])
    mean = np.hstack([np.zeros((2, 1)), 0.5 * np.eye(2), np.zeros((2, 2))])
    return x, values[2:], s2, mean.ravel(), np.hstack([100 * s2[:, None], first, first / 4]).ravel()


def density_of_y(x, y, mean, covariance, sigma):
    design = np.kron(np.eye(2), x)
    spread = design @ covariance @ design.T + np.kron(sigma, np.eye(len(x)))
    return multivariate_normal(design @ mean, spread).logpdf(y.T.ravel())


@pytest.mark.parametrize("jointly", [True, False])
@pytest.mark.parametrize("dummies", [{}, {"sum_of_coefficients": 0.7, "initial_observation": 2.0}])
def test_a_fixed_covariance_gives_the_closed_form(dummies, jointly, monkeypatch):
    monkeypatch.setattr(cvar, "MOST_DRAWN_JOINTLY", 100 * jointly)
    values = simulate_var(40) + np.array([10, -4])
    x, y, s2, mean, variances = stated_prior(values)
    residuals = y - x @ np.linalg.lstsq(x, y)[0]
    sigma, precision = residuals.T @ residuals / (38 - 5), np.diag(1 / variances)
    shift = precision @ mean
    if dummies:
        level = values[:2].mean(axis=0)
        dummy_y = np.vstack([np.diag(level) / 0.7, level / 2])
        dummy_x = np.column_stack([[0, 0, 1 / 2], dummy_y, dummy_y])
        precision = precision + np.kron(np.diag(1 / s2), dummy_x.T @ dummy_x)
        shift = shift + (dummy_x.T @ dummy_y / s2).T.ravel()
    result = fit("cvar", values, model={"covariance": "fixed", "prior": dummies}, sampler=LONG | {"thin": 6})

    evidence = density_of_y(x, y, np.linalg.solve(precision, shift), np.linalg.inv(precision), sigma)
    assert result.summary["log_marginal_likelihood"] == pytest.approx(evidence, abs=1e-6)
    covariance = np.linalg.inv(precision + np.kron(np.linalg.inv(sigma), x.T @ x))
    posterior_mean = covariance @ (shift + (x.T @ y @ np.linalg.inv(sigma)).T.ravel())
    assert_moments(result.posterior.coefficients, posterior_mean, covariance)


@pytest.mark.long
@pytest.mark.parametrize("stable", [False, True])
def test_chibs_marginal_likelihood_agrees_with_averaging_over_the_prior(stable):
    values = simulate_var(13).cumsum(axis=0)
    x, y, s2, mean, variances = stated_prior(values)
    sigmas = invwishart.rvs(4, np.diag(s2), 4000, random_state=0)
    logs = np.array([density_of_y(x, y, mean, np.diag(variances), sigma) for sigma in sigmas])
    found = fit("cvar", values, model={"stable": stable}, sampler=LONG).summary["log_marginal_likelihood"]
    assert found == pytest.approx(np.log(np.exp(logs - logs.max()).mean()) + logs.max(), abs=0.15)


def test_a_long_sample_recovers_the_var_and_its_lags():
    values = simulate_var(1200)
    result = fit("cvar", values, model={"lags": "auto", "prior": {"own": "auto", "cross": "auto"}})
    assert result.spec.model.lags == 2
    np.testing.assert_allclose(result.posterior.coefficients.mean(axis=0), COEFFICIENTS, atol=0.13)
    np.testing.assert_allclose(result.posterior.covariances.mean(axis=0), COVARIANCE, rtol=0.1)
    table = lag_table(result.spec, result.data, ["cvar"], [1, 2, 4])
    assert table.lags[table.log_marginal_likelihood.idxmax()] == 2


def test_automatic_tightness_is_a_maximum():
    def evidence(own, cross):
        result = fit("cvar", simulate_var(120), model={"covariance": "fixed", "prior": {"own": own, "cross": cross}})
        return result.summary["log_marginal_likelihood"], result.spec.model.prior

    best, prior = evidence("auto", "auto")
    for own, cross in [(1.2, 1), (0.8, 1), (1, 1.2), (1, 0.8)]:
        assert evidence(prior.own * own, prior.cross * cross)[0] < best


@pytest.mark.parametrize("settings", [{"lags": 1}, {"lags": [1, 3], "stable": True, "threshold": {"beta": [2, 2]}}])
def test_a_simulated_threshold_and_delay_are_recovered(settings):
    values = simulate_threshold_var(400)
    threshold = {"smoothing": 1, **settings.get("threshold", {})}
    result = fit("tvar", values, model={**settings, "threshold": threshold})
    assert result.summary["threshold_mean"] == pytest.approx(0.4, abs=0.03)
    assert result.summary["delay_probabilities"][1] > 0.99
    high = result.tables()["regimes"].p_high.to_numpy()
    assert np.abs(high[:397] - (values[1:-2, 1] > 0.4)).mean() < 0.01
    assert not result.posterior.coefficients[:, 0, :, 3:].any()
    assert result.posterior.coefficients[:, 1].all()


@pytest.mark.parametrize("degrees", [None, 40])
def test_a_drifting_steady_state_is_tracked_and_a_constant_one_stays(degrees):
    truth = np.column_stack([np.linspace(2, -3, 200), np.full(200, 1.0)])
    values = truth + simulate_var(200, coefficients=np.array([[0, 0.4, 0], [0, 0.1, 0.3]]), covariance=0.3 * np.eye(2))
    frame = frame_of(values)
    variables = [{"column": "y0", "steady_state": [2, 0.3]}, {"column": "y1", "steady_state": [1, 0.1]}]
    for k, wanted in ((0.4, truth[1:]), (0, None)):
        model = {"lags": 1, "k": k, "k_df": degrees}
        spec = small_spec("tvss", variables, data={"exclude": []}, model=model, sampler={"burn": 1000})
        medians = run(spec, frame).tables()["steady_states"].q50.to_numpy().reshape(2, -1).T
        assert np.abs(medians - wanted).mean() < 0.2 if k else not np.ptp(medians, axis=0).any()


def test_a_steady_state_that_only_follows_the_data_is_named():
    noise = np.random.default_rng(0).standard_normal((200, 2))
    frame = frame_of(np.column_stack([noise[:, 0].cumsum(), noise[:, 1]]), "1900Q1")
    spec = small_spec(
        "paper's tvss", as_they_are(frame, first_lag=0.0), model={"prior": {"own": 0.001}}, sampler={"burn": 1000}
    )
    assert any("steady state of 'y0' moves more" in warning for warning in run(spec, frame).warnings)


@pytest.mark.long
@pytest.mark.parametrize("kind", [*KINDS, *VARIANTS])
def test_deterministic_terms_carry_into_the_forecast(kind):
    time = np.arange(168)
    pattern = 0.05 * time + np.array([2, -1, 0, -1])[time % 4] + 4 * (time >= 80) + 6 * (time == 40)
    noise = 0.2 * np.random.default_rng(0).standard_normal((168, 2))
    values = np.outer(pattern, [1, 0]) + noise
    terms = {"trend": True, "seasonal": True, "steps": ["1920Q1"], "pulses": ["1910Q1"]}
    model = {"lags": 1, "deterministic": terms, **({"k": 0.02} if kind == "paper's tvss" else {})}
    result = fit(kind, values[:160], "1900Q1", model=model, sampler={"burn": 1000})
    assert np.abs(np.median(result.paths[:, :, 0], axis=0) - pattern[160:]).max() < 0.5


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_suits_every_model(preset, kind, example):
    spec = PRESETS[preset].apply(small_spec(kind, US_VARIABLES[:3], data={"start": "1995Q1", "end": "2019Q4"}))
    result = run(spec.replace(sampler={"draws": 30, "burn": 30}, forecast={"paths": 500}), example)
    assert result.spec.model.kind == kind
    assert np.median(result.paths[:, 0, 2]) == pytest.approx(1.64, abs=0.8)
