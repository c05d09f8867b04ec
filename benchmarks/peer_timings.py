"""Times one peer's task. `peers.py` runs this in the peers' own environment.

Usage: python peer_timings.py TASK SERIES.npy OUT.npz
"""

import sys
import time
from typing import Any

import numpy as np
import pandas as pd

LAGS, DRAWS, HORIZON = 4, 4000, 8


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
    return (time.process_time() - start) / DRAWS, np.hstack([model.beta, model.sigma.reshape(DRAWS, -1)])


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
    return seconds, np.hstack([draws.reshape(DRAWS, -1) for draws in (fit.beta_draws, fit.sigma_draws, fit.mu_draws)])


if __name__ == "__main__":
    task, series_file, out = sys.argv[1:]
    taken, kept = {f.__name__: f for f in (bvar_iteration, bvar_paths, srvar_iteration)}[task](np.load(series_file))
    np.savez(out, seconds=taken, draws=kept)
