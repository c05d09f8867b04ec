"""Louzis (2016): drifting steady states against constant ones and a plain BVAR, out of sample."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bvar_core import Spec, backtest, read
from bvar_core.data.example import EXAMPLE_VARIABLES
from bvar_core.models.presets import PRESETS
from replication.markdown import table

FIRST_LAGS, STEADY_STATES = (0.25, 0.8, 0.8), ((3, 0.5), (2, 0.5), (5, 0.7))


def model(kind: str, **settings: float) -> Spec:
    variables = [variable.to_dict() for variable in EXAMPLE_VARIABLES[:3]]
    spec = PRESETS["louzis_2016"].apply(Spec.parse({"variables": variables, "model": {"kind": kind}}))
    priors = zip(spec.variables, FIRST_LAGS, STEADY_STATES, strict=True)
    return spec.replace(
        variables=[variable.replace(first_lag=lag, steady_state=state) for variable, lag, state in priors],
        model=settings,
        forecast={"horizon": 12, "paths": 5000},
        sampler={"chains": 2, "draws": 1000, "burn": 2000, "thin": 3, "until_converged": True},
    )


def tables(file: Path) -> Iterator[str]:
    specs = {"TVSS": model("tvss"), "Steady-state VAR": model("tvss", k=0), "BVAR": model("cvar")}
    result = backtest(specs, read(file).loc[:"2015Q1"], first="1969Q3", last="2014Q4", every=3)
    compared = result.comparison("BVAR").set_index(["variable", "model"]).sort_index()
    rows = []
    for measure, column, best in (
        ("RMSE ratio", "rmse_ratio", np.argmin),
        ("Log score gain", "log_score_gain", np.argmax),
    ):
        for variable in specs["TVSS"].variables:
            values = np.array([compared.loc[(variable.name, name), column] for name in specs])
            firsts = np.bincount(best(values, axis=0), minlength=len(specs))
            cells = [f"{mean:.3f} ({count})" for mean, count in zip(values.mean(axis=1), firsts, strict=True)]
            rows.append([measure, variable.title, *cells])
    yield table(["Against the BVAR", "Variable", *specs], rows)
    yield from result.warnings
