from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from bvar_core.errors import Cancelled, InputError
from bvar_core.forecast.run import load_run
from bvar_core.forecast.runner import run
from bvar_core.models.common.posterior import Dynamics
from bvar_core.models.common.simulation import simulate
from bvar_core.progress import thread_limit
from bvar_core.spec import Spec
from tests.support import US_VARIABLES, as_they_are, frame_of, small_run, small_spec

LAGS = np.array([[0.5, 0.2, 0.1, 0.0], [-0.2, 0.9, 0.1, -0.2]])
IMPACT = np.array([[2.0, 0.0], [0.6, 0.5]])
ONE_CHAIN = {"chains": 1, "draws": 150, "burn": 100}


def simulated(n, seed=0, shift=lambda t: 0.0, size=lambda t: 1.0):
    rng, y = np.random.default_rng(seed), np.zeros((n, 2))
    for t in range(2, n):
        y[t] = np.array([1, -2]) + shift(t) + LAGS @ y[[t - 1, t - 2]].ravel() + size(t) * IMPACT @ rng.normal(size=2)
    return y


def fitted(values, start="1900Q1", freq="Q", variables=None, **changes):
    frame = frame_of(values, start, freq)
    return run(small_spec("ttvp", variables or as_they_are(frame), data={"exclude": []}).replace(**changes), frame)


def test_the_reduced_form_reproduces_each_equation_in_any_order(example):
    variables = [*US_VARIABLES[:2], {**US_VARIABLES[2], "foreign": True}, US_VARIABLES[3]]
    terms = {"trend": True, "seasonal": True, "steps": ["1990Q1"]}
    spec = small_spec("ttvp", variables, model={"deterministic": terms}, sampler={"draws": 4, "burn": 0})
    design, rng = run(spec, example).posterior.design, np.random.default_rng(0)
    coefficients, h = rng.normal(size=len(design.names)), rng.normal(size=4)
    terms, dynamics = design.reduced_form(coefficients[None], h[None])
    errors = design.sample.values - design.sample.regressors(2) @ np.hstack([terms[0], dynamics.lags[0]]).T
    shocks = np.linalg.solve(dynamics.impact[0], errors[2:][design.observed].T)
    for i, equation in enumerate(design.equations()):
        residuals = equation.y - equation.x @ coefficients[design.equation_of == i]
        np.testing.assert_allclose(shocks[i], residuals[design.observed] / np.exp(h[i] / 2), atol=1e-8)
    np.testing.assert_allclose(np.diag(dynamics.impact[0]), design.shock_sizes(h))


@pytest.mark.parametrize("breaks", ["never", "mixture"])
def test_a_known_var_is_recovered_with_its_forecast(breaks):
    y = simulated(1500)
    result = fitted(y, "1600Q1", model={"breaks": breaks}, forecast={"paths": 20_000})
    dynamics = result.posterior.dynamics(700)
    np.testing.assert_allclose(dynamics.lags.mean(axis=0), LAGS, atol=0.13)
    np.testing.assert_allclose(dynamics.impact.mean(axis=0), IMPACT, atol=0.15)
    companion, state, covariance = np.vstack([LAGS, np.eye(2, 4)]), y[:-3:-1].ravel(), np.zeros((4, 4))
    for paths in result.paths.swapaxes(0, 1):
        state, covariance = companion @ state + [1, -2, 0, 0], companion @ covariance @ companion.T
        covariance[:2, :2] += IMPACT @ IMPACT.T
        sds = np.sqrt(np.diag(covariance)[:2])
        assert (np.abs(paths.mean(axis=0) - state[:2]) < 0.3 * sds).all()
        np.testing.assert_allclose(paths.std(axis=0), sds, rtol=0.12)


