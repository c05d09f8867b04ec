"""`fanlight combine`."""

from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from bvar_core.cli.console import PATH, show_notices, show_result
from bvar_core.cli.reading_options import reading_options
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
    help="What the fan measures: the variable as modelled, year on year, or its level. "
    "Default: what its file says, or else model.",
)
@click.option("--report", metavar="PERIOD", help="One of several reports in FAN. Default: the one at the run's start.")
@click.option("--confirm", is_flag=True, help="FAN is of this variable in this view, whatever its file suggests.")
@click.option("--out", type=PATH, metavar="DIR", help="Also save a run whose variable has the combined density.")
@reading_options
def command(
    run_folder: Path, fan: Path, variable: str, weight: float, view: str, out: Path | None, **options: Any
) -> None:
    """Pool a run with an official fan, and print the quantiles as CSV. FAN may also be a second run's folder."""
    from bvar_core.analysis.pooling.combination import UNSAID_VIEW, combine
    from bvar_core.csv_text import csv_text
    from bvar_core.forecast.folder import check_destination
    from bvar_core.forecast.mixture import notices_of
    from bvar_core.forecast.run import load_run

    if not 0 <= weight <= 1:
        raise InputError(f"The weight is {weight:g}. Give a share between 0 and 1, such as 0.5.")
    if click.get_current_context().get_parameter_source("view") is ParameterSource.DEFAULT:
        view = UNSAID_VIEW
    folders = [run_folder, fan] if fan.is_dir() else [run_folder]
    if out:
        if out.resolve() in [folder.resolve() for folder in folders]:
            raise InputError("The combined run would replace a run that it comes from. Give --out another folder.")
        check_destination(out)
    runs = list(map(load_run, folders))
    pooling = partial(combine, runs, variable=variable, view=view, **options)
    result = pooling(run_weights=[1 - weight, weight]) if fan.is_dir() else pooling(fan=fan, weight=weight)
    if out:
        (combined := result.to_run()).save(out)
        show_notices(combined.notices)
    else:
        show_notices([*notices_of([str(folder) for folder in folders], runs), *result.notices])
    show_result(csv_text(result.quantiles()))
