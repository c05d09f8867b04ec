"""A model's forecasts against a simple benchmark and against professionals: the figures of docs/track-record.md."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import tomllib
from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
from scipy.stats import norm

from benchmarks.fred_qd import MAIN, large_spec
from bvar_core import Run, Spec, judge, read, run
from bvar_core.arrays import Bools, Floats
from bvar_core.data.selection import select_sample

HORIZON, SURVEY_HORIZON, BENCHMARK_ROWS = 8, 5, 40
ORIGINS = [*pd.period_range("1999Q4", "2017Q4", freq="Q")[::3], pd.Period("2021Q4"), pd.Period("2022Q3")]
SURVEYS = pd.period_range("1996Q2", "2018Q4", freq="Q").astype(str)
OUTTURNS_VINTAGE = "2024Q1"
_UNTIL_CONVERGED = {"chains": 2, "draws": 400, "burn": 300, "thin": 2, "until_converged": True}
_ONE_SHORT_CHAIN = {"chains": 1, "draws": 400, "burn": 400, "thin": 1}
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_short_option = click.option("--short", is_flag=True, help="One short chain, instead of two that run until they agree.")
_model_option = click.option("--model", default='kind = "ensemble"', help="The [model] table, with ; between lines.")


@click.group()
def main() -> None:
    """Forecasts from the data up to each origin, with no anchors or floors."""


@main.command()
@click.argument("file", type=_FILE)
@_model_option
@_short_option
def economies(file: Path, model: str, short: bool) -> None:
    """CRPS over an AR(2)'s, and the 90% bands' coverage. FILE has country, period and the quarterly series."""
    rows = {}
    for country, data in _tables(file, "country").items():
        losses, benchmark = defaultdict(list), []
        hits: dict[str, list[bool]] = defaultdict(list)
        for origin in ORIGINS:
            known, scored = data.loc[:origin], _scored(data, origin)
            benchmark.append(
                np.column_stack([_benchmark_crps(known[name], scored[:, i]) for i, name in enumerate(data)])
            )
            for name, paths in _named_paths(_forecast(model, short, known)).items():
                losses[name].append(_crps(paths, scored))
                hits[name].extend(_covered(paths, scored))
        for name, own in losses.items():
            if len(own) == len(ORIGINS):
                ratios = np.log(np.nanmean(own, axis=0) / np.nanmean(benchmark, axis=0)).mean(axis=0)
                rows[name, country] = [np.exp(ratios.mean()), *np.exp(ratios), np.mean(hits[name])]
    table = pd.DataFrame(rows, ["CRPS", *data, "coverage"]).T
    overall = np.exp(np.log(table).groupby(level=0, sort=False).mean())
    by_model = table.groupby(level=0, sort=False)
    overall = overall.assign(coverage=by_model["coverage"].mean(), worst=by_model["CRPS"].max(), n=by_model.size())
    click.echo(f"{table.loc['All'].round(3).to_string()}\n\n{overall.round(3).to_string()}")


@main.command()
@click.argument("vintages", type=_FILE)
@click.argument("answers", type=_FILE)
@_model_option
@_short_option
def survey(vintages: Path, answers: Path, model: str, short: bool) -> None:
    """RMSE of the median over a survey's. The files have vintage or survey, period and the quarterly series."""
    data, surveys, errors = _tables(vintages, "vintage"), _tables(answers, "survey"), defaultdict(list)
    for date in SURVEYS:
        answer, alone = surveys[date], _forecast(model, short, data[date])
        told = [{"variable": name, "period": date, "value": value} for name, value in answer.iloc[0].items()]
        outturns = data[OUTTURNS_VINTAGE].loc[answer.index].to_numpy()
        errors["survey"].append(answer.to_numpy() - outturns)
        for name, result in (("alone", alone), ("told", judge(alone, {"condition": told}))):
            errors[name].append(np.median(result.paths[:, :SURVEY_HORIZON], axis=0) - outturns)
    logs = {name: np.log(np.mean(np.square(own), axis=0)) / 2 for name, own in errors.items()}
    rows = {
        "This quarter": (logs["alone"] - logs["survey"])[0],
        "Next four": (logs["alone"] - logs["survey"])[1:].mean(axis=0),
        "Next four, told this one": (logs["told"] - logs["survey"])[1:].mean(axis=0),
    }
    table = pd.DataFrame(rows, answer.columns).T
    click.echo(np.exp(table.assign(all=table.mean(axis=1))).round(3).to_string())


