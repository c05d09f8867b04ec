"""`fanlight backtest`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bvar_core.cli.console import PATH, show_notices, show_progress, show_result
from bvar_core.errors import InputError, suggestion
from bvar_core.notices import Notice

if TYPE_CHECKING:
    from bvar_core.analysis.backtest.plan import Plan
    from bvar_core.analysis.backtest.result import Backtest
    from bvar_core.analysis.official import OfficialFan


@click.command("backtest")
@click.argument("spec_files", metavar="SPEC...", nargs=-1, required=True, type=PATH)
@click.option("--first", required=True, metavar="P", help="The last period of data at the first origin.")
@click.option("--last", required=True, metavar="P", help="The last period of data at the last origin.")
@click.option("--out", required=True, type=PATH, metavar="DIR", help="The folder to write to.")
@click.option("--window", type=click.IntRange(1), metavar="N", help="Fit on only the N periods up to each origin.")
@click.option("--every", type=click.IntRange(1), default=1, metavar="N", help="Take only every Nth origin.")
@click.option("--score-excluded", is_flag=True, help="Also score the outturns of excluded periods, such as 2020.")
@click.option("--members", is_flag=True, help="Score each member of one ensemble, and write weights.toml for it.")
@click.option("--official", metavar="VARIABLE=FILE", help="Also score this history of official fans of a variable.")
@click.option("--vintages", multiple=True, type=PATH, metavar="FILE", help="Fit each origin on its own vintage.")
@click.option(
    "--outturns",
    type=click.Choice(["latest", "first", "second", "third", "year"]),
    default="latest",
    help="The release to score against. year: a year after the first.",
)
@click.option("--against", multiple=True, type=PATH, metavar="FILE", help="Also score these outside point forecasts.")
@click.option("--take-nowcast", is_flag=True, help="Tell the models the outside forecast of the current period.")
@click.option(
    "--months-known",
    type=click.IntRange(0, 2),
    metavar="N",
    help="Nowcast from N months of the quarter after each origin.",
)
@click.option("--cluster", "address", metavar="ADDRESS", help="Refit on the Dask cluster with this scheduler.")
def command(
    spec_files: tuple[Path, ...],
    first: str,
    last: str,
    out: Path,
    window: int | None,
    every: int,
    score_excluded: bool,
    members: bool,
    official: str | None,
    vintages: tuple[Path, ...],
    outturns: str,
    against: tuple[Path, ...],
    take_nowcast: bool,
    months_known: int | None,
    address: str | None,
) -> None:
    """Refit each spec at every origin, and score its forecasts against the rest of the data.

    With several specs, scores.csv is their model average's, and comparison.csv has each one's. With outside
    forecasts, against.csv tests the models against them. --vintages and --against can be repeated.
    """
    from bvar_core.analysis.backtest.assembly import carry_out, over_cores
    from bvar_core.analysis.backtest.official import with_official
    from bvar_core.analysis.backtest.plan import make_plan
    from bvar_core.analysis.backtest.real_time.setting import RealTime
    from bvar_core.csv_text import csv_text
    from bvar_core.files import check_free, new_files
    from bvar_core.spec import load_spec
    from bvar_core.workspace.queue import cluster

    stems = [file.stem for file in spec_files]
    names = stems if len(set(stems)) == len(stems) else [str(file) for file in spec_files]
    specs = {name: load_spec(file) for name, file in zip(names, spec_files, strict=True)}
    plan = make_plan(
        specs,
        None,
        first=first,
        last=last,
        window=window,
        every=every,
        score_excluded=score_excluded,
        members=members,
        real_time=RealTime.read(vintages, outturns, months_known, against, take_nowcast),
    )
    fans = _official_fans(official, plan) if official else None
    out.mkdir(parents=True, exist_ok=True)
    check_free(out / f"{stem}.csv" for stem in ("scores", "comparison", "forecasts", "weights", "against"))
    result = carry_out(plan, show_progress, partial(cluster.spread, address) if address else over_cores)
    tables = {
        "scores": result.scores(),
        "comparison": result.comparison(),
        "forecasts": result.forecasts(),
        "weights": result.weights(),
    }
    if against:
        tables["against"] = result.against()
    if fans:
        tables["official"] = with_official(result, *fans).comparison()
    texts = {stem: csv_text(table) for stem, table in tables.items()}
    with new_files(out) as scratch:
        for stem, text in texts.items():
            (scratch / f"{stem}.csv").write_bytes(text.encode())
    if members:
        _write_weights(result, out / "weights.toml")
    show_notices([*result.notices, *(Notice("backtest", "note", text) for text in _notes(result))])
    show_result(texts["scores"])


def _notes(result: "Backtest") -> list[str]:
    from bvar_core.charts.exhibits.backtest.common import about
    from bvar_core.charts.exhibits.backtest.outside import verdict

    return [about(result)["source"], *(" ".join(verdict(result, result.headline, name)) for name in result.outside)]


def _write_weights(result: "Backtest", file: Path) -> None:
    """A table to append to the ensemble's spec. An earlier backtest's must not pass for this one's."""
    import tomli_w

    from bvar_core.files import remove, write_bytes

    remove(file)
    if not result.undecided:
        write_bytes(file, tomli_w.dumps({"model": {"weights": result.overall_weights()}}).encode())


def _official_fans(option: str, plan: "Plan") -> tuple[list["OfficialFan"], str]:
    """Read and checked before the refitting starts."""
    from bvar_core.analysis.backtest.official import fans_by_origin
    from bvar_core.analysis.official import read_official

    variable, separator, file = option.partition("=")
    if not separator:
        raise InputError(
            f"--official '{option}' names no variable. Write it like \"{list(plan.variables)[-1]}=fans.csv\"."
        )
    if variable not in plan.variables:
        raise InputError(f"The backtest has no variable '{variable}'. {suggestion(variable, plan.variables)}")
    fans = read_official(Path(file), variable)
    fans_by_origin(fans, plan.origins)
    return fans, variable
