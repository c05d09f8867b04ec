"""Posteriors built from known parameters, and the dense Gaussian algebra to check them against."""

import numpy as np

from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.member import Member
from bvar_core.forecast.preparation import prepare
from bvar_core.forecast.run import Run
from bvar_core.models.cvar.posterior import CvarPosterior
from bvar_core.models.tvar.posterior import TvarPosterior
from bvar_core.models.tvss.posterior import TvssPosterior
from bvar_core.notices import as_entries
from tests.support import as_they_are, frame_of, small_spec

# The constant, then lags 1 and 2.
COEFFICIENTS = np.array([[0.5, 0.6, 0.2, -0.25, 0.1], [-0.3, -0.1, 0.5, 0.15, 0.3]])
COVARIANCE = np.array([[2.0, 0.9], [0.9, 0.7]])


def simulate_var(n, seed=0, coefficients=COEFFICIENTS, covariance=COVARIANCE):
    rng, m = np.random.default_rng(seed), len(covariance)
    p = coefficients.shape[1] // m if m > 1 else coefficients.shape[1] - 1
    y = np.zeros((n + 50, m))
    shocks = rng.multivariate_normal(np.zeros(m), covariance, len(y))
    for t in range(p, len(y)):
        y[t] = coefficients @ np.r_[1, y[t - p : t][::-1].ravel()] + shocks[t]
    return y[50:]


def prepared(kind, values=None, floor=None, **changes):
    frame = frame_of(simulate_var(60) if values is None else values)
    variables = as_they_are(frame)
    variables[-1]["floor"] = floor
    return prepare(small_spec(kind, variables, data={"exclude": []}).replace(**changes), frame)


def known_cvar(coefficients=(COEFFICIENTS,), covariances=(COVARIANCE,), **changes):
    return CvarPosterior(*prepared("cvar", **changes), np.array(coefficients), np.array(covariances))


def known_tvar(
    low=COEFFICIENTS, high=COEFFICIENTS, covariances=(COVARIANCE, COVARIANCE), threshold=-0.8, delay=2, **changes
):
    arrays = np.array([[low, high]]), np.array([covariances]), np.array([threshold]), np.array([delay])
    return TvarPosterior(*prepared("tvar", **changes), *arrays)


def run_of(posterior):
    sample, m = posterior.sample, len(posterior.sample.variables)
    paths, draws = np.zeros((10, 8, m)), np.zeros(10, dtype=int)
    member = Member("Known", 1, posterior.spec, sample, Conditions.free(8, m), as_entries([]), lambda: posterior)
    return Run.of(member, posterior.spec, sample.history, paths, draws)


def joint_normal(recent, horizon, coefficients=COEFFICIENTS, covariance=COVARIANCE, drift=None):
    """Mean and covariance of the stacked forecast, from the banded system A y = c + e."""
    m = len(covariance)
    p = (coefficients.shape[1] - 1) // m
    system, constant = np.eye(horizon * m), np.tile(coefficients[:, 0], horizon)
    for t in range(horizon):
        for lag in range(1, p + 1):
            block = coefficients[:, 1 + (lag - 1) * m : 1 + lag * m]
            if t >= lag:
                system[t * m : (t + 1) * m, (t - lag) * m : (t - lag + 1) * m] = -block
            else:
                constant[t * m : (t + 1) * m] += block @ recent[t - lag]
    noise, steps = np.kron(np.eye(horizon), covariance), np.arange(1, horizon + 1)
    if drift is not None:
        noise = noise + np.kron(np.minimum.outer(steps, steps), drift)
    inverse = np.linalg.inv(system)
    return inverse @ constant, inverse @ noise @ inverse.T


def assert_moments(paths, mean, covariance, size=None):
    """Within 4.5 Monte Carlo standard errors of a sample of this effective size."""
    flat, error = paths.reshape(len(paths), -1), 4.5 / np.sqrt(size or len(paths))
    sd = np.sqrt(np.maximum(np.diag(covariance), 1e-14))
    assert np.abs((flat.mean(axis=0) - mean) / sd).max() < error
    assert np.abs((np.cov(flat.T) - covariance) / np.outer(sd, sd)).max() < error * np.sqrt(2)


def simulate_threshold_var(n, seed=0, threshold=0.4, delay=2):
    rng, y = np.random.default_rng(seed), np.zeros((n + 50, 2))
    regimes = np.array([[[1.0, 0.5, 0.0], [0.3, 0.0, 0.6]], [[-1.5, 0.1, -0.5], [0.0, 0.1, 0.5]]])
    for t in range(delay, len(y)):
        high = int(y[t - delay, 1] > threshold)
        y[t] = regimes[high] @ np.r_[1, y[t - 1]] + (0.5 + 0.4 * high) * rng.standard_normal(2)
    return y[50:]


def known_tvss(drift):
    """The known VAR in steady-state form, and the covariance of the steps that its intercept takes in a forecast."""
    long_run, steps = np.eye(2) - COEFFICIENTS[:, 1:3] - COEFFICIENTS[:, 3:], np.array([[0.5, -0.2], [-0.2, 2.0]])
    steady, unused = np.linalg.solve(long_run, COEFFICIENTS[:, 0]), np.empty(0)
    arrays = COEFFICIENTS[None, :, 1:].copy(), COVARIANCE[None], steps[None], steady[None, None]
    posterior = TvssPosterior(*prepared("tvss", model={"k": 0.4, "drift": drift}), *arrays, unused, unused, unused)
    return posterior, long_run @ steps @ long_run.T * drift