def known_parameters(rate=0.0, size=0.0, step=0.0, highest=50.0, drift=True):
    """A posterior of one draw for white noise, whose constant alone may break."""
    posterior = fitted(
        np.random.default_rng(0).normal(size=(60, 1)), variables=[{"column": "y0", "first_lag": 0}]
    ).posterior
    coefficients = np.array([[[0, 0, 0], [size, 0, 0], [rate, 0, 0]]], dtype=float)
    volatility = np.array([[[-1.0], [0.8], [step], [1.0], [highest]]])
    spec = posterior.spec.replace(model={"drift": drift})
    known = replace(posterior, spec=spec, coefficients=coefficients, volatility=volatility, used=np.arange(1))
    paths = simulate(known, np.zeros(400_000, dtype=int), 6, known.sample.floors, np.random.SeedSequence(1))
    return (paths[:, :, 0] - known.sample.values.mean()) / known.design.shock_sizes(np.zeros(1))


@pytest.mark.long
def test_forecasts_carry_volatility_and_breaks_forward_as_the_closed_forms_say():
    ahead = np.arange(1, 7)
    median = np.exp(-1 + 2 * 0.8**ahead)
    np.testing.assert_allclose(known_parameters(0.3, 2.0, drift=False).var(axis=0), median, rtol=0.01)
    np.testing.assert_allclose(known_parameters(0.3, 2.0).var(axis=0), median + 0.3 * 4 * ahead, rtol=0.03)
    lognormal = median * np.exp(0.25 * (1 - 0.64**ahead) / (1 - 0.64) / 2)
    np.testing.assert_allclose(known_parameters(step=0.5).var(axis=0), lognormal, rtol=0.02)
    assert known_parameters(step=30.0, highest=1.0).var(axis=0).max() < 4 * np.e


def test_future_breaks_do_not_make_a_system_explosive():
    posterior = small_run("ttvp").posterior
    wild = posterior.coefficients.copy()
    wild[:, 1] *= 20
    wild[:, 2] = 0.05
    process = replace(posterior, coefficients=wild).process(np.arange(200), 40, np.random.default_rng(0))
    systems = process.mean.lags[:, 0].swapaxes(0, 1)
    companions = np.concatenate([systems[-1], np.broadcast_to(np.eye(4, 8), (200, 4, 8))], axis=1)
    assert np.quantile(np.abs(np.linalg.eigvals(companions)).max(axis=1), 0.98) < 1.03
    assert np.abs(systems[-1] - systems[0]).mean() > 0.05


@pytest.mark.parametrize("breaks", ["mixture", "threshold"])
def test_a_shift_and_a_calmer_period_show_at_their_dates(breaks):
    y = simulated(200, shift=lambda t: np.array([0, 3.0]) * (t >= 120), size=lambda t: 1 if t < 70 else 0.4)
    history = fitted(y, model={"breaks": breaks}).posterior.history
    constant = history.coefficient_paths(history.design.names.index("constant", 1)).mean(axis=0)
    assert constant[150:].mean() - constant[:100].mean() > 2
    assert history.break_shares.max(axis=1).argmax() == 120 - 2
    sizes = np.median(history.shock_sizes()[:, :, 0], axis=0)
    np.testing.assert_allclose([sizes[:55].mean(), sizes[85:].mean()], [2, 0.8], rtol=0.25)
    np.testing.assert_allclose(np.median(history.dynamics(30).impact[:, 0, 0]), sizes[30])


def test_foreign_variables_are_exactly_exogenous_at_every_date(example):
    variables = [US_VARIABLES[0], *({**variable, "foreign": True} for variable in US_VARIABLES[1:3])]
    posterior = run(small_spec("ttvp", variables, sampler=ONE_CHAIN), example).posterior
    process = posterior.process(np.arange(100), 20, np.random.default_rng(0))
    future = Dynamics(process.mean.lags[:, 0, -1], process.shocks.roots[:, 0, -1])
    for dynamics in (posterior.dynamics(0), posterior.dynamics(100), posterior.dynamics(), future):
        assert not dynamics.lags[:, 1:, ::3].any()
        assert not dynamics.impact[:, 1:, 0].any()
        assert not dynamics.impact[:, 1, 2].any()
        assert dynamics.impact[:, 0].all()


