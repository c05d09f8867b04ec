"""Times one peer's task. `peers.py` runs this in the peers' own environment.

Usage: python peer_timings.py TASK SERIES.npy OUT.npz
"""

import os
import sys
import time
from typing import Any

import numpy as np
import pandas as pd

LAGS, DRAWS, HORIZON = 4, 4000, 8
SLOW_DRAWS, BURN = 2000, 200


def _bvar_fit(values: np.ndarray, draws: int) -> Any:
    import bvar

    model = bvar.BVAR(LAGS, bvar.IndependentNIW(soc=False, sur=False), True, "none", random_state=1)
    frame = pd.DataFrame(values, pd.period_range("1984Q1", periods=len(values), freq="Q")).add_prefix("y")
    model.sample(frame, N_draws=draws, N_burn=0, progressbar=False)
    return model


def bvar_iteration(values: np.ndarray) -> tuple[float, np.ndarray]:
    _bvar_fit(values, 10)
    start = time.process_time()
    model = _bvar_fit(values, DRAWS)
    return (time.process_time() - start) / DRAWS, _side_by_side(model.beta, model.sigma)


def bvar_paths(values: np.ndarray) -> tuple[float, np.ndarray]:
    """A call gives at most one path for each draw, so 100,000 take several."""
    model = _bvar_fit(values, DRAWS)
    model.forecast(H=HORIZON, N_draws=10)
    start = time.process_time()
    for _ in range(100_000 // DRAWS):
        model.forecast(H=HORIZON, N_draws=DRAWS)
    return time.process_time() - start, np.empty((0, 0))


def srvar_iteration(values: np.ndarray) -> tuple[float, np.ndarray]:
    from srvar import Dataset, api, spec

    dataset = Dataset.from_arrays(values=values, variables=["gdp", "inflation", "rate"])
    steady = spec.SteadyStateSpec(mu0=np.array([3.0, 2.0, 5.0]), v0_mu=np.array([0.25, 0.25, 0.49]))
    model, prior = spec.ModelSpec(p=LAGS, steady_state=steady), spec.PriorSpec.niw_minnesota(p=LAGS, y=values)
    start = time.process_time()
    fit = api.fit(dataset, model, prior, spec.SamplerConfig(draws=DRAWS, burn_in=0), rng=np.random.default_rng(1))
    seconds = (time.process_time() - start) / DRAWS
    return seconds, _side_by_side(fit.beta_draws, fit.sigma_draws, fit.mu_draws)


def srvar_volatility(values: np.ndarray) -> tuple[float, np.ndarray]:
    os.environ["SRVAR_USE_NUMBA"] = "1"
    from srvar import Dataset, api, spec
    from srvar.sv import VolatilitySpec

    dataset = Dataset.from_arrays(values=values, variables=[f"y{i}" for i in range(values.shape[1])])
    model = spec.ModelSpec(p=LAGS, volatility=VolatilitySpec(dynamics="ar1", covariance="triangular"))
    prior = spec.PriorSpec.niw_minnesota_canonical(p=LAGS, y=values)
    sampler = spec.SamplerConfig(draws=SLOW_DRAWS, burn_in=BURN)
    api.fit(dataset, model, prior, spec.SamplerConfig(draws=10, burn_in=0))
    start = time.process_time()
    fit = api.fit(dataset, model, prior, sampler, rng=np.random.default_rng(1))
    seconds = (time.process_time() - start) / SLOW_DRAWS
    return seconds, _side_by_side(fit.beta_draws, fit.h_draws[:, -1], fit.sv_phi_draws, fit.sigma_eta2_draws)


def puremacro_volatility(values: np.ndarray) -> tuple[float, np.ndarray]:
    from puremacro.var.bvar_sv import bvar_sv

    start = time.process_time()
    fit = bvar_sv(values, LAGS, n_draws=SLOW_DRAWS - BURN, n_burn=BURN, seed=1, n_chains=1)
    seconds = (time.process_time() - start) / SLOW_DRAWS
    return seconds, _side_by_side(fit.beta_draws, fit.h_draws[:, -1], fit.phi_draws, fit.sigma_h_draws)


def puremacro_conjugate(values: np.ndarray) -> tuple[float, np.ndarray]:
    from puremacro.var.bvar import minnesota_gibbs

    start = time.process_time()
    minnesota_gibbs(pd.DataFrame(values), LAGS, n_draws=DRAWS, burn=0, rng=np.random.default_rng(1))
    return (time.process_time() - start) / DRAWS, np.empty((0, 0))


def _side_by_side(*parameters: np.ndarray) -> np.ndarray:
    return np.hstack([draws.reshape(len(draws), -1) for draws in parameters])


if __name__ == "__main__":
    task, series_file, out = sys.argv[1:]
    taken, kept = globals()[task](np.load(series_file))
    np.savez(out, seconds=taken, draws=kept)
