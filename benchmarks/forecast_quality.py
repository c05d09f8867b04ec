"""The single models and their backtested average on the US example, beside the Bank of England's `bvar`."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from bvar_core import Backtest, backtest
from bvar_core.analysis.backtest.forecaster import Forecaster
from bvar_core.analysis.backtest.plan import AVERAGE, RANDOM_WALK
from bvar_core.analysis.backtest.ranking import overall_p_value, standings
from bvar_core.analysis.scores import LEVELS, quantiles_of
from bvar_core.data.example import example_spec
from bvar_core.models.registry import MODELS

HORIZON = 8
SHORT = {
    "forecast": {"horizon": HORIZON, "paths": 5000},
    "sampler": {"chains": 2, "draws": 500, "burn": 400, "thin": 2},
}


@click.command()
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


if __name__ == "__main__":
    report()