@main.command()
@click.argument("file", type=_FILE)
@_model_option
@_short_option
@click.option("--variables", "count", default=20, help="The size of the larger model.")
def size(file: Path, model: str, count: int, short: bool) -> None:
    """CRPS of a large model's main four variables over that of the four alone. FILE is FRED-QD."""
    frame, losses = read(file), defaultdict(list)
    hits: dict[tuple[str, int], list[bool]] = defaultdict(list)
    known = select_sample(large_spec("cvar", MAIN, end="2024Q4"), frame)
    data = pd.DataFrame(known.values, known.periods, known.names)
    for origin, variables in product(ORIGINS, (MAIN, count)):
        scored = _scored(data, origin)
        result = _run(large_spec("cvar", variables, str(origin)).to_dict() | _settings(model, short), frame)
        for name, paths in _named_paths(result).items():
            losses[name, variables].append(_crps(paths[:, :, :MAIN], scored))
            hits[name, variables].extend(_covered(paths[:, :, :MAIN], scored))
    rows = {}
    for name in dict(losses.keys()):
        ratios = np.log(np.nanmean(losses[name, count], axis=0) / np.nanmean(losses[name, MAIN], axis=0)).mean(axis=0)
        rows[name] = [np.exp(ratios.mean()), *np.exp(ratios), np.mean(hits[name, MAIN]), np.mean(hits[name, count])]
    click.echo(pd.DataFrame(rows, ["CRPS", *data, "coverage of four", "of all"]).T.round(3).to_string())


def _tables(file: Path, key: str) -> dict[str, pd.DataFrame]:
    long = pd.read_csv(file)
    long.index = pd.PeriodIndex(long.pop("period"), freq="Q")
    return {str(name): rows.drop(columns=key) for name, rows in long.groupby(key)}


def _settings(model: str, short: bool) -> dict[str, Any]:
    return {
        "model": tomllib.loads(model.replace(";", "\n")),
        "forecast": {"horizon": HORIZON, "paths": 4000},
        "sampler": _ONE_SHORT_CHAIN if short else _UNTIL_CONVERGED,
    }


def _forecast(model: str, short: bool, known: pd.DataFrame) -> Run:
    return _run({"variables": [{"column": column} for column in known], **_settings(model, short)}, known)


def _run(spec: dict[str, Any], frame: pd.DataFrame) -> Run:
    result = run(Spec.parse(spec), frame)
    if result.convergence_warning:
        click.echo(f"From {result.periods[0]}: {result.convergence_warning}", err=True)
    return result


def _scored(data: pd.DataFrame, origin: pd.Period) -> Floats:
    """The outturns after an origin, without those of the pandemic."""
    outturns = data.reindex(pd.period_range(origin + 1, periods=HORIZON))
    return outturns.to_numpy() + np.where(outturns.index.year.isin([2020, 2021]), np.nan, 0)[:, None]


def _covered(paths: Floats, outturns: Floats) -> Bools:
    low, high = np.quantile(paths, [0.05, 0.95], axis=0)
    return ((low <= outturns) & (outturns <= high))[np.isfinite(outturns)]


def _named_paths(result: Run) -> dict[str, Floats]:
    members = zip(result.members, result.parts, strict=True) if result.is_mixture else ()
    return {"All": result.paths} | {member.name: part.paths for member, part in members}


def _crps(paths: Floats, outturns: Floats) -> Floats:
    """Twice the quantile loss, averaged over the paths' own levels."""
    gaps, levels = np.sort(paths, axis=0) - outturns, (np.arange(len(paths)) + 0.5)[:, None, None] / len(paths)
    return 2 * (gaps * ((gaps > 0) - levels)).mean(axis=0)


def _benchmark_crps(series: pd.Series, outturns: Floats) -> Floats:
    """Of a normal AR(2), by least squares on the last rows that do not touch 2020."""
    windows = np.lib.stride_tricks.sliding_window_view(series.where(series.index.year != 2020).to_numpy(), 3)
    windows = windows[np.isfinite(windows).all(axis=1)][-BENCHMARK_ROWS:]
    regressors = np.column_stack([windows[:, 1], windows[:, 0], np.ones(len(windows))])
    coefficients = np.linalg.lstsq(regressors, windows[:, 2])[0]
    variance = ((windows[:, 2] - regressors @ coefficients) ** 2).sum() / (len(windows) - 3)
    companion = np.array([coefficients, [1, 0, 0], [0, 0, 1]])
    powers = np.array([np.linalg.matrix_power(companion, step)[0] for step in range(HORIZON + 1)])
    sds = np.sqrt(variance * (powers[:-1, 0] ** 2).cumsum())
    z = (outturns - powers[1:] @ [series.iloc[-1], series.iloc[-2], 1]) / sds
    return sds * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi))


if __name__ == "__main__":
    main()
