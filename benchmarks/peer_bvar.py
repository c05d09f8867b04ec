"""Paths from the Bank of England's `bvar` package. `forecast_quality.py` runs this in that package's own environment.

Usage: python peer_bvar.py SERIES.csv OUT.npy HORIZON ORIGIN...
"""

import sys

import bvar
import numpy as np
import pandas as pd

LAGS, DRAWS = 4, 2000


def paths_from(known: pd.DataFrame, horizon: int) -> np.ndarray:
    """path × horizon × variable. The lags and `stationary` have no defaults; the priors are left as they are."""
    model = bvar.BVAR(LAGS, bvar.NaturalConjugate(), stationary=False, random_state=1)
    model.optimise_hyperparameters(known)
    model.sample(known, N_draws=DRAWS, progressbar=False)
    return model.forecast(H=horizon).forecast_unconditional[:, -horizon:]


def main(series_file: str, out: str, horizon: str, *origins: str) -> None:
    series = pd.read_csv(series_file, index_col=0)
    series.index = pd.PeriodIndex(series.index, freq="Q")
    np.save(out, [paths_from(series.loc[:origin], int(horizon)) for origin in origins])


if __name__ == "__main__":
    main(*sys.argv[1:])
