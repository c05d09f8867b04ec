"""Forecast quality on the US example: the figures of docs/track-record.md."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from bvar_core import Backtest, Spec, backtest, read
from bvar_core.analysis.backtest.forecaster import Forecaster
from bvar_core.analysis.backtest.plan import AVERAGE, RANDOM_WALK
from bvar_core.analysis.backtest.ranking import overall_p_value, standings
from bvar_core.analysis.backtest.weights import PRIOR_ORIGINS, best_weights, pooled
from bvar_core.analysis.scores import LEVELS, quantiles_of
from bvar_core.data.example import EXAMPLE_FILE, EXAMPLE_VARIABLES, example_spec
from bvar_core.models.registry import MODELS

HORIZON = 8
SHORT = {
    "forecast": {"horizon": HORIZON, "paths": 5000},
    "sampler": {"chains": 2, "draws": 500, "burn": 400, "thin": 2},
}
SHORTEST = {
    "forecast": {"horizon": HORIZON, "paths": 2000},
    "sampler": {"chains": 1, "draws": 500, "burn": 150, "thin": 1},
}
# The example's variables on all earlier data; and another set on twelve years, as a shorter history would be.
DESIGNS = {"long": ((0, 1, 2, 3), None), "short": ((0, 1, 4, 2), 48)}
CANDIDATES: dict[str, dict[str, Any]] = {
    **{kind.upper(): {"kind": kind} for kind in MODELS},
    "CVAR, own 0.2": {"kind": "cvar", "prior": {"own": 0.2}},
    "CVAR, cross 0.04": {"kind": "cvar", "prior": {"cross": 0.04}},
    "CVAR, cross 0.0025": {"kind": "cvar", "prior": {"cross": 0.0025}},
    "CVAR, own 0.01, cross 0.0025": {"kind": "cvar", "prior": {"own": 0.01, "cross": 0.0025}},
    "CVAR, 2 lags": {"kind": "cvar", "lags": 2},
    "CVAR, 6 lags": {"kind": "cvar", "lags": 6},
    "TVAR, smoothing 1": {"kind": "tvar", "threshold": {"smoothing": 1}},
    "TVAR, delay 1": {"kind": "tvar", "threshold": {"max_delay": 1}},
    "TVAR, quantiles 0.3 to 0.7": {"kind": "tvar", "threshold": {"quantiles": (0.3, 0.7)}},
    "TVAR, stable": {"kind": "tvar", "stable": True},
    **{f"TVSS, k {k}": {"kind": "tvss", "k": k} for k in (0.1, 0.8)},
    "TVSS, drift": {"kind": "tvss", "drift": True},
}
PULLS = {"Average, almost no pull": 0.03, "Average, with the pull": PRIOR_ORIGINS, "Average, equal weights": 1e9}


@click.group()
def main() -> None:
    """Forecast quality on the US example."""


@main.command()
@click.option("--peer", metavar="PYTHON", help="The interpreter of an environment that has `bvar` from PyPI.")
@click.option("--keep", type=click.Path(path_type=Path), help="A folder in which to keep bvar's paths for next time.")
@click.option("--full", is_flag=True, help="Use the default chains and paths, which takes about half an hour.")
def report(peer: str | None, keep: Path | None, full: bool) -> None:
    """Origins 2000Q1 to 2024Q4, against the targets."""
    changes = {"forecast": {"horizon": HORIZON}} if full else SHORT
    result = backtest([example_spec(kind).replace(**changes) for kind in MODELS], first="2000Q1", last="2024Q4")
    with tempfile.TemporaryDirectory() as scratch:
        peers = {"bvar": _peer(result, peer, keep or Path(scratch))} if peer else {}
    result = replace(result, forecasters=result.forecasters | peers)
    ranked = {one.model: one for one in standings(result, "CVAR")}
    print("model | CRPS / CVAR's | p |", " | ".join(result.modelled), "| RMSE / CVAR's | log score gain | in 90% band")
    for name, one in ranked.items():
        by_variable = " | ".join(f"{ratio:.3f}" for ratio in one.crps_by_variable.values())
        overall = f"{one.crps:.3f} | {overall_p_value(result, name, 'CVAR'):.2f}"
        print(f"{name} | {overall} | {by_variable} | {one.rmse:.3f} | {one.log_score:z.2f} | {one.coverage:.1%}")
    print(result.scores(AVERAGE).groupby("variable", sort=False)["coverage_90"].mean().round(3).to_dict())
    print(*result.warnings, sep="\n")
    average = ranked[AVERAGE]
    targets = {"85% to 95% covered": 0.85 <= average.coverage <= 0.95, "5% below the CVAR": average.crps <= 0.95}
    targets |= {f"below {name}": average.crps < ranked[name].crps for name in peers}
    for target, met in targets.items():
        print(f"{target}: {'met' if met else 'MISSED'}")
    sys.exit(not all(targets.values()))


def _peer(result: Backtest, python: str, folder: Path) -> Forecaster:
    series, paths = folder / "series.csv", folder / "paths.npy"
    if not paths.exists():
        folder.mkdir(parents=True, exist_ok=True)
        result.outturns.values[result.modelled].dropna().to_csv(series)
        script, origins = Path(__file__).with_name("peer_bvar.py"), result.origins.astype(str)
        subprocess.run([python, script, series, paths, str(HORIZON), *origins], check=True)
    draws, own = np.load(paths).swapaxes(0, 1), len(result.modelled)
    means = np.full_like(result.forecasters[RANDOM_WALK].means, np.nan)
    quantiles = np.full((*means.shape, len(LEVELS)), np.nan)
    means[:, :, :own], quantiles[:, :, :own] = draws.mean(axis=0), quantiles_of(draws)
    return Forecaster.scored("peer", means, quantiles, result.outturns.after(result.origins, HORIZON))


@main.command()
def tuning() -> None:
    """Candidates for the defaults, on every third origin from 1975 and no data after 1999."""
    data, found = read(EXAMPLE_FILE).loc[:"1999Q4"], []
    for columns, window in DESIGNS.values():
        variables = [EXAMPLE_VARIABLES[column] for column in columns]
        specs = {
            name: Spec.parse({"variables": variables, "model": model, **SHORTEST}) for name, model in CANDIDATES.items()
        }
        unit_roots = [variables[0], *(variable.replace(first_lag=1) for variable in variables[1:])]
        specs["CVAR, first lag 1 but for GDP"] = specs["CVAR"].replace(variables=unit_roots)
        result = backtest(specs, data, first="1975Q1", last="1999Q3", every=3, window=window)
        averages = {name: _average(result, pull) for name, pull in PULLS.items()}
        result = replace(result, forecasters=result.forecasters | averages)
        found.append({one.model: one for one in standings(result, "CVAR")})
    print("candidate", *(f"{name}: CRPS / CVAR's | log score gain | in 90% band" for name in DESIGNS), sep=" | ")
    for name in [*specs, *PULLS]:
        print(
            name, *(f"{d[name].crps:.3f} | {d[name].log_score:z.2f} | {d[name].coverage:.0%}" for d in found), sep=" | "
        )


def _average(result: Backtest, pull: float) -> Forecaster:
    """Of the four default models, with another pull towards equal weights."""
    members = [result.forecasters[kind.upper()] for kind in MODELS]
    scores = np.array([member.log_scores for member in members])
    targets = result.origins.asi8[:, None] + np.arange(1, HORIZON + 1)
    weights = np.zeros((len(members), len(result.origins), len(result.variables)))
    for row, column in np.ndindex(len(result.origins), len(result.modelled)):
        known = scores[:, targets <= result.origins.asi8[row], column]
        weights[:, row, column] = best_weights(known, pull * HORIZON)
    return pooled(members, weights, result.outturns.after(result.origins, HORIZON))


if __name__ == "__main__":
    main()
