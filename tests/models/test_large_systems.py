"""The conjugate prior, the defaults of a large model, and chains that are lengthened until they agree."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import logsumexp, multigammaln
from scipy.stats import multivariate_normal

from bvar_core import InputError, Spec, run
from bvar_core.forecast.preparation import prepare
from bvar_core.models.common.parameters import draw_prior
from bvar_core.models.evidence import lag_table
from tests.known import assert_moments, simulate_threshold_var, simulate_var
from tests.support import as_they_are, frame_of, small_spec

NATURAL = {"own": 0.05, "cross": 0.05, "intercept": 100, "conjugate": True}


def fitted(kind, values, prior, variables=None, **model):
    frame = frame_of(values, "1700Q1")
    spec = small_spec(kind, variables or as_they_are(frame, first_lag=0.5), data={"exclude": []})
    return run(spec.replace(model={"prior": prior, **model}, sampler={"draws": 3000}), frame)


def natural_conjugate(values, rows=slice(None)):
    """Kadiyala and Karlsson (1997), for two variables and two lags: log evidence, and the moments of B and Σ."""
    before = [np.column_stack([np.ones(len(values) - 1), series[:-1]]) for series in values.T]
    s2 = np.array([np.linalg.lstsq(x, y[1:])[1][0] for x, y in zip(before, values.T, strict=True)]) / (len(values) - 3)
    x, y = np.column_stack([np.ones(len(values) - 2), values[1:-1], values[:-2]])[rows], values[2:][rows]
    mean, omega, n = 0.5 * np.eye(5, 2, -1), np.diag(np.r_[100, 0.05 / s2, 0.05 / 4 / s2]), len(y)
    spread = np.eye(n) + x @ omega @ x.T
    scale = np.diag(s2) + (y - x @ mean).T @ np.linalg.solve(spread, y - x @ mean)
    evidence = multigammaln((4 + n) / 2, 2) - multigammaln(2, 2) - n * np.log(np.pi) - np.linalg.slogdet(spread)[1]
    evidence += 2 * np.log(s2).sum() - (4 + n) / 2 * np.linalg.slogdet(scale)[1]
    after = np.linalg.inv(np.linalg.inv(omega) + x.T @ x)
    sigma = scale / (4 + n - 3)
    return evidence, (mean + after @ x.T @ (y - x @ mean)).T.ravel(), np.kron(sigma, after), sigma


def factor_frame(count, rows=120, seed=1):
    rng = np.random.default_rng(seed)
    return frame_of(lfilter([1], [1, -0.5], rng.normal(size=(rows, count)) + rng.normal(size=(rows, 1)), axis=0))


def default_spec(kind, frame, **model):
    forecast = {"paths": 1000, "horizon": 4}
    return Spec.parse({"variables": as_they_are(frame), "model": {"kind": kind, **model}, "forecast": forecast})


def test_with_own_as_cross_it_is_the_natural_conjugate_prior():
    values = simulate_var(40) + np.array([10, -4])
    evidence, mean, covariance, sigma = natural_conjugate(values)
    result = fitted("cvar", values, NATURAL)
    assert result.summary["log_marginal_likelihood"] == pytest.approx(evidence, abs=1e-7)
    assert_moments(result.posterior.coefficients, mean, covariance)
    np.testing.assert_allclose(result.posterior.covariances.mean(axis=0), sigma, atol=0.015 * sigma.max())


def test_a_tvars_splits_have_their_exact_probabilities():
    values = simulate_var(50)
    rule = {"variable": "y0", "smoothing": 1, "max_delay": 2, "quantiles": (0.3, 0.7)}
    result = fitted("tvar", values, NATURAL, threshold=rule)
    low, high = np.quantile(values[:, 0], [0.3, 0.7])
    cuts = np.unique([low, high, *(z for z in values[:, 0] if low < z < high)])
    middles, logs, means = (cuts[1:] + cuts[:-1]) / 2, [], []
    for delay in (1, 2):
        for threshold, width in zip(middles, np.diff(cuts), strict=True):
            is_high = values[2 - delay : -delay, 0] > threshold
            regimes = [natural_conjugate(values, rows) for rows in (~is_high, is_high)]
            logs.append(np.log(width / (high - low) / 2) + regimes[0][0] + regimes[1][0])
            means.append([each[1] for each in regimes])
    chances = np.exp(logs - logsumexp(logs))
    assert result.summary["log_marginal_likelihood"] == pytest.approx(logsumexp(logs), abs=1e-7)
    assert result.summary["delay_probabilities"] == pytest.approx(chances.reshape(2, -1).sum(axis=1), abs=0.02)
    for drawn, exact in (
        (result.posterior.thresholds, np.tile(middles, 2) @ chances),
        (result.posterior.coefficients.reshape(-1, 2, 10), np.tensordot(chances, means, 1)),
    ):
        assert (np.abs(drawn.mean(axis=0) - exact) < 4 * drawn.std(axis=0) / np.sqrt(len(drawn))).all()


def test_the_evidence_is_the_likelihood_averaged_over_the_prior():
    """With own above cross, and a foreign variable listed last."""
    values = simulate_var(10)
    variables = [{"column": "y0"}, {"column": "y1", "foreign": True}]
    prior = {"own": 0.1, "cross": 0.01, "intercept": 0.2, "centred": True, "sigma_df": 6, "conjugate": True}
    result = fitted("cvar", values, prior, variables, lags=1)
    assert not result.posterior.coefficients[:, 1, 1].any()
    coefficients, covariances = draw_prior(result.sample, result.spec.model.prior, 1, np.random.default_rng(1), 200_000)
    errors = values[1:] - np.column_stack([np.ones(9), values[:-1]]) @ coefficients.swapaxes(1, 2)
    roots = np.linalg.cholesky(covariances)
    white = np.linalg.solve(roots, errors.swapaxes(1, 2)).reshape(len(roots), -1)
    logs = multivariate_normal(np.zeros(18)).logpdf(white) - 9 * np.linalg.slogdet(roots)[1]
    assert result.summary["log_marginal_likelihood"] == pytest.approx(logsumexp(logs) - np.log(len(logs)), abs=0.05)


def test_stable_draws_are_the_stable_ones_among_all():
    values = np.cumsum(np.random.default_rng(3).normal(0.2, 1, (40, 1)), axis=0)
    settings = ("cvar", values, {"conjugate": True}, [{"column": "y0", "first_lag": 1}])
    free, stable = (fitted(*settings, lags=1, stable=each).posterior.coefficients[:, 0, 1] for each in (False, True))
    assert 0.1 < (free > 1).mean() < 0.9
    assert stable.max() < 1
    assert stable.mean() == pytest.approx(free[free < 1].mean(), abs=0.1 * stable.std())
    with pytest.raises(InputError, match="Hardly any draw is stable"):
        fitted("cvar", values + 1.3 ** np.arange(40)[:, None], *settings[2:], lags=1, stable=True)


@pytest.mark.parametrize("kind", ["cvar", "tvar"])
def test_a_large_models_fan_does_not_depend_on_units_or_origins(kind):
    frame, scales = factor_frame(7), 10.0 ** np.arange(-3, 4)
    spec = default_spec(kind, frame, lags=2)
    plain, moved = run(spec, frame), run(spec, (frame + 50) * scales)
    assert {"conjugate_chosen", "prior_tightened"} <= {notice.code for notice in plain.notices}
    np.testing.assert_allclose(moved.paths / scales - 50, plain.paths, atol=1e-5)


def test_a_tvar_of_twenty_variables_finds_its_threshold():
    frame = frame_of(np.hstack([simulate_threshold_var(300, threshold=0.4, delay=2), factor_frame(18, 300)]), "1700Q1")
    spec = default_spec("tvar", frame, lags=1, threshold={"variable": "y1", "smoothing": 1})
    summary = run(spec.replace(sampler={"draws": 100}), frame).summary
    assert summary["threshold_mean"] == pytest.approx(0.4, abs=0.05)
    assert summary["delay_probabilities"][1] > 0.99


@pytest.mark.parametrize(
    ("kind", "count", "model", "conjugate", "cross"),
    [
        ("cvar", 6, {}, None, 0.01),
        ("cvar", 21, {}, True, 0.0025),
        ("cvar", 21, {"prior": {"cross": 0.01}}, True, 0.01),
        ("cvar", 21, {"prior": {"conjugate": False}}, False, 0.0025),
        ("cvar", 21, {"prior": {"own": 0.04, "cross": 0.01, "intercept": 100}}, None, 0.01),
        ("cvar", 21, {"errors": "t"}, None, 0.0025),
        ("cvar", 21, {"stable": True}, None, 0.0025),
        ("tvar", 21, {"prior": {"cross": 0.01, "intercept": 100}}, True, 0.01),
        ("tvss", 21, {}, None, 0.0025),
    ],
)
def test_what_a_spec_spells_out_is_kept(kind, count, model, conjugate, cross):
    frame = factor_frame(count)
    completed = prepare(default_spec(kind, frame, **model), frame)[0]
    assert (completed.model.prior.conjugate, completed.model.prior.cross) == (conjugate, cross)
    assert prepare(Spec.parse(completed.to_dict()), frame)[0] == completed


def test_a_model_that_cannot_be_conjugate_says_so():
    frame = factor_frame(2)
    with pytest.raises(InputError, match="Remove 'conjugate'"):
        run(default_spec("tvss", frame, prior={"conjugate": True}), frame)


@pytest.mark.long
def test_lags_and_tightness_are_chosen_for_more_coefficients_than_rows():
    frame = factor_frame(12, 45)
    chosen = run(default_spec("cvar", frame, lags=4, prior={"own": "auto", "cross": "auto"}), frame)
    assert (
        chosen.summary["log_marginal_likelihood"]
        > run(default_spec("cvar", frame, lags=4), frame).summary["log_marginal_likelihood"]
    )
    frame = factor_frame(7, 400)
    table = lag_table(default_spec("cvar", frame), frame, lags=(1, 4))
    assert table.loc[table["log_marginal_likelihood"].idxmax(), ["model", "lags"]].tolist() == ["cvar", 1]


@pytest.mark.parametrize(("kind", "code"), [("tvss", "sampled_longer"), ("ttvp", "equations_sampled_longer")])
def test_chains_are_lengthened_until_they_agree(kind, code):
    frame = factor_frame(2, 80)
    short = default_spec(kind, frame, lags=1).replace(sampler={"chains": 2, "draws": 100, "burn": 20, "thin": 1})
    assert run(short, frame).convergence_warning
    longer = run(short.replace(sampler={"until_converged": True}), frame)
    assert longer.convergence_warning is None
    assert code in {notice.code for notice in longer.notices}
    np.testing.assert_array_equal(run(longer.spec, frame).paths, longer.paths)
