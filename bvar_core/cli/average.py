"""`fanlight average`."""

from pathlib import Path

import click

from bvar_core.cli.console import PATH, show_notices, show_result
from bvar_core.errors import InputError


@click.command("average")
@click.argument("run_folders", metavar="RUN...", nargs=-1, required=True, type=PATH)
@click.option("--weights", metavar="W,W...", help="One for each run, such as 3,1. Equal by default.")
@click.option("--out", required=True, type=PATH, metavar="DIR", help="The run folder to write.")
def command(run_folders: tuple[Path, ...], weights: str | None, out: Path) -> None:
    """Mix runs of the same variables into one, and save it as a new run."""
    from bvar_core.forecast.averaging import average
    from bvar_core.forecast.folder import check_destination
    from bvar_core.forecast.run import load_run
    from bvar_core.models.ensemble import distinct

    try:
        shares = None if weights is None else [float(weight) for weight in weights.split(",")]
    except ValueError:
        raise InputError(f"'{weights}' is not a list of weights. Give one number for each run, such as 3,1.") from None
    runs = [load_run(folder) for folder in run_folders]
    if out.resolve() in [folder.resolve() for folder in run_folders]:
        raise InputError("The average would replace one of the runs it comes from. Give --out another folder.")
    check_destination(out)
    names = [run.label for run in runs]
    if len(set(names)) < len(names):
        names = distinct([folder.resolve().name for folder in run_folders])
    result = average(dict(zip(names, runs, strict=True)), shares)
    result.save(out)
    show_notices(result.notices)
    show_result(str(out))