def test_deterministic_terms_are_found_and_carried_into_a_monthly_forecast():
    time = np.arange(252)
    signal = 0.05 * time + 4 * (time % 12 == 6) + 6 * (time >= 120) + 30 * (time == 200)
    y = signal[:240] + np.random.default_rng(1).normal(0, 0.5, 240)
    terms = {"trend": True, "seasonal": True, "steps": ["2000-01"], "pulses": ["2006-09"]}
    result = fitted(y[:, None], "1990-01", "M", model={"deterministic": terms}, forecast={"horizon": 12})
    np.testing.assert_allclose(result.paths.mean(axis=0)[:, 0], signal[240:], atol=0.5)
    assert result.paths.std(axis=0).max() < 0.8
    assert not result.posterior.break_shares[:, 1:15].any()


def test_excluded_values_have_no_influence():
    y, settings = simulated(120), {"data": {"exclude": ["1915Q1:1915Q4"]}, "sampler": ONE_CHAIN}
    spoiled = y.copy()
    spoiled[60:64] = [[1e6], [np.nan], [-1e6], [0]]
    np.testing.assert_array_equal(fitted(y, **settings).paths, fitted(spoiled, **settings).paths)


def test_units_change_only_units_and_threads_change_nothing():
    y, factors = simulated(100), np.array([2.0**40, 2.0**-13])
    with thread_limit(1):
        plain = fitted(y)
    with thread_limit(3):
        np.testing.assert_allclose(fitted(y * factors).paths / factors, plain.paths, atol=1e-9)
    for moved, original in zip(
        fitted(7.3 * y + 500).posterior.design.equations(), plain.posterior.design.equations(), strict=True
    ):
        np.testing.assert_allclose(
            np.column_stack([moved.y, moved.x]), np.column_stack([original.y, original.x]), atol=1e-9
        )


def test_a_floor_holds_and_a_run_can_be_cancelled(example):
    variables = [{"column": "FEDFUNDS", "floor": 0.0}]
    spec = small_spec("ttvp", variables, data={"end": "2014Q4"}, sampler=ONE_CHAIN)
    assert run(spec, example).paths.min() == 0

    def cancel(share, stage):
        if stage == "Sampling" and share > 0.05:
            raise Cancelled

    with pytest.raises(Cancelled):
        run(spec.replace(sampler={"burn": 10_000_000}), example, progress=cancel)


def test_a_saved_run_keeps_its_history(tmp_path):
    original = small_run("ttvp")
    original.save(tmp_path / "run")
    loaded = load_run(tmp_path / "run").posterior
    np.testing.assert_array_equal(loaded.dynamics(40).lags, original.posterior.dynamics(40).lags)
    last = loaded.history.dynamics(len(loaded.history.periods) - 1).lags[loaded.used]
    np.testing.assert_allclose(last, loaded.dynamics().lags)
    assert pd.read_csv(tmp_path / "run" / "breaks.csv")["p_break"].between(0, 1).all()
    assert len(pd.read_csv(tmp_path / "run" / "volatilities.csv")) == 4 * len(loaded.history.periods)


def test_explosive_draws_are_left_out_openly_and_a_growing_series_keeps_them():
    rng, y = np.random.default_rng(3), np.ones((80, 1))
    for t in range(1, 80):
        y[t] = 1.06 * y[t - 1] + rng.normal(0, 0.3)
    free, held = fitted(y), fitted(y, model={"stable": True})
    assert not free.spec.model.stable
    assert free.summary["explosive_share"] > 0.9
    assert any("least explosive" in warning for warning in held.warnings)
    walk = fitted(np.random.default_rng(4).normal(size=(30, 3)).cumsum(axis=0), model={"stable": True})
    assert walk.summary["explosive_share"] == 0 < walk.summary["explosive_share_left_out"]


