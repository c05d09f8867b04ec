"""Monetary shocks by signs (Uhlig 2005) and by an instrument (Gertler and Karadi 2015), under a flat prior."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import invwishart

from bvar_core import Run, Spec, read, responses, run
from bvar_core.arrays import Floats
from replication.markdown import table

UHLIG = {"shock": [{"name": "monetary", "up": ["ff"], "down": ["pi", "comm", "nbres"], "until": 5}]}


def flat_run(data: pd.DataFrame, logs: list[str]) -> Run:
    """Twelve lags and a constant. The columns that hold logs are multiplied by 100."""
    spec = {
        "variables": [{"column": column} for column in data],
        "model": {"kind": "cvar", "lags": 12, "prior": {"own": 1e6, "cross": 1e6, "intercept": 1e6}},
        "data": {"pandemic": False},
        "forecast": {"horizon": 1, "paths": 1000},
    }
    return run(Spec.parse(spec), data.assign(**{column: 100 * data[column] for column in logs}))


def uhlig_run(data: pd.DataFrame) -> Run:
    return flat_run(data, [column for column in data if column != "ff"])


def uhlig_responses(estimated: Run) -> pd.DataFrame:
    return responses(estimated, shock="monetary", identify=UHLIG, horizon=60)


def uhlig_by_rejection(estimated: Run, count: int, *, less_coefficients: bool = False) -> Floats:
    """count × 61 × m, by the paper's own method: 200 unit vectors for each draw of the normal-Wishart posterior.

    It shares only the data with Fanlight's estimate. The paper gives the covariance as many degrees of freedom as
    periods; a flat prior gives that number `less_coefficients`.
    """
    values, rng, p = estimated.sample.values, np.random.default_rng(0), 12
    y, m = values[p:], values.shape[1]
    x = np.column_stack([*(values[p - lag : -lag] for lag in range(1, p + 1)), np.ones(len(y))])
    fitted, spread = np.linalg.lstsq(x, y)[0], np.linalg.inv(np.linalg.qr(x, mode="r"))
    squares = (y - x @ fitted).T @ (y - x @ fitted)
    signed, signs = [estimated.index_of(name) for name in ("ff", "pi", "comm", "nbres")], np.array([1, -1, -1, -1])
    kept: list[Floats] = []
    while len(kept) < count:
        root = np.linalg.cholesky(invwishart.rvs(len(y) - less_coefficients * x.shape[1], squares, random_state=rng))
        lags = (fitted + spread @ rng.standard_normal(fitted.shape) @ root.T)[:-1].T
        steps = [np.zeros((m, m))] * (p - 1) + [root]
        for _ in range(60):
            steps.append(lags @ np.vstack(steps[: -p - 1 : -1]))
        vectors = rng.standard_normal((200, m))
        effects = np.einsum("hij,nj->nhi", steps[p - 1 :], vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
        effects *= np.sign(effects[:, :1, signed[:1]])
        kept += list(effects[(effects[:, :6, signed] * signs > 0).all(axis=(1, 2))])
    return np.array(kept[:count])


def gertler_karadi_responses(file: Path) -> pd.DataFrame:
    estimated = flat_run(read(file).drop(columns="ff4_tc"), ["logcpi", "logip"])
    instrument = {"file": str(file), "column": "ff4_tc", "start": "1991-01"}
    shocks = {"shock": [{"name": "surprise", "variable": "gs1", "instrument": instrument}]}
    return responses(estimated, shock="surprise", identify=shocks, size=1, horizon=48)


def _tables(found: pd.DataFrame, variables: list[str], horizons: list[int]) -> Iterator[str]:
    cells = found.set_index(["variable", "horizon"]).apply(
        lambda row: "{q50:.2f} ({q16:.2f} to {q84:.2f})".format(**row), axis=1
    )
    rows = [[f"`{name}`", *(cells[name, horizon] for horizon in horizons)] for name in variables]
    yield table(["Months after", *horizons], rows)
    yield from found.attrs["notes"]


def uhlig(file: Path) -> Iterator[str]:
    estimated = uhlig_run(read(file))
    found = uhlig_responses(estimated)
    yield from _tables(found, ["ff", "pi", "y"], [0, 12, 60])
    output = found[found["variable"] == "y"]["q50"]
    yield f"The median of `y` stays between {output.min():.2f} and {output.max():.2f}."
    for fewer, which in ((False, "as it stands"), (True, "with a flat prior's degrees of freedom")):
        effects = uhlig_by_rejection(estimated, 20_000, less_coefficients=fewer)
        year, five = np.median(effects[:, [12, 60], estimated.index_of("pi")], axis=0)
        yield f"The paper's sampler, {which}, gives `pi` {year:.2f} after a year and {five:.2f} after five."


def gertler_karadi(file: Path) -> Iterator[str]:
    yield from _tables(gertler_karadi_responses(file), ["gs1", "ebp", "logcpi", "logip"], [0, 12, 24])
