"""Monetary shocks by signs (Uhlig 2005) and by an instrument (Gertler and Karadi 2015), under a flat prior."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from bvar_core import Run, Spec, read, responses, run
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


def uhlig_responses(data: pd.DataFrame) -> pd.DataFrame:
    estimated = flat_run(data, [column for column in data if column != "ff"])
    return responses(estimated, shock="monetary", identify=UHLIG, horizon=60)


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
    found = uhlig_responses(read(file))
    yield from _tables(found, ["ff", "pi", "y"], [0, 12, 60])
    output = found[found["variable"] == "y"]["q50"]
    yield f"The median of `y` stays between {output.min():.2f} and {output.max():.2f}."


def gertler_karadi(file: Path) -> Iterator[str]:
    yield from _tables(gertler_karadi_responses(file), ["gs1", "ebp", "logcpi", "logip"], [0, 12, 24])