def test_settings_are_completed_or_refused():
    cycle = signal.lfilter([1], [1, -1.2, 0.7], np.random.default_rng(0).normal(size=400))
    assert fitted(cycle[:, None], model={"lags": "auto", "prior": {"own": 1}}, sampler=ONE_CHAIN).spec.model.lags == 2
    noted = fitted(simulated(60), model={"prior": {"sigma_df": 9}}, sampler=ONE_CHAIN)
    assert any("no account of 'sigma_df'" in warning for warning in noted.warnings)
    with pytest.raises(InputError, match="Too few rows"):
        fitted(simulated(14), model={"lags": 8})


def test_pooled_chains_are_judged_by_their_fan():
    settings = {"model": {"breaks": "threshold"}, "sampler": {"chains": 32, "draws": 30}}
    pooled = fitted(simulated(80), **settings)
    assert pooled.convergence_warning is None
    assert pooled.summary["max_rhat"] > 1.05
    apart = pooled.posterior.coefficients.copy()
    apart[: len(apart) // 2, 0, 0] += 1
    assert "two halves" in replace(pooled.posterior, coefficients=apart).convergence().problem
    assert "at least 8" in fitted(simulated(80), model=settings["model"]).convergence_warning


def hard_data():
    rng = np.random.default_rng(5)
    calm = simulated(120)
    rate = np.maximum(4 + np.convolve(rng.normal(0, 0.4, 140), 0.9 ** np.arange(21), "valid"), 0)
    return {
        "log levels": 900 + (0.7 + rng.normal(size=(200, 3))).cumsum(axis=0),
        "nearly collinear": np.column_stack([calm, calm[:, 0] + 1e-3 * rng.normal(size=120)]),
        "stuck at zero": np.column_stack([calm, rate * (np.arange(120) < 80)]),
        "once stuck at zero": (rate * (np.abs(np.arange(120) - 60) > 20))[:, None],
        "extreme units": calm * [1e12, 1e-4],
        "thirty observations": np.column_stack([calm[-30:], rate[:30], rng.normal(size=30)]),
        "one variable": calm[:, :1],
    }


@pytest.mark.long
@pytest.mark.parametrize("breaks", ["mixture", "threshold", "always", "never"])
@pytest.mark.parametrize("case", hard_data())
def test_hard_data_give_finite_and_sensible_fans(case, breaks):
    y = hard_data()[case]
    paths = fitted(y, model={"breaks": breaks}, sampler=ONE_CHAIN, forecast={"horizon": 40, "paths": 1000}).paths
    steps, ranges = np.diff(y, axis=0).std(axis=0), np.ptp(y, axis=0)
    assert (np.abs(np.median(paths[:, 0], axis=0) - y[-1]) < 3 * steps).all()
    assert (paths[:, 0].std(axis=0) < 2 * steps).all()
    assert (np.abs(np.quantile(paths, [0.05, 0.95], axis=0) - y[-1]) < 3 * ranges).all()
    assert (paths.std(axis=0) > 0).all()
    assert (paths.std(axis=0) < 2 * ranges).all()


CZECH = [
    *({"column": name, "transform": "log_diff_annualised"} for name in ("real_gdp_index_sa", "cpi_index_nsa")),
    {"column": "pribor_3m"},
    {"column": "czk_eur", "transform": "log_diff_annualised"},
    {"column": "euribor_3m"},
]


@pytest.mark.long
@pytest.mark.parametrize("country", ["us", "czech"])
def test_two_seeds_give_the_same_default_fan(country, request):
    if country == "us":
        frame, variables = request.getfixturevalue("example"), US_VARIABLES
    else:
        frame = pd.read_csv(request.getfixturevalue("shared") / "data/series/czech_quarterly.csv", index_col=0)
        frame, variables = frame.set_axis(pd.PeriodIndex(frame.index, freq="Q")), CZECH
    spec = Spec.parse({"variables": variables, "model": {"kind": "ttvp"}})
    runs = [run(spec.replace(sampler={"seed": seed}), frame) for seed in (1, 2)]
    first, second = (np.quantile(result.paths, [0.05, 0.5, 0.95, 0.16, 0.84], axis=0) for result in runs)
    assert (np.abs(first - second)[:3] <= 0.2 * (first[4] - first[3]) / 2).all()
    assert not any(result.convergence_warning for result in runs)
