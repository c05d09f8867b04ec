"""`fanlight combine`."""

from functools import partial
from pathlib import Path

import click

from bvar_core.cli.console import PATH, show_notes, show_notices, show_result
from bvar_core.errors import InputError


@click.command("combine")
@click.argument("run_folder", metavar="RUN", type=PATH)
@click.argument("fan", type=PATH)
@click.option("--variable", required=True, metavar="V", help="The run's variable that the fan is about.")
@click.option("--weight", type=float, default=0.5, show_default=True, help="The weight of FAN.")
@click.option("--pool", type=click.Choice(["linear", "log"]), default="linear", show_default=True)
@click.option(
    "--view",
    type=click.Choice(["model", "yoy", "level"]),
    default="model",
    show_default=True,
    help="What the fan measures: the variable as modelled, year on year, or its level.",
)
@click.option("--report", metavar="PERIOD", help="One of several reports in FAN. Default: the one at the run's start.")
def command(
    run_folder: Path, fan: Path, variable: str, weight: float, pool: str, view: str, report: str | None
) -> None:
    """Pool a run with an official fan, and print the quantiles as CSV. FAN may also be a second run's folder."""
    from bvar_core.analysis.pooling import combine
    from bvar_core.forecast.mixture import notices_of
    from bvar_core.forecast.run import load_run

    if not 0 <= weight <= 1:
        raise InputError(f"The weight is {weight:g}. Give a share between 0 and 1, such as 0.5.")
    folders = [run_folder, fan] if fan.is_dir() else [run_folder]
    runs, pooling = list(map(load_run, folders)), partial(combine, variable=variable, pool=pool, view=view)
    if fan.is_dir():
        result = pooling(runs, run_weights=[1 - weight, weight])
    else:
        result = pooling(runs, fan, weight=weight, report=report)
    show_notices(notices_of([str(folder) for folder in folders], runs))
    show_notes(result.notes)
    show_result(result.quantiles().to_csv(index=False, lineterminator="\n"))
